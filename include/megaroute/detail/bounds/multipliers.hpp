#pragma once

// The Lagrangian relaxation. Give each state, with K pending at node x, the potential
//
//     P(K, x) = pi[x] + sum over j in K of lambda[j] + sum over pairs {j, u} in K of sigma[j][u]
//                     + sum over u in K of mu[x][u]
//
// and each step the reduced cost r = cost - P(before) + P(after). Along a route the potentials telescope, whatever
// the multipliers are. For a step from x to a node y of task j,
//
//     r = cost - lambda[j] - pi[x] + pi[y] + sum over u in K of (head[y][u] + tail[x][u])
//
// with head[y] = mu[y] - sigma[j] and tail[x] = -mu[x]. An additive cost is a sum over K too, so the least r over all
// K that precedence allows takes exactly the undecided tasks whose term is negative.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <vector>

namespace megaroute::detail {

/// The multipliers as they are tuned, in units of `scale`. Any values give a valid bound. `columns` may be zero: there
/// is then no mu or sigma, and the bound is the weaker one that lambda and pi alone give.
struct multipliers {
    multipliers(const job_outline& job, std::size_t columns)
        : mu(job.control.memory, job.net.nodes(), columns),
          sigma(job.control.memory, job.net.tasks(), columns),
          pi(job.control.memory, round_up(job.net.nodes(), simd::padding<float>)) {}

    [[nodiscard]] std::size_t columns() const noexcept { return mu.columns(); }

    grid<float> mu;     ///< by node and task
    grid<float> sigma;  ///< by task and task; only the entries above the diagonal count
    buffer<float> pi;   ///< by node
    double scale = 1;
};

/// Returns the multiplier, or zero if the tuning has driven it to a huge value or to NaN.
[[nodiscard]] inline double sane(double multiplier) noexcept { return std::abs(multiplier) < 1e300 ? multiplier : 0; }

/// The sum of the magnitudes of the finite values.
[[nodiscard]] inline double magnitude_of(const std::vector<double>& values) noexcept {
    double sum = 0;
    for (const double value : values) sum += is_finite(value) ? std::abs(value) : 0;
    return sum;
}

/// Multipliers rounded to whole multiples of a power of two, so that sums over sets are exact 32-bit arithmetic.
struct potentials {
    potentials(const job_outline& job, const multipliers& tuned)
        : head(job.control.memory, job.net.nodes(), tuned.columns()),
          tail(job.control.memory, job.net.nodes(), tuned.columns()),
          pi(job.net.nodes()) {
        const network& net = job.net;
        const auto real = [&](float value) { return sane(tuned.scale * value); };
        for (node_id x = 0; x < net.nodes(); ++x) {
            pi[x] = real(tuned.pi[x]);
            magnitude += 2 * std::abs(pi[x]);
        }
        if (tuned.columns() == 0) return;

        double largest = 1e-280;
        for (const float value : tuned.mu.cells()) largest = std::max(largest, std::abs(real(value)));
        for (const float value : tuned.sigma.cells()) largest = std::max(largest, std::abs(real(value)));
        // A task adds at most three multipliers to a sum, and a whole sum stays below 2^29.
        unit = std::ldexp(1.0, std::ilogb(largest) + std::bit_width(3 * net.tasks()) - 27);
        const auto snap = [&](float value) { return static_cast<std::int32_t>(real(value) / unit); };

        for (task j = 0; j < net.tasks(); ++j) {
            job.control.check();
            for (task u = 0; u < net.tasks(); ++u) {
                const std::int32_t sigma = u == j ? 0 : snap(tuned.sigma[std::min(j, u)][std::max(j, u)]);
                if (u > j) all_pairs += unit * sigma;
                std::int32_t widest = 0;
                for (node_id y = net.first_node(j); y < net.first_node(j + 1) && u != j; ++y) {
                    tail[y][u] = -snap(tuned.mu[y][u]);
                    head[y][u] = -tail[y][u] - sigma;
                    widest = std::max(widest, std::abs(tail[y][u]));
                }
                magnitude += unit * (std::abs(sigma) + 2.0 * widest);
            }
        }
    }

    /// Makes the potentials of a staged bound. Head and tail get a row for each stage and node, which the caller fills.
    potentials(const job_outline& job, std::vector<double> of_nodes, double its_unit, double its_magnitude)
        : head(job.control.memory, (job.net.tasks() + 1) * job.net.nodes(), term_width(job.net)),
          tail(job.control.memory, (job.net.tasks() + 1) * job.net.nodes(), term_width(job.net)),
          pi(std::move(of_nodes)),
          unit(its_unit),
          magnitude(its_magnitude),
          rows_per_stage(job.net.nodes()) {}

    /// Returns the row of `head` and `tail` for node x when `stage` tasks are pending.
    [[nodiscard]] std::size_t row(std::size_t stage, node_id x) const noexcept { return stage * rows_per_stage + x; }

    grid<std::int32_t> head;
    grid<std::int32_t> tail;
    std::vector<double> pi;
    double unit = 1;                 ///< of head and tail
    double all_pairs = 0;            ///< the sum of sigma
    double magnitude = 0;            ///< bounds the size of any potential; rounding errors scale with it
    std::size_t rows_per_stage = 0;  ///< zero where all stages share their rows
};

/// What precedence says about each task u during a step: the sum of a row for the step's tail and one for its head is
/// positive when u must be pending, negative when it cannot be, and zero when it is undecided.
template <class T>
struct pending_rules {
    MEGAROUTE_DETAIL_COLD pending_rules(const job_outline& job, std::size_t columns, T strength)
        : tail(job.control.memory, job.net.tasks() + 1, columns), head(job.control.memory, job.net.tasks(), columns) {
        const std::size_t tasks = columns == 0 ? 0 : job.net.tasks();
        for (task j = 0; j < tasks; ++j) {
            for (const task u : job.order.successors(j)) tail[j][u] = head[j][u] = strength;
            for (const task u : job.order.predecessors(j)) tail[j][u] = head[j][u] = -strength;
            tail[j][j] = -strength;
            head[j][j] = tail[tasks][j] = strength;
        }
    }

    grid<T> tail;  ///< by task; the last row is for starts
    grid<T> head;
};

}  // namespace megaroute::detail
