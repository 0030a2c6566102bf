// Every public header and both engines in one small program, for compilers and flags that the test suites do not use.
// It has no test framework, since some of those builds have none.
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <limits>
#include <megaroute/io/dxf.hpp>
#include <megaroute/io/gcode.hpp>
#include <megaroute/io/svg.hpp>
#include <megaroute/io/tsplib_tour.hpp>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/building_generator.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <string>

#include "../support/random_models.hpp"

#ifdef WITH_MPI
#include <megaroute/mpi.hpp>
#endif

namespace {

using namespace megaroute;

void require(bool holds, const std::string& what) {
    if (holds) return;
    std::cerr << "failed: " << what << '\n';
    std::exit(EXIT_FAILURE);
}

/// Tables, kernels and bounds must give what the plain function gives, forbidden moves included.
template <class Cost>
void check_proofs() {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        const testing::job small = testing::random_job(seed, {6, 3});
        const testing::additive_travel<Cost> model{testing::dice<Cost>(seed)};
        const auto plain = make_costs([&](int a, int b, task_set_view k) { return model.travel(a, b, k); },
                                      [](task, int, int) { return 0; }, [&](int a) { return model.finish(a); });
        const auto truth = solve(small, plain, {.method = method::full});
        for (const method which : {method::full, method::beam}) {
            const auto found = solve(small, model, {.method = which});
            require(found.status == truth.status && found.status != status::feasible &&
                        std::abs(static_cast<double>(found.value - truth.value)) <=
                            1e-9 * std::abs(static_cast<double>(truth.value)),
                    "the proof of seed " + std::to_string(seed));
        }
    }
}

void check_nan() {
    const volatile std::uint64_t bits = 0x7ff8'0000'0000'0000;
    const auto broken = [&](int, int) { return std::bit_cast<double>(std::uint64_t{bits}) * 2; };
    const problem<int> job({0}, {{1}, {2}});
    require(!check_laws(job, broken).empty() && check_laws(job, broken).front().law == law::numeric,
            "check_laws sees NaN");
    std::string message;
    try {
        std::ignore = solve(job, broken);
    } catch (const invalid_cost& error) {
        message = error.what();
    }
    require(message == "travel returned NaN", "a NaN is reported as one, not as \"" + message + '"');
}

void check_models() {
    const auto site = generate_radiation_job({.zones = 40, .points = 3});
    const auto job = make_problem(site);
    const auto found = solve(job, radiation_costs(site), {.work_limit = 20});
    require(found.value < solve(job, radiation_costs(site), {.method = method::greedy}).value,
            "the search beats greedy");
    require(to_svg(site, found).find("<svg") != std::string::npos, "a picture is drawn");

    stop_source source;
    source.request_stop();
    require(solve(job, radiation_costs(site), {.stop = source.get_token()}).stop_reason == stop_reason::cancelled,
            "a stop");

    const auto file = read_tsplib({"file", "3\n0 1.25 9\n-1 0 2.5e0\n-1 -1 0\n"});
    require(solve(file.problem, std::get<matrix_costs<double>>(file.costs)).value == 3.75, "real weights are read");

    auto rooms = generate_building({.zones = 4, .points = 2});
    rooms.zones[1].skip_cost = 0;
    require(solve(make_problem(rooms), building_costs(rooms)).status == status::optimal, "a building is planned");
    const sheet_layout sheet(
        read_dxf("file", "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n10\n9\n20\n0\n40\n2\n0\nENDSEC\n").job);
    const auto cut = solve(make_problem(sheet), cutting_costs(sheet.job()));
    require(to_gcode(sheet, cut.solution()).find("G2 X7. Y0. I-2. J0.") != std::string::npos, "a drawing is cut");
#ifdef WITH_MPI
    require(mpi::solve(MPI_COMM_WORLD, job, radiation_costs(site)).has_solution(), "MPI");
#endif
}

}  // namespace

int main() {
    check_proofs<std::int64_t>();
    check_proofs<double>();
    check_nan();
    check_models();
    std::cout << "the probe passed\n";
}
