#pragma once

#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/schedule/beams.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/stand_ins/stand_ins.hpp>
#include <memory>

namespace megaroute::detail {

/// Runs sweeps over the true costs. Unlike those of a guide, they may raise the lower bound. They prune by the bound of
/// the job's own table, or of a relaxation.
template <class Cost>
class prover {
public:
    prover(const priced_job<Cost>& job, const step_tables<Cost>& tables, team& ranks, std::span<const node_id> starts,
           incumbent<Cost>& best)
        : job_(job),
          tables_(tables),
          ranks_(ranks),
          starts_(starts),
          best_(best),
          relaxed_(relax()),
          beams_(job, bounding_job(), bounding_table(), ranks, starts) {}

    /// Returns the table that the bound is built from: the relaxation's if the job has one, and otherwise the job's
    /// own. It is null if that table does not exist.
    [[nodiscard]] step_table<Cost>* bounding_table() const noexcept {
        return (relaxed_ ? relaxed_->tables : tables_).table();
    }
    [[nodiscard]] const priced_job<Cost>& bounding_job() const noexcept { return relaxed_ ? relaxed_->job : job_; }

    [[nodiscard]] const beam_series<Cost>& beams() const noexcept { return beams_; }
    [[nodiscard]] bool can_widen() const noexcept { return !beams_.out_of_memory(); }
    [[nodiscard]] bool can_tune() const { return beams_.can_tune(); }
    /// The share of the gap that beams have closed since the last tuning.
    [[nodiscard]] double beam_gain() const noexcept {
        return beams_.gain_to(to_real(best_.lower_bound().value()), best_.to_beat());
    }
    /// Returns a rough effort for the narrowest beam without a bound.
    [[nodiscard]] double narrowest_beam_effort() const noexcept {
        return static_cast<double>(job_.net.tasks()) * static_cast<double>(job_.net.nodes()) *
               (tables_.matrix() != nullptr ? tables_.steps() : tables_.direct()).pair_effort();
    }

    MEGAROUTE_DETAIL_COLD void tune() {
        if (bounding_table() == nullptr) return;
        beams_.tune(best_.to_beat());
        if (const lagrangian_bound* const bound = beams_.bound())
            best_.raise_bound(bound->conclude<Cost>(bound->root()));
    }

    /// Lets the beams prune by a clock bound, whenever that is the stronger one.
    void use(const std::shared_ptr<const clock_bound>& bound) {
        best_.raise_bound(bound->conclude<Cost>());
        beams_.use(bound, best_.to_beat());
    }

    /// Runs the next wider beam. Under a bound, a wide beam aims only at the proof, and a narrower one after it looks
    /// for routes.
    MEGAROUTE_DETAIL_COLD void widen() {
        const std::size_t width = beams_.next_width();
        if (!(beams_.has_bound() || beams_.is_by_clock()) || !best_.exists() || width <= widest_for_both)
            return run(width);
        run(width, beam_aim::proof);
        const std::size_t narrower = width / 4;
        if (!best_.settled() && can_widen() && narrower > widest_for_both && beam_gain() < imminent_proof_gain)
            run(narrower, beam_aim::route);
    }

    /// Runs one beam. It is repeated on the model's own functions if it dropped nothing and still proved nothing, and
    /// with more leeway if it was too strict at the route's limit.
    MEGAROUTE_DETAIL_COLD void run(std::size_t width, beam_aim aim = beam_aim::both) {
        for (bool again = true; again;) {
            const step_costs<Cost>& steps = precise(&tables_.steps());
            const auto found = beams_.beam(steps, width, best_.to_beat(), aim);
            again = found && take(*found, steps);
        }
    }

    /// Sweeps every state, without pruning, and gives up after `most_effort`. A load usually rules out the most sets
    /// going forward.
    MEGAROUTE_DETAIL_COLD void sweep_fully(double most_effort = infinite<double>) {
        job_.control.enter("full");
        const bool forward = !job_.resources.allow_backward_sweep() || job_.net.loads != nullptr;
        const sweep_plan<Cost> plan{
            .way = forward ? direction::forward : direction::backward, .starts = starts_, .most_effort = most_effort};
        tables_.complete_if_whole(ranks_);
        for (bool again = true; again;) {
            const step_costs<Cost>& steps = precise(&tables_.eager_steps());
            again = take(sweep<Cost>(job_, steps, ranks_, plan).run(), steps);
        }
    }

private:
    /// Under a bound, a wider beam than this aims at the proof alone. It is followed by one of a quarter of its width
    /// that looks for routes, until the beams have closed `imminent_proof_gain` of the gap.
    static constexpr std::size_t widest_for_both = 256;
    static constexpr double imminent_proof_gain = 0.4;

    /// Returns null for a model that has no relaxation.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::unique_ptr<relaxation<Cost>> relax() const {
        if (!relaxation<Cost>::exists_for(job_)) return nullptr;
        auto relaxed = std::make_unique<relaxation<Cost>>(job_, best_.tasks());
        if (admission(job_, ranks_).allows(relaxed->tables.effort_to_prepare(), admission::table_share))
            relaxed->tables.prepare(ranks_);
        return relaxed;
    }

    /// Returns `fastest`, or the model's own functions if the terms of `fastest` are too inexact to prove the best
    /// route's value. It also drops the bound if the model has turned out less precise than the bound assumed.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD const step_costs<Cost>& precise(const step_costs<Cost>* fastest) {
        if (!fastest->from_terms()) return *fastest;
        const error_model errors = job_.errors(ranks_);
        if (errors.epsilon > epsilon_) beams_.forget_bound();
        epsilon_ = errors.epsilon;
        const bool inexact = ranks_.any(is_finite(best_.to_beat()) &&
                                        errors.of_terms(to_real(best_.to_beat())) > best_.bearable_error());
        return terms_failed_ || inexact ? tables_.direct() : *fastest;
    }

    /// Hands the outcome of a sweep to the incumbent. Returns whether the sweep must be repeated: without terms, or
    /// with more leeway at the limit.
    [[nodiscard]] bool take(const sweep_outcome<Cost>& found, const step_costs<Cost>& steps) {
        best_.take(found, steps.from_terms(), ranks_);
        const bool failed = found.complete && ranks_.any(!best_.settled());
        terms_failed_ = terms_failed_ || failed;
        return failed || found.too_strict;
    }

    const priced_job<Cost>& job_;
    const step_tables<Cost>& tables_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    std::unique_ptr<relaxation<Cost>> relaxed_;
    beam_series<Cost> beams_;
    double epsilon_ = job_.costs.notes().epsilon();
    bool terms_failed_ = false;
};

}  // namespace megaroute::detail
