#pragma once

#include <cstddef>
#include <megaroute/detail/costs/network.hpp>
#include <vector>

namespace megaroute::detail {

/// The precedence under which a route may change only among `size` positions from `first` on. A sweep under it
/// re-optimises that window exactly, and with it the start and the track of the whole route.
[[nodiscard]] inline precedence_graph window_order(const network& net, const precedence_graph& order,
                                                   const node_route& route, std::size_t first, std::size_t size) {
    const auto task_at = [&](std::size_t k) -> task { return net.task_of(route[k + 1]); };
    const std::size_t last = first + size;
    std::vector<precedence_pair> pairs;
    for (std::size_t k = 0; k < net.tasks(); ++k) {
        if (k < first || k >= last) {
            if (k + 1 < net.tasks()) pairs.push_back({task_at(k), task_at(k + 1)});
            continue;
        }
        if (first > 0) pairs.push_back({task_at(first - 1), task_at(k)});
        if (last < net.tasks()) pairs.push_back({task_at(k), task_at(last)});
        for (std::size_t later = k + 1; later < last; ++later) {
            if (order.precedes(task_at(k), task_at(later))) pairs.push_back({task_at(k), task_at(later)});
        }
    }
    return precedence_graph(net.tasks(), pairs);
}

}  // namespace megaroute::detail
