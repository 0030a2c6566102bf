// A resource for a large_round, with two ways and a dominance.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/problem/resource.hpp>
#include <optional>

namespace testing {

/// A step burns from 1 to 9 units of fuel, whatever its length, so a dearer route may have more left. Way 1 fills the
/// tank first.
struct tank {
    using state = int;
    static constexpr std::int64_t refill_cost = 150;

    int capacity;

    [[nodiscard]] static std::size_t ways() { return 2; }
    [[nodiscard]] state initial(int /*start*/) const { return capacity; }
    [[nodiscard]] std::optional<megaroute::extended<state>> extend(state fuel, int from, megaroute::task /*j*/,
                                                                   int entry, int /*exit*/,
                                                                   megaroute::task_set_view /*pending*/,
                                                                   std::size_t way) const {
        const int left = (way == 1 ? capacity : fuel) - 1 - (from * from * 5 + entry * 7 + from * entry) % 9;
        if (left < 0) return std::nullopt;
        return {{left, way == 1 ? refill_cost : 0}};
    }
    [[nodiscard]] static bool dominates(state a, state b) { return a >= b; }
};

}  // namespace testing
