#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/models/radiation_job.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

struct radiation_generator_options {
    std::size_t zones = 20;            ///< at most 10,000
    std::size_t points = 12;           ///< on each zone's circle, from 1 to 10,000
    std::size_t precedence_pairs = 0;  ///< distinct and acyclic: at most zones * (zones - 1) / 2 and 1,000,000
    std::size_t starts = 10;           ///< from 1 to 10,000
    std::uint64_t seed = 0;
};

namespace detail {

/// Scatters zones over a square site. Lengths are whole hundredths, so no rounding differs between platforms.
class site_generator {
public:
    site_generator(std::size_t zone_count, random_source& random)
        : random_(&random),
          half_side_(unit * std::llround(std::sqrt(252 * static_cast<double>(std::max<std::size_t>(zone_count, 1))))) {}

    radiation_zone add_zone(std::size_t points) {
        const circle place = free_circle(unit * random_->between(6, 10));
        circles_.push_back(place);
        const auto [dx, dy] = within(place.radius / 2);
        return {.center = {real(place.x), real(place.y)},
                .radius = real(place.radius),
                .points = points,
                .source = {real(place.x + dx), real(place.y + dy)},
                .intensity = real(random_->between(unit, 5 * unit)),
                .work_time = real(random_->between(unit, 2 * unit))};
    }

    /// A point in the k-th of `count` equal stretches of the border, anticlockwise from the lower left corner.
    point2d border_point(std::size_t k, std::size_t count) {
        const std::int64_t side = 2 * half_side_;
        const std::int64_t walked = (static_cast<std::int64_t>(k) * 4 * side + random_->between(0, 4 * side - 1)) /
                                    static_cast<std::int64_t>(count);
        std::int64_t x = walked % side - half_side_;
        std::int64_t y = -half_side_;
        for (std::int64_t turn = 0; turn < walked / side; ++turn) x = -std::exchange(y, x);
        return {real(x), real(y)};
    }

private:
    struct circle {
        std::int64_t x;
        std::int64_t y;
        std::int64_t radius;
    };

    static constexpr std::int64_t unit = 100;
    static constexpr std::int64_t gap = 3 * unit;
    static constexpr int tries_before_growing = 1000;

    static double real(std::int64_t length) noexcept { return static_cast<double>(length) / unit; }
    static bool shorter(std::int64_t dx, std::int64_t dy, std::int64_t length) noexcept {
        return dx * dx + dy * dy < length * length;
    }

    circle free_circle(std::int64_t radius) {
        for (int tries = 1;; ++tries) {
            const std::int64_t reach = half_side_ - radius - gap;
            const circle place{random_->between(-reach, reach), random_->between(-reach, reach), radius};
            const auto crowds = [&](const circle& other) {
                return shorter(other.x - place.x, other.y - place.y, other.radius + radius + gap);
            };
            if (std::none_of(circles_.begin(), circles_.end(), crowds)) return place;
            if (tries % tries_before_growing == 0) half_side_ += unit;
        }
    }

    std::array<std::int64_t, 2> within(std::int64_t radius) {
        while (true) {
            const std::array shift{random_->between(-radius, radius), random_->between(-radius, radius)};
            if (shorter(shift[0], shift[1], radius)) return shift;
        }
    }

    random_source* random_;
    std::int64_t half_side_;
    std::vector<circle> circles_;
};

/// Distinct pairs that all agree with one random route.
inline std::vector<precedence_pair> random_precedence(std::size_t task_count, std::size_t count,
                                                      random_source& random) {
    std::vector<task> route(task_count);
    for (task j = 0; j < task_count; ++j) {
        route[j] = j;
        std::swap(route[j], route[random.modulo(j + 1)]);
    }
    std::set<std::pair<task, task>> chosen;
    while (chosen.size() < count) {
        const std::size_t a = random.modulo(task_count);
        const std::size_t b = random.modulo(task_count);
        if (a < b) chosen.emplace(route[a], route[b]);
    }
    std::vector<precedence_pair> pairs;
    pairs.reserve(count);
    for (const auto& [before, after] : chosen) pairs.push_back({before, after});
    return pairs;
}

inline void require_count(std::size_t value, std::size_t least, std::size_t most, const std::string& field) {
    if (value >= least && value <= most) return;
    throw invalid_options(field + " must be from " + std::to_string(least) + " to " + std::to_string(most) + ", not " +
                          std::to_string(value));
}

inline void validate(const radiation_generator_options& wanted) {
    constexpr std::size_t most = 10'000;
    constexpr std::size_t most_pairs = 1'000'000;
    require_count(wanted.zones, 0, most, "zones");
    require_count(wanted.points, 1, most, "points");
    require_count(wanted.starts, 1, most, "starts");
    require_count(wanted.precedence_pairs, 0, std::min(most_pairs, wanted.zones * (wanted.zones - 1) / 2),
                  "precedence_pairs");
}

}  // namespace detail

/// A random site: disjoint round zones in a square, and starts on its border. The same options give the same job on
/// every platform, and the layout depends on `zones` and `seed` only. Throws invalid_options.
[[nodiscard]] inline radiation_job generate_radiation_job(const radiation_generator_options& wanted) {
    detail::validate(wanted);
    auto random = detail::random_source::from_state(wanted.seed);
    detail::site_generator site(wanted.zones, random);
    radiation_job job{.travel_speed = 4, .work_speed = 1, .softening = 1};
    for (task j = 0; j < wanted.zones; ++j) job.zones.push_back(site.add_zone(wanted.points));
    for (std::size_t k = 0; k < wanted.starts; ++k) job.starts.push_back(site.border_point(k, wanted.starts));
    job.precedence = detail::random_precedence(wanted.zones, wanted.precedence_pairs, random);
    return job;
}

}  // namespace megaroute
