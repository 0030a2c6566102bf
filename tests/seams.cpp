// Each activity of the schedule by itself, and the ordering rules by themselves.
#include <algorithm>
#include <cstdint>
#include <megaroute/detail/rules/order_rules.hpp>
#include <numeric>
#include <optional>
#include <vector>

#include "support/catch.hpp"
#include "support/workbench.hpp"

namespace {
namespace seams {

using namespace testing;
using namespace testing::inside;

using cost = std::int64_t;

struct scrambled {
    static int travel(int from, int to) { return static_cast<int>(1 + mix(word(from) << 20 | word(to)) % 1000); }
};

/// This model is additive and does not say so, which gets it a stand-in.
struct unpromised {
    static int travel(int from, int to, task_set_view pending) {
        return scrambled::travel(from, to) * static_cast<int>(1 + pending.size());
    }
};

/// Calls check(state, optimum) once a solve of nine tasks has its first route, its tables and its prover.
template <class Model, class Check>
void before_the_first_turn(const Model& model, objective goal, Check check) {
    const job nine = random_job(3, {9, 2});
    const cost optimum = *oracle<cost>::least(oracle<cost>(nine, model, goal).by_recurrence());
    const options how = repeatable(goal);
    const erased_call erased(nine, checked_costs<Model, int>(model, nine.task_count()), how);
    team alone;
    run<cost> call(erased.get(), alone, false);
    step_tables<cost> tables(call.job);
    admission limits(call.job, alone);
    std::vector<node_id> starts(call.job.net.starts());
    std::iota(starts.begin(), starts.end(), node_id{0});
    incumbent<cost> best(call.job);
    solve_state<cost> state{call.job, tables, alone, limits, starts, 0, {true, true, false}, best};
    state.find_first_route();
    state.admit_sweeps();
    check(state, optimum);
}

/// Gives an activity all turns that it asks for, up to a number that is ample for nine tasks.
void run_alone(activity& alone, const solve_state<cost>& state) {
    for (int turn = 0; turn < 20 && is_finite(alone.due()) && !state.best.settled(); ++turn)
        alone.run(effort::millisecond);
}

/// Counts the routes that begin with `route`, by asking the rules for each next task.
template <class Rules>
std::size_t count_routes(const network& net, const job& small, std::vector<task>& route) {
    Rules rules(net, small.precedence());
    rules.begin_route();
    for (const task j : route) rules.finish(j);
    std::size_t count = route.size() == small.task_count() ? 1 : 0;
    for (const task j : rules.next_tasks()) {
        route.push_back(j);
        count += count_routes<Rules>(net, small, route);
        route.pop_back();
    }
    return count;
}

/// A rule that the library does not have: task 0 may not come first.
struct not_first_rule : order_rule {
    not_first_rule(const network& /*net*/, const precedence_graph& /*order*/) {}
    [[nodiscard]] bool admits(task j) const noexcept { return j != 0 || has_begun; }
    void finish(task /*j*/) noexcept { has_begun = true; }
    bool has_begun = false;
};

TEST_CASE("the search alone finds the optimum of a small job, and proves nothing") {
    before_the_first_turn(scrambled{}, objective::sum, [](solve_state<cost>& state, cost optimum) {
        search_activity<cost> search(state);
        run_alone(search, state);
        CHECK(state.best.value() == optimum);
        CHECK(!state.best.proven());
    });
}

TEST_CASE("the beams alone prove the optimum") {
    before_the_first_turn(scrambled{}, objective::sum, [](solve_state<cost>& state, cost optimum) {
        beam_activity<cost> beams(state);
        run_alone(beams, state);
        CHECK(state.best.value() == optimum);
        CHECK(state.best.proven());
    });
}

TEST_CASE("the tunings alone raise the bound, and never past the optimum") {
    before_the_first_turn(scrambled{}, objective::sum, [](solve_state<cost>& state, cost optimum) {
        const search_activity<cost> search(state);
        const beam_activity<cost> beams(state);
        tuning_activity<cost> tunings(state, search, beams);
        run_alone(tunings, state);
        CHECK(state.best.lower_bound().value() <= optimum);
        CHECK(state.best.lower_bound().value() > optimum / 2);
    });
}

TEST_CASE("the threshold questions alone settle a bottleneck, and are never due for a sum") {
    before_the_first_turn(scrambled{}, objective::bottleneck, [](solve_state<cost>& state, cost optimum) {
        threshold_activity<cost> questions(state);
        run_alone(questions, state);
        CHECK(state.best.value() == optimum);
        CHECK(state.best.proven());
    });
    before_the_first_turn(scrambled{}, objective::sum, [](solve_state<cost>& state, cost /*optimum*/) {
        CHECK(!is_finite(threshold_activity<cost>(state).due()));
    });
}

TEST_CASE("a guide alone finds the optimum, and leaves the bound as it was") {
    before_the_first_turn(unpromised{}, objective::sum, [](solve_state<cost>& state, cost optimum) {
        const cost bound = state.best.lower_bound().value();
        guide_activity<cost> guide(state);
        REQUIRE(is_finite(guide.due()));
        run_alone(guide, state);
        CHECK(state.best.value() == optimum);
        CHECK(state.best.lower_bound().value() == bound);
    });
}

TEST_CASE("the search under the true costs waits until the search on the stand-in has stalled") {
    before_the_first_turn(unpromised{}, objective::sum, [](solve_state<cost>& state, cost optimum) {
        search_activity<cost> search(state);
        true_search_activity<cost> true_search(state, search);
        CHECK(!is_finite(true_search.due()));
        search.stalled_turns = 10;
        REQUIRE(is_finite(true_search.due()));
        run_alone(true_search, state);
        CHECK(state.best.value() == optimum);
    });
}

TEST_CASE("the ordering rules allow exactly the routes that keep precedence, groups and any rule that joins them") {
    job five({0}, std::vector{1, 2, 3, 4, 5}, {{3, 4}});
    five.keep_together({{0, 1, 2}});
    const network net(five, capabilities{}, objective::sum);
    std::vector<task> route;
    // The group has 6 orders, and may come before, between or after the other two tasks.
    CHECK(count_routes<order_rules>(net, five, route) == 6 * 3);
    // Two of those routes begin with task 0.
    CHECK(count_routes<combined_rules<group_rule, not_first_rule>>(net, five, route) == 6 * 3 - 2);
}

}  // namespace seams
}  // namespace
