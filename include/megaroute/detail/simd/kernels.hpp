#pragma once

// The kernels of the layer builder. Each gives the same bits on every path: lanes never add up floating costs
// across each other. They may read and write up to one widest vector past the end of a row.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <span>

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
        // Two vectors at a time: each compare and select waits for the last, so one alone leaves the processor idle.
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

/// Two matrices of the same shape, and some of their rows with a value for each. The number of columns is a multiple of
/// `paired_min_plus_block`.
template <class Cost>
struct paired_rows {
    const Cost* first;
    const Cost* second;
    std::size_t columns;
    const std::uint32_t* rows;
    const Cost* values;
    std::size_t count;
};
inline constexpr std::size_t paired_min_plus_block = 16;

/// Like min_plus for all columns of the sum of two matrices, but it does not say which row gives the least.
template <bool Bottleneck>
struct paired_min_plus {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static void run(const paired_rows<Cost>* given, Cost* best) {
        using costs = vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        constexpr std::size_t parts = std::min<std::size_t>(4, paired_min_plus_block / lanes);
        const paired_rows<Cost> of = *given;
        for (std::size_t c = 0; c < of.columns; c += parts * lanes) {
            costs least[parts];
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < parts; ++v) least[v] = costs{} + infinite<Cost>;
            for (std::size_t s = 0; s < of.count; ++s) {
                const costs value = costs{} + of.values[s];
                const std::size_t at = of.rows[s] * of.columns + c;
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t v = 0; v < parts; ++v) {
                    const costs step = MEGAROUTE_DETAIL_LANES(const costs, of.first + at + v * lanes) +
                                       MEGAROUTE_DETAIL_LANES(const costs, of.second + at + v * lanes);
                    const costs total = Bottleneck ? (step < value ? value : step) : step + value;
                    least[v] = total < least[v] ? total : least[v];
                }
            }
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < parts; ++v) MEGAROUTE_DETAIL_LANES(costs, best + c + v * lanes) = least[v];
        }
    }
};

/// sum[k] = a[k] + b[k] for k below `count`, which is a multiple of the padding.
struct add_rows {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static void run(const Cost* a, const Cost* b, Cost* sum, std::size_t count) {
        using costs = vector<Cost, Bytes>;
        for (std::size_t k = 0; k < count; k += lanes_of<Cost, Bytes>) {
            MEGAROUTE_DETAIL_LANES(costs, sum + k) =
                MEGAROUTE_DETAIL_LANES(const costs, a + k) + MEGAROUTE_DETAIL_LANES(const costs, b + k);
        }
    }
};

/// least[k] = min(least[k], row[k]) for k below `count`, which is a multiple of the padding.
struct lower_row {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static void run(const Cost* row, Cost* least, std::size_t count) {
        using costs = vector<Cost, Bytes>;
        for (std::size_t k = 0; k < count; k += lanes_of<Cost, Bytes>) {
            const costs given = MEGAROUTE_DETAIL_LANES(const costs, row + k);
            const costs known = MEGAROUTE_DETAIL_LANES(const costs, least + k);
            MEGAROUTE_DETAIL_LANES(costs, least + k) = given < known ? given : known;
        }
    }
};

/// Adds up the lanes of one widest vector, in the same order on every path.
template <std::size_t Bytes, class Cost>
MEGAROUTE_DETAIL_INLINE Cost total_of(const vector<Cost, Bytes>* parts) {
    std::array<Cost, padding<Cost>> lane;
    std::memcpy(lane.data(), parts, widest);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

/// A set can be given as a row by task, in which its members have this value and the other tasks have zero.
template <class Cost>
inline constexpr Cost member_mark = std::integral<Cost> ? -1 : 1;

/// Sets the terms of all but the members to zero.
template <std::size_t Bytes, class Cost>
MEGAROUTE_DETAIL_INLINE void keep_members(vector<Cost, Bytes>* terms, const Cost* members) {
    using costs = vector<Cost, Bytes>;
    if constexpr (std::integral<Cost>) {
        *terms &= MEGAROUTE_DETAIL_LANES(const costs, members);
    } else {
        *terms *= MEGAROUTE_DETAIL_LANES(const costs, members);
    }
}

/// Returns the value of a linear cost for the set `members`. A linear cost is stored as `width` terms and then its
/// base.
struct linear_value {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static Cost run(const Cost* linear, const Cost* members, std::size_t width) {
        using costs = vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        costs sums[padding<Cost> / lanes] = {};
        for (std::size_t u = 0; u < width; u += padding<Cost>) {
            MEGAROUTE_DETAIL_UNROLL(8)
            for (std::size_t v = 0; v < padding<Cost> / lanes; ++v) {
                costs term = MEGAROUTE_DETAIL_LANES(const costs, linear + u + v * lanes);
                keep_members<Bytes>(&term, members + u + v * lanes);
                sums[v] += term;
            }
        }
        return linear[width] + total_of<Bytes, Cost>(sums);
    }
};

/// A summary of a linear cost for quick tests of dominance. Entry k < 8 is the sum of the terms of the tasks u with u %
/// 8 == k, and the last entry is the base.
using cost_digest = std::array<float, 9>;

/// What finish_linear_cost needs besides travel: the terms of the work at the exit and at the entry, and the sets of
/// the tasks that are undecided and that must be pending, as rows of member_mark.
template <class Cost>
struct linear_parts {
    const Cost* leaving;
    const Cost* arriving;
    const Cost* undecided;
    const Cost* certain;
    std::size_t width;
};

/// Completes `linear`, which holds the terms of travel, by adding those of the exit and the entry. It then moves the
/// terms of the certain tasks into the base, and clears all but those of the undecided tasks. Returns the sum of the
/// terms that are left, and writes the digest.
struct finish_linear_cost {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static Cost run(const linear_parts<Cost>* of_arc, Cost* linear, cost_digest* digest) {
        using costs = vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        const linear_parts<Cost> parts = *of_arc;
        costs fixed[padding<Cost> / lanes] = {};
        costs open[padding<Cost> / lanes] = {};
        for (std::size_t first = 0; first < parts.width; first += padding<Cost>) {
            MEGAROUTE_DETAIL_UNROLL(8)
            for (std::size_t v = 0; v < padding<Cost> / lanes; ++v) {
                const std::size_t u = first + v * lanes;
                costs term = MEGAROUTE_DETAIL_LANES(const costs, linear + u) +
                             (MEGAROUTE_DETAIL_LANES(const costs, parts.leaving + u) +
                              MEGAROUTE_DETAIL_LANES(const costs, parts.arriving + u));
                costs sure = term;
                keep_members<Bytes>(&sure, parts.certain + u);
                keep_members<Bytes>(&term, parts.undecided + u);
                fixed[v] += sure;
                open[v] += term;
                MEGAROUTE_DETAIL_LANES(costs, linear + u) = term;
            }
        }
        linear[parts.width] += total_of<Bytes, Cost>(fixed);
        std::array<Cost, padding<Cost>> sums;
        std::memcpy(sums.data(), open, widest);
        for (std::size_t k = 0; k < sums.size(); ++k) (*digest)[k] = static_cast<float>(sums[k]);
        digest->back() = static_cast<float>(linear[parts.width]);
        return total_of<Bytes, Cost>(open);
    }
};

inline constexpr std::int32_t lane_bits[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                               256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

/// The digests of 16 linear costs, one in each column.
using digest_block = std::array<std::array<float, 16>, std::tuple_size_v<cost_digest>>;

/// Returns whether one of `others` costs no more than `linear` for every pending set. `blocks` holds their digests,
/// which rule out most of them. Rounding in the digests may hide a dominance, but never invents one.
struct is_dominated {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static bool run(std::span<const Cost* const> others, const digest_block* blocks,
                                            const Cost* linear, const cost_digest* digest, std::size_t width) {
        for (std::size_t first = 0; first < others.size(); first += 16, ++blocks) {
            const unsigned filled = (1U << std::min<std::size_t>(others.size() - first, 16)) - 1;
            for (unsigned left = candidates<Bytes>(*blocks, *digest) & filled; left != 0; left &= left - 1) {
                if (dominates<Bytes>(others[first + std::countr_zero(left)], linear, width)) return true;
            }
        }
        return false;
    }

private:
    /// Returns a bit for each digest of the block that passes the test of dominates() against `digest`.
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static unsigned candidates(const digest_block& block, const cost_digest& digest) {
        using reals = vector<float, Bytes>;
        using masks = vector<std::int32_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<float, Bytes>;
        masks passed{};
        MEGAROUTE_DETAIL_UNROLL(4)
        for (std::size_t column = 0; column < 16; column += lanes) {
            reals worst = MEGAROUTE_DETAIL_LANES(const reals, &block.back()[column]);
            MEGAROUTE_DETAIL_UNROLL(8)
            for (std::size_t row = 0; row + 1 < digest.size(); ++row) {
                const reals difference = MEGAROUTE_DETAIL_LANES(const reals, &block[row][column]) - digest[row];
                worst += difference > reals{} ? difference : reals{};
            }
            passed |= worst <= digest.back() ? MEGAROUTE_DETAIL_LANES(const masks, lane_bits + column) : masks{};
        }
        std::array<unsigned, lanes> lane;
        std::memcpy(lane.data(), &passed, sizeof(passed));
        unsigned bits = 0;
        for (const unsigned bit : lane) bits |= bit;
        return bits;
    }

    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static bool dominates(const Cost* other, const Cost* linear, std::size_t width) {
        using costs = vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<Cost, Bytes>;
        costs excess[padding<Cost> / lanes] = {};
        for (std::size_t u = 0; u < width; u += padding<Cost>) {
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < padding<Cost> / lanes; ++v) {
                const costs difference = MEGAROUTE_DETAIL_LANES(const costs, other + u + v * lanes) -
                                         MEGAROUTE_DETAIL_LANES(const costs, linear + u + v * lanes);
                excess[v] += difference > costs{} ? difference : costs{};
            }
        }
        return other[width] + total_of<Bytes, Cost>(excess) <= linear[width];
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
        values sums[16 / lanes] = {};
        for (std::size_t u = 0; u < width; u += 16) {
            const masks members = masks{} + static_cast<std::int32_t>((set[u / 64] >> (u % 64)) & 0xffffU);
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < 16 / lanes; ++v) {
                values item = MEGAROUTE_DETAIL_LANES(const values, a + u + v * lanes);
                if constexpr (Pair) item += MEGAROUTE_DETAIL_LANES(const values, b + u + v * lanes);
                const masks bit = MEGAROUTE_DETAIL_LANES(const masks, lane_bits + v * lanes);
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
