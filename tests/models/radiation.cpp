#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <megaroute/check_laws.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <numbers>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

double length(point2d a, point2d b) { return std::hypot(a.x - b.x, a.y - b.y); }

/// Simpson's rule for the dose from one source over a straight walk.
double quadrature(point2d a, point2d b, double speed, const radiation_zone& zone, double softening = 0) {
    constexpr int intervals = 4000;
    double sum = 0;
    for (int k = 0; k <= intervals; ++k) {
        const double t = static_cast<double>(k) / intervals;
        const double d = length({a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)}, zone.source);
        const int weight = k == 0 || k == intervals ? 1 : 2 + 2 * (k % 2);
        sum += weight * zone.intensity / (d * d + softening * softening);
    }
    return sum / (3 * intervals) * length(a, b) / speed;
}

radiation_job two_zones() {
    return {.travel_speed = 2,
            .penalty = 1000,
            .starts = {{-10, 0}},
            .zones = {{.doors = {{-1, 0}, {0, 1}}, .source = {0, 0}, .intensity = 3, .work_time = 1},
                      {.center = {10, 0}, .radius = 2, .points = 4, .source = {10, 1}, .intensity = 5}}};
}

}  // namespace

TEST_CASE("the angle matches atan2 to rounding") {
    auto random = detail::random_source::from_state(1);
    double worst = 0;
    for (int trial = 0; trial < 200'000; ++trial) {
        const double y = std::ldexp(1 + random.fraction(),
                                    static_cast<int>(trial % 8 == 0 ? random.between(-60, 60) : random.between(-9, 3)));
        const double x = 4 * random.fraction() - 2;
        worst = std::max(worst, std::abs(detail::upper_angle(y, x) / std::atan2(y, x) - 1));
    }
    CHECK(worst < 6 * std::numeric_limits<double>::epsilon());
    CHECK(detail::upper_angle(1, 0.0) == std::atan2(1, 0.0));
    CHECK(detail::upper_angle(1, -0.0) == std::atan2(1, -0.0));
    CHECK(detail::upper_angle(0, 1) == 0);
    CHECK(std::isnan(detail::upper_angle(std::nan("0xffff"), 1)));
}

TEST_CASE("points on a circle are correctly rounded, whatever the machine's sine is") {
    // The expected values are exact rational sums of the series, rounded once.
    CHECK(detail::on_unit_circle(0) == point2d{1, 0});
    CHECK(detail::on_unit_circle(0x1.921fb54442d18p+0) == point2d{0x1.1a62633145c07p-54, 0x1.0000000000000p+0});
    CHECK(detail::on_unit_circle(0x1.921fb54442d18p+1) == point2d{-0x1.0000000000000p+0, 0x1.1a62633145c07p-53});
    CHECK(detail::on_unit_circle(0x1.2d97c7f3321d2p+2) == point2d{-0x1.a79394c9e8a0ap-53, -0x1.0000000000000p+0});
    CHECK(detail::on_unit_circle(0x1.d19dfa4f0a000p+1) == point2d{-0x1.c24a622e3e9fbp-1, -0x1.e75ec0ded7be5p-2});
    CHECK(detail::on_unit_circle(0x1.833afa67a8a3ep+1) == point2d{-0x1.fc89bcef44cf4p-1, 0x1.db843e5771747p-4});
    CHECK(detail::on_unit_circle(0x1.49f2a1dc1c91ap-3) == point2d{0x1.f95ea6eb137adp-1, 0x1.4885b5a98c647p-3});
    double worst = 0;
    for (int count = 1; count <= 200; ++count) {
        for (int k = 1; k < count; ++k) {
            const double angle = 2 * std::numbers::pi * k / count;
            const auto [x, y] = detail::on_unit_circle(angle);
            worst = std::max({worst, std::abs(x / std::cos(angle) - 1), std::abs(y / std::sin(angle) - 1)});
        }
    }
    CHECK(worst <= 2 * std::numeric_limits<double>::epsilon());
}

TEST_CASE("doses match numerical quadrature") {
    auto job = generate_radiation_job({.zones = 6, .points = 5, .starts = 1, .seed = GENERATE(1U, 2U, 3U)});
    job.work_speed = 0.7;
    job.softening = 1.5;
    const auto site = make_problem(job);
    const radiation_costs costs(job);
    const task_set pending(6, {0, 2, 3, 5});
    for (const task j : pending) {
        const auto& own = job.zones[j];
        for (const point2d door : site.megalopolises()[j].points()) {
            double travel = 0;
            double in = quadrature(door, own.source, job.work_speed, own, job.softening) +
                        own.work_time * own.intensity / (job.softening * job.softening);
            double out = 0;
            for (const task u : pending) {
                travel += quadrature(job.starts[0], door, job.travel_speed, job.zones[u]);
                if (u == j) continue;
                in += quadrature(door, own.source, job.work_speed, job.zones[u]) +
                      own.work_time * job.zones[u].intensity / std::pow(length(own.source, job.zones[u].source), 2);
                out += quadrature(own.source, door, job.work_speed, job.zones[u]);
            }
            CHECK(costs.travel(job.starts[0], door, pending) == Approx(travel).epsilon(1e-8));
            CHECK(costs.entry_work(j, door, pending) == Approx(in).epsilon(1e-10));
            CHECK(costs.exit_work(j, door, pending) == Approx(out).epsilon(1e-10));
        }
    }
}

TEST_CASE("legs in line with a source") {
    const radiation_costs costs(two_zones());
    const double approach = 3.0 / 2 * (1.0 / 2 - 1.0 / 10);
    CHECK(costs.travel_term({-10, 0}, {-2, 0}, 0) == Approx(approach).epsilon(1e-14));
    CHECK(costs.travel_term({-10, 1e-10}, {-2, 0}, 0) == Approx(approach).epsilon(1e-14));
    CHECK(costs.travel_term({-10, 0}, {5, 0}, 0) == 1000);
    CHECK(costs.travel_term({-10, 0}, {0, 0}, 0) == 1000);
    CHECK(costs.travel_term({0, 0}, {0, 0}, 0) == 1000);
    CHECK(costs.travel_term({4, 4}, {4, 4}, 0) == 0);
    CHECK(costs.travel({-10, 0}, {5, 0}, task_set(2, {1})) < 1);
    CHECK(costs.exit_work(0, {0, 1}, task_set(2, {0})) == 0);
}

TEST_CASE("the radiation model keeps the laws that it declares") {
    STATIC_REQUIRE(additive_costs<radiation_costs, point2d>);
    STATIC_REQUIRE(separable_work<radiation_costs, point2d>);
    STATIC_REQUIRE(nonnegative_costs<radiation_costs, point2d>);
    const auto job = generate_radiation_job({.zones = 70, .precedence_pairs = 40});
    CHECK(check_laws(make_problem(job), radiation_costs(job), {.steps = 140}).empty());
}

TEST_CASE("a row of terms is the single terms to rounding, on every vector path") {
    constexpr std::size_t zones = 69;  // more than one batch of the kernel, and no whole number of vectors
    const auto site = generate_radiation_job({.zones = zones, .points = 7, .precedence_pairs = 0, .seed = 4});
    const radiation_costs doses(site);
    const detail::checked_costs<radiation_costs, point2d> checked(doses, zones);
    std::vector<point2d> points = site.starts;
    for (const auto& zone : site.zones)
        points.insert(points.end(), {zone.source, zone.center, {zone.source.x + 1, zone.source.y}});
    std::vector<double> terms(80);
    std::size_t refused = 0;
    double worst = 0;
    for (const auto path : {detail::simd::path::portable, detail::simd::path::avx2}) {
        detail::simd::force(path);
        for (const point2d from : points) {
            for (const point2d to : points) {
                const bool whole = checked.all_travel_terms(from, to, terms.data());
                refused += whole ? 0 : 1;
                for (task u = 0; u < zones && whole; ++u) {
                    const double single = doses.travel_term(from, to, u);
                    if (terms[u] != single) worst = std::max(worst, std::abs(terms[u] / single - 1));
                }
            }
        }
    }
    CHECK(refused > 3 * zones * points.size());  // the legs from a source
    CHECK(worst > 0);
    CHECK(worst < detail::operations_per_call * detail::double_epsilon);
    STATIC_REQUIRE_FALSE(detail::model_traits<decltype(as_additive(doses)), point2d>::travel_by_row);
}

TEST_CASE("points lie on the circle or at the doors") {
    const auto site = make_problem(two_zones());
    CHECK(site.megalopolises()[0].points() == two_zones().zones[0].doors);
    CHECK(site.megalopolises()[1].pair_count() == 16);
    CHECK(site.megalopolises()[1][0] == point2d{12, 0});
    CHECK(length(site.megalopolises()[1][1], {10, 2}) < 1e-14);
}

TEST_CASE("a bad radiation job names its field") {
    const auto expect = [](const std::string& field, const std::function<void(radiation_job&)>& spoil) {
        auto job = two_zones();
        spoil(job);
        CHECK_THROWS_AS(radiation_costs(job), invalid_problem);
        CHECK_THROWS_WITH(make_problem(job), ContainsSubstring(field));
    };
    expect("travel_speed", [](auto& job) { job.travel_speed = 0; });
    expect("work_speed", [](auto& job) { job.work_speed = std::nan(""); });
    expect("softening", [](auto& job) { job.softening = -1; });
    expect("penalty", [](auto& job) { job.penalty = forbidden<double>; });
    expect("starts", [](auto& job) { job.starts.clear(); });
    expect("starts[0]", [](auto& job) { job.starts[0].y = 1e200; });
    expect("zones[1].radius", [](auto& job) { job.zones[1].radius = 0; });
    expect("zones[1].points", [](auto& job) { job.zones[1].points = 0; });
    expect("zones[0].points", [](auto& job) { job.zones[0].points = 3; });
    expect("zones[0].doors[1]", [](auto& job) { job.zones[0].doors[1].x = std::nan(""); });
    expect("zones[0].intensity", [](auto& job) { job.zones[0].intensity = -1; });
    expect("zones[0].work_time", [](auto& job) { job.zones[0].work_time = -1; });
    expect("zones[1].source coincides with zones[0]", [](auto& job) { job.zones[1].source = {0, 0}; });
}

TEST_CASE("generated zones are disjoint and inside the border that holds the starts") {
    const std::size_t zones = GENERATE(0U, 1U, 2U, 3U, 12U, 300U);
    const std::size_t pairs = std::min<std::size_t>(zones * (zones - 1) / 2, 100);
    const auto job = generate_radiation_job({.zones = zones, .precedence_pairs = pairs, .seed = GENERATE(0U, 1U, 2U)});
    REQUIRE(make_problem(job).task_count() == zones);

    const auto reach = [](point2d p) { return std::max(std::abs(p.x), std::abs(p.y)); };
    for (const point2d start : job.starts) CHECK(reach(start) == reach(job.starts[0]));
    double gap = forbidden<double>;
    for (const auto& zone : job.zones) {
        CHECK(reach(zone.center) + zone.radius < reach(job.starts[0]));
        CHECK(length(zone.center, zone.source) <= zone.radius / 2);
        for (const auto& other : job.zones) {
            if (&other != &zone) gap = std::min(gap, length(zone.center, other.center) - zone.radius - other.radius);
        }
    }
    CHECK(gap > 2.999);
    std::set<std::pair<task, task>> distinct;
    for (const auto [before, after] : job.precedence) distinct.emplace(before, after);
    CHECK(distinct.size() == pairs);
}

TEST_CASE("a seed gives one job on every platform") {
    const auto job = generate_radiation_job({.zones = 5, .points = 4, .precedence_pairs = 2, .starts = 3, .seed = 7});
    CHECK(job.zones.back() == radiation_zone{{16.38, -7.79}, 8, 4, {}, {15.9, -11.34}, 4.31, 1.04});
    CHECK(job.starts.back() == point2d{-35, 12.75});
    CHECK(job.precedence == std::vector<precedence_pair>{{2, 0}, {4, 1}});
    CHECK(generate_radiation_job({.zones = 5, .points = 4, .seed = 7}).zones == job.zones);
    CHECK(generate_radiation_job({.zones = 5, .points = 4, .seed = 8}).zones != job.zones);
}

TEST_CASE("the generator refuses what it cannot make") {
    CHECK_THROWS_WITH(generate_radiation_job({.zones = 4, .precedence_pairs = 7}), ContainsSubstring("from 0 to 6"));
    CHECK_THROWS_AS(generate_radiation_job({.zones = 10'001}), invalid_options);
    CHECK_THROWS_AS(generate_radiation_job({.points = 0}), invalid_options);
    CHECK_THROWS_AS(generate_radiation_job({.starts = 0}), invalid_options);
}
