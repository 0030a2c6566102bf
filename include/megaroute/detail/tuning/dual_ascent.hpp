#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <vector>

namespace megaroute::detail {

/// Weight moved along a precedence pair that a linear cost leaves undecided, as in closure_flow.
struct transfer {
    std::uint32_t before;
    std::uint32_t after;
    float amount;
};

/// One linear cost of an arc in the core, in units of the multipliers' scale.
struct core_cost {
    node_id tail = 0;
    node_id head = 0;
    std::uint32_t linear = 0;  ///< its index among the linear costs of the arc
    float base = 0;
    float used = 0;  ///< the largest flow that it has carried lately
    float flow = 0;
    std::vector<float> terms{};   ///< with the transfers applied
    std::vector<float> shares{};  ///< by task: the degree, from 0 to 1, to which it is pending
    std::vector<transfer> transfers{};
};

/// Raises the bound by gradient steps on a smoothed relaxation. Each task spreads one unit of flow over the linear
/// costs into it, and the cheap ones get exponentially more. Each linear cost counts every other task as pending to a
/// degree from 0 to 1. The gradient measures how far this flow is from being a route. A route would enter each node as
/// often as it leaves it (pi), have the same tasks pending on the way in and out (mu), and order each pair one way
/// (sigma). One such step learns from every promising linear cost, where a subgradient step would use only one walk.
///
/// Nothing here needs to be accurate: the bound is priced afresh from the multipliers.
class dual_ascent {
public:
    MEGAROUTE_DETAIL_COLD dual_ascent(const job_outline& job, std::size_t columns)
        : linear_costs(job.net.tasks()),
          closing(job.net.nodes()),
          job_(job),
          columns_(columns),
          rules_(job, columns, 1e30F),
          gradient_(job, columns),
          velocity_(job, columns),
          size_(job, columns),
          head_(job.control.memory, job.net.nodes(), columns),
          tail_(job.control.memory, job.net.nodes(), columns),
          later_(job.control.memory, job.net.tasks(), columns),
          zeros_(columns),
          pairs_(columns > 0 ? job.order.reduction() : std::vector<precedence_pair>()) {}

    /// Takes in multipliers that step() did not produce. Call it before the next add() or step().
    void load(const multipliers& m) {
        for (task j = 0; j < job_.net.tasks(); ++j) load(j, m);
    }

    /// Adds a linear cost to the core, with a transfer for each precedence pair that its arc leaves undecided.
    void add(core_cost linear) {
        const task j = job_.net.task_of(linear.head);
        const float* const tail_rule = rules_.tail[job_.net.task_of(linear.tail)];
        const auto undecided = [&](task u) { return tail_rule[u] == 0 && rules_.head[j][u] == 0; };
        for (const auto [before, after] : pairs_) {
            if (!undecided(before) || !undecided(after)) continue;
            linear.transfers.push_back({static_cast<std::uint32_t>(before), static_cast<std::uint32_t>(after), 0});
        }
        if (!linear.transfers.empty()) linear.terms.resize(columns_);
        linear.shares.resize(columns_);
        balance(linear, 6);
        linear_costs[j].push_back(std::move(linear));
    }

    void step(multipliers& m, float temperature) {
        const network& net = job_.net;
        std::fill(gradient_.pi.begin(), gradient_.pi.end(), 0.0F);
        for_each_task([&](task j) { spread_into(j, m, temperature); });
        for (const auto& into : linear_costs) {
            for (const core_cost& linear : into) {
                if (!(linear.flow > 0)) continue;
                gradient_.pi[linear.head] += linear.flow;
                gradient_.pi[linear.tail] -= linear.flow;
                if (net.is_start(linear.tail)) continue;
                combine(linear.shares.data(), -linear.flow, gradient_.mu[linear.tail], gradient_.mu[linear.tail]);
            }
        }
        spread_closing(m, temperature);

        // All starts share one pi, and send out one unit between them.
        float supply = 1;
        for (node_id start = 0; start < net.starts(); ++start) supply += gradient_.pi[start];
        std::fill_n(gradient_.pi.data(), net.starts(), supply);
        const float stride = 1.5 * temperature;
        simd::call<simd::ascend>(simd::ascent_row{m.pi.data(), gradient_.pi.data(), velocity_.pi.data(),
                                                  size_.pi.data(), nullptr, m.pi.size()},
                                 0.0F, stride);
        // A reduced cost adds up N values of mu and sigma, each with noise of its own, so their stride is shorter by
        // the square root of N.
        if (columns_ > 0)
            for_each_task([&](task j) { move(j, m, stride / std::sqrt(static_cast<float>(net.tasks()))); });
    }

    /// Returns the part of the last step's flow in which task j comes before task u.
    [[nodiscard]] float share_before(task j, task u) const noexcept { return columns_ > 0 ? later_[j][u] : 0.5F; }

    std::vector<std::vector<core_cost>> linear_costs;  ///< the core, by the task of the head
    std::vector<float> closing;                        ///< by node: the cost of the last step

private:
    /// Calls `body` for every task, in a few parallel batches, or on one thread if a step is too short to share.
    void for_each_task(function_ref<void(task)> body) const {
        const std::size_t tasks = job_.net.tasks();
        const std::size_t batches =
            std::clamp<std::size_t>(job_.net.nodes() * (columns_ + 32) / 1000, 1, 4 * worker_count());
        parallel_for(batches, [&](std::size_t batch, std::size_t) {
            job_.control.check();
            for (task j = tasks * batch / batches; j < tasks * (batch + 1) / batches; ++j) body(j);
        });
    }

    /// Sets the row `out` to a * factor + b.
    void combine(const float* a, float factor, const float* b, float* out) const {
        simd::call<simd::scale_and_add>(a, factor, b, columns_, out);
    }

    void load(task j, const multipliers& m) {
        for (node_id x = job_.net.first_node(j); x < job_.net.first_node(j + 1); ++x) {
            combine(m.sigma[j], -1, m.mu[x], head_[x]);
            combine(m.mu[x], -1, zeros_.data(), tail_[x]);
        }
    }

    /// Updates the transfers of a linear cost, so that the earlier task of a pair is not pending to a higher degree
    /// than the later one.
    void balance(core_cost& linear, int passes) const {
        if (linear.transfers.empty()) return;
        float* const weights = linear.shares.data();  // borrowed: spread_into() overwrites the shares
        float* const sums = linear.terms.data();
        combine(head_[linear.head], 1, tail_[linear.tail], weights);
        combine(weights, 1, sums, sums);
        for (int pass = 0; pass < passes; ++pass) {
            for (auto& [before, after, amount] : linear.transfers) {
                const float excess = (sums[after] - sums[before]) / 2;
                if (excess <= 0 && amount == 0) continue;
                const float change = std::max(-amount, excess);
                amount += change;
                sums[before] += change;
                sums[after] -= change;
            }
        }
        combine(weights, -1, sums, sums);
    }

    /// A softmin: flow(item) refers to the item's cost on entry, and to its flow on return. The flows add up to one.
    template <class Item, class Flow>
    static void soften(std::vector<Item>& items, float temperature, Flow flow) {
        float least = infinite<float>;
        for (Item& item : items) least = std::min(least, flow(item));
        float total = 0;
        for (Item& item : items) {
            const float excess = (flow(item) - least) / temperature;
            total += flow(item) = excess < 9 ? std::exp(-excess) : 0;
        }
        for (Item& item : items) flow(item) /= total;
    }

    /// Sets the flows into task j, and starts the gradient of its mu with them.
    void spread_into(task j, const multipliers& m, float temperature) {
        const network& net = job_.net;
        for (core_cost& linear : linear_costs[j]) {
            // A linear cost without flow keeps its old transfers, to save time. They can only make it look cheaper than
            // it is, and they are updated as soon as it gets flow.
            if (linear.flow > 0) balance(linear, 1);
            const simd::arc_rows<float> rows{head_[linear.head], tail_[linear.tail], rules_.head[j],
                                             rules_.tail[net.task_of(linear.tail)], columns_};
            const float* const terms = linear.terms.empty() ? nullptr : linear.terms.data();
            linear.flow = linear.base - m.pi[linear.tail] + m.pi[linear.head] +
                          simd::call<simd::soft_weight>(&rows, terms, temperature / 4, linear.shares.data());
        }
        soften(linear_costs[j], temperature, [](core_cost& linear) -> float& { return linear.flow; });
        std::fill(gradient_.mu[net.first_node(j)], gradient_.mu[net.first_node(j + 1)], 0.0F);
        for (core_cost& linear : linear_costs[j]) {
            if (!(linear.flow > 0)) continue;
            linear.used = std::max(linear.used, linear.flow);
            combine(linear.shares.data(), linear.flow, gradient_.mu[linear.head], gradient_.mu[linear.head]);
        }
        std::fill_n(later_[j], columns_, 0.0F);
        for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y)
            combine(gradient_.mu[y], 1, later_[j], later_[j]);
    }

    /// Spreads one unit of flow over the last steps, and takes it off the gradient of pi.
    void spread_closing(const multipliers& m, float temperature) {
        closing_flows_.resize(closing.size());
        for (node_id x = 0; x < closing.size(); ++x) closing_flows_[x] = closing[x] - m.pi[x];
        soften(closing_flows_, temperature, [](float& flow) -> float& { return flow; });
        for (node_id x = 0; x < closing.size(); ++x) gradient_.pi[x] -= closing_flows_[x];
    }

    /// Takes the step for the mu and sigma of task j. Mu is centred: it moves as if it weighed a task's share minus one
    /// half, and pi makes up the difference. Otherwise the steps of mu and pi would undo each other.
    void move(task j, multipliers& m, float stride) {
        const auto row = [&](grid<float> multipliers::* which, std::size_t k) {
            return simd::ascent_row{(m.*which)[k],     (gradient_.*which)[k], (velocity_.*which)[k],
                                    (size_.*which)[k], rules_.head[j],        columns_};
        };
        for (node_id y = job_.net.first_node(j); y < job_.net.first_node(j + 1); ++y) {
            m.pi[y] -= simd::call<simd::ascend>(row(&multipliers::mu, y), -gradient_.pi[y] / 2, stride) / 2;
        }
        for (task u = 0; u < job_.net.tasks(); ++u) gradient_.sigma[j][u] = 1 - (later_[j][u] + later_[u][j]);
        simd::call<simd::ascend>(row(&multipliers::sigma, j), 0.0F, stride);
        load(j, m);
    }

    const job_outline& job_;
    std::size_t columns_;
    pending_rules<float> rules_;
    multipliers gradient_;
    multipliers velocity_;
    multipliers size_;  ///< the running mean of the gradient's magnitude
    grid<float> head_;
    grid<float> tail_;
    /// later_[j][u] is the flow into task j while task u is pending.
    grid<float> later_;
    std::vector<float> zeros_;
    std::vector<precedence_pair> pairs_;
    std::vector<float> closing_flows_;
};

}  // namespace megaroute::detail
