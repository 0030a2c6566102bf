// Tours of a file in which a node may be in several groups. One stop at such a node may serve them all, and the
// solution then has a visit for each, one after the other.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/problem/problem.hpp>
#include <megaroute/problem/solution.hpp>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail::io {

/// Returns a closed tour with one stop for each run of visits to the same node.
[[nodiscard]] inline std::vector<std::size_t> without_repeats(std::vector<std::size_t> nodes) {
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    if (nodes.size() > 1 && nodes.back() == nodes.front()) nodes.pop_back();
    return nodes;
}

/// Finds which stop of a tour serves each group. Every stop needs a group of its own, which takes a matching.
class group_service {
public:
    /// `nodes` are one-based, and at most `count`. With `first_is_start`, the first stop must serve the start group.
    /// Throws invalid_solution if there is no such assignment.
    group_service(const problem<std::size_t>& job, std::size_t count, const std::vector<std::size_t>& nodes,
                  bool first_is_start)
        : start_(job.task_count()), choices_(count + 1), stop_of_(start_ + 1, none), own_(nodes.size(), none) {
        for (task j = 0; j <= start_; ++j) {
            const auto& points = j < start_ ? job.megalopolises()[j].points() : job.starts();
            for (std::size_t k = 0; k < points.size(); ++k) choices_[points[k] + 1].push_back({j, k, k});
        }
        const bool is_pinned = first_is_start && !nodes.empty();
        if (is_pinned && choices_[nodes.front()].back().task != start_)
            throw invalid_solution("the tour must begin at the group of node " +
                                   std::to_string(job.starts().front() + 1));
        if (is_pinned) own_[stop_of_[start_] = 0] = start_;
        for (std::size_t stop = is_pinned ? 1 : 0; stop < nodes.size(); ++stop) {
            if (!match(stop, nodes, is_pinned ? start_ : none))
                throw invalid_solution("node " + std::to_string(nodes[stop]) +
                                       " serves no group that other stops do not");
        }
        for (std::size_t stop = 0; stop < nodes.size(); ++stop) {
            for (const visit& step : choices_[nodes[stop]]) {
                if (stop_of_[step.task] == none) stop_of_[step.task] = stop;
            }
        }
        if (stop_of_[start_] == none)
            throw invalid_solution("the group of node " + std::to_string(job.starts().front() + 1) + " is not visited");
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            const std::size_t stop = (stop_of_[start_] + k) % nodes.size();
            for (const visit& step : choices_[nodes[stop]]) {
                if (stop_of_[step.task] != stop) continue;
                step.task == start_ ? void(route.start = step.entry) : route.visits.push_back(step);
            }
        }
    }

    /// It lacks the groups that no stop serves.
    solution route;

private:
    static constexpr std::size_t none = ~std::size_t{0};

    /// Gives a stop a group, by a breadth-first search for stops that can change to others. `kept` may not change
    /// hands.
    bool match(std::size_t stop, const std::vector<std::size_t>& nodes, task kept) {
        std::vector<std::size_t> wanted_by(stop_of_.size(), none);
        std::vector<std::size_t> open{stop};
        for (std::size_t k = 0; k < open.size(); ++k) {
            for (const visit& step : choices_[nodes[open[k]]]) {
                if (step.task == kept || wanted_by[step.task] != none) continue;
                wanted_by[step.task] = open[k];
                if (stop_of_[step.task] != none) {
                    open.push_back(stop_of_[step.task]);
                    continue;
                }
                for (task j = step.task; j != none;) j = std::exchange(own_[stop_of_[j] = wanted_by[j]], j);
                return true;
            }
        }
        return false;
    }

    task start_;                               ///< the number that stands for the start group
    std::vector<std::vector<visit>> choices_;  ///< by node: its groups, in rising order
    std::vector<std::size_t> stop_of_;         ///< by group
    std::vector<task> own_;                    ///< by stop: the group that it is matched with
};

}  // namespace megaroute::detail::io
