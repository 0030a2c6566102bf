#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/step_gate.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Finds the cheapest allowed way to put a few removed tasks back, in a given order. A pickup and its delivery must go
/// back together: where one is cheap, the capacity may leave no good place for the other.
///
/// The ways are the paths through one copy of the route for each number of tasks that are back. The pricing alone gives
/// a bound on the rest of each path, and a depth-first search asks the gate only about steps that the bound leaves
/// open. The steps before the first task and after the last are taken to stay allowed.
class joint_insertion {
public:
    static constexpr std::size_t most_tasks = 4;

    joint_insertion(subroute& route, move_pricing& pricing, precedence_rule& precedence, step_gate& gate)
        : route_(route),
          pricing_(pricing),
          precedence_(precedence),
          gate_(gate),
          stride_(route.end() + 1),
          choices_(most_tasks * stride_),
          cells_(most_tasks * stride_) {}

    /// Returns a position and a node for each task, or nothing if no way is allowed. The positions are those before any
    /// of the tasks is back. `nodes_of` lists the nodes with which a task is tried.
    [[nodiscard]] std::span<const insertion> plan(std::span<const task> tasks,
                                                  function_ref<std::span<const node_id>(task)> nodes_of,
                                                  random_source& random) {
        tasks_ = tasks;
        gate_.survey();
        for (std::size_t m = tasks.size(); m-- > 0;) price(m, nodes_of(tasks[m]));
        least_ = infinite<double>;
        for (std::size_t tries = 0; tries < most_first_positions; ++tries) {
            const auto first = std::ranges::min_element(
                cells_.begin(), cells_.begin() + static_cast<std::ptrdiff_t>(route_.end()), {}, &cell::bound_here);
            const auto k = static_cast<std::size_t>(first - cells_.begin());
            route_.operations += static_cast<double>(route_.end()) / 2;
            if (first->bound_here >= least_) break;
            first->bound_here = infinite<double>;
            if (!random.chance(overlooked_share)) insert(0, k, route_.node(k), 0);
        }
        return std::span(best_).first(is_finite(least_) ? tasks.size() : 0);
    }

private:
    static constexpr std::size_t most_first_positions = 24;
    /// A few positions are overlooked at random, so that a kick does not always rebuild the same route.
    static constexpr double overlooked_share = 0.03;

    /// What is known of task m at position k. The bounds are on what that task and the later ones add.
    struct cell {
        double bound_here;   ///< if the task goes right after the node at k
        double bound_later;  ///< if it goes after a later node
        double reached;      ///< the least that the earlier tasks have added on any path to the node at k
    };

    /// Fills the row of task m. Requires those of the later tasks.
    MEGAROUTE_DETAIL_NOINLINE void price(std::size_t m, std::span<const node_id> nodes) {
        insertion* const choices = &choices_[m * stride_];
        const auto [first, last] = precedence_.range_for(route_, tasks_[m]);
        for (std::size_t k = 0; k < route_.end(); ++k) choices[k] = {k, nodes.front()};
        pricing_.price_insertions(tasks_[m], nodes, {choices + first, choices + last + 1});
        double later = infinite<double>;
        for (std::size_t k = route_.end(); k-- > 0;) {
            const double here = choices[k].rise + bound_after(m, k);
            cells_[m * stride_ + k] = {here, later, infinite<double>};
            later = std::min(later, here);
        }
        route_.operations += static_cast<double>(route_.end() * (6 + 3 * nodes.size()));
    }

    /// Returns a bound on what the tasks after task m add, if that one goes after position k.
    [[nodiscard]] double bound_after(std::size_t m, std::size_t k) {
        if (m + 1 == tasks_.size()) return 0;
        const cell& next = cells_[(m + 1) * stride_ + k];
        return std::min(next.bound_later, next.bound_here + saving(choices_[m * stride_ + k].node, m + 1, k));
    }

    /// Returns how the rise of task m after position k changes if it comes from x, which was put there before it.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE double saving(node_id x, std::size_t m, std::size_t k) {
        const node_id y = choices_[m * stride_ + k].node;
        const node_id from = route_.node(k);
        const node_id to = route_.node(k + 1);
        if (x == from) return 0;
        return pricing_.step(x, y, k + 1) - pricing_.step(x, to, k + 1) - pricing_.step(from, y, k + 1) +
               pricing_.step(from, to, k + 1);
    }

    /// Tries task m after x, between positions k and k + 1, and then every way to go on. `spent` is what the earlier
    /// tasks have added.
    MEGAROUTE_DETAIL_NOINLINE void insert(std::size_t m, std::size_t k, node_id x, double spent) {
        const insertion& choice = path_[m] = choices_[m * stride_ + k];
        spent += choice.rise + saving(x, m, k);
        if (spent + bound_after(m, k) >= least_ || !gate_.allows_detour(x, choice.node, k, tasks_.subspan(m))) return;
        const std::span<const task> waiting = tasks_.subspan(m + 1);
        if (waiting.empty()) {
            if (!gate_.allows_detour(choice.node, route_.node(k + 1), k, waiting)) return;
            least_ = spent;
            best_ = path_;
            return;
        }
        for (node_id from = choice.node;; from = route_.node(++k)) {
            insert(m + 1, k, from, spent);
            cell* const next = &cells_[(m + 1) * stride_ + k];
            route_.operations += 10;
            if (spent + next->bound_later >= least_ || spent >= next[1].reached) return;
            if (!gate_.allows_detour(from, route_.node(k + 1), k, waiting)) return;
            next[1].reached = spent;
        }
    }

    subroute& route_;
    move_pricing& pricing_;
    precedence_rule& precedence_;
    step_gate& gate_;
    std::size_t stride_;
    std::vector<insertion> choices_;  ///< by task and position: its insertion there, as if no other task went back
    std::vector<cell> cells_;         ///< by task and position
    std::span<const task> tasks_;
    std::array<insertion, most_tasks> path_{};
    std::array<insertion, most_tasks> best_{};
    double least_ = 0;  ///< what `best_` adds
};

}  // namespace megaroute::detail
