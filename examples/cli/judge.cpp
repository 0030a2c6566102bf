// Reads a solution file, and words its first violation in the numbering of the job's own file.
#include <fmt/format.h>

#include <cmath>
#include <megaroute/io/tsplib_tour.hpp>
#include <vector>

#include "job.hpp"
#include "json.hpp"

namespace cli {
namespace {

constexpr std::size_t most_items = 1'000'000;
constexpr std::size_t largest_index = 1'000'000'000;

/// What `solve --json` says about its solution is allowed, and not believed.
json_value as_result(json_value root) {
    root.allow_keys(
        {"start",       "route",     "tour",        "name",        "status",      "value",      "lower_bound",
         "stop_reason", "seconds",   "statistics",  "explanation", "idle_length", "cut_length", "idle_length_as_drawn",
         "saving",      "warnings",  "left_out",    "cuts",        "dose",        "least_dose", "skipped",
         "exit",        "exit_path", "shift_doses", "names",       "order_given"});
    return root;
}

/// Throws invalid_solution for a relief that the job does not have.
std::size_t way_of(const json_value& relief, const job& input) {
    relief.allow_keys({"exit", "exit_path", "start"});
    const megaroute::relief change{relief["exit"].whole(largest_index), relief["start"].whole(largest_index)};
    if (input.site() == nullptr || input.site()->in_shifts() == nullptr)
        throw megaroute::invalid_solution("there is a relief, but the job has no shifts");
    if (const auto way = input.site()->in_shifts()->way_of(change)) return *way;
    throw megaroute::invalid_solution(
        fmt::format("there is no relief by exit {} and start {}", change.exit, change.start));
}

/// Says why the shifts do not allow a plan that their resource has refused.
std::string in_shift_numbers(const radiation_file& site, const megaroute::solution& route,
                             const megaroute::violation& fault) {
    if (route.way(0) > 0) return "there is a relief before the first zone";
    // A later fault of another kind leaves nothing to split, and is as good a cause.
    const auto plain = evaluate(site.problem, [](auto /*from*/, auto /*to*/) { return 0.0; }, route);
    if (plain.violation) return plain.violation->message;
    const auto shifts = site.in_shifts()->shifts(site.problem, route);
    double total = 0;
    for (std::size_t k = 0; k < shifts.size(); ++k) {
        const double limit = site.description.shifts->dose_limit;
        if (!std::isfinite(shifts[k].dose)) return fmt::format("shift {} has a walk that does not exist", k + 1);
        if (shifts[k].dose > limit)
            return fmt::format("shift {} takes a dose of {:.9g}, and its limit is {}", k + 1, shifts[k].dose, limit);
        total += shifts[k].dose;
    }
    const auto limit = site.description.dose_limit;
    return limit ? fmt::format("the shifts take a dose of {:.9g} in all, and the limit is {}", total, *limit)
                 : fault.message;
}

megaroute::solution read_route(const megaroute::text_file& file, const job& input) {
    if (!is_json(file)) throw megaroute::parse_error(file.name(), 0, "the solution of a JSON job must be JSON too");
    const json_value root = as_result(json_value::parse(file));
    // A routing job has one start, so its solution need not name it.
    const bool has_start = input.routing() == nullptr || root.find("start");
    megaroute::solution route{has_start ? root["start"].whole(largest_index) : 0};
    for (const json_value& step : root["route"].items(most_items)) {
        if (input.routing() != nullptr) {
            step.allow_keys({"task", "entry", "exit", "arrive", "begin", "load", "reloaded"});
            route.ways.push_back(step.find("reloaded") && step["reloaded"].boolean() ? 1 : 0);
        } else {
            step.allow_keys({"task", "entry", "exit", "path", "relief"});
            if (const auto relief = step.find("relief")) {
                route.ways.resize(route.visits.size());
                route.ways.push_back(way_of(*relief, input));
            }
        }
        route.visits.push_back(
            {step["task"].whole(largest_index), step["entry"].whole(largest_index), step["exit"].whole(largest_index)});
    }
    if (input.site() != nullptr && !input.site()->problem.ends().empty()) route.end = root["exit"].whole(largest_index);
    return route;
}

std::vector<std::size_t> read_nodes(const megaroute::text_file& file) {
    // Only a list with comments needs JSON, which would refuse one without commas.
    const bool plain_list = file.text().find_first_of("{/") == std::string::npos;
    if (plain_list || !is_json(file)) return megaroute::read_tour(file);
    const json_value root = json_value::parse(file);
    const json_value list = root.is_list() ? root : as_result(root)["tour"];
    std::vector<std::size_t> nodes;
    for (const json_value& node : list.items(most_items)) nodes.push_back(node.whole(largest_index));
    return nodes;
}

std::string in_node_numbers(const job& input, const megaroute::solution& route, const megaroute::violation& fault) {
    const megaroute::tsplib_instance& instance = *input.tsplib();
    const auto name = [&](megaroute::task j, std::size_t point) { return input.task_label(j, point); };
    const auto name_of_step = [&] { return name(route.visits[fault.step].task, route.visits[fault.step].entry); };
    switch (fault.broken) {
        case megaroute::violation::rule::repeated_task:
            return name_of_step() + " is visited twice";
        case megaroute::violation::rule::precedence:
            return name(fault.task, 0) + " must precede " + name_of_step();
        case megaroute::violation::rule::missing_task:
            return name(fault.task, 0) + " is not visited";
        case megaroute::violation::rule::forbidden_move: {
            const auto node_of = [&](std::size_t step) {
                if (step >= route.visits.size()) return instance.problem.starts()[route.start];
                return instance.problem.megalopolises()[route.visits[step].task][route.visits[step].entry];
            };
            // The step before the first wraps round to the start.
            const std::string move = fmt::format("from {} to {}", input.names.label(node_of(fault.step - 1)),
                                                 input.names.label(node_of(fault.step)));
            return instance.edge_costs ? "the step " + move + " displaces a fixed edge" : "there is no way " + move;
        }
        default:  // a tour cannot break the other rules
            return fault.message;
    }
}

}  // namespace

verdict judge(const job& input, const megaroute::text_file& solution, megaroute::objective goal) {
    const auto* tsplib = input.tsplib();
    megaroute::solution route;
    try {
        route = tsplib != nullptr ? from_tour(*tsplib, read_nodes(solution)) : read_route(solution, input);
    } catch (const megaroute::invalid_solution& error) {
        return {{}, error.what()};
    }
    const auto price = [&](auto instance) -> verdict {
        const auto priced = evaluate(instance.problem, instance.costs, route, goal);
        if (priced.feasible()) return {priced, std::nullopt};
        if (input.routing() != nullptr) return {priced, in_stop_names(*input.routing(), route, *priced.violation)};
        if (input.site() != nullptr && priced.violation->broken == megaroute::violation::rule::resource)
            return {priced, in_shift_numbers(*input.site(), route, *priced.violation)};
        return {priced, tsplib != nullptr ? in_node_numbers(input, route, *priced.violation)
                                          : input.in_own_terms(priced.violation->message)};
    };
    return std::visit(price, input.instance());
}

}  // namespace cli
