// Families of jobs with the costs that callers write. Each draws a job, solves it once and reports the result.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/megaroute.hpp>
#include <numbers>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "drawn_job.hpp"

namespace callers {

inline constexpr double no_way = megaroute::forbidden<double>;
inline constexpr double unreached = std::numeric_limits<double>::infinity();

/// One solve on one thread. Only the solve is timed, and the counters are its result.
struct race {
    benchmark::State& state;
    dice random;
    std::size_t scale = 1;  ///< multiplies the time limit, and the length of a long job
    std::optional<double> best_known{};

    template <class Point, class Model>
    void run(const megaroute::problem<Point>& job, const Model& costs) {
        const megaroute::options how{.time_limit = megaroute::seconds(5 * static_cast<double>(scale)),
                                     .memory_limit = std::size_t{2} << 30,
                                     .threads = 1};
        for ([[maybe_unused]] const auto iteration : state) report(megaroute::solve(job, costs, how));
    }

    template <class Cost>
    void report(const megaroute::result<Cost>& found) {
        if (!found.has_solution()) return state.SkipWithError("no route was found");
        const auto value = static_cast<double>(found.value);
        state.SetLabel(std::string(to_string(found.status)) + ' ' + std::to_string(value));
        state.counters["MB"] = static_cast<double>(found.statistics.peak_memory) / 0x1p20;
        if (found.lower_bound) state.counters["bound%"] = 100 * static_cast<double>(*found.lower_bound) / value;
        if (best_known) state.counters["excess%"] = 100 * (value / *best_known - 1);
    }
};

/// Rooms are crossed for free, while a metre costs the root of the load.
inline void root_load(race& one) {
    drawn_job rooms = scattered(one.random, 150, 4, 112);
    rooms.allowed = megaroute::relation::all_pairs;
    const auto mass = weights(one.random, 150, 1, 5);
    one.run(rooms.problem(),
            [&](site a, site b, task_set_view pending) { return length(a, b) * std::sqrt(1 + total(mass, pending)); });
}

inline void squared_load(race& one) {
    const drawn_job stops = scattered(one.random, 120, 1, 40);
    const auto mass = weights(one.random, 120, 0, 0.05);
    one.run(stops.problem(), [&](site a, site b, task_set_view pending) {
        return length(a, b) * std::pow(1 + total(mass, pending), 2);
    });
}

/// The crew gets quicker with practice.
inline void learning(race& one) {
    one.run(scattered(one.random, 200, 2, 100).problem(), [](site a, site b, task_set_view pending) {
        return length(a, b) * std::pow(201 - static_cast<double>(pending.size()), -0.3);
    });
}

/// The traffic is heavy during every other stretch of 25 stops.
inline void rush_hours(race& one) {
    one.run(scattered(one.random, 150, 1, 75).problem(), [](site a, site b, task_set_view pending) {
        return length(a, b) * (pending.size() / 25 % 2 == 0 ? 1 : 1.8);
    });
}

/// Each stop needs one of 30 tools, and a tool is carried until its last stop.
inline void carried_tools(race& one) {
    const drawn_job stops = scattered(one.random, 120, 2, 60);
    std::vector<std::uint32_t> needs(120);
    for (std::uint32_t& tool : needs) tool = 1U << one.random.below(30);
    one.run(stops.problem(), [&](site a, site b, task_set_view pending) {
        std::uint32_t carried = 0;
        for (const task u : pending) carried |= needs[u];
        return length(a, b) * (2 + std::popcount(carried));
    });
}

/// The most fragile parcel on board sets the speed.
inline void fragile_load(race& one) {
    const drawn_job stops = scattered(one.random, 100, 2, 40);
    auto slowness = weights(one.random, 100, 0, 1);
    for (double& own : slowness) own = 1 + 4 * own * own * own;
    one.run(stops.problem(), [&](site a, site b, task_set_view pending) {
        double most = 1;
        for (const task u : pending) most = std::max(most, slowness[u]);
        return length(a, b) * most;
    });
}

/// Arriving beside another pending task is slow.
inline void crowding(race& one) {
    const drawn_job stops = scattered(one.random, 100, 3, 50);
    one.run(stops.problem(), [&](site a, site b, task_set_view pending) {
        double nearest = 30;
        for (const task u : pending) {
            if (static_cast<int>(u) != b.task) nearest = std::min(nearest, length(b, stops.points[u][0]));
        }
        return length(a, b) + 40 / (1 + nearest);
    });
}

/// Task k picks up what task k + 50 delivers, and the van holds 8.
inline void pickup_and_delivery(race& one) {
    drawn_job stops = scattered(one.random, 100, 1, 0);
    stops.kind = megaroute::tour::closed;
    std::vector<double> unloads(100);
    for (task k = 0; k < 50; ++k) {
        stops.pairs.emplace_back(k, k + 50);
        unloads[k + 50] = static_cast<double>(1 + one.random.below(5));
        unloads[k] = -unloads[k + 50];
    }
    const auto travel = [&](site a, site b, task_set_view pending) {
        return total(unloads, pending) > 8 ? no_way : length(a, b);
    };
    one.run(stops.problem(), megaroute::with_relaxation(travel, length));
}

/// Six of the stops have a fixed place in the route.
inline void fixed_places(race& one) {
    drawn_job stops = scattered(one.random, 60, 1, 0);
    stops.kind = megaroute::tour::closed;
    std::vector<int> owner(61, -1);  // by the number of pending tasks
    for (int j = 0; j < 6; ++j) owner[1 + 10 * j + one.random.below(10)] = j;
    const auto travel = [&](site a, site b, task_set_view pending) {
        const int wanted = owner[pending.size()];
        const bool is_misplaced = b.task >= 0 && (wanted >= 0 ? b.task != wanted : b.task < 6);
        return is_misplaced ? no_way : length(a, b);
    };
    one.run(stops.problem(), megaroute::with_relaxation(travel, length));
}

/// Roads lead only to the six nearest stops, and along one hidden route that winds through strips of the square.
inline void sparse_roads(race& one) {
    const drawn_job stops = scattered(one.random, 300, 1, 0);
    std::vector<site> all{stops.start};
    for (const auto& points : stops.points) all.push_back(points[0]);
    std::vector<std::vector<char>> road(all.size(), std::vector<char>(all.size()));
    const auto join = [&](site a, site b) { road[a.task + 1][b.task + 1] = road[b.task + 1][a.task + 1] = 1; };
    std::vector<site> sorted = all;
    for (const site a : all) {
        std::ranges::sort(sorted, {}, [&](site b) { return length(a, b); });
        for (std::size_t k = 1; k <= 6; ++k) join(a, sorted[k]);
    }
    std::ranges::sort(sorted, {}, [](site at) {
        const auto strip = static_cast<int>(at.y / 25);
        return std::pair(strip, strip % 2 == 0 ? at.x : -at.x);
    });
    for (std::size_t k = 1; k < sorted.size(); ++k) join(sorted[k - 1], sorted[k]);
    one.run(stops.problem(), [&](site a, site b) { return road[a.task + 1][b.task + 1] != 0 ? length(a, b) : no_way; });
}

/// The poses, as three joint angles, in which a planar arm holds its tool at (x, y).
inline std::vector<site> poses_at(double x, double y) {
    constexpr double pi = std::numbers::pi;
    std::vector<site> poses;
    for (int i = 0; i < 36; ++i) {
        const double tool = pi * i / 18 - pi;
        const double u = x - 0.15 * std::cos(tool);
        const double w = y - 0.15 * std::sin(tool);
        const double cosine = 2 * (u * u + w * w) - 1;
        if (std::abs(cosine) > 1) continue;
        for (const double elbow : {std::acos(cosine), -std::acos(cosine)}) {
            const double shoulder = std::atan2(w, u) - elbow / 2;
            poses.push_back({shoulder, elbow, std::remainder(tool - shoulder - elbow, 2 * pi)});
        }
    }
    return poses;
}

/// An arm follows 1,000 targets in a fixed order, each with up to 72 poses. A plain recurrence gives the optimum.
inline void robot_path(race& one) {
    const auto time = [](site a, site b) {
        return std::max({std::abs(a.x - b.x), std::abs(a.y - b.y), std::abs(a.z - b.z) / 2});
    };
    drawn_job path{.start = {0, 1.5, 0}};
    const double turns = one.random.real(10, 16);
    std::vector<site> last{path.start};
    std::vector<double> least{0};
    for (task k = 0; k < 1000 * one.scale; ++k) {
        const auto along = static_cast<double>(k);
        const auto& poses = path.points.emplace_back(
            poses_at(0.55 + 0.2 * std::sin(turns * along / 1000), 0.35 * std::sin(9 * along / 1000)));
        if (k > 0) path.pairs.emplace_back(k - 1, k);
        std::vector<double> next(poses.size(), unreached);
        for (std::size_t b = 0; b < poses.size(); ++b) {
            for (std::size_t a = 0; a < last.size(); ++a)
                next[b] = std::min(next[b], least[a] + time(last[a], poses[b]));
        }
        least = std::move(next);
        last = poses;
    }
    one.best_known = std::ranges::min(least);
    one.run(path.problem(), time);
}

/// There are 1,500 printed layers of 6 islands, and each is finished before the next begins. Trying every order within
/// each layer gives the optimum.
inline void printed_layers(race& one) {
    constexpr std::size_t islands = 6;
    drawn_job print = scattered(one.random, 1500 * islands * one.scale, 1, 0);
    std::vector<site> last{print.start};
    std::vector<double> least{0};
    for (task first = 0; first < print.points.size(); first += islands) {
        for (std::size_t k = 0; k < islands * islands && first > 0; ++k)
            print.pairs.emplace_back(first - islands + k / islands, first + k % islands);
        std::vector<site> own(islands);
        for (std::size_t k = 0; k < islands; ++k) own[k] = print.points[first + k][0];
        std::vector<double> next(islands, unreached);
        std::array<std::size_t, islands> order{0, 1, 2, 3, 4, 5};
        do {
            double cost = unreached;
            for (std::size_t a = 0; a < last.size(); ++a)
                cost = std::min(cost, least[a] + length(last[a], own[order[0]]));
            for (std::size_t k = 1; k < islands; ++k) cost += length(own[order[k - 1]], own[order[k]]);
            next[order.back()] = std::min(next[order.back()], cost);
        } while (std::ranges::next_permutation(order).found);
        least = std::move(next);
        last = std::move(own);
    }
    one.best_known = std::ranges::min(least);
    one.run(print.problem(), length);
}

/// There are 100 errands of three stops, which must follow one another at once and in order. So each is a group that
/// precedence makes a chain.
inline void runs_of_stops(race& one) {
    using megaroute::point2d;
    std::mt19937 random(static_cast<std::uint32_t>(one.state.range(0)));
    std::vector<point2d> stops;
    std::vector<megaroute::precedence_pair> pairs;
    std::vector<std::vector<task>> errands(100);
    for (auto& errand : errands) {
        for (int k = 0; k < 3; ++k) {
            if (k > 0) pairs.push_back({errand.back(), stops.size()});
            errand.push_back(stops.size());
            stops.push_back({static_cast<double>(random() % 1000), static_cast<double>(random() % 1000)});
        }
    }
    megaroute::problem<point2d> job({{0, 0}}, stops, pairs, megaroute::tour::closed);
    job.keep_together(errands);
    one.run(job, [](point2d a, point2d b) -> std::int64_t { return std::llround(std::hypot(a.x - b.x, a.y - b.y)); });
}

}  // namespace callers
