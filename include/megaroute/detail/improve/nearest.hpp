#pragma once

#include <cstddef>
#include <megaroute/detail/improve/best_route.hpp>
#include <vector>

namespace megaroute::detail {

/// A route for an additive job that is too large to wait for the greedy rule: always to the nearest ready task, by its
/// first doors, and with only a few of the pending tasks counted.
template <class Cost>
[[nodiscard]] solution nearest_first(const priced_job<Cost>& job, node_id start) {
    const network& net = job.net;
    solution plan = first_plan(job, start);
    std::vector<std::size_t> waiting(net.tasks());
    for (task j = 0; j < net.tasks(); ++j) waiting[j] = job.order.direct_predecessors(j).size();
    std::vector<std::size_t> ready;
    std::vector<point_id> entries;
    std::vector<Cost> costs(net.tasks());
    random_source random(0);
    point_id here = start;
    for (std::size_t k = 0; k < net.tasks(); ++k) {
        job.control.check();
        ready.clear();
        entries.clear();
        for (std::size_t later = k; later < net.tasks(); ++later) {
            const visit& step = plan.visits[later];
            if (waiting[step.task] > 0) continue;
            ready.push_back(later);
            entries.push_back(net.first_point(step.task) + static_cast<point_id>(step.entry));
        }
        task_set sample(net.tasks());
        for (int draw = 0; draw < 8; ++draw) sample.insert(plan.visits[k + random.below(net.tasks() - k)].task);
        job.costs.travel(here, entries, sample, costs.data());
        std::swap(plan.visits[k],
                  plan.visits[ready[std::min_element(costs.data(), costs.data() + ready.size()) - costs.data()]]);
        here = net.first_point(plan.visits[k].task) + static_cast<point_id>(plan.visits[k].exit);
        for (const task j : job.order.direct_successors(plan.visits[k].task)) --waiting[j];
    }
    return plan;
}

}  // namespace megaroute::detail
