#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/bounds/staged_arcs.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The bound that a sweep prunes with, in either direction.
///
/// A state's estimate is the reduced cost of the steps behind it plus the cheapest walk ahead of it: as many arcs as
/// there are tasks left, each at its least reduced cost, with every task at a position that precedence allows. The
/// potential of the full set is counted at the start, so estimates compare directly with the costs of routes.
class lagrangian_bound {
public:
    /// An arc as a sweep sees it from one end. `other` is the node at its other end.
    struct arc {
        double cost;  ///< the least reduced cost; a staged bound adds the cheapest walk after the arc
        node_id other;
        std::uint32_t other_task;
    };

    /// Builds a bound without stages. Arcs that no route below `cutoff` can use are left out.
    lagrangian_bound(const job_outline& job, potentials at, const priced_arcs& priced, const error_model& errors,
                     double cutoff)
        : lagrangian_bound(job, std::move(at), priced.lambda, errors, cutoff) {
        const double room = is_finite(priced.bound) ? cutoff + margin(cutoff) - priced.bound : 0;
        parallel_for(2, [&](std::size_t forward, std::size_t) {
            list_arcs(job, priced, forward != 0, room);
            walk(job, priced, forward != 0);
        });
        for (const node_id start : priced.starts) root_ = std::min(root_, through(net_.tasks(), start));
    }

    /// Builds a staged bound from the live cells, which must include all that a route below `cutoff` can use.
    lagrangian_bound(const job_outline& job, const staged_potentials& at, const staged_arcs& priced,
                     const error_model& errors, double cutoff)
        : lagrangian_bound(job, at.for_sweeps(job), at.lambda, errors, cutoff) {
        zeros_.resize(net_.nodes());
        parallel_for(2, [&](std::size_t forward, std::size_t) { list_cells(job, priced, forward != 0); });
        root_ = priced.bound;
    }

    /// Returns the bound on all routes, with no allowance for rounding. It may steer a solve, but a proof needs
    /// conclude().
    [[nodiscard]] double root() const noexcept { return root_; }

    /// Returns the lower bound that is proven when no remaining route has an estimate below `least`. It is never above
    /// the cutoff, because the arcs of dearer routes were left out.
    template <class Cost>
    [[nodiscard]] safe_bound<Cost> conclude(double least) const noexcept {
        return std::min(safe_bound<Cost>::below(least, margin(least)), safe_bound<Cost>::below(cutoff_, 0));
    }

    /// Returns an upper limit on the rounding error in comparing an estimate of about `value` with another estimate or
    /// with a true cost.
    [[nodiscard]] double margin(double value) const noexcept {
        return is_finite(value) ? least_margin_ + margin_rate_ * std::abs(value) : 0;
    }
    /// Returns that margin before a bound exists. `magnitude` is the total magnitude of the potentials, lambda
    /// included.
    [[nodiscard]] static double margin_for(double value, const error_model& errors, double magnitude) noexcept {
        if (!is_finite(value)) return 0;
        const double operations = operations_per_step * (errors.tasks + operations_per_call);
        return estimates_compared *
               (rounding_error(operations, errors.magnitude(value) + magnitude) + errors.of_terms(value));
    }

    /// The arcs that a sweep can take from `node`, when `pending` tasks come after the node's. The cheapest are first.
    [[nodiscard]] std::span<const arc> arcs(bool forward, std::size_t pending, node_id node) const noexcept {
        const side& s = sides_[forward];
        const std::size_t row = at_.row(pending, node);
        return {s.arcs.data() + s.first_arc[row], s.arcs.data() + s.first_arc[row + 1]};
    }

    /// Returns what must be added to arc::cost to cover the walk after the arc: a row by the node that the arc leads
    /// to, and the least value in that row. Both are zero for a staged bound, whose arcs already include that walk.
    [[nodiscard]] std::pair<const double*, double> after_arcs(bool forward, std::size_t pending) const noexcept {
        if (!zeros_.empty()) return {zeros_.data(), 0};
        return {ahead(forward, pending), sides_[forward].least_walk[pending]};
    }

    /// By node: the cheapest walk that is left to a sweep, when `pending` tasks come after the node's.
    [[nodiscard]] const double* ahead(bool forward, std::size_t pending) const noexcept {
        return sides_[forward].walks[pending];
    }
    /// Returns the cost of the cheapest whole walk that passes `node` with `pending` tasks after the node's.
    [[nodiscard]] double through(std::size_t pending, node_id node) const noexcept {
        return ahead(true, pending)[node] + ahead(false, pending)[node];
    }

    /// Returns the reduced cost of the step from x to y minus its true cost. `stage` is the size of `pending`.
    [[nodiscard]] double reduction(node_id x, node_id y, const word* pending, std::size_t stage) const noexcept {
        const std::int32_t* const head = at_.head[at_.row(stage - 1, y)];
        const std::int32_t* const tail = at_.tail[at_.row(stage, x)];
        const auto weight = simd::call<simd::masked_sum<true>>(head, tail, pending, at_.head.columns());
        return at_.unit * weight - at_.pi[x] + at_.pi[y] - lambda_[net_.task_of(y)];
    }
    [[nodiscard]] double reduced_closing(double cost, node_id x) const noexcept { return cost - at_.pi[x]; }

private:
    /// The number of rounded operations in one step, which reduces a cost and adds it to an estimate and to a walk.
    /// Pricing an arc also takes a sum and a flow, with a few operations per task, but those act only on that arc's own
    /// share of the magnitude.
    static constexpr double operations_per_step = 18;
    /// The most estimates that enter one comparison. The test against a perimeter has three: the state's estimate, the
    /// reach, and the cheapest walk.
    static constexpr double estimates_compared = 3;

    /// The arcs and the cheapest walks for sweeps in one direction.
    struct side {
        buffer<arc> arcs;
        std::vector<std::size_t> first_arc;  ///< where the arcs of each row of the potentials begin
        grid<double> walks;                  ///< by the number of pending tasks, and by node
        std::vector<double> least_walk;      ///< the least of each row of `walks`; empty for a staged bound
    };

    lagrangian_bound(const job_outline& job, potentials at, std::vector<double> lambda, const error_model& errors,
                     double cutoff)
        : net_(job.net),
          at_(std::move(at)),
          lambda_(std::move(lambda)),
          cutoff_(cutoff),
          least_margin_(margin_for(0, errors, at_.magnitude + magnitude_of(lambda_))),
          margin_rate_(margin_for(1, errors.without_depth(), 0)) {}

    static void sort(arc* first, arc* last) {
        std::sort(first, last, [](const arc& a, const arc& b) { return a.cost < b.cost; });
    }

    /// Fills one side of a staged bound: it copies the walks, and lists the live cells of each staged node.
    void list_cells(const job_outline& job, const staged_arcs& priced, bool forward) {
        side& s = sides_[forward];
        const std::size_t tasks = net_.tasks();
        s.walks = grid<double>(job.control.memory, tasks + 1, net_.nodes());
        std::ranges::copy(priced.walks[forward].cells(), s.walks.cells().begin());
        const auto for_each_cell = [&](auto visit) {
            for (std::size_t stage = 1; stage <= tasks; ++stage) {
                job.control.check();
                priced.for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                    const arc_band& cells = priced.bands[b];
                    const node_id other = forward ? cells.head : cells.tail;
                    visit(forward ? at_.row(stage, cells.tail) : at_.row(stage - 1, cells.head),
                          arc{priced.cost[b][lane] + s.walks[forward ? stage - 1 : stage][other], other,
                              net_.task_of(other)});
                });
            }
        };
        s.first_arc.assign(s.walks.cells().size() + 1, 0);
        for_each_cell([&](std::size_t row, const arc&) { ++s.first_arc[row]; });
        std::partial_sum(s.first_arc.begin(), s.first_arc.end(), s.first_arc.begin());
        s.arcs = buffer<arc>(job.control.memory, s.first_arc.back());
        for_each_cell([&](std::size_t row, const arc& cell) { s.arcs[--s.first_arc[row]] = cell; });
        for (std::size_t row = 0; row + 1 < s.first_arc.size(); ++row) {
            job.control.check();
            sort(s.arcs.data() + s.first_arc[row], s.arcs.data() + s.first_arc[row + 1]);
        }
    }

    /// Lists, for each node, the arcs whose reduced cost is below `room`.
    void list_arcs(const job_outline& job, const priced_arcs& priced, bool forward, double room) {
        side& s = sides_[forward];
        s.arcs = buffer<arc>(job.control.memory,
                             std::ranges::count_if(priced.cost.cells(), [&](double c) { return c < room; }));
        s.first_arc.assign(1, 0);
        for (node_id node = 0; node < net_.nodes(); ++node) {
            job.control.check();
            arc* const first = s.arcs.data() + s.first_arc.back();
            arc* last = first;
            for (node_id other = 0; other < net_.nodes(); ++other) {
                const double cost = forward ? priced.cost[node][other] : priced.cost[other][node];
                if (cost < room) *last++ = {cost, other, net_.task_of(other)};
            }
            sort(first, last);
            s.first_arc.push_back(static_cast<std::size_t>(last - s.arcs.data()));
        }
    }

    /// Computes the cheapest walks of one side over its listed arcs, one number of pending tasks at a time.
    void walk(const job_outline& job, const priced_arcs& priced, bool forward) {
        const std::size_t tasks = net_.tasks();
        side& s = sides_[forward];
        s.walks = grid<double>(job.control.memory, tasks + 1, net_.nodes());
        s.least_walk.resize(tasks + 1);
        std::ranges::fill(s.walks.cells(), infinite<double>);
        // The fewest and the most tasks that can come after each task, and after a start.
        std::vector<std::pair<std::size_t, std::size_t>> span(tasks + 1, {tasks, tasks});
        for (task j = 0; j < tasks; ++j) {
            span[j] = {job.order.successors(j).size(), tasks - 1 - job.order.predecessors(j).size()};
        }
        for (std::size_t steps = 0; steps <= tasks; ++steps) {
            job.control.check();
            const std::size_t pending = forward ? steps : tasks - steps;
            const std::size_t onward = forward ? pending - 1 : pending + 1;
            double* const best = s.walks[pending];
            for (node_id node = 0; node < net_.nodes(); ++node) {
                if (const auto [fewest, most] = span[net_.task_of(node)]; pending < fewest || pending > most) continue;
                if (steps == 0) {
                    best[node] = forward ? priced.closing[node] - at_.pi[node] : priced.all_tasks + at_.pi[node];
                    continue;
                }
                for (const arc& a : arcs(forward, pending, node)) {
                    if (a.cost + s.least_walk[onward] >= best[node]) break;
                    best[node] = std::min(best[node], a.cost + s.walks[onward][a.other]);
                }
            }
            s.least_walk[pending] = *std::min_element(best, best + net_.nodes());
        }
    }

    const network& net_;
    potentials at_;
    std::vector<double> lambda_;
    double cutoff_;
    std::array<side, 2> sides_;
    std::vector<double> zeros_;  ///< a zero for each node if the bound is staged, and otherwise empty
    double least_margin_;
    double margin_rate_;
    double root_ = infinite<double>;
};

}  // namespace megaroute::detail
