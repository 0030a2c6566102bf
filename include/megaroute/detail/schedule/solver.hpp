#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/clock/time_graph.hpp>
#include <megaroute/detail/engine.hpp>
#include <megaroute/detail/layers/full_size.hpp>
#include <megaroute/detail/quick_bounds/quick_bounds.hpp>
#include <megaroute/detail/routes/greedy.hpp>
#include <megaroute/detail/schedule/automatic.hpp>
#include <megaroute/detail/schedule/dead_ends.hpp>
#include <megaroute/detail/schedule/direct_solve.hpp>
#include <megaroute/detail/search/plane_route.hpp>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Throws insufficient_memory, with a message that gives both sizes in readable units.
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
    MEGAROUTE_DETAIL_COLD solver(const priced_job<Cost>& job, const options& opts, team& ranks);
    ~solver();

    /// Prepares the plain recurrence if that solves the job in moments, and returns whether it did. solve() then runs
    /// no parallel loop and needs no arena, which takes longer to make than a small job takes to solve. All ranks must
    /// call it, or none.
    [[nodiscard]] bool commit_to_one_thread();
    /// Improves `best` by the chosen method, and returns why it stopped.
    stop_reason solve(incumbent<Cost>& best);
    /// Fills `values` with the least total from each start, or infinity where there is no route. They are complete only
    /// if it returns `completed`.
    stop_reason start_values(std::vector<Cost>& values);
    /// Adds the advice on the model, and says why a result is infeasible where that is quick to find. `numbers` has
    /// the caller's number of each task, or is empty if those are the job's own.
    MEGAROUTE_DETAIL_COLD void explain(result<Cost>& found, std::span<const task> numbers);

private:
    /// The memory that a solve needs to hold and price a few routes.
    static constexpr double bytes_per_task = 250;
    static constexpr double bytes_per_point = 50;
    /// A full sweep counts as too large to try if its estimate takes more than this share of the memory limit.
    static constexpr double full_memory_share = 0.7;
    /// Under this many states, the tables are cheap enough to build before the effort of a full sweep is judged.
    static constexpr double few_states = 1e6;
    /// The effort that the proof for one start is expected to take, with a bound and without one.
    static constexpr double bounded_proof = 200 * effort::millisecond;
    static constexpr double proof_without_bound = 100 * effort::second;
    /// When greedy walks come before a beam, they leave these shares of the time and the effort unused. The first share
    /// is for the walks from the first two starts, and the second for the others.
    static constexpr double first_walks_reserve = 0.55;
    static constexpr double greedy_reserve = 0.92;
    /// A quick bound is computed only if it takes less than this share of the effort that is left.
    static constexpr double quick_bound_share = 0.05;
    /// The plain recurrence runs at once if it takes moments plus this effort for each task, which a search would need
    /// for a good first route. It never takes more than `direct_share` of the time that is left.
    static constexpr double direct_effort_per_task = 0.1 * effort::millisecond;
    static constexpr double direct_share = 0.5;

    /// Solves for routes from `starts`. If a limit cuts the solve short, the search's spare route is offered too.
    stop_reason solve_from(std::span<const node_id> starts, incumbent<Cost>& best) {
        solve_state<Cost> state{job_, tables_, ranks_, admission_, starts, opts_.seed, {false, false, false}, best};
        const stop_reason reason = ranks_.attempt([&] { run_method(state); });
        std::ignore = ranks_.attempt([&] {
            if (state.search && state.search->spare() && reason != stop_reason::completed)
                best.offer(*state.search->spare());
        });
        ranks_.together([&] { best.share(ranks_); });
        return reason;
    }

    MEGAROUTE_DETAIL_COLD void run_method(solve_state<Cost>& state) {
        incumbent<Cost>& best = state.best;
        if (job_.net.tasks() == 0) {
            for (const node_id start : state.starts) best.offer(solution{start, {}});
            return best.raise_bound(safe_bound<Cost>::exactly(best.value()));
        }
        if (job_.times != nullptr && job_.times->conflict)
            return best.raise_bound(safe_bound<Cost>::exactly(infinite<Cost>));
        if (opts_.method == method::greedy) return walk_greedily(state.starts, best, false);
        if (opts_.method == method::full) {
            const double bytes = require_room(state.starts, true);
            std::ignore = look_for_laws();
            return solve_fully(state.starts, bytes, best);
        }
        begin_cheaply(state.starts, best);
        const double at_once = instant + direct_effort_per_task * static_cast<double>(job_.net.tasks());
        if (runs_directly_ || admits_direct(is_long(job_) ? at_once : instant))
            return direct_->run(state.starts, best, ranks_);
        if (!is_long(job_)) direct_.reset();
        const apparent_laws laws = look_for_laws();
        if (opts_.method == method::beam) return run_beam(state);
        state.laws = laws;
        run_automatically(state);
    }

    /// Runs the automatic method. A full sweep runs at once if it takes moments. A longer one that fits the limits runs
    /// only after the activities have had their chance to finish sooner. With a resource, the size of that sweep is not
    /// known, so the beams have to widen into it.
    MEGAROUTE_DETAIL_COLD void run_automatically(solve_state<Cost>& state) {
        const bool may_sweep_fully =
            !admission_.is_wide() && !job_.resources.has_labels() && hooks_on_parts.dictate == nullptr;
        std::optional<full_size> size;
        const auto sweep_fully = [&] { solve_fully(state.starts, size->bytes(true), state.best); };
        if (may_sweep_fully && !is_long(job_)) {
            size = measure(state.starts);
            if (size->estimate().states < few_states && tables_.effort_to_prepare() < instant) tables_.prepare(ranks_);
            if (full_effort(*size, true) < std::min(instant, job_.control.effort_left()) && ranks_.fits(sweep_fully))
                return;
        }
        state.find_first_route();
        // The search steers by no resource but a timetable, and a large job may get no sweep that does.
        if (job_.resources.has_labels()) walk_greedily(state.starts, state.best, true);
        if (admits_direct(infinite<double>)) return direct_->run(state.starts, state.best, ranks_);
        direct_.reset();
        if (proves_dead_end(state.starts, state.best)) return;
        state.admit_sweeps();
        add_quick_bounds(state.best);

        automatic<Cost> schedule(state);
        if (may_sweep_fully && state.prover) {
            if (!size) size = measure(state.starts);
            if (const double full = full_effort(*size, true); job_.control.affords(full)) {
                schedule.try_to_beat(full);
                if (!state.best.settled()) std::ignore = ranks_.fits(sweep_fully);
            }
        }
        schedule.run(infinite<double>);
    }

    /// Returns whether the automatic method may run the plain recurrence now, given that it is to take less than `most`
    /// effort, and if so takes its memory. The first call lists the job's sets.
    [[nodiscard]] bool admits_direct(double most) {
        if (opts_.method != method::automatic || job_.net.tasks() == 0 || !allows_recurrence) return false;
        run_control& control = job_.control;
        if (!std::exchange(listed_sets_, true)) {
            const double most_sets = ranks_.least(direct_solve<Cost>::most_sets(job_));
            if (!ranks_.fits([&] { direct_.emplace(job_, most_sets); })) direct_.reset();
            if (direct_) control.spend(direct_->listing_effort());
        }
        if (!direct_) return false;
        most =
            std::min({most, control.effort_left(), direct_share * effort::second * ranks_.least(control.time_left())});
        if (direct_->effort() + job_.costs.first_use_effort < most && ranks_.fits([&] { direct_->allocate(); }))
            return true;
        if (!is_finite(direct_->effort())) direct_.reset();
        return false;
    }

    /// Gets a solution and a bound before anything that takes time.
    void begin_cheaply(std::span<const node_id> starts, incumbent<Cost>& best) {
        const double first_use = std::exchange(first_use_effort_, 0);
        const double to_find_neighbours = near_tasks::calls(job_.net.tasks()) * job_.call_effort();
        const bool is_dear = first_use > instant || (job_.slowness > 1 && to_find_neighbours > instant);
        // A limit may interrupt the route in the plane, so the plain order comes first. The exception is a model whose
        // first calls are the dear ones, where the long steps of that order could take all the time.
        const bool plane_first = first_use > instant && job_.costs.coordinates(0);
        if (plane_first) offer_plane_route(job_, ranks_, starts, opts_.seed, best);
        if (first_use <= instant || !best.exists()) best.offer(first_plan(job_, starts.front()));
        if (is_dear && !plane_first) offer_plane_route(job_, ranks_, starts, opts_.seed, best);
        best.raise_bound(declared_bound(job_, starts));
        // A time limit notices by itself what the model spends on its first calls, but a work limit must be charged for
        // it.
        if (!is_dear || !opts_.work_limit) return;
        job_.control.require(first_use);
        job_.control.spend(first_use);
    }

    /// Walks greedily from each start, and offers the routes, even if a limit stops some of the walks. With
    /// `warming_up`, the walks leave most of the time and the effort for what follows.
    MEGAROUTE_DETAIL_COLD void walk_greedily(std::span<const node_id> starts, incumbent<Cost>& best, bool warming_up) {
        run_control& control = job_.control;
        control.enter("greedy");
        std::vector<std::optional<solution>> plans(starts.size());
        std::atomic<word> spent{0};
        const double time = is_finite(control.time_left()) && warming_up ? control.time_left() : 0;
        const auto count = static_cast<double>(starts.size());
        const stop_reason reason = team().attempt([&] {
            parallel_for(starts.size(), [&](std::size_t k, std::size_t) {
                const double reserve = k < 2 ? first_walks_reserve : greedy_reserve;
                const double allowance = control.effort_left() * (warming_up ? 1 - reserve : 1) /
                                         (warming_up && k < 2 ? std::min(count, 2.0) : count);
                if (job_.resources.has_labels()) {
                    double own = 0;
                    plans[k] = job_.costs.parts.walk_labels(job_, starts[k], [&](double steps) {
                        own = steps * (job_.call_effort() + job_.slowness * effort::label_step);
                        return own < allowance && control.time_left() >= reserve * time;
                    });
                    spent += static_cast<word>(own);
                    return;
                }
                greedy_walk<Cost> walk(job_, starts[k]);
                plans[k] = walk.run(reserve * time, allowance);
                spent += static_cast<word>(walk.effort_spent());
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

    /// Returns the laws that the model seems to obey on every rank. The first call samples the model, and the result is
    /// kept for later calls and for the advice.
    [[nodiscard]] apparent_laws look_for_laws() {
        if (laws_) return *laws_;
        const auto sample = job_.costs.parts.sample_laws;
        const apparent_laws own = sample != nullptr ? sample(job_) : apparent_laws{false, false, false};
        return laws_.emplace(
            apparent_laws{!ranks_.any(!own.additive), !ranks_.any(!own.submodular), !ranks_.any(!own.separable)});
    }

    /// Returns whether a dead end proves that there is no route, and if so raises the bound to infinity.
    [[nodiscard]] bool proves_dead_end(std::span<const node_id> starts, incumbent<Cost>& best) {
        if (best.exists() || !job_.offers.additive || !ranks_.fits([&] { admission_.close_order(); }) ||
            !find_dead_end(job_, starts))
            return false;
        best.raise_bound(safe_bound<Cost>::exactly(infinite<Cost>));
        return true;
    }

    MEGAROUTE_DETAIL_COLD void add_quick_bounds(incumbent<Cost>& best) {
        for (const quick_bound<Cost>& kind : quick_bounds<Cost>) {
            const double effort = kind.effort(job_);
            if (!is_finite(effort) || effort >= quick_bound_share * admission_.capacity()) continue;
            safe_bound<Cost> bound;
            const auto find = [&] {
                if (kind.reads_closure) admission_.close_order();
                bound = kind.find(job_);
            };
            if (ranks_.fits(find)) best.raise_bound(best.least_of_all(bound, ranks_));
            job_.control.spend(effort);
        }
    }

    /// Runs method::beam: greedy walks, up to two tunings of the bound, and one beam of the caller's width.
    MEGAROUTE_DETAIL_COLD void run_beam(solve_state<Cost>& state) {
        const std::span<const node_id> starts = state.starts;
        incumbent<Cost>& best = state.best;
        if (is_long(job_)) state.find_first_route();
        state.search.reset();
        state.search_memory = {};
        walk_greedily(starts, best, true);
        if (best.exists()) best.offer(realise(job_, job_.net.route_of(best.plan())));
        admission_.close_order();
        if (proves_dead_end(starts, best)) return;
        tables_.prepare(ranks_);
        add_quick_bounds(best);
        const auto run = [&](auto&& sweeper) {
            for (int round = 0; round < 2 && !best.settled() && sweeper.can_tune(); ++round) sweeper.tune();
            if (!best.settled()) sweeper.run(opts_.width);
            if (sweeper.beams().out_of_memory()) throw interrupted{stop_reason::memory_limit};
        };
        if (!tables_.tabulated() && tables_.rough_table() != nullptr) {
            run(guide<Cost>(job_, *tables_.rough_table(), ranks_, starts, best));
        } else {
            run(prover<Cost>(job_, tables_, ranks_, starts, best));
        }
    }

    MEGAROUTE_DETAIL_COLD void solve_fully(std::span<const node_id> starts, double sweep_bytes, incumbent<Cost>& best) {
        tables_.prepare(ranks_);
        tables_.leave_room(sweep_bytes, ranks_);
        prover<Cost>(job_, tables_, ranks_, starts, best).sweep_fully();
    }

    /// Returns the least total from each start, by one sweep. If the terms are too inexact for any of the totals, a
    /// second sweep uses the model's own functions.
    std::vector<Cost> sweep_all_starts() {
        job_.control.enter("full");
        tables_.complete_if_whole(ranks_);
        const sweep_plan<Cost> plan{.starts = starts_, .keep_route = false};
        const std::vector<Cost> values = sweep<Cost>(job_, tables_.eager_steps(), ranks_, plan).run().by_start;
        const error_model errors = job_.errors(ranks_);
        const bool inexact = tables_.eager_steps().from_terms() && std::ranges::any_of(values, [&](Cost value) {
                                 return is_finite(value) &&
                                        errors.of_terms(to_real(value)) > relative_tolerance * std::abs(to_real(value));
                             });
        return inexact ? sweep<Cost>(job_, tables_.direct(), ranks_, plan).run().by_start : values;
    }

    /// Counts the feasible sets, and returns the size of a full sweep.
    [[nodiscard]] full_size measure(std::span<const node_id> starts) {
        admission_.close_order();
        admission_.begin_whole(effort::set_count(static_cast<double>(job_.net.tasks())));
        return {job_.net, job_.order, starts.size()};
    }

    /// Whether the memory ran out while the solution was still that of first_plan().
    [[nodiscard]] bool is_unordered(const result<Cost>& found) const {
        return found.stop_reason == stop_reason::memory_limit && found.has_solution() &&
               found.solution() == first_plan(job_, starts_.front());
    }

    /// Returns the bytes that all ranks may use together, if each has only the smallest of their limits.
    [[nodiscard]] double room() {
        return ranks_.least(static_cast<double>(job_.control.memory.limit())) * static_cast<double>(ranks_.size());
    }

    /// Returns the effort of a full sweep with its table, or infinity if the sweep would not fit in memory.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double full_effort(const full_size& size, bool keep_route) {
        if (size.bytes(keep_route) > full_memory_share * room()) return infinite<double>;
        return size.effort_for(tables_.steps().pair_effort()) +
               (tables_.tabulated() ? tables_.table()->effort_to_complete() : 0);
    }

    /// Returns the bytes of a full sweep, and throws insufficient_memory if they are over the limit. A resource may
    /// rule out nearly all states, so with one only the closure counts.
    double require_room(std::span<const node_id> starts, bool keep_route) {
        const double limit = room();
        double needed = order_closure::bytes_for(job_.net.tasks());
        if (needed <= std::max(limit, small_bytes)) {
            admission_.close_order();
            needed = job_.costs.resource != nullptr ? 0 : measure(starts).bytes(keep_route);
        }
        if (needed > limit) refuse_for_memory("a full solve", needed, limit, "; the automatic method needs far less");
        return needed;
    }

    const priced_job<Cost>& job_;
    const options& opts_;
    team& ranks_;
    reservation route_memory_;
    admission admission_{job_, ranks_};
    std::optional<apparent_laws> laws_;
    step_tables<Cost> tables_;
    std::vector<node_id> starts_;
    std::optional<direct_solve<Cost>> direct_;  ///< unset once the job has turned out to have too many states
    bool listed_sets_ = false;
    bool runs_directly_ = false;                             ///< whether commit_to_one_thread() has succeeded
    double first_use_effort_ = job_.costs.first_use_effort;  ///< zero once begin_cheaply() has seen it
};

template <class Cost>
solver<Cost>::solver(const priced_job<Cost>& job, const options& opts, team& ranks)
    : job_(job), opts_(opts), ranks_(ranks), tables_(job), starts_(job.net.starts()) {
    std::iota(starts_.begin(), starts_.end(), node_id{0});
    const double needed =
        bytes_per_task * static_cast<double>(job.net.tasks()) + bytes_per_point * static_cast<double>(job.net.points());
    if (needed <= small_bytes) {
        route_memory_ = reservation::as_far_as_fits(job.control.memory, needed);
        return;
    }
    const double limit = ranks.least(static_cast<double>(job.control.memory.limit() - job.control.memory.peak()));
    if (needed > limit)
        refuse_for_memory("any solve of " + std::to_string(job.net.tasks()) + " tasks", needed, limit, "");
    route_memory_ = reservation(job.control.memory, static_cast<std::size_t>(needed));
}

template <class Cost>
solver<Cost>::~solver() = default;

template <class Cost>
bool solver<Cost>::commit_to_one_thread() {
    if (is_long(job_) || job_.slowness > 1 || is_worth_threads(realise_effort(job_))) return false;
    // A limit that interrupts the listing of the sets will interrupt the solve too.
    if (ranks_.attempt([&] { runs_directly_ = admits_direct(instant); }) != stop_reason::completed) direct_.reset();
    return runs_directly_;
}

template <class Cost>
stop_reason solver<Cost>::solve(incumbent<Cost>& best) {
    return solve_from(starts_, best);
}

template <class Cost>
stop_reason solver<Cost>::start_values(std::vector<Cost>& values) {
    const bool is_greedy = opts_.method == method::greedy;
    const stop_reason reason = ranks_.attempt([&] {
        if (job_.net.tasks() == 0 || is_greedy) return;
        if (opts_.method == method::full) require_room(starts_, false);
        admission_.close_order();
        tables_.prepare(ranks_);
        // One sweep gives all values, but with a bound each start has a proof that is far smaller.
        const bool bounded = tables_.tabulated() && job_.goal == objective::sum;
        const double proofs = static_cast<double>(starts_.size()) * (bounded ? bounded_proof : proof_without_bound);
        if (!job_.resources.allow_backward_sweep()) return;
        const full_size size = measure(starts_);
        if (opts_.method != method::full && full_effort(size, false) >= proofs) return;
        tables_.leave_room(size.bytes(false), ranks_);
        values = sweep_all_starts();
    });
    if (reason != stop_reason::completed) return reason;
    // Unless one sweep has given all the values, each start gets a solve of its own.
    for (std::size_t start = values.size(); start < starts_.size(); ++start) {
        incumbent<Cost> best(job_);
        const stop_reason why = solve_from({&starts_[start], 1}, best);
        if (is_greedy ? why != stop_reason::completed : !best.settled()) return why;
        values.push_back(best.value());
    }
    return reason;
}

template <class Cost>
void solver<Cost>::explain(result<Cost>& found, std::span<const task> numbers) {
    if (opts_.method != method::greedy) std::ignore = ranks_.attempt([&] { std::ignore = look_for_laws(); });
    if (laws_) found.advice = advised_lines(job_.offers, job_.costs.relaxation != nullptr, *laws_).all();
    const bool may_prove = opts_.method == method::automatic || opts_.method == method::full;
    const bool was_short = ranks_.any(job_.control.memory.was_short()) && may_prove;
    const bool was_stopped = found.stop_reason != stop_reason::completed;
    if (found.stop_reason == stop_reason::memory_limit || (was_short && was_stopped))
        found.explanation = is_unordered(found)
                                ? "the memory limit left no room for a search, so the tasks were not ordered"
                                : "the memory limit left no room for a table or a sweep that a proof may need";
    if (found.status != status::infeasible) return;
    if (job_.times != nullptr && job_.times->conflict) return job_.costs.parts.explain_conflict(job_, numbers, found);
    dead_end cause{dead_end::cause::empty_route};
    const auto look = [&] { cause = find_dead_end(job_, starts_).value_or(dead_end{}); };
    if (job_.net.tasks() > 0 && ranks_.attempt(look) != stop_reason::completed) return;
    if (cause.at && !numbers.empty()) cause.at = numbers[*cause.at];
    found.blocked_task = cause.at;
    found.explanation = describe(cause, job_.offers.additive, job_.costs.resource != nullptr);
}

}  // namespace megaroute::detail
