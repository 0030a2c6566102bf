#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <megaroute/detail/simd/band_kernels.hpp>
#include <vector>

// The staged relaxation. The stage of a state is the number of its pending tasks. Each node gets a mu of its own at
// each stage, and a step at stage k has to choose a set of just k tasks. So a walk can no longer enter a node early
// and leave it late, which is how the relaxation of multipliers.hpp gains most.
//
// A staged node is a node at a stage, and a cell is an arc at the stage of its tail. A band is the cells of one arc at
// 16 consecutive stages, which vector code treats at once, each in a lane. A cell is live if a route below the cutoff
// may still use it.

namespace megaroute::detail {

/// Which tasks precedence leaves undecided in a step from one task to another, and which it keeps pending.
class arc_shapes {
public:
    struct shape {
        std::vector<std::uint16_t> tasks;    ///< the undecided tasks, and then those that must be pending
        std::size_t open = 0;                ///< the number of undecided tasks
        std::vector<simd::open_pair> pairs;  ///< the precedence pairs among the undecided tasks

        /// Returns the number of tasks that must be pending, which is the lowest stage of the step.
        [[nodiscard]] std::size_t sure() const noexcept { return tasks.size() - open; }
    };

    explicit arc_shapes(const job_outline& job) : net_(job.net), shapes_((net_.tasks() + 1) * net_.tasks()) {
        const std::size_t tasks = net_.tasks();
        const auto pairs = job.order.reduction();
        memory_ = reservation(job.control.memory, shapes_.size() * (sizeof(shape) + 2 * tasks + 2 * pairs.size()));
        const pending_rules<std::int32_t> rules(job, tasks, 1);
        parallel_for(tasks + 1, [&](task i, std::size_t) {
            job.control.check();
            std::vector<std::uint16_t> list_index(tasks);
            for (task j = 0; j < tasks; ++j) {
                if (!can_follow(job.order, i, j)) continue;
                shape& made = shapes_[i * tasks + j];
                const auto rule = [&](task u) { return rules.tail[i][u] + rules.head[j][u]; };
                for (const bool sure : {false, true}) {
                    made.open = made.tasks.size();
                    for (task u = 0; u < tasks; ++u) {
                        if (sure ? rule(u) <= 0 : rule(u) != 0) continue;
                        list_index[u] = static_cast<std::uint16_t>(made.tasks.size());
                        made.tasks.push_back(static_cast<std::uint16_t>(u));
                    }
                }
                for (const auto [before, after] : pairs) {
                    if (rule(before) == 0 && rule(after) == 0)
                        made.pairs.push_back({list_index[before], list_index[after]});
                }
            }
        });
    }

    /// Requires that y can follow x.
    [[nodiscard]] const shape& operator()(node_id x, node_id y) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(!net_.is_start(y) && net_.task_of(x) != net_.task_of(y));
        return shapes_[net_.task_of(x) * net_.tasks() + net_.task_of(y)];
    }

private:
    const network& net_;
    std::vector<shape> shapes_;
    reservation memory_;
};

/// A bit for each cell of a band.
using lane_mask = std::uint16_t;
[[nodiscard]] constexpr lane_mask lane_bit(std::size_t lane) noexcept { return static_cast<lane_mask>(1U << lane); }

/// The cells of one arc whose tails are at the stages from `first` + 1 on, and whose heads are thus at the stages from
/// `first` on.
struct arc_band {
    node_id tail = 0;
    node_id head = 0;
    std::uint16_t first = 0;
    lane_mask live = 0;  ///< the cells that a route below the cutoff may use

    [[nodiscard]] bool is_live(std::size_t lane) const noexcept { return (live & lane_bit(lane)) != 0; }
};

/// A number for each node, task and stage. A row holds the stages of one node and one task side by side.
///
/// The numbers of stage 0 and of stage N stay zero. A row therefore need not have room for stage N, which may fall on
/// stage 0 of the next row. Each node has a spare row so that its last task has a next row too.
template <class T>
class staged_grid {
public:
    explicit staged_grid(const job_outline& job)
        : stride_(stride_for(job.net)), cells_(job.control.memory, job.net.nodes(), (job.net.tasks() + 1) * stride_) {}

    [[nodiscard]] static std::size_t stride_for(const network& net) noexcept {
        return round_up(net.tasks(), simd::band);
    }
    [[nodiscard]] std::size_t stride() const noexcept { return stride_; }
    [[nodiscard]] T* row(node_id x, task u) const noexcept { return cells_[x] + u * stride_; }
    [[nodiscard]] std::span<T> of(node_id x) const noexcept { return {cells_[x], cells_.columns()}; }
    [[nodiscard]] std::span<T> all() const noexcept { return {cells_.cells().data(), cells_.cells().size()}; }

private:
    std::size_t stride_;
    grid<T> cells_;
};

/// The multipliers that weigh pending tasks in the staged relaxation: mu, which has a value for each stage, and sigma.
template <class T>
struct stage_weights {
    explicit stage_weights(const job_outline& job)
        : net(job.net), mu(job), sigma(job.control.memory, net.tasks(), term_width(net)) {}

    /// Returns the view of these weights that the kernels need for one band.
    [[nodiscard]] simd::band_rows<T> rows_of(const arc_band& cells, const arc_shapes::shape& shape) const noexcept {
        simd::band_rows<T> rows{mu.row(cells.head, 0) + cells.first,
                                mu.row(cells.tail, 0) + cells.first + 1,
                                sigma[net.task_of(cells.head)],
                                mu.stride(),
                                shape.tasks.data(),
                                shape.open,
                                shape.tasks.size(),
                                shape.pairs.data(),
                                shape.pairs.size(),
                                {}};
        const auto need = static_cast<std::int32_t>(cells.first + 1) - static_cast<std::int32_t>(shape.sure());
        const auto open = static_cast<std::int32_t>(shape.open);
        for (std::int32_t lane = 0; lane < static_cast<std::int32_t>(simd::band); ++lane)
            rows.need.lane[lane] = static_cast<T>(std::clamp(need + lane, 0, open));
        return rows;
    }

    const network& net;
    staged_grid<T> mu;
    grid<T> sigma;
};

/// The staged multipliers as they are tuned. Any values give a valid bound. They begin as a copy of unstaged ones,
/// whose pi and lambda stay fixed in double precision, so that single precision is spent on the differences between
/// costs.
struct staged_multipliers : stage_weights<float> {
    MEGAROUTE_DETAIL_COLD staged_multipliers(const job_outline& job, const multipliers& unstaged,
                                             std::vector<double> its_lambda)
        : stage_weights(job),
          lambda(term_width(net)),
          scale(unstaged.scale),
          pi(potentials(job, unstaged).pi),
          first_lambda(std::move(its_lambda)) {
        for (task j = 0; j < net.tasks(); ++j) {
            for (task u = 0; u < net.tasks(); ++u) {
                if (u == j) continue;
                sigma[j][u] = unstaged.sigma[std::min(j, u)][std::max(j, u)];
                for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y)
                    std::fill_n(mu.row(y, u) + 1, net.tasks() - 1, unstaged.mu[y][u]);
            }
        }
    }

    std::vector<float> lambda;  ///< what is added to `first_lambda`
    double scale;               ///< the unit of mu, sigma and `lambda`
    std::vector<double> pi;
    std::vector<double> first_lambda;
};

/// Staged multipliers in whole multiples of a power of two, so that pricing is exact 32-bit arithmetic.
struct staged_potentials : stage_weights<std::int32_t> {
    explicit staged_potentials(const job_outline& job) : stage_weights(job), lambda(net.tasks()) {}

    /// Sets these potentials to the tuned multipliers, with mu and sigma rounded toward zero.
    void snap(const staged_multipliers& tuned) {
        const auto real = [&](float value) { return sane(tuned.scale * value); };
        double largest = tuned.scale;
        for (const float value : tuned.mu.all()) largest = std::max(largest, std::abs(real(value)));
        for (const float value : tuned.sigma.cells()) largest = std::max(largest, std::abs(real(value)));
        // See band_pricer for the sums that this has to leave room for.
        const int bits = 31 - static_cast<int>(std::bit_width(40 * net.tasks()));
        most = std::int32_t{1} << bits;
        unit = std::ldexp(1.0, std::ilogb(largest) + 1 - bits);
        const auto whole = [&, per_unit = 1 / unit](float value) {
            return static_cast<std::int32_t>(real(value) * per_unit);
        };
        parallel_for(net.nodes(), [&](std::size_t x, std::size_t) {
            std::ranges::transform(tuned.mu.of(static_cast<node_id>(x)), mu.of(static_cast<node_id>(x)).begin(), whole);
        });
        all_tasks = 0;
        for (task j = 0; j < net.tasks(); ++j) {
            all_tasks += lambda[j] = tuned.first_lambda[j] + real(tuned.lambda[j]);
            for (task u = 0; u < j; ++u) all_tasks += unit * (sigma[j][u] = sigma[u][j] = whole(tuned.sigma[u][j]));
        }
        pi = tuned.pi;
    }

    /// Returns a limit on the total magnitude of the potentials along a route, without lambda. A route has N steps, and
    /// each adds up three multipliers for each task.
    [[nodiscard]] double magnitude() const noexcept {
        const auto tasks = static_cast<double>(net.tasks());
        return 2 * magnitude_of(pi) + 3 * unit * most * tasks * tasks;
    }

    /// Returns these potentials in the layout that sweeps read.
    [[nodiscard]] potentials for_sweeps(const job_outline& job) const {
        potentials at(job, pi, unit, magnitude());
        parallel_for(net.tasks(), [&](task j, std::size_t) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                for (std::size_t stage = 0; stage < net.tasks(); ++stage) {
                    for (task u = 0; u < net.tasks(); ++u) {
                        at.tail[at.row(stage, y)][u] = -mu.row(y, u)[stage];
                        at.head[at.row(stage, y)][u] = mu.row(y, u)[stage] - sigma[j][u];
                    }
                }
            }
        });
        return at;
    }

    std::vector<double> pi;
    std::vector<double> lambda;
    double all_tasks = 0;   ///< the potential of the full set, without pi
    double unit = 1;        ///< of mu and sigma
    std::int32_t most = 0;  ///< every mu and sigma is below this in magnitude
};

/// The linear costs of an arc, rewritten for a step with a known number of pending tasks. The least term of any
/// undecided task, common(), is taken out of all their terms: it is paid once for each of them that is pending,
/// whichever they are. The terms that remain are small and never negative.
template <class Cost>
class staged_costs {
public:
    staged_costs(const arc_costs<Cost>& arc, const arc_shapes::shape& shape) : arc_(arc), shape_(shape) {
        if (arc.terms == nullptr || shape.open == 0) return;
        common_ = infinite<double>;
        for (std::size_t r = 0; r < shape.open; ++r)
            common_ = std::min(common_, static_cast<double>(arc.terms[shape.tasks[r]]));
    }

    [[nodiscard]] std::size_t count() const noexcept { return arc_.count; }
    [[nodiscard]] double common() const noexcept { return common_; }
    /// Returns the base of linear cost p plus its terms for the tasks that must be pending.
    [[nodiscard]] double base(std::size_t p) const noexcept {
        double sum = arc_.base_of(p);
        for (std::size_t r = shape_.open; r < shape_.tasks.size() && arc_.terms != nullptr; ++r)
            sum += arc_.term_of(p, shape_.tasks[r]);
        return sum;
    }
    /// Returns the term of linear cost p for the undecided task at index r of the shape, minus common().
    [[nodiscard]] double term(std::size_t p, std::size_t r) const noexcept {
        return arc_.term_of(p, shape_.tasks[r]) - common_;
    }

private:
    arc_costs<Cost> arc_;
    const arc_shapes::shape& shape_;
    double common_ = 0;
};

}  // namespace megaroute::detail
