#pragma once

#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>

namespace megaroute::detail {

/// Runs ever wider beams over the true costs, until one of them proves the optimum. Where they would grow too wide, it
/// splits the job and proves its parts.
template <class Cost>
class beam_activity final : public activity {
public:
    explicit beam_activity(solve_state<Cost>& state) : state_(state) {}

    /// Beams have a full share under a bound. Without one, they leave the effort to a trusted guide while it can widen
    /// its own. With a resource they have a full share even so, since nothing else steers by it.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double due() const override {
        const prover<Cost>* const sweeps = state_.prover.get();
        if (!state_.may_prove()) return infinite<double>;
        if (state_.is_split() || sweeps->beams().has_bound() || sweeps->beams().is_by_clock())
            return spent / state_.sweep_share();
        if (state_.is_guided() && state_.guide->can_widen()) return infinite<double>;
        if (state_.job.resources.has_labels()) return spent;
        return wait_without_bound * sweeps->narrowest_beam_effort() +
               spent / (share_without_bound * state_.sweep_share());
    }

    void run(double /*size*/) override {
        if (state_.should_split()) state_.split();
        if (state_.is_split()) return state_.parts->run();
        if (state_.prover->can_widen()) state_.prover->widen();
    }

private:
    /// Without a bound, the beams wait for this many times the effort of the narrowest, and then have a smaller share.
    static constexpr double wait_without_bound = 10;
    static constexpr double share_without_bound = 0.3;

    solve_state<Cost>& state_;
};

}  // namespace megaroute::detail
