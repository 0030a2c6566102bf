#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <future>
#include <megaroute/detail/schedule/run.hpp>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The parallel scheme of the paper that docs/method.md cites. There is one subproblem for each task that can come
/// first. They are dealt to the ranks in turn, and solved without exchanging states. A rank solves its subproblems on a
/// second thread. Meanwhile the calling thread exchanges a regular message, the heartbeat, with the other ranks, which
/// carries the best solution, any limit that was reached, and failures.
template <class Cost>
class independent_computations {
    using solver_type = solver<Cost>;

public:
    /// Each subproblem stops early by itself, and the run as a whole never does. It would otherwise leave subproblems
    /// untried, and have no bound.
    independent_computations(run<Cost>& call, team& ranks)
        : call_(call),
          ranks_(ranks),
          dearest_answer_(std::exchange(call.control.early.dearest_answer, -infinite<double>)) {
        std::size_t dealt = 0;
        for (task j = 0; j < call.job.net.tasks(); ++j) {
            if (call.job.order.direct_predecessors(j).empty() && dealt++ % ranks.size() == ranks.rank())
                firsts_.push_back(j);
        }
    }

    [[nodiscard]] result<Cost> solve() {
        keeps_routes_ = true;
        take_warm_start(call_.opts, best_);
        ceiling_ = best_.value();
        auto bound = safe_bound<Cost>::exactly(infinite<Cost>);
        std::size_t bounded = 0;
        const stop_reason reason = run_all(true, [&](const priced_job<Cost>& part, solver_type& solver) {
            incumbent<Cost> own(part, &ceiling_);
            const stop_reason why = solver.solve(own);
            bound = std::min(bound, own.lower_bound());
            ++bounded;
            return own.settled() ? stop_reason::completed : why;
        });
        best_.raise_bound(best_.least_of_all(bounded == firsts_.size() ? bound : safe_bound<Cost>(), ranks_));
        best_.share(ranks_);
        result<Cost> found = best_.to_result(reason);
        solver_type(call_.job, call_.opts, ranks_).explain(found, call_.task_numbers);
        return found;
    }

    [[nodiscard]] start_value_function<Cost> start_values() {
        require_method_for_starts(call_.opts);
        std::vector<word> least(call_.job.net.starts(), to_ordered(infinite<Cost>));
        const stop_reason reason = run_all(false, [&](const priced_job<Cost>&, solver_type& solver) {
            std::vector<Cost> values;
            const stop_reason why = solver.start_values(values);
            for (std::size_t s = 0; s < values.size(); ++s) least[s] = std::min(least[s], to_ordered(values[s]));
            return why;
        });
        ranks_.reduce(least, team::reduction::min);
        std::vector<Cost> values(least.size());
        std::ranges::transform(least, values.begin(), from_ordered<Cost>);
        return to_start_values(values, reason, call_.control);
    }

private:
    using subproblem = function_ref<stop_reason(const priced_job<Cost>&, solver_type&)>;

    /// When subproblems stop for different reasons, the run reports the one that comes last here. So it claims the gap
    /// only if every subproblem is within it.
    static constexpr std::array reasons{stop_reason::completed,  stop_reason::gap_limit,    stop_reason::stalled,
                                        stop_reason::time_limit, stop_reason::memory_limit, stop_reason::work_limit,
                                        stop_reason::cancelled};
    [[nodiscard]] static word weight_of(stop_reason reason) noexcept {
        return static_cast<word>(std::ranges::find(reasons, reason) - reasons.begin());
    }

    /// Solves this rank's subproblems, and returns the reason for stopping that all ranks agree on. With `ration`, each
    /// subproblem gets an equal part of the time that is left, unless the method is `full`. The work limit is always
    /// divided equally.
    stop_reason run_all(bool ration, subproblem solve_one) {
        run_control& control = call_.control;
        control.enter("independent");
        stop_reason reason = stop_reason::completed;
        auto worker = std::async(std::launch::async, [&] {
            with_threads(call_.opts.threads, [&] {
                for (std::size_t k = 0; k < firsts_.size() && (k == 0 || !halt_.stop_requested()); ++k) {
                    const bool anytime = ration && call_.opts.method != method::full;
                    const stop_reason why = run_one(firsts_[k], anytime ? firsts_.size() - k : 1, solve_one);
                    if (why == stop_reason::memory_limit) out_of_memory_ = true;
                    if (weight_of(why) > weight_of(reason)) reason = why;
                    ++attempted_;
                }
            });
        });
        stop_reason halted = stop_reason::completed;
        try {
            halted = beat_until_done(worker);
        } catch (...) {
            halt_.request_stop();
            throw;
        }
        if (reason == stop_reason::cancelled || attempted_ < firsts_.size()) reason = halted;
        std::array<word, 3> sums{totals_.states, totals_.sweeps, totals_.work};
        ranks_.reduce(sums, team::reduction::sum);
        control.counts = {.states = sums[0],
                          .largest_layer = ranks_.reduced(totals_.largest_layer, team::reduction::max),
                          .sweeps = sums[1]};
        control.spend(effort::millisecond * static_cast<double>(sums[2]));
        const reservation peak(control.memory, totals_.peak_memory);
        return reasons[ranks_.reduced(weight_of(reason), team::reduction::max)];
    }

    /// Keeps the heartbeat until every rank has finished. Returns why the subproblems were told to stop, or `completed`
    /// if they were not.
    stop_reason beat_until_done(std::future<void>& worker) {
        run_control& control = call_.control;
        stop_reason halted = stop_reason::completed;
        auto pause = std::chrono::microseconds(200);
        for (bool busy = true; busy;
             pause = std::min<std::chrono::microseconds>(2 * pause, std::chrono::milliseconds(20))) {
            if (!worker.valid()) std::this_thread::sleep_for(pause);
            if (worker.valid() && worker.wait_for(pause) == std::future_status::ready) worker.get();
            const stop_reason own =
                out_of_memory_ ? stop_reason::memory_limit : team().attempt([&] { control.check(); });
            const bool improved = collect();
            std::array<word, 3> news{worker.valid(), static_cast<word>(own), improved};
            ranks_.reduce(news, team::reduction::max);
            busy = news[0] != 0;
            if (halted == stop_reason::completed) halted = static_cast<stop_reason>(news[1]);
            if (halted != stop_reason::completed) halt_.request_stop();
            if (news[2] != 0) best_.share(ranks_);
            // The subproblems prune by the best value of all ranks, except under a work limit. That makes a run
            // repeatable, so it must not depend on when another rank's value arrives.
            if (!call_.opts.work_limit) lower(ceiling_, best_.value());
        }
        return halted;
    }

    /// Takes over what the subproblems have found since the last beat, and tells whether that was better.
    bool collect() {
        std::vector<solution> plans;
        {
            const std::scoped_lock lock(mutex_);
            plans.swap(found_);
        }
        const Cost before = best_.value();
        for (const solution& plan : plans) best_.offer_in_full(plan);
        return best_.value() < before;
    }

    /// Solves the subproblem in which task `first` comes first, in 1 / `parts` of the time that is left.
    stop_reason run_one(task first, std::size_t parts, subproblem solve_one) {
        std::vector<precedence_pair> pairs = call_.job.order.reduction();
        for (task j = 0; j < call_.job.net.tasks(); ++j) {
            if (j != first) pairs.push_back({first, j});
        }
        const precedence_graph order(call_.job.net.tasks(), pairs, call_.job.order.groups());
        options opts = call_.opts;
        opts.stop = halt_.get_token();
        opts.on_progress = nullptr;
        opts.on_solution = nullptr;
        if (keeps_routes_)
            opts.on_solution = [this](const solution& plan) {
                const std::scoped_lock lock(mutex_);
                found_.push_back(plan);
            };
        if (opts.work_limit) *opts.work_limit /= firsts_.size();
        run_control control(opts, seconds(call_.control.time_left() / static_cast<double>(parts)),
                            call_.control.memory.limit());
        control.early.dearest_answer = keeps_routes_ ? dearest_answer_ : -infinite<double>;
        const priced_job<Cost> part = call_.job.with_order(order, control);
        team alone;
        solver_type solver(part, opts, alone);
        const stop_reason reason = solve_one(part, solver);
        const statistics used = control.totals();
        totals_.states += used.states;
        totals_.sweeps += used.sweeps;
        totals_.work += used.work;
        totals_.largest_layer = std::max(totals_.largest_layer, used.largest_layer);
        totals_.peak_memory = std::max(totals_.peak_memory, used.peak_memory);
        return reason;
    }

    run<Cost>& call_;
    team& ranks_;
    double dearest_answer_;
    incumbent<Cost> best_{call_.job};
    bool keeps_routes_ = false;
    std::mutex mutex_;
    std::vector<solution> found_;  ///< not yet collected
    std::vector<task> firsts_;     ///< the first task of each of this rank's subproblems
    std::size_t attempted_ = 0;
    std::atomic<Cost> ceiling_{infinite<Cost>};  ///< the value that a subproblem has to beat
    std::atomic<bool> out_of_memory_{false};
    stop_source halt_;
    statistics totals_;
};

}  // namespace megaroute::detail
