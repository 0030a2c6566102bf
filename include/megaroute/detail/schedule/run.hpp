#pragma once

// The definition of the engine's entry points, and the parts of them that MPI uses too.

#include <chrono>
#include <cstddef>
#include <limits>
#include <megaroute/detail/engine.hpp>
#include <megaroute/detail/moves/timed_pricing.hpp>
#include <megaroute/detail/routes/labelled_routes.hpp>
#include <megaroute/detail/runtime/free_memory.hpp>
#include <megaroute/detail/runtime/tbb.hpp>
#include <megaroute/detail/schedule/activities/clock_activity.hpp>
#include <megaroute/detail/schedule/activities/exhaustive_activity.hpp>
#include <megaroute/detail/schedule/chain_call.hpp>
#include <megaroute/detail/schedule/ending_call.hpp>
#include <megaroute/detail/schedule/solver.hpp>
#include <megaroute/detail/schedule/studied_job.hpp>
#include <megaroute/detail/sources/cached_source.hpp>
#include <megaroute/detail/sources/split_source.hpp>
#include <megaroute/detail/stand_ins/fitted_source.hpp>
#include <megaroute/problem/detail/count_sets.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

inline constexpr seconds default_time_limit{60};

/// Returns the time limit of a call. With `has_default`, an automatic solve that has neither a time limit nor a work
/// limit gets the default. Throws invalid_options for a bad time limit or beam width.
[[nodiscard]] inline seconds time_limit_of(const options& opts, bool has_default) {
    if (opts.time_limit &&
        (kind_of(opts.time_limit->count()) == number_kind::not_a_number || opts.time_limit->count() < 0)) {
        throw invalid_options("the time limit must be zero or more seconds");
    }
    if (opts.method == method::beam && opts.width == 0) throw invalid_options("the beam width must be at least 1");
    const bool open_ended = has_default && opts.method == method::automatic && !opts.work_limit;
    return opts.time_limit.value_or(open_ended ? default_time_limit : no_time_limit);
}

/// Returns the caller's memory limit, or else four fifths of the free memory, divided among the `sharers` processes on
/// this machine.
[[nodiscard]] inline memory_allowance memory_limit_of(const options& opts, std::size_t sharers) {
    constexpr auto share = [] { return free_memory() / 5 * 4; };
    if (opts.memory_limit) return *opts.memory_limit;
    return sharers > 1 ? share() / sharers : memory_allowance(+share);
}

/// Runs `body` on the calling thread, with at most `threads` threads for its loops; 0 means all that the caller has.
inline void with_threads(std::size_t threads, function_ref<void()> body) {
    const std::size_t allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    tbb::task_arena(static_cast<int>(std::min(threads == 0 ? worker_count() : threads, allowed))).execute(body);
}

/// A request under way. It owns the run_control and the job. It wraps the caller's costs in a cache if the model is
/// slow, and in a split_source if the model promises separable work without giving its parts.
template <class Cost>
struct run {
    MEGAROUTE_DETAIL_COLD run(const request<Cost>& call, team& ranks, bool has_default_time_limit,
                              std::size_t sharers = 1)
        : opts(call.opts),
          task_numbers(call.task_numbers),
          control(opts, time_limit_of(opts, has_default_time_limit), memory_limit_of(opts, sharers), call.began),
          slowness_(ranks.most(slowness_of(call))),
          cached_(slowness_ > 1 && control.memory.limit() >= least_limit_for_cache
                      ? std::make_unique<cached_source<Cost>>(call.costs, call.net, control.memory,
                                                              std::min(most_cache_bytes, control.memory.limit() / 8))
                      : nullptr),
          split_(call.costs.offers.missing_parts
                     ? call.costs.parts.split(cached_ ? *cached_ : call.costs, call.net, call.order)
                     : nullptr),
          // The slowness is measured by the clock, so under a work limit it is ignored to keep the run repeatable.
          job{{call.net, call.order, source(call).offers, opts.objective, control, call.resources, call.good_enough,
               opts.work_limit ? 1 : slowness_},
              source(call)} {
        control.state.layers = call.net.tasks();
        control.early.dearest_answer = call.dearest_answer;
    }

    const options& opts;
    std::span<const task> task_numbers;
    run_control control;

private:
    /// A model is slow when a step takes at least `slow_call` seconds, and `slow_factor` times what runtime/effort.hpp
    /// assumes.
    static constexpr double slow_call = 10e-6;
    static constexpr double slow_factor = 20;
    /// The cache for a slow model takes an eighth of the memory limit, but no more than `most_cache_bytes`, which such
    /// slow calls cannot fill soon. Under a limit of less than `least_limit_for_cache` there is no cache.
    static constexpr std::size_t least_limit_for_cache = std::size_t{1} << 20;
    static constexpr std::size_t most_cache_bytes = std::size_t{128} << 20;

    /// Times the model on one first step. Returns 1 unless it is slow, and otherwise how many times longer the step
    /// takes than assumed, rounded down to a power of two.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double slowness_of(const request<Cost>& call) {
        if (call.net.tasks() == 0) return 1;
        const job_outline usual{call.net, call.order, call.costs.offers, opts.objective, control};
        const task_set all = task_set::all(call.net.tasks());
        const task j = call.order.topological_order().front();
        const node_id y = call.net.first_node(j);
        const double slow = std::max(slow_call, slow_factor * usual.call_effort() / effort::second);
        double least = infinite<double>;
        for (int tries = 0; tries < 3 && least >= slow && !control.stopping(); ++tries) {
            const double began = control.elapsed();
            std::ignore = call.costs.leg(0, call.net.entries(y).front(), all);
            std::ignore = call.costs.work(j, call.net.entries(y).front(), call.net.exits(y).front(), all);
            least = std::min(least, control.elapsed() - began);
        }
        return least < slow || !is_finite(least)
                   ? 1
                   : std::exp2(std::floor(std::log2(least * effort::second / usual.call_effort())));
    }

    [[nodiscard]] const cost_source<Cost>& source(const request<Cost>& call) const noexcept {
        if (split_) return *split_;
        return cached_ ? *cached_ : call.costs;
    }

    double slowness_;
    std::unique_ptr<cached_source<Cost>> cached_;
    std::unique_ptr<cost_source<Cost>> split_;

public:
    priced_job<Cost> job;
};

template <class Cost>
void take_warm_start(const options& opts, best_route<Cost>& best) {
    if (opts.initial) require_feasible(best.offer_in_full(*opts.initial));
}

/// Returns the job of a run as a studied_job, or as it is if it has no timetable or there is no room to study that.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD std::shared_ptr<const priced_job<Cost>> job_to_solve(const run<Cost>& call,
                                                                                         team& ranks) {
    std::shared_ptr<const priced_job<Cost>> studied;
    const auto study = call.job.costs.parts.study_timetable;
    if (study != nullptr && call.opts.method != method::greedy)
        with_threads(call.opts.threads, [&] { studied = study(call.job, ranks); });
    return studied ? studied : std::shared_ptr<const priced_job<Cost>>(studied, &call.job);
}

template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD result<Cost> solve_in(run<Cost>& call, team& ranks) {
    result<Cost> found;
    const auto job = job_to_solve(call, ranks);
    solver<Cost> method(*job, call.opts, ranks);
    const auto solve = [&] {
        incumbent<Cost> best(*job);
        ranks.together([&] { take_warm_start(call.opts, best); });
        const stop_reason reason = method.solve(best);
        found = best.to_result(reason);
        method.explain(found, call.task_numbers);
    };
    method.commit_to_one_thread() ? solve() : with_threads(call.opts.threads, solve);
    return found;
}

template <class Cost>
[[nodiscard]] start_value_function<Cost> to_start_values(const std::vector<Cost>& values, stop_reason reason,
                                                         const run_control& control) {
    start_value_function<Cost> out{.stop_reason = reason, .statistics = control.totals()};
    for (std::size_t start = 0; start < values.size() && reason == stop_reason::completed; ++start) {
        out.values.push_back(is_finite(values[start]) ? std::optional(values[start]) : std::nullopt);
        if (is_finite(values[start]) && (!out.best || values[start] < values[*out.best])) out.best = start;
    }
    return out;
}

inline void require_method_for_starts(const options& opts) {
    if (opts.method == method::beam)
        throw invalid_options("the method for start values must be automatic, full or greedy");
}

template <class Cost>
[[nodiscard]] start_value_function<Cost> start_values_in(run<Cost>& call, team& ranks) {
    require_method_for_starts(call.opts);
    call.control.withhold_solutions();
    std::vector<Cost> values;
    stop_reason reason = stop_reason::completed;
    const auto job = job_to_solve(call, ranks);
    with_threads(call.opts.threads, [&] { reason = solver<Cost>(*job, call.opts, ranks).start_values(values); });
    return to_start_values(values, reason, call.control);
}

template <class Cost>
result<Cost> engine<Cost>::solve(const request<Cost>& call) {
    const auto solve_plain = [](const request<Cost>& plain) {
        team alone;
        run<Cost> started(plain, alone, true);
        return solve_in(started, alone);
    };
    result<Cost> found;
    const auto solve_whole = [&] {
        const auto solve_ending = [&](const request<Cost>& asked) {
            return ending_call<Cost>::solve(asked, solve_plain);
        };
        const auto solve_merged = call.costs.parts.solve_merged;
        auto merged = solve_merged != nullptr ? solve_merged(call, solve_ending) : std::nullopt;
        found = merged ? std::move(*merged) : solve_ending(call);
    };
    // Within a TBB task, a loop in the model would belong to the caller's task group, and do nothing once that is
    // cancelled. An arena cuts that tie, also for the calls of the model that come before and after the solver's own.
    tbb::task::current_context() != nullptr ? with_threads(call.opts.threads, solve_whole) : solve_whole();
    return found;
}

template <class Cost>
start_value_function<Cost> engine<Cost>::start_values(const request<Cost>& call) {
    return ending_call<Cost>::start_values(call, [](const request<Cost>& plain) {
        team alone;
        run<Cost> started(plain, alone, false);
        return start_values_in(started, alone);
    });
}

/// Returns the bytes of the table of steps that a full sweep would use. If the model gives an invalid cost, it returns
/// zero and leaves the fault for a solve to report.
template <class Cost>
[[nodiscard]] double table_bytes(const request<Cost>& call) {
    const options unlimited;
    run_control control(unlimited, no_time_limit, std::numeric_limits<std::size_t>::max());
    const split_source<Cost> split(call.costs, call.net, call.order);
    const cost_source<Cost>& costs = call.costs.offers.missing_parts ? split : call.costs;
    try {
        return step_tables<Cost>::bytes_needed(
            {{call.net, call.order, costs.offers, call.opts.objective, control}, costs});
    } catch (const invalid_cost&) {
        return 0;
    }
}

template <class Cost>
size_estimate engine<Cost>::estimate_size(const request<Cost>& call) {
    if (call.needs_end_task()) return estimate_size(ending_call<Cost>(call, true).get());
    const double needed = order_closure::bytes_for(call.net.tasks());
    if (needed > small_bytes) {
        const auto limit = static_cast<double>(memory_budget(memory_limit_of(call.opts, 1)).limit());
        if (needed > limit) refuse_for_memory("counting the sets", needed, limit, "");
    }
    size_estimate size = full_size(call.net, call.order, call.net.starts()).estimate();
    size.counted = size.counted && !call.resources.has_labels();
    // The table is slow to sample, and counts for nothing beside an enormous sweep.
    if (size.bytes < 1e14) size.bytes += table_bytes(call);
    return size;
}

template <class Cost>
void engine<Cost>::serve_static_model(optional_parts<Cost>& parts) {
    parts.solve_merged = [](const request<Cost>& call, typename optional_parts<Cost>::plain_call plain) {
        return chain_call<Cost>::solve(call, time_limit_of(call.opts, true), plain);
    };
}

/// Makes a source of the given type, for optional_parts.
template <class Source, class Cost, class... Rest>
[[nodiscard]] std::unique_ptr<cost_source<Cost>> new_source(const cost_source<Cost>& base, Rest... rest) {
    return std::make_unique<Source>(base, rest...);
}

template <class Cost>
void engine<Cost>::serve_model_with_work(optional_parts<Cost>& parts) {
    parts.split = new_source<split_source<Cost>>;
}

template <class Cost>
void engine<Cost>::serve_model_without_a_promise(optional_parts<Cost>& parts) {
    parts.sample_laws = sampled_laws<Cost>;
}

template <class Cost>
void engine<Cost>::serve_plain_model(optional_parts<Cost>& parts) {
    parts.fit = new_source<fitted_source<Cost>>;
    parts.find_form = [](const priced_job<Cost>& job) { return form_probe(job).find(); };
}

template <class Cost>
void engine<Cost>::serve_model_with_resource(optional_parts<Cost>& parts) {
    parts.expand_labels = [](expander<Cost>& step, std::size_t size) { return step.expand_labels(size); };
    parts.realise_labels = realise_with_labels<Cost>;
    parts.walk_labels = walk_with_labels<Cost>;
}

template <class Cost>
void engine<Cost>::serve_model_with_timetable(optional_parts<Cost>& parts) {
    parts.study_timetable = studied_job<Cost>::of;
    parts.explain_conflict = explain_conflict<Cost>;
    parts.search_in_time = [](subroute& route, arc_lengths& lengths, const timed_moves& moves, bool has_route,
                              function_ref<annealing_result(move_pricing&&)> search) {
        return search(timed_pricing(route, lengths, moves, has_route));
    };
    parts.new_timed_activity = [](solve_state<Cost>& state) -> activity* {
        if (state.job.net.loads != nullptr) return new exhaustive_activity<Cost>(state);
        return new clock_activity<Cost>(state);
    };
}

#if defined(MEGAROUTE_DETAIL_DEFINE_REAL_ENGINE)
template class solver<double>;
template struct engine<double>;
template void network::add_starts<>();
template void network::add_task<>(std::size_t, const std::vector<point_pair>&, bool);
template std::optional<violation> order_violation<>(const precedence_graph&, group_cursor&, task_set_view, task,
                                                    std::size_t);
template violation violation_of<>(violation::rule, std::size_t, std::optional<visit>);
template feasible_set_count count_sets<>(const precedence_graph&, std::span<const double>);
#elif defined(MEGAROUTE_EXTERN_ENGINE)
extern template class solver<double>;
extern template struct engine<double>;
#endif

#if defined(MEGAROUTE_DETAIL_DEFINE_INTEGER_ENGINE)
template class solver<std::int64_t>;
template struct engine<std::int64_t>;
#elif defined(MEGAROUTE_EXTERN_ENGINE)
extern template class solver<std::int64_t>;
extern template struct engine<std::int64_t>;
#endif

}  // namespace megaroute::detail

#ifdef MEGAROUTE_DETAIL_DEFINE_REAL_ENGINE
template void megaroute::precedence_graph::build<>(std::size_t, const std::vector<precedence_pair>&,
                                                   const std::vector<std::vector<task>>&);
#endif
