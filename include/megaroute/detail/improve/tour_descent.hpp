#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/improve/tour_tables.hpp>
#include <vector>

namespace megaroute::detail {

/// A tour under static costs, and the moves that take it to a local optimum: swapping two adjacent stretches,
/// reversing one, and changing nodes. Only tasks whose arcs have changed are looked at again.
class tour_descent {
public:
    explicit tour_descent(const tour_tables& tables)
        : d_(tables), tasks_(tables.net.tasks()), position_(tasks_ + 2), awake_(tasks_ + 2) {}

    /// The start, the tasks, the end. Call renumber() after a change.
    std::vector<node_id> nodes;
    /// Counts elementary steps.
    std::size_t effort = 0;

    [[nodiscard]] std::size_t position(task j) const noexcept { return position_[j]; }
    [[nodiscard]] std::uint32_t task_at(std::size_t k) const noexcept { return d_.task_of(nodes[k]); }

    void renumber(std::size_t first = 0, std::size_t last = ~std::size_t{0}) {
        last = std::min(last, nodes.size());
        for (std::size_t k = first; k < last; ++k) position_[task_at(k)] = static_cast<std::uint32_t>(k);
        effort += (last - first) / 2;
    }

    [[nodiscard]] double cost() {
        double total = 0;
        for (std::size_t k = 0; k <= tasks_; ++k) total += arc(k, k + 1);
        effort += tasks_;
        return total;
    }

    /// Marks both ends of the arc that leaves position k.
    void wake(std::size_t k) {
        for (const auto j : {task_at(k), task_at(k + 1)}) {
            if (j <= tasks_ && std::exchange(awake_[j], 1) == 0) queue_.push_back(j);
        }
    }

    void descend(run_control& control) {
        for (std::size_t next = 0; next < queue_.size();) {  // it grows meanwhile
            const auto j = queue_[next++];
            awake_[j] = 0;
            if (!control.stopping() && !change_node(position_[j])) improve_after(position_[j]);
        }
        queue_.clear();
    }

    /// Whether a task at the positions (p, q] must precede one at (after, r].
    [[nodiscard]] bool ordered(std::size_t p, std::size_t q, std::size_t after, std::size_t r) {
        for (std::size_t k = q; k > p; --k) {
            const auto& later = d_.successors[task_at(k)];
            effort += 1 + later.size();
            for (const auto j : later) {
                if (position_[j] > after && position_[j] <= r) return true;
            }
        }
        return false;
    }

    /// Swaps the stretches (p, q] and (q, r].
    void swap(std::size_t p, std::size_t q, std::size_t r) {
        for (const std::size_t cut : {p, q, r}) wake(cut);
        std::rotate(nodes.data() + p + 1, nodes.data() + q + 1, nodes.data() + r + 1);
        renumber(p + 1, r + 1);
    }

    /// The best node for every task in the present order, and the best of `starts`: a shortest path.
    void choose_nodes(std::span<const node_id> starts) {
        const network& net = d_.net;
        distance_.resize(net.nodes() + net.starts());
        before_.resize(distance_.size());
        reached_.assign(starts.begin(), starts.end());
        for (const node_id start : starts) distance_[start] = 0;
        nodes.back() = d_.end_of(starts.front());
        for (std::size_t k = 1; k <= tasks_ + 1; ++k) {
            const node_id first = k <= tasks_ ? net.first_node(task_at(k)) : nodes.back();
            const node_id last = k <= tasks_ ? net.first_node(task_at(k) + 1) : first + 1;
            for (node_id y = first; y < last; ++y) {
                double least = infinite<double>;
                node_id origin = reached_.front();
                for (const node_id x : reached_) {
                    const double total = distance_[x] + d_(x, y);
                    origin = total < least ? x : origin;
                    least = std::min(least, total);
                }
                distance_[y] = least;
                before_[y] = origin;
            }
            effort += reached_.size() * (last - first);
            reached_.clear();
            for (node_id y = first; y < last; ++y) reached_.push_back(y);
        }
        for (std::size_t k = tasks_ + 1; k-- > 0;) {
            if (std::exchange(nodes[k], before_[nodes[k + 1]]) != nodes[k]) wake(k);
        }
    }

private:
    [[nodiscard]] double arc(std::size_t from, std::size_t to) const noexcept { return d_(nodes[from], nodes[to]); }
    /// A move must win by more than rounding, or the descent could cycle.
    [[nodiscard]] static bool pays(double removed, double added) noexcept { return added < removed * (1 - 1e-9); }

    bool change_node(std::size_t k) {
        if (k == 0) return false;
        const node_id old = nodes[k];
        const task j = task_at(k);
        double least = arc(k - 1, k) + arc(k, k + 1);
        for (node_id y = d_.net.first_node(j); y < d_.net.first_node(j + 1); ++y) {
            const double cost = d_(nodes[k - 1], y) + d_(y, nodes[k + 1]);
            if (pays(least, cost)) std::tie(least, nodes[k]) = std::pair(cost, y);
        }
        effort += 2 * d_.net.node_count(j);
        if (nodes[k] == old) return false;
        wake(k - 1);
        wake(k);
        return true;
    }

    /// Looks for a cheaper arc out of position a, and goes on only while the sum of the gains is positive.
    void improve_after(std::size_t a) {
        const double out_of_a = arc(a, a + 1);
        for (const auto& first : d_.neighbours[task_at(a)]) {
            if (first.least >= out_of_a) return;
            const std::size_t b = position_[first.task] - 1;
            effort += 4;
            if (arc(a, b + 1) >= out_of_a) continue;
            const double removed = out_of_a + arc(b, b + 1);
            const double allowance = removed - arc(a, b + 1);
            for (const auto& second : d_.neighbours[task_at(b)]) {
                if (second.least >= allowance) break;
                const std::size_t c = position_[second.task] - 1;
                effort += 3;
                if ((a < b) + (b < c) + (c < a) != 2) continue;
                if (!pays(removed + arc(c, c + 1), arc(a, b + 1) + arc(b, c + 1) + arc(c, a + 1))) continue;
                const std::size_t p = std::min({a, b, c});
                const std::size_t r = std::max({a, b, c});
                const std::size_t q = a + b + c - p - r;
                if (!ordered(p, q, q, r)) return swap(p, q, r);
            }
            if (b < tasks_ && reverse(std::min(a, b + 1), std::max(a, b + 1))) return;
        }
    }

    /// Reverses (p, q] if that pays.
    bool reverse(std::size_t p, std::size_t q) {
        double removed = arc(p, p + 1) + arc(q, q + 1);
        double added = arc(p, q) + arc(p + 1, q + 1);
        if (!pays(removed, added) || ordered(p, q, p, q)) return false;
        for (std::size_t k = p + 1; k < q; ++k) {
            removed += arc(k, k + 1);
            added += arc(k + 1, k);
        }
        effort += 2 * (q - p);
        if (!pays(removed, added)) return false;
        wake(p);
        wake(q);
        std::reverse(nodes.data() + p + 1, nodes.data() + q + 1);
        renumber(p + 1, q + 1);
        return true;
    }

    const tour_tables& d_;
    std::size_t tasks_;
    std::vector<std::uint32_t> position_;
    std::vector<std::uint32_t> awake_;
    std::vector<std::uint32_t> queue_;
    std::vector<double> distance_;
    std::vector<node_id> before_;
    std::vector<node_id> reached_;
};

}  // namespace megaroute::detail
