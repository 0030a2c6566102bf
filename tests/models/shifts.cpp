#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/building_generator.hpp>
#include <megaroute/models/shifts.hpp>
#include <random>

#include "support/catch.hpp"
#include "support/trials.hpp"

namespace shift_tests {
namespace {

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

constexpr double none = std::numeric_limits<double>::infinity();

/// Tries every order, pair of doors and relief, with the doses of the building without shifts.
class every_plan {
public:
    explicit every_plan(radiation_job job) : job_(job), site_(make_problem(job)), doses_((job.shifts.reset(), job)) {
        for (const point2d start : job_.starts) go_on(start, task_set::all(job_.zones.size()), {});
    }

    double best = none;

private:
    struct so_far {
        double own = 0;
        double dose = 0;
        double fees = 0;
    };

    [[nodiscard]] bool take(so_far& sums, double dose) const {
        sums.own += dose;
        sums.dose += dose;
        return sums.own <= job_.shifts->dose_limit && sums.dose <= job_.dose_limit.value_or(1e30) &&
               sums.dose + sums.fees < best;
    }

    void go_on(point2d here, const task_set& pending, so_far sums) {
        enter_a_zone(here, pending, sums);
        for (const point2d exit : job_.exits) {
            so_far out = sums;
            if (!take(out, doses_.travel(here, exit, pending))) continue;
            double value = out.dose + out.fees;
            for (const task j : pending) value += job_.zones[j].skip_cost.value_or(none);
            best = std::min(best, value);
            if (pending.size() == job_.zones.size()) continue;
            for (const point2d start : job_.starts)
                enter_a_zone(start, pending, {0, out.dose, out.fees + job_.shifts->cost});
        }
    }

    void enter_a_zone(point2d here, const task_set& pending, so_far sums) {
        for (const task j : site_.precedence().ready(pending)) {
            task_set rest = pending;
            rest.erase(j);
            for (const point2d entry : site_.megalopolises()[j].points()) {
                const double way_in = doses_.travel(here, entry, pending) + doses_.entry_work(j, entry, pending);
                for (const point2d exit : site_.megalopolises()[j].points()) {
                    if (so_far next = sums; take(next, way_in + doses_.exit_work(j, exit, pending)))
                        go_on(exit, rest, next);
                }
            }
        }
    }

    radiation_job job_;
    problem<point2d> site_;
    building_costs doses_;
};

}  // namespace

TEST_CASE("plans with shifts are those of brute force, with and without the table of doses") {
    std::uint64_t relieved = 0;
    for (std::uint64_t seed = 0; seed < testing::trials(36); ++seed) {
        CAPTURE(seed);
        std::mt19937_64 random(seed);
        radiation_job job = generate_building({.zones = 4, .points = 2, .seed = seed});
        if (seed % 3 == 0) job.precedence = {{2, 1}};
        const double alone = solve(make_problem(job), building_costs(job)).value;
        const auto share = [&] { return static_cast<double>(random() % 100) / 100; };
        job.shifts = {alone * (0.4 + share()), random() % 2 == 0 ? 0 : alone * share() / 10};
        if (random() % 3 == 0) job.dose_limit = alone * (0.9 + share() / 2);
        if (random() % 2 == 0) job.zones[random() % 4].skip_cost = alone * share();
        const double optimum = every_plan(job).best;
        const auto site = make_problem(job);
        const shift_costs costs(job, seed % 6 == 5 ? 20'000 : building_costs::default_cache_bytes);
        CHECK(check_laws(site, costs, {.steps = 20}).empty());
        const auto found = solve(site, costs);
        REQUIRE(found.status == (optimum == none ? status::infeasible : status::optimal));
        if (!found.has_solution()) continue;
        CHECK(std::abs(found.value - optimum) < 1e-9 * optimum);
        const auto shifts = costs.shifts(site, found.solution());
        double cost = -job.shifts->cost;
        for (const shift& own : shifts) cost += own.dose + job.shifts->cost;
        CHECK(std::abs(cost - found.route_cost) < 1e-9 * optimum);
        relieved += shifts.size() > 1 ? 1 : 0;
    }
    CHECK(relieved > testing::hits(12));
}

TEST_CASE("a model that knows nothing of shifts refuses a job with them") {
    radiation_job job = generate_building({.zones = 2, .points = 2});
    CHECK_THROWS_AS(shift_costs(job), invalid_problem);
    job.shifts = {100};
    CHECK_THROWS_WITH(building_costs(job), ContainsSubstring("needs shift_costs"));
    CHECK_THROWS_WITH(radiation_costs(job), ContainsSubstring("needs shift_costs"));
}

}  // namespace shift_tests
