// A caller's own resource. The property test in combined/ compares resources with brute force on small jobs, so these
// tests cover what it cannot see: messages, check_laws, and jobs that are large enough for beams and bounds.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <megaroute/megaroute.hpp>
#include <optional>
#include <vector>

#include "support/large_round.hpp"
#include "support/oracle.hpp"
#include "support/tank.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

int along_a_line(int from, int to) { return std::abs(to - from); }

/// A resource whose rules each test sets for itself. They share this one type so that it is compiled once.
struct scripted_resource {
    using state = double;
    using outcome = std::optional<extended<state, double>>;

    std::function<outcome(state, int from, int entry)> step;
    std::function<bool(state, state)> is_better = std::equal_to<>();
    std::function<std::optional<double>(state)> ending = [](state) { return 0.0; };

    [[nodiscard]] static state initial(int /*start*/) { return 0; }
    [[nodiscard]] outcome extend(state before, int from, task /*j*/, int entry, int /*exit*/) const {
        return step(before, from, entry);
    }
    [[nodiscard]] std::optional<double> finish(state last, int /*point*/, const int* /*to*/) const {
        return ending(last);
    }
    [[nodiscard]] bool dominates(state a, state b) const { return is_better(a, b); }
};

/// Returns a resource that counts the distance so far. A step adds price(distance), or is refused if that is nothing.
scripted_resource odometer(const std::function<std::optional<double>(double)>& price) {
    return {[price](double so_far, int from, int entry) -> scripted_resource::outcome {
        const double after = so_far + along_a_line(from, entry);
        if (const auto added = price(after)) return {{after, *added}};
        return std::nullopt;
    }};
}

const problem<int>& stops_on_a_line() {
    static const problem<int> line({0}, std::vector{3, -2, 7, 12, -9, 5});
    return line;
}

/// Returns the least cost of a round with a tank, by a table over every set, last point and amount of fuel.
std::int64_t by_dense_table(std::size_t tasks, const tank& fuel) {
    constexpr std::int64_t unreached = std::numeric_limits<std::int64_t>::max();
    const std::size_t levels = static_cast<std::size_t>(fuel.capacity) + 1;
    const std::size_t points = tasks + 1;
    const std::size_t all = (std::size_t{1} << tasks) - 1;
    std::vector<std::int64_t> least((all + 1) * points * levels, unreached);
    least[levels - 1] = 0;
    std::int64_t best = unreached;
    for (std::size_t at = 0; at < least.size(); ++at) {
        if (least[at] == unreached) continue;
        const std::size_t done = at / levels / points;
        const auto from = static_cast<int>(at / levels % points);
        if (done == all) best = std::min(best, least[at] + large_round::lengths(from, 0));
        for (task j = 0; j < tasks; ++j) {
            const auto to = static_cast<int>(j + 1);
            for (std::size_t way = 0; way < tank::ways() && (done >> j & 1) == 0; ++way) {
                const auto after = fuel.extend(static_cast<int>(at % levels), from, j, to, to, {}, way);
                if (!after) continue;
                auto& known = least[((done | std::size_t{1} << j) * points + j + 1) * levels + after->state];
                known = std::min(known, least[at] + large_round::lengths(from, to) + after->cost);
            }
        }
    }
    return best;
}

}  // namespace

TEST_CASE("every method proves a round with a tank at the value of a dense table") {
    // At these capacities, a sweep that kept only the cheapest label at a node would miss the optimum.
    for (const int capacity : {15, 23}) {
        const large_round round(13);
        const tank fuel{capacity};
        const auto costs = with_resource(large_round::lengths, fuel);
        const std::int64_t optimum = by_dense_table(13, fuel);
        REQUIRE(optimum > solve(round.job, large_round::lengths).value);
        for (const method which : {method::automatic, method::full, method::beam}) {
            CAPTURE(capacity, which);
            const auto found =
                solve(round.job, costs, {.method = which, .time_limit = no_time_limit, .width = 100'000});
            require_proof<std::int64_t>(found, optimum);
            CHECK(evaluate(round.job, costs, found.solution()).value == optimum);
            CHECK(found.added_cost == tank::refill_cost * std::ranges::count(found.ways, 1));
        }
        require_sound<std::int64_t>(solve(round.job, costs, {.method = method::beam, .width = 3}), optimum);
    }
}

TEST_CASE("a solve with a resource gives the same route for any number of threads") {
    const large_round round(30);
    const auto costs = with_resource(large_round::lengths, tank{20});
    for (options how : {options{.method = method::beam, .width = 300}, options{.work_limit = 100}}) {
        how.threads = 1;
        const auto alone = solve(round.job, costs, how);
        how.threads = 3;
        const auto shared = solve(round.job, costs, how);
        REQUIRE(alone.has_solution());
        CHECK(shared.solution() == alone.solution());
        CHECK(shared.lower_bound == alone.lower_bound);
    }
}

TEST_CASE("the memory limit holds for labels that never dominate each other") {
    const large_round round(24);
    const auto whole_history = [](double before, int /*from*/, int entry) -> scripted_resource::outcome {
        return {{before / 3 + entry}};
    };
    const auto costs = with_resource(along_a_line, scripted_resource{whole_history});
    constexpr std::size_t limit = 8 << 20;
    const auto found = solve(round.job, costs, {.method = method::full, .memory_limit = limit});
    CHECK(found.stop_reason == stop_reason::memory_limit);
    CHECK(found.status != status::optimal);
    CHECK(found.statistics.peak_memory <= limit);
}

TEST_CASE("resource_states follows a route, and evaluate names the step that the resource refuses") {
    const problem<int>& line = stops_on_a_line();
    const solution route{0, {{1}, {4}, {0}, {5}, {2}, {3}}};
    const auto within = [](double most) {
        return with_resource(
            along_a_line, odometer([=](double so_far) { return so_far <= most ? std::optional(0.5) : std::nullopt; }));
    };
    CHECK(resource_states(line, within(30), route) == std::vector<double>{0, 2, 9, 21, 23, 25, 30});
    const auto priced = evaluate(line, within(30), route);
    CHECK(priced.value == 33);
    CHECK(priced.added_cost == 3);

    const auto refused = evaluate(line, within(22), route).violation;
    REQUIRE(refused);
    CHECK(refused->broken == violation::rule::resource);
    CHECK(refused->step == 3);
    CHECK(refused->task == 5);
    CHECK_THROWS_AS(resource_states(line, within(22), route), invalid_solution);
    CHECK_THROWS_AS(solve(line, within(22), {.initial = route}), invalid_solution);

    auto never_ends = odometer([](double) { return 0; });
    never_ends.ending = [](double) { return std::nullopt; };
    CHECK_THAT(evaluate(line, with_resource(along_a_line, never_ends), route).violation->message,
               ContainsSubstring("does not allow the last step"));

    const auto none = solve(line, within(29));
    CHECK(none.status == status::infeasible);
    CHECK_THAT(none.explanation, ContainsSubstring("a step that the resource does not allow"));
}

TEST_CASE("a way that the resource does not have is a violation") {
    const large_round round(1);
    const auto costs = with_resource(large_round::lengths, tank{20});
    CHECK(evaluate(round.job, costs, {.visits = {{0}}, .ways = {1}}).feasible());
    CHECK_FALSE(evaluate(round.job, costs, {.visits = {{0}}, .ways = {2}}).feasible());
    CHECK_FALSE(evaluate(round.job, costs, {.visits = {{0}}, .ways = {0, 2}}).feasible());
    // The tank has no `finish`, so it leaves the way of the last step to any other resource.
    CHECK(evaluate(round.job, costs, {.visits = {{0}}, .ways = {0, 1}}).feasible());
}

TEST_CASE("a job that is too large for a sweep gets the greedy route that the resource allows") {
    const large_round round(600);
    // Every step must go 7 points on, round a circle. Neither the plain order nor a short route does that.
    const scripted_resource striding{[](double, int from, int entry) {
        return entry == (from + 7) % 601 ? scripted_resource::outcome(std::in_place) : std::nullopt;
    }};
    const auto found =
        solve(round.job, with_resource(along_a_line, striding), {.memory_limit = 1 << 20, .work_limit = 100});
    CHECK(found.statistics.sweeps == 0);
    CHECK(found.has_solution());
}

TEST_CASE("the greedy rule takes the cheapest step under a bottleneck too") {
    const problem<int> far_off({0}, std::vector{100, 109, 105, 102});
    const auto found = solve(far_off, with_resource(along_a_line, odometer([](double) { return 0; })),
                             {.method = method::greedy, .objective = objective::bottleneck});
    CHECK(found.solution() == solution{0, {{0}, {3}, {2}, {1}}});
}

TEST_CASE("a resource's bad numbers throw") {
    const auto adding = [](double amount) {
        return solve(stops_on_a_line(), with_resource(along_a_line, odometer([=](double) { return amount; })));
    };
    constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
    CHECK_THROWS_WITH(adding(-1), ContainsSubstring("added a negative cost"));
    CHECK_THROWS_WITH(adding(not_a_number), ContainsSubstring("added NaN"));
    CHECK_THROWS_AS(adding(forbidden<double>), cost_overflow);
    const scripted_resource unordered{[](double, int, int) -> scripted_resource::outcome { return {{not_a_number}}; }};
    CHECK_THROWS_WITH(solve(stops_on_a_line(), with_resource(along_a_line, unordered)),
                      ContainsSubstring("not equal to itself"));
}

TEST_CASE("check_laws finds each way in which a dominance can be wrong") {
    const auto breaches = [](scripted_resource resource) {
        resource.is_better = std::less_equal<>();
        return check_laws(stops_on_a_line(), with_resource(along_a_line, resource), {.steps = 2000});
    };
    const auto require_breach = [&](const scripted_resource& resource, const char* text) {
        const auto found = breaches(resource);
        REQUIRE(found.size() == 1);
        CHECK(found[0].law == law::dominance);
        CHECK_THAT(found[0].message, ContainsSubstring(text));
    };
    const auto rising = odometer([](double so_far) { return so_far <= 60 ? std::optional(so_far) : std::nullopt; });
    CHECK(breaches(rising).empty());

    // A later step is cheaper, as it is after the rush hour.
    require_breach(odometer([](double so_far) { return 200 - so_far; }), "adds more");
    // The state is bounded on both sides, as a load is.
    require_breach(
        odometer([](double so_far) { return so_far < 25 || so_far > 35 ? std::optional(0.0) : std::nullopt; }),
        "is not allowed");
    require_breach({[](double before, int, int entry) -> scripted_resource::outcome { return {{entry - before}}; }},
                   "leads to a state that does not dominate");
    auto rewards_distance = rising;
    rewards_distance.ending = [](double so_far) { return 200 - so_far; };
    require_breach(rewards_distance, "the last step adds more");
}

TEST_CASE("check_laws finds states that are not totally ordered") {
    struct load_and_time {
        struct state {
            int load, time;
            bool operator==(const state&) const = default;
            bool operator<(const state& other) const { return load < other.load && time < other.time; }
        };
        static state initial(int /*start*/) { return {0, 0}; }
        static std::optional<extended<state>> extend(state before, int from, task /*j*/, int entry, int /*exit*/) {
            return {{{before.load + entry, before.time + along_a_line(from, entry)}}};
        }
    };
    const auto found = check_laws(stops_on_a_line(), with_resource(along_a_line, load_and_time{}));
    REQUIRE(found.size() == 1);
    CHECK(found[0].law == law::state_order);
}

TEST_CASE("a re-plan from a state on the best route finds the rest of its value") {
    const large_round round(10);
    const auto costs = with_resource(large_round::lengths, tank{14});
    const auto best = solve(round.job, costs);
    const auto states = resource_states(round.job, costs, best.solution());
    job_state<int> now{.done = {}, .position = 0};
    std::int64_t left = best.value;
    for (const auto& step : best.visits) {
        now.done.push_back(step.task);
        now.position = static_cast<int>(step.task) + 1;
        left -= step.cost;
        const int fuel = states[now.done.size()];
        require_proof<std::int64_t>(replan(round.job, costs, now, fuel), left);
        CHECK(evaluate(round.job, costs, now, fuel, best.solution()).value == left);
        CHECK(resource_states(round.job, costs, now, fuel, best.solution()).back() == states.back());
    }
}
