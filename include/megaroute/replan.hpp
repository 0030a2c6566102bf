#pragma once

#include <megaroute/detail/sources/remaining_costs.hpp>
#include <megaroute/problem/detail/advice.hpp>
#include <megaroute/problem/detail/remaining_order.hpp>
#include <megaroute/problem/job_state.hpp>
#include <megaroute/solve.hpp>
#include <utility>
#include <vector>

namespace megaroute {
namespace detail {

/// Returns what is left of a job as a problem of its own, whose one start is the position.
template <class Point>
[[nodiscard]] problem<Point> remaining_problem(const problem<Point>& job, const job_state<Point>& state,
                                               const remaining_order& order, bool has_resource) {
    if (state.start >= job.starts().size()) fail_with<invalid_solution>({"there is no start ", state.start});
    const std::vector<task>& original = order.original();
    std::vector<megalopolis<Point>> cities;
    cities.reserve(original.size());
    for (const task j : original) cities.push_back(job.megalopolises()[j]);
    // Where the rest will get an end task, home is one more end.
    const bool closed = job.closed() && !job.endings().any() && !has_resource;
    problem<Point> rest({state.position}, std::move(cities), order.pairs(), closed ? tour::closed : tour::open);
    if (!closed) rest.end_at(job.closed() ? std::vector<Point>{job.starts()[state.start]} : job.ends());
    for (task k = 0; k < original.size(); ++k) {
        const auto price = job.skip_cost(original[k]);
        if (price && !order.is_in_begun_group(original[k])) rest.allow_skipping(k, *price);
    }
    if (job.route_limit()) rest.limit_route_cost(*job.route_limit() - state.spent);
    rest.endings().tolerance = job.endings().tolerance;
    if (!job.precedence().groups().empty()) rest.keep_together(order.groups());
    return rest;
}

/// What is left of a job, with its costs. It refers to the caller's problem, model and states. `State` is the state of
/// the model's resource, or void.
template <class Point, class Model, class State = void>
class remaining_job {
    using cost = cost_t<Model, Point>;

public:
    remaining_job(const problem<Point>& job, const Model& model, const job_state<Point>& state,
                  const State* carried = nullptr)
        : job_(job),
          state_(state),
          order_(job.precedence(), state.done, state.allow_out_of_order),
          tasks_(remaining_problem(job, state, order_, carries_resource<Model>)),
          costs_({model, job.task_count()}, job.task_count(), order_.original(), job.starts()[state.start], carried) {}
    remaining_job(const remaining_job&) = delete;
    remaining_job& operator=(const remaining_job&) = delete;

    // These take plans in the original numbers, and answer in them too.

    [[nodiscard]] evaluation<cost> evaluate(const solution& plan, objective goal) const {
        auto out = evaluate_checked(tasks_, costs_, order_.rest_of(plan), goal);
        order_.restore(out);
        if (out.violation) out.violation = order_.restored(*out.violation, plan);
        out.start = state_.start;
        return out;
    }

    [[nodiscard]] auto states(const solution& plan) const {
        return states_along(tasks_, costs_, order_.rest_of(plan), evaluate(plan, objective::sum).violation);
    }

    [[nodiscard]] result<cost> solve(options opts) const {
        const std::vector<task>& original = order_.original();
        if (opts.initial) {
            // The engine checks a warm start too, but its message would have the new numbers.
            require_feasible(evaluate(*opts.initial, opts.objective));
            opts.initial = order_.rest_of(*opts.initial);
        }
        if (opts.on_solution) {
            opts.on_solution = [&, report = std::move(opts.on_solution)](solution plan) {
                plan.start = state_.start;
                for (visit& step : plan.visits) step.task = original[step.task];
                report(plan);
            };
        }
        auto out = engine<cost>::solve(erased_call(tasks_, costs_, opts).get(original));
        out.start = state_.start;
        order_.restore(out);
        if (job_.closed() && job_.starts().size() > 1 && state_.start_was_left_out && state_.start == 0) {
            out.advice.emplace_back(
                "the tour returns to start 0, because the job_state has no `.start`; give it the start that the job "
                "left");
        }
        return with_advice<Model>(job_, std::move(out));
    }

private:
    const problem<Point>& job_;
    const job_state<Point>& state_;
    remaining_order order_;
    problem<Point> tasks_;
    remaining_costs<checked_costs<Model, Point>, Point, State> costs_;
};

/// The state of a resource does not follow from the position, so a model that has one cannot do without it.
template <class Model>
concept needs_no_state =
    needs(!carries_resource<Model>,
          "megaroute: for a model with a resource, the job_state must be followed by the state of the resource");

}  // namespace detail

/// Checks and prices what is left of a plan, from `state.position` on, so that its value compares with that of
/// replan(). The plan's done tasks and its start are ignored. Throws invalid_solution for a state that replan()
/// refuses.
template <class Point, cost_model<Point> Model>
    requires detail::needs_no_state<Model>
[[nodiscard]] evaluation<cost_t<Model, Point>> evaluate(const problem<Point>& job, const Model& costs,
                                                        const job_state<Point>& state, const solution& plan,
                                                        objective goal = objective::sum) {
    return detail::remaining_job<Point, Model>(job, costs, state).evaluate(plan, goal);
}

/// Solves what is left of a job. The result lists the remaining tasks only, under their original numbers, and its value
/// is the cost from `state.position` on. `opts.initial` may be an earlier plan, whose done tasks are dropped. Throws
/// invalid_solution when the done tasks break precedence or a group and the state does not allow that, and otherwise as
/// solve() does.
template <class Point, cost_model<Point> Model>
    requires detail::needs_no_state<Model>
[[nodiscard]] result<cost_t<Model, Point>> replan(const problem<Point>& job, const Model& costs,
                                                  const job_state<Point>& state, options opts = {}) {
    return detail::remaining_job<Point, Model>(job, costs, state).solve(std::move(opts));
}

// For a model with a resource, `carried` is the resource's state at `state.position`.

template <class Point, cost_model<Point> Model>
[[nodiscard]] evaluation<cost_t<Model, Point>> evaluate(const problem<Point>& job, const Model& costs,
                                                        const job_state<Point>& state,
                                                        const resource_state_t<Model>& carried, const solution& plan,
                                                        objective goal = objective::sum) {
    return detail::remaining_job(job, costs, state, &carried).evaluate(plan, goal);
}

/// The type of `carried` is deduced, so that a `{}` which was meant for the options cannot pass for an empty state.
template <class Point, cost_model<Point> Model, std::convertible_to<resource_state_t<Model>> State>
[[nodiscard]] result<cost_t<Model, Point>> replan(const problem<Point>& job, const Model& costs,
                                                  const job_state<Point>& state, const State& carried,
                                                  options opts = {}) {
    const auto own = static_cast<resource_state_t<Model>>(carried);
    return detail::remaining_job(job, costs, state, &own).solve(std::move(opts));
}

/// Returns `carried`, and then the resource's state after each visit that is left of a plan.
template <class Point, cost_model<Point> Model>
[[nodiscard]] std::vector<resource_state_t<Model>> resource_states(const problem<Point>& job, const Model& costs,
                                                                   const job_state<Point>& state,
                                                                   const resource_state_t<Model>& carried,
                                                                   const solution& plan) {
    return detail::remaining_job(job, costs, state, &carried).states(plan);
}

}  // namespace megaroute
