#pragma once

// Functions that fill the table of lengths and the neighbour lists of a neighbour graph whose `measure` is set.

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/neighbours/assignment.hpp>
#include <megaroute/detail/neighbours/neighbour_graph.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <vector>

namespace megaroute::detail {

inline constexpr std::size_t most_neighbours = 24;

/// Returns the nodes of a task or pseudo-task, as a half-open range.
[[nodiscard]] inline std::pair<node_id, node_id> nodes_of(const neighbour_graph& graph, task j) noexcept {
    const network& net = graph.net;
    if (j < net.tasks()) return {net.first_node(j), net.first_node(j + 1)};
    if (j == net.tasks()) return {0, static_cast<node_id>(net.starts())};
    return {static_cast<node_id>(net.nodes()), static_cast<node_id>(graph.task_of.size())};
}

/// Cuts a list down to its nearest tasks, sorted by length. Ties are broken at random, differently for each owner, so
/// that equal lengths do not put the same few tasks on every list.
MEGAROUTE_DETAIL_NOINLINE inline void keep_nearest(std::vector<neighbour_graph::neighbour>& list, task owner) {
    random_source random(owner);
    for (std::size_t left = list.size(); left > 1; --left) std::swap(list[random.below(left)], list[left - 1]);
    std::vector<word> ranks(list.size());
    for (std::size_t k = 0; k < list.size(); ++k) ranks[k] = ranked(list[k].least, k);
    std::vector<neighbour_graph::neighbour> nearest(std::min(list.size(), most_neighbours));
    select_least(ranks, nearest.size());
    ranks.resize(nearest.size());
    sort_numbers(ranks);
    for (std::size_t k = 0; k < nearest.size(); ++k) nearest[k] = list[index_of(ranks[k])];
    list.swap(nearest);
}

/// Sets the typical length: the median, over all tasks, of how much further the seventh neighbour is than the first.
MEGAROUTE_DETAIL_COLD inline void set_typical(neighbour_graph& graph) {
    std::vector<word> spreads;
    for (const auto& list : graph.onward) {
        if (list.size() <= 1) continue;
        spreads.push_back(to_ordered<double>(list[std::min<std::size_t>(list.size() - 1, 6)].least - list[0].least));
    }
    if (spreads.empty()) return;
    select_least(spreads, spreads.size() / 2);
    graph.typical = from_ordered<double>(spreads[spreads.size() / 2]);
}

/// Fills the neighbour lists without a table of lengths. The candidates of each task are those in `nearby`, and the
/// length to a candidate is the least over a few nodes of both tasks.
MEGAROUTE_DETAIL_COLD inline void list_near_neighbours(neighbour_graph& graph,
                                                       const std::vector<std::vector<std::uint32_t>>& nearby,
                                                       run_control& control) {
    constexpr node_id sampled = 5;
    const auto tasks = static_cast<std::uint32_t>(graph.net.tasks());
    const auto least = [&](task i, task j) {
        control.check();
        float length = infinite<float>;
        const auto [first, last] = nodes_of(graph, i);
        const auto [begin, end] = nodes_of(graph, j);
        for (node_id x = first; x < last; x += (last - first + sampled - 1) / sampled) {
            for (node_id y = begin; y < end; y += (end - begin + sampled - 1) / sampled)
                length = std::min(length, graph.measure(x, y));
        }
        return length;
    };
    parallel_for(tasks, [&](task i, std::size_t) {
        const auto consider = [&](std::uint32_t j) {
            if (graph.is_arc(i, j)) graph.onward[i].push_back({least(i, j), j});
            if (!graph.is_arc(j, i)) return;
            const bool same = graph.symmetric && graph.is_arc(i, j);
            graph.backward[i].push_back({same ? graph.onward[i].back().least : least(j, i), j});
        };
        for (const auto j : nearby[i]) consider(j);
        consider(tasks);
        consider(tasks + 1);
    });
    // Each task considered the starts and the ends last, so those lengths are at the back of its lists.
    for (std::uint32_t j = 0; j < tasks; ++j) {
        if (graph.is_arc(tasks, j)) graph.onward[tasks].push_back({graph.backward[j].back().least, j});
        if (graph.is_arc(j, tasks + 1)) graph.backward[tasks + 1].push_back({graph.onward[j].back().least, j});
    }
    parallel_for(tasks + 2, [&](task i, std::size_t) {
        keep_nearest(graph.onward[i], i);
        keep_nearest(graph.backward[i], i);
    });
    set_typical(graph);
}

/// Returns whether there are so few precedence pairs that a route that ignores them is nearly feasible. The pairs into
/// the last task of the topological order do not count, since they may do no more than make that task the last.
[[nodiscard]] inline bool has_few_pairs(const precedence_graph& order) noexcept {
    std::size_t pairs = 0;
    for (const task j : std::span(order.topological_order()).first(order.task_count() - 1))
        pairs += order.direct_predecessors(j).size();
    return 20 * pairs < order.task_count();
}

/// Fills the table with the lengths of all arcs, and the neighbour lists from it. With `may_reduce`, the dual prices of
/// the assignment relaxation are subtracted from asymmetric lengths. That changes all routes by the same amount, and
/// makes the lengths around different tasks comparable. It may then also set `graph.joined`.
MEGAROUTE_DETAIL_COLD inline void tabulate(neighbour_graph& graph, bool may_reduce, run_control& control) {
    constexpr std::size_t most_assigned = 1500;
    constexpr double joining_share = 5;  // join_cycles() may take this many times the effort of the assignment.
    const std::size_t tasks = graph.net.tasks();
    graph.table = grid<float>(control.memory, graph.task_of.size(), graph.task_of.size());
    // The least length from each task to each other. Row N stands for the starts, and column N for the ends.
    const grid<float> least(control.memory, tasks + 1, tasks + 1);
    const auto head = [&](task column) { return column < tasks ? column : tasks + 1; };
    const auto for_each_arc = [&](auto visit) {
        parallel_for(tasks + 1, [&](task i, std::size_t) {
            const auto [first, last] = nodes_of(graph, i);
            for (task j = 0; j <= tasks; ++j) {
                if (!graph.is_arc(i, head(j))) continue;
                const auto [begin, end] = nodes_of(graph, head(j));
                for (node_id x = first; x < last; ++x) {
                    control.check();
                    for (node_id y = begin; y < end; ++y) visit(i, j, x, y);
                }
            }
        });
    };
    constexpr float no_arc = assignment::never;
    std::ranges::fill(least.cells(), no_arc);
    for_each_arc([&](task i, task j, node_id x, node_id y) {
        least[i][j] = std::min(least[i][j], graph.table[x][y] = graph.measure(x, y));
    });

    // So far, symmetry has only been seen in a sample.
    std::atomic<bool> symmetric = graph.symmetric;
    if (symmetric) {
        for_each_arc([&](task i, task j, node_id x, node_id y) {
            const float back = graph.table[graph.mirror[y]][graph.mirror[x]];
            if (i < j && j < tasks && std::abs(back - graph.table[x][y]) > 1e-6F * std::abs(back) && graph.is_arc(j, i))
                symmetric = false;
        });
    }
    graph.symmetric = symmetric;
    if (may_reduce && !graph.symmetric) {
        assignment prices(least);
        if (tasks <= most_assigned) {
            prices.complete(control);
            control.spend(prices.effort);
            if (has_few_pairs(graph.order))
                graph.joined = join_cycles(prices, least, joining_share * prices.effort, control);
        }
        for_each_arc([&](task i, task j, node_id x, node_id y) {
            graph.table[x][y] = static_cast<float>(graph.table[x][y] - prices.rows[i] - prices.columns[j]);
        });
        std::ranges::fill(least.cells(), no_arc);
        for_each_arc(
            [&](task i, task j, node_id x, node_id y) { least[i][j] = std::min(least[i][j], graph.table[x][y]); });
    }
    parallel_for(tasks + 1, [&](task i, std::size_t) {
        for (std::uint32_t j = 0; j <= tasks; ++j) {
            if (least[i][j] < no_arc) graph.onward[i].push_back({least[i][j], static_cast<std::uint32_t>(head(j))});
            if (least[j][i] < no_arc) graph.backward[head(i)].push_back({least[j][i], j});
        }
        keep_nearest(graph.onward[i], i);
        keep_nearest(graph.backward[head(i)], i);
    });
    set_typical(graph);
}

}  // namespace megaroute::detail
