// Stopping at a gap and after a stall. The work limits make each run repeatable, and are far beyond the expected stop.
#include <cstdint>
#include <limits>
#include <megaroute/megaroute.hpp>

#include "support/catch.hpp"
#include "support/large_round.hpp"

using namespace megaroute;
using testing::large_round;

TEST_CASE("a solve stops at the gap limit, and claims no proof") {
    const large_round round;
    const auto found = solve(round.job, round.lengths, {.work_limit = 5000, .threads = 1, .gap_limit = 0.5});
    CHECK(found.stop_reason == stop_reason::gap_limit);
    CHECK(found.status == status::feasible);
    REQUIRE(found.lower_bound.has_value());
    CHECK(*found.lower_bound < found.value);
    CHECK(2 * *found.lower_bound > found.value);
    CHECK(evaluate(round.job, round.lengths, found.solution()).value == found.value);
}

TEST_CASE("a gap limit stops nothing without a bound, and one of zero leaves a proof alone") {
    const large_round round;
    CHECK(solve(round.job, round.unbounded, {.work_limit = 20, .threads = 1, .gap_limit = 0.5}).stop_reason ==
          stop_reason::work_limit);
    const auto proven = solve(large_round(8).job, round.lengths, {.threads = 1, .gap_limit = 0});
    CHECK(proven.status == status::optimal);
    CHECK(proven.stop_reason == stop_reason::completed);
}

TEST_CASE("a solve stops after an amount of work without a better route, at the same place on every run") {
    const large_round round;
    const auto stalling = [&](std::uint64_t work, std::size_t threads) {
        return solve(round.job, round.unbounded, {.work_limit = 100'000, .threads = threads, .stall_work = work});
    };
    const auto found = stalling(10, 1);
    CHECK(found.stop_reason == stop_reason::stalled);
    CHECK(found.status == status::feasible);
    CHECK(found.statistics.work >= 10);
    CHECK(stalling(10, 2).visits == found.visits);
    const auto patient = stalling(found.statistics.work + 1, 1);
    CHECK(patient.statistics.work > found.statistics.work);
    CHECK(patient.value <= found.value);
}

TEST_CASE("a stall time ends a solve that has no other limit") {
    const large_round round;
    for (const double time : {0.0, 0.02}) {
        const auto found =
            solve(round.job, round.unbounded, {.time_limit = no_time_limit, .threads = 1, .stall_time = seconds(time)});
        CHECK(found.stop_reason == stop_reason::stalled);
        CHECK(found.status == status::feasible);
        CHECK(found.statistics.seconds >= time);
    }
}

TEST_CASE("a search that has no memory for a proof goes on until it stalls") {
    const large_round round;
    options how{.time_limit = no_time_limit, .memory_limit = 100'000, .threads = 1};
    const auto hopeless = solve(round.job, round.unbounded, how);
    REQUIRE(hopeless.stop_reason == stop_reason::memory_limit);
    how.stall_work = 2 * hopeless.statistics.work + 1;
    CHECK(solve(round.job, round.unbounded, how).stop_reason == stop_reason::stalled);
}

TEST_CASE("a route over the problem's limit does not let a solve stop early") {
    large_round round;
    const auto first = solve(round.job, round.lengths, {.work_limit = 5000, .threads = 1, .stall_work = 0});
    REQUIRE(first.stop_reason == stop_reason::stalled);
    round.job.limit_route_cost(static_cast<double>(first.value - 1));
    for (const bool with_an_optional_task : {false, true}) {
        if (with_an_optional_task) round.job.allow_skipping(0, 10);
        const auto found =
            solve(round.job, round.lengths, {.work_limit = 5000, .threads = 1, .gap_limit = 1, .stall_work = 0});
        CHECK(found.has_solution());
        CHECK(found.route_cost < first.value);
    }
}

TEST_CASE("start values stay exact under the options that stop a solve early") {
    const large_round round(9);
    const auto exact = start_values(round.job, round.lengths,
                                    {.threads = 1, .gap_limit = 1, .stall_time = seconds(0), .stall_work = 0});
    CHECK(exact.stop_reason == stop_reason::completed);
    CHECK(exact.values == start_values(round.job, round.lengths).values);
}

TEST_CASE("a gap limit or a stall time out of range is refused") {
    const large_round round(3);
    constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
    for (const double gap : {-0.1, 5.0, not_a_number})
        CHECK_THROWS_AS(solve(round.job, round.lengths, {.gap_limit = gap}), invalid_options);
    for (const double time : {-1.0, not_a_number})
        CHECK_THROWS_AS(solve(round.job, round.lengths, {.stall_time = seconds(time)}), invalid_options);
}
