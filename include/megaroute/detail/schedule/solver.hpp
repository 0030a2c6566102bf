#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/simple_bounds.hpp>
#include <megaroute/detail/improve/greedy.hpp>
#include <megaroute/detail/improve/nearest.hpp>
#include <megaroute/detail/layers/full_size.hpp>
#include <megaroute/detail/schedule/automatic.hpp>
#include <megaroute/detail/schedule/dead_ends.hpp>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

namespace megaroute::detail {

[[noreturn]] inline void refuse_for_memory(const std::string& what, double needed, double limit,
                                           const std::string& advice) {
    const auto readable = [](double bytes) -> std::string {
        if (!is_finite(bytes)) return "more than 1e308 bytes";
        std::ostringstream text;
        text.precision(3);
        text << (bytes < 1e9 ? bytes / 0x1p20 : bytes / 0x1p30) << (bytes < 1e9 ? " MiB" : " GiB");
        return text.str();
    };
    throw insufficient_memory(
        what + " needs about " + readable(needed) + " and the limit is " + readable(limit) + advice, needed, limit);
}

/// Runs a method on one job.
template <class Cost>
class solver {
public:
    // These are defined below, since MEGAROUTE_EXTERN_ENGINE would not keep inline members from being compiled.
    solver(const priced_job<Cost>& job, const options& opts, team& ranks);
    ~solver();

    /// Improves `best` by the chosen method, and tells why it stopped.
    stop_reason solve(incumbent<Cost>& best);
    /// The least total from each start, infinite where there is none.
    stop_reason start_values(std::vector<Cost>& values);
    /// Says why a result is infeasible, where that is quick to find.
    void explain(result<Cost>& found);

private:
    stop_reason solve_from(std::span<const node_id> starts, incumbent<Cost>& best) {
        std::optional<automatic<Cost>> schedule;
        stop_reason reason = ranks_.attempt([&] {
            if (job_.net.tasks() == 0) {
                for (const node_id start : starts) best.offer(solution{start, {}});
                return best.raise_bound(safe_bound<Cost>::exactly(best.value()));
            }
            if (opts_.method == method::greedy) return walk_greedily(starts, best, false);
            if (opts_.method == method::full) {
                require_room(starts, true);
                return solve_fully(starts, best);
            }
            best.offer(first_plan(job_, starts.front()));
            best.raise_bound(declared_bound(job_, starts));
            if (opts_.method == method::beam) return run_beam(starts, best);

            std::optional<full_size> size;
            if (job_.net.tasks() <= policy::slow_greedy_tasks) {
                size.emplace(measure(starts));
                if (size->estimate().states < policy::few_states) tables_.prepare(ranks_);
                const double instant = std::min(policy::instant_full, job_.control.work_left());
                if (full_work(*size, true) < instant && ranks_.fits([&] { solve_fully(starts, best); })) return;
            }
            warm_up(starts, best);
            if (!size) size.emplace(measure(starts));
            schedule.emplace(job_, tables_, ranks_, starts, opts_.seed, best);
            const double sure = full_work(*size, true);
            if (job_.control.affords(sure)) {
                schedule->run(sure < policy::sure_full ? policy::share_before_full * sure : sure);
                if (!best.settled()) std::ignore = ranks_.fits([&] { solve_fully(starts, best); });
            }
            schedule->run(infinite<double>);
        });
        ranks_.together([&] {
            if (schedule && schedule->spare() && reason != stop_reason::completed) best.offer(*schedule->spare());
            best.share(ranks_);
        });
        return reason;
    }

    /// Walks that finish before a stop still count. As a warm-up, they leave most of the time and the work unused.
    void walk_greedily(std::span<const node_id> starts, incumbent<Cost>& best, bool warming_up) {
        run_control& control = job_.control;
        control.enter("greedy");
        std::vector<std::optional<solution>> plans(starts.size());
        std::atomic<word> spent{0};
        const double time = is_finite(control.time_left()) && warming_up ? control.time_left() : 0;
        const auto count = static_cast<double>(starts.size());
        const stop_reason reason = team().attempt([&] {
            parallel_for(starts.size(), [&](std::size_t k, std::size_t) {
                const double reserve = k < 2 ? policy::first_walks_reserve : policy::greedy_reserve;
                const double allowance = control.work_left() * (warming_up ? 1 - reserve : 1) /
                                         (warming_up && k < 2 ? std::min(count, 2.0) : count);
                greedy_walk<Cost> walk(job_, starts[k]);
                plans[k] = walk.run(reserve * time, allowance);
                spent += static_cast<word>(walk.work_done());
            });
        });
        for (const auto& plan : plans) {
            if (plan) best.offer(*plan);
        }
        if (reason != stop_reason::completed) throw interrupted{reason};
        control.spend(ranks_.most(static_cast<double>(spent)));
        best.share(ranks_);
        control.require(0);
    }

    void warm_up(std::span<const node_id> starts, incumbent<Cost>& best) {
        const auto tasks = static_cast<double>(job_.net.tasks());
        if (job_.offers.additive && job_.net.tasks() > policy::slow_greedy_tasks &&
            job_.control.affords(work::term * tasks * tasks)) {
            best.offer(nearest_first(job_, starts.front()));
            job_.control.spend(work::term * tasks * tasks);
        }
        walk_greedily(starts, best, true);
        if (best.exists()) best.offer(best.realise(best.route()));
        close_order();
        if (!best.exists() && job_.offers.additive && find_dead_end(job_, starts)) {
            return best.raise_bound(safe_bound<Cost>::exactly(infinite<Cost>));
        }
        tables_.prepare(ranks_);
        if (job_.offers.is_static && tables_.matrix() != nullptr) best.raise_bound(arc_bound(job_, *tables_.matrix()));
        const double bound_work = work::term * static_cast<double>(job_.net.points()) * tasks;
        if (job_.goal == objective::sum && job_.offers.additive && job_.offers.nonnegative && job_.offers.has_work &&
            !job_.offers.is_static && job_.control.affords(bound_work)) {
            safe_bound<Cost> bound;
            if (ranks_.fits([&] { bound = work_bound(job_); })) best.raise_bound(best.least_of_all(bound, ranks_));
            job_.control.spend(bound_work);
        }
    }

    void run_beam(std::span<const node_id> starts, incumbent<Cost>& best) {
        warm_up(starts, best);
        const auto run = [&](auto&& sweeper) {
            for (int round = 0; round < 2 && !best.settled() && sweeper.beams().can_tune(); ++round) sweeper.tune();
            if (!best.settled()) sweeper.run(opts_.width);
            if (sweeper.beams().out_of_memory()) throw interrupted{stop_reason::memory_limit};
        };
        if (!tables_.tabulated() && tables_.rough_table() != nullptr) {
            run(guide<Cost>(job_, *tables_.rough_table(), ranks_, starts, best));
        } else {
            run(prover<Cost>(job_, tables_, ranks_, starts, best));
        }
    }

    void solve_fully(std::span<const node_id> starts, incumbent<Cost>& best) {
        tables_.prepare(ranks_);
        prover<Cost>(job_, tables_, ranks_, starts, best).sweep_fully();
    }

    /// The least total from each start, by one sweep, or by a second if terms are too inexact for any of them.
    std::vector<Cost> sweep_all_starts() {
        job_.control.enter("full");
        const sweep_plan<Cost> plan{.order = &job_.order, .starts = starts_, .keep_route = false};
        const std::vector<Cost> values = sweep<Cost>(job_, tables_.eager_steps(), ranks_, plan).run().by_start;
        const error_model errors = job_.errors(ranks_);
        const bool inexact = tables_.eager_steps().from_terms() && std::ranges::any_of(values, [&](Cost value) {
                                 return is_finite(value) &&
                                        errors.of_terms(to_real(value)) > relative_tolerance * std::abs(to_real(value));
                             });
        return inexact ? sweep<Cost>(job_, tables_.direct(), ranks_, plan).run().by_start : values;
    }

    /// For a phase that cannot be interrupted: it does not begin unless it can end within the limits.
    void begin_whole(double effort) {
        job_.control.require(effort);
        if (effort > policy::instant_full && effort > work::second * ranks_.least(job_.control.time_left()))
            throw interrupted{stop_reason::time_limit};
        job_.control.spend(effort);
    }

    /// Sweeps, tables and bounds read the transitive closure of precedence, which is large for a large job.
    void close_order() {
        const double bytes = order_closure::bytes_for(job_.net.tasks());
        if (bytes <= policy::uncounted_bytes || closure_memory_) return;
        if (bytes > ranks_.least(static_cast<double>(job_.control.memory.limit())))
            throw interrupted{stop_reason::memory_limit};
        closure_memory_.emplace(job_.control.memory, static_cast<std::size_t>(bytes));
        begin_whole(bytes);
        std::ignore = job_.order.successors(0);
    }

    [[nodiscard]] full_size measure(std::span<const node_id> starts) {
        close_order();
        begin_whole(work::set_count(static_cast<double>(job_.net.tasks())));
        return {job_.net, job_.order, starts.size()};
    }

    [[nodiscard]] double room() {
        return ranks_.least(static_cast<double>(job_.control.memory.limit())) * static_cast<double>(ranks_.size());
    }

    /// Infinite when the sweep would not fit.
    [[nodiscard]] double full_work(const full_size& size, bool keep_route) {
        if (size.bytes(keep_route) > policy::full_memory_share * room()) return infinite<double>;
        return size.work_for(tables_.steps().pair_work()) +
               (tables_.tabulated() ? tables_.table()->work_to_complete() : 0);
    }

    void require_room(std::span<const node_id> starts, bool keep_route) {
        const double limit = room();
        double needed = order_closure::bytes_for(job_.net.tasks());
        if (needed <= std::max(limit, policy::uncounted_bytes)) needed = measure(starts).bytes(keep_route);
        if (needed > limit) refuse_for_memory("a full solve", needed, limit, "; the automatic method needs far less");
    }

    const priced_job<Cost>& job_;
    const options& opts_;
    team& ranks_;
    reservation route_memory_;
    std::optional<reservation> closure_memory_;
    step_tables<Cost> tables_;
    std::vector<node_id> starts_;
};

template <class Cost>
solver<Cost>::solver(const priced_job<Cost>& job, const options& opts, team& ranks)
    : job_(job), opts_(opts), ranks_(ranks), tables_(job, policy::table_patience), starts_(job.net.starts()) {
    std::iota(starts_.begin(), starts_.end(), node_id{0});
    const double needed = policy::bytes_per_task * static_cast<double>(job.net.tasks()) +
                          policy::bytes_per_point * static_cast<double>(job.net.points());
    if (needed <= policy::uncounted_bytes) return;
    const double limit = ranks.least(static_cast<double>(job.control.memory.limit()));
    if (needed > limit)
        refuse_for_memory("any solve of " + std::to_string(job.net.tasks()) + " tasks", needed, limit, "");
    route_memory_ = reservation(job.control.memory, static_cast<std::size_t>(needed));
}

template <class Cost>
solver<Cost>::~solver() = default;

template <class Cost>
stop_reason solver<Cost>::solve(incumbent<Cost>& best) {
    return solve_from(starts_, best);
}

template <class Cost>
stop_reason solver<Cost>::start_values(std::vector<Cost>& values) {
    const stop_reason reason = ranks_.attempt([&] {
        if (job_.net.tasks() == 0) return;
        if (opts_.method == method::full) require_room(starts_, false);
        close_order();
        tables_.prepare(ranks_);
        // One sweep gives all values, but with a bound each start has a proof that is far smaller.
        const bool bounded = tables_.tabulated() && job_.goal == objective::sum;
        const double proofs =
            static_cast<double>(starts_.size()) * (bounded ? policy::bounded_proof : policy::blind_proof);
        if (opts_.method == method::full || full_work(measure(starts_), false) < proofs) values = sweep_all_starts();
    });
    if (reason != stop_reason::completed) return reason;
    for (std::size_t start = values.size(); start < starts_.size(); ++start) {
        incumbent<Cost> best(job_);
        const stop_reason why = solve_from({&starts_[start], 1}, best);
        if (!best.settled()) return why;
        values.push_back(best.value());
    }
    return reason;
}

template <class Cost>
void solver<Cost>::explain(result<Cost>& found) {
    if (found.status != status::infeasible) return;
    std::optional<dead_end> cause = dead_end{{}, "finishing from a start is forbidden"};
    if (job_.net.tasks() > 0 && ranks_.attempt([&] { cause = find_dead_end(job_, starts_); }) != stop_reason::completed)
        return;
    found.explanation = cause ? cause->explanation : "every order that precedence allows has a forbidden move";
    if (cause) found.blocked_task = cause->at;
}

}  // namespace megaroute::detail
