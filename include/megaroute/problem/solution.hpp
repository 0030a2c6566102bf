#pragma once

#include <cstddef>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/task_set.hpp>
#include <vector>

namespace megaroute {

/// One task of a route. `entry` and `exit` are positions in its megalopolis's list of points.
struct visit {
    megaroute::task task = 0;
    std::size_t entry = 0;
    std::size_t exit = 0;

    friend bool operator==(const visit&, const visit&) = default;
};

/// A start, a route and a track.
struct solution {
    std::size_t start = 0;
    std::vector<visit> visits{};  ///< a task that is not among them is skipped
    std::size_t end = 0;          ///< among the problem's ends, if it has any
    /// Under a resource with ways(): the way of the step to each visit, and then that of the last step. A way that is
    /// not listed is 0.
    std::vector<std::size_t> ways{};

    /// Returns the way of the step to visit k, or of the last step if k is the number of visits.
    [[nodiscard]] std::size_t way(std::size_t k) const noexcept { return k < ways.size() ? ways[k] : 0; }

    friend bool operator==(const solution&, const solution&) = default;
};

template <cost_number Cost>
struct priced_visit {
    megaroute::task task = 0;
    std::size_t entry = 0;
    std::size_t exit = 0;
    Cost cost{};    ///< travel + work, and what a resource adds
    Cost travel{};  ///< the part of `cost` paid on the way to the entry

    friend bool operator==(const priced_visit&, const priced_visit&) = default;
};

/// A solution with what the model's own functions charge for it.
template <cost_number Cost>
struct priced_solution {
    Cost value{};
    std::size_t start = 0;
    std::vector<priced_visit<Cost>> visits{};
    Cost finish_cost{};  ///< the last step: `finish`, and the way home or to an end
    std::size_t end = 0;
    std::vector<megaroute::task> skipped{};  ///< in rising order
    Cost route_cost{};                       ///< `value` without the prices of those
    /// As in a solution. It is empty unless the model's resource has several ways, and then lists every step.
    std::vector<std::size_t> ways{};
    Cost added_cost{};  ///< the sum of what the resource has added to the steps

    [[nodiscard]] megaroute::solution solution() const {
        megaroute::solution plain{start, {}, end, ways};
        for (const auto& step : visits) plain.visits.push_back({step.task, step.entry, step.exit});
        return plain;
    }
};

}  // namespace megaroute
