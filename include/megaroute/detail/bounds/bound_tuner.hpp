#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/bounds/cheapest_few.hpp>
#include <megaroute/detail/bounds/dual_ascent.hpp>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

struct tuning_shape {
    double lines = 0;         ///< of an arc, or zero if there are no terms
    std::size_t columns = 0;  ///< of mu and sigma; without terms there may be none
};

/// Tunes multipliers by column generation: the ascent works on a small core of promising lines, and now and then
/// every arc is priced, which renews the core and gives a true bound. The temperature follows the remaining gap.
template <class Cost>
class bound_tuner {
public:
    /// Mu and sigma make pricing N times dearer. Past this size the bound does without them, unless costs have terms.
    [[nodiscard]] static tuning_shape shape_for(const job_outline& job, double lines) {
        const auto nodes = static_cast<double>(job.net.nodes());
        const bool affordable = nodes * nodes * static_cast<double>(job.net.tasks()) < most_cells;
        return {lines, affordable || lines > 0 ? term_width(job.net) : 0};
    }

    /// Requires a complete table.
    bound_tuner(const priced_job<Cost>& job, const step_table<Cost>& table, team& ranks,
                std::span<const node_id> starts, tuning_shape shape)
        : job_(job),
          table_(table),
          ranks_(ranks),
          shape_(shape),
          columns_(shape.columns),
          current_(job, columns_),
          best_(job, columns_),
          priced_(job, starts, columns_),
          ascent_(job, columns_),
          core_memory_(job.control.memory, 12 * job.net.nodes() * (sizeof(core_line) + 4 * columns_ * sizeof(float))) {
        MEGAROUTE_DETAIL_ASSERT(table.is_complete());
    }

    /// The work of `steps` steps with their pricing.
    [[nodiscard]] static double work_for(const job_outline& job, tuning_shape shape, std::size_t steps) {
        const auto count = static_cast<double>(steps);
        return count * step_work(job, shape) +
               (count / steps_between(job, shape) + least_pricings) * pricing_work(job, shape);
    }

    /// Takes about `steps` steps from the best multipliers so far. `target` is the value of a good route, if any;
    /// it stops early once the bound exceeds `enough`.
    void tune(std::size_t steps, double target, double enough) {
        if (rounds_++ == 0) begin(target);
        if (!is_finite(best_bound_)) return;
        if (!is_finite(target)) target = best_bound_ + current_.scale * static_cast<double>(job_.net.tasks());
        copy(best_, current_);
        ascent_.load(current_);
        const auto between = static_cast<std::size_t>(steps_between(job_, shape_));
        const std::size_t pricings = std::max<std::size_t>(steps / between, 2);
        for (std::size_t k = 0;; ++k) {
            const double room = (target - best_bound_) / static_cast<double>(job_.net.tasks());
            price(current_, 0.3 * room, k % full_pricing_every == 0 ? infinite<double> : far_gaps * room);
            if (priced_.bound > best_bound_) {
                best_bound_ = priced_.bound;
                copy(current_, best_);
            }
            if (k == pricings || ranks_.any(best_bound_ >= target || best_bound_ > enough) ||
                !job_.control.affords(static_cast<double>(between) * step_work(job_, shape_) + 3 * pricing_work()))
                return;
            renew_core();
            const double gap = (target - best_bound_) / static_cast<double>(job_.net.tasks()) / current_.scale;
            for (std::size_t s = 0; s < between; ++s) {
                const double done = static_cast<double>(k * between + s) / static_cast<double>(pricings * between);
                ascent_.step(current_,
                             static_cast<float>(std::max(1e-7, gap * hottest * std::pow(coldest / hottest, done))));
            }
            job_.control.spend(static_cast<double>(between) * step_work(job_, shape_));
        }
    }

    /// The bound of the first rank's best multipliers, so that all ranks agree even on unlike processors.
    [[nodiscard]] std::unique_ptr<lagrangian_bound> finish(double cutoff) {
        for (const auto* values : {&best_.mu.cells(), &best_.sigma.cells(), &std::as_const(best_.pi)}) {
            ranks_.broadcast(std::span(values->data(), values->size()), 0);
        }
        potentials at(job_, best_);
        priced_.price(job_, table_, at,
                      ranks_.least(std::max(0.0, is_finite(best_bound_) ? cutoff - best_bound_ : 0)) / 2, ranks_);
        job_.control.spend(2 * pricing_work());
        return std::make_unique<lagrangian_bound>(job_, std::move(at), priced_, job_.errors(ranks_), cutoff);
    }

    /// What finish() built its bound from.
    [[nodiscard]] const multipliers& best() const noexcept { return best_; }
    [[nodiscard]] const priced_arcs& priced() const noexcept { return priced_; }

private:
    static constexpr double most_cells = 2e9;  ///< arcs times tasks
    // Temperatures, as shares of the gap per task.
    static constexpr double hottest = 0.5;
    static constexpr double coldest = 0.01;

    static constexpr double least_pricings = 3;
    /// Most pricings try one line of an arc that costs this many gaps per task.
    static constexpr double far_gaps = 3;
    static constexpr std::size_t full_pricing_every = 4;

    [[nodiscard]] static double step_work(const job_outline& job, tuning_shape shape) noexcept {
        return work::ascent_step(static_cast<double>(job.net.nodes()), static_cast<double>(shape.columns));
    }
    [[nodiscard]] static double pricing_work(const job_outline& job, tuning_shape shape) noexcept {
        return work::arc_pricing(static_cast<double>(job.net.nodes()), static_cast<double>(shape.columns), shape.lines);
    }
    [[nodiscard]] double pricing_work() const noexcept { return pricing_work(job_, shape_); }
    /// The dearer a pricing, the more steps go between two.
    [[nodiscard]] static double steps_between(const job_outline& job, tuning_shape shape) noexcept {
        return std::clamp(2 * pricing_work(job, shape) / step_work(job, shape), 15.0, 30.0);
    }

    static void copy(const multipliers& from, multipliers& to) {
        std::ranges::copy(from.mu.cells(), to.mu.cells().begin());
        std::ranges::copy(from.sigma.cells(), to.sigma.cells().begin());
        std::ranges::copy(from.pi, to.pi.begin());
    }

    void price(const multipliers& m, double room, double remote = infinite<double>) {
        priced_.price(job_, table_, potentials(job_, m), room, ranks_, remote);
        job_.control.spend(pricing_work());
    }

    /// Sets the scale, and the offsets that keep single precision for the differences between costs.
    void begin(double target) {
        price(current_, 0);
        best_bound_ = priced_.bound;
        offsets_ = priced_.lambda;
        double scale = (target - best_bound_) / static_cast<double>(job_.net.tasks());
        if (!is_finite(target)) {
            double sum = 0;
            double count = 0;
            for (const double cost : priced_.cost.cells()) {
                sum += is_finite(cost) ? cost : 0;
                count += is_finite(cost) ? 1 : 0;
            }
            scale = sum / count / 4;
        }
        current_.scale = best_.scale = scale > 1e-250 && scale < 1e290 ? scale : 1;
        const double least = *std::ranges::min_element(priced_.closing);
        for (node_id x = 0; x < job_.net.nodes(); ++x) ascent_.closing[x] = scaled(priced_.closing[x] - least);
    }

    [[nodiscard]] float scaled(double cost) const noexcept {
        return static_cast<float>(std::clamp(cost / current_.scale, -1e12, 1e12));
    }

    /// Keeps the lines that carried flow, and adds the cheapest few into and out of each node.
    void renew_core() {
        for (auto& into : ascent_.lines) {
            std::erase_if(into, [](const core_line& line) { return line.used < 1e-3F; });
            for (core_line& line : into) line.used *= 0.2F;
        }
        const std::size_t nodes = job_.net.nodes();
        const std::size_t few = nodes > 2 * job_.net.tasks() ? 3 : 6;
        cheapest_few out(nodes, few);
        cheapest_few in(nodes, few);
        for (node_id x = 0; x < nodes; ++x) {
            job_.control.check();
            for (node_id y = 0; y < nodes; ++y) {
                out.offer(x, priced_.cost[x][y], y);
                in.offer(y, priced_.cost[x][y], x);
            }
        }
        out.for_each([&](node_id x, node_id y) { add_line(x, y); });
        in.for_each([&](node_id y, node_id x) { add_line(x, y); });
    }

    void add_line(node_id x, node_id y) {
        const task j = job_.net.task_of(y);
        const std::uint32_t p = priced_.line[x][y];
        if (std::ranges::any_of(ascent_.lines[j],
                                [&](const core_line& l) { return l.tail == x && l.head == y && l.line == p; }))
            return;
        const arc_lines<Cost> arc = table_.lines(x, y);
        core_line line{x, y, p, scaled(static_cast<double>(arc.base[p * arc.stride]) - offsets_[j])};
        if (arc.terms != nullptr) {
            line.terms.resize(columns_);
            for (task u = 0; u < job_.net.tasks(); ++u)
                line.terms[u] = scaled(static_cast<double>(arc.terms[p * arc.stride + u]));
        }
        ascent_.add(std::move(line));
    }

    const priced_job<Cost>& job_;
    const step_table<Cost>& table_;
    team& ranks_;
    tuning_shape shape_;
    std::size_t columns_;
    multipliers current_;
    multipliers best_;
    double best_bound_ = 0;
    priced_arcs priced_;
    dual_ascent ascent_;
    reservation core_memory_;  ///< about a dozen lines a node
    std::vector<double> offsets_;
    std::size_t rounds_ = 0;
};

}  // namespace megaroute::detail
