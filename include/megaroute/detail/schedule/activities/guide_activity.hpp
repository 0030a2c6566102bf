#pragma once

#include <algorithm>
#include <megaroute/detail/schedule/activities/tuning_activity.hpp>

namespace megaroute::detail {

/// The tunings and the beams of a guide, whichever is due first.
template <class Cost>
class guide_activity final : public activity {
public:
    explicit guide_activity(solve_state<Cost>& state) : state_(state) {}

    [[nodiscard]] double due() const override { return std::min(next_tuning(), next_beam()); }

    void run(double /*size*/) override {
        if (next_tuning() > next_beam()) return state_.guide->widen();
        const double before = state_.job.control.effort_spent();
        state_.guide->tune();
        spent_tuning_ += state_.ranks.most(state_.job.control.effort_spent() - before);
    }

private:
    static constexpr double first_tuning_share = 50;  ///< see tuning_due()

    /// A guide is needed only until the prover has a bound of its own.
    [[nodiscard]] bool is_needed() const noexcept { return state_.guide && !state_.prover->beams().has_bound(); }

    [[nodiscard]] double next_tuning() const {
        if (!is_needed() || !state_.guide->can_tune()) return infinite<double>;
        return tuning_due(state_.guide->beams().tunings(), first_tuning_share, 1);
    }

    [[nodiscard]] double next_beam() const {
        if (!is_needed() || !state_.guide->beams().has_bound() || !state_.guide->can_widen()) return infinite<double>;
        return spent - spent_tuning_;
    }

    solve_state<Cost>& state_;
    double spent_tuning_ = 0;
};

}  // namespace megaroute::detail
