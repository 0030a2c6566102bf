#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/problem/detail/timetable_rules.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

enum class node_role : unsigned char { start, stop, end, skip };

/// Requires a network with an end task.
[[nodiscard]] inline node_role role_of(const network& net, node_id x) noexcept {
    if (net.is_start(x)) return node_role::start;
    const task j = net.task_of(x);
    if (j == net.end_task()) return node_role::end;
    const std::size_t homes = net.closed() ? net.starts() : 1;
    return net.may_skip(j) && x + homes >= net.first_node(j + 1) ? node_role::skip : node_role::stop;
}

/// The times at which a route may leave a node, its service done. It is empty if no route can use the node.
struct leave_span {
    double first = never;
    double last = -never;

    [[nodiscard]] bool empty() const noexcept { return first > last; }
};

/// A small cause for which a timetable allows no route.
struct time_conflict {
    enum class cause { out_of_reach, no_way_back, exclusion, crowded, oversize, total_load };

    cause why;
    task first = 0;
    task second = 0;  ///< of an exclusion
};

/// What the limits of a timetable imply for every complete route: narrower windows, precedence, and arcs that cannot be
/// used. It relaxes all else, so a node has one window and an arc one time, the least that it can take. Nothing is
/// derived from a task that may be skipped.
class time_graph {
public:
    /// Up to this many nodes, it finds the shortest times and tests each arc against each task, both in cubic time.
    static constexpr std::size_t most_cubic_nodes = 450;

    [[nodiscard]] static double effort(const network& net) noexcept {
        const auto nodes = static_cast<double>(net.nodes());
        return nodes * nodes * (40 + (net.nodes() <= most_cubic_nodes ? nodes / 2 : 0));
    }

    /// times[x][y] is the least time from leaving x to leaving y, without a wait, or `never`. The last time of each
    /// span must already allow for the rounding of a sum of times along a route.
    MEGAROUTE_DETAIL_COLD time_graph(const network& nodes, precedence_graph given, std::vector<leave_span> spans,
                                     grid<double> times, run_control& control)
        : net(nodes),
          order(std::move(given)),
          departure(spans.front().first),
          spans_(std::move(spans)),
          times_(std::move(times)),
          control_(control) {
        const auto is_limited = [](leave_span own) { return !own.empty() && !is_never(own.last); };
        if (std::any_of(spans_.begin() + static_cast<std::ptrdiff_t>(net.starts()), spans_.end(), is_limited)) narrow();
    }

    const network& net;
    precedence_graph order;  ///< the job's own, and what the windows add to it
    double departure;        ///< from every start; the span of a start that no route can use no longer has it
    std::optional<time_conflict> conflict;  ///< if it is set, nothing else here is complete

    [[nodiscard]] leave_span span(node_id x) const noexcept { return spans_[x]; }
    [[nodiscard]] double time(node_id x, node_id y) const noexcept { return times_[x][y]; }
    [[nodiscard]] bool has_arc(node_id x, node_id y) const noexcept { return !is_never(times_[x][y]); }
    /// Returns the earliest time at which a route that leaves x at `now` can leave y.
    [[nodiscard]] double leave(node_id x, node_id y, double now) const noexcept {
        return std::max(now + times_[x][y], spans_[y].first);
    }

    /// Returns the latest time at which a route can leave y and still reach each pending task that it must do.
    [[nodiscard]] double latest_leave(node_id y, task_set_view pending) const noexcept {
        if (!urgent_from_.empty()) {
            for (std::size_t k = urgent_from_[y]; k < urgent_from_[y + 1]; ++k) {
                if (pending.contains(urgent_[k].other)) return urgent_[k].leave_by;
            }
        }
        return spans_[y].last;
    }

private:
    static constexpr int rounds = 3;

    struct urgency {
        double leave_by;
        task other;
    };

    /// By node and by task that must be done. `after` is the earliest time at which a route can leave the node with the
    /// task done, and `before` the latest at which it can leave the node with the task still to do.
    struct task_limits {
        grid<double> after;
        grid<double> before;
    };

    [[nodiscard]] node_id nodes() const noexcept { return static_cast<node_id>(net.nodes()); }
    [[nodiscard]] bool is_cubic() const noexcept { return net.nodes() <= most_cubic_nodes; }
    [[nodiscard]] bool is_needed(task j) const noexcept { return !net.may_skip(j); }
    [[nodiscard]] bool precedes(task i, task j) const noexcept {
        return i != j && j < net.tasks() && (i == net.tasks() || j == net.end_task() || order.precedes(i, j));
    }

    MEGAROUTE_DETAIL_COLD void narrow() {
        using cause = time_conflict::cause;
        const grid<double> apart = shortest_times();
        task_limits limits{grid<double>(control_.memory, nodes(), net.tasks()),
                           grid<double>(control_.memory, nodes(), net.tasks())};
        // The first tests use one fact at a time, so that a conflict is put down to its simplest cause.
        for (node_id y = net.starts(); y < nodes(); ++y) {
            double first = never;
            for (node_id start = 0; start < net.starts(); ++start)
                first = std::min(first, spans_[start].first + apart[start][y]);
            raise_first(y, first);
        }
        if (finds_empty_task(cause::out_of_reach)) return;
        measure(apart, limits);
        for (node_id x = 0; x < net.first_node(net.end_task()); ++x) lower_last(x, limits.before[x][net.end_task()]);
        if (finds_empty_task(cause::no_way_back)) return;
        for (int round = 0; round < rounds; ++round) {
            measure(apart, limits);
            derive_order(limits);
            if (conflict) return;
            narrow_by_order(limits);
            drop_arcs(limits);
            narrow_by_arcs();
            if (finds_empty_task(cause::crowded)) return;
        }
        measure(apart, limits);
        list_urgent(limits.before);
    }

    void raise_first(node_id y, double first) noexcept {
        spans_[y].first = std::max(spans_[y].first, first);
        if (spans_[y].empty() || is_never(first)) spans_[y] = {};
    }
    void lower_last(node_id x, double last) noexcept {
        spans_[x].last = std::min(spans_[x].last, last);
        if (spans_[x].empty()) spans_[x] = {};
    }

    /// Sets the conflict, and returns true, if a task that must be done has no node left.
    bool finds_empty_task(time_conflict::cause why) {
        for (task j = 0; j < net.tasks() && !conflict; ++j) {
            const std::span own(spans_.data() + net.first_node(j), net.node_count(j));
            if (is_needed(j) && std::ranges::all_of(own, &leave_span::empty)) conflict = {why, j};
        }
        return conflict.has_value();
    }

    /// Returns lower bounds on the time from leaving one node to leaving another, by any way. The direct time is none,
    /// since the triangle inequality need not hold. A large job counts any other way as the quickest arc out of the one
    /// node and the quickest into the other.
    [[nodiscard]] grid<double> shortest_times() const {
        grid<double> apart(control_.memory, nodes(), nodes());
        std::ranges::copy(times_.cells(), apart.cells().begin());
        const node_id count = nodes();
        std::vector<double> into(count, never);
        for (node_id x = 0; x < count; ++x) {
            for (node_id y = 0; y < count; ++y) into[y] = std::min(into[y], times_[x][y]);
        }
        const auto shorten = [&](node_id x, double first_part, const double* rest) {
            double* const row = apart[x];
            for (node_id y = 0; y < count; ++y) row[y] = std::min(row[y], first_part + rest[y]);
        };
        for (node_id k = 0; k < count; ++k) {
            control_.check();
            if (!is_cubic()) shorten(k, *std::min_element(times_[k], times_[k] + count), into.data());
            for (node_id x = 0; x < count && is_cubic(); ++x) {
                if (x != k && !is_never(apart[x][k])) shorten(x, apart[x][k], apart[k]);
            }
        }
        return apart;
    }

    void measure(const grid<double>& apart, task_limits& limits) const {
        for (node_id x = 0; x < nodes(); ++x) {
            control_.check();
            const task own = net.task_of(x);
            for (task u = 0; u < net.tasks(); ++u) {
                double after = u == own ? -never : never;
                double before = -after;
                for (node_id z = net.first_node(u); z < net.first_node(u + 1); ++z) {
                    if (!is_never(apart[z][x])) after = std::min(after, spans_[z].first + apart[z][x]);
                    if (!is_never(apart[x][z])) before = std::max(before, spans_[z].last - apart[x][z]);
                }
                limits.after[x][u] = after;
                limits.before[x][u] = before;
            }
        }
    }

    /// Adds the pair (j, i) wherever task j cannot be reached in time after task i.
    void derive_order(const task_limits& limits) {
        const auto may_precede = [&](task i, task j) {
            for (node_id x = net.first_node(i); x < net.first_node(i + 1); ++x) {
                if (spans_[x].first <= limits.before[x][j] && !spans_[x].empty()) return true;
            }
            return false;
        };
        // The pairs are held three times while the new order is built.
        const reservation room(control_.memory, 3 * sizeof(precedence_pair) * net.tasks() * net.tasks() / 2);
        std::vector<precedence_pair> pairs = direct_pairs(order);
        const std::size_t known = pairs.size();
        for (task i = 0; i < net.end_task(); ++i) {
            control_.check();
            for (task j = 0; j < net.end_task() && is_needed(i); ++j) {
                if (i == j || !is_needed(j) || order.precedes(j, i) || may_precede(i, j)) continue;
                if (order.precedes(i, j) || !may_precede(j, i)) {
                    conflict = {time_conflict::cause::exclusion, i, j};
                    return;
                }
                pairs.push_back({j, i});
            }
        }
        if (pairs.size() == known) return;
        try {
            const precedence_graph dense(net.tasks(), pairs);
            control_.check();
            order = {net.tasks(), dense.reduction(), order.groups()};
        } catch (const precedence_cycle& found) {
            conflict = {time_conflict::cause::crowded, found.cycle().front()};
        }
    }

    void narrow_by_order(const task_limits& limits) {
        for (node_id x = net.starts(); x < nodes(); ++x) {
            const task own = net.task_of(x);
            for (task u = 0; u < net.tasks(); ++u) {
                if (is_needed(u) && precedes(u, own)) raise_first(x, limits.after[x][u]);
                if (is_needed(u) && precedes(own, u)) lower_last(x, limits.before[x][u]);
            }
        }
    }

    /// Drops each arc that comes too late, or that leaves some task no time before it and none after it.
    void drop_arcs(const task_limits& limits) {
        for (node_id x = 0; x < nodes(); ++x) {
            control_.check();
            for (node_id y = 0; y < nodes(); ++y) {
                if (!has_arc(x, y)) continue;
                const double earliest = leave(x, y, spans_[x].first);
                const double latest = std::min(spans_[x].last, spans_[y].last - times_[x][y]);
                bool is_usable = earliest <= spans_[y].last && can_follow(order, net.task_of(x), net.task_of(y));
                for (task u = 0; u < net.tasks() && is_usable && is_cubic(); ++u)
                    is_usable = limits.after[x][u] <= latest || limits.before[y][u] >= earliest || !is_needed(u);
                if (!is_usable) times_[x][y] = never;
            }
        }
    }

    /// A node is left no earlier than its arcs in allow, and no later than its arcs out do.
    void narrow_by_arcs() {
        std::vector<leave_span> reach(nodes());
        for (node_id x = 0; x < nodes(); ++x) {
            for (node_id y = 0; y < nodes(); ++y) {
                if (!has_arc(x, y)) continue;
                reach[y].first = std::min(reach[y].first, spans_[x].first + times_[x][y]);
                reach[x].last = std::max(reach[x].last, spans_[y].last - times_[x][y]);
            }
        }
        for (node_id x = net.starts(); x < nodes(); ++x) {
            raise_first(x, reach[x].first);
            if (net.task_of(x) != net.end_task()) lower_last(x, reach[x].last);
        }
    }

    /// Lists for each node the tasks that, while pending, make a route leave it early. The most urgent come first.
    void list_urgent(const grid<double>& before) {
        urgent_from_.assign(1, 0);
        for (node_id y = 0; y < nodes(); ++y) {
            for (task u = 0; u < net.tasks(); ++u) {
                if (is_needed(u) && !precedes(u, net.task_of(y)) && before[y][u] < spans_[y].last)
                    urgent_.push_back({before[y][u], u});
            }
            std::ranges::sort(urgent_.items().subspan(urgent_from_.back()), {}, &urgency::leave_by);
            urgent_from_.push_back(urgent_.size());
        }
    }

    std::vector<leave_span> spans_;
    grid<double> times_;
    run_control& control_;
    growing_buffer<urgency> urgent_{control_.memory};
    std::vector<std::size_t> urgent_from_;  ///< by node: where its list begins; empty if nothing limits the time
};

}  // namespace megaroute::detail
