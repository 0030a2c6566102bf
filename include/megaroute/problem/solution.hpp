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

    friend bool operator==(const solution&, const solution&) = default;
};

template <cost_number Cost>
struct priced_visit {
    megaroute::task task = 0;
    std::size_t entry = 0;
    std::size_t exit = 0;
    Cost cost{};    ///< travel + work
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

    [[nodiscard]] megaroute::solution solution() const {
        megaroute::solution plain{start, {}, end};
        for (const auto& step : visits) plain.visits.push_back({step.task, step.entry, step.exit});
        return plain;
    }
};

}  // namespace megaroute
