// One trial: a problem, a model and a call, all drawn, with everything that the manual promises of the answer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <megaroute/megaroute.hpp>
#include <optional>
#include <sstream>
#include <string>
#include <tuple>
#include <vector>

#include "../support/forced_parts.hpp"
#include "../support/recurrence_switch.hpp"
#include "models.hpp"
#include "out_of_order.hpp"
#include "truth.hpp"

namespace combined {

template <class Cost>
class trial {
    using total = typename truth<Cost>::total;
    using status = megaroute::status;
    /// The truth has many more states with a resource.
    static constexpr std::size_t most_tasks_with_a_resource = 8;
    static constexpr std::size_t most_tasks_with_a_timetable = 6;

public:
    trial(draws& draw, const model_kind<Cost>& model)
        : draw_(draw),
          model_(model),
          job_(model.shape.has_resource()
                   ? draw_layout(draw, model.shape.timetable ? most_tasks_with_a_timetable : most_tasks_with_a_resource)
                   : draw_layout(draw)),
          costs_(draw, model.shape, job_.tasks()),
          cargo_(draw, costs_, job_.tasks()),
          opts_{.objective = draw.pick("objective", {"sum", "sum", "bottleneck"}) == "sum"
                                 ? megaroute::objective::sum
                                 : megaroute::objective::bottleneck},
          truth_(job_, costs_, cargo_, opts_.objective) {
        draw_skip_costs();
        route_ = truth_.any_route(draw.stream("route"));
        if (opts_.objective == megaroute::objective::sum) draw_limit();
        draw_options();
    }

    /// What went wrong, one line for each fault.
    [[nodiscard]] std::string faults() {
        const spy watcher(job_);
        // Without the plain recurrence, these small problems reach the rest of the automatic method.
        const testing::recurrence_switch recurrence(draw_.has("plain recurrence"));
        const auto split = draw_.pick("split", {"no", "no", "no", "by starts", "by two pairs"});
        const testing::forced_parts parts(
            split == "no" ? std::nullopt : std::optional<std::size_t>(split == "by starts" ? 0 : 2),
            draw_.stream("pairs to split by")());
        cargo_spy resource_watcher;
        if (costs_.kind.has_resource()) std::ignore = truth_.best(all_starts(), &resource_watcher);
        asked_ = {&costs_, model_.is_additive ? nullptr : &watcher, &cargo_, &resource_watcher};
        const auto call = draw_.pick("call", {"solve", "solve", "solve", "replan", "start_values", "best_track"});
        try {
            if (draw_.pick("check_laws", {"no", "no", "no", "yes"}) == "yes") {
                for (const auto& breach : model_.check_laws(job_.problem(), asked_))
                    expect(false, "false breach", breach.message);
            }
            if (call == "start_values" && opts_.method != megaroute::method::beam) {
                check_start_values();
            } else if (call == "best_track" && route_) {
                check_best_track();
            } else if (call == "replan" && draw_.pick("done out of order", {"no", "no", "yes"}) == "yes") {
                check_replan_out_of_order();
            } else if (call == "replan" && route_) {
                check_replans();
            } else {
                check_solve();
            }
        } catch (const megaroute::insufficient_memory& error) {
            expect(opts_.method == megaroute::method::full && opts_.memory_limit, "exception", error.what());
        } catch (const std::exception& error) {
            expect(false, "exception", error.what());
        }
        expect(watcher.complaint().empty(), "stray step", watcher.complaint());
        expect(!resource_watcher.saw_stray, "the resource is asked about a state that no route reaches");
        return faults_.str();
    }

private:
    void draw_skip_costs() {
        const auto optional = draw_.pick("optional tasks", {"none", "none", "some", "all"});
        auto random = draw_.stream("skip costs");
        for (auto& price : job_.skip_costs) {
            if (optional == "all" || (optional == "some" && random() % 2 == 0)) price = costs_.skip_cost(random());
        }
    }

    void draw_limit() {
        const auto limit = draw_.pick("route limit", {"none", "none", "none", "zero", "a route's cost",
                                                      "the least cost", "below a route's cost"});
        if (limit == "none") return;
        total cost = 0;
        if (route_ && limit != "zero") cost = truth_.price(truth_.from_start(route_->start), *route_)->route_cost;
        if (limit == "the least cost") {
            layout free_skips = job_;
            for (auto& price : free_skips.skip_costs) price = price ? std::optional(0.0) : price;
            cost = truth<Cost>(free_skips, costs_, cargo_, opts_.objective).best(all_starts()).strict.value_or(0);
        }
        job_.limit = static_cast<double>(cost);
        if (limit == "below a route's cost") *job_.limit -= std::abs(*job_.limit) / 8 + 0.5;
    }

    void draw_options() {
        using megaroute::method;
        const auto name = draw_.pick("method", {"automatic", "automatic", "full", "beam", "beam", "greedy"});
        opts_.method = name == "full"     ? method::full
                       : name == "beam"   ? method::beam
                       : name == "greedy" ? method::greedy
                                          : method::automatic;
        if (name == "beam")
            opts_.width =
                draw_.pick("width", {"narrow", "wide"}) == "wide" ? 100'000 : 1 + draw_.stream("states")() % 4;
        opts_.threads = draw_.pick("threads", {"one", "two"}) == "one" ? 1 : 2;
        auto random = draw_.stream("limits");
        opts_.seed = random();
        // A memory limit comes with a limit on work, because a solve that cannot prove its route uses all its time.
        const auto limits = draw_.pick("limits", {"none", "none", "work", "memory"});
        if (limits != "none") opts_.work_limit = limits == "work" ? random() % 6 : 10;
        if (limits == "memory") opts_.memory_limit = std::size_t{1} << (8 + random() % 14);
        proves_ = name == "automatic" || name == "full";
        is_limited_ = limits != "none";
        const auto early = draw_.pick("early stop", {"none", "none", "none", "gap", "stall work", "stall time"});
        if (early == "gap") opts_.gap_limit = static_cast<double>(draw_.stream("gap")() % 5) / 4;
        if (early == "stall work") opts_.stall_work = draw_.stream("stall")() % 2;
        if (early == "stall time") opts_.stall_time = megaroute::seconds(0);
        warm_ = draw_.pick("warm start", {"no", "no", "yes"}) == "yes";
    }

    [[nodiscard]] std::vector<origin> all_starts() const {
        std::vector<origin> origins;
        origins.reserve(job_.starts.size());
        for (std::size_t start = 0; start < job_.starts.size(); ++start) origins.push_back(truth_.from_start(start));
        return origins;
    }

    [[nodiscard]] bool is_feasible(const megaroute::solution& route) const {
        return model_.evaluate(job_.problem(), asked_, route, opts_.objective).feasible();
    }

    void check_solve() {
        megaroute::options opts = listening();
        if (warm_ && route_ && is_feasible(*route_)) opts.initial = route_;
        const auto found = model_.solve(job_.problem(), asked_, opts);
        check_result(found, all_starts(), opts.initial);
        if (!found.has_solution()) return;
        const auto again = model_.evaluate(job_.problem(), asked_, found.solution(), opts.objective);
        expect(again.feasible() && again.value == found.value && again.route_cost == found.route_cost &&
                   again.skipped == found.skipped && again.ways == found.ways && again.added_cost == found.added_cost,
               "evaluate disagrees", again.value, found.value);
    }

    /// From here on, the truth knows no other order than that of the drawn route.
    void check_best_track() {
        truth_.only_order.emplace();
        for (const auto& step : route_->visits) truth_.only_order->push_back(step.task);
        megaroute::options opts = listening();
        if (warm_ && is_feasible(*route_)) opts.initial = route_;
        check_result(model_.best_track(job_.problem(), asked_, *truth_.only_order, opts), all_starts(), opts.initial);
    }

    /// From every prefix of a route. If the whole is feasible, so is its rest.
    void check_replans() {
        const auto whole = model_.evaluate(job_.problem(), asked_, *route_, opts_.objective);
        origin from = truth_.from_start(route_->start);
        const bool omits_start = draw_.has("start left out") && from.start == 0;
        auto state = omits_start ? megaroute::job_state<int>{{}, from.position}
                                 : megaroute::job_state<int>{{}, from.position, from.start};
        state.allow_out_of_order = draw_.has("needless leave to be out of order");
        std::vector<carried> states;
        std::ignore = truth_.price(from, *route_, &states);
        const bool keeps_done_tasks = draw_.has("old plan");
        for (megaroute::solution rest = *route_;; erase_visit(rest, 0)) {
            const bool is_rest_feasible =
                whole.feasible() && truth_.must_be_accepted(truth_.price(from, rest)->route_cost, from);
            megaroute::options opts = listening();
            const megaroute::solution& plan = keeps_done_tasks ? *route_ : rest;
            if (warm_ && is_rest_feasible) opts.initial = plan;
            const auto found = model_.replan(job_.problem(), asked_, state, from.state, opts);
            check_result(found, {from}, opts.initial ? std::optional(rest) : std::nullopt);
            expect(advises(found, "`.start`") == (omits_start && job_.closed && job_.starts.size() > 1),
                   "wrong advice on the start");
            check_rest(model_.evaluate_rest(job_.problem(), asked_, state, from.state, plan, opts.objective), from,
                       rest);
            if (rest.visits.empty()) return;
            const auto [j, entry, exit] = rest.visits.front();
            if (job_.limit) state.spent += static_cast<double>(whole.visits[state.done.size()].cost);
            state.done.push_back(j);
            state.position = job_.cities[j][exit];
            from = {from.start, state.position, from.pending & ~bit(j), state.spent, states[state.done.size() - 1]};
        }
    }

    /// Any set of tasks is done. The truth then follows the rules for the rest, and the library gets the whole problem.
    void check_replan_out_of_order() {
        auto random = draw_.stream("done");
        const megaroute::problem<int> whole = job_.problem();
        origin from = truth_.from_start(route_ ? route_->start : 0);
        megaroute::job_state<int> state{
            .done = {}, .position = from.position, .start = from.start, .allow_out_of_order = true};
        for (task j = 0; j < job_.tasks(); ++j) {
            if (random() % 3 != 0) continue;
            state.done.push_back(j);
            state.position = job_.passages[j].front().exit;
            from = {from.start, state.position, from.pending & ~bit(j), 0, from.state};
        }
        job_ = rules_for_the_rest(job_, from.pending);
        asked_.watcher = nullptr;  // The model now meets steps that no route of the whole problem takes.
        asked_.resource_watcher = nullptr;
        check_result(model_.replan(whole, asked_, state, from.state, listening()), {from}, std::nullopt);
        if (!route_) return;
        megaroute::solution rest = *route_;
        for (std::size_t k = rest.visits.size(); k-- > 0;) {
            if ((from.pending & bit(rest.visits[k].task)) == 0) erase_visit(rest, k);
        }
        check_rest(model_.evaluate_rest(whole, asked_, state, from.state, *route_, opts_.objective), from, rest);
    }

    static void erase_visit(megaroute::solution& route, std::size_t k) {
        route.visits.erase(route.visits.begin() + static_cast<std::ptrdiff_t>(k));
        if (!route.ways.empty()) route.ways.erase(route.ways.begin() + static_cast<std::ptrdiff_t>(k));
    }

    /// Compares an evaluation from a job_state with the truth about the `rest` of the plan.
    void check_rest(const megaroute::evaluation<Cost>& found, const origin& from, const megaroute::solution& rest) {
        const auto priced = truth_.price(from, rest);
        if (!priced || !truth_.may_be_within_limit(priced->route_cost, from))
            return expect(!found.feasible(), "an infeasible rest is accepted");
        if (!found.feasible())
            return expect(!truth_.must_be_accepted(priced->route_cost, from), "a feasible rest is refused",
                          found.violation->message);
        expect(found.solution() == rest && is_at_most(priced->value, found.value, truth_.noise()) &&
                   is_at_most(found.value, priced->value, truth_.noise()),
               "wrong value of the rest", found.value, priced->value);
    }

    void check_start_values() {
        const auto found = model_.start_values(job_.problem(), asked_, opts_);
        expect(is_limited_ || found.values.size() == job_.starts.size(), "start values are missing");
        for (std::size_t start = 0; start < found.values.size(); ++start) {
            const auto best = truth_.best({truth_.from_start(start)});
            const auto value = found.values[start];
            if (!value) {
                expect(!best.strict || !proves_, "false infeasible", start);
                continue;
            }
            expect(best.lenient && is_at_most(*best.lenient, *value, truth_.noise()), "start value too low", start,
                   *value);
            expect(!best.strict || !proves_ || is_at_most(*value, *best.strict, truth_.noise()), "false proof", start,
                   *value);
            expect(found.best && found.values[*found.best] <= value, "wrong best start", start);
        }
    }

    [[nodiscard]] megaroute::options listening() {
        reports_.clear();
        megaroute::options opts = opts_;
        opts.on_solution = [this](const megaroute::solution& route) { reports_.push_back(route); };
        return opts;
    }

    /// The exact value of a solution, which must be feasible.
    [[nodiscard]] std::optional<total> value_of(const megaroute::solution& route, const std::vector<origin>& origins) {
        const auto from = std::ranges::find(origins, route.start, &origin::start);
        const auto priced = from == origins.end() ? std::nullopt : truth_.price(*from, route);
        const bool feasible = priced && truth_.may_be_within_limit(priced->route_cost, *from);
        expect(feasible, "infeasible solution");
        return feasible ? std::optional(priced->value) : std::nullopt;
    }

    void check_result(const megaroute::result<Cost>& found, const std::vector<origin>& origins,
                      const std::optional<megaroute::solution>& initial) {
        const auto best = truth_.best(origins);
        const auto value = found.has_solution() ? value_of(found.solution(), origins) : std::nullopt;
        expect(found.has_solution() == (found.status == status::optimal || found.status == status::feasible),
               "wrong status");
        if (found.status == status::infeasible) expect(!best.strict, "false infeasible", found.explanation);
        if (value) {
            expect(is_at_most(*value, found.value, truth_.noise()) && is_at_most(found.value, *value, truth_.noise()),
                   "wrong value", found.value, *value);
            if (found.status == status::optimal && best.strict)
                expect(is_at_most(*value, *best.strict, 0), "false proof", *value, *best.strict);
            if (found.status == status::optimal) expect(found.lower_bound == found.value, "a proof without its bound");
        }
        if (found.lower_bound && best.strict)
            expect(is_at_most(*found.lower_bound, *best.strict, 0), "false bound", *found.lower_bound, *best.strict);
        const bool stopped_early = check_early_stop(found);
        if (proves_ && !is_limited_ && !stopped_early && found.status != status::optimal &&
            found.status != status::infeasible) {
            const bool is_on_the_edge = best.lenient != best.strict || (job_.limit && costs_.has_both_signs());
            // The tolerance of a proof is a share of the largest step, so there is none to speak of if each step is
            // only what rounding leaves of a sum such as 0.1 + 0.2 - 0.3.
            const auto is_residue = [&](Cost step) { return static_cast<double>(std::abs(step)) < 1e-15; };
            const bool has_no_scale =
                costs_.has_both_signs() && found.has_solution() && found.value != 0 && is_residue(found.finish_cost) &&
                std::ranges::all_of(found.visits, is_residue, &megaroute::priced_visit<Cost>::cost);
            const bool excused = std::floating_point<Cost> && (costs_.cancels() || is_on_the_edge || has_no_scale) &&
                                 found.explanation.find("rounding") != std::string::npos;
            expect(excused, "no proof", found.explanation);
        }

        const auto crosses = [&](const auto& step) {
            return step.entry != step.exit && job_.cities[step.task].relation() == megaroute::relation::all_pairs;
        };
        expect(advises(found, "relation::same_point") ==
                   (costs_.kind.work == law::absent && std::ranges::any_of(found.visits, crosses)),
               "wrong advice on same_point");
        check_reports(value, origins, initial);
    }

    /// Returns whether the solve stopped at its gap limit or after a stall. Either leaves a solution without a proof.
    [[nodiscard]] bool check_early_stop(const megaroute::result<Cost>& found) {
        if (found.stop_reason == megaroute::stop_reason::gap_limit) {
            const auto value = static_cast<double>(found.value);
            expect(opts_.gap_limit && found.lower_bound &&
                       value - static_cast<double>(*found.lower_bound) <=
                           *opts_.gap_limit * std::abs(value) + truth_.noise(),
                   "the gap is not reached", value);
        } else if (found.stop_reason == megaroute::stop_reason::stalled) {
            expect(opts_.stall_time || opts_.stall_work, "a stall without a limit");
        } else {
            return false;
        }
        expect(found.status == status::feasible, "wrong status after an early stop", to_string(found.status));
        return true;
    }

    [[nodiscard]] static bool advises(const megaroute::result<Cost>& found, const char* words) {
        return std::ranges::any_of(found.advice,
                                   [&](const std::string& line) { return line.find(words) != std::string::npos; });
    }

    /// Each report improves on the one before, and the result is the last. The first may be the warm start itself.
    void check_reports(std::optional<total> value, const std::vector<origin>& origins,
                       const std::optional<megaroute::solution>& initial) {
        std::optional<total> last = initial ? value_of(*initial, origins) : std::nullopt;
        for (std::size_t k = 0; k < reports_.size(); ++k) {
            const auto next = value_of(reports_[k], origins);
            if (next && last) {
                const bool may_tie = k == 0 || (std::floating_point<Cost> && reports_[k] != reports_[k - 1]);
                expect(may_tie ? is_at_most(*next, *last, truth_.noise()) : *next < *last,
                       "no better solution reported", *next, *last);
            }
            last = next;
        }
        expect(!value || !reports_.empty(), "solution not reported");
        if (last) expect(value && is_at_most(*value, *last, truth_.noise()), "better solution lost", *last);
    }

    /// Integers are compared exactly, and real numbers with the tolerance of a proof.
    [[nodiscard]] static bool is_at_most(total a, total b, total noise) {
        if constexpr (std::integral<Cost>) return a <= b;
        return a <= b + noise + static_cast<total>(1.001e-9) * std::max<total>(std::abs(b), 1);
    }

    void expect(bool holds, const char* fault, const auto&... details) {
        if (holds) return;
        faults_.precision(17);
        faults_ << fault << ':';
        ((faults_ << ' ' << details), ...);
        faults_ << '\n';
    }

    draws& draw_;
    const model_kind<Cost>& model_;
    layout job_;
    tariff<Cost> costs_;
    cargo<Cost> cargo_;
    megaroute::options opts_;
    truth<Cost> truth_;
    bare<Cost> asked_{};
    std::optional<megaroute::solution> route_;  ///< for the warm start, the limit and the re-plans
    bool proves_ = false;                       ///< whether the method ends in a proof unless a limit stops it
    bool is_limited_ = false;
    bool warm_ = false;
    std::vector<megaroute::solution> reports_;
    std::ostringstream faults_;
};

}  // namespace combined
