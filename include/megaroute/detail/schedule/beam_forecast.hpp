#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/steps/step_costs.hpp>

namespace megaroute::detail {

/// The direction and the width of a beam.
struct beam_shape {
    direction way = direction::forward;
    std::size_t width = 0;
};

/// Foresees how far beams under a Lagrangian bound will reach, and so which to run next and what a proof will take.
///
/// The reach of a beam is by how much it raises the bound. A proof comes when the reaches of the two directions add up
/// to the gap; perimeter.hpp says why. Each doubling of the width adds about as much reach as the last, and that amount
/// may differ tenfold between the directions. Each direction therefore has a width of its own.
class beam_forecast {
public:
    /// Records a beam under the current bound.
    MEGAROUTE_DETAIL_COLD void note(beam_shape beam, double reach, double effort) noexcept {
        side& own = sides_[beam.way == direction::forward];
        const auto width = static_cast<double>(beam.width);
        reach = std::max(reach, 0.0);
        const double mean = reach / std::log2(std::max(width, 4.0) / 2);
        const bool follows = own.stands && width > own.width;
        const double slope = follows ? (reach - own.reach) / std::log2(width / own.width) : usual_slope * mean;
        own = {width,          reach,      std::clamp(slope, least_slope * mean, most_slope * mean),
               effort / width, own.widest, true};
    }

    /// Records a beam that ran out of memory.
    void note_shortage(beam_shape beam) noexcept {
        side& own = sides_[beam.way == direction::forward];
        own.widest = std::floor(std::min(own.widest, static_cast<double>(beam.width)) / 2);
    }

    /// Records that the bound has changed, so that both directions must begin again, at widths lower by `factor`.
    MEGAROUTE_DETAIL_COLD void narrow(double factor) noexcept {
        for (side& each : sides_) {
            if (each.width > telling_width) each.resize(std::max(each.width / factor, telling_width));
            each.stands = false;
        }
    }

    /// Whether the beams so far are wide enough for a forecast of the effort.
    [[nodiscard]] bool can_tell() const noexcept { return std::max(sides_[0].width, sides_[1].width) >= telling_width; }
    /// Whether next() may be called, which needs a beam in each direction.
    [[nodiscard]] bool can_steer() const noexcept { return can_tell() && sides_[0].width > 0 && sides_[1].width > 0; }
    /// Whether backward beams add little to a proof, or have not run.
    [[nodiscard]] bool leans_forward() const noexcept { return sides_[0].slope <= sides_[1].slope / 3; }
    /// Whether the memory leaves room for a wider beam in some direction.
    [[nodiscard]] bool has_room() const noexcept { return sides_[0].has_room() || sides_[1].has_room(); }

    /// Returns the beam that adds the most reach for its effort.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD beam_shape next(double gap) const noexcept {
        const bool forward = is_forward_better();
        const side& own = sides_[forward];
        // A beam that is wider than the proof needs takes no more effort, and a slightly narrower one would be wasted.
        const double nearly = own.reach + own.slope * std::log2(2 * widening) + sides_[!forward].standing_reach();
        const double width = std::min(own.next_width() * (own.stands && nearly >= gap ? widening : 1), own.widest);
        return {forward ? direction::forward : direction::backward, static_cast<std::size_t>(std::max(width, 1.0))};
    }
    /// Returns the effort of the next beam, unless that ends in a proof.
    [[nodiscard]] double next_effort() const noexcept {
        const side& own = sides_[is_forward_better()];
        return own.effort_per_width * own.next_width();
    }

    /// Returns the effort that beams still need to close `gap`, or infinity if that is not in sight.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double effort_to_close(double gap) const noexcept {
        if (!can_tell()) return infinite<double>;
        double effort = 0;
        for (beam_forecast ahead = *this; ahead.reach() < gap;) {
            side& own = ahead.sides_[ahead.is_forward_better()];
            if (!own.has_room() || own.slope == 0) return infinite<double>;
            own.resize(own.next_width());
            own.stands = true;
            const double spare_doublings = std::clamp(ahead.reach() - gap, 0.0, 9 * own.slope) / own.slope;
            effort += own.effort_per_width * own.width / std::exp2(spare_doublings);
        }
        return effort;
    }

    /// Returns the same effort for a job that is split into parts as often as is best: first by its `starts`, and then
    /// by pairs of tasks. Each part takes the effort `tuning` before its beams.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double effort_by_parts(double gap, std::size_t starts,
                                                               double tuning) const noexcept {
        beam_forecast afresh = *this;
        afresh.narrow(widest_of_all);
        double least = infinite<double>;
        double tuned = 0;
        double hard = 1;  // the parts that their bound does not close
        for (bool by_start = starts > 1; hard < most_hard_parts; by_start = false) {
            tuned += by_start ? static_cast<double>(starts) : 2 * hard;
            hard *= by_start ? std::sqrt(static_cast<double>(starts)) : 2;
            gap *= 1 - (by_start ? gain_by_start : gain_by_pair);
            if (const double beams = afresh.effort_to_close(gap); is_finite(beams))
                least = std::min(least, tuned * tuning + hard * beams);
        }
        return least;
    }

private:
    static constexpr double telling_width = 256;
    static constexpr double widening = 4;
    static constexpr double widest_of_all = sizeof(std::size_t) > 4 ? 0x1p50 : 0x1p28;
    // What the next doubling adds to the reach, as a multiple of the mean of all doublings so far.
    static constexpr double least_slope = 0.5;
    static constexpr double usual_slope = 1.5;
    static constexpr double most_slope = 2.5;
    /// Ties can hide a direction's slope until its beams are wide, so none counts as less than this part of the
    /// other's.
    static constexpr double weakest_side = 1.0 / 32;
    // The shares of the gap that a split is expected to close in its hard parts.
    static constexpr double gain_by_start = 0.3;
    static constexpr double gain_by_pair = 0.08;
    static constexpr double most_hard_parts = 1000;

    /// The last beam in one direction.
    struct side {
        double width = 0;  ///< zero before the first
        double reach = 0;
        double slope = 0;  ///< what a doubling of the width adds to the reach
        double effort_per_width = 0;
        double widest = widest_of_all;  ///< that the memory may allow
        bool stands = false;            ///< whether the beam ran under the current bound

        [[nodiscard]] bool has_room() const noexcept { return width > 0 && widest > (stands ? width : 1); }
        [[nodiscard]] double next_width() const noexcept { return std::min(width * widening, widest); }
        [[nodiscard]] double standing_reach() const noexcept { return stands ? reach : 0; }
        void resize(double other_width) noexcept {
            reach = std::max(reach + slope * std::log2(other_width / width), 0.0);
            width = other_width;
        }
    };

    [[nodiscard]] double reach() const noexcept { return sides_[0].standing_reach() + sides_[1].standing_reach(); }

    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool is_forward_better() const noexcept {
        if (!sides_[0].has_room() || !sides_[1].has_room()) return !sides_[0].has_room();
        const double floor = std::max(weakest_side * std::max(sides_[0].slope, sides_[1].slope), 1e-200);
        const auto yield = [&](const side& each) {
            const double more = std::max(each.slope, floor) * std::log2(widening) + each.reach - each.standing_reach();
            return more / (each.effort_per_width * each.width + 1);
        };
        return yield(sides_[1]) >= yield(sides_[0]);
    }

    std::array<side, 2> sides_;  ///< backward, and then forward
};

}  // namespace megaroute::detail
