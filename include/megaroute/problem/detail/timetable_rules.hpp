#pragma once

// The arithmetic of a timetable, which its resource and the engine share. problem/timetable.hpp says what it means.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/task_set.hpp>
#include <optional>
#include <vector>

namespace megaroute {

/// The times at which the service of a task may begin, both ends included.
struct time_window {
    double opens = 0;
    double closes = 0;

    friend bool operator==(const time_window&, const time_window&) = default;
};

/// From the time `from` on, travel takes `factor` times as long.
struct pace_change {
    double from = 0;
    double factor = 1;

    friend bool operator==(const pace_change&, const pace_change&) = default;
};

/// What a route carries under a timetable.
struct timetable_state {
    double time = 0;  ///< at which the route is ready to leave its position
    double load = 0;
    bool under_way = true;  ///< false at a start, from which the way may not go by the reload place

    friend auto operator<=>(const timetable_state&, const timetable_state&) = default;
};

namespace detail {

/// Stands for a limit that does not exist, and for the duration of a move that does not. It is finite, so that sums and
/// differences of such times stay numbers, and far above `largest_time`, which no time of a caller's may pass.
inline constexpr double never = 1e100;
inline constexpr double largest_time = 1e30;

[[nodiscard]] constexpr bool is_never(double time) noexcept { return time > never / 1e10; }

/// What a timetable says about one task, or about the end of the route.
struct stop_rules {
    std::vector<time_window> windows{};  ///< in order of opening; empty if it is always open
    double service = 0;
    double load = 0;
    double due = never;
    double lateness_price = 0;
    bool is_end = false;  ///< the load is not checked at the end
};

/// A move in one of its ways. Its durations are those at a pace of 1.
struct timed_move {
    double duration = 0;      ///< of the whole move, or of the part that leads to the reload place
    double after_reload = 0;  ///< the duration of the rest
    double surcharge = 0;
    bool reloads = false;

    [[nodiscard]] bool exists() const noexcept { return !is_never(duration + after_reload); }
};

/// A move and the service after it. A route that comes too late is served as if it had come just in time, so that the
/// local search can go on from there and price the fault.
struct timed_step {
    double arrive;
    double begin;
    double leave;
    double load;
    double cost;
    double too_late;  ///< by how much the step misses the last window
    double overload;  ///< how far the load is from its range
};

class timetable_rules {
public:
    /// A limit holds up to `tolerance` times itself, or times 1 if that is more.
    explicit timetable_rules(double tolerance) : tolerance_(tolerance) {}

    double depart = 0;
    double capacity = never;
    double initial_load = 0;
    std::optional<double> reload_service;  ///< set if there is a reload place
    double delay_price = 0;
    /// The price of the finishing time is that of being late for the time of departure.
    stop_rules ending{.due = 0, .is_end = true};

    [[nodiscard]] std::size_t described_tasks() const noexcept { return stops_.size(); }
    [[nodiscard]] const stop_rules& stop(task j) const noexcept { return j < stops_.size() ? stops_[j] : plain_stop_; }
    [[nodiscard]] stop_rules& change(task j) {
        if (j >= stops_.size()) stops_.resize(j + 1);
        return stops_[j];
    }
    /// Notes what dominance needs to know of a stop. Call it after each change to one.
    void note(const stop_rules& changed) noexcept {
        watches_clock_ = watches_clock_ || !changed.windows.empty() || changed.lateness_price > 0;
        loads_rise_ = loads_rise_ || changed.load > 0;
        loads_fall_ = loads_fall_ || changed.load < 0;
        largest_load_ = std::max(largest_load_, std::abs(changed.load));
    }

    [[nodiscard]] const std::vector<pace_change>& pace() const noexcept { return pace_; }
    void add(pace_change change) {
        pace_.insert(std::ranges::upper_bound(pace_, change.from, {}, &pace_change::from), change);
        fastest_ = std::min(fastest_, change.factor);
        slowest_ = std::max(slowest_, change.factor);
    }
    // The least and the greatest factor of the pace at any time.
    [[nodiscard]] double fastest() const noexcept { return fastest_; }
    [[nodiscard]] double slowest() const noexcept { return slowest_; }

    /// Whether any window, due date or price depends on the time.
    [[nodiscard]] bool watches_clock() const noexcept { return watches_clock_ || prices_delay(); }
    [[nodiscard]] bool has_capacity() const noexcept { return !is_never(capacity); }

    /// Returns the most that counts as within a limit.
    [[nodiscard]] double most(double limit) const noexcept {
        return limit + tolerance_ * std::max(1.0, std::abs(limit));
    }

    /// Returns how far a load is from its range, or zero.
    [[nodiscard]] double overload(double load) const noexcept {
        return has_capacity() ? std::max({0.0, load - most(capacity), -load - most(0)}) : 0;
    }

    /// Returns when a move that begins at `now` ends. A move that spans a change of pace is split there, so leaving
    /// later never arrives earlier.
    [[nodiscard]] double arrival(double now, double duration) const noexcept {
        double factor = 1;
        for (const pace_change& change : pace_) {
            if (change.from >= now + duration * factor) break;
            if (change.from > now) {
                duration = std::max(0.0, duration - (change.from - now) / factor);
                now = change.from;
            }
            factor = change.factor;
        }
        return now + duration * factor;
    }

    /// Takes a move that exists, and serves the stop that it leads to.
    [[nodiscard]] timed_step step(double time, double load, const timed_move& move,
                                  const stop_rules& at) const noexcept {
        double arrive = arrival(time, move.duration);
        double delayed = delay(time, move.duration, arrive);
        if (move.reloads) {
            const double reloaded = arrive + *reload_service;
            arrive = arrival(reloaded, move.after_reload);
            delayed += delay(reloaded, move.after_reload, arrive);
            load = initial_load;
        }
        timed_step out{arrive, arrive, 0, load + at.load, move.surcharge + delay_price * delayed, 0, 0};
        if (!at.windows.empty()) begin_within(at.windows, out);
        out.leave = out.begin + at.service;
        out.cost += at.lateness_price * std::max(0.0, out.leave - at.due);
        if (!at.is_end) out.overload = overload(out.load);
        return out;
    }

    /// An earlier clock is better, unless a later move can be cheaper. Without a reload, routes that have done the same
    /// tasks have the same load, unless rounding comes near the tolerance. Otherwise a load is better only if it can be
    /// out of range on one side alone.
    [[nodiscard]] bool dominates(const timetable_state& a, const timetable_state& b) const noexcept {
        const bool may_gain_by_waiting = prices_delay() && a.time < pace_.back().from;
        if (watches_clock() && (may_gain_by_waiting ? a.time != b.time : a.time > b.time)) return false;
        if (a.under_way < b.under_way) return false;
        if (!has_capacity() || a.load == b.load) return true;
        const double rounding = rounding_error(static_cast<double>(stops_.size()), capacity + largest_load_);
        if (!reload_service && rounding < tolerance_ / 10) return true;
        if (overload(a.load) > 0 || (loads_rise_ && loads_fall_)) return false;
        return loads_rise_ == (a.load < b.load);
    }

private:
    [[nodiscard]] bool prices_delay() const noexcept { return delay_price > 0 && !pace_.empty(); }

    /// Returns how much longer a move took than at the fastest pace, if that has a price. After the last change of pace
    /// it does not use the clock, so that rounding cannot make an earlier move dearer.
    [[nodiscard]] double delay(double began, double duration, double ended) const noexcept {
        if (!prices_delay()) return 0;
        const double taken = began >= pace_.back().from ? duration * pace_.back().factor : ended - began;
        return std::max(0.0, taken - fastest_ * duration);
    }

    void begin_within(const std::vector<time_window>& windows, timed_step& out) const noexcept {
        double last = -never;
        for (const time_window& window : windows) {
            if (out.arrive <= most(window.closes)) {
                out.begin = std::max(out.arrive, window.opens);
                return;
            }
            last = std::max(last, window.closes);
        }
        out.too_late = out.arrive - last;
        out.begin = last;
    }

    double tolerance_;
    std::vector<stop_rules> stops_;
    stop_rules plain_stop_;
    std::vector<pace_change> pace_;
    double fastest_ = 1;
    double slowest_ = 1;
    double largest_load_ = 0;
    bool watches_clock_ = false;
    bool loads_rise_ = false;
    bool loads_fall_ = false;
};

}  // namespace detail
}  // namespace megaroute
