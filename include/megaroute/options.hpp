#pragma once

#include <chrono>

#include <cstddef>
#include <cstdint>
#include <functional>

#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/solution.hpp>
#include <megaroute/stop_token.hpp>
#include <optional>
#include <string_view>

namespace megaroute {

enum class method {
    automatic,  ///< a route at once, then better routes and bounds until a proof or a limit
    full,       ///< every state of the dynamic programme, without pruning
    greedy,     ///< the cheapest next step, from each start
    beam,       ///< one sweep that keeps the `width` most promising states of each layer
};

using seconds = std::chrono::duration<double>;
inline constexpr seconds no_time_limit{detail::infinite<double>};

/// Where a running solve stands.
struct progress {
    std::string_view phase{};  ///< a word for people, such as "tables", "bound", "beam" or "search"
    std::size_t layer = 0;     ///< layers built by the current sweep
    std::size_t layers = 0;    ///< layers in a whole sweep
    std::uint64_t states = 0;  ///< states in the latest layer
    std::optional<double> incumbent{};
    std::optional<double> lower_bound{};
    double seconds = 0;
};

struct options {
    megaroute::method method = method::automatic;
    megaroute::objective objective = objective::sum;
    /// Unset means 60 s for an automatic solve without a work limit, and no limit otherwise.
    std::optional<seconds> time_limit{};
    /// Bytes that the solve may allocate. Unset means 80% of what the machine, or its cgroup, has free.
    std::optional<std::size_t> memory_limit{};
    /// A limit that gives the same result on every run. One unit is roughly a millisecond of one core.
    std::optional<std::uint64_t> work_limit{};
    std::size_t threads = 0;   ///< 0 uses every core
    std::size_t width = 1000;  ///< for method::beam
    std::uint64_t seed = 0;
    /// A warm start. The result is never worse; an infeasible one throws invalid_solution.
    std::optional<solution> initial{};
    megaroute::stop_token stop{};
    /// Called on the thread that called solve, at each change of phase or incumbent and up to ten times a second.
    std::function<void(const progress&)> on_progress{};
    /// Called on the same thread with each solution that is better than all before it, so that it can be saved.
    std::function<void(const solution&)> on_solution{};
    /// Ends the solve once `value - lower_bound` is less than this share of the value's magnitude: 0.01 is 1%. It must
    /// be from 0 to 1. Such a stop is no proof, so the status is `feasible`.
    std::optional<double> gap_limit{};
    /// These two end the solve once this much time, or this much work in the units of `work_limit`, has passed since
    /// the last better solution. Neither ends a solve that has no solution yet.
    std::optional<seconds> stall_time{};
    std::optional<std::uint64_t> stall_work{};
};

}  // namespace megaroute
