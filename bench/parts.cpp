// Proves a dismantling job by parts, records the effort of each, and replays the schedule of mpi::scheme::by_parts for
// more workers than the machine has. The speed-ups are therefore simulated. MEGAROUTE_DATA names the folder of
// benchmark files.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <map>
#include <megaroute/models/radiation.hpp>
#include <megaroute/solve.hpp>
#include <string>
#include <vector>

#include "read_site.hpp"

namespace {

struct worked_part {
    double effort = 0;
    std::vector<std::size_t> children;
};

/// By number. Part 0 is the whole job, and its effort is that before it was split.
std::map<std::size_t, worked_part> parts;

void record(std::size_t part, std::size_t parent, double began, double ended) {
    if (parts.empty()) parts[0].effort = began;
    parts[part].effort = ended - began;
    parts[parent].children.push_back(part);
}

/// Returns the time, in effort, from the split to the proof. In each round, every worker takes one open part, and the
/// round ends with the slowest.
double replay(std::size_t workers) {
    double time = 0;
    for (std::vector<std::size_t> open = parts[0].children; !open.empty();) {
        const std::size_t count = std::min(workers, open.size());
        double slowest = 0;
        for (std::size_t k = 0; k < count; ++k) {
            const worked_part& part = parts[open[k]];
            slowest = std::max(slowest, part.effort);
            open.insert(open.end(), part.children.begin(), part.children.end());
        }
        open.erase(open.begin(), open.begin() + static_cast<std::ptrdiff_t>(count));
        time += slowest;
    }
    return time;
}

void prove_by_parts(benchmark::State& state, const char* file) try {
    const char* const folder = std::getenv("MEGAROUTE_DATA");
    if (folder == nullptr) return state.SkipWithError("set MEGAROUTE_DATA to the folder of benchmark files");
    const auto site = read_site(megaroute::read_text(std::filesystem::path(folder) / file));
    const megaroute::options how{.time_limit = megaroute::no_time_limit, .memory_limit = std::size_t{8} << 30};
    megaroute::detail::hooks_on_parts.watch = &record;
    for ([[maybe_unused]] const auto iteration : state) {
        parts.clear();
        const auto found = megaroute::solve(make_problem(site), megaroute::radiation_costs(site), how);
        if (found.status != megaroute::status::optimal || parts.empty())
            return state.SkipWithError("the job was not proven by parts");
        state.SetLabel("optimum " + std::to_string(found.value));
        state.counters["MB"] = static_cast<double>(found.statistics.peak_memory) / 1e6;
    }
    state.counters["parts"] = static_cast<double>(parts.size() - 1);
    state.counters["share_before_split"] = parts[0].effort / (parts[0].effort + replay(1));
    for (const std::size_t workers : {2, 8, 64, 240})
        state.counters["simulated_" + std::to_string(workers)] = replay(1) / replay(workers);
} catch (const std::exception& error) {
    state.SkipWithError(error.what());
}

}  // namespace

BENCHMARK_CAPTURE(prove_by_parts, r80x30, "radiation/r80x30.json")
    ->Iterations(1)
    ->UseRealTime()
    ->Unit(benchmark::kSecond);
BENCHMARK_MAIN();
