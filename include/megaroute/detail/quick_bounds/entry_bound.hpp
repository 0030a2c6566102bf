#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/quick_bounds/quick_bound.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <numeric>
#include <vector>

namespace megaroute::detail {

/// A bound on the sum of an additive job that is too large for tables, in linear memory. Every task has to be entered
/// from elsewhere and worked on, so the bound adds up the cheapest way into each task and its least work.
///
/// If the model has coordinates and least_travel(), the least travel to a point follows from its distance to the
/// nearest point of another task. Otherwise travel must be static, and is tried from every point.
template <class Cost>
class cheapest_entries {
public:
    explicit cheapest_entries(const priced_job<Cost>& job) : job_(job), net_(job.net) {
        for (point_id p = 0; p < net_.points() && job.costs.least_travel(0).known(); ++p) {
            const auto at = job.costs.coordinates(p);
            if (!at || kind_of(at->x + at->y) != number_kind::ordinary) {
                located_.clear();
                break;
            }
            located_.push_back({*at, p, static_cast<std::uint32_t>(net_.task_at(p))});
        }
    }

    /// Returns the effort of find(), or infinity if the bound does not apply to the job.
    [[nodiscard]] double effort() const noexcept {
        const bool can_bound_travel = !located_.empty() || job_.offers.static_travel;
        if (job_.goal != objective::sum || !job_.offers.additive || !can_bound_travel) return infinite<double>;
        const auto points = static_cast<double>(net_.points());
        const double terms = job_.offers.static_work ? 0 : static_cast<double>(net_.tasks()) * job_.term_effort() / 3;
        return points *
               (terms + effort::matrix_cell * (located_.empty() ? job_.slowness * points : std::sqrt(points) / 4));
    }

    [[nodiscard]] safe_bound<Cost> find() {
        std::vector<double> travel(net_.points());
        located_.empty() ? by_every_leg(travel) : by_distance(travel);
        const std::size_t tasks = net_.tasks();
        // The least cost of entering each task, then that of leaving each task, and then that of the last step.
        std::vector<double> parts(2 * tasks + 1, infinite<double>);
        std::vector<double> closings(tasks, infinite<double>);
        parallel_for(tasks, [&](task j, std::size_t) {
            std::vector<std::uint32_t> others(job_.offers.static_work ? 0 : tasks);
            std::iota(others.begin(), others.end(), 0);
            std::erase(others, j);
            std::vector<Cost> terms(others.empty() ? 0 : tasks);
            const task_set own = job_.offers.static_work ? task_set() : task_set(tasks, {j});
            const auto least_work = [&](node_id x, point_id door, bool leaving) {
                job_.control.check();
                const double base = real_below(leaving ? job_.leave(x, door, own) : job_.arrive(x, door, own));
                if (!is_finite(base) || others.empty() || (leaving && !net_.merged(x))) return base;
                leaving ? job_.leave_terms(x, door, others, terms.data())
                        : job_.arrive_terms(x, door, others, terms.data());
                return base - negative_part(terms.data(), tasks);
            };
            for (node_id x = net_.first_node(j); x < net_.first_node(j + 1); ++x) {
                for (const point_id entry : net_.entries(x))
                    parts[j] = std::min(parts[j], travel[entry] + least_work(x, entry, false));
                for (const point_id exit : net_.exits(x)) {
                    parts[tasks + j] = std::min(parts[tasks + j], least_work(x, exit, true));
                    for (point_id home = 0;
                         home < (net_.closed() ? net_.starts() : 1) && job_.order.direct_successors(j).empty(); ++home)
                        closings[j] = std::min(closings[j], real_below(job_.costs.closing(exit, home)));
                }
            }
        });
        parts.back() = std::ranges::min(closings);
        if (std::ranges::any_of(parts, [](double part) { return !is_finite(-part); })) return {};
        double magnitude = 0;
        for (const double part : parts) magnitude += std::abs(part);
        return added_up(job_, std::accumulate(parts.begin(), parts.end(), 0.0), magnitude);
    }

private:
    struct located_point {
        point2d at;
        point_id point;
        std::uint32_t task;
    };

    /// Sets the least travel to each entry by pricing the leg from every exit that may come before it.
    void by_every_leg(std::vector<double>& travel) const {
        std::ranges::fill(travel, infinite<double>);
        const bool closed_order = net_.tasks() <= precedence_graph::closed_at_once;
        parallel_for(net_.tasks(), [&](task j, std::size_t) {
            for (node_id x = 0; x < net_.nodes(); ++x) {
                const task i = net_.task_of(x);
                if (i == j || ((closed_order || net_.is_start(x)) && !can_follow(job_.order, i, j))) continue;
                job_.control.check();
                for (const point_id exit : net_.exits(x)) {
                    for (point_id p = net_.first_point(j); p < net_.first_point(j + 1); ++p) {
                        if (net_.is_entry(p)) travel[p] = std::min(travel[p], real_below(job_.costs.leg(exit, p, {})));
                    }
                }
            }
        });
    }

    /// Sets the least travel to each point from its distance to the nearest point of another task. The points are
    /// sorted along the longer side of their bounding box, and each scans both ways until no further one can be nearer.
    void by_distance(std::vector<double>& travel) {
        const auto extent = [&](double point2d::* axis) {
            const auto [least, most] =
                std::ranges::minmax(located_, {}, [&](const located_point& p) { return p.at.*axis; });
            return most.at.*axis - least.at.*axis;
        };
        const auto axis = extent(&point2d::x) >= extent(&point2d::y) ? &point2d::x : &point2d::y;
        std::ranges::sort(located_, {}, [&](const located_point& p) { return p.at.*axis; });
        parallel_for(located_.size(), [&](std::size_t k, std::size_t) {
            job_.control.check();
            const located_point& own = located_[k];
            double least = infinite<double>;
            for (const std::size_t step : {std::size_t{1}, ~std::size_t{0}}) {
                for (std::size_t m = k + step; m < located_.size(); m += step) {
                    const double along = located_[m].at.*axis - own.at.*axis;
                    if (along * along >= least) break;
                    const double dx = located_[m].at.x - own.at.x;
                    const double dy = located_[m].at.y - own.at.y;
                    if (located_[m].task != own.task) least = std::min(least, dx * dx + dy * dy);
                }
            }
            const double distance = is_finite(least) ? std::sqrt(least) : 0;
            const auto bound = job_.costs.least_travel(distance - rounding_error(operations_per_call, distance));
            travel[own.point] = bound.known() ? real_below(bound.value()) : -infinite<double>;
            if (bound.known()) job_.costs.notes().cost(bound.value());
        });
    }

    const priced_job<Cost>& job_;
    const network& net_;
    std::vector<located_point> located_;  ///< empty unless there is a least_travel(), and every point has coordinates
};

template <class Cost>
inline constexpr quick_bound<Cost> entry_bound{
    [](const priced_job<Cost>& job) { return cheapest_entries<Cost>(job).effort(); },
    [](const priced_job<Cost>& job) { return cheapest_entries<Cost>(job).find(); }, false};

}  // namespace megaroute::detail
