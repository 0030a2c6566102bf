#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/layers/sweep_plan.hpp>
#include <megaroute/result.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Any order and any doors, to have a solution before anything that takes time.
[[nodiscard]] inline solution first_plan(const setting& job, node_id start) {
    solution plan{start, {}};
    for (const task j : job.order.topological_order()) {
        const node_id x = job.net.first_node(j);
        const point_id first = job.net.first_point(j);
        plan.visits.push_back({j, job.net.entries(x).front() - first, job.net.exits(x).front() - first});
    }
    return plan;
}

/// The best solution and the best lower bound so far. Every solution is checked and priced by the caller's own
/// functions on its way in, so no fault in a table or a search can put a wrong one here.
template <class Cost>
class incumbent {
public:
    /// Subproblems share a `ceiling`: the best value of any of them, and so the one to beat.
    explicit incumbent(const instance<Cost>& job, std::atomic<Cost>* ceiling = nullptr)
        : job_(job), ceiling_(ceiling) {}

    [[nodiscard]] bool exists() const noexcept { return best_.has_value(); }
    [[nodiscard]] Cost value() const noexcept { return best_ ? best_->value : infinite<Cost>; }
    [[nodiscard]] Cost to_beat() const noexcept { return ceiling_ != nullptr ? ceiling_->load() : value(); }
    [[nodiscard]] solution plan() const { return best_->solution(); }
    [[nodiscard]] node_route route() const { return job_.net.route_of(plan()); }
    [[nodiscard]] double lower_bound() const noexcept { return lower_bound_; }
    [[nodiscard]] bool proven() const noexcept { return lower_bound_ >= cutoff_for(to_beat()); }

    /// Keeps a solution if it is feasible and better. Returns its evaluation.
    evaluation<Cost> offer(const solution& candidate) {
        evaluation<Cost> priced = job_.costs.evaluate(candidate, job_.goal);
        if (priced.feasible() && priced.value < value()) {
            best_ = priced;
            if (ceiling_ != nullptr) lower(*ceiling_, value());
            job_.limits.state.incumbent = static_cast<double>(to_beat());
            job_.limits.report();
        }
        return priced;
    }

    /// Chooses the best entries and exits that the nodes of a route leave open.
    [[nodiscard]] solution realise(const node_route& route) {
        const double began = job_.limits.elapsed();
        const network& net = job_.net;
        solution plan{route.front(), std::vector<visit>(net.tasks())};
        const auto set_exit = [&](std::size_t k, point_id exit) {
            if (k > 0) plan.visits[k - 1].exit = exit - net.first_point(net.task_of(route[k]));
        };
        parallel_for(net.tasks(), [&](std::size_t k, std::size_t) {
            const task j = net.task_of(route[k + 1]);
            passage<Cost> best{0, net.exits(route[k]).front(), net.entries(route[k + 1]).front()};
            if (net.exits(route[k]).size() * net.entries(route[k + 1]).size() > 1) {
                task_set pending(net.tasks());
                for (std::size_t later = k + 1; later < route.size(); ++later)
                    pending.insert(net.task_of(route[later]));
                best = job_.best_passage(route[k], route[k + 1], pending);
            }
            plan.visits[k].task = j;
            plan.visits[k].entry = best.entry - net.first_point(j);
            set_exit(k, best.exit);
        });
        set_exit(net.tasks(), job_.best_closing(route.back(), route.front()).exit);
        realise_seconds_ = job_.limits.elapsed() - began;
        return plan;
    }
    /// How long that took the last time.
    [[nodiscard]] double realise_seconds() const noexcept { return realise_seconds_; }

    /// Takes the route that a sweep found. When the caller's functions disagree with the sweep about its cost, the
    /// model has broken a law that it declared, and no proof would mean anything.
    void offer(const sweep_outcome<Cost>& found, double negative_reach) {
        if (found.route.empty() || found.value >= value()) return;
        const evaluation<Cost> priced = offer(realise(found.route));
        double size = std::abs(static_cast<double>(priced.finish_cost)) + negative_reach;
        for (const auto& step : priced.visits) {
            size += std::abs(static_cast<double>(step.cost)) + std::abs(static_cast<double>(step.travel));
        }
        // Single precision in a caller's functions is no fault.
        const double tolerance = std::integral<Cost> ? 0 : 1e-5 * size + 1e-300;
        if (priced.feasible() && std::abs(static_cast<double>(priced.value - found.value)) <= tolerance) return;
        throw invalid_cost(
            "the model prices a route differently from what its declared capabilities imply, or "
            "differently from one call to the next; check_laws() can show where");
    }

    /// No solution costs less than both `bound` and to_beat().
    void raise_bound(double bound) {
        if (bound <= lower_bound_) return;
        lower_bound_ = bound;
        if (const auto known = reported_bound()) job_.limits.state.lower_bound = static_cast<double>(*known);
    }

    /// Leaves every rank with the best solution of any, and with the weakest bound of any.
    void share(team& ranks) {
        if (ranks.size() == 1) return;
        lower_bound_ = ranks.least(lower_bound_);
        if (!ranks.any(exists())) return;
        const std::size_t holder = ranks.rank_of_least(std::array{to_ordered(value())});
        priced_solution<Cost> best = best_.value_or(priced_solution<Cost>{});
        ranks.broadcast(std::span(&best.value, 1), holder);
        ranks.broadcast(std::span(&best.start, 1), holder);
        ranks.broadcast(std::span(&best.finish_cost, 1), holder);
        ranks.broadcast(best.visits, holder);
        best_ = std::move(best);
        job_.limits.state.incumbent = static_cast<double>(to_beat());
    }

    [[nodiscard]] result<Cost> to_result(stop_reason reason) const {
        result<Cost> out;
        if (best_) static_cast<priced_solution<Cost>&>(out) = *best_;
        out.status =
            proven() ? (best_ ? status::optimal : status::infeasible) : (best_ ? status::feasible : status::unknown);
        out.lower_bound = reported_bound();
        out.stop_reason = proven() ? stop_reason::completed : reason;
        out.statistics = job_.limits.totals();
        return out;
    }

private:
    [[nodiscard]] std::optional<Cost> reported_bound() const noexcept {
        if (proven()) return is_finite(to_beat()) ? std::optional(to_beat()) : std::nullopt;
        constexpr double range = std::integral<Cost> ? 0x1p61 : 1e305;
        if (lower_bound_ < -range) return std::nullopt;
        const double bound = std::min(lower_bound_, range);
        return static_cast<Cost>(std::integral<Cost> ? std::ceil(bound) : bound);
    }

    const instance<Cost>& job_;
    std::atomic<Cost>* ceiling_;
    std::optional<priced_solution<Cost>> best_;
    double realise_seconds_ = 0;
    double lower_bound_ = -infinite<double>;
};

}  // namespace megaroute::detail
