// Timetables and routing jobs, as a caller sees them. combined/ mixes them with the other features.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/routing.hpp>
#include <random>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/routing_jobs.hpp"
#include "support/trials.hpp"

namespace timetables {
namespace {

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;
using testing::routing_rules;

/// Hides a timetable from the engine, which then keeps it like any resource of a caller's.
template <class Table>
struct hidden {
    using state = timetable_state;
    Table table;

    std::size_t ways() const { return table.ways(); }
    state initial(std::size_t start) const { return table.initial(start); }
    auto extend(state now, std::size_t from, task j, std::size_t entry, std::size_t exit, task_set_view pending,
                std::size_t way) const {
        return table.extend(now, from, j, entry, exit, pending, way);
    }
    auto finish(state now, std::size_t last, const std::size_t* to, task_set_view skipped, std::size_t way) const {
        return table.finish(now, last, to, skipped, way);
    }
    bool dominates(state a, state b) const { return table.dominates(a, b); }
};

void check_answer(const auto& found, double optimum) {
    REQUIRE(found.has_solution() == (optimum != routing_rules::none));
    CHECK((!found.has_solution() || testing::is_about(static_cast<double>(found.value), optimum)));
    const bool is_proven = found.status == status::optimal || found.status == status::infeasible;
    CHECK((is_proven || found.explanation.find("rounding") != std::string::npos));
}

/// Gives a routing job what only the library's own problems can have: several starts or ends, a closed tour, a group.
problem<std::size_t> with_more_rules(const routing_job& job, std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const auto places = [&] {
        std::vector<std::size_t> some(1 + random() % 3);
        for (std::size_t& place : some) place = random() % job.durations.size();
        return some;
    };
    const bool closed = random() % 3 == 0;
    problem<std::size_t> made(places(), make_problem(job).megalopolises(), job.precedence,
                              closed ? tour::closed : tour::open);
    if (!closed && job.end) made.end_at(places());
    if (random() % 3 == 0) made.keep_together({{3, 4, 5}});
    for (task j = 0; j < job.stops.size(); ++j) {
        if (job.stops[j].skip_cost) made.allow_skipping(j, *job.stops[j].skip_cost);
    }
    return made;
}

void try_small_jobs(std::uint64_t count) {
    std::uint64_t feasible = 0;
    for (std::uint64_t seed = 0; seed < count; ++seed) {
        CAPTURE(seed);
        const routing_job job = testing::random_routing_job(seed, 0, 5);
        const double optimum = routing_rules(job).best(routing_rules(job).first());
        feasible += optimum != routing_rules::none ? 1 : 0;
        testing::with_routing_costs(job, [&](const auto& costs) {
            const options how{.method = seed % 4 == 0 ? method::full : method::automatic, .threads = 1};
            const auto found = solve(make_problem(job), costs, how);
            check_answer(found, optimum);
            CHECK((!found.has_solution() || testing::is_about(routing_rules(job).price(found.solution()), optimum)));
            if (seed % 8 == 1) CHECK(check_laws(make_problem(job), costs, {.steps = 100}).empty());
        });
    }
    CHECK(feasible > count / 2);
}

/// These jobs are too large for brute force, and large enough for the search, the tuning and the beams to take turns.
void try_larger_jobs(std::uint64_t count) {
    for (std::uint64_t seed = 0; seed < count; ++seed) {
        CAPTURE(seed);
        const routing_job job = testing::random_routing_job(seed, 9, 11);
        if (!job.pace.empty() && job.costs.empty() && !job.move_cost && !job.minimize_finish) continue;  // no dominance
        const auto tasks = seed % 2 == 0 ? make_problem(job) : with_more_rules(job, seed);
        const detail::routing_moves<double> moves(job);
        const hidden<timetable<std::size_t>> table{moves.make_timetable()};
        const auto plain = solve(tasks, with_resource(moves, table), {.method = method::full});
        testing::with_routing_costs(job, [&](const auto& costs) {
            check_answer(solve(tasks, costs), plain.has_solution() ? plain.value : routing_rules::none);
        });
    }
}

/// Stops on a grid, with windows of the given width around the times of one route.
routing_job delivery_round(std::size_t stops, double width) {
    std::mt19937_64 random(stops);
    std::vector<std::pair<int, int>> places(stops + 1);
    for (auto& [x, y] : places)
        std::tie(x, y) = std::pair{static_cast<int>(random() % 50), static_cast<int>(random() % 50)};
    routing_job job{.end = 0};
    for (const auto& [x, y] : places) {
        auto& row = job.durations.emplace_back();
        for (const auto& [u, v] : places) row.push_back(std::abs(x - u) + std::abs(y - v));
    }
    double time = 0;
    for (std::size_t k = 1; k <= stops; ++k) {
        time += job.durations[k - 1][k];
        const double opens = time - static_cast<double>(random() % static_cast<std::uint64_t>(width));
        job.stops.push_back({.at = {k}, .windows = {{opens, opens + width}}});
    }
    return job;
}

std::string why_infeasible(const routing_job& job) {
    const auto found = solve(make_problem(job), routing_costs<std::int64_t>(job));
    CHECK(found.status == status::infeasible);
    return found.explanation;
}

int blocks(int a, int b) { return std::abs(a - b); }

}  // namespace

TEST_CASE("routing jobs whose keys are drawn independently give the answers of brute force") {
    try_small_jobs(testing::trials(2'000));
}
TEST_CASE("what the engine derives from a timetable changes no optimum") { try_larger_jobs(testing::trials(60)); }
TEST_CASE("the same on many more routing jobs", "[.soak]") {
    try_small_jobs(100'000);
    try_larger_jobs(2'000);
}

TEST_CASE("sixty stops with windows are proven, with the same route on any number of threads") {
    for (const bool finish : {false, true}) {
        routing_job job = delivery_round(60, 400);
        job.minimize_finish = finish;
        const routing_costs<std::int64_t> costs(job);
        const auto one = solve(make_problem(job), costs, {.work_limit = 5000, .threads = 1});
        const auto two = solve(make_problem(job), costs, {.work_limit = 5000, .threads = 2});
        CHECK(one.status == status::optimal);
        CHECK(one.solution() == two.solution());
        CHECK(one.statistics.states == two.statistics.states);
    }
}

TEST_CASE("a job too large for shortest times gets a route within its windows") {
    const routing_job job = delivery_round(500, 600);
    const auto found = solve(make_problem(job), routing_costs<std::int64_t>(job), {.work_limit = 150});
    REQUIRE(found.has_solution());
    CHECK(found.lower_bound <= found.value);
}

TEST_CASE("the search repairs a long route with narrow windows within its first turns") {
    routing_job job = delivery_round(400, 200);
    std::ranges::reverse(job.stops);  // In their listed order, the stops would be a feasible route.
    CHECK(solve(make_problem(job), routing_costs<std::int64_t>(job), {.work_limit = 150}).has_solution());
}

TEST_CASE("an infeasible timetable names a small cause") {
    const routing_job base{
        .durations = {{0, 5, 5}, {5, 0, 20}, {5, 20, 0}}, .end = 0, .stops = {{.at = {1}}, {.at = {2}}}};
    routing_job job = base;
    job.stops[1].windows = {{0, 4}};
    CHECK(why_infeasible(job) == "no way from a start reaches task 1 in time");
    job.stops[0].windows = job.stops[1].windows = {{0, 24}};
    CHECK_THAT(why_infeasible(job), ContainsSubstring("task 0 and task 1 exclude each other"));
    job.stops[0].windows = {{40, 50}};
    job.end_by = 44;
    CHECK(why_infeasible(job) == "no route can do task 0 and then end in time");
    job = base;
    job.capacity = 4;
    job.stops[0].load = job.stops[1].load = 3;
    CHECK_THAT(why_infeasible(job), ContainsSubstring("the load after all tasks"));
    job.stops[1].load = -5;
    CHECK(why_infeasible(job) == "task 1 changes the load by more than the capacity");
}

TEST_CASE("a window that only a detour reaches in time is kept") {
    routing_job job{.durations = {{0, 1, 50}, {1, 0, 1}, {1, 1, 0}},
                    .stops = {{.at = {1}, .skip_cost = 0}, {.at = {2}, .windows = {{0, 2}}}}};
    CHECK(solve(make_problem(job), routing_costs<std::int64_t>(job)).value == 2);
}

TEST_CASE("a start that no route can use leaves the bound on the finishing time valid") {
    const std::vector stops{3, -7, 12, -2, 9, 15, -11, 5, -4, 8, 1, -9};
    timetable<int, int> table(blocks);
    table.end_by(200).price_finish().window(2, 0, 20);
    const auto costs = with_resource([](int from, int to) { return (from * 7 + to * 13) % 5 + 5; }, table);
    const problem<int> job({1000, 0}, stops);
    const auto found = solve(job, costs);
    CHECK(found.status == status::optimal);
    CHECK(found.value == solve(job, costs, {.method = method::full}).value);
}

TEST_CASE("enormous costs give no false bound under a timetable") {
    const problem<int> job({0}, std::vector{3, -7, 12, -2, 9, 15, -11, 5, -4, 8, 1, -9});
    const auto table = timetable<int>(blocks).end_by(90).window(2, 0, 20);
    for (const double unit : {1e200, -1e200}) {
        const auto costs =
            with_resource([unit](int from, int to) { return unit * ((from * 7 + to * 13) % 5 + 5); }, table);
        const auto found = solve(job, costs);
        CHECK(found.status == status::optimal);
        CHECK(testing::is_about(found.value, solve(job, costs, {.method = method::full}).value));
    }
}

TEST_CASE("loads are compared where their rounding passes the tolerance") {
    // The small load survives only if it is added after the two large ones have cancelled, and that order is dearer.
    const problem<int> job({0}, std::vector{1, 2, 3, 4, 5}, {{0, 2}, {1, 3}, {2, 3}, {3, 4}});
    timetable<int> table;
    table.capacity(2e8).load(0, 1e8).load(1, 0.1).load(2, -1e8).load(4, -0.1);
    CHECK(solve(job, with_resource(blocks, table)).value == 7);
}

TEST_CASE("rounding does not make an earlier move dearer after the last change of pace") {
    for (const std::uint64_t seed : {41265, 44849, 50657, 70777}) {
        const routing_job job = testing::random_routing_job(seed, 0, 5);
        CHECK(check_laws(make_problem(job), routing_costs<double>(job), {.steps = 100}).empty());
    }
}

TEST_CASE("a whole job with a huge number is priced in real numbers") {
    routing_job job{.durations = {{0, 1, 1e7}, {1, 0, 1}, {1, 1, 0}}, .stops = {{.at = {1}}, {.at = {2}, .due = 5}}};
    CHECK(has_whole_costs(job));
    job.stops[1].lateness_cost = 1e9;
    CHECK_FALSE(has_whole_costs(job));
    CHECK(solve(make_problem(job), routing_costs<double>(job)).value == 2);
}

TEST_CASE("a timetable gives the times of a route, and the first fault") {
    const problem<int> job({0}, std::vector{4, 9}, {}, tour::closed);
    timetable<int, int> table(blocks);
    table.window(0, 6, 8).service(0, 2).load(1, 3).capacity(3).end_by(22);
    const auto best = solve(job, with_resource(blocks, table));
    CHECK(best.value == 18);
    const itinerary times = table.times(job, best.solution());
    CHECK(times.visits == std::vector<timed_visit>{{4, 6, 8, 0}, {13, 13, 13, 3}});
    CHECK(times.end->arrive == 22);
    CHECK(table.times(job, {0, {{0}, {1}}, 0, {2, 1}}).visits == times.visits);  // the ways of another resource
    const itinerary late = table.times(job, {0, {{1}, {0}}});
    CHECK(late.broken == itinerary::fault::too_late);
    CHECK(late.visits.back().arrive == 14);
    CHECK_FALSE(late.end);
}

TEST_CASE("a timetable refuses numbers that it cannot use") {
    timetable<int, int> table(blocks);
    CHECK_THROWS_AS(table.window(0, 5, 4), invalid_problem);
    CHECK_THROWS_AS(table.service(0, -1), invalid_problem);
    CHECK_THROWS_AS(table.due(0, 0.5), invalid_problem);
    CHECK_THROWS_AS(timetable<int>(blocks).pace(0, 0), invalid_problem);
    const problem<int> job({0}, std::vector{4});
    CHECK_THROWS_WITH(solve(job, with_resource(blocks, timetable(table).service(1, 1))),
                      ContainsSubstring("describes task 1"));
    CHECK_THROWS_AS(solve(job, with_resource(blocks, timetable(table).service(0, 0x1p53).due(0, 0))), cost_overflow);
    CHECK_THROWS_AS(solve(job, with_resource(blocks, timetable<int, int>([](int, int) { return -1; }))), invalid_cost);
}

}  // namespace timetables
