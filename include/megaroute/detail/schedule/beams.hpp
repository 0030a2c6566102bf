#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/schedule/beam_forecast.hpp>
#include <megaroute/detail/schedule/tunings.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// What a beam is for.
enum class beam_aim {
    both,   ///< a route and a bound: the beam keeps its width to the end, and leaves a perimeter
    proof,  ///< the same bound and perimeter for a fraction of the effort, but a route only with a proof
    route,  ///< a route only: the beam leaves the perimeters and the forecast as they were
};

/// A series of ever wider beams, with the tunings of the bound that they prune by. Each beam leaves a
/// perimeter for those in the other direction. What their outcomes mean is up to the owner, such as a prover or a
/// guide.
template <class Cost>
class beam_series {
public:
    /// The bound is built from `table`, which belongs to `bounding`: the job itself, or a relaxation of it. If `table`
    /// is null, the beams run without a bound.
    beam_series(const priced_job<Cost>& job, const priced_job<Cost>& bounding, step_table<Cost>* table, team& ranks,
                std::span<const node_id> starts)
        : job_(job), ranks_(ranks), starts_(starts), tunings_(bounding, table, ranks, starts) {}

    [[nodiscard]] const tuning_series<Cost>& tunings() const noexcept { return tunings_; }
    /// Null until the first tuning.
    [[nodiscard]] const lagrangian_bound* bound() const noexcept { return tunings_.bound(); }
    [[nodiscard]] bool has_bound() const noexcept { return bound() != nullptr; }
    [[nodiscard]] bool can_tune() const { return tunings_.can_tune(); }
    [[nodiscard]] bool out_of_memory() const noexcept { return out_of_memory_; }

    /// Whether the beams prune by a clock bound, and not by bound().
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool is_by_clock() const noexcept {
        return by_clock_ && (!has_bound() || by_clock_->root() >= bound()->root());
    }
    /// Whether the beams prune by bound().
    [[nodiscard]] bool is_lagrangian() const noexcept { return has_bound() && !is_by_clock(); }
    /// Returns how much of the gap from the beams' bound up to `to_beat` a lower bound of `value` would close.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double gain_to(double value, Cost to_beat) const noexcept {
        return is_by_clock() ? share_of_gap(by_clock_->root(), value, to_beat) : tunings_.gain_to(value, to_beat);
    }

    /// Whether the beams so far are too narrow for effort_to_prove().
    [[nodiscard]] bool is_narrow() const noexcept { return !forecast_.can_tell(); }
    /// Guesses the effort that wider beams still need for a proof, or would need if `gain` of the gap were closed.
    /// Returns infinity if the beams so far say too little, or if the memory would not allow it.
    [[nodiscard]] double effort_to_prove(Cost to_beat, double gain = 0) const noexcept {
        return has_gap(to_beat) ? forecast_.effort_to_close((1 - gain) * gap_to(to_beat)) : infinite<double>;
    }
    /// Guesses the same effort for a proof by parts.
    [[nodiscard]] double effort_by_parts(Cost to_beat, double gain = 0) const noexcept {
        if (!has_gap(to_beat)) return infinite<double>;
        return forecast_.effort_by_parts((1 - gain) * gap_to(to_beat), starts_.size(), tunings_.effort_afresh());
    }
    /// Whether the next beam would take more effort than the tunings of a part.
    [[nodiscard]] bool is_dear() const noexcept { return forecast_.next_effort() > tunings_.effort_afresh(); }

    /// Frees all but the bound, for a series that has handed its work over to parts.
    void retire() noexcept {
        tunings_.end();
        perimeters_ = {};
        sample_.reset();
        forecast_.narrow(1);
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune(Cost to_beat) { tune(to_beat, to_real(to_beat)); }
    /// Does the same, with a `target` for tuning_series::tune() other than the value to beat.
    MEGAROUTE_DETAIL_COLD void tune(Cost to_beat, double target) {
        const bool had_bound = has_bound();
        const double before = had_bound ? bound()->root() : 0;
        size_next_tuning(to_beat);
        // Aiming at forward states takes reach from backward beams, so it pays only where those are weak.
        const bool changed = tunings_.tune(to_beat, target, forecast_.leans_forward() ? sample_.get() : nullptr);
        if (!changed) return;
        perimeters_ = {};
        const bool narrows = had_bound && !is_by_clock() && narrow_after(before, bound()->root(), target);
        forecast_.narrow(narrows ? 2 * narrowing : narrowing / 2);
        out_of_memory_ = out_of_memory_ && !is_steered();
    }
    void use(std::shared_ptr<const clock_bound> bound, Cost to_beat) {
        const auto before = std::exchange(by_clock_, std::move(bound));
        if (before && is_by_clock()) std::ignore = narrow_after(before->root(), by_clock_->root(), to_real(to_beat));
    }

    /// Drops the bound and its perimeters. Call it when the bound's margin for rounding has turned out too small.
    void forget_bound() noexcept {
        tunings_.forget();
        perimeters_ = {};
        forecast_ = {};
    }

    /// Returns the next beam, and advances the series. Beams alternate in direction until the forecast can steer them.
    [[nodiscard]] beam_shape next(Cost to_beat) noexcept {
        if (is_steered()) return forecast_.next(gap_to(to_beat));
        constexpr std::size_t widest = std::numeric_limits<std::size_t>::max() / 8;
        return in_turn(std::exchange(width_, std::min(width_ * (width_ < narrow_width ? 4 : 2), widest)));
    }
    /// Returns a beam of this width. Successive calls alternate in direction, if the job allows that. Beams that look
    /// only for a route take their turns apart from the others.
    [[nodiscard]] beam_shape in_turn(std::size_t width, beam_aim aim = beam_aim::both) noexcept {
        bool& is_due = forward_is_due_[aim == beam_aim::route];
        // A model's own lower bound looks ahead only, so without another bound it needs a forward sweep.
        const bool forward = std::exchange(is_due, !is_due) || (job_.offers.own_bound && !has_bound()) ||
                             !job_.resources.allow_backward_sweep();
        if (aim == beam_aim::route) width = std::clamp<std::size_t>(widest_for_a_route_, 1, width);
        return {forward ? direction::forward : direction::backward, width};
    }

    /// Runs one beam, and returns its outcome, or nothing if it ran out of memory.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<sweep_outcome<Cost>> beam(const step_costs<Cost>& steps,
                                                                                beam_shape shape, Cost to_beat,
                                                                                beam_aim aim = beam_aim::both) {
        job_.control.enter("beam");
        const bool forward = shape.way == direction::forward;
        const bool is_bounded = is_lagrangian();
        const bool leaves_rim = is_bounded && job_.resources.allow_backward_sweep() && aim != beam_aim::route;
        const bool samples =
            is_bounded && forward && aim == beam_aim::proof && tunings_.wants_sample() && forecast_.leans_forward();
        std::unique_ptr<perimeter> rim;
        std::unique_ptr<state_sample> sample;
        std::optional<sweep_outcome<Cost>> found;
        const double before = job_.control.effort_spent();
        const bool fits = ranks_.fits([&] {
            if (leaves_rim) rim = std::make_unique<perimeter>(job_, *bound(), forward);
            if (samples) sample = std::make_unique<state_sample>(job_, shape.width);
            const sweep_plan<Cost> plan{.way = shape.way,
                                        .starts = starts_,
                                        .estimate = true,
                                        .width = shape.width,
                                        .to_beat = to_beat,
                                        .bound = is_bounded ? bound() : nullptr,
                                        .opposite = perimeters_[!forward].get(),
                                        .leave = rim.get(),
                                        .beam_cutoff_stays = aim == beam_aim::proof,
                                        .by_clock = is_by_clock() ? by_clock_.get() : nullptr,
                                        .sample = sample.get()};
            found = sweep<Cost>(job_, steps, ranks_, plan).run();
            if (samples) sample->close(ranks_);
        });
        if (!fits && aim == beam_aim::route) {
            widest_for_a_route_ = shape.width / 2;
            return std::nullopt;
        }
        if (!fits) {
            if (is_bounded) forecast_.note_shortage(shape);
            out_of_memory_ = !is_steered() || !forecast_.has_room();
            return std::nullopt;
        }
        if (aim == beam_aim::route || !is_bounded) return found;
        perimeters_[forward] = std::move(rim);
        if (samples) sample_ = std::move(sample);
        const double reach = std::min(found->reach, to_real(to_beat)) - bound()->root();
        forecast_.note(shape, is_finite(reach) ? reach : 0, job_.control.effort_spent() - before);
        out_of_memory_ = is_steered() && !forecast_.has_room();
        size_next_tuning(to_beat);
        return found;
    }

private:
    /// Beams that the forecast does not steer begin at this width. They grow fourfold while they are narrow, and then
    /// twofold.
    static constexpr std::size_t first_width = 16;
    static constexpr std::size_t narrow_width = 1000;
    /// A tuning that closes this share of the gap makes the beams narrower again, by this factor. The forecast
    /// widens a beam before it runs it, so it gets twice the factor, and after a lesser tuning it repeats its last
    /// width.
    static constexpr double narrowing_gain = 0.1;
    static constexpr std::size_t narrowing = 8;

    [[nodiscard]] bool is_steered() const noexcept { return forecast_.can_steer() && !is_by_clock(); }
    [[nodiscard]] bool has_gap(Cost to_beat) const noexcept { return is_lagrangian() && is_finite(to_beat); }
    [[nodiscard]] double gap_to(Cost to_beat) const noexcept { return real_cutoff_for(to_beat) - bound()->root(); }

    void size_next_tuning(Cost to_beat) {
        tunings_.expect_proof_after(effort_to_prove(to_beat, tunings_.expected_net_gain()));
    }

    /// Narrows the beams if the bound has risen enough, and returns whether it has.
    [[nodiscard]] bool narrow_after(double before, double after, double target) noexcept {
        if (after - before < narrowing_gain * (target - before)) return false;
        width_ = std::max(width_ / narrowing, first_width);
        out_of_memory_ = false;
        return true;
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    std::span<const node_id> starts_;
    tuning_series<Cost> tunings_;
    std::shared_ptr<const clock_bound> by_clock_;
    std::array<std::unique_ptr<perimeter>, 2> perimeters_;  ///< of the last backward beam, and of the last forward one
    std::unique_ptr<state_sample> sample_;                  ///< of the last forward beam that aimed at the proof
    beam_forecast forecast_;
    std::size_t width_ = first_width;                   ///< of the next beam that the forecast does not steer
    std::size_t widest_for_a_route_ = unlimited_width;  ///< that the memory may allow
    std::array<bool, 2> forward_is_due_{true, true};
    bool out_of_memory_ = false;
};

}  // namespace megaroute::detail
