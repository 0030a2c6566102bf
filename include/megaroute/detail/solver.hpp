#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/simple_bounds.hpp>
#include <megaroute/detail/layers/full_size.hpp>
#include <megaroute/detail/search/automatic.hpp>
#include <megaroute/detail/search/greedy.hpp>
#include <megaroute/detail/search/nearest.hpp>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

namespace megaroute::detail {

[[nodiscard]] inline std::string readable_bytes(double bytes) {
    if (!is_finite(bytes)) return "more than 1e308 bytes";
    std::ostringstream text;
    text.precision(3);
    text << (bytes < 1e9 ? bytes / 0x1p20 : bytes / 0x1p30) << (bytes < 1e9 ? " MiB" : " GiB");
    return text.str();
}

/// Runs a method on one instance.
template <class Cost, bool Tables>
class solver {
public:
    // These are defined below, since MEGAROUTE_EXTERN_ENGINE would not keep inline members from being compiled.
    solver(const instance<Cost>& job, const options& settings, team& ranks);
    ~solver();

    /// Improves `best` by the chosen method, and tells why it stopped.
    stop_reason solve(incumbent<Cost>& best);
    /// The least total from each start, infinite where there is none.
    stop_reason start_values(std::vector<Cost>& values);

private:
    stop_reason solve_from(std::span<const node_id> starts, incumbent<Cost>& best) {
        std::optional<automatic<Cost, Tables>> schedule;
        stop_reason reason = ranks_.attempt([&] {
            if (job_.net.tasks() == 0) {
                for (const node_id start : starts) best.offer(solution{start, {}});
                return best.raise_bound(infinite<double>);
            }
            if (settings_.method == method::greedy) return walk_greedily(starts, best, 0);
            if (settings_.method == method::full) {
                require_room(full_size(job_.net, job_.order, starts.size()), true);
                return solve_fully(starts, best);
            }
            best.offer(first_plan(job_, starts.front()));
            best.raise_bound(declared_bound(job_, starts));
            if (settings_.method == method::beam) return run_beam(starts, best);

            const full_size size(job_.net, job_.order, starts.size());
            if (size.estimate().states < 1e6) tables_.prepare(ranks_);
            if (full_work(size, true) < 2e7 && ranks_.fits([&] { solve_fully(starts, best); })) return;
            warm_up(starts, best);
            schedule.emplace(job_, tables_, ranks_, starts, settings_.seed, best);
            // A full sweep is the sure way. The others get a quarter of its work to beat it, or all when that is long.
            const double sure = full_work(size, true);
            schedule->run(sure < 2e10 ? sure / 4 : sure);
            if (!best.proven() && !ranks_.fits([&] { solve_fully(starts, best); })) schedule->run(infinite<double>);
        });
        ranks_.together([&] {
            if (schedule && schedule->spare() && reason != stop_reason::completed) best.offer(*schedule->spare());
            best.share(ranks_);
        });
        return reason;
    }

    /// Leaves `reserve` seconds of the time limit unused, or fewer for the first two starts. Walks that finish before a
    /// stop still count.
    void walk_greedily(std::span<const node_id> starts, incumbent<Cost>& best, double reserve) {
        job_.limits.enter("greedy");
        std::vector<std::optional<solution>> plans(starts.size());
        std::atomic<word> work{0};
        const stop_reason reason = team().attempt([&] {
            parallel_for(starts.size(), [&](std::size_t k, std::size_t) {
                greedy_walk<Cost> walk(job_, starts[k]);
                plans[k] = walk.run(k < 2 ? 0.6 * reserve : reserve);
                work += static_cast<word>(walk.work());
            });
        });
        for (const auto& plan : plans) {
            if (plan) best.offer(*plan);
        }
        if (reason != stop_reason::completed) throw interrupted{reason};
        job_.limits.spend(ranks_.most(static_cast<double>(work)));
        best.share(ranks_);
    }

    void warm_up(std::span<const node_id> starts, incumbent<Cost>& best) {
        if constexpr (Tables) {
            if (job_.net.tasks() > 200) best.offer(nearest_first(job_, starts.front()));
        }
        walk_greedily(starts, best, is_finite(job_.limits.time_left()) ? 0.92 * job_.limits.time_left() : 0);
        if (best.exists()) best.offer(best.realise(best.route()));
        tables_.prepare(ranks_);
        if constexpr (Tables) {
            if (job_.offers.is_static && tables_.matrix() != nullptr)
                best.raise_bound(arc_bound(job_, *tables_.matrix()));
            if (job_.goal == objective::sum && job_.offers.nonnegative && job_.offers.has_work &&
                !job_.offers.is_static) {
                double bound = 0;
                if (ranks_.fits([&] { bound = work_bound(job_); })) best.raise_bound(ranks_.least(bound));
            }
        }
    }

    void run_beam(std::span<const node_id> starts, incumbent<Cost>& best) {
        warm_up(starts, best);
        const bool rough = !tables_.tabulated() && tables_.table(fidelity::rough) != nullptr;
        beam_series<Cost, Tables> beams(job_, tables_, rough ? fidelity::rough : fidelity::exact, ranks_, starts, best);
        for (int round = 0; round < 2 && !best.proven() && beams.can_tune(); ++round) beams.tune();
        if (!best.proven()) beams.run(settings_.width);
        if (beams.out_of_memory()) throw interrupted{stop_reason::memory_limit};
    }

    void solve_fully(std::span<const node_id> starts, incumbent<Cost>& best) {
        tables_.prepare(ranks_);
        const sweep_outcome<Cost> found = sweep_all(starts, true);
        best.offer(found, tables_.eager_steps().negative_reach());
        best.raise_bound(infinite<double>);
    }

    sweep_outcome<Cost> sweep_all(std::span<const node_id> starts, bool keep_route) {
        job_.limits.enter("full");
        const sweep_plan<Cost> plan{.order = &job_.order, .starts = starts, .keep_route = keep_route};
        return sweep<Cost>(job_, tables_.eager_steps(), ranks_, plan).run();
    }

    [[nodiscard]] double room() {
        return ranks_.least(static_cast<double>(job_.limits.memory.limit())) * static_cast<double>(ranks_.size());
    }

    /// Infinite when the sweep would not fit.
    [[nodiscard]] double full_work(const full_size& size, bool keep_route) {
        if (size.bytes(keep_route) > 0.7 * room()) return infinite<double>;
        return size.work(tables_.steps().pair_work()) + (tables_.tabulated() ? tables_.work_to_complete() : 0);
    }

    void require_room(const full_size& size, bool keep_route) {
        const double needed = size.bytes(keep_route);
        const double limit = room();
        if (needed <= limit) return;
        throw insufficient_memory("a full solve needs about " + readable_bytes(needed) + " and the limit is " +
                                      readable_bytes(limit) + "; the automatic method works within any limit",
                                  needed, limit);
    }

    const instance<Cost>& job_;
    const options& settings_;
    team& ranks_;
    step_tables<Cost, Tables> tables_;
    std::vector<node_id> starts_;
};

template <class Cost, bool Tables>
solver<Cost, Tables>::solver(const instance<Cost>& job, const options& settings, team& ranks)
    : job_(job), settings_(settings), ranks_(ranks), tables_(job), starts_(job.net.starts()) {
    std::iota(starts_.begin(), starts_.end(), node_id{0});
}

template <class Cost, bool Tables>
solver<Cost, Tables>::~solver() = default;

template <class Cost, bool Tables>
stop_reason solver<Cost, Tables>::solve(incumbent<Cost>& best) {
    return solve_from(starts_, best);
}

template <class Cost, bool Tables>
stop_reason solver<Cost, Tables>::start_values(std::vector<Cost>& values) {
    const stop_reason reason = ranks_.attempt([&] {
        if (job_.net.tasks() == 0) return;
        const full_size size(job_.net, job_.order, starts_.size());
        if (settings_.method == method::full) require_room(size, false);
        tables_.prepare(ranks_);
        // One sweep gives all values, but with a bound each start has a proof that is far smaller.
        const double each =
            static_cast<double>(starts_.size()) * (tables_.tabulated() && job_.goal == objective::sum ? 2e8 : 1e11);
        if (settings_.method == method::full || full_work(size, false) < each)
            values = sweep_all(starts_, false).by_start;
    });
    if (reason != stop_reason::completed) return reason;
    for (std::size_t start = values.size(); start < starts_.size(); ++start) {
        incumbent<Cost> best(job_);
        const stop_reason why = solve_from({&starts_[start], 1}, best);
        if (!best.proven()) return why;
        values.push_back(best.value());
    }
    return reason;
}

// Every model uses one of four engines. A program may compile them once, and not in each file that solves.
#if defined(MEGAROUTE_DEFINE_ENGINE)
template class solver<double, false>;
template class solver<double, true>;
template class solver<std::int64_t, false>;
template class solver<std::int64_t, true>;
#elif defined(MEGAROUTE_EXTERN_ENGINE)
extern template class solver<double, false>;
extern template class solver<double, true>;
extern template class solver<std::int64_t, false>;
extern template class solver<std::int64_t, true>;
#endif

}  // namespace megaroute::detail
