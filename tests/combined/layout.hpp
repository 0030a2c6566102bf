// A random problem as plain data, with the rules of order written out as the manual states them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/problem.hpp>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "draws.hpp"

namespace combined {

using megaroute::task;
/// A set of tasks, one bit for each.
using mask = std::uint32_t;

inline mask bit(task j) { return mask{1} << j; }

struct layout {
    struct passage {
        megaroute::point_pair numbers;  ///< within the megalopolis
        int entry;
        int exit;
    };

    std::vector<int> starts;
    std::vector<int> ends;
    bool closed = false;
    std::vector<megaroute::megalopolis<int>> cities;
    megaroute::relation allowed = megaroute::relation::all_pairs;  ///< the problem's own argument, for all tasks
    std::vector<std::vector<passage>> passages;                    ///< by task
    std::vector<megaroute::precedence_pair> pairs;
    std::vector<std::vector<task>> groups;
    std::vector<std::optional<double>> skip_costs;  ///< by task
    std::optional<double> limit;
    int points = 0;  ///< every point has a number of its own, below this

    [[nodiscard]] std::size_t tasks() const { return cities.size(); }
    [[nodiscard]] mask all() const { return bit(tasks()) - 1; }

    [[nodiscard]] bool may_come_next(task j, mask pending) const {
        const auto blocks = [&](auto pair) { return pair.after == j && (pending & bit(pair.before)) != 0; };
        const auto holds_back = [&](const auto& group) {
            return is_under_way(group, pending) && std::ranges::count(group, j) == 0;
        };
        return (pending & bit(j)) != 0 && std::ranges::none_of(pairs, blocks) &&
               std::ranges::none_of(groups, holds_back);
    }

    [[nodiscard]] bool may_end(mask pending) const {
        for (task j = 0; j < tasks(); ++j) {
            if ((pending & bit(j)) != 0 && !skip_costs[j]) return false;
        }
        return std::ranges::none_of(groups, [&](const auto& group) { return is_under_way(group, pending); });
    }

    [[nodiscard]] megaroute::problem<int> problem() const {
        megaroute::problem<int> job(starts, cities, pairs, closed ? megaroute::tour::closed : megaroute::tour::open,
                                    allowed);
        if (!groups.empty()) job.keep_together(groups);
        if (!ends.empty()) job.end_at(ends);
        for (task j = 0; j < tasks(); ++j) {
            if (skip_costs[j]) job.allow_skipping(j, *skip_costs[j]);
        }
        if (limit) job.limit_route_cost(*limit);
        return job;
    }

    std::vector<int> new_points(std::size_t count) {
        std::vector<int> list(count);
        for (int& point : list) point = points++;
        return list;
    }

private:
    static bool is_under_way(const std::vector<task>& group, mask pending) {
        const auto left = std::ranges::count_if(group, [&](task u) { return (pending & bit(u)) != 0; });
        return left > 0 && left < std::ssize(group);
    }
};

/// Most problems are tiny, because that is where features crowd together. A few are large enough that the automatic
/// method does not solve them by one full sweep.
inline std::size_t draw_task_count(draws& draw, std::size_t most) {
    auto random = draw.stream("tasks");
    const std::size_t count = std::min<std::size_t>(most, random() % 100 == 0 ? 10 + random() % 4 : random() % 8);
    draw.note("tasks", std::to_string(count));
    return count;
}

inline void draw_megalopolises(draws& draw, layout& job, std::size_t most_tasks) {
    const std::size_t tasks = draw_task_count(draw, most_tasks);
    const auto doors = draw.pick("doors", {"one", "all pairs", "same point", "listed pairs", "mixed"});
    if (draw.pick("same point for all tasks", {"no", "no", "no", "yes"}) == "yes")
        job.allowed = megaroute::relation::same_point;
    auto random = draw.stream("points");
    for (task j = 0; j < tasks; ++j) {
        const std::vector<int> points = job.new_points(doors == "one" ? 1 : 1 + random() % 3);
        const auto pick = [&] { return static_cast<std::size_t>(random() % points.size()); };
        const auto kind = doors == "mixed" ? random() % 3 : doors == "listed pairs" ? 2 : doors == "same point" ? 1 : 0;
        std::vector<megaroute::point_pair> listed(1 + random() % 3);
        for (auto& pair : listed) pair = {pick(), pick()};
        if (kind == 0) job.cities.emplace_back(points, megaroute::relation::all_pairs);
        if (kind == 1) job.cities.emplace_back(points, megaroute::relation::same_point);
        if (kind == 2) job.cities.emplace_back(points, listed);
        auto& passages = job.passages.emplace_back();
        for (std::size_t k = 0; k < job.cities[j].pair_count(); ++k) {
            const auto pair = job.cities[j].pair(k);
            if (kind == 0 && job.allowed == megaroute::relation::same_point && pair.entry != pair.exit) continue;
            passages.push_back({pair, points[pair.entry], points[pair.exit]});
        }
    }
}

/// Pairs and groups both agree with one hidden route, so that they never contradict each other.
inline void draw_order(draws& draw, layout& job) {
    const std::size_t tasks = job.tasks();
    auto random = draw.stream("order");
    std::vector<task> hidden(tasks);
    std::iota(hidden.begin(), hidden.end(), task{0});
    for (std::size_t k = 1; k < tasks; ++k) std::swap(hidden[k], hidden[random() % (k + 1)]);

    const auto density = draw.pick("precedence", {"none", "sparse", "dense"});
    for (std::size_t left = density == "none" ? 0 : density == "sparse" ? tasks / 2 : 3 * tasks / 2; left > 0; --left) {
        const std::size_t a = random() % tasks;
        const std::size_t b = random() % tasks;
        if (a != b) job.pairs.push_back({hidden[std::min(a, b)], hidden[std::max(a, b)]});
    }

    const auto groups = draw.pick("groups", {"none", "none", "disjoint", "nested", "chains"});
    const auto add_group = [&](std::size_t first, std::size_t size) {
        auto& members = job.groups.emplace_back();
        for (std::size_t k = first; k < first + size; ++k) members.push_back(hidden[k]);
    };
    for (std::size_t first = 0, size = 0; first < tasks && groups != "none"; first += size) {
        size = std::min<std::size_t>(1 + random() % 4, tasks - first);
        add_group(first, size);
        if (groups != "disjoint" && size > 2) add_group(first + random() % (size - 1), 2);
        // Nearly all of these groups are ordered completely, so that a solve may merge them.
        for (std::size_t k = first + 1; k < first + size && groups == "chains"; ++k) {
            if (random() % 8 != 0) job.pairs.push_back({hidden[k - 1], hidden[k]});
        }
    }
}

/// Skip costs and the limit depend on the scale of the costs, so they are drawn later.
inline layout draw_layout(draws& draw, std::size_t most_tasks = 13) {
    layout job;
    job.starts = job.new_points(draw.has("several starts") ? 2 + draw.stream("starts")() % 2 : 1);
    draw_megalopolises(draw, job, most_tasks);
    draw_order(draw, job);
    const auto way_out = draw.pick("way out", {"open", "closed", "ends"});
    job.closed = way_out == "closed";
    if (way_out == "ends") job.ends = job.new_points(1 + draw.stream("ends")() % 3);
    job.skip_costs.resize(job.tasks());
    return job;
}

}  // namespace combined
