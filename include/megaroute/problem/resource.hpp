#pragma once

// What a resource is: something that a route carries and each step changes, such as a clock, a load or a battery's
// charge. K is the pending set, as for a cost model.
//
//   state
//       A trivially copyable type with == and <, which order all states totally. It crosses MPI as bytes, so it must
//       hold no pointer there.
//   initial(start)
//       The state in which a route leaves a start.
//   extend(state, from, j, entry, exit[, K[, way]])
//       An optional `extended`: the state after the step and what the step adds to its cost, or nothing if the step is
//       not allowed.
//
// The other members may be left out.
//
//   finish(state, last, to[, K[, way]])
//       An optional number: what the last step adds, or nothing if the route may not end so. `to` points to the end or
//       the start that the step goes to, and is null if it goes nowhere. K holds the skipped tasks. If the
//       resource has ways() and this member does not take the way, the last step can only take way 0.
//   dominates(a, b)
//       True only if every step that is allowed from b, the last included, is allowed from a, adds no more, and leads
//       to a state that equals or dominates the one from b. It is asked only about routes that have done the same tasks
//       and are at the same point. Without it, only equal states are compared.
//   ways()
//       In how many ways a step can be taken, such as directly or by a charger. The solver chooses `way`, from 0 on.
//
// What a step adds is never negative, which is why every bound on the model's own costs holds with a resource too.
// All functions are const, give the same result for the same arguments, and are called from several threads.

#include <concepts>
#include <cstdint>
#include <megaroute/problem/detail/requirement.hpp>
#include <megaroute/problem/detail/resource_traits.hpp>
#include <megaroute/problem/promises.hpp>
#include <utility>

namespace megaroute {

/// The outcome of a step that a resource allows.
template <class State, class Cost = std::int64_t>
struct extended {
    static_assert(detail::plain_number<Cost>, "megaroute: the cost in `extended` must be a number");

    State state;
    Cost cost{};  ///< what the step adds to travel + work, in the unit of the model's costs
};

/// The state of a route that carries two resources. With more, `first` is a joint_state in turn.
template <class First, class Second>
struct joint_state {
    First first;
    Second second;

    friend bool operator==(const joint_state& a, const joint_state& b) {
        return a.first == b.first && a.second == b.second;
    }
    friend bool operator<(const joint_state& a, const joint_state& b) {
        return a.first == b.first ? a.second < b.second : a.first < b.first;
    }
};

/// A type with the members listed at the top of this file.
template <class Resource, class Point>
concept route_resource =
    detail::needs(detail::resource_traits<Resource, Point>::has_state,
                  "megaroute: a resource needs a member type `state` that is trivially copyable and has == and <") &&
    detail::needs(detail::resource_traits<Resource, Point>::has_initial,
                  "megaroute: a resource needs `initial(start) const` returning its state") &&
    detail::needs(detail::resource_traits<Resource, Point>::has_extend,
                  "megaroute: a resource needs `extend(state, from, task, entry, exit[, task_set_view pending[, way]]) "
                  "const` returning std::optional<megaroute::extended<state>>") &&
    detail::needs(detail::resource_traits<Resource, Point>::finish_well_formed,
                  "megaroute: the `finish` of a resource must be `finish(state, last, const Point* to[, task_set_view "
                  "skipped[, way]]) const`, public and returning a std::optional of a number") &&
    detail::needs(detail::resource_traits<Resource, Point>::dominance_well_formed,
                  "megaroute: `dominates` must be `dominates(state, state) const`, public and returning bool") &&
    detail::needs(detail::resource_traits<Resource, Point>::ways_well_formed,
                  "megaroute: `ways` must be `ways() const`, public and returning an integer, and `extend` must then "
                  "take the pending set and the way");

namespace detail {

template <class Model, class Resource>
struct resource_carrier : extensible<Model> {
    using megaroute_resource = Resource;

    Resource carried_resource;
};

}  // namespace detail

/// Returns a model whose routes carry `resource`. It keeps the functions and the promises of `costs`, though the solver
/// then does without `lower_bound` and `least_travel`. It also keeps an earlier resource: a step must then be allowed
/// by both, and the state is a joint_state. Those of them that have several ways must have equally many, because a step
/// takes the same way in each.
template <std::move_constructible Model, std::move_constructible Resource>
[[nodiscard]] auto with_resource(Model costs, Resource resource) {
    if constexpr (detail::carries_resource<Model>) {
        using both = detail::resource_pair<typename Model::megaroute_resource, Resource>;
        both joined{std::move(costs.carried_resource), std::move(resource)};
        return detail::resource_carrier<Model, both>{std::move(costs), std::move(joined)};
    } else {
        return detail::resource_carrier<Model, Resource>{detail::extensible<Model>{std::move(costs)},
                                                         std::move(resource)};
    }
}

/// The state of the resource of a model that with_resource() has made.
template <detail::carries_resource Model>
using resource_state_t = typename detail::state_of_resource<typename Model::megaroute_resource>::type;

}  // namespace megaroute
