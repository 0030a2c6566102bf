#pragma once

#include <cstddef>
#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>

namespace megaroute::detail {

/// Local search from the best route. It has a share of 1, against which the other activities are measured, until a
/// proof seems near.
template <class Cost>
class search_activity final : public activity {
public:
    explicit search_activity(solve_state<Cost>& state) : state_(state) {}

    [[nodiscard]] double due() const override { return spent / share(); }
    void run(double size) override { state_.search->run(size); }

    /// Returns the search's share, which drops when a proof seems near. A proof needs the beams to close about half of
    /// the gap. It seems near once they have closed a quarter, once the job is split, or once there is a staged bound
    /// and the search has stalled. The share drops too when the search stalls on a job with a resource, unless no proof
    /// is in sight.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double share() const noexcept {
        const prover<Cost>* const sweeps = state_.prover.get();
        if (state_.is_split()) return share_near_proof;
        if (sweeps == nullptr || !sweeps->can_widen()) return 1;
        const bool yields = state_.job.costs.resource != nullptr && state_.sweep_share() == 1;
        const bool is_stalled =
            (sweeps->beams().tunings().is_staged() || yields) && stalled_turns >= stalled_near_proof;
        return sweeps->beam_gain() > gain_near_proof || is_stalled ? share_near_proof : 1;
    }

private:
    static constexpr double gain_near_proof = 0.25;
    static constexpr std::size_t stalled_near_proof = 2;
    static constexpr double share_near_proof = 0.08;

    solve_state<Cost>& state_;
};

}  // namespace megaroute::detail
