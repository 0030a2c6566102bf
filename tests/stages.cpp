// The staged bound, driven by itself and checked at every state.
#include <cstdint>
#include <map>
#include <random>
#include <utility>

#include "support/large_round.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"
#include "support/wild_models.hpp"
#include "support/workbench.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;
using namespace testing::inside;

namespace {

/// Null where even the unstaged bound shows that there is no route. With `aimed`, the tuning aims at the states of a
/// beam.
template <class Cost>
std::unique_ptr<lagrangian_bound> staged_bound(workbench<Cost>& bench, double target, double cutoff,
                                               bool aimed = false) {
    const auto& table = *bench.tables.table();
    bound_tuner<Cost> first(bench.job, table, bench.alone, bench.starts, bound_tuner<Cost>::shape_for(bench.job, 1));
    const auto unstaged = first.tune(0, target, cutoff);
    if (!is_finite(unstaged->root())) return nullptr;
    staged_tuner<Cost> second(bench.job, table, bench.alone, first, *unstaged, cutoff);
    state_sample sample(bench.job, 5);
    if (aimed) {
        const sweep_plan<Cost> plan{.way = direction::forward,
                                    .starts = bench.starts,
                                    .estimate = true,
                                    .width = 5,
                                    .bound = unstaged.get(),
                                    .sample = &sample};
        std::ignore = sweep<Cost>(bench.job, table, bench.alone, plan).run();
        sample.close(bench.alone);
        second.aim_at(&sample);
    }
    return second.tune(100, target, cutoff);
}

/// Over all cells, with multipliers that differ from stage to stage.
template <class Cost>
std::unique_ptr<lagrangian_bound> random_staged_bound(workbench<Cost>& bench, std::uint64_t seed, bool all_contested) {
    const priced_job<Cost>& job = bench.job;
    const auto& table = *bench.tables.table();
    random_source random(seed);
    const multipliers first = random_multipliers(job, random);
    priced_arcs arcs(job, bench.starts, first.columns());
    arcs.price(job, table, potentials(job, first), 0, bench.alone);
    if (!is_finite(arcs.bound)) return nullptr;
    staged_multipliers m(job, first, arcs.lambda);
    for (float& value : m.mu.all()) value *= static_cast<float>(random.unit());
    staged_potentials at(job);
    at.snap(m);
    const arc_shapes shapes(job);
    const lagrangian_bound unstaged(job, potentials(job, first), arcs, job.errors(bench.alone), infinite<double>);
    staged_arcs cells(job, live_bands(job, shapes, unstaged, infinite<double>), arcs, table.has_many_costs());
    cells.price(table, shapes, at, bench.alone, {}, [&](const arc_band&) {
        band_pricer::reals contested{};
        contested.fill(all_contested ? 1e300 : 0);
        return contested;
    });
    return std::make_unique<lagrangian_bound>(job, at, cells, job.errors(bench.alone), infinite<double>);
}

/// Finds the least reduced cost of finishing from each state, with the model's own functions, and holds the bound's
/// walks and arcs against it.
template <class Cost>
struct state_checker {
    const priced_job<Cost>& job;
    const lagrangian_bound& bound;
    node_id start;
    double optimum;
    std::map<std::pair<word, node_id>, double> known{};

    [[nodiscard]] double listed(bool forward, std::size_t pending, node_id from, node_id to) const {
        const auto arcs = bound.arcs(forward, pending, from);
        const auto found = std::ranges::find(arcs, to, &lagrangian_bound::arc::other);
        return found != arcs.end() ? found->cost : infinite<double>;
    }

    /// The margin of a route that is as dear as any through this state with that much to go.
    [[nodiscard]] double slack_for(node_id x, std::size_t stage, double rest) const {
        const double before = bound.ahead(false, stage)[x];
        return bound.margin(std::abs(optimum) + rest + (is_finite(before) ? std::abs(before) : 0));
    }

    double to_go(node_id x, const task_set& pending) {
        const word* const words = pending.view().words().data();
        const std::size_t stage = pending.size();
        if (const auto found = known.find({words[0], x}); found != known.end()) return found->second;
        double least =
            stage == 0 ? bound.reduced_closing(to_real(job.best_closing(x, start).cost), x) : infinite<double>;
        for (const task j : job.order.ready(pending)) {
            task_set rest = pending;
            rest.erase(j);
            for (node_id y = job.net.first_node(j); y < job.net.first_node(j + 1); ++y) {
                const double cost = to_real(job.best_passage(x, y, pending).cost);
                const double after = is_finite(cost) ? to_go(y, rest) : cost;
                if (!is_finite(after)) continue;
                const double step = cost + bound.reduction(x, y, words, stage);
                least = std::min(least, step + after);
                const double slack = slack_for(x, stage, std::abs(step) + std::abs(after));
                const double backward = listed(false, stage - 1, y, x);
                if (!(listed(true, stage, x, y) <= step + bound.ahead(true, stage - 1)[y] + slack &&
                      backward <= step + bound.ahead(false, stage)[x] + slack &&
                      bound.ahead(false, stage - 1)[y] <= backward))
                    FAIL("the step from " << x << " to " << y << " at stage " << stage << " is overrated");
            }
        }
        if (!(bound.ahead(true, stage)[x] <= least + slack_for(x, stage, std::abs(least))))
            FAIL("node " << x << " at stage " << stage);
        return known[{words[0], x}] = least;
    }
};

/// A long job is longer than a band, and under so much precedence that its states are few.
job staged_job(std::uint64_t seed, bool is_long) {
    std::mt19937_64 random(seed);
    const std::size_t tasks = is_long ? 15 + random() % 6 : 1 + random() % 7;
    const job drawn = random_job(random(), {tasks, is_long ? 2U : 3U, 1.0});
    std::vector<precedence_pair> pairs = drawn.precedence().reduction();
    const auto order = drawn.precedence().topological_order();
    for (std::size_t k = 3; k < order.size() && order.size() > 7; ++k) pairs.push_back({order[k - 3], order[k]});
    return {drawn.starts(), drawn.megalopolises(), pairs, drawn.closed() ? tour::closed : tour::open};
}

/// Holds the bound, and sweeps in both directions that prune as hard as they may, against the optimum.
template <class Cost, class Truth>
void check_staged_sweeps(workbench<Cost>& bench, const Truth& optimum, Cost to_beat) {
    const auto bound = staged_bound(bench, to_real(to_beat), real_cutoff_for(to_beat));
    REQUIRE(bound != nullptr);
    REQUIRE((Truth(bound->template conclude<Cost>(bound->root()).value()) <= optimum));
    std::unique_ptr<perimeter> last;
    for (const std::size_t width : {std::size_t{2}, unlimited_width, std::size_t{3}, std::size_t{2}, unlimited_width}) {
        const bool forward = bench.job.control.counts.sweeps % 2 == 0;
        auto rim = std::make_unique<perimeter>(bench.job, *bound, forward);
        const sweep_plan<Cost> plan{.way = forward ? direction::forward : direction::backward,
                                    .starts = bench.starts,
                                    .estimate = true,
                                    .width = width,
                                    .to_beat = to_beat,
                                    .bound = bound.get(),
                                    .opposite = last.get(),
                                    .leave = rim.get()};
        const auto found = sweep<Cost>(bench.job, bench.tables.direct(), bench.alone, plan).run();
        REQUIRE((Truth(found.bound.value()) <= optimum));
        last = std::move(rim);
    }
}

}  // namespace

TEMPLATE_TEST_CASE("the staged bound never exceeds the cost to go, at any state", "", std::int64_t, double) {
    std::size_t states = 0;
    std::size_t states_of_parts = 0;
    std::size_t tight = 0;
    for (std::uint64_t seed = 0; seed < trials(420); ++seed) {
        scenario trial(seed);
        const vector_path path(trial);
        const model_kind kind = trial.pick(additive_models);
        const job some = staged_job(seed, trial.pick<bool>({{"a short job", false, 9}, {"a long job", true}}));
        const bool all_contested = trial.one_in(2, "every cell contested");
        CAPTURE(trial.name());
        with_additive_model<TestType>(kind, seed, [&](const auto& model) {
            const auto full = solve(some, model, {.method = method::full});
            if (!full.has_solution()) return;
            const double best = to_real(full.value);
            on_bench(some, model, objective::sum, [&](workbench<TestType>& bench) {
                for (const bool tuned : {false, true}) {
                    const auto bound = tuned ? staged_bound(bench, best + 1, infinite<double>)
                                             : random_staged_bound(bench, seed, all_contested);
                    REQUIRE(bound->template conclude<TestType>(bound->root()).value() <= full.value);
                    tight += tuned && bound->root() > best - 0.01 * std::abs(best) ? 1 : 0;
                    for (const node_id start : bench.starts) {
                        state_checker<TestType> checker{bench.job, *bound, start, best};
                        checker.to_go(start, task_set::all(some.task_count()));
                        states += checker.known.size();
                    }
                }
                on_part(bench, seed, [&](workbench<TestType>& part) {
                    const auto bound = staged_bound(part, best + 1, infinite<double>, true);
                    for (const node_id start : bound ? part.starts : std::vector<node_id>()) {
                        state_checker<TestType> checker{part.job, *bound, start, best};
                        checker.to_go(start, task_set::all(some.task_count()));
                        states_of_parts += checker.known.size();
                    }
                });
                const auto above = static_cast<TestType>(std::integral<TestType> ? 1 : tolerance(full.value));
                check_staged_sweeps(bench, full.value, full.value + above);
            });
        });
    }
    CHECK(states > hits(30'000));
    CHECK(states_of_parts > hits(10'000));
    CHECK(tight > hits(150));
}

TEMPLATE_TEST_CASE("the staged bound holds for costs that cancel", "", std::int64_t, double) {
    using truth = std::conditional_t<std::integral<TestType>, TestType, exact>;
    std::size_t checked = 0;
    for (std::uint64_t seed = 0; seed < trials(600); ++seed) {
        scenario trial(seed);
        const std::size_t tasks = trial.count("tasks", 2, 5);
        const bool penalties = trial.pick<bool>({{"penalties", true}, {"terms that cancel", false, 2}});
        CAPTURE(trial.name());
        const job small = random_job(seed, {tasks, 2});
        const auto check = [&](const auto& model) {
            oracle<truth> exactly(small, model, objective::sum);
            const auto optimum = exactly.least(exactly.by_recurrence());
            if (!optimum) return;
            const auto value = static_cast<TestType>(*optimum);
            on_bench(small, model, objective::sum, [&](workbench<TestType>& bench) {
                check_staged_sweeps(bench, *optimum, value + 1 + std::abs(value) / 100'000'000);
            });
            ++checked;
        };
        const wild_dice<TestType> d(seed, tasks);
        penalties ? check(wild_penalties<TestType>{{d}, tasks}) : check(wild_terms<TestType>{d});
    }
    CHECK(checked > hits(400));
}

TEST_CASE("stages close most of the gap of a minimum-latency tour") {
    struct latency {
        static std::int64_t travel_term(int a, int b, task /*waiting*/) {
            const auto place = [](int k) { return point2d{1.0 * (mix(k + 1) % 100), 1.0 * (mix(k + 99) % 100)}; };
            return std::llround(std::hypot(place(a).x - place(b).x, place(a).y - place(b).y));
        }
        static std::int64_t travel(int a, int b, task_set_view pending) {
            return travel_term(a, b, 0) * static_cast<std::int64_t>(1 + pending.size());
        }
    };
    std::vector<int> stops(26);
    std::iota(stops.begin(), stops.end(), 1);
    const job round({0}, stops, {}, tour::closed);
    const auto best = solve(round, latency{}, {.time_limit = no_time_limit});
    REQUIRE(best.status == status::optimal);
    on_bench(round, latency{}, objective::sum, [&](workbench<std::int64_t>& bench) {
        tuning_series<std::int64_t> tunings(bench.job, bench.tables.table(), bench.alone, bench.starts);
        const auto gap_after_tuning = [&] {
            tunings.tune(best.value + 1, to_real(best.value));
            return to_real(best.value) - tunings.bound()->root();
        };
        const double unstaged = gap_after_tuning();
        REQUIRE(tunings.begins_stages());
        CHECK(gap_after_tuning() < unstaged / 4);
    });
}

TEST_CASE("a tuning that aims at the states of a beam lets the same beam reach further") {
    const large_round round(34);
    std::vector<precedence_pair> pairs;
    for (task j = 0; j < 14; j += 2) pairs.push_back({j, j + 1});
    const job ordered(round.job.starts(), round.job.megalopolises(), pairs, tour::closed);
    const std::int64_t good = solve(ordered, large_round::lengths, {.work_limit = 200}).value;
    on_bench(ordered, large_round::lengths, objective::sum, [&](workbench<std::int64_t>& bench) {
        const auto reach_after_stages = [&](bool aimed) {
            tuning_series<std::int64_t> tunings(bench.job, bench.tables.table(), bench.alone, bench.starts);
            const auto reach = [&](state_sample* filled) {
                const sweep_plan<std::int64_t> plan{.way = direction::forward,
                                                    .starts = bench.starts,
                                                    .estimate = true,
                                                    .width = 1000,
                                                    .bound = tunings.bound(),
                                                    .beam_cutoff_stays = true,
                                                    .sample = filled};
                return sweep<std::int64_t>(bench.job, bench.tables.steps(), bench.alone, plan).run().reach;
            };
            while (!tunings.is_staged() && tunings.can_tune()) tunings.tune(good + 500, to_real(good));
            REQUIRE(tunings.is_staged());
            state_sample sample(bench.job, 1000);
            reach(&sample);
            sample.close(bench.alone);
            tunings.tune(good + 500, to_real(good), aimed ? &sample : nullptr);
            return reach(nullptr);
        };
        CHECK(reach_after_stages(true) > reach_after_stages(false));
    });
}
