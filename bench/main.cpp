// The full dynamic programme against the baseline, on one thread against two, and with vector code against without.
// MEGAROUTE_DATA names the folder of benchmark files. Every run must reach the file's known optimum.
#include <benchmark/benchmark.h>
#include <tbb/global_control.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <iostream>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/io/tsplib.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/solve.hpp>
#include <stdexcept>
#include <string>
#include <variant>

#include "baseline.hpp"
#include "read_site.hpp"

namespace {

namespace simd = megaroute::detail::simd;

struct data_file {
    const char* name;
    double optimum;
    bool with_baseline;
};

// The first two are small, for a quick check.
constexpr std::array files{
    data_file{"sop/ESC12.sop", 1675, true},     data_file{"radiation/r12x8.json", 112.818842, true},
    data_file{"sop/ESC25.sop", 1681, true},     data_file{"sop/ft70.4.sop", 53530, true},
    data_file{"sop/rbg253a.sop", 2950, true},   data_file{"radiation/r16x12.json", 171.884086, true},
    data_file{"cnc/e5x_1.pcglns", 1847, false}, data_file{"radiation/r24x20.json", 221.9919, false},
};

enum class engine { baseline, vector, portable };

struct contender {
    const char* name;
    engine kind;
    std::size_t threads;
};

constexpr std::array contenders{
    contender{"baseline/2_threads", engine::baseline, 2},
    contender{"full/2_threads", engine::vector, 2},
    contender{"full/1_thread", engine::vector, 1},
    contender{"full_portable/2_threads", engine::portable, 2},
};

/// Times whole solves: set-up, layers, and the recovery of route and track.
template <class Point, class Model>
void measure(benchmark::State& state, const contender& who, const megaroute::problem<Point>& job, const Model& costs,
             double optimum) {
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, who.threads);
    simd::force(who.kind == engine::portable ? simd::path::portable : simd::best_path());
    for ([[maybe_unused]] const auto iteration : state) {
        const auto value = static_cast<double>(
            who.kind == engine::baseline
                ? baseline::solve(job, costs).value
                : megaroute::solve(job, costs, {.method = megaroute::method::full, .threads = who.threads}).value);
        if (std::abs(value / optimum - 1) > 1e-6) {
            throw std::runtime_error("found " + std::to_string(value) + ", but the optimum is " +
                                     std::to_string(optimum));
        }
    }
}

void run(benchmark::State& state, const contender& who, const std::filesystem::path& path, double optimum) {
    const auto file = megaroute::read_text(path);
    if (path.extension() == ".json") {
        const auto site = read_site(file);
        measure(state, who, make_problem(site), megaroute::radiation_costs(site), optimum);
    } else {
        const auto instance = megaroute::read_tsplib(file);
        measure(state, who, instance.problem, std::get<megaroute::matrix_costs<std::int64_t>>(instance.costs), optimum);
    }
}

}  // namespace

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return EXIT_FAILURE;
    const char* const folder = std::getenv("MEGAROUTE_DATA");
    if (folder == nullptr || !std::filesystem::is_directory(folder)) {
        std::cerr << "All benchmarks are skipped: set MEGAROUTE_DATA to the folder of benchmark files.\n";
        return EXIT_SUCCESS;
    }

    bool failed = false;
    for (const data_file& file : files) {
        const auto path = std::filesystem::path(folder) / file.name;
        if (!std::filesystem::exists(path)) {
            std::cerr << "Skipped: there is no " << path.string() << '\n';
            continue;
        }
        for (const contender& who : contenders) {
            if (who.kind == engine::baseline && !file.with_baseline) continue;
            const auto body = [&failed, who, path, optimum = file.optimum](benchmark::State& state) {
                try {
                    run(state, who, path, optimum);
                } catch (const std::exception& error) {
                    failed = true;
                    state.SkipWithError(error.what());
                }
            };
            const std::string name = path.stem().string() + '/' + who.name;
            benchmark::RegisterBenchmark(name.c_str(), body)
                ->UseRealTime()
                ->MeasureProcessCPUTime()
                ->Unit(benchmark::kMillisecond);
        }
    }
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
