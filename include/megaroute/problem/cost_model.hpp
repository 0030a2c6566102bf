#pragma once

// What a cost model is. K is the pending set, and includes the task being travelled to and worked on.
//
//   travel(from, to[, K])            required; a callable with this signature is a model too
//   work(j, entry, exit[, K])        optional
//   finish(last)                     optional
//
// Each capability is a promise that makes the solver faster. check_laws() samples them.
//
//   static      no function takes K
//   separable   entry_work(j, entry[, K]) and exit_work(j, exit[, K]), in place of work or beside it:
//                   work(j, a, b, K) = entry_work(j, a, K) + exit_work(j, b, K)
//   additive    every function that takes K has a finite term function:
//                   travel(a, b, K)     = travel(a, b, {})      + sum over u in K     of travel_term(a, b, u)
//                   work(j, a, b, K)    = work(j, a, b, {j})    + sum over u in K - j of work_term(j, a, b, u)
//                   entry_work(j, a, K) = entry_work(j, a, {j}) + sum over u in K - j of entry_work_term(j, a, u)
//                   exit_work(j, b, K)  = exit_work(j, b, {j})  + sum over u in K - j of exit_work_term(j, b, u)
//   nonnegative `static constexpr bool nonnegative = true`: no function and no term is ever below zero
//   own bound   lower_bound(at, K) is never above the least sum of the costs still to pay from `at`
//
// These promises need no further function. Only the exact forms count; result::advice names any other member of the
// same name, which is ignored.
//
//   static constexpr bool additive = true     the terms that are missing are differences of two calls
//   static constexpr bool separable = true    likewise the parts of work
//   static constexpr bool submodular = true   in every function, a pending task adds no more to a larger set than to
//                                             a smaller one, and K has no say in whether a move is forbidden
//   relaxation() const                        a static or additive model whose steps never cost more than these
//
// Two more say where points lie, which large jobs need for speed and for a bound.
//
//   coordinates(point) const                  a point2d, or an optional one; a hint, which may be wrong
//   least_travel(double d) const              no travel between coordinates at least d apart costs less
//
// with_resource() gives a model a clock, a load or the like; see problem/resource.hpp.
//
// All functions are const, give the same result for the same arguments, and are called from several threads.

#include <chrono>
#include <concepts>
#include <cstdint>
#include <limits>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/detail/model_traits.hpp>
#include <megaroute/problem/detail/requirement.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/promises.hpp>
#include <megaroute/problem/resource.hpp>
#include <megaroute/problem/task_set.hpp>
#include <optional>
#include <type_traits>
#include <utility>

namespace megaroute {

template <class T>
concept cost_number = detail::plain_number<T>;

/// What a cost function may return: a number, or a std::chrono::duration. Durations are solved as counts of the
/// finest unit that the model returns, and results, skip prices and the route limit are in that unit too.
template <class T>
concept cost_value = detail::number_or_duration<T>;

/// What a cost function returning T gives for a move that is not allowed.
template <cost_value T>
inline constexpr T forbidden = detail::topmost<T>;
template <cost_number Rep, class Period>
inline constexpr std::chrono::duration<Rep, Period> forbidden<std::chrono::duration<Rep, Period>>{detail::topmost<Rep>};

/// A type with the functions listed at the top of this file. A member that has one of their names and another
/// signature fails the concept, and the compiler then quotes the right one.
template <class Model, class Point>
concept cost_model =
    detail::needs(detail::model_traits<Model, Point>::travel::present,
                  "megaroute: a cost model needs `travel(from, to) const` or `travel(from, to, task_set_view pending) "
                  "const` returning a number, or must be callable like that") &&
    detail::needs(detail::model_traits<Model, Point>::work::well_formed,
                  "megaroute: `work` must be `work(task, entry, exit) const` or `work(task, entry, exit, "
                  "task_set_view pending) const`, public and returning a number") &&
    detail::needs(detail::model_traits<Model, Point>::entry_work::well_formed &&
                      detail::model_traits<Model, Point>::exit_work::well_formed,
                  "megaroute: `entry_work` and `exit_work` must take (task, point) or (task, point, task_set_view "
                  "pending), be public and const, and return a number") &&
    detail::needs(detail::model_traits<Model, Point>::finish::well_formed,
                  "megaroute: `finish` must be `finish(last_point) const`, public and returning a number") &&
    detail::needs(detail::model_traits<Model, Point>::travel_term::well_formed,
                  "megaroute: `travel_term` must be `travel_term(from, to, task pending_task) const`, public and "
                  "returning a number") &&
    detail::needs(detail::model_traits<Model, Point>::work_term::well_formed,
                  "megaroute: `work_term` must be `work_term(task, entry, exit, task pending_task) const`, public and "
                  "returning a number") &&
    detail::needs(detail::model_traits<Model, Point>::entry_work_term::well_formed &&
                      detail::model_traits<Model, Point>::exit_work_term::well_formed,
                  "megaroute: `entry_work_term` and `exit_work_term` must take (task, point, task pending_task), be "
                  "public and const, and return a number") &&
    detail::needs(detail::model_traits<Model, Point>::lower_bound::well_formed,
                  "megaroute: `lower_bound` must be `lower_bound(point, task_set_view pending) const`, public and "
                  "returning a number") &&
    detail::needs(detail::model_traits<Model, Point>::flag_well_formed,
                  "megaroute: `nonnegative` must be a public `static constexpr bool`") &&
    detail::needs(detail::model_traits<Model, Point>::terms_have_functions,
                  "megaroute: a `..._term` member describes a function that takes the pending set, but that function "
                  "is missing or takes no task_set_view") &&
    detail::needs(detail::model_traits<Model, Point>::has_one_unit,
                  "megaroute: if one function of a cost model returns a std::chrono::duration, all must") &&
    route_resource<typename detail::resource_of<Model>::type, Point>;

namespace detail {

/// An additive model is its own best relaxation, so it is not asked for another.
template <class Model, class Point>
concept offers_relaxation =
    !model_traits<Model, Point>::additive && std::is_object_v<relaxation_of<Model>> &&
    cost_model<relaxation_of<Model>, Point> && model_traits<relaxation_of<Model>, Point>::additive &&
    std::same_as<typename model_traits<relaxation_of<Model>, Point>::unit, typename model_traits<Model, Point>::unit>;

}  // namespace detail

template <class Model, class Point>
concept static_costs = cost_model<Model, Point> && detail::model_traits<Model, Point>::is_static;

/// Static costs are additive, with no terms.
template <class Model, class Point>
concept additive_costs = cost_model<Model, Point> && detail::model_traits<Model, Point>::additive;

/// A model without work is separable.
template <class Model, class Point>
concept separable_work = cost_model<Model, Point> && detail::model_traits<Model, Point>::separable;

template <class Model, class Point>
concept nonnegative_costs = cost_model<Model, Point> && detail::model_traits<Model, Point>::nonnegative;

template <class Model, class Point>
concept has_lower_bound = cost_model<Model, Point> && detail::model_traits<Model, Point>::lower_bound::present;

/// Additive costs are submodular.
template <class Model, class Point>
concept submodular_costs =
    additive_costs<Model, Point> || (cost_model<Model, Point> && detail::promises_submodular<Model>);

template <class Model, class Point>
concept has_relaxation = cost_model<Model, Point> && detail::offers_relaxation<Model, Point>;

/// The type of results: double when any function of the model or its resource returns floating point, else a 64-bit
/// integer.
template <class Model, class Point>
using cost_t = std::conditional_t<detail::model_traits<Model, Point>::floating || detail::adds_real_costs<Model, Point>,
                                  double, std::int64_t>;

namespace detail {

template <class Travel, class Work>
struct travel_and_work {
    static_assert(!carries_resource<Travel>, "megaroute: make_costs would lose the resource; call with_resource last");

    Travel travel;
    Work work;
};

template <class Travel, class Work, class Finish>
struct travel_work_and_finish {
    static_assert(!carries_resource<Travel>, "megaroute: make_costs would lose the resource; call with_resource last");

    Travel travel;
    Work work;
    Finish finish;
};

}  // namespace detail

/// Joins lambdas into one model.
template <std::move_constructible Travel, std::move_constructible Work>
[[nodiscard]] auto make_costs(Travel travel, Work work) {
    return detail::travel_and_work<Travel, Work>{std::move(travel), std::move(work)};
}

template <std::move_constructible Travel, std::move_constructible Work, std::move_constructible Finish>
[[nodiscard]] auto make_costs(Travel travel, Work work, Finish finish) {
    return detail::travel_work_and_finish<Travel, Work, Finish>{std::move(travel), std::move(work), std::move(finish)};
}

}  // namespace megaroute
