#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/bounds/bound_tuner.hpp>
#include <megaroute/detail/costs/step_tables.hpp>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/search/incumbent.hpp>
#include <memory>

namespace megaroute::detail {

/// Sweeps that prune by the incumbent, with the bound that guides them. They alternate in direction, and each leaves a
/// perimeter for the next.
template <class Cost, bool Tables>
class beam_series {
public:
    beam_series(const instance<Cost>& job, step_tables<Cost, Tables>& tables, team& ranks, std::span<const node_id> starts,
                incumbent<Cost>& best)
        : job_(job), tables_(tables), ranks_(ranks), starts_(starts), best_(best) {}

    [[nodiscard]] bool has_bound() const noexcept { return bound_ != nullptr; }
    /// Whether memory has put an end to wider beams.
    [[nodiscard]] bool stuck() const noexcept { return stuck_; }
    [[nodiscard]] std::size_t width() const noexcept { return width_; }

    /// Whether there is a bound to tune, and time to complete its table.
    [[nodiscard]] bool can_tune() {
        if (tuned_out_ || job_.goal != objective::sum || !tables_.tabulated()) return false;
        const double threads = static_cast<double>(ranks_.sum(worker_count()));
        return has_bound() || tables_.work_to_complete() <= 0.4e9 * threads * ranks_.least(job_.limits.time_left());
    }

    /// The work of the next tune().
    [[nodiscard]] double tuning_work() const noexcept {
        const auto nodes = static_cast<double>(job_.net.nodes());
        const double per_step = nodes * (300 + 5 * static_cast<double>(job_.net.tasks()));
        return (has_bound() ? 0 : tables_.work_to_complete()) + 1.5 * per_step * static_cast<double>(steps_);
    }

    /// The work of the narrowest beam without a bound.
    [[nodiscard]] double least_work() const noexcept {
        return static_cast<double>(job_.net.tasks() * job_.net.nodes()) * steps().pair_work();
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune() {
        if constexpr (Tables) {
            std::unique_ptr<lagrangian_bound> bound;
            const bool fitted = ranks_.fits([&] {
                job_.limits.enter("tables");
                if (!tuner_) job_.limits.spend(tables_.work_to_complete());
                tables_.table()->complete(ranks_);
                job_.limits.enter("bound");
                if (!tuner_) tuner_ = std::make_shared<bound_tuner<Cost>>(job_, *tables_.table(), starts_);
                const double cutoff = cutoff_for(best_.to_beat());
                tuner_->tune(steps_, to_real(best_.to_beat()), cutoff);
                bound = tuner_->finish(ranks_, cutoff);
            });
            steps_ *= KNOB(SGROW, 4);
            tuned_out_ = !fitted || steps_ > KNOB(SMAX, 20000);
            if (tuned_out_) tuner_.reset();
            if (!fitted || (has_bound() && bound->root() <= bound_->root())) return;
            bound_ = std::move(bound);
            perimeter_.reset();
            best_.raise_bound(bound_->root());
        }
    }

    void widen() {
        run(width_);
        width_ = std::min<std::size_t>(width_ * (width_ < 1000 ? 4 : KNOB(WGROW, 2)), std::size_t{1} << 40);
    }

    void run(std::size_t width) {
        job_.limits.enter(width == unlimited_width ? "proof" : "beam");
        auto rim = has_bound() && width != unlimited_width ? std::make_unique<perimeter>(job_.net.tasks()) : nullptr;
        sweep_plan<Cost> plan = plan_for(job_.order, width, forward_);
        plan.opposite = KNOB(NOMM, 0) ? nullptr : perimeter_.get();
        plan.leave = rim.get();
        sweep_outcome<Cost> found;
        stuck_ = !ranks_.fits([&] { found = sweep<Cost>(job_, steps(), ranks_, plan).run(); });
        if (stuck_) return perimeter_.reset();
        best_.offer(found, steps().negative_reach());
        best_.raise_bound(found.dropped_bound);
        perimeter_ = std::move(rim);
        forward_ = !forward_;
    }

    /// A sweep under a stricter precedence, which proves nothing.
    void run_near(const precedence_graph& order, std::size_t width, team& alone, bool forward) {
        const sweep_plan<Cost> plan = plan_for(order, width, forward);
        best_.offer(sweep<Cost>(job_, steps(), alone, plan).run(), steps().negative_reach());
    }

private:
    [[nodiscard]] const step_costs<Cost>& steps() const noexcept { return tables_.tabulated() ? tables_.steps() : tables_.direct(); }

    [[nodiscard]] sweep_plan<Cost> plan_for(const precedence_graph& order, std::size_t width, bool forward) const {
        // A caller's own bound looks ahead only.
        return {.way = forward || (job_.offers.own_bound && !has_bound()) ? direction::forward : direction::backward,
                .order = &order,
                .starts = starts_,
                .estimate = true,
                .width = width,
                .to_beat = best_.to_beat(),
                .bound = bound_.get()};
    }

    const instance<Cost>& job_;
    step_tables<Cost, Tables>& tables_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    std::shared_ptr<bound_tuner<Cost>> tuner_;
    std::unique_ptr<lagrangian_bound> bound_;
    std::unique_ptr<perimeter> perimeter_;
    std::size_t steps_ = std::clamp<std::size_t>(10 * job_.net.tasks(), 30, KNOB(STEPS, 300));
    std::size_t width_ = 16;
    bool forward_ = true;
    bool tuned_out_ = false;
    bool stuck_ = false;
};

}  // namespace megaroute::detail
