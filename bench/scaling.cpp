// How time and memory grow with the size of a job. Peak memory is the process's, so run one size at a time.
#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <cstddef>
#include <megaroute/solve.hpp>

#include "scattered_job.hpp"

namespace {

using namespace megaroute;

struct opaque {
    [[nodiscard]] static double travel(point2d from, point2d to) { return length(from, to); }
};

struct located : opaque {
    [[nodiscard]] static point2d coordinates(point2d point) { return point; }
    [[nodiscard]] static double least_travel(double distance) { return distance; }
};

template <class Model>
void scaling(benchmark::State& state) {
    const auto tasks = static_cast<std::size_t>(state.range(0));
    const scattered_job job(tasks, 4, 1, false);
    for ([[maybe_unused]] const auto iteration : state) {
        const auto note_first = [&](const progress& now) {
            if (now.phase != "first route") return;
            state.counters["first_seconds"] = now.seconds;
            state.counters["first_step"] = now.incumbent.value_or(0) / static_cast<double>(tasks);
        };
        const auto found = solve(job.problem, Model{}, {.time_limit = seconds(10), .on_progress = note_first});
        state.counters["step"] = found.value / static_cast<double>(tasks);
        state.counters["bound%"] = 100 * found.lower_bound.value_or(0) / found.value;
    }
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    state.counters["MB"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

void sizes(benchmark::internal::Benchmark* runs) {
    runs->RangeMultiplier(10)->Range(1000, 100'000)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);
}

}  // namespace

BENCHMARK_TEMPLATE(scaling, located)->Apply(sizes);
BENCHMARK_TEMPLATE(scaling, opaque)->Apply(sizes);
BENCHMARK_MAIN();
