// What callers' own cost models get: plain functions, promises, relaxations, bottlenecks and resources. Each benchmark
// is one solve with default options under the time limit in its name, and its counters are the result. MEGAROUTE_DATA
// names the folder of benchmark files; without it only the generated jobs run.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iostream>
#include <megaroute/io/tsplib.hpp>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <optional>
#include <string>
#include <vector>

#include "scattered_job.hpp"

namespace {

using namespace megaroute;
namespace fs = std::filesystem;

constexpr std::uint64_t seeds = 3;

template <class Cost>
void report(benchmark::State& state, const result<Cost>& found, double optimum = 0) {
    const auto value = static_cast<double>(found.value);
    state.SetLabel(std::string(to_string(found.status)) + ' ' + std::to_string(value));
    if (found.lower_bound)
        state.counters["bound%"] = 100 * static_cast<double>(*found.lower_bound) / (optimum > 0 ? optimum : value);
    if (optimum > 0) state.counters["excess%"] = 100 * (value / optimum - 1);
}

void add(const std::string& name, int limit, const std::function<void(benchmark::State&, const options&)>& body) {
    const auto run = [=](benchmark::State& state) {
        for ([[maybe_unused]] const auto iteration : state) body(state, {.time_limit = seconds(limit)});
    };
    benchmark::RegisterBenchmark((name + '/' + std::to_string(limit) + 's').c_str(), run)
        ->Iterations(1)
        ->UseRealTime()
        ->Unit(benchmark::kSecond);
}

std::string name_of(const std::string& model, std::size_t tasks, std::uint64_t seed) {
    return model + '/' + std::to_string(tasks) + "/seed" + std::to_string(seed);
}

/// The same numbers as the built-in model, behind two plain functions.
struct plain_radiation {
    radiation_costs doses;

    [[nodiscard]] double travel(point2d from, point2d to, task_set_view pending) const {
        return doses.travel(from, to, pending);
    }
    [[nodiscard]] double work(task j, point2d entry, point2d exit, task_set_view pending) const {
        return doses.entry_work(j, entry, pending) + doses.exit_work(j, exit, pending);
    }
};

void add_radiation(std::size_t zones, std::uint64_t seed) {
    const auto site =
        generate_radiation_job({.zones = zones, .points = 12, .precedence_pairs = zones * 3 / 4, .seed = seed});
    const auto add_model = [&](const std::string& name, int limit, const auto& costs) {
        add(name_of("radiation_" + name, zones, seed), limit,
            [=](auto& state, const options& how) { report(state, solve(make_problem(site), costs, how)); });
    };
    const radiation_costs doses(site);
    add_model("declared", zones == 48 ? 60 : 10, doses);
    add_model("plain", 10, plain_radiation{doses});
    if (zones == 48) add_model("promised", 60, as_additive(as_separable(plain_radiation{doses})));
}

void add_loads(std::size_t tasks, std::uint64_t seed) {
    const scattered_job job(tasks, 4, seed);
    const auto root = [weights = job.weights](point2d a, point2d b, task_set_view pending) {
        double load = 0;
        for (const task u : pending) load += weights[u];
        return length(a, b) * std::sqrt(1 + load);
    };
    const auto largest = [weights = job.weights](point2d a, point2d b, task_set_view pending) {
        double most = 0;
        for (const task u : pending) most = std::max(most, weights[u]);
        return length(a, b) * most;
    };
    const auto add_model = [&](const std::string& name, int limit, const auto& costs) {
        add(name_of(name, tasks, seed), limit,
            [=](auto& state, const options& how) { report(state, solve(job.problem, costs, how)); });
    };
    if (tasks == 30) return add_model("root_submodular", 20, as_submodular(root));
    for (const int limit : {10, 100}) {
        add_model("root", limit, root);
        add_model("largest", limit, largest);
    }
    add_model("root_submodular", 100, as_submodular(root));
    add_model("largest_submodular", 100, as_submodular(largest));
}

/// Jobs that one part of the engine each exists for. docs/architecture.md says which.
void add_awkward_models(std::uint64_t seed) {
    const auto add_model = [&](const std::string& name, const scattered_job& job, const auto& costs) {
        add(name_of(name, job.weights.size(), seed), 10,
            [=](auto& state, const options& how) { report(state, solve(job.problem, costs, how)); });
    };
    const scattered_job large(150, 4, seed);
    add_model("squared_load", large, [weights = large.weights](point2d a, point2d b, task_set_view pending) {
        double load = 0;
        for (const task u : pending) load += weights[u];
        return length(a, b) * (1 + load * load / 1e5);
    });
    // Each task would rather come after about a third of the others, whatever the way between them.
    const auto out_of_order = [](task j, point2d /*entry*/, point2d /*exit*/, task_set_view pending) {
        double fine = 0;
        for (const task u : pending) fine += u != j && (7 * j + 13 * u) % 3 == 0 ? static_cast<double>(u % 5) / 4 : 0;
        return fine;
    };
    add_model("soft_order", large, as_additive(make_costs(length, out_of_order)));
    // The last task must be close to the start. Few samples meet that rule, so the model seems additive.
    const auto ends_nearby = [](task /*j*/, point2d entry, point2d /*exit*/, task_set_view pending) {
        return pending.size() == 1 && length({0, 0}, entry) > 40 ? forbidden<double> : 0;
    };
    add_model("rare_rule", large, make_costs(length, ends_nearby));
    add_model("slow", scattered_job(20, 3, seed), [](point2d a, point2d b) {
        const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
        while (std::chrono::steady_clock::now() < until) {
        }
        return length(a, b);
    });
}

void add_bottleneck(std::uint64_t seed) {
    const scattered_job job(150, 4, seed);
    add(name_of("bottleneck", 150, seed), 10, [=](auto& state, options how) {
        how.objective = objective::bottleneck;
        report(state, solve(job.problem, length, how));
    });
    for (const int power : {8, 16}) {
        add(name_of("bottleneck_by_power" + std::to_string(power), 150, seed), 10,
            [=](auto& state, const options& how) {
                const auto found =
                    solve(job.problem, [=](point2d a, point2d b) { return std::pow(length(a, b), power); }, how);
                state.SetLabel(
                    std::to_string(evaluate(job.problem, length, found.solution(), objective::bottleneck).value));
            });
    }
}

/// Each leg is paid for by all who still wait, and by the return.
struct declared_latency {
    static constexpr bool nonnegative = true;
    matrix_costs<std::int64_t> lengths;

    [[nodiscard]] std::int64_t travel(std::size_t from, std::size_t to, task_set_view pending) const {
        return lengths.travel(from, to) * static_cast<std::int64_t>(1 + pending.size());
    }
    [[nodiscard]] std::int64_t travel_term(std::size_t from, std::size_t to, task /*waiting*/) const {
        return lengths.travel(from, to);
    }
};

void add_latency(const fs::path& folder) {
    std::ifstream optima(folder / "optima.csv");
    std::string line;
    for (std::getline(optima, line); std::getline(optima, line);) {
        const std::string name = line.substr(0, line.find(','));
        const double optimum = std::stod(line.substr(name.size() + 1));
        const auto file = read_tsplib(read_text(folder / (name + ".tsp")));
        const declared_latency declared{std::get<0>(file.costs)};
        const auto waiting = [declared](std::size_t from, std::size_t to, task_set_view pending) {
            return declared.travel(from, to, pending);
        };
        add("latency_declared/" + name, 60,
            [=](auto& state, const options& how) { report(state, solve(file.problem, declared, how), optimum); });
        add("latency_plain/" + name, 10,
            [=](auto& state, const options& how) { report(state, solve(file.problem, waiting, how), optimum); });
    }
}

/// A port may be entered only while the pending demand, its own included, is within its limit.
struct draft_limits {
    explicit draft_limits(const fs::path& path) {
        std::ifstream file(path);
        file >> ports;
        for (auto* const numbers : {&lengths, &demands, &limits}) {
            numbers->resize(numbers == &lengths ? ports * ports : ports);
            for (int& number : *numbers) file >> number;
        }
        file >> optimum;
    }

    [[nodiscard]] int travel(std::size_t from, std::size_t to, task_set_view pending) const {
        int load = 0;
        for (const task u : pending) load += demands[u + 1];
        return load > limits[to] ? forbidden<int> : lengths[from * ports + to];
    }
    [[nodiscard]] auto relaxation() const {
        return [this](std::size_t from, std::size_t to) { return lengths[from * ports + to]; };
    }

    std::size_t ports = 0;
    std::vector<int> lengths;
    std::vector<int> demands;
    std::vector<int> limits;
    double optimum = 0;
};

std::vector<fs::path> files_in(const fs::path& folder) {
    std::vector<fs::path> paths(fs::directory_iterator(folder), {});
    std::ranges::sort(paths);
    return paths;
}

/// Returns the closed tour from place 0 in which task j is at place j + 1.
problem<std::size_t> round_of(std::size_t places) {
    std::vector<std::size_t> stops;
    for (std::size_t place = 1; place < places; ++place) stops.push_back(place);
    return {{0}, stops, {}, tour::closed};
}

void add_draft(const fs::path& folder) {
    for (const fs::path& path : files_in(folder)) {
        add("draft/" + path.stem().string(), 20, [=](auto& state, const options& how) {
            const draft_limits ship(path);
            report(state, solve(round_of(ship.ports), ship, how), ship.optimum);
        });
    }
}

/// Time windows as a caller's own resource, written as docs/resources.md shows.
struct time_windows {
    using state = int;

    explicit time_windows(const fs::path& path) {
        std::ifstream file(path);
        file >> places;
        minutes.resize(places * places);
        for (int& number : minutes) file >> number;
        opens.resize(places);
        closes.resize(places);
        for (std::size_t place = 0; place < places; ++place) file >> opens[place] >> closes[place];
    }

    [[nodiscard]] int between(std::size_t from, std::size_t to) const { return minutes[from * places + to]; }

    [[nodiscard]] state initial(std::size_t depot) const { return opens[depot]; }
    [[nodiscard]] std::optional<extended<state>> extend(state now, std::size_t from, task /*j*/, std::size_t entry,
                                                        std::size_t /*exit*/, task_set_view pending) const {
        const int begins = std::max(now + between(from, entry), opens[entry]);
        for (const task u : pending) {
            if (begins > closes[u + 1]) return std::nullopt;
        }
        return extended<state>{begins};
    }
    [[nodiscard]] std::optional<int> finish(state now, std::size_t last, const std::size_t* depot) const {
        return now + between(last, *depot) <= closes[*depot] ? std::optional(0) : std::nullopt;
    }
    [[nodiscard]] static bool dominates(state a, state b) { return a <= b; }

    std::size_t places = 0;
    std::vector<int> minutes;
    std::vector<int> opens;
    std::vector<int> closes;
};

void add_own_windows(const fs::path& folder) {
    for (const fs::path& path : files_in(folder)) {
        const std::string name = path.stem().string();
        if (!name.starts_with("n20w") && !name.starts_with("n40w")) continue;
        add("own_windows/" + name, 10, [=](auto& state, const options& how) {
            const time_windows clock(path);
            const auto driving = [&](std::size_t from, std::size_t to) { return clock.between(from, to); };
            report(state, solve(round_of(clock.places), with_resource(driving, clock), how));
        });
    }
}

}  // namespace

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return EXIT_FAILURE;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
        for (const std::size_t zones : {30, 48, 150}) add_radiation(zones, seed);
        for (const std::size_t tasks : {30, 150}) add_loads(tasks, seed);
        add_bottleneck(seed);
        add_awkward_models(seed);
    }
    const char* const folder = std::getenv("MEGAROUTE_DATA");
    if (folder != nullptr && fs::is_directory(folder)) {
        add_latency(fs::path(folder) / "latency");
        add_draft(fs::path(folder) / "draft");
        add_own_windows(fs::path(folder) / "tsptw");
    } else {
        std::cerr << "The public files are skipped: set MEGAROUTE_DATA to their folder.\n";
    }
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
