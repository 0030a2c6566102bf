#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <megaroute/io/tsplib_tour.hpp>
#include <string_view>
#include <vector>

#include "radiation_steps.hpp"
#include "report.hpp"
#include "strings.hpp"

namespace cli {
namespace {

using row = table_row;

std::string counted(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// Integers in full, and reals with the decimals that give `scale` nine digits, so that a column lines up.
template <class Cost>
std::string cost_text(Cost cost, Cost scale) {
    if constexpr (std::integral<Cost>) {
        return fmt::to_string(cost);
    } else {
        const double magnitude = scale == 0 ? 0 : std::floor(std::log10(std::abs(scale)));
        if (std::abs(magnitude) > 12) return fmt::format("{:.8e}", cost);
        return fmt::format("{:.{}f}", cost, std::max(8 - static_cast<int>(magnitude), 2));
    }
}

std::string gap_text(double value, double bound) {
    if (value == 0 && bound != 0) return "unbounded";
    return fmt::format("{:.2f}%", value == bound ? 0 : 100 * (value - bound) / std::abs(value));
}

std::string count_text(double count) {
    if (!std::isfinite(count)) return "over 1e308";
    return count < 1e15 ? fmt::format("{:.0f}", count) : fmt::format("{:.3g}", count);
}

std::string heading(const job& input) {
    const job_sizes sizes = sizes_of(input);
    return fmt::format("{} ({}): {}, {}, {}, {}\n\n", printable(input.name), input.kind, counted(sizes.tasks, "task"),
                       counted(sizes.points, "point"), counted(sizes.starts, "start"),
                       counted(sizes.pairs, "precedence pair"));
}

std::string start_text(const job& input, std::size_t start) {
    const auto describe = [&](auto instance) {
        const auto& point = instance.problem.starts()[start];
        if constexpr (requires { point.x; }) {
            return fmt::format("{} at ({:g}, {:g})", start, point.x, point.y);
        } else {
            return input.tsplib() != nullptr ? input.names.label(point) : fmt::format("node {}", point + 1);
        }
    };
    return std::visit(describe, input.instance());
}

std::string run_facts(megaroute::stop_reason reason, const megaroute::statistics& run) {
    std::string cause(to_string(reason));
    std::replace(cause.begin(), cause.end(), '_', ' ');
    return fact("Stopped", fmt::format("{}, after {:.2f} s and {}", cause, run.seconds, counted(run.states, "state")));
}

/// A row after those of the visits is the way out, which is all walk.
void add_dose_columns(std::vector<row>& rows, std::vector<dose_parts> doses,
                      const megaroute::priced_solution<double>& route) {
    doses.push_back({route.finish_cost});
    rows.front().insert(rows.front().end(), {"Walk", "Own source", "Others"});
    for (std::size_t k = 1; k < rows.size(); ++k) {
        for (const double part : {doses[k - 1].walk, doses[k - 1].own, doses[k - 1].others})
            rows[k].push_back(cost_text(part, route.value));
    }
}

/// Each step with its cost and the running total, then the start and the value.
template <class Cost>
std::string steps(const job& input, const megaroute::priced_solution<Cost>& route, megaroute::objective goal) {
    if (input.routing() != nullptr)
        return timetable_text(*input.routing(), route) + fact("Value", cost_text(route.value, route.value));
    const auto* tsplib = input.tsplib();
    std::string more = input.sheet() != nullptr ? route_facts(*input.sheet(), route.solution()) : "";
    // The steps of a drawing are its program.
    if (input.sheet() != nullptr && input.sheet()->drawing) return drawing_facts(*input.sheet()->drawing, false) + more;
    const bool sum = goal == megaroute::objective::sum;
    std::vector<row> rows{tsplib != nullptr ? row{"Step", "Node"} : row{"Step", "Task", "Entry", "Exit"}};
    rows.front().insert(rows.front().end(), {"Cost", sum ? "Total" : "Largest"});
    Cost total{};
    const auto add = [&](row cells, Cost cost) {
        total = rows.size() == 1 ? cost : sum ? total + cost : std::max(total, cost);
        cells.insert(cells.end(), {cost_text(cost, route.value), cost_text(total, route.value)});
        rows.push_back(std::move(cells));
    };
    const auto text = [](std::size_t number) { return fmt::to_string(number); };
    std::string start = start_text(input, route.start);
    std::vector<std::string> names;
    if (tsplib != nullptr) {
        // A visit may span several edges or none, and each edge gets a row.
        const auto nodes = to_tour(*tsplib, route.solution());
        const auto& edges = std::get<megaroute::matrix_costs<Cost>>(edge_costs(*tsplib));
        for (std::size_t k = 1; k < nodes.size() + (tsplib->problem.closed() ? 1 : 0); ++k) {
            const std::size_t node = nodes[k % nodes.size()];
            add({k < nodes.size() ? text(k) : "home", text(node)}, edges.travel(nodes[k - 1] - 1, node - 1));
            if (!tsplib->names.empty()) names.push_back(printable(tsplib->names[node - 1]));
        }
        start = input.names.label(nodes.front() - 1);
    } else {
        for (const auto& step : route.visits) {
            add({text(rows.size()), text(step.task), text(step.entry), text(step.exit)}, step.cost);
        }
        if (route.finish_cost != 0) add({sizes_of(input).closed ? "home" : "end", "", "", ""}, route.finish_cost);
    }
    if constexpr (std::floating_point<Cost>) {
        if (input.site() != nullptr) {
            add_dose_columns(rows, doses_of(*input.site(), route), route);
            more = (input.plan() != nullptr ? plan_facts(*input.plan(), route) : "") + dose_facts(*input.site(), route);
        }
    }
    for (std::size_t k = 0; input.plan() != nullptr && k < route.visits.size(); ++k)
        names.push_back(zone_name(*input.plan(), route.visits[k].task));
    return table(rows, names) + more + fact("Start", start) + fact("Value", cost_text(route.value, route.value));
}

}  // namespace

std::string fact(std::string_view label, std::string_view value) { return fmt::format("{:<15}{}\n", label, value); }

std::string table(const std::vector<table_row>& rows, const std::vector<std::string>& names) {
    std::vector<std::size_t> widths(rows.front().size());
    for (const row& cells : rows) {
        for (std::size_t k = 0; k < cells.size(); ++k) widths[k] = std::max(widths[k], cells[k].size());
    }
    std::string text;
    for (std::size_t line = 0; line < rows.size(); ++line) {
        for (std::size_t k = 0; k < rows[line].size(); ++k)
            text += fmt::format("{:>{}}", rows[line][k], widths[k] + (k > 0 ? 2 : 0));
        if (line > 0 && line <= names.size() && !names[line - 1].empty()) text += "  " + names[line - 1];
        text += '\n';
    }
    return text + '\n';
}

job_sizes sizes_of(const job& input) {
    const auto measure = [](auto instance) {
        const auto& problem = instance.problem;
        std::size_t points = 0;
        for (const auto& megalopolis : problem.megalopolises()) points += megalopolis.size();
        return job_sizes{problem.task_count(), points, problem.starts().size(), problem.precedence().reduction().size(),
                         problem.closed()};
    };
    return std::visit(measure, input.instance());
}

std::string explanation_of(const job& input, const any_result& result) {
    return input.in_own_terms(std::visit([](const auto& found) { return found.explanation; }, result));
}

std::string bytes_text(double bytes) {
    double amount = bytes;
    for (const char* unit : {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"}) {
        if (amount < 1024) return fmt::format("{:.4g} {}", amount, unit);
        amount /= 1024;
    }
    return count_text(bytes) + " bytes";
}

std::string text_report(const job& input, const any_result& result, megaroute::objective goal) {
    const auto write = [&](const auto& found) {
        std::string text = heading(input);
        if (found.has_solution()) text += steps(input, found, goal);
        if (const auto bound = found.lower_bound) {
            text += fact("Lower bound", cost_text(*bound, found.has_solution() ? found.value : *bound));
            if (found.status == megaroute::status::feasible) {
                text += fact("Gap", gap_text(static_cast<double>(found.value), static_cast<double>(*bound)));
            }
        }
        text += fact("Status", to_string(found.status));
        if (!found.explanation.empty()) text += fact("Because", explanation_of(input, result));
        return text + run_facts(found.stop_reason, found.statistics);
    };
    return std::visit(write, result);
}

std::string text_report(const job& input, const verdict& found, megaroute::objective goal) {
    if (found.violation) return heading(input) + fact("Status", "infeasible") + fact("Violation", *found.violation);
    const auto write = [&](const auto& priced) { return steps(input, priced, goal); };
    return heading(input) + std::visit(write, found.priced) + fact("Status", "feasible");
}

std::string text_report(const job& input, const start_table& values) {
    const auto write = [&]<class Function>(const Function& found) {
        const Function* const greedy = values.greedy ? &std::get<Function>(*values.greedy) : nullptr;
        std::vector<row> rows{greedy != nullptr ? row{"Start", "Value", "Greedy"} : row{"Start", "Value"}};
        const Function& known = found.values.empty() && greedy != nullptr ? *greedy : found;
        for (std::size_t k = 0; k < known.values.size(); ++k) {
            const auto cell = [&](const Function& function) -> std::string {
                if (function.values.empty()) return "unknown";
                const auto& value = function.values[k];
                return value && known.best ? cost_text(*value, *known.values[*known.best]) : "no solution";
            };
            rows.push_back({start_text(input, k), cell(found)});
            if (greedy != nullptr) rows.back().push_back(cell(*greedy));
        }
        const auto best_of = [&](const Function& function) {
            return function.best ? start_text(input, *function.best) : function.values.empty() ? "unknown" : "none";
        };
        return heading(input) + (known.values.empty() ? "" : table(rows)) + fact("Best start", best_of(found)) +
               (greedy != nullptr ? fact("Greedy picks", best_of(*greedy)) : "") +
               run_facts(found.stop_reason, found.statistics);
    };
    return std::visit(write, values.least);
}

std::string text_report(const job& input, const megaroute::size_estimate& size) {
    const bool drawn = input.sheet() != nullptr && input.sheet()->drawing;
    return heading(input) + (drawn ? drawing_facts(*input.sheet()->drawing, true) : "") +
           fact("Route", sizes_of(input).closed ? "closed" : "open") +
           fact("Feasible sets", count_text(size.feasible_sets) + (size.counted ? " (counted)" : " (estimated)")) +
           fact("States", count_text(size.states) + " (estimated)") +
           fact("Largest layer", count_text(size.largest_layer) + " (estimated)") +
           fact("Memory", bytes_text(size.bytes) + " for --method full (estimated)");
}

std::string text_report(const unprepared& stop) {
    return fact(stop.of_starts ? "Best start" : "Status", "unknown") + fact("Because", unprepared::explanation) +
           run_facts(stop.reason, {.seconds = stop.seconds});
}

std::string text_report(const megaroute::progress& now) {
    std::string line = fmt::format("{:.1f}s {}", now.seconds, now.phase);
    if (now.layers > 0) line += fmt::format(" layer {}/{} states {}", now.layer, now.layers, now.states);
    if (now.incumbent) line += fmt::format(" best {:.7g}", *now.incumbent);
    if (now.lower_bound) line += fmt::format(" bound {:.7g}", *now.lower_bound);
    if (now.incumbent && now.lower_bound) line += " gap " + gap_text(*now.incumbent, *now.lower_bound);
    return line;
}

}  // namespace cli
