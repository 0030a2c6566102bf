#pragma once

#include <atomic>
#include <cmath>
#include <megaroute/detail/runtime/effort.hpp>
#include <megaroute/options.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/errors.hpp>

namespace megaroute::detail {

/// The rules by which a solve gives up its proof and returns the route that it has: the gap limit, and the time and the
/// work that it may go without a better route. run_control asks these questions and stops the solve.
class early_stop {
public:
    /// Throws invalid_options.
    explicit early_stop(const options& opts)
        : gap_(opts.gap_limit.value_or(0)),
          stall_seconds_(opts.stall_time.value_or(no_time_limit).count()),
          stall_effort_(opts.stall_work ? effort::millisecond * static_cast<double>(*opts.stall_work)
                                        : infinite<double>) {
        // Past 1, a better route could widen the gap again. Such a number is probably a percentage anyway.
        if (kind_of(gap_) != number_kind::ordinary || gap_ < 0 || gap_ > 1)
            throw invalid_options("the gap limit must be from 0 to 1, where 0.01 is 1%");
        if (kind_of(stall_seconds_) == number_kind::not_a_number || stall_seconds_ < 0)
            throw invalid_options("the stall time must be zero or more seconds");
    }

    /// Only a route of at most this value lets the solve stop early. A dearer one is no answer for the caller, because
    /// it is over the problem's limit. Minus infinity turns the rules off.
    double dearest_answer = infinite<double>;

    [[nodiscard]] double stall_seconds() const noexcept { return stall_seconds_; }
    /// Whether a stall is being counted, so that the solve is sure to end.
    [[nodiscard]] bool counts_stall() const noexcept { return is_finite(deadline_.load()) || is_finite(last_effort_); }

    /// Takes a better route, found after `now` seconds and `spent` effort, and begins the count of a stall again.
    void note_route(double value, double now, double spent) noexcept {
        if (value > dearest_answer) return;
        deadline_ = now + stall_seconds_;
        last_effort_ = spent + stall_effort_;
    }

    /// A limit of zero is never met, because only the incumbent can tell a proof from a gap that rounding hides.
    [[nodiscard]] bool is_within_gap(const progress& now) const noexcept {
        if (!now.incumbent || !now.lower_bound || *now.incumbent > dearest_answer) return false;
        return gap_ > 0 && *now.incumbent - *now.lower_bound < gap_ * std::abs(*now.incumbent);
    }
    /// Any thread may ask this one.
    [[nodiscard]] bool is_stalled_at_time(double now) const noexcept { return now >= deadline_; }
    [[nodiscard]] bool is_stalled_at_effort(double spent) const noexcept { return spent >= last_effort_; }

private:
    double gap_;
    double stall_seconds_;
    double stall_effort_;
    // The time and the effort at which the solve has stalled, unless a better route comes first.
    std::atomic<double> deadline_{infinite<double>};
    double last_effort_ = infinite<double>;
};

}  // namespace megaroute::detail
