#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <memory>

namespace megaroute::detail {

/// The effort of a tuning. A tuning goes in rounds, each of some ascent steps and then one pricing of all arcs.
struct tuning_effort {
    double per_step = 0;
    double per_pricing = 0;
    std::size_t steps_per_round = 1;
    double other_pricings = 0;  ///< what the pricings before the first round and after the last take, in `per_pricing`

    [[nodiscard]] double of(std::size_t steps) const noexcept {
        const auto count = static_cast<double>(steps);
        return count * per_step + (count / static_cast<double>(steps_per_round) + other_pricings) * per_pricing;
    }
};

/// Finds good multipliers for a relaxation, by column generation. The ascent works on a small core of promising arcs.
/// After each round of steps every arc is priced, which gives a true bound and renews the core. The ascent is smoothed
/// by a temperature, which follows the gap that is left and falls during the tuning.
class tuner {
public:
    tuner(const tuner&) = delete;
    tuner& operator=(const tuner&) = delete;
    virtual ~tuner() = default;

    [[nodiscard]] virtual tuning_effort effort() const noexcept = 0;
    /// The relaxation mixes routes. This returns the part of that mixture in which task j comes before task u.
    [[nodiscard]] virtual float share_before(task j, task u) const noexcept = 0;

    /// Takes about `steps` steps from the multipliers so far, and returns the bound that they lead to. `target` is the
    /// value of a good route, or infinite. Arcs that no route below `cutoff` can use are dropped for good, so the
    /// cutoff must never rise from one call to the next.
    [[nodiscard]] std::unique_ptr<lagrangian_bound> tune(std::size_t steps, double target, double cutoff) {
        target_ = target;
        cutoff_ = cutoff;
        const cooling plan = begin(steps);
        const auto rounds = static_cast<double>(plan.rounds);
        for (std::size_t round = 0; round < plan.rounds; ++round) {
            if (ranks_.any(best_bound_ >= std::min(target_, cutoff_))) break;
            const std::size_t count = renew_core();
            const double stepping = static_cast<double>(count) * effort().per_step;
            if (!job_.control.affords(stepping + effort().other_pricings * effort().per_pricing)) break;
            const double hottest = plan.hottest * gap_per_task() / scale_;
            for (std::size_t s = 0; s < count; ++s) {
                const double done =
                    (static_cast<double>(round) + static_cast<double>(s) / static_cast<double>(count)) / rounds;
                const double temperature = hottest * std::pow(plan.coldest / plan.hottest, done);
                step(static_cast<float>(std::clamp(temperature, 1e-7, 1e7)));
            }
            job_.control.spend(stepping);
            price(round + 1, plan.rounds);
        }
        return finish();
    }

protected:
    /// The plan of one tuning: its number of rounds, and its first and last temperatures as shares of the gap per task.
    struct cooling {
        std::size_t rounds;
        double hottest;
        double coldest;
    };

    tuner(const job_outline& job, team& ranks) : job_(job), ranks_(ranks) {}

    /// Plans a tuning, and leaves all arcs priced under the multipliers from which it begins.
    [[nodiscard]] virtual cooling begin(std::size_t steps) = 0;
    /// Renews the core from the last pricing, and returns the number of steps to take on it.
    [[nodiscard]] virtual std::size_t renew_core() = 0;
    virtual void step(float temperature) = 0;
    /// Prices all arcs after `done` rounds, and raises `best_bound_`.
    virtual void price(std::size_t done, std::size_t rounds) = 0;
    /// Ends a tuning, and returns the best bound that it can build.
    [[nodiscard]] virtual std::unique_ptr<lagrangian_bound> finish() = 0;

    [[nodiscard]] double gap_per_task() const noexcept {
        return (target_ - best_bound_) / static_cast<double>(job_.net.tasks());
    }
    /// Returns a cost in the units of the ascent, which works in single precision.
    [[nodiscard]] float scaled(double cost) const noexcept {
        return static_cast<float>(std::clamp(cost / scale_, -1e12, 1e12));
    }

    const job_outline& job_;
    team& ranks_;
    double scale_ = 1;  ///< the cost that counts as 1 in the ascent
    double best_bound_ = 0;
    double target_ = 0;
    double cutoff_ = 0;
};

}  // namespace megaroute::detail
