#pragma once

// Turns a call for a problem with end rules (ends, optional tasks or a limit on the route's cost) or with a resource
// into one or two calls for plain problems, which have an end task instead. sources/ending_source.hpp explains that
// task.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/engine.hpp>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/sources/ending_source.hpp>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

namespace megaroute::detail {

template <class Cost>
class ending_call {
public:
    template <class Result>
    using plain_call = function_ref<Result(const request<Cost>&)>;

    /// With `priced`, the plain job is the caller's whole problem. Without it, skipping is free and there is no limit,
    /// so the job asks for the cheapest route. If tasks are optional, that search ends at the first route within the
    /// limit.
    MEGAROUTE_DETAIL_COLD ending_call(const request<Cost>& call, bool priced)
        : call_(call),
          net_(call.net.with_end_task(call.rules.skippable(call.order), call.rules.ends)),
          order_(order_of(call, net_)),
          split_(call.costs.offers.missing_parts ? call.costs.parts.split(call.costs, call.net, call.order) : nullptr),
          costs_(split_ ? *split_ : call.costs, call.net, net_, call.rules, call.opts.objective, priced),
          opts_(call.opts),
          priced_(priced) {
        if (call.rules.limit && call.opts.objective != objective::sum)
            throw invalid_options("a limit on the route's cost needs the objective sum");
        if (costs_.resource != nullptr) choices_ = most_choices(net_, costs_.resource->ways);
        opts_.initial.reset();
        if (opts_.on_solution) opts_.on_solution = [this](const solution& route) { report(route); };
        if (opts_.on_progress && !priced) opts_.on_progress = [this](const progress& now) { report_unpriced(now); };
    }

    /// Returns the request for the plain job. It refers to this object.
    [[nodiscard]] request<Cost> get() const noexcept {
        request<Cost> plain{net_, order_, costs_, opts_, call_.began, no_rules_, call_.task_numbers};
        const std::optional<double> limit = call_.rules.limit;
        if (limit && priced_) plain.resources = {*limit, call_.rules.tolerance, net_.end_task()};
        if (costs_.resource != nullptr)
            plain.resources.label_words = static_cast<std::uint32_t>(costs_.resource->words);
        plain.resources.choices = choices_;
        if (limit && !priced_ && has_skips()) plain.good_enough = *limit;
        // While skips are free, neither the values nor the bounds are those of the caller's problem.
        if (limit && !priced_) plain.dearest_answer = has_skips() ? -infinite<double> : surely_within_limit();
        return plain;
    }

    /// Solves `call` by means of `plain`. Without a limit, that is one priced solve. With a limit but no optional task,
    /// the cheapest route is the answer, if it is within the limit. With both, the priced solve begins from a route
    /// within the limit: the caller's, or one without tasks, or else one that an unpriced solve finds first.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static result<Cost> solve(const request<Cost>& call,
                                                                  plain_call<result<Cost>> plain) {
        if (!call.needs_end_task()) return plain(call);
        std::optional<solution> first = call.opts.initial;
        if (first) require_feasible(call.costs.evaluate(*first, call.opts.objective, nullptr));
        ending_call whole(call, true);
        if (!call.rules.limit) return whole.run(first, plain);
        const bool skips = whole.has_skips();
        if (!first && skips) first = whole.shortcut();
        statistics before;
        if (!first || !skips) {
            result<Cost> cheapest = ending_call(call, false).run(first, plain);
            if (!skips || !cheapest.has_solution()) return cheapest;
            first = cheapest.solution();
            before = cheapest.statistics;
        }
        if (auto& work = whole.opts_.work_limit) *work -= std::min(*work, before.work);
        result<Cost> found = whole.run(first, plain);
        found.statistics.states += before.states;
        found.statistics.sweeps += before.sweeps;
        found.statistics.work += before.work;
        found.statistics.largest_layer = std::max(found.statistics.largest_layer, before.largest_layer);
        found.statistics.peak_memory = std::max(found.statistics.peak_memory, before.peak_memory);
        return found;
    }

    [[nodiscard]] static start_value_function<Cost> start_values(const request<Cost>& call,
                                                                 plain_call<start_value_function<Cost>> plain) {
        return call.needs_end_task() ? plain(ending_call(call, true).get()) : plain(call);
    }

private:
    /// Returns the caller's precedence, with every task that cannot be skipped before the end task, and every task
    /// that must be skipped after it.
    MEGAROUTE_DETAIL_COLD static precedence_graph order_of(const request<Cost>& call, const network& extended) {
        std::vector<precedence_pair> pairs = direct_pairs(call.order);
        const auto is_needed = [&](task j) { return !extended.may_skip(j); };
        for (task j = 0; j < call.net.tasks(); ++j) {
            if (is_needed(j) && std::ranges::none_of(call.order.direct_successors(j), is_needed))
                pairs.push_back({j, call.net.tasks()});
        }
        for (const task j : call.rules.left_out) pairs.push_back({call.net.tasks(), j});
        return {extended.tasks(), pairs, call.order.groups()};
    }

    /// Returns resources::choices. Throws if the history could not hold a node and a choice in 32 bits.
    MEGAROUTE_DETAIL_COLD static std::uint32_t most_choices(const network& net, std::size_t ways) {
        std::size_t entries = 1;
        for (node_id y = 0; y < net.nodes(); ++y) entries = std::max(entries, net.entries(y).size());
        if (ways > (std::size_t{1} << 31) / entries / net.nodes())
            fail_with<invalid_problem>({"the problem has too many points for a resource with ", ways, " ways"});
        return static_cast<std::uint32_t>(entries * ways);
    }

    [[nodiscard]] bool has_skips() const noexcept { return !net_.skips().empty(); }

    /// Passes a new route on to the caller's on_solution. While skips are free, a cheaper route need not be a better
    /// solution, so none is passed on. The first that is within the limit ends that search, and is reported as the warm
    /// start of the next.
    void report(const solution& route) const {
        const solution plain = costs_.plain(route);
        if (priced_ || (!has_skips() && call_.costs.evaluate(plain, objective::sum, nullptr).feasible()))
            call_.opts.on_solution(plain);
    }
    void report_unpriced(progress now) const {
        if (has_skips() || now.incumbent > to_real(most_spent())) now.incumbent.reset();
        call_.opts.on_progress(now);
    }
    [[nodiscard]] Cost most_spent() const noexcept {
        return most_within<Cost>(*call_.rules.limit, call_.rules.tolerance);
    }

    /// Returns a real number up to which every cost is within the limit. A large integer that is over the limit may be
    /// rounded onto it.
    [[nodiscard]] double surely_within_limit() const noexcept {
        const double most = to_real(most_spent());
        return std::integral<Cost> && std::abs(most) >= 0x1p53 ? std::nextafter(most, -largest_real) : most;
    }

    /// Returns the best feasible route that skips every task, if there is one.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<solution> shortcut() const {
        std::optional<solution> best;
        Cost least = infinite<Cost>;
        for (std::size_t start = 0; start < net_.starts() && net_.skips().size() == call_.net.tasks(); ++start) {
            for (std::size_t end = 0; end < std::max<std::size_t>(call_.rules.ends, 1); ++end) {
                const auto priced = call_.costs.evaluate({start, {}, end}, objective::sum, nullptr);
                if (priced.feasible() && priced.value < least)
                    std::tie(best, least) = std::pair(priced.solution(), priced.value);
            }
        }
        return best;
    }

    /// Solves the plain job from the warm start `first`, and returns the result in terms of the caller's problem.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD result<Cost> run(const std::optional<solution>& first,
                                                         plain_call<result<Cost>> plain) {
        if (first) opts_.initial = costs_.with_end_task(*first);
        result<Cost> found = plain(get());
        if (!found.has_solution()) return found;
        priced_solution<Cost>& route = found;
        route = costs_.plain(std::move(route));
        if (call_.rules.limit && route.route_cost > most_spent()) report_over_limit(found);
        return found;
    }

    /// Rewrites a result whose cheapest route is over the limit. It removes the route, explains why, and sets the
    /// status to infeasible if the bound is over the limit too, and otherwise to unknown.
    MEGAROUTE_DETAIL_COLD void report_over_limit(result<Cost>& found) const {
        const auto text = [](auto number) {
            std::ostringstream digits;
            digits.imbue(std::locale::classic());
            digits.precision(9);
            digits << number;
            return digits.str();
        };
        // A proof leaves room for a route that is cheaper by its tolerance, and that might be within the limit.
        const bool optimal = found.status == status::optimal;
        const bool proven =
            optimal && (std::integral<Cost> ||
                        to_real(found.route_cost) - 2 * bearable_error(found.route_cost, largest_step(found)) >
                            *call_.rules.limit);
        const bool hopeless = optimal ? proven : found.lower_bound > most_spent();
        const std::string before = hopeless || optimal || found.explanation.empty() ? "" : "; " + found.explanation;
        found.explanation = "the limit is " + text(*call_.rules.limit) +
                            (proven     ? ", and the tasks that must be done need " + text(found.route_cost)
                             : hopeless ? ", and the tasks that must be done need from " + text(*found.lower_bound) +
                                              " to " + text(found.route_cost)
                                        : ", and the cheapest route that was found costs " + text(found.route_cost));
        found.explanation += before;
        if (optimal && !proven) found.explanation += "; rounding hides whether another is within the limit";
        found.status = hopeless ? status::infeasible : status::unknown;
        found.least_route_cost = found.route_cost;
        if (hopeless) found.lower_bound.reset();
        static_cast<priced_solution<Cost>&>(found) = {};
    }

    const request<Cost>& call_;
    network net_;
    precedence_graph order_;
    std::unique_ptr<cost_source<Cost>> split_;
    ending_source<Cost> costs_;
    options opts_;
    bool priced_;
    std::uint32_t choices_ = 1;
    end_rules no_rules_;
};

}  // namespace megaroute::detail
