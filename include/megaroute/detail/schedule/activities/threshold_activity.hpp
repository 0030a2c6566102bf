#pragma once

#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>
#include <megaroute/detail/schedule/threshold_prover.hpp>
#include <optional>

namespace megaroute::detail {

/// Gives turns to a threshold_prover, which bounds and proves a bottleneck. It is never due for a sum or without a
/// table. Nor is it due with a resource: its questions leave that out, so the routes that answer them are seldom
/// allowed.
template <class Cost>
class threshold_activity final : public activity {
public:
    explicit threshold_activity(solve_state<Cost>& state) : state_(state) {
        const prover<Cost>* const sweeps = state.prover.get();
        if (state.job.goal != objective::bottleneck || sweeps == nullptr || sweeps->bounding_table() == nullptr) return;
        if (state.job.resources.has_labels()) return;
        questions_.emplace(state.job, sweeps->bounding_job(), *sweeps->bounding_table(), state.ranks, state.starts,
                           state.best);
    }

    [[nodiscard]] double due() const override {
        if (!questions_ || !questions_->has_question()) return infinite<double>;
        if (spent > 0) return (spent + questions_->next_effort()) / share;
        const double first = questions_->first_effort();
        return state_.admission.allows(first, admission::table_share) ? first / first_share : infinite<double>;
    }

    void run(double /*size*/) override { questions_->take_turn(); }

private:
    /// The first turn has a large share, because it makes the cheap tests, which often settle the job.
    static constexpr double first_share = 16;
    static constexpr double share = 0.4;

    solve_state<Cost>& state_;
    std::optional<threshold_prover<Cost>> questions_;
};

}  // namespace megaroute::detail
