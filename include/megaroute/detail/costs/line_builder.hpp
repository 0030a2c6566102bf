#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/costs/step_costs.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Takes the steps of an additive model apart. A line is the cost of one (exit, entry) choice: term_width() terms,
/// one per task, and then a base. Tasks that precedence keeps pending are folded into the base, and those that it
/// rules out have no term. One per worker.
template <class Cost>
class line_builder {
public:
    explicit line_builder(const priced_job<Cost>& job) : job_(job), width_(term_width(job.net)) {}

    [[nodiscard]] std::size_t width() const noexcept { return width_; }
    /// The base is followed by padding, so that lines can lie side by side.
    [[nodiscard]] std::size_t line_size() const noexcept { return width_ + simd::padding<Cost>; }

    /// Turns to the step from x to y. Requires that y can follow x.
    void select(node_id x, node_id y) {
        const network& net = job_.net;
        const task i = net.task_of(x);
        const task j = net.task_of(y);
        x_ = x;
        y_ = y;
        possible_.clear();
        certain_.clear();
        for (const task u : possibly_pending(job_.order, i, j)) {
            const auto id = static_cast<std::uint32_t>(u);
            if (u != j) possible_.push_back(id);
            if (u == j || net.is_start(x) || job_.order.precedes(i, u) || job_.order.precedes(j, u))
                certain_.push_back(id);
        }
        possible_.push_back(static_cast<std::uint32_t>(j));
        exits_ = net.exits(x).size();
        const std::size_t doors = exits_ + net.entries(y).size();
        doors_.resize(std::max(doors_.size(), doors * line_size()));
        known_.assign(doors, false);
    }

    /// Writes the line of the given positions among the exits of x and the entries of y. False when it is forbidden.
    bool build(std::size_t exit, std::size_t entry, Cost* MEGAROUTE_DETAIL_RESTRICT line) {
        const point_id from = job_.net.exits(x_)[exit];
        const point_id to = job_.net.entries(y_)[entry];
        const Cost* MEGAROUTE_DETAIL_RESTRICT const leaving = door(exit);
        const Cost* MEGAROUTE_DETAIL_RESTRICT const arriving = door(exits_ + entry);
        Cost base = add(leaving[width_], add(job_.costs.leg(from, to, {}), arriving[width_]));
        if (!is_finite(base)) return false;
        std::fill_n(line, width_, Cost{0});
        job_.costs.travel_terms(from, to, possible_, line);
        for (std::size_t first = 0; first < width_; first += 8) {
            for (std::size_t u = first; u < first + 8; ++u) line[u] += leaving[u] + arriving[u];
        }
        check_term_range(line, job_.net.tasks(), base);
        for (const auto u : certain_) base += std::exchange(line[u], Cost{0});
        line[width_] = base;
        return true;
    }

    /// The cost of a line when each undecided task counts half. A line that beats another has the smaller one.
    [[nodiscard]] double midpoint(const Cost* line) const noexcept {
        Cost sums[8] = {};
        for (std::size_t first = 0; first < width_; first += 8) {
            for (std::size_t u = 0; u < 8; ++u) sums[u] += line[first + u];
        }
        double total = 0;
        for (const Cost sum : sums) total += static_cast<double>(sum);
        return static_cast<double>(line[width_]) + total / 2;
    }

private:
    /// The work that belongs to one exit or entry, as a line, computed on first use.
    const Cost* door(std::size_t k) {
        Cost* const line = doors_.data() + k * line_size();
        if (known_[k]) return line;
        known_[k] = true;
        const network& net = job_.net;
        std::fill_n(line, width_, Cost{0});
        if (k < exits_) {
            const point_id exit = net.exits(x_)[k];
            line[width_] = job_.leave(x_, exit, job_.pending_at(x_, {}));
            if (is_finite(line[width_])) job_.leave_terms(x_, exit, possible_, line);
        } else {
            const point_id entry = net.entries(y_)[k - exits_];
            line[width_] = job_.arrive(y_, entry, task_set(net.tasks(), {net.task_of(y_)}));
            if (is_finite(line[width_])) job_.arrive_terms(y_, entry, {possible_.data(), possible_.size() - 1}, line);
        }
        return line;
    }

    const priced_job<Cost>& job_;
    std::size_t width_;
    node_id x_ = 0;
    node_id y_ = 0;
    std::size_t exits_ = 0;
    std::vector<std::uint32_t> possible_;  ///< the task of y comes last
    std::vector<std::uint32_t> certain_;
    std::vector<Cost> doors_;
    std::vector<bool> known_;
};

}  // namespace megaroute::detail
