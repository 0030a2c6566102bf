#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/optional_parts.hpp>
#include <megaroute/detail/job/resource_source.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/point2d.hpp>
#include <optional>
#include <span>

namespace megaroute::detail {

/// Points are numbered through the whole problem: the starts, each megalopolis in turn, and the ends.
using point_id = std::uint32_t;
/// Passed to closing() in place of a start, to get `finish` alone, without the way back to a start.
inline constexpr point_id no_home = ~point_id{0};
using task_list = std::span<const std::uint32_t>;

/// What the engine may assume of a model. problem/cost_model.hpp defines the promises.
struct capabilities {
    bool static_travel = false;
    bool static_work = false;
    bool additive = false;
    bool derived_terms = false;  ///< whether some terms are computed as the difference of two calls of the model
    bool has_work = false;
    bool separable = false;  ///< whether the network may merge the nodes of a task
    /// Whether the work is separable but the model gives only the whole, so that a split_source must find its parts.
    bool missing_parts = false;
    bool has_finish = false;
    bool nonnegative = false;
    bool own_bound = false;  ///< whether the model has a lower_bound()
    bool submodular = false;
    /// Whether the model has entry and exit parts or the flag, even if `separable` is false.
    bool promised_separable = false;
    /// Whether the terms are fitted to a model that has not promised them. A table of them may then allow a step that
    /// the model forbids.
    bool is_fit = false;

    [[nodiscard]] bool is_static() const noexcept { return static_travel && static_work; }
    /// Whether no term is negative. The promise `nonnegative` covers the terms that a model writes itself, but not
    /// derived ones.
    [[nodiscard]] bool nonnegative_terms() const noexcept { return nonnegative && additive && !derived_terms; }
};

/// Records how negative the values of a model have been so far. Negative values cancel positive ones, so the error
/// model needs their size to bound the rounding error of a total. Any thread may record.
class value_notes {
public:
    /// `epsilon` is the machine epsilon of the precision to which the model keeps its laws, or zero for integers.
    explicit value_notes(double epsilon) noexcept : epsilon_(epsilon) {}

    /// Records a cost and returns it unchanged.
    template <class Cost>
    Cost cost(Cost value) noexcept {
        if (value < 0) [[unlikely]] {
            deepen(deepest_cost_, -static_cast<double>(value));
        }
        return value;
    }
    /// Records the terms values[u] of the listed tasks u.
    template <class Cost>
    void terms(task_list tasks, const Cost* values) noexcept {
        Cost depth = 0;
        for (const auto u : tasks) depth -= std::min(values[u], Cost{0});
        cancelled_terms(static_cast<double>(depth));
    }
    /// Records that terms of total magnitude `depth` were added and taken off again.
    void cancelled_terms(double depth) noexcept { deepen(deepest_terms_, depth); }
    /// Assumes single precision from now on, for a model that returns doubles but turns out to compute less precisely.
    void doubt_precision() noexcept { epsilon_ = single_epsilon; }

    /// Returns a bound on the magnitude of every negative cost so far.
    [[nodiscard]] double deepest_cost() const noexcept { return deepest_cost_; }
    /// Returns a bound on the magnitude of the sum of the negative terms of any one call.
    [[nodiscard]] double deepest_terms() const noexcept { return deepest_terms_; }
    [[nodiscard]] double epsilon() const noexcept { return epsilon_; }

private:
    /// Raises `deepest` to cover `depth`. It rounds up to a power of two, so that the result seldom changes, and hardly
    /// depends on which calls a search happened to make.
    static void deepen(std::atomic<double>& deepest, double depth) noexcept {
        for (double known = deepest; depth > known;) {
            if (deepest.compare_exchange_weak(known, std::ldexp(2.0, std::ilogb(depth)))) return;
        }
    }

    std::atomic<double> deepest_cost_{0};
    std::atomic<double> deepest_terms_{0};
    std::atomic<double> epsilon_;
};

/// A model with its type and its point type erased, so that the engine is compiled once per cost type. The functions
/// that dominate a run take a whole row per virtual call. Every value that is handed out goes into notes().
template <class Cost>
class cost_source {
public:
    cost_source() = default;
    cost_source(const cost_source&) = delete;
    cost_source& operator=(const cost_source&) = delete;
    virtual ~cost_source() = default;

    // The costs of steps.

    /// Writes the travel to each point of `to`.
    virtual void travel_to_each(point_id from, std::span<const point_id> to, task_set_view pending, Cost* out) const {
        for (const point_id target : to) *out++ = leg(from, target, pending);
    }
    /// Returns the travel from one point to another.
    [[nodiscard]] virtual Cost leg(point_id from, point_id to, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost work(task j, point_id entry, point_id exit, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost entry_work(task j, point_id entry, task_set_view pending) const = 0;
    [[nodiscard]] virtual Cost exit_work(task j, point_id exit, task_set_view pending) const = 0;
    /// Returns the last step of a route: `finish`, and on a closed tour the way back to `start`.
    [[nodiscard]] virtual Cost closing(point_id last, point_id start) const = 0;
    [[nodiscard]] virtual safe_bound<Cost> lower_bound(point_id at, task_set_view pending) const = 0;
    /// Checks and prices a whole solution. Under `control` it throws `interrupted` when a stop is overdue, and with
    /// null it always finishes.
    [[nodiscard]] virtual evaluation<Cost> evaluate(const solution& route, objective goal,
                                                    run_control* control) const = 0;

    // The terms of an additive model. Each function sets out[u] for the listed tasks u.

    /// `out` must have term_width() elements. A model with a vector kernel may write finite numbers to all of them.
    virtual void travel_terms(point_id from, point_id to, task_list tasks, Cost* out) const = 0;
    virtual void work_terms(task j, point_id entry, point_id exit, task_list tasks, Cost* out) const = 0;
    virtual void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const = 0;
    virtual void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const = 0;

    // Geometry.

    [[nodiscard]] virtual std::optional<point2d> coordinates(point_id point) const = 0;
    /// Returns a bound on the travel between any two points that are at least this far apart.
    [[nodiscard]] virtual safe_bound<Cost> least_travel(double distance) const = 0;

    [[nodiscard]] virtual value_notes& notes() const noexcept = 0;

    capabilities offers;
    optional_parts<Cost> parts;
    /// The model's own relaxation(), if it has one and needs one.
    const cost_source* relaxation = nullptr;
    /// The model's resource, if it has one. The functions above know nothing of it, except evaluate().
    const resource_source<Cost>* resource = nullptr;
    /// The total effort that the model says it spends on values that it computes at first use and then keeps.
    double first_use_effort = 0;
    /// How many more tasks the caller's problem has than the job. Their costs are part of the work of other tasks, and
    /// count towards the rounding error of a total.
    std::size_t folded_tasks = 0;
};

/// Passes every call on to another source. A source that changes only a few things about another derives from it.
template <class Cost>
class forwarding_source : public cost_source<Cost> {
public:
    explicit forwarding_source(const cost_source<Cost>& base) : base_(base) {
        this->offers = base.offers;
        this->parts = base.parts;
        this->relaxation = base.relaxation;
        this->resource = base.resource;
        this->first_use_effort = base.first_use_effort;
        this->folded_tasks = base.folded_tasks;
    }

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const override {
        return base_.leg(from, to, pending);
    }
    [[nodiscard]] Cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return base_.work(j, entry, exit, pending);
    }
    [[nodiscard]] Cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return base_.entry_work(j, entry, pending);
    }
    [[nodiscard]] Cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return base_.exit_work(j, exit, pending);
    }
    [[nodiscard]] Cost closing(point_id last, point_id start) const override { return base_.closing(last, start); }
    [[nodiscard]] safe_bound<Cost> lower_bound(point_id at, task_set_view pending) const override {
        return base_.lower_bound(at, pending);
    }
    void travel_terms(point_id from, point_id to, task_list tasks, Cost* out) const override {
        base_.travel_terms(from, to, tasks, out);
    }
    void work_terms(task j, point_id entry, point_id exit, task_list tasks, Cost* out) const override {
        base_.work_terms(j, entry, exit, tasks, out);
    }
    void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const override {
        base_.entry_terms(j, entry, tasks, out);
    }
    void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const override {
        base_.exit_terms(j, exit, tasks, out);
    }
    [[nodiscard]] std::optional<point2d> coordinates(point_id point) const override { return base_.coordinates(point); }
    [[nodiscard]] safe_bound<Cost> least_travel(double distance) const override { return base_.least_travel(distance); }
    [[nodiscard]] evaluation<Cost> evaluate(const solution& route, objective goal,
                                            run_control* control) const override {
        return base_.evaluate(route, goal, control);
    }
    [[nodiscard]] value_notes& notes() const noexcept override { return base_.notes(); }

protected:
    const cost_source<Cost>& base_;
};

}  // namespace megaroute::detail
