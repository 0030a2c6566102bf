#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <megaroute/detail/bounds/bound_tuner.hpp>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/detail/schedule/windows.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// Sweeps that prune by a value to beat, with the bound that leads them. Beams alternate in direction, and each leaves
/// a perimeter for the next. What their outcomes mean is up to the owner: a prover or a guide.
template <class Cost>
class beam_series {
public:
    /// The bound is built from `table`, which belongs to `bounding`: the job itself, or a relaxation of it. Without a
    /// table the sweeps are blind.
    beam_series(const priced_job<Cost>& job, const priced_job<Cost>& bounding, step_table<Cost>* table, team& ranks,
                std::span<const node_id> starts)
        : job_(job), bounding_(bounding), table_(table), ranks_(ranks), starts_(starts) {
        if (table == nullptr || job.goal != objective::sum) return;
        shape_ = bound_tuner<Cost>::shape_for(job, lines());
        // Short of time, a shorter tuning will do, and then a lighter bound.
        const admission gate(job, ranks);
        const auto fits = [&] {
            return gate.allows(bound_tuner<Cost>::work_for(job, shape_, steps_), policy::tuning_time_share);
        };
        while (!fits() && steps_ > policy::fewest_useful_steps)
            steps_ = std::max(steps_ * 3 / 4, policy::fewest_useful_steps);
        if (fits() || table->has_terms()) return;
        shape_.columns = 0;
    }

    /// Null until the first tuning.
    [[nodiscard]] const lagrangian_bound* bound() const noexcept { return bound_.get(); }
    [[nodiscard]] bool has_bound() const noexcept { return bound_ != nullptr; }
    [[nodiscard]] bool out_of_memory() const noexcept { return out_of_memory_; }

    /// Whether there is a bound to tune, and time and work to do it.
    [[nodiscard]] bool can_tune() const {
        if (tuned_out_ || job_.goal != objective::sum || table_ == nullptr) return false;
        if (has_bound()) return true;
        const admission gate(job_, ranks_);
        return gate.allows(table_->work_to_complete(), policy::table_time_share) &&
               job_.control.affords(table_->work_to_complete() + bound_tuner<Cost>::work_for(job_, shape_, 0)) &&
               gate.allows(bound_tuner<Cost>::work_for(job_, shape_, std::min(steps_, policy::fewest_useful_steps)),
                           2 * policy::tuning_time_share);
    }

    /// The least work of a first tune(), before there is a table.
    [[nodiscard]] static double first_tuning_work(const job_outline& job, bool has_terms) noexcept {
        return bound_tuner<Cost>::work_for(job, bound_tuner<Cost>::shape_for(job, has_terms ? 1 : 0),
                                           std::min(first_steps(job), policy::fewest_useful_steps));
    }
    /// The work of the next tune().
    [[nodiscard]] double tuning_work() const noexcept {
        return (has_bound() ? 0 : table_->work_to_complete()) + bound_tuner<Cost>::work_for(job_, shape_, steps_);
    }
    /// The share of the gap that the last tuning closed.
    [[nodiscard]] double tuning_gain() const noexcept { return tuning_gain_; }
    /// The share of the gap between the bound and `to_beat` that lies below `value`.
    [[nodiscard]] double gain_to(double value, Cost to_beat) const noexcept {
        if (!has_bound() || !is_finite(to_beat) || !is_finite(value) || to_real(to_beat) <= bound_->root()) return 0;
        return std::max(0.0, (value - bound_->root()) / (to_real(to_beat) - bound_->root()));
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune(Cost to_beat) { tune(to_beat, to_real(to_beat)); }
    /// `target` sets the scale of the tuning.
    void tune(Cost to_beat, double target) {
        std::unique_ptr<lagrangian_bound> bound;
        const bool fitted = ranks_.fits([&] {
            if (!tuner_) {
                job_.control.enter("tables");
                table_->complete(ranks_);
                job_.control.spend(table_->work_to_complete());
                tuner_ = std::make_unique<bound_tuner<Cost>>(bounding_, *table_, ranks_, starts_, shape_);
            }
            job_.control.enter("bound");
            tuner_->tune(steps_, target, real_cutoff_for(to_beat));
            bound = tuner_->finish(real_cutoff_for(to_beat));
        });
        steps_ *= policy::step_growth;
        tuned_out_ = !fitted || steps_ > policy::most_steps;
        if (tuned_out_) tuner_.reset();
        if (fitted && has_bound()) tuning_gain_ = gain_to(bound->root(), to_beat);
        if (!fitted || (has_bound() && bound->root() <= bound_->root())) return;
        bound_ = std::move(bound);
        perimeter_.reset();
    }

    /// For a bound whose margin has turned out too small.
    void forget_bound() noexcept {
        bound_.reset();
        perimeter_.reset();
    }

    /// The width for the next beam of the series.
    [[nodiscard]] std::size_t next_width() noexcept {
        constexpr std::size_t widest = std::numeric_limits<std::size_t>::max() / 8;
        return std::exchange(width_, std::min(width_ * (width_ < policy::narrow_width ? 4 : 2), widest));
    }

    /// Nothing when it ran out of memory.
    [[nodiscard]] std::optional<sweep_outcome<Cost>> beam(const step_costs<Cost>& steps, std::size_t width,
                                                          Cost to_beat) {
        job_.control.enter("beam");
        auto rim = has_bound() && !job_.net.is_limited() ? std::make_unique<perimeter>(job_.net.tasks()) : nullptr;
        sweep_plan<Cost> plan = plan_for(job_.order, width, forward_, to_beat);
        plan.opposite = perimeter_.get();
        plan.leave = rim.get();
        std::optional<sweep_outcome<Cost>> found;
        out_of_memory_ = !ranks_.fits([&] { found = sweep<Cost>(job_, steps, ranks_, plan).run(); });
        perimeter_ = out_of_memory_ ? nullptr : std::move(rim);
        forward_ = !forward_;
        return out_of_memory_ ? std::nullopt : found;
    }

    /// Re-optimises random windows of `route` for about `effort`, and calls take() with each better one. Every rank
    /// does the same by itself.
    void sweep_windows(const step_costs<Cost>& steps, node_route route, Cost to_beat, double effort,
                       random_source& random, function_ref<void(const sweep_outcome<Cost>&)> take) {
        job_.control.enter("windows");
        const std::size_t tasks = job_.net.tasks();
        const policy::window_sizes sizes = has_bound() ? policy::bounded_windows : policy::blind_windows;
        std::ignore = ranks_.fits([&] {
            team alone;
            for (const double end = job_.control.work_done() + effort; job_.control.work_done() < end;) {
                const std::size_t size = std::min(tasks, sizes.least + random.below(sizes.choices));
                const std::size_t centre = random.below(tasks);
                const std::size_t first = std::min(centre - std::min(centre, size / 2), tasks - size);
                const precedence_graph order = window_order(job_.net, job_.order, route, first, size);
                const sweep_plan<Cost> plan = plan_for(order, policy::narrow_width, random.chance(0.5), to_beat);
                const sweep_outcome<Cost> found = sweep<Cost>(job_, steps, alone, plan).run();
                if (found.value >= to_beat) continue;
                to_beat = found.value;
                route = found.route;
                take(found);
            }
        });
    }

private:
    [[nodiscard]] static std::size_t first_steps(const job_outline& job) noexcept {
        return std::clamp(policy::first_steps_per_node * job.net.nodes(), policy::fewest_steps,
                          policy::most_first_steps);
    }
    [[nodiscard]] double lines() const noexcept { return table_->has_terms() ? table_->lines_per_arc() : 0; }

    [[nodiscard]] sweep_plan<Cost> plan_for(const precedence_graph& order, std::size_t width, bool forward,
                                            Cost to_beat) const {
        // A caller's own bound looks ahead only, and a limit is kept from the start on.
        forward = forward || (job_.offers.own_bound && !has_bound()) || job_.net.is_limited();
        return {.way = forward ? direction::forward : direction::backward,
                .order = &order,
                .starts = starts_,
                .estimate = true,
                .width = width,
                .to_beat = to_beat,
                .bound = bound_.get()};
    }

    const priced_job<Cost>& job_;
    const priced_job<Cost>& bounding_;
    step_table<Cost>* table_;
    team& ranks_;
    std::span<const node_id> starts_;
    std::unique_ptr<bound_tuner<Cost>> tuner_;
    std::unique_ptr<lagrangian_bound> bound_;
    std::unique_ptr<perimeter> perimeter_;
    std::size_t steps_ = first_steps(job_);
    tuning_shape shape_;
    std::size_t width_ = policy::first_width;
    double tuning_gain_ = job_.offers.is_static ? policy::guessed_static_gain : policy::guessed_gain;
    bool forward_ = true;
    bool tuned_out_ = false;
    bool out_of_memory_ = false;
};

}  // namespace megaroute::detail
