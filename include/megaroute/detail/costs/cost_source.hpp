#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/detail/error_model.hpp>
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
    cost_source(const cost_source&) = delete;
    cost_source& operator=(const cost_source&) = delete;
    virtual ~cost_source() = default;

    virtual void travel(point_id from, std::span<const point_id> to, task_set_view pending, Cost* out) const = 0;
    [[nodiscard]] virtual Cost work(task j, point_id entry, point_id exit, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost entry_work(task j, point_id entry, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost exit_work(task j, point_id exit, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost closing(point_id last, point_id start) const = 0;
    [[nodiscard]] virtual safe_bound<Cost> lower_bound(point_id at, task_set_view pending) const = 0;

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

    /// No cost so far was below minus this.
    [[nodiscard]] double deepest_cost() const noexcept { return deepest_cost_; }
    /// Nor was the sum of the negative terms of any one call.
    [[nodiscard]] double deepest_terms() const noexcept { return deepest_terms_; }
    /// Of the precision to which the model keeps its laws; zero for integers.
    [[nodiscard]] double epsilon() const noexcept { return epsilon_; }
    /// For a model that returns doubles, but turns out to compute in less.
    void doubt_precision() const noexcept { epsilon_ = single_epsilon; }

    capabilities offers;

protected:
    explicit cost_source(double epsilon) noexcept : epsilon_(epsilon) {}

    /// Every cost that is handed out passes through here, and every row of terms through note_terms().
    Cost noted(Cost cost) const noexcept {
        if (cost < 0) [[unlikely]] {
            deepen(deepest_cost_, -static_cast<double>(cost));
        }
        return cost;
    }
    void note_terms(task_list tasks, const Cost* terms) const noexcept {
        if (offers.nonnegative) return;
        double depth = 0;
        for (const auto u : tasks) depth -= static_cast<double>(std::min(terms[u], Cost{0}));
        deepen(deepest_terms_, depth);
    }

private:
    /// To a power of two, so that it seldom changes, and hardly depends on which calls a search happened to make.
    static void deepen(std::atomic<double>& deepest, double depth) noexcept {
        for (double known = deepest; depth > known;) {
            if (deepest.compare_exchange_weak(known, std::ldexp(2.0, std::ilogb(depth)))) return;
        }
    }

    mutable std::atomic<double> deepest_cost_{0};
    mutable std::atomic<double> deepest_terms_{0};
    mutable std::atomic<double> epsilon_;
};

/// `Costs` has the interface of checked_costs.
template <class Point, class Costs>
class model_source final : public cost_source<typename Costs::cost_type> {
    using cost = typename Costs::cost_type;
    using traits = typename Costs::traits;

public:
    model_source(const problem<Point>& job, const Costs& costs)
        : cost_source<cost>(!traits::floating ? 0
                            : traits::single  ? single_epsilon
                                              : double_epsilon),
          job_(job),
          costs_(costs) {
        this->offers = {.static_travel = !traits::travel::pending,
                        .is_static = traits::is_static,
                        .additive = traits::additive,
                        .has_work = traits::work::present || traits::split,
                        // In single precision, the parts add up to something else than the whole.
                        .separable = traits::separable && !(traits::single && traits::work::present),
                        .has_finish = traits::finish::present,
                        .nonnegative = traits::nonnegative,
                        .own_bound = traits::lower_bound::present};
        for (const Point& start : job.starts()) points_.push_back(&start);
        for (const auto& city : job.megalopolises()) {
            for (const Point& point : city.points()) points_.push_back(&point);
        }
    }

    void travel(point_id from, std::span<const point_id> to, task_set_view pending, cost* out) const override {
        for (const point_id target : to) *out++ = this->noted(costs_.travel(at(from), at(target), pending));
    }
    [[nodiscard]] cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return this->noted(costs_.work(j, at(entry), at(exit), pending));
    }
    [[nodiscard]] cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return this->noted(costs_.entry_work(j, at(entry), pending));
    }
    [[nodiscard]] cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return this->noted(costs_.exit_work(j, at(exit), pending));
    }
    [[nodiscard]] cost closing(point_id last, point_id start) const override {
        return this->noted(costs_.closing(at(last), job_.closed() ? &at(start) : nullptr));
    }
    [[nodiscard]] safe_bound<cost> lower_bound(point_id point, task_set_view pending) const override {
        return costs_.lower_bound(at(point), pending);
    }

    // Flattened, with `out` restrict, so that the compiler can hoist whatever a term computes from the points alone.
    MEGAROUTE_DETAIL_FLATTEN void travel_terms(point_id from, point_id to, task_list tasks,
                                               cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        const Point& a = at(from);
        const Point& b = at(to);
        for (const auto u : tasks) out[u] = costs_.travel_term(a, b, u);
        this->note_terms(tasks, out);
    }
    MEGAROUTE_DETAIL_FLATTEN void work_terms(task j, point_id entry, point_id exit, task_list tasks,
                                             cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        for (const auto u : tasks) out[u] = costs_.work_term(j, at(entry), at(exit), u);
        this->note_terms(tasks, out);
    }
    MEGAROUTE_DETAIL_FLATTEN void entry_terms(task j, point_id entry, task_list tasks,
                                              cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        for (const auto u : tasks) out[u] = costs_.entry_work_term(j, at(entry), u);
        this->note_terms(tasks, out);
    }
    MEGAROUTE_DETAIL_FLATTEN void exit_terms(task j, point_id exit, task_list tasks,
                                             cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        for (const auto u : tasks) out[u] = costs_.exit_work_term(j, at(exit), u);
        this->note_terms(tasks, out);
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
