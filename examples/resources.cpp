// Four things that a route carries: a clock, a battery's charge, a stack of boxes and the time on the road.
// docs/resources.md explains each.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <optional>
#include <vector>

namespace {

using megaroute::extended;
using megaroute::task;
using megaroute::task_set_view;

struct site {
    int x, y;
};

int blocks(site from, site to) { return std::abs(to.x - from.x) + std::abs(to.y - from.y); }

/// Each task must be reached within its window. A block takes a minute, and waiting is free.
struct opening_hours {
    using state = int;  // the time
    struct window {
        int opens, closes;
    };
    std::vector<window> windows;  ///< of each task

    [[nodiscard]] static state initial(site /*start*/) { return 0; }
    [[nodiscard]] std::optional<extended<state>> extend(state now, site from, task j, site entry, site /*exit*/,
                                                        task_set_view pending) const {
        const int begins = std::max(now + blocks(from, entry), windows[j].opens);
        // A route is lost once any pending window has closed, and not only that of j.
        for (const task u : pending) {
            if (begins > windows[u].closes) return std::nullopt;
        }
        return extended<state>{begins};
    }
    [[nodiscard]] static bool dominates(state a, state b) { return a <= b; }
};

/// A block takes one unit of charge. Way 0 of a step is direct, and way k goes by charger k - 1.
struct battery {
    using state = int;  // the charge left
    int capacity;
    int fee;  ///< for each stop at a charger
    std::vector<site> chargers;

    [[nodiscard]] std::size_t ways() const { return 1 + chargers.size(); }
    [[nodiscard]] state initial(site /*start*/) const { return capacity; }
    [[nodiscard]] std::optional<extended<state>> extend(state charge, site from, task /*j*/, site entry, site /*exit*/,
                                                        task_set_view /*pending*/, std::size_t way) const {
        int added = 0;
        if (way > 0) {
            const site charger = chargers[way - 1];
            if (blocks(from, charger) > charge) return std::nullopt;
            // The model has charged for the direct move already, so only the detour is added.
            added = fee + blocks(from, charger) + blocks(charger, entry) - blocks(from, entry);
            charge = capacity;
            from = charger;
        }
        if (blocks(from, entry) > charge) return std::nullopt;
        return extended<state>{charge - blocks(from, entry), added};
    }
    /// The way home takes charge like any other step.
    [[nodiscard]] std::optional<std::int64_t> finish(state charge, site last, const site* home, task_set_view skipped,
                                                     std::size_t way) const {
        if (home == nullptr) return 0;
        const auto arrived = extend(charge, last, 0, *home, *home, skipped, way);
        return arrived ? std::optional(arrived->cost) : std::nullopt;
    }
    [[nodiscard]] static bool dominates(state a, state b) { return a >= b; }
};

/// A van with one door. Task 2k loads box k and task 2k + 1 unloads it, for at most 15 boxes.
struct last_in_first_out {
    using state = std::uint64_t;  // four bits for each box on board, with the box at the door lowest

    [[nodiscard]] static state initial(site /*start*/) { return 0; }
    [[nodiscard]] static std::optional<extended<state>> extend(state stack, site /*from*/, task j, site /*entry*/,
                                                               site /*exit*/) {
        const state box = j / 2 + 1;
        if (j % 2 == 0) return extended<state>{stack << 4 | box};
        if ((stack & 15) != box) return std::nullopt;
        return extended<state>{stack >> 4};
    }
};

/// Each delivery loses value with the square of the time for which it has been on the road.
struct spoilage {
    using state = int;  // the minutes so far

    [[nodiscard]] static state initial(site /*start*/) { return 0; }
    [[nodiscard]] static std::optional<extended<state, double>> extend(state minutes, site from, task /*j*/, site entry,
                                                                       site /*exit*/) {
        minutes += blocks(from, entry);
        return extended<state, double>{minutes, 0.01 * minutes * minutes};
    }
    [[nodiscard]] static bool dominates(state a, state b) { return a <= b; }
};

/// Solves the job with a resource, and prints each task with the state after it. Returns whether the route is proven.
template <class Resource>
bool plan(const char* name, const megaroute::problem<site>& job, const Resource& resource) {
    const auto costs = megaroute::with_resource(blocks, resource);
    for (const auto& breach : check_laws(job, costs, {.steps = 500})) {
        std::cerr << name << ": " << breach.message << '\n';
        return false;
    }
    const auto best = megaroute::solve(job, costs);
    std::cout << name << ": " << to_string(best.status);
    if (!best.has_solution()) return false;

    const megaroute::solution route = best.solution();
    const auto states = resource_states(job, costs, route);
    std::cout << ' ' << best.value << ", by";
    for (std::size_t k = 0; k < route.visits.size(); ++k)
        std::cout << (route.way(k) > 0 ? " a charger and " : " ") << route.visits[k].task << '(' << states[k + 1]
                  << ')';
    std::cout << '\n';
    return best.status == megaroute::status::optimal;
}

}  // namespace

int main() {
    const site depot{0, 0};
    const std::vector<site> stops{{2, 7}, {9, 1}, {5, 5}, {1, 3}, {8, 8}, {3, 9}, {7, 2}, {4, 1}};
    const megaroute::problem<site> round({depot}, stops, {}, megaroute::tour::closed);
    const megaroute::problem<site> removals({depot}, stops, {{0, 1}, {2, 3}, {4, 5}, {6, 7}}, megaroute::tour::closed);

    const opening_hours hours{{{30, 50}, {0, 15}, {10, 30}, {0, 60}, {20, 40}, {0, 45}, {35, 60}, {0, 10}}};
    const bool proven = plan("opening hours", round, hours) &&
                        plan("battery", round, battery{.capacity = 18, .fee = 2, .chargers = {{6, 3}, {4, 8}}}) &&
                        plan("van", removals, last_in_first_out{}) && plan("spoilage", round, spoilage{});
    return proven ? EXIT_SUCCESS : EXIT_FAILURE;
}
