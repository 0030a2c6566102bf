#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <megaroute/detail/tuning/cheapest_few.hpp>
#include <megaroute/detail/tuning/dual_ascent.hpp>
#include <megaroute/detail/tuning/tuner.hpp>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The sizes that decide the effort of a tuning without stages.
struct tuning_shape {
    double linear_costs = 0;  ///< the mean number per arc, or zero if costs have no terms
    std::size_t columns = 0;  ///< the width of mu and sigma; zero, for neither, only if costs have no terms
};

/// Tunes the relaxation without stages.
template <class Cost>
class bound_tuner final : public tuner {
public:
    /// Chooses whether the bound has mu and sigma, which make pricing N times dearer. From `most_cells` on it does
    /// without them, unless costs have terms.
    [[nodiscard]] static tuning_shape shape_for(const job_outline& job, double linear_costs) {
        const auto nodes = static_cast<double>(job.net.nodes());
        const bool affordable = nodes * nodes * static_cast<double>(job.net.tasks()) < most_cells;
        return {linear_costs, affordable || linear_costs > 0 ? term_width(job.net) : 0};
    }

    /// Requires a complete table.
    bound_tuner(const priced_job<Cost>& job, const step_table<Cost>& table, team& ranks,
                std::span<const node_id> starts, tuning_shape shape)
        : tuner(job, ranks),
          priced_job_(job),
          table_(table),
          shape_(shape),
          columns_(shape.columns),
          current_(job, columns_),
          best_(job, columns_),
          priced_(job, starts, columns_),
          ascent_(job, columns_),
          core_memory_(job.control.memory, 12 * job.net.nodes() * (sizeof(core_cost) + 4 * columns_ * sizeof(float))) {
        MEGAROUTE_DETAIL_ASSERT(table.is_complete());
    }

    [[nodiscard]] static tuning_effort effort_for(const job_outline& job, tuning_shape shape) noexcept {
        const auto nodes = static_cast<double>(job.net.nodes());
        const double step = effort::ascent_step(nodes, static_cast<double>(shape.columns));
        const double pricing = effort::arc_pricing(nodes, static_cast<double>(shape.columns), shape.linear_costs);
        // The dearer a pricing is, the more steps go between two.
        return {step, pricing, static_cast<std::size_t>(std::clamp(2 * pricing / step, 15.0, 30.0)), 3};
    }
    [[nodiscard]] tuning_effort effort() const noexcept override { return effort_for(job_, shape_); }

    /// The multipliers and the prices that finish() built its bound from. A staged tuner begins from them.
    [[nodiscard]] const multipliers& best() const noexcept { return best_; }
    [[nodiscard]] const priced_arcs& priced() const noexcept { return priced_; }

    [[nodiscard]] float share_before(task j, task u) const noexcept override { return ascent_.share_before(j, u); }

private:
    static constexpr double most_cells = 2e9;  ///< arcs times tasks
    /// An arc whose reduced cost is over `far_gaps` times the gap per task refines only one of its linear costs. One
    /// pricing in `full_pricing_every` refines them all.
    static constexpr double far_gaps = 3;
    static constexpr std::size_t full_pricing_every = 4;

    [[nodiscard]] MEGAROUTE_DETAIL_COLD cooling begin(std::size_t steps) override {
        if (offsets_.empty()) set_scale();
        if (!is_finite(best_bound_)) return {};
        if (!is_finite(target_)) target_ = best_bound_ + scale_ * static_cast<double>(job_.net.tasks());
        copy(best_, current_);
        ascent_.load(current_);
        price(0, 0);
        return {.rounds = std::max<std::size_t>(steps / effort().steps_per_round, 2), .hottest = 0.5, .coldest = 0.01};
    }

    void step(float temperature) override { ascent_.step(current_, temperature); }

    void price(std::size_t done, std::size_t /*rounds*/) override {
        const double gap = gap_per_task();
        price_arcs(0.3 * gap, done % full_pricing_every == 0 ? infinite<double> : far_gaps * gap);
        if (priced_.bound <= best_bound_) return;
        best_bound_ = priced_.bound;
        copy(current_, best_);
    }

    /// Builds the bound from the first rank's best multipliers, so that all ranks agree even if their processors round
    /// differently.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::unique_ptr<lagrangian_bound> finish() override {
        for (const auto* values : {&best_.mu.cells(), &best_.sigma.cells(), &std::as_const(best_.pi)})
            ranks_.broadcast(std::span(values->data(), values->size()), 0);
        potentials at(job_, best_);
        const double gap = ranks_.least(std::max(0.0, is_finite(best_bound_) ? cutoff_ - best_bound_ : 0));
        priced_.price(priced_job_, table_, at, gap / 2, ranks_);
        job_.control.spend(2 * effort().per_pricing);
        return std::make_unique<lagrangian_bound>(job_, std::move(at), priced_, priced_job_.errors(ranks_), cutoff_);
    }

    static void copy(const multipliers& from, multipliers& to) {
        std::ranges::copy(from.mu.cells(), to.mu.cells().begin());
        std::ranges::copy(from.sigma.cells(), to.sigma.cells().begin());
        std::ranges::copy(from.pi, to.pi.begin());
    }

    void price_arcs(double room, double remote) {
        priced_.price(priced_job_, table_, potentials(job_, current_), room, ranks_, remote);
        job_.control.spend(effort().per_pricing);
    }

    /// Sets the scale from a first pricing. It also sets an offset for each task, which is taken off the costs into it
    /// so that single precision is spent on the differences between them.
    MEGAROUTE_DETAIL_COLD void set_scale() {
        price_arcs(0, infinite<double>);
        best_bound_ = priced_.bound;
        offsets_ = priced_.lambda;
        double scale = gap_per_task();
        if (!is_finite(target_)) {
            double sum = 0;
            double count = 0;
            for (const double cost : priced_.cost.cells()) {
                sum += is_finite(cost) ? cost : 0;
                count += is_finite(cost) ? 1 : 0;
            }
            scale = sum / count / 4;
        }
        scale_ = current_.scale = best_.scale = scale > 1e-250 && scale < 1e290 ? scale : 1;
        const double least = *std::ranges::min_element(priced_.closing);
        for (node_id x = 0; x < job_.net.nodes(); ++x) ascent_.closing[x] = scaled(priced_.closing[x] - least);
    }

    /// Keeps the linear costs that carried flow, and adds the cheapest few into and out of each node.
    [[nodiscard]] std::size_t renew_core() override {
        for (auto& into : ascent_.linear_costs) {
            std::erase_if(into, [](const core_cost& linear) { return linear.used < 1e-3F; });
            for (core_cost& linear : into) linear.used *= 0.2F;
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
        out.for_each([&](node_id x, node_id y) { add_linear_cost(x, y); });
        in.for_each([&](node_id y, node_id x) { add_linear_cost(x, y); });
        return effort().steps_per_round;
    }

    void add_linear_cost(node_id x, node_id y) {
        const task j = job_.net.task_of(y);
        const std::uint32_t p = priced_.linear[x][y];
        if (std::ranges::any_of(ascent_.linear_costs[j],
                                [&](const core_cost& l) { return l.tail == x && l.head == y && l.linear == p; }))
            return;
        const arc_costs<Cost> arc = table_.linear_costs(x, y);
        core_cost linear{x, y, p, scaled(arc.base_of(p) - offsets_[j])};
        if (arc.terms != nullptr) {
            linear.terms.resize(columns_);
            for (task u = 0; u < job_.net.tasks(); ++u) linear.terms[u] = scaled(arc.term_of(p, u));
        }
        ascent_.add(std::move(linear));
    }

    const priced_job<Cost>& priced_job_;
    const step_table<Cost>& table_;
    tuning_shape shape_;
    std::size_t columns_;
    multipliers current_;
    multipliers best_;
    priced_arcs priced_;
    dual_ascent ascent_;
    reservation core_memory_;      ///< for about a dozen linear costs per node
    std::vector<double> offsets_;  ///< by task; empty until set_scale()
};

}  // namespace megaroute::detail
