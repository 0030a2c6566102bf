#pragma once

// Finds out which members a caller's cost model has. problem/cost_model.hpp says what they mean.

#include <concepts>
#include <megaroute/problem/detail/durations.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/task_set.hpp>
#include <optional>
#include <type_traits>

namespace megaroute::detail {

template <class T>
concept plain_number = std::is_arithmetic_v<std::remove_cvref_t<T>> && !std::same_as<std::remove_cvref_t<T>, bool>;

template <class T>
concept number_or_duration = plain_number<T> || is_duration<std::remove_cvref_t<T>>;

// For each name, hook::name::call calls that member of a model. hook::name::declared tells whether the model has any
// member of that name, whatever its signature. It derives a class from both the model and a decoy that has such a
// member: looking up the name in that class is ambiguous exactly if the model has one too.
namespace hook {

template <class A, class B>
struct both : A, B {};

#define MEGAROUTE_DETAIL_HOOK(name)                                                                  \
    struct name##_decoy {                                                                            \
        int name;                                                                                    \
    };                                                                                               \
    struct name {                                                                                    \
        static constexpr const char* hook_name = #name;                                              \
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
MEGAROUTE_DETAIL_HOOK(additive)
MEGAROUTE_DETAIL_HOOK(separable)
MEGAROUTE_DETAIL_HOOK(submodular)
MEGAROUTE_DETAIL_HOOK(relaxation)
MEGAROUTE_DETAIL_HOOK(coordinates)
MEGAROUTE_DETAIL_HOOK(least_travel)
MEGAROUTE_DETAIL_HOOK(extend)
MEGAROUTE_DETAIL_HOOK(dominates)
MEGAROUTE_DETAIL_HOOK(ways)
#undef MEGAROUTE_DETAIL_HOOK

/// Calls the model itself, for a lambda or function that stands for `travel`.
struct callable {
    static constexpr const char* hook_name = "travel";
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
    { Hook::call(model, args...) } -> number_or_duration;
};

/// Describes one function of a model. If SeesPending is true, the function may take the pending set after Args.
template <class Hook, class Model, bool SeesPending, class... Args>
struct member {
    static constexpr const char* hook_name = Hook::hook_name;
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
    using result = decltype(call(std::declval<const Model&>(), std::declval<const Args&>()...));
};

/// Wraps a `member` so that it returns plain numbers: a duration becomes its count of `Unit`.
template <class Member, class Unit>
struct counted : Member {
    template <class... Args>
    static auto call(const Args&... args) {
        return count_in<Unit>(Member::call(args...));
    }

    using number = decltype(count_in<Unit>(std::declval<typename Member::result>()));
    static constexpr bool floating = std::floating_point<number>;
    static constexpr bool single = floating && sizeof(number) < sizeof(double);
    /// False for a plain number in a model whose other functions return durations, since it would have no unit.
    static constexpr bool fits_unit = !Member::present || is_duration<typename Member::result> != std::is_void_v<Unit>;
};

// has_NAME_flag is true for a `static constexpr bool NAME`, and promises_NAME if its value is true.
#define MEGAROUTE_DETAIL_PROMISE(name)                            \
    template <class Model>                                        \
    concept has_##name##_flag = requires {                        \
        requires std::same_as<decltype(Model::name), const bool>; \
        typename std::bool_constant<Model::name>;                 \
    };                                                            \
    template <class Model>                                        \
    concept promises_##name = has_##name##_flag<Model> && Model::name;

MEGAROUTE_DETAIL_PROMISE(nonnegative)
MEGAROUTE_DETAIL_PROMISE(additive)
MEGAROUTE_DETAIL_PROMISE(separable)
MEGAROUTE_DETAIL_PROMISE(submodular)
#undef MEGAROUTE_DETAIL_PROMISE

template <class Type>
concept coordinate_result =
    std::same_as<std::remove_cvref_t<Type>, point2d> || std::same_as<std::remove_cvref_t<Type>, std::optional<point2d>>;

/// A tag by which a built-in model offers extra members. A class that derives from the model does not match the tag,
/// which matters because it may have costs of its own.
///
/// With `row_tag`, `all_travel_terms(tag, from, to, limit, double* out)` writes the terms of all tasks at once, and
/// returns whether all are accurate and within [0, limit]. With `first_use_tag`, `first_use_seconds(tag)` estimates the
/// time that the model needs to fill its caches.
template <class Model>
struct exactly {};

/// The functions of a model, as the caller wrote them.
template <class Model, class Point>
struct model_members {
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

    using unit = typename common_unit<void, typename travel::result, typename work::result, typename entry_work::result,
                                      typename exit_work::result, typename finish::result, typename travel_term::result,
                                      typename work_term::result, typename entry_work_term::result,
                                      typename exit_work_term::result, typename lower_bound::result>::type;
};

/// Everything that the library asks about a caller's type.
template <class Model, class Point>
struct model_traits {
    using members = model_members<Model, Point>;
    using unit = typename members::unit;
    using travel = counted<typename members::travel, unit>;
    using work = counted<typename members::work, unit>;
    using entry_work = counted<typename members::entry_work, unit>;
    using exit_work = counted<typename members::exit_work, unit>;
    using finish = counted<typename members::finish, unit>;
    using travel_term = counted<typename members::travel_term, unit>;
    using work_term = counted<typename members::work_term, unit>;
    using entry_work_term = counted<typename members::entry_work_term, unit>;
    using exit_work_term = counted<typename members::exit_work_term, unit>;
    using lower_bound = counted<typename members::lower_bound, unit>;
    using least_travel = counted<member<hook::least_travel, Model, false, double>, unit>;

    // Work is "split" if the model gives it as entry_work and exit_work. A function is "written" if it ignores the
    // pending set, or if the model spells out its terms.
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
        { model.coordinates(point) } -> coordinate_result;
    };
    static constexpr bool has_least_travel = has_coordinates && least_travel::present && least_travel::fits_unit;
    static constexpr bool nonnegative = promises_nonnegative<Model>;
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
    static constexpr bool has_one_unit = travel::fits_unit && work::fits_unit && entry_work::fits_unit &&
                                         exit_work::fits_unit && finish::fits_unit && travel_term::fits_unit &&
                                         work_term::fits_unit && entry_work_term::fits_unit &&
                                         exit_work_term::fits_unit && lower_bound::fits_unit;
};

template <class Model>
using relaxation_of = std::remove_cvref_t<decltype(std::declval<const Model&>().relaxation())>;

}  // namespace megaroute::detail
