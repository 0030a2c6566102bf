#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/simd/kernels.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Steps as one matrix over nodes, for static models. It also serves static travel with additive work where a step
/// has no doors to choose: the terms then depend on the target alone, and form one row per node.
template <class Cost>
class matrix_steps final : public step_table<Cost> {
    using step_costs<Cost>::job_;

public:
    [[nodiscard]] static bool serves(const job_outline& job) {
        return job.offers.is_static() || (job.offers.additive && job.offers.static_travel &&
                                          job.goal == objective::sum && job.net.single_doors());
    }
    [[nodiscard]] static double bytes_needed(const network& net) {
        return 2.0 * sizeof(Cost) * static_cast<double>(net.nodes()) * static_cast<double>(row_length(net));
    }

    MEGAROUTE_DETAIL_COLD explicit matrix_steps(const priced_job<Cost>& job) : step_table<Cost>(job) {
        if (!job.offers.is_static()) fill_terms();
        const direct_steps<Cost> direct(job);
        std::vector<std::optional<expansion<Cost>>> expansions(worker_count());
        parallel_for(job.net.nodes(), [&](std::size_t x, std::size_t worker) {
            if (!expansions[worker]) expansions[worker].emplace(job.net, direction::forward);
            fill_row(static_cast<node_id>(x), direct, *expansions[worker]);
        });
        transpose();
    }

    /// Fills the matrix from `step_of`, which must return infinity where y cannot follow x.
    MEGAROUTE_DETAIL_COLD matrix_steps(const priced_job<Cost>& job, function_ref<Cost(node_id, node_id)> step_of)
        : step_table<Cost>(job) {
        for (node_id x = 0; x < job.net.nodes(); ++x) {
            for (node_id y = 0; y < job.net.nodes(); ++y) rows_[x][y] = step_of(x, y);
        }
        transpose();
    }

    [[nodiscard]] bool has_terms() const noexcept override { return !terms_.empty(); }
    /// Returns the cost of the step from x to y without its terms, or infinity if y cannot follow x.
    [[nodiscard]] Cost at(node_id x, node_id y) const noexcept { return rows_[x][y]; }

    [[nodiscard]] Cost step(node_id x, node_id y, pending_set& pending, double /*give_up*/) const override {
        return has_terms() ? add(rows_[x][y], terms_of(y, pending)) : rows_[x][y];
    }
    [[nodiscard]] double pair_effort() const noexcept override { return effort::matrix_pair; }
    [[nodiscard]] bool from_terms() const noexcept override { return !bases_.empty(); }

    void relax(expansion<Cost>& at) const override {
        const network& net = job_.net;
        const grid<Cost>& table = at.forward ? rows_ : columns_;
        for (std::size_t s = 0; s < at.sources; ++s) at.rows[s] = table[at.nodes[s]];
        if (has_terms() && !at.forward) {
            for (std::size_t s = 0; s < at.sources; ++s) at.values[s] += terms_of(at.nodes[s], at.pending);
        }
        const auto ready = at.ready_tasks();
        // Ready tasks whose nodes lie close together share one call of the kernel. The kernel may write past the end of
        // a range, but only correct values, or into the padding.
        for (std::size_t k = 0; k < ready.size();) {
            const node_id first = net.first_node(ready[k]);
            node_id last = net.first_node(ready[k] + 1);
            for (++k; k < ready.size() && net.first_node(ready[k]) < last + 8; ++k) last = net.first_node(ready[k] + 1);
            if (job_.goal == objective::sum) {
                simd::call<simd::min_plus<false>>(at.rows.data(), at.values.data(), at.sources, first, last,
                                                  at.best.data(), at.from.data());
            } else {
                simd::call<simd::min_plus<true>>(at.rows.data(), at.values.data(), at.sources, first, last,
                                                 at.best.data(), at.from.data());
            }
        }
        if (!has_terms() || !at.forward) return;
        for (const auto j : ready) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                at.best[y] = add(at.best[y], terms_of(y, at.pending));
            }
        }
    }

    void complete(team& /*ranks*/) override {}
    [[nodiscard]] arc_costs<Cost> linear_costs(node_id x, node_id y) const override {
        return {rows_[x] + y, has_terms() ? terms_[y] : nullptr, is_finite(rows_[x][y]) ? 1U : 0U};
    }

private:
    static std::size_t row_length(const network& net) { return net.nodes() + 2 * simd::padding<Cost>; }

    [[nodiscard]] Cost terms_of(node_id y, pending_set& pending) const {
        Cost sum = 0;
        for (const auto u : pending.list()) sum += terms_[y][u];
        return sum;
    }

    void transpose() {
        constexpr std::size_t tile = 16;
        const std::size_t nodes = job_.net.nodes();
        parallel_for((nodes + tile - 1) / tile, [&](std::size_t t, std::size_t) {
            job_.control.check();
            for (std::size_t x = 0; x < nodes; ++x) {
                for (std::size_t y = t * tile; y < std::min(nodes, (t + 1) * tile); ++y) columns_[y][x] = rows_[x][y];
            }
        });
    }

    /// Computes the base and the terms of the work at each node. It drops the terms again if all are zero, because such
    /// a model is static in all but its type.
    void fill_terms() {
        const network& net = job_.net;
        terms_ = grid<Cost>(job_.control.memory, net.nodes(), term_width(net));
        bases_.resize(net.nodes());
        const Cost limit = cost_limit<Cost>(net.model_tasks());  // what travel may add
        for (task j = 0; j < net.tasks(); ++j) {
            std::vector<std::uint32_t> others;
            for (const task u : possibly_pending(job_.order, net.tasks(), j)) {
                if (u != j) others.push_back(static_cast<std::uint32_t>(u));
            }
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                job_.control.check();
                bases_[y] = job_.arrive(y, net.entries(y).front(), task_set(net.tasks(), {j}));
                if (!is_finite(bases_[y])) continue;
                job_.arrive_terms(y, net.entries(y).front(), others, terms_[y]);
                check_term_range(terms_[y], net, bases_[y] + (bases_[y] < 0 ? -limit : limit));
            }
        }
        if (std::ranges::all_of(terms_.cells(), [](Cost term) { return term == 0; })) terms_ = {};
    }

    void fill_row(node_id x, const direct_steps<Cost>& direct, expansion<Cost>& at) {
        const network& net = job_.net;
        std::fill_n(rows_[x], net.nodes(), infinite<Cost>);
        at.ready_count = 0;
        for (std::uint32_t j = 0; j < net.tasks(); ++j) {
            if (can_follow(job_.order, net.task_of(x), j)) at.ready[at.ready_count++] = j;
        }
        at.sources = 1;
        at.nodes[0] = x;
        at.values[0] = neutral<Cost>(job_.goal);
        if (bases_.empty()) direct.relax(at);
        for (const auto j : at.ready_tasks()) {
            job_.control.check();
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                rows_[x][y] = !bases_.empty()
                                  ? add(job_.costs.leg(net.exits(x).front(), net.entries(y).front(), {}), bases_[y])
                                  : at.best[y];
            }
        }
    }

    grid<Cost> rows_{job_.control.memory, job_.net.nodes(), row_length(job_.net)};
    grid<Cost> columns_{job_.control.memory, job_.net.nodes(), row_length(job_.net)};
    grid<Cost> terms_;
    std::vector<Cost> bases_;
};

}  // namespace megaroute::detail
