// What the engine derives from a timetable, against every step that some route takes and its true cost to go.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/schedule/run.hpp>
#include <megaroute/megaroute.hpp>
#include <vector>

#include "support/catch.hpp"
#include "support/repeatable.hpp"
#include "support/routing_jobs.hpp"
#include "support/trials.hpp"

namespace clock_bounds {
namespace {

using namespace megaroute;
using namespace megaroute::detail;
using testing::routing_rules;
using state = routing_rules::state;

/// Calls check(job) with the studied job of a routing job, in real numbers.
void on_study(const routing_job& stops, function_ref<void(const priced_job<double>&)> check) {
    const options how = testing::repeatable();
    const auto tasks = make_problem(stops);
    const routing_costs<double> costs(stops);
    const erased_call erased(tasks, checked_costs<routing_costs<double>, std::size_t>(costs, tasks.task_count()), how);
    const auto asked = erased.get();
    const ending_call<double> ending(asked, true);
    team alone;
    const run<double> call(ending.get(), alone, false);
    check(*job_to_solve(call, alone));
}

task_set pending_at(const network& net, const state& at) {
    task_set pending = task_set::all(net.tasks());
    for (task j = 0; j < net.end_task(); ++j) {
        if ((at.done >> j & 1) != 0) pending.erase(j);
    }
    return pending;
}

}  // namespace

TEST_CASE("every route keeps the windows and the order that the engine derives") {
    std::uint64_t derived = 0;
    for (std::uint64_t seed = 0; seed < testing::trials(1'500); ++seed) {
        CAPTURE(seed);
        const routing_job stops = testing::random_routing_job(seed, 2, 5);
        on_study(stops, [&](const priced_job<double>& job) {
            const time_graph& graph = *job.times;
            std::size_t faults = 0;
            const auto hear = [&](const state& before, const state& after, task j, std::size_t entry, double /*best*/) {
                const node_id y = job.net.first_node(j) + static_cast<node_id>(entry);
                const task_set pending = pending_at(job.net, before);
                const bool is_kept = !graph.conflict && !graph.order.predecessors(j).intersects(pending) &&
                                     after.time >= graph.span(y).first - 1e-9 &&
                                     after.time <= graph.latest_leave(y, pending);
                faults += is_kept ? 0 : 1;
            };
            std::ignore = routing_rules(stops).best(routing_rules(stops).first(), hear);
            CHECK(faults == 0);
            const auto orders_stops = [&](precedence_pair pair) { return pair.after != job.net.end_task(); };
            derived += stops.precedence.empty() && std::ranges::any_of(direct_pairs(graph.order), orders_stops) ? 1 : 0;
        });
    }
    CHECK(derived > testing::hits(20));
}

TEST_CASE("a clock bound is never above the true cost of the best route through a state") {
    std::uint64_t tight = 0;
    for (std::uint64_t seed = 0; seed < testing::trials(900); ++seed) {
        CAPTURE(seed);
        const routing_job stops = testing::random_routing_job(seed, 2, 5);
        const routing_rules rules(stops);
        const double optimum = rules.best(rules.first());
        if (optimum == routing_rules::none) continue;
        on_study(stops, [&](const priced_job<double>& job) {
            team alone;
            clock_tuner tuner(*job.moves, *job.times, job.errors(alone), job.control);
            // Arcs that only dearer routes use may be dropped, so the bound speaks of routes below the cutoff alone.
            const double cutoff = seed % 3 == 0 ? infinite<double> : optimum + static_cast<double>(1 + seed % 20);
            const double first_root = tuner.bound()->root();
            for (int round = 0; round < 4; ++round) {
                const clock_bound& bound = *tuner.bound();
                CHECK(bound.conclude<double>().value() <= optimum + 1e-12);
                std::size_t faults = 0;
                const auto hear = [&](const state& before, const state& after, task j, std::size_t entry, double best) {
                    const task_set pending = pending_at(job.net, before);
                    const auto from =
                        bound.at(job.net.first_node(j) + static_cast<node_id>(entry), pending, bound.sum(pending));
                    faults +=
                        best < cutoff && bound.estimate(from, after.value, after.time, infinite<double>) > best + 1e-9
                            ? 1
                            : 0;
                };
                std::ignore = rules.best(rules.first(), hear);
                CHECK(faults == 0);
                if (!tuner.can_tune(never)) break;
                tuner.tune(cutoff, never);
            }
            tight += first_root < optimum - 1 && tuner.bound()->root() > optimum - 1e-3 ? 1 : 0;
        });
    }
    CHECK(tight > testing::hits(50));
}

TEST_CASE("a sweep back from a deadline refutes it only if no route keeps it") {
    std::uint64_t refuted = 0;
    for (std::uint64_t seed = 0; seed < testing::trials(900); ++seed) {
        CAPTURE(seed);
        routing_job stops = testing::random_routing_job(seed, 2, 5);
        stops.minimize_finish = true;
        for (routing_stop& stop : stops.stops) stop.due = stop.skip_cost = std::nullopt;
        const double optimum = routing_rules(stops).best(routing_rules(stops).first());
        if (optimum == routing_rules::none) continue;
        on_study(stops, [&](const priced_job<double>& job) {
            const auto has_route = [&](double deadline) {
                const mirror_job<double> mirror(job, job.moves->padded(deadline));
                team alone;
                return mirror.beam(unlimited_width, alone).has_value();
            };
            CHECK(has_route(optimum));
            refuted += has_route(optimum - 0.01) ? 0 : 1;
        });
    }
    CHECK(refuted > testing::hits(300));
}

}  // namespace clock_bounds
