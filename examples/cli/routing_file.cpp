#include "routing_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "job_fields.hpp"
#include "strings.hpp"

namespace cli {
namespace {

constexpr std::size_t most_places = 10'000;
constexpr std::size_t most_stops = 10'000;
constexpr std::size_t most_periods = 1000;  ///< the windows of one stop, and the changes of pace

megaroute::routing_job::matrix read_matrix(const json_value& rows) {
    megaroute::routing_job::matrix matrix;
    for (const json_value& row : rows.items(most_places))
        matrix.push_back(row.numbers(most_places, megaroute::forbidden<double>));
    if (matrix.empty()) rows.fail("expected a row for each place, found none");
    return matrix;
}

megaroute::routing_stop read_stop(const json_value& item, std::size_t last_place) {
    item.allow_keys({"name", "at", "windows", "service", "load", "due", "lateness_cost", "skip_cost"});
    megaroute::routing_stop stop;
    const json_value at = item["at"];
    for (const json_value& place : at.is_list() ? at.items(most_points_each) : std::vector{at})
        stop.at.push_back(place.whole(last_place));
    if (const auto windows = item.find("windows")) {
        for (const json_value& window : windows->items(most_periods)) {
            const auto times = window.pair("[opens, closes]");
            stop.windows.push_back({times[0].number(), times[1].number()});
        }
        if (stop.windows.empty()) windows->fail("expected at least one window; a stop without this key is always open");
    }
    read_optional(item, "name", stop.name);
    read_optional(item, "service", stop.service);
    read_optional(item, "load", stop.load);
    read_optional(item, "due", stop.due);
    read_optional(item, "lateness_cost", stop.lateness_cost);
    read_optional(item, "skip_cost", stop.skip_cost);
    return stop;
}

void read_costs(const json_value& root, megaroute::routing_job& job) {
    if (const auto costs = root.find("costs"); costs && costs->is_list()) {
        job.costs = read_matrix(*costs);
    } else {
        read_optional(root, "costs", job.move_cost);
    }
    if (const auto goal = root.find("minimize")) {
        job.minimize_finish = goal->text() == "finish";
        if (!job.minimize_finish && goal->text() != "cost")
            goal->fail(R"(expected "cost" or "finish", found )" + excerpt(goal->text()));
    }
}

decltype(routing_file::costs) costs_of(const megaroute::routing_job& job) {
    if (has_whole_costs(job)) return megaroute::routing_costs<std::int64_t>(job);
    return megaroute::routing_costs<double>(job);
}

}  // namespace

routing_file::routing_file(megaroute::routing_job job)
    : description(std::move(job)), costs(costs_of(description)), stops(names_of("stop", description.stops)) {}

megaroute::itinerary routing_file::times(const megaroute::solution& route) const {
    return std::visit([&](const auto& model) { return model.times(problem, route); }, costs);
}

routing_file read_routing(const json_value& root) {
    root.allow_keys({"model", "name", "durations", "costs", "minimize", "start", "end", "depart", "end_by", "capacity",
                     "initial_load", "pace", "reload", "stops", "precedence"});
    megaroute::routing_job job;
    read_optional(root, "name", job.name);
    job.durations = read_matrix(root["durations"]);
    const std::size_t last_place = job.durations.size() - 1;
    read_costs(root, job);
    if (const auto start = root.find("start")) job.start = start->whole(last_place);
    if (const auto end = root.find("end")) job.end = end->whole(last_place);
    read_optional(root, "depart", job.depart);
    read_optional(root, "end_by", job.end_by);
    read_optional(root, "capacity", job.capacity);
    read_optional(root, "initial_load", job.initial_load);
    if (const auto pace = root.find("pace")) {
        for (const json_value& change : pace->items(most_periods)) {
            const auto parts = change.pair("[time, factor]");
            job.pace.push_back({parts[0].number(), parts[1].number()});
        }
    }
    if (const auto reload = root.find("reload")) {
        reload->allow_keys({"at", "service"});
        job.reload = {(*reload)["at"].whole(last_place)};
        read_optional(*reload, "service", job.reload->service);
    }
    std::size_t points = 0;
    for (const json_value& item : root["stops"].items(most_stops))
        check_point_count(item, points += job.stops.emplace_back(read_stop(item, last_place)).at.size());
    job.precedence = read_precedence(root, names_of("stop", job.stops));
    return routing_file(std::move(job));
}

std::string time_text(double time) { return fmt::format("{:.10g}", time + 0.0); }

std::string in_stop_names(const routing_file& file, std::string text) {
    return with_labels(std::move(text), "stop", [&](megaroute::task j) { return file.stops.label(j); });
}

std::string in_stop_names(const routing_file& file, megaroute::solution route, const megaroute::violation& fault) {
    using rule = megaroute::violation::rule;
    using cause = megaroute::itinerary::fault;
    if (fault.broken != rule::resource && fault.broken != rule::forbidden_move)
        return in_stop_names(file, fault.message);
    const bool is_last = fault.step == route.visits.size();
    const std::string target = is_last ? "the end" : file.stops.label(route.visits[fault.step].task);
    if (!is_last) route.visits.resize(fault.step + 1);
    const megaroute::itinerary times = file.times(route);
    const megaroute::timed_visit at = is_last ? *times.end : times.visits.back();
    switch (route.way(fault.step) > 0 && !file.description.reload ? cause::no_reload : times.broken) {
        case cause::no_reload:
            return "no reload is allowed before " + target;
        case cause::too_late:
            return fmt::format("{} is reached at {}, after {}", target, time_text(at.arrive),
                               is_last ? "end_by" : "its last window");
        case cause::overload:
            return fmt::format("{} leaves a load of {}, and the capacity is {}", target, time_text(at.load),
                               time_text(*file.description.capacity));
        default:
            return "there is no way to " + target + (route.way(fault.step) > 0 ? " by the reload place" : "");
    }
}

}  // namespace cli
