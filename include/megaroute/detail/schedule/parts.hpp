#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/engine.hpp>
#include <megaroute/detail/schedule/prover.hpp>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Proves a job by parts. A part is the job with one of its starts, or with more precedence pairs, and the parts of a
/// part share no route. Each gets a prover of its own, whose bound is tuned for it alone and is therefore higher. A
/// part whose beams would be too wide is split in turn. Only the tables and the best route are shared, so parts need no
/// more memory than one of them does, and ranks can work on them without exchanging states.
template <class Cost>
class part_prover {
public:
    /// Splits the job of `whole`, whose other arguments these are.
    MEGAROUTE_DETAIL_COLD part_prover(const priced_job<Cost>& job, team& ranks, std::span<const node_id> starts,
                                      incumbent<Cost>& best, const prover<Cost>& whole)
        : job_(job), ranks_(ranks), starts_(starts), best_(best), whole_(whole), epsilon_(job.errors(ranks).epsilon) {
        parts_.push_back({.bound = best.lower_bound(), .start = starts.size() > 1 ? any_start : 0});
        if (const double foreseen = whole.beams().effort_by_parts(best.to_beat()); is_finite(foreseen))
            last_effort_ = job.control.effort_spent() + patience * foreseen;
        const precedence_pair pair = starts.size() > 1 ? no_pair : whole.pair_to_split_by().value_or(no_pair);
        if (!record(0, {.bound = best.lower_bound(), .pair = pair})) open_.push_back(0);
    }

    /// Whether any part is open, and the proof has not been given up.
    [[nodiscard]] bool can_go_on() const noexcept { return !open_.empty(); }

    /// Proves or splits the open part with the least bound. If the ranks deal parts out, each takes one of the least.
    MEGAROUTE_DETAIL_COLD void run() {
        run_control& control = job_.control;
        // Ranks that work alone could not keep a work limit between them.
        const bool dealt = ranks_.deals_parts() && !is_finite(control.effort_left());
        const std::size_t count = std::min(open_.size(), dealt ? ranks_.size() : 1);
        std::ranges::sort(open_, {}, [&](std::size_t k) { return std::pair(parts_[k].bound.value(), k); });
        const std::vector<std::size_t> taken(open_.begin(), open_.begin() + static_cast<std::ptrdiff_t>(count));
        std::erase_if(open_, [&](std::size_t k) { return std::ranges::find(taken, k) != taken.end(); });

        std::vector<verdict> verdicts(count);
        if (dealt) {
            work_alone([&](team& alone) {
                if (ranks_.rank() < count) verdicts[ranks_.rank()] = prove(taken[ranks_.rank()], alone);
            });
            for (std::size_t k = 0; k < count; ++k) ranks_.broadcast(std::span(&verdicts[k], 1), k);
        } else {
            verdicts.front() = prove(taken.front(), ranks_);
        }
        control.counts.parts += count;

        // The bounds of the parts so far allow for no more rounding than was known when the job was split.
        bool gives_up = job_.errors(ranks_).epsilon > epsilon_;
        for (std::size_t k = 0; k < count && !gives_up; ++k) gives_up = !record(taken[k], verdicts[k]);
        if (gives_up) return open_.clear();
        safe_bound<Cost> least = closed_;
        for (const std::size_t k : open_) least = std::min(least, parts_[k].bound);
        best_.take({.bound = least, .exhausted = open_.empty()});
        if (control.effort_spent() > last_effort_) open_.clear();
    }

private:
    static constexpr std::size_t any_start = ~std::size_t{0};
    static constexpr precedence_pair no_pair{0, 0};
    /// A solve without a limit on its time has to end, so the proof is given up at this multiple of the effort that was
    /// foreseen for it.
    static constexpr double patience = 16;

    struct part {
        safe_bound<Cost> bound;
        std::size_t start = any_start;   ///< an index into `starts_`
        precedence_pair pair = no_pair;  ///< the one that it adds to those of its parent
        std::size_t parent = 0;          ///< the whole job is part 0
    };

    /// What has become of a part.
    struct verdict {
        safe_bound<Cost> bound;
        bool is_closed = false;
        precedence_pair pair = no_pair;  ///< by which to split it, unless it has several starts
    };

    /// Closes or splits part k, and returns false if it can do neither.
    bool record(std::size_t k, const verdict& found) {
        if (found.is_closed) {
            closed_ = std::min(closed_, found.bound);
            return true;
        }
        const auto add = [&](std::size_t start, precedence_pair pair) {
            open_.push_back(parts_.size());
            parts_.push_back({found.bound, start, pair, k});
        };
        if (parts_[k].start == any_start) {
            for (std::size_t start = 0; start < starts_.size(); ++start) add(start, no_pair);
            return true;
        }
        if (found.pair == no_pair) return false;
        add(parts_[k].start, found.pair);
        add(parts_[k].start, {found.pair.after, found.pair.before});
        return true;
    }

    /// Tunes and widens until the part is proven, or had better be split. Returns false if the limits leave no hope of
    /// either.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool work_on(prover<Cost>& sweeps, team& crew) {
        run_control& control = job_.control;
        const tuning_series<Cost>& series = sweeps.beams().tunings();
        double tuned_at = 0;
        const auto should_tune = [&] {
            if (!sweeps.can_tune()) return false;
            if (series.bound() == nullptr || (series.begins_stages() && !sweeps.can_widen())) return true;
            const double swept = (control.effort_spent() - tuned_at) / series.next_effort();
            if (series.begins_stages() && swept > 1) return true;
            return swept > 1 / paying_tuning_share && sweeps.tuning_pays().value_or(series.begins_stages());
        };
        while (!sweeps.is_done() && !best_.settled()) {
            const bool tunes = should_tune();
            if (!tunes && series.bound() == nullptr && whole_.beams().has_bound()) return false;
            if (!tunes && sweeps.splitting_pays(infinite<double>)) return true;
            if (!tunes && !sweeps.can_widen()) return false;
            tunes ? sweeps.tune() : sweeps.widen();
            agree_on_effort(control, crew);
            if (tunes) tuned_at = control.effort_spent();
        }
        return true;
    }

    /// Works on part k, with the ranks of `crew`.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD verdict prove(std::size_t k, team& crew) {
        const double began = job_.control.effort_spent();
        std::vector<precedence_pair> pairs = direct_pairs(job_.order);
        const std::size_t given = pairs.size();
        for (std::size_t at = k; parts_[at].pair != no_pair; at = parts_[at].parent) pairs.push_back(parts_[at].pair);
        const precedence_graph order(job_.net.tasks(), pairs, job_.order.groups());
        if (hooks_on_parts.dictate != nullptr) {
            if (const auto pair = hooks_on_parts.dictate(order, pairs.size() - given))
                return {parts_[k].bound, false, *pair};
        }
        proof<Cost> own{parts_[k].bound};
        prover<Cost> sweeps(whole_, order, starts_.subspan(parts_[k].start, 1), crew, own);
        const bool is_hopeful = work_on(sweeps, crew);
        if (hooks_on_parts.watch != nullptr)
            hooks_on_parts.watch(k, parts_[k].parent, began, job_.control.effort_spent());
        if (sweeps.is_done() || !is_hopeful) return {own.bound, sweeps.is_done()};
        return {own.bound, false, sweeps.pair_to_split_by().value_or(no_pair)};
    }

    /// Runs `body` on each rank by itself, and then brings the ranks' routes and counts together again.
    void work_alone(function_ref<void(team&)> body) {
        run_control& control = job_.control;
        // A rank's table has arcs that others built, so its error model must cover the values that they saw.
        for (const priced_job<Cost>* const job : {&job_, &whole_.bounding_job()}) {
            const error_model errors = job->errors(ranks_);
            std::ignore = job->costs.notes().cost(-errors.deepest_cost);
            job->costs.notes().cancelled_terms(errors.deepest_terms);
            if (errors.epsilon > job->costs.notes().epsilon()) job->costs.notes().doubt_precision();
        }
        const statistics before = control.counts;
        const double began = control.effort_spent();
        team alone;
        body(alone);
        const auto spent = static_cast<word>(control.effort_spent() - began);
        std::array<word, 3> sums{control.counts.states - before.states, control.counts.sweeps - before.sweeps, spent};
        ranks_.reduce(sums, team::reduction::sum);
        control.counts.states = before.states + sums[0];
        control.counts.sweeps = before.sweeps + sums[1];
        control.counts.largest_layer = ranks_.reduced(control.counts.largest_layer, team::reduction::max);
        control.spend(static_cast<double>(sums[2] - spent));
        best_.share(ranks_);
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    const prover<Cost>& whole_;
    double epsilon_;
    double last_effort_ = infinite<double>;  ///< of the solve, at which the proof is given up
    std::vector<part> parts_;
    std::vector<std::size_t> open_;
    safe_bound<Cost> closed_ = safe_bound<Cost>::exactly(infinite<Cost>);  ///< the least bound of a closed part
};

}  // namespace megaroute::detail
