#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <initializer_list>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <string>
#include <type_traits>
#include <vector>

namespace megaroute::detail {

/// A running hash, by which the ranks check that they hold the same data.
class digest {
public:
    void add(std::initializer_list<word> parts) noexcept {
        for (const word part : parts) value_ = mix(value_ + 0x9e3779b97f4a7c15U) ^ part;
    }
    [[nodiscard]] bool same_on_all(team& ranks) const {
        return ranks.reduced(value_, team::reduction::min) == ranks.reduced(value_, team::reduction::max);
    }

private:
    word value_ = 0;
};

/// Returns a digest of the model's costs. It covers every possible move if that is quick, and otherwise a few moves out
/// of every point.
template <class Cost>
[[nodiscard]] digest digest_of_costs(const priced_job<Cost>& job) {
    const network& net = job.net;
    constexpr double most_effort = 50 * effort::millisecond;
    const auto points = static_cast<double>(net.points());
    const auto stride = static_cast<std::size_t>(
        std::clamp(points * points * job.call_effort() / most_effort, 1.0, 1 + static_cast<double>(net.tasks()) / 2));
    digest costs;
    const auto add = [&](Cost cost) { costs.add({std::bit_cast<word>(cost)}); };
    for (node_id x = 0; x < net.nodes(); ++x) {
        const task i = net.task_of(x);
        for (task j = x % stride; j < net.tasks(); j += stride) {
            if (!can_follow(job.order, i, j)) continue;
            const task_set pending = possibly_pending(job.order, i, j);
            const point_id first = net.first_point(j);
            const point_id count = net.first_point(j + 1) - first;
            for (const point_id exit : net.exits(x)) {
                job.control.check();
                for (std::size_t k = exit % std::min<std::size_t>(stride, count); k < count; k += stride) {
                    const point_id entry = first + static_cast<point_id>(k);
                    if (net.is_entry(entry)) add(job.costs.leg(exit, entry, pending));
                }
            }
        }
        if (net.is_start(x)) continue;
        const task_set pending = possibly_pending(job.order, net.tasks(), i);
        for (const point_id entry : net.entries(x)) add(job.arrive(x, entry, pending));
        for (const point_id exit : net.exits(x)) add(job.leave(x, exit, pending));
        if (job.order.successors(i).empty()) add(job.best_closing(x, x % static_cast<node_id>(net.starts())).cost);
    }
    if (job.resources.has_labels()) {
        // A resource can be asked only along a route, so it is sampled along two.
        const auto greedy = job.costs.parts.walk_labels(
            job, 0, [&](double steps) { return steps * (job.call_effort() + effort::label_step) < most_effort; });
        for (const solution& route : {first_plan(job, 0), greedy.value_or(solution{})}) {
            const evaluation<Cost> priced = job.costs.evaluate(route, job.goal, &job.control);
            costs.add({priced.visits.size(), std::bit_cast<word>(priced.added_cost)});
            for (const visit& step : route.visits) costs.add({step.task, step.entry, step.exit});
        }
    }
    return costs;
}

/// Throws on all ranks unless they were given the same problem, costs and options. `more` holds further options that
/// must agree.
template <class Cost>
void require_same_input(const priced_job<Cost>& job, const options& opts, std::initializer_list<word> more,
                        team& ranks) {
    const network& net = job.net;
    digest shape;
    shape.add(
        {net.tasks(), net.starts(), net.points(), net.closed(), std::integral<Cost>, job.costs.relaxation != nullptr});
    shape.add({std::bit_cast<word>(job.resources.route_limit), std::bit_cast<word>(job.good_enough)});
    shape.add({job.resources.label_words, job.resources.choices});
    static_assert(std::has_unique_object_representations_v<capabilities>, "padding would differ between the ranks");
    for (const std::uint8_t flag : std::bit_cast<std::array<std::uint8_t, sizeof(capabilities)>>(job.offers))
        shape.add({flag});
    for (task j = 0; j < net.tasks(); ++j) {
        for (const task after : job.order.direct_successors(j)) shape.add({j, after});
        shape.add({job.order.group_tree().of(j)});
    }
    digest choices;
    choices.add(more);
    choices.add({static_cast<word>(opts.method), static_cast<word>(opts.objective), opts.width, opts.seed,
                 opts.work_limit.has_value(), opts.work_limit.value_or(0), opts.initial.has_value()});
    choices.add(
        {std::bit_cast<word>(opts.gap_limit.value_or(0)), opts.stall_work.has_value(), opts.stall_work.value_or(0)});
    if (opts.initial) {
        choices.add({opts.initial->start});
        for (const visit& step : opts.initial->visits) choices.add({step.task, step.entry, step.exit});
        for (const std::size_t way : opts.initial->ways) choices.add({way});
    }
    if (!choices.same_on_all(ranks)) throw invalid_options("the ranks were given different options");

    for (node_id x = 0; x < net.nodes(); ++x) {
        shape.add({net.task_of(x), net.exits(x).front()});
        for (const point_id entry : net.entries(x)) shape.add({entry});
    }
    if (!shape.same_on_all(ranks)) throw invalid_problem("the ranks were given different problems");
    // An interruption of this check can be ignored, because the same limit will end the solve at its first step.
    std::ignore = ranks.attempt([&] {
        if (ranks.size() > 1 && !digest_of_costs(job).same_on_all(ranks)) {
            throw invalid_problem("the ranks were given different problems: their costs disagree");
        }
    });
}

}  // namespace megaroute::detail
