#pragma once

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <cmath>
#include <cstddef>
#include <megaroute/detail/runtime/free_memory.hpp>
#include <megaroute/detail/solver.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

inline void check_options(const options& settings) {
    if (settings.time_limit && !(settings.time_limit->count() >= 0)) {
        throw invalid_options("the time limit must be zero or more seconds");
    }
    if (settings.method == method::beam && settings.width == 0)
        throw invalid_options("the beam width must be at least 1");
}

[[nodiscard]] inline seconds time_limit_of(const options& settings, bool has_default) {
    const bool open_ended = has_default && settings.method == method::automatic && !settings.work_limit;
    return settings.time_limit.value_or(open_ended ? seconds(60) : no_time_limit);
}

/// `sharers` processes on this machine divide the default between them.
[[nodiscard]] inline std::size_t memory_limit_of(const options& settings, std::size_t sharers = 1) {
    return settings.memory_limit ? *settings.memory_limit : free_memory() / 5 * 4 / sharers;
}

/// Runs `body` on the calling thread, with at most `threads` threads for its loops; 0 means all that the caller has.
inline void with_threads(std::size_t threads, function_ref<void()> body) {
    const std::size_t allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    tbb::task_arena(static_cast<int>(std::min(threads == 0 ? worker_count() : threads, allowed))).execute(body);
}

/// Everything that one call of the library sets up around a problem and a model.
template <class Point, class Costs>
struct session {
    using cost = typename Costs::cost_type;
    using solver_type = solver<cost, Costs::traits::additive>;

    session(const problem<Point>& what, const Costs& costs, const options& how, seconds time_limit,
            std::size_t memory_limit)
        : settings((check_options(how), how)),
          limits(how, time_limit, memory_limit),
          source(what, costs),
          net(what, source.offers, how.objective),
          job{{net, what.precedence(), source.offers, how.objective, limits}, source} {
        limits.state.layers = net.tasks();
    }

    const options& settings;
    control limits;
    model_source<Point, Costs> source;
    network net;
    instance<cost> job;
};

template <class Cost>
void take_warm_start(const options& settings, incumbent<Cost>& best) {
    if (!settings.initial) return;
    if (const auto priced = best.offer(*settings.initial); !priced.feasible()) {
        throw invalid_solution("the initial solution is infeasible: " + priced.violation->message);
    }
}

template <class Session>
[[nodiscard]] result<typename Session::cost> solve_in(Session& call, team& ranks) {
    incumbent<typename Session::cost> best(call.job);
    stop_reason reason = stop_reason::completed;
    with_threads(call.settings.threads, [&] {
        ranks.together([&] { take_warm_start(call.settings, best); });
        reason = typename Session::solver_type(call.job, call.settings, ranks).solve(best);
    });
    return best.to_result(reason);
}

template <class Cost>
[[nodiscard]] start_value_function<Cost> to_start_values(const std::vector<Cost>& values, stop_reason reason,
                                                         const control& limits) {
    start_value_function<Cost> out{.stop_reason = reason, .statistics = limits.totals()};
    for (std::size_t start = 0; start < values.size() && reason == stop_reason::completed; ++start) {
        out.values.push_back(is_finite(values[start]) ? std::optional(values[start]) : std::nullopt);
        if (is_finite(values[start]) && (!out.best || values[start] < values[*out.best])) out.best = start;
    }
    return out;
}

inline void require_exact_method(const options& settings) {
    if (settings.method == method::automatic || settings.method == method::full) return;
    throw invalid_options("start values are exact, so their method must be automatic or full");
}

template <class Session>
[[nodiscard]] start_value_function<typename Session::cost> start_values_in(Session& call, team& ranks) {
    require_exact_method(call.settings);
    std::vector<typename Session::cost> values;
    stop_reason reason = stop_reason::completed;
    with_threads(call.settings.threads,
                 [&] { reason = typename Session::solver_type(call.job, call.settings, ranks).start_values(values); });
    return to_start_values(values, reason, call.limits);
}

}  // namespace megaroute::detail
