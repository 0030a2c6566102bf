#pragma once

// A door is a point by which a task is left or entered. A step chooses a pair of doors: an exit of the node that it
// leaves, and an entry of the node that it reaches.

#include <array>
#include <cstddef>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>

namespace megaroute::detail {

/// An exit and an entry, as indices into their lists, and the cost of that pair.
struct door_choice {
    std::array<std::size_t, 2> doors{};
    double cost = infinite<double>;
};

/// Up to this many pairs of doors, trying all of them takes no longer than the search in choose_doors().
inline constexpr std::size_t few_door_pairs = 36;

/// Returns a cheap pair of doors, usually without trying every pair. It improves the exit and the entry in turn, first
/// over a coarse sample and then near the best so far, because doors that are close in the list tend to be close in
/// space.
[[nodiscard]] inline door_choice choose_doors(std::size_t exits, std::size_t entries,
                                              function_ref<double(std::size_t, std::size_t)> cost_of) {
    door_choice best;
    const auto consider = [&](std::array<std::size_t, 2> doors) {
        if (const double cost = cost_of(doors[0], doors[1]); cost < best.cost) best = {doors, cost};
    };
    const auto try_all = [&] {
        for (std::size_t pair = 0; pair < exits * entries; ++pair) consider({pair / entries, pair % entries});
        return best;
    };
    if (exits * entries <= few_door_pairs) return try_all();

    const std::array counts{exits, entries};
    const auto vary = [&](std::size_t side, std::size_t door) {
        auto doors = best.doors;
        if (std::exchange(doors[side], door) != door) consider(doors);
    };
    constexpr std::size_t coarse = 6;
    std::array strides{(exits + coarse - 1) / coarse, (entries + coarse - 1) / coarse};
    consider({0, 0});
    for (const std::size_t side : {0, 1, 0}) {
        for (std::size_t door = 0; door < counts[side]; door += strides[side]) vary(side, door);
    }
    while (strides[0] > 1 || strides[1] > 1) {
        for (const std::size_t side : {1, 0}) {
            if (strides[side] == 1) continue;
            strides[side] = (strides[side] + 1) / 2;
            const std::size_t centre = best.doors[side];
            vary(side, (centre + strides[side]) % counts[side]);
            vary(side, (centre + counts[side] - strides[side]) % counts[side]);
        }
    }
    return is_finite(best.cost) ? best : try_all();  // most pairs may be forbidden
}

}  // namespace megaroute::detail
