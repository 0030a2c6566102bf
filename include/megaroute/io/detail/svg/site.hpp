#pragma once

// What the pictures of an open field and of a building share.

#include <algorithm>
#include <cmath>
#include <megaroute/io/detail/svg/figure.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <string>

namespace megaroute::detail::svg {

inline bounding_box bounds(const radiation_job& job) {
    bounding_box world;
    for (const point2d p : job.starts) world.include(p);
    for (const point2d p : job.exits) world.include(p);
    for (const auto& source : job.fixed_sources) world.include(source.at);
    for (const auto& wall : job.walls) {
        for (const point2d p : wall.vertices) world.include(p);
    }
    for (const auto& zone : job.zones) {
        world.include(zone.source);
        for (const point2d p : zone.doors) world.include(p);
        if (zone.radius == 0) continue;
        world.include({zone.center.x - zone.radius, zone.center.y - zone.radius});
        world.include({zone.center.x + zone.radius, zone.center.y + zone.radius});
    }
    return world;
}

/// A zone is its circle, or else the polygon of its doors.
inline void draw_zone(figure& page, const radiation_zone& zone, const std::string& fill) {
    auto points = page.pixels(points_of(zone));
    if (zone.radius > 0) {
        page.circle(page.pixel(zone.center), zone.radius * page.scale(), {fill, faint});
    } else {
        const point2d source = page.pixel(zone.source);
        const auto bearing = [&](point2d p) { return std::atan2(p.y - source.y, p.x - source.x); };
        std::sort(points.begin(), points.end(), [&](point2d a, point2d b) { return bearing(a) < bearing(b); });
        page.area(points, {fill, faint});
    }
    for (const point2d p : points) page.circle(p, points.size() > 16 ? 1.3 : 1.8, {muted});
}

/// `strength` is the source's intensity as a share of the greatest.
inline void draw_source(figure& page, point2d at, double strength) {
    page.circle(at, 2.5 + 3.5 * std::sqrt(strength), {"#facc15", ink, 1.3});
    page.circle(at, 1.2, {ink});
}

}  // namespace megaroute::detail::svg
