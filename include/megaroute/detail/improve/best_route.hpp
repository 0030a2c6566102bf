#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/costs/job.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Any order and any doors, to have a solution before anything that takes time.
[[nodiscard]] inline solution first_plan(const job_outline& job, node_id start) {
    solution plan{start, {}};
    for (const task j : job.order.topological_order()) {
        const node_id x = job.net.first_node(j);
        const point_id first = job.net.first_point(j);
        plan.visits.push_back({j, job.net.entries(x).front() - first, job.net.exits(x).front() - first});
    }
    return plan;
}

/// The best solution so far. Every solution is checked and priced by the caller's own functions on its way in, so no
/// fault in a table or a search can put a wrong one here.
///
/// This is all that searches and guides are given. It knows nothing of bounds, so they cannot raise one.
template <class Cost>
class best_route {
public:
    /// Subproblems share a `ceiling`: the best value of any of them, and so the one to beat.
    explicit best_route(const priced_job<Cost>& job, std::atomic<Cost>* ceiling = nullptr)
        : job_(job), ceiling_(ceiling) {}

    [[nodiscard]] bool exists() const noexcept { return best_.has_value(); }
    [[nodiscard]] Cost value() const noexcept { return best_ ? best_->value : infinite<Cost>; }
    [[nodiscard]] Cost to_beat() const noexcept { return ceiling_ != nullptr ? ceiling_->load() : value(); }
    [[nodiscard]] const priced_solution<Cost>& priced() const noexcept { return *best_; }
    [[nodiscard]] solution plan() const { return best_->solution(); }
    [[nodiscard]] node_route route() const { return job_.net.route_of(plan()); }

    /// Keeps a solution if it is feasible and better. Returns its evaluation.
    evaluation<Cost> offer(const solution& candidate) {
        evaluation<Cost> priced = job_.costs.evaluate(candidate, job_.goal);
        if (priced.feasible()) keep(priced);
        return priced;
    }

    /// Chooses the best entries and exits that the nodes of a route leave open.
    [[nodiscard]] solution realise(const node_route& route) {
        const double began = job_.control.elapsed();
        const network& net = job_.net;
        solution plan{route.front(), std::vector<visit>(net.tasks())};
        const auto set_exit = [&](std::size_t k, point_id exit) {
            if (k > 0) plan.visits[k - 1].exit = exit - net.first_point(net.task_of(route[k]));
        };
        parallel_for(net.tasks(), [&](std::size_t k, std::size_t) {
            const task j = net.task_of(route[k + 1]);
            passage<Cost> best{0, net.exits(route[k]).front(), net.entries(route[k + 1]).front()};
            if (net.exits(route[k]).size() * net.entries(route[k + 1]).size() > 1) {
                task_set pending(job_.offers.is_static ? 0 : net.tasks());
                for (std::size_t later = k + 1; later < route.size() && !job_.offers.is_static; ++later)
                    pending.insert(net.task_of(route[later]));
                best = job_.best_passage(route[k], route[k + 1], pending);
            }
            plan.visits[k].task = j;
            plan.visits[k].entry = best.entry - net.first_point(j);
            set_exit(k, best.exit);
        });
        set_exit(net.tasks(), job_.best_closing(route.back(), route.front()).exit);
        realise_seconds_ = job_.control.elapsed() - began;
        return plan;
    }
    /// How long that took the last time.
    [[nodiscard]] double realise_seconds() const noexcept { return realise_seconds_; }

    /// Leaves every rank with the best solution of any.
    void share(team& ranks) {
        if (ranks.size() == 1 || !ranks.any(exists())) return;
        const std::size_t holder = ranks.rank_of_least(std::array{to_ordered(value())});
        priced_solution<Cost> best = best_.value_or(priced_solution<Cost>{});
        ranks.broadcast(std::span(&best.value, 1), holder);
        ranks.broadcast(std::span(&best.start, 1), holder);
        ranks.broadcast(std::span(&best.finish_cost, 1), holder);
        ranks.broadcast(best.visits, holder);
        keep(best);
        best_ = std::move(best);  // also among equals
    }

private:
    void keep(const priced_solution<Cost>& better) {
        if (better.value >= value()) return;
        best_ = better;
        if (ceiling_ != nullptr) lower(*ceiling_, value());
        job_.control.state.incumbent = static_cast<double>(to_beat());
        if (job_.control.wants_solutions()) job_.control.report(plan());
        job_.control.report();
    }

    const priced_job<Cost>& job_;
    std::atomic<Cost>* ceiling_;
    std::optional<priced_solution<Cost>> best_;
    double realise_seconds_ = 0;
};

}  // namespace megaroute::detail
