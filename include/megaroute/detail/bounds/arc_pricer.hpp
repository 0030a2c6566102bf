#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/closure.hpp>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <vector>

namespace megaroute::detail {

/// Prices one arc: it bounds from below, over all pending sets, the arc's cost plus the weights that mu and sigma give
/// to the pending tasks. Pi and lambda are left to the caller. Each worker needs an object of its own.
template <class Cost>
class arc_pricer {
public:
    struct price {
        double cost = infinite<double>;
        std::uint32_t linear = 0;  ///< which linear cost gives `cost`
    };

    arc_pricer(const job_outline& job, const potentials& at, const pending_rules<std::int32_t>& rules)
        : net_(job.net),
          at_(at),
          rules_(rules),
          closure_(job.order),
          tasks_(job.net.tasks()),
          weights_(term_width(net_)),
          signs_(weights_.size()),
          shifted_(weights_.size()),
          undecided_(tasks_) {}

    [[nodiscard]] bool can_refine() const noexcept { return closure_.has_pairs() && at_.head.columns() > 0; }

    /// Returns the price when each undecided task may be pending or not, whatever the precedence among those tasks.
    [[nodiscard]] price quick(node_id x, node_id y, const arc_costs<Cost>& arc) {
        const auto rows = rows_of(x, y);
        if (arc.terms == nullptr)
            return {static_cast<double>(*arc.base) + at_.unit * simd::call<simd::least_weight>(&rows)};
        load(rows);
        price best;
        for (std::uint32_t p = 0; p < arc.count; ++p) {
            if (const double cost = linear_value(arc, p, weights_); cost < best.cost) best = {cost, p};
        }
        return best;
    }

    /// Returns the quick price of linear cost p alone.
    [[nodiscard]] price quick(node_id x, node_id y, const arc_costs<Cost>& arc, std::uint32_t p) {
        load(rows_of(x, y));
        return {linear_value(arc, p, weights_), p};
    }

    /// Raises the quick price `before` by making the pending set respect precedence. With `that_cost_only`, it tries no
    /// linear cost but that of `before`. The flow that is best for one linear cost gives a valid bound for all, which
    /// spares most of the others a flow of their own.
    [[nodiscard]] price refined(node_id x, node_id y, const arc_costs<Cost>& arc, price before, bool that_cost_only) {
        load(rows_of(x, y));
        const double moved = balance(arc, before.linear);
        price best{before.cost + moved, before.linear};
        if (arc.count == 1 || that_cost_only || moved == 0) return best;
        shifted_ = weights_;
        closure_.shift(shifted_.data());
        for (std::uint32_t p = 0; p < arc.count; ++p) {
            if (p == before.linear || linear_value(arc, p, shifted_) >= best.cost) continue;
            const double cost = linear_value(arc, p, weights_) + balance(arc, p);
            if (cost < best.cost) best = {cost, p};
        }
        return best;
    }

private:
    [[nodiscard]] simd::arc_rows<std::int32_t> rows_of(node_id x, node_id y) const noexcept {
        return {at_.head[y], at_.tail[x], rules_.head[net_.task_of(y)], rules_.tail[net_.task_of(x)],
                at_.head.columns()};
    }

    void load(const simd::arc_rows<std::int32_t>& rows) {
        static constexpr double sign[] = {-infinite<double>, 0, infinite<double>};
        for (task u = 0; u < tasks_; ++u) {
            const std::int32_t rule = rows.head_rule[u] + rows.tail_rule[u];
            weights_[u] = at_.unit * (rows.head[u] + rows.tail[u]);
            signs_[u] = sign[1 + (rule > 0) - (rule < 0)];
        }
    }

    static double term(const arc_costs<Cost>& arc, std::size_t p, task u) noexcept {
        return arc.terms != nullptr ? static_cast<double>(arc.terms[p * arc.stride + u]) : 0;
    }

    double balance(const arc_costs<Cost>& arc, std::size_t p) {
        for (task u = 0; u < tasks_; ++u) undecided_[u] = signs_[u] == 0 ? weights_[u] + term(arc, p, u) : 0;
        return closure_.balance(undecided_.data());
    }

    [[nodiscard]] double linear_value(const arc_costs<Cost>& arc, std::size_t p,
                                      const std::vector<double>& weights) const {
        return static_cast<double>(arc.base[p * arc.stride]) +
               simd::call<simd::least_weight_of>(arc.terms + p * arc.stride, weights.data(), signs_.data(),
                                                 weights.size());
    }

    const network& net_;
    const potentials& at_;
    const pending_rules<std::int32_t>& rules_;
    closure_flow closure_;
    std::size_t tasks_;
    std::vector<double> weights_;
    std::vector<double> signs_;    ///< by task: +infinity if it must be pending, -infinity if it cannot be, else 0
    std::vector<double> shifted_;  ///< the weights after a flow
    std::vector<double> undecided_;
};

}  // namespace megaroute::detail
