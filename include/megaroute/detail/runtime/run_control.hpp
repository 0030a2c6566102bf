#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <limits>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/runtime/early_stop.hpp>
#include <megaroute/detail/runtime/effort.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/options.hpp>
#include <megaroute/result.hpp>
#include <mutex>
#include <thread>
#include <utility>

namespace megaroute::detail {

/// The limits, the progress reports and the statistics of one solve.
class run_control {
public:
    /// How many seconds after a stop the engine may still spend on choosing the doors of a route that it has found, and
    /// on pricing that route. Both count from the stop.
    static constexpr double grace_for_a_step = 0.2;
    static constexpr double grace_for_a_route = 0.6;

    MEGAROUTE_DETAIL_COLD run_control(const options& opts, seconds time_limit, memory_allowance memory_limit,
                                      std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now())
        : memory(memory_limit),
          early(opts),
          opts_(opts),
          began_(began),
          time_limit_(time_limit.count()),
          effort_limit_(opts.work_limit ? effort::millisecond * static_cast<double>(*opts.work_limit)
                                        : infinite<double>),
          halted_(time_limit_ <= 0 ? stop_reason::time_limit : stop_reason::completed),
          unwatched_(is_finite(time_limit_) || is_finite(early.stall_seconds()) || opts.on_progress) {}
    run_control(const run_control&) = delete;
    run_control& operator=(const run_control&) = delete;
    MEGAROUTE_DETAIL_COLD ~run_control() {
        if (!watchdog_.joinable()) return;
        {
            const std::scoped_lock lock(mutex_);
            finished_ = true;
        }
        wake_.notify_one();
        watchdog_.join();
    }

    /// Whether the time is up, the solve stops early or the caller has asked to stop. Costs a few loads, and any thread
    /// may call it.
    [[nodiscard]] bool stopping() {
        if (unwatched_.load(std::memory_order_relaxed)) read_clock();
        if (report_due_.load(std::memory_order_relaxed)) report_if_owner();
        return must_stop();
    }

    /// Makes a progress report if one is due, and throws `interrupted` if the solve must stop. Any thread may call it.
    void check() {
        if (needs_attention()) attend(0);
    }

    /// Like check(), but allows a moment after the stop, so that a route already found can be priced.
    void check_overdue(double grace = grace_for_a_step) {
        if (needs_attention()) attend(grace);
    }

    /// Charges effort. A stall is judged on the effort before this charge, since the routes that the charge has paid
    /// for have yet to be offered.
    MEGAROUTE_DETAIL_NOINLINE void spend(double effort) noexcept {
        if (early.is_stalled_at_effort(spent_)) stop_early(stop_reason::stalled);
        spent_ += effort;
    }
    /// Whether the work limit leaves room for a phase of about this much effort.
    [[nodiscard]] bool affords(double effort) const noexcept { return effort < effort_left(); }
    MEGAROUTE_DETAIL_NOINLINE void require(double effort) const {
        if (!affords(effort)) throw interrupted{stop_reason::work_limit};
    }

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE double elapsed() const {
        return seconds(std::chrono::steady_clock::now() - began_).count();
    }
    [[nodiscard]] double time_left() const { return time_limit_ - elapsed(); }
    [[nodiscard]] double effort_spent() const noexcept { return spent_; }
    [[nodiscard]] double effort_left() const noexcept { return effort_limit_ - spent_; }

    /// Records the value of a better route.
    MEGAROUTE_DETAIL_NOINLINE void note_route(double value) {
        state.incumbent = value;
        early.note_route(value, is_finite(early.stall_seconds()) ? elapsed() : 0, spent_);
        if (early.is_within_gap(state)) stop_early(stop_reason::gap_limit);
    }
    MEGAROUTE_DETAIL_NOINLINE void note_bound(double bound) noexcept {
        state.lower_bound = bound;
        if (early.is_within_gap(state)) stop_early(stop_reason::gap_limit);
    }

    /// Names the current phase, and reports progress if it is a new one.
    MEGAROUTE_DETAIL_NOINLINE void enter(std::string_view phase) {
        if (std::exchange(state.phase, phase) == phase) return;
        state.layer = 0;
        state.states = 0;
        report();
    }

    MEGAROUTE_DETAIL_NOINLINE void report() {
        report_due_ = false;
        if (!opts_.on_progress) return;
        state.seconds = elapsed();
        opts_.on_progress(state);
    }

    /// Passes a solution to the caller's on_solution. Requires wants_solutions().
    void report(const solution& best) const {
        MEGAROUTE_DETAIL_ASSERT(wants_solutions());
        opts_.on_solution(best);
    }
    [[nodiscard]] bool wants_solutions() const noexcept { return wants_solutions_; }
    /// Turns off the reports of solutions and the early stops, for a run that finds only solutions of subproblems.
    void withhold_solutions() noexcept {
        wants_solutions_ = false;
        early.dearest_answer = -infinite<double>;
    }

    [[nodiscard]] megaroute::statistics totals() const {
        auto all = counts;
        all.seconds = elapsed();
        all.work = static_cast<std::uint64_t>(spent_ / effort::millisecond);
        all.peak_memory = memory.peak();
        return all;
    }

    memory_budget memory;
    early_stop early;
    progress state;                ///< written by the owning thread only
    megaroute::statistics counts;  ///< likewise

private:
    /// A solve reads the clock at every check for this many seconds, and only then starts the watchdog thread. Starting
    /// a thread takes longer than the whole solve of a small job.
    static constexpr double unwatched_seconds = 2e-3;

    [[nodiscard]] bool must_stop() const noexcept {
        return halted_.load(std::memory_order_relaxed) != stop_reason::completed || opts_.stop.stop_requested();
    }
    [[nodiscard]] bool needs_attention() const noexcept {
        return unwatched_.load(std::memory_order_relaxed) || report_due_.load(std::memory_order_relaxed) || must_stop();
    }

    /// A stop is never taken back, even if a better route follows it, because loops that saw it have left work undone.
    void stop_early(stop_reason reason) noexcept {
        stop_reason running = stop_reason::completed;
        halted_.compare_exchange_strong(running, reason);
    }

    void apply_time_limits(double now) noexcept {
        if (early.is_stalled_at_time(now)) stop_early(stop_reason::stalled);
        if (now >= time_limit_) halted_ = stop_reason::time_limit;
    }

    MEGAROUTE_DETAIL_COLD void read_clock() {
        const double now = elapsed();
        apply_time_limits(now);
        if (now > unwatched_seconds && unwatched_.exchange(false)) watchdog_ = std::thread([this] { watch(); });
    }

    MEGAROUTE_DETAIL_COLD void report_if_owner() {
        if (std::this_thread::get_id() == owner_) report();
    }

    /// Makes a report that is due, and throws if the stop came more than `grace` seconds ago.
    MEGAROUTE_DETAIL_COLD void attend(double grace) {
        if (!stopping()) return;
        const stop_reason reason = opts_.stop.stop_requested() ? stop_reason::cancelled : halted_.load();
        if (grace > 0) {
            // An early stop is in no hurry, and a grace by the clock would keep it from being repeatable.
            if (reason == stop_reason::gap_limit || reason == stop_reason::stalled) return;
            double first = infinite<double>;
            stopped_at_.compare_exchange_strong(first, elapsed());
            if (elapsed() <= std::min(first, time_limit_) + grace) return;
        }
        throw interrupted{reason};
    }

    /// The watchdog thread. It reads the clock and sets flags, so that check() need not read the clock itself.
    MEGAROUTE_DETAIL_COLD void watch() {
        std::unique_lock lock(mutex_);
        const double longest_nap = std::clamp(early.stall_seconds() / 10, 1e-3, 0.1);
        const auto is_finished = [this] { return finished_; };
        while (!wake_.wait_for(lock, seconds(std::clamp(time_left(), 1e-3, longest_nap)), is_finished)) {
            apply_time_limits(elapsed());
            if (halted_ == stop_reason::time_limit) return;
            report_due_ = static_cast<bool>(opts_.on_progress);
        }
    }

    const options& opts_;
    std::chrono::steady_clock::time_point began_;
    std::thread::id owner_ = std::this_thread::get_id();
    double time_limit_;
    double effort_limit_;
    double spent_ = 0;
    bool wants_solutions_ = static_cast<bool>(opts_.on_solution);
    std::atomic<stop_reason> halted_;  ///< why the solve must stop, or `completed` while it may go on
    std::atomic<bool> unwatched_;      ///< whether the solve needs the watchdog and has not started it yet
    std::atomic<bool> report_due_{false};
    std::atomic<double> stopped_at_{infinite<double>};
    std::mutex mutex_;
    std::condition_variable wake_;
    bool finished_ = false;
    std::thread watchdog_;
};

}  // namespace megaroute::detail
