#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/bounds/simple_bounds.hpp>
#include <megaroute/detail/layers/full_size.hpp>
#include <megaroute/detail/search/beams.hpp>
#include <megaroute/detail/search/local_search.hpp>
#include <megaroute/detail/search/windows.hpp>

namespace megaroute::detail {

/// The default method. Local search, windows, tuning the bound and beams take turns; each turn of a kind is larger
/// than the last, and the kind that has had the least work for its share goes next. So whichever suits the problem
/// costs a small multiple of what it would cost alone. A beam that drops nothing ends it.
template <class Cost, bool Tables>
class automatic {
public:
    automatic(const instance<Cost>& job, step_tables<Cost, Tables>& tables, team& ranks, std::span<const node_id> starts,
              word seed, incumbent<Cost>& best)
        : job_(job), limits_(job.limits), tables_(tables), ranks_(ranks), starts_(starts), best_(best), random_(seed),
          beams_(job, tables, ranks, starts, best), search_(job, tables, ranks, starts, seed) {}

    [[nodiscard]] const std::optional<solution>& spare() const noexcept { return search_.spare(); }

    /// Returns after a proof; any limit throws. `full_work` is the work of a sweep without a width, if it fits.
    void run(double full_work) {
        const auto tasks = static_cast<double>(job_.net.tasks());
        account search{1e6 + 2e3 * tasks * tasks};
        account windows;
        account tuning;
        account beams;
        const double began = limits_.work();
        while (!best_.proven()) {
            limits_.check();
            limits_.check_work();
            const double spent = limits_.work() - began;
            if (!beams_.stuck() && spent > full_work / 4) {
                beams_.run(unlimited_width);
                continue;
            }
            if (beams_.stuck() && !ranks_.any(is_finite(limits_.time_left()) || is_finite(limits_.work_left()))) {
                throw interrupted{stop_reason::memory_limit};
            }
            // Beams are blind until the bound exists, so they wait for it as long as it is in reach.
            const bool bounded = beams_.has_bound();
            const bool tunable = beams_.can_tune();
            const double never = infinite<double>;
            const double due[] = {
                search.due(KNOB(SSHARE, 0.5)),
                best_.exists() && affordable() ? windows.due(KNOB(WSHARE, 0.1)) + 2 * search.size : never,
                tunable ? (bounded ? (tuning.spent + 2 * beams_.tuning_work()) / KNOB(TSHARE, 1) : beams_.tuning_work() / 8) : never,
                beams_.stuck() || (tunable && !bounded) ? never : beams.due(bounded ? 1 : 0.3) + (bounded ? 0 : beams_.least_work())};
            const auto next = std::ranges::min_element(due) - due;
            const double t0 = limits_.elapsed(), w0 = limits_.work();
            switch (next) {
                case 0: take_turn(search, [&] { search_.run(best_, std::min(search.size, full_work / 8)); }); break;
                case 1: take_turn(windows, [&] { sweep_windows(search.size / 8); }); break;
                case 2: take_turn(tuning, [&] { beams_.tune(); }); break;
                default: take_turn(beams, [&] { beams_.widen(); });
            }
            if (KNOB(TRACE, 0)) std::fprintf(stderr, "%7.2f %-7s took %6.3f work %6.3f ub %.4f lb %.4f width %zu states %zu mem %zu\n", limits_.elapsed(), std::array{"search", "window", "tune", "beam"}[next], limits_.elapsed() - t0, (limits_.work() - w0) / 1e9, double(best_.value()), best_.lower_bound(), beams_.width(), limits_.counts.states, limits_.memory.peak() >> 20);
        }
    }

private:
    struct account {
        double size = 0;  ///< of the next turn
        double spent = 0;
        double barren = 0;  ///< turns since the last better route

        [[nodiscard]] double due(double share) const noexcept { return spent / share; }
    };

    void take_turn(account& kind, function_ref<void()> body) {
        const double before = limits_.work();
        const Cost value = best_.value();
        body();
        limits_.spend(ranks_.most(limits_.work()) - limits_.work());
        kind.spent += limits_.work() - before;
        kind.size *= 2;
        kind.barren = best_.value() < value ? 0 : kind.barren + 1;
    }

    [[nodiscard]] bool affordable() const noexcept { return beams_.has_bound() || (!tables_.tabulated() && beams_.least_work() < 1e9); }

    void sweep_windows(double work) {
        limits_.enter("windows");
        const std::size_t tasks = job_.net.tasks();
        team alone;
        for (const double end = limits_.work() + work; limits_.work() < end;) {
            const std::size_t size = std::min<std::size_t>(tasks, beams_.has_bound() ? 8 + random_.below(KNOB(WSIZE, 40)) : 4 + random_.below(6));
            const std::size_t first = std::clamp(random_.below(tasks + size / 2), size / 2, tasks - size + size / 2) - size / 2;
            const precedence_graph order = window_order(job_.net, job_.order, best_.route(), first, size);
            beams_.run_near(order, KNOB(WWIDTH, 1000), alone, random_.chance(0.5));
        }
        best_.share(ranks_);
    }

    const instance<Cost>& job_;
    control& limits_;
    step_tables<Cost, Tables>& tables_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    random_source random_;
    beam_series<Cost, Tables> beams_;
    local_search<Cost, Tables> search_;
};

}  // namespace megaroute::detail
