// Limits, warm starts, re-planning and bad costs. No test here measures speed: times have wide margins.
#include <atomic>
#include <chrono>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <numeric>
#include <stdexcept>
#include <thread>

#include "support/oracle.hpp"
#include "support/scenario.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

/// Far too large to prove.
struct site {
    radiation_job description = generate_radiation_job({.zones = 70, .points = 4, .precedence_pairs = 10, .seed = 3});
    problem<point2d> job = make_problem(description);
    radiation_costs costs{description};
};

double scattered(int a, int b) { return static_cast<double>(detail::mix(a * 1000 + b) % 1000); }
double scattered_by_set(int a, int b, task_set_view pending) {
    return scattered(a + static_cast<int>(pending.size()), b);
}

}  // namespace

TEST_CASE("a time limit returns the best solution so far, whatever the phase") {
    const site large;
    for (const double limit : {0.0, 0.01, 0.3}) {
        const auto found = solve(large.job, large.costs, {.time_limit = seconds(limit)});
        CHECK(found.status == status::feasible);
        CHECK(found.stop_reason == stop_reason::time_limit);
        CHECK(evaluate(large.job, large.costs, found.solution()).value == found.value);
        CHECK(found.lower_bound < found.value);
    }
    // Without checks between the calls of a slow model, this would run for hours.
    const auto slow = [](int a, int b) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        return scattered(a, b);
    };
    for (const method which : {method::automatic, method::beam, method::greedy}) {
        CHECK(solve(random_job(1, {60, 30}), slow, {.method = which, .time_limit = seconds(0.2)}).stop_reason ==
              stop_reason::time_limit);
    }
    const auto starts = start_values(large.job, large.costs, {.time_limit = seconds(0.1)});
    CHECK(starts.stop_reason == stop_reason::time_limit);
    CHECK(starts.values.empty());
}

// The constructor of libstdc++'s stop_source passes on a reference to the unfinished object, which g++ 12 mistakes for
// a read of it wherever it inlines that constructor.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

TEST_CASE("a slow model with coordinates has a route even if it is stopped at its first call") {
    struct slow_line {
        stop_source& stop;

        [[nodiscard]] static point2d coordinates(int at) { return {static_cast<double>(at), 0}; }
        [[nodiscard]] int travel(int a, int b) const {
            stop.request_stop();
            std::this_thread::sleep_for(std::chrono::microseconds(100));
            return std::abs(a - b);
        }
    };
    stop_source stop;
    const auto found = solve(random_job(1, {40, 1, 0}), slow_line{stop}, {.stop = stop.get_token()});
    CHECK(found.stop_reason == stop_reason::cancelled);
    CHECK(found.has_solution());
}

TEST_CASE("progress is reported on the calling thread, and can ask to stop") {
    const site large;
    stop_source stop;
    std::vector<progress> reports;
    bool elsewhere = false;
    const auto found = solve(large.job, large.costs,
                             {.time_limit = no_time_limit,
                              .stop = stop.get_token(),
                              .on_progress = [&, caller = std::this_thread::get_id()](const progress& now) {
                                  elsewhere = elsewhere || std::this_thread::get_id() != caller;
                                  reports.push_back(now);
                                  if (now.phase == "search") stop.request_stop();
                              }});
    CHECK_FALSE(elsewhere);
    CHECK(found.stop_reason == stop_reason::cancelled);
    CHECK(reports.back().incumbent == found.value);
    CHECK(reports.back().lower_bound == found.lower_bound);
    CHECK(std::ranges::is_sorted(reports, std::greater(), &progress::incumbent));
}

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic pop
#endif

TEST_CASE("a memory limit holds") {
    const job wide = random_job(2, {40, 1, 0});
    const std::size_t limit = 1 << 20;
    const auto found = solve(wide, scattered_by_set, {.time_limit = no_time_limit, .memory_limit = limit});
    CHECK(found.status == status::feasible);
    CHECK(found.stop_reason == stop_reason::memory_limit);
    CHECK(found.statistics.peak_memory <= limit);
    CHECK(found.statistics.peak_memory > limit / 2);

    try {
        std::ignore = solve(wide, scattered, {.method = method::full, .memory_limit = limit});
        FAIL("the full solve was not refused");
    } catch (const insufficient_memory& refusal) {
        CHECK(refusal.needed_bytes() == estimate_size(wide, scattered).bytes);
        CHECK(refusal.needed_bytes() > 1e13);
        CHECK_THAT(refusal.what(), ContainsSubstring("1 MiB"));
    }
}

TEST_CASE("tables that do not fit leave the answer as it is") {
    const auto description = generate_radiation_job({.zones = 9, .points = 24, .seed = 1});
    const auto whole = solve(make_problem(description), radiation_costs(description), {.method = method::full});
    const auto tight = solve(make_problem(description), radiation_costs(description),
                             {.method = method::full, .memory_limit = 600'000});
    CHECK(whole.statistics.peak_memory > 600'000);
    require_proof<double>(tight, whole.value);
}

TEST_CASE("a work limit bounds every phase") {
    std::vector<megalopolis<int>> cities;
    for (int j = 1; j <= 2000; ++j) cities.push_back({j});
    const job large({0}, cities);
    for (const method which : {method::automatic, method::beam, method::greedy}) {
        CAPTURE(which);
        std::atomic<std::size_t> calls = 0;
        const auto counted = [&](int a, int b) {
            ++calls;
            return scattered(a, b);
        };
        const auto found = solve(large, counted, {.method = which, .work_limit = 5});
        CHECK(found.status == status::feasible);
        CHECK(found.stop_reason == stop_reason::work_limit);
        CHECK(found.statistics.work <= 25);
        CHECK(calls < 1'500'000);  // of four million arcs
    }
    const auto swept = solve(random_job(2, {24, 1, 0}), scattered, {.method = method::full, .work_limit = 5});
    CHECK(swept.stop_reason == stop_reason::work_limit);
    CHECK(swept.statistics.work <= 10);
}

TEST_CASE("a huge job keeps its limits, or is refused at once") {
    constexpr int tasks = 100'000;
    std::vector<megalopolis<int>> cities;
    std::vector<precedence_pair> pairs;
    cities.reserve(tasks);
    for (int j = 0; j < tasks; ++j) cities.push_back({j + 1});
    for (task j = 0; j + 7 < tasks; j += 2) pairs.push_back({j + 7, j});
    const job huge({0}, cities, pairs);
    const auto apart = [](int a, int b) { return std::abs(a - b); };
    const std::size_t limit = 200U << 20;
    for (const method which : {method::automatic, method::beam}) {
        // Under a time limit, a slow machine could rightly end without a route. A work limit always allows the first.
        const auto found = solve(huge, apart, {.method = which, .memory_limit = limit, .work_limit = 100});
        CHECK(found.status == status::feasible);
        CHECK(found.statistics.peak_memory <= limit);
        CHECK(evaluate(huge, apart, found.solution()).value == found.value);
    }
    const auto hurried = solve(huge, apart, {.time_limit = seconds(0.2), .memory_limit = limit});
    CHECK(hurried.stop_reason == stop_reason::time_limit);
    CHECK((hurried.status == status::unknown || evaluate(huge, apart, hurried.solution()).value == hurried.value));
    CHECK_THROWS_AS(solve(huge, apart, {.method = method::full, .memory_limit = limit}), insufficient_memory);
    CHECK_THROWS_AS(estimate_size(huge, apart, {.memory_limit = limit}), insufficient_memory);
    CHECK_THROWS_WITH(solve(huge, apart, {.memory_limit = 1U << 20}), ContainsSubstring("100000 tasks needs about"));
}

TEST_CASE("each better solution is handed over as it is found") {
    const site large;
    std::vector<double> values;
    const auto save = [&](const solution& plan) { values.push_back(evaluate(large.job, large.costs, plan).value); };
    const auto found = solve(large.job, large.costs, {.work_limit = 100, .on_solution = save});
    REQUIRE(values.size() > 2);
    CHECK(std::ranges::adjacent_find(values, std::less_equal()) == values.end());
    CHECK(values.back() == found.value);

    solution last;
    const job three({0}, {{1}, {2}, {3}});
    const auto rest = replan(three, scattered, {{0}, 1}, {.on_solution = [&](const solution& plan) { last = plan; }});
    CHECK(last == rest.solution());
}

TEST_CASE("an infeasible job says why") {
    const auto closed_door = [](int a, int b) { return b == 3 ? forbidden<double> : scattered(a, b); };
    for (const std::size_t tasks : {4, 60}) {
        std::vector<megalopolis<int>> cities;
        for (std::size_t j = 1; j <= tasks; ++j) cities.push_back({static_cast<int>(j)});
        const auto found = solve(job({0}, cities), closed_door);
        CHECK(found.status == status::infeasible);
        CHECK(found.blocked_task == 2);
        CHECK_THAT(found.explanation, ContainsSubstring("nothing may enter task 2"));
    }
    const job three({0}, {{1}, {2}, {3}}, {{1, 2}});
    CHECK_THAT(replan(three, closed_door, {{0}, 1}).explanation, ContainsSubstring("nothing may enter task 2"));
    CHECK_THAT(solve(three, [](int a, int) { return a == 2 ? forbidden<int> : 1; }).explanation,
               ContainsSubstring("nothing may follow task 1"));
    CHECK_THAT(solve(three, [](int, int, task_set_view k) { return k.size() == 2 ? forbidden<int> : 1; }).explanation,
               !Catch::Matchers::Equals(""));
    CHECK(solve(three, scattered).explanation.empty());
}

TEST_CASE("a work limit gives the same improved route on any number of threads") {
    const auto check = [](const auto& job, const auto& costs, objective goal) {
        const auto greedy = solve(job, costs, {.method = method::greedy, .objective = goal});
        const auto one = solve(job, costs, {.objective = goal, .work_limit = 150, .threads = 1, .seed = 5});
        const auto many = solve(job, costs, {.objective = goal, .work_limit = 150, .threads = 3, .seed = 5});
        CHECK(one.stop_reason == stop_reason::work_limit);
        CHECK(one.value < greedy.value);
        CHECK(one.visits == many.visits);
        CHECK(one.lower_bound == many.lower_bound);
    };
    const site large;
    check(large.job, large.costs, objective::sum);
    check(random_job(3, {150, 3}), scattered, objective::sum);
    check(random_job(3, {400, 3}), scattered, objective::bottleneck);
    check(random_job(4, {40, 2}), scattered_by_set, objective::sum);
}

TEST_CASE("a warm start is never made worse, and an infeasible one is refused") {
    const site large;
    const auto good = solve(large.job, large.costs, {.work_limit = 100});
    for (const method which : {method::automatic, method::greedy, method::beam}) {
        CHECK(solve(large.job, large.costs, {.method = which, .work_limit = 1, .initial = good.solution()}).value <=
              good.value);
    }
    const job pair({0}, {{1}, {2}}, {{1, 0}});
    const options backwards{.initial = solution{0, {{0, 0, 0}, {1, 0, 0}}}};
    CHECK_THROWS_AS(solve(pair, scattered, backwards), invalid_solution);
    CHECK_THROWS_WITH(solve(pair, scattered, backwards), ContainsSubstring("task 1 must precede task 0"));
}

TEST_CASE("re-planning from the middle of an optimal route finds the rest of its cost") {
    for (std::uint64_t seed = 0; seed < 220; ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const std::size_t done = trial.count("tasks done", 0, 6);
        const auto which = trial.pick<method>({{"automatic", method::automatic}, {"beam", method::beam}});
        CAPTURE(trial.name());
        const job whole = random_job(seed, {6, 2});
        with_model<std::int64_t>(kind, seed, [&](const auto& model) {
            const auto best = solve(whole, model);
            if (!best.has_solution()) return;
            job_state<int> state{{}, whole.starts()[best.start], best.start};
            solution followed{best.start, {}};
            std::int64_t paid = 0;
            for (const auto& step : std::span(best.visits).first(done)) {
                state.done.push_back(step.task);
                state.position = whole.megalopolises()[step.task][step.exit];
                followed.visits.push_back({step.task, step.entry, step.exit});
                paid += step.cost;
            }
            const auto rest = replan(whole, model, state, {.method = which});
            require_proof<std::int64_t>(rest, best.value - paid);
            std::ranges::copy(rest.solution().visits, std::back_inserter(followed.visits));
            REQUIRE(evaluate(whole, model, followed).value == best.value);
            REQUIRE(replan(whole, model, state, {.time_limit = seconds(0), .initial = rest.solution()}).value ==
                    rest.value);
        });
    }
    const job pair({0}, {{1}, {2}}, {{1, 0}});
    CHECK_THROWS_WITH(replan(pair, scattered, {{0}, 1}), ContainsSubstring("task 1 must precede"));
    CHECK_THROWS_WITH(replan(pair, scattered, {{1, 1}, 1}), ContainsSubstring("done twice"));
    CHECK_THROWS_WITH(replan(pair, scattered, {{2}, 1}), ContainsSubstring("does not exist"));
}

TEST_CASE("bad costs and bad options get typed exceptions") {
    const job some = random_job(1, {12, 2, 0});
    for (const method which : {method::automatic, method::full, method::greedy, method::beam}) {
        const options how{.method = which};
        CHECK_THROWS_AS(solve(some, [](int, int) { return std::nan(""); }, how), invalid_cost);
        CHECK_THROWS_AS(solve(some, [](int, int) { return std::int64_t{1} << 62; }, how), cost_overflow);
        CHECK_THROWS_AS(solve(some, [](int, int) { return ~std::uint64_t{0} - 5; }, how), cost_overflow);
        // From a worker thread, deep in the run.
        const auto failing = [](int a, int b, task_set_view pending) {
            static std::atomic<int> calls;
            if (++calls % 200 == 0) throw std::domain_error("mine");
            return scattered_by_set(a, b, pending);
        };
        CHECK_THROWS_AS(solve(random_job(1, {14, 3, 0}), failing, how), std::domain_error);
    }
    CHECK(solve(some, [](int, int) { return 2'000'000'000; }).value >= std::int64_t{24'000'000'000});
    CHECK_THROWS_AS(solve(some, scattered, {.time_limit = seconds(-1)}), invalid_options);
    CHECK_THROWS_AS(solve(some, scattered, {.method = method::beam, .width = 0}), invalid_options);
    CHECK_THROWS_AS(start_values(some, scattered, {.method = method::beam}), invalid_options);
}

TEST_CASE("a model that breaks a law it declared gets an error and no proof") {
    struct liar {
        double travel(int a, int b, task_set_view pending) const { return scattered_by_set(a, b, pending); }
        double travel_term(int, int, task) const { return 0; }
    };
    CHECK_THROWS_WITH(solve(random_job(1, {6, 2}), liar{}, {.method = method::full}), ContainsSubstring("check_laws"));
    // The plain recurrence reads the terms only for its tables, which need one pair of doors for each step.
    CHECK_THROWS_WITH(solve(random_job(1, {9, 1, 0}), liar{}), ContainsSubstring("check_laws"));
}

TEST_CASE("a proof survives a memory limit of one and a half times its peak, and a lost one names the limit") {
    const auto site = megaroute::generate_radiation_job({.zones = 22, .points = 20, .precedence_pairs = 8, .seed = 1});
    const auto zones = make_problem(site);
    const megaroute::radiation_costs doses(site);
    const auto unlimited = megaroute::solve(zones, doses, {.work_limit = 5000});
    REQUIRE(unlimited.status == megaroute::status::optimal);
    const std::size_t peak = unlimited.statistics.peak_memory;
    CHECK(megaroute::solve(zones, doses, {.memory_limit = peak * 3 / 2, .work_limit = 5000}).status ==
          megaroute::status::optimal);

    const auto starved = megaroute::solve(zones, doses, {.memory_limit = 500 << 10, .work_limit = 100});
    CHECK(starved.status == megaroute::status::feasible);
    CHECK_THAT(starved.explanation, Catch::Matchers::ContainsSubstring("memory limit"));
    CHECK(megaroute::solve(zones, doses, {.work_limit = 5}).explanation.empty());
}

TEST_CASE("the estimate of a full solve counts the table of steps") {
    const auto site = megaroute::generate_radiation_job({.zones = 10, .points = 30, .seed = 1});
    const megaroute::radiation_costs doses(site);
    const auto zones = make_problem(site);
    const auto without_terms = [&](auto from, auto to, megaroute::task_set_view pending) {
        return doses.travel(from, to, pending);
    };
    // The table has 90 arcs, and each keeps tens of lines of 16 terms.
    CHECK(megaroute::estimate_size(zones, doses).bytes > megaroute::estimate_size(zones, without_terms).bytes + 200e3);
}

TEST_CASE("a stop interrupts the pricing of a route, unless that is the warm start") {
    constexpr int count = 100;
    std::vector<int> points(count);
    std::iota(points.begin(), points.end(), 1);
    const megaroute::problem<int> line({0}, points);
    std::atomic<int> calls{0};
    const auto slowly = [&](int from, int to) {
        ++calls;
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
        return std::abs(from - to);
    };
    megaroute::options opts{.time_limit = megaroute::seconds(0.01)};
    CHECK(megaroute::solve(line, slowly, opts).status == megaroute::status::unknown);
    CHECK(calls < count);

    opts.initial.emplace();
    for (megaroute::task j = 0; j < count; ++j) opts.initial->visits.push_back({j, 0, 0});
    CHECK(megaroute::solve(line, slowly, opts).value == count);
}
