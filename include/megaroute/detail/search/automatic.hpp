#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/search/beams.hpp>
#include <megaroute/detail/search/local_search.hpp>

namespace megaroute::detail {

/// The default method. Local search, windows, tuning the bound and beams take turns; each turn of a kind is larger
/// than the last, and the kind that has had the least work for its share goes next. So whichever suits the problem
/// costs a small multiple of what it would cost alone. A beam that drops nothing ends it.
template <class Cost, bool Tables>
class automatic {
public:
    automatic(const instance<Cost>& job, step_tables<Cost, Tables>& tables, team& ranks,
              std::span<const node_id> starts, word seed, incumbent<Cost>& best)
        : limits_(job.limits),
          ranks_(ranks),
          best_(best),
          random_(seed),
          exact_(job, tables, fidelity::exact, ranks, starts, best),
          rough_(job, tables, fidelity::rough, ranks, starts, best),
          has_rough_(tables.rough() != nullptr),
          search_(job, tables, ranks, starts, seed),
          first_turn_(std::min(1e6 + 2e3 * static_cast<double>(job.net.tasks() * job.net.tasks()),
                               job.offers.is_static ? 3e8 : 3e9)) {}

    [[nodiscard]] const std::optional<solution>& spare() const noexcept { return search_.spare(); }

    /// Returns after a proof, or before a turn that would take its work in all past `allowance`. Any limit throws.
    void run(double allowance) {
        const double end = limits_.work() + allowance;
        while (!best_.proven()) {
            limits_.check();
            limits_.check_work();
            // With no proof in reach and no other limit, the searches would go on for ever.
            if (exact_.out_of_memory() &&
                !ranks_.any(is_finite(limits_.time_left()) || is_finite(limits_.work_left()))) {
                throw interrupted{stop_reason::memory_limit};
            }
            const auto due = schedule();
            const auto next = static_cast<activity>(std::min_element(due.begin(), due.end()) - due.begin());
            const double size =
                next == tuning ? exact_.tuning_work() : std::max(std::min(first_turn_, allowance / 4), spent_[next]);
            if (limits_.work() + size / 2 > end) return;
            take_turn(next, size);
        }
    }

private:
    enum activity { search, windows, tuning, rough_tuning, beam, activities };

    /// The rough table stands in until the exact one has a bound.
    [[nodiscard]] beam_series<Cost, Tables>& beams() noexcept {
        return rough_.has_bound() && !exact_.has_bound() ? rough_ : exact_;
    }

    /// When each activity is next due, on a clock of work per share.
    std::array<double, activities> schedule() {
        std::array<double, activities> due{};
        due.fill(infinite<double>);
        const bool bounded = beams().has_bound();
        // A proof needs the beams to close about half of the gap. Nearing that, they get the time of the others.
        const bool near_proof = exact_.beam_gain() > 0.25 && exact_.can_widen() && barren_[search] >= 2;
        const double share = near_proof ? 0.15 : 1;
        const auto tuning_due = [&](const beam_series<Cost, Tables>& series, double first_share) {
            return series.tuning_work() /
                   (series.has_bound() ? std::clamp(8 * series.tuning_gain() * share, 0.05, 4.0) : first_share);
        };
        const bool stand_in = has_rough_ && !exact_.has_bound() && rough_.can_tune();
        const bool tunable = exact_.can_tune();
        if (stand_in) due[rough_tuning] = tuning_due(rough_, 50);
        if (tunable) due[tuning] = tuning_due(exact_, has_rough_ ? 4 : 16);
        // The searches do far less for an additive model than beams with a bound do.
        due[search] = spent_[search] / (share * (bounded && !search_.is_specialised() ? 0.25 : 1));

        // Sweeps are blind until there is a bound, so they wait for one that is in reach.
        if (!bounded && (tunable || stand_in)) return due;
        const double entry = bounded ? 0 : 10 * exact_.least_work();
        if (best_.exists()) {
            due[windows] = entry + (spent_[windows] + first_turn_) * (1 + barren_[windows]) / (0.3 * share);
        }
        if (beams().can_widen()) {
            due[beam] = entry + spent_[beam] / (bounded ? 1 : 0.3);
        } else if (exact_.can_widen()) {
            due[beam] = 100 * exact_.least_work() + spent_[beam] / 0.3;
        }
        return due;
    }

    void take_turn(activity kind, double size) {
        const double before = limits_.work();
        const Cost value = best_.value();
        switch (kind) {
            case search:
                search_.run(best_, size);
                break;
            case windows:
                beams().sweep_windows(size, random_);
                break;
            case tuning:
                exact_.tune();
                break;
            case rough_tuning:
                rough_.tune();
                break;
            default:
                (beams().can_widen() ? beams() : exact_).widen();
        }
        // A rank that ran out of memory in a turn has counted less.
        limits_.spend(ranks_.most(limits_.work()) - limits_.work());
        spent_[kind] += limits_.work() - before;
        barren_[kind] = best_.value() < value ? 0 : barren_[kind] + 1;
    }

    control& limits_;
    team& ranks_;
    incumbent<Cost>& best_;
    random_source random_;
    beam_series<Cost, Tables> exact_;
    beam_series<Cost, Tables> rough_;
    bool has_rough_;
    local_search<Cost, Tables> search_;
    double first_turn_;
    std::array<double, activities> spent_{};
    std::array<double, activities> barren_{};  ///< turns since the last better route
};

}  // namespace megaroute::detail
