#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/schedule/mirror_job.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// Asks whether any route can end in time to beat the best, for a job that prices its finishing time. The last windows
/// usually decide that, so it sweeps the mirror_job, whose layers then die out after a few tasks. A sweep from the
/// start would first have to go through every order of the earlier tasks.
template <class Cost>
class deadline_prover {
public:
    [[nodiscard]] static bool suits(const priced_job<Cost>& job) noexcept {
        const network& net = job.net;
        return job.moves->has_true_costs && job.moves->rules.ending.lateness_price > 0 && net.starts() == 1 &&
               net.node_count(net.end_task()) == 1 && net.skips().empty();
    }

    deadline_prover(const priced_job<Cost>& job, team& ranks, incumbent<Cost>& best)
        : job_(job), ranks_(ranks), best_(best) {}

    /// A question ends with a proof, with a route, or for lack of memory. The mirror relaxes the timetable, so its
    /// route may be no better, and there is then no new question until the best route changes.
    [[nodiscard]] bool has_question() const noexcept { return best_.exists() && best_.to_beat() < closed_at_; }

    /// Runs the next wider beam. No route that ends after `deadline` beats the best.
    MEGAROUTE_DETAIL_COLD void take_turn(double deadline) {
        job_.control.enter("deadline");
        std::optional<node_route> found;
        const bool fits = ranks_.fits([&] {
            if (best_.to_beat() < asked_at_) ask(deadline);
            found = mirror_->beam(std::exchange(width_, 4 * width_), ranks_);
        });
        if (fits && !found) best_.raise_bound(safe_bound<Cost>::exactly(cutoff_for(asked_at_)));
        if (fits && found && found->empty()) return;
        if (fits && found) best_.offer(realise(job_, *found));
        closed_at_ = asked_at_;
    }

private:
    static constexpr std::size_t first_width = 64;

    void ask(double deadline) {
        asked_at_ = best_.to_beat();
        width_ = std::max(first_width, width_ / 16);
        mirror_.reset();
        mirror_ = std::make_unique<mirror_job<Cost>>(job_, deadline);
        job_.control.spend(time_graph::effort(job_.net));
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    incumbent<Cost>& best_;
    std::unique_ptr<mirror_job<Cost>> mirror_;
    Cost asked_at_ = infinite<Cost>;  ///< the value that the mirror was made to beat
    Cost closed_at_ = infinite<Cost>;
    std::size_t width_ = first_width;
};

}  // namespace megaroute::detail
