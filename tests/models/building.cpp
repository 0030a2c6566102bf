#include <algorithm>
#include <cmath>
#include <megaroute/check_laws.hpp>
#include <megaroute/models/building.hpp>
#include <megaroute/models/building_generator.hpp>
#include <megaroute/solve.hpp>
#include <numbers>
#include <random>
#include <utility>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

radiation_wall slab(double left, double bottom, double right, double top, double attenuation = 0) {
    return {{{left, bottom}, {right, bottom}, {right, top}, {left, top}}, attenuation};
}

/// Negative if there is no walk.
double walk_length(std::vector<radiation_wall> walls, point2d from, point2d to, double clearance = 0) {
    const auto walk =
        building_costs({.starts = {from}, .walls = std::move(walls), .clearance = clearance}).walk(from, to);
    double sum = walk.empty() ? -1 : 0;
    for (std::size_t k = 1; k < walk.size(); ++k)
        sum += std::hypot(walk[k].x - walk[k - 1].x, walk[k].y - walk[k - 1].y);
    return sum;
}

/// By the even-odd rule along the ray, from the far end back to a point that is outside all walls.
double rate_by_ray(const std::vector<radiation_wall>& walls, point2d source, point2d at) {
    const point2d ray{source.x - at.x, source.y - at.y};
    const double length = std::hypot(ray.x, ray.y);
    double depth = 0;
    for (const auto& wall : walls) {
        std::vector<double> hits{1};
        for (std::size_t k = 0; k < wall.vertices.size(); ++k) {
            const point2d a = wall.vertices[k];
            const point2d b = wall.vertices[(k + 1) % wall.vertices.size()];
            const double across = ray.x * (b.y - a.y) - ray.y * (b.x - a.x);
            const double share = ((a.x - at.x) * (b.y - a.y) - (a.y - at.y) * (b.x - a.x)) / across;
            const double on_side = ((a.x - at.x) * ray.y - (a.y - at.y) * ray.x) / across;
            if (on_side >= 0 && on_side < 1 && share > 0 && share < 1) hits.push_back(share);
        }
        std::ranges::sort(hits);
        for (std::size_t k = 1; k < hits.size(); k += 2) depth += wall.attenuation * length * (hits[k] - hits[k - 1]);
    }
    return std::exp(-depth) / (length * length);
}

}  // namespace

TEST_CASE("the shielded dose agrees with quadrature") {
    std::mt19937_64 random(1);
    const auto any = [&](double most) { return most * static_cast<double>(random() % 100'000) / 100'000; };
    const std::vector<radiation_wall> walls{slab(0, 2, 4, 2.3, 5),
                                            slab(4.2, 2, 10, 2.3, 30),
                                            slab(3, 5, 7, 5.001, 900),
                                            slab(6, 2.1, 6.5, 6, 0.4),
                                            {{{1, 6}, {1, 9}, {4, 9}, {4, 8}, {2, 7.5}, {3, 6}}, 1.5}};
    for (int trial = 0; trial < 40; ++trial) {
        const point2d source{any(10), 1.9 + any(8)};  // some are inside a wall
        const point2d from{any(10), any(1.99)};
        const point2d to{any(10), any(1.99)};
        CAPTURE(trial);
        const building_costs costs(
            {.travel_speed = 2, .starts = {from}, .walls = walls, .background = 1e-3, .fixed_sources = {{source, 7}}});
        constexpr int samples = 40'000;
        double sum = 0;
        for (int k = 0; k < samples; ++k)
            sum += rate_by_ray(walls, source, detail::along(from, to, (k + 0.5) / samples));
        const double time = detail::distance(from, to) / 2;
        CHECK(costs.travel(from, to, {}) == Approx(time * (7 * sum / samples + 1e-3)).epsilon(2e-5));
        CHECK(costs.rate(from, {}) == Approx(7 * rate_by_ray(walls, source, from) + 1e-3).epsilon(1e-9));
    }
}

TEST_CASE("a walk along the face of a wall is shielded from the far side only") {
    const auto dose = [](double y, double attenuation) {
        return building_costs(
                   {.starts = {{0, 0}}, .walls = {slab(-9, 0, 9, 1, attenuation)}, .fixed_sources = {{{0, y}, 1}}})
            .travel({-0.001, 0}, {0.001, 0}, {});
    };
    CHECK(dose(-2, 3) == Approx(dose(-2, 0)).epsilon(1e-9));
    CHECK(dose(2, 3) == Approx(dose(2, 0) * std::exp(-3)).epsilon(1e-6));
}

TEST_CASE("walks go round touching, concave and very thin walls") {
    const double round_top = 2 * std::hypot(1, 5);
    CHECK(walk_length({slab(0, -9, 1, 0), slab(0, 0, 1, 5)}, {-1, 0}, {2, 0}) == Approx(round_top + 1));
    CHECK(walk_length({slab(0, -9, 1, 0), slab(0, 1e-4, 1, 5)}, {-1, 0}, {2, 0}) == Approx(3));
    CHECK(walk_length({slab(0, -9, 1e-12, 5)}, {-1, 0}, {1, 0}) == Approx(round_top));
    // These meet in one corner only.
    CHECK(walk_length({slab(-4, 0, 0, 4), slab(0, -9, 9, 0)}, {-1, -1}, {1, 1}) == Approx(2 * std::hypot(3, 1) + 8));
    const radiation_wall cup{{{0, 0}, {6, 0}, {6, 6}, {5, 6}, {5, 1}, {1, 1}, {1, 6}, {0, 6}}};
    CHECK(walk_length({cup}, {2, 2}, {0, -1}) == Approx(std::hypot(1, 4) + 1 + 7));
    CHECK(walk_length({cup}, {1, 3}, {0, 3}) == Approx(7));  // from face to face
    CHECK(walk_length({cup, slab(1, 5, 5, 6)}, {2, 2}, {0, -1}) == -1);
    const std::vector far_away{slab(5e6, 4e6 - 9, 5e6 + 1, 4e6), slab(5e6, 4e6, 5e6 + 1, 4e6 + 5)};
    CHECK(walk_length(far_away, {5e6 - 1, 4e6}, {5e6 + 2, 4e6}) == Approx(round_top + 1));
}

TEST_CASE("a clearance rounds the corners and closes narrow doorways") {
    const double exact = 2 * (5 + std::numbers::pi / 2) + 1;
    const double round = walk_length({slab(0, -20, 1, 5)}, {-1, 0}, {2, 0}, 1);
    CHECK((round >= exact && round < exact + 0.011));
    const std::vector doorway{slab(0, -20, 1, -0.5), slab(0, 0.5, 1, 20)};
    CHECK(walk_length(doorway, {-3, 2}, {4, -2}, 0.5) < 9);
    CHECK(walk_length(doorway, {-3, 2}, {4, -2}, 0.51) > 40);
}

TEST_CASE("without walls a building is the open field") {
    const auto job = generate_radiation_job({.zones = 5, .points = 3, .seed = 2});
    const solution route{1, {{3, 0, 2}, {0, 1, 1}, {4, 2, 0}, {1, 0, 0}, {2, 1, 2}}};
    CHECK(evaluate(make_problem(job), building_costs(job), route).value ==
          Approx(evaluate(make_problem(job), radiation_costs(job), route).value).epsilon(1e-12));
}

TEST_CASE("a building keeps the laws that it declares") {
    STATIC_REQUIRE(additive_costs<building_costs, point2d> && separable_work<building_costs, point2d>);
    const auto job = generate_building({.zones = 7, .points = 3, .precedence_pairs = 3, .seed = 4});
    CHECK(check_laws(make_problem(job), building_costs(job), {.steps = 200}).empty());
    CHECK_THROWS_WITH(radiation_costs(job), ContainsSubstring("building_costs"));
}

TEST_CASE("a bad building names the place") {
    const radiation_job good{.starts = {{-1, 0}},
                             .zones = {{.doors = {{4, 0}, {-2, 2}}, .source = {5, 0}, .name = "pump"}},
                             .walls = {slab(0, -5, 1, 5)},
                             .exits = {{9, 9}}};
    const building_costs costs(good);
    CHECK(costs.entry_work(0, {-2, 2}, task_set(1, {0})) == forbidden<double>);
    const auto expect = [&](const char* message, auto spoil) {
        radiation_job job = good;
        spoil(job);
        CHECK_THROWS_WITH(building_costs(job), ContainsSubstring(message));
    };
    const auto cell = [](double x, double y) {
        return std::vector{slab(x - 2, y - 2, x + 2, y - 1.5), slab(x - 2, y + 1.5, x + 2, y + 2),
                           slab(x - 2, y - 1.5, x - 1.5, y + 1.5), slab(x + 1.5, y - 1.5, x + 2, y + 1.5)};
    };
    expect("starts[0] at (0.5, 0) is inside walls[0]", [](auto& job) { job.starts[0].x = 0.5; });
    expect("starts[0] at (-1, 0) is within the clearance of walls[0]", [](auto& job) { job.clearance = 1.5; });
    expect("exits[0] at (0.5, 1) is inside walls[0]", [](auto& job) { job.exits[0] = {0.5, 1}; });
    expect("point[1] of zones[0] \"pump\" at (0.5, 2) is inside", [](auto& job) { job.zones[0].doors[1].x = 0.5; });
    expect("walls[0] crosses or touches itself at (0.5, 0)",
           [](auto& job) { std::swap(job.walls[0].vertices[0], job.walls[0].vertices[1]); });
    expect("(5, 0) cannot be reached: none of its points", [](auto& job) { job.zones[0].doors[0].x = -4; });
    expect("(5, 0) cannot be reached: no walk", [&](auto& job) { job.walls = cell(5, 0); });
    expect("no exit can be reached", [&](auto& job) { job.walls = cell(9, 9); });
    expect("walls[0].attenuation", [](auto& job) { job.walls[0].attenuation = -1; });
    expect("zones[0].skip_cost", [](auto& job) { job.zones[0].skip_cost = -1; });
    expect("fixed_sources[0] coincides", [](auto& job) { job.fixed_sources = {{{5, 0}, 1}}; });
}

TEST_CASE("a building without a cache gives the same doses") {
    const auto site = generate_building({.zones = 6, .points = 3, .seed = 2});
    const auto plan = solve(make_problem(site), building_costs(site));
    CHECK(evaluate(make_problem(site), building_costs(site, 0), plan.solution()).value == plan.value);
}

TEST_CASE("a work limit that is too low for a building's shadows still gives a sensible plan") {
    const auto site = generate_building({.zones = 30, .points = 3, .seed = 1});
    const building_costs costs(site);
    const auto hasty = solve(make_problem(site), costs, {.work_limit = 50});
    CHECK(hasty.stop_reason == stop_reason::work_limit);
    CHECK(hasty.statistics.work < 10);
    CHECK(hasty.value < 1.3 * solve(make_problem(site), costs, {.work_limit = 400}).value);
}
