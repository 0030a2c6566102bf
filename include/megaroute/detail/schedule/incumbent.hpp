#pragma once

#include <algorithm>
#include <cmath>
#include <megaroute/detail/layers/sweep_plan.hpp>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/result.hpp>
#include <optional>

namespace megaroute::detail {

/// The largest magnitude of any step of a solution, or of the travel in one.
template <class Cost>
[[nodiscard]] Cost largest_step(const priced_solution<Cost>& priced) noexcept {
    Cost largest = std::abs(priced.finish_cost);
    for (const auto& step : priced.visits) largest = std::max({largest, std::abs(step.cost), std::abs(step.travel)});
    return largest;
}

/// What sweeps have shown about the routes of a job, or of one part of it.
template <class Cost>
struct proof {
    safe_bound<Cost> bound;
    /// Whether a sweep on the model's own functions has dropped nothing. No other can then do better, even if rounding
    /// leaves the bound short of the best route.
    bool exhausted = false;
};

/// The best solution and the best lower bound so far. Whether the two make a proof is decided here and nowhere else.
template <class Cost>
class incumbent : public best_route<Cost> {
public:
    explicit incumbent(const priced_job<Cost>& job, std::atomic<Cost>* ceiling = nullptr)
        : best_route<Cost>(job, ceiling), job_(job) {}

    [[nodiscard]] safe_bound<Cost> lower_bound() const noexcept { return bound_; }
    [[nodiscard]] bool proven() const noexcept { return closes({bound_}) && value_error() <= bearable_error(); }
    /// Whether `shown` leaves nothing to look for among the routes that it is about.
    [[nodiscard]] bool closes(const proof<Cost>& shown) const noexcept {
        return shown.exhausted ||
               shown.bound.value() >= cutoff_for(this->to_beat()) - static_cast<Cost>(bearable_error());
    }
    /// Whether the solve may stop: there is a proof, or rounding rules one out, or the route is good enough for the
    /// job.
    [[nodiscard]] bool settled() const noexcept {
        return exhausted_ || proven() || to_real(this->to_beat()) < job_.good_enough;
    }

    /// How far rounding may leave a bound short of a proof.
    [[nodiscard]] double bearable_error() const noexcept {
        if (!is_finite(this->to_beat())) return 0;
        return detail::bearable_error(this->to_beat(), this->exists() ? largest_step(this->priced()) : Cost{0});
    }

    void raise_bound(safe_bound<Cost> bound) {
        if (bound > bound_) set_bound(bound);
    }

    /// Takes the route of a sweep, and returns what the sweep proves.
    [[nodiscard]] proof<Cost> judge(const sweep_outcome<Cost>& found, bool from_terms, team& ranks) {
        return {agrees_with(found, ranks) ? found.bound : less_doubt(found.bound, ranks),
                found.complete && !from_terms};
    }
    /// Takes a proof about all routes.
    void take(const proof<Cost>& shown) {
        raise_bound(shown.bound);
        exhausted_ = exhausted_ || shown.exhausted;
    }
    /// Takes the route and the proof of a sweep of the whole job.
    void take(const sweep_outcome<Cost>& found, bool from_terms, team& ranks) { take(judge(found, from_terms, ranks)); }

    /// Leaves every rank with the best solution of any, and with the weakest bound of any.
    void share(team& ranks) {
        best_route<Cost>::share(ranks);
        bound_ = least_of_all(bound_, ranks);
    }
    [[nodiscard]] static safe_bound<Cost> least_of_all(safe_bound<Cost> own, team& ranks) {
        return safe_bound<Cost>::exactly(
            from_ordered<Cost>(ranks.reduced(to_ordered(own.value()), team::reduction::min)));
    }

    [[nodiscard]] result<Cost> to_result(stop_reason reason) const {
        result<Cost> out;
        const bool solved = this->exists();
        if (solved) static_cast<priced_solution<Cost>&>(out) = this->priced();
        out.status =
            proven() ? (solved ? status::optimal : status::infeasible) : (solved ? status::feasible : status::unknown);
        out.lower_bound = reported_bound();
        out.stop_reason = settled() ? stop_reason::completed : reason;
        out.statistics = job_.control.totals();
        if (exhausted_ && !proven()) {
            out.explanation =
                "every route was tried, but rounding hides differences as small as the tolerance of a "
                "proof: large costs of both signs cancel, or the model computes in single precision";
        }
        return out;
    }

private:
    /// A difference of more than this share of a route's costs is blamed on a broken law, and not on low precision.
    static constexpr double broken_law = 1e-5;

    /// The sum of the magnitudes of a solution's costs.
    [[nodiscard]] static double size_of(const priced_solution<Cost>& priced) noexcept {
        double size = std::abs(to_real(priced.finish_cost));
        for (const auto& step : priced.visits) size += std::abs(to_real(step.cost)) + std::abs(to_real(step.travel));
        return size;
    }

    /// Returns the rounding error of the best route's value. A proof needs it to be small, or a value that was rounded
    /// down could meet the bound by mistake.
    [[nodiscard]] double value_error() const noexcept {
        if (std::integral<Cost> || job_.goal != objective::sum || !this->exists()) return 0;
        return rounding_error(job_.summed_tasks() + 2, size_of(this->priced()));
    }

    /// Offers the sweep's route if it seems better, and checks that the caller's functions give it the sweep's value,
    /// within the error model. Returns false if the model turns out to compute in less precision than it returns.
    /// Throws invalid_cost if the difference is too large for that, since the model has then broken a law and no proof
    /// would mean anything.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool agrees_with(const sweep_outcome<Cost>& found, team& ranks) {
        if (found.route.empty() || found.value >= this->value()) return true;
        const evaluation<Cost> priced = this->offer(found.plan(job_));
        const double difference = std::abs(static_cast<double>(priced.value - found.value));
        const auto expected = [&] { return job_.errors(ranks).of_terms(to_real(found.value)); };
        // A sweep keeps routes that rounding may have put over the limit, and some of them really are over it.
        const bool is_priced =
            priced.feasible() || (std::floating_point<Cost> && priced.violation->broken == violation::rule::limit);
        if (is_priced && difference <= std::max(expected(), bearable_error() / 2)) return true;
        if (is_priced && std::floating_point<Cost>) {
            job_.costs.notes().doubt_precision();
            set_bound(less_doubt(bound_, ranks));
            if (difference <= expected() + broken_law * size_of(priced)) return false;
        }
        throw invalid_cost(
            "the model prices a route differently from what its declared capabilities imply, or "
            "differently from one call to the next; check_laws() can show where");
    }

    /// Returns `bound` lowered by the error of the terms, for use after the model's precision has come into doubt.
    [[nodiscard]] safe_bound<Cost> less_doubt(safe_bound<Cost> bound, team& ranks) const {
        return safe_bound<Cost>::below(bound.value(), job_.errors(ranks).of_terms(to_real(bound.value())));
    }

    void set_bound(safe_bound<Cost> bound) {
        bound_ = bound;
        if (const auto known = reported_bound()) job_.control.note_bound(static_cast<double>(*known));
    }

    [[nodiscard]] std::optional<Cost> reported_bound() const noexcept {
        if (proven()) return is_finite(this->to_beat()) ? std::optional(this->to_beat()) : std::nullopt;
        return bound_.known() ? std::optional(std::min(bound_.value(), this->to_beat())) : std::nullopt;
    }

    const priced_job<Cost>& job_;
    safe_bound<Cost> bound_;
    bool exhausted_ = false;  ///< as in `proof`
};

}  // namespace megaroute::detail
