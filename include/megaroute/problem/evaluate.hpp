#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/problem/checked_costs.hpp>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute {

/// The first rule that a solution breaks.
struct violation {
    enum class rule {
        start,
        unknown_task,
        repeated_task,
        precedence,
        pair,
        forbidden_move,
        missing_task,
        group,
        end,
        limit,
        resource
    };

    rule broken = rule::start;
    std::size_t step = 0;      ///< the position in `visits`; their count for the last step or a missing task
    megaroute::task task = 0;  ///< the task at fault: for `precedence` and `group`, one that had to come earlier
    std::string message{};
};

/// The costs are meaningful only when there is no violation, or one of the limit.
template <cost_number Cost>
struct evaluation : priced_solution<Cost> {
    std::optional<megaroute::violation> violation{};

    [[nodiscard]] bool feasible() const noexcept { return !violation.has_value(); }
};

namespace detail {

/// The violation by a visit to task j that is out of place. `due` is a task that had to come first, or else j itself.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline violation misplaced(violation::rule broken, std::size_t step, task j,
                                                               task due) {
    using rule = violation::rule;
    if (broken == rule::unknown_task) return {broken, step, due, sentence({"there is no task ", j})};
    if (broken == rule::repeated_task) return {broken, step, due, sentence({"task ", j, " is visited twice"})};
    if (broken == rule::group)
        return {broken, step, due, sentence({"task ", j, " breaks into the group of task ", due})};
    return {broken, step, due, sentence({"task ", due, " must precede task ", j})};
}

/// What keeps task j from being done next, at position `step`, if anything does. If nothing, `groups` moves past it.
template <class = void>
std::optional<violation> order_violation(const precedence_graph& order, group_cursor& groups, task_set_view pending,
                                         task j, std::size_t step) {
    using rule = violation::rule;
    if (j >= order.task_count()) return misplaced(rule::unknown_task, step, j, j);
    if (!pending.contains(j)) return misplaced(rule::repeated_task, step, j, j);
    const auto is_pending = [&](task u) { return pending.contains(u); };
    if (!groups.admits(j)) {
        const task left = *std::ranges::find_if(order.group_tree().members(groups.open()), is_pending);
        return misplaced(rule::group, step, j, left);
    }
    if (std::ranges::none_of(order.direct_predecessors(j), is_pending)) {
        groups.finish(j);
        return std::nullopt;
    }
    // Names the lowest of all pending predecessors, without the closure that a large problem may not have built.
    task_set waiting(order.task_count());
    for (std::vector<task> open{j}; !open.empty();) {
        const task later = open.back();
        open.pop_back();
        for (const task u : order.direct_predecessors(later)) {
            if (!is_pending(u) || waiting.contains(u)) continue;
            waiting.insert(u);
            open.push_back(u);
        }
    }
    return misplaced(rule::precedence, step, j, *waiting.begin());
}

MEGAROUTE_DETAIL_COMPILED_ONCE(std::optional<violation> order_violation<>(const precedence_graph&, group_cursor&,
                                                                          task_set_view, task, std::size_t));

/// `at` holds the numbers of the visit at fault, or the start or end in place of a task. A step that is forbidden, or
/// that the resource refuses, has no visit if it is the last.
template <class = void>
violation violation_of(violation::rule broken, std::size_t step, std::optional<visit> at) {
    using rule = violation::rule;
    if (!at && broken == rule::resource) return {broken, step, 0, "the resource does not allow the last step"};
    if (!at) return {broken, step, 0, "finishing from the last point is forbidden"};
    const task j = at->task;
    if (broken == rule::start) return {broken, step, 0, sentence({"there is no start ", j})};
    if (broken == rule::end) return {broken, step, 0, sentence({"there is no end ", j})};
    if (broken == rule::limit) return {broken, step, 0, "the route costs more than its limit"};
    if (broken == rule::group) return {broken, step, j, sentence({"task ", j, " is skipped, but its group is not"})};
    if (broken == rule::forbidden_move) return {broken, step, j, sentence({"the step to task ", j, " is forbidden"})};
    if (broken == rule::resource)
        return {broken, step, j, sentence({"the resource does not allow the step to task ", j})};
    if (broken == rule::missing_task) return {broken, step, j, sentence({"task ", j, " is not visited"})};
    return {broken, step, j, sentence({"task ", j, " does not allow entry ", at->entry, " with exit ", at->exit})};
}
MEGAROUTE_DETAIL_COMPILED_ONCE(violation violation_of<>(violation::rule, std::size_t, std::optional<visit>));

/// What keeps a route of `steps` visits from ending while these tasks are pending, if anything does.
[[nodiscard]] inline std::optional<violation> skip_violation(const end_rules& rules, const group_cursor& groups,
                                                             task_set_view pending, std::size_t steps) {
    for (const task j : pending) {
        if (!rules.is_optional(j)) return violation_of(violation::rule::missing_task, steps, visit{j});
        if (groups.open() != group_tree::root && groups.admits(j))
            return violation_of(violation::rule::group, steps, visit{j});
    }
    return std::nullopt;
}

/// Carries the resource of a model along a route, and enters its ways and its costs in an evaluation. Each function
/// returns what the step adds, or infinity if the resource refuses it. This primary template is for a model without
/// one.
template <class Costs, bool = Costs::has_resource>
struct resource_cursor {
    using cost = typename Costs::cost_type;

    resource_cursor(const Costs& /*costs*/, const auto& /*start*/, priced_solution<cost>& /*out*/) {}
    [[nodiscard]] cost extend(const auto&... /*step*/) const { return 0; }
    [[nodiscard]] cost finish(const auto&... /*step*/) const { return 0; }
};

template <class Costs>
struct resource_cursor<Costs, true> {
    using cost = typename Costs::cost_type;
    using resource_type = decltype(std::declval<const Costs&>().resource());

    resource_cursor(const Costs& costs, const auto& start, priced_solution<cost>& priced)
        : resource(costs.resource()), state(resource.initial(start)), out(priced) {}

    [[nodiscard]] cost extend(const auto& from, task j, const auto& entry, const auto& exit, task_set_view pending,
                              std::size_t way) {
        if (way >= resource.ways()) return infinite<cost>;
        const auto after = resource.extend(*state, from, j, entry, exit, pending, way);
        if (!after) return infinite<cost>;
        state.emplace(after->state);
        return enter(after->cost, way);
    }
    [[nodiscard]] cost finish(const auto& last, const auto* to, task_set_view skipped, std::size_t way) {
        return way < resource.ways() ? enter(resource.finish(*state, last, to, skipped, way), way) : infinite<cost>;
    }
    cost enter(cost added, std::size_t way) {
        if (resource.ways() > 1) out.ways.push_back(way);
        if (is_finite(added)) out.added_cost += added;
        return added;
    }

    resource_type resource;
    std::optional<typename resource_type::state> state;  ///< never empty; a state need not be assignable
    priced_solution<cost>& out;
};

/// Calls before_step() ahead of each visit, so that a solve can stop a slow model by throwing there.
template <class Point, class Costs, class Check = void (*)()>
auto evaluate_checked(
    const problem<Point>& job, const Costs& costs, const solution& route, objective goal, Check before_step = [] {}) {
    using cost = typename Costs::cost_type;
    using rule = violation::rule;
    evaluation<cost> out;
    const auto fail = [&](rule broken, std::optional<visit> at) {
        out.violation = violation_of(broken, out.visits.size(), at);
        return std::move(out);
    };
    out.start = route.start;
    if (route.start >= job.starts().size()) return fail(rule::start, visit{route.start});

    out.visits.reserve(route.visits.size());
    auto pending = task_set::all(job.task_count());
    group_cursor groups(job.precedence().group_tree());
    const Point* const home = &job.starts()[route.start];
    const Point* here = home;
    out.value = neutral<cost>(goal);
    resource_cursor<Costs> carried(costs, *home, out);
    for (const auto [j, entry, exit] : route.visits) {
        out.violation = order_violation(job.precedence(), groups, pending, j, out.visits.size());
        if (out.violation) return out;
        const auto& points = job.megalopolises()[j];
        if (!points.allows(entry, exit)) return fail(rule::pair, visit{j, entry, exit});
        before_step();
        const cost travel = costs.travel(*here, points[entry], pending);
        cost step = add(travel, costs.work(j, points[entry], points[exit], pending));
        if (!is_finite(step)) return fail(rule::forbidden_move, visit{j});
        step = add(step, carried.extend(*here, j, points[entry], points[exit], pending, route.way(out.visits.size())));
        if (Costs::has_resource && !is_finite(step)) return fail(rule::resource, visit{j});
        out.visits.push_back({j, entry, exit, step, travel});
        out.value = combine(goal, out.value, step);
        here = &points[exit];
        pending.erase(j);
    }
    const end_rules& rules = job.endings();
    out.violation = skip_violation(rules, groups, pending, out.visits.size());
    if (out.violation) return out;
    for (const task j : pending) out.skipped.push_back(j);
    out.end = route.end;
    if (route.end > 0 && route.end >= rules.ends) return fail(rule::end, visit{route.end});
    const Point* const last = job.last_point(route.start, route.end);
    out.finish_cost = rules.any() && last != nullptr
                          ? add(costs.travel(*here, *last, pending), costs.closing(*here, nullptr))
                          : costs.closing(*here, last);
    if (!is_finite(out.finish_cost)) return fail(rule::forbidden_move, std::nullopt);
    out.finish_cost = add(out.finish_cost, carried.finish(*here, last, pending, route.way(out.visits.size())));
    if (Costs::has_resource && !is_finite(out.finish_cost)) return fail(rule::resource, std::nullopt);
    // An open tour without `finish` has no last step, and a zero must not hide a negative bottleneck.
    if (last != nullptr || Costs::has_finish || route.visits.empty()) {
        out.value = combine(goal, out.value, out.finish_cost);
    }
    out.route_cost = out.value;
    for (const task j : out.skipped) out.value = combine(goal, out.value, rules.price<cost>(j));
    if (rules.limit && out.route_cost > most_within<cost>(*rules.limit, rules.tolerance))
        return fail(rule::limit, visit{});
    return out;
}

}  // namespace detail

/// Checks a solution and prices it with the model's own functions. It uses nothing of the solver.
template <class Point, cost_model<Point> Model>
[[nodiscard]] evaluation<cost_t<Model, Point>> evaluate(const problem<Point>& job, const Model& costs,
                                                        const solution& route, objective goal = objective::sum) {
    return detail::evaluate_checked(job, detail::checked_costs<Model, Point>(costs, job.task_count()), route, goal);
}

namespace detail {

template <class Cost>
void require_feasible(const evaluation<Cost>& warm_start) {
    if (warm_start.violation)
        throw invalid_solution("the initial solution is infeasible: " + warm_start.violation->message);
}

/// Returns the resource's state at the start and after each visit. Throws invalid_solution if there is a `violation`
/// other than that of the route limit, which the states do not depend on.
template <class Point, class Costs>
[[nodiscard]] auto states_along(const problem<Point>& job, const Costs& costs, const solution& route,
                                const std::optional<violation>& violation) {
    if (violation && violation->broken != violation::rule::limit)
        throw invalid_solution("the solution is infeasible: " + violation->message);
    priced_solution<typename Costs::cost_type> unused;
    const Point* here = &job.starts()[route.start];
    resource_cursor<Costs> carried(costs, *here, unused);
    std::vector<typename decltype(carried.state)::value_type> states{*carried.state};
    auto pending = task_set::all(job.task_count());
    for (const auto [j, entry, exit] : route.visits) {
        const auto& points = job.megalopolises()[j];
        std::ignore = carried.extend(*here, j, points[entry], points[exit], pending, route.way(states.size() - 1));
        states.push_back(*carried.state);
        here = &points[exit];
        pending.erase(j);
    }
    return states;
}

/// Throws invalid_solution unless the route is a solution of the problem.
template <class Point>
void require_solution(const problem<Point>& job, const solution& route, const std::string& verb) {
    const auto checked = evaluate(job, [](const Point& /*from*/, const Point& /*to*/) { return 0.0; }, route);
    if (checked.violation) throw invalid_solution("cannot " + verb + " the solution: " + checked.violation->message);
}

}  // namespace detail

/// Returns the state of the model's resource along a solution: first at the start, and then after each visit. Throws
/// invalid_solution if the solution breaks a rule other than the limit on its cost.
template <class Point, cost_model<Point> Model>
    requires detail::carries_resource<Model>
[[nodiscard]] std::vector<resource_state_t<Model>> resource_states(const problem<Point>& job, const Model& costs,
                                                                   const solution& route) {
    const detail::checked_costs<Model, Point> checked(costs, job.task_count());
    return detail::states_along(job, checked, route, evaluate(job, costs, route).violation);
}

}  // namespace megaroute
