// What the reports add for a radiation job, and its work plan.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "report.hpp"
#include "strings.hpp"

namespace cli {
namespace {

using megaroute::point2d;
using priced_plan = megaroute::priced_solution<double>;

/// The walk into each zone, and then the way out if the job has exits.
std::vector<std::vector<point2d>> walks_of(const radiation_file& site, const priced_plan& route) {
    std::vector<std::vector<point2d>> walks;
    point2d here = site.problem.starts()[route.start];
    for (const auto& step : route.visits) {
        const auto& points = site.problem.megalopolises()[step.task];
        walks.push_back(site.walk(here, points[step.entry]));
        here = points[step.exit];
    }
    if (!site.problem.ends().empty()) walks.push_back(site.walk(here, site.problem.ends()[route.end]));
    return walks;
}

double length_of(const std::vector<point2d>& walk) {
    double length = 0;
    for (std::size_t k = 1; k < walk.size(); ++k) {
        const double dx = walk[k].x - walk[k - 1].x;
        const double dy = walk[k].y - walk[k - 1].y;
        length += std::sqrt(dx * dx + dy * dy);
    }
    return length;
}

}  // namespace

std::string zone_name(const radiation_file& site, megaroute::task j) {
    const std::string& name = site.description.zones[j].name;
    return name.empty() ? fmt::format("zone {}", j) : printable(name);
}

std::string plan_facts(const radiation_file& site, const priced_plan& route) {
    const auto& limit = site.description.dose_limit;
    std::string text =
        fact("Dose", fmt::format("{:.9g}", route.route_cost) + (limit ? fmt::format(" of at most {}", *limit) : ""));
    for (const megaroute::task j : route.skipped)
        text +=
            fact("Left standing", fmt::format("{}, at a price of {}", zone_name(site, j), *site.problem.skip_cost(j)));
    if (site.problem.ends().empty()) return text;
    const point2d exit = site.problem.ends()[route.end];
    return text + fact("Exit", fmt::format("{} at ({:g}, {:g})", route.end, exit.x, exit.y));
}

void add_plan(json_object& object, const radiation_file& site, const megaroute::result<double>& found) {
    if (!found.has_solution()) {
        if (found.least_route_cost) object.add("least_dose", json_number(*found.least_route_cost));
        for (const char* const key : {"dose", "skipped", "start", "route", "exit", "exit_path"})
            object.add(key, "null");
        return;
    }
    const auto walks = walks_of(site, found);
    object.add("dose", json_number(found.route_cost))
        .add("skipped", fmt::format("[{}]", fmt::join(found.skipped, ", ")));
    object.add("start", fmt::to_string(found.start));
    object.add("route", json_lines(found.visits, [&](const auto& step) {
                   return fmt::format(R"({{"task": {}, "entry": {}, "exit": {}, "path": {}}})", step.task, step.entry,
                                      step.exit,
                                      json_path(walks[static_cast<std::size_t>(&step - found.visits.data())]));
               }));
    const bool has_exit = !site.problem.ends().empty();
    object.add("exit", has_exit ? fmt::to_string(found.end) : "null")
        .add("exit_path", has_exit ? json_path(walks.back()) : "null");
}

std::string work_plan(const radiation_file& site, const priced_plan& route) {
    const megaroute::radiation_job& job = site.description;
    const auto walks = walks_of(site, route);
    std::string text = "step,zone,name,entry,exit,time,dose,total_time,total_dose\r\n";
    double clock = 0;
    double total = 0;
    const auto add_row = [&](std::size_t k, const std::string& place, double time, double dose) {
        time += length_of(walks[k]) / job.travel_speed;
        text += fmt::format("{},{},{:.10g},{:.10g},{:.10g},{:.10g}\r\n", k + 1, place, time, dose, clock += time,
                            total += dose);
    };
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        const auto& step = route.visits[k];
        const auto& zone = job.zones[step.task];
        const auto& points = site.problem.megalopolises()[step.task];
        add_row(k, fmt::format("{},{},{},{}", step.task, text_cell(zone_name(site, step.task)), step.entry, step.exit),
                zone.work_time + length_of({points[step.entry], zone.source, points[step.exit]}) / job.work_speed,
                step.cost);
    }
    if (!job.exits.empty())
        add_row(route.visits.size(), fmt::format(",\"way out\",,{}", route.end), 0, route.finish_cost);
    return for_spreadsheet(std::move(text));
}

}  // namespace cli
