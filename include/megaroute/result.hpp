#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace megaroute {

enum class status {
    optimal,     ///< a solution, and a proof that none is better
    feasible,    ///< a solution
    infeasible,  ///< a proof that there is no solution
    unknown,     ///< neither a solution nor a proof
};

enum class stop_reason {
    completed,  ///< the method ran to its end
    time_limit,
    memory_limit,
    work_limit,
    cancelled,  ///< through options::stop
    gap_limit,  ///< the solution is within options::gap_limit of the lower bound
    stalled,    ///< options::stall_time or options::stall_work passed without a better solution
};

[[nodiscard]] constexpr std::string_view to_string(status value) noexcept {
    switch (value) {
        case status::optimal:
            return "optimal";
        case status::feasible:
            return "feasible";
        case status::infeasible:
            return "infeasible";
        case status::unknown:
            break;
    }
    return "unknown";
}

[[nodiscard]] constexpr std::string_view to_string(stop_reason value) noexcept {
    switch (value) {
        case stop_reason::time_limit:
            return "time_limit";
        case stop_reason::memory_limit:
            return "memory_limit";
        case stop_reason::work_limit:
            return "work_limit";
        case stop_reason::cancelled:
            return "cancelled";
        case stop_reason::gap_limit:
            return "gap_limit";
        case stop_reason::stalled:
            return "stalled";
        case stop_reason::completed:
            break;
    }
    return "completed";
}

struct statistics {
    double seconds = 0;
    std::uint64_t states = 0;         ///< over all layers of all sweeps
    std::uint64_t largest_layer = 0;  ///< in states
    std::uint64_t sweeps = 0;
    std::uint64_t work = 0;       ///< in the units of options::work_limit
    std::size_t peak_memory = 0;  ///< bytes held at once in layers and tables; under MPI, by the largest rank
    std::uint64_t parts = 0;      ///< of the job that were worked on, if it was split for the proof
};

/// `value`, `start` and `visits` are meaningful when has_solution() is true.
template <cost_number Cost>
struct result : priced_solution<Cost> {
    megaroute::status status = status::unknown;
    /// No solution costs less. Equal to `value` after a proof; unset when nothing is known.
    std::optional<Cost> lower_bound{};
    megaroute::stop_reason stop_reason = stop_reason::completed;
    megaroute::statistics statistics{};
    /// For people, and often empty: why there is no solution, or why a search that ran to its end proved nothing.
    std::string explanation{};
    /// The task that no route gets past, if the explanation names one.
    std::optional<task> blocked_task{};
    /// For people: the promises that the model seems to keep and does not make, each with the line to add; the members
    /// of the model that are ignored because their form is slightly wrong; and defaults that may not be what was meant.
    std::vector<std::string> advice{};
    /// When no route is within the problem's limit: the cost of the cheapest that was found. It is the least there is
    /// if the search ran to its end.
    std::optional<Cost> least_route_cost{};

    [[nodiscard]] bool has_solution() const noexcept { return status == status::optimal || status == status::feasible; }
};

/// The least total from each start.
template <cost_number Cost>
struct start_value_function {
    /// One value per start, unset where the method finds no solution. Empty when a limit ended the run.
    std::vector<std::optional<Cost>> values{};
    std::optional<std::size_t> best{};
    megaroute::stop_reason stop_reason = stop_reason::completed;
    megaroute::statistics statistics{};
};

/// What method::full would face. The counts outgrow any integer, so they are doubles (infinite past 1e308).
struct size_estimate {
    double feasible_sets = 0;
    bool counted = false;  ///< whether `feasible_sets` is exact; the figures below are always estimates
    double states = 0;
    double largest_layer = 0;
    double bytes = 0;
};

}  // namespace megaroute
