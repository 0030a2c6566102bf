#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/quick_bounds/threshold_graph.hpp>
#include <megaroute/detail/schedule/beams.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/steps/matrix_steps.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// Bounds and proves a bottleneck by asking a question: is there a route whose steps all cost less than the best
/// route's dearest? Each arc counts at the least that it can cost. The first turn makes the cheap tests of
/// threshold_graph. Later turns give the question to the engine for sums, as a job in which the arcs below that
/// threshold are free and the others are forbidden. Any bound above zero for that job means "no", which proves the best
/// route optimal.
template <class Cost>
class threshold_prover {
public:
    /// `table` belongs to `floors`, which is the job itself or a relaxation of it.
    threshold_prover(const priced_job<Cost>& job, const priced_job<Cost>& floors, step_table<Cost>& table, team& ranks,
                     std::span<const node_id> starts, incumbent<Cost>& best)
        : job_(job), floors_(floors), table_(table), ranks_(ranks), starts_(starts), best_(best) {}

    /// Returns the effort of the first turn.
    [[nodiscard]] double first_effort() const noexcept {
        const auto nodes = static_cast<double>(job_.net.nodes());
        const double terms = table_.has_terms() ? table_.costs_per_arc() * static_cast<double>(job_.net.tasks()) : 0;
        return table_.effort_to_complete() + nodes * nodes * (effort::threshold_cell + terms);
    }
    /// Returns the least effort of the next turn. A new question begins with a tuning, which is wasted if the search
    /// soon finds a better route, so it counts as three tunings.
    [[nodiscard]] double next_effort() const noexcept {
        if (least_.empty()) return first_effort();
        if (!question_ || threshold() != asked_) return tuning_series<Cost>::first_effort(job_, false) * 3;
        return question_->swept;
    }
    /// Whether there is an open question for the current best route, and memory has not run out.
    [[nodiscard]] bool has_question() const noexcept {
        return !out_of_memory_ && (!answered_ || threshold() != asked_);
    }

    void take_turn() {
        out_of_memory_ = !ranks_.fits([&] { least_.empty() ? ask_cheaply() : ask(); }) ||
                         (question_ && question_->beams.out_of_memory());
    }

private:
    /// A route is better if all its steps are below this.
    [[nodiscard]] Cost threshold() const noexcept { return cutoff_for(best_.to_beat()); }

    /// The costs of a question's last step: zero below the threshold, and forbidden from it on. The other steps come
    /// from question::steps.
    class question_source final : public forwarding_source<Cost> {
    public:
        question_source(const priced_job<Cost>& job, Cost threshold)
            : forwarding_source<Cost>(job.costs), job_(job), threshold_(threshold) {
            this->offers = {.static_travel = true, .static_work = true, .additive = true, .nonnegative = true};
        }
        [[nodiscard]] Cost closing(point_id last, point_id start) const override {
            return !job_.has_last_step() || job_.costs.closing(last, start) < threshold_ ? 0 : infinite<Cost>;
        }
        [[nodiscard]] value_notes& notes() const noexcept override { return notes_; }

    private:
        const priced_job<Cost>& job_;
        Cost threshold_;
        mutable value_notes notes_{0};
    };

    /// The job for sums that asks about one threshold, with its own bound and beams.
    struct question {
        question(const threshold_prover& owner, Cost threshold)
            : source(owner.job_, threshold),
              job{{owner.job_.net, owner.job_.order, source.offers, objective::sum, owner.job_.control}, source},
              steps(job, [&](node_id x, node_id y) { return owner.least_[x][y] < threshold ? 0 : infinite<Cost>; }),
              beams(job, job, &steps, owner.ranks_, owner.starts_) {}

        question_source source;
        priced_job<Cost> job;
        matrix_steps<Cost> steps;
        beam_series<Cost> beams;
        double swept = 0;  ///< the effort of its beams so far
    };

    /// Finds the least cost of every arc, and raises the bound by the tests of threshold_graph.
    MEGAROUTE_DETAIL_COLD void ask_cheaply() {
        const network& net = job_.net;
        const std::size_t tasks = net.tasks();
        job_.control.enter("bound");
        table_.complete(ranks_);
        const error_model errors = floors_.errors(ranks_);
        grid<Cost> least(job_.control.memory, net.nodes(), net.nodes());
        const grid<Cost> by_task(job_.control.memory, tasks + 1, tasks + 1);
        std::ranges::fill(least.cells(), infinite<Cost>);
        std::ranges::fill(by_task.cells(), infinite<Cost>);
        for (node_id x = 0; x < net.nodes(); ++x) {
            job_.control.check();
            const task i = net.task_of(x);
            if (net.is_start(x) && !std::ranges::binary_search(starts_, x)) continue;
            for (auto y = static_cast<node_id>(net.starts()); y < net.nodes(); ++y) {
                if (!can_follow(job_.order, i, net.task_of(y))) continue;
                least[x][y] = least_of(table_.linear_costs(x, y), errors);
                by_task[i][net.task_of(y)] = std::min(by_task[i][net.task_of(y)], least[x][y]);
            }
            if (i == tasks || !job_.order.direct_successors(i).empty()) continue;
            for (const node_id home : starts_)
                by_task[i][tasks] = std::min(by_task[i][tasks], job_.best_closing(x, home).cost);
        }
        best_.raise_bound(safe_bound<Cost>::exactly(threshold_graph<Cost>(by_task, job_.control).least_threshold()));
        least_ = std::move(least);
        job_.control.spend(first_effort());
    }

    /// Returns a lower bound on the cost of an arc under every pending set.
    [[nodiscard]] Cost least_of(const arc_costs<Cost>& arc, const error_model& errors) const {
        if (arc.count == 0) return infinite<Cost>;
        Cost least = *arc.base;
        for (task u = 0; u < job_.net.tasks() && arc.terms != nullptr; ++u) least += std::min(arc.terms[u], Cost{0});
        return table_.from_terms() ? safe_bound<Cost>::below(least, errors.of_terms(to_real(least))).value() : least;
    }

    /// Runs one tuning or one beam on the question, and first renews the question if the best route has changed.
    MEGAROUTE_DETAIL_COLD void ask() {
        // Every route of the question costs zero, so anything above that is the value to beat.
        constexpr Cost above_zero = std::integral<Cost> ? 1 : static_cast<Cost>(1e-6);
        if (!question_ || threshold() != asked_) {
            question_.reset();
            asked_ = threshold();
            answered_ = false;
            question_ = std::make_unique<question>(*this, asked_);
        }
        beam_series<Cost>& beams = question_->beams;
        const double before = job_.control.effort_spent();
        safe_bound<Cost> bound;
        if (beams.can_tune() && (!beams.has_bound() || beams.tunings().next_effort() < question_->swept)) {
            beams.tune(above_zero, 1);
            if (beams.has_bound()) bound = beams.bound()->template conclude<Cost>(beams.bound()->root());
        } else if (const auto found = beams.beam(question_->steps, beams.next(above_zero), above_zero)) {
            question_->swept += job_.control.effort_spent() - before;
            bound = found->bound;
            answered_ = !found->route.empty();
            if (answered_) best_.offer(realise(job_, found->route));
        }
        if (bound.value() <= 0) return;
        answered_ = true;
        best_.raise_bound(safe_bound<Cost>::exactly(asked_));
    }

    const priced_job<Cost>& job_;
    const priced_job<Cost>& floors_;
    step_table<Cost>& table_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    grid<Cost> least_;  ///< the least cost of each arc, by tail and head; empty before the first turn
    std::unique_ptr<question> question_;
    Cost asked_ = 0;  ///< the threshold of `question_`
    bool answered_ = false;
    bool out_of_memory_ = false;
};

}  // namespace megaroute::detail
