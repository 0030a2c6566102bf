#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/problem.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Points are numbered through the whole problem: the starts, then each megalopolis in turn.
using point_id = std::uint32_t;
using task_list = std::span<const std::uint32_t>;

struct capabilities {
    bool static_travel = false;
    bool is_static = false;
    bool additive = false;
    bool has_work = false;
    bool separable = false;
    bool has_finish = false;
    bool nonnegative = false;
    bool own_bound = false;
};

/// A caller's model with its type and its point type erased, so that the engine is compiled once per cost type.
/// The functions that dominate a run take a whole row per virtual call.
template <class Cost>
class cost_source {
public:
    cost_source() = default;
    cost_source(const cost_source&) = delete;
    cost_source& operator=(const cost_source&) = delete;
    virtual ~cost_source() = default;

    virtual void travel(point_id from, std::span<const point_id> to, task_set_view pending, Cost* out) const = 0;
    [[nodiscard]] virtual Cost work(task j, point_id entry, point_id exit, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost entry_work(task j, point_id entry, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost exit_work(task j, point_id exit, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost closing(point_id last, point_id start) const = 0;
    [[nodiscard]] virtual double lower_bound(point_id at, task_set_view pending) const = 0;

    // Each sets out[u] for the listed tasks u.
    virtual void travel_terms(point_id from, point_id to, task_list tasks, Cost* out) const = 0;
    virtual void work_terms(task j, point_id entry, point_id exit, task_list tasks, Cost* out) const = 0;
    virtual void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const = 0;
    virtual void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const = 0;

    [[nodiscard]] virtual evaluation<Cost> evaluate(const solution& route, objective goal) const = 0;

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const {
        Cost cost{};
        travel(from, {&to, 1}, pending, &cost);
        return cost;
    }

    capabilities offers;
};

/// `Costs` has the interface of checked_costs.
template <class Point, class Costs>
class model_source final : public cost_source<typename Costs::cost_type> {
    using cost = typename Costs::cost_type;
    using traits = typename Costs::traits;

public:
    model_source(const problem<Point>& job, const Costs& costs) : job_(job), costs_(costs) {
        this->offers = {.static_travel = !traits::travel::pending,
                        .is_static = traits::is_static,
                        .additive = traits::additive,
                        .has_work = traits::work::present || traits::split,
                        .separable = traits::separable,
                        .has_finish = traits::finish::present,
                        .nonnegative = traits::nonnegative,
                        .own_bound = traits::lower_bound::present};
        for (const Point& start : job.starts()) points_.push_back(&start);
        for (const auto& city : job.megalopolises()) {
            for (const Point& point : city.points()) points_.push_back(&point);
        }
    }

    void travel(point_id from, std::span<const point_id> to, task_set_view pending, cost* out) const override {
        for (const point_id target : to) *out++ = costs_.travel(at(from), at(target), pending);
    }
    [[nodiscard]] cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return costs_.work(j, at(entry), at(exit), pending);
    }
    [[nodiscard]] cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return costs_.entry_work(j, at(entry), pending);
    }
    [[nodiscard]] cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return costs_.exit_work(j, at(exit), pending);
    }
    [[nodiscard]] cost closing(point_id last, point_id start) const override {
        return costs_.closing(at(last), job_.closed() ? &at(start) : nullptr);
    }
    [[nodiscard]] double lower_bound(point_id point, task_set_view pending) const override {
        return costs_.lower_bound(at(point), pending);
    }

    // Flattened, with `out` restrict, so that the compiler can hoist whatever a term computes from the points alone.
    [[gnu::flatten]] void travel_terms(point_id from, point_id to, task_list tasks,
                                       cost* __restrict out) const override {
        const Point& a = at(from);
        const Point& b = at(to);
        for (const auto u : tasks) out[u] = costs_.travel_term(a, b, u);
    }
    [[gnu::flatten]] void work_terms(task j, point_id entry, point_id exit, task_list tasks,
                                     cost* __restrict out) const override {
        for (const auto u : tasks) out[u] = costs_.work_term(j, at(entry), at(exit), u);
    }
    [[gnu::flatten]] void entry_terms(task j, point_id entry, task_list tasks, cost* __restrict out) const override {
        for (const auto u : tasks) out[u] = costs_.entry_work_term(j, at(entry), u);
    }
    [[gnu::flatten]] void exit_terms(task j, point_id exit, task_list tasks, cost* __restrict out) const override {
        for (const auto u : tasks) out[u] = costs_.exit_work_term(j, at(exit), u);
    }

    [[nodiscard]] evaluation<cost> evaluate(const solution& route, objective goal) const override {
        return evaluate_checked(job_, costs_, route, goal);
    }

private:
    [[nodiscard]] const Point& at(point_id point) const noexcept { return *points_[point]; }

    const problem<Point>& job_;
    Costs costs_;
    std::vector<const Point*> points_;
};

}  // namespace megaroute::detail
