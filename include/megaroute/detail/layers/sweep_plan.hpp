#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <megaroute/detail/bounds/perimeter.hpp>
#include <megaroute/detail/bounds/state_sample.hpp>
#include <megaroute/detail/clock/clock_bound.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <megaroute/detail/routes/best_route.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The settings of one sweep. Full solves, proofs and beams differ only in these.
template <class Cost>
struct sweep_plan {
    direction way = direction::backward;
    std::span<const node_id> starts{};
    bool keep_route = true;
    /// A sweep that has taken this much effort gives up, and its outcome then says nothing.
    double most_effort = infinite<double>;

    /// Whether states carry estimates. Everything below requires it.
    bool estimate = false;
    std::size_t width = unlimited_width;
    /// States that cannot lead to a route better than this are dropped.
    Cost to_beat = infinite<Cost>;
    const lagrangian_bound* bound = nullptr;
    /// The perimeter that the last sweep in the other direction left, and the one that this sweep is to fill. Both
    /// require `bound`.
    const perimeter* opposite = nullptr;
    perimeter* leave = nullptr;
    /// Whether a state has to pass the beam cutoffs of all layers so far, and not only that of its own. States that
    /// fail an earlier cutoff can add nothing to the lower bound or to the perimeter, but they may lead to a good
    /// route.
    bool beam_cutoff_stays = false;
    /// A bound in place of `bound`, for a job with a time_graph.
    const clock_bound* by_clock = nullptr;
    /// The sample that a forward sweep is to fill.
    state_sample* sample = nullptr;
};

/// Whether the estimates of a sweep are lower bounds, and not merely an order for the beam.
template <class Cost>
[[nodiscard]] bool estimates_are_bounds(const job_outline& job, const sweep_plan<Cost>& plan) noexcept {
    return plan.bound != nullptr || plan.by_clock != nullptr || job.goal == objective::bottleneck ||
           job.offers.nonnegative || (job.offers.own_bound && plan.way == direction::forward);
}

template <class Cost>
struct sweep_outcome {
    Cost value = infinite<Cost>;
    node_route route;                    ///< empty when none was found or asked for
    std::vector<std::uint32_t> choices;  ///< with a resource: that of the step to each node of `route`
    /// The value of the best route from each start. Only a backward sweep without estimates gives all of them exactly.
    std::vector<Cost> by_start;
    /// Whether the width dropped nothing, so that no route beats both `value` and `to_beat`.
    bool complete = true;
    /// No route that the plan allows costs less than this. It holds for the step costs that the sweep was given, which
    /// may be a stand-in's.
    safe_bound<Cost> bound;
    /// The least estimate that the width dropped. It has no allowance for rounding, so it may only steer.
    double reach = infinite<double>;
    /// Whether the leeway at the route limit turned out too small, because the sweep met costs that cancel more than it
    /// had allowed for. It may then have lost routes and proves nothing. A repeated sweep allows for those costs.
    bool too_strict = false;

    /// Returns the route as a solution of `job`, which the sweep ran on.
    [[nodiscard]] solution plan(const priced_job<Cost>& job) const {
        return job.resources.has_labels() ? chosen_plan(job, route, choices) : realise(job, route);
    }
};

}  // namespace megaroute::detail
