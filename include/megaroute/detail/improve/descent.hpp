#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/costs/doors.hpp>
#include <megaroute/detail/improve/stretch.hpp>
#include <vector>

namespace megaroute::detail {

/// The moves that take a stretch to a local optimum: swapping two adjacent pieces, reversing one, carrying a short one
/// reversed, and changing nodes. Lengths and neighbours suggest a move, and the pricing decides. Only tasks whose arcs
/// have changed are looked at again.
template <class Pricing>
class descent {
public:
    descent(stretch& route, arc_lengths& lengths, Pricing& pricing, random_source& random)
        : route_(route),
          ground_(route.ground),
          d_(lengths),
          pricing_(pricing),
          random_(random),
          slack_(Pricing::traits.leniency * ground_.typical),
          awake_(ground_.net.tasks() + 2) {}

    /// Marks both ends of the arc that leaves position k.
    void wake(std::size_t k) {
        for (const auto j : {route_.task_at(k), route_.task_at(k + 1)}) {
            if (std::exchange(awake_[j], 1) == 0) queue_.push_back(j);
        }
    }

    /// Makes a move whatever it costs.
    void force(const route_move& move) {
        make(move, Pricing::traits.keeps_rises ? pricing_.rise(move, junctions(move)) : 0);
    }

    void make(const route_move& move, double rise) {
        for (const std::size_t cut : {move.first, move.middle, move.last}) wake(cut - 1);
        route_.apply(move);
        pricing_.after_change(move.first, move.last, rise);
    }

    /// What a move adds to the lengths at its cuts.
    [[nodiscard]] MEGAROUTE_DETAIL_FLATTEN double junctions(const route_move& move) {
        node_id from = route_.node(move.first - 1);
        double change = -arc(move.first - 1, move.first);
        move.for_each_piece([&](route_move::piece part) {
            const auto [head, tail] = route_.ends_of(part);
            change += d_(from, head) - arc(part.last - 1, part.last);
            from = tail;
        });
        route_.effort += 5 + 4 * d_.work();
        return change + d_(from, route_.node(move.last));
    }

    /// Changes the start, and the end of a closed tour with it.
    void set_start(node_id start) {
        const double rise = start_cost(start) - start_cost(route_.node(0));
        const std::size_t end = route_.end();
        route_.set_node(0, start);
        if (ground_.net.closed()) {
            route_.set_node(end, ground_.end_of(start));
            pricing_.after_change(end, end, 0);
            wake(end - 1);
        }
        pricing_.after_change(0, 1, rise);
        wake(0);
    }

    /// Until no move pays, or `go_on` says no.
    void descend(auto go_on) {
        for (std::size_t next = 0; next < queue_.size();) {  // it grows meanwhile
            const auto j = queue_[next++];
            awake_[j] = 0;
            if (!route_.holds(j) || !go_on()) continue;
            const auto k = static_cast<std::size_t>(route_.position(j));
            std::ignore = change_node(k) || (k < route_.end() && improve_after(k)) || (k > 0 && improve_before(k));
        }
        visited_.swap(queue_);
        queue_.clear();
    }

    /// Chooses the nodes of neighbouring positions together wherever the last descent went, and descends again.
    void polish(auto go_on) {
        if (!Pricing::traits.by_lengths || ground_.net.nodes() == ground_.net.tasks() + ground_.net.starts()) return;
        while (!visited_.empty()) {
            places_.clear();
            for (const auto j : visited_) {
                if (route_.holds(j)) places_.push_back(static_cast<std::size_t>(route_.position(j)));
            }
            choose_nodes_around(go_on);
            descend(go_on);
        }
    }

    /// Calls visit(node) for all nodes of a task if they are few, and else for a sample that holds `current`.
    void for_few_nodes(task j, node_id current, auto visit) {
        const node_id first = ground_.net.first_node(j);
        const std::size_t count = ground_.net.node_count(j);
        if (count <= few_nodes) {
            for (node_id y = first; y < first + count; ++y) visit(y);
            return;
        }
        const auto at = [&](std::size_t offset) {
            visit(first + static_cast<node_id>((current - first + offset) % count));
        };
        const std::size_t stride = count / 4;
        const std::size_t turn = 1 + random_.below(stride);
        const std::size_t nudge = 1 + random_.below(1 + random_.below(1 + stride / 4));
        for (const std::size_t offset :
             {std::size_t{0}, nudge, count - nudge, turn, turn + stride, turn + 2 * stride, turn + 3 * stride})
            at(offset);
        if (ground_.net.way_out().may_skip(j)) visit(first + static_cast<node_id>(count - 1));
    }

private:
    static constexpr std::size_t few_nodes = 8;

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double arc(std::size_t from, std::size_t to) {
        return d_(route_.node(from), route_.node(to));
    }
    [[nodiscard]] std::span<const terrain::neighbour> nearest(const std::vector<terrain::neighbour>& list) noexcept {
        return std::span(list).first(std::min(list.size(), breadth_));
    }

    bool attempt(const route_move& move) {
        const double change = junctions(move);
        if (change >= slack_ || (!Pricing::traits.quick && !route_.allows(move))) return false;
        const double rise = pricing_.rise(move, change);
        if (!(rise < -pricing_.noise()) || (Pricing::traits.quick && !route_.allows(move))) return false;
        make(move, rise);
        return true;
    }

    /// Whether there is a piece between a and b, in either order, less the lower one if `shift`, and else the higher.
    [[nodiscard]] bool may_reverse(std::size_t a, std::size_t b, std::size_t shift) const noexcept {
        return std::min(a, b) + shift > 0 && std::max(a, b) + shift <= route_.end() &&
               std::min(a, b) + 1 < std::max(a, b);
    }
    bool reverse_between(std::size_t a, std::size_t b, std::size_t shift) {
        return attempt(route_move::reversal(std::min(a, b) + shift, std::max(a, b) + shift));
    }

    /// Looks for a shorter arc out of position a, and goes on only while the sum of the gains is positive.
    bool improve_after(std::size_t a) {
        const double out_of_a = arc(a, a + 1) + slack_;
        for (const auto& first : nearest(ground_.onward[route_.task_at(a)])) {
            if (first.least >= out_of_a) break;
            route_.effort += 4 + d_.work();
            if (!route_.holds(first.task)) continue;
            const auto next = static_cast<std::size_t>(route_.position(first.task));
            if (next == a + 1) continue;
            if (may_reverse(a, next, 1) && reverse_between(a, next, 1)) return true;
            if (next == 0 || arc(a, next) >= out_of_a) continue;
            const std::size_t b = next - 1;
            const double allowance = out_of_a + arc(b, next) - arc(a, next);
            for (const auto& second : nearest(ground_.onward[route_.task_at(b)])) {
                if (second.least >= allowance) break;
                route_.effort += 5;
                if (!route_.holds(second.task) || route_.position(second.task) == 0) continue;
                const std::size_t c = static_cast<std::size_t>(route_.position(second.task)) - 1;
                if ((a < b) + (b < c) + (c < a) != 2) continue;
                route_.effort += 3 * d_.work();
                if (arc(b, c + 1) + arc(c, a + 1) >= allowance + arc(c, c + 1)) continue;
                const std::size_t p = std::min({a, b, c});
                const std::size_t r = std::max({a, b, c});
                if (attempt({p + 1, a + b + c - p - r + 1, r + 1})) return true;
            }
            if (carry_reversed(a, next)) return true;
        }
        return false;
    }

    /// Puts a short piece that ends at `tail` after position a, reversed.
    bool carry_reversed(std::size_t a, std::size_t tail) {
        if (tail == route_.end() || (Pricing::traits.leniency == 0 && !ground_.symmetric)) return false;
        for (std::size_t length = 2; length <= std::min<std::size_t>(3, tail); ++length) {
            const std::size_t head = tail + 1 - length;
            if (a + 1 < head && attempt({a + 1, head, tail + 1, false, true})) return true;
            if (a > tail && attempt({head, tail + 1, a + 1, true, false})) return true;
        }
        return false;
    }

    /// The reversals that give position a a shorter arc into it.
    bool improve_before(std::size_t a) {
        if (Pricing::traits.leniency == 0 && !ground_.symmetric) return false;
        const double into_a = arc(a - 1, a) + slack_;
        for (const auto& other : nearest(ground_.backward[route_.task_at(a)])) {
            if (other.least >= into_a) break;
            const auto b = static_cast<std::size_t>(route_.position(other.task));
            if (route_.holds(other.task) && may_reverse(a, b, 0) && reverse_between(a, b, 0)) return true;
        }
        return false;
    }

    [[nodiscard]] double start_cost(node_id start) {
        const std::size_t end = route_.end();
        route_.effort += 2 * pricing_.step_work();
        return pricing_.step(start, route_.node(1), 1) +
               (ground_.net.closed() ? pricing_.step(route_.node(end - 1), ground_.end_of(start), end) : 0);
    }

    bool change_node(std::size_t k) {
        if (k == 0 || k == route_.end()) {
            if (!route_.can_change_start()) return false;
            const auto best = choose_doors(1, ground_.starts.size(),
                                           [&](std::size_t, std::size_t s) { return start_cost(ground_.starts[s]); });
            if (!(best.cost < start_cost(route_.node(0)) - pricing_.noise())) return false;
            set_start(ground_.starts[best.doors[1]]);
            return true;
        }
        const node_id first = ground_.net.first_node(route_.task_at(k));
        const std::size_t count = ground_.net.node_count(route_.task_at(k));
        if (count == 1) return false;
        const auto cost_of = [&](std::size_t, std::size_t offset) {
            const node_id y = first + static_cast<node_id>(offset);
            route_.effort += 4 + 2 * pricing_.step_work();
            return pricing_.step(route_.node(k - 1), y, k) + pricing_.step(y, route_.node(k + 1), k + 1) +
                   pricing_.at(y, k);
        };
        const door_choice best = choose_doors(1, count, cost_of);
        const double rise = best.cost - cost_of(0, route_.node(k) - first);
        if (!(rise < -pricing_.noise())) return false;
        route_.set_node(k, first + static_cast<node_id>(best.doors[1]));
        pricing_.after_change(k, k + 1, rise);
        wake(k - 1);
        wake(k);
        return true;
    }

    /// Chooses the nodes of each run of positions that has changed.
    void choose_nodes_around(auto go_on) {
        constexpr std::size_t longest = 500;
        std::ranges::sort(places_);
        for (std::size_t m = 0; m < places_.size() && go_on();) {
            const std::size_t first = std::max<std::size_t>(places_[m], 2) - 1;
            std::size_t last = places_[m];
            for (; m < places_.size() && places_[m] <= last + 3 && last < first + longest; ++m) last = places_[m];
            choose_nodes(first, std::min(last + 2, route_.end()));
        }
    }

    /// A shortest path through a few nodes of each position in [first, last).
    void choose_nodes(std::size_t first, std::size_t last) {
        labels_.assign(1, {route_.node(first - 1), 0, 0});
        double present = 0;
        for (std::size_t k = first, begin = 0; k <= last; ++k) {
            const std::size_t end = labels_.size();
            const auto reach = [&](node_id y) {
                label best{y, begin, infinite<double>};
                for (std::size_t from = begin; from < end; ++from) {
                    const double cost = labels_[from].cost + pricing_.step(labels_[from].node, y, k);
                    best.from = cost < best.cost ? from : best.from;
                    best.cost = std::min(best.cost, cost);
                }
                if (k < last) best.cost += pricing_.at(y, k);
                labels_.push_back(best);
            };
            k < last ? for_few_nodes(route_.task_at(k), route_.node(k), reach) : reach(route_.node(k));
            present +=
                pricing_.step(route_.node(k - 1), route_.node(k), k) + (k < last ? pricing_.at(route_.node(k), k) : 0);
            route_.effort += 20 + pricing_.step_work() * static_cast<double>((end - begin) * (labels_.size() - end));
            begin = end;
        }
        const double rise = labels_.back().cost - present;
        if (!(rise < -pricing_.noise())) return;
        for (std::size_t k = last - 1, at = labels_.back().from; k >= first; --k, at = labels_[at].from) {
            if (labels_[at].node == route_.node(k)) continue;
            route_.set_node(k, labels_[at].node);
            wake(k - 1);
            wake(k);
        }
        pricing_.after_change(first, last, rise);
    }

    struct label {
        node_id node;
        std::size_t from;
        double cost;
    };

    stretch& route_;
    const terrain& ground_;
    arc_lengths& d_;
    Pricing& pricing_;
    random_source& random_;
    double slack_;
    /// Symmetric lengths are usually those of a plane, where a few neighbours hold nearly all good arcs.
    std::size_t breadth_ =
        ground_.symmetric ? std::min<std::size_t>(Pricing::traits.breadth, 8) : Pricing::traits.breadth;
    std::vector<std::uint8_t> awake_;  ///< by task
    std::vector<std::uint32_t> queue_;
    std::vector<std::uint32_t> visited_;
    std::vector<std::size_t> places_;
    std::vector<label> labels_;
};

}  // namespace megaroute::detail
