#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/bounds/staged_tuner.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <memory>
#include <span>
#include <utility>

namespace megaroute::detail {

/// Ever longer tunings of a Lagrangian bound. The first is of the unstaged relaxation, and the later ones are of the
/// staged one where that is affordable.
template <class Cost>
class tuning_series {
public:
    /// `table` belongs to `job`, and may be null.
    tuning_series(const priced_job<Cost>& job, step_table<Cost>* table, team& ranks, std::span<const node_id> starts)
        : job_(job), table_(job.goal == objective::sum ? table : nullptr), ranks_(ranks), starts_(starts) {
        if (table_ == nullptr) return;
        shape_ = bound_tuner<Cost>::shape_for(job, table->has_terms() ? table->lines_per_arc() : 0);
        // Short of time, a shorter tuning will do, and then a lighter bound.
        const admission gate(job, ranks);
        const auto fits = [&] { return gate.allows(bound_tuner<Cost>::work_for(job, shape_, steps_), time_share()); };
        shorten_until(fits);
        if (!fits() && !table->has_terms()) shape_.columns = 0;
        if (may_stage() && table->has_many_lines()) steps_ = std::min(steps_, policy::steps_before_stages);
    }

    /// The strongest so far. Null until the first tuning.
    [[nodiscard]] const lagrangian_bound* bound() const noexcept { return bound_.get(); }

    /// Whether there is a bound to tune, and time and work to do it.
    [[nodiscard]] bool can_tune() const {
        if (tuned_out_ || table_ == nullptr) return false;
        const admission gate(job_, ranks_);
        if (bound_) return !stages_next_ || allows_staged(policy::first_staged_steps);
        return gate.allows(table_->work_to_complete(), policy::table_time_share) &&
               job_.control.affords(table_->work_to_complete() + bound_tuner<Cost>::work_for(job_, shape_, 0)) &&
               gate.allows(bound_tuner<Cost>::work_for(job_, shape_, std::min(steps_, policy::fewest_useful_steps)),
                           2 * time_share());
    }

    /// The least work of a first tune(), before there is a table.
    [[nodiscard]] static double first_work(const job_outline& job, bool has_terms) noexcept {
        return bound_tuner<Cost>::work_for(job, bound_tuner<Cost>::shape_for(job, has_terms ? 1 : 0),
                                           std::min(first_steps(job), policy::fewest_useful_steps));
    }
    /// The work of the next tune().
    [[nodiscard]] double next_work() const noexcept {
        if (stages_next_) return stage_size_.work_for(steps_);
        return (bound_ ? 0 : table_->work_to_complete()) + bound_tuner<Cost>::work_for(job_, shape_, steps_);
    }
    [[nodiscard]] bool is_staged() const noexcept { return staged_rounds_ > 0; }
    /// Whether the next tuning is the first of the staged relaxation.
    [[nodiscard]] bool begins_stages() const noexcept { return stages_next_ && !is_staged(); }
    /// The share of the gap that the next tuning may be expected to close.
    [[nodiscard]] double expected_gain() const noexcept { return gain_; }

    /// The share of the gap between the bound and `to_beat` that lies below `value`.
    [[nodiscard]] double gain_to(double value, Cost to_beat) const noexcept {
        if (!bound_ || !is_finite(to_beat) || !is_finite(value) || to_real(to_beat) <= bound_->root()) return 0;
        return std::max(0.0, (value - bound_->root()) / (to_real(to_beat) - bound_->root()));
    }

    /// Shortens the first staged tuning towards `effort`, as far as it stays useful.
    void shorten_staging(double effort) noexcept {
        if (begins_stages()) shorten_until([&] { return next_work() < effort; });
    }

    /// Returns whether bound() has changed. `target` sets the scale of the tuning. `to_beat` must never rise.
    bool tune(Cost to_beat, double target) {
        const double cutoff = real_cutoff_for(to_beat);
        std::unique_ptr<lagrangian_bound> found;
        const bool fitted =
            ranks_.fits([&] { found = stages_next_ ? staged(target, cutoff) : unstaged(target, cutoff); });
        if (fitted && bound_) gain_ = gain_to(found->root(), to_beat) * (stages_next_ ? policy::staged_gain_decay : 1);
        const bool better = fitted && (!bound_ || found->root() > bound_->root());
        if (better) bound_ = std::move(found);
        tuned_out_ = !fitted;
        if (fitted) plan_next(is_finite(target) && is_finite(bound_->root()), cutoff);
        if (tuned_out_) drop_tuners();
        return better;
    }

    /// For a bound whose margin has turned out too small.
    void forget() noexcept {
        bound_.reset();
        staged_rounds_ = 0;
        if (stages_next_) steps_ = first_steps(job_);
        if (std::exchange(stages_next_, false)) drop_tuners();
    }

private:
    [[nodiscard]] static std::size_t first_steps(const job_outline& job) noexcept {
        return std::clamp(policy::first_steps_per_node * job.net.nodes(), policy::fewest_steps,
                          policy::most_first_steps);
    }
    void shorten_until(function_ref<bool()> fits) {
        while (steps_ > policy::fewest_useful_steps && !fits())
            steps_ = std::max(steps_ * 3 / 4, policy::fewest_useful_steps);
    }
    [[nodiscard]] double time_share() const noexcept {
        return job_.net.tasks() <= policy::few_tasks ? policy::small_tuning_time_share : policy::tuning_time_share;
    }
    [[nodiscard]] bool allows_staged(std::size_t steps) const {
        return admission(job_, ranks_).allows(stage_size_.work_for(steps), policy::staged_time_share);
    }
    [[nodiscard]] bool may_stage() const noexcept {
        const auto tasks = static_cast<double>(job_.net.tasks());
        return shape_.columns > 0 &&
               static_cast<double>(job_.net.nodes()) * tasks * tasks < policy::most_staged_weights;
    }

    [[nodiscard]] std::unique_ptr<lagrangian_bound> unstaged(double target, double cutoff) {
        if (!tuner_) {
            job_.control.enter("tables");
            table_->complete(ranks_);
            job_.control.spend(table_->work_to_complete());
            tuner_ = std::make_unique<bound_tuner<Cost>>(job_, *table_, ranks_, starts_, shape_);
        }
        job_.control.enter("bound");
        tuner_->tune(steps_, target, cutoff);
        return tuner_->finish(cutoff);
    }

    [[nodiscard]] std::unique_ptr<lagrangian_bound> staged(double target, double cutoff) {
        job_.control.enter("stages");
        if (!staged_) staged_ = std::make_unique<staged_tuner<Cost>>(job_, *table_, ranks_, *tuner_, *bound_, cutoff);
        tuner_.reset();
        ++staged_rounds_;
        while (steps_ > policy::first_staged_steps && !allows_staged(steps_)) steps_ = steps_ * 3 / 4;
        return staged_->tune(steps_, target, cutoff);
    }

    void plan_next(bool has_gap, double cutoff) {
        steps_ *= staged_ ? policy::staged_step_growth : policy::step_growth;
        if (staged_) stage_size_ = staged_->size();
        if (!staged_ && has_gap && may_stage()) {
            stage_size_ = staged_tuner<Cost>::size_after(job_, *table_, *bound_, cutoff);
            // The unstaged bound goes on for as long as it gains more for its work.
            const double unstaged = gain_ / bound_tuner<Cost>::work_for(job_, shape_, steps_);
            const double work = stage_size_.work_for(policy::first_staged_steps);
            stages_next_ = stage_size_.bands < policy::most_bands && policy::guessed_staged_gain / work > unstaged &&
                           allows_staged(policy::first_staged_steps);
            if (stages_next_) steps_ = policy::first_staged_steps;
            if (stages_next_) gain_ = policy::guessed_staged_gain;
        }
        tuned_out_ = steps_ > policy::most_steps;
    }

    void drop_tuners() noexcept {
        tuner_.reset();
        staged_.reset();
    }

    const priced_job<Cost>& job_;
    step_table<Cost>* table_;
    team& ranks_;
    std::span<const node_id> starts_;
    std::unique_ptr<bound_tuner<Cost>> tuner_;
    std::unique_ptr<staged_tuner<Cost>> staged_;
    std::unique_ptr<lagrangian_bound> bound_;
    tuning_shape shape_;
    staged_size stage_size_;
    std::size_t steps_ = first_steps(job_);
    double gain_ = job_.offers.is_static ? policy::guessed_static_gain : policy::guessed_gain;
    std::size_t staged_rounds_ = 0;
    bool stages_next_ = false;
    bool tuned_out_ = false;
};

}  // namespace megaroute::detail
