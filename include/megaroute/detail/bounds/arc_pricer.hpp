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

/// The least that one arc's lines and weights add up to, over all pending sets. One per worker.
template <class Cost>
class arc_pricer {
public:
    struct price {
        double cost = infinite<double>;
        std::uint32_t line = 0;
    };

    arc_pricer(const setting& job, const potentials& at, const pending_rules<std::int32_t>& rules)
        : net_(job.net), at_(at), rules_(rules), closure_(job.order), tasks_(job.net.tasks()), weights_(tasks_), signs_(tasks_), undecided_(tasks_) {}

    [[nodiscard]] bool can_refine() const noexcept { return closure_.has_pairs() && at_.head.columns() > 0; }

    /// Each undecided task is pending or not by itself.
    [[nodiscard]] price quick(node_id x, node_id y, const arc_lines<Cost>& arc) {
        const auto rows = rows_of(x, y);
        if (arc.terms == nullptr) return {static_cast<double>(*arc.base) + at_.unit * simd::call<simd::least_weight>(&rows)};
        load(rows);
        return cheapest(arc);
    }

    /// The pending set is a feasible one. The flow that is best for the cheapest line serves all lines.
    [[nodiscard]] price refined(node_id x, node_id y, const arc_lines<Cost>& arc, price before) {
        load(rows_of(x, y));
        const auto term = [&](task u) { return arc.terms ? static_cast<double>(arc.terms[u * arc.stride + before.line]) : 0.0; };
        for (task u = 0; u < tasks_; ++u) undecided_[u] = signs_[u] == 0 ? weights_[u] + term(u) : 0;
        const double moved = closure_.balance(undecided_.data());
        if (arc.count == 1 || moved == 0) return {before.cost + moved, before.line};
        for (task u = 0; u < tasks_; ++u) {
            if (signs_[u] == 0 && undecided_[u] != weights_[u] + term(u)) weights_[u] = undecided_[u] - term(u);
        }
        const price after = cheapest(arc);
        return after.cost > before.cost ? after : before;
    }

private:
    [[nodiscard]] simd::arc_rows<std::int32_t> rows_of(node_id x, node_id y) const noexcept {
        return {at_.head[y], at_.tail[x], rules_.head[net_.task_of(y)], rules_.tail[net_.task_of(x)], at_.head.columns()};
    }

    void load(const simd::arc_rows<std::int32_t>& rows) {
        static constexpr double sign[] = {-infinite<double>, 0, infinite<double>};
        for (task u = 0; u < tasks_; ++u) {
            const std::int32_t rule = rows.head_rule[u] + rows.tail_rule[u];
            weights_[u] = at_.unit * (rows.head[u] + rows.tail[u]);
            signs_[u] = sign[1 + (rule > 0) - (rule < 0)];
        }
    }

    price cheapest(const arc_lines<Cost>& arc) {
        if (arc.count == 1) {
            auto sum = static_cast<double>(*arc.base);
            for (task u = 0; u < tasks_; ++u) {
                const double weight = static_cast<double>(arc.terms[u]) + weights_[u];
                sum += weight * (weight < signs_[u]);
            }
            return {sum};
        }
        sums_.resize(arc.stride);
        simd::call<simd::least_weight_by_line>(arc.terms, arc.stride, weights_.data(), signs_.data(), tasks_, sums_.data());
        price best;
        for (std::uint32_t p = 0; p < arc.count; ++p) {
            if (const double cost = sums_[p] + static_cast<double>(arc.base[p]); cost < best.cost) best = {cost, p};
        }
        return best;
    }

    const network& net_;
    const potentials& at_;
    const pending_rules<std::int32_t>& rules_;
    closure_flow closure_;
    std::size_t tasks_;
    std::vector<double> weights_;
    std::vector<double> signs_;  ///< of the rules: zero or infinite
    std::vector<double> undecided_;
    std::vector<double> sums_;
};

}  // namespace megaroute::detail
