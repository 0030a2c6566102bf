// What the reports add for a radiation job, and its work plan.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "radiation_steps.hpp"
#include "report.hpp"
#include "strings.hpp"

namespace cli {
namespace {

using megaroute::point2d;
using priced_plan = megaroute::priced_solution<double>;

double dose_of(const std::vector<megaroute::shift>& shifts) {
    double dose = 0;
    for (const megaroute::shift& own : shifts) dose += own.dose;
    return dose;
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

std::string dose_facts(const radiation_file& site, const priced_plan& route) {
    dose_parts sum;
    for (const megaroute::shift& own : shifts_of(site, route)) sum.walk += own.way_out;
    for (const dose_parts& step : doses_of(site, route))
        sum = {sum.walk + step.walk, sum.own + step.own, sum.others + step.others};
    if (sum.total() == 0) return "";
    return fact("Dose shares",
                fmt::format("{:.1f}% walking, {:.1f}% from each zone's own source, {:.1f}% from the others in a zone",
                            100 * sum.walk / sum.total(), 100 * sum.own / sum.total(), 100 * sum.others / sum.total()));
}

std::string plan_facts(const radiation_file& site, const priced_plan& route) {
    const auto& limit = site.description.dose_limit;
    const auto shifts = shifts_of(site, route);
    std::string text =
        fact("Dose", fmt::format("{:.9g}", dose_of(shifts)) + (limit ? fmt::format(" of at most {}", *limit) : ""));
    for (std::size_t k = 0; k < shifts.size() && site.description.shifts; ++k) {
        const megaroute::shift& own = shifts[k];
        const std::string steps =
            own.visits == 0   ? "no zone"
            : own.visits == 1 ? fmt::format("step {}", own.first_visit + 1)
                              : fmt::format("steps {} to {}", own.first_visit + 1, own.first_visit + own.visits);
        text += fact(fmt::format("Shift {}", k + 1),
                     fmt::format("dose {:.9g} of at most {}: start {}, {}, exit {}", own.dose,
                                 site.description.shifts->dose_limit, own.start, steps, own.exit));
    }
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
    const auto shifts = shifts_of(site, found);
    std::vector<std::string> visits;
    std::vector<std::string> doses;
    std::string way_out;
    for (const megaroute::shift& own : shifts) {
        const auto walks = walks_of(site, found, own);
        for (std::size_t k = 0; k < own.visits; ++k) {
            const auto& step = found.visits[own.first_visit + k];
            const std::string relief = k > 0 || doses.empty()
                                           ? ""
                                           : fmt::format(R"(, "relief": {{"exit": {}, "exit_path": {}, "start": {}}})",
                                                         shifts[doses.size() - 1].exit, way_out, own.start);
            visits.push_back(fmt::format(R"({{"task": {}, "entry": {}, "exit": {}, "path": {}{}}})", step.task,
                                         step.entry, step.exit, json_path(walks[k]), relief));
        }
        way_out = site.problem.ends().empty() ? "null" : json_path(walks.back());
        doses.push_back(json_number(own.dose));
    }
    object.add("dose", json_number(dose_of(shifts)));
    if (site.description.shifts) object.add("shift_doses", fmt::format("[{}]", fmt::join(doses, ", ")));
    object.add("skipped", fmt::format("[{}]", fmt::join(found.skipped, ", ")))
        .add("start", fmt::to_string(found.start));
    object.add("route", json_lines(visits, std::identity()));
    object.add("exit", site.problem.ends().empty() ? "null" : fmt::to_string(found.end)).add("exit_path", way_out);
}

std::string work_plan(const radiation_file& site, const priced_plan& route) {
    const megaroute::radiation_job& job = site.description;
    const auto shifts = shifts_of(site, route);
    std::string text =
        fmt::format("step,zone,name,entry,exit,time,dose,total_time,total_dose{},walk_dose,own_dose,others_dose\r\n",
                    job.shifts ? ",shift,shift_dose" : "");
    const std::vector<dose_parts> doses = doses_of(site, route);
    std::size_t rows = 0;
    double clock = 0;
    double total = 0;
    for (std::size_t number = 0; number < shifts.size(); ++number) {
        const megaroute::shift& own = shifts[number];
        const auto walks = walks_of(site, route, own);
        double so_far = 0;
        const auto add_row = [&](std::size_t k, const std::string& place, double time, dose_parts parts) {
            const double dose = parts.total();
            time += length_of(walks[k]) / job.travel_speed;
            so_far += dose;
            text += fmt::format("{},{},{:.10g},{:.10g},{:.10g},{:.10g}{},{:.10g},{:.10g},{:.10g}\r\n", ++rows, place,
                                time, dose, clock += time, total += dose,
                                job.shifts ? fmt::format(",{},{:.10g}", number + 1, so_far) : "", parts.walk, parts.own,
                                parts.others);
        };
        for (std::size_t k = 0; k < own.visits; ++k) {
            const auto& step = route.visits[own.first_visit + k];
            const auto& zone = job.zones[step.task];
            const auto& points = site.problem.megalopolises()[step.task];
            add_row(k,
                    fmt::format("{},{},{},{}", step.task, text_cell(zone_name(site, step.task)), step.entry, step.exit),
                    zone.work_time + length_of({points[step.entry], zone.source, points[step.exit]}) / job.work_speed,
                    doses[own.first_visit + k]);
        }
        if (!job.exits.empty()) add_row(own.visits, fmt::format(",\"way out\",,{}", own.exit), 0, {own.way_out});
    }
    return for_spreadsheet(std::move(text));
}

}  // namespace cli
