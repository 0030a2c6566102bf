#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/simd/dispatch.hpp>

// The kernels of the staged bound. A lane is a stage, so one call treats one arc at a band of stages, and nothing is
// added up across lanes.

namespace megaroute::detail::simd {

inline constexpr std::size_t band = padding<float>;

/// One number for each stage of a band.
template <class T>
struct alignas(widest) by_stage {
    T lane[band];
};

/// A precedence pair among the undecided tasks of an arc, by their indices in band_rows::tasks.
struct open_pair {
    std::uint16_t before;
    std::uint16_t after;
};

/// The rows of one band. In lane l, the weight of task u is head[u * stride + l] - tail[u * stride + l] - sigma[u].
template <class T>
struct band_rows {
    const T* head;
    const T* tail;
    const T* sigma;
    std::size_t stride;
    const std::uint16_t* tasks;  ///< `listed` tasks: `open` undecided ones, then those that must be pending
    std::size_t open;
    std::size_t listed;
    const open_pair* pairs;
    std::size_t pair_count;
    by_stage<T> need;  ///< how many of the undecided tasks are pending
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are plain names.
#define MEGAROUTE_DETAIL_AT(row) MEGAROUTE_DETAIL_LANES(values, (row).lane + l)
#define MEGAROUTE_DETAIL_READ(row) MEGAROUTE_DETAIL_LANES(const values, (row).lane + l)
// NOLINTEND(bugprone-macro-parentheses)

/// Writes the weights of the undecided tasks to `weights`, and the total weight of the tasks that must be pending to
/// `fixed`.
struct band_weights {
    template <std::size_t Bytes, class T>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<T>* arc, by_stage<T>* weights, by_stage<T>* fixed) {
        using values = vector<T, Bytes>;
        const band_rows<T> rows = *arc;
        for (std::size_t l = 0; l < band; l += lanes_of<T, Bytes>) {
            values sum{};
            for (std::size_t r = 0; r < rows.listed; ++r) {
                const std::size_t at = rows.tasks[r] * rows.stride + l;
                const values weight = MEGAROUTE_DETAIL_LANES(const values, rows.head + at) -
                                      MEGAROUTE_DETAIL_LANES(const values, rows.tail + at) - rows.sigma[rows.tasks[r]];
                if (r < rows.open) {
                    MEGAROUTE_DETAIL_AT(weights[r]) = weight;
                } else {
                    sum += weight;
                }
            }
            MEGAROUTE_DETAIL_AT(*fixed) = sum;
        }
    }
};

/// Moves weight from the later task of a pair to the earlier one while the later weighs more, as closure_flow does.
/// `moved` holds the amount moved so far for each pair, which `weights` already includes. Integer weights get only a
/// few passes to converge in, so each of their moves overshoots by half.
struct even_out {
    template <std::size_t Bytes, class T>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<T>* arc, by_stage<T>* weights, by_stage<T>* moved,
                                            int passes) {
        using values = vector<T, Bytes>;
        const open_pair* const pairs = arc->pairs;
        const std::size_t count = arc->pair_count;
        for (int pass = 0; pass < passes; ++pass) {
            for (std::size_t q = 0; q < count; ++q) {
                const open_pair pair = pairs[q];
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t l = 0; l < band; l += lanes_of<T, Bytes>) {
                    const values before = MEGAROUTE_DETAIL_READ(weights[pair.before]);
                    const values after = MEGAROUTE_DETAIL_READ(weights[pair.after]);
                    const values old = MEGAROUTE_DETAIL_READ(moved[q]);
                    values now = after - before;
                    if constexpr (std::integral<T>) {
                        now = old + (now - (now >> 2));
                    } else {
                        now = old + now * 0.5F;
                    }
                    now = now > values{} ? now : values{};
                    MEGAROUTE_DETAIL_AT(moved[q]) = now;
                    MEGAROUTE_DETAIL_AT(weights[pair.before]) = before + (now - old);
                    MEGAROUTE_DETAIL_AT(weights[pair.after]) = after - (now - old);
                }
            }
        }
    }
};

/// Moves `level` until `need` of the weights lie below it, in at most `passes` passes. It is a bisection in which each
/// trial is the mean of the weights that are still in question.
struct find_level {
    template <std::size_t Bytes, class T>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<T>* arc, const by_stage<T>* weights, by_stage<T>* level,
                                            int passes) {
        using values = vector<T, Bytes>;
        using reals = vector<float, Bytes>;
        const std::size_t open = arc->open;
        for (std::size_t l = 0; l < band && open > 0; l += lanes_of<T, Bytes>) {
            const values need = MEGAROUTE_DETAIL_READ(arc->need);
            values low_count{};
            values low_sum{};
            values high_count = values{} + static_cast<T>(open);
            values high_sum{};
            for (std::size_t r = 0; r < open; ++r) high_sum += MEGAROUTE_DETAIL_READ(weights[r]);
            values trial = MEGAROUTE_DETAIL_READ(*level);
            for (int pass = 0; pass < passes; ++pass) {
                values count{};
                values sum{};
                MEGAROUTE_DETAIL_UNROLL(4)
                for (std::size_t r = 0; r < open; ++r) {
                    const values weight = MEGAROUTE_DETAIL_READ(weights[r]);
                    count = weight < trial ? count + 1 : count;
                    sum = weight < trial ? sum + weight : sum;
                }
                low_sum = count < need ? sum : low_sum;
                low_count = count < need ? count : low_count;
                high_sum = count > need ? sum : high_sum;
                high_count = count > need ? count : high_count;
                const reals mean = MEGAROUTE_DETAIL_CONVERT(high_sum - low_sum, reals) /
                                   MEGAROUTE_DETAIL_CONVERT(high_count - low_count, reals);
                trial = count == need ? trial : MEGAROUTE_DETAIL_CONVERT(mean, values);
            }
            MEGAROUTE_DETAIL_AT(*level) = trial;
        }
    }
};

/// out[r] = weights[r] + sign * terms[r].
struct add_terms {
    template <std::size_t Bytes, class T>
    MEGAROUTE_DETAIL_INLINE static void run(const by_stage<T>* weights, const T* terms, T sign, std::size_t count,
                                            by_stage<T>* out) {
        using values = vector<T, Bytes>;
        for (std::size_t r = 0; r < count; ++r) {
            const T term = sign * terms[r];
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t l = 0; l < band; l += lanes_of<T, Bytes>)
                MEGAROUTE_DETAIL_AT(out[r]) = MEGAROUTE_DETAIL_READ(weights[r]) + term;
        }
    }
};

/// The state of the search for an arc's cheapest linear cost at each stage.
struct priced_trial {
    by_stage<std::int32_t> found;     ///< the bound of the linear cost that was tried last
    by_stage<std::int32_t> doubt;     ///< a linear cost whose bound is below this needs a closer look
    by_stage<std::int32_t> accepted;  ///< the least bound of the linear costs that are done with
};

/// Sets `found` to a lower bound on `base` plus the weights and terms of any `need` undecided tasks. Every level gives
/// a valid bound, and that of find_level gives the best. Returns whether the bound is below `doubt` at any stage. If it
/// is not, `accepted` is lowered to it.
struct least_choice {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static bool run(const band_rows<std::int32_t>* arc, const by_stage<std::int32_t>* weights,
                                            const std::int32_t* terms, std::int32_t base,
                                            const by_stage<std::int32_t>* level, priced_trial* trial) {
        using values = vector<std::int32_t, Bytes>;
        constexpr std::size_t lanes = lanes_of<std::int32_t, Bytes>;
        const std::size_t open = arc->open;
        values doubts{};
        for (std::size_t l = 0; l < band; l += lanes) {
            const values cap = MEGAROUTE_DETAIL_READ(*level);
            values sum = cap * (MEGAROUTE_DETAIL_READ(arc->need) - static_cast<std::int32_t>(open)) + base;
            MEGAROUTE_DETAIL_UNROLL(4)
            for (std::size_t r = 0; r < open; ++r) {
                const values weight = MEGAROUTE_DETAIL_READ(weights[r]) + terms[r];
                sum += weight < cap ? weight : cap;
            }
            MEGAROUTE_DETAIL_AT(trial->found) = sum;
            doubts = sum < MEGAROUTE_DETAIL_READ(trial->doubt) ? values{} + 1 : doubts;
        }
        std::array<std::uint32_t, lanes> flags;
        std::memcpy(flags.data(), &doubts, sizeof(doubts));
        std::uint32_t any = 0;
        for (const auto flag : flags) any |= flag;
        for (std::size_t l = 0; l < band && any == 0; l += lanes) {
            const values sum = MEGAROUTE_DETAIL_READ(trial->found);
            const values least = MEGAROUTE_DETAIL_READ(trial->accepted);
            MEGAROUTE_DETAIL_AT(trial->accepted) = sum < least ? sum : least;
        }
        return any != 0;
    }
};

/// What the ascent keeps for a band of its core.
struct soft_band {
    const float* terms;  ///< one for each undecided task, or a by_stage if `terms_vary`
    bool terms_vary;
    by_stage<float>* moved;
    by_stage<float>* level;
    by_stage<float>* shares;
};

/// Computes the weights of a core band, with its terms and its earlier transfers, and then evens them out for `passes`
/// passes.
struct soft_weights {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<float>* arc, const soft_band* own, by_stage<float>* weights,
                                            by_stage<float>* fixed, int passes) {
        using values = vector<float, Bytes>;
        band_weights::run<Bytes>(arc, weights, fixed);
        const soft_band state = *own;
        const std::size_t open = arc->open;
        if (!state.terms_vary) add_terms::run<Bytes>(weights, state.terms, 1.0F, open, weights);
        for (std::size_t l = 0; l < band; l += lanes_of<float, Bytes>) {
            for (std::size_t r = 0; r < open && state.terms_vary; ++r)
                MEGAROUTE_DETAIL_AT(weights[r]) += MEGAROUTE_DETAIL_LANES(const values, state.terms + r * band + l);
            for (std::size_t q = 0, count = arc->pair_count; q < count; ++q) {
                const open_pair pair = arc->pairs[q];
                const values amount = MEGAROUTE_DETAIL_READ(state.moved[q]);
                MEGAROUTE_DETAIL_AT(weights[pair.before]) += amount;
                MEGAROUTE_DETAIL_AT(weights[pair.after]) -= amount;
            }
        }
        even_out::run<Bytes>(arc, weights, state.moved, passes);
    }
};

/// Adds a smooth least_choice to `cost`. A task's share falls from 1 to 0 as its weight rises from `softness` below the
/// level to `softness` above it. Newton's method moves the level until the shares add up to about `need`.
struct soft_choice {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<float>* arc, const soft_band* own,
                                            const by_stage<float>* weights, float softness, by_stage<float>* cost) {
        using values = vector<float, Bytes>;
        constexpr int most_passes = 4;
        const values one = values{} + 1.0F;
        const float slope = 0.5F / softness;
        const std::size_t open = arc->open;
        by_stage<float>* const shares = own->shares;
        for (std::size_t l = 0; l < band; l += lanes_of<float, Bytes>) {
            const values need = MEGAROUTE_DETAIL_READ(arc->need);
            values level = MEGAROUTE_DETAIL_READ(*own->level);
            values value{};
            for (int pass = 0; pass < most_passes; ++pass) {
                values count{};
                values squares{};
                value = level * need;
                for (std::size_t r = 0; r < open; ++r) {
                    const values weight = MEGAROUTE_DETAIL_READ(weights[r]) - level;
                    values share = 0.5F - weight * slope;
                    share = share > values{} ? share : values{};
                    share = share < one ? share : one;
                    MEGAROUTE_DETAIL_AT(shares[r]) = share;
                    count += share;
                    squares += share * share;
                    value += share * weight;
                }
                value += softness * (squares - count);
                const values lack = need - count;
                const values size = lack < values{} ? -lack : lack;
                const values partial = 6 * (count - squares);  // about how many shares are neither 0 nor 1
                level += lack * (2 * softness) / ((partial > size ? partial : size) + 0.3F);
                bool settled = true;
                for (std::size_t lane = 0; lane < lanes_of<float, Bytes>; ++lane)
                    settled &= MEGAROUTE_DETAIL_LANE(size, lane) < 0.7F;
                if (settled) break;
            }
            MEGAROUTE_DETAIL_AT(*own->level) = level;
            MEGAROUTE_DETAIL_AT(*cost) += value;
        }
    }
};

/// The gradient of a staged mu is two 16-bit integers in one number, since integers add up the same in any order. The
/// low half is the degree to which the task is pending on the way into the staged node, and the high half is that on
/// the way out. This value stands for a degree of 1.
inline constexpr float whole_share = 1 << 14;

/// Adds a band's shares, each times its stage's `flow`, to one half of the gradient: the low half if `shift` is 0, and
/// the high half if it is 16.
struct add_shares {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static void run(const band_rows<float>* arc, const by_stage<float>* shares,
                                            const by_stage<float>* flow, int shift, std::int32_t* gradient) {
        using values = vector<float, Bytes>;
        using ints = vector<std::int32_t, Bytes>;
        const band_rows<float> rows = *arc;
        for (std::size_t l = 0; l < band; l += lanes_of<float, Bytes>) {
            const values part = MEGAROUTE_DETAIL_READ(*flow) * whole_share;
            for (std::size_t r = 0; r < rows.open; ++r) {
                MEGAROUTE_DETAIL_LANES(ints, gradient + rows.tasks[r] * rows.stride + l) +=
                    MEGAROUTE_DETAIL_CONVERT(part * MEGAROUTE_DETAIL_READ(shares[r]), ints) << shift;
            }
            const ints whole = MEGAROUTE_DETAIL_CONVERT(part, ints) << shift;
            for (std::size_t r = rows.open; r < rows.listed; ++r)
                MEGAROUTE_DETAIL_LANES(ints, gradient + rows.tasks[r] * rows.stride + l) += whole;
        }
    }
};

/// The multipliers of one node and one task, by stage.
struct stage_row {
    float* values;
    const std::int32_t* gradient;
    float* velocity;
    float* size;        ///< the running mean of the gradient's magnitude
    const float* flow;  ///< through the node
    std::size_t width;
};

/// One step of ascent with Nesterov's momentum, at most `stride` long. Returns the flow into the node while the task
/// is pending.
struct ascend_stages {
    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static float run(const stage_row* at, float stride) {
        using values = vector<float, Bytes>;
        using ints = const vector<std::int32_t, Bytes>;
        constexpr float momentum = 0.94F;
        constexpr float memory = 0.98F;
        constexpr float negligible = 0.02F;  // of a whole share
        const stage_row row = *at;
        values pending{};
        for (std::size_t k = 0; k < row.width; k += lanes_of<float, Bytes>) {
            ints both = MEGAROUTE_DETAIL_LANES(ints, row.gradient + k);
            const values in = MEGAROUTE_DETAIL_CONVERT(both & 0xffff, values);
            const values slope = (in - MEGAROUTE_DETAIL_CONVERT(both >> 16, values)) * (1 / whole_share);
            // The tiny constant keeps the speed from decaying into subnormal numbers, which are very slow.
            const values push = slope * (1 - momentum) + 1e-20F;
            const values speed = MEGAROUTE_DETAIL_LANES(values, row.velocity + k) * momentum + push;
            const values usual = MEGAROUTE_DETAIL_LANES(values, row.size + k) * memory +
                                 ((slope < values{} ? -slope : slope) + negligible) * (1 - memory);
            const values ahead = speed * momentum + push;
            const values pace = ahead < values{} ? -ahead : ahead;
            MEGAROUTE_DETAIL_LANES(values, row.velocity + k) = speed;
            MEGAROUTE_DETAIL_LANES(values, row.size + k) = usual;
            MEGAROUTE_DETAIL_LANES(values, row.values + k) += ahead * stride / (pace > usual ? pace : usual);
            pending += in * MEGAROUTE_DETAIL_LANES(const values, row.flow + k);
        }
        float total = 0;
        MEGAROUTE_DETAIL_UNROLL(16)
        for (std::size_t lane = 0; lane < lanes_of<float, Bytes>; ++lane) total += MEGAROUTE_DETAIL_LANE(pending, lane);
        return total / whole_share;
    }
};

#undef MEGAROUTE_DETAIL_AT
#undef MEGAROUTE_DETAIL_READ

}  // namespace megaroute::detail::simd
