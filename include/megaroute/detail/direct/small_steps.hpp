#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/steps/step_costs.hpp>
#include <memory>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Steps of a small job for the forward recurrence, where the model is static, or additive with one pair of doors for
/// each step. The cost of a step is read from two matrices and added, however many tasks are pending.
///
/// The first matrix holds the base and the terms of the pending tasks of low rank. It seldom changes from one set to
/// the next, and is then added up again from the first rank that has changed. The second holds the terms of the few
/// "fast" tasks of the highest ranks, and is kept for every subset of them. No term is ever subtracted, so the rounding
/// error is that of any other sum of terms.
template <class Cost>
class small_steps final : public step_costs<Cost> {
    using step_costs<Cost>::job_;

public:
    /// Returns the effort of building the matrices, or infinity if the job cannot have them.
    [[nodiscard]] static double effort_to_build(const job_outline& job) noexcept {
        const bool has_terms = !job.offers.is_static();
        const auto tasks = static_cast<double>(has_terms ? job.net.tasks() : 0);
        const auto nodes = static_cast<double>(job.net.nodes());
        const auto points = static_cast<double>(job.net.points());
        if (job.net.tasks() > most_tasks || nodes * nodes * (2 * tasks + 2) > most_cells ||
            (has_terms && !(job.offers.additive && job.net.single_doors())))
            return infinite<double>;
        double entries = 0;
        for (node_id y = 0; y < job.net.nodes(); ++y) entries += static_cast<double>(job.net.entries(y).size());
        const double calls = points * entries;
        return calls * (job.slowness * effort::static_call + tasks * job.term_effort() / 4);
    }

    [[nodiscard]] static std::size_t bytes_needed(const job_outline& job) noexcept {
        const shape of(job);
        return (1 + 2 * of.slow + (std::size_t{1} << of.fast)) * of.cells * sizeof(Cost) + simd::widest;
    }

    /// `ranked` lists the tasks by rank. `storage` is bytes_needed() of zeros, which this object then uses.
    small_steps(const priced_job<Cost>& job, std::span<const std::uint32_t> ranked, void* storage)
        : step_costs<Cost>(job), size_(job), ranked_(ranked.first(size_.slow + size_.fast)) {
        std::size_t room = bytes_needed(job);
        base_ = static_cast<Cost*>(std::align(simd::widest, sizeof(Cost), storage, room));
        fill();
        for (std::size_t subset = 1; subset < std::size_t{1} << size_.fast; ++subset) {
            const std::size_t rest = subset & (subset - 1);
            if (rest != 0) add_matrices(fast_sum(rest), fast_sum(subset - rest), fast_sum(subset));
        }
        partial_.fill(base_);
    }

    /// Whether the terms of every step add up within the range of one cost. If not, a total could overflow.
    [[nodiscard]] bool in_range() const noexcept { return in_range_; }
    [[nodiscard]] bool from_terms() const noexcept override { return !ranked_.empty(); }
    [[nodiscard]] double pair_effort() const noexcept override { return effort::tabulated_pair; }

    [[nodiscard]] Cost step(node_id x, node_id y, pending_set& pending, double /*give_up*/) const override {
        const word tasks = *pending.words();
        Cost sum = base_[cell(x, y)];
        for (std::size_t rank = 0; rank < size_.slow; ++rank)
            sum += (tasks >> ranked_[rank] & 1) != 0 ? terms_of(rank)[cell(x, y)] : 0;
        return sum + fast_sum(fast_subset(tasks))[cell(x, y)];
    }

    /// Sets `best` for all nodes, since whole rows are the quickest to compute. It leaves `from` unset.
    void relax(expansion<Cost>& at) const override {
        const word tasks = *at.pending.words();
        const simd::paired_rows<Cost> rows{slow_sum(tasks),  fast_sum(fast_subset(tasks)),
                                           size_.columns,    at.nodes.data(),
                                           at.values.data(), at.sources};
        Cost* const best = at.best.data() + job_.net.starts();
        job_.goal == objective::sum ? simd::call<simd::paired_min_plus<false>>(&rows, best)
                                    : simd::call<simd::paired_min_plus<true>>(&rows, best);
        at.count_calls(job_.control, 1 + at.sources * size_.columns / 4096);
    }

private:
    static constexpr std::size_t most_tasks = 64;
    static constexpr double most_cells = 1 << 20;
    static constexpr std::size_t most_fast = 4;

    struct shape {
        explicit shape(const job_outline& job) noexcept
            : fast(job.offers.is_static() ? 0 : std::min(most_fast, job.net.tasks() * 2 / 5)),
              slow(job.offers.is_static() ? 0 : job.net.tasks() - fast),
              columns(round_up(job.net.nodes() - job.net.starts(), simd::paired_min_plus_block)),
              cells(job.net.nodes() * columns) {}

        std::size_t fast;  ///< the number of fast tasks
        std::size_t slow;  ///< the number of the other tasks that have terms
        std::size_t columns;
        std::size_t cells;  ///< of one matrix
    };

    /// A matrix has a row for each node, and a column for each node that is not a start.
    [[nodiscard]] std::size_t cell(node_id x, node_id y) const noexcept {
        return x * size_.columns + y - job_.net.starts();
    }
    [[nodiscard]] Cost* fast_sum(std::size_t subset) const noexcept {
        return base_ + (1 + 2 * size_.slow + subset) * size_.cells;
    }
    [[nodiscard]] Cost* terms_of(std::size_t rank) const noexcept {
        return rank < size_.slow ? base_ + (1 + rank) * size_.cells : fast_sum(std::size_t{1} << (rank - size_.slow));
    }

    [[nodiscard]] std::size_t fast_subset(word pending) const noexcept {
        std::size_t subset = 0;
        for (std::size_t k = 0; k < size_.fast; ++k) subset |= (pending >> ranked_[size_.slow + k] & 1) << k;
        return subset;
    }

    /// Returns the matrix of the base and the terms of the pending tasks that are not fast.
    [[nodiscard]] const Cost* slow_sum(word pending) const noexcept {
        const word changed = (std::exchange(summed_, pending) ^ pending) & slow_tasks_;
        if (changed == 0) return partial_[size_.slow];
        std::size_t rank = 0;
        while ((changed >> ranked_[rank] & 1) == 0) ++rank;
        for (; rank < size_.slow; ++rank) {
            const bool counts = (pending >> ranked_[rank] & 1) != 0;
            Cost* const sum = base_ + (1 + size_.slow + rank) * size_.cells;
            if (counts) add_matrices(partial_[rank], terms_of(rank), sum);
            partial_[rank + 1] = counts ? sum : partial_[rank];
        }
        return partial_[size_.slow];
    }

    void add_matrices(const Cost* a, const Cost* b, Cost* sum) const noexcept {
        simd::call<simd::add_rows>(a, b, sum, size_.cells);
    }

    void fill() {
        const network& net = job_.net;
        for (std::size_t rank = 0; rank < size_.slow; ++rank) slow_tasks_ |= word{1} << ranked_[rank];
        for (task j = 0; j < net.tasks(); ++j) {
            for (task i = 0; i <= net.tasks(); ++i) {
                if (can_follow(job_.order, i, j)) fill_travel(i, j);
            }
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                if (job_.offers.has_work && single_doors_) add_work(y);
            }
        }
    }

    /// The tasks that can be pending in some steps, and the matrix of the terms of each.
    struct term_list {
        std::array<std::uint32_t, most_tasks> tasks;
        std::array<Cost*, most_tasks> matrices;
        std::size_t size = 0;

        term_list(const small_steps& steps, task_set_view possible) noexcept {  // NOLINT(*-member-init)
            for (std::size_t rank = 0; rank < steps.ranked_.size(); ++rank) {
                tasks[size] = steps.ranked_[rank];
                matrices[size] = steps.terms_of(rank);
                size += possible.contains(tasks[size]) ? 1 : 0;
            }
        }
    };

    /// Fills the cells of the steps from task i, or from the starts, to task j. With several doors they include work.
    void fill_travel(task i, task j) {
        const network& net = job_.net;
        const term_list listed(*this, possibly_pending(job_.order, i, j));
        const std::size_t count = job_.offers.static_travel ? 0 : listed.size;
        const bool from_start = i == net.tasks();
        std::array<Cost, most_tasks> terms;  // NOLINT(*-member-init)
        for (node_id x = from_start ? 0 : net.first_node(i); x < net.first_node(from_start ? 0 : i + 1); ++x) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                if (++unchecked_calls_ % 32 == 0) job_.control.check();
                const point_id exit = net.exits(x).front();
                const point_id entry = net.entries(y).front();
                const Cost base = single_doors_ ? job_.costs.leg(exit, entry, {}) : job_.best_passage(x, y, {}).cost;
                base_[cell(x, y)] = base;
                if (count == 0 || !is_finite(base)) continue;
                job_.costs.travel_terms(exit, entry, {listed.tasks.data(), count}, terms.data());
                add_terms(cell(x, y), base, listed, terms.data());
            }
        }
    }

    /// Adds the work at node y to every step into it.
    void add_work(node_id y) {
        const network& net = job_.net;
        const task j = net.task_of(y);
        task_set others = possibly_pending(job_.order, net.tasks(), j);
        others.erase(j);
        job_.control.check();
        const Cost base = job_.arrive(y, net.entries(y).front(), task_set(net.tasks(), {j}));
        const term_list listed(*this, is_finite(base) && !job_.offers.static_work ? others.view() : task_set_view());
        std::array<Cost, most_tasks> terms;  // NOLINT(*-member-init)
        if (listed.size > 0)
            job_.arrive_terms(y, net.entries(y).front(), {listed.tasks.data(), listed.size}, terms.data());
        for (node_id x = 0; x < net.nodes(); ++x) {
            base_[cell(x, y)] = add(base_[cell(x, y)], base);
            if (listed.size > 0) add_terms(cell(x, y), base, listed, terms.data());
        }
    }

    void add_terms(std::size_t at, Cost base, const term_list& listed, const Cost* terms) noexcept {
        Cost size = std::abs(base);
        for (std::size_t k = 0, count = listed.size; k < count; ++k) {
            const Cost term = terms[listed.tasks[k]];
            listed.matrices[k][at] += term;
            size += std::abs(term);
        }
        in_range_ = in_range_ && size <= limit_;
    }

    shape size_;
    std::span<const std::uint32_t> ranked_;  ///< the tasks by rank, or none if the model has no terms
    /// The first matrix, which is the base. The terms of each slow task follow, then room for a partial sum for each,
    /// and then the sums for the subsets of the fast tasks.
    Cost* base_ = nullptr;
    word slow_tasks_ = 0;
    /// By rank: the base plus the terms of all lower ranks that are in `summed_`.
    mutable std::array<const Cost*, most_tasks + 1> partial_{};
    mutable word summed_ = 0;
    bool single_doors_ = job_.net.single_doors();
    Cost limit_ = cost_limit<Cost>(job_.net.model_tasks());
    bool in_range_ = true;
    std::size_t unchecked_calls_ = 0;
};

}  // namespace megaroute::detail
