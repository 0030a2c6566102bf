#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/svg/figure.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/models/tool_path.hpp>
#include <megaroute/problem/solution.hpp>
#include <numeric>
#include <string>
#include <tuple>
#include <vector>

namespace megaroute {
namespace detail::svg {

inline constexpr const char* fault_red = "#dc2626";
inline constexpr const char* mark_purple = "#9333ea";
/// With more contours, step numbers would hide the drawing; with more points, so would the points that are not used.
inline constexpr std::size_t most_numbered = 300;
inline constexpr std::size_t most_dots = 400;

inline bounding_box bounds(const sheet_layout& sheet) {
    bounding_box world;
    for (const point2d p : sheet.job().starts) world.include(p);
    if (sheet.job().end) world.include(*sheet.job().end);
    for (task j = 0; j < sheet.map().size(); ++j) {
        world.cover(sheet.map()[j].box());
        for (const point2d p : sheet.points(j)) world.include(p);
    }
    return world;
}

/// True to a tenth of a pixel.
inline std::vector<point2d> pixels_of(const figure& page, const outline& path) {
    std::vector<point2d> points{page.pixel(path.front())};
    for (const edge& e : path.edges()) {
        const int pieces = 1 + static_cast<int>(std::sqrt(std::min(20 * e.height() * page.scale(), 1e6)));
        for (int k = 1; k <= pieces; ++k) points.push_back(page.pixel(e.at(static_cast<double>(k) / pieces)));
    }
    return points;
}

/// Outer contours first, and open paths over all.
inline void draw_contours(figure& page, const sheet_layout& sheet) {
    const sheet_map& map = sheet.map();
    std::vector<task> order(map.size());
    std::iota(order.begin(), order.end(), task{0});
    std::ranges::sort(order, {}, [&](task j) { return std::tuple(!map.is_closed(j), map.depth(j), j); });
    for (const task j : order) {
        std::vector<point2d> points = pixels_of(page, map[j]);
        page.tip(sheet.job().contours[j].name);
        if (map.is_closed(j)) {
            points.pop_back();
            page.area(points, {map.is_hole(j) ? "#f8fafc" : "#d5deea", muted, 1.4});
        } else if (map[j].length() > 0) {
            page.line(points, {.stroke = sheet.job().contours[j].marked ? mark_purple : ink, .width = 1.4});
        } else {
            page.square(points.front(), 5, {ink});
        }
    }
}

inline void draw_faults(figure& page, const sheet_layout& sheet) {
    for (const bool fatal : {false, true}) {
        const paint ring{"none", fatal ? fault_red : "#d97706", 2.4};
        bool any = false;
        for (const cutting_fault& fault : sheet.faults()) {
            if (fault.fatal != fatal) continue;
            page.tip(fault.message);
            page.circle(page.pixel(fault.at), 9, ring);
            any = true;
        }
        if (any) page.circle(page.key(fatal ? "fault" : "warning"), 7, ring);
    }
}

/// The heat penalty paid at each step.
inline std::vector<double> penalties(const sheet_layout& sheet, const priced_solution<double>& route) {
    if (sheet.job().heat_penalty == 0) return std::vector<double>(route.visits.size());
    const cutting_costs costs(sheet.job());
    const auto nothing_cut = task_set::all(sheet.map().size());
    auto pending = nothing_cut;
    std::vector<double> paid;
    for (const auto& step : route.visits) {
        const point2d p = sheet.points(step.task)[step.entry];
        paid.push_back(costs.work(step.task, p, p, pending) - costs.work(step.task, p, p, nothing_cut));
        pending.erase(step.task);
    }
    return paid;
}

inline void draw_unused_points(figure& page, const sheet_layout& sheet) {
    std::vector<point2d> points;
    for (task j = 0; j < sheet.map().size() && points.size() <= most_dots; ++j)
        points.insert(points.end(), sheet.points(j).begin(), sheet.points(j).end());
    if (points.size() > most_dots || sheet.job().lead) return;
    for (const point2d p : points) page.circle(page.pixel(p), 1.8, {muted});
    page.circle(page.key("pierce point"), 1.8, {muted});
}

}  // namespace detail::svg

/// A picture of the sheet and of its faults, fatal ones included.
[[nodiscard]] inline std::string to_svg(const sheet_layout& sheet) {
    namespace svg = detail::svg;
    svg::figure page(svg::bounds(sheet), sheet.map().size());
    svg::draw_contours(page, sheet);
    svg::draw_faults(page, sheet);
    return page.finish(
        sheet.job().name.empty() ? "Sheet" : sheet.job().name,
        svg::counted(sheet.map().size(), "contour") + ", " + svg::counted(sheet.faults().size(), "fault"));
}

/// A picture of the sheet and of a solution. Throws invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_svg(const sheet_layout& sheet, const priced_solution<double>& route) {
    namespace svg = detail::svg;
    const cutting_job& job = sheet.job();
    detail::require_solution(sheet, route.solution(), "draw");
    svg::figure page(svg::bounds(sheet), job.contours.size());
    svg::draw_contours(page, sheet);

    const svg::paint idle{.stroke = svg::route_blue, .width = 2};
    std::vector<point2d> track{page.pixel(job.starts[route.start])};  // then the entry and the exit of each step
    for (const auto& step : route.visits) {
        for (const std::size_t k : {step.entry, step.exit}) track.push_back(page.pixel(sheet.points(step.task)[k]));
    }
    const auto stop = detail::last_stop(job, route.start);
    track.push_back(stop ? page.pixel(*stop) : track.back());
    for (std::size_t k = 1; k < track.size(); k += 2) page.arrow(track[k - 1], track[k], idle);
    page.starts(job.starts, route.start);
    if (job.end) {
        for (const point2d at : {track.back(), page.key("end")}) page.square(at, 11, {svg::ink, "white", 1.5});
    }
    page.arrow_key("idle move", idle);
    svg::draw_unused_points(page, sheet);

    const auto penalties = svg::penalties(sheet, route);
    svg::colour_scale heat({0xFFFFFF, 0xFDD98F, 0xF98A3C, 0xDC2626});
    heat.include(0);
    for (const double penalty : penalties) heat.include(penalty);
    const bool numbered = route.visits.size() <= svg::most_numbered;
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        const point2d pierce = track[2 * k + 1];
        const detail::outline& path = sheet.map()[route.visits[k].task];
        const point2d foot =
            page.pixel(path.at(path.nearest(sheet.points(route.visits[k].task)[route.visits[k].entry])));
        page.line({pierce, foot}, {.stroke = svg::ink, .width = 1.6});
        page.circle(pierce, job.heat_penalty > 0 ? 4.5 : 3, {heat(penalties[k]), svg::ink, 1.4});
        if (numbered) page.step_number(svg::clear_spot(pierce, 18, {track[2 * k], pierce, track[2 * k + 3]}), k + 1);
    }
    page.circle(page.key("pierced here"), 4.5, {"white", svg::ink, 1.4});
    if (numbered) page.step_number(page.key("order"), 1);
    if (heat.most() > 0) page.scale_key("heat penalty", heat);
    if (std::ranges::any_of(job.contours, &cutting_contour::marked))
        page.square(page.key("marked"), 10, {"none", svg::mark_purple, 1.4});
    svg::draw_faults(page, sheet);

    const cutting_lengths lengths = lengths_of(sheet, route.solution());
    const bool timed = job.cut_speed < detail::largest_field;
    return page.finish(job.name.empty() ? "Cutting route" : job.name,
                       svg::counted(job.contours.size(), "contour") +
                           (timed ? ", total time " + detail::xml::number(route.value, 6) : "") + ", idle length " +
                           detail::xml::number(lengths.idle, 6) + ", cut length " +
                           detail::xml::number(lengths.cut, 6));
}

[[nodiscard]] inline std::string to_svg(const cutting_job& job, const priced_solution<double>& route) {
    return to_svg(sheet_layout(job), route);
}

}  // namespace megaroute
