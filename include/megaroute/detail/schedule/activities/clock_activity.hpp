#pragma once

#include <algorithm>
#include <megaroute/detail/clock/clock_tuner.hpp>
#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/deadline_prover.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>
#include <optional>

namespace megaroute::detail {

/// The bounds that come from a timetable: it tunes the clock_bound of the beams, and gives turns to a deadline_prover,
/// whichever is due first. It requires a prover, and a job whose timed_moves have the true costs.
template <class Cost>
class clock_activity final : public activity {
public:
    explicit clock_activity(solve_state<Cost>& state) : state_(state), job_(state.job) {
        if (deadline_prover<Cost>::suits(job_)) deadlines_.emplace(job_, state.ranks, state.best);
    }

    [[nodiscard]] double due() const override { return std::min(next_tuning(), next_question()); }

    void run(double size) override {
        const double before = job_.control.effort_spent();
        const bool tunes = next_tuning() <= next_question();
        tunes ? tune(size) : deadlines_->take_turn(deadline());
        (tunes ? spent_tuning_ : spent_asking_) += state_.ranks.most(job_.control.effort_spent() - before);
    }

    [[nodiscard]] double next_size(double first_size) const override { return std::max(first_size, spent_tuning_ / 2); }

private:
    static constexpr double tuning_share = 2;
    /// A bound takes several rounds to become useful, so tuning waits until the others have had this many rounds'
    /// effort.
    static constexpr double rounds_to_wait = 2;

    [[nodiscard]] double next_tuning() const {
        if (is_tuned_out_ || (tuner_ && !tuner_->can_tune(deadline()))) return infinite<double>;
        return spent_tuning_ / tuning_share + (tuner_ ? rounds_to_wait * tuner_->round_effort() : 0);
    }
    [[nodiscard]] double next_question() const {
        return tuner_ && deadlines_ && deadlines_->has_question() ? spent_asking_ : infinite<double>;
    }

    /// Returns a time after which no route that beats the best can end, or `never`.
    [[nodiscard]] double deadline() const {
        const timetable_rules& rules = job_.moves->rules;
        if (rules.ending.lateness_price == 0 || !state_.best.exists()) return never;
        const double cutoff = real_cutoff_for(state_.best.to_beat());
        const double error = rounding_error(4 * job_.summed_tasks(), std::abs(cutoff) + least_size_);
        return job_.moves->padded(rules.depart + (cutoff - least_costs_ + error) / rules.ending.lateness_price);
    }

    /// Finds a lower bound on what a route pays besides its finishing time.
    void find_least_costs() {
        const network& net = job_.net;
        std::vector<double> least = job_.moves->skip_prices;
        for (node_id x = 0; x < net.nodes(); ++x) {
            for (node_id y = net.starts(); y < net.nodes(); ++y)
                least[net.task_of(y)] = std::min(least[net.task_of(y)], job_.moves->least_cost(x, y));
        }
        for (const double cost : least) {
            least_costs_ += cost;
            least_size_ += std::abs(cost);
        }
        // With no negative cost there is no rounding to allow for at zero, which is often the optimum for lateness.
        if (std::ranges::min(least) >= 0) state_.best.raise_bound(safe_bound<Cost>::exactly(0));
    }

    void tune(double size) {
        job_.control.enter("walks");
        const error_model errors = job_.errors(state_.ranks);
        is_tuned_out_ = !state_.ranks.fits([&] {
            if (!tuner_) {
                find_least_costs();
                tuner_.emplace(*job_.moves, *job_.times, errors, job_.control);
                job_.control.spend(effort::matrix_cell * static_cast<double>(job_.net.nodes() * job_.net.nodes()));
                return;
            }
            const double cutoff = real_cutoff_for(state_.best.to_beat());
            for (double done = 0; done < size && tuner_->can_tune(deadline()) && tuner_->bound()->root() < cutoff;) {
                const double effort = tuner_->tune(cutoff, deadline());
                job_.control.spend(effort);
                job_.control.require(0);
                done += std::max(effort, tuner_->round_effort());
            }
            if (tuner_->bound()->root() >= cutoff) job_.control.spend(size);
        });
        if (is_tuned_out_) return tuner_.reset();
        state_.prover->use(tuner_->bound());
    }

    solve_state<Cost>& state_;
    const priced_job<Cost>& job_;
    std::optional<clock_tuner> tuner_;
    std::optional<deadline_prover<Cost>> deadlines_;
    bool is_tuned_out_ = false;  ///< for lack of memory
    double least_costs_ = 0;
    double least_size_ = 0;  ///< the sum of the magnitudes in `least_costs_`
    double spent_tuning_ = 0;
    double spent_asking_ = 0;
};

}  // namespace megaroute::detail
