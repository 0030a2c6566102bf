#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/closure.hpp>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <tuple>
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
          undecided_(tasks_),
          capped_(tasks_),
          caps_(tasks_) {}

    [[nodiscard]] bool can_refine() const noexcept { return closure_.has_pairs() && at_.head.columns() > 0; }

    /// Returns the price when each undecided task may be pending or not, whatever the precedence among those tasks.
    [[nodiscard]] price quick(node_id x, node_id y, const arc_costs<Cost>& arc) {
        const auto rows = rows_of(x, y);
        if (arc.terms == nullptr)
            return {static_cast<double>(*arc.base) + at_.unit * simd::call<simd::least_weight>(&rows)};
        load(rows);
        return bound_all(arc, weights_, quick_);
    }

    /// Raises the quick price `before` by making the pending set respect precedence. With `that_cost_only`, it tries no
    /// linear cost but that of `before`. The flow that is best for one linear cost gives a valid bound for all, which
    /// spares most of the others a flow of their own. An arc that costs more than `contested` is of little use to any
    /// route, so to save time its price may fall short by a quarter of the excess.
    [[nodiscard]] price refined(node_id x, node_id y, const arc_costs<Cost>& arc, price before, bool that_cost_only,
                                double contested) {
        load(rows_of(x, y));
        const double moved = balance(arc, before.linear);
        price best{before.cost + moved, before.linear};
        if (arc.count == 1 || that_cost_only || moved == 0) return best;
        shifted_ = weights_;
        closure_.shift(shifted_.data());
        std::ignore = bound_all(arc, weights_, quick_);
        std::ignore = bound_all(arc, shifted_, after_flow_);
        double accepted = infinite<double>;
        for (std::uint32_t p = 0; p < arc.count; ++p) {
            if (p == before.linear) continue;
            double cost = std::max(quick_.of(p), after_flow_.of(p));
            if (cost < best.cost - std::max(0.0, best.cost - contested) * shortfall) {
                cost = quick_.of(p) + balance(arc, p);
                if (cost < best.cost) best = {cost, p};
            }
            accepted = std::min(accepted, cost);
        }
        return {std::min(best.cost, accepted), best.linear};
    }

private:
    static constexpr double shortfall = 0.25;  ///< of the excess over `contested`; see refined()

    /// A lower bound for each linear cost of an arc.
    struct bounds {
        double floor = 0;  ///< that of the envelope
        double unit = 0;
        std::vector<std::uint16_t> totals;

        [[nodiscard]] double of(std::size_t p) const noexcept { return floor + unit * totals[p]; }
    };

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

    double balance(const arc_costs<Cost>& arc, std::size_t p) {
        for (task u = 0; u < tasks_; ++u) undecided_[u] = signs_[u] == 0 ? weights_[u] + arc.term_of(p, u) : 0;
        return closure_.balance(undecided_.data());
    }

    /// Finds the quick price of every linear cost under `weights`, and returns the least. An undecided task is pending
    /// only while its weight with its term is negative, which caps what the sketch can add for it.
    [[nodiscard]] price bound_all(const arc_costs<Cost>& arc, const std::vector<double>& weights, bounds& found) {
        found.floor = static_cast<double>(*arc.base) +
                      simd::call<simd::least_weight_of>(arc.terms, weights.data(), signs_.data(), weights.size());
        if (arc.count == 1) return {found.floor, 0};
        const sketch_scale units(arc.unit);
        std::size_t listed = 0;
        for (std::uint32_t u = 0; u < tasks_; ++u) {
            const double room = signs_[u] - (weights[u] + static_cast<double>(arc.terms[u]));
            capped_[listed] = u;
            caps_[listed] = units(std::max(room, 0.0));
            listed += caps_[listed] > 0 ? 1 : 0;
        }
        found.unit = arc.unit;
        found.totals.resize(arc.columns());
        const simd::sketch_rows rows = arc.rows_of({capped_.data(), listed}, caps_.data());
        const std::uint16_t least = simd::call<simd::sketch_totals<true>>(&rows, found.totals.data());
        const auto p = static_cast<std::uint32_t>(std::ranges::find(found.totals, least) - found.totals.begin());
        return {found.of(p), p};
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
    std::vector<std::uint32_t> capped_;  ///< the tasks for which the sketch can add anything
    std::vector<std::uint16_t> caps_;
    bounds quick_;
    bounds after_flow_;
};

}  // namespace megaroute::detail
