#pragma once

#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/laws.hpp>
#include <string>

namespace megaroute::detail {

/// Calls report(law, message) for each member of a model that has the name of a promise or a hint, but not its form.
/// Such a member cannot be a compile error, because a model may use the name for something else.
template <class Model, class Point, class Report>
void for_each_near_miss(Report report) {
    using traits = model_traits<Model, Point>;
    [[maybe_unused]] const auto ignored = [&](law which, const char* name, const char* form) {
        report(which, sentence({"the model's member `", name, "` is ignored, because it is not a public ", form}));
    };
    if constexpr (hook::additive::declared<Model>() && !has_additive_flag<Model>)
        ignored(law::additive, "additive", "`static constexpr bool`");
    if constexpr (hook::separable::declared<Model>() && !has_separable_flag<Model>)
        ignored(law::separable, "separable", "`static constexpr bool`");
    if constexpr (hook::submodular::declared<Model>() && !has_submodular_flag<Model>)
        ignored(law::submodular, "submodular", "`static constexpr bool`");
    if constexpr (hook::relaxation::declared<Model>() && !traits::additive && !offers_relaxation<Model, Point>)
        ignored(law::relaxation, "relaxation",
                "`relaxation() const` that returns a static or additive model in the same unit");
    if constexpr (hook::coordinates::declared<Model>() && !traits::has_coordinates)
        ignored(law::least_travel, "coordinates",
                "`coordinates(point) const` that returns a megaroute::point2d, or an optional one");
    if constexpr (hook::least_travel::declared<Model>() && !traits::has_least_travel)
        ignored(law::least_travel, "least_travel",
                "`least_travel(double) const` that returns a cost, beside `coordinates`");
}

}  // namespace megaroute::detail
