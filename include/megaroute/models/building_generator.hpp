#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/models/radiation_generator.hpp>
#include <numeric>
#include <string>
#include <vector>

namespace megaroute {
namespace detail {

/// Square rooms on a grid. Lengths are whole hundredths, so no rounding differs between platforms.
class building_generator {
public:
    building_generator(std::size_t zones, random_source& random) : random_(&random) {
        while (rows_ * rows_ * 3 < static_cast<std::int64_t>(zones) * 2) ++rows_;
        columns_ = std::max<std::int64_t>(1, (static_cast<std::int64_t>(zones) + rows_ - 1) / rows_);
    }

    /// A doorway to the left or below joins each room to the first, and there are more besides.
    [[nodiscard]] std::vector<radiation_wall> walls() {
        for (std::int64_t y = 0; y <= rows_; ++y) {
            for (std::int64_t x = 0; x <= columns_; ++x) {
                const bool is_room = x < columns_ && y < rows_;
                const bool by_left = y == 0 || (x > 0 && random_->modulo(2) == 0);
                const auto opens = [&](bool needed, bool inner) {
                    return is_room && (needed || (inner && random_->modulo(2) == 0));
                };
                const bool left = opens(by_left, x > 0) || (x == columns_ && y == rows_ - 1);
                const bool below = opens(!by_left, y > 0);
                if (y < rows_) add_side(x, y, true, left);
                if (x < columns_) add_side(x, y, false, below);
            }
        }
        return std::move(walls_);
    }

    [[nodiscard]] std::vector<point2d> entrances() const {
        return {at(-room / 4, room / 2), at(columns_ * room + room / 4, rows_ * room - room / 2)};
    }

    [[nodiscard]] radiation_zone zone(std::int64_t number, std::size_t points) {
        const std::int64_t x = number % columns_ * room + room / 2 + random_->between(-80, 80);
        const std::int64_t y = number / columns_ * room + room / 2 + random_->between(-80, 80);
        radiation_zone made{.center = at(x, y), .radius = 1.5, .points = points};
        std::vector<point2d> doors = points_of(made);
        for (point2d& p : doors) p = at(std::llround(100 * p.x), std::llround(100 * p.y));
        return {.doors = doors,
                .source = at(x + random_->between(-40, 40), y + random_->between(-40, 40)),
                .intensity = static_cast<double>(random_->between(10, 200)) / 10,
                .work_time = static_cast<double>(random_->between(10, 30)) / 10,
                .name = "room " + std::to_string(number / columns_ + 1) + '.' + std::to_string(number % columns_ + 1)};
    }

    /// In the corner of a room, where no walk leads.
    [[nodiscard]] fixed_source lasting_source() {
        return {at(random_->between(0, columns_ - 1) * room + 60, random_->between(0, rows_ - 1) * room + 60), 5};
    }

private:
    static constexpr std::int64_t room = 800;
    static constexpr std::int64_t half_wall = 15;
    static constexpr std::int64_t doorway = 120;

    static point2d at(std::int64_t x, std::int64_t y) noexcept {
        return {static_cast<double>(x) / 100, static_cast<double>(y) / 100};
    }

    /// The wall from corner (x, y) of the grid, upwards or to the right.
    void add_side(std::int64_t x, std::int64_t y, bool upright, bool open) {
        const auto attenuation = static_cast<double>(random_->between(2, 8));
        const auto add = [&](std::int64_t from, std::int64_t to) {
            const auto corner = [&](std::int64_t along, std::int64_t across) {
                return upright ? at(x * room + across, y * room + along) : at(x * room + along, y * room + across);
            };
            walls_.push_back(
                {{corner(from, -half_wall), corner(to, -half_wall), corner(to, half_wall), corner(from, half_wall)},
                 attenuation});
        };
        // The level walls fill the corners.
        const std::int64_t first = upright || x > 0 ? half_wall : -half_wall;
        const std::int64_t last = upright ? room - half_wall : room + half_wall;
        const std::int64_t gap = open ? random_->between(100, room - 100 - doorway) : last;
        add(first, gap);
        if (open) add(gap + doorway, last);
    }

    random_source* random_;
    std::int64_t rows_ = 1;
    std::int64_t columns_ = 1;
    std::vector<radiation_wall> walls_;
};

}  // namespace detail

/// A random building: a grid of rooms with a zone in each, and two entrances that are both starts and exits. `starts`
/// is not used. The same options give the same job on every platform. Throws invalid_options.
[[nodiscard]] inline radiation_job generate_building(const radiation_generator_options& wanted) {
    detail::validate(wanted);
    auto random = detail::random_source::from_state(wanted.seed);
    detail::building_generator house(wanted.zones, random);
    radiation_job job{.work_speed = 0.5,
                      .starts = house.entrances(),
                      .walls = house.walls(),
                      .background = 0.02,
                      .fixed_sources = {house.lasting_source()},
                      .exits = house.entrances()};
    for (task j = 0; j < wanted.zones; ++j)
        job.zones.push_back(house.zone(static_cast<std::int64_t>(j), wanted.points));
    job.precedence = detail::random_precedence(wanted.zones, wanted.precedence_pairs, random);
    return job;
}

}  // namespace megaroute
