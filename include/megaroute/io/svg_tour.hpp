#pragma once

#include <algorithm>
#include <array>
#include <boost/geometry/algorithms/convex_hull.hpp>
#include <boost/geometry/geometries/multi_point.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/geometries/ring.hpp>
#include <cstddef>
#include <megaroute/io/detail/svg/figure.hpp>
#include <megaroute/models/detail/field_checks.hpp>
#include <string>
#include <vector>

namespace megaroute {

/// Nodes of the plane and a tour through some of them. Nodes are zero-based positions in `nodes`.
struct tour_picture {
    std::string name{};
    std::vector<point2d> nodes{};
    std::vector<std::vector<std::size_t>> groups{};  ///< optional; each group's nodes get a colour and an outline
    std::vector<std::size_t> tour{};                 ///< from the start, which a closed tour does not repeat
    bool closed = false;
    double value = 0;
};

namespace detail::svg {

/// Returns the corners of the hull anticlockwise, each once. Points on one line give its two ends, even if those
/// coincide, so that the group is still drawn.
inline std::vector<point2d> convex_hull(std::vector<point2d> points) {
    if (points.size() < 3) return points;
    namespace geometry = boost::geometry;
    using corner = geometry::model::point<double, 2, geometry::cs::cartesian>;
    geometry::model::multi_point<corner> cloud;
    for (const point2d p : points) cloud.emplace_back(p.x, p.y);
    geometry::model::ring<corner, /*ClockWise=*/false> ring;
    geometry::convex_hull(cloud, ring);

    std::vector<point2d> hull;
    for (const corner& c : ring) hull.push_back({c.get<0>(), c.get<1>()});
    // Boost closes the ring with its first point, and repeats that point to pad a flat ring.
    while (hull.size() > 2 && hull.back() == hull.front()) hull.pop_back();
    return hull;
}

template <class Error>
std::vector<point2d> located(const std::vector<point2d>& nodes, const std::vector<std::size_t>& chosen) {
    std::vector<point2d> points;
    points.reserve(chosen.size());
    for (const std::size_t node : chosen) {
        if (node >= nodes.size()) throw Error("cannot draw node " + std::to_string(node) + ": it has no coordinates");
        points.push_back(nodes[node]);
    }
    return points;
}

}  // namespace detail::svg

/// Throws invalid_problem for a bad coordinate or group, and invalid_solution for a tour through an unknown node.
[[nodiscard]] inline std::string to_svg(const tour_picture& picture) {
    namespace svg = detail::svg;
    detail::require_points(picture.nodes, "nodes");
    detail::bounding_box world;
    for (const point2d p : picture.nodes) world.include(p);
    svg::figure page(world, picture.tour.size());
    const auto nodes = page.pixels(picture.nodes);

    constexpr std::array tints{"#fde6b8", "#cfeedd", "#dcdcfb", "#fbd9e3", "#cdeaf7", "#e6edbf", "#eed9f6"};
    for (std::size_t k = 0; k < picture.groups.size(); ++k) {
        const auto hull = svg::convex_hull(svg::located<invalid_problem>(nodes, picture.groups[k]));
        const char* const tint = tints[k % tints.size()];
        if (hull.size() > 1) page.area(hull, {tint, tint, 16});
    }
    for (const point2d p : nodes) page.circle(p, 2.2, {svg::muted});

    const svg::paint move{.stroke = svg::route_blue, .width = 2};
    const auto track = svg::located<invalid_solution>(nodes, picture.tour);
    const auto after = [&](std::size_t k) {
        return k + 1 < track.size() ? track[k + 1] : track[picture.closed ? 0 : k];
    };
    for (std::size_t k = 0; k < track.size(); ++k) page.arrow(track[k], after(k), move);
    for (std::size_t k = 1; k < track.size(); ++k) {
        page.circle(track[k], 3.5, {svg::ink});
        page.step_number(svg::clear_spot(track[k], 17, {track[k - 1], track[k], after(k)}), k);
    }

    if (!track.empty()) page.starts({picture.nodes[picture.tour.front()]}, 0);
    page.arrow_key("move", move);
    page.circle(page.key("node"), 2.2, {svg::muted});
    page.circle(page.key("visited node"), 3.5, {svg::ink});
    page.step_number(page.key("order"), 1);
    const bool grouped =
        std::any_of(picture.groups.begin(), picture.groups.end(), [](const auto& g) { return g.size() > 1; });
    if (grouped) page.square(page.key("group"), 16, {tints[0]});
    return page.finish(picture.name.empty() ? "Tour" : picture.name,
                       svg::counted(nodes.size(), "node") +
                           (grouped ? " in " + svg::counted(picture.groups.size(), "group") : "") + ", total cost " +
                           detail::xml::number(picture.value, 10));
}

}  // namespace megaroute
