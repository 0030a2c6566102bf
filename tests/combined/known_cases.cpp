// Small problems in which two features meet, each with its answer worked out by hand.
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_group.h>

#include <atomic>
#include <cmath>
#include <cstdint>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/building.hpp>
#include <megaroute/models/building_generator.hpp>
#include <numeric>
#include <optional>
#include <thread>
#include <vector>

#include "support/catch.hpp"

namespace {

using megaroute::method;
using megaroute::status;
using megaroute::task_set_view;
using job = megaroute::problem<int>;

int apart(int from, int to) { return std::abs(from - to); }

}  // namespace

TEST_CASE("a real relaxation of an integer model leaves the optimum as it is") {
    const auto minutes = [](int from, int to, task_set_view pending) {
        return apart(from, to) + 0.875 + 0.125 * static_cast<double>(pending.size());
    };
    const auto costs = megaroute::with_relaxation(
        [=](int from, int to, task_set_view pending) {
            return static_cast<int>(std::ceil(minutes(from, to, pending)));
        },
        megaroute::as_additive(minutes));
    const auto found = megaroute::solve(job({0}, std::vector{-10, -3, 4, 5, 6}), costs, {.method = method::beam});
    CHECK(found.status == status::optimal);
    CHECK(found.value == 31);
}

TEST_CASE("an optional task does not raise a bottleneck at the low end of the range") {
    constexpr std::int64_t low = -150'000'000'000'000'000;
    job tasks({2}, std::vector{0, 1});
    tasks.allow_skipping(1, 0);
    const auto found = megaroute::solve(tasks, [](int from, int to) { return to > from ? low : low - 10; },
                                        {.objective = megaroute::objective::bottleneck});
    CHECK(found.status == status::optimal);
    CHECK(found.value == low - 10);
}

TEST_CASE("a route that rounding leaves at its limit can be re-planned") {
    job tasks({0}, std::vector{1, 2, 3}, {{0, 1}, {1, 2}});
    tasks.allow_skipping(2, 5).limit_route_cost(0.3);
    const auto travel = [](int /*from*/, int to) { return to == 3 ? 1.0 : to / 10.0; };
    const auto whole = megaroute::solve(tasks, travel);
    REQUIRE(whole.route_cost > 0.3);
    const auto rest = megaroute::replan(tasks, travel, {.done = {0, 1}, .position = 2, .spent = whole.route_cost});
    CHECK(rest.status == status::optimal);
    CHECK(rest.value == 5);
}

TEST_CASE("a route that only rounding puts over its limit does not make the job infeasible") {
    // The three steps add up to -2^-55 exactly, and to 0 in double precision.
    const auto travel = [](int /*from*/, int to) { return to == 3 ? -(0.1 + 0.2) : to / 10.0; };
    job tasks({0}, std::vector{1, 2, 3}, {{0, 1}, {1, 2}});
    tasks.limit_route_cost(-0x1p-55);
    const auto priced = megaroute::evaluate(tasks, travel, {.visits = {{0}, {1}, {2}}});
    CHECK(priced.route_cost == 0);
    CHECK_FALSE(priced.feasible());
    const auto found = megaroute::solve(tasks, travel);
    CHECK(found.status == status::unknown);
    CHECK_THAT(found.explanation, Catch::Matchers::ContainsSubstring("rounding"));
}

TEST_CASE("under a route limit, reports never show a value that no better solution has") {
    job tasks({0}, std::vector{1, 2, 3});
    tasks.allow_skipping(1, 100).allow_skipping(2, 100).limit_route_cost(3);
    std::vector<std::int64_t> values;
    std::vector<double> incumbents;
    const auto note_progress = [&](const megaroute::progress& now) { incumbents.push_back(now.incumbent.value_or(3)); };
    const auto note_solution = [&](const auto& route) {
        values.push_back(megaroute::evaluate(tasks, &apart, route).value);
    };
    CHECK(megaroute::solve(tasks, &apart, {.on_progress = note_progress, .on_solution = note_solution}).value == 3);
    REQUIRE_FALSE(values.empty());
    CHECK(values.back() == 3);
    CHECK(std::ranges::adjacent_find(values, std::less_equal()) == values.end());
    CHECK(std::ranges::min(incumbents) == 3);
}

TEST_CASE("terms that are fitted to costs in range never overflow") {
    constexpr int count = 16;  // too many for an instant full sweep
    constexpr std::int64_t toll = 30'000'000'000'000'000;
    std::vector<int> points(count);
    std::iota(points.begin(), points.end(), 1);
    const auto found = megaroute::solve(job({0}, points), [](int from, int to, task_set_view pending) {
        return apart(from, to) + (pending.size() % 2 == 1 ? toll : 0);
    });
    CHECK(found.status == status::optimal);
    CHECK(found.value == count / 2 * toll + count);
}

TEST_CASE("a limit of zero has a proof") {
    const auto costs = megaroute::as_separable(megaroute::make_costs(
        [](int from, int to) { return 1.0 * apart(from, to); }, [](megaroute::task, int, int) { return 1.0; }));
    job tasks({0}, std::vector<std::vector<int>>{{1, 2}, {3, 4}});
    tasks.allow_skipping(0, 5).allow_skipping(1, 7).limit_route_cost(0);
    const auto found = megaroute::solve(tasks, costs, {.method = method::full});
    CHECK(found.status == status::optimal);
    CHECK(found.lower_bound == 12);
}

TEST_CASE("a model that is built in a cancelled task group is the same model") {
    const auto site = megaroute::generate_building({.zones = 8, .points = 4, .precedence_pairs = 2, .seed = 1});
    std::optional<megaroute::building_costs> costs;
    tbb::task_group request;
    request.run_and_wait([&] {
        request.cancel();
        costs.emplace(site);
    });
    const auto right = megaroute::solve(make_problem(site), megaroute::building_costs(site));
    CHECK(megaroute::solve(make_problem(site), costs.value()).value == Approx(right.value).epsilon(1e-9));
}

TEST_CASE("a model that runs a TBB loop is not called inside its own call") {
    std::atomic<bool> was_nested{false};
    const auto travel = [&](int from, int to, task_set_view pending) {
        thread_local bool inside = false;
        if (std::exchange(inside, true)) was_nested = true;
        std::atomic<long> sum{0};
        const auto add = [&](int piece) {
            sum += apart((from * 37 + piece) % 101, (to * 53 + piece) % 101);
            std::this_thread::yield();
        };
        tbb::parallel_for(0, 8, add, tbb::simple_partitioner());
        inside = false;
        return sum * static_cast<long>(1 + pending.size() % 3);
    };
    std::vector<std::vector<int>> doors(60);
    for (int first = 1; auto& pair : doors) pair = {first++, first++};
    // A waiting thread only takes up the solver's work when there are more threads than two.
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, 8);
    CHECK(
        megaroute::solve(job({0}, doors), travel, {.time_limit = megaroute::seconds(2), .threads = 8}).has_solution());
    CHECK_FALSE(was_nested);
}
