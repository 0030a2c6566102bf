#pragma once

// Promises for a model that cannot hold members of its own, such as a lambda. Each wraps a model and keeps all that it
// has, so they nest: as_additive(as_separable(make_costs(travel, work))).

#include <concepts>
#include <type_traits>
#include <utility>

namespace megaroute {
namespace detail {

template <class Travel>
struct travel_function {
    Travel travel;
};

/// A function, or a callable that cannot be derived from, becomes the `travel` of a class that can.
template <class Model>
using extensible = std::conditional_t<std::is_class_v<Model> && !std::is_final_v<Model>, Model, travel_function<Model>>;

template <class Model>
struct additive_promise : extensible<Model> {
    static constexpr bool additive = true;
};

template <class Model>
struct separable_promise : extensible<Model> {
    static constexpr bool separable = true;
};

template <class Model>
struct submodular_promise : extensible<Model> {
    static constexpr bool submodular = true;
};

template <class Model, class Relaxation>
struct relaxed_promise : extensible<Model> {
    Relaxation relaxed_costs;

    [[nodiscard]] const Relaxation& relaxation() const noexcept { return relaxed_costs; }
};

}  // namespace detail

/// Each pending task adds an amount that does not depend on which others are pending.
template <std::move_constructible Model>
[[nodiscard]] auto as_additive(Model costs) {
    return detail::additive_promise<Model>{detail::extensible<Model>{std::move(costs)}};
}

/// What an entry adds to the work does not depend on the exit.
template <std::move_constructible Model>
[[nodiscard]] auto as_separable(Model costs) {
    return detail::separable_promise<Model>{detail::extensible<Model>{std::move(costs)}};
}

/// A pending task adds no more to a larger set than to a smaller one.
template <std::move_constructible Model>
[[nodiscard]] auto as_submodular(Model costs) {
    return detail::submodular_promise<Model>{detail::extensible<Model>{std::move(costs)}};
}

/// `cheaper` is a static or additive model whose steps never cost more than those of `costs`.
template <std::move_constructible Model, std::move_constructible Relaxation>
[[nodiscard]] auto with_relaxation(Model costs, Relaxation cheaper) {
    return detail::relaxed_promise<Model, Relaxation>{detail::extensible<Model>{std::move(costs)}, std::move(cheaper)};
}

}  // namespace megaroute
