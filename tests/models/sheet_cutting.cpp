#include <algorithm>
#include <cmath>
#include <functional>
#include <megaroute/check_laws.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <string>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

using pairs = std::vector<precedence_pair>;

cutting_contour box(double x, double y, double width, double height) {
    return {{{x, y}, {x + width, y}, {x + width, y + height}, {x, y + height}}};
}

pairs nesting_of(std::vector<cutting_contour> contours) {
    return make_problem(cutting_job{.starts = {{0, 0}}, .contours = std::move(contours)}).precedence().reduction();
}

/// Two squares, 4 apart. The second has one pierce point in the gap and one on its far side.
cutting_job two_squares() {
    cutting_job job{.idle_speed = 10,
                    .cut_speed = 2,
                    .pierce_time = 3,
                    .heat_penalty = 8,
                    .heat_range = 6,
                    .starts = {{0, -20}},
                    .contours = {box(0, 0, 10, 10), box(14, 0, 10, 10)}};
    job.contours[1].pierce_points = {{13, 5}, {24, 5}};
    return job;
}

}  // namespace

TEST_CASE("inner contours precede outer ones at any depth") {
    auto clockwise = box(2, 2, 16, 16);
    std::reverse(clockwise.vertices.begin(), clockwise.vertices.end());
    CHECK(nesting_of({clockwise, box(6, 6, 2, 2), box(0, 0, 20, 20), box(4, 4, 10, 10), box(30, 0, 5, 5)}) ==
          pairs{{0, 2}, {1, 3}, {3, 0}});
}

TEST_CASE("touching or lying in a notch is not nesting") {
    const cutting_contour notched{{{0, 0}, {9, 0}, {9, 9}, {6, 9}, {6, 3}, {3, 3}, {3, 9}, {0, 9}}};
    CHECK(nesting_of({notched, box(4, 4, 1, 1)}).empty());
    CHECK(nesting_of({notched, box(3, 3, 3, 6)}).empty());
    CHECK(nesting_of({box(0, 0, 4, 4), box(4, 1, 4, 4), box(8, 5, 1, 1)}).empty());
    CHECK(nesting_of({notched, box(0, 0, 2, 2)}) == pairs{{1, 0}});
}

TEST_CASE("contours that cross or coincide are refused") {
    const auto crossing = ContainsSubstring("contours[0] and contours[1] cross");
    CHECK_THROWS_WITH(nesting_of({box(0, 0, 4, 4), box(2, 2, 4, 4)}), crossing);
    CHECK_THROWS_WITH(nesting_of({box(0, 1, 20, 1), box(1, 0, 1, 20)}), crossing);
    CHECK_THROWS_WITH(nesting_of({box(0, 0, 4, 4), box(3, 0, 4, 4)}), crossing);
    CHECK_THROWS_WITH(nesting_of({box(0, 0, 4, 4), box(0, 0, 4, 4)}), ContainsSubstring("coincide"));
}

TEST_CASE("listed precedence joins the nesting") {
    cutting_job job{
        .starts = {{0, 0}}, .contours = {box(0, 0, 9, 9), box(1, 1, 1, 1), box(20, 0, 1, 1)}, .precedence = {{0, 2}}};
    CHECK(make_problem(job).precedence().precedes(1, 2));
    job.precedence.push_back({2, 1});
    CHECK_THROWS_AS(make_problem(job), precedence_cycle);
}

TEST_CASE("piercing is charged for nearby contours already cut") {
    const cutting_costs costs(two_squares());
    const task_set both(2, {0, 1});
    const task_set first_cut(2, {1});
    CHECK(costs.work(1, {13, 5}, {13, 5}, both) == 3 + (40 + 2 * 1) / 2.0);
    CHECK(costs.work(1, {13, 5}, {13, 5}, first_cut) == 24 + 8 * 0.5 * 0.5);
    CHECK(costs.work(1, {24, 5}, {24, 5}, first_cut) == 23);
    CHECK(costs.work_term(1, {15, 15}, {15, 15}, 0) == 0);
}

TEST_CASE("a cutting route costs its moves, cuts and piercings") {
    auto job = two_squares();
    const solution route{0, {{0, 0, 0}, {1, 0, 0}}};
    const double open = 2 + 23 + std::hypot(13, 5) / 10 + 26;
    CHECK(evaluate(make_problem(job), cutting_costs(job), route).value == Approx(open));
    CHECK_FALSE(evaluate(make_problem(job), cutting_costs(job), {0, {{0, 0, 1}, {1, 0, 0}}}).feasible());
    job.return_to_start = true;
    CHECK(evaluate(make_problem(job), cutting_costs(job), route).value == Approx(open + std::hypot(13, 25) / 10));
}

TEST_CASE("the cutting model keeps the laws that it declares") {
    STATIC_REQUIRE(additive_costs<cutting_costs, point2d>);
    auto job = two_squares();
    job.contours.insert(job.contours.end(), {box(2, 2, 3, 3), box(5, 12, 12, 4), box(16, 2, 6, 6)});
    CHECK(check_laws(make_problem(job), cutting_costs(job), {.steps = 500}).empty());
}

TEST_CASE("a bad cutting job names its field") {
    const auto expect = [](const std::string& field, const std::function<void(cutting_job&)>& spoil) {
        auto job = two_squares();
        spoil(job);
        CHECK_THROWS_AS(cutting_costs(job), invalid_problem);
        CHECK_THROWS_WITH(make_problem(job), ContainsSubstring(field));
    };
    expect("idle_speed", [](auto& job) { job.idle_speed = 0; });
    expect("cut_speed", [](auto& job) { job.cut_speed = -1; });
    expect("pierce_time", [](auto& job) { job.pierce_time = -1; });
    expect("heat_penalty", [](auto& job) { job.heat_penalty = -1; });
    expect("heat_range", [](auto& job) { job.heat_range = 0; });
    expect("starts", [](auto& job) { job.starts.clear(); });
    expect("contours[1].vertices", [](auto& job) { job.contours[1].vertices.resize(2); });
    expect("contours[1].pierce_points[0]", [](auto& job) { job.contours[1].pierce_points[0].x = std::nan(""); });
}
