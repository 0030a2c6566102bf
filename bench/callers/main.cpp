// Jobs as callers write them, beside what they would otherwise use: the best value known, a plain recurrence, or a
// Held-Karp table. Every solve has one thread. docs/benchmarks.md explains the counters.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "families.hpp"
#include "pick_lists.hpp"

namespace {

using namespace callers;

constexpr int bins_per_product = 3;

/// `best_known` holds for seed 1. A family that computes its own optimum has none.
void family(benchmark::State& state, void (*solve)(race&), std::optional<double> best_known, std::size_t scale = 1) {
    const auto seed = static_cast<std::uint64_t>(state.range(0));
    race one{state, dice(seed), scale, seed == 1 ? best_known : std::nullopt};
    solve(one);
}

void seeds(benchmark::internal::Benchmark* runs) {
    runs->ArgName("seed")->DenseRange(1, 3)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
}

/// Each iteration solves a new list both ways, so that a change in the machine's speed leaves the ratio alone.
void pick_lists(benchmark::State& state) {
    dice random(1);
    std::vector<double> table_times;
    std::vector<double> our_times;
    for ([[maybe_unused]] const auto iteration : state) {
        const pick_list list(random, static_cast<int>(state.range(0)), bins_per_product);
        const auto timed = [&](auto solve, std::vector<double>& times) {
            const auto began = std::chrono::steady_clock::now();
            const std::int64_t value = solve(list);
            times.push_back(megaroute::seconds(std::chrono::steady_clock::now() - began).count());
            return value;
        };
        const std::int64_t optimum = timed(by_held_karp, table_times);
        if (timed(by_megaroute, our_times) != optimum) return state.SkipWithError("the values differ");
        state.SetIterationTime(our_times.back());
    }
    state.counters["held_karp_us"] = 1e6 * median(table_times);
    state.counters["megaroute_us"] = 1e6 * median(our_times);
    state.counters["ratio"] = median(our_times) / median(table_times);
}

void by_picks(benchmark::internal::Benchmark* runs) {
    runs->ArgName("picks")->UseManualTime()->Unit(benchmark::kMicrosecond);
}

/// Each of the caller's threads solves lists of its own. `items_per_second` counts the solves of them all.
void service(benchmark::State& state) {
    dice random(1);
    std::vector<pick_list> lists;
    while (lists.size() < 64) lists.emplace_back(random, static_cast<int>(state.range(0)), bins_per_product);
    std::size_t solved = 0;
    for ([[maybe_unused]] const auto iteration : state) {
        if (by_megaroute(lists[solved++ % lists.size()]) < 0) state.SkipWithError("a list was not proven");
    }
    state.SetItemsProcessed(state.iterations());
}

}  // namespace

// The best known values come from searches written for each job and from long runs. Only the last is proven.
BENCHMARK_CAPTURE(family, root_load, root_load, 14344.382)->Apply(seeds);
BENCHMARK_CAPTURE(family, squared_load, squared_load, 6438.083)->Apply(seeds);
BENCHMARK_CAPTURE(family, learning, learning, 491.730)->Apply(seeds);
BENCHMARK_CAPTURE(family, rush_hours, rush_hours, 1855.615)->Apply(seeds);
BENCHMARK_CAPTURE(family, carried_tools, carried_tools, 24833.470)->Apply(seeds);
BENCHMARK_CAPTURE(family, fragile_load, fragile_load, 3657.060)->Apply(seeds);
BENCHMARK_CAPTURE(family, crowding, crowding, 1393.510)->Apply(seeds);
BENCHMARK_CAPTURE(family, pickup_and_delivery, pickup_and_delivery, 1832.96)->Apply(seeds);
BENCHMARK_CAPTURE(family, fixed_places, fixed_places, 622.697)->Apply(seeds);
BENCHMARK_CAPTURE(family, sparse_roads, sparse_roads, 2277.821)->Apply(seeds);
BENCHMARK_CAPTURE(family, runs_of_stops, runs_of_stops, 118681)->Apply(seeds);

BENCHMARK_CAPTURE(family, robot_path, robot_path, std::nullopt)->Apply(seeds);
BENCHMARK_CAPTURE(family, robot_path_x10, robot_path, std::nullopt, 10)->Apply(seeds);
BENCHMARK_CAPTURE(family, printed_layers, printed_layers, std::nullopt)->Apply(seeds);
BENCHMARK_CAPTURE(family, printed_layers_x10, printed_layers, std::nullopt, 10)->Apply(seeds);

BENCHMARK(pick_lists)->Apply(by_picks)->Arg(5)->Arg(8)->Arg(10)->Arg(12)->Iterations(201);
BENCHMARK(pick_lists)->Apply(by_picks)->Arg(15)->Arg(18)->Arg(20)->Iterations(15);
BENCHMARK(service)->ArgName("picks")->Arg(5)->Arg(10)->Threads(1)->Threads(2)->UseRealTime()->Unit(
    benchmark::kMicrosecond);

BENCHMARK_MAIN();
