#pragma once

// A first route for a model whose steps take too long to price, such as that of a large building. The route is short in
// a plane, by the model's coordinates or else by a pivot_map(). Beyond that map, the model only prices finished routes.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/neighbours/pivot_map.hpp>
#include <megaroute/detail/search/local_search.hpp>
#include <optional>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Straight-line distances in place of a model's costs. They are scaled up so that they also suit integer costs.
template <class Cost>
class distance_source final : public forwarding_source<Cost> {
public:
    /// `places` has a position for each task and then for the starts, or is empty to take those of the model.
    MEGAROUTE_DETAIL_COLD distance_source(const cost_source<Cost>& base, const network& net,
                                          std::span<const point2d> places)
        : forwarding_source<Cost>(base), closed_(net.closed()) {
        this->offers = {
            .static_travel = true, .static_work = true, .additive = true, .separable = true, .nonnegative = true};
        this->relaxation = nullptr;
        double reach = 0;
        for (point_id p = 0; p < net.points(); ++p) {
            coordinates_.push_back(places.empty() ? base.coordinates(p).value_or(point2d{}) : places[net.task_at(p)]);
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
    [[nodiscard]] std::optional<point2d> coordinates(point_id point) const override { return coordinates_[point]; }

private:
    [[nodiscard]] double apart(point_id a, point_id b) const noexcept {
        return std::hypot(coordinates_[a].x - coordinates_[b].x, coordinates_[a].y - coordinates_[b].y);
    }

    std::vector<point2d> coordinates_;
    double scale_ = 0;
    bool closed_;
};

/// Offers a route that is short in the plane. It does nothing if the job has skip costs or a route limit, since
/// distances cannot be weighed against those. Nor does it without coordinates if the job is too large for a transitive
/// closure, which the map needs.
template <class Cost>
MEGAROUTE_DETAIL_COLD void offer_plane_route(const priced_job<Cost>& job, team& ranks, std::span<const node_id> starts,
                                             word seed, best_route<Cost>& best) {
    if (!job.net.skips().empty() || job.resources.has_route_limit()) return;
    std::vector<point2d> places;
    if (!job.costs.coordinates(0)) {
        if (job.net.tasks() > precedence_graph::closed_at_once) return;
        places = pivot_map(job);
    }
    const distance_source<Cost> distances(job.costs, job.net, places);
    const priced_job<Cost> plane{{job.net, job.order, distances.offers, objective::sum, job.control}, distances};
    step_tables<Cost> tables(plane);
    local_search<Cost>(plane, tables, ranks, starts, seed, best).begin(0);
}

}  // namespace megaroute::detail
