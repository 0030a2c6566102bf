#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/problem/point2d.hpp>
#include <numbers>

namespace megaroute::detail {

/// The sources as one array per field. Each array is padded with its last value to a multiple of the widest vector.
struct source_rows {
    const double* x;
    const double* y;
    const double* intensity;
    std::size_t count;
};

/// A vector kernel that sets out[u] to the dose from source u along a straight leg. run() returns false if a cross
/// product is under `least_cross`, or if a dose may be over `limit`. The table look-up of angle.hpp has no vector form,
/// so this reduces the angle to within pi / 8 of a multiple of pi / 4, and uses one polynomial.
struct leg_doses {
    /// (atan(t) / t - 1) / s in powers of s = t^2, interpolated at the Chebyshev nodes of [0, tan(pi / 8)^2]. That
    /// leaves a relative error under 1e-17 in the angle.
    static constexpr std::array<double, 11> series{-0.3333333333333333,  0.19999999999995516,  -0.14285714284665682,
                                                   0.11111111015187018,  -0.0909090457530649,  0.07692183125376892,
                                                   -0.06664510525508936, 0.05858140904866328,  -0.05085407834589484,
                                                   0.039230447784793086, -0.019175404711104925};

    static constexpr std::size_t batch = 64;

    template <std::size_t Bytes>
    MEGAROUTE_DETAIL_INLINE static bool run(source_rows sources, point2d from, point2d to, double duration,
                                            double least_cross, double limit, double* out) {
        using reals = simd::vector<double, Bytes>;
        constexpr std::size_t lanes = simd::lanes_of<double, Bytes>;
        constexpr double eighth = std::numbers::sqrt2 - 1;  // tan(pi / 8)
        const reals zero{};
        reals total{};
        reals least = zero + least_cross;
        // A batch takes two passes, because one long run of dependent operations would leave the processor idle.
        for (std::size_t first = 0; first < sources.count; first += batch) {
            const std::size_t count = std::min(batch, sources.count - first);
            double tangents[batch];
            double offsets[batch];
            for (std::size_t k = 0; k < count; k += lanes) {
                const reals x = MEGAROUTE_DETAIL_LANES(const reals, sources.x + first + k);
                const reals y = MEGAROUTE_DETAIL_LANES(const reals, sources.y + first + k);
                const reals left = (from.x - x) * (to.y - y);
                const reals right = (from.y - y) * (to.x - x);
                // Each product is used twice, which keeps it out of a fused multiply-add: they may nearly cancel.
                const reals cross = (left < right ? right : left) - (left < right ? left : right);
                const reals dot = (from.x - x) * (to.x - x) + (from.y - y) * (to.y - y);
                const reals along = dot < zero ? -dot : dot;
                const reals lesser = cross < along ? cross : along;
                const reals greater = cross < along ? along : cross;
                const reals edge = greater * eighth;
                reals rise = lesser > edge ? lesser - greater : lesser;
                reals offset = lesser > edge ? zero + std::numbers::pi / 4 : zero;
                rise = cross < along ? rise : -rise;
                offset = cross < along ? offset : std::numbers::pi / 2 - offset;
                MEGAROUTE_DETAIL_LANES(reals, tangents + k) =
                    (dot < zero ? -rise : rise) / (lesser > edge ? lesser + greater : greater);
                MEGAROUTE_DETAIL_LANES(reals, offsets + k) = dot < zero ? std::numbers::pi - offset : offset;
                MEGAROUTE_DETAIL_LANES(reals, out + first + k) =
                    MEGAROUTE_DETAIL_LANES(const reals, sources.intensity + first + k) * duration / cross;
                least = cross < least ? cross : least;
            }
            for (std::size_t k = 0; k < count; k += lanes) {
                const reals t = MEGAROUTE_DETAIL_LANES(const reals, tangents + k);
                const reals s = t * t;
                const reals s2 = s * s;
                const reals s4 = s2 * s2;
                const auto& c = series;
                const reals low = (c[0] + c[1] * s) + (c[2] + c[3] * s) * s2;
                const reals middle = (c[4] + c[5] * s) + (c[6] + c[7] * s) * s2;
                const reals high = (c[8] + c[9] * s) + c[10] * s2;
                const reals angle =
                    MEGAROUTE_DETAIL_LANES(const reals, offsets + k) + (t + t * s * (low + (middle + high * s4) * s4));
                total += MEGAROUTE_DETAIL_LANES(reals, out + first + k) *= angle;
            }
        }
        // The sums are compared by their bits. That puts a NaN and every negative number above any limit, whatever the
        // compiler assumes about floating point.
        bool sound = true;
        MEGAROUTE_DETAIL_UNROLL(8)
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const double sum = MEGAROUTE_DETAIL_LANE(total, lane);
            sound &= opaque(std::bit_cast<std::uint64_t>(sum)) <= std::bit_cast<std::uint64_t>(limit) &&
                     MEGAROUTE_DETAIL_LANE(least, lane) == least_cross;
        }
        return sound;
    }
};

}  // namespace megaroute::detail
