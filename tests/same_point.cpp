// A problem whose tasks are each visited at one point, and the advice for a caller who forgot to say so.
#include <cstdlib>
#include <list>
#include <megaroute/megaroute.hpp>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

TEST_CASE("one argument sets same_point for all tasks, whatever types hold the problem") {
    const std::vector<std::vector<int>> bins{{1, 9}, {10, 20}};
    const std::vector<megalopolis<int>> cities{{1, 9}, {10, 20}};
    const std::vector<std::pair<int, int>> pairs{{0, 1}};
    constexpr auto same = relation::same_point;
    for (const problem<int>& job :
         {problem<int>({0}, bins, {}, tour::open, same), problem<int>({0}, cities, {{0, 1}}, tour::open, same),
          problem<int>({0}, bins, pairs, tour::open, same), problem<int>({0}, cities, pairs, tour::open, same),
          problem<int>(std::list{0}, bins, pairs, tour::open, same)}) {
        for (const auto& points : job.megalopolises()) CHECK(points.relation() == same);
    }
    const problem<int> mixed({0}, {megalopolis<int>({1, 9}, {{0, 1}}), {10, 20}}, {}, tour::open, same);
    CHECK(mixed.megalopolises()[0].allows(0, 1));
    CHECK_FALSE(mixed.megalopolises()[0].allows(0, 0));
    CHECK_FALSE(mixed.megalopolises()[1].allows(0, 1));
    CHECK_THROWS_AS(problem<int>({0}, bins, {}, tour::open, relation::listed), invalid_problem);
}

TEST_CASE("a route that crosses a task for nothing has advice that names same_point") {
    const auto walk = [](int a, int b) { return std::abs(a - b); };
    const std::vector<std::vector<int>> bins{{2}, {3, 19}, {20}};
    const problem<int> loose({0}, bins);
    const auto jumping = solve(loose, walk);
    CHECK(jumping.value == 4);
    REQUIRE(jumping.advice.size() == 1);
    CHECK_THAT(jumping.advice.front(), ContainsSubstring("task 1") && ContainsSubstring("relation::same_point"));
    CHECK(replan(loose, walk, {.done = {0}, .position = 2}).advice == jumping.advice);

    const auto walking = solve(problem<int>({0}, bins, {}, tour::open, relation::same_point), walk);
    CHECK(walking.value == 20);
    CHECK(walking.advice.empty());
    // A model with work, and a task that lists its pairs, both show that the crossing is meant.
    CHECK(solve(loose, as_separable(make_costs(walk, [](task, int, int) { return 0; }))).advice.empty());
    CHECK(solve(problem<int>({0}, {megalopolis<int>({3, 19}, {{0, 1}})}), walk).advice.empty());
}
