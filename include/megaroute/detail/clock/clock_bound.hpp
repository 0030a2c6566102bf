#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/clock/timed_walks.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The prices under which a clock_bound counts the rest of a route.
struct clock_prices {
    std::vector<double> lambda;  ///< by task: a multiplier, which is not above the task's skip price
    std::vector<double> skips;   ///< by task: its skip price, or `never`
    double per_time = 0;         ///< the price of the finishing time
    double origin = 0;           ///< the time from which that is counted
};

/// A bound on the cost to go that depends on the clock. The rest of a route costs at least the multipliers of the
/// pending tasks, plus the cheapest walk that can begin at that time and remembers only pending tasks, with the
/// multipliers taken off its arcs. The price of the finishing time is counted up to the present, and then in the arcs.
class clock_bound {
public:
    /// Makes a bound without walks. It requires that no arc is cheaper than the multiplier of the task that it enters.
    clock_bound(const time_graph& graph, clock_prices prices, const error_model& errors)
        : net_(graph.net), prices_(std::move(prices)) {
        double size = 0;
        for (const double lambda : prices_.lambda) size += 2 * std::abs(lambda);
        size += prices_.per_time * (std::abs(prices_.origin) + std::abs(graph.departure));
        const double operations = operations_per_step * (errors.tasks + operations_per_call);
        least_margin_ = rounding_error(operations, errors.magnitude(0) + size);
        margin_rate_ = rounding_error(operations, 1);
        root_ = sum(task_set::all(net_.tasks())).multipliers + elapsed(graph.departure);
    }

    /// Makes a bound from a backward run under these prices. The run must have had every arc that a route below
    /// `cutoff` can use.
    clock_bound(const time_graph& graph, clock_prices prices, const error_model& errors, const timed_walks& backward,
                std::vector<neighbourhood> nearby, double cutoff, memory_budget& memory)
        : clock_bound(graph, std::move(prices), errors) {
        cutoff_ = cutoff;
        nearby_ = std::move(nearby);
        const auto labels = backward.labels();
        root_ = backward.cheapest() == timed_walks::no_parent ? never : root_ + labels[backward.cheapest()].cost;
        first_walk_.assign(net_.nodes() + 1, 0);
        for (const auto& label : labels) ++first_walk_[label.node];
        std::partial_sum(first_walk_.begin(), first_walk_.end(), first_walk_.begin());
        walks_ = buffer<walk>(memory, labels.size());
        for (const auto& label : labels) walks_[--first_walk_[label.node]] = {label.cost, -label.time, label.memory};
        for (node_id x = 0; x < net_.nodes(); ++x) index_walks(x);
    }

    /// Returns the bound on all routes, with no allowance for rounding.
    [[nodiscard]] double root() const noexcept { return root_; }
    template <class Cost>
    [[nodiscard]] safe_bound<Cost> conclude() const noexcept {
        const auto own = safe_bound<Cost>::below(is_never(root_) ? infinite<double> : root_, margin(root_));
        return std::min(own, safe_bound<Cost>::below(cutoff_, 0));
    }
    /// Returns an upper limit on the rounding error of an estimate of about `value`.
    [[nodiscard]] double margin(double value) const noexcept { return least_margin_ + margin_rate_ * std::abs(value); }

    /// Sums over the tasks of one pending set.
    struct pending_sums {
        double multipliers = 0;
        double skips = 0;
    };
    [[nodiscard]] pending_sums sum(task_set_view pending) const noexcept {
        pending_sums sums;
        for (const task j : pending) {
            sums.multipliers += prices_.lambda[j];
            if (net_.may_skip(j)) sums.skips += prices_.skips[j];
        }
        return sums;
    }

    /// What the bound knows of the states at one node that come from one set.
    struct prospect {
        node_id node = 0;
        bool is_stop = false;  ///< otherwise the route has ended, and only skip prices are left to pay
        double base = 0;
        std::uint32_t done = 0;  ///< the bits of a memory that no walk may have
    };
    /// `pending` and its `sums` still hold the task of node y.
    [[nodiscard]] prospect at(node_id y, task_set_view pending, const pending_sums& sums) const noexcept {
        const task j = net_.task_of(y);
        if (role_of(net_, y) != node_role::stop) {
            // The subtraction may cancel, so it gets a margin of its own.
            return {y, false, sums.skips - (net_.may_skip(j) ? prices_.skips[j] : 0) - margin_rate_ * sums.skips};
        }
        prospect out{y, true, sums.multipliers - prices_.lambda[j]};
        for (std::size_t k = 0; !nearby_.empty() && k < nearby_[y].size(); ++k)
            out.done |= pending.contains(nearby_[y][k]) ? 0 : 1U << k;
        return out;
    }

    /// Returns a number that no route through a state of this value and time is below, rounding allowed for. If that
    /// is `limit` or more, it may return infinity instead. It never falls as the value or the time rises.
    [[nodiscard]] double estimate(const prospect& from, double value, double time, double limit) const noexcept {
        double total = value + from.base;
        if (from.is_stop) total += elapsed(time);
        if (from.is_stop && !nearby_.empty()) {
            const double rest = cheapest_walk(from, time, limit + 2 * margin(limit) - total);
            if (is_never(rest)) return infinite<double>;
            total += rest;
        }
        return total - margin(total);
    }

private:
    static constexpr double operations_per_step = 16;
    /// The walks of a node are indexed by this many slices of their times.
    static constexpr std::size_t slices = 32;

    struct walk {
        double cost;
        double latest;  ///< the latest time at which it can leave its node
        std::uint32_t memory;
    };
    struct walk_index {
        double first = 0;
        double per_time = 0;
        std::array<std::uint32_t, slices> cheapest{};  ///< the first walk that is in this slice or a later one

        [[nodiscard]] std::size_t slice(double time) const noexcept {
            return static_cast<std::size_t>(std::clamp<double>((time - first) * per_time, 0, slices - 1));
        }
    };

    [[nodiscard]] double elapsed(double time) const noexcept { return prices_.per_time * (time - prices_.origin); }

    void index_walks(node_id x) {
        const std::span own(walks_.data() + first_walk_[x], walks_.data() + first_walk_[x + 1]);
        walk_index& index = index_.emplace_back();
        index.cheapest.fill(first_walk_[x + 1]);
        if (own.empty()) return;
        const auto [first, last] = std::ranges::minmax(own, {}, &walk::latest);
        index.first = first.latest;
        index.per_time = slices / (last.latest - first.latest + 1 / never);
        std::ranges::sort(own, {}, &walk::cost);
        for (std::uint32_t k = 0, filled = 0; k < own.size(); ++k) {
            for (; filled <= index.slice(own[k].latest); ++filled) index.cheapest[filled] = first_walk_[x] + k;
        }
    }

    /// Returns `never` if there is no such walk below `room`.
    [[nodiscard]] double cheapest_walk(const prospect& from, double time, double room) const noexcept {
        const walk_index& index = index_[from.node];
        const walk* const last = walks_.data() + first_walk_[from.node + 1];
        for (const walk* own = walks_.data() + index.cheapest[index.slice(time)]; own != last && own->cost < room;
             ++own) {
            if (own->latest >= time && (own->memory & from.done) == 0) return own->cost;
        }
        return never;
    }

    const network& net_;
    clock_prices prices_;
    double least_margin_;
    double margin_rate_;
    double root_;
    double cutoff_ = infinite<double>;
    std::vector<neighbourhood> nearby_;  ///< by node; empty for a bound without walks
    buffer<walk> walks_;                 ///< by node, the cheapest first
    std::vector<std::uint32_t> first_walk_;
    std::vector<walk_index> index_;
};

}  // namespace megaroute::detail
