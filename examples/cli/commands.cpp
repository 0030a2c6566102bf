// The five commands.
#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <megaroute/models/building_generator.hpp>
#include <new>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "arguments.hpp"
#include "backend.hpp"
#include "checkpoint.hpp"
#include "job.hpp"
#include "job_fields.hpp"
#include "memory_cap.hpp"
#include "outputs.hpp"
#include "radiation_steps.hpp"
#include "report.hpp"
#include "supervisor.hpp"
#include "system.hpp"

namespace cli {
namespace {

using namespace std::chrono_literals;

/// One run of the program.
class invocation {
public:
    invocation(arguments args, const backend& solver) : args_(std::move(args)), solver_(&solver) {}

    exit_status run() {
        // Building a model and drawing a picture have parallel loops too.
        constexpr auto parallelism = tbb::global_control::max_allowed_parallelism;
        const std::size_t all = tbb::global_control::active_value(parallelism);
        const tbb::global_control threads(parallelism,
                                          args_.options.threads == 0 ? all : std::min(all, args_.options.threads));
        solver_->on_leader([&] { return check_output_paths(args_), std::string(); });
        switch (args_.command) {
            case command::solve:
                return solve();
            case command::starts:
                return starts();
            case command::check:
                return check(load_job(read_bytes(args_.file)));
            case command::info:
                return info(load_job(read_bytes(args_.file)));
            case command::generate:
                return generate();
            case command::help:
                break;
        }
        show(args_.help);
        return success;
    }

private:
    exit_status solve() {
        supervisor watch;
        const job input = prepare(watch);
        check_output_formats(args_, input);
        megaroute::options options = args_.options;
        if (!args_.solution.empty()) options.initial = warm_start(input);
        if (options.method == megaroute::method::automatic && !options.time_limit && !options.work_limit)
            options.time_limit = 60s;
        const any_result result = call_solver(watch, input, std::move(options), [&](const megaroute::options& how) {
            return args_.order ? follow_order(input, how) : solver_->solve(input.instance(), how, args_.scheme);
        });
        const auto [solved, reason] =
            std::visit([](const auto& found) { return std::pair(found.has_solution(), found.stop_reason); }, result);
        if (!solver_->is_leader()) return solved ? success : no_solution;
        if (reason == megaroute::stop_reason::memory_limit) warn(explanation_of(input, result));
        if (solved) std::visit([&](const auto& found) { warn_of(input, found); }, result);
        std::ignore = trimmed_resident_bytes();
        std::string report = args_.json ? json_report(input, result, args_.order.has_value())
                                        : text_report(input, result, args_.options.objective);
        if (args_.order && !args_.json)
            report += fact("Order", "as given; the status and the bound are for this order alone");
        if (!deliver(outputs_of(args_, input, result), report, args_, watch)) return bad_input;
        return solved ? success : no_solution;
    }

    exit_status starts() {
        supervisor watch;
        const job input = prepare(watch);
        const auto values_by = [&](megaroute::method method) {
            return call_solver(watch, input, args_.options, [&](megaroute::options how) {
                how.method = method;
                return solver_->start_values(input.instance(), how, args_.scheme);
            });
        };
        start_table values;
        if (args_.with_greedy) values.greedy = values_by(megaroute::method::greedy);
        values.least = values_by(args_.options.method);
        show(args_.json ? json_report(input, values) : text_report(input, values));
        return std::visit([](const auto& found) { return found.best.has_value(); }, values.least) ? success
                                                                                                  : no_solution;
    }

    exit_status check(const job& input) {
        check_output_formats(args_, input);
        const verdict found = judge(input, read(args_.solution), args_.options.objective);
        if (solver_->is_leader() && !found.violation)
            std::visit([&](const auto& priced) { warn_of(input, priced); }, found.priced);
        const std::string report = args_.json ? json_report(found) : text_report(input, found, args_.options.objective);
        supervisor watch;
        if (solver_->is_leader() && !deliver(outputs_of(args_, input, found), report, args_, watch)) return bad_input;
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
        if (args_.generator.zones * args_.generator.points > most_points)
            throw usage_error(
                fmt::format("--zones times --points must be at most {}, the limit of a job", most_points));
        auto site =
            (args_.building ? megaroute::generate_building : megaroute::generate_radiation_job)(args_.generator);
        if (!args_.pairs_from.empty()) site.precedence = std::move(pairs);
        const megaroute::text_file file("the generated job", generated_json(site));
        std::ignore = json_value::parse(file);  // refuses a job that is too large to be read
        if (args_.output.empty()) show(file.text());
        write(args_.output, [&] { return file.text(); });
        return success;
    }

    [[nodiscard]] megaroute::seconds spent() const { return supervisor::clock::now() - began_; }

    /// Reads the job and builds its model, in a phase that lasts until call_solver(). The time limit ends that phase
    /// only if the caller gave one, and with a moment's grace, so that a small job always gets a route.
    [[nodiscard]] job prepare(supervisor& watch) {
        constexpr auto grace = 500ms;
        constexpr megaroute::seconds longest = 24h * 365;
        supervisor::phase preparing;
        // Under MPI the leader's exit ends the other ranks.
        if (solver_->is_leader()) preparing.abandon = [this](megaroute::stop_reason reason) { return give_up(reason); };
        watch.enter(preparing);
        std::string bytes = read_bytes(args_.file);
        if (const auto limit = args_.options.time_limit; limit && *limit < longest)
            preparing.deadline =
                began_ + std::chrono::ceil<supervisor::clock::duration>(std::max(*limit, spent())) + grace;
        watch.enter(preparing);
        return load_job(std::move(bytes));
    }

    /// Runs on the supervisor's thread. A warm start that is also the output stays as it is.
    [[nodiscard]] exit_status give_up(megaroute::stop_reason reason) const {
        try {
            const memory_cap lifted(std::nullopt);
            const unprepared stop{shown_name(args_.file), reason, spent().count(), args_.command == command::starts};
            if (!args_.output.empty() && is_replaceable(args_.output) && !is_same_file(args_.output, args_.solution))
                write_file(args_.output, json_report(stop));
            print_report(args_.json ? json_report(stop) : text_report(stop), args_);
            return no_solution;
        } catch (const std::exception& error) {
            complain(error.what());
            return bad_input;
        }
    }

    /// Calls the solver with a live progress line, and with what is left of the process's limits.
    template <class Call>
    std::invoke_result_t<Call, megaroute::options> call_solver(supervisor& watch, const job& input,
                                                               megaroute::options options, Call call) const {
        options.stop = watch.token();
        const double used = solver_->largest(spent().count());  // also waits for the other ranks to be ready
        watch.enter({});
        if (auto& limit = options.time_limit) {
            const double left = limit->count() - used;
            limit = megaroute::seconds(std::max({left - seconds_to_write(args_, input), left / 2, 1e-3}));
        }
        if (auto& limit = options.memory_limit) {
            const double held = solver_->largest(static_cast<double>(trimmed_resident_bytes() + input.cache_bytes()));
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
        return call(options);
    }

    [[nodiscard]] any_result follow_order(const job& input, const megaroute::options& options) const {
        std::vector<megaroute::task> order;
        try {
            order = input.read_order(args_.order.value_or(""));
        } catch (const std::invalid_argument& error) {
            throw usage_error(std::string("--order: ") + error.what());
        }
        try {
            return solver_->best_track(input.instance(), order, options);
        } catch (const megaroute::invalid_solution& error) {
            throw usage_error(input.in_own_terms(error.what()));
        }
    }

    [[nodiscard]] megaroute::solution warm_start(const job& input) const {
        const megaroute::text_file file = read(args_.solution);
        const verdict found = judge(input, file, args_.options.objective);
        if (found.violation) throw megaroute::invalid_solution(file.name() + ": infeasible: " + *found.violation);
        return std::visit([](const auto& priced) { return priced.solution(); }, found.priced);
    }

    [[nodiscard]] job load_job(std::string bytes) {
        for (std::string* const lines : {&args_.program.header, &args_.program.footer}) {
            if (!lines->empty()) *lines = read(*lines).text();
        }
        try {
            const memory_cap cap(args_.options.memory_limit);
            job input = read_job(shown_name(args_.file), std::move(bytes), args_.matrix, args_.cutting,
                                 args_.options.memory_limit);
            check_cutting_options(input);
            check_routing_options(input);
            if (!args_.matrix.no_way.empty() &&
                (input.tsplib() == nullptr || input.tsplib()->weight_type != "EXPLICIT"))
                throw usage_error("--no-way needs a matrix");
            if (!args_.gcode.empty()) std::get<cutting_file>(input.content).check_program(args_.program);
            if (solver_->is_leader()) warn_of(input);
            return input;
        } catch (const faulty_sheet& refused) {
            write(args_.svg, [&] { return picture(refused); });
            throw;
        }
    }

    void warn_of(const job& input) const {
        if (input.sheet() != nullptr) {
            for (const std::string& warning : input.sheet()->short_warnings()) warn(warning);
        }
        for (const std::string& warning : input.warnings) warn(warning);
    }
    template <class Cost>
    void warn_of(const job& input, const megaroute::priced_solution<Cost>& route) const {
        constexpr std::size_t most_shown = 10;
        std::vector<std::string> warnings;
        if (input.tsplib() != nullptr) warnings = route_warnings(*input.tsplib(), route.solution());
        if constexpr (std::floating_point<Cost>) {
            if (input.site() != nullptr) warnings = route_warnings(*input.site(), route);
        }
        for (std::size_t k = 0; k < std::min(warnings.size(), most_shown); ++k) warn(warnings[k]);
        if (warnings.size() > most_shown) warn(fmt::format("{} more of the same kind", warnings.size() - most_shown));
    }
    void warn(std::string_view warning) const {
        complain(fmt::format("warning: {}: {}", shown_name(args_.file), warning));
    }

    [[nodiscard]] static std::string shown_name(const std::string& path) {
        return path == "-" ? "standard input" : path;
    }

    [[nodiscard]] std::string read_bytes(const std::string& path) const {
        const memory_cap cap(args_.options.memory_limit);
        return solver_->on_leader([&] {
            return path == "-" ? megaroute::read_bytes(std::cin, shown_name(path)) : megaroute::read_bytes(path);
        });
    }
    [[nodiscard]] megaroute::text_file read(const std::string& path) const {
        return {shown_name(path), read_bytes(path)};
    }

    void check_cutting_options(const job& input) const {
        if (input.sheet() == nullptr && !args_.cutting_option.empty())
            throw usage_error(args_.cutting_option + " needs a drawing or a cutting job");
        const bool drawn = input.sheet() != nullptr && input.sheet()->drawing;
        if (!drawn && !args_.drawing_option.empty()) throw usage_error(args_.drawing_option + " needs a drawing");
        if (drawn && args_.command != command::info && input.sheet()->problem.task_count() == 0)
            throw usage_error(shown_name(args_.file) +
                              " has nothing to cut; info lists its layers and what is left out");
    }

    void check_routing_options(const job& input) const {
        if (input.routing() == nullptr) return;
        if (args_.command == command::starts)
            throw usage_error("a routing job has one start, so there are none to compare; use solve");
        if (args_.options.objective != megaroute::objective::sum) {
            throw usage_error(
                "--objective bottleneck does not apply to a routing job, whose value is a sum or a finishing time");
        }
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
    supervisor::clock::time_point began_ = supervisor::clock::now();
};

}  // namespace

int run(int argc, const char* const* argv, const backend& solver) {
    survive_file_size_limit();
    bool has_memory_limit = false;
    try {
        arguments args = parse_arguments(argc, argv, solver.is_distributed());
        has_memory_limit = args.options.memory_limit.has_value();
        return invocation(std::move(args), solver).run();
    } catch (const std::bad_alloc&) {
        complain(has_memory_limit ? "--memory-limit is below what the program and the job take" : "out of memory");
        // The other ranks may have had enough, and would wait for this one for ever.
        if (solver.is_distributed()) std::_Exit(bad_input);
    } catch (const faulty_sheet& refused) {
        if (solver.is_leader()) std::cerr << "megaroute: " << refused.what() << '\n';  // with one fault on each line
    } catch (const std::exception& error) {
        if (solver.is_leader()) complain(error.what());
    }
    return bad_input;
}

}  // namespace cli
