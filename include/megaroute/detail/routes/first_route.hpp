#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/job/doors.hpp>
#include <megaroute/detail/neighbours/neighbour_graph.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <vector>

namespace megaroute::detail {

/// Builds a route that always goes to the nearest task that may come next, in near-linear time. It looks for that task
/// among the neighbours, then among their neighbours, and at last in a sample of all tasks that may come next.
class nearest_first {
public:
    explicit nearest_first(arc_lengths& lengths)
        : graph_(lengths.graph()), d_(lengths), rules_(graph_.net, graph_.order), seen_(graph_.net.tasks() + 2) {}

    /// Returns the route with its end node.
    [[nodiscard]] node_route run(run_control& control) {
        node_route route{graph_.starts.front()};
        for (rules_.begin_route(); !rules_.shortlist().empty(); rules_.finish(graph_.task_of[route.back()])) {
            control.check();
            double least = infinite<double>;
            node_id next = 0;
            for (const task j : candidates_after(graph_.task_of[route.back()])) {
                const node_id first = graph_.net.first_node(j);
                const auto best = choose_doors(1, graph_.net.node_count(j), [&](std::size_t, std::size_t k) {
                    return d_(route.back(), first + static_cast<node_id>(k));
                });
                if (best.cost >= least) continue;
                least = best.cost;
                next = first + static_cast<node_id>(best.doors[1]);
            }
            route.push_back(next);
        }
        route.push_back(graph_.end_of(route.front()));
        return route;
    }

private:
    static constexpr std::size_t enough = 6;          ///< candidates, at which a search stops
    static constexpr std::size_t most_visits = 1000;  ///< tasks whose neighbours one search reads
    static constexpr std::size_t sampled = 256;

    /// Returns a few tasks near `here` that may come next. It searches the neighbour graph breadth first, passing
    /// through the tasks that may not come next.
    [[nodiscard]] std::span<const task> candidates_after(task here) {
        candidates_.clear();
        seen_[here] = ++visit_;
        open_.assign(1, here);
        for (std::size_t k = 0; k < std::min(open_.size(), most_visits); ++k) {
            // A candidate among the task's own neighbours ends the search. One that is found further away may well not
            // be the nearest, so the search goes on for a while.
            if (!candidates_.empty() && (k == 1 || k >= 10 * enough)) break;
            if (k == 1 && rules_.shortlist().size() <= sampled) break;
            for (const auto& nearby : graph_.onward[open_[k]]) {
                if (std::exchange(seen_[nearby.task], visit_) == visit_) continue;
                (rules_.is_next(nearby.task) ? candidates_ : open_).push_back(nearby.task);
                if (candidates_.size() == enough) return candidates_;
            }
        }
        return candidates_.empty() ? rules_.next_tasks(sampled) : candidates_;
    }

    const neighbour_graph& graph_;
    arc_lengths& d_;
    order_rules rules_;
    std::vector<std::size_t> seen_;  ///< by task: the last search that met it
    std::size_t visit_ = 0;
    std::vector<task> open_;
    std::vector<task> candidates_;
};

/// Returns the route in `graph.joined`, repaired: a task is put off until its predecessors are done, and each group is
/// pulled together.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline node_route joined_route(const neighbour_graph& graph) {
    const std::size_t tasks = graph.net.tasks();
    std::vector<task> backwards;
    for (task j = graph.joined[tasks]; j != tasks; j = graph.joined[j]) backwards.push_back(j);
    // A task waits for each of its predecessors, and for its own turn in the joined route.
    std::vector<std::size_t> waiting(tasks);
    for (task j = 0; j < tasks; ++j) waiting[j] = graph.order.direct_predecessors(j).size() + 1;
    std::vector<task> order;
    while (!backwards.empty()) {
        const task j = backwards.back();
        backwards.pop_back();
        if (--waiting[j] > 0) continue;
        order.push_back(j);
        backwards.insert(backwards.end(), graph.order.direct_successors(j).begin(),
                         graph.order.direct_successors(j).end());
    }
    if (!graph.order.groups().empty()) order = graph.order.group_tree().gathered(order);
    node_route route{graph.starts.front()};
    for (const task j : order) route.push_back(graph.net.first_node(j));
    route.push_back(graph.end_of(route.front()));
    return route;
}

}  // namespace megaroute::detail
