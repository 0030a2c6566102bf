#pragma once

// A first route for a model whose steps are too dear to compare, such as a large building. It is short in the plane of
// the model's coordinates, and the model is only asked to price the finished route.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/search/local_search.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Straight-linear cost distances in place of a model's costs, scaled so that they suit integers too.
template <class Cost>
class distance_source final : public forwarding_source<Cost> {
public:
    distance_source(const cost_source<Cost>& base, const network& net)
        : forwarding_source<Cost>(base), closed_(net.closed()) {
        this->offers = {
            .static_travel = true, .static_work = true, .additive = true, .separable = true, .nonnegative = true};
        this->relaxation = nullptr;
        double reach = 0;
        for (point_id p = 0; p < net.points(); ++p) {
            places_.push_back(base.coordinates(p).value_or(point2d{}));
            reach = std::max(reach, apart(0, p));
        }
        scale_ = reach > 0 && is_finite(reach) ? 1e6 / reach : 0;
    }

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view /*pending*/) const override {
        const double length = scale_ * apart(from, to);
        return kind_of(length) == number_kind::ordinary ? static_cast<Cost>(length) : 0;
    }
    [[nodiscard]] Cost work(task, point_id, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost entry_work(task, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost exit_work(task, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost closing(point_id last, point_id start) const override {
        return closed_ ? leg(last, start, {}) : 0;
    }

private:
    [[nodiscard]] double apart(point_id a, point_id b) const noexcept {
        return std::hypot(places_[a].x - places_[b].x, places_[a].y - places_[b].y);
    }

    std::vector<point2d> places_;
    double scale_ = 0;
    bool closed_;
};

/// Offers such a route, if the model has coordinates. Distances cannot be weighed against a skip cost or a route limit,
/// so the job must have neither.
template <class Cost>
void offer_plane_route(const priced_job<Cost>& job, team& ranks, std::span<const node_id> starts, word seed,
                       best_route<Cost>& best) {
    if (!job.costs.coordinates(0) || !job.net.skips().empty() || job.resources.has_route_limit()) return;
    const distance_source<Cost> distances(job.costs, job.net);
    const priced_job<Cost> plane{{job.net, job.order, distances.offers, objective::sum, job.control}, distances};
    step_tables<Cost> tables(plane);
    local_search<Cost>(plane, tables, ranks, starts, seed, best).begin(0);
}

}  // namespace megaroute::detail
