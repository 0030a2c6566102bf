// What the reports add for a routing job, and its timetable for a spreadsheet.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "report.hpp"
#include "strings.hpp"

namespace cli {
namespace {

/// One line of a timetable. The line for the end of the route has no stop.
struct timetable_line {
    std::vector<std::string> cells;
    std::string name;
};

/// The columns are the step, the stop, the place, whether it reloads, four for the times and the load, the cost and the
/// total.
template <class Cost>
std::vector<timetable_line> lines_of(const routing_file& file, const megaroute::priced_solution<Cost>& route) {
    const megaroute::routing_job& job = file.description;
    const megaroute::solution plan = route.solution();
    const megaroute::itinerary times = file.times(plan);
    std::vector<timetable_line> lines;
    Cost total{};
    const auto add = [&](std::vector<std::string> cells, const megaroute::timed_visit& at, Cost cost,
                         std::string name) {
        cells.insert(cells.end(), {time_text(at.arrive), time_text(at.begin), time_text(at.leave), time_text(at.load)});
        for (const Cost amount : {cost, total += cost})
            cells.push_back(std::integral<Cost> ? fmt::to_string(amount) : time_text(static_cast<double>(amount)));
        lines.push_back({std::move(cells), std::move(name)});
    };
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        const auto& step = route.visits[k];
        const megaroute::routing_stop& stop = job.stops[step.task];
        add({fmt::to_string(k + 1), fmt::to_string(step.task), fmt::to_string(stop.at[step.entry]),
             plan.way(k) > 0 ? "yes" : ""},
            times.visits[k], step.cost, printable(stop.name));
    }
    if (job.end || job.minimize_finish)
        add({"end", "", job.end ? fmt::to_string(*job.end) : "", ""}, *times.end, route.finish_cost, "");
    return lines;
}

}  // namespace

template <class Cost>
std::string timetable_text(const routing_file& file, const megaroute::priced_solution<Cost>& route) {
    const megaroute::routing_job& job = file.description;
    const bool has_loads = job.capacity || job.initial_load != 0 ||
                           std::ranges::any_of(job.stops, [](const auto& stop) { return stop.load != 0; });
    std::vector<table_row> rows{
        {"Step", "Stop", "Place", "Reloads", "Arrive", "Begin", "Leave", "Load", "Cost", "Total"}};
    std::vector<std::string> names;
    for (timetable_line& line : lines_of(file, route)) {
        rows.push_back(std::move(line.cells));
        names.push_back(std::move(line.name));
    }
    for (table_row& cells : rows) {
        if (!has_loads) cells.erase(cells.begin() + 7);
        if (!job.reload) cells.erase(cells.begin() + 3);
    }
    std::string text = table(rows, names);
    for (const megaroute::task j : route.skipped)
        text += fact("Skipped", fmt::format("{}, at a price of {}", file.stops.label(j), *job.stops[j].skip_cost));
    return text + fact("Start", fmt::format("place {}, at time {}", job.start, time_text(job.depart)));
}

template <class Cost>
std::string timetable_csv(const routing_file& file, const megaroute::priced_solution<Cost>& route) {
    std::string text = "step,stop,place,reloaded,arrive,begin,leave,load,cost,total_cost,name\r\n";
    for (const timetable_line& line : lines_of(file, route))
        text += fmt::format("{},{}\r\n", fmt::join(line.cells, ","), text_cell(line.name));
    return for_spreadsheet(std::move(text));
}

template std::string timetable_text(const routing_file&, const megaroute::priced_solution<std::int64_t>&);
template std::string timetable_text(const routing_file&, const megaroute::priced_solution<double>&);
template std::string timetable_csv(const routing_file&, const megaroute::priced_solution<std::int64_t>&);
template std::string timetable_csv(const routing_file&, const megaroute::priced_solution<double>&);

std::string timed_route_json(const routing_file& file, const megaroute::solution& route) {
    const megaroute::itinerary times = file.times(route);
    return json_lines(route.visits, [&](const megaroute::visit& step) {
        const auto k = static_cast<std::size_t>(&step - route.visits.data());
        json_object object;
        object.add("task", fmt::to_string(step.task)).add("entry", fmt::to_string(step.entry));
        object.add("exit", fmt::to_string(step.exit)).add("arrive", json_number(times.visits[k].arrive));
        object.add("begin", json_number(times.visits[k].begin)).add("load", json_number(times.visits[k].load));
        if (route.way(k) > 0) object.add("reloaded", "true");
        return object.line();
    });
}

}  // namespace cli
