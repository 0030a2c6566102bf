#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <megaroute/detail/subroute/subroute.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Follows a whole route under a timetable up to its end task, and says how a changed route would end. A step that
/// comes too late is served as if just in time, and the difference counts as excess: the time warp of Vidal and others.
///
/// It keeps the progress at each position, so a change is followed only from where it begins. How the rest is found
/// depends on the timetable. With nothing to wait for, any piece of the route only shifts in time. With one window for
/// each task, the end of the route after each position has a summary. Both take constant time. Otherwise the rest is
/// walked, until the clock and the load are what they were.
class timed_route {
public:
    /// How a route stands on leaving a position. All but the first two are sums over its steps so far.
    struct progress {
        double time = 0;
        double load = 0;
        double cost = 0;    ///< less the skip prices of the tasks that it has done
        double driven = 0;  ///< the durations of its moves
        double excess = 0;  ///< by how much it breaks limits, in units of time
        double slope = 0;   ///< what the lateness of its tasks costs for each unit by which all are delayed
    };

    timed_route(subroute& route, const timed_moves& moves)
        : route_(route), moves_(moves), net_(moves.net), ahead_(route.end() + 1), tails_(route.end() + 1) {
        const timetable_rules& rules = moves.rules;
        bool has_windows = false;
        double loads = 0;
        is_simple_ = rules.pace().empty() && !rules.has_capacity() && !rules.reload_service;
        for (node_id y = 0; y < net_.nodes(); ++y) {
            const stop_rules& at = moves.stop(y);
            const time_window first = at.windows.empty() ? time_window{-never, never} : at.windows.front();
            const double prize =
                !net_.is_start(y) && net_.may_skip(net_.task_of(y)) ? moves.skip_prices[net_.task_of(y)] : 0;
            stops_.push_back({std::max(first.opens, std::min(moves.first.time, first.closes)), rules.most(first.closes),
                              at.service, at.due, at.lateness_price, prize});
            if (at.is_end) continue;
            is_simple_ = is_simple_ && at.windows.size() <= 1;
            has_windows = has_windows || !at.windows.empty();
            loads += std::abs(at.load);
        }
        shifts_ = is_simple_ && !has_windows;
        time_per_load_ = loads > 0 ? time_unit() * static_cast<double>(net_.nodes()) / loads : 1;
        ahead_[0] = {moves.first.time, moves.first.load};
    }

    /// The position of the end task.
    [[nodiscard]] std::size_t end() const noexcept {
        return static_cast<std::size_t>(route_.position(net_.end_task()));
    }
    /// The node at a position. On a closed tour the end is that of the start, whichever the route holds.
    [[nodiscard]] node_id node(std::size_t k) const noexcept {
        return net_.closed() && k == end() ? net_.first_node(net_.end_task()) + route_.node(0) : route_.node(k);
    }
    [[nodiscard]] double time_unit() const noexcept { return moves_.mean_duration > 0 ? moves_.mean_duration : 1; }
    /// A smaller excess may be only rounding.
    [[nodiscard]] double least_excess() const noexcept { return 1e-11 * time_unit(); }
    /// Whether a result that was not asked for `exactly` is only a lower bound. Lateness is convex in the time, so a
    /// shifted piece is then priced by its slope.
    [[nodiscard]] bool has_rough_shifts() const noexcept { return shifts_ && has_dues_; }

    // Each of these returns the progress at the end of a route.

    [[nodiscard]] const progress& whole() {
        if (!whole_) {
            const std::size_t k = is_summarised() ? std::min(known_ahead_, end()) : end();
            whole_ =
                k == end() ? advance(ahead(k - 1), node(k - 1), node(k)) : finish(ahead(k - 1), node(k - 1), k, true);
        }
        return *whole_;
    }
    [[nodiscard]] progress from_start(node_id start) {
        progress at = ahead_[0];
        for (std::size_t k = 1; k < end(); ++k) at = advance(at, k == 1 ? start : node(k - 1), node(k));
        return advance(at, end() == 1 ? start : node(end() - 1),
                       net_.closed() ? net_.first_node(net_.end_task()) + start : node(end()));
    }
    /// The route goes from position `from` through node y to position `to`.
    [[nodiscard]] MEGAROUTE_DETAIL_FLATTEN progress through(std::size_t from, node_id y, std::size_t to, bool exactly) {
        const progress at = advance(ahead(from), node(from), y);
        return to > end() ? at : finish(at, y, to, exactly);
    }
    [[nodiscard]] MEGAROUTE_DETAIL_FLATTEN progress after(const route_move& move, bool exactly) {
        progress at = ahead(move.first - 1);
        node_id x = node(move.first - 1);
        move.for_each_piece([&](route_move::piece part) {
            at = pass(at, x, part, exactly);
            x = route_.ends_of(part).second;
        });
        return finish(at, x, move.last, exactly);
    }

    /// Notes that positions [first, last) have changed or are about to be removed.
    void forget(std::size_t first, std::size_t last) noexcept {
        if (first > end()) return;
        kept_ahead_ = std::min(kept_ahead_, std::max<std::size_t>(first, 1));
        kept_tails_ = first == 0 || last > end() ? 0 : std::min(kept_tails_, end() + 1 - last);
        known_ahead_ = std::min(known_ahead_, std::max<std::size_t>(first, 1));
        known_tails_ = first == 0 || last > end() ? 0 : std::min(known_tails_, end() + 1 - last);
        whole_.reset();
    }
    // These two follow those of the subroute.
    void save() noexcept { kept_ahead_ = kept_tails_ = ahead_.size(); }
    void restore() noexcept {
        known_ahead_ = std::min(known_ahead_, kept_ahead_);
        known_tails_ = std::min(known_tails_, kept_tails_);
        whole_.reset();
        save();
    }

private:
    /// A move that does not exist counts as this many usual durations of excess.
    static constexpr double missing_move = 100;

    /// A node with its first window only.
    struct simple_stop {
        double opens;
        double closes;
        double service;
        double due;
        double lateness_price;
        double prize;
    };
    /// The route from some position on. If it arrives there at time t, it ends at clamp(t, earliest, latest) + lag,
    /// and any time past `latest` adds to the excess.
    struct tail {
        double earliest;
        double latest;
        double lag;
        double cost;
        double driven;
        double excess;
    };

    [[nodiscard]] bool is_summarised() const noexcept { return is_simple_ && !shifts_ && !has_dues_; }

    /// Takes the direct move from x to y, up to the arrival.
    MEGAROUTE_DETAIL_INLINE void drive(progress& at, node_id x, node_id y) const noexcept {
        const double duration = moves_.duration(x, y);
        at.cost -= stops_[y].prize;
        if (is_never(duration)) {
            at.excess += missing_move * time_unit();
            return;
        }
        at.time += duration;
        at.driven += duration;
        at.cost += moves_.cost(x, y);
    }

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE progress advance(progress at, node_id x, node_id y) noexcept {
        if (!is_simple_) return advance_in_full(at, x, y);
        route_.operations += 2;
        const simple_stop& stop = stops_[y];
        drive(at, x, y);
        at.excess += std::max(0.0, at.time - stop.closes);
        at.time = std::max(std::min(at.time, stop.closes), stop.opens) + stop.service;
        const double price = at.time > stop.due ? stop.lateness_price : 0;
        at.cost += price * (at.time - stop.due);
        at.slope += price;
        return at;
    }

    /// Goes by the reload place only where that lessens the excess, or the cost. The ways of a route that is offered
    /// are chosen anew, with more care.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE progress advance_in_full(progress at, node_id x, node_id y) noexcept {
        progress best = at;
        best.load += moves_.stop(y).load;
        best.cost -= stops_[y].prize;
        best.excess += missing_move * time_unit();
        bool has_way = false;
        for (const bool reloads : {false, true}) {
            const timed_move way = moves_.move(x, y, reloads);
            if (!way.exists()) continue;
            route_.operations += 8;
            const timed_step step = moves_.rules.step(at.time, at.load, way, moves_.stop(y));
            const progress next{step.leave, step.load, at.cost + step.cost - stops_[y].prize,
                                at.driven + way.duration + way.after_reload,
                                at.excess + step.too_late + time_per_load_ * step.overload};
            if (!has_way || std::pair(next.excess, next.cost) < std::pair(best.excess, best.cost)) best = next;
            has_way = true;
        }
        return best;
    }

    [[nodiscard]] const progress& ahead(std::size_t k) noexcept {
        if (k >= known_ahead_) follow_to(k);
        return ahead_[k];
    }
    MEGAROUTE_DETAIL_NOINLINE void follow_to(std::size_t k) noexcept {
        progress at = ahead_[known_ahead_ - 1];
        for (std::size_t m = known_ahead_; m <= k; ++m) ahead_[m] = at = advance(at, node(m - 1), node(m));
        known_ahead_ = k + 1;
    }

    /// Tails are kept by their distance from the end, which a change before them leaves as it is.
    [[nodiscard]] const tail& tail_from(std::size_t k) noexcept {
        for (std::size_t m = known_tails_; m <= end() - k; known_tails_ = ++m) {
            const node_id x = node(end() - m);
            const simple_stop& stop = stops_[x];
            tails_[m] = {stop.opens, stop.closes, 0, 0, 0, 0};
            if (m == 0) continue;
            const tail& rest = tails_[m - 1];
            progress step{.time = stop.service};
            drive(step, x, node(end() - m + 1));
            const auto within = [&](double time) { return std::max(std::min(time, stop.closes), stop.opens); };
            const double earliest = within(rest.earliest - step.time);
            const double next = earliest + step.time;
            tails_[m] = {earliest,
                         within(rest.latest - step.time),
                         std::max(std::min(next, rest.latest), rest.earliest) + rest.lag - earliest,
                         step.cost + rest.cost,
                         step.driven + rest.driven,
                         step.excess + rest.excess + std::max(0.0, next - rest.latest)};
            route_.operations += 4;
        }
        return tails_[end() - k];
    }

    /// Continues `at`, which leaves position `first`, as the route itself goes on to position `last`. Its times shift
    /// by as much as `at` is late.
    [[nodiscard]] progress shifted(const progress& at, std::size_t first, std::size_t last) noexcept {
        const progress& to = ahead(last);
        const progress& from = ahead_[first];
        const double delay = at.time - from.time;
        route_.operations += 4;
        return {to.time + delay, to.load, at.cost + (to.cost - from.cost) + delay * (to.slope - from.slope),
                at.driven + (to.driven - from.driven), at.excess + (to.excess - from.excess)};
    }

    /// Continues `at`, which leaves node x, through a piece of the route.
    [[nodiscard]] progress pass(progress at, node_id x, route_move::piece part, bool exactly) noexcept {
        const std::size_t last = part.last - 1;
        if (shifts_ && !part.reversed && !(exactly && has_dues_))
            return shifted(advance(at, x, node(part.first)), part.first, last);
        if (shifts_ && part.reversed && moves_.symmetric && !has_dues_) {
            // The piece has the same arcs either way, but after its first node it serves the other of its two ends.
            at = shifted(advance(at, x, node(last)), part.first, last);
            at.time += stops_[node(part.first)].service - stops_[node(last)].service;
            at.cost -= stops_[node(part.first)].prize - stops_[node(last)].prize;
            return at;
        }
        for (std::size_t k = part.first; k <= last; ++k) {
            const node_id y = part.reversed ? route_.nodes.mirror[node(part.first + last - k)] : node(k);
            at = advance(at, std::exchange(x, y), y);
        }
        return at;
    }

    /// Continues `at`, which leaves node x, from position k to the end.
    [[nodiscard]] progress finish(progress at, node_id x, std::size_t k, bool exactly) noexcept {
        if (is_summarised()) {
            const tail& rest = tail_from(k);
            drive(at, x, node(k));
            const double time = std::max(std::min(at.time, rest.latest), rest.earliest) + rest.lag;
            const simple_stop& stop = stops_[node(end())];
            route_.operations += 6;
            return {time, 0, at.cost + rest.cost + stop.lateness_price * (time - stop.due), at.driven + rest.driven,
                    at.excess + rest.excess + std::max(0.0, at.time - rest.latest)};
        }
        if (k == end()) return advance(at, x, node(k));
        if (shifts_) return advance(pass(at, x, {k, end(), false}, exactly), node(end() - 1), node(end()));
        for (; k < end(); x = node(k++)) {
            at = advance(at, x, node(k));
            if (at.time == ahead(k).time && at.load == ahead(k).load) return shifted(at, k, end());
        }
        return advance(at, x, node(k));
    }

    subroute& route_;
    const timed_moves& moves_;
    const network& net_;
    std::vector<simple_stop> stops_;  ///< by node
    bool is_simple_;                  ///< whether those say all about a step
    bool has_dues_ = moves_.has_dues;
    bool shifts_;  ///< whether there is nothing to wait for
    double time_per_load_;
    std::vector<progress> ahead_;  ///< by position
    std::vector<tail> tails_;
    std::optional<progress> whole_;
    // How many of each are up to date, and how many no change since save() has touched.
    std::size_t known_ahead_ = 1;
    std::size_t known_tails_ = 0;
    std::size_t kept_ahead_ = ahead_.size();
    std::size_t kept_tails_ = ahead_.size();
};

}  // namespace megaroute::detail
