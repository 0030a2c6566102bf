#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <list>
#include <map>
#include <megaroute/problem/detail/count_sets.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/feasible_sets.hpp>
#include <megaroute/problem/point2d.hpp>
#include <ranges>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

std::vector<task> members(task_set_view set) { return {set.begin(), set.end()}; }

/// Each pair of tasks is ordered with the given chance, in agreement with one random route.
std::vector<precedence_pair> random_pairs(std::size_t n, double chance, detail::random_source& random) {
    std::vector<task> route;
    for (task j = 0; j < n; ++j) route.insert(route.begin() + random.between(0, std::ssize(route)), j);
    std::vector<precedence_pair> pairs;
    for (std::size_t b = 0; b < n; ++b) {
        for (std::size_t a = 0; a < b; ++a) {
            if (random.fraction() < chance) pairs.push_back({route[a], route[b]});
        }
    }
    return pairs;
}

feasible_set_count enumerate(const std::vector<precedence_pair>& pairs, const std::vector<double>& weights) {
    const std::size_t n = weights.size();
    const auto feasible = [&](std::uint64_t pending) {
        return std::ranges::all_of(pairs,
                                   [&](auto p) { return (pending >> p.before & 1U) <= (pending >> p.after & 1U); });
    };
    feasible_set_count count{0, true, std::vector<double>(n + 1), std::vector<double>(n + 1)};
    for (std::uint64_t pending = 0; pending >> n == 0; ++pending) {
        if (!feasible(pending)) continue;
        const auto size = static_cast<std::size_t>(std::popcount(pending));
        ++count.sets;
        ++count.sets_by_size[size];
        for (task j = 0; j < n; ++j) {
            const std::uint64_t before = pending | std::uint64_t{1} << j;
            if (before != pending && feasible(before)) count.states_by_size[size] += weights[j];
        }
    }
    return count;
}

/// Tasks 0, 1 and 2 on a line, with 0 before 2.
problem<int> line_problem(tour kind = tour::open) {
    return {{0, 100},
            {megalopolis<int>{1, 2}, megalopolis<int>({4, 5}, relation::same_point),
             megalopolis<int>({7, 9}, std::vector<point_pair>{{0, 1}})},
            {{0, 2}},
            kind};
}

struct line_costs {
    static int travel(int from, int to, task_set_view pending) {
        return std::abs(to - from) * static_cast<int>(pending.size() + 1);
    }
    static int work(task j, int entry, int exit) { return static_cast<int>(j) + exit - entry; }
    static int finish(int last) { return last; }
};

solution line_route() { return {0, {{0, 0, 1}, {1, 1, 1}, {2, 0, 1}}}; }

}  // namespace

TEST_CASE("task sets work at the edges of words") {
    const std::size_t n = GENERATE(2U, 63U, 64U, 65U, 128U, 129U, 300U);
    auto set = task_set::all(n);
    CHECK(set.size() == n);
    CHECK(members(set).back() == n - 1);
    CHECK_FALSE(set.contains(n));
    CHECK_THROWS_AS(set.insert(n), invalid_problem);

    const task_set ends(n, {0, n - 1});
    CHECK(members(ends) == std::vector<task>{0, n - 1});
    CHECK(set.view().intersects(ends));
    set.erase(ends);
    CHECK(set.size() == n - 2);
    CHECK_FALSE(set.view().intersects(ends));
}

TEST_CASE("task sets compare by their members") {
    CHECK(task_set(5, {1, 3}) == task_set(200, {3, 1}));
    CHECK_FALSE(task_set(200, {1}) == task_set(200, {65}));
    CHECK(task_set(200) == task_set(0));
    CHECK(task_set::all(0).empty());
}

TEST_CASE("closure, reduction and ready tasks agree with their definitions") {
    auto random = detail::random_source::from_state(GENERATE(range(0U, 10U)));
    const std::size_t n = 60 + random.modulo(12);
    const auto pairs = random_pairs(n, 0.06, random);
    const precedence_graph order(n, pairs);

    std::vector reaches(n, std::vector<bool>(n));
    for (const auto [a, b] : pairs) reaches[a][b] = true;
    const auto tasks = members(task_set::all(n));
    for (const task via : tasks) {
        for (const task a : tasks) {
            for (const task b : tasks) reaches[a][b] = reaches[a][b] || (reaches[a][via] && reaches[via][b]);
        }
    }
    std::vector<precedence_pair> direct;
    for (const task a : tasks) {
        for (const task b : tasks) {
            REQUIRE(order.precedes(a, b) == reaches[a][b]);
            REQUIRE(order.predecessors(b).contains(a) == reaches[a][b]);
            const auto between = [&](task via) { return reaches[a][via] && reaches[via][b]; };
            if (reaches[a][b] && std::ranges::none_of(tasks, between)) direct.push_back({a, b});
        }
    }
    CHECK(order.reduction() == direct);

    auto pending = task_set::all(n);
    for (const task j : order.topological_order()) {
        auto ready = members(pending);
        std::erase_if(
            ready, [&](task b) { return std::ranges::any_of(pending, [&](task a) -> bool { return reaches[a][b]; }); });
        REQUIRE(members(order.ready(pending)) == ready);
        REQUIRE(order.is_feasible(pending));
        pending.erase(j);
    }
    CHECK(pending.empty());
    CHECK_FALSE(order.is_feasible(task_set(n, {pairs.front().before})));
}

TEST_CASE("bad precedence names its cause") {
    CHECK_THROWS_WITH(precedence_graph(5, {{0, 3}, {3, 1}, {1, 4}, {4, 3}, {4, 2}}),
                      ContainsSubstring("1 -> 4 -> 3 -> 1"));
    CHECK_THROWS_AS(precedence_graph(2, {{1, 1}}), precedence_cycle);
    CHECK_THROWS_WITH(precedence_graph(2, {{0, 2}}), ContainsSubstring("(0, 2) is out of range"));
}

TEST_CASE("feasible sets are counted as enumeration finds them") {
    auto random = detail::random_source::from_state(1);
    for (int trial = 0; trial < 200; ++trial) {
        std::vector<double> weights(random.modulo(12));
        for (double& weight : weights) weight = static_cast<double>(random.modulo(5));
        const auto pairs = random_pairs(weights.size(), random.fraction() / 2, random);
        const precedence_graph order(weights.size(), pairs);
        const auto expected = enumerate(pairs, weights);
        CAPTURE(trial);

        const auto counted = count_feasible_sets(order, weights);
        REQUIRE(counted.exact);
        REQUIRE(counted.sets == expected.sets);
        REQUIRE(counted.sets_by_size == expected.sets_by_size);
        REQUIRE(counted.states_by_size == expected.states_by_size);

        // A population that holds whole layers loses nothing.
        const auto sampled = detail::sample_feasible_sets(order, weights, 10'000'000);
        REQUIRE(sampled.exact);
        REQUIRE(sampled.sets_by_size == expected.sets_by_size);
        REQUIRE_THAT(sampled.states_by_size, Catch::Matchers::Approx(expected.states_by_size).margin(1e-9));
    }
}

TEST_CASE("sampling estimates layers that it cannot hold") {
    auto random = detail::random_source::from_state(2);
    const precedence_graph order(30, random_pairs(30, 0.04, random));
    const auto counted = count_feasible_sets(order);
    const auto sampled = detail::sample_feasible_sets(order, std::vector<double>(30, 1.0), 10'000'000);
    REQUIRE(counted.exact);
    CHECK_FALSE(sampled.exact);
    CHECK(sampled.sets == Approx(counted.sets).epsilon(0.2));
}

TEST_CASE("counts of long and of wide orders") {
    std::vector<precedence_pair> two_chains;
    for (task j = 0; j + 2 < 200; ++j) two_chains.push_back({j, j + 2});
    CHECK(count_feasible_sets(precedence_graph(200, two_chains)).sets == 101 * 101);
    CHECK(count_feasible_sets(precedence_graph(50)).sets == std::ldexp(1.0, 50));

    const auto huge = count_feasible_sets(precedence_graph(1100), std::vector<double>(1100, 0.0));
    CHECK(std::isinf(huge.sets));
    CHECK_FALSE(huge.exact);
    CHECK(std::isfinite(huge.sets_by_size[1]));
    CHECK(huge.states_by_size == std::vector<double>(1101, 0.0));

    CHECK_THROWS_AS(count_feasible_sets(precedence_graph(3), std::array{1.0, 1.0}), invalid_problem);
    CHECK_THROWS_AS(count_feasible_sets(precedence_graph(1), std::array{-1.0}), invalid_problem);
}

TEST_CASE("a megalopolis lists exactly the pairs that it allows") {
    const auto pairs_of = [](const megalopolis<char>& points) {
        std::vector<point_pair> listed;
        std::vector<point_pair> allowed;
        listed.reserve(points.pair_count());
        for (std::size_t k = 0; k < points.pair_count(); ++k) listed.push_back(points.pair(k));
        for (std::size_t k = 0; k < 9; ++k) {
            if (points.allows(k / 3, k % 3)) allowed.push_back({k / 3, k % 3});
        }
        CHECK(listed == allowed);
        return listed;
    };
    using pairs = std::vector<point_pair>;
    CHECK(pairs_of({'a', 'b'}) == pairs{{0, 0}, {0, 1}, {1, 0}, {1, 1}});
    CHECK(pairs_of(megalopolis<char>({'a', 'b'}, relation::same_point)) == pairs{{0, 0}, {1, 1}});
    CHECK(pairs_of(megalopolis<char>({'a', 'b'}, pairs{{1, 0}, {0, 1}, {1, 0}})) == pairs{{0, 1}, {1, 0}});
    CHECK_THROWS_AS(megalopolis<char>({'a', 'b'}, pairs{{0, 2}}), invalid_problem);
}

TEST_CASE("a problem takes any range of ranges, and refuses what has no solution") {
    const problem<int> job({0}, std::list<std::array<int, 2>>{{1, 2}, {3, 4}});
    CHECK(job.megalopolises()[1].points() == std::vector{3, 4});
    CHECK(job.megalopolises()[1].relation() == relation::all_pairs);

    using points = std::vector<std::vector<int>>;
    CHECK_THROWS_WITH(problem<int>({}, points{{1}}), ContainsSubstring("no start"));
    CHECK_THROWS_WITH(problem<int>({0}, points{{1}, {}}), ContainsSubstring("task 1 is empty"));
    CHECK_THROWS_WITH(problem<int>({0}, {megalopolis<int>({1}, std::vector<point_pair>{})}),
                      ContainsSubstring("allows no"));
}

TEST_CASE("a flat range of points is one task for each") {
    const auto check = [](const auto& job, const auto& second) {
        REQUIRE(job.task_count() == 2);
        CHECK(job.megalopolises()[1].points() == std::vector<std::decay_t<decltype(second)>>{second});
    };
    const std::vector<point2d> plane{{1, 2}, {3, 4}};
    check(problem<point2d>({{0, 0}}, plane), plane[1]);
    check(problem(plane, plane, {{0, 1}}, tour::closed), plane[1]);
    check(problem<point2d>({{0, 0}}, {{1, 2}, {3, 4}}), plane[1]);
    check(problem<int>({0}, {7, 8}), 8);
    check(problem<int>({0}, std::list{7, 8}), 8);

    using xy = std::array<double, 2>;
    check(problem<xy>({{0, 0}}, std::vector<xy>{{1, 2}, {3, 4}}), xy{3, 4});
    check(problem<xy>({{0, 0}}, {{1, 2}, {3, 4}}), xy{3, 4});
    check(problem<xy>({{0, 0}}, std::vector<std::vector<xy>>{{{1, 2}, {5, 6}}, {{3, 4}}}), xy{3, 4});
    check(problem<std::vector<int>>({{0}}, std::vector<std::vector<int>>{{1}, {2, 3}}), std::vector{2, 3});
    check(problem<std::string>({"home"}, std::vector<std::string>{"ab", "cd"}), std::string("cd"));
}

TEST_CASE("a braced list that can be megalopolises is never taken for points") {
    const std::vector<std::pair<int, int>> none;
    CHECK(problem<std::string>({"home"}, {{"a", "b"}}).megalopolises()[0].size() == 2);
    CHECK(problem<std::string>({"home"}, {{"a", "b"}}, none).megalopolises()[0].size() == 2);
    CHECK(problem<int>({0}, {{1, 2}, {3}}).megalopolises()[0].size() == 2);
    CHECK(problem<int>({0}, {{1}, {3}}, {}).task_count() == 2);
    CHECK(problem<int>({0}, {}, {}, tour::closed).task_count() == 0);
}

TEST_CASE("precedence may be any range of pairs of integers, with any form of tasks") {
    const std::vector<precedence_pair> expected{{1, 0}};
    const auto check = [&](const auto& pairs) {
        const std::vector<megalopolis<int>> cities{{1, 2}, {3}};
        for (const auto& job : {problem<int>({0}, cities, pairs), problem<int>({0}, {{1, 2}, {3}}, pairs),
                                problem<int>({0}, {{1}, {3}}, pairs), problem<int>({0}, {1, 3}, pairs),
                                problem<int>({0}, std::vector<std::vector<int>>{{1, 2}, {3}}, pairs),
                                problem(std::vector{0}, std::vector{1, 3}, pairs)}) {
            CHECK(job.precedence().reduction() == expected);
        }
        CHECK(problem<int>({0}, cities, pairs, tour::closed).closed());
        CHECK(problem<int>({0}, {1, 3}, pairs, tour::closed).closed());
    };
    check(expected);
    check(std::array{expected[0]});
    check(std::vector<std::pair<int, int>>{{1, 0}});
    check(std::list<std::pair<std::uint64_t, std::int8_t>>{{1, 0}});
    check(std::map<short, unsigned>{{1, 0}});
    CHECK(problem<int>({0}, {1, 3}, {{1, 0}}).precedence().reduction() == expected);
    CHECK(problem<int>({0}, {1, 3}, {std::pair{1, 0}}).precedence().reduction() == expected);

    using pairs = std::vector<std::pair<std::int64_t, int>>;
    CHECK_THROWS_AS(problem<int>({0}, {1, 3}, pairs{{-1, 0}}), invalid_problem);
    CHECK_THROWS_WITH(problem<int>({0}, {1, 3}, pairs{{0, -2}}), ContainsSubstring("(0, -2) is out of range"));
    CHECK_THROWS_WITH(problem<int>({0}, {1, 3}, pairs{{std::int64_t{1} << 32, 1}}), ContainsSubstring("out of range"));
}

TEST_CASE("evaluate prices each step with the tasks then pending") {
    const auto open = evaluate(line_problem(), line_costs{}, line_route());
    REQUIRE(open.feasible());
    CHECK(open.visits == std::vector<priced_visit<std::int64_t>>{{0, 0, 1, 5, 4}, {1, 1, 1, 10, 9}, {2, 0, 1, 8, 4}});
    CHECK(open.finish_cost == 9);
    CHECK(open.value == 32);
    CHECK(open.solution() == line_route());
    CHECK(evaluate(line_problem(), line_costs{}, line_route(), objective::bottleneck).value == 10);
    CHECK(evaluate(line_problem(tour::closed), line_costs{}, line_route()).value == 41);
    CHECK(evaluate(line_problem(tour::closed), line_costs{}, line_route(), objective::bottleneck).value == 18);
    CHECK(evaluate(
              line_problem(), [](int from, int to) { return from - to; }, line_route(), objective::bottleneck)
              .value == -1);
}

TEST_CASE("evaluate names the first violation") {
    using rule = violation::rule;
    const auto expect = [](const solution& route, rule broken, std::size_t step, task j) {
        const auto costs = [](int from, int /*to*/) { return from == 100 ? forbidden<int> : 1; };
        const auto found = evaluate(line_problem(), costs, route).violation;
        REQUIRE(found);
        CAPTURE(found->message);
        CHECK(found->broken == broken);
        CHECK(found->step == step);
        CHECK(found->task == j);
    };
    expect({2, {}}, rule::start, 0, 0);
    expect({0, {{3, 0, 0}}}, rule::unknown_task, 0, 3);
    expect({0, {{1, 0, 0}, {1, 0, 0}}}, rule::repeated_task, 1, 1);
    expect({0, {{1, 0, 0}, {2, 0, 1}}}, rule::precedence, 1, 0);
    expect({0, {{1, 0, 1}}}, rule::pair, 0, 1);
    expect({1, {{1, 0, 0}}}, rule::forbidden_move, 0, 1);
    expect({0, {{0, 0, 0}, {1, 0, 0}}}, rule::missing_task, 2, 2);
}

TEST_CASE("evaluate rejects unusable costs and passes on a model's exception") {
    const auto price = [](auto cost) { return evaluate(line_problem(), [=](int, int) { return cost; }, line_route()); };
    CHECK_THROWS_WITH(price(std::nan("")), ContainsSubstring("travel returned NaN"));
    CHECK_THROWS_AS(price(-std::numeric_limits<double>::infinity()), invalid_cost);
    CHECK_THROWS_AS(price(std::int64_t{1} << 60), cost_overflow);
    CHECK_THROWS_AS(price(std::numeric_limits<std::uint64_t>::max() - 1), cost_overflow);
    CHECK(price((std::int64_t{1} << 53) + 1).value == 3 * ((std::int64_t{1} << 53) + 1));
    CHECK_THROWS_AS(evaluate(
                        line_problem(), [](int, int) -> int { throw std::domain_error("mine"); }, line_route()),
                    std::domain_error);
}
