// The table of an additive model, against the model's own functions at every state.
#include <cstdint>
#include <set>

#include "support/scenario.hpp"
#include "support/trials.hpp"
#include "support/wild_models.hpp"
#include "support/workbench.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;
using namespace testing::inside;

namespace {

/// Returns the cost of a step by the sketch that a bound reads.
template <class Cost>
double sketched_cost(const arc_costs<Cost>& arc, const task_set& pending) {
    double least = infinite<double>;
    for (std::size_t p = 0; p < arc.count; ++p) {
        double cost = arc.base_of(p);
        for (const task u : pending) cost += arc.term_of(p, u);
        least = std::min(least, cost);
    }
    return least;
}

/// Checks the steps from node x, with these tasks pending, and from every state after it.
template <class Cost>
void check_steps(const priced_job<Cost>& job, const additive_steps<Cost>& table, node_id x, const task_set& pending,
                 std::set<std::pair<word, node_id>>& seen) {
    if (!seen.emplace(pending.view().words()[0], x).second) return;
    pending_set asked(job.net);
    *asked.change() = pending.view().words()[0];
    team alone;
    for (const task j : job.order.ready(pending)) {
        task_set rest = pending;
        rest.erase(j);
        for (node_id y = job.net.first_node(j); y < job.net.first_node(j + 1); ++y) {
            const Cost truth = job.best_passage(x, y, pending).cost;
            const Cost found = table.step(x, y, asked, infinite<double>);
            if (is_finite(truth) != is_finite(found)) FAIL("only one of the two forbids " << x << " to " << y);
            if (!is_finite(truth)) continue;
            const error_model errors = job.errors(alone);
            const double error = errors.of_terms(to_real(truth));
            const double rounding = error + rounding_error(20, errors.magnitude(to_real(truth)));
            const arc_costs<Cost> arc = table.linear_costs(x, y);
            const double sketched = sketched_cost(arc, pending);
            const double shortfall = arc.unit * static_cast<double>(pending.size() + 2);
            if (std::abs(static_cast<double>(found - truth)) > error) FAIL(found << " is not " << truth);
            if (table.step(x, y, asked, to_real(found) + rounding + 1e-9) != found) FAIL("it gave up on " << found);
            if (sketched > to_real(truth) + rounding || sketched < to_real(truth) - rounding - shortfall)
                FAIL("the sketch gives " << sketched << " for " << truth);
            check_steps(job, table, y, rest, seen);
        }
    }
}

}  // namespace

TEMPLATE_TEST_CASE("a table prices exactly, compact or not, and its sketch is never too high", "", std::int64_t,
                   double) {
    std::size_t compact = 0;
    for (std::uint64_t seed = 0; seed < trials(180); ++seed) {
        scenario trial(seed);
        const vector_path path(trial);
        const std::size_t tasks = trial.count("tasks", 3, 5);
        const auto kind = trial.pick<int>({{"separable costs", 0}, {"penalties", 1}, {"terms that cancel", 2}});
        CAPTURE(trial.name());
        const auto check = [&](workbench<TestType>& bench) {
            const door_table<TestType> doors(bench.job);
            const double whole = additive_steps<TestType>(bench.job, doors, fidelity::exact, 0).bytes_needed();
            for (const double room : {1.6, 100.0}) {
                additive_steps<TestType> table(bench.job, doors, fidelity::exact,
                                               static_cast<std::size_t>(room * whole));
                const bool is_compact = table.bytes_needed() < whole;
                if (!bench.alone.fits([&] { table.complete(bench.alone); })) continue;
                compact += is_compact && room < 2 ? 1 : 0;
                std::set<std::pair<word, node_id>> seen;
                for (const node_id start : bench.starts)
                    check_steps(bench.job, table, start, task_set::all(tasks), seen);
            }
        };
        const job some = random_job(seed, {tasks, kind == 0 ? 9U : 4U});
        const wild_dice<TestType> d(seed, tasks);
        if (kind == 0) on_bench(some, additive_separable<TestType>{{dice<TestType>(seed)}}, objective::sum, check);
        if (kind == 1) on_bench(some, wild_penalties<TestType>{{d}, tasks}, objective::sum, check);
        if (kind == 2) on_bench(some, wild_terms<TestType>{d}, objective::sum, check);
    }
    CHECK(compact > hits(40));
}
