// The error model: no magnitudes may lead to a false proof or a false bound. The truth is added up without rounding.
#include <cstdint>
#include <cstdlib>
#include <megaroute/megaroute.hpp>

#include <string>

#include "support/oracle.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"

#include "support/wild_models.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

struct tally {
    std::size_t problems = 0;
    std::size_t proofs = 0;
    std::size_t withheld = 0;
};

enum class wild_model { static_costs, penalties, terms, undeclared_terms, bottleneck, own_bound };
enum class wild_beam { none, narrow, wide };

const option_table<wild_model> wild_models{
    {"static costs", wild_model::static_costs, 3},
    {"penalties that the terms take off again", wild_model::penalties, 3},
    {"terms that cancel", wild_model::terms, 2},
    {"terms that cancel, and are undeclared if costs are double", wild_model::undeclared_terms, 1},
    {"the bottleneck of terms that cancel", wild_model::bottleneck, 3},
    {"the caller's own bound", wild_model::own_bound, 3},
};

/// Tuning a beam's bound takes longer than all the rest, so most trials have no beam.
const option_table<wild_beam> wild_beams{
    {"a narrow beam", wild_beam::narrow},
    {"a beam that is wide enough to prove", wild_beam::wide},
    {"no beam", wild_beam::none, 6},
};

template <class Truth, class Model>
void check_against_truth(wild_beam beam, const job& small, const Model& model, objective goal, tally& count) {
    using cost = cost_t<Model, int>;
    oracle<Truth> truth(small, model, goal);
    const auto optimum = truth.least(truth.by_recurrence());
    ++count.problems;
    for (const method which : {method::automatic, method::beam}) {
        if (which == method::beam && beam == wild_beam::none) continue;
        CAPTURE(which);
        const auto found = solve(small, model,
                                 {.method = which,
                                  .objective = goal,
                                  .time_limit = no_time_limit,
                                  .memory_limit = 1U << 30,
                                  .threads = 1,
                                  .width = beam == wild_beam::narrow ? 2U : 100'000U});
        const bool whole = which != method::beam || beam != wild_beam::narrow;
        if (whole) REQUIRE(found.has_solution() == optimum.has_value());
        if (found.status == status::infeasible) REQUIRE_FALSE(optimum.has_value());
        if (!optimum) continue;
        CAPTURE(found.value, static_cast<double>(*optimum));
        if (found.status == status::optimal) {
            double largest = std::abs(static_cast<double>(found.finish_cost));
            for (const auto& step : found.visits) {
                largest = std::max(
                    {largest, std::abs(static_cast<double>(step.cost)), std::abs(static_cast<double>(step.travel))});
            }
            const double scale =
                std::max(std::abs(static_cast<double>(found.value)), largest == 0 ? 1 : std::min(1.0, largest));
            const auto allowed = static_cast<Truth>(std::integral<cost> ? 0 : 1.01e-9 * scale);
            REQUIRE((Truth(found.value) <= *optimum + allowed && Truth(found.value) >= *optimum - allowed));
            ++count.proofs;
            continue;
        }
        if (found.lower_bound) REQUIRE((Truth(*found.lower_bound) <= *optimum));
        if (!whole) continue;
        REQUIRE(std::floating_point<cost>);
        REQUIRE(found.stop_reason == stop_reason::completed);
        REQUIRE_THAT(found.explanation, ContainsSubstring("rounding"));
        ++count.withheld;
    }
}

/// The caller's own bound is the cost to go itself, rounded down: the hardest that there can be on pruning.
template <class Truth, class Number>
void check_own_bound(wild_beam beam, const job& small, const wild_general<Number>& base, tally& count) {
    oracle<Truth> truth(small, base, objective::sum);
    const auto bound = [&](int at, task_set_view pending) {
        const auto rest = truth.least_to_go(at, pending);
        if (!rest) return forbidden<Number>;
        auto nearest = static_cast<Number>(*rest);
        if constexpr (std::floating_point<Number>) {
            if (Truth(nearest) > *rest) nearest = std::nextafter(nearest, -forbidden<Number>);
        }
        return nearest;
    };
    check_against_truth<Truth>(beam, small, with_given_bound<wild_general<Number>, Number>{base, bound}, objective::sum,
                               count);
}

/// Terms and parts are left to be found as differences.
struct undeclared_terms {
    wild_terms<double> model;
    double travel(int a, int b, task_set_view k) const { return model.travel(a, b, k); }
    double work(task j, int a, int b, task_set_view k) const {
        return model.entry_work(j, a, k) + model.exit_work(j, b, k);
    }
};

template <class Number>
void check_wild_problem(wild_model kind, std::size_t tasks, wild_beam beam, std::uint64_t seed, tally& count) {
    using truth = std::conditional_t<std::integral<Number>, Number, exact>;
    const job small = random_job(seed, {tasks, 2});
    const wild_dice<Number> d(seed, tasks);
    const wild_terms<Number> terms{d};
    switch (kind) {
        case wild_model::static_costs:
            return check_against_truth<truth>(beam, small, wild_static<Number>{d}, objective::sum, count);
        case wild_model::penalties:
            return check_against_truth<truth>(beam, small, wild_penalties<Number>{{d}, tasks}, objective::sum, count);
        case wild_model::undeclared_terms:
            if constexpr (std::same_as<Number, double>) {
                return check_against_truth<truth>(beam, small, as_additive(as_separable(undeclared_terms{terms})),
                                                  objective::sum, count);
            }
            [[fallthrough]];
        case wild_model::terms:
            return check_against_truth<truth>(beam, small, terms, objective::sum, count);
        case wild_model::bottleneck:
            return check_against_truth<cost_t<wild_terms<Number>, int>>(beam, small, terms, objective::bottleneck,
                                                                        count);
        case wild_model::own_bound:
            return check_own_bound<truth>(beam, small, wild_general<Number>{{d}}, count);
    }
}

template <class Number>
void check_wild_scenario(scenario trial, tally& count) {
    const wild_model kind = trial.pick(wild_models);
    const std::size_t tasks = trial.count("tasks", 1, 5);
    const wild_beam beam = trial.pick(wild_beams);
    CAPTURE(trial.name());
    check_wild_problem<Number>(kind, tasks, beam, trial.seed(), count);
}

template <class Number>
struct one_huge_term {
    enum { start, first, near_door, far_door };
    Number huge;
    Number travel(int from, int to) const { return from == start && to == first; }
    Number entry_work_term(task j, int door, task u) const {
        return j != 1 ? 0 : u == 2 ? -7 : u == 3 && door == near_door ? huge : 0;
    }
    Number entry_work(task j, int door, task_set_view k) const {
        return dice<Number>::sum(door == far_door, k, j, [&](task u) { return entry_work_term(j, door, u); });
    }
};

struct penalty_once_done {
    double penalty;
    double travel(int a, int b) const { return (a * 7 + b * 13 + a * b * 5) % 11 + 0.37 * b + 1; }
    double work(task j, int, int, task_set_view k) const { return j % 2 == 0 && !k.contains(j + 1) ? penalty : 0; }
    double work_term(task j, int, int, task u) const { return j % 2 == 0 && u == j + 1 ? -penalty : 0; }
};

struct huge_own_bound {
    static constexpr std::int64_t huge = 100'000'000'000'000'000;
    std::int64_t travel(int from, int to) const { return from == 0 && to == 2; }
    std::int64_t exit_work(task, int, task_set_view k) const { return k.size() == 1 ? -huge : 0; }
    std::int64_t finish(int at) const { return huge + (at == 2 ? 13 : 9); }
    std::int64_t lower_bound(int at, task_set_view k) const { return k.empty() ? finish(at) : 0; }
};

/// Returns `Number`, and computes in single precision.
template <class Number>
struct single_latency {
    dice<double> d;
    Number travel_term(int a, int b, task) const { return 1000 + static_cast<float>(d.cost(a, b)) * 1e-6F; }
    Number travel(int a, int b, task_set_view k) const {
        return static_cast<float>(travel_term(a, b, 0)) * static_cast<float>(k.size());
    }
};

}  // namespace

TEMPLATE_TEST_CASE("costs that cancel never give a false proof", "", std::int64_t, double, float) {
    tally count;
    for (std::uint64_t seed = 0; seed < trials(2000); ++seed) check_wild_scenario<TestType>(scenario(seed), count);
    CHECK(count.proofs > hits(1500));
    CHECK((count.withheld > 0) == std::floating_point<TestType>);
}

TEST_CASE("a long run of problems that cancel", "[.soak]") {
    const auto setting = [](const char* name, std::uint64_t otherwise) {
        const char* const text = std::getenv(name);
        return text != nullptr ? std::stoull(text) : otherwise;
    };
    const std::uint64_t first = setting("MEGAROUTE_SOAK_FIRST", 0);
    const option_table<void (*)(scenario, tally&)> cost_types{
        {"integer", check_wild_scenario<std::int64_t>},
        {"double", check_wild_scenario<double>},
        {"float", check_wild_scenario<float>},
    };
    tally count;
    for (std::uint64_t seed = first; seed < first + setting("MEGAROUTE_SOAK_COUNT", 100'000); ++seed) {
        scenario trial(seed);
        const auto check = trial.pick(cost_types);
        check(trial, count);
    }
    WARN(count.problems << " problems, " << count.proofs << " proofs, " << count.withheld << " withheld for rounding");
}

TEST_CASE("the terms of entry and exit may cancel each other") {
    tally count;
    check_wild_problem<double>(wild_model::terms, 2, wild_beam::none, 1'098'860, count);
    CHECK(count.proofs + count.withheld == 1);
}

TEST_CASE("a huge term does not swallow a flow") {
    const job four({0}, std::vector<megalopolis<int>>{{1}, {2, 3}, {4}, {5}}, {{0, 1}, {2, 3}});
    require_proof<std::int64_t>(
        solve(four, one_huge_term<std::int64_t>{100'000'000'000'000'000}, {.method = method::beam}), -5);
    require_proof<double>(solve(four, one_huge_term<double>{1e18}, {.method = method::beam}), -5);
}

TEST_CASE("a penalty that the terms take off again leaves the proof to the functions") {
    const job eight({0}, {{1}, {2}, {3}, {4}, {5}, {6}, {7}, {8}});
    for (const double penalty : {1e6, 1e12, 1e15, 1e17, 1e18}) {
        for (const method which : {method::automatic, method::full, method::beam}) {
            require_proof<double>(solve(eight, penalty_once_done{penalty}, {.method = which}), 35.32);
        }
        require_same<double>(start_values(eight, penalty_once_done{penalty}).values.at(0), 35.32);
    }
}

TEST_CASE("a caller's own integer bound stays an integer") {
    const job two({0}, std::vector<megalopolis<int>>{{1, 1}, {2, 2}});
    require_proof<std::int64_t>(solve(two, huge_own_bound{}, {.method = method::beam}), 10);
}

TEST_CASE("a model in single precision is proven to the full tolerance") {
    for (std::uint64_t seed = 0; seed < 30; ++seed) {
        CAPTURE(seed);
        const job small = random_job(seed, {7, 2});
        const single_latency<float> model{dice<double>(seed, dice<double>::plain)};
        oracle<double> truth(small, model, objective::sum);
        const auto optimum = truth.least(truth.by_recurrence());
        require_proof(solve(small, model), optimum);
        require_proof(solve(small, model, {.method = method::beam, .width = 100'000}), optimum);
        require_proof(solve(small, single_latency<double>{model.d}, {.method = method::full}), optimum);
    }
}

TEST_CASE("steps that add up to zero are still proven") {
    const job two({0}, {{1}, {2}}, {{0, 1}});
    require_proof<double>(solve(two, [](int from, int) { return from == 0 ? 2.5 : -2.5; }), 0);
}
