#pragma once

#include <cstddef>
#include <megaroute/io/detail/svg_figure.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/problem/solution.hpp>
#include <ranges>
#include <string>
#include <vector>

namespace megaroute {
namespace detail::svg {

inline bounding_box bounds(const cutting_job& job) {
    bounding_box world;
    for (const point2d p : job.starts) world.include(p);
    for (const auto& contour : job.contours) {
        for (const point2d p : contour.vertices) world.include(p);
        for (const point2d p : contour.pierce_points) world.include(p);
    }
    return world;
}

/// Outer contours first. One inside an even number of others is a part, and the rest are holes.
inline void draw_contours(figure& page, const cutting_job& job) {
    const precedence_graph nested(job.contours.size(), nesting(checked_outlines(job)));
    for (const task j : std::views::reverse(nested.topological_order())) {
        const bool part = nested.successors(j).size() % 2 == 0;
        page.area(page.pixels(job.contours[j].vertices), {part ? "#d5deea" : "#f8fafc", muted, 1.4});
    }
    for (const auto& contour : job.contours) {
        for (const point2d p : points_of(contour)) page.circle(page.pixel(p), 1.8, {muted});
    }
}

/// The heat penalty paid at each step.
inline std::vector<double> penalties(const cutting_job& job, const priced_solution<double>& route) {
    const cutting_costs costs(job);
    const auto nothing_cut = task_set::all(job.contours.size());
    auto pending = nothing_cut;
    std::vector<double> paid;
    for (const auto& step : route.visits) {
        const point2d p = points_of(job.contours[step.task])[step.entry];
        paid.push_back(costs.work(step.task, p, p, pending) - costs.work(step.task, p, p, nothing_cut));
        pending.erase(step.task);
    }
    return paid;
}

}  // namespace detail::svg

/// A picture of the sheet and of a solution. Throws invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_svg(const cutting_job& job, const priced_solution<double>& route) {
    namespace svg = detail::svg;
    svg::require_solution(make_problem(job), route.solution());
    svg::figure page(svg::bounds(job), job.contours.size());
    svg::draw_contours(page, job);

    const svg::paint idle{.stroke = svg::route_blue, .width = 2};
    std::vector<point2d> track{page.pixel(job.starts[route.start])};
    for (const auto& step : route.visits)
        track.push_back(page.pixel(detail::points_of(job.contours[step.task])[step.entry]));
    track.push_back(job.return_to_start ? track.front() : track.back());
    for (std::size_t k = 1; k < track.size(); ++k) page.arrow(track[k - 1], track[k], idle);

    const auto penalties = svg::penalties(job, route);
    svg::colour_scale heat({0xFFFFFF, 0xFDD98F, 0xF98A3C, 0xDC2626});
    heat.include(0);
    for (const double penalty : penalties) heat.include(penalty);
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        const point2d pierce = track[k + 1];
        const detail::polygon outline(page.pixels(job.contours[route.visits[k].task].vertices));
        page.line({pierce, outline.nearest(pierce)}, {.stroke = svg::ink, .width = 1.6});
        page.circle(pierce, 4.5, {heat(penalties[k]), svg::ink, 1.4});
        page.step_number(svg::clear_spot(pierce, 18, {track[k], pierce, track[k + 2]}), k + 1);
    }

    page.starts(job.starts, route.start);
    page.arrow_key("idle move", idle);
    page.circle(page.key("pierce point"), 1.8, {svg::muted});
    page.circle(page.key("pierced here"), 4.5, {"white", svg::ink, 1.4});
    page.step_number(page.key("order"), 1);
    if (heat.most() > 0) page.scale_key("heat penalty", heat);
    return page.finish(
        job.name.empty() ? "Cutting route" : job.name,
        svg::counted(job.contours.size(), "contour") + ", total time " + detail::xml::number(route.value, 6));
}

}  // namespace megaroute
