#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/io/detail/svg/site.hpp>
#include <megaroute/models/building.hpp>
#include <megaroute/models/shifts.hpp>
#include <span>
#include <string>
#include <vector>

namespace megaroute {
namespace detail::svg {

/// The dose rate before the work, in bands of a logarithmic scale.
inline void draw_rates(figure& page, const bounding_box& world, const radiation_job& job, const building_costs& costs) {
    constexpr double bands = 16;
    constexpr double most_rays = 600'000;
    const double cells = std::clamp(most_rays / static_cast<double>(job.zones.size() + 1), 400.0, 30'000.0);
    const double side = std::sqrt(world.width() * world.height() / cells);
    if (!(side > 0)) return;
    const auto columns = static_cast<std::size_t>(std::ceil(world.width() / side));
    const auto rows = static_cast<std::size_t>(std::ceil(world.height() / side));
    const auto place = [&](double column, double row) {
        return point2d{world.low.x + world.width() * column / static_cast<double>(columns),
                       world.high.y - world.height() * row / static_cast<double>(rows)};
    };
    const auto all = task_set::all(job.zones.size());
    std::vector<double> rates(columns * rows);
    parallel_for(rows, [&](std::size_t row, std::size_t /*worker*/) {
        for (std::size_t k = 0; k < columns; ++k)
            rates[row * columns + k] =
                costs.rate(place(static_cast<double>(k) + 0.5, static_cast<double>(row) + 0.5), all);
    });
    // The few cells at a source would leave the others one colour.
    std::vector<double> sorted = rates;
    std::ranges::sort(sorted);
    const double most = sorted[sorted.size() * 99 / 100];
    const double least = std::max(sorted[sorted.size() / 100], most * 1e-4);
    if (!(least < most)) return;
    colour_scale colours({0xF8FAFC, 0xFEF3C7, 0xFDBA74, 0xF87171});
    for (const double rate : {least, most}) colours.include(rate);
    for (double& rate : rates)
        rate = std::round(bands * std::log(std::clamp(rate, least, most) / least) / std::log(most / least));
    for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t first = 0, k = 1; k <= columns; ++k) {
            const double band = rates[row * columns + first];
            if (k < columns && rates[row * columns + k] == band) continue;
            // Each overlaps the next a little, which hides the seams.
            const point2d corner = page.pixel(place(static_cast<double>(first), static_cast<double>(row)));
            const point2d size =
                offset(corner, page.pixel(place(static_cast<double>(k), static_cast<double>(row + 1))));
            page.rectangle(corner, size.x + 0.8, size.y + 0.8, {colours.at(band / bands)});
            first = k;
        }
    }
    page.scale_key("dose rate before the work, logarithmic", colours);
}

inline void draw_walk(figure& page, const std::vector<point2d>& walk, const paint& style) {
    const std::vector<point2d> points = page.pixels(walk);
    page.line(points, style);
    std::size_t longest = 1;
    for (std::size_t k = 2; k < points.size(); ++k) {
        if (distance(points[k - 1], points[k]) > distance(points[longest - 1], points[longest])) longest = k;
    }
    if (points.size() > 1) page.arrow(points[longest - 1], points[longest], style);
}

inline void draw_exit(figure& page, point2d at, bool chosen) {
    page.area({{at.x - 12, at.y}, {at.x, at.y - 12}, {at.x + 12, at.y}, {at.x, at.y + 12}},
              {chosen ? route_blue : "white", route_blue, 1.5});
}
inline void draw_standing(figure& page, point2d at) { page.circle(at, 11, {"none", "#b91c1c", 2.6}); }
inline void draw_fixed(figure& page, point2d at) { page.square(at, 9, {"#7e22ce", "white", 1.2}); }

inline paint walk_of_shift(std::size_t number) {
    constexpr std::array colours{route_blue, "#0d9488", "#c026d3", "#a16207", "#4d7c0f", "#be123c"};
    return {.stroke = colours[number % colours.size()], .width = 2.2};
}

/// A plan without shifts is drawn as one shift.
inline std::string draw_plan(const radiation_job& job, const problem<point2d>& site, const building_costs& costs,
                             const priced_solution<double>& route, const std::vector<shift>& shifts) {
    const bounding_box tight = bounds(job);
    const bounding_box world = tight.grown(tight.size() / 100);
    figure page(world, job.zones.size());
    draw_rates(page, world, job, costs);
    const paint solid{"#334155", "#334155", 0.8};
    for (const auto& wall : job.walls) page.area(page.pixels(wall.vertices), solid);

    std::vector<std::vector<point2d>> lines(job.zones.size());
    for (std::size_t number = 0; number < shifts.size(); ++number) {
        const shift& own = shifts[number];
        point2d here = job.starts[own.start];
        for (const auto& step : std::span(route.visits).subspan(own.first_visit, own.visits)) {
            const auto& points = site.megalopolises()[step.task];
            draw_walk(page, costs.walk(here, points[step.entry]), walk_of_shift(number));
            here = points[step.exit];
            lines[step.task] = page.pixels({points[step.entry], job.zones[step.task].source, here});
            page.line(lines[step.task], {.stroke = ink, .width = 1.4});
        }
        if (!job.exits.empty()) draw_walk(page, costs.walk(here, job.exits[own.exit]), walk_of_shift(number));
    }

    double strongest = 1 / largest_field;
    for (const auto& zone : job.zones) strongest = std::max(strongest, zone.intensity);
    for (task j = 0; j < job.zones.size(); ++j) {
        const point2d at = page.pixel(job.zones[j].source);
        for (const point2d p : site.megalopolises()[j].points()) page.circle(page.pixel(p), 1.8, {muted});
        draw_source(page, at, job.zones[j].intensity / strongest);
        if (lines[j].empty()) draw_standing(page, at);
        if (!job.zones[j].name.empty())
            page.text({at.x, at.y + 23}, job.zones[j].name, {.size = 11, .anchor = "middle"});
    }
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        std::vector<point2d> taken = lines[route.visits[k].task];
        const point2d at = taken[1];
        taken.insert(taken.end(), {at, {at.x, at.y + 23}, {at.x - 25, at.y + 23}, {at.x + 25, at.y + 23}});  // the name
        page.step_number(clear_spot(at, 18, taken), k + 1);
    }
    for (const auto& source : job.fixed_sources) draw_fixed(page, page.pixel(source.at));
    for (std::size_t k = 0; k < job.exits.size(); ++k)
        draw_exit(page, page.pixel(job.exits[k]), std::ranges::count(shifts, k, &shift::exit) > 0);

    page.starts(job.starts, route.start);
    if (!job.exits.empty()) draw_exit(page, page.key("exit taken"), true);
    if (job.exits.size() > 1) draw_exit(page, page.key("other exits"), false);
    if (!job.walls.empty()) page.square(page.key("wall"), 10, solid);
    double dose = 0;
    for (std::size_t k = 0; k < shifts.size(); ++k) {
        const std::string meaning = sentence({"shift ", k + 1, ", dose ", xml::number(shifts[k].dose, 6)});
        page.arrow_key(job.shifts ? meaning : "walk", walk_of_shift(k));
        dose += shifts[k].dose;
    }
    draw_source(page, page.key("source, by intensity"), 1);
    if (!route.skipped.empty()) draw_standing(page, page.key("left standing"));
    if (!job.fixed_sources.empty()) draw_fixed(page, page.key("fixed source"));
    page.step_number(page.key("order"), 1);
    page.scale_bar();
    return page.finish(
        job.name.empty() ? "Dismantling plan" : job.name,
        std::to_string(route.visits.size()) + " of " + counted(job.zones.size(), "zone") + ", dose " +
            xml::number(dose, 6) + (job.dose_limit ? " of at most " + xml::number(*job.dose_limit, 6) : "") +
            (job.shifts
                 ? ", " + counted(shifts.size(), "shift") + " of at most " + xml::number(job.shifts->dose_limit, 6)
                 : "") +
            (route.skipped.empty() ? "" : ", value with skip costs " + xml::number(route.value, 6)));
}

}  // namespace detail::svg

/// A picture of a building and of a plan. Throws invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_svg(const radiation_job& job, const building_costs& costs,
                                        const priced_solution<double>& route) {
    detail::validate_without_shifts(job);
    const auto site = make_problem(job);
    detail::require_solution(site, route.solution(), "draw");
    const shift whole{route.start, route.end, 0, route.visits.size(), route.route_cost};
    return detail::svg::draw_plan(job, site, costs, route, {whole});
}

/// The same with each shift in a colour of its own, and its dose in the legend.
[[nodiscard]] inline std::string to_svg(const radiation_job& job, const shift_costs& costs,
                                        const priced_solution<double>& route) {
    const auto site = make_problem(job);
    return detail::svg::draw_plan(job, site, costs.building(), route, costs.shifts(site, route.solution()));
}

}  // namespace megaroute
