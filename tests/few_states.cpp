// Jobs that are small, long and nearly ordered, or made of chains, and the parts of the engine that serve them.
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <megaroute/detail/direct/set_lattice.hpp>
#include <megaroute/detail/neighbours/pivot_map.hpp>
#include <megaroute/megaroute.hpp>
#include <numeric>
#include <random>
#include <set>
#include <thread>
#include <vector>

#include "support/random_models.hpp"
#include "support/workbench.hpp"

using namespace megaroute;
using namespace testing;

namespace {

/// A static cost that is spread evenly enough to have one best route, as a rule.
std::int64_t scrambled_length(int from, int to) {
    return 1 +
           (static_cast<std::int64_t>(from) * 7919 + static_cast<std::int64_t>(to) * 104729 + from * (to % 97)) % 1009;
}

/// Points on a plane, each known by its number.
struct numbered_plane {
    numbered_plane(std::size_t count, std::uint32_t seed) {
        std::mt19937 random(seed);
        while (places.size() < count)
            places.push_back({static_cast<double>(random() % 1000), static_cast<double>(random() % 1000)});
    }
    [[nodiscard]] double travel(int from, int to) const {
        return std::round(std::hypot(places[from].x - places[to].x, places[from].y - places[to].y));
    }

    std::vector<point2d> places;
};

/// Returns the points 1 to `count`, as a task each.
std::vector<int> single_points(std::size_t count) {
    std::vector<int> points(count);
    std::iota(points.begin(), points.end(), 1);
    return points;
}

}  // namespace

TEST_CASE("the lattice has each feasible set once, and each step leads to the set with one more task") {
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        const job small = random_job(seed, {1 + seed % 10, 1, 2});
        const options how = repeatable();
        const auto model = &scrambled_length;
        const detail::erased_call erased(small, detail::checked_costs<decltype(model), int>(model, small.task_count()),
                                         how);
        detail::team alone;
        detail::run<std::int64_t> call(erased.get(), alone, false);
        const detail::set_lattice sets(call.job, 1e6);
        REQUIRE(sets.complete());
        REQUIRE(static_cast<double>(sets.size()) == count_feasible_sets(small.precedence()).sets);

        std::vector<std::uint64_t> done(sets.size());
        for (std::size_t k = 0; k < sets.size(); ++k) {
            const auto own = sets.in_order(k);
            const std::uint64_t pending = ~done[own] & ((std::uint64_t{1} << small.task_count()) - 1);
            task_set ready = small.precedence().ready(task_set_view({&pending, 1}));
            for (const auto [j, to] : sets.steps_from(sets[own])) {
                const std::uint64_t more = done[own] | std::uint64_t{1} << j;
                REQUIRE((ready.contains(j) && (done[to] == 0 || done[to] == more)));
                done[to] = more;
                ready.erase(j);
            }
            REQUIRE(ready.empty());
        }
        REQUIRE(std::set(done.begin(), done.end()).size() == sets.size());
    }
}

TEST_CASE("a long job whose tasks may swap only with their neighbours is proven in work that grows with its length") {
    // No point cuts this order in two, so it cannot be solved piece by piece.
    const auto solved = [](std::size_t tasks) {
        std::vector<precedence_pair> pairs;
        for (task j = 0; j + 2 < tasks; ++j) pairs.insert(pairs.end(), {{j, j + 2}, {j, std::min(j + 3, tasks - 1)}});
        const auto found =
            solve(problem<int>({0}, single_points(tasks), pairs), scrambled_length, {.work_limit = 100, .threads = 1});

        // A route is made of single tasks and of swapped pairs. Task j has point j + 1.
        constexpr std::int64_t none = std::int64_t{1} << 50;
        std::vector<std::array<std::int64_t, 2>> least(tasks + 1, {none, none});  // by tasks done: plain, and swapped
        least[0][0] = 0;
        for (int done = 0; done < static_cast<int>(tasks); ++done) {
            for (int swapped = 0; swapped < (done < 2 ? 1 : 2); ++swapped) {
                const std::int64_t so_far = least[done][swapped];
                least[done + 1][0] = std::min(least[done + 1][0], so_far + scrambled_length(done - swapped, done + 1));
                if (done + 2 > static_cast<int>(tasks)) continue;
                const auto both = scrambled_length(done - swapped, done + 2) + scrambled_length(done + 2, done + 1);
                least[done + 2][1] = std::min(least[done + 2][1], so_far + both);
            }
        }
        REQUIRE(found.status == status::optimal);
        REQUIRE(found.value == std::ranges::min(least.back()));
        return found.statistics;
    };
    const statistics shorter = solved(2000);
    const statistics longer = solved(20'000);
    CHECK(longer.states < 11 * shorter.states);
    CHECK(longer.peak_memory < 20 * shorter.peak_memory);
}

TEST_CASE("groups that precedence makes chains are proven as one task each") {
    constexpr std::size_t runs = 100;
    const numbered_plane plane(3 * runs + 1, 1);
    std::vector<precedence_pair> pairs;
    std::vector<std::vector<task>> groups;
    double inside = 0;
    for (task j = 0; j < 3 * runs; j += 3) {
        pairs.insert(pairs.end(), {{j, j + 1}, {j + 1, j + 2}});
        groups.push_back({j, j + 1, j + 2});
        const auto first = static_cast<int>(j + 1);
        inside += plane.travel(first, first + 1) + plane.travel(first + 1, first + 2);
    }
    problem<int> errands({0}, single_points(3 * runs), pairs, tour::closed);
    errands.keep_together(groups);
    const options how{.work_limit = 3000, .threads = 1};
    const auto found = solve(errands, plane, how);

    // Merged by hand, run r is entered at point 3r - 2 and left at point 3r.
    const auto between = [&](int from, int to) { return plane.travel(3 * from, std::max(0, 3 * to - 2)); };
    const auto by_hand = solve(problem<int>({0}, single_points(runs), {}, tour::closed), between, how);
    REQUIRE(by_hand.status == status::optimal);
    CHECK(found.status == status::optimal);
    CHECK(found.value == by_hand.value + inside);
    CHECK(found.visits == evaluate(errands, plane, found.solution()).visits);
}

TEST_CASE("the tracks through a chain take one call for each pair of points") {
    constexpr int points = 40;
    std::vector<std::vector<int>> stops(3, std::vector<int>(points));
    for (int k = 0; k < 3; ++k) std::iota(stops[k].begin(), stops[k].end(), 1 + k * points);
    problem<int> errand({0}, stops, {{0, 1}, {1, 2}}, tour::open, relation::same_point);
    errand.keep_together({{0, 1, 2}});
    std::atomic<int> calls = 0;
    const auto counted = [&](int from, int to) { return ++calls, scrambled_length(from, to); };
    const auto found = solve(errand, counted, {.time_limit = no_time_limit, .threads = 1});
    CHECK(calls < 5 * points * points);
    CHECK(found.status == status::optimal);
    CHECK(found.value == solve(errand, scrambled_length, {.method = method::full}).value);
}

TEST_CASE("a dead end inside a chain names its own task") {
    problem<int> errands({0}, single_points(5), {{1, 2}, {2, 3}});
    errands.keep_together({{1, 2, 3}});
    const auto found = solve(errands, [](int /*from*/, int to) { return to == 4 ? forbidden<double> : 1.0; });
    CHECK(found.status == status::infeasible);
    CHECK(found.blocked_task == 3U);
}

TEST_CASE("a long job with many sets gives up listing them early") {
    std::vector<precedence_pair> pairs;
    for (task j = 0; j + 6 < 6000; ++j) pairs.push_back({j, j + 6});
    const problem<int> lanes({0}, single_points(6000), pairs);
    const options how = repeatable();
    const auto model = &scrambled_length;
    const detail::erased_call erased(lanes, detail::checked_costs<decltype(model), int>(model, 6000), how);
    detail::team alone;
    detail::run<std::int64_t> call(erased.get(), alone, false);
    const detail::set_lattice sets(call.job, 1e9);
    CHECK_FALSE(sets.complete());
    CHECK(sets.size() < 250'000);
}

TEST_CASE("a cancelled task group changes no result of a small job whose model runs a loop of its own") {
    const auto by_loop = [](int from, int to) {
        std::atomic<std::int64_t> length = 0;
        tbb::parallel_for(0, 1, [&](int /*part*/) { length += scrambled_length(from, to); });
        return length.load();
    };
    problem<int> errands({0}, single_points(6), {{0, 1}});
    if (GENERATE(false, true)) errands.keep_together({{0, 1}});
    result<std::int64_t> found;
    tbb::task_group group;
    group.run_and_wait([&] {
        group.cancel();
        found = solve(errands, by_loop, {.work_limit = 1000});
    });
    CHECK(found.status == status::optimal);
    CHECK(found.value == solve(errands, scrambled_length).value);
}

TEST_CASE("many threads may solve small jobs at once") {
    const auto solve_all = [] {
        std::vector<solution> routes;
        routes.reserve(100);
        for (std::uint64_t seed = 0; seed < 100; ++seed)
            routes.push_back(solve(random_job(seed, {8, 2}), scrambled_length).solution());
        return routes;
    };
    std::array<std::vector<solution>, 4> found;
    std::vector<std::thread> callers;
    callers.reserve(found.size());
    for (auto& own : found) callers.emplace_back([&own, &solve_all] { own = solve_all(); });
    for (std::thread& caller : callers) caller.join();
    const std::vector<solution> alone = solve_all();
    for (const auto& own : found) CHECK(own == alone);
}

TEST_CASE("a budget finds its limit only when the assumed one does not suffice") {
    static int asked = 0;
    asked = 0;
    constexpr std::size_t assumed = detail::memory_allowance::assumed;
    detail::memory_budget budget(detail::memory_allowance(+[] { return ++asked, 3 * assumed; }));
    const auto little = detail::reservation::as_far_as_fits(budget, 1000);
    const detail::reservation more(budget, assumed - 1000);
    CHECK(asked == 0);
    const detail::reservation much(budget, assumed);
    CHECK_THROWS_AS(detail::reservation(budget, 2 * assumed), detail::interrupted);
    CHECK(budget.left() == assumed);
    CHECK(asked == 1);
}

TEST_CASE("three calls for each task place the tasks as their distances do") {
    constexpr std::size_t tasks = 50;
    const numbered_plane plane(tasks + 1, 2);
    std::size_t calls = 0;
    const auto counted = [&](int from, int to) { return ++calls, plane.travel(from, to); };
    const problem<int> stops({0}, single_points(tasks));
    const options how = repeatable();
    const detail::erased_call erased(stops, detail::checked_costs<decltype(counted), int>(counted, tasks), how);
    detail::team alone;
    detail::run<double> call(erased.get(), alone, false);
    calls = 0;
    const std::vector<point2d> places = detail::pivot_map(call.job);
    CHECK(calls <= 3 * tasks);
    const auto point_of = [](task j) { return static_cast<int>(j == tasks ? 0 : j + 1); };
    for (task i = 0; i <= tasks; ++i) {
        for (task j = 0; j < i; ++j) {
            const double apart = std::hypot(places[i].x - places[j].x, places[i].y - places[j].y);
            REQUIRE(std::abs(apart - plane.travel(point_of(i), point_of(j))) < 10);  // The lengths are rounded.
        }
    }
}
