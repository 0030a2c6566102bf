#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <future>
#include <megaroute/detail/session.hpp>
#include <stop_token>
#include <thread>
#include <vector>

namespace megaroute::detail {

/// The paper's scheme: one subproblem for each task that can come first, dealt to the ranks in turn and solved without
/// exchanging states. They run on a second thread, while the calling thread keeps a heartbeat with the other ranks that
/// carries the best value, a limit that was reached, and failures.
template <class Session>
class independent_computations {
    using cost = typename Session::cost;
    using solver_type = typename Session::solver_type;

public:
    independent_computations(Session& call, team& ranks) : call_(call), ranks_(ranks) {
        std::size_t dealt = 0;
        for (task j = 0; j < call.net.tasks(); ++j) {
            if (call.job.order.predecessors(j).empty() && dealt++ % ranks.size() == ranks.rank()) firsts_.push_back(j);
        }
    }

    [[nodiscard]] result<cost> solve() {
        incumbent<cost> best(call_.job);
        take_warm_start(call_.settings, best);
        ceiling_ = best.value();
        std::vector<solution> found;
        double bound = infinite<double>;
        std::size_t bounded = 0;
        const stop_reason reason = run(true, [&](const instance<cost>& part, solver_type& solver) {
            incumbent<cost> own(part, &ceiling_);
            const stop_reason why = solver.solve(own);
            if (own.exists()) found.push_back(own.plan());
            bound = std::min(bound, own.lower_bound());
            ++bounded;
            return own.proven() ? stop_reason::completed : why;
        });
        for (const solution& plan : found) best.offer(plan);
        best.raise_bound(ranks_.least(bounded == firsts_.size() ? bound : -infinite<double>));
        best.share(ranks_);
        return best.to_result(reason);
    }

    [[nodiscard]] start_value_function<cost> start_values() {
        require_exact_method(call_.settings);
        std::vector<word> least(call_.net.starts(), to_ordered(infinite<cost>));
        const stop_reason reason = run(false, [&](const instance<cost>&, solver_type& solver) {
            std::vector<cost> values;
            const stop_reason why = solver.start_values(values);
            for (std::size_t s = 0; s < values.size(); ++s) least[s] = std::min(least[s], to_ordered(values[s]));
            return why;
        });
        ranks_.reduce(least, team::reduction::min);
        std::vector<cost> values(least.size());
        std::ranges::transform(least, values.begin(), from_ordered<cost>);
        return to_start_values(values, reason, call_.limits);
    }

private:
    using subproblem = function_ref<stop_reason(const instance<cost>&, solver_type&)>;

    /// With `ration`, each subproblem gets an equal part of what is left of the time and the work.
    stop_reason run(bool ration, subproblem solve_one) {
        control& limits = call_.limits;
        limits.enter("independent");
        stop_reason reason = stop_reason::completed;
        auto worker = std::async(std::launch::async, [&] {
            with_threads(call_.settings.threads, [&] {
                for (std::size_t k = 0; k < firsts_.size() && (k == 0 || !halt_.stop_requested()); ++k) {
                    const bool anytime = ration && call_.settings.method != method::full;
                    const stop_reason why = run_one(firsts_[k], anytime ? firsts_.size() - k : 1, solve_one);
                    if (why == stop_reason::memory_limit) out_of_memory_ = true;
                    reason = std::max(reason, why);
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
        limits.counts = {.states = sums[0],
                         .largest_layer = ranks_.reduced(totals_.largest_layer, team::reduction::max),
                         .sweeps = sums[1]};
        limits.spend(1e6 * static_cast<double>(sums[2]));
        const reservation peak(limits.memory, totals_.peak_memory);
        return static_cast<stop_reason>(ranks_.reduced(static_cast<word>(reason), team::reduction::max));
    }

    /// Returns why the subproblems were told to stop, if they were.
    stop_reason beat_until_done(std::future<void>& worker) {
        control& limits = call_.limits;
        stop_reason halted = stop_reason::completed;
        auto pause = std::chrono::microseconds(200);
        for (bool busy = true; busy;
             pause = std::min<std::chrono::microseconds>(2 * pause, std::chrono::milliseconds(20))) {
            if (!worker.valid()) std::this_thread::sleep_for(pause);
            if (worker.valid() && worker.wait_for(pause) == std::future_status::ready) worker.get();
            const stop_reason own =
                out_of_memory_ ? stop_reason::memory_limit : team().attempt([&] { limits.check(); });
            std::array<word, 3> news{worker.valid(), static_cast<word>(own), ~to_ordered(ceiling_.load())};
            ranks_.reduce(news, team::reduction::max);
            busy = news[0] != 0;
            if (halted == stop_reason::completed) halted = static_cast<stop_reason>(news[1]);
            if (halted != stop_reason::completed) halt_.request_stop();
            const auto best = from_ordered<cost>(~news[2]);
            // When another rank's value arrives is a matter of timing, which a repeatable run must not depend on.
            if (!call_.settings.work_limit) lower(ceiling_, best);
            if (is_finite(best)) limits.state.incumbent = static_cast<double>(best);
        }
        return halted;
    }

    stop_reason run_one(task first, std::size_t parts, subproblem solve_one) {
        std::vector<precedence_pair> pairs = call_.job.order.reduction();
        for (task j = 0; j < call_.net.tasks(); ++j) {
            if (j != first) pairs.push_back({first, j});
        }
        const precedence_graph order(call_.net.tasks(), pairs);
        options settings = call_.settings;
        settings.stop = halt_.get_token();
        settings.on_progress = nullptr;
        if (settings.work_limit) *settings.work_limit /= firsts_.size();
        control limits(settings, seconds(call_.limits.time_left() / static_cast<double>(parts)),
                       call_.limits.memory.limit());
        const instance<cost> part{{call_.net, order, call_.job.offers, call_.job.goal, limits}, call_.source};
        team alone;
        solver_type solver(part, settings, alone);
        const stop_reason reason = solve_one(part, solver);
        const statistics used = limits.totals();
        totals_.states += used.states;
        totals_.sweeps += used.sweeps;
        totals_.work += used.work;
        totals_.largest_layer = std::max(totals_.largest_layer, used.largest_layer);
        totals_.peak_memory = std::max(totals_.peak_memory, used.peak_memory);
        return reason;
    }

    Session& call_;
    team& ranks_;
    std::vector<task> firsts_;
    std::size_t attempted_ = 0;
    std::atomic<cost> ceiling_{infinite<cost>};
    std::atomic<bool> out_of_memory_{false};
    std::stop_source halt_;
    statistics totals_;
};

}  // namespace megaroute::detail
