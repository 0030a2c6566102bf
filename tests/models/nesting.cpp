// Nesting and probing against the geometry of circles, which needs no index.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/sheet_layout.hpp>
#include <random>
#include <vector>

#include "support/catch.hpp"
#include "support/trials.hpp"

namespace nesting_tests {

using megaroute::point2d;
using megaroute::task;
using ground = megaroute::detail::sheet_probe::ground;

struct disc {
    point2d center;
    double radius;

    /// Negative inside.
    [[nodiscard]] double gap_to(point2d p) const { return std::hypot(p.x - center.x, p.y - center.y) - radius; }
    [[nodiscard]] bool holds(const disc& other) const { return gap_to(other.center) + other.radius < 0; }
};

/// A few deep nests, some of whose circles stray across others.
std::vector<disc> random_discs(std::mt19937& random) {
    const auto unit = [&] { return static_cast<double>(random() % 100'000) / 100'000; };
    std::vector<disc> discs;
    for (int nest = 0; nest < 3; ++nest) {
        const point2d center{200 * unit(), 200 * unit()};
        for (auto left = random() % 12; left > 0; --left)
            discs.push_back({{center.x + (random() % 5 == 0 ? 30 * unit() : 0), center.y}, 1 + 60 * unit()});
    }
    return discs;
}

ground ground_at(const std::vector<disc>& discs, point2d p, double reach) {
    if (std::ranges::any_of(discs, [&](const disc& d) { return std::abs(d.gap_to(p)) <= reach; }))
        return ground::near_contour;
    return std::ranges::count_if(discs, [&](const disc& d) { return d.gap_to(p) < 0; }) % 2 == 1 ? ground::part
                                                                                                 : ground::scrap;
}

TEST_CASE("nests of circles have the depths, the order and the scrap that their geometry gives") {
    for (unsigned seed = 0; seed < testing::trials(300); ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        const std::vector<disc> discs = random_discs(random);
        megaroute::cutting_job job{.starts = {{0, 0}}, .tolerance = 1e-6, .allow_crossing = true};
        for (const disc& d : discs) job.contours.push_back(megaroute::cutting_contour::circle(d.center, d.radius));
        const megaroute::sheet_layout sheet(job);
        const auto contours = make_problem(sheet);
        megaroute::detail::sheet_probe probe(sheet.map());
        for (task j = 0; j < discs.size(); ++j) {
            std::size_t depth = 0;
            for (task outer = 0; outer < discs.size(); ++outer) {
                depth += discs[outer].holds(discs[j]) ? 1 : 0;
                REQUIRE(contours.precedence().precedes(j, outer) == discs[outer].holds(discs[j]));
            }
            REQUIRE(sheet.map().depth(j) == depth);
            const point2d p{discs[j].center.x + static_cast<double>(random() % 700) / 10, discs[j].center.y + 0.37};
            REQUIRE(probe.at(p, 0.5, random() % discs.size()) == ground_at(discs, p, 0.5));
        }
    }
}

TEST_CASE("a strip tree finds every edge near another, and few of many diagonal ones") {
    using megaroute::detail::edge;
    using megaroute::detail::strip_tree;
    std::vector<edge> hatch;
    for (int k = 1; k <= 2000; ++k) hatch.emplace_back(point2d{1.0 * k, 0}, point2d{0, 1.0 * k});
    strip_tree index(hatch.size(), strip_tree::order::by_place,
                     [&](std::size_t k) { return megaroute::detail::sleeve::around(hatch[k]); });
    const auto found_by = [&](const edge& e) {
        std::vector<std::size_t> found;
        index.for_each_near(e, 1, [&](std::size_t k) { found.push_back(k); });
        std::ranges::sort(found);
        return found;
    };
    CHECK(std::ranges::includes(found_by(hatch[1000]), std::vector<std::size_t>{999, 1000, 1001}));
    CHECK(found_by(hatch[1000]).size() < 20);
    CHECK(std::ranges::includes(found_by(edge({100, 0}, {0, 100}, 0.41)), std::vector<std::size_t>{99, 120, 139}));
    index.set_present(1000, false);
    CHECK(std::ranges::count(found_by(hatch[1000]), 1000) == 0);
}

}  // namespace nesting_tests
