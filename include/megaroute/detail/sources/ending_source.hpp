#pragma once

// Ends, optional tasks and a limit on the route, as a job that the layers already know. One more task, the end task,
// stands for the way out. Every task that may be skipped gets one more point, and is "visited" there after the end
// task, at its price and in one fixed order. So it is pending along the whole route, and at the end task the value is
// the route's cost.
//
// A closed tour has a point of the end task and of each skip for every start, by which it remembers where it went home
// to.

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
    /// `extended` is base_net.with_end_task(). Without `priced`, skipping is free and the route has no limit.
    ending_source(const cost_source<Cost>& base, const network& base_net, const network& extended,
                  const end_rules& rules, objective goal, bool priced, const cost_source<Cost>* truth = nullptr)
        : base_(base),
          truth_(truth != nullptr ? *truth : base),
          base_net_(base_net),
          net_(extended),
          has_home_(rules.ends > 0 || extended.closed()),
          priced_(priced),
          no_step_(goal == objective::sum || base.offers.nonnegative ? 0 : -3 * cost_limit<Cost>(base_net.tasks())),
          prices_(end_task()) {
        const bool skips = !net_.skips().empty();
        this->offers = base.offers;
        this->first_use_effort = base.first_use_effort;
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
        // A relaxation promises nothing about the way out. That is priced by the truth, or else counts as free.
        free_way_out_ = truth != nullptr && skips && !truth_.offers.static_travel;
        if (base.relaxation == nullptr ||
            (has_home_ && skips && !base.offers.static_travel && !base.offers.nonnegative))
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
        const bool way_out = points_[to].kind == role::end_task && has_home_ && &truth_ == &base_;
        fill(is_real(from) && (is_real(to) || way_out), tasks, out,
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

    /// Takes the tasks at points of their own as the route, wherever the end task and the skips stand among them.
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

    [[nodiscard]] solution plain(const solution& route) const {
        solution out{route.start};
        for (const visit& step : route.visits) {
            if (step.task == end_task() && !net_.closed()) out.end = step.entry;
            if (step.task < end_task() && step.entry < own_points(step.task)) out.visits.push_back(step);
        }
        return out;
    }
    /// The reverse of evaluate(), without asking the model again. Without `priced`, the value is the route's cost.
    [[nodiscard]] priced_solution<Cost> plain(priced_solution<Cost> route) const {
        const auto way_out = std::ranges::find(route.visits, end_task(), &priced_visit<Cost>::task);
        route.finish_cost = way_out->cost;
        route.end = net_.closed() ? 0 : way_out->entry;
        route.skipped.clear();
        for (auto skip = way_out + 1; skip != route.visits.end(); ++skip) route.skipped.push_back(skip->task);
        sort_numbers(route.skipped);
        route.visits.erase(way_out, route.visits.end());
        return route;
    }
    /// Requires a solution of the problem.
    [[nodiscard]] solution with_end_task(solution route) const {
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
        point_id base;  ///< the model's point, or the task of a skip
        point_id home = 0;
    };

    [[nodiscard]] task end_task() const noexcept { return base_net_.tasks(); }
    [[nodiscard]] point_id own_points(task j) const noexcept {
        return base_net_.first_point(j + 1) - base_net_.first_point(j);
    }
    [[nodiscard]] bool is_real(point_id id) const noexcept { return points_[id].kind == role::real; }

    [[nodiscard]] task_set real_tasks(task_set_view pending) const {
        if (base_.offers.is_static() && truth_.offers.is_static()) return {};
        task_set tasks(end_task() % 64 == 0 ? end_task()
                                            : end_task() + 1);  // with no more words than the model's own sets
        // Where the end task has a word to itself, the model's sets leave that word out.
        tasks.insert(
            task_set_view(pending.words().first(std::min(pending.words().size(), tasks.view().words().size()))));
        tasks.erase(end_task());
        return tasks;
    }

    [[nodiscard]] Cost step(const point& from, const point& to, task_set_view pending) const {
        if ((from.kind == role::real) == (to.kind == role::skip)) return infinite<Cost>;
        if (to.kind == role::real) return base_.leg(from.base, to.base, pending);
        if (to.kind == role::skip) {
            const bool in_order = from.kind == role::end_task || net_.skip_rank(from.base) < net_.skip_rank(to.base);
            return in_order && (!net_.closed() || from.home == to.home) ? prices_[to.base] : infinite<Cost>;
        }
        if (net_.closed() && from.base < net_.starts() && from.base != to.home) return infinite<Cost>;
        if (!has_home_ && !truth_.offers.has_finish && from.base >= net_.starts()) return no_step_;
        const Cost finish = notes().cost(truth_.closing(from.base, no_home));
        if (!has_home_ || free_way_out_) return finish;
        return add(notes().cost(truth_.leg(from.base, to.base, &truth_ == &base_ ? pending : task_set_view())), finish);
    }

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
    const cost_source<Cost>& truth_;  ///< other than `base_` for a relaxation
    const network& base_net_;
    const network& net_;
    bool has_home_;
    bool priced_;
    bool free_way_out_ = false;
    Cost no_step_;  ///< changes no total: in a bottleneck, it is as low as the three costs of a step can be
    std::vector<Cost> prices_;
    std::vector<point> points_;
    std::unique_ptr<ending_source> relaxed_;
};

}  // namespace megaroute::detail
