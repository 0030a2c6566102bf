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
// These promises need no further function. Only the exact forms count; any other member of the same name is ignored.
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
// All functions are const, give the same result for the same arguments, and are called from several threads.

#include <concepts>
#include <cstdint>
#include <limits>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/promises.hpp>
#include <megaroute/problem/task_set.hpp>
#include <optional>
#include <type_traits>
#include <utility>

namespace megaroute {

template <class T>
concept cost_number = std::is_arithmetic_v<std::remove_cvref_t<T>> && !std::same_as<std::remove_cvref_t<T>, bool>;

/// What a cost function returning T gives for a move that is not allowed.
template <cost_number T>
inline constexpr T forbidden = detail::topmost<T>;

namespace detail {

// For each name, hook::name calls that member of a model, and hook::name::declared tells whether the model has any
// member of that name, whatever its signature: the lookup in a class with two such members is ambiguous.
namespace hook {

template <class A, class B>
struct both : A, B {};

#define MEGAROUTE_DETAIL_HOOK(name)                                                                  \
    struct name##_decoy {                                                                            \
        int name;                                                                                    \
    };                                                                                               \
    struct name {                                                                                    \
        static constexpr const char* label = #name;                                                  \
        template <class Model>                                                                       \
        static constexpr bool declared() {                                                           \
            if constexpr (std::is_class_v<Model> && !std::is_final_v<Model>) {                       \
                return !requires { &both<Model, name##_decoy>::name; };                              \
            } else {                                                                                 \
                return requires { &Model::name; };                                                   \
            }                                                                                        \
        }                                                                                            \
        template <class Model, class... Args>                                                        \
        static auto call(const Model& model, const Args&... args) -> decltype(model.name(args...)) { \
            return model.name(args...);                                                              \
        }                                                                                            \
    };

MEGAROUTE_DETAIL_HOOK(travel)
MEGAROUTE_DETAIL_HOOK(work)
MEGAROUTE_DETAIL_HOOK(entry_work)
MEGAROUTE_DETAIL_HOOK(exit_work)
MEGAROUTE_DETAIL_HOOK(finish)
MEGAROUTE_DETAIL_HOOK(travel_term)
MEGAROUTE_DETAIL_HOOK(work_term)
MEGAROUTE_DETAIL_HOOK(entry_work_term)
MEGAROUTE_DETAIL_HOOK(exit_work_term)
MEGAROUTE_DETAIL_HOOK(lower_bound)
MEGAROUTE_DETAIL_HOOK(nonnegative)
#undef MEGAROUTE_DETAIL_HOOK

/// Calls the model itself, for a lambda or function that stands for `travel`.
struct callable {
    static constexpr const char* label = "travel";
    template <class Model>
    static constexpr bool declared() {
        return true;
    }
    template <class Model, class... Args>
    static auto call(const Model& model, const Args&... args) -> decltype(model(args...)) {
        return model(args...);
    }
};

}  // namespace hook

template <class Hook, class Model, class... Args>
concept answers = requires(const Model& model, const Args&... args) {
    { Hook::call(model, args...) } -> cost_number;
};

/// One function of a model, which may take the pending set after Args when SeesPending is true.
template <class Hook, class Model, bool SeesPending, class... Args>
struct member {
    static constexpr const char* label = Hook::label;
    static constexpr bool pending = SeesPending && answers<Hook, Model, Args..., task_set_view>;
    static constexpr bool present = requires { requires pending || answers<Hook, Model, Args...>; };
    static constexpr bool well_formed = present || !Hook::template declared<Model>();

    static auto call(const Model& model, const Args&... args, [[maybe_unused]] task_set_view tasks = {}) {
        if constexpr (pending) {
            return Hook::call(model, args..., tasks);
        } else if constexpr (present) {
            return Hook::call(model, args...);
        } else {
            return 0;
        }
    }
    using number = decltype(call(std::declval<const Model&>(), std::declval<const Args&>()...));
    static constexpr bool floating = std::floating_point<number>;
    static constexpr bool single = floating && sizeof(number) < sizeof(double);
};

template <class Model>
concept has_nonnegative_flag = requires {
    requires std::same_as<decltype(Model::nonnegative), const bool>;
    typename std::bool_constant<Model::nonnegative>;
};

#define MEGAROUTE_DETAIL_PROMISE(name)                            \
    template <class Model>                                        \
    concept promises_##name = requires {                          \
        requires std::same_as<decltype(Model::name), const bool>; \
        requires std::bool_constant<Model::name>::value;          \
    };
MEGAROUTE_DETAIL_PROMISE(additive)
MEGAROUTE_DETAIL_PROMISE(separable)
MEGAROUTE_DETAIL_PROMISE(submodular)
#undef MEGAROUTE_DETAIL_PROMISE

template <class Type>
concept place =
    std::same_as<std::remove_cvref_t<Type>, point2d> || std::same_as<std::remove_cvref_t<Type>, std::optional<point2d>>;

/// For built-in models: `travel_row(exactly<Model>, from, to, limit, double* out)` writes the terms of all tasks at
/// once, and tells whether all are right and within [0, limit]. A class that derives from the model may have terms of
/// its own, and does not match the tag.
template <class Model>
struct exactly {};

/// Everything that the library asks about a caller's type.
template <class Model, class Point>
struct model_traits {
    using travel_hook = std::conditional_t<hook::travel::declared<Model>(), hook::travel, hook::callable>;
    using travel = member<travel_hook, Model, true, Point, Point>;
    using work = member<hook::work, Model, true, task, Point, Point>;
    using entry_work = member<hook::entry_work, Model, true, task, Point>;
    using exit_work = member<hook::exit_work, Model, true, task, Point>;
    using finish = member<hook::finish, Model, false, Point>;
    using travel_term = member<hook::travel_term, Model, false, Point, Point, task>;
    using work_term = member<hook::work_term, Model, false, task, Point, Point, task>;
    using entry_work_term = member<hook::entry_work_term, Model, false, task, Point, task>;
    using exit_work_term = member<hook::exit_work_term, Model, false, task, Point, task>;
    using lower_bound = member<hook::lower_bound, Model, false, Point, task_set_view>;

    static constexpr bool split = entry_work::present || exit_work::present;
    static constexpr bool separable = split || !work::present || promises_separable<Model>;
    static constexpr bool work_pending = split ? entry_work::pending || exit_work::pending : work::pending;
    static constexpr bool is_static = !travel::pending && !work_pending;
    static constexpr bool travel_written = !travel::pending || travel_term::present;
    static constexpr bool travel_by_row = requires { requires std::same_as<typename Model::row_tag, exactly<Model>>; };
    static constexpr bool slow_at_first =
        requires { requires std::same_as<typename Model::first_use_tag, exactly<Model>>; };
    static constexpr bool entry_written = !entry_work::pending || entry_work_term::present;
    static constexpr bool exit_written = !exit_work::pending || exit_work_term::present;
    static constexpr bool parts_written = split && entry_written && exit_written;
    static constexpr bool work_written = parts_written || work_term::present || !work_pending;
    static constexpr bool written_terms = travel_written && (split ? parts_written : work_written);
    static constexpr bool additive = written_terms || promises_additive<Model>;
    static constexpr bool submodular = promises_submodular<Model>;
    static constexpr bool has_coordinates = requires(const Model& model, const Point& point) {
        { model.coordinates(point) } -> place;
    };
    static constexpr bool has_least_travel = has_coordinates && requires(const Model& model, double distance) {
        { model.least_travel(distance) } -> cost_number;
    };
    static constexpr bool nonnegative = requires { requires has_nonnegative_flag<Model> && Model::nonnegative; };
    static constexpr bool floating = travel::floating || work::floating || entry_work::floating ||
                                     exit_work::floating || finish::floating || travel_term::floating ||
                                     work_term::floating || entry_work_term::floating || exit_work_term::floating;

    static constexpr bool single = travel::single || work::single || entry_work::single || exit_work::single ||
                                   travel_term::single || work_term::single || entry_work_term::single ||
                                   exit_work_term::single;

    static constexpr bool flag_well_formed = has_nonnegative_flag<Model> || !hook::nonnegative::declared<Model>();
    static constexpr bool terms_have_functions =
        (!travel_term::present || travel::pending) && (!work_term::present || work::pending) &&
        (!entry_work_term::present || entry_work::pending) && (!exit_work_term::present || exit_work::pending);
    static constexpr bool valid =
        travel::present && work::well_formed && entry_work::well_formed && exit_work::well_formed &&
        finish::well_formed && travel_term::well_formed && work_term::well_formed && entry_work_term::well_formed &&
        exit_work_term::well_formed && lower_bound::well_formed && flag_well_formed && terms_have_functions;
};

template <class Model>
using relaxation_of = std::remove_cvref_t<decltype(std::declval<const Model&>().relaxation())>;

/// An additive model is its own best relaxation, so it is not asked for another.
template <class Model, class Point>
concept offers_relaxation =
    !model_traits<Model, Point>::additive && std::is_object_v<relaxation_of<Model>> &&
    model_traits<relaxation_of<Model>, Point>::valid && model_traits<relaxation_of<Model>, Point>::additive;

}  // namespace detail

template <class Model, class Point>
concept cost_model = detail::model_traits<Model, Point>::valid;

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

/// The type of results: double when any function of the model returns floating point, else a 64-bit integer.
template <class Model, class Point>
using cost_t = std::conditional_t<detail::model_traits<Model, Point>::floating, double, std::int64_t>;

namespace detail {

template <class Travel, class Work>
struct travel_and_work {
    Travel travel;
    Work work;
};

template <class Travel, class Work, class Finish>
struct travel_work_and_finish {
    Travel travel;
    Work work;
    Finish finish;
};

}  // namespace detail

/// Joins lambdas into one model.
template <class Travel, class Work>
[[nodiscard]] auto make_costs(Travel travel, Work work) {
    return detail::travel_and_work<Travel, Work>{std::move(travel), std::move(work)};
}

template <class Travel, class Work, class Finish>
[[nodiscard]] auto make_costs(Travel travel, Work work, Finish finish) {
    return detail::travel_work_and_finish<Travel, Work, Finish>{std::move(travel), std::move(work), std::move(finish)};
}

}  // namespace megaroute
