#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <limits>
#include <megaroute/detail/assert.hpp>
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
          opts_(opts),
          began_(began),
          time_limit_(time_limit.count()),
          effort_limit_(opts.work_limit ? effort::millisecond * static_cast<double>(*opts.work_limit)
                                        : infinite<double>),
          expired_(time_limit_ <= 0),
          unwatched_(is_finite(time_limit_) || opts.on_progress) {}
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

    /// Whether the time is up or the caller has asked to stop. Costs a few loads, and any thread may call it.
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

    void spend(double effort) noexcept { spent_ += effort; }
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
    /// Turns off the reports of solutions, for a run that finds only solutions of subproblems.
    void withhold_solutions() noexcept { wants_solutions_ = false; }

    [[nodiscard]] megaroute::statistics totals() const {
        auto all = counts;
        all.seconds = elapsed();
        all.work = static_cast<std::uint64_t>(spent_ / effort::millisecond);
        all.peak_memory = memory.peak();
        return all;
    }

    memory_budget memory;
    progress state;                ///< written by the owning thread only
    megaroute::statistics counts;  ///< likewise

private:
    /// A solve reads the clock at every check for this many seconds, and only then starts the watchdog thread. Starting
    /// a thread takes longer than the whole solve of a small job.
    static constexpr double unwatched_seconds = 2e-3;

    [[nodiscard]] bool must_stop() const noexcept {
        return expired_.load(std::memory_order_relaxed) || opts_.stop.stop_requested();
    }
    [[nodiscard]] bool needs_attention() const noexcept {
        return unwatched_.load(std::memory_order_relaxed) || report_due_.load(std::memory_order_relaxed) || must_stop();
    }

    MEGAROUTE_DETAIL_COLD void read_clock() {
        const double now = elapsed();
        if (now >= time_limit_) expired_ = true;
        if (now > unwatched_seconds && unwatched_.exchange(false)) watchdog_ = std::thread([this] { watch(); });
    }

    MEGAROUTE_DETAIL_COLD void report_if_owner() {
        if (std::this_thread::get_id() == owner_) report();
    }

    /// Makes a report that is due, and throws if the stop came more than `grace` seconds ago.
    MEGAROUTE_DETAIL_COLD void attend(double grace) {
        if (!stopping()) return;
        if (grace > 0) {
            double first = infinite<double>;
            stopped_at_.compare_exchange_strong(first, elapsed());
            if (elapsed() <= std::min(first, time_limit_) + grace) return;
        }
        throw interrupted{opts_.stop.stop_requested() ? stop_reason::cancelled : stop_reason::time_limit};
    }

    /// The watchdog thread. It reads the clock and sets flags, so that check() need not read the clock itself.
    MEGAROUTE_DETAIL_COLD void watch() {
        std::unique_lock lock(mutex_);
        while (!wake_.wait_for(lock, seconds(std::clamp(time_left(), 1e-3, 0.1)), [this] { return finished_; })) {
            if (time_left() <= 0) {
                expired_ = true;
                return;
            }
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
    std::atomic<bool> expired_;
    std::atomic<bool> unwatched_;  ///< whether the solve needs the watchdog and has not started it yet
    std::atomic<bool> report_due_{false};
    std::atomic<double> stopped_at_{infinite<double>};
    std::mutex mutex_;
    std::condition_variable wake_;
    bool finished_ = false;
    std::thread watchdog_;
};

}  // namespace megaroute::detail
