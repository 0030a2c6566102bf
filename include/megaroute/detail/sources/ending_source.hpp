#pragma once

// Turns a problem with end rules (ends, optional tasks, a limit on the route's cost) into an ordinary job, in which
// every task is visited. One more task, the end task, stands for the last step of the route. Every task that may be
// skipped gets one more point, and is "visited" there after the end task, at its price and in one fixed order. So a
// skipped task is pending along the whole route, and the value of a state at the end task is the route's cost.
//
// A model with a resource gets an end task too, so that its `finish` is a step like any other.
//
// On a closed tour, the end task and each optional task get one such point for every start. The point records the
// route's "home": the start to which it returned.

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/problem/detail/end_rules.hpp>
#include <memory>
#include <vector>

namespace megaroute::detail {

template <class Cost>
class ending_source final : public cost_source<Cost> {
public:
    /// `extended` is base_net.with_end_task(). Without `priced`, skipping is free and the route has no limit. If `base`
    /// is a relaxation, `truth` is the model that it relaxes.
    MEGAROUTE_DETAIL_COLD ending_source(const cost_source<Cost>& base, const network& base_net, const network& extended,
                                        const end_rules& rules, objective goal, bool priced,
                                        const cost_source<Cost>* truth = nullptr)
        : base_(base),
          truth_(truth != nullptr ? *truth : base),
          base_net_(base_net),
          net_(extended),
          travels_to_end_(rules.ends > 0 || extended.closed()),
          priced_(priced),
          no_step_(goal == objective::sum || base.offers.nonnegative ? 0 : -3 * cost_limit<Cost>(base_net.tasks())),
          prices_(end_task()),
          left_out_(end_task()) {
        for (const task j : rules.left_out) left_out_.insert(j);
        const bool skips = !net_.skips().empty();
        this->offers = base.offers;
        this->parts = base.parts;
        this->resource = base.resource;
        this->first_use_effort = base.first_use_effort;
        this->folded_tasks = base.folded_tasks;
        this->offers.own_bound = this->offers.has_finish = false;
        for (const task j : net_.skips()) prices_[j] = priced ? rules.price<Cost>(j) : 0;
        for (point_id p = 0; p < net_.points(); ++p) {
            const task j = net_.task_at(p);
            const point_id k = p < net_.starts() ? p : p - net_.first_point(j);
            if (p < net_.starts()) {
                points_.push_back({role::real, p});
            } else if (j == end_task()) {
                points_.push_back({role::end_task, rules.ends > 0 ? base_net.first_point(j) + k : k, k});
            } else if (k < own_points(j)) {
                points_.push_back({role::real, base_net.first_point(j) + k});
            } else {
                points_.push_back({role::skip, static_cast<point_id>(j), k - own_points(j)});
            }
        }
        // A relaxation promises nothing about the last step, so the true model prices it. If that travel depends on
        // which tasks are skipped, it counts as free instead. That is a lower bound only for a nonnegative model, so
        // any other model then goes without its relaxation.
        last_travel_is_free_ = truth != nullptr && skips && !truth_.offers.static_travel;
        if (base.relaxation == nullptr ||
            (travels_to_end_ && skips && !base.offers.static_travel && !base.offers.nonnegative))
            return;
        relaxed_ = std::make_unique<ending_source>(*base.relaxation, base_net, extended, rules, goal, priced, &base);
        this->relaxation = relaxed_.get();
    }

    void travel_to_each(point_id from, std::span<const point_id> to, task_set_view pending, Cost* out) const override {
        const task_set tasks = real_tasks(pending);
        for (const point_id target : to) *out++ = step(points_[from], points_[target], tasks);
    }
    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const override {
        return step(points_[from], points_[to], real_tasks(pending));
    }
    [[nodiscard]] Cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return is_real(entry) ? base_.work(j, points_[entry].base, points_[exit].base, real_tasks(pending)) : 0;
    }
    [[nodiscard]] Cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return base_.entry_work(j, points_[entry].base, real_tasks(pending));
    }
    [[nodiscard]] Cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return base_.exit_work(j, points_[exit].base, real_tasks(pending));
    }
    [[nodiscard]] Cost closing(point_id last, point_id start) const override {
        return is_real(last) || (net_.closed() && points_[last].home != start) ? infinite<Cost> : no_step_;
    }
    [[nodiscard]] safe_bound<Cost> lower_bound(point_id /*at*/, task_set_view /*pending*/) const override { return {}; }

    void travel_terms(point_id from, point_id to, task_list tasks, Cost* out) const override {
        const bool is_last_leg = points_[to].kind == role::end_task && travels_to_end_ && &truth_ == &base_;
        fill(is_real(from) && (is_real(to) || is_last_leg), tasks, out,
             [&](task_list real) { base_.travel_terms(points_[from].base, points_[to].base, real, out); });
    }
    void work_terms(task j, point_id entry, point_id exit, task_list tasks, Cost* out) const override {
        fill(is_real(entry), tasks, out,
             [&](task_list real) { base_.work_terms(j, points_[entry].base, points_[exit].base, real, out); });
    }
    void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const override {
        fill(true, tasks, out, [&](task_list real) { base_.entry_terms(j, points_[entry].base, real, out); });
    }
    void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const override {
        fill(true, tasks, out, [&](task_list real) { base_.exit_terms(j, points_[exit].base, real, out); });
    }

    [[nodiscard]] std::optional<point2d> coordinates(point_id id) const override {
        const point& p = points_[id];
        return base_.coordinates(p.kind == role::skip ? base_net_.first_point(p.base) : p.base);
    }
    [[nodiscard]] safe_bound<Cost> least_travel(double /*distance*/) const override { return {}; }
    [[nodiscard]] value_notes& notes() const noexcept override { return base_.notes(); }

    /// Prices plain(route) by the model, and appends the visits of the end task and the skipped tasks. It does not
    /// matter where those stand in `route`.
    [[nodiscard]] evaluation<Cost> evaluate(const solution& route, objective goal,
                                            run_control* control) const override {
        evaluation<Cost> out = base_.evaluate(plain(route), goal, control);
        if (!priced_ && out.violation && out.violation->broken == violation::rule::limit) out.violation.reset();
        if (out.violation) return out;
        if (!priced_) out.value = out.route_cost;
        const solution whole = with_end_task(out.solution());
        for (std::size_t k = out.visits.size(); k < whole.visits.size(); ++k) {
            const auto [j, entry, exit] = whole.visits[k];
            const Cost cost = j == end_task() ? out.finish_cost : prices_[j];
            out.visits.push_back({j, entry, exit, cost, cost});
        }
        out.finish_cost = 0;
        return out;
    }

    /// Returns the solution of the caller's problem: `route` without the end task and the skipped tasks. A task that
    /// must be left out counts as skipped at any node, since a first route takes the first node of every task.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD solution plain(const solution& route) const {
        solution out{route.start};
        std::size_t last_way = 0;
        for (std::size_t k = 0; k < route.visits.size(); ++k) {
            const visit& step = route.visits[k];
            if (step.task == end_task() && !net_.closed()) out.end = step.entry;
            if (step.task == end_task()) last_way = route.way(k);
            if (step.task == end_task() || step.entry >= own_points(step.task) || left_out_.contains(step.task))
                continue;
            out.visits.push_back(step);
            if (!route.ways.empty()) out.ways.push_back(route.way(k));
        }
        if (!route.ways.empty()) out.ways.push_back(last_way);
        return out;
    }
    /// Turns a result of evaluate() back into a solution of the caller's problem, without asking the model again.
    /// Without `priced`, its value is the route's cost.
    [[nodiscard]] priced_solution<Cost> plain(priced_solution<Cost> route) const {
        const auto at_end_task = std::ranges::find(route.visits, end_task(), &priced_visit<Cost>::task);
        route.finish_cost = at_end_task->cost;
        route.end = net_.closed() ? 0 : at_end_task->entry;
        route.skipped.clear();
        for (auto skip = at_end_task + 1; skip != route.visits.end(); ++skip) route.skipped.push_back(skip->task);
        sort_numbers(route.skipped);
        route.visits.erase(at_end_task, route.visits.end());
        return route;
    }
    /// Appends the end task and the skipped tasks to `route`, which must be a solution of the caller's problem. The
    /// way of its last step thereby becomes that of the step to the end task.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD solution with_end_task(solution route) const {
        MEGAROUTE_DETAIL_ASSERT(
            std::ranges::all_of(route.visits, [&](const visit& step) { return step.task < end_task(); }));
        std::vector<bool> visited(end_task());
        for (const visit& step : route.visits) visited[step.task] = true;
        const std::size_t home = net_.closed() ? route.start : 0;
        route.visits.push_back({end_task(), home + route.end, home + route.end});
        for (const task j : net_.skips()) {
            if (!visited[j]) route.visits.push_back({j, own_points(j) + home, own_points(j) + home});
        }
        route.end = 0;
        return route;
    }

private:
    enum class role : unsigned char { real, end_task, skip };
    struct point {
        role kind;
        point_id base;      ///< the model's point, or the task of a skip
        point_id home = 0;  ///< on a closed tour, the start to which the route returned
    };

    [[nodiscard]] task end_task() const noexcept { return base_net_.tasks(); }
    /// Returns the number of points that task j has in the caller's problem.
    [[nodiscard]] point_id own_points(task j) const noexcept {
        return base_net_.first_point(j + 1) - base_net_.first_point(j);
    }
    [[nodiscard]] bool is_real(point_id id) const noexcept { return points_[id].kind == role::real; }

    /// Returns `pending` without the end task, for passing to the model. A static model gets an empty set.
    [[nodiscard]] task_set real_tasks(task_set_view pending) const {
        if (base_.offers.is_static() && truth_.offers.is_static()) return {};
        return net_.without_end_task(pending);
    }

    /// Returns the travel between two points. It is infinite unless the step keeps the order: real points, then the end
    /// task, then the skipped tasks by rank.
    [[nodiscard]] Cost step(const point& from, const point& to, task_set_view pending) const {
        if ((from.kind == role::real) == (to.kind == role::skip)) return infinite<Cost>;
        if (to.kind == role::real) return base_.leg(from.base, to.base, pending);
        if (to.kind == role::skip) {
            const bool in_order = from.kind == role::end_task || net_.skip_rank(from.base) < net_.skip_rank(to.base);
            return in_order && (!net_.closed() || from.home == to.home) ? prices_[to.base] : infinite<Cost>;
        }
        if (net_.closed() && from.base < net_.starts() && from.base != to.home) return infinite<Cost>;
        if (!travels_to_end_ && !truth_.offers.has_finish && from.base >= net_.starts()) return no_step_;
        const Cost finish = notes().cost(truth_.closing(from.base, no_home));
        if (!travels_to_end_ || last_travel_is_free_) return finish;
        return add(notes().cost(truth_.leg(from.base, to.base, &truth_ == &base_ ? pending : task_set_view())), finish);
    }

    /// Writes the terms of the listed tasks. They are all zero without `has_terms`. Otherwise base_terms(list) writes
    /// those of the model's tasks, and the end task gets zero.
    void fill(bool has_terms, task_list tasks, Cost* out, auto base_terms) const {
        const auto at = static_cast<std::size_t>(std::ranges::find(tasks, end_task()) - tasks.begin());
        if (!has_terms) {
            for (const auto u : tasks) out[u] = 0;
            return;
        }
        std::vector<std::uint32_t> real;
        if (at + 1 < tasks.size()) {
            real.assign(tasks.begin(), tasks.end());
            std::erase(real, end_task());
        }
        base_terms(real.empty() ? tasks.first(at) : real);
        if (at < tasks.size()) out[end_task()] = 0;
    }

    const cost_source<Cost>& base_;
    const cost_source<Cost>& truth_;  ///< the same as `base_`, unless that is a relaxation
    const network& base_net_;
    const network& net_;
    bool travels_to_end_;  ///< whether the last step travels, to an end or back to the start
    bool priced_;
    bool last_travel_is_free_ = false;  ///< whether that travel counts as zero
    /// A cost that changes no total: zero, or in a bottleneck with negative costs, the least that the three costs of a
    /// step can add up to.
    Cost no_step_;
    std::vector<Cost> prices_;
    task_set left_out_;
    std::vector<point> points_;
    std::unique_ptr<ending_source> relaxed_;
};

}  // namespace megaroute::detail
