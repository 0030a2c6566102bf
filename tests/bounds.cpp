// A false proof is the worst fault there can be, so these tests reach inside and drive the pruning by itself, on
// problems so small that the automatic method would simply enumerate them.
#include <cstdint>

#include "support/scenario.hpp"
#include "support/trials.hpp"
#include "support/workbench.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;
using namespace testing::inside;

namespace {

template <class Cost>
std::unique_ptr<lagrangian_bound> random_bound(workbench<Cost>& bench, std::uint64_t seed) {
    random_source random(seed);
    const multipliers m = random_multipliers(bench.job, random);
    potentials at(bench.job, m);
    priced_arcs priced(bench.job, bench.starts, m.columns());
    priced.price(bench.job, *bench.tables.table(), at, infinite<double>, bench.alone);
    return std::make_unique<lagrangian_bound>(bench.job, std::move(at), priced, bench.job.errors(bench.alone),
                                              infinite<double>);
}

template <class Cost>
std::unique_ptr<lagrangian_bound> tuned_bound(workbench<Cost>& bench, std::optional<Cost> optimum) {
    bound_tuner<Cost> tuner(bench.job, *bench.tables.table(), bench.alone, bench.starts,
                            bound_tuner<Cost>::shape_for(bench.job, 1));
    return tuner.tune(150, optimum ? static_cast<double>(*optimum) + 1 : infinite<double>, infinite<double>);
}

/// Walks every route from one start, pricing steps with the model's own functions.
template <class Cost>
struct route_walker {
    const priced_job<Cost>& job;
    const lagrangian_bound& bound;
    node_id start;
    const perimeter* from_the_end = nullptr;  ///< that of a backward beam, to be checked too
    std::size_t states = 0;

    /// `behind` is the reduced cost so far. Returns the cheapest total through this prefix.
    double walk(node_id x, const task_set& pending, double so_far, double behind) {
        double total = pending.empty() ? so_far + to_real(job.best_closing(x, start).cost) : infinite<double>;
        for (const task j : job.order.ready(pending)) {
            task_set rest = pending;
            rest.erase(j);
            for (node_id y = job.net.first_node(j); y < job.net.first_node(j + 1); ++y) {
                const double cost = to_real(job.best_passage(x, y, pending).cost);
                if (!is_finite(cost)) continue;
                const double reduced = cost + bound.reduction(x, y, pending.view().words().data(), pending.size());
                total = std::min(total, walk(y, rest, so_far + cost, behind + reduced));
            }
        }
        if (!is_finite(total)) return total;
        ++states;
        // What a forward sweep would estimate here, and a backward one after the best way on.
        const double forward = behind + bound.ahead(true, pending.size())[x];
        const double backward = total - behind + bound.ahead(false, pending.size())[x];
        if (!(std::max(forward, backward) <= total + bound.margin(total)))
            FAIL(forward << " or " << backward << " exceeds " << total);
        if (from_the_end != nullptr && !job.net.is_start(x)) {
            const double known = behind + from_the_end->after_arcs(pending.size()).first[x];
            if (!(known <= total + bound.margin(total))) FAIL("the perimeter makes " << known << " of " << total);
        }
        return total;
    }
};

/// Checks the bound, and the perimeter of a backward beam of this width, and returns the number of states.
template <class Cost>
std::size_t walk_all_routes(workbench<Cost>& bench, const lagrangian_bound& bound, std::size_t width) {
    const std::size_t tasks = bench.job.net.tasks();
    perimeter rim(bench.job, bound, false);
    const sweep_plan<Cost> plan{
        .starts = bench.starts, .estimate = true, .width = width, .bound = &bound, .leave = &rim};
    std::ignore = sweep<Cost>(bench.job, bench.tables.steps(), bench.alone, plan).run();
    std::size_t states = 0;
    for (const node_id start : bench.starts) {
        route_walker<Cost> walker{bench.job, bound, start, &rim};
        walker.walk(start, task_set::all(tasks), 0, bound.ahead(false, tasks)[start]);
        states += walker.states;
    }
    return states;
}

}  // namespace

TEMPLATE_TEST_CASE("the bound never exceeds the cost to go, at any state", "", std::int64_t, double) {
    std::size_t states = 0;
    std::size_t tight = 0;
    for (std::uint64_t seed = 0; seed < 700; ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const std::size_t tasks = trial.count("tasks", 1, 5);
        const vector_path path(trial);
        CAPTURE(trial.name());
        on_bench<TestType>(kind, seed, {tasks, 2, 1.0}, [&](auto& bench, auto optimum) {
            for (const bool tuned : {false, true}) {
                const auto bound = tuned ? tuned_bound(bench, optimum) : random_bound(bench, seed);
                if (!optimum) continue;
                const auto best = static_cast<double>(*optimum);
                REQUIRE(bound->template conclude<TestType>(bound->root()).value() <= *optimum);
                tight += tuned && bound->root() > best - 0.01 * std::abs(best) ? 1 : 0;
                states += walk_all_routes(bench, *bound, 1 + seed % 4);
            }
            on_part(bench, seed, [&](auto& part) { states += walk_all_routes(part, *random_bound(part, seed), 2); });
        });
    }
    CHECK(states > 50'000);
    CHECK(tight > 250);
}

TEMPLATE_TEST_CASE("a pruned sweep never loses the optimum, whatever perimeter it is given", "", std::int64_t, double) {
    std::size_t saved = 0;
    for (std::uint64_t seed = 0; seed < trials(420); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const std::size_t tasks = trial.count("tasks", 6, 8);
        const bool untuned = trial.one_in(4, "random multipliers");
        CAPTURE(trial.name());
        on_bench<TestType>(kind, seed, {tasks, 2}, [&](auto& bench, auto optimum) {
            if (!optimum) return;
            const auto& job = bench.job;
            const auto bound = untuned ? random_bound(bench, seed) : tuned_bound(bench, optimum);
            // The least margin by which the optimum still counts as better, so that pruning is as hard as it can be.
            const TestType to_beat = *optimum + (std::integral<TestType> ? 1 : tolerance(*optimum));
            sweep_plan<TestType> plan{
                .starts = bench.starts, .estimate = true, .to_beat = to_beat, .bound = bound.get()};
            const auto states_of = [&](const sweep_plan<TestType>& exact) {
                const auto before = job.control.counts.states;
                const auto found = sweep<TestType>(job, bench.tables.steps(), bench.alone, exact).run();
                require_same(is_finite(found.value) ? std::optional(found.value) : std::nullopt, optimum);
                return job.control.counts.states - before;
            };
            std::unique_ptr<perimeter> last;
            for (const std::size_t width : {1, 2, 3, 5, 9, 20}) {
                plan.way = plan.way == direction::forward ? direction::backward : direction::forward;
                auto rim = std::make_unique<perimeter>(job, *bound, plan.way == direction::forward);
                plan.opposite = nullptr;
                const auto without = states_of(plan);
                plan.opposite = last.get();
                saved += without - states_of(plan);

                sweep_plan<TestType> beam = plan;
                beam.width = width;
                beam.leave = rim.get();
                const auto found = sweep<TestType>(job, bench.tables.steps(), bench.alone, beam).run();
                REQUIRE(found.bound.value() <= *optimum + tolerance(*optimum));
                last = std::move(rim);
            }
        });
    }
    CHECK(saved > hits(1000));
}

TEMPLATE_TEST_CASE("the schedule ends in a true proof", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(140); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const std::size_t tasks = trial.count("tasks", 2, 9);
        CAPTURE(trial.name());
        on_bench<TestType>(kind, seed, {tasks, 2}, [&](auto& bench, auto optimum) {
            incumbent<TestType> best(bench.job);
            admission gate(bench.job, bench.alone);
            solve_state<TestType> state{bench.job,    bench.tables, bench.alone,           gate,
                                        bench.starts, seed,         {false, false, false}, best};
            state.find_first_route();
            state.admit_sweeps();
            automatic<TestType>(state).run(infinite<double>);
            require_proof(best.to_result(stop_reason::time_limit), optimum);
        });
    }
}

TEMPLATE_TEST_CASE("each quick bound holds wherever it applies", "", std::int64_t, double) {
    for (const quick_bound<TestType>& kind : quick_bounds<TestType>) {
        std::size_t bounds = 0;
        for (std::uint64_t seed = 0; seed < 1400; ++seed) {
            scenario trial(seed);
            const model_kind model = trial.pick(additive_models);
            const std::size_t tasks = trial.count("tasks", 1, 5);
            CAPTURE(trial.name());
            on_bench<TestType>(model, seed, {tasks, 3}, [&](auto& bench, auto optimum) {
                if (!optimum || !is_finite(kind.effort(bench.job))) return;
                REQUIRE(kind.find(bench.job).value() <= *optimum);
                ++bounds;
            });
        }
        CHECK(bounds > 100);
    }
}

TEMPLATE_TEST_CASE("threshold questions bound a bottleneck, and settle a static one", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(420); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const std::size_t tasks = trial.count("tasks", 1, 7);
        CAPTURE(trial.name());
        const auto check = [&](auto& bench, auto optimum) {
            incumbent<TestType> best(bench.job);
            threshold_prover<TestType> prover(bench.job, bench.job, *bench.tables.table(), bench.alone, bench.starts,
                                              best);
            while (!best.proven() && prover.has_question()) prover.take_turn();
            const auto found = best.to_result(stop_reason::time_limit);
            bench.job.offers.is_static() ? require_proof(found, optimum) : require_sound(found, optimum);
        };
        on_bench<TestType>(kind, seed, {tasks, 2}, check, objective::bottleneck);
    }
}
