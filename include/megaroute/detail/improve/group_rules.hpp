#pragma once

// How the kicks find cuts and places that break no group. They need not always succeed: a stretch counts its breaks,
// and a kick that leaves any is taken back.

#include <cstddef>
#include <megaroute/detail/improve/stretch.hpp>
#include <vector>

namespace megaroute::detail {

/// Moves each cut back to the beginning of the group that it would break.
[[nodiscard]] inline route_move between_groups(stretch& route, route_move move) {
    const group_tree& groups = route.ground.order.group_tree();
    if (route.keeps_groups(move)) return move;
    const auto around = groups.common(groups.of(route.task_at(move.first)), groups.of(route.task_at(move.last - 1)));
    for (std::size_t* const cut : {&move.first, &move.middle, &move.last}) {
        while (*cut > 1 && groups.depth(route.group_after(*cut - 1)) > groups.depth(around)) {
            --*cut;
            route.effort += 4;
        }
    }
    return move;
}

/// Replaces `places`, after which removed task j might go, by the nearest in [first, last] that break no group.
inline void fit_into_groups(stretch& route, task j, std::size_t first, std::size_t last,
                            std::vector<std::size_t>& places) {
    constexpr std::size_t longest_slide = 64;
    const group_tree& groups = route.ground.order.group_tree();
    // It has to join the smallest of its groups that has a task in the route.
    auto home = groups.of(j);
    for (; home != group_tree::root; home = groups.parent(home)) {
        const auto& mates = groups.members(home);
        const auto mate = std::ranges::find_if(mates, [&](task u) { return route.holds(u); });
        route.effort += static_cast<double>(mate - mates.begin());
        if (mate == mates.end()) continue;
        const auto at = static_cast<std::size_t>(route.position(*mate));
        std::erase_if(places, [&](std::size_t k) {
            return !groups.holds(home, route.task_at(k)) && !groups.holds(home, route.task_at(k + 1));
        });
        places.push_back(std::clamp(at, first, last));
        if (at > 0) places.push_back(std::clamp(at - 1, first, last));
        break;
    }
    const auto fits = [&](std::size_t k) {
        route.effort += 6;
        return groups.depth(route.group_after(k)) <= groups.depth(home) &&
               (groups.holds(home, route.task_at(k)) || groups.holds(home, route.task_at(k + 1)));
    };
    const std::size_t wanted = places.size();
    for (std::size_t m = 0; m < wanted; ++m) {
        for (const bool onward : {false, true}) {
            std::size_t k = places[m];
            for (std::size_t left = longest_slide; left > 0 && k != (onward ? last : first) && !fits(k); --left)
                onward ? ++k : --k;
            if (fits(k)) places.push_back(k);
        }
    }
    if (places.size() == wanted) return;
    places.erase(places.begin(), places.begin() + static_cast<std::ptrdiff_t>(wanted));
    std::ranges::sort(places);
    places.erase(std::unique(places.begin(), places.end()), places.end());
}

}  // namespace megaroute::detail
