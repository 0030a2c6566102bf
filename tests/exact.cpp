// The public methods against oracles, on seeded random problems.
#include <cstdint>
#include <megaroute/megaroute.hpp>

#include "support/oracle.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"

using namespace megaroute;
using namespace testing;

namespace {

enum class beam_check { wide, narrow, none };

/// Tuning a beam's bound takes longer than all the rest, so no trial has more than one beam.
const option_table<beam_check> beam_checks{
    {"a beam that is wide enough to prove", beam_check::wide},
    {"a narrow beam", beam_check::narrow},
    {"no beam", beam_check::none},
};

/// A chain in which each task may swap with the next two, so that the layers stay small at any length.
job narrow_job(std::size_t tasks) {
    std::vector<megalopolis<int>> cities;
    std::vector<precedence_pair> pairs;
    const auto shuffled = [&](task j) { return (j * 37 + 11) % tasks; };
    for (task j = 0; j < tasks; ++j) {
        cities.push_back({2 + static_cast<int>(j)});
        for (task later = j + 3; later < std::min(tasks, j + 6); ++later)
            pairs.push_back({shuffled(j), shuffled(later)});
    }
    return {{0, 1}, cities, pairs};
}

}  // namespace

TEMPLATE_TEST_CASE("every method agrees with brute force", "", std::int64_t, double) {
    std::size_t infeasible = 0;
    for (std::uint64_t seed = 0; seed < trials(2000); ++seed) {
        scenario trial(seed);
        const vector_path path(trial);
        const model_kind kind = trial.pick(all_models);
        const objective goal = trial.pick(objectives);
        const std::size_t tasks = trial.count("tasks", 0, 6);
        const std::size_t threads = trial.count("threads", 1, 4);
        const beam_check beam = trial.pick(beam_checks);
        const std::size_t width = beam == beam_check::narrow ? trial.count("width", 1, 4) : 100'000;
        CAPTURE(trial.name());
        const job small = random_job(seed, {tasks, tasks < 4 ? 3U : tasks < 6 ? 2U : 1U});
        with_model<TestType>(kind, seed, [&](const auto& model) {
            oracle<TestType> truth(small, model, goal);
            const auto values = truth.by_enumeration();
            const auto optimum = truth.least(values);
            infeasible += optimum ? 0 : 1;
            options how{.objective = goal, .threads = threads, .width = 100'000};
            for (const method exact : {method::full, method::beam, method::automatic}) {
                how.method = exact;
                if (exact == method::beam && beam != beam_check::wide) continue;
                const auto found = solve(small, model, how);
                require_proof(found, optimum);
                if (optimum) REQUIRE(evaluate(small, model, found.solution(), how.objective).value == found.value);
            }
            const auto starts = start_values(small, model, how);
            REQUIRE(starts.values.size() == values.size());
            for (std::size_t s = 0; s < values.size(); ++s) require_same(starts.values[s], values[s]);
            require_same(starts.best ? starts.values[*starts.best] : std::nullopt, optimum);

            how.method = method::beam;
            how.width = width;
            if (beam == beam_check::narrow) require_sound(solve(small, model, how), optimum);
        });
    }
    CHECK(infeasible > hits(10));
    CHECK(infeasible < 500);
}

TEST_CASE("greedy follows the paper's rule") {
    for (std::uint64_t seed = 0; seed < 1000; ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const objective goal = trial.pick(objectives);
        const job medium = random_job(seed, {trial.count("tasks", 1, 9), 3});
        CAPTURE(trial.name());
        with_model<std::int64_t>(kind, seed, [&](const auto& model) {
            const auto found = solve(medium, model, {.method = method::greedy, .objective = goal});
            REQUIRE((found.status == status::feasible || found.status == status::unknown));
            require_same(found.has_solution() ? std::optional(found.value) : std::nullopt,
                         oracle<std::int64_t>(medium, model, goal).greedy());
        });
    }
}

TEST_CASE("sets of any width give the optimum") {
    std::uint64_t seed = 0;
    for (const std::size_t tasks : {63, 64, 65, 128, 129}) {
        const job chain = narrow_job(tasks);
        for (std::uint64_t round = 0; round < trials(all_models.size()); ++round) {
            scenario trial(seed++);
            const vector_path path(trial);
            const model_kind kind = trial.pick(all_models);
            const bool with_beam = trial.one_in(5, "a beam as well");
            CAPTURE(tasks, trial.name());
            with_model<double>(kind, trial.seed(), [&](const auto& model) {
                const auto optimum =
                    oracle<double>::least(oracle<double>(chain, model, objective::sum).by_recurrence());
                require_proof(solve(chain, model, {.method = method::full}), optimum);
                if (with_beam) require_proof(solve(chain, model, {.method = method::beam}), optimum);
            });
        }
    }
}

TEMPLATE_TEST_CASE("rows of many points give the optimum on every vector path", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(60); ++seed) {
        scenario trial(seed);
        const vector_path path(trial);
        const objective goal = trial.pick(objectives);
        CAPTURE(trial.name());
        const job wide = random_job(seed, {4, 24});
        const static_model<TestType> model{{dice<TestType>(seed)}};
        oracle<TestType> truth(wide, model, goal);
        require_proof(solve(wide, model, {.method = method::full, .objective = goal}),
                      truth.least(truth.by_recurrence()));
    }
}

TEMPLATE_TEST_CASE("the plain recurrence agrees with the layer loop on every vector path", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(330); ++seed) {
        scenario trial(seed);
        const vector_path path(trial);
        const model_kind kind = trial.pick(all_models);
        const objective goal = trial.pick(objectives);
        const bool is_long = trial.one_in(7, "a long job");
        CAPTURE(trial.name());
        // With one point for each task, an additive model gets the recurrence's tables.
        const job few = is_long ? narrow_job(40 + seed % 4 * 10) : random_job(seed, {7 + seed % 4, 1 + seed / 4 % 2});
        with_model<TestType>(kind, seed, [&](const auto& model) {
            const auto layered = solve(few, model, {.method = method::full, .objective = goal, .threads = 1});
            require_proof(solve(few, model, {.objective = goal, .threads = 1}),
                          layered.has_solution() ? std::optional(layered.value) : std::nullopt);
        });
    }
}

TEST_CASE("two thousand tasks need no other build") {
    const job chain = narrow_job(2000);
    const auto model = [](int a, int b, task_set_view pending) {
        return (a * 7 + b * 13) % 10 + (pending.contains(1999) ? 1 : 0);
    };
    const auto wrapped = make_costs(model, [](task, int, int) { return 0; });
    const auto optimum =
        oracle<std::int64_t>::least(oracle<std::int64_t>(chain, wrapped, objective::sum).by_recurrence());
    require_proof(solve(chain, model, {.method = method::full}), optimum);
}

TEMPLATE_TEST_CASE("layers of many shards give one solution on any number of threads", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < 2 * all_models.size(); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const objective goal = trial.pick(objectives);
        CAPTURE(trial.name());
        const job large = random_job(seed, {11, 2, 0.3});
        with_model<TestType>(kind, seed, [&](const auto& model) {
            options how{.objective = goal, .width = 300};
            for (const method which : {method::full, method::beam}) {
                how.method = which;
                how.threads = 1;
                const auto alone = solve(large, model, how);
                how.threads = 4;
                const auto shared = solve(large, model, how);
                REQUIRE(shared.visits == alone.visits);
                REQUIRE(shared.lower_bound == alone.lower_bound);
                REQUIRE(shared.statistics.states == alone.statistics.states);
            }
        });
    }
}

TEST_CASE("the automatic method proves what the full one finds") {
    std::size_t pruned = 0;
    for (std::uint64_t seed = 0; seed < 3 * additive_models.size(); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        CAPTURE(trial.name());
        const job large = random_job(seed, {15, 2, 0.4});
        with_additive_model<std::int64_t>(kind, seed, [&](const auto& model) {
            const auto full = solve(large, model, {.method = method::full});
            const auto found = solve(large, model, {.time_limit = no_time_limit});
            require_proof(found, full.has_solution() ? std::optional(full.value) : std::nullopt);
            pruned += found.statistics.states < full.statistics.states / 2 ? 1 : 0;
        });
    }
    CHECK(pruned > 5);
}

TEST_CASE("start values from separate proofs are exact for every start") {
    const job large({100, 101, 102}, random_job(7, {20, 1, 0}).megalopolises());
    const travel_only<std::int64_t> model{dice<std::int64_t>(12, dice<std::int64_t>::plain)};
    const auto swept = start_values(large, model, {.method = method::full});
    const auto proven = start_values(large, model);
    CHECK(proven.values == swept.values);
    CHECK(proven.statistics.states < swept.statistics.states);
}
