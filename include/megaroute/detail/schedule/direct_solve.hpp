#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/direct/recurrence.hpp>
#include <megaroute/detail/direct/small_steps.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
#include <optional>
#include <span>

namespace megaroute::detail {

/// Whether the job has so many tasks that the layer loop is slow for each state, and even counting its sets takes time.
[[nodiscard]] inline bool is_long(const job_outline& job) noexcept { return job.net.tasks() > 200; }

/// Solves a job of few states by the plain recurrence. Such a job is small, or long and nearly ordered. The layer loop
/// would spend more on setting up its layers for the first, and on the length of its bit sets for the second. Under MPI
/// every rank does the whole of it.
template <class Cost>
class direct_solve {
public:
    /// Returns the number of sets past which listing more is a waste. A short job must be solved in moments, and if it
    /// is small and has many sets, about a third of its nodes are on each side of a step.
    [[nodiscard]] static double most_sets(const job_outline& job) {
        if (!job.resources.allow_backward_sweep() || job.net.loads != nullptr) return 0;
        const run_control& control = job.control;
        const double side = has_few_tasks(job) ? static_cast<double>(job.net.nodes()) / 3 : 0;
        const double each = effort::direct_set + side * (effort::direct_state + side * effort::tabulated_pair);
        const double wanted =
            is_long(job) ? static_cast<double>(control.memory.limit()) / bytes_per_set : instant / each;
        const double effort = std::min(control.effort_left(), effort::second * control.time_left());
        return std::min(wanted, listing_share * effort / effort::listed_set);
    }

    /// Lists the job's sets, and gives up if they are more than `most`.
    direct_solve(const priced_job<Cost>& job, double most) : job_(job), sets_(job, most) {
        if (!sets_.complete()) return;
        const network& net = job.net;
        const recurrence<Cost>& kernel = kernel_.emplace(job, sets_);
        const double runs = net.closed() ? static_cast<double>(net.starts()) : 1;
        const double doors = static_cast<double>(net.points()) / static_cast<double>(net.nodes());
        const double pairs = runs * kernel.pairs();
        const double states = runs * static_cast<double>(kernel.states());
        const double unpriced =
            runs * static_cast<double>(sets_.size()) * effort::direct_set + states * effort::direct_state;
        by_calls_ = unpriced + states * work_effort() +
                    pairs * doors * doors * (job.goal == objective::sum ? job.call_effort() : passage_effort());
        // Terms in single precision are too inexact for a proof.
        if (job.offers.is_static() || job.costs.notes().epsilon() <= double_epsilon)
            by_tables_ = unpriced + pairs * effort::tabulated_pair + small_steps<Cost>::effort_to_build(job);
    }

    /// Returns the effort that the constructor took.
    [[nodiscard]] double listing_effort() const noexcept {
        return static_cast<double>(sets_.size()) * effort::listed_set;
    }
    /// Returns the effort of run(), or infinity if the job has too many sets.
    [[nodiscard]] double effort() const noexcept { return std::min(by_calls_, by_tables_); }

    /// Takes the memory that run() requires. It is one block, because an allocator then keeps it for the caller's next
    /// solve, where it would give several smaller ones back to the system and fault them in again.
    void allocate() {
        const std::size_t table_bytes = tabulates() ? small_steps<Cost>::bytes_needed(job_) : 0;
        memory_ = {};
        memory_ = buffer<std::byte>(job_.control.memory, kernel_->bytes_needed() + table_bytes);
        kernel_->use(memory_.data());
    }

    /// Settles `best`, unless a limit interrupts it. Each run requires its own call of allocate().
    void run(std::span<const node_id> starts, incumbent<Cost>& best, team& ranks) {
        job_.control.enter("full");
        if (tabulates()) {
            job_.control.spend(by_tables_);
            std::optional<small_steps<Cost>> tables;
            ranks.together([&] { tables.emplace(job_, sets_.tasks(), memory_.data() + kernel_->bytes_needed()); });
            if (!ranks.any(!tables->in_range())) run_with(*tables, starts, best, ranks);
            // Terms that cancel may turn out too inexact for a proof, which the model's own functions then give.
            if (!ranks.any(!best.settled())) return;
        }
        job_.control.require(by_calls_);
        job_.control.spend(by_calls_);
        run_with(direct_steps<Cost>(job_), starts, best, ranks);
    }

private:
    /// Listing the sets may take this share of the work and of the time that are left, and a long job must have this
    /// much memory for each set. About a quarter of that goes to the set with its steps and states.
    static constexpr double listing_share = 0.1;
    static constexpr double bytes_per_set = 600;

    [[nodiscard]] bool tabulates() const noexcept { return by_tables_ < by_calls_; }

    /// The effort of one pair of doors under the bottleneck, where each step is priced on its own, with its work.
    [[nodiscard]] double passage_effort() const noexcept { return effort::direct_passage + 2 * job_.call_effort(); }

    /// The effort of the work of one state, on average.
    [[nodiscard]] double work_effort() const noexcept {
        if (!job_.offers.has_work) return 0;
        double calls = 0;
        for (node_id x = 0; x < job_.net.nodes(); ++x)
            calls += static_cast<double>(job_.net.entries(x).size() * (job_.net.merged(x) ? 2 : 1));
        return job_.call_effort() * calls / static_cast<double>(job_.net.nodes());
    }

    void run_with(const step_costs<Cost>& steps, std::span<const node_id> starts, incumbent<Cost>& best, team& ranks) {
        sweep_outcome<Cost> found;
        const std::size_t together = job_.net.closed() ? 1 : starts.size();
        ranks.together([&] {
            for (std::size_t k = 0; k < starts.size(); k += together)
                kernel_->run(steps, starts.subspan(k, together), found.value, found.route);
        });
        statistics& counts = job_.control.counts;
        counts.states += kernel_->states() * (starts.size() / together);
        counts.largest_layer = std::max<std::uint64_t>(counts.largest_layer, kernel_->largest_layer());
        ++counts.sweeps;
        const double error = job_.errors(ranks).of_total(to_real(found.value), steps.from_terms());
        found.bound = safe_bound<Cost>::below(found.value, error);
        best.take(found, steps.from_terms(), ranks);
    }

    const priced_job<Cost>& job_;
    set_lattice sets_;
    std::optional<recurrence<Cost>> kernel_;
    buffer<std::byte> memory_;
    // The effort of a run that prices its steps by calls of the model, and of one that builds tables.
    double by_calls_ = infinite<double>;
    double by_tables_ = infinite<double>;
};

}  // namespace megaroute::detail
