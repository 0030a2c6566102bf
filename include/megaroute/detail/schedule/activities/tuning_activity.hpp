#pragma once

#include <algorithm>
#include <megaroute/detail/schedule/activities/search_activity.hpp>
#include <optional>

namespace megaroute::detail {

/// Returns the clock at which the next tuning of a series is due. A tuning is of no use until it ends, so its clock
/// counts the effort that it is going to take. The first tuning has `first_share`, and so has the first staged one, up
/// to a cap. The share of any other is in proportion to `factor` and to the part of the gap that it is expected to
/// close.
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

    /// A tuning without stages loses share when a proof seems near, as the search does. A staged tuning instead counts
    /// from the effort that the beams had spent at the last tuning, so that they first get their turns under that
    /// bound. The forecast overrules both: a tuning that pays comes soon, and one that does not has at most a full
    /// share.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double due() const override {
        if (!state_.prover || state_.is_split() || !state_.prover->can_tune()) return infinite<double>;
        const tuning_series<Cost>& series = state_.prover->beams().tunings();
        if (series.bound() != nullptr && state_.prover->beams().is_by_clock()) return infinite<double>;
        const double share = state_.job.offers.additive && !state_.guide ? first_share : doubtful_first_share;
        if (series.bound() == nullptr) return tuning_due(series, share, 1);
        const double since = series.is_staged() ? beams_at_last_tuning_ : 0;
        double clock = tuning_due(series, share, series.is_staged() ? 1 : search_.share());
        if (const std::optional<bool> pays = state_.prover->tuning_pays()) {
            const double effort = series.next_effort();
            clock =
                *pays ? std::min(clock, std::max(effort / paying_tuning_share, least_wait)) : std::max(clock, effort);
        }
        return (since + clock) / state_.sweep_share();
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
    /// The first tuning has this smaller share if it bounds a relaxation, which may be far from the model, or if the
    /// table is so dear that the job has a guide.
    static constexpr double doubtful_first_share = 4;
    /// Until the beams have had this effort, the best route is often far from the optimum, and the forecast with it.
    static constexpr double least_wait = 100 * effort::millisecond;

    solve_state<Cost>& state_;
    const search_activity<Cost>& search_;
    const activity& beams_;
    double beams_at_last_tuning_ = 0;
};

}  // namespace megaroute::detail
