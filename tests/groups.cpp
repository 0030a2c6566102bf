// Groups of tasks that are visited without a break.
#include <algorithm>
#include <cstdint>
#include <megaroute/megaroute.hpp>
#include <numeric>
#include <random>
#include <vector>

#include "support/oracle.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

using group_list = std::vector<std::vector<task>>;

/// Runs of `order`, and runs inside some of those.
group_list runs_of(const std::vector<task>& order, std::uint64_t seed) {
    std::mt19937_64 random(seed);
    group_list groups;
    for (auto first = order.begin(); first != order.end();) {
        const auto size = std::min<std::ptrdiff_t>(order.end() - first, 1 + static_cast<std::ptrdiff_t>(random() % 5));
        if (random() % 4 != 0) groups.emplace_back(first, first + size);
        if (size > 2 && random() % 2 == 0) groups.emplace_back(first + 1, first + 3);
        first += size;
    }
    return groups;
}

group_list random_groups(std::size_t tasks, std::uint64_t seed) {
    std::vector<task> order(tasks);
    std::iota(order.begin(), order.end(), task{0});
    std::mt19937_64 random(seed);
    std::rotate(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(random() % tasks), order.end());
    return runs_of(order, random());
}

}  // namespace

TEST_CASE("with groups, every method agrees with the recurrence") {
    std::size_t refused = 0;
    std::size_t dearer = 0;
    for (std::uint64_t seed = 0; seed < trials(700); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const objective goal = trial.pick(objectives);
        const job plain = random_job(seed, {trial.count("tasks", 3, 9), 2, 0.5});
        CAPTURE(trial.name());
        const group_list groups = random_groups(plain.task_count(), seed);
        job grouped = plain;
        try {
            grouped.keep_together(groups);
        } catch (const precedence_cycle&) {
            oracle<double> any(plain, travel_only<double>{dice<double>(seed, dice<double>::plain)}, objective::sum);
            any.groups = groups;
            REQUIRE_FALSE(any.least(any.by_recurrence()).has_value());
            ++refused;
            continue;
        }
        with_model<double>(kind, seed, [&](const auto& model) {
            options how{.objective = goal, .width = 100'000};
            oracle<double> truth(plain, model, how.objective);
            truth.groups = groups;
            const auto optimum = truth.least(truth.by_recurrence());
            dearer += optimum > solve(plain, model, how).value + 1e-3 ? 1 : 0;
            for (const method exact : {method::full, method::beam, method::automatic}) {
                how.method = exact;
                require_proof(solve(grouped, model, how), optimum);
            }
            how.method = method::greedy;
            const auto greedy = solve(grouped, model, how);
            require_sound(greedy, optimum);
            if (truth.greedy()) REQUIRE(greedy.has_solution());
        });
    }
    CHECK(refused > hits(10));
    CHECK(dearer > hits(150));
}

TEST_CASE("the search improves routes without breaking a group") {
    for (std::uint64_t seed = 0; seed < trials(14); ++seed) {
        scenario trial(seed);
        const bool medium = trial.pick<bool>({{"70 tasks", true, 12}, {"700 tasks with static costs", false, 2}});
        const bool additive = medium && trial.pick<bool>({{"static costs", false}, {"additive costs", true}});
        CAPTURE(trial.name());
        job large = random_job(seed, {medium ? 70U : 700U, 2, 0.3});
        large.keep_together(runs_of(large.precedence().topological_order(), seed));
        const auto check = [&](const auto& model) {
            const auto greedy = solve(large, model, {.method = method::greedy});
            const auto found = solve(large, model, {.work_limit = medium ? 100 : 1000});
            REQUIRE(evaluate(large, model, found.solution()).feasible());
            CHECK(found.value < greedy.value);
        };
        const dice<double> plain(seed, dice<double>::plain);
        additive ? check(additive_separable<double>{{plain}}) : check(static_model<double>{{plain}});
    }
}

TEST_CASE("a broken group is named") {
    job five({0}, {{1}, {2}, {3}, {4}, {5}});
    five.keep_together({{0, 1, 2}}).keep_together({{1, 2}, {4}});
    CHECK(five.precedence().groups() == group_list{{0, 1, 2}, {1, 2}});
    const auto length = [](int a, int b) { return std::abs(a - b); };
    const auto broken = evaluate(five, length, {0, {{1}, {0}, {2}, {3}, {4}}}).violation;
    REQUIRE(broken.has_value());
    CHECK(broken->broken == violation::rule::group);
    CHECK(broken->message == "task 0 breaks into the group of task 2");

    CHECK_THROWS_WITH(five.keep_together({{2, 3}}), ContainsSubstring("overlaps"));
    CHECK_THROWS_WITH(five.keep_together({{3, 5}}), ContainsSubstring("out of range"));
    CHECK(five.precedence().groups().size() == 2);
    job chain({0}, {{1}, {2}, {3}}, {{0, 1}, {1, 2}});
    CHECK_THROWS_WITH(chain.keep_together({{0, 2}}), ContainsSubstring("between two groups"));
}

TEST_CASE("replanning finishes the groups that are under way") {
    job line({0}, {{1}, {10}, {20}, {2}, {3}, {4}});
    line.keep_together({{0, 1, 2}, {0, 2}, {3, 4}});
    const auto length = [](int a, int b) { return std::abs(a - b); };
    const auto rest = replan(line, length, job_state<int>{{0}, 1});
    CHECK(rest.value == 19 + 10 + 8);
    CHECK(rest.visits.front().task == 2);
    CHECK(replan(line, length, job_state<int>{{0, 1, 3, 4}, 1}).value == 19 + 16);
    CHECK_THROWS_AS(replan(line, length, job_state<int>{{0, 3}, 1}), invalid_solution);
    CHECK_THROWS_AS(replan(line, length, job_state<int>{{0}, 1}, {.initial = solution{0, {{1}, {2}, {3}, {4}, {5}}}}),
                    invalid_solution);
}
