// What a service does between plans: it prices the old plan, starts from it, and copes with work done out of order.
#include <cstdlib>
#include <megaroute/megaroute.hpp>
#include <string>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace replanning {

constexpr auto on_a_line = [](int a, int b) { return std::abs(a - b); };

/// Task j lies at 10 * (j + 1) on a line.
problem<int> six_stops(const std::vector<precedence_pair>& pairs = {}) {
    return {{0}, std::vector{10, 20, 30, 40, 50, 60}, pairs};
}

solution plan_of(const std::vector<task>& tasks) {
    solution plan;
    for (const task j : tasks) plan.visits.push_back({j});
    return plan;
}

}  // namespace replanning

TEST_CASE("a task done out of order is taken as done on request, and the tasks around it keep their order") {
    using namespace replanning;
    const auto job = six_stops({{5, 2}, {2, 0}});
    job_state<int> state{.done = {2}, .position = 0};
    CHECK_THROWS_WITH(replan(job, on_a_line, state), ContainsSubstring("allow_out_of_order"));
    state.allow_out_of_order = true;
    const auto rest = replan(job, on_a_line, state);
    CHECK(rest.status == status::optimal);
    CHECK(rest.value == 60 + 50);
    CHECK(rest.visits.size() == 5);
    CHECK(evaluate(job, on_a_line, state, plan_of({0, 1, 3, 4, 5})).violation->message == "task 5 must precede task 0");
    state.done = {2, 2};
    CHECK_THROWS_WITH(replan(job, on_a_line, state), ContainsSubstring("done twice"));
}

TEST_CASE("after work out of order, a group that is under way comes first only if it alone can") {
    using namespace replanning;
    const auto rest_of = [](problem<int> job, const std::vector<task>& done) {
        job.keep_together({{0, 1}, {3, 4, 5}});
        return replan(job, on_a_line, {.done = done, .position = 0, .allow_out_of_order = true}).solution();
    };
    // The broken pair lies inside the group, which is finished first as usual.
    CHECK(rest_of(six_stops({{5, 3}, {5, 4}}), {3}) == plan_of({5, 4, 2, 1, 0}));
    // The group waits for task 2.
    CHECK(rest_of(six_stops({{2, 5}}), {3}) == plan_of({0, 1, 2, 4, 5}));
    // Two groups are under way.
    CHECK(rest_of(six_stops(), {0, 3}) == plan_of({1, 2, 4, 5}));
}

TEST_CASE("the rest of a group that was begun out of order cannot be skipped") {
    using namespace replanning;
    auto job = six_stops();
    job.keep_together({{0, 1}, {2, 3}});
    for (task j = 0; j < 6; ++j) job.allow_skipping(j, 0);
    const auto rest = replan(job, on_a_line, {.done = {0, 2}, .position = 0, .allow_out_of_order = true});
    CHECK(rest.skipped == std::vector<task>{4, 5});
}

TEST_CASE("an old plan is a warm start, without its done tasks") {
    using namespace replanning;
    const solution old = plan_of({5, 0, 4, 1, 3, 2});
    const job_state<int> state{.done = {5, 4}, .position = 50};
    std::vector<solution> reports;
    const auto rest = replan(six_stops(), on_a_line, state,
                             {.initial = old, .on_solution = [&](const solution& plan) { reports.push_back(plan); }});
    CHECK(reports.front() == plan_of({0, 1, 3, 2}));
    CHECK(rest.value == 40);
    CHECK_THROWS_WITH(replan(six_stops(), on_a_line, state, {.initial = plan_of({5, 0, 4, 1, 2})}),
                      ContainsSubstring("task 3 is not visited"));
}

TEST_CASE("evaluate prices the rest of a plan, with the pending sets in the original numbers") {
    using namespace replanning;
    const auto by_last_task = [](int a, int b, task_set_view pending) {
        return on_a_line(a, b) * (pending.contains(5) ? 2 : 1);
    };
    const auto kept =
        evaluate(six_stops(), by_last_task, {.done = {0, 1, 3}, .position = 25}, plan_of({0, 1, 2, 3, 5, 4}));
    REQUIRE(kept.feasible());
    CHECK(kept.solution() == plan_of({2, 5, 4}));
    CHECK(kept.value == 2 * 5 + 2 * 30 + 10);
    CHECK(evaluate(six_stops(), on_a_line, {.done = {0, 1, 3}, .position = 25}, kept.solution(), objective::bottleneck)
              .value == 30);
}

TEST_CASE("evaluate names a violation of the rest in the plan's own positions and numbers") {
    using namespace replanning;
    using rule = violation::rule;
    auto job = six_stops({{3, 4}});
    job.keep_together({{1, 2}});
    const auto closed_road = [](int a, int b) { return a == 40 && b == 60 ? forbidden<int> : on_a_line(a, b); };
    const auto check = [&](const solution& plan, rule broken, std::size_t step, task at, const std::string& message) {
        const auto found = evaluate(job, closed_road, {.done = {0, 1}, .position = 20}, plan).violation;
        REQUIRE(found.has_value());
        CHECK(found->message == message);
        CHECK(found->broken == broken);
        CHECK(found->step == step);
        CHECK(found->task == at);
    };
    check(plan_of({0, 1, 3, 2}), rule::group, 2, 2, "task 3 breaks into the group of task 2");
    check(plan_of({0, 2, 1, 4}), rule::precedence, 3, 3, "task 3 must precede task 4");
    check(plan_of({2, 3, 3}), rule::repeated_task, 2, 3, "task 3 is visited twice");
    check(plan_of({1, 2, 9}), rule::unknown_task, 2, 9, "there is no task 9");
    check(plan_of({1, 2, 3, 5}), rule::forbidden_move, 3, 5, "the step to task 5 is forbidden");
    check({0, {{1}, {2, 0, 1}}}, rule::pair, 1, 2, "task 2 does not allow entry 0 with exit 1");
    check(plan_of({2, 3, 4, 0}), rule::missing_task, 4, 5, "task 5 is not visited");
}

TEST_CASE("a replanned tour with several starts has advice unless it is told its start") {
    using namespace replanning;
    const problem<int> round({0, 100}, std::vector{10, 20}, {}, tour::closed);
    const job_state<int> silent{.done = {0}, .position = 10};
    CHECK(silent.start == 0);
    const auto rest = replan(round, on_a_line, silent);
    CHECK(rest.value == 10 + 20);
    REQUIRE(rest.advice.size() == 1);
    CHECK_THAT(rest.advice.front(), ContainsSubstring("`.start`"));
    CHECK(replan(round, on_a_line, {{0}, 10}).advice == rest.advice);

    CHECK(replan(round, on_a_line, {.done = {0}, .position = 10, .start = 0}).advice.empty());
    job_state<int> told = silent;
    told.start = 1;
    CHECK(replan(round, on_a_line, told).advice.empty());
    CHECK(replan(problem<int>({0, 100}, std::vector{10, 20}), on_a_line, silent).advice.empty());
}

TEST_CASE("best_track refuses an order that no solution has, and a warm start in another order") {
    using namespace replanning;
    problem<int> stops = six_stops({{1, 0}});
    stops.allow_skipping(4, 1000).allow_skipping(5, 1).keep_together({{2, 3}});
    const auto kept = best_track(stops, on_a_line, {1, 0, 3, 2, 5});
    CHECK((kept.status == status::optimal && kept.value == 20 + 10 + 30 + 10 + 30 + 1000));
    const auto refuses = [&](const std::vector<task>& order, const char* cause) {
        CHECK_THROWS_WITH(best_track(stops, on_a_line, order), ContainsSubstring(cause));
    };
    refuses({0, 1, 2, 3}, "task 1 must precede task 0");
    refuses({1, 2, 0, 3}, "task 0 breaks into the group of task 3");
    refuses({1, 0}, "task 2 is not visited");
    refuses({1, 0, 2, 3, 3}, "task 3 is visited twice");
    refuses({6}, "there is no task 6");
    CHECK_THROWS_AS(best_track(stops, on_a_line, {1, 0, 3, 2}, {.initial = kept.solution()}), invalid_solution);
}

TEST_CASE("best_track does not try the orders of the tasks that it leaves out") {
    using namespace replanning;
    problem<int> stops(std::vector<int>{0}, std::vector<int>(60, 10));
    for (task j = 0; j < 60; ++j) stops.allow_skipping(j, 1);
    const auto kept = best_track(stops, on_a_line, {7, 3}, {.method = method::full});
    CHECK((kept.status == status::optimal && kept.value == 10 + 58 && kept.statistics.states < 1000));
}
