#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/job.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Returns a visit to task j by the first pair of points that it allows.
[[nodiscard]] inline visit first_visit(const network& net, task j) noexcept {
    const node_id x = net.first_node(j);
    return {j, net.entries(x).front() - net.first_point(j), net.exits(x).front() - net.first_point(j)};
}

/// Returns the topological order with arbitrary points, so that a solve has a solution before anything slow begins.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline solution first_plan(const job_outline& job, node_id start) {
    solution plan{start, {}};
    for (const task j : job.order.topological_order()) plan.visits.push_back(first_visit(job.net, j));
    return plan;
}

/// Estimates the effort of realise() without `quickly`.
[[nodiscard]] inline double realise_effort(const job_outline& job) noexcept {
    double pairs = 0;
    for (task j = 0; j < job.net.tasks(); ++j) {
        const node_id y = job.net.first_node(j);
        pairs += static_cast<double>(job.net.exits(y).size() * job.net.entries(y).size());
    }
    return pairs * job.call_effort();
}

/// Whether a loop of this much effort is to be shared among threads.
[[nodiscard]] constexpr bool is_worth_threads(double effort) noexcept { return effort > effort::millisecond / 10; }

/// Returns the solution of a job with a resource that passes the nodes of `route`, and makes the choice choices[k] in
/// the step to route[k]; see resources::choices.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD solution chosen_plan(const priced_job<Cost>& job, const node_route& route,
                                                         const std::vector<std::uint32_t>& choices) {
    const std::size_t ways = job.costs.resource->ways;
    solution plan{route.front(), {}};
    for (std::size_t k = 1; k < route.size(); ++k) {
        const node_id y = route[k];
        const point_id first = job.net.first_point(job.net.task_of(y));
        plan.visits.push_back(
            {job.net.task_of(y), job.net.entries(y)[choices[k] / ways] - first, job.net.exits(y).front() - first});
        if (ways > 1) plan.ways.push_back(choices[k] % ways);
    }
    return plan;
}

/// Turns a route of nodes into a solution, by choosing the entries, exits and ways that the nodes leave open. It
/// chooses the best ones, or just good ones with `quickly` or with a resource.
template <class Cost>
[[nodiscard]] solution realise(const priced_job<Cost>& job, const node_route& route, bool quickly = false) {
    const network& net = job.net;
    if (job.resources.choices > 1) {
        if (auto allowed = job.costs.parts.realise_labels(job, route)) return std::move(*allowed);
    }
    // The steps of a batch share one pending set, which is slow to build.
    const std::size_t batch = is_worth_threads(realise_effort(job)) ? 16 + net.tasks() / 64 : net.tasks() + 1;
    solution plan{route.front(), std::vector<visit>(net.tasks())};
    const auto set_exit = [&](std::size_t k, point_id exit) {
        if (k > 0) plan.visits[k - 1].exit = exit - net.first_point(net.task_of(route[k]));
    };
    const bool needs_sets = !job.offers.is_static() && !net.single_doors();
    parallel_for((net.tasks() + batch - 1) / batch, [&](std::size_t number, std::size_t) {
        task_set pending(needs_sets ? net.tasks() : 0);
        for (std::size_t later = number * batch + 1; later < route.size() && needs_sets; ++later)
            pending.insert(net.task_of(route[later]));
        for (std::size_t k = number * batch; k < std::min(net.tasks(), (number + 1) * batch); ++k) {
            const node_id x = route[k];
            const node_id y = route[k + 1];
            const task j = net.task_of(y);
            passage<Cost> best{0, net.exits(x).front(), net.entries(y).front()};
            if (net.exits(x).size() * net.entries(y).size() > 1)
                best = quickly ? job.good_passage(x, y, pending) : job.best_passage(x, y, pending);
            plan.visits[k].task = j;
            plan.visits[k].entry = best.entry - net.first_point(j);
            set_exit(k, best.exit);
            pending.erase(j);
        }
    });
    set_exit(net.tasks(), job.best_closing(route.back(), route.front()).exit);
    return plan;
}

/// The best solution so far. Every solution is checked and priced by the caller's own functions on its way in, so no
/// fault in a table or a search can put a wrong one here.
///
/// Searches and guides report only to this class. It knows nothing of bounds, so they cannot raise one.
template <class Cost>
class best_route {
public:
    /// Subproblems share a `ceiling`, which holds the best value that any of them has found. That is the value to beat.
    explicit best_route(const priced_job<Cost>& job, std::atomic<Cost>* ceiling = nullptr)
        : job_(job), ceiling_(ceiling) {}

    [[nodiscard]] bool exists() const noexcept { return best_.has_value(); }
    [[nodiscard]] Cost value() const noexcept { return best_ ? best_->value : infinite<Cost>; }
    [[nodiscard]] Cost to_beat() const noexcept { return ceiling_ != nullptr ? ceiling_->load() : value(); }
    [[nodiscard]] const priced_solution<Cost>& priced() const noexcept { return *best_; }
    [[nodiscard]] solution plan() const { return best_->solution(); }

    /// Returns the tasks in the order of the best route, or in a topological order if there is no route yet.
    [[nodiscard]] std::vector<task> tasks() const {
        std::vector<task> order = job_.order.topological_order();
        if (best_) std::ranges::transform(best_->visits, order.begin(), &priced_visit<Cost>::task);
        return order;
    }

    /// Keeps a solution if it is feasible and better, and returns its evaluation. A stop may interrupt the pricing.
    evaluation<Cost> offer(const solution& candidate) { return offer(candidate, &job_.control); }
    /// Like offer(), but no stop interrupts it. It is for a solution that must not be lost, such as a warm start.
    evaluation<Cost> offer_in_full(const solution& candidate) { return offer(candidate, nullptr); }

    /// Leaves every rank with the best solution of any.
    MEGAROUTE_DETAIL_COLD void share(team& ranks) {
        if (ranks.size() == 1 || !ranks.any(exists())) return;
        const std::size_t holder = ranks.rank_of_least(std::array{to_ordered(value())});
        priced_solution<Cost> best = best_.value_or(priced_solution<Cost>{});
        ranks.broadcast(std::span(&best.value, 1), holder);
        ranks.broadcast(std::span(&best.start, 1), holder);
        ranks.broadcast(std::span(&best.finish_cost, 1), holder);
        ranks.broadcast(std::span(&best.route_cost, 1), holder);
        ranks.broadcast(std::span(&best.added_cost, 1), holder);
        ranks.broadcast(best.visits, holder);
        ranks.broadcast(best.ways, holder);
        keep(best);
        best_ = std::move(best);  // On a tie too, so that all ranks hold the same solution.
    }

private:
    evaluation<Cost> offer(const solution& candidate, run_control* control) {
        evaluation<Cost> priced = job_.costs.evaluate(candidate, job_.goal, control);
        if (priced.feasible()) keep(priced);
        return priced;
    }

    void keep(const priced_solution<Cost>& better) {
        if (better.value >= value()) return;
        best_ = better;
        if (ceiling_ != nullptr) lower(*ceiling_, value());
        job_.control.note_route(static_cast<double>(to_beat()));
        if (job_.control.wants_solutions()) job_.control.report(plan());
        job_.control.report();
    }

    const priced_job<Cost>& job_;
    std::atomic<Cost>* ceiling_;
    std::optional<priced_solution<Cost>> best_;
};

}  // namespace megaroute::detail
