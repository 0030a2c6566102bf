#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/problem.hpp>
#include <random>
#include <vector>

inline double length(megaroute::point2d a, megaroute::point2d b) {
    return std::sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

/// Tasks with weights from 1 to 10, spread evenly over a square, with three random precedence pairs for every four.
/// Each is visited at one of a few points that lie close together.
struct scattered_job {
    scattered_job(std::size_t tasks, std::size_t points, std::uint64_t seed, bool with_pairs = true)
        : problem(make(tasks, points, seed, with_pairs)) {}

    std::vector<double> weights;
    megaroute::problem<megaroute::point2d> problem;

private:
    megaroute::problem<megaroute::point2d> make(std::size_t tasks, std::size_t points, std::uint64_t seed,
                                                bool with_pairs) {
        std::mt19937_64 random(seed);
        const auto up_to = [&](double most) { return most * static_cast<double>(random() >> 11) * 0x1p-53; };
        const double side = 10 * std::sqrt(static_cast<double>(tasks));
        std::vector<megaroute::megalopolis<megaroute::point2d>> cities;
        for (std::size_t j = 0; j < tasks; ++j) {
            const megaroute::point2d corner{up_to(side), up_to(side)};
            std::vector<megaroute::point2d> places(points);
            for (auto& place : places) place = {corner.x + up_to(5), corner.y + up_to(5)};
            cities.emplace_back(places, megaroute::relation::same_point);
            weights.push_back(1 + up_to(9));
        }
        std::vector<megaroute::precedence_pair> pairs;
        while (with_pairs && pairs.size() < tasks * 3 / 4) {
            const auto a = static_cast<std::size_t>(random() % tasks);
            const auto b = static_cast<std::size_t>(random() % tasks);
            if (a != b) pairs.push_back({std::min(a, b), std::max(a, b)});
        }
        return {{{0, 0}}, cities, pairs};
    }
};
