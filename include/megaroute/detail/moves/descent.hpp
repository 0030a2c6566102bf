#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/doors.hpp>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/step_gate.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Takes a subroute to a local optimum. Its moves swap two adjacent pieces, reverse one, carry a short one reversed to
/// another position, or change a node. Lengths and neighbours suggest a move, and the pricing decides. A task is
/// looked at again only when one of its arcs has changed.
class descent {
public:
    /// `gate` is null if the pricing knows which steps are forbidden.
    descent(subroute& route, arc_lengths& lengths, move_pricing& pricing, const order_rules& rules, step_gate* gate)
        : route_(route),
          graph_(lengths.graph()),
          d_(lengths),
          pricing_(pricing),
          rules_(rules),
          gate_(gate),
          slack_(pricing.traits.leniency * graph_.typical),
          breadth_(std::min(pricing.traits.breadth, graph_.symmetric ? plane_breadth : pricing.traits.breadth)),
          tries_reversals_(pricing.traits.leniency > 0 || graph_.symmetric),
          awake_(graph_.net.tasks() + 2) {}

    /// Queues the tasks at both ends of the arc out of position k.
    MEGAROUTE_DETAIL_NOINLINE void wake(std::size_t k) {
        for (const auto j : {route_.task_at(k), route_.task_at(k + 1)}) {
            if (std::exchange(awake_[j], 1) == 0) queue_.push_back(j);
        }
    }

    /// Makes a move whatever it costs.
    void force(const route_move& move) {
        make(move, pricing_.traits.keeps_rises ? pricing_.rise(move, junctions(move)) : 0);
    }

    /// Improves the route around each queued task, until none is left or go_on() returns false.
    void descend(function_ref<bool()> go_on) {
        for (std::size_t next = 0; next < queue_.size();) {  // The queue grows meanwhile.
            const auto j = queue_[next++];
            awake_[j] = 0;
            if (!route_.holds(j) || !go_on()) continue;
            const auto k = static_cast<std::size_t>(route_.position(j));
            if (k == 0 || k == route_.end() ? change_start() : change_node(k)) continue;
            if (rules_.is_skipped(route_, j)) continue;
            if (k < route_.end() && improve_after(k)) continue;
            if (k > 0 && tries_reversals_) improve_before(k);
        }
        visited_.swap(queue_);
        queue_.clear();
    }
    /// The tasks that the last descent has looked at, perhaps more than once each.
    [[nodiscard]] const std::vector<std::uint32_t>& visited() const noexcept { return visited_; }

private:
    /// Symmetric lengths are usually those of a plane, where this many neighbours hold nearly all good arcs.
    static constexpr std::size_t plane_breadth = 8;

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double arc(std::size_t from, std::size_t to) {
        return d_(route_.node(from), route_.node(to));
    }
    [[nodiscard]] std::span<const neighbour_graph::neighbour> nearest(
        const std::vector<neighbour_graph::neighbour>& list) const noexcept {
        return std::span(list).first(std::min(list.size(), breadth_));
    }

    /// Returns what a move adds to the lengths of the arcs at its cuts.
    [[nodiscard]] MEGAROUTE_DETAIL_FLATTEN double junctions(const route_move& move) {
        node_id from = route_.node(move.first - 1);
        double change = -arc(move.first - 1, move.first);
        move.for_each_piece([&](route_move::piece part) {
            const auto [head, tail] = route_.ends_of(part);
            change += d_(from, head) - arc(part.last - 1, part.last);
            from = tail;
        });
        route_.operations += 5 + 4 * d_.operations();
        return change + d_(from, route_.node(move.last));
    }

    void make(const route_move& move, double rise) {
        for (const std::size_t cut : {move.first, move.middle, move.last}) wake(cut - 1);
        route_.apply(move);
        pricing_.after_change(move.first, move.last, rise);
    }

    /// Makes a move if it is allowed and pays. The cheaper of the two tests comes first.
    MEGAROUTE_DETAIL_NOINLINE bool attempt(const route_move& move) {
        const double change = junctions(move);
        const bool quick = pricing_.traits.quick;
        if (change >= slack_ || (!quick && !rules_.allows(route_, move))) return false;
        const double rise = pricing_.rise(move, change);
        if (!(rise < -pricing_.noise) || (quick && !rules_.allows(route_, move))) return false;
        if (gate_ != nullptr && !gate_->allows(move)) return false;
        make(move, rise);
        return true;
    }

    /// Tries to reverse positions [min(a, b) + shift, max(a, b) + shift), if they hold at least two tasks and neither
    /// end of the subroute. `shift` is 0 or 1.
    bool reverse_between(std::size_t a, std::size_t b, std::size_t shift) {
        const std::size_t first = std::min(a, b) + shift;
        const std::size_t last = std::max(a, b) + shift;
        return first > 0 && last <= route_.end() && first + 1 < last && attempt(route_move::reversal(first, last));
    }

    /// Tries the moves that give position a a shorter arc out of it. As in Lin and Kernighan's method, a second new
    /// arc is tried only while the sum of the gains is positive.
    bool improve_after(std::size_t a) {
        const double out_of_a = arc(a, a + 1) + slack_;
        for (const auto& first : nearest(graph_.onward[route_.task_at(a)])) {
            if (first.least >= out_of_a) break;
            route_.operations += 4 + d_.operations();
            if (!route_.holds(first.task)) continue;
            const auto next = static_cast<std::size_t>(route_.position(first.task));
            if (next == a + 1) continue;
            if (reverse_between(a, next, 1)) return true;
            if (next == 0 || arc(a, next) >= out_of_a) continue;

            const std::size_t b = next - 1;
            const double allowance = out_of_a + arc(b, next) - arc(a, next);
            for (const auto& second : nearest(graph_.onward[route_.task_at(b)])) {
                if (second.least >= allowance) break;
                route_.operations += 5;
                if (!route_.holds(second.task) || route_.position(second.task) == 0) continue;
                const std::size_t c = static_cast<std::size_t>(route_.position(second.task)) - 1;
                // The three new arcs make one route only if a, b and c lie in this order around it.
                if ((a < b) + (b < c) + (c < a) != 2) continue;
                route_.operations += 3 * d_.operations();
                if (arc(b, c + 1) + arc(c, a + 1) >= allowance + arc(c, c + 1)) continue;
                const std::size_t low = std::min({a, b, c});
                const std::size_t high = std::max({a, b, c});
                if (attempt({low + 1, a + b + c - low - high + 1, high + 1})) return true;
            }
            if (tries_reversals_ && carry_reversed(a, next)) return true;
        }
        return false;
    }

    /// Tries to put the two or three tasks that end at position `tail` after position a, reversed.
    bool carry_reversed(std::size_t a, std::size_t tail) {
        for (std::size_t length = 2; length <= std::min<std::size_t>(3, tail) && tail < route_.end(); ++length) {
            const std::size_t head = tail + 1 - length;
            if (a + 1 < head && attempt({a + 1, head, tail + 1, false, true})) return true;
            if (a > tail && attempt({head, tail + 1, a + 1, true, false})) return true;
        }
        return false;
    }

    /// Tries the reversals that give position a a shorter arc into it.
    void improve_before(std::size_t a) {
        const double into_a = arc(a - 1, a) + slack_;
        for (const auto& other : nearest(graph_.backward[route_.task_at(a)])) {
            if (other.least >= into_a) break;
            const auto b = static_cast<std::size_t>(route_.position(other.task));
            if (route_.holds(other.task) && reverse_between(a, b, 0)) break;
        }
    }

    /// Tries the other starts. A closed tour can change its start only if the subroute holds its end too.
    bool change_start() {
        const network& net = graph_.net;
        const std::size_t end = route_.end();
        if (graph_.starts.size() == 1 || !net.is_start(route_.node(0))) return false;
        if (net.closed() && !graph_.is_end(route_.node(end))) return false;
        const auto cost_of = [&](node_id start) {
            route_.operations += 2 * d_.operations();
            return pricing_.step(start, route_.node(1), 1) +
                   (net.closed() ? pricing_.step(route_.node(end - 1), graph_.end_of(start), end) : 0);
        };
        const door_choice best = choose_doors(1, graph_.starts.size(),
                                              [&](std::size_t, std::size_t s) { return cost_of(graph_.starts[s]); });
        const double rise = best.cost - cost_of(route_.node(0));
        if (!(rise < -pricing_.noise)) return false;

        route_.set_node(0, graph_.starts[best.doors[1]]);
        if (net.closed()) {
            route_.set_node(end, graph_.end_of(route_.node(0)));
            pricing_.after_change(end, end, 0);
            wake(end - 1);
        }
        pricing_.after_change(0, 1, rise);
        wake(0);
        return true;
    }

    /// Tries the other nodes of the task at position k.
    bool change_node(std::size_t k) {
        const node_id first = graph_.net.first_node(route_.task_at(k));
        const std::size_t count = graph_.net.node_count(route_.task_at(k));
        if (count == 1) return false;
        const auto cost_of = [&](std::size_t, std::size_t offset) {
            route_.operations += 4;
            return pricing_.cost_at(first + static_cast<node_id>(offset), k);
        };
        const door_choice best = choose_doors(1, count, cost_of);
        const double rise = best.cost - cost_of(0, route_.node(k) - first);
        if (!(rise < -pricing_.noise)) return false;
        const node_id chosen = first + static_cast<node_id>(best.doors[1]);
        if (gate_ != nullptr && !gate_->allows(chosen, k)) return false;
        route_.set_node(k, chosen);
        pricing_.after_change(k, k + 1, rise);
        wake(k - 1);
        wake(k);
        return true;
    }

    subroute& route_;
    const neighbour_graph& graph_;
    arc_lengths& d_;
    move_pricing& pricing_;
    const order_rules& rules_;
    step_gate* gate_;
    double slack_;  ///< by how much a move may lengthen the route and still be priced
    std::size_t breadth_;
    bool tries_reversals_;
    std::vector<std::uint32_t> awake_;  ///< by task: whether it is in the queue
    std::vector<std::uint32_t> queue_;
    std::vector<std::uint32_t> visited_;
};

}  // namespace megaroute::detail
