// The incumbent re-prices whatever a search offers, so a fault here gives no wrong answer, only poor routes. These
// tests look at the searches themselves.
#include <cstdint>
#include <megaroute/detail/schedule/run.hpp>
#include <megaroute/megaroute.hpp>
#include <numeric>

#include "support/oracle.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;

namespace {

template <class Model, class Check>
void in_run(const job& what, const Model& model, objective goal, Check check) {
    const options how{.objective = goal};
    const erased_call erased(what, checked_costs<Model, int>(model, what.task_count()), how);
    run<cost_t<Model, int>> call(erased.get(), false);
    check(call.job);
}

/// Costs without forbidden moves or wide ranges, which single precision holds well.
dice<double> gentle(std::uint64_t seed) { return dice<double>(seed, dice<double>::plain); }

}  // namespace

TEST_CASE("a move costs what the route costs after it") {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        CAPTURE(seed);
        in_run(
            random_job(seed, {25, 3, 0}), additive_separable<double>{{gentle(seed)}}, objective::sum,
            [&](const priced_job<double>& job) {
                const direct_steps<double> steps(job);
                arc_cache<float> cache(job.control.memory, job.net.nodes(), 1 << 28);
                float_lines<double> lines(job, nullptr, cache);
                const auto find = [&](node_id x, node_id y) { return lines.find(x, y); };
                const priced_route<double>::line_source by_lines(find);
                const auto* const source = seed % 2 == 0 ? &by_lines : nullptr;
                priced_route<double> route(job, steps, source, job.net.route_of(first_plan(job, 0)));
                random_source random(seed);
                for (int moves = 0; moves < 100; ++moves) {
                    std::array cuts{1 + random.below(26), 1 + random.below(26), 1 + random.below(26)};
                    std::sort(cuts.begin(), cuts.end());
                    route_move move{cuts[0], cuts[1], cuts[2], random.chance(0.3), random.chance(0.3)};
                    if (move.first == move.last)
                        move = {1, 1, 1, false, false, 0, static_cast<node_id>(random.below(job.net.starts()))};
                    const double expected = route.value() + route.rise(move);
                    route.apply(move);
                    REQUIRE(route.value() == Approx(expected).epsilon(1e-5));
                    REQUIRE(route.value() == Approx(priced_route<double>(job, steps, source, route.nodes()).value()));
                }
            });
    }
}

TEST_CASE("local search alone finds the optimum of nearly all small problems") {
    const auto optima_found = [](auto make_model, objective goal) {
        std::size_t found = 0;
        for (std::uint64_t seed = 0; seed < 10; ++seed) {
            const job small = random_job(seed, {7, 1 + seed % 2});
            const auto model = make_model(seed);
            const auto optimum = oracle<double>::least(oracle<double>(small, model, goal).by_recurrence());
            in_run(small, model, goal, [&](const priced_job<double>& job) {
                team alone;
                step_tables<double> tables(job, policy::table_patience);
                if (job.offers.is_static) tables.prepare(alone);
                std::vector<node_id> starts(job.net.starts());
                std::iota(starts.begin(), starts.end(), 0);
                incumbent<double> best(job);
                local_search<double> search(job, tables, alone, starts, seed);
                for (int round = 0; round < 3; ++round) search.run(best, 4e6);
                found += best.value() <= *optimum * 1.02 ? 1 : 0;
            });
        }
        return found;
    };
    CHECK(optima_found([](auto seed) { return static_model<double>{{gentle(seed)}}; }, objective::sum) >= 9);
    CHECK(optima_found([](auto seed) { return additive_model<double>{{gentle(seed)}}; }, objective::sum) >= 8);
    CHECK(optima_found([](auto seed) { return static_model<double>{{gentle(seed)}}; }, objective::bottleneck) >= 7);
}

TEST_CASE("beams on the rough table find good routes and claim nothing") {
    const job large = random_job(4, {12, 6});
    const additive_separable<double> model{{gentle(1)}};
    const auto optimum = solve(large, model, {.method = method::full}).value;
    in_run(large, model, objective::sum, [&](const priced_job<double>& job) {
        team alone;
        step_tables<double> tables(job, 0);
        tables.prepare(alone);
        REQUIRE(tables.rough() != nullptr);
        std::vector<node_id> starts(job.net.starts());
        std::iota(starts.begin(), starts.end(), 0);
        incumbent<double> best(job);
        guide<double> beams(job, *tables.rough_table(), alone, starts, best);
        beams.tune();
        while (beams.can_widen()) beams.widen();
        CHECK(best.value() <= optimum * 1.05);
        CHECK(best.to_result(stop_reason::completed).status == status::feasible);
        CHECK_FALSE(best.to_result(stop_reason::completed).lower_bound.has_value());
    });
}
