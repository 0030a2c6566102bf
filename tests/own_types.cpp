// A caller's own containers, graphs, megalopolises and durations, handed over as they are.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <deque>
#include <list>
#include <map>
#include <megaroute/megaroute.hpp>
#include <ranges>
#include <set>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {
namespace own {

// Three tasks on a line, from a start at 0. In any order they cost 9. With task 2 before task 0 they cost 17.
const std::vector<std::vector<int>> bins{{1}, {3}, {9}};
constexpr auto metres = [](int a, int b) { return std::abs(a - b); };

template <class Precedence>
std::int64_t least_under(Precedence&& order) {
    return solve(problem<int>({0}, bins, std::forward<Precedence>(order)), metres).value;
}

struct rule {
    short before, after;
};

/// A graph that is no range, and whose functions are found by argument-dependent lookup.
struct digraph {
    std::vector<int> heads, tails;

    friend auto edges(const digraph& graph) { return std::vector<std::size_t>(graph.heads.size(), 0); }
    friend int source(std::size_t edge, const digraph& graph) { return graph.tails[edge]; }
    friend int target(std::size_t edge, const digraph& graph) { return graph.heads[edge]; }
};

struct aisle {
    std::deque<int> doors;
    [[nodiscard]] const std::deque<int>& points() const { return doors; }
};

struct one_way_aisle : aisle {
    std::vector<std::array<int, 2>> ways;
    [[nodiscard]] auto allowed_pairs() const { return ways; }
};

struct misdeclared_aisle : aisle {
    [[nodiscard]] static bool allowed_pairs() { return true; }
};

struct minutes_and_seconds {
    static std::chrono::minutes travel(int from, int to) {
        return from == 0 && to == 1 ? forbidden<std::chrono::minutes> : std::chrono::minutes(metres(from, to));
    }
    static std::chrono::seconds work(task /*j*/, int /*entry*/, int /*exit*/) { return std::chrono::seconds(5); }
};

struct duration_and_number {
    static std::chrono::minutes travel(int from, int to) { return std::chrono::minutes(metres(from, to)); }
    static int finish(int last) { return last; }
};

struct near_misses {
    bool additive = true;
    static int travel(int from, int to, task_set_view pending) {
        return metres(from, to) * static_cast<int>(pending.size());
    }
    static std::pair<double, double> coordinates(int at) { return {at, 0}; }
};

}  // namespace own
}  // namespace

TEST_CASE("every form of a precedence relation is obeyed") {
    using namespace own;
    CHECK(least_under(std::vector<std::pair<int, int>>{}) == 9);
    CHECK(least_under(std::vector<std::array<int, 2>>{{2, 0}}) == 17);
    CHECK(least_under(std::list<std::tuple<unsigned, long>>{{2, 0}}) == 17);
    CHECK(least_under(std::map<int, int>{{2, 0}}) == 17);
    CHECK(least_under(std::array{rule{2, 0}}) == 17);
    CHECK(least_under(std::vector<std::set<int>>{{}, {}, {0}}) == 17);
    CHECK(least_under(digraph{.heads = {0}, .tails = {2}}) == 17);
    CHECK(least_under(precedence_graph(3, {{2, 0}})) == 17);
}

TEST_CASE("a range of arrays is pairs, and a range of vectors is an adjacency list") {
    const problem<int> pairs({0}, own::bins, std::vector<std::array<int, 2>>{{1, 2}});
    CHECK(pairs.precedence().reduction() == std::vector<precedence_pair>{{1, 2}});
    const problem<int> lists({0}, own::bins, std::vector<std::vector<int>>{{1, 2}});
    CHECK(lists.precedence().reduction() == std::vector<precedence_pair>{{0, 1}, {0, 2}});
}

TEST_CASE("a precedence graph brings its groups") {
    // Tasks 0 and 2 stay together, so task 1 cannot be taken on the way between them.
    CHECK(own::least_under(precedence_graph(3, {}, {{0, 2}})) == 13);
}

TEST_CASE("a precedence relation that does not fit the tasks is refused") {
    using namespace own;
    CHECK_THROWS_AS(least_under(std::array{rule{-1, 0}}), invalid_problem);
    CHECK_THROWS_AS(least_under(std::array{rule{0, 3}}), invalid_problem);
    CHECK_THROWS_AS(least_under(std::vector<std::vector<int>>{{1}, {0}}), precedence_cycle);
    CHECK_THROWS_WITH(least_under(precedence_graph(4)), ContainsSubstring("4 tasks"));
    STATIC_REQUIRE(!precedence_relation<std::vector<int>>);
    STATIC_REQUIRE(!precedence_relation<std::vector<std::pair<double, double>>>);
}

TEST_CASE("a caller's megalopolis keeps its allowed pairs") {
    using namespace own;
    const aisle long_aisle{{2, 8}};
    CHECK(solve(problem<int>({0}, std::vector{long_aisle}), metres).value == 2);
    CHECK(solve(problem<int>({0}, std::vector{one_way_aisle{long_aisle, {{1, 0}}}}), metres).value == 8);
    CHECK_THROWS_AS(problem<int>({0}, std::vector{one_way_aisle{long_aisle, {{-1, 0}}}}), invalid_problem);
    CHECK_THROWS_AS(problem<int>({0}, std::vector{one_way_aisle{long_aisle, {{0, 2}}}}), invalid_problem);
    STATIC_REQUIRE(!megalopolis_like<misdeclared_aisle, int>);
}

TEST_CASE("starts, ends and megalopolises may be any ranges of points") {
    const std::array starts{20, 0};
    problem<int> job(std::span<const int>{starts}, std::list<std::set<int>>{{1}, {3}, {9}});
    job.end_at(std::list{30, 10});
    const auto best = solve(job, own::metres);
    CHECK(best.value == 10);
    CHECK(best.start == 1);
    CHECK(best.end == 1);
}

TEST_CASE("durations are solved as counts of the finest unit") {
    const problem<int> job({0}, own::bins);
    // The move from 0 to 1 is forbidden, so the route is 3, 1, 9.
    const auto best = solve(job, own::minutes_and_seconds{});
    CHECK(best.value == 13 * 60 + 3 * 5);
    CHECK(evaluate(job, own::minutes_and_seconds{}, best.solution()).value == best.value);

    const auto halves = [](int a, int b) { return std::chrono::duration<double>(0.5 * own::metres(a, b)); };
    CHECK(solve(job, halves).value == 4.5);
    STATIC_REQUIRE(!cost_model<own::duration_and_number, int>);
}

TEST_CASE("a promise or a hint of the wrong form is named in the advice and by check_laws") {
    const problem<int> job({0}, own::bins);
    const auto advice = solve(job, own::near_misses{}).advice;
    const auto broken = check_laws(job, own::near_misses{}, {.advise = true});
    for (const std::string name : {"`additive` is ignored", "`coordinates` is ignored"}) {
        CAPTURE(name);
        const auto names_it = [&](const std::string& line) { return line.find(name) != std::string::npos; };
        CHECK(std::ranges::any_of(advice, names_it));
        CHECK(std::ranges::any_of(broken, names_it, &broken_law::message));
    }
    CHECK(solve(job, own::metres).advice.empty());
}
