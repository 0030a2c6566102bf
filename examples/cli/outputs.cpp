#include "outputs.hpp"

#include <algorithm>
#include <atomic>
#include <concepts>
#include <exception>
#include <filesystem>
#include <iostream>
#include <megaroute/io/tsplib_tour.hpp>
#include <new>
#include <sstream>
#include <system_error>

#include "memory_cap.hpp"
#include "report.hpp"
#include "system.hpp"

namespace cli {
namespace {

template <class Cost>
void add_route_outputs(std::vector<output>& outputs, const arguments& args, const job& input,
                       const megaroute::priced_solution<Cost>& route) {
    outputs.push_back({args.tour, [&] {
                           std::ostringstream text;
                           megaroute::write_tour(text, to_tour(*input.tsplib(), route.solution()), input.name);
                           return text.str();
                       }});
    if (input.routing() != nullptr) {
        outputs.push_back({args.csv, [&] { return timetable_csv(*input.routing(), route); }});
    } else if constexpr (std::floating_point<Cost>) {
        outputs.push_back({args.csv, [&] { return work_plan(*input.site(), route); }});
    }
    outputs.push_back({args.gcode, [&] { return to_gcode(input.sheet()->layout, route.solution(), args.program); }});
    outputs.push_back({args.svg, [&] { return picture(input, route); }});  // last, since it takes longest
}

std::vector<output> named_only(std::vector<output> outputs) {
    std::erase_if(outputs, [](const output& file) { return file.path.empty(); });
    return outputs;
}

bool try_to_write(const output& file, const arguments& args, supervisor& watch) {
    try {
        const memory_cap cap(args.options.memory_limit);
        const std::string text = file.text();
        watch.protect([&] { write_file(file.path, text); });
        return true;
    } catch (const std::bad_alloc&) {
        complain(file.path +
                 ": cannot write: " + (args.options.memory_limit ? "--memory-limit is too low" : "out of memory"));
    } catch (const std::exception& error) {
        complain(error.what());
    }
    return false;
}

}  // namespace

void check_output_paths(const arguments& args) {
    std::vector<std::string> taken{args.file, args.pairs_from, args.program.header, args.program.footer};
    for (const std::string& path : args.output_paths()) {
        if (path.empty()) continue;
        if (path == "-") throw usage_error("an output must be a file; for standard output name /dev/stdout");
        check_writable(path);
        if (std::filesystem::is_other(path)) continue;
        const auto clashes = [&](const std::string& other) { return is_same_file(path, other); };
        if (std::ranges::any_of(taken, clashes)) throw usage_error(path + " is already the job or another output");
        if (path != args.output && clashes(args.solution))
            throw usage_error(path + " is the solution that is read; only --output may replace that");
        taken.push_back(path);
    }
}

void check_output_formats(const arguments& args, const job& input) {
    const auto* tsplib = input.tsplib();
    if (!args.tour.empty() && tsplib == nullptr)
        throw usage_error("--tour needs a TSPLIB-family file or a matrix; --output saves the solution of a JSON job");
    if (!args.csv.empty() && input.site() == nullptr && input.routing() == nullptr)
        throw usage_error("--csv needs a radiation job or a routing job");
    if (!args.svg.empty() && tsplib != nullptr && tsplib->coordinates.empty())
        throw usage_error("--svg needs coordinates, and " + args.file + " has none");
}

double seconds_to_write(const arguments& args, const job& input) {
    // Each figure is for one task. A building's picture shows the shadows of every source over the whole floor.
    constexpr double report = 2e-6;
    constexpr double file = 4e-6;
    constexpr double picture = 15e-6;
    constexpr double picture_of_building = 7e-3;
    const bool has_walls = input.site() != nullptr && !input.site()->description.walls.empty();
    double each = report + file * static_cast<double>(std::ranges::count_if(
                                      args.output_paths(), [](const std::string& path) { return !path.empty(); }));
    if (!args.svg.empty()) each += has_walls ? picture_of_building : picture;
    return each * static_cast<double>(
                      std::visit([](const auto& content) { return content.problem.task_count(); }, input.content));
}

std::vector<output> outputs_of(const arguments& args, const job& input, const any_result& result) {
    std::vector<output> outputs{{args.output, [&] { return json_report(input, result, args.order.has_value()); }}};
    const auto add_route = [&](const auto& found) {
        if (found.has_solution()) add_route_outputs(outputs, args, input, found);
    };
    std::visit(add_route, result);
    return named_only(std::move(outputs));
}

std::vector<output> outputs_of(const arguments& args, const job& input, const verdict& found) {
    std::vector<output> outputs;
    if (!found.violation)
        std::visit([&](const auto& priced) { add_route_outputs(outputs, args, input, priced); }, found.priced);
    return named_only(std::move(outputs));
}

void print_report(const std::string& report, const arguments& args) {
    const auto is_piped = [](const std::string& path) { return !path.empty() && is_standard_output(path); };
    if (is_piped(args.output) && args.json) return;
    if (std::ranges::none_of(args.output_paths(), is_piped)) return print(report);
    std::cerr << report;
}

bool deliver(const std::vector<output>& outputs, const std::string& report, const arguments& args, supervisor& watch) {
    std::atomic<std::size_t> tried{0};
    const auto leave_the_rest = [&](megaroute::stop_reason) {
        for (std::size_t k = tried; k < outputs.size(); ++k) complain(outputs[k].path + ": not written: interrupted");
        try {
            print_report(report, args);
        } catch (const std::system_error& error) {
            complain(error.what());
        }
        return bad_input;
    };
    watch.enter({.abandon = leave_the_rest, .patience = std::chrono::milliseconds(700)});
    bool written = true;
    for (; tried < outputs.size(); ++tried) written = try_to_write(outputs[tried], args, watch) && written;
    watch.enter({});
    print_report(report, args);
    return written;
}

}  // namespace cli
