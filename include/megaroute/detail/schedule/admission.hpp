#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/job.hpp>
#include <megaroute/detail/schedule/policy.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Decides whether a phase may begin. All ranks get the same answers.
class admission {
public:
    admission(const job_outline& job, team& ranks) : job_(job), ranks_(ranks) {}

    /// The work that all threads can do in the time that is left, or that the work limit leaves.
    [[nodiscard]] double capacity() const {
        const auto threads = static_cast<double>(ranks_.sum(worker_count()));
        return std::min(job_.control.work_left(), work::second * threads * ranks_.least(job_.control.time_left()));
    }
    /// Whether a phase takes no more than `share` of the time that is left, and fits in the work limit.
    [[nodiscard]] bool allows(double effort, double share) const {
        const auto threads = static_cast<double>(ranks_.sum(worker_count()));
        const double seconds = ranks_.least(job_.control.time_left());
        return job_.control.affords(effort) &&
               (!is_finite(seconds) || effort <= share * work::second * threads * seconds);
    }
    [[nodiscard]] bool is_limited() const {
        return ranks_.any(is_finite(job_.control.time_left()) || is_finite(job_.control.work_left()));
    }

    /// For a phase that cannot be interrupted: it does not begin unless it can end within the limits.
    void begin_whole(double effort) {
        job_.control.require(effort);
        if (effort > policy::instant_full && effort > work::second * ranks_.least(job_.control.time_left()))
            throw interrupted{stop_reason::time_limit};
        job_.control.spend(effort);
    }

    /// Sweeps, tables and bounds read the transitive closure of precedence, which is large for a large job.
    void close_order() {
        const double bytes = order_closure::bytes_for(job_.net.tasks());
        if (job_.net.tasks() <= precedence_graph::closed_at_once || closure_memory_) return;
        if (bytes <= policy::small_bytes)
            return void(closure_memory_ = reservation::as_far_as_fits(job_.control.memory, bytes));
        if (bytes > ranks_.least(static_cast<double>(job_.control.memory.limit()))) job_.control.memory.refuse();
        closure_memory_.emplace(job_.control.memory, static_cast<std::size_t>(bytes));
        begin_whole(bytes);
        std::ignore = job_.order.successors(0);
    }

    /// Whether so many tasks can be ready at once that no sweep could visit all sets. Tasks at the same depth of the
    /// order are, so this needs no closure.
    [[nodiscard]] bool is_wide() const {
        std::vector<std::size_t> depth(job_.net.tasks());
        std::vector<std::size_t> count(job_.net.tasks());
        for (const task j : job_.order.topological_order()) {
            for (const task before : job_.order.direct_predecessors(j))
                depth[j] = std::max(depth[j], depth[before] + 1);
            if (++count[depth[j]] == policy::wide) return true;
        }
        return false;
    }

private:
    const job_outline& job_;
    team& ranks_;
    std::optional<reservation> closure_memory_;
};

}  // namespace megaroute::detail
