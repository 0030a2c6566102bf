#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/schedule/tunings.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// What a beam is for.
enum class beam_aim {
    both,   ///< a route and a bound: the beam keeps its width to the end, and leaves a perimeter
    proof,  ///< the same bound and perimeter for a fraction of the effort, but a route only with a proof
    route,  ///< a route only: the beam leaves the direction and the perimeter of the series as they were
};

/// A series of ever wider beams, with the tunings of the bound that they prune by. Beams alternate in direction, and
/// each leaves a perimeter for the next. What their outcomes mean is up to the owner, such as a prover or a guide.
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
    /// Returns how much of the gap from the beams' bound up to `to_beat` a lower bound of `value` would close.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double gain_to(double value, Cost to_beat) const noexcept {
        return is_by_clock() ? share_of_gap(by_clock_->root(), value, to_beat) : tunings_.gain_to(value, to_beat);
    }

    /// Whether the beams so far are too narrow for effort_to_prove().
    [[nodiscard]] bool is_narrow() const noexcept { return last_.width < telling_width; }
    /// Guesses the effort that wider beams still need for a proof under the unstaged bound, from the share of the gap
    /// that the beams have closed so far. Returns infinity if they say too little.
    [[nodiscard]] double effort_to_prove(Cost to_beat) const noexcept {
        const double gain = tunings_.gain_to(last_.reach, to_beat);
        if (gain <= 0 || is_narrow()) return infinite<double>;
        const double doublings = std::log2(last_.width / useless_width) * (proving_gain / gain - 1);
        return 2 * last_.effort * std::exp2(std::min(doublings, 100.0));
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune(Cost to_beat) { tune(to_beat, to_real(to_beat)); }
    /// Does the same, with a `target` for tuning_series::tune() other than the value to beat.
    MEGAROUTE_DETAIL_COLD void tune(Cost to_beat, double target) {
        const bool had_bound = has_bound();
        const double before = had_bound ? bound()->root() : 0;
        tunings_.expect_proof_after(effort_to_prove(to_beat));
        if (!tunings_.tune(to_beat, target)) return;
        perimeter_.reset();
        if (had_bound && !is_by_clock()) narrow_after(before, bound()->root(), target);
    }
    void use(std::shared_ptr<const clock_bound> bound, Cost to_beat) {
        const auto before = std::exchange(by_clock_, std::move(bound));
        if (before && is_by_clock()) narrow_after(before->root(), by_clock_->root(), to_real(to_beat));
    }

    /// Drops the bound and its perimeter. Call it when the bound's margin for rounding has turned out too small.
    void forget_bound() noexcept {
        tunings_.forget();
        perimeter_.reset();
    }

    /// Returns the width for the next beam, and advances the series.
    [[nodiscard]] std::size_t next_width() noexcept {
        constexpr std::size_t widest = std::numeric_limits<std::size_t>::max() / 8;
        return std::exchange(width_, std::min(width_ * (width_ < narrow_width ? 4 : 2), widest));
    }

    /// Runs one beam, and returns its outcome, or nothing if it ran out of memory.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<sweep_outcome<Cost>> beam(const step_costs<Cost>& steps,
                                                                                std::size_t width, Cost to_beat,
                                                                                beam_aim aim = beam_aim::both) {
        job_.control.enter("beam");
        auto next_perimeter = has_bound() && job_.resources.allow_backward_sweep() && aim != beam_aim::route
                                  ? std::make_unique<perimeter>(job_.net.tasks())
                                  : nullptr;
        // A model's own lower bound looks ahead only, so without another bound it needs a forward sweep.
        const bool forward =
            forward_ || (job_.offers.own_bound && !has_bound()) || !job_.resources.allow_backward_sweep();
        const sweep_plan<Cost> plan{.way = forward ? direction::forward : direction::backward,
                                    .starts = starts_,
                                    .estimate = true,
                                    .width = width,
                                    .to_beat = to_beat,
                                    .bound = is_by_clock() ? nullptr : bound(),
                                    .opposite = perimeter_.get(),
                                    .leave = next_perimeter.get(),
                                    .beam_cutoff_stays = aim == beam_aim::proof,
                                    .by_clock = is_by_clock() ? by_clock_.get() : nullptr};
        std::optional<sweep_outcome<Cost>> found;
        const double before = job_.control.effort_spent();
        out_of_memory_ = !ranks_.fits([&] { found = sweep<Cost>(job_, steps, ranks_, plan).run(); });
        if (aim == beam_aim::route && !out_of_memory_) return found;
        perimeter_ = out_of_memory_ ? nullptr : std::move(next_perimeter);
        forward_ = !forward_;
        // One direction may be far weaker than the other, and then says little about the proof. So once the beams are
        // wide, only one that raises the bound is recorded for the forecast.
        if (!out_of_memory_ && found && (is_narrow() || to_real(found->bound.value()) > last_.reach))
            last_ = {static_cast<double>(width), std::max(last_.reach, to_real(found->bound.value())),
                     job_.control.effort_spent() - before};
        return out_of_memory_ ? std::nullopt : found;
    }

private:
    /// The beams begin at this width. They grow fourfold while they are narrow, and then twofold.
    static constexpr std::size_t first_width = 16;
    static constexpr std::size_t narrow_width = 1000;
    /// A tuning that closes this share of the gap makes the beams narrower again, by this factor.
    static constexpr double narrowing_gain = 0.1;
    static constexpr std::size_t narrowing = 8;
    /// The share of the gap that a beam closes is taken to grow with the logarithm of its width over `useless_width`,
    /// and a proof to come at `proving_gain`. A beam below `telling_width` says too little for such a forecast.
    static constexpr double useless_width = 8;
    static constexpr double proving_gain = 0.82;
    static constexpr double telling_width = 256;

    void narrow_after(double before, double after, double target) noexcept {
        if (after - before < narrowing_gain * (target - before)) return;
        width_ = std::max(width_ / narrowing, first_width);
        out_of_memory_ = false;
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    std::span<const node_id> starts_;
    tuning_series<Cost> tunings_;
    std::shared_ptr<const clock_bound> by_clock_;
    std::unique_ptr<perimeter> perimeter_;
    std::size_t width_ = first_width;
    struct {
        double width = 0;
        double reach = -infinite<double>;
        double effort = 0;
    } last_;  ///< the beam that effort_to_prove() forecasts from
    bool forward_ = true;
    bool out_of_memory_ = false;
};

}  // namespace megaroute::detail
