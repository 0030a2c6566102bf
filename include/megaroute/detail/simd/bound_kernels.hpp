#pragma once

// The kernels that price arcs under multipliers and tune the multipliers. Widths are multiples of padding<float>.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/simd/dispatch.hpp>

namespace megaroute::detail::simd {

/// The rows of one arc. The weight of task u is head[u] + tail[u]. Its rule is head_rule[u] + tail_rule[u]: huge if u
/// must be pending, hugely negative if it cannot be, and zero if it is undecided.
template <class T>
struct arc_rows {
    const T* head;
    const T* tail;
    const T* head_rule;
    const T* tail_rule;
    std::size_t width;
};

/// Returns the least total weight of a pending set. That is the sum of the weights that lie below their rule: those of
/// the tasks that must be pending, and the negative ones of the undecided tasks.
struct least_weight {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static std::int32_t run(const arc_rows<std::int32_t>* arc) {
        using ints = const vector<std::int32_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<std::int32_t, Bytes>;
        vector<std::int32_t, Bytes> sum{};
        for (std::size_t u = 0; u < arc->width; u += lanes) {
            ints weight = MEGAROUTE_DETAIL_LANES(ints, arc->head + u) + MEGAROUTE_DETAIL_LANES(ints, arc->tail + u);
            ints rule =
                MEGAROUTE_DETAIL_LANES(ints, arc->head_rule + u) + MEGAROUTE_DETAIL_LANES(ints, arc->tail_rule + u);
            sum += weight < rule ? weight : ints{};
        }
        std::int32_t total = 0;
        MEGAROUTE_DETAIL_UNROLL(16)
        for (std::size_t lane = 0; lane < lanes; ++lane) total += MEGAROUTE_DETAIL_LANE(sum, lane);
        return total;
    }
};

/// Like least_weight, with a linear cost's terms added to the weights, and with rules that are zero or infinite. The
/// order of the sum is the same on every path, so that all ranks get the same bound.
struct least_weight_of {
    template <std::size_t Bytes, class Cost>
    MEGAROUTE_DETAIL_INLINE static double run(const Cost* terms, const double* weights, const double* rules,
                                              std::size_t width) {
        using reals = vector<double, Bytes>;
        using costs = const vector<Cost, Bytes>;
        constexpr std::size_t lanes = lanes_of<double, Bytes>;
        reals sums[padding<double> / lanes] = {};
        for (std::size_t first = 0; first < width; first += padding<double>) {
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t v = 0; v < padding<double> / lanes; ++v) {
                const std::size_t u = first + v * lanes;
                const reals weight = MEGAROUTE_DETAIL_CONVERT(MEGAROUTE_DETAIL_LANES(costs, terms + u), reals) +
                                     MEGAROUTE_DETAIL_LANES(const reals, weights + u);
                sums[v] += weight < MEGAROUTE_DETAIL_LANES(const reals, rules + u) ? weight : reals{};
            }
        }
        double total = 0;
        MEGAROUTE_DETAIL_UNROLL(8)
        for (std::size_t lane = 0; lane < padding<double>; ++lane)
            total += MEGAROUTE_DETAIL_LANE(sums[lane / lanes], lane % lanes);
        return total;
    }
};

/// A smooth least_weight: each task counts with a share in [0, 1] that falls from 1 to 0 as its weight rises from
/// -softness to softness. Writes the shares and returns the value. `terms` may be null.
struct soft_weight {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static float run(const arc_rows<float>* arc, const float* terms, float softness,
                                             float* shares) {
        using reals = vector<float, Bytes>;
        constexpr std::size_t lanes = lanes_of<float, Bytes>;
        const arc_rows<float> rows = *arc;
        const reals one = reals{} + 1.0F;
        const float slope = 0.5F / softness;
        reals sum{};
        for (std::size_t u = 0; u < rows.width; u += lanes) {
            reals weight =
                MEGAROUTE_DETAIL_LANES(const reals, rows.head + u) + MEGAROUTE_DETAIL_LANES(const reals, rows.tail + u);
            if (terms != nullptr) weight += MEGAROUTE_DETAIL_LANES(const reals, terms + u);
            reals share = MEGAROUTE_DETAIL_LANES(const reals, rows.head_rule + u) +
                          MEGAROUTE_DETAIL_LANES(const reals, rows.tail_rule + u) + (0.5F - weight * slope);
            share = share > reals{} ? share : reals{};
            share = share < one ? share : one;
            MEGAROUTE_DETAIL_LANES(reals, shares + u) = share;
            sum += share * (weight + softness * (share - one));
        }
        float total = 0;
        MEGAROUTE_DETAIL_UNROLL(16)
        for (std::size_t lane = 0; lane < lanes; ++lane) total += MEGAROUTE_DETAIL_LANE(sum, lane);
        return total;
    }
};

/// out[u] = a[u] * factor + b[u]; `out` may be either input.
struct scale_and_add {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static void run(const float* a, float factor, const float* b, std::size_t width,
                                            float* out) {
        using reals = vector<float, Bytes>;
        for (std::size_t u = 0; u < width; u += lanes_of<float, Bytes>) {
            MEGAROUTE_DETAIL_LANES(reals, out + u) =
                MEGAROUTE_DETAIL_LANES(const reals, a + u) * factor + MEGAROUTE_DETAIL_LANES(const reals, b + u);
        }
    }
};

/// A row of multipliers with the state of their ascent.
struct ascent_row {
    float* values;
    const float* gradient;
    float* velocity;
    float* size;         ///< the running mean of the gradient's magnitude
    const float* rules;  ///< values with a rule other than zero stay where they are; may be null
    std::size_t width;
};

/// One step of ascent with momentum along gradient + offset, at most `stride` long in each coordinate and scaled by the
/// usual size of that coordinate's gradient. Returns the sum of the changes.
struct ascend {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static float run(ascent_row row, float offset, float stride) {
        using reals = vector<float, Bytes>;
        constexpr std::size_t lanes = lanes_of<float, Bytes>;
        constexpr float momentum = 0.85F;
        constexpr float memory = 0.98F;
        constexpr float negligible = 1e-3F;  // of a unit of flow
        reals changes{};
        for (std::size_t u = 0; u < row.width; u += lanes) {
            reals slope = MEGAROUTE_DETAIL_LANES(const reals, row.gradient + u) + offset;
            if (row.rules != nullptr)
                slope = MEGAROUTE_DETAIL_LANES(const reals, row.rules + u) == reals{} ? slope : reals{};
            // The tiny constant keeps the speed from decaying into subnormal numbers, which are very slow.
            const reals speed =
                MEGAROUTE_DETAIL_LANES(reals, row.velocity + u) * momentum + (slope * (1 - momentum) + 1e-20F);
            const reals usual = MEGAROUTE_DETAIL_LANES(reals, row.size + u) * memory +
                                ((slope < reals{} ? -slope : slope) + negligible) * (1 - memory);
            const reals pace = speed < reals{} ? -speed : speed;
            const reals change = speed * stride / (pace > usual ? pace : usual);
            MEGAROUTE_DETAIL_LANES(reals, row.velocity + u) = speed;
            MEGAROUTE_DETAIL_LANES(reals, row.size + u) = usual;
            MEGAROUTE_DETAIL_LANES(reals, row.values + u) += change;
            changes += change;
        }
        float total = 0;
        MEGAROUTE_DETAIL_UNROLL(16)
        for (std::size_t lane = 0; lane < lanes; ++lane) total += MEGAROUTE_DETAIL_LANE(changes, lane);
        return total;
    }
};

}  // namespace megaroute::detail::simd
