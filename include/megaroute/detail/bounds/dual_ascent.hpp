#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <vector>

namespace megaroute::detail {

/// Weight moved along a precedence pair that a line leaves undecided, as in closure_flow.
struct transfer {
    std::uint32_t before;
    std::uint32_t after;
    float amount;
};

/// A line that the ascent works on, in units of the multipliers' scale.
struct core_line {
    node_id tail = 0;
    node_id head = 0;
    std::uint32_t line = 0;
    float base = 0;
    float used = 0;  ///< the largest flow that it has carried lately
    float flow = 0;
    std::vector<float> terms{};
    std::vector<transfer> transfers{};
};

/// Raises the bound by gradient steps on a smoothed relaxation. Each task spreads one unit of flow over the lines into
/// it, the cheap ones getting exponentially more, and each line spreads the other tasks between pending and done. The
/// gradient is what this flow lacks to be a route: balance at each node (pi), the same pending tasks on the way into
/// and out of a node (mu), and each pair ordered one way (sigma). One such step uses every promising line, where a
/// subgradient uses one walk.
///
/// Nothing here needs to be accurate: the bound is priced afresh from the multipliers.
class dual_ascent {
public:
    dual_ascent(const setting& job, std::size_t columns)
        : lines(job.net.tasks()),
          closing(job.net.nodes()),
          job_(job),
          columns_(columns),
          rules_(job, columns, 1e30F),
          gradient_(job, columns),
          velocity_(job, columns),
          size_(job, columns),
          head_(job.limits.memory, job.net.nodes(), columns),
          tail_(job.limits.memory, job.net.nodes(), columns),
          inflow_(job.limits.memory, job.net.nodes(), columns),
          later_(job.limits.memory, job.net.tasks(), columns),
          zeros_(columns),
          weights_(columns),
          pairs_(columns > 0 ? job.order.reduction() : std::vector<precedence_pair>()) {}

    void add(core_line line, const multipliers& m) {
        const task j = job_.net.task_of(line.head);
        const float* const tail_rule = rules_.tail[job_.net.task_of(line.tail)];
        const auto undecided = [&](task u) { return tail_rule[u] == 0 && rules_.head[j][u] == 0; };
        for (const auto [before, after] : pairs_) {
            if (!undecided(before) || !undecided(after)) continue;
            line.transfers.push_back({static_cast<std::uint32_t>(before), static_cast<std::uint32_t>(after), 0});
        }
        if (!line.transfers.empty()) line.terms.resize(columns_);
        load(line.head, m);
        load(line.tail, m);
        balance(line, KNOB(INITP, 6));
        lines[j].push_back(std::move(line));
    }

    void step(multipliers& m, float temperature) {
        const network& net = job_.net;
        for (node_id x = 0; x < net.nodes(); ++x) load(x, m);
        std::ranges::fill(inflow_.cells(), 0.0F);
        std::ranges::fill(gradient_.mu.cells(), 0.0F);
        std::ranges::fill(gradient_.pi, 0.0F);
        for (task j = 0; j < net.tasks(); ++j) spread_into(j, m, temperature);
        spread_closing(m, temperature);
        move(m, temperature);
    }

    std::vector<std::vector<core_line>> lines;  ///< by the task of their head
    std::vector<float> closing;                 ///< by node

private:
    void combine(const float* a, float factor, const float* b, float* out) const {
        simd::call<simd::scale_and_add>(a, factor, b, columns_, out);
    }

    void load(node_id x, const multipliers& m) {
        if (job_.net.is_start(x)) return;
        combine(m.sigma[job_.net.task_of(x)], -1, m.mu[x], head_[x]);
        combine(m.mu[x], -1, zeros_.data(), tail_[x]);
    }

    /// Evens out the weights of each pair whose earlier task would be pending more than its later one.
    void balance(core_line& line, int passes) {
        if (line.transfers.empty()) return;
        float* const weights = weights_.data();
        combine(head_[line.head], 1, tail_[line.tail], weights);
        combine(weights, 1, line.terms.data(), line.terms.data());
        float* const sums = line.terms.data();
        for (int pass = 0; pass < passes; ++pass) {
            for (auto& [before, after, amount] : line.transfers) {
                const float change = std::max(-amount, (sums[after] - sums[before]) * (float)KNOB(OMEGA, 0.5));
                amount += change;
                sums[before] += change;
                sums[after] -= change;
            }
        }
        combine(weights, -1, sums, sums);
    }

    /// Turns costs into flows that add up to one.
    static void soften(std::vector<float>& costs, float temperature) {
        const float least = *std::ranges::min_element(costs);
        float total = 0;
        for (float& cost : costs) total += cost = cost - least < 9 * temperature ? std::exp((least - cost) / temperature) : 0;
        for (float& flow : costs) flow /= total;
    }

    void spread_into(task j, const multipliers& m, float temperature) {
        job_.limits.check();
        auto& into = lines[j];
        if (into.empty()) return;
        flows_.resize(into.size());
        shares_.resize(std::max(shares_.size(), into.size() * columns_));
        const float softness = temperature * KNOB(SOFT, 0.25);
        for (std::size_t k = 0; k < into.size(); ++k) {
            core_line& line = into[k];
            if (line.flow > 0) balance(line, KNOB(PASS, 1));
            const simd::arc_rows<float> rows{head_[line.head], tail_[line.tail], rules_.head[j],
                                             rules_.tail[job_.net.task_of(line.tail)], columns_};
            const float* const terms = line.terms.empty() ? nullptr : line.terms.data();
            flows_[k] = line.base - m.pi[line.tail] + m.pi[line.head] +
                        simd::call<simd::soft_weight>(&rows, terms, softness, shares_.data() + k * columns_);
        }
        soften(flows_, temperature);
        for (std::size_t k = 0; k < into.size(); ++k) {
            const float flow = into[k].flow = flows_[k];
            if (!(flow > 0)) continue;
            core_line& line = into[k];
            line.used = std::max(line.used, flow);
            gradient_.pi[line.head] += flow;
            gradient_.pi[line.tail] -= flow;
            combine(shares_.data() + k * columns_, flow, inflow_[line.head], inflow_[line.head]);
            combine(shares_.data() + k * columns_, -flow, gradient_.mu[line.tail], gradient_.mu[line.tail]);
        }
    }

    void spread_closing(const multipliers& m, float temperature) {
        flows_.resize(closing.size());
        for (node_id x = 0; x < closing.size(); ++x) flows_[x] = closing[x] - m.pi[x];
        soften(flows_, temperature);
        for (node_id x = 0; x < closing.size(); ++x) gradient_.pi[x] -= flows_[x];
    }

    void move(multipliers& m, float temperature) {
        const network& net = job_.net;
        const simd::ascent_rates node_rates{float(temperature * KNOB(LRP, 1)), float(KNOB(MOM, 0.9)), float(KNOB(FORGET, 0.02)), float(KNOB(FLOOR, 0.003))};
        simd::ascent_rates pair_rates = node_rates;
        pair_rates.step = temperature * KNOB(LRM, 1) / std::sqrt(static_cast<float>(net.tasks()));

        // All starts share one pi, and send out one unit between them.
        float supply = 1;
        for (node_id start = 0; start < net.starts(); ++start) supply += gradient_.pi[start];
        std::fill_n(gradient_.pi.data(), net.starts(), supply);
        simd::call<simd::ascend>(m.pi.data(), gradient_.pi.data(), velocity_.pi.data(), size_.pi.data(),
                                 static_cast<const float*>(nullptr), m.pi.size(), node_rates);
        if (columns_ == 0) return;

        for (task j = 0; j < net.tasks(); ++j) {
            std::fill_n(later_[j], columns_, 0.0F);
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                combine(inflow_[y], 1, later_[j], later_[j]);
                combine(inflow_[y], 1, gradient_.mu[y], gradient_.mu[y]);
                const float c = KNOB(CENTER, 0.5);
                float before = 0, after = 0;
                for (task u = 0; u < net.tasks(); ++u) gradient_.mu[y][u] -= c * gradient_.pi[y], before += m.mu[y][u];
                simd::call<simd::ascend>(m.mu[y], gradient_.mu[y], velocity_.mu[y], size_.mu[y], rules_.head[j], columns_,
                                         pair_rates);
                for (task u = 0; u < net.tasks(); ++u) after += m.mu[y][u];
                m.pi[y] -= c * (after - before);
            }
        }
        pair_rates.step *= KNOB(LRS, 1);
        for (task j = 0; j < net.tasks(); ++j) {
            for (task u = 0; u < net.tasks(); ++u) gradient_.sigma[j][u] = 1 - (later_[j][u] + later_[u][j]);
            simd::call<simd::ascend>(m.sigma[j], gradient_.sigma[j], velocity_.sigma[j], size_.sigma[j], rules_.head[j],
                                     columns_, pair_rates);
        }
    }

    const setting& job_;
    std::size_t columns_;
    pending_rules<float> rules_;
    multipliers gradient_;
    multipliers velocity_;
    multipliers size_;
    grid<float> head_;
    grid<float> tail_;
    grid<float> inflow_;  ///< by node and task: the flow into the node while the task is pending
    grid<float> later_;   ///< the same by task
    std::vector<float> zeros_;
    std::vector<float> weights_;
    std::vector<precedence_pair> pairs_;
    std::vector<float> flows_;
    std::vector<float> shares_;
};

}  // namespace megaroute::detail
