#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/sources/remaining_costs.hpp>
#include <megaroute/problem/detail/near_misses.hpp>
#include <megaroute/solve.hpp>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// How far a job has come.
template <std::copy_constructible Point>
struct job_state {
    std::vector<task> done;  ///< in any order
    Point position;          ///< where the next step begins; it need not be a point of the problem
    std::size_t start = 0;   ///< the start that the job left, to which a closed tour returns
    double spent = 0;        ///< what the route has cost so far, if the problem has a limit on that
};

namespace detail {

template <class Point>
[[nodiscard]] task_set pending_after(const problem<Point>& job, const job_state<Point>& state) {
    if (state.start >= job.starts().size()) throw invalid_solution("there is no start " + std::to_string(state.start));
    auto pending = task_set::all(job.task_count());
    for (const task j : state.done) {
        if (!pending.contains(j)) {
            throw invalid_solution("task " + std::to_string(j) +
                                   (j < job.task_count() ? " is done twice" : " does not exist"));
        }
        pending.erase(j);
    }
    for (const task j : state.done) {
        for (const task earlier : job.precedence().direct_predecessors(j)) {
            if (!pending.contains(earlier)) continue;
            throw invalid_solution("task " + std::to_string(j) + " is done, but task " + std::to_string(earlier) +
                                   " must precede it and is not");
        }
    }
    return pending;
}

/// Where the done tasks leave the groups. Throws invalid_solution if they cannot have been done without a break.
[[nodiscard]] inline group_cursor groups_after(const precedence_graph& order, task_set_view pending) {
    const group_tree& groups = order.group_tree();
    group_cursor cursor(groups);
    // Each task is done inside the smallest of its groups that is unfinished, and those must form a chain.
    std::vector<bool> unfinished(groups.size());
    for (const task j : pending) {
        for (auto g = groups.of(j); g != group_tree::root; g = groups.parent(g)) unfinished[g] = true;
    }
    std::vector<std::pair<group_tree::group, task>> done;
    for (task j = 0; j < order.task_count() && !groups.empty(); ++j) {
        auto g = groups.of(j);
        while (g != group_tree::root && !unfinished[g]) g = groups.parent(g);
        if (!pending.contains(j)) done.emplace_back(g, j);
    }
    std::ranges::sort(done);
    for (std::size_t k = 0; k < done.size(); ++k) {
        if (k > 0 && !groups.holds(done[k - 1].first, done[k].second)) {
            throw invalid_solution("tasks " + std::to_string(done[k - 1].second) + " and " +
                                   std::to_string(done[k].second) + " are done, and the group of each is unfinished");
        }
        cursor.finish(done[k].second);
    }
    return cursor;
}

/// The pairs under which the groups that are under way come first.
inline void finish_groups_first(const group_tree& groups, group_tree::group open, task_set_view pending,
                                std::vector<precedence_pair>& pairs) {
    for (auto g = open; g != group_tree::root; g = groups.parent(g)) {
        const task inside = *std::ranges::find_if(groups.members(g), [&](task j) { return pending.contains(j); });
        for (const task j : pending) {
            if (!groups.holds(g, j)) pairs.push_back({inside, j});
        }
    }
}

/// Throws for the first violation of a plan for the pending tasks, in the original numbers.
inline void check_rest(const precedence_graph& order, group_cursor groups, task_set pending, const solution& plan) {
    for (std::size_t k = 0; k < plan.visits.size(); ++k) {
        if (const auto broken = order_violation(order, groups, pending, plan.visits[k].task, k)) {
            throw invalid_solution("the initial solution is infeasible: " + broken->message);
        }
        pending.erase(plan.visits[k].task);
    }
}

}  // namespace detail

/// Solves what is left of a job. The result, and `opts.initial` if given, list the remaining tasks only, under
/// their original numbers, and the value is the cost from `state.position` on. Throws invalid_solution when the done
/// tasks break precedence or a group, and otherwise as solve() does.
template <class Point, cost_model<Point> Model>
[[nodiscard]] result<cost_t<Model, Point>> replan(const problem<Point>& job, const Model& costs,
                                                  const job_state<Point>& state, options opts = {}) {
    const task_set pending = detail::pending_after(job, state);
    const std::vector<task> original(pending.begin(), pending.end());
    const auto renumbered = [&](task j) -> task { return std::ranges::lower_bound(original, j) - original.begin(); };

    std::vector<megalopolis<Point>> cities;
    cities.reserve(original.size());
    for (const task j : original) cities.push_back(job.megalopolises()[j]);
    const detail::group_cursor under_way = detail::groups_after(job.precedence(), pending);
    std::vector<precedence_pair> pairs = detail::direct_pairs(job.precedence());
    std::erase_if(pairs, [&](precedence_pair pair) { return !pending.contains(pair.before); });
    detail::finish_groups_first(job.precedence().group_tree(), under_way.open(), pending, pairs);
    for (auto& pair : pairs) pair = {renumbered(pair.before), renumbered(pair.after)};
    std::vector<std::vector<task>> groups = job.precedence().groups();
    for (auto& members : groups) {
        std::erase_if(members, [&](task j) { return !pending.contains(j); });
        for (task& j : members) j = renumbered(j);
    }
    // Under a way out, home is one more end.
    const bool closed = job.closed() && !job.endings().any();
    problem<Point> rest({state.position}, std::move(cities), pairs, closed ? tour::closed : tour::open);
    if (!closed) rest.end_at(job.closed() ? std::vector<Point>{job.starts()[state.start]} : job.ends());
    const auto unbroken = job.precedence().group_tree().branch(under_way.last(), detail::group_tree::root);
    for (const task j : original) {
        const bool begun = unbroken != detail::group_tree::root && job.precedence().group_tree().holds(unbroken, j);
        if (job.skip_cost(j) && !begun) rest.allow_skipping(renumbered(j), *job.skip_cost(j));
    }
    if (job.route_limit()) rest.limit_route_cost(*job.route_limit() - state.spent);
    rest.endings().tolerance = job.endings().tolerance;
    if (!groups.empty()) rest.keep_together(std::move(groups));
    const detail::remaining_costs model(detail::checked_costs<Model, Point>(costs, job.task_count()), job.task_count(),
                                        original, job.starts()[state.start]);

    if (opts.initial) {
        detail::check_rest(job.precedence(), under_way, pending, *opts.initial);
        opts.initial->start = 0;
        for (visit& step : opts.initial->visits) step.task = renumbered(step.task);
        if (const auto broken = detail::evaluate_checked(rest, model, *opts.initial, opts.objective).violation) {
            const bool at_a_task = broken->step < opts.initial->visits.size() ||
                                   broken->broken == violation::rule::missing_task ||
                                   broken->broken == violation::rule::group;
            throw invalid_solution("the initial solution is infeasible: " +
                                   (at_a_task ? "task " + std::to_string(original[broken->task]) +
                                                    " is missing, or its entry, exit or step is not allowed"
                                              : broken->message));
        }
    }
    if (opts.on_solution) {
        opts.on_solution = [&, report = std::move(opts.on_solution)](solution plan) {
            plan.start = state.start;
            for (visit& step : plan.visits) step.task = original[step.task];
            report(plan);
        };
    }
    auto out = detail::engine<cost_t<Model, Point>>::solve(detail::erased_call(rest, model, opts).get(original));
    out.start = state.start;
    for (auto& step : out.visits) step.task = original[step.task];
    for (task& j : out.skipped) j = original[j];
    return detail::with_near_misses<Model, Point>(std::move(out));
}

}  // namespace megaroute
