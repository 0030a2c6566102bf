#pragma once

// The kernels that add up the sketch of an arc, which steps/arc_costs.hpp explains. A lane is a linear cost. The sums
// saturate, which only lowers them, and they are the same on every path.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/simd/dispatch.hpp>
#include <span>

namespace megaroute::detail::simd {

/// A sketch lies in blocks of this many linear costs. A block has a row for the bases, and then one for each task.
inline constexpr std::size_t sketch_block = padding<std::uint16_t>;
inline constexpr std::uint16_t saturated = 0xffff;

/// A sketch, and the tasks whose rows are to be added to the bases.
struct sketch_rows {
    const void* sketch;
    std::size_t columns;         ///< a multiple of `sketch_block`
    std::size_t rows_per_block;  ///< the number of tasks, plus one
    std::span<const std::uint32_t> tasks;
    const std::uint16_t* caps = nullptr;  ///< for each of `tasks`: the most that it may add
};

/// Writes the sum of each column to `totals`, and returns the least of them. It reads `caps` only if Capped.
template <bool Capped>
struct sketch_totals {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static std::uint16_t run(const sketch_rows* given, std::uint16_t* totals) {
        using shorts = vector<std::uint16_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<std::uint16_t, Bytes>;
        constexpr std::size_t parts = sketch_block / lanes;
        const sketch_rows of = *given;
        shorts least = shorts{} + saturated;
        for (std::size_t first = 0; first < of.columns; first += sketch_block) {
            const std::uint16_t* const bases = static_cast<const std::uint16_t*>(of.sketch) + first * of.rows_per_block;
            shorts left[parts];  // what may still be added before the sum saturates
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < parts; ++v) {
                std::memcpy(&left[v], bases + v * lanes, sizeof(shorts));
                left[v] = static_cast<shorts>(saturated - left[v]);
            }
            for (std::size_t k = 0; k < of.tasks.size(); ++k) {
                const std::uint16_t* const row = bases + (of.tasks[k] + std::size_t{1}) * sketch_block;
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t v = 0; v < parts; ++v) {
                    shorts item;
                    std::memcpy(&item, row + v * lanes, sizeof(item));
                    if constexpr (Capped) {
                        const auto cap = static_cast<shorts>(shorts{} + of.caps[k]);
                        item = item < cap ? item : cap;
                    }
                    const shorts old = left[v];
                    left[v] = static_cast<shorts>((old > item ? old : item) - item);
                }
            }
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < parts; ++v) {
                const auto sum = static_cast<shorts>(saturated - left[v]);
                MEGAROUTE_DETAIL_LANES(shorts, totals + first + v * lanes) = sum;
                least = sum < least ? sum : least;
            }
        }
        std::array<std::uint16_t, lanes> lane;
        std::memcpy(lane.data(), &least, sizeof(least));
        std::uint16_t lowest = saturated;
        for (const std::uint16_t total : lane) lowest = total < lowest ? total : lowest;
        return lowest;
    }
};

/// Lists the linear costs that may be the cheapest when the given tasks are pending, and returns their count. It lists
/// none if every total is above `most`. `totals` is scratch, with a number for each column.
struct contenders {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static std::size_t run(const sketch_rows* of, std::uint16_t most, std::uint16_t* totals,
                                                   std::uint32_t* listed) {
        using shorts = vector<std::uint16_t, Bytes>;
        const std::size_t least = sketch_totals<false>::run<Bytes>(of, totals);
        if (least > most) return 0;
        // Each entry of the sketch is short by about one unit at most, so a total above `doubt` cannot be the cheapest.
        const auto doubt =
            static_cast<std::uint16_t>(std::min<std::size_t>(least + of->tasks.size() + 2, saturated - 1));
        const std::size_t columns = of->columns;
        for (std::size_t p = 0; p < columns; p += lanes_of<std::uint16_t, Bytes>) {
            MEGAROUTE_DETAIL_LANES(shorts, totals + p) =
                MEGAROUTE_DETAIL_LANES(shorts, totals + p) <= doubt ? shorts{} + std::uint16_t{1} : shorts{};
        }
        std::size_t count = 0;
        for (std::size_t p = 0; p < columns; p += 16) {
            std::array<word, 4> four;
            std::memcpy(four.data(), totals + p, sizeof(four));
            for (word bits = four[0] | four[1] << 1 | four[2] << 2 | four[3] << 3; bits != 0; bits &= bits - 1) {
                const auto bit = static_cast<std::size_t>(std::countr_zero(bits));
                const std::size_t column = std::endian::native == std::endian::little ? bit / 16 : 3 - bit / 16;
                listed[count++] = static_cast<std::uint32_t>(p + bit % 16 * 4 + column);
            }
        }
        return count;
    }
};

}  // namespace megaroute::detail::simd
