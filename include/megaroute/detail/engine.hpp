#pragma once

// The boundary between a caller's types and the engine. Past it, everything depends on the cost type alone. With
// MEGAROUTE_EXTERN_ENGINE, the engine's own headers are not even included.

#include <atomic>
#include <chrono>
#include <cstdint>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/job/resources.hpp>
#include <megaroute/detail/sources/model_source.hpp>
#include <megaroute/options.hpp>
#include <megaroute/result.hpp>
#include <span>

namespace megaroute::detail {

/// One call of the library, with the caller's types erased.
template <class Cost>
struct request {
    const network& net;
    const precedence_graph& order;
    const cost_source<Cost>& costs;
    const options& opts;
    std::chrono::steady_clock::time_point began;
    const end_rules& rules;
    /// The number that the caller knows each task by, for messages. It is empty if tasks have not been renumbered.
    std::span<const task> task_numbers{};
    // These are set by ending_call, once it has turned the end rules into an end task. job_outline explains the first
    // two, and early_stop the third.
    detail::resources resources{};
    double good_enough = -infinite<double>;
    double dearest_answer = infinite<double>;

    /// Whether the call must go through ending_call before a solver can take it.
    [[nodiscard]] bool needs_end_task() const noexcept {
        return rules.any() || (costs.resource != nullptr && !resources.has_labels());
    }
};

/// Whether the automatic method may solve a job of few states by the plain recurrence. Tests clear it to reach the rest
/// of that method with problems that are small enough for brute force.
inline std::atomic<bool> allows_recurrence{true};

/// Lets tests split problems that are small enough for brute force, and benchmarks follow the work on the parts.
struct part_hooks {
    /// If this is set, the automatic method splits every job that it would sweep. It is asked about each part, with the
    /// number of pairs that splitting has added, and may name a pair by which to split the part without any work on it.
    std::optional<precedence_pair> (*dictate)(const precedence_graph& order, std::size_t depth) = nullptr;
    /// Is told of each part that this rank has worked on, with the effort of the solve before it and after it.
    void (*watch)(std::size_t part, std::size_t parent, double began, double ended) = nullptr;
};
inline part_hooks hooks_on_parts;

/// The entry points of the engine. schedule/run.hpp defines them.
template <class Cost>
struct engine {
    [[nodiscard]] static result<Cost> solve(const request<Cost>& call);
    [[nodiscard]] static start_value_function<Cost> start_values(const request<Cost>& call);
    [[nodiscard]] static size_estimate estimate_size(const request<Cost>& call);

    // Each of these fills in the optional parts for one kind of model.
    static void serve_static_model(optional_parts<Cost>& parts);
    static void serve_model_with_work(optional_parts<Cost>& parts);
    static void serve_model_without_a_promise(optional_parts<Cost>& parts);
    static void serve_plain_model(optional_parts<Cost>& parts);
    static void serve_model_with_resource(optional_parts<Cost>& parts);
    static void serve_model_with_timetable(optional_parts<Cost>& parts);
};

/// Owns what a request refers to, apart from the caller's own objects. `Costs` has the interface of checked_costs.
template <class Point, class Costs>
class erased_call {
public:
    using cost = typename Costs::cost_type;

    erased_call(const problem<Point>& job, const Costs& costs, const options& opts)
        : source_(job, costs),
          net_(job, source_.offers, opts.objective),
          order_(job.precedence()),
          opts_(opts),
          rules_(job.endings()) {
        using traits = typename Costs::traits;
        if constexpr (!traits::travel::pending && !traits::work_pending && !Costs::has_resource)
            engine<cost>::serve_static_model(source_.parts);
        if constexpr (traits::work::present || traits::split) engine<cost>::serve_model_with_work(source_.parts);
        if constexpr (!traits::additive || !traits::separable)
            engine<cost>::serve_model_without_a_promise(source_.parts);
        if constexpr (!traits::additive) engine<cost>::serve_plain_model(source_.parts);
        if constexpr (Costs::has_resource) {
            engine<cost>::serve_model_with_resource(source_.parts);
            if constexpr (decltype(costs.resource())::traits::has_timetable)
                engine<cost>::serve_model_with_timetable(source_.parts);
        }
    }

    [[nodiscard]] request<cost> get(std::span<const task> task_numbers = {}) const noexcept {
        return {net_, order_, source_, opts_, began_, rules_, task_numbers};
    }

private:
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    model_source<Point, Costs> source_;
    network net_;
    const precedence_graph& order_;
    const options& opts_;
    const end_rules& rules_;
};

}  // namespace megaroute::detail

// Every model uses one of two engines, for real or for integer costs. A program may compile them once, together or each
// in a file of its own.
#ifdef MEGAROUTE_DEFINE_ENGINE
#define MEGAROUTE_DETAIL_DEFINE_REAL_ENGINE
#define MEGAROUTE_DETAIL_DEFINE_INTEGER_ENGINE
#endif

#if !defined(MEGAROUTE_EXTERN_ENGINE) || defined(MEGAROUTE_DETAIL_DEFINE_REAL_ENGINE) || \
    defined(MEGAROUTE_DETAIL_DEFINE_INTEGER_ENGINE)
#define MEGAROUTE_DETAIL_READ_ENGINE
#endif
