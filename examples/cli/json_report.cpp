#include <fmt/format.h>
#include <fmt/ranges.h>

#include <concepts>
#include <filesystem>
#include <megaroute/io/tsplib_tour.hpp>
#include <optional>
#include <string_view>
#include <vector>

#include "json.hpp"
#include "report.hpp"

namespace cli {
namespace {

template <class Number>
std::string number(Number value) {
    if constexpr (std::integral<Number>) {
        return fmt::to_string(value);
    } else {
        return json_number(value);
    }
}

template <class Number>
std::string number(const std::optional<Number>& value) {
    return value ? number(*value) : "null";
}

std::string word(std::string_view text) { return json_string(std::string(text)); }

template <class Item>
std::string list(const std::vector<Item>& items) {
    return fmt::format("[{}]", fmt::join(items, ", "));
}

void add_run(json_object& object, megaroute::stop_reason reason, const megaroute::statistics& run) {
    object.add("stop_reason", word(to_string(reason))).add("seconds", number(run.seconds));
    object.add("statistics",
               fmt::format(R"({{"states": {}, "largest_layer": {}, "sweeps": {}, "work": {}, "peak_memory": {}}})",
                           run.states, run.largest_layer, run.sweeps, run.work, run.peak_memory));
}

std::string names_json(const megaroute::tsplib_instance& instance, const megaroute::solution& route) {
    std::vector<std::string> names;
    for (const std::size_t node : to_tour(instance, route)) names.push_back(json_string(instance.names[node - 1]));
    return list(names);
}

std::string route_json(const job& input, const megaroute::solution& route) {
    if (input.routing() != nullptr) return timed_route_json(*input.routing(), route);
    return json_lines(route.visits, [&](const megaroute::visit& step) {
        json_object object;
        object.add("task", number(step.task)).add("entry", number(step.entry)).add("exit", number(step.exit));
        return object.line();
    });
}

}  // namespace

std::string json_report(const job& input, const any_result& result, bool order_given) {
    const auto write = [&](const auto& found) {
        const bool solved = found.has_solution();
        json_object object;
        object.add("name", json_string(input.name)).add("status", word(to_string(found.status)));
        object.add("value", solved ? number(found.value) : "null").add("lower_bound", number(found.lower_bound));
        if (order_given) object.add("order_given", "true");
        if (!found.explanation.empty()) object.add("explanation", json_string(explanation_of(input, result)));
        add_run(object, found.stop_reason, found.statistics);
        if (const auto* tsplib = input.tsplib()) {
            object.add("tour", solved ? list(to_tour(*tsplib, found.solution())) : "null");
            if (solved && !tsplib->names.empty()) object.add("names", names_json(*tsplib, found.solution()));
        } else if (input.plan() != nullptr) {
            add_plan(object, *input.plan(), std::get<megaroute::result<double>>(result));
        } else {
            if (input.sheet() != nullptr && solved) add_route(object, *input.sheet(), found.solution());
            if (input.sheet() != nullptr) add_sheet(object, *input.sheet());
            if (input.routing() != nullptr) object.add("skipped", solved ? list(found.skipped) : "null");
            object.add("start", solved ? number(found.start) : "null");
            object.add("route", solved ? route_json(input, found.solution()) : "null");
        }
        return object.str();
    };
    return std::visit(write, result);
}

std::string json_report(const unprepared& stop) {
    json_object object;
    if (stop.of_starts) {
        object.add("values", "[]").add("best", "null");
    } else {
        object.add("name", json_string(std::filesystem::path(stop.file).filename().string()))
            .add("status", word("unknown"));
        for (const char* const key : {"value", "lower_bound", "start", "route", "tour"}) object.add(key, "null");
    }
    object.add("explanation", word(unprepared::explanation));
    add_run(object, stop.reason, {.seconds = stop.seconds});
    return object.str();
}

std::string json_report(const verdict& found) {
    const auto value = [](const auto& priced) { return number(priced.value); };
    return json_object()
        .add("feasible", found.violation ? "false" : "true")
        .add("value", found.violation ? "null" : std::visit(value, found.priced))
        .add("violation", found.violation ? json_string(*found.violation) : "null")
        .str();
}

std::string json_report(const job& input, const start_table& values) {
    const auto write = [&]<class Function>(const Function& found) {
        json_object object;
        const auto add_values = [&](const std::string& prefix, const Function& function) {
            std::vector<std::string> numbers;
            numbers.reserve(function.values.size());
            for (const auto& value : function.values) numbers.push_back(number(value));
            object.add(prefix + "values", list(numbers)).add(prefix + "best", number(function.best));
        };
        add_values("", found);
        if (values.greedy) add_values("greedy_", std::get<Function>(*values.greedy));
        if (const auto* tsplib = input.tsplib()) {
            auto nodes = tsplib->problem.starts();
            for (std::size_t& node : nodes) ++node;
            object.add("nodes", list(nodes));
        }
        add_run(object, found.stop_reason, found.statistics);
        return object.str();
    };
    return std::visit(write, values.least);
}

std::string json_report(const job& input, const megaroute::size_estimate& size) {
    const job_sizes sizes = sizes_of(input);
    json_object object;
    object.add("name", json_string(input.name))
        .add("type", json_string(input.kind))
        .add("tasks", number(sizes.tasks))
        .add("points", number(sizes.points))
        .add("starts", number(sizes.starts))
        .add("precedence_pairs", number(sizes.pairs))
        .add("closed", sizes.closed ? "true" : "false")
        .add("feasible_sets", number(size.feasible_sets))
        .add("counted", size.counted ? "true" : "false")
        .add("states", number(size.states))
        .add("largest_layer", number(size.largest_layer))
        .add("full_bytes", number(size.bytes));
    if (input.sheet() != nullptr) add_sheet(object, *input.sheet());
    if (input.sheet() != nullptr && input.sheet()->drawing) add_layers(object, *input.sheet()->drawing);
    return object.str();
}

}  // namespace cli
