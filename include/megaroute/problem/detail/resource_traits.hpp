#pragma once

// Finds out which members a caller's resource has. problem/resource.hpp says what they mean.

#include <concepts>
#include <cstddef>
#include <megaroute/problem/detail/model_traits.hpp>
#include <optional>
#include <type_traits>

namespace megaroute {

template <class State, class Cost>
struct extended;
template <class First, class Second>
struct joint_state;

namespace detail {

/// problem/timetable.hpp makes this true for its own class.
template <class Resource>
inline constexpr bool is_timetable = false;

/// What `extend` returns for a step that a resource allows, taken apart. The primary template stands for any other
/// type.
template <class Result>
struct extension_traits {
    using state = void;
    using number = int;
};
template <class State, class Cost>
struct extension_traits<std::optional<extended<State, Cost>>> {
    using state = State;
    using number = Cost;
};

/// The same for `finish`.
template <class Result>
struct ending_traits {
    static constexpr bool well_formed = false;
    using number = int;
};
template <plain_number Cost>
struct ending_traits<std::optional<Cost>> {
    static constexpr bool well_formed = true;
    using number = Cost;
};

/// Describes `extend` or `finish`. After Args, either may take the pending set, and after that the way.
template <class Hook, class Resource, class... Args>
struct step_member {
    template <class... More>
    static constexpr bool takes = requires(const Resource& resource, const Args&... args, const More&... more) {
        Hook::call(resource, args..., more...);
    };
    static constexpr bool takes_way = takes<task_set_view, std::size_t>;

    /// Returns void if the member is missing.
    static auto call([[maybe_unused]] const Resource& resource, [[maybe_unused]] const Args&... args,
                     [[maybe_unused]] task_set_view pending, [[maybe_unused]] std::size_t way) {
        if constexpr (takes_way) {
            return Hook::call(resource, args..., pending, way);
        } else if constexpr (takes<task_set_view>) {
            return Hook::call(resource, args..., pending);
        } else if constexpr (takes<>) {
            return Hook::call(resource, args...);
        }
    }
    using result = decltype(call(std::declval<const Resource&>(), std::declval<const Args&>()..., {}, 0));
};

struct missing_state {};

template <class Resource>
struct state_of_resource {
    using type = missing_state;
};
template <class Resource>
    requires std::is_object_v<typename Resource::state>
struct state_of_resource<Resource> {
    using type = typename Resource::state;
};

template <class Resource, class Point>
struct resource_traits {
    using state = typename state_of_resource<Resource>::type;
    using extend = step_member<hook::extend, Resource, state, Point, task, Point, Point>;
    using finish = step_member<hook::finish, Resource, state, Point, const Point*>;

    static constexpr bool has_state = std::is_trivially_copyable_v<state> && requires(const state& a) {
        { a == a } -> std::convertible_to<bool>;
        { a < a } -> std::convertible_to<bool>;
    };
    static constexpr bool has_initial = requires(const Resource& resource, const Point& start) {
        { resource.initial(start) } -> std::convertible_to<state>;
    };
    static constexpr bool has_extend = std::same_as<typename extension_traits<typename extend::result>::state, state>;
    static constexpr bool has_finish = ending_traits<typename finish::result>::well_formed;
    static constexpr bool has_dominance = requires(const Resource& resource, const state& a) {
        { resource.dominates(a, a) } -> std::same_as<bool>;
    };
    static constexpr bool has_ways = requires(const Resource& resource) {
        { +resource.ways() } -> std::integral;
    };

    static constexpr bool has_timetable = is_timetable<Resource>;
    static constexpr bool sees_pending = !has_timetable && (extend::takes_way || extend::template takes<task_set_view>);
    static constexpr bool sees_skipped = !has_timetable && has_finish;

    static constexpr bool finish_well_formed = has_finish || !hook::finish::declared<Resource>();
    static constexpr bool dominance_well_formed = has_dominance || !hook::dominates::declared<Resource>();
    static constexpr bool ways_well_formed = has_ways ? extend::takes_way : !hook::ways::declared<Resource>();
    static constexpr bool floating = std::floating_point<typename extension_traits<typename extend::result>::number> ||
                                     std::floating_point<typename ending_traits<typename finish::result>::number>;
};

/// Two resources that one route carries together.
template <class First, class Second>
struct resource_pair {
    using state = joint_state<typename state_of_resource<First>::type, typename state_of_resource<Second>::type>;

    First first;
    Second second;
};

template <class First, class Second, class Point>
struct resource_traits<resource_pair<First, Second>, Point> {
    using one = resource_traits<First, Point>;
    using other = resource_traits<Second, Point>;
    using state = typename resource_pair<First, Second>::state;

    static constexpr bool has_state = one::has_state && other::has_state;
    static constexpr bool has_initial = one::has_initial && other::has_initial;
    static constexpr bool has_extend = one::has_extend && other::has_extend;
    static constexpr bool has_finish = one::has_finish || other::has_finish;
    static constexpr bool has_dominance = one::has_dominance || other::has_dominance;
    static constexpr bool has_ways = one::has_ways || other::has_ways;
    static constexpr bool has_timetable = one::has_timetable || other::has_timetable;
    static constexpr bool sees_pending = one::sees_pending || other::sees_pending;
    static constexpr bool sees_skipped = one::sees_skipped || other::sees_skipped;
    static constexpr bool finish_well_formed = one::finish_well_formed && other::finish_well_formed;
    static constexpr bool dominance_well_formed = one::dominance_well_formed && other::dominance_well_formed;
    static constexpr bool ways_well_formed = one::ways_well_formed && other::ways_well_formed;
    static constexpr bool floating = one::floating || other::floating;
};

/// Only with_resource() gives a model this member type, so no name in a caller's own model can be taken for it.
template <class Model>
concept carries_resource = requires { typename Model::megaroute_resource; };

/// Stands for the resource of a model that has none, and meets every requirement. The concept cost_model could test for
/// that case with `||`, but g++ does not quote the unmet requirement from inside a disjunction.
struct no_resource {};

template <class Point>
struct resource_traits<no_resource, Point> {
    static constexpr bool has_state = true;
    static constexpr bool has_initial = true;
    static constexpr bool has_extend = true;
    static constexpr bool finish_well_formed = true;
    static constexpr bool dominance_well_formed = true;
    static constexpr bool ways_well_formed = true;
    static constexpr bool has_timetable = false;
};

template <class Model>
struct resource_of {
    using type = no_resource;
};
template <carries_resource Model>
struct resource_of<Model> {
    using type = typename Model::megaroute_resource;
};

template <class Model, class Point>
concept adds_real_costs =
    carries_resource<Model> && resource_traits<typename Model::megaroute_resource, Point>::floating;

template <class Model, class Point>
concept has_resource_finish =
    carries_resource<Model> && resource_traits<typename Model::megaroute_resource, Point>::has_finish;

}  // namespace detail
}  // namespace megaroute
