// The public methods against oracles, on seeded random problems.
#include <cstdint>
#include <megaroute/megaroute.hpp>

#include "support/oracle.hpp"
#include "support/trials.hpp"

using namespace megaroute;
using namespace testing;

namespace {

/// Each seed takes another vector path, where the processor has it.
struct vector_path {
    explicit vector_path(std::uint64_t seed) { detail::simd::force(static_cast<detail::simd::path>(seed % 3)); }
    ~vector_path() { detail::simd::force(detail::simd::best_path()); }
};

objective goal_of(std::uint64_t seed) { return seed % 5 == 0 ? objective::bottleneck : objective::sum; }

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
        CAPTURE(seed);
        const vector_path path(seed);
        const std::size_t tasks = seed / 11 % 7;
        const job small = random_job(seed, {tasks, tasks < 4 ? 3U : tasks < 6 ? 2U : 1U});
        with_model<TestType>(seed, [&](const auto& model) {
            oracle<TestType> truth(small, model, goal_of(seed));
            const auto values = truth.by_enumeration();
            const auto optimum = truth.least(values);
            infeasible += optimum ? 0 : 1;
            options how{.objective = goal_of(seed), .threads = 1 + seed % 4, .width = 100'000};
            for (const method exact : {method::full, method::beam, method::automatic}) {
                how.method = exact;
                if (exact == method::beam && seed % 3 != 0) continue;  // tuning a bound takes longer than all the rest
                const auto found = solve(small, model, how);
                require_proof(found, optimum);
                if (optimum) REQUIRE(evaluate(small, model, found.solution(), how.objective).value == found.value);
            }
            const auto starts = start_values(small, model, how);
            REQUIRE(starts.values.size() == values.size());
            for (std::size_t s = 0; s < values.size(); ++s) require_same(starts.values[s], values[s]);
            require_same(starts.best ? starts.values[*starts.best] : std::nullopt, optimum);

            how.method = method::beam;
            how.width = 1 + seed % 4;
            if (seed % 3 == 1) require_sound(solve(small, model, how), optimum);
        });
    }
    CHECK(infeasible > hits(10));
    CHECK(infeasible < 500);
}

TEST_CASE("greedy follows the paper's rule") {
    for (std::uint64_t seed = 0; seed < 1000; ++seed) {
        CAPTURE(seed);
        const job medium = random_job(seed, {1 + seed % 9, 3});
        with_model<std::int64_t>(seed, [&](const auto& model) {
            const auto found = solve(medium, model, {.method = method::greedy, .objective = goal_of(seed)});
            REQUIRE((found.status == status::feasible || found.status == status::unknown));
            require_same(found.has_solution() ? std::optional(found.value) : std::nullopt,
                         oracle<std::int64_t>(medium, model, goal_of(seed)).greedy());
        });
    }
}

TEST_CASE("sets of any width give the optimum") {
    for (const std::size_t tasks : {63, 64, 65, 128, 129}) {
        const job chain = narrow_job(tasks);
        for (std::uint64_t seed = 0; seed < trials(11); ++seed) {
            CAPTURE(tasks, seed);
            const vector_path path(seed + tasks);
            with_model<double>(seed + 11 * tasks, [&](const auto& model) {
                const auto optimum =
                    oracle<double>::least(oracle<double>(chain, model, objective::sum).by_recurrence());
                require_proof(solve(chain, model, {.method = method::full}), optimum);
                if (seed % 5 == tasks % 5) require_proof(solve(chain, model, {.method = method::beam}), optimum);
            });
        }
    }
}

TEMPLATE_TEST_CASE("rows of many points give the optimum on every vector path", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(60); ++seed) {
        CAPTURE(seed);
        const vector_path path(seed);
        const job wide = random_job(seed, {4, 24});
        const static_model<TestType> model{{dice<TestType>(seed)}};
        oracle<TestType> truth(wide, model, goal_of(seed));
        require_proof(solve(wide, model, {.method = method::full, .objective = goal_of(seed)}),
                      truth.least(truth.by_recurrence()));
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
    for (std::uint64_t seed = 0; seed < 22; ++seed) {
        CAPTURE(seed);
        const job large = random_job(seed, {11, 2, 0.3});
        with_model<TestType>(seed, [&](const auto& model) {
            options how{.objective = goal_of(seed), .width = 300};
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
    for (std::uint64_t seed = 0; seed < 21; ++seed) {
        CAPTURE(seed);
        const job large = random_job(seed, {15, 2, 0.4});
        with_additive_model<std::int64_t>(seed, [&](const auto& model) {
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
