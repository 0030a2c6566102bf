#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/job/job.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// A phase of less effort than this simply runs, since nothing else would be noticeably quicker.
inline constexpr double instant = 20 * effort::millisecond;
/// A need of up to this many bytes is counted against the memory limit, but never refused.
inline constexpr double small_bytes = 16 << 20;

/// Whether the job is so small that a bound usually leads to a proof.
[[nodiscard]] inline bool has_few_tasks(const job_outline& job) noexcept { return job.net.tasks() <= 64; }

/// Raises each rank's count of effort to the highest. A rank that has run out of memory has counted less than the
/// others.
inline void agree_on_effort(run_control& control, team& ranks) {
    control.spend(ranks.most(control.effort_spent()) - control.effort_spent());
}

/// Decides whether a phase may begin. All ranks get the same answers.
class admission {
public:
    // The shares of the time left that may go to a table, and to a table with its first tuning.
    static constexpr double table_share = 0.25;
    static constexpr double tuning_share = 0.1;

    admission(const job_outline& job, team& ranks) : job_(job), ranks_(ranks) {}

    /// Returns the effort that is left: what all threads can do in the remaining time, or what the work limit leaves if
    /// that is less.
    [[nodiscard]] double capacity() const {
        const auto threads = static_cast<double>(ranks_.sum(worker_count()));
        return std::min(job_.control.effort_left(), effort::second * threads * ranks_.least(job_.control.time_left()));
    }
    /// Whether a phase takes no more than `share` of the time that is left, and fits in the work limit.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool allows(double effort, double share) const {
        const auto threads = static_cast<double>(ranks_.sum(worker_count()));
        const double seconds = ranks_.least(job_.control.time_left());
        return job_.control.affords(effort) &&
               (!is_finite(seconds) || effort <= share * effort::second * threads * seconds);
    }
    /// Whether the solve has a time limit or a work limit.
    [[nodiscard]] bool has_budget() const {
        return ranks_.any(is_finite(job_.control.time_left()) || is_finite(job_.control.effort_left()));
    }

    /// Charges the effort of a phase that cannot be interrupted. Throws `interrupted` instead if the phase could not
    /// end within the limits.
    void begin_whole(double effort) {
        job_.control.require(effort);
        if (effort > instant && effort > effort::second * ranks_.least(job_.control.time_left()))
            throw interrupted{stop_reason::time_limit};
        job_.control.spend(effort);
    }

    /// Reserves memory for the transitive closure of precedence, and builds the closure if it is large. Call it before
    /// sweeps, tables and bounds, which read the closure. It throws if the limits leave no room or time for that.
    MEGAROUTE_DETAIL_COLD void close_order() {
        const double bytes = order_closure::bytes_for(job_.net.tasks());
        if (job_.net.tasks() <= precedence_graph::closed_at_once || closure_memory_) return;
        if (bytes <= small_bytes)
            return void(closure_memory_ = reservation::as_far_as_fits(job_.control.memory, bytes));
        if (bytes > ranks_.least(static_cast<double>(job_.control.memory.limit()))) job_.control.memory.refuse();
        closure_memory_.emplace(job_.control.memory, static_cast<std::size_t>(bytes));
        begin_whole(bytes);
        std::ignore = job_.order.successors(0);
    }

    /// Whether the order has forty tasks at one depth. Those can all be ready at once, so no sweep could visit all
    /// sets. The test needs no closure.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool is_wide() const {
        std::vector<std::size_t> depth(job_.net.tasks());
        std::vector<std::size_t> count(job_.net.tasks());
        for (const task j : job_.order.topological_order()) {
            for (const task before : job_.order.direct_predecessors(j))
                depth[j] = std::max(depth[j], depth[before] + 1);
            if (++count[depth[j]] == 40) return true;
        }
        return false;
    }

private:
    const job_outline& job_;
    team& ranks_;
    std::optional<reservation> closure_memory_;
};

}  // namespace megaroute::detail
