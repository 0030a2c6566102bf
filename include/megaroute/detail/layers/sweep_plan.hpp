#pragma once

#include <cstddef>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <megaroute/detail/bounds/perimeter.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Everything in which the uses of the layer builder differ.
template <class Cost>
struct sweep_plan {
    direction way = direction::backward;
    std::span<const node_id> starts{};
    bool keep_route = true;

    /// Whether states carry estimates. Everything below requires it.
    bool estimate = false;
    std::size_t width = unlimited_width;
    /// States that cannot lead to a route better than this are dropped.
    Cost to_beat = infinite<Cost>;
    const lagrangian_bound* bound = nullptr;
    /// What the last sweep the other way left, and where to leave the same. Both require `bound`.
    const perimeter* opposite = nullptr;
    perimeter* leave = nullptr;
    /// Whether a state has to pass the bars of all layers so far. Those that do not can add nothing to the lower bound
    /// or to the perimeter, but they may lead to a good route.
    bool beam_cutoff_stays = false;
};

/// Whether the estimates of a sweep are lower bounds, and not merely an order for the beam.
template <class Cost>
[[nodiscard]] bool estimates_are_bounds(const job_outline& job, const sweep_plan<Cost>& plan) noexcept {
    return plan.bound != nullptr || job.goal == objective::bottleneck || job.offers.nonnegative ||
           (job.offers.own_bound && plan.way == direction::forward);
}

template <class Cost>
struct sweep_outcome {
    Cost value = infinite<Cost>;
    node_route route;  ///< empty when none was found or asked for
    /// By start. Only a backward sweep without estimates gives all of them exactly.
    std::vector<Cost> by_start;
    /// Whether the width dropped nothing, so that no route beats both `value` and `to_beat`.
    bool complete = true;
    /// No route that the plan allows costs less. It is a statement about the steps that the sweep was given.
    safe_bound<Cost> bound;
    /// Whether the sweep met costs that cancel more than it had allowed for at the route's limit. It may then have lost
    /// routes and proves nothing, but a repeat allows for them.
    bool too_strict = false;
};

}  // namespace megaroute::detail
