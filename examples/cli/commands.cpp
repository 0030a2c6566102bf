// The five commands.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <exception>
#include <filesystem>
#include <iostream>
#include <megaroute/io/tsplib_tour.hpp>
#include <megaroute/models/building_generator.hpp>
#include <new>
#include <optional>
#include <sstream>
#include <utility>
#include <vector>

#include "arguments.hpp"
#include "backend.hpp"
#include "checkpoint.hpp"
#include "job.hpp"
#include "report.hpp"
#include "system.hpp"

namespace cli {
namespace {

enum exit_status { success = 0, no_solution = 1, bad_input = 2 };

bool same_file(const std::string& a, const std::string& b) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(a)) ==
           std::filesystem::weakly_canonical(std::filesystem::absolute(b));
}

/// One run of the program.
class invocation {
public:
    invocation(arguments args, const backend& solver) : args_(std::move(args)), solver_(&solver) {}

    exit_status run() {
        check_outputs();
        switch (args_.command) {
            case command::solve:
                return solve(load_job());
            case command::starts:
                return starts(load_job());
            case command::check:
                return check(load_job());
            case command::info:
                return info(load_job());
            case command::generate:
                return generate();
            case command::help:
                break;
        }
        show(args_.help);
        return success;
    }

private:
    exit_status solve(const job& input) {
        check_formats(input);
        auto& options = args_.options;
        if (!args_.solution.empty()) options.initial = warm_start(input);
        if (options.method == megaroute::method::automatic && !options.time_limit && !options.work_limit) {
            options.time_limit = std::chrono::seconds(60);
        }
        const stop_on_signal interrupt;
        const any_result result = supervised(interrupt, &backend::solve, input);
        const std::string report =
            args_.json ? json_report(input, result) : text_report(input, result, options.objective);
        try {
            save(input, result);
        } catch (...) {
            show(report);  // a full disk must not cost the result of a long run
            throw;
        }
        show(report);
        return std::visit([](const auto& found) { return found.has_solution(); }, result) ? success : no_solution;
    }

    exit_status starts(const job& input) {
        const stop_on_signal interrupt;
        const any_start_values function = supervised(interrupt, &backend::start_values, input);
        show(args_.json ? json_report(input, function) : text_report(input, function));
        return std::visit([](const auto& found) { return found.best.has_value(); }, function) ? success : no_solution;
    }

    exit_status check(const job& input) {
        check_formats(input);
        const verdict found = judge(input, read(args_.solution), args_.options.objective);
        if (!found.violation) std::visit([&](const auto& priced) { save_route(input, priced); }, found.priced);
        show(args_.json ? json_report(found) : text_report(input, found, args_.options.objective));
        return found.violation ? no_solution : success;
    }

    exit_status info(const job& input) {
        const auto size = solver_->estimate_size(input.instance());
        show(args_.json ? json_report(input, size) : text_report(input, size));
        return success;
    }

    exit_status generate() {
        std::vector<megaroute::precedence_pair> pairs;
        if (!args_.pairs_from.empty()) {
            const job donor = read_job(shown_name(args_.pairs_from), read_bytes(args_.pairs_from));
            const std::size_t tasks = sizes_of(donor).tasks;
            if (!args_.zones_given) args_.generator.zones = tasks;
            if (args_.generator.zones < tasks) {
                throw usage_error(
                    fmt::format("--zones must be at least {} for the pairs of {}", tasks, args_.pairs_from));
            }
            pairs = precedence_pairs(donor);
        }
        auto site =
            (args_.building ? megaroute::generate_building : megaroute::generate_radiation_job)(args_.generator);
        if (!args_.pairs_from.empty()) site.precedence = std::move(pairs);
        if (args_.output.empty()) show(generated_json(site));
        write(args_.output, [&] { return generated_json(site); });
        return success;
    }

    /// Calls the solver with a live progress line, and with what is left of the process's limits.
    template <class Result>
    Result supervised(const stop_on_signal& interrupt,
                      Result (backend::*call)(const any_instance&, const megaroute::options&, scheme) const,
                      const job& input) const {
        megaroute::options options = args_.options;
        options.stop = interrupt.token();
        if (auto& limit = options.time_limit) {
            const megaroute::seconds spent = std::chrono::steady_clock::now() - began_;
            limit = megaroute::seconds(std::max(limit->count() - solver_->largest(spent.count()), 1e-3));
        }
        if (auto& limit = options.memory_limit) {
            const double held = solver_->largest(resident_bytes());
            if (held >= static_cast<double>(*limit)) {
                throw usage_error("--memory-limit is below the " + bytes_text(held) +
                                  " that the program and the job take");
            }
            *limit -= static_cast<std::size_t>(held);
        }
        status_line line;
        if (status_line::available()) options.on_progress = [&](const auto& now) { line.show(text_report(now)); };
        std::optional<checkpoint> saver;
        if (!args_.output.empty() && solver_->is_leader() && is_replaceable(args_.output))
            saver.emplace(input, args_.output, options);
        return (solver_->*call)(input.instance(), options, args_.scheme);
    }

    [[nodiscard]] megaroute::solution warm_start(const job& input) const {
        const megaroute::text_file file = read(args_.solution);
        const verdict found = judge(input, file, args_.options.objective);
        if (found.violation) throw megaroute::invalid_solution(file.name() + ": infeasible: " + *found.violation);
        return std::visit([](const auto& priced) { return priced.solution(); }, found.priced);
    }

    [[nodiscard]] job load_job() {
        for (std::string* const lines : {&args_.program.header, &args_.program.footer}) {
            if (!lines->empty()) *lines = read(*lines).text();
        }
        try {
            job input =
                read_job(shown_name(args_.file), read_bytes(args_.file),
                         {.bare_matrix = args_.bare_matrix, .objective = args_.options.objective}, args_.cutting);
            check_cutting_options(input);
            if (solver_->is_leader()) warn(input);
            return input;
        } catch (const faulty_sheet& refused) {
            write(args_.svg, [&] { return picture(refused); });
            throw;
        }
    }

    void warn(const job& input) const {
        std::vector<std::string> warnings =
            input.sheet() != nullptr ? input.sheet()->warnings : std::vector<std::string>();
        if (input.tsplib() != nullptr && input.tsplib()->may_be_tour) {
            warnings.emplace_back(
                "this symmetric matrix has no header, and is read as a SOP path from its first node to its last; "
                "give --matrix tour for a closed tour, or --matrix path to confirm");
        }
        for (const std::string& warning : warnings)
            std::cerr << fmt::format("megaroute: warning: {}: {}\n", shown_name(args_.file), warning);
    }

    [[nodiscard]] static std::string shown_name(const std::string& path) {
        return path == "-" ? "standard input" : path;
    }

    [[nodiscard]] std::string read_bytes(const std::string& path) const {
        namespace io = megaroute::detail::io;
        return solver_->on_leader(
            [&] { return path == "-" ? io::read_bytes(std::cin, shown_name(path)) : io::read_bytes(path); });
    }
    [[nodiscard]] megaroute::text_file read(const std::string& path) const {
        return {shown_name(path), read_bytes(path)};
    }

    void check_cutting_options(const job& input) const {
        if (input.sheet() == nullptr && !args_.cutting_option.empty())
            throw usage_error(args_.cutting_option + " needs a drawing or a cutting job");
        const bool drawn = input.sheet() != nullptr && input.sheet()->drawing;
        if (!drawn && (args_.cutting.unit || !args_.cutting.skip_layers.empty()))
            throw usage_error("--units and --skip-layer need a drawing");
        if (drawn && args_.command != command::info && input.sheet()->problem.task_count() == 0)
            throw usage_error(shown_name(args_.file) +
                              " has nothing to cut; info lists its layers and what is left out");
    }

    void check_outputs() const {
        solver_->on_leader([&] {
            std::vector<std::string> taken{args_.file, args_.pairs_from, args_.program.header, args_.program.footer};
            for (const std::string& path : {args_.output, args_.tour, args_.svg, args_.csv, args_.gcode}) {
                if (path.empty()) continue;
                if (path == "-") throw usage_error("an output must be a file; for standard output name /dev/stdout");
                check_writable(path);
                const auto clashes = [&](const std::string& other) { return !other.empty() && same_file(path, other); };
                if (std::filesystem::is_other(path)) continue;
                if (std::any_of(taken.begin(), taken.end(), clashes)) {
                    throw usage_error(path + " is already the job or another output");
                }
                taken.push_back(path);
            }
            return std::string();
        });
    }

    void check_formats(const job& input) const {
        const auto* tsplib = input.tsplib();
        if (!args_.tour.empty() && tsplib == nullptr) {
            throw usage_error("--tour needs a TSPLIB-family file; --output saves the solution of a JSON job");
        }
        if (!args_.csv.empty() && input.site() == nullptr) throw usage_error("--csv needs a radiation job");
        if (!args_.svg.empty() && tsplib != nullptr && tsplib->coordinates.empty()) {
            throw usage_error("--svg needs coordinates, and " + args_.file + " has none");
        }
    }

    void save(const job& input, const any_result& result) const {
        write(args_.output, [&] { return json_report(input, result); });
        const auto save_solution = [&](const auto& found) {
            if (!found.has_solution()) return;
            write(args_.tour, [&] {
                std::ostringstream text;
                megaroute::write_tour(text, to_tour(*input.tsplib(), found.solution()), input.name);
                return text.str();
            });
            save_route(input, found);
        };
        std::visit(save_solution, result);
    }

    template <class Cost>
    void save_route(const job& input, const megaroute::priced_solution<Cost>& route) const {
        write(args_.svg, [&] { return picture(input, route); });
        if constexpr (std::floating_point<Cost>) write(args_.csv, [&] { return work_plan(*input.site(), route); });
        write(args_.gcode, [&] { return to_gcode(input.sheet()->layout, route.solution(), args_.program); });
    }

    template <class Make>
    void write(const std::string& path, Make make_text) const {
        if (!path.empty() && solver_->is_leader()) write_file(path, make_text());
    }

    void show(std::string_view text) const {
        if (solver_->is_leader()) print(text);
    }

    arguments args_;
    const backend* solver_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

}  // namespace

int run(int argc, const char* const* argv, const backend& solver) {
    const auto complain = [&](std::string_view cause) {
        if (solver.is_leader()) std::cerr << "megaroute: " << cause << '\n';
        return bad_input;
    };
    try {
        return invocation(parse_arguments(argc, argv, solver.is_distributed()), solver).run();
    } catch (const std::bad_alloc&) {
        return complain("out of memory");
    } catch (const std::exception& error) {
        return complain(error.what());
    }
}

}  // namespace cli
