#include <algorithm>
#include <cmath>
#include <functional>
#include <megaroute/check_laws.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/models/tool_path.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <numbers>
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

TEST_CASE("arcs count in full for length and nesting") {
    const cutting_contour ring = cutting_contour::circle({0, 0}, 10);
    // On the chord of both half circles, in a cap, and in the corner of the box.
    CHECK(nesting_of({ring, cutting_contour::drill({0, 0}), box(-1, 7, 2, 2), box(8, 8, 1, 1)}) ==
          pairs{{1, 0}, {2, 0}});
    const cutting_contour dented{.vertices = box(0, 0, 10, 10).vertices, .bulges = {-0.8, 0, 0, 0}};
    CHECK(nesting_of({dented, box(4, 1, 2, 2), box(4, 6, 2, 2)}) == pairs{{2, 0}});
    CHECK(nesting_of({ring, cutting_contour::circle({15, 0}, 5), cutting_contour::circle({0, 6}, 4)}) == pairs{{2, 0}});
    CHECK_THROWS_WITH(nesting_of({ring, cutting_contour::circle({12, 0}, 10)}),
                      ContainsSubstring("cross each other at (6, "));
    const cutting_costs costs(cutting_job{.starts = {{0, 0}}, .contours = {ring}});
    CHECK(costs.work(0, {0, 13}, {0, 13}, {}) == Approx(20 * std::numbers::pi + 6));
}

TEST_CASE("an open path comes before every contour that it enters, and is cut from either end") {
    cutting_job job{.starts = {{0, 0}},
                    .contours = {box(0, 0, 10, 10), box(12, 0, 10, 10), cutting_contour::path({{5, 5}, {15, 5}}),
                                 cutting_contour::path({{10, 0}, {12, 0}})},
                    .end = point2d{0, 30}};
    const auto made = make_problem(job);
    CHECK(made.precedence().reduction() == pairs{{2, 0}, {2, 1}});
    const solution route{0, {{3, 0, 1}, {2, 1, 0}, {1, 0, 0}, {0, 3, 3}}};
    const double idle = 10 + std::hypot(3, 5) + std::hypot(7, 5) + std::hypot(12, 10) + 20;
    CHECK(evaluate(made, cutting_costs(job), route).value == Approx(idle + 92));
    CHECK(lengths_of(sheet_layout(job), route).idle == Approx(idle));
    CHECK_FALSE(made.megalopolises()[2].allows(0, 0));
}

TEST_CASE("parts that share an edge are accepted at every angle after rounding") {
    for (int degrees = 1; degrees < 90; ++degrees) {
        std::vector contours{box(0, 0, 100, 50), box(20, 50, 37, 20), box(10, 0, 20, 20)};
        for (auto& contour : contours) {
            for (point2d& p : contour.vertices) {
                p = detail::turned(p, degrees * std::numbers::pi / 180);
                p = {std::round(p.x * 1000) / 1000, std::round(p.y * 1000) / 1000};
            }
        }
        CHECK(nesting_of(contours) == pairs{{2, 0}});
    }
    // In metres, the tolerance would swallow whole parts.
    CHECK(nesting_of({box(0, 0, 0.008, 0.008), box(0.002, 0.002, 0.002, 0.002)}) == pairs{{1, 0}});
    CHECK_THROWS_AS(nesting_of({box(0, 0, 0.008, 0.008), box(0.004, 0.004, 0.008, 0.008)}), invalid_problem);
}

TEST_CASE("leads begin in the scrap, shrink where it is narrow, and at last give way") {
    cutting_job job{.starts = {{0, 0}},
                    .contours = {box(0, 0, 40, 40), box(5, 5, 20, 20), cutting_contour::circle({32, 32}, 1.2),
                                 box(10, 10, 5, 5), box(30, 5, 0.1, 10), box(40, 0, 40, 40)},
                    .lead = 2};
    const sheet_layout sheet(job);
    const std::vector<double> leads{2, 2, 1, 2, 0, 2};
    for (task j = 0; j < leads.size(); ++j) {
        CAPTURE(j);
        const auto points = sheet.task_of(j);
        for (std::size_t k = 0; k < points.pair_count(); ++k) {
            const point2d p = points[points.pair(k).entry];
            CHECK(sheet.map()[j].distance_to(points[points.pair(k).exit]) < 1e-9);
            CHECK(sheet.map()[j].distance_to(p) == Approx(leads[j]).margin(0.02));
            if (leads[j] > 0) CHECK(sheet.map()[j].encloses(p) == (j == 1 || j == 2));
            if (j == 0 || j == 5) CHECK((p.x < 0 || p.x > 80 || p.y < 0 || p.y > 40));
        }
    }
    REQUIRE(sheet.faults().size() == 1);
    CHECK(sheet.faults()[0].what == cutting_fault::kind::no_room_for_lead);
    CHECK(sheet.faults()[0].contour == 4);
    CHECK(sheet.parts() == std::vector<std::vector<task>>{{0, 1, 2, 3, 4}});
}

TEST_CASE("what lies in an outline that is not closed comes first, with a warning") {
    const auto gapped = cutting_contour::path({{1, 0}, {40, 0}, {40, 40}, {0, 40}, {0, 0}});
    const auto tailed = cutting_contour::path({{-20, 0}, {40, 0}, {40, 40}, {0, 40}, {0, -20}});
    for (const auto& around : {gapped, tailed}) {
        const sheet_layout sheet({.starts = {{0, 0}}, .contours = {around, box(10, 10, 5, 5)}, .lead = 2});
        CHECK(make_problem(sheet).precedence().reduction() == pairs{{1, 0}});
        REQUIRE(sheet.faults().size() == 2);
        CHECK(sheet.faults()[0].what == cutting_fault::kind::not_closed);
        CHECK_THAT(sheet.faults()[1].message, ContainsSubstring("either side may be scrap"));
    }
}

TEST_CASE("a lead through a thin part is found") {
    cutting_job job{.starts = {{0, 0}}, .contours = {box(0, 0, 10, 10), box(12, 0, 1, 10)}};
    job.contours[0].pierce_points = {{15, 5}};
    const auto faults = sheet_layout(job).faults();
    REQUIRE(faults.size() == 1);
    CHECK_THAT(faults[0].message, ContainsSubstring("cuts through a part at (12.5, 5)"));
}

TEST_CASE("parts that overlap are cut as one part") {
    const cutting_job job{.starts = {{0, 0}},
                          .contours = {box(0, 0, 10, 10), box(6, 0, 10.5, 9), box(7, 1, 1, 1), box(30, 0, 5, 5),
                                       box(31, 1, 1, 1), cutting_contour::path({{12, 3}, {33, 3}})},
                          .by_part = true,
                          .allow_crossing = true};
    CHECK(make_problem(job).precedence().groups() == std::vector<std::vector<task>>{{0, 1, 2}, {3, 4}});
}

TEST_CASE("a part that grazes the bay of another is not inside it") {
    const cutting_contour bay{{{0, 0}, {9, 0}, {9, 9}, {6, 9}, {6, 3}, {3, 3}, {3, 9}, {0, 9}}};
    const cutting_job job{
        .starts = {{0, 0}}, .contours = {bay, box(2.9, 4, 2, 2), box(-0.1, 1, 2, 1)}, .allow_crossing = true};
    CHECK(make_problem(job).precedence().reduction() == pairs{{2, 0}});
}
