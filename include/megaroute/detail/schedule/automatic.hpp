#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/improve/local_search.hpp>
#include <megaroute/detail/schedule/guide.hpp>
#include <megaroute/detail/schedule/prover.hpp>
#include <optional>

namespace megaroute::detail {

/// The default method. Local search, windows, tuning the bound and beams take turns; each turn of a kind is larger
/// than the last, and the kind that has had the least work for its share goes next. So whichever suits the problem
/// costs a small multiple of what it would cost alone. A beam that drops nothing ends it.
template <class Cost>
class automatic {
public:
    automatic(const priced_job<Cost>& job, step_tables<Cost>& tables, team& ranks, std::span<const node_id> starts,
              word seed, incumbent<Cost>& best)
        : control_(job.control),
          ranks_(ranks),
          best_(best),
          random_(seed),
          prover_(job, tables, ranks, starts, best),
          search_(job, tables, ranks, starts, seed) {
        if (tables.rough_table() != nullptr) guide_.emplace(job, *tables.rough_table(), ranks, starts, best);
        const auto tasks = static_cast<double>(job.net.tasks());
        first_turn_ = std::min(policy::least_turn + policy::turn_per_arc * tasks * tasks,
                               job.offers.is_static ? policy::longest_static_first_turn : policy::longest_first_turn);
    }

    [[nodiscard]] const std::optional<solution>& spare() const noexcept { return search_.spare(); }

    /// Returns once the job is settled, or before a turn that would take its work in all past `allowance`. Any limit
    /// throws.
    void run(double allowance) {
        const double end = control_.work_done() + allowance;
        while (!best_.settled()) {
            control_.check();
            control_.require(0);
            // With no proof in reach and no other limit, the searches would go on for ever.
            if (!prover_.can_widen() &&
                !ranks_.any(is_finite(control_.time_left()) || is_finite(control_.work_left()))) {
                throw interrupted{stop_reason::memory_limit};
            }
            const auto due = schedule();
            const auto next = static_cast<activity>(std::min_element(due.begin(), due.end()) - due.begin());
            const double size = next == tuning ? prover_.beams().tuning_work()
                                               : std::max(std::min(first_turn_, allowance / 4), spent_[next]);
            if (control_.work_done() + size / 2 > end) return;
            take_turn(next, size);
        }
    }

private:
    enum activity { search, windows, tuning, guide_tuning, beam, activities };

    /// The guide stands in until the prover has a bound.
    [[nodiscard]] bool guided() const noexcept {
        return guide_ && guide_->beams().has_bound() && !prover_.beams().has_bound();
    }

    /// When each activity is next due, on a clock of work per share.
    std::array<double, activities> schedule() {
        using namespace policy;
        std::array<double, activities> due{};
        due.fill(infinite<double>);
        const bool bounded = guided() || prover_.beams().has_bound();
        const bool near_proof =
            prover_.beam_gain() > near_proof_gain && prover_.can_widen() && barren_[search] >= near_proof_barren_turns;
        const double share = near_proof ? near_proof_share : 1;
        const auto tuning_due = [&](const beam_series<Cost>& beams, double first_share) {
            const double earned = tuning_share_per_gain * beams.tuning_gain() * share;
            return beams.tuning_work() /
                   (beams.has_bound() ? std::clamp(earned, least_tuning_share, most_tuning_share) : first_share);
        };
        const bool stand_in = guide_ && !prover_.beams().has_bound() && guide_->beams().can_tune();
        const bool tunable = prover_.beams().can_tune();
        if (stand_in) due[guide_tuning] = tuning_due(guide_->beams(), first_guide_tuning_share);
        if (tunable) due[tuning] = tuning_due(prover_.beams(), guide_ ? first_guided_tuning_share : first_tuning_share);
        due[search] = spent_[search] / (share * (bounded && !search_.is_specialised() ? search_share_beside_bound : 1));

        // Sweeps are blind until there is a bound, so they wait for one that is in reach.
        if (!bounded && (tunable || stand_in)) return due;
        const double entry = bounded ? 0 : blind_wait * prover_.least_work();
        if (best_.exists()) {
            due[windows] = entry + (spent_[windows] + first_turn_) * (1 + barren_[windows]) / (window_share * share);
        }
        if (guided() ? guide_->can_widen() : prover_.can_widen()) {
            due[beam] = entry + spent_[beam] / (bounded ? 1 : blind_beam_share);
        } else if (prover_.can_widen()) {
            due[beam] = blind_wait_beside_guide * prover_.least_work() + spent_[beam] / blind_beam_share;
        }
        return due;
    }

    void take_turn(activity kind, double size) {
        const double before = control_.work_done();
        const Cost value = best_.value();
        switch (kind) {
            case search:
                search_.run(best_, size);
                break;
            case windows:
                guided() ? guide_->sweep_windows(size, random_) : prover_.sweep_windows(size, random_);
                break;
            case tuning:
                prover_.tune();
                break;
            case guide_tuning:
                guide_->tune();
                break;
            default:
                guided() && guide_->can_widen() ? guide_->widen() : prover_.widen();
        }
        // A rank that ran out of memory in a turn has counted less.
        control_.spend(ranks_.most(control_.work_done()) - control_.work_done());
        spent_[kind] += control_.work_done() - before;
        barren_[kind] = best_.value() < value ? 0 : barren_[kind] + 1;
    }

    run_control& control_;
    team& ranks_;
    incumbent<Cost>& best_;
    random_source random_;
    prover<Cost> prover_;
    std::optional<guide<Cost>> guide_;
    local_search<Cost> search_;
    double first_turn_ = 0;
    std::array<double, activities> spent_{};
    std::array<double, activities> barren_{};  ///< turns since the last better route
};

}  // namespace megaroute::detail
