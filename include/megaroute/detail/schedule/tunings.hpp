#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/detail/tuning/staged_tuner.hpp>
#include <memory>
#include <optional>
#include <span>
#include <utility>

namespace megaroute::detail {

/// Returns how much of the gap from `root` up to `to_beat` a lower bound of `value` closes, as a share.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD double share_of_gap(double root, double value, Cost to_beat) noexcept {
    if (!is_finite(to_beat) || !is_finite(value) || to_real(to_beat) <= root) return 0;
    return std::max(0.0, (value - root) / (to_real(to_beat) - root));
}

/// Ever longer tunings of a Lagrangian bound. The first are of the relaxation without stages. The series changes to
/// the staged one once that is affordable and promises more for its effort.
template <class Cost>
class tuning_series {
public:
    /// `table` belongs to `job`. If it is null, there is nothing to tune.
    MEGAROUTE_DETAIL_COLD tuning_series(const priced_job<Cost>& job, step_table<Cost>* table, team& ranks,
                                        std::span<const node_id> starts)
        : job_(job), table_(job.goal == objective::sum ? table : nullptr), ranks_(ranks), starts_(starts) {
        if (table_ == nullptr) return;
        shape_ = bound_tuner<Cost>::shape_for(job, table->has_terms() ? table->costs_per_arc() : 0);
        // Short of time, a shorter tuning will do, and then a lighter bound without mu and sigma.
        if (!shorten(unstaged_effort(), fewest_useful_steps, time_share()) && !table->has_terms()) shape_.columns = 0;
        if (may_stage() && table->has_many_costs()) steps_ = std::min(steps_, steps_before_stages);
        next_ = unstaged_effort();
    }

    /// The strongest bound so far, or null before the first tuning.
    [[nodiscard]] const lagrangian_bound* bound() const noexcept { return bound_.get(); }

    /// Whether there is a bound to tune, and enough time and effort left to do it.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool can_tune() const {
        if (tuned_out_ || table_ == nullptr) return false;
        const admission limits(job_, ranks_);
        if (bound_)
            return kind_ == next_kind::unstaged || limits.allows(next_.of(fewest_staged_steps), staged_time_share);
        return limits.allows(table_->effort_to_complete(), admission::table_share) &&
               job_.control.affords(table_->effort_to_complete() + next_.of(0)) &&
               limits.allows(next_.of(std::min(steps_, fewest_useful_steps)), 2 * time_share());
    }

    /// Estimates the least effort of a first tune(), before there is a table.
    [[nodiscard]] static double first_effort(const job_outline& job, bool has_terms) noexcept {
        return bound_tuner<Cost>::effort_for(job, bound_tuner<Cost>::shape_for(job, has_terms ? 1 : 0))
            .of(std::min(first_steps(job), fewest_useful_steps));
    }

    /// The effort of the next tune().
    [[nodiscard]] double next_effort() const noexcept {
        return (bound_ ? 0 : table_->effort_to_complete()) + next_.of(steps_);
    }

    /// The effort that a new series would take to repeat the tunings of this one, up to its first staged one.
    [[nodiscard]] double effort_afresh() const noexcept { return effort_afresh_; }
    /// Returns tuner::share_before() for the last tuning, or one half if its tuner is gone.
    [[nodiscard]] float share_before(task j, task u) const noexcept {
        return tuner_ ? tuner_->share_before(j, u) : 0.5F;
    }

    [[nodiscard]] bool is_staged() const noexcept { return kind_ == next_kind::staged; }
    /// Whether the next tuning is the first of the staged relaxation.
    [[nodiscard]] bool begins_stages() const noexcept { return kind_ == next_kind::first_staged; }

    /// Whether the next tuning could use a sample.
    [[nodiscard]] bool wants_sample() const noexcept { return !tuned_out_ && kind_ != next_kind::unstaged; }

    /// The share of the gap that the next tuning is expected to close.
    [[nodiscard]] double expected_gain() const noexcept { return gain_; }

    /// The same, less what beams lose by it: the staged bound is flatter, so beams reach less far above it.
    [[nodiscard]] double expected_net_gain() const noexcept { return begins_stages() ? net_staged_gain : gain_; }

    /// Returns how much of the gap from the bound up to `to_beat` a lower bound of `value` would close, as a share.
    [[nodiscard]] double gain_to(double value, Cost to_beat) const noexcept {
        return bound_ ? share_of_gap(bound_->root(), value, to_beat) : 0;
    }

    /// Takes the effort that beams are foreseen to need for a proof after a short staged tuning. The less that is, the
    /// shorter the first staged tuning is made.
    void expect_proof_after(double effort) {
        if (!begins_stages()) return;
        steps_ = first_staged_steps;
        shorten_until(fewest_staged_steps, [&] { return next_effort() < staging_share_of_proof * effort; });
    }

    /// Runs the next tuning, and returns whether bound() has changed. `target` is the value that the bound aims for,
    /// which sets the scale and the temperature. `to_beat` must never rise from one call to the next. A staged tuning
    /// aims at the states of `sample`, unless that is null.
    MEGAROUTE_DETAIL_COLD bool tune(Cost to_beat, double target, const state_sample* sample = nullptr) {
        const double cutoff = real_cutoff_for(to_beat);
        std::unique_ptr<lagrangian_bound> found;
        if (!is_staged()) effort_afresh_ += next_.of(steps_);
        const bool was_staged = is_staged();
        tuned_out_ = !ranks_.fits([&] {
            tuner& next = next_tuner(cutoff);
            if (is_staged()) static_cast<staged_tuner<Cost>&>(next).aim_at(sample);
            found = next.tune(steps_, target, cutoff);
        });
        // A bound that aims at states prunes better than its root suggests.
        const bool aimed = bound_ && is_staged() && sample != nullptr && is_finite(cutoff);
        const double slack = aimed ? root_loss_for_aim * std::max(cutoff - bound_->root(), 0.0) : 0;
        const bool is_better = !tuned_out_ && (!bound_ || found->root() > bound_->root() - slack);
        if (!tuned_out_ && bound_) gain_ = next_gain(gain_to(found->root(), to_beat), was_staged);
        if (is_better) bound_ = std::move(found);
        if (!tuned_out_) plan_next(is_finite(target) && is_finite(bound_->root()), cutoff, was_staged);
        if (tuned_out_) end();
        return is_better;
    }

    /// Ends the series, and keeps its bound.
    void end() noexcept {
        tuned_out_ = true;
        tuner_.reset();
    }

    /// Drops a bound whose margin for rounding has turned out too small. A staged tuner has dropped cells by that
    /// margin, so it is discarded too, and the series begins again without stages. So does a series that has ended.
    void forget() noexcept {
        bound_.reset();
        if (kind_ == next_kind::unstaged && !tuned_out_) return;
        kind_ = next_kind::unstaged;
        tuned_out_ = false;
        tuner_.reset();
        steps_ = first_steps(job_);
        next_ = unstaged_effort();
    }

private:
    enum class next_kind { unstaged, first_staged, staged };

    static constexpr std::size_t fewest_useful_steps = 150;
    static constexpr std::size_t most_steps = 20'000;
    /// Where arcs have many pairs of doors, steps without stages are dear, and gain little after this many.
    static constexpr std::size_t steps_before_stages = 300;
    static constexpr std::size_t first_staged_steps = 300;
    static constexpr std::size_t fewest_staged_steps = 200;
    static constexpr double staging_share_of_proof = 0.8;
    /// The share of the time left that one staged tuning may take.
    static constexpr double staged_time_share = 0.6;
    /// A job does without stages if nodes * tasks * tasks reaches this number.
    static constexpr double most_staged_weights = 1e7;
    /// The first staged tuning is expected to close this share of the gap, and the next two constants are
    /// expected_net_gain() for the first and the second. Each later one should close this part of what the last did.
    static constexpr double guessed_staged_gain = 0.5;
    static constexpr double net_staged_gain = 0.4;
    static constexpr double second_staged_gain = 0.07;
    static constexpr double staged_gain_decay = 0.4;
    /// A bound that aims at states is taken even if its root is lower than the last, by up to this share of the gap.
    static constexpr double root_loss_for_aim = 0.2;

    [[nodiscard]] static std::size_t first_steps(const job_outline& job) noexcept {
        return std::clamp<std::size_t>(10 * job.net.nodes(), 30, 600);
    }

    [[nodiscard]] tuning_effort unstaged_effort() const noexcept { return bound_tuner<Cost>::effort_for(job_, shape_); }

    /// The share of the time left for the first tuning. With few tasks the search needs little time, and a whole
    /// tuning often ends in a proof.
    [[nodiscard]] double time_share() const noexcept { return has_few_tasks(job_) ? 0.4 : admission::tuning_share; }

    [[nodiscard]] bool may_stage() const noexcept {
        const auto tasks = static_cast<double>(job_.net.tasks());
        return shape_.columns > 0 && static_cast<double>(job_.net.nodes()) * tasks * tasks < most_staged_weights;
    }

    /// Lowers the number of steps towards `fewest` until they take at most `share` of the time, and returns whether
    /// they do.
    bool shorten(const tuning_effort& effort, std::size_t fewest, double share) {
        return shorten_until(fewest, [&] { return admission(job_, ranks_).allows(effort.of(steps_), share); });
    }
    bool shorten_until(std::size_t fewest, function_ref<bool()> is_short_enough) {
        for (; !is_short_enough(); steps_ = std::max(steps_ * 3 / 4, fewest)) {
            if (steps_ <= fewest) return false;
        }
        return true;
    }

    /// Returns the tuner for the next tuning. It completes the table and builds the tuner if there is none, and changes
    /// to a staged tuner when that is planned.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD tuner& next_tuner(double cutoff) {
        if (!tuner_) {
            job_.control.enter("tables");
            const double effort = table_->effort_to_complete();
            table_->complete(ranks_);
            job_.control.spend(effort);
            tuner_ = std::make_unique<bound_tuner<Cost>>(job_, *table_, ranks_, starts_, shape_);
        }
        job_.control.enter(kind_ == next_kind::unstaged ? "bound" : "stages");
        if (begins_stages()) {
            const auto& unstaged = static_cast<const bound_tuner<Cost>&>(*tuner_);
            tuner_ = std::make_unique<staged_tuner<Cost>>(job_, *table_, ranks_, unstaged, *bound_, cutoff);
            kind_ = next_kind::staged;
        }
        if (is_staged()) shorten(next_, fewest_staged_steps, staged_time_share);
        return *tuner_;
    }

    /// Guesses the gain of the next tuning, after one that has closed `gain` of the gap at the root.
    [[nodiscard]] double next_gain(double gain, bool was_staged) const noexcept {
        if (!is_staged()) return gain;
        return was_staged ? staged_gain_decay * std::max(gain, gain_) : second_staged_gain;
    }

    /// The second staged tuning is short, since it needs no high temperature. From then on, each is longer than the
    /// last.
    void plan_next(bool has_gap, double cutoff, bool was_staged) {
        steps_ = !is_staged() ? 3 * steps_ : was_staged ? 2 * steps_ : fewest_staged_steps;
        next_ = tuner_->effort();
        if (!is_staged() && has_gap && may_stage()) consider_stages(cutoff);
        tuned_out_ = steps_ > most_steps;
    }

    /// Plans the first staged tuning if it is affordable, and expected to gain more for its effort than another tuning
    /// without stages.
    void consider_stages(double cutoff) {
        const std::optional<tuning_effort> staged = staged_tuner<Cost>::effort_after(job_, *table_, *bound_, cutoff);
        if (!staged) return;
        const double effort = staged->of(first_staged_steps);
        const bool gains_more = guessed_staged_gain / effort > gain_ / next_.of(steps_);
        if (!gains_more || !admission(job_, ranks_).allows(effort, staged_time_share)) return;
        kind_ = next_kind::first_staged;
        next_ = *staged;
        steps_ = first_staged_steps;
        gain_ = guessed_staged_gain;
    }

    const priced_job<Cost>& job_;
    step_table<Cost>* table_;
    team& ranks_;
    std::span<const node_id> starts_;

    std::unique_ptr<tuner> tuner_;
    std::unique_ptr<lagrangian_bound> bound_;
    tuning_shape shape_;
    double effort_afresh_ = 0;
    bool tuned_out_ = false;  ///< whether the series has ended, for lack of memory or at `most_steps`

    // The plan of the next tuning. Its gain is a guess until two tunings have run. The guess is higher for static
    // costs, which have the larger gaps.
    next_kind kind_ = next_kind::unstaged;
    tuning_effort next_;
    std::size_t steps_ = first_steps(job_);
    double gain_ = job_.offers.is_static() ? 0.15 : 0.04;
};

}  // namespace megaroute::detail
