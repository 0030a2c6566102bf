#pragma once

#include <algorithm>
#include <megaroute/detail/schedule/activities/search_activity.hpp>

namespace megaroute::detail {

/// Returns when the next of a series of tunings is due. A tuning is of no use until it ends, so its clock counts the
/// effort that it is going to take. The first has `first_share`, and a later one a share in proportion to the part of
/// the gap that it is expected to close, times `factor`.
template <class Cost>
[[nodiscard]] double tuning_due(const tuning_series<Cost>& series, double first_share, double factor) {
    constexpr double first_staged_share = 16;
    constexpr double share_per_gain = 8;
    const double effort = series.next_effort();
    if (series.bound() == nullptr) return effort / first_share;
    if (series.begins_stages()) return effort / std::min(first_share, first_staged_share);
    return effort / std::clamp(share_per_gain * series.expected_gain() * factor, 0.05, 4.0);
}

/// Ever longer tunings of the bound that the prover prunes by.
template <class Cost>
class tuning_activity final : public activity {
public:
    tuning_activity(solve_state<Cost>& state, const search_activity<Cost>& search, const activity& beams)
        : state_(state), search_(search), beams_(beams) {}

    /// Near a proof, tunings without stages give way to the beams as the search does. A staged tuning instead waits
    /// until the beams have had their turns under the last one.
    [[nodiscard]] double due() const override {
        if (!state_.prover || !state_.prover->can_tune()) return infinite<double>;
        const tuning_series<Cost>& series = state_.prover->beams().tunings();
        const double share = state_.job.offers.additive && !state_.guide ? first_share : doubtful_first_share;
        return series.is_staged() ? beams_at_last_tuning_ + tuning_due(series, share, 1)
                                  : tuning_due(series, share, search_.share());
    }

    [[nodiscard]] double next_size(double /*first_size*/) const override {
        return state_.prover->beams().tunings().next_effort();
    }

    void run(double /*size*/) override {
        state_.prover->tune();
        beams_at_last_tuning_ = beams_.spent;
    }

private:
    static constexpr double first_share = 32;
    /// This share is for a relaxation, which may be far from the model, and for a table so dear that it has a guide.
    static constexpr double doubtful_first_share = 4;

    solve_state<Cost>& state_;
    const search_activity<Cost>& search_;
    const activity& beams_;
    double beams_at_last_tuning_ = 0;
};

}  // namespace megaroute::detail
