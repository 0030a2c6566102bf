#include "arguments.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <limits>
#include <megaroute/version.hpp>
#include <optional>
#include <sstream>
#include <string_view>
#include <utility>
#include <vector>

#include "strings.hpp"

namespace cli {
namespace {

// Values are converted here, since CLI11 reads "010" as octal and lets "-1" wrap around.

std::optional<std::uint64_t> to_whole(std::string_view text) {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// Uses std::strtod, because libc++ 19 has no std::from_chars for a double. The program never sets a locale.
std::optional<double> to_real(std::string_view text) {
    const std::string number = upper_case(std::string(text));
    const bool is_hexadecimal = number.starts_with("0X") || number.starts_with("-0X");
    if (number.empty() || number.starts_with('+') || trimmed(number) != number || is_hexadecimal) return std::nullopt;
    char* end = nullptr;
    errno = 0;
    const double value = std::strtod(number.c_str(), &end);
    const bool is_out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
    return *end == '\0' && !is_out_of_range ? std::optional(value) : std::nullopt;
}

std::optional<megaroute::seconds> to_time_limit(std::string_view text) {
    const auto seconds = to_real(text);
    if (!seconds || !(*seconds >= 0)) return std::nullopt;
    return *seconds == 0 ? megaroute::no_time_limit : megaroute::seconds(*seconds);
}

/// Reads a percentage, with or without its sign, as a share of 1.
std::optional<double> to_share(std::string_view text) {
    const auto percent = to_real(text.substr(0, text.size() - (text.ends_with('%') ? 1 : 0)));
    return percent && *percent >= 0 && *percent <= 100 ? std::optional(*percent / 100) : std::nullopt;
}

std::optional<double> to_amount(std::string_view text) {
    const auto amount = to_real(text);
    return amount && *amount >= 0 && *amount <= 1e9 ? amount : std::nullopt;
}

std::optional<double> to_feed(std::string_view text) {
    return to_amount(text) >= 1e-3 ? to_amount(text) : std::nullopt;
}

std::optional<megaroute::point2d> to_place(std::string_view text) {
    const std::size_t comma = text.find(',');
    if (comma == std::string_view::npos) return std::nullopt;
    const auto x = to_real(text.substr(0, comma));
    const auto y = to_real(text.substr(comma + 1));
    return x && y ? std::optional(megaroute::point2d{*x, *y}) : std::nullopt;
}

std::optional<std::size_t> to_bytes(const std::string& size) {
    std::string text = upper_case(size);
    if (text.ends_with('B')) text.resize(text.size() - (text.ends_with("IB") ? 2 : 1));
    const std::size_t unit = text.empty() ? std::string::npos : std::string_view("KMGT").find(text.back());
    if (unit != std::string::npos) text.pop_back();
    const int shift = unit == std::string::npos ? 0 : 10 * static_cast<int>(unit + 1);
    const double bytes = std::ldexp(to_real(text).value_or(0), shift);
    if (!(bytes >= 1 && bytes < 0x1p63)) return std::nullopt;
    constexpr std::uint64_t addressable = std::numeric_limits<std::size_t>::max();
    return static_cast<std::size_t>(std::min(static_cast<std::uint64_t>(bytes), addressable));
}

/// Adds options to one subcommand.
class option_list {
public:
    option_list(CLI::App& program, const std::string& name, command which, arguments& args, const std::string& help)
        : app_(program.add_subcommand(name, help)) {
        app_->callback([&args, which] { args.command = which; });
    }

    CLI::Option* path(const std::string& name, std::string& target, const std::string& help) {
        const auto convert = [](const std::string& text) { return text.empty() ? std::nullopt : std::optional(text); };
        return value(name, target, convert, "a file name", help)->type_name("FILE");
    }

    /// The options that follow are listed under this heading.
    void group(const std::string& heading) { app_->option_defaults()->group(heading); }

    void flag(const std::string& name, bool& target, const std::string& help) { app_->add_flag(name, target, help); }

    void names(const std::string& name, std::vector<std::string>& target, const std::string& help) {
        app_->add_option_function<std::string>(
                name, [&target](const std::string& text) { target.push_back(text); }, help)
            ->trigger_on_parse()
            ->type_name("NAME");
    }

    void colors(const std::string& name, std::vector<int>& target, const std::string& help) {
        const auto add = [&target, name](const std::string& text) {
            const auto number = to_whole(text);
            if (!number || *number < 1 || *number > 255)
                throw usage_error(name + " must be a DXF colour number from 1 to 255, not \"" + text + '"');
            target.push_back(static_cast<int>(*number));
        };
        app_->add_option_function<std::string>(name, add, help)->trigger_on_parse()->type_name("N");
    }

    void feed(const std::string& name, auto& target, const std::string& help) {
        value(name, target, &to_feed, "a number from 0.001 to 1e9", help)->type_name("F");
    }

    CLI::Option* words(const std::string& name, auto& target, const std::string& help) {
        return app_->add_option_function<std::string>(
            name, [&target](const std::string& typed) { target = typed; }, help);
    }

    template <class Target>
    void amount(const std::string& name, Target& target, const std::string& unit, const std::string& help) {
        value(name, target, &to_amount, "a number from 0 to 1e9", help)->type_name(unit);
    }

    template <class Target>
    CLI::Option* count(const std::string& name, Target& target, std::uint64_t least, std::uint64_t most,
                       const std::string& help) {
        const auto convert = [least, most](const std::string& text) {
            const auto number = to_whole(text);
            return number && *number >= least && *number <= most ? number : std::nullopt;
        };
        const std::string range = "a whole number from " + std::to_string(least) + " to " + std::to_string(most);
        return value(name, target, convert, range, help)->type_name("N");
    }

    template <class Target>
    void choice(const std::string& name, Target& target, const std::vector<std::pair<std::string, Target>>& choices,
                const std::string& help) {
        one_of<Target>(name, target, choices, help + " (default " + choices.front().first + ")");
    }

    /// The same without a default.
    template <class Value>
    void one_of(const std::string& name, auto& target, const std::vector<std::pair<std::string, Value>>& choices,
                const std::string& help) {
        const auto convert = [choices](const std::string& text) {
            const auto found = std::find_if(choices.begin(), choices.end(), [&](auto& it) { return it.first == text; });
            return found == choices.end() ? std::nullopt : std::optional(found->second);
        };
        std::string names;
        for (const auto& option : choices) names.append(names.empty() ? "" : "|").append(option.first);
        value(name, target, convert, names, help)->type_name(names);
    }

    template <class Target, class Convert>
    CLI::Option* value(const std::string& name, Target& target, const Convert& convert, const std::string& expected,
                       const std::string& help) {
        const auto store = [&target, convert, name, expected](const std::string& text) {
            const auto converted = convert(text);
            if (!converted) throw usage_error(name + " must be " + expected + ", not \"" + text + '"');
            const auto& checked = *converted;
            target = checked;
        };
        return app_->add_option_function<std::string>(name, store, help);
    }

private:
    CLI::App* app_;
};

constexpr std::uint64_t any_count = std::numeric_limits<std::uint64_t>::max();

void add_input(option_list& list, arguments& args) {
    using enum megaroute::matrix_route;
    list.path("file", args.file, "A JSON job, a DXF drawing, a matrix or a TSPLIB-family file; - reads standard input")
        ->required();
    list.one_of<megaroute::matrix_route>(
        "--matrix", args.matrix.route, {{"path", path}, {"tour", tour}, {"free-end", free_end}},
        "The route through a matrix, from its first place: to the last, back to the first, or to any");
    list.words("--no-way", args.matrix.no_way,
               "A weight or a word in a matrix that stands for a move that does not exist")
        ->type_name("VALUE");
    list.flag("--json", args.json, "Print one JSON object instead of the report");
}

constexpr const char* cutting_heading = "Cutting";
constexpr const char* drawing_heading = "Drawings";
constexpr const char* program_heading = "G-code";

void add_cutting(option_list& list, arguments& args) {
    cutting_choices& choices = args.cutting;
    list.group(cutting_heading);
    list.amount("--lead", choices.lead, "MM",
                "Pierce this far from the outline, in the scrap (default 0 for a drawing)");
    list.flag("--by-part", choices.by_part, "Finish each part, and all inside it, before the next");
    list.flag("--reverse", choices.reverse, "Cut outlines anticlockwise and holes clockwise");
    list.value("--start", choices.start, &to_place, "X,Y", "Where the torch begins (default 0,0 for a drawing)")
        ->type_name("X,Y");
    list.value("--end", choices.end, &to_place, "X,Y", "Where it goes at last, in place of the start")
        ->type_name("X,Y");
    list.flag("--no-return", choices.no_return, "Leave it at the last contour");
    list.amount("--tolerance", choices.tolerance, "MM", "Points this close are the same (default 0.01)");
    list.flag("--keep-direction", choices.keep_direction, "Cut open paths the way that they were drawn");
    list.amount("--overcut", choices.overcut, "MM", "Go on this far past the beginning of a closed contour");
    list.value("--place", choices.place, &to_place, "X,Y", "Move the lower left corner of the lines here")
        ->type_name("X,Y");
    megaroute::dxf_options& drawing = choices.drawing;
    list.group(drawing_heading);
    list.names("--skip-layer", drawing.skip_layers, "Leave out this layer; may be repeated");
    list.colors("--skip-color", drawing.skip_colors, "Leave out the lines of this colour; may be repeated");
    list.names("--mark-layer", drawing.mark_layers, "Engrave this layer, before any cut; may be repeated");
    list.colors("--mark-color", drawing.mark_colors, "Engrave the lines of this colour; may be repeated");
    list.one_of<double>("--units", drawing.unit, {{"mm", 1}, {"cm", 10}, {"m", 1000}, {"in", 25.4}, {"ft", 304.8}},
                        "In place of what the drawing says");
}

void add_program(option_list& list, arguments& args) {
    list.group(program_heading);
    list.path("--gcode", args.gcode, "Save the cutting program");
    using enum megaroute::gcode_machine;
    list.one_of<megaroute::gcode_machine>("--machine", args.program.machine,
                                          {{"grbl", grbl}, {"linuxcnc", linuxcnc}, {"marlin", marlin}},
                                          "Write what this controller expects");
    list.feed("--feed", args.program.feed, "Millimetres a minute (default 1000)");
    list.amount("--power", args.program.power, "S", "The S word (default 1000, or 255 for Marlin)");
    list.feed("--mark-feed", args.program.mark_feed, "The feed for marked lines (default: that of the cuts)");
    list.amount("--mark-power", args.program.mark_power, "S", "The power for marked lines (likewise)");
    list.flag("--dynamic-power", args.program.dynamic_power, "Light the torch with M4, not M3");
    list.amount("--dwell", args.program.dwell, "SECONDS", "Wait after each piercing (default 0)");
    list.path("--header", args.program.header, "Put this file's lines before the first move");
    list.path("--footer", args.program.footer, "Put this file's lines after the last move");
}

void add_objective(option_list& list, arguments& args) {
    using enum megaroute::objective;
    list.choice("--objective", args.options.objective, {{"sum", sum}, {"bottleneck", bottleneck}},
                "Add up the steps' costs, or take the largest");
}

void add_limits(option_list& list, arguments& args, bool distributed) {
    auto& options = args.options;
    const std::string each = distributed ? " of each rank" : "";
    list.value("--time-limit", options.time_limit, &to_time_limit, "a number of seconds",
               "Wall time; 0 for none (default 60 for solve with auto and no work limit, else none)")
        ->type_name("SECONDS");
    list.value("--memory-limit", options.memory_limit, &to_bytes, "a size such as 512M or 4G",
               "Memory" + each + ", such as 512M or 4G (default: most of what is free)")
        ->type_name("SIZE");
    list.count("--work-limit", options.work_limit, 1, any_count,
               "A repeatable limit, in roughly milliseconds of one core");
    list.count("--threads", options.threads, 0, 1024, "Threads" + each + " (default 0: every core)");
    list.count("--seed", options.seed, 0, any_count, "Seed of the search (default 0)");
    if (!distributed) return;
    list.choice(
        "--scheme", args.scheme,
        {{"partitioned", scheme::partitioned}, {"independent", scheme::independent}, {"by-parts", scheme::by_parts}},
        "How the ranks share the work");
}

void add_early_stops(option_list& list, megaroute::options& options) {
    list.value("--gap-limit", options.gap_limit, &to_share, "a percentage from 0 to 100",
               "Stop without a proof once the gap to the lower bound is below this")
        ->type_name("PERCENT");
    list.value("--stall-time", options.stall_time, &to_time_limit, "a number of seconds",
               "Stop after this long without a better route; 0 for never")
        ->type_name("SECONDS");
    list.count("--stall-work", options.stall_work, 1, any_count,
               "Stop after this much work without a better route, in the units of --work-limit");
}

/// Returns --width.
CLI::Option* add_solve(CLI::App& program, arguments& args, bool distributed) {
    using enum megaroute::method;
    option_list list(program, "solve", command::solve, args, "Find the best start, route and track");
    add_input(list, args);
    list.choice("--method", args.options.method,
                {{"auto", automatic}, {"full", full}, {"greedy", greedy}, {"beam", beam}},
                "Improve until a proof or a limit, build every state, take cheapest steps, or run one beam");
    auto* width =
        list.count("--width", args.options.width, 1, 1'000'000'000, "States kept in each layer by beam (default 1000)");
    add_objective(list, args);
    add_limits(list, args, distributed);
    add_early_stops(list, args.options);
    list.words("--order", args.order, "Keep this order of tasks, given by names or numbers, and choose the rest")
        ->type_name("A,B,...");
    list.path("--initial", args.solution, "Start from this JSON or TSPLIB tour solution");
    list.path("--output", args.output, "Save the JSON result");
    list.path("--tour", args.tour, "Save the solution as a TSPLIB tour");
    list.path("--svg", args.svg, "Draw the solution");
    list.path("--csv", args.csv, "Save the work plan or the timetable for a spreadsheet");
    add_cutting(list, args);
    add_program(list, args);
    return width;
}

void add_starts(CLI::App& program, arguments& args, bool distributed) {
    using enum megaroute::method;
    option_list list(program, "starts", command::starts, args, "Compute the least total from every start");
    add_input(list, args);
    list.choice("--method", args.options.method, {{"auto", automatic}, {"full", full}},
                "Prune by bounds, or build every state");
    list.flag("--greedy", args.with_greedy, "Show the total of the greedy rule from each start too");
    add_objective(list, args);
    add_limits(list, args, distributed);
    add_cutting(list, args);
}

void add_check(CLI::App& program, arguments& args) {
    option_list list(program, "check", command::check, args, "Price a solution, or name its first violation");
    add_input(list, args);
    list.path("solution", args.solution, "A JSON result or a TSPLIB tour; - reads standard input")->required();
    add_objective(list, args);
    list.path("--svg", args.svg, "Draw the solution");
    list.path("--csv", args.csv, "Save the work plan or the timetable for a spreadsheet");
    add_cutting(list, args);
    add_program(list, args);
}

void add_info(CLI::App& program, arguments& args) {
    option_list list(program, "info", command::info, args, "Show sizes, and the memory that --method full would need");
    add_input(list, args);
    add_cutting(list, args);
}

void add_generate(CLI::App& program, arguments& args) {
    auto& wanted = args.generator;
    option_list list(program, "generate", command::generate, args, "Write a random radiation job");
    list.flag("--building", args.building,
              "Put each zone in a room, with walls and two gates; --points is then 3 by default");
    list.count("--zones", wanted.zones, 0, 10'000, "Zones (default " + std::to_string(wanted.zones) + ")");
    list.count("--points", wanted.points, 1, 10'000,
               "Points of each zone (default " + std::to_string(wanted.points) + ")");
    list.count("--starts", wanted.starts, 1, 10'000, "Starts (default " + std::to_string(wanted.starts) + ")");
    auto* pairs = list.count("--pairs", wanted.precedence_pairs, 0, 1'000'000, "Random precedence pairs (default 0)");
    list.path("--pairs-from", args.pairs_from,
              "Take the precedence pairs of this job, and by default its number of zones")
        ->excludes(pairs);
    list.count("--seed", wanted.seed, 0, any_count, "The same seed gives the same job (default 0)");
    list.path("--output", args.output, "Write here instead of to standard output");
}

}  // namespace

arguments parse_arguments(int argc, const char* const* argv, bool distributed) {
    arguments args;
    CLI::App program("Routes through megalopolises under precedence, with costs that depend on the pending tasks.",
                     distributed ? "megaroute-mpi" : "megaroute");
    program.set_version_flag("--version", std::string("megaroute ") + megaroute::version);
    program.footer("Exit status: 0 with a solution, 1 with none, 2 for bad input or usage.");
    program.require_subcommand(0, 1);
    const CLI::Option* const width = add_solve(program, args, distributed);
    add_starts(program, args, distributed);
    add_check(program, args);
    add_info(program, args);
    add_generate(program, args);
    try {
        program.parse(argc, argv);
    } catch (const CLI::Success& request) {
        std::ostringstream text;
        program.exit(request, text);
        args.command = command::help;
        args.help = text.str();
        return args;
    } catch (const CLI::ParseError& error) {
        throw usage_error(std::string(error.what()) + "; see --help");
    }
    if (args.command == command::help)
        throw usage_error("give a command: solve, starts, check, info or generate; see --help");
    if (width->count() > 0 && args.options.method != megaroute::method::beam)
        throw usage_error("--width needs --method beam");
    if (args.file == "-" && args.solution == "-") throw usage_error("only one file can come from standard input");
    if (args.cutting.end && args.cutting.no_return) throw usage_error("--end and --no-return exclude each other");
    bool has_power = false;
    for (const CLI::Option* option : program.get_subcommands().front()->parse_order()) {
        const bool of_program = option->get_group() == program_heading;
        const bool of_drawing = option->get_group() == drawing_heading;
        if (of_program && args.gcode.empty()) throw usage_error(option->get_name() + " needs --gcode");
        if (of_program || of_drawing || option->get_group() == cutting_heading)
            args.cutting_option = option->get_name();
        if (of_drawing) args.drawing_option = option->get_name();
        has_power = has_power || option->get_name() == "--power";
    }
    if (!has_power && args.program.machine == megaroute::gcode_machine::marlin) args.program.power = most_marlin_power;
    args.matrix.no_way_number = to_real(args.matrix.no_way);
    args.matrix.objective = args.options.objective;
    const CLI::App* const generate = program.get_subcommand("generate");
    if (args.building && generate->count("--starts") > 0) throw usage_error("a building's starts are its two gates");
    if (args.building && generate->count("--points") == 0) args.generator.points = 3;
    args.zones_given = generate->count("--zones") > 0;
    return args;
}

}  // namespace cli
