// Ends, optional tasks and the limit on a route's cost.
#include <algorithm>
#include <cstdint>
#include <megaroute/megaroute.hpp>
#include <optional>
#include <random>
#include <vector>

#include "support/oracle.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

/// Prices that are near the cost of a step, whatever the palette, so that skipping is a real choice.
template <class Model>
void add_endings(job& what, const Model& model, std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const double usual = std::abs(static_cast<double>(solve(what, model, {.method = method::greedy}).value)) /
                         static_cast<double>(what.task_count() + 1);
    if (!what.closed() && random() % 2 == 0) what.end_at({900, 901});
    for (task j = 0; j < what.task_count(); ++j) {
        if (random() % 4 != 0) what.allow_skipping(j, std::floor(usual * static_cast<double>(random() % 12) / 4));
    }
}

template <class Cost>
struct ending_truth {
    std::optional<Cost> value;
    std::optional<Cost> cheapest_route;
    std::optional<Cost> route_cost;  ///< of the best
};

template <class Cost, class Model>
ending_truth<Cost> by_brute_force(const job& what, const Model& model, objective goal) {
    ending_truth<Cost> best;
    oracle<Cost> truth(what, model, goal);
    truth.groups = what.precedence().groups();
    truth.for_each_ending([&](Cost route, const task_set& left) {
        Cost value = route;
        for (const task j : left) {
            if (!what.skip_cost(j)) return;
            const auto price = static_cast<Cost>(*what.skip_cost(j));
            value = goal == objective::sum ? value + price : std::max(value, price);
        }
        for (const auto& members : truth.groups) {
            const auto is_left = [&](task j) { return left.contains(j); };
            if (std::ranges::any_of(members, is_left) && !std::ranges::all_of(members, is_left)) return;
        }
        best.cheapest_route = std::min(best.cheapest_route.value_or(route), route);
        if (what.route_limit() && static_cast<long double>(route) > *what.route_limit()) return;
        if (!best.value || value < *best.value) std::tie(best.value, best.route_cost) = std::pair(value, route);
    });
    return best;
}

struct waiting_costs {
    static constexpr bool additive = true;
    static constexpr bool nonnegative = true;
    int travel(int a, int b, task_set_view k) const { return std::abs(a - b) * static_cast<int>(1 + k.size()); }
};

/// Plain, with work that is separable by promise or a relaxation.
struct promised_parts : general_travel<double> {
    static constexpr bool separable = true;
    double work(task j, int a, int b, task_set_view k) const { return d.cost(4, j, a, k) + d.cost(5, j, b, k); }
};
struct relaxed_travel : general_travel<double> {
    static constexpr bool nonnegative = true;
    double travel(int a, int b, task_set_view k) const {
        return d.cost(1, a, b, k) / 9 + (b < 900 ? d.cost(1, a, b) : 0);
    }
    /// It says nothing true of the way to an end, which is no step.
    auto relaxation() const { return travel_only<double>{d}; }
};

struct ending_tally {
    std::size_t partial = 0;
    std::size_t binding = 0;
    std::size_t too_low = 0;
};

struct ending_case {
    explicit ending_case(scenario& trial)
        : seed(trial.seed()),
          tasks(trial.count("tasks", 0, 5)),
          goal(trial.pick(objectives)),
          grouped(tasks > 2 && trial.one_in(7, "a group")),
          limited(goal == objective::sum && trial.one_in(2, "a limit")),
          limit_level(limited ? trial.count("level of the limit", 0, 8) : 0) {}

    [[nodiscard]] job plain_job() const { return random_job(seed, {tasks, tasks < 5 ? 2U : 1U}); }

    std::uint64_t seed;
    std::size_t tasks;
    objective goal;
    bool grouped;
    bool limited;
    std::size_t limit_level;  ///< 0 is under the cost of the cheapest route, and 8 is over that of the best one
};

template <class Cost, class Model>
void check_end_rules(const ending_case& given, const Model& model, ending_tally& count) {
    job small = given.plain_job();
    add_endings(small, model, given.seed);
    if (given.grouped) {
        const auto& order = small.precedence().topological_order();
        small.keep_together({{order[1], order[2]}});
    }
    options how{.objective = given.goal, .width = 100'000};
    auto truth = by_brute_force<Cost>(small, model, how.objective);
    if (truth.value && given.limited) {
        const auto least = static_cast<double>(*truth.cheapest_route);
        const double span = static_cast<double>(*truth.route_cost) - least;
        small.limit_route_cost(least + (span + 1e-3 * std::abs(least) + 1) *
                                           (static_cast<double>(given.limit_level) - 0.7) / 7);
        const auto unlimited = std::exchange(truth, by_brute_force<Cost>(small, model, how.objective));
        count.binding += truth.value > unlimited.value ? 1 : 0;
        count.too_low += truth.value ? 0 : 1;
    }
    for (const method exact : {method::full, method::beam, method::automatic}) {
        CAPTURE(exact);
        how.method = exact;
        const auto found = solve(small, model, how);
        require_proof(found, truth.value);
        if (!truth.value) require_same(found.least_route_cost, truth.cheapest_route);
        if (!truth.value) continue;
        REQUIRE(evaluate(small, model, found.solution(), how.objective).value == found.value);
        REQUIRE(found.visits.size() + found.skipped.size() == given.tasks);
        count.partial += exact == method::full && !found.visits.empty() && !found.skipped.empty() ? 1 : 0;
    }
    const auto starts = start_values(small, model, how);
    require_same(starts.best ? starts.values[*starts.best] : std::nullopt, truth.value);
    how.width = 2;
    for (const method rough : {method::greedy, method::beam}) {
        how.method = rough;
        require_sound(solve(small, model, how), truth.value);
    }
}

}  // namespace

TEMPLATE_TEST_CASE("optional tasks and the limit agree with brute force", "", std::int64_t, double) {
    ending_tally count;
    for (std::uint64_t seed = 0; seed < trials(900); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const ending_case given(trial);
        CAPTURE(trial.name());
        with_model<TestType>(kind, seed, [&](const auto& model) { check_end_rules<TestType>(given, model, count); });
    }
    CHECK(count.partial > hits(100));
    CHECK(count.binding > hits(30));
    CHECK(count.too_low > hits(10));
}

TEST_CASE("promises hold with optional tasks") {
    ending_tally count;
    for (std::uint64_t seed = 0; seed < trials(200); ++seed) {
        scenario trial(seed);
        const ending_case given(trial);
        CAPTURE(trial.name());
        const dice<double> plain(seed, dice<double>::plain);
        check_end_rules<double>(given, promised_parts{{plain}}, count);
        if (!given.plain_job().closed()) check_end_rules<double>(given, relaxed_travel{{plain}}, count);
    }
    CHECK(count.partial > hits(30));
}

TEST_CASE("bounded sweeps and the search agree with a full sweep on optional tasks") {
    for (std::uint64_t seed = 0; seed < trials(12); ++seed) {
        scenario trial(seed);
        const bool limited = trial.one_in(2, "a limit");
        CAPTURE(trial.name());
        job medium = random_job(seed, {13, 2, 0.4});
        const declared_nonnegative<additive_separable<double>> model{{{dice<double>(seed, dice<double>::plain)}}};
        add_endings(medium, model, seed);
        if (limited) medium.limit_route_cost(0.9 * solve(medium, model).route_cost);
        const auto full = solve(medium, model, {.method = method::full});
        const auto optimum = full.has_solution() ? std::optional(full.value) : std::nullopt;
        require_proof(solve(medium, model, {.method = method::beam, .width = 1'000'000}), optimum);
        require_proof(solve(medium, model), optimum);
    }
}

TEST_CASE("a skipped task stays pending, and takes its successors along") {
    job line({0}, {{1}, {50}, {2}}, {{1, 2}});
    line.end_at({9, 3}).allow_skipping(1, 20).allow_skipping(2, 5);
    const auto best = solve(line, waiting_costs{});
    CHECK(best.route_cost == 1 * 4 + 2 * 3);
    CHECK(best.value == best.route_cost + 25);
    CHECK(best.skipped == std::vector<task>{1, 2});
    CHECK(best.solution() == solution{0, {{0}}, 1});
    const auto broken = [&](const solution& route) { return evaluate(line, waiting_costs{}, route).violation->broken; };
    CHECK(broken({0, {{0}, {2}}}) == violation::rule::precedence);
    CHECK(broken({0, {}}) == violation::rule::missing_task);
    CHECK(broken({0, {{0}}, 2}) == violation::rule::end);

    std::vector<solution> seen;
    const solution all{0, {{0}, {1}, {2}}};
    CHECK(solve(line, waiting_costs{}, {.initial = all, .on_solution = [&](const solution& s) { seen.push_back(s); }})
              .value == 35);
    CHECK((seen.front() == all && seen.back() == best.solution()));

    line.limit_route_cost(10);
    CHECK(solve(line, waiting_costs{}).value == 35);
    CHECK(broken(all) == violation::rule::limit);
    CHECK_THROWS_WITH(solve(line, waiting_costs{}, {.initial = all}), ContainsSubstring("more than its limit"));
    CHECK_THROWS_AS(solve(line, waiting_costs{}, {.objective = objective::bottleneck}), invalid_options);
    const auto none = solve(line.limit_route_cost(9), waiting_costs{});
    CHECK(none.status == status::infeasible);
    CHECK(none.explanation == "the limit is 9, and the tasks that must be done need 10");

    CHECK_THROWS_AS(line.allow_skipping(3, 1), invalid_problem);
    CHECK_THROWS_AS(line.allow_skipping(1, -1), invalid_problem);
    CHECK_THROWS_AS(job({0}, {{1}}, {}, tour::closed).end_at({2}), invalid_problem);
    CHECK_THROWS_WITH(solve(line.allow_skipping(1, 0.5), waiting_costs{}), ContainsSubstring("whole number"));
}

TEST_CASE("a limit that is a route's own cost admits that route") {
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        job small = random_job(seed, {6, 2});
        const additive_separable<double> model{{dice<double>(seed, dice<double>::plain)}};
        add_endings(small, model, seed);
        const auto best = solve(small, model);
        require_proof<double>(solve(small.limit_route_cost(best.route_cost), model), best.value);
    }
}

TEST_CASE("replanning keeps the prices, the way home and what is left of the limit") {
    job round({7, 0}, {{1}, {2}, {30}, {3}}, {}, tour::closed);
    round.allow_skipping(2, 1000).allow_skipping(3, 1000).limit_route_cost(100);
    job_state<int> state{.done = {0}, .position = 1, .start = 1, .spent = 5};
    CHECK(replan(round, waiting_costs{}, state).value == 4 + 3 + 27 * 2 + 30);
    state.spent = 50;
    const auto rest = replan(round, waiting_costs{}, state);
    CHECK(rest.value == 4 + 3 + 3 * 2 + 1000);
    CHECK(rest.skipped == std::vector<task>{2});
    CHECK(replan(round, waiting_costs{}, state, {.initial = rest.solution()}).value == rest.value);
}
