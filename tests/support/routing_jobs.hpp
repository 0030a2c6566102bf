// Random routing jobs, in which every key is drawn on its own, and their rules as docs/routing.md states them. Nothing
// here shares code with the library.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <megaroute/models/routing.hpp>
#include <optional>
#include <random>
#include <vector>

namespace testing {

/// Times are of about `10 * stops` in all, so that windows and due dates bind whatever the size.
inline megaroute::routing_job random_routing_job(std::uint64_t seed, std::size_t least_stops, std::size_t most_stops) {
    std::mt19937_64 random(seed);
    const auto below = [&](std::size_t count) { return static_cast<std::size_t>(random() % count); };
    const auto one_in = [&](std::size_t count) { return below(count) == 0; };
    const double unit = one_in(3) ? 0.1 : 1;
    const auto number = [&](double least, double most) {
        return least + unit * static_cast<double>(below(static_cast<std::size_t>((most - least) / unit) + 1));
    };
    const std::size_t stops = least_stops + below(most_stops - least_stops + 1);
    const std::size_t places = 1 + below(stops + 2);
    const auto horizon = static_cast<double>(10 * stops + 5);
    const auto matrix = [&](double least, double most, bool has_gaps) {
        megaroute::routing_job::matrix rows(places, std::vector<double>(places));
        for (auto& row : rows) {
            for (double& entry : row)
                entry = has_gaps && one_in(8) ? megaroute::forbidden<double> : number(least, most);
        }
        return rows;
    };
    megaroute::routing_job day;
    const bool has_gaps = one_in(3);
    day.durations = matrix(0, one_in(4) ? 2 : 16, has_gaps);
    if (one_in(3)) day.costs = matrix(one_in(3) ? -3 : 0, 15, false);
    if (day.costs.empty() && one_in(3)) day.move_cost = number(0, 2);
    day.minimize_finish = one_in(3);
    day.start = below(places);
    if (!one_in(3)) day.end = below(places);
    if (one_in(2)) day.depart = number(-20, 20);
    const auto time = [&] { return day.depart + number(0, horizon); };
    if (one_in(2)) day.end_by = time() + std::floor(horizon / 2);
    if (one_in(3)) day.capacity = number(3, 10);
    if (one_in(2)) day.initial_load = number(0, 6);
    for (std::size_t left = one_in(4) ? 1 + below(3) : 0; left > 0; --left)
        day.pace.push_back({time(), 0.5 + 0.7 * static_cast<double>(below(4))});
    std::ranges::sort(day.pace, {}, [](auto change) { return std::pair(change.from, change.factor); });
    if (one_in(4)) day.reload = {below(places), number(0, 4)};

    day.stops.resize(stops);
    for (auto& stop : day.stops) stop.at = {below(places)};
    const auto for_some = [&](std::size_t jobs, auto change) {
        const std::size_t rarity = one_in(jobs) ? 1 + below(2) : 0;
        for (auto& stop : day.stops) {
            if (rarity > 0 && one_in(rarity)) change(stop);
        }
    };
    const auto add_window = [&](auto& stop) {
        const double opens = time();
        stop.windows.push_back({opens, opens + number(0, horizon)});
    };
    const double least_load = -number(0, 3) * static_cast<double>(below(2));
    for_some(4, [&](auto& stop) { stop.at.push_back(below(places)); });
    for_some(2, add_window);
    for_some(4, add_window);
    for_some(2, [&](auto& stop) { stop.service = number(0, 5); });
    for_some(2, [&](auto& stop) { stop.load = number(least_load, least_load + 3); });
    for_some(3, [&](auto& stop) { stop.due = time(); });
    for_some(2, [&](auto& stop) { stop.lateness_cost = number(0, 4); });
    for_some(3, [&](auto& stop) { stop.skip_cost = number(0, 30); });
    for (std::size_t left = stops > 1 && one_in(3) ? 1 + below(stops) : 0; left > 0; --left) {
        const std::size_t after = 1 + below(stops - 1);
        day.precedence.push_back({below(after), after});
    }
    return day;
}

class routing_rules {
public:
    static constexpr double none = std::numeric_limits<double>::infinity();

    struct state {
        std::size_t place = 0;
        double time = 0;
        double load = 0;
        double value = 0;
        std::uint32_t done = 0;
    };

    explicit routing_rules(const megaroute::routing_job& day) : job_(day) {}

    [[nodiscard]] state first() const { return {job_.start, job_.depart, job_.initial_load}; }

    [[nodiscard]] std::optional<state> visit(state at, std::size_t j, std::size_t entry, bool reloads) const {
        const auto blocks = [&](auto pair) { return pair.after == j && (at.done >> pair.before & 1) == 0; };
        if ((at.done >> j & 1) != 0 || std::ranges::any_of(job_.precedence, blocks)) return std::nullopt;
        if (reloads) {
            if (!job_.reload || at.done == 0 || !move(at, job_.reload->at)) return std::nullopt;
            at.time += job_.reload->service;
            at.load = job_.initial_load;
        }
        const megaroute::routing_stop& stop = job_.stops[j];
        if (!move(at, stop.at[entry])) return std::nullopt;
        double begin = stop.windows.empty() ? at.time : none;
        for (const auto [opens, closes] : stop.windows) {
            if (is_within(at.time, closes)) begin = std::min(begin, std::max(at.time, opens));
        }
        at.load += stop.load;
        if (begin == none || (job_.capacity && !(is_within(-at.load, 0) && is_within(at.load, *job_.capacity))))
            return std::nullopt;
        at.time = begin + stop.service;
        at.value += stop.lateness_cost * std::max(0.0, at.time - stop.due.value_or(at.time));
        at.done |= 1U << j;
        return at;
    }

    /// Returns the value of the route that ends here, or `none`.
    [[nodiscard]] double close(state at) const {
        for (std::size_t j = 0; j < job_.stops.size(); ++j) {
            if ((at.done >> j & 1) == 0) at.value += job_.stops[j].skip_cost.value_or(none);
        }
        if ((job_.end && !move(at, *job_.end)) || (job_.end_by && !is_within(at.time, *job_.end_by))) return none;
        return at.value + (job_.minimize_finish ? at.time : 0);
    }

    [[nodiscard]] double price(const megaroute::solution& route) const {
        std::optional<state> at = first();
        for (std::size_t k = 0; at && k < route.visits.size(); ++k)
            at = visit(*at, route.visits[k].task, route.visits[k].entry, route.way(k) == 1);
        return at ? close(*at) : none;
    }

    /// Is told of each step that some route takes: its two states, its stop and entry, and the best value through it.
    using listener = std::function<void(const state&, const state&, std::size_t, std::size_t, double)>;

    /// Tries every order, place and reload, and returns the best value of a route through `at`, or `none`.
    [[nodiscard]] double best(const state& at, const listener& hear = {}) const {
        double least = close(at);
        for (std::size_t j = 0; j < job_.stops.size(); ++j) {
            for (std::size_t choice = 0; choice < 2 * job_.stops[j].at.size(); ++choice) {
                const auto next = visit(at, j, choice / 2, choice % 2 == 1);
                const double value = next ? best(*next, hear) : none;
                if (hear && value != none) hear(at, *next, j, choice / 2, value);
                least = std::min(least, value);
            }
        }
        return least;
    }

private:
    [[nodiscard]] static bool is_within(double x, double limit) {
        return x - limit <= 1e-9 * std::max(1.0, std::abs(limit));
    }

    bool move(state& at, std::size_t place) const {
        const double began = at.time;
        double left = job_.durations[at.place][place];
        if (left == none) return false;
        double factor = 1;
        for (const auto [change, next] : job_.pace) {
            const double part = std::clamp((change - at.time) / factor, 0.0, left);
            if (part == left) break;
            at.time += part * factor;
            left -= part;
            factor = next;
        }
        at.time += left * factor;
        if (!job_.minimize_finish)
            at.value += job_.costs.empty() ? job_.move_cost.value_or(at.time - began) : job_.costs[at.place][place];
        at.place = place;
        return true;
    }

    const megaroute::routing_job& job_;
};

[[nodiscard]] inline bool is_about(double value, double expected) {
    return value == expected || std::abs(value - expected) <= 1e-8 * (1 + std::abs(value));
}

/// Calls use(costs) with the exact model if the job has one, and otherwise with that of real numbers.
void with_routing_costs(const megaroute::routing_job& day, auto use) {
    has_whole_costs(day) ? use(megaroute::routing_costs<std::int64_t>(day))
                         : use(megaroute::routing_costs<double>(day));
}

}  // namespace testing
