#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/svg_figure.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <megaroute/problem/solution.hpp>
#include <string>
#include <vector>

namespace megaroute {
namespace detail::svg {

inline bounding_box bounds(const radiation_job& job) {
    bounding_box world;
    for (const point2d p : job.starts) world.include(p);
    for (const auto& zone : job.zones) {
        world.include(zone.source);
        for (const point2d p : zone.doors) world.include(p);
        if (zone.radius == 0) continue;
        world.include({zone.center.x - zone.radius, zone.center.y - zone.radius});
        world.include({zone.center.x + zone.radius, zone.center.y + zone.radius});
    }
    return world;
}

/// A zone is its circle, or else the polygon of its doors.
inline void draw_zone(figure& page, const radiation_zone& zone, const std::string& fill) {
    auto points = page.pixels(points_of(zone));
    if (zone.radius > 0) {
        page.circle(page.pixel(zone.center), zone.radius * page.scale(), {fill, faint});
    } else {
        const point2d source = page.pixel(zone.source);
        const auto bearing = [&](point2d p) { return std::atan2(p.y - source.y, p.x - source.x); };
        std::sort(points.begin(), points.end(), [&](point2d a, point2d b) { return bearing(a) < bearing(b); });
        page.area(points, {fill, faint});
    }
    for (const point2d p : points) page.circle(p, points.size() > 16 ? 1.3 : 1.8, {muted});
}

/// `strength` is the share of the greatest intensity.
inline void draw_source(figure& page, point2d at, double strength) {
    page.circle(at, 2.5 + 3.5 * std::sqrt(strength), {"#facc15", ink, 1.3});
    page.circle(at, 1.2, {ink});
}

}  // namespace detail::svg

/// A picture of the site and of a solution. Throws invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_svg(const radiation_job& job, const priced_solution<double>& route) {
    namespace svg = detail::svg;
    const auto site = make_problem(job);
    detail::require_solution(site, route.solution(), "draw");
    svg::figure page(svg::bounds(job), job.zones.size());

    svg::colour_scale travel_doses(svg::leg_ramp);
    svg::colour_scale work_doses(svg::heat_ramp);
    double strongest = 1 / detail::largest_field;
    std::vector<point2d> track{page.pixel(job.starts[route.start])};  // then entry, source and exit of each step
    for (const auto& step : route.visits) {
        const auto& points = site.megalopolises()[step.task];
        for (const point2d p : {points[step.entry], job.zones[step.task].source, points[step.exit]}) {
            track.push_back(page.pixel(p));
        }
        travel_doses.include(step.travel);
        work_doses.include(step.cost - step.travel);
        strongest = std::max(strongest, job.zones[step.task].intensity);
    }
    track.push_back(track.back());

    const svg::paint inside{.stroke = svg::ink, .width = 1.4};
    for (const auto& step : route.visits)
        svg::draw_zone(page, job.zones[step.task], work_doses(step.cost - step.travel));
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        page.arrow(track[3 * k], track[3 * k + 1], {.stroke = travel_doses(route.visits[k].travel), .width = 2.6});
    }
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        const auto& zone = job.zones[route.visits[k].task];
        const std::vector<point2d> walk{track[3 * k + 1], track[3 * k + 2], track[3 * k + 3]};
        page.line(walk, inside);
        page.circle(walk[2], 4.4, {"white", svg::ink, 1.3});
        page.circle(walk[0], 2.5, {svg::ink});
        svg::draw_source(page, walk[1], zone.intensity / strongest);
        const point2d centre = zone.radius > 0 ? page.pixel(zone.center) : walk[1];
        const std::vector<point2d> lines{track[3 * k], walk[0], walk[1], walk[2], track[3 * k + 4]};
        page.step_number(svg::clear_spot(centre, std::max(19.0, 0.55 * zone.radius * page.scale()), lines), k + 1);
    }

    page.starts(job.starts, route.start);
    svg::draw_source(page, page.key("source, by intensity"), 1);
    page.circle(page.key("point"), 1.8, {svg::muted});
    page.circle(page.key("entry"), 2.5, {svg::ink});
    page.circle(page.key("exit"), 4.4, {"white", svg::ink, 1.3});
    page.step_number(page.key("order"), 1);
    page.scale_key("dose between zones", travel_doses);
    page.scale_key("dose inside a zone", work_doses);
    return page.finish(job.name.empty() ? "Dismantling route" : job.name,
                       svg::counted(job.zones.size(), "zone") + ", " +
                           svg::counted(job.precedence.size(), "precedence pair") + ", total dose " +
                           detail::xml::number(route.value, 6));
}

}  // namespace megaroute
