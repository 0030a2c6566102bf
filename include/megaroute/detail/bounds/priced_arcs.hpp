#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The least reduced cost of every arc under given potentials. Lambda is chosen here, so that the cheapest arc into
/// each task costs zero.
class priced_arcs {
public:
    template <class Cost>
    priced_arcs(const instance<Cost>& job, std::span<const node_id> from_starts, std::size_t columns)
        : cost(job.limits.memory, job.net.nodes(), job.net.nodes()),
          line(job.limits.memory, job.net.nodes(), job.net.nodes()),
          lambda(job.net.tasks()),
          closing(job.net.nodes(), infinite<double>),
          starts(from_starts.begin(), from_starts.end()),
          rules_(job, columns, (1 << 30) - 1) {
        std::ranges::fill(cost.cells(), infinite<double>);
        // A closed tour is relaxed to end at whichever start is nearest.
        const auto homes = from_starts.first(job.net.closed() ? from_starts.size() : 1);
        for (auto x = static_cast<node_id>(job.net.starts()); x < job.net.nodes(); ++x) {
            if (!job.order.successors(job.net.task_of(x)).empty()) continue;
            job.limits.check();
            for (const node_id home : homes) closing[x] = std::min(closing[x], to_real(job.best_closing(x, home).cost));
        }
    }

    template <class Cost>
    void price(const setting& job, const step_table<Cost>& table, const potentials& at) {
        const network& net = job.net;
        parallel_for(net.tasks(), [&](task j, std::size_t) { price_into(j, job, table, at); });
        double first = infinite<double>;
        for (const node_id start : starts) first = std::min(first, at.pi[start]);
        double last = infinite<double>;
        for (node_id x = 0; x < net.nodes(); ++x) last = std::min(last, closing[x] - at.pi[x]);
        all_tasks = at.all_pairs;
        for (const double value : lambda) all_tasks += value;
        bound = all_tasks + first + last;
    }

    grid<double> cost;         ///< by tail and head; infinite where there is no arc
    grid<std::uint32_t> line;  ///< which line gives `cost`
    std::vector<double> lambda;
    std::vector<double> closing;  ///< by node, not reduced
    std::vector<node_id> starts;
    double all_tasks = 0;  ///< the potential of the full set, without pi
    double bound = 0;      ///< on every route, up to rounding; infinite when there is none

private:
    template <class Cost>
    void price_into(task j, const setting& job, const step_table<Cost>& table, const potentials& at) {
        const network& net = job.net;
        const node_id first = net.first_node(j);
        const node_id last = net.first_node(j + 1);
        std::vector<double> scratch;
        double least = infinite<double>;
        for (node_id x = 0; x < net.nodes(); ++x) {
            job.limits.check();
            const task i = net.task_of(x);
            if (!can_follow(job.order, i, j) || (net.is_start(x) && !std::ranges::binary_search(starts, x))) continue;
            for (node_id y = first; y < last; ++y) {
                const arc_lines<Cost> arc = table.lines(x, y);
                if (arc.count == 0) continue;
                const simd::arc_rows<std::int32_t> rows{at.head[y], at.tail[x], rules_.head[j], rules_.tail[i],
                                                        at.head.columns()};
                const double weight = arc.terms == nullptr
                                          ? static_cast<double>(*arc.base) + at.unit * simd::call<simd::least_weight>(&rows)
                                          : cheapest(arc, rows, at.unit, net.tasks(), scratch, line[x][y]);
                cost[x][y] = weight - at.pi[x] + at.pi[y];
                least = std::min(least, cost[x][y]);
            }
        }
        lambda[j] = least;
        for (node_id x = 0; x < net.nodes() && is_finite(least); ++x) {
            for (node_id y = first; y < last; ++y) cost[x][y] -= least;
        }
    }

    template <class Cost>
    static double cheapest(const arc_lines<Cost>& arc, const simd::arc_rows<std::int32_t>& rows, double unit,
                           std::size_t tasks, std::vector<double>& scratch, std::uint32_t& which) {
        if (arc.count == 1) {
            auto sum = static_cast<double>(*arc.base);
            for (task u = 0; u < tasks; ++u) {
                const double weight = static_cast<double>(arc.terms[u]) + unit * (rows.head[u] + rows.tail[u]);
                const std::int32_t rule = rows.head_rule[u] + rows.tail_rule[u];
                sum += rule == 0 ? (weight - std::abs(weight)) / 2 : rule > 0 ? weight : 0;
            }
            return sum;
        }
        scratch.resize(2 * tasks + arc.stride);
        double* const weights = scratch.data();
        double* const rules = weights + tasks;
        double* const sums = rules + tasks;
        for (task u = 0; u < tasks; ++u) {
            const std::int32_t rule = rows.head_rule[u] + rows.tail_rule[u];
            weights[u] = unit * (rows.head[u] + rows.tail[u]);
            rules[u] = rule == 0 ? 0 : rule * infinite<double>;
        }
        simd::call<simd::least_weight_by_line>(arc.terms, arc.stride, weights, rules, tasks, sums);
        for (std::size_t p = 0; p < arc.count; ++p) sums[p] += static_cast<double>(arc.base[p]);
        which = static_cast<std::uint32_t>(std::min_element(sums, sums + arc.count) - sums);
        return sums[which];
    }

    pending_rules<std::int32_t> rules_;
};

}  // namespace megaroute::detail
