#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/bounds/entry_bound.hpp>
#include <megaroute/detail/improve/local_search.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/detail/schedule/guide.hpp>
#include <megaroute/detail/schedule/prover.hpp>
#include <megaroute/detail/schedule/threshold_prover.hpp>
#include <optional>

namespace megaroute::detail {

/// The default method, from coarse to fine. It begins with a first route and local search. Tables and sweeps join in
/// only if they can finish and pay. From then on the activities take turns; each turn of a kind is larger than the
/// last, and the kind that has had the least work for its share goes next. So whichever suits the problem costs a small
/// multiple of what it would cost alone.
template <class Cost>
class automatic {
public:
    automatic(const priced_job<Cost>& job, step_tables<Cost>& tables, team& ranks, admission& gate,
              std::span<const node_id> starts, word seed, apparent_laws laws, incumbent<Cost>& best)
        : job_(job),
          control_(job.control),
          tables_(tables),
          ranks_(ranks),
          gate_(gate),
          starts_(starts),
          seed_(seed),
          laws_(laws),
          best_(best),
          random_(seed) {
        const auto tasks = static_cast<double>(job.net.tasks());
        first_turn_ = job.slowness *
                      std::min(policy::least_turn + policy::turn_per_arc * tasks * tasks, policy::longest_first_turn);
    }

    [[nodiscard]] std::optional<solution> spare() const { return search_ ? search_->spare() : std::nullopt; }

    /// Finds a first route.
    void begin() {
        const double bytes = policy::search_bytes_per_task * static_cast<double>(job_.net.tasks());
        search_memory_ = bytes > policy::small_bytes ? reservation(control_.memory, static_cast<std::size_t>(bytes))
                                                     : reservation::as_far_as_fits(control_.memory, bytes);
        const bool sparse = job_.offers.additive && job_.offers.static_travel;
        if (!sparse) gate_.close_order();
        if (seems_exact()) fitted_.emplace(job_, laws_, best_.tasks(), policy::guide_patience);
        start_search(search_, fitted_ ? fitted_->job : job_, fitted_ ? fitted_->tables : tables_);
    }

    /// Admits tables, bounds and sweeps, unless they would take too much of the time, or could only widen blindly.
    void consider_sweeps() {
        const auto nodes = static_cast<double>(job_.net.nodes());
        const double to_prepare = tables_.work_to_prepare() + order_closure::bytes_for(job_.net.tasks());
        const double to_tune = job_.goal == objective::sum
                                   ? tuning_series<Cost>::first_work(job_, !job_.offers.static_travel)
                                   : nodes * nodes * work::threshold_cell;
        const bool pays = !wide_ || job_.net.tasks() <= policy::few_tasks ||
                          gate_.allows(to_prepare + to_tune, policy::tuning_time_share);
        if (!pays || !gate_.allows(to_prepare, policy::table_time_share)) return;
        if (to_prepare > policy::instant_full) take_turn(search, to_prepare);
        if (!ranks_.fits([&] { gate_.close_order(); })) return;
        tables_.prepare(ranks_);
        prover_.emplace(job_, tables_, ranks_, starts_, best_);
        if (job_.goal == objective::bottleneck) {
            if (prover_->bounding_table() != nullptr)
                threshold_.emplace(job_, prover_->bounding_job(), *prover_->bounding_table(), ranks_, starts_, best_);
        } else if (fitted_ || (!job_.offers.additive && !relaxation<Cost>::exists_for(job_))) {
            fit_guide();
        } else if (tables_.rough_table() != nullptr) {
            guide_.emplace(job_, *tables_.rough_table(), ranks_, starts_, best_);
        }
    }
    [[nodiscard]] bool has_sweeps() const noexcept { return prover_.has_value(); }

    /// Returns once the job is settled, or before a turn that would take its work in all past `allowance`. Any limit
    /// throws.
    void run(double allowance) {
        const double end = control_.work_done() + allowance;
        while (!best_.settled()) {
            control_.check();
            control_.require(0);
            // With no proof in reach and no other limit, the searches would go on for ever.
            if ((!prover_ || !prover_->can_widen()) && !gate_.is_limited() && spent_[search] > 0)
                throw interrupted{stop_reason::memory_limit};
            const auto due = schedule();
            const auto next = static_cast<activity>(std::min_element(due.begin(), due.end()) - due.begin());
            double size = next == tuning ? prover_->beams().tunings().next_work()
                                         : std::max(std::min(first_turn_, allowance / 4), spent_[next]);
            if (std::ranges::count_if(due, is_finite<double>) == 1) size = lone_turn(size);
            if (control_.work_done() + size / 2 > end) return;
            take_turn(next, size);
        }
    }

    /// Spends a small share of `sure`, the work of a full sweep, and more only if that puts a proof in sight. The first
    /// tuning is whole or left out, since a part of one seldom leads to a proof.
    void try_to_beat(double sure) {
        const beam_series<Cost>& beams = prover_->beams();
        const double first =
            job_.net.tasks() <= policy::few_tasks && beams.can_tune() ? beams.tunings().next_work() : 0;
        run(std::max(policy::share_before_full * sure, first < policy::tuning_share_before_full * sure ? first : 0));
        while (beams.has_bound() && prover_->can_widen() && beams.is_narrow() && !best_.settled()) take_turn(beam, 0);
        if (beams.work_to_prove(best_.to_beat()) < sure) run(policy::share_for_near_proof * sure);
    }

private:
    enum activity { search, windows, tuning, beam, guide_tuning, guide_beam, question, small_bound, activities };

    [[nodiscard]] bool seems_exact() const noexcept { return fitted_model<Cost>::seems_exact(job_, laws_); }
    /// Whether the guide is as good as the truth, apart from proving nothing.
    [[nodiscard]] bool trusted() const noexcept { return job_.offers.additive || seems_exact(); }
    /// Such a guide stands in until the prover has a bound.
    [[nodiscard]] bool guided() const noexcept {
        return guide_ && trusted() && guide_->beams().has_bound() && !prover_->beams().has_bound();
    }

    void start_search(std::optional<local_search<Cost>>& which, const priced_job<Cost>& job,
                      step_tables<Cost>& tables) {
        which.emplace(job, tables, ranks_, starts_, seed_, best_);
        if (which->needs_closure()) gate_.close_order();
        if (which->needs_closure() && which->first_work() > policy::instant_full) control_.require(which->first_work());
        which->begin(std::min(policy::instant_full, control_.work_left() / 2));
    }

    /// Fits the guide to the best route, unless it seems exact.
    void fit_guide() {
        guide_.reset();
        if (!seems_exact()) fitted_.emplace(job_, laws_, best_.tasks(), policy::guide_patience);
        fitted_at_ = best_.value();
        step_tables<Cost>& tables = fitted_->tables;
        if (!gate_.allows(tables.work_to_prepare(), policy::table_time_share)) return;
        tables.prepare(ranks_);
        step_table<Cost>* const table = tables.rough_table() != nullptr ? tables.rough_table() : tables.table();
        if (table != nullptr) guide_.emplace(fitted_->job, *table, ranks_, starts_, best_);
    }
    [[nodiscard]] bool guide_is_stale() const noexcept {
        return guide_ && !trusted() && best_.value() < fitted_at_ &&
               (!guide_->can_widen() || has_moved(fitted_at_, best_.value()));
    }

    /// With nothing to share the time with, a few long turns anneal better than many.
    [[nodiscard]] double lone_turn(double size) const {
        const double rest = gate_.capacity();
        size = spent_[search] > 0 ? policy::lone_growth * size : size;
        if (!is_finite(rest)) return size;
        if (spent_[search] == 0) return std::min(size, rest / policy::lone_growth / policy::lone_growth);
        return rest < policy::lone_growth * policy::lone_growth * size ? 2 * rest : size;
    }

    /// When each activity is next due, on a clock of work per share.
    std::array<double, activities> schedule() {
        using namespace policy;
        std::array<double, activities> due{};
        due.fill(infinite<double>);
        due[search] = spent_[search];
        if (spent_[small_bound] == 0 && !tables_.matrix() && (!prover_ || !prover_->beams().has_bound())) {
            if (!entry_bound_) entry_bound_.emplace(job_);
            if (entry_bound_->work() < small_bound_time_share * gate_.capacity()) due[small_bound] = -1;
        }
        if (!prover_) return due;

        const beam_series<Cost>& beams = prover_->beams();
        const bool bounded = guided() || beams.has_bound();
        const bool staged = beams.tunings().is_staged();
        const bool near_proof = prover_->can_widen() && (prover_->beam_gain() > near_proof_gain ||
                                                         (staged && barren_[search] >= near_proof_barren_turns));
        const double share = near_proof ? near_proof_share : 1;
        const auto tuning_due = [&](const beam_series<Cost>& series, double first_share) {
            const double effort = series.tunings().next_work();
            if (!series.has_bound())
                return effort / (effort > long_tuning && job_.net.tasks() > few_tasks
                                     ? std::min(first_share, long_tuning_share)
                                     : first_share);
            if (series.tunings().begins_stages()) {
                const bool pays = series.work_to_prove(best_.to_beat()) > beams_per_staging * effort;
                return effort / (pays ? std::min(first_share, staging_share) : reluctant_share);
            }
            const double earned = tuning_share_per_gain * series.tunings().expected_gain() * (staged ? 1 : share);
            return (staged ? beams_at_tuning_ : 0) + effort / std::clamp(earned, least_tuning_share, most_tuning_share);
        };
        const bool stand_in = guide_ && trusted() && !beams.has_bound() && guide_->can_tune();
        const bool tunable = beams.can_tune();
        if (tunable)
            due[tuning] = tuning_due(beams, !job_.offers.additive ? relaxed_tuning_share
                                            : guide_              ? first_guided_tuning_share
                                                                  : first_tuning_share);
        if (stand_in) due[guide_tuning] = tuning_due(guide_->beams(), first_guide_tuning_share);
        const bool outdone = bounded && search_->kind() == pricing_kind::lines && (!guided() || guide_->can_widen());
        due[search] /= share * (outdone ? search_share_beside_bound : 1);
        if (threshold_ && threshold_->has_work() &&
            (spent_[question] > 0 || gate_.allows(threshold_->first_work(), table_time_share)))
            due[question] = spent_[question] > 0 ? (spent_[question] + threshold_->next_work()) / question_share
                                                 : threshold_->first_work() / first_question_share;
        if (guide_ && !trusted()) {
            // It has to earn its time.
            const double earned = fitted_guide_share / (1 + barren_[guide_beam] / 4);
            if (guide_is_stale() || guide_->can_tune())
                due[guide_tuning] = (spent_[guide_tuning] + guide_->beams().tunings().next_work()) / earned;
            if (guide_->beams().has_bound() && guide_->can_widen()) due[guide_beam] = spent_[guide_beam] / earned;
        } else if (guided() && guide_->can_widen()) {
            due[guide_beam] = spent_[guide_beam];
        }

        // Sweeps are blind until there is a bound, so they wait for one that is in reach.
        if (!bounded && (tunable || stand_in)) return due;
        const bool hopeless = wide_ && job_.net.tasks() > few_tasks && gate_.is_limited();
        const double entry = blind_wait * prover_->least_work();
        if (best_.exists() && (bounded || !hopeless) && (!guided() || guide_->can_widen())) {
            due[windows] = (bounded ? 0 : entry) +
                           (spent_[windows] + first_turn_) * (1 + barren_[windows]) / (window_share * share);
        }
        if (!prover_->can_widen()) return due;
        if (beams.has_bound()) {
            due[beam] = spent_[beam];
        } else if (!hopeless && !(guided() && guide_->can_widen())) {
            due[beam] = entry + spent_[beam] / blind_beam_share;
        }
        return due;
    }

    void take_turn(activity kind, double size) {
        const double before = control_.work_done();
        const Cost value = best_.value();
        switch (kind) {
            case search:
                run_search(size);
                break;
            case windows:
                guided() ? guide_->sweep_windows(size, random_) : prover_->sweep_windows(size, random_);
                break;
            case tuning:
                prover_->tune();
                beams_at_tuning_ = spent_[beam];
                break;
            case beam:
                prover_->widen();
                break;
            case question:
                threshold_->take_turn();
                break;
            case small_bound:
                best_.raise_bound(best_.least_of_all(entry_bound_->find(), ranks_));
                control_.spend(entry_bound_->work());
                break;
            default:
                run_guide(kind);
        }
        // A rank that ran out of memory in a turn has counted less.
        control_.spend(ranks_.most(control_.work_done()) - control_.work_done());
        spent_[kind] += control_.work_done() - before;
        barren_[kind] = best_.value() < value ? 0 : barren_[kind] + 1;
    }

    /// A fit that seems exact may still miss a rare rule, so the true costs get a search too once it stalls.
    void run_search(double size) {
        const bool stalled =
            static_cast<std::size_t>(barren_[search]) % policy::turns_before_truth == policy::turns_before_truth - 1;
        if (!seems_exact() || job_.offers.additive || !stalled) return search_->run(size);
        if (!true_search_) start_search(true_search_, job_, tables_);
        true_search_->run(best_.exists() ? size / 4 : size);
    }

    void run_guide(activity kind) {
        if (guide_is_stale() && kind == guide_tuning) fit_guide();
        if (guide_ && (kind == guide_beam || guide_->can_tune()))
            kind == guide_tuning ? guide_->tune() : guide_->widen();
    }

    const priced_job<Cost>& job_;
    run_control& control_;
    step_tables<Cost>& tables_;
    team& ranks_;
    admission& gate_;
    std::span<const node_id> starts_;
    word seed_;
    apparent_laws laws_;
    incumbent<Cost>& best_;
    random_source random_;
    bool wide_ = gate_.is_wide();
    std::optional<fitted_model<Cost>> fitted_;
    Cost fitted_at_ = infinite<Cost>;  ///< the value of the route that it was fitted to
    reservation search_memory_;
    std::optional<local_search<Cost>> search_;
    std::optional<local_search<Cost>> true_search_;
    std::optional<entry_bound<Cost>> entry_bound_;
    std::optional<prover<Cost>> prover_;
    std::optional<threshold_prover<Cost>> threshold_;
    std::optional<guide<Cost>> guide_;
    double first_turn_ = 0;
    double beams_at_tuning_ = 0;  ///< their work until the last one
    std::array<double, activities> spent_{};
    std::array<double, activities> barren_{};  ///< turns since the last better route
};

}  // namespace megaroute::detail
