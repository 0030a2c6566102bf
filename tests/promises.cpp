// Promises, guides and advice, against oracles on seeded random models.
#include <atomic>
#include <chrono>
#include <cstdint>
#include <megaroute/megaroute.hpp>
#include <mutex>
#include <set>
#include <thread>

#include "support/oracle.hpp"
#include "support/plain_models.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

/// The beam method always tunes the bound, where the automatic one would enumerate so small a job. Returns whether a
/// beam of one state had a bound.
template <class Model>
bool check_promise(scenario trial, const Model& model) {
    using cost = cost_t<Model, int>;
    const job small = random_job(trial.seed(), {trial.count("tasks", 1, 7), 3});
    const objective goal = trial.one_in(9, "bottleneck") ? objective::bottleneck : objective::sum;
    const bool with_laws = trial.one_in(10, "a check of the laws");
    CAPTURE(trial.name());
    const auto optimum = oracle<cost>::least(oracle<cost>(small, model, goal).by_recurrence());
    require_proof(solve(small, model, {.objective = goal}), optimum);
    require_proof(solve(small, model, {.method = method::beam, .objective = goal, .width = 100'000}), optimum);
    const auto narrow = solve(small, model, {.method = method::beam, .objective = goal, .width = 1});
    require_sound(narrow, optimum);
    if (with_laws) REQUIRE(check_laws(small, model, {.steps = 50}).empty());
    return narrow.lower_bound.has_value() || !optimum;
}

template <class Model>
std::vector<law> laws_broken_by(const Model& model) {
    std::vector<law> laws;
    for (const auto& breach : check_laws(random_job(0, {6, 3}), model, {.steps = 500})) laws.push_back(breach.law);
    return laws;
}

job open_job(std::size_t tasks) {
    std::vector<megalopolis<int>> cities;
    for (int j = 1; j <= static_cast<int>(tasks); ++j) cities.push_back({2 * j, 2 * j + 1});
    return {{0}, cities, {{0, 1}, {1, 2}, {0, 3}, {5, 4}}};
}

/// Members with the names of promises that are not promises.
struct namesakes {
    bool additive = true;
    static constexpr int separable = 1;
    static bool submodular() { return true; }
    double relaxation() const { return 0.5; }
    int coordinates(int point) const { return point; }
    int travel(int, int, task_set_view) const { return 0; }
    int work(task, int, int) const { return 0; }
};
static_assert(cost_model<namesakes, int> && !additive_costs<namesakes, int> && !separable_work<namesakes, int> &&
              !submodular_costs<namesakes, int> && !has_relaxation<namesakes, int>);

int waiting(int a, int b, task_set_view pending) { return std::abs(a - b) * static_cast<int>(pending.size()); }
static_assert(additive_costs<decltype(as_additive(&waiting)), int>);

}  // namespace

TEMPLATE_TEST_CASE("the promises additive and separable give the optimum, alone and together", "", std::int64_t,
                   double) {
    for (std::uint64_t seed = 0; seed < trials(140); ++seed) {
        // A part that is a difference of two calls has the rounding of the larger, which `extremes` puts beyond a
        // proof.
        const dice<TestType> d =
            std::floating_point<TestType> && dice<TestType>(seed).kind() == dice<TestType>::extremes
                ? dice<TestType>(seed, dice<TestType>::signs)
                : dice<TestType>(seed);
        const undeclared<additive_separable<TestType>> both{{{d}}};
        CHECK(check_promise(scenario(seed), as_additive(as_separable(both))));
        CHECK(check_promise(scenario(seed), as_additive(undeclared<additive_model<TestType>>{{{d}}})));
        check_promise(scenario(seed), as_separable(undeclared<separable_model<TestType>>{{{d}}}));
    }
}

TEMPLATE_TEST_CASE("a submodular model gets a true bound and a proof", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(210); ++seed) {
        scenario trial(seed);
        const auto shape =
            trial.pick<std::uint64_t>({{"a concave function of a sum", 0}, {"a maximum", 1}, {"a coverage", 2}});
        CAPTURE(trial.name());
        CHECK(check_promise(trial, as_submodular(diminishing<TestType>{dice<TestType>(seed), shape})));
    }
}

TEMPLATE_TEST_CASE("a relaxation gives a true bound and a proof, despite forbidden moves", "", std::int64_t, double) {
    for (std::uint64_t seed = 0; seed < trials(210); ++seed)
        CHECK(check_promise(scenario(seed), surcharged<TestType>{{{dice<TestType>(seed)}}}));
}

TEST_CASE("a relaxation may have another cost type, and serves a replanned job") {
    const auto floor = [](int a, int b) { return std::abs(a - b) - 0.25; };
    const auto model = with_relaxation(
        [](int a, int b, task_set_view k) { return std::abs(a - b) + (k.contains(2) && b % 3 == 0 ? 9 : 0); }, floor);
    STATIC_REQUIRE(std::same_as<cost_t<decltype(model), int>, std::int64_t>);
    const job some = open_job(9);
    const job_state<int> state{{0}, 2};
    const auto rest = replan(some, model, state, {.method = method::full});
    const auto narrow = replan(some, model, state, {.method = method::beam, .width = 1});
    require_sound<std::int64_t>(narrow, rest.value);
    CHECK(narrow.lower_bound > 0);
}

TEST_CASE("a model that is additive but for one rare set never gets a false proof") {
    const job some = open_job(13);
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        CAPTURE(seed);
        const additive_travel<std::int64_t> usual{dice<std::int64_t>(seed, dice<std::int64_t>::plain)};
        const task_set rare(13, {2, 4, 6, 7 + seed, 12});
        const auto model = [&](int a, int b, task_set_view k) {
            return usual.travel(a, b, k) - (k == rare.view() ? 100'000 : 0);
        };
        const auto optimum = solve(some, model, {.method = method::full}).value;
        REQUIRE(optimum < 0);
        for (const std::uint64_t limit : {5, 40})
            require_sound<std::int64_t>(solve(some, model, {.work_limit = limit}), optimum);
        require_proof<std::int64_t>(solve(some, model, {.time_limit = no_time_limit}), optimum);
    }
}

TEST_CASE("guides and searches ask a plain model only about steps that a route can take") {
    const job some = open_job(45);
    const on_a_plane plane{dice<double>(1, dice<double>::plain)};
    for (const double power : {1.0, 0.5}) {
        std::atomic<std::size_t> impossible = 0;
        const auto strict = [&](int a, int b, task_set_view k) {
            const precedence_graph& order = some.precedence();
            const auto i = static_cast<task>(a / 2 - 1);
            const auto j = static_cast<task>(b / 2 - 1);
            const bool left =
                a == 0 ? k.size() == some.task_count() : !k.contains(i) && k.includes(order.successors(i));
            if (!left || !k.contains(j) || order.predecessors(j).intersects(k) || !order.is_feasible(k)) ++impossible;
            // The last term keeps the model from having a form, so that its own functions price every move.
            return plane.travel(a, b) * std::pow(weight_of(k), power) +
                   (k.contains(j / 2) ? weight_of(k) * (1 - power) : 0);
        };
        std::set<std::string> phases;
        const auto found = solve(
            some, strict, {.work_limit = 700, .on_progress = [&](const progress& now) { phases.emplace(now.phase); }});
        CHECK(impossible == 0);
        CHECK(found.status == status::feasible);
        CHECK_FALSE(found.lower_bound.has_value());
        if (power == 1) CHECK(phases.contains("bound"));
    }
}

TEST_CASE("advice names the line to add, and only that") {
    const job some = open_job(7);
    const dice<double> d(1, dice<double>::plain);
    const auto advice_on = [&](const auto& model) {
        std::string text;
        for (const std::string& line : solve(some, model).advice) text += line;
        std::string listed;
        for (const broken_law& hint : check_laws(some, model, {.steps = 200, .advise = true}))
            listed += hint.is_advice ? hint.message : "broken";
        CHECK(listed == text);
        CHECK(check_laws(some, model, {.steps = 200}).empty());
        return text;
    };
    const undeclared<additive_separable<double>> both{{{d}}};
    CHECK_THAT(advice_on(both),
               ContainsSubstring("`static constexpr bool additive = true;`") && ContainsSubstring("as_separable"));
    CHECK(advice_on(as_additive(as_separable(both))).empty());
    CHECK_THAT(advice_on(diminishing<double>{d, 0}),
               ContainsSubstring("as_submodular") && !ContainsSubstring("separable"));
    CHECK(advice_on(general_model<double>{{d}}).empty());
}

TEST_CASE("check_laws finds each broken promise") {
    const dice<double> d(1, dice<double>::plain);
    CHECK(laws_broken_by(as_additive(diminishing<double>{d, 0})) == std::vector{law::additive});
    CHECK(laws_broken_by(as_separable(diminishing<double>{d, 0})) == std::vector{law::separable});
    CHECK(laws_broken_by(as_submodular([](int, int, task_set_view k) { return k.size() * k.size(); })) ==
          std::vector{law::submodular});
    CHECK(laws_broken_by(with_relaxation(&waiting, [](int a, int b) { return 2 * std::abs(a - b); })) ==
          std::vector{law::relaxation});
    struct too_near {
        static int travel(int a, int b) { return std::abs(a - b); }
        static point2d coordinates(int a) { return {static_cast<double>(a), 0}; }
        static double least_travel(double distance) { return distance + 1; }
    };
    CHECK(laws_broken_by(too_near{}) == std::vector{law::least_travel});
}

TEST_CASE("a promise that a forbidden move breaks is an error, not a proof") {
    const auto limited = [](int a, int b, task_set_view k) {
        return b == 8 && k.contains(6) ? forbidden<int> : waiting(a, b, k);
    };
    CHECK_THROWS_WITH(solve(open_job(8), as_additive(limited), {.method = method::beam}),
                      ContainsSubstring("not additive"));
    CHECK_THROWS_WITH(solve(open_job(8), as_submodular(limited), {.method = method::beam}),
                      ContainsSubstring("not submodular"));
}

TEST_CASE("a slow model is not asked the same thing again and again") {
    std::mutex mutex;
    std::set<std::tuple<int, int, std::uint64_t>> distinct;
    std::size_t calls = 0;
    const auto slow = [&](int a, int b, task_set_view k) {
        std::this_thread::sleep_for(std::chrono::microseconds(100));
        const std::scoped_lock lock(mutex);
        ++calls;
        distinct.emplace(a, b, k.empty() ? 0 : k.words()[0]);
        return waiting(a, b, k) * static_cast<int>(k.size());
    };
    const std::size_t limit = 32U << 20;
    const auto found = solve(open_job(6), slow, {.method = method::beam, .memory_limit = limit});
    CHECK(found.status == status::optimal);
    CHECK(found.statistics.peak_memory <= limit);
    CHECK(calls < distinct.size() + 60);  // each solution is priced afresh
    CHECK(solve(open_job(80), slow, {.time_limit = seconds(0.3)}).stop_reason == stop_reason::time_limit);
}
