#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/rules/order_rule.hpp>
#include <megaroute/problem/precedence.hpp>
#include <ranges>
#include <vector>

namespace megaroute::detail {

/// The tasks that a route skips come after its end task, in one fixed order; see ending_source.hpp. The costs forbid
/// every other order, so this rule only spares the sweeps and the search from trying them.
class skip_rule : public order_rule {
public:
    skip_rule(const network& net, const precedence_graph& /*order*/) : net_(net) {}

    /// Going forward after the end task, only the first pending task in the order of skips may come next. Any other
    /// would leave no way to the tasks before it.
    void keep_ready(const growing_set& set, word* ready) const noexcept {
        if (!set.forward || net_.skips().empty() || !test_bit(set.tasks, net_.end_task())) return;
        const task next = *std::ranges::find_if(net_.skips(), [&](task j) { return !test_bit(set.tasks, j); });
        const bool is_ready = test_bit(ready, next);
        std::fill_n(ready, set.words, word{0});
        if (is_ready) flip_bit(ready, next);
    }

    /// No move reaches the end task or passes it.
    [[nodiscard]] bool allows(subroute& route, const route_move& move) const noexcept {
        return net_.end_task() >= net_.tasks() ||
               static_cast<std::int64_t>(move.last) <= route.position(net_.end_task());
    }

    /// The end task is never removed, because fit() and the route limit are measured from it.
    [[nodiscard]] bool may_remove(task j) const noexcept { return j != net_.end_task(); }

    /// Of the positions after the end task, only one keeps the order of skips, so it replaces the others. The position
    /// just before the end task is tried too, or the last one in `range` if that is earlier.
    bool fit(subroute& route, task j, insertion_range range, std::vector<std::size_t>& positions) const {
        if (!net_.may_skip(j) || !route.holds(net_.end_task())) return true;
        const auto end = static_cast<std::size_t>(route.position(net_.end_task()));
        const auto is_earlier = [&](std::size_t at) { return net_.skip_rank(route.task_at(at)) < net_.skip_rank(j); };
        const auto skipped = std::views::iota(end + 1, std::max(end + 1, route.end()));
        const std::size_t k =
            end + static_cast<std::size_t>(std::ranges::partition_point(skipped, is_earlier) - skipped.begin());
        route.operations += 20;
        std::erase_if(positions, [&](std::size_t position) { return position + 1 >= end; });
        if (end > range.first) positions.push_back(std::min(end - 1, range.last));
        if (positions.empty() || k <= range.last) positions.push_back(std::clamp(k, range.first, range.last));
        return true;
    }

private:
    const network& net_;
};

}  // namespace megaroute::detail
