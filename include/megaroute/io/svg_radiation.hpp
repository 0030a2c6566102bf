#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/svg_building.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <megaroute/problem/solution.hpp>
#include <string>
#include <vector>

namespace megaroute {

/// A picture of the site and of a solution. Throws invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_svg(const radiation_job& job, const priced_solution<double>& route) {
    namespace svg = detail::svg;
    const auto site = make_problem(job);
    const auto has_name = [](const radiation_zone& zone) { return !zone.name.empty(); };
    if (needs_building_costs(job) || site.endings().any() || std::ranges::any_of(job.zones, has_name))
        return to_svg(job, building_costs(job), route);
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
    page.scale_bar();
    return page.finish(job.name.empty() ? "Dismantling route" : job.name,
                       svg::counted(job.zones.size(), "zone") + ", " +
                           svg::counted(job.precedence.size(), "precedence pair") + ", total dose " +
                           detail::xml::number(route.value, 6));
}

}  // namespace megaroute
