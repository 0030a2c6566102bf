#pragma once

#include <cstddef>
#include <megaroute/detail/rules/group_rule.hpp>
#include <megaroute/detail/rules/load_rule.hpp>
#include <megaroute/detail/rules/precedence_rule.hpp>
#include <megaroute/detail/rules/skip_rule.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Applies precedence and a list of other rules together. order_rule.hpp describes the members. Each sweep worker,
/// route under construction and annealing run has its own, since it holds scratch space and the route so far.
template <class... Rules>
class combined_rules : Rules... {
public:
    combined_rules(const network& net, const precedence_graph& order)
        : Rules(net, order)..., precedence(order), end_task_(net.end_task()) {}

    precedence_rule precedence;

    /// `ready` comes in as all tasks outside the set, and keeps those that may join it next.
    void keep_ready(const growing_set& set, word* ready) const noexcept {
        precedence.keep_ready(set, ready);
        keep_allowed(set, ready);
    }
    /// The same, for a `ready` that comes in as the tasks that precedence allows.
    void keep_allowed(const growing_set& set, word* ready) const noexcept { (Rules::keep_ready(set, ready), ...); }

    /// Prepares for the five members that follow, which build a route from its start.
    void begin_route() { precedence.begin_route(); }
    /// Whether task j may come next. The end task may come next only when no other task is ready.
    [[nodiscard]] bool is_next(task j) const noexcept {
        return admits(j) && (j != end_task_ || precedence.ready().size() == 1);
    }
    /// Whether the end task could come next, with all other pending tasks skipped.
    [[nodiscard]] bool may_end() const noexcept { return admits(end_task_); }
    /// Returns tasks that include all that may come next. It is empty once the route is complete.
    [[nodiscard]] std::span<const task> shortlist() const noexcept {
        std::span<const task> tasks = precedence.ready();
        for (const std::span<const task> own : {Rules::shortlist()...}) tasks = own.empty() ? tasks : own;
        return tasks;
    }
    /// Returns the tasks that may come next, or an even sample of about `most` of them if there are more.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE std::span<const task> next_tasks(std::size_t most = ~std::size_t{0}) {
        next_.clear();
        const std::span<const task> tasks = shortlist();
        for (std::size_t stride = tasks.size() / most + 1; next_.empty() && stride > 0; stride /= 2) {
            for (std::size_t k = 0; k < tasks.size(); k += stride) {
                if (is_next(tasks[k])) next_.push_back(tasks[k]);
            }
        }
        return next_;
    }
    void finish(task j) {
        precedence.finish(j);
        (Rules::finish(j), ...);
    }

    [[nodiscard]] bool allows(subroute& route, const route_move& move) const {
        return (Rules::allows(route, move) && ...) && precedence.allows(route, move);
    }
    /// Shifts the cuts of a move, and returns whether all rules but precedence then allow it.
    [[nodiscard]] bool adjust(subroute& route, route_move& move) const {
        (Rules::adjust(route, move), ...);
        return move.first < move.middle && (Rules::allows(route, move) && ...);
    }
    [[nodiscard]] bool may_remove(task j) const noexcept { return (Rules::may_remove(j) && ...); }
    [[nodiscard]] bool is_skipped(const subroute& route, task j) const noexcept {
        return end_task_ < route.nodes.net.tasks() && j < end_task_ && route.position(j) > route.position(end_task_);
    }
    /// `range` comes from precedence.range_for().
    bool fit(subroute& route, task j, insertion_range range, std::vector<std::size_t>& positions) const {
        return (Rules::fit(route, j, range, positions) && ...);
    }

private:
    [[nodiscard]] bool admits(task j) const noexcept { return precedence.is_ready(j) && (Rules::admits(j) && ...); }

    task end_task_;
    std::vector<task> next_;
};

/// Says which tasks may come next, and where a task may be inserted. A new rule is one more name in this list.
using order_rules = combined_rules<skip_rule, group_rule, load_rule>;

}  // namespace megaroute::detail
