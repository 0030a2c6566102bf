#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/moves/flat_pricing.hpp>
#include <megaroute/detail/moves/walk_pricing.hpp>
#include <megaroute/detail/moves/weighted_pricing.hpp>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/detail/routes/first_route.hpp>
#include <megaroute/detail/search/annealing_run.hpp>
#include <megaroute/detail/search/search_setup.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Runs the local search in turns, each of which begins from the best route. A turn cools from hot to cold over several
/// epochs, and offers what it has found to the best route between them. A short route is searched whole, by one
/// annealing run per thread of every rank. A long route is cut into subroutes, at different positions in each epoch,
/// and the threads share those.
///
/// Of the runs on a whole route only the first two feed the best route, so that the course of a solve does not depend
/// on the number of threads. A better solution from another run is kept in spare(), for a solve that is stopped early.
template <class Cost>
class local_search {
public:
    /// `job` may be a stand-in for the job of `best`. If there is a `form`, the search prices its moves by that.
    local_search(const priced_job<Cost>& job, step_tables<Cost>& tables, team& ranks, std::span<const node_id> starts,
                 word seed, best_route<Cost>& best, const step_form* form = nullptr)
        : job_(job),
          control_(job.control),
          ranks_(ranks),
          best_(best),
          setup_(job, tables, starts, form),
          random_(seed),
          lengths_(worker_count()) {}

    [[nodiscard]] const std::optional<solution>& spare() const noexcept { return spare_; }
    [[nodiscard]] pricing_kind kind() const noexcept { return setup_.kind; }
    [[nodiscard]] bool needs_closure() const noexcept { return setup_.needs_closure(); }
    /// Estimates the effort of the coarsest search setup, which begin() cannot do without.
    [[nodiscard]] double first_effort() const noexcept { return setup_.least_effort(); }

    /// Offers a first route. For a sum under the flat pricing, it also offers that route after a descent. `allowance`
    /// is the effort that may go into a finer search setup.
    MEGAROUTE_DETAIL_COLD void begin(double allowance) {
        control_.enter("first route");
        refine(allowance);
        node_route route = nearest_first(lengths()).run(control_);
        hand_in(route, true);
        if (!best_.exists()) fallback_ = route;
        if (kind() != pricing_kind::flat || job_.goal != objective::sum) return;
        const auto tasks = static_cast<double>(job_.net.tasks());
        const double effort = std::min(descent_per_task * tasks, control_.effort_left());
        if (effort <= 0) return;
        std::vector<annealing_run> runs = cut(route.size(), most_descended);
        run_epoch(runs, &route,
                  {.effort = effort,
                   .first_heat = 1,
                   .last_heat = 1,
                   .reserve = reserve(true),
                   .fresh = true,
                   .kicks = false});
        hand_in(route, true);
    }

    /// Runs one turn of about `effort`, or less when time is short. If there is no feasible route yet, it tries to
    /// repair an infeasible one.
    MEGAROUTE_DETAIL_COLD void run(double effort) {
        control_.enter("search");
        effort = std::min(effort, control_.effort_left());
        refine(std::min(effort, affordable(0)) / setup_divisor);
        node_route route = with_end(best_.exists() ? job_.net.route_of(best_.plan()) : fallback_);
        const double realise_allowance = std::min(effort, affordable(0)) / realise_divisor;
        const bool quickly = realise_effort(job_) > std::max(effort::millisecond, realise_allowance);
        const double spare_time = reserve(quickly);
        if (ranks_.any(control_.time_left() < spare_time)) throw interrupted{stop_reason::time_limit};

        const std::size_t longest = longest_subroute();
        const bool whole = job_.net.tasks() <= longest;
        std::vector<annealing_run> runs = whole ? copies(route) : std::vector<annealing_run>();
        const schedule temperature = cooling(std::min(effort, affordable(spare_time)), whole);
        const double least_epoch = least_epoch_per_task * static_cast<double>(job_.net.tasks());
        const double epoch =
            std::max(least_epoch, std::min(longest_epoch, std::min(effort, affordable(spare_time)) /
                                                              (whole ? fewest_epochs : fewest_cut_epochs)));
        thermostat heat;
        double unreported = 0;
        for (double done = 0; done < 1;) {
            const double left = std::min(effort, affordable(spare_time));
            const double size = left < longest_last_epoch * epoch ? left : epoch;
            const double next = size < left ? done + (1 - done) * size / left : 1;
            if (!whole) runs = cut(route.size(), longest, heat);
            run_epoch(runs, whole ? nullptr : &route,
                      {.effort = size,
                       .first_heat = temperature.at(done),
                       .last_heat = temperature.at(next),
                       .reserve = spare_time,
                       .fresh = done == 0,
                       .bottleneck = job_.goal == objective::bottleneck});
            heat = runs[runs.size() / 2].heat;
            effort -= size;
            done = ranks_.any(control_.stopping() || control_.time_left() <= spare_time) ? 1 : next;

            unreported += size;
            if (unreported < handing_patience * handing_effort() && done < 1) continue;
            unreported = 0;
            const Cost before = best_.value();
            whole ? hand_in_best(runs, done < 1 || quickly) : hand_in(route, done < 1 || quickly);
            // A lower bottleneck changes the energy of the steps, which the next turn sets up anew.
            if (setup_.energy.bottleneck && best_.value() < before) break;
        }
        if (!best_.exists()) fallback_ = whole ? runs.front().best : route;
        keep_spares(runs, whole);
    }

private:
    static constexpr std::size_t main_runs = 2;  ///< the runs on a whole route that feed the best route
    // Temperatures, as shares of a typical rise. A turn begins between `warm` and `hot`; see cooling(). A whole route
    // ends `cold`. Subroutes end `frozen`, since between epochs they keep their last state and not the best one.
    static constexpr double warm = 0.5;
    static constexpr double hot = 1;
    static constexpr double cold = 0.04;
    static constexpr double frozen = 0.02;
    // Under a gate or a timetable, and wherever course_matters(), the route stops changing well above `cold`. So a long
    // turn keeps between these temperatures until its last epoch. A curve makes rounds quick, and so can afford the
    // most heat.
    static constexpr std::pair heat_under_gate{0.8, 0.13};
    static constexpr std::pair heat_under_curve{3.5, 0.3};
    static constexpr std::pair heat_under_plain_pricing{1.5, 0.15};
    static constexpr std::pair heat_under_timetable{0.7, 0.1};

    // The most tasks in a route that is searched whole, and in a subroute of a longer route.
    static constexpr std::size_t longest_whole = 3000;
    static constexpr std::size_t longest_whole_in_plane = 600;
    static constexpr std::size_t longest_cut = 2000;
    /// Both of those limits where the effort per change grows with the length: all but a flat pricing without a gate.
    static constexpr std::size_t longest_walk = 400;

    // A turn aims at this many epochs, on a whole route and on subroutes.
    static constexpr double fewest_epochs = 8;
    static constexpr double fewest_cut_epochs = 24;
    // Efforts: the limits on an epoch, and what the first descent may take.
    static constexpr double least_epoch_per_task = 20'000;
    static constexpr double longest_epoch = effort::second;
    static constexpr double descent_per_task = 100'000;
    /// The first descent takes subroutes of this many tasks, since it has long moves to make.
    static constexpr std::size_t most_descended = 30'000;
    /// Between two offers of a route, the search spends at least this many times the effort of an offer.
    static constexpr double handing_patience = 30;
    // The effort of a turn, divided by these, may go into a finer search setup and into the best entries and exits.
    static constexpr double setup_divisor = 4;
    static constexpr double realise_divisor = 20;
    /// The last epoch of a turn may be this many times as long as the others, which avoids a very short one.
    static constexpr double longest_last_epoch = 1.3;

    /// The state of one annealing run between epochs. It searches positions `first` to `last` of the route.
    struct annealing_run {
        std::size_t first = 0;
        std::size_t last = 0;
        thermostat heat{};
        node_route current{};
        node_route best{};
        double current_rise = 0;
        double best_rise = 0;
        double best_worst = infinite<double>;
        bool unreported = false;  ///< whether `best` has changed since it was last offered
    };

    /// A geometric cooling schedule from `first` towards `aim`, whose last epoch ends at `last` instead. at() takes the
    /// share of the turn that is done.
    struct schedule {
        double first;
        double aim;
        double last;

        [[nodiscard]] double at(double done) const noexcept {
            return done < 1 ? first * std::pow(aim / first, done) : last;
        }
    };

    [[nodiscard]] bool is_gated() const noexcept { return setup_.form != nullptr && setup_.form->gated; }
    /// Whether the costs depend on the pending set, and not additively. Good routes then differ in their whole course,
    /// which takes much heat and many bridges to change.
    [[nodiscard]] bool course_matters() const noexcept {
        return kind() == pricing_kind::plain || (setup_.form != nullptr && setup_.form->weights);
    }

    /// Returns the temperatures of a turn. A short turn starts cooler, because it has too few kicks to
    /// recover from a hot start.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD schedule cooling(double effort, bool whole) const {
        const auto tasks = static_cast<double>(job_.net.tasks());
        const bool cheap_kicks = kind() != pricing_kind::linear_costs && kind() != pricing_kind::plain;
        const double kick_effort = (cheap_kicks ? 500 : 1500) * std::min(tasks, 300.0);
        const double kicks_per_task = effort / (kick_effort * tasks);
        const double heat = std::clamp(std::log10(kicks_per_task) / 1.5, 0.0, 1.0);
        const auto towards = [heat](double from, double to) { return from * std::pow(to / from, heat); };
        if (!whole) return {towards(warm, hot), frozen, frozen};
        const bool is_timed = kind() == pricing_kind::timed;
        if (!is_gated() && !course_matters() && !is_timed) return {towards(warm, hot), cold, cold};
        const auto [first, aim] = is_timed                        ? heat_under_timetable
                                  : is_gated()                    ? heat_under_gate
                                  : kind() == pricing_kind::plain ? heat_under_plain_pricing
                                                                  : heat_under_curve;
        return {towards(warm, first), towards(cold, aim), cold};
    }

    /// Under a timetable, some jobs need a hot start to leave the best route's course, and others lose too much by it.
    /// So every second run starts hotter than the schedule says, and the others cooler.
    static void spread_heat(annealing_plan& plan, std::size_t run) noexcept {
        const double aim = heat_under_timetable.second;
        for (double* const heat : {&plan.first_heat, &plan.last_heat}) {
            if (*heat > aim) *heat = aim * std::pow(*heat / aim, run % 2 == 0 ? 0.7 : 1.5);
        }
    }

    [[nodiscard]] std::size_t longest_subroute() const noexcept {
        const std::size_t tasks = job_.net.tasks();
        if (kind() == pricing_kind::timed) return tasks;
        if (kind() != pricing_kind::flat || setup_.form != nullptr)
            return tasks <= longest_walk || job_.resources.has_route_limit() ? tasks : longest_walk;
        // Where lengths are not those of a plane, good moves reach anywhere in the route.
        const std::size_t whole = setup_.graph->symmetric ? longest_whole_in_plane : longest_whole;
        return tasks <= whole ? tasks : std::min<std::size_t>(tasks - 1, longest_cut);
    }

    /// Returns the effort that every rank can still spend, at its measured pace, and leave `spare_time` seconds unused.
    [[nodiscard]] double affordable(double spare_time) const {
        return ranks_.least(std::max(effort::millisecond, pace_ * (control_.time_left() - spare_time)));
    }
    /// Estimates the effort of hand_in() with `quickly`.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double handing_effort() const noexcept {
        const auto tasks = static_cast<double>(job_.net.tasks());
        const double doors = static_cast<double>(job_.net.points()) / static_cast<double>(job_.net.nodes());
        const double call = kind() == pricing_kind::flat && setup_.form == nullptr
                                ? 10 * effort::static_call * job_.slowness
                                : job_.call_effort();
        return tasks * call * (doors > 1 ? std::min<double>(doors * doors, 2 * few_door_pairs) : 3);
    }
    /// Estimates the seconds that hand_in() will take, from the last quick one.
    [[nodiscard]] double reserve(bool quickly) const noexcept {
        return 1.3 * handing_seconds_ * (quickly ? 1 : std::max(1.0, realise_effort(job_) / handing_effort()));
    }

    arc_lengths& lengths() {
        auto& own = lengths_[this_worker()];
        return own ? *own : own.emplace(*setup_.graph);
    }

    /// Refines the search setup. A new neighbour graph makes the cached lengths stale, and may bring a route with it.
    MEGAROUTE_DETAIL_COLD void refine(double allowance) {
        if (!setup_.refine(allowance, energy(), ranks_)) return;
        for (auto& own : lengths_) own.reset();
        if (!setup_.graph->joined.empty()) hand_in(joined_route(*setup_.graph), true);
    }

    /// Returns the energy of steps for the next turn. For a bottleneck, it depends on the best route so far.
    [[nodiscard]] step_energy energy() const {
        if (job_.goal == objective::sum) return {};
        step_energy wanted{.bottleneck = true, .least = 0, .mark = largest_real, .penalty = 1000};
        if (!best_.exists()) return wanted;
        wanted.least = wanted.mark = to_real(cutoff_for(best_.value()));
        for (const auto& step : best_.priced().visits) wanted.least = std::min(wanted.least, to_real(step.cost));
        if (wanted.least == wanted.mark) wanted.least -= std::max(1e-300, std::abs(wanted.mark));
        return wanted;
    }

    [[nodiscard]] node_route with_end(node_route route) const {
        route.resize(job_.net.tasks() + 2);
        route.back() = setup_.graph->end_of(route.front());
        return route;
    }

    /// Returns the runs for a route that is searched whole: one per thread, but only the main ones under a work limit.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<annealing_run> copies(const node_route& route) const {
        const std::size_t threads =
            is_finite(control_.effort_left()) ? 1 : static_cast<std::size_t>(ranks_.sum(worker_count()));
        return std::vector<annealing_run>(std::max(main_runs, threads),
                                          {.last = route.size() - 1, .current = route, .best = route});
    }

    /// Returns the runs for a route of `size` nodes: one if it has at most `longest` tasks, and otherwise an even
    /// number on subroutes of about equal length. The cuts are shifted at random.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<annealing_run> cut(std::size_t size, std::size_t longest,
                                                                       thermostat heat = {}) {
        const std::size_t count = size - 2 <= longest ? 1 : round_up((size + longest - 1) / longest, 2);
        const double shift = (random_.unit() - 0.5) * 0.9;
        std::vector<annealing_run> runs(count, {.last = size - 1, .heat = heat});
        for (std::size_t c = 1; c < count; ++c) {
            runs[c - 1].last = runs[c].first = static_cast<std::size_t>(
                (static_cast<double>(c) + shift) * static_cast<double>(size) / static_cast<double>(count));
        }
        return runs;
    }

    /// Advances all runs by one epoch. If they search subroutes, `shared` is the route, and their results are written
    /// back to it. It is null if each run has a whole route of its own.
    MEGAROUTE_DETAIL_COLD void run_epoch(std::vector<annealing_run>& runs, node_route* shared, annealing_plan plan) {
        const word seed = random_.next();
        const auto sharers = static_cast<double>(shared != nullptr ? runs.size() : main_runs);
        std::vector<annealing_result> found(runs.size());
        const double began = control_.elapsed();
        parallel_for((runs.size() + ranks_.size() - 1) / ranks_.size(), [&](std::size_t turn, std::size_t) {
            const std::size_t c = turn * ranks_.size() + ranks_.rank();
            if (c >= runs.size()) return;
            // In a huge job even building a subroute takes long. An empty result leaves that part of the route alone.
            if (shared != nullptr && (control_.stopping() || control_.time_left() <= plan.reserve)) return;
            annealing_plan own = plan;
            own.seed = seed + c;
            own.effort /= sharers;
            if (kind() == pricing_kind::timed) spread_heat(own, c);
            subroute route(*setup_.graph, shared != nullptr ? *shared : runs[c].current, runs[c].first, runs[c].last);
            found[c] = search(route, own, runs[c].heat);
        });
        double effort = 0;
        for (std::size_t c = 0; c < runs.size(); ++c) {
            take(runs[c], found[c], c % ranks_.size());
            if (shared != nullptr || c < main_runs) effort += found[c].effort;
            if (shared == nullptr) continue;
            const node_route& part = plan.last_heat <= frozen * 1.01 ? runs[c].best : runs[c].current;
            std::ranges::copy(part, shared->begin() + static_cast<std::ptrdiff_t>(runs[c].first));
        }
        if (plan.kicks) pace_ = effort / std::max(1e-6, control_.elapsed() - began);
        control_.spend(std::max(effort, plan.kicks ? plan.effort : 0));
    }

    [[nodiscard]] MEGAROUTE_DETAIL_COLD annealing_result search(subroute& route, const annealing_plan& plan,
                                                                thermostat heat) {
        arc_lengths& d = lengths();
        const auto run_with = [&](move_pricing&& pricing) {
            std::optional<step_gate> gate;
            if (course_matters()) pricing.favour_bridges();
            if (is_gated()) {
                gate.emplace(route, d.graph(), *setup_.form,
                             form_probe::step_effort(job_) / pricing.traits.effort_per_operation);
                pricing.expect_gate();
            }
            return anneal(route, d, pricing, gate ? &*gate : nullptr, plan, heat, control_);
        };
        if (kind() == pricing_kind::flat) return run_with(flat_pricing(route, d, setup_.terms));
        if (kind() == pricing_kind::timed)
            return job_.costs.parts.search_in_time(route, d, *job_.moves, best_.exists(), run_with);
        const auto node_cost = [this](node_id y) { return setup_.node_cost(y); };
        if (kind() == pricing_kind::weighted) return run_with(weighted_pricing(route, d, setup_.weights(), node_cost));
        return run_with(
            walk_pricing<Cost>(route, d, job_, setup_.linear_costs ? &*setup_.linear_costs : nullptr, setup_.energy));
    }

    /// Sends the result of an epoch from the rank that computed it to all ranks, and updates the run with it.
    MEGAROUTE_DETAIL_COLD void take(annealing_run& own, annealing_result& found, std::size_t rank) {
        ranks_.broadcast(found.current, rank);
        ranks_.broadcast(found.best, rank);
        for (double* const number :
             {&found.current_rise, &found.best_rise, &found.best_worst, &found.effort, &found.heat.typical})
            ranks_.broadcast(std::span(number, 1), rank);
        const double best_rise = own.current_rise + found.best_rise;
        if (std::pair(found.best_worst, best_rise) < std::pair(own.best_worst, own.best_rise)) {
            own.unreported = own.unreported || found.best != own.best;
            std::tie(own.best, own.best_worst, own.best_rise) = std::tie(found.best, found.best_worst, best_rise);
        }
        own.current = std::move(found.current);
        own.current_rise += found.current_rise;
        own.heat = found.heat;
    }

    [[nodiscard]] solution realised(node_route route, bool quickly) const {
        route.pop_back();
        return realise(job_, route, quickly);
    }

    /// Chooses the entries and exits of a route, and offers it to the best route.
    void hand_in(const node_route& route, bool quickly) {
        const double began = control_.elapsed();
        best_.offer(realised(route, quickly));
        if (quickly) handing_seconds_ = control_.elapsed() - began;
    }

    /// Returns what runs are ranked by, where less is better.
    static std::pair<double, double> merit(const annealing_run& run) noexcept {
        return {run.best_worst, run.best_rise};
    }

    /// Offers the best route of the main runs, unless it has already been offered with entries and exits as good.
    MEGAROUTE_DETAIL_COLD void hand_in_best(std::vector<annealing_run>& runs, bool quickly) {
        annealing_run& best = *std::ranges::min_element(std::span(runs).first(main_runs), {}, merit);
        const bool refines = !quickly && !job_.net.single_doors() && best.best != exactly_priced_;
        if (std::exchange(best.unreported, false) || refines || !best_.exists()) hand_in(best.best, quickly);
        if (refines) exactly_priced_ = best.best;
    }

    /// Keeps the best solution of the other runs as the spare, if it beats those of the main runs.
    MEGAROUTE_DETAIL_COLD void keep_spares(const std::vector<annealing_run>& runs, bool whole) {
        for (std::size_t c = main_runs; c < runs.size() && whole; ++c) {
            if (!runs[c].unreported || merit(runs[c]) >= std::min(merit(runs[0]), merit(runs[1]))) continue;
            const auto priced = job_.costs.evaluate(realised(runs[c].best, true), job_.goal, &job_.control);
            if (priced.feasible() && priced.value < spare_value_)
                std::tie(spare_, spare_value_) = std::pair(priced.solution(), priced.value);
        }
    }

    const priced_job<Cost>& job_;
    run_control& control_;
    team& ranks_;
    best_route<Cost>& best_;
    search_setup<Cost> setup_;
    random_source random_;
    std::vector<std::optional<arc_lengths>> lengths_;  ///< by thread
    node_route fallback_;                              ///< where a turn begins while no feasible route is known
    node_route exactly_priced_;     ///< the last route that hand_in_best() offered with its best entries and exits
    double pace_ = effort::second;  ///< effort per second, as last measured
    double handing_seconds_ = 0;    ///< what the last quick hand_in() took
    std::optional<solution> spare_;
    Cost spare_value_ = infinite<Cost>;
};

}  // namespace megaroute::detail
