#pragma once

// The kernels of the layer builder. Each gives the same bits on every path: lanes never add up floating costs
// across each other. They may read and write up to one widest vector past the end of a row.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>

namespace megaroute::detail::simd {

/// For c in [first, last): best[c] = the least over s of values[s] + rows[s][c] (or of their maximum), and from[c] =
/// the first s that gives it.
template <bool Bottleneck>
struct min_plus {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static void run(const Cost* const* rows, const Cost* values, std::size_t sources,
                                            std::size_t first, std::size_t last, Cost* best, std::int64_t* from) {
        using costs = vector<Cost, Bytes>;
        using indices = vector<std::int64_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        // Two vectors at a time: compare and select form a chain, and one chain leaves the processor idle.
        for (std::size_t c = first; c < last; c += 2 * lanes) {
            costs least[2] = {costs{} + infinite<Cost>, costs{} + infinite<Cost>};
            indices origin[2] = {};
            indices index{};
            for (std::size_t s = 0; s < sources; ++s, index += 1) {
                const costs value = costs{} + values[s];
                MEGAROUTE_DETAIL_UNROLL(2)
                for (std::size_t half = 0; half < 2; ++half) {
                    const costs step = MEGAROUTE_DETAIL_LANES(const costs, rows[s] + c + half * lanes);
                    const costs total = Bottleneck ? (step < value ? value : step) : step + value;
                    const indices better = total < least[half];
                    least[half] = better ? total : least[half];
                    origin[half] = better ? index : origin[half];
                }
            }
            MEGAROUTE_DETAIL_UNROLL(2)
            for (std::size_t half = 0; half < 2; ++half) {
                MEGAROUTE_DETAIL_LANES(costs, best + c + half * lanes) = least[half];
                MEGAROUTE_DETAIL_LANES(indices, from + c + half * lanes) = origin[half];
            }
        }
    }
};

/// totals[p] = the sum of column p over the first row and the rows after it of the listed tasks. Returns the least.
/// `columns` is a multiple of padding<std::uint16_t>.
struct sketch_totals {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static std::uint16_t run(const void* sketch, std::size_t columns,
                                                     const std::uint32_t* tasks, std::size_t task_count,
                                                     std::uint16_t* totals) {
        using shorts = vector<std::uint16_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<std::uint16_t, Bytes>;
        constexpr std::size_t group = padding<std::uint16_t> / lanes;
        shorts least = shorts{} + std::uint16_t{0xffff};
        for (std::size_t p = 0; p < columns; p += padding<std::uint16_t>) {
            const std::uint16_t* const first = static_cast<const std::uint16_t*>(sketch) + p;
            shorts sums[group];
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < group; ++v) std::memcpy(&sums[v], first + v * lanes, sizeof(shorts));
            for (std::size_t k = 0; k < task_count; ++k) {
                const std::uint16_t* const row = first + (tasks[k] + 1) * columns;
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t v = 0; v < group; ++v) {
                    shorts item;
                    std::memcpy(&item, row + v * lanes, sizeof(item));
                    sums[v] += item;
                }
            }
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < group; ++v) {
                MEGAROUTE_DETAIL_LANES(shorts, totals + p + v * lanes) = sums[v];
                least = sums[v] < least ? sums[v] : least;
            }
        }
        std::uint16_t lowest = MEGAROUTE_DETAIL_LANE(least, 0);
        MEGAROUTE_DETAIL_UNROLL(32)
        for (std::size_t lane = 1; lane < lanes; ++lane)
            lowest = MEGAROUTE_DETAIL_LANE(least, lane) < lowest ? MEGAROUTE_DETAIL_LANE(least, lane) : lowest;
        return lowest;
    }
};

/// Whether one of the listed lines costs no more than `line` for every choice of terms. A line is `width` terms and
/// then its base.
struct any_dominates {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static bool run(const Cost* const* others, std::size_t count, const Cost* line,
                                            std::size_t width) {
        using costs = vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        for (std::size_t k = count; k-- > 0;) {
            const Cost* const other = others[k];
            costs excess[padding<Cost> / lanes] = {};
            for (std::size_t u = 0; u < width; u += padding<Cost>) {
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t v = 0; v < padding<Cost> / lanes; ++v) {
                    const costs difference = MEGAROUTE_DETAIL_LANES(const costs, other + u + v * lanes) -
                                             MEGAROUTE_DETAIL_LANES(const costs, line + u + v * lanes);
                    excess[v] += difference > costs{} ? difference : costs{};
                }
            }
            Cost total = 0;
            MEGAROUTE_DETAIL_UNROLL(8)
            for (std::size_t lane = 0; lane < padding<Cost>; ++lane)
                total += MEGAROUTE_DETAIL_LANE(excess[lane / lanes], lane % lanes);
            if (other[width] + total <= line[width]) return true;
        }
        return false;
    }
};

/// The sum over the members u of `set` of a[u], and of b[u] too when Pair. `width` is a multiple of padding<T>. For
/// floats, which only the heuristics use, the last bits do depend on the path.
template <bool Pair>
struct masked_sum {
    template <std::size_t Bytes, class T>
    MEGAROUTE_DETAIL_INLINE static T run(const T* a, const T* b, const word* set, std::size_t width) {
        static_assert(sizeof(T) == sizeof(std::int32_t));
        using values = vector<T, Bytes>;
        using masks = vector<std::int32_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<T, Bytes>;
        static constexpr std::int32_t bits[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                  256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
        values sums[16 / lanes] = {};
        for (std::size_t u = 0; u < width; u += 16) {
            const masks members = masks{} + static_cast<std::int32_t>((set[u / 64] >> (u % 64)) & 0xffffU);
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < 16 / lanes; ++v) {
                values item = MEGAROUTE_DETAIL_LANES(const values, a + u + v * lanes);
                if constexpr (Pair) item += MEGAROUTE_DETAIL_LANES(const values, b + u + v * lanes);
                const masks bit = MEGAROUTE_DETAIL_LANES(const masks, bits + v * lanes);
                sums[v] += (members & bit) == bit ? item : values{};
            }
        }
        MEGAROUTE_DETAIL_UNROLL(4)
        for (std::size_t v = 1; v < 16 / lanes; ++v) sums[0] += sums[v];
        T total = 0;
        MEGAROUTE_DETAIL_UNROLL(16)
        for (std::size_t lane = 0; lane < lanes; ++lane) total += MEGAROUTE_DETAIL_LANE(sums[0], lane);
        return total;
    }
};

}  // namespace megaroute::detail::simd
