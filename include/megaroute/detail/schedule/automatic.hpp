#pragma once

#include <algorithm>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/schedule/activities/beam_activity.hpp>
#include <megaroute/detail/schedule/activities/guide_activity.hpp>
#include <megaroute/detail/schedule/activities/search_activity.hpp>
#include <megaroute/detail/schedule/activities/threshold_activity.hpp>
#include <megaroute/detail/schedule/activities/true_search_activity.hpp>
#include <megaroute/detail/schedule/activities/tuning_activity.hpp>
#include <memory>
#include <vector>

namespace megaroute::detail {

/// The loop of the default method, which runs whichever activity is due first. activity.hpp explains the clocks.
template <class Cost>
class automatic {
public:
    /// Requires that `state` has looked for its first route, and has decided whether to admit sweeps.
    MEGAROUTE_DETAIL_COLD explicit automatic(solve_state<Cost>& state) : state_(state), control_(state.job.control) {
        MEGAROUTE_DETAIL_ASSERT(state.search != nullptr);
        // Of two that are due at the same time, the earlier in this list runs. run() relies on the search being first.
        auto& search = add<search_activity>();
        beams_ = &add<beam_activity>();
        add<tuning_activity>(search, *beams_);
        if (state.prover && state.job.moves != nullptr && state.job.moves->has_true_costs)
            activities_.emplace_back(state.job.costs.parts.new_timed_activity(state));
        add<guide_activity>();
        add<threshold_activity>();
        add<true_search_activity>(search);
    }

    /// Returns once the job is settled, or before a turn that would take the effort of this call past `allowance`.
    /// Any limit throws `interrupted`.
    MEGAROUTE_DETAIL_COLD void run(double allowance) {
        const double end = control_.effort_spent() + allowance;
        while (!state_.best.settled()) {
            control_.check();
            control_.require(0);
            // With no proof in reach and no other limit, the search would go on for ever.
            if (!state_.may_prove() && !is_sure_to_end() && activities_.front()->spent > 0)
                throw interrupted{stop_reason::memory_limit};

            activity& next = due_first();
            const double size = next.next_size(std::min(first_size(), allowance / 4));
            if (control_.effort_spent() + size / 2 > end) return;
            take_turn(next, size);
        }
    }

    /// Tries to settle the job for less than `full`, the effort of a full sweep that is sure to do it. Requires a
    /// prover.
    MEGAROUTE_DETAIL_COLD void try_to_beat(double full) {
        if (full >= short_full_sweep) return run(full);
        // With few tasks, a whole first tuning often ends in a proof, but a part of one seldom does. So the allowance
        // grows to cover it, if that is still well below the full sweep.
        const beam_series<Cost>& beams = state_.prover->beams();
        const double tuning = has_few_tasks(state_.job) && beams.can_tune() ? beams.tunings().next_effort() : 0;
        run(std::max(share_of_full * full, tuning < tuning_share_of_full * full ? tuning : 0));
        // A forecast needs wide beams, and even then it can be far too high after a poor route or in one direction
        // alone.
        while (beams.has_bound() && state_.prover->can_widen() && !state_.best.settled() &&
               (beams.is_narrow() || beams_->spent < beam_share_of_full * full))
            take_turn(*beams_, 0);
        if (beams.effort_to_prove(state_.best.to_beat()) < full) run(near_proof_share_of_full * full);
    }

private:
    /// If the full sweep takes less effort than `short_full_sweep`, the activities get only a share of its effort. They
    /// get `share_of_full` at first, or up to `tuning_share_of_full` to finish a first tuning. The beams get at least
    /// `beam_share_of_full`. All get `near_proof_share_of_full` on top if the beams are forecast to prove sooner than
    /// the sweep.
    static constexpr double short_full_sweep = 20 * effort::second;
    static constexpr double share_of_full = 0.1;
    static constexpr double tuning_share_of_full = 1.0 / 3;
    static constexpr double beam_share_of_full = 0.05;
    static constexpr double near_proof_share_of_full = 0.5;

    template <template <class> class Activity, class... Others>
    Activity<Cost>& add(const Others&... others) {
        return static_cast<Activity<Cost>&>(*activities_.emplace_back(new Activity<Cost>(state_, others...)));
    }

    [[nodiscard]] bool is_sure_to_end() const {
        return state_.admission.has_budget() || state_.ranks.any(control_.early.counts_stall());
    }

    /// The effort of an activity's first turn grows with the number of arcs, up to a cap.
    [[nodiscard]] double first_size() const noexcept {
        const auto tasks = static_cast<double>(state_.job.net.tasks());
        return state_.job.slowness * std::min(effort::millisecond + 2000 * tasks * tasks, 300 * effort::millisecond);
    }

    [[nodiscard]] activity& due_first() const {
        activity* first = activities_.front().get();
        double least = infinite<double>;
        for (const auto& each : activities_) {
            const double due = each->due();
            if (due < least) first = each.get();
            least = std::min(least, due);
        }
        return *first;
    }

    MEGAROUTE_DETAIL_COLD void take_turn(activity& which, double size) {
        const double before = control_.effort_spent();
        const Cost value = state_.best.value();
        which.run(size);
        agree_on_effort(control_, state_.ranks);
        which.spent += control_.effort_spent() - before;
        which.stalled_turns = state_.best.value() < value ? 0 : which.stalled_turns + 1;
    }

    solve_state<Cost>& state_;
    run_control& control_;
    std::vector<std::unique_ptr<activity>> activities_;
    activity* beams_ = nullptr;
};

}  // namespace megaroute::detail
