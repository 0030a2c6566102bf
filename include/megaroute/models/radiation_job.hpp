#pragma once

#include <cstddef>
#include <megaroute/models/detail/circle.hpp>
#include <megaroute/models/detail/field_checks.hpp>
#include <megaroute/models/detail/plane.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/problem.hpp>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// One source and the points through which the worker may enter and leave its zone.
struct radiation_zone {
    point2d center{};
    double radius = 0;
    std::size_t points = 0;        ///< this many points on the circle, point k at the angle 2 pi k / points
    std::vector<point2d> doors{};  ///< or a list of points, with `points` left at 0; the circle is then optional
    point2d source{};
    double intensity = 0;  ///< the dose rate at distance 1
    double work_time = 0;  ///< the time spent standing at the source
    std::string name{};
    std::optional<double> skip_cost{};  ///< the price at which it may be left standing, with all that must follow it
    std::optional<double> softening{};  ///< in place of the job's

    friend bool operator==(const radiation_zone&, const radiation_zone&) = default;
};

/// Nobody walks through it, and a ray loses the factor exp(-attenuation x its length inside).
struct radiation_wall {
    std::vector<point2d> vertices{};  ///< a polygon, in either direction
    double attenuation = 0;

    friend bool operator==(const radiation_wall&, const radiation_wall&) = default;
};

/// A source that stays.
struct fixed_source {
    point2d at{};
    double intensity = 0;

    friend bool operator==(const fixed_source&, const fixed_source&) = default;
};

/// Between two zones, the worker may walk to an exit, and the next one comes in at any start.
struct shift_rules {
    double dose_limit = 0;  ///< for each worker, the ways in and out included
    double cost = 0;        ///< what each shift after the first adds to the value

    friend bool operator==(const shift_rules&, const shift_rules&) = default;
};

/// A worker dismantles point sources one by one, and takes a dose from every source still standing.
struct radiation_job {
    std::string name{};
    double travel_speed = 1;  ///< between zones
    double work_speed = 1;    ///< inside a zone
    /// The working distance, at which the worker stays from the source that is being dismantled. That source gives
    /// intensity / (distance^2 + softening^2).
    double softening = 1;
    double penalty = 1e9;  ///< the dose for walking through a standing source
    std::vector<point2d> starts{};
    std::vector<radiation_zone> zones{};
    std::vector<precedence_pair> precedence{};
    std::vector<radiation_wall> walls{};
    double clearance = 0;   ///< the least distance from a walk to a wall
    double background = 0;  ///< a dose rate everywhere, not shielded
    std::vector<fixed_source> fixed_sources{};
    std::vector<point2d> exits{};         ///< the route ends with a walk to the best of these
    std::optional<double> dose_limit{};   ///< for the whole route, the way out included
    std::optional<shift_rules> shifts{};  ///< needs exits, and shift_costs from <megaroute/models/shifts.hpp>

    friend bool operator==(const radiation_job&, const radiation_job&) = default;
};

/// Whether the job has walls, a background or fixed sources, which radiation_costs refuses to price.
[[nodiscard]] inline bool needs_building_costs(const radiation_job& job) noexcept {
    return !job.walls.empty() || job.background != 0 || !job.fixed_sources.empty();
}

namespace detail {

/// A source is in line with a leg when the parallelogram that they span has a smaller area than this.
inline constexpr double collinear = 1e-12;

inline void validate_building(const radiation_job& job) {
    for (std::size_t k = 0; k < job.walls.size(); ++k) {
        const std::string field = element("walls", k);
        if (job.walls[k].vertices.size() < 3)
            throw invalid_problem(field + ".vertices must list at least three points");
        require_points(job.walls[k].vertices, field + ".vertices");
        require_nonnegative(job.walls[k].attenuation, field + ".attenuation");
    }
    require_nonnegative(job.clearance, "clearance");
    require_nonnegative(job.background, "background");
    for (std::size_t k = 0; k < job.fixed_sources.size(); ++k) {
        const std::string field = element("fixed_sources", k);
        require_point(job.fixed_sources[k].at, field + ".at");
        require_nonnegative(job.fixed_sources[k].intensity, field + ".intensity");
        for (task j = 0; j < job.zones.size(); ++j) {
            if (squared_distance(job.fixed_sources[k].at, job.zones[j].source) > 1 / largest_field) continue;
            throw invalid_problem(field + " coincides with " + element("zones", j) + ".source at " +
                                  place_text(job.zones[j].source));
        }
    }
    require_points(job.exits, "exits");
    require_nonnegative(job.dose_limit.value_or(0), "dose_limit");
    if (!job.shifts) return;
    if (job.exits.empty()) throw invalid_problem("shifts needs exits, by which the workers leave");
    require_nonnegative(job.shifts->dose_limit, "shifts.dose_limit");
    require_nonnegative(job.shifts->cost, "shifts.cost");
}

inline void validate(const radiation_zone& zone, const std::string& field) {
    require_point(zone.center, field + ".center");
    require_point(zone.source, field + ".source");
    require_nonnegative(zone.intensity, field + ".intensity");
    require_nonnegative(zone.work_time, field + ".work_time");
    require_nonnegative(zone.skip_cost.value_or(0), field + ".skip_cost");
    require_positive(zone.softening.value_or(1), field + ".softening");
    if (zone.doors.empty()) {
        if (zone.points == 0) throw invalid_problem(field + ".points must give at least one point");
        require_positive(zone.radius, field + ".radius");
    } else {
        if (zone.points != 0) throw invalid_problem(field + ".points must be 0 when doors are listed");
        require_nonnegative(zone.radius, field + ".radius");
        require_points(zone.doors, field + ".doors");
    }
}

inline void validate(const radiation_job& job) {
    require_positive(job.travel_speed, "travel_speed");
    require_positive(job.work_speed, "work_speed");
    require_positive(job.softening, "softening");
    require_nonnegative(job.penalty, "penalty");
    require_starts(job.starts);
    for (task j = 0; j < job.zones.size(); ++j) {
        validate(job.zones[j], element("zones", j));
        for (task u = 0; u < j; ++u) {
            if (squared_distance(job.zones[u].source, job.zones[j].source) > 1 / largest_field) continue;
            throw invalid_problem(element("zones", j) + ".source coincides with " + element("zones", u) +
                                  ".source, so the dose of working on either is infinite");
        }
    }
    validate_building(job);
}

/// A model that knows nothing of shifts would give a plan that breaks their limit.
inline void validate_without_shifts(const radiation_job& job) {
    if (job.shifts) throw invalid_problem("a job with shifts needs shift_costs, from <megaroute/models/shifts.hpp>");
    validate(job);
}

inline std::vector<point2d> points_of(const radiation_zone& zone) {
    auto points = zone.doors;
    for (std::size_t k = 0; k < zone.points; ++k) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(zone.points);
        const auto [x, y] = on_unit_circle(angle);
        points.push_back({zone.center.x + zone.radius * x, zone.center.y + zone.radius * y});
    }
    return points;
}

}  // namespace detail

/// Task j is zone j, with all (entry, exit) pairs allowed, and the exits are the ends. Throws invalid_problem, which
/// names the field at fault.
[[nodiscard]] inline problem<point2d> make_problem(const radiation_job& job) {
    detail::validate(job);
    std::vector<megalopolis<point2d>> zones;
    zones.reserve(job.zones.size());
    for (const auto& zone : job.zones) zones.emplace_back(detail::points_of(zone));
    problem<point2d> made(job.starts, std::move(zones), job.precedence);
    made.end_at(job.exits);
    for (task j = 0; j < job.zones.size(); ++j) {
        if (job.zones[j].skip_cost) made.allow_skipping(j, *job.zones[j].skip_cost);
    }
    // The route limit would count the cost of the shifts too, so shift_costs keeps the limit itself.
    if (job.dose_limit && !job.shifts) made.limit_route_cost(*job.dose_limit);
    return made;
}

}  // namespace megaroute
