#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <limits>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/options.hpp>
#include <megaroute/result.hpp>
#include <mutex>
#include <thread>

namespace megaroute::detail {

/// The limits, the progress reports and the statistics of one solve.
///
/// Work is counted in estimated nanoseconds of one core, from sizes alone. Every choice that is made by work is
/// therefore the same on every run and for any number of threads.
class control {
public:
    control(const options& settings, seconds time_limit, std::size_t memory_limit)
        : memory(memory_limit),
          settings_(settings),
          time_limit_(time_limit.count()),
          work_limit_(settings.work_limit ? 1e6 * static_cast<double>(*settings.work_limit) : infinite<double>),
          expired_(time_limit_ <= 0) {
        if (is_finite(time_limit_) || settings.on_progress) watchdog_ = std::thread([this] { watch(); });
    }
    control(const control&) = delete;
    control& operator=(const control&) = delete;
    ~control() {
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
        if (report_due_.load(std::memory_order_relaxed)) [[unlikely]] {
            if (std::this_thread::get_id() == owner_) report();
        }
        return expired_.load(std::memory_order_relaxed) || settings_.stop.stop_requested();
    }

    void check() {
        if (stopping()) [[unlikely]] {
            throw interrupted{settings_.stop.stop_requested() ? stop_reason::cancelled : stop_reason::time_limit};
        }
    }

    /// Like check(), but allows a moment after the stop, so that a route already found can be priced.
    void check_overdue() {
        if (!stopping()) return;
        double first = infinite<double>;
        stopped_at_.compare_exchange_strong(first, elapsed());
        if (elapsed() > std::min(first, time_limit_) + 0.2) check();
    }

    void spend(double work) noexcept { work_ += work; }
    void check_work() const {
        if (work_left() <= 0) throw interrupted{stop_reason::work_limit};
    }

    [[nodiscard]] double elapsed() const { return seconds(std::chrono::steady_clock::now() - began_).count(); }
    [[nodiscard]] double time_left() const { return time_limit_ - elapsed(); }
    [[nodiscard]] double work() const noexcept { return work_; }
    [[nodiscard]] double work_left() const noexcept { return work_limit_ - work_; }

    void enter(std::string_view phase) {
        if (std::exchange(state.phase, phase) == phase) return;
        state.layer = 0;
        state.states = 0;
        report();
    }

    void report() {
        report_due_ = false;
        if (!settings_.on_progress) return;
        state.seconds = elapsed();
        settings_.on_progress(state);
    }

    [[nodiscard]] megaroute::statistics totals() const {
        auto all = counts;
        all.seconds = elapsed();
        all.work = static_cast<std::uint64_t>(work_ / 1e6);
        all.peak_memory = memory.peak();
        return all;
    }

    memory_budget memory;
    progress state;                ///< written by the owning thread only
    megaroute::statistics counts;  ///< likewise

private:
    void watch() {
        std::unique_lock lock(mutex_);
        while (!wake_.wait_for(lock, seconds(std::clamp(time_left(), 1e-3, 0.1)), [this] { return finished_; })) {
            if (time_left() <= 0) {
                expired_ = true;
                return;
            }
            report_due_ = static_cast<bool>(settings_.on_progress);
        }
    }

    const options& settings_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    std::thread::id owner_ = std::this_thread::get_id();
    double time_limit_;
    double work_limit_;
    double work_ = 0;
    std::atomic<bool> expired_;
    std::atomic<bool> report_due_{false};
    std::atomic<double> stopped_at_{infinite<double>};
    std::mutex mutex_;
    std::condition_variable wake_;
    bool finished_ = false;
    std::thread watchdog_;
};

}  // namespace megaroute::detail
