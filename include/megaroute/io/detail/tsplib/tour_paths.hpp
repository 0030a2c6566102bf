// Converts between a tour that lists every node and one that names each fixed path by one of its ends. The nodes of a
// tour are one-based.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <megaroute/io/detail/tsplib/fixed_edges.hpp>
#include <megaroute/problem/errors.hpp>
#include <string>
#include <vector>

namespace megaroute::detail::io {

/// Returns the tour of all nodes, beginning at node 1. `ends` holds the start, which is the end by which its fixed path
/// is left, and then the entry of each visit.
[[nodiscard]] inline std::vector<std::size_t> unfold_paths(const std::vector<std::size_t>& ends,
                                                           const std::vector<chain>& paths) {
    boost::unordered_flat_map<std::size_t, const chain*> path_at;
    for (const chain& nodes : paths) path_at[nodes.front() + 1] = path_at[nodes.back() + 1] = &nodes;
    std::vector<std::size_t> tour;
    for (const std::size_t end : ends) {
        const auto found = path_at.find(end);
        chain way = found == path_at.end() ? chain{end - 1} : *found->second;
        if ((tour.empty() ? way.back() : way.front()) + 1 != end) std::ranges::reverse(way);
        for (const std::size_t node : way) tour.push_back(node + 1);
    }
    std::ranges::rotate(tour, std::ranges::find(tour, std::size_t{1}));
    return tour;
}

/// Returns the tour with only that end of each fixed path which unfold_paths() expects. Throws invalid_solution unless
/// the tour keeps every fixed path whole. The nodes must be from 1 to `count`.
[[nodiscard]] inline std::vector<std::size_t> fold_paths(std::vector<std::size_t> tour, const std::vector<chain>& paths,
                                                         const std::vector<std::size_t>& starts, std::size_t count,
                                                         bool directed) {
    const auto name = [](std::size_t node) { return "node " + std::to_string(node + 1); };
    const std::size_t unvisited = count;
    std::vector<std::size_t> next(count, unvisited);
    for (std::size_t k = 0; k < tour.size(); ++k) {
        if (next[tour[k] - 1] != unvisited) throw invalid_solution(name(tour[k] - 1) + " is visited twice");
        next[tour[k] - 1] = tour[(k + 1) % tour.size()] - 1;
    }
    std::vector<bool> dropped(count);
    for (const chain& nodes : paths) {
        for (const std::size_t node : nodes) {
            if (next[node] == unvisited) throw invalid_solution(name(node) + " is not visited");
            dropped[node] = true;
        }
        const bool forward = directed || next[nodes[0]] == nodes[1];
        for (std::size_t k = 1; k < nodes.size(); ++k) {
            if (forward ? next[nodes[k - 1]] == nodes[k] : next[nodes[k]] == nodes[k - 1]) continue;
            throw invalid_solution("the fixed edge from " + name(nodes[k - 1]) + " to " + name(nodes[k]) +
                                   " is not used");
        }
        const bool is_home = nodes.back() == starts.front();
        dropped[forward == is_home ? nodes.back() : nodes.front()] = false;
    }
    std::erase_if(tour, [&](std::size_t node) { return dropped[node - 1]; });
    return tour;
}

}  // namespace megaroute::detail::io
