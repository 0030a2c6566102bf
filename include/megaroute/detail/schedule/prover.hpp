#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/schedule/beams.hpp>
#include <megaroute/detail/schedule/doubtful_pair.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/stand_ins/stand_ins.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// A tuning that is foreseen to pay still waits until the beams have had its effort divided by this share, since they
/// sharpen the forecast and may find a better route.
inline constexpr double paying_tuning_share = 12;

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
          bounding_(relaxed_ ? relaxed_->job : job),
          bounding_tables_(relaxed_ ? relaxed_->tables : tables),
          beams_(job_, bounding_, bounding_table(), ranks, starts) {}

    /// Makes a prover for a part of the job of `whole`: the routes from `starts` that keep the `stricter` order. It
    /// shares the tables and the best route, and enters what it proves in `shown`.
    prover(const prover& whole, const precedence_graph& stricter, std::span<const node_id> starts, team& ranks,
           proof<Cost>& shown)
        : job_(whole.job_.with_order(stricter, whole.job_.control)),
          tables_(whole.tables_),
          ranks_(ranks),
          starts_(starts),
          best_(whole.best_),
          part_(&shown),
          bounding_(whole.bounding_.with_order(stricter, whole.job_.control)),
          bounding_tables_(whole.bounding_tables_),
          beams_(job_, bounding_, bounding_table(), ranks, starts),
          terms_failed_(whole.terms_failed_) {}

    prover(const prover&) = delete;
    prover& operator=(const prover&) = delete;

    /// Returns the table that the bound is built from: the relaxation's if the job has one, and otherwise the job's
    /// own. It is null if that table does not exist.
    [[nodiscard]] step_table<Cost>* bounding_table() const noexcept { return bounding_tables_.table(); }
    [[nodiscard]] const priced_job<Cost>& bounding_job() const noexcept { return bounding_; }

    /// Whether there is nothing left to prove.
    [[nodiscard]] bool is_done() const noexcept { return part_ != nullptr ? best_.closes(*part_) : best_.settled(); }

    [[nodiscard]] const beam_series<Cost>& beams() const noexcept { return beams_; }
    [[nodiscard]] bool can_widen() const noexcept { return !beams_.out_of_memory(); }
    [[nodiscard]] bool can_tune() const { return beams_.can_tune(); }
    /// The share of the gap that beams have closed since the last tuning.
    [[nodiscard]] double beam_gain() const noexcept {
        return beams_.gain_to(to_real((part_ != nullptr ? part_->bound : best_.lower_bound()).value()),
                              best_.to_beat());
    }
    /// Returns a rough effort for the narrowest beam without a bound.
    [[nodiscard]] double narrowest_beam_effort() const noexcept {
        return static_cast<double>(job_.net.tasks()) * static_cast<double>(job_.net.nodes()) *
               (tables_.matrix() != nullptr ? tables_.steps() : tables_.direct()).pair_effort();
    }

    /// Returns whether the next tuning is foreseen to spare more effort than it takes, or nothing if the beams cannot
    /// tell. It spares nothing if the proof would still be far beyond the limits. Requires can_tune().
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<bool> tuning_pays() const {
        const Cost to_beat = best_.to_beat();
        const double without = effort_to_prove();
        if (beams_.is_narrow() || !is_finite(to_beat) || without == 0) return std::nullopt;
        const tuning_series<Cost>& series = beams_.tunings();
        const double gain = series.expected_net_gain();
        // Parts are tuned afresh, so they gain from stages, but not from a later tuning of the whole.
        const double with = std::min({without, beams_.effort_to_prove(to_beat, gain),
                                      series.is_staged() ? without : beams_.effort_by_parts(to_beat, gain)});
        const double capacity = admission(job_, ranks_).capacity();
        if (is_finite(with) && with / forecast_error < capacity)
            return std::min(without, capacity) * (1 - with / without) * forecast_margin > series.next_effort();
        // Where costs depend on the pending set, stages may close nearly all of the gap, and no forecast shows that.
        const bool may_surprise = series.begins_stages() && !bounding_.offers.is_static();
        return is_finite(capacity) && !may_surprise ? std::optional(false) : std::nullopt;
    }

    /// Whether a proof by parts is foreseen to take less effort than `most`, and far less than wider beams or
    /// another tuning would.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool splitting_pays(double most) const {
        if (can_widen() && !beams_.is_dear()) return false;
        const double by_beams = can_widen() ? beams_.effort_to_prove(best_.to_beat()) : infinite<double>;
        if (beams_.effort_by_parts(best_.to_beat()) >=
            std::min(most, is_finite(by_beams) ? forecast_margin * by_beams : by_beams))
            return false;
        return !can_tune() || (!beams_.tunings().begins_stages() && !tuning_pays().value_or(false));
    }

    /// Returns the first rank's doubtful_pair(), so that all ranks agree.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<precedence_pair> pair_to_split_by() const {
        const auto share = [&](task j, task u) { return beams_.tunings().share_before(j, u); };
        std::optional<precedence_pair> pair = doubtful_pair(job_, best_.tasks(), share);
        if (pair) ranks_.broadcast(std::span(&*pair, 1), 0);
        return pair;
    }
    void retire() noexcept { beams_.retire(); }

    MEGAROUTE_DETAIL_COLD void tune() {
        if (bounding_table() == nullptr) return;
        beams_.tune(best_.to_beat());
        if (const lagrangian_bound* const bound = beams_.bound()) enter({bound->conclude<Cost>(bound->root())});
    }

    /// Lets the beams prune by a clock bound, whenever that is the stronger one.
    void use(const std::shared_ptr<const clock_bound>& bound) {
        best_.raise_bound(bound->conclude<Cost>());
        beams_.use(bound, best_.to_beat());
    }

    /// Runs the next wider beam. Under a bound, a wide beam aims only at the proof, and a narrower one after it looks
    /// for routes, unless routes are all that can be hoped for.
    MEGAROUTE_DETAIL_COLD void widen() {
        const beam_shape next = beams_.next(best_.to_beat());
        if (!(beams_.has_bound() || beams_.is_by_clock()) || !best_.exists() || next.width <= widest_for_both)
            return run(next, beam_aim::both);
        const Cost before = best_.value();
        seeks_routes() ? run(next, beam_aim::both) : run_apart(next);
        barren_beams_ = best_.value() < before ? 0 : barren_beams_ + 1;
    }

    void run(std::size_t width) { run(beams_.in_turn(width), beam_aim::both); }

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
    /// that looks for routes, until the beams have closed `imminent_proof_gain` of the gap. After `patient_turns`
    /// without a better route, that one has only a sixteenth of the width.
    static constexpr std::size_t widest_for_both = 256;
    static constexpr double imminent_proof_gain = 0.4;
    static constexpr std::size_t patient_turns = 2;
    /// The factor by which a forecast from narrow beams, or from a poor route, may be too high.
    static constexpr double forecast_error = 16;
    /// A proof that is foreseen to take this many times the effort that is left is not worth a beam of its own.
    static constexpr double hopeless_factor = 1000;
    /// Beams tend to beat their forecast, so a tuning or a split may count on sparing only this share of it.
    static constexpr double forecast_margin = 0.5;

    [[nodiscard]] MEGAROUTE_DETAIL_COLD double effort_to_prove() const noexcept {
        return std::min(beams_.effort_to_prove(best_.to_beat()), beams_.effort_by_parts(best_.to_beat()));
    }

    /// Whether the limits leave no hope of a proof, and one of the last few wide beams has found a better route.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool seeks_routes() const {
        if (!beams_.is_lagrangian() || beams_.is_narrow()) return false;
        return barren_beams_ <= patient_turns &&
               effort_to_prove() / hopeless_factor > admission(job_, ranks_).capacity();
    }

    /// Runs a beam for the proof, and a narrower one for routes.
    MEGAROUTE_DETAIL_COLD void run_apart(beam_shape wide) {
        run(wide, beam_aim::proof);
        if (is_done() || !can_widen() || beam_gain() >= imminent_proof_gain) return;
        fruitless_turns_ = best_.value() < value_at_last_turn_ ? 0 : fruitless_turns_ + 1;
        value_at_last_turn_ = best_.value();
        const std::size_t narrower = wide.width / (fruitless_turns_ > patient_turns ? 16 : 4);
        if (narrower > widest_for_both) run(beams_.in_turn(narrower, beam_aim::route), beam_aim::route);
    }

    /// Runs one beam. It is repeated on the model's own functions if it dropped nothing and still proved nothing, and
    /// with more leeway if it was too strict at the route's limit.
    MEGAROUTE_DETAIL_COLD void run(beam_shape shape, beam_aim aim) {
        for (bool again = true; again;) {
            const step_costs<Cost>& steps = precise(&tables_.steps());
            const auto found = beams_.beam(steps, shape, best_.to_beat(), aim);
            again = found && take(*found, steps);
        }
    }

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
        enter(best_.judge(found, steps.from_terms(), ranks_));
        const bool failed = found.complete && ranks_.any(!is_done());
        terms_failed_ = terms_failed_ || failed;
        return failed || found.too_strict;
    }

    void enter(const proof<Cost>& shown) {
        if (part_ == nullptr) return best_.take(shown);
        *part_ = {std::max(part_->bound, shown.bound), part_->exhausted || shown.exhausted};
    }

    const priced_job<Cost> job_;
    const step_tables<Cost>& tables_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    proof<Cost>* part_ = nullptr;  ///< null for the prover of the whole job
    std::unique_ptr<relaxation<Cost>> relaxed_;
    const priced_job<Cost> bounding_;
    const step_tables<Cost>& bounding_tables_;
    beam_series<Cost> beams_;
    double epsilon_ = job_.costs.notes().epsilon();
    bool terms_failed_ = false;
    Cost value_at_last_turn_ = infinite<Cost>;
    std::size_t fruitless_turns_ = 0;
    std::size_t barren_beams_ = patient_turns + 1;  ///< wide turns since one of them found a better route
};

}  // namespace megaroute::detail
