#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/cost_source.hpp>
#include <megaroute/detail/sources/model_resource.hpp>
#include <megaroute/problem/problem.hpp>
#include <memory>
#include <vector>

namespace megaroute::detail {

/// A caller's model as a cost_source. `Costs` has the interface of checked_costs.
template <class Point, class Costs>
class model_source final : public cost_source<typename Costs::cost_type> {
    using cost = typename Costs::cost_type;
    using traits = typename Costs::traits;

public:
    MEGAROUTE_DETAIL_COLD model_source(const problem<Point>& job, const Costs& costs)
        : job_(job),
          costs_(costs),
          notes_(std::integral<cost> && !traits::floating ? 0
                 : traits::single                         ? single_epsilon
                                                          : double_epsilon) {
        constexpr bool has_work = traits::work::present || traits::split;
        capabilities& has = this->offers;
        has = {.static_travel = !traits::travel::pending,
               .static_work = !traits::work_pending,
               .additive = traits::additive,
               .derived_terms = traits::additive && !traits::written_terms,
               .has_work = has_work,
               // In single precision, the parts add up to something else than the whole.
               .separable = traits::separable && !(traits::single && traits::work::present),
               .has_finish = Costs::has_finish,
               .nonnegative = traits::nonnegative,
               .own_bound = traits::lower_bound::present,
               .submodular = traits::submodular && !traits::additive,
               .promised_separable = traits::separable};
        this->first_use_effort = detail::effort::second * costs.first_use_seconds();
        if constexpr (Costs::has_relaxation) {
            relaxed_ = std::make_unique<model_source<Point, decltype(costs.relaxation())>>(job, costs.relaxation());
            this->relaxation = relaxed_.get();
            // A relaxation is a promise about whole steps. Merging nodes moves a part of the work to the next step, so
            // it is allowed only if neither model has any work.
            has.separable = !has_work && !relaxed_->offers.has_work;
        }
        if constexpr (Costs::has_resource) {
            resource_ =
                std::make_unique<model_resource<Point, decltype(costs.resource()), cost>>(job, costs.resource());
            this->resource = resource_.get();
            // The resource sees the exit of a step, so a state has to remember it.
            has.separable = false;
        }
        has.missing_parts = has.separable && has_work && !traits::split;
        // A difference of two submodular functions is not submodular.
        if (has.submodular && has.missing_parts) has.separable = has.missing_parts = false;

        for (const Point& start : job.starts()) points_.push_back(&start);
        for (const auto& city : job.megalopolises()) {
            for (const Point& point : city.points()) points_.push_back(&point);
        }
        for (const Point& end : job.ends()) points_.push_back(&end);
    }

    void travel_to_each(point_id from, std::span<const point_id> to, task_set_view pending, cost* out) const override {
        for (const point_id target : to) *out++ = leg(from, target, pending);
    }
    [[nodiscard]] cost leg(point_id from, point_id to, task_set_view pending) const override {
        return notes_.cost(costs_.travel(at(from), at(to), pending));
    }
    [[nodiscard]] cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return work_by(costs_, j, entry, exit, pending);
    }
    [[nodiscard]] cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return notes_.cost(costs_.entry_work(j, at(entry), pending));
    }
    [[nodiscard]] cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return notes_.cost(costs_.exit_work(j, at(exit), pending));
    }
    [[nodiscard]] cost closing(point_id last, point_id start) const override {
        return notes_.cost(costs_.closing(at(last), job_.closed() && start != no_home ? &at(start) : nullptr));
    }
    [[nodiscard]] safe_bound<cost> lower_bound(point_id point, task_set_view pending) const override {
        return costs_.lower_bound(at(point), pending);
    }

    // Flattened, with `out` restrict, so that the compiler can hoist whatever a term computes from the points alone.
    MEGAROUTE_DETAIL_FLATTEN void travel_terms(point_id from, point_id to, task_list tasks,
                                               cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        const Point& a = at(from);
        const Point& b = at(to);
        if constexpr (requires { costs_.all_travel_terms(a, b, out); }) {
            // The vector kernel computes every term, which pays unless few are wanted.
            if (3 * tasks.size() >= job_.task_count() && costs_.all_travel_terms(a, b, out)) return;
        }
        fill<traits::travel_written>(
            tasks, nobody, out, [&](task u) { return costs_.travel_term(a, b, u); },
            [&](task_set_view pending) { return unrounded_.travel(a, b, pending); });
    }
    MEGAROUTE_DETAIL_FLATTEN void work_terms(task j, point_id entry, point_id exit, task_list tasks,
                                             cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        if constexpr (traits::parts_written && !traits::nonnegative) {
            // The two parts of a term may cancel, so the notes must see each.
            double depth = 0;
            for (const auto u : tasks) {
                const cost entering = costs_.entry_work_term(j, at(entry), u);
                const cost leaving = costs_.exit_work_term(j, at(exit), u);
                depth -= static_cast<double>(std::min(entering, cost{0}) + std::min(leaving, cost{0}));
                out[u] = entering + leaving;
            }
            notes_.cancelled_terms(depth);
        } else {
            fill<traits::work_written>(
                tasks, j, out, [&](task u) { return costs_.work_term(j, at(entry), at(exit), u); },
                [&](task_set_view pending) { return work_by(unrounded_, j, entry, exit, pending); });
        }
    }
    MEGAROUTE_DETAIL_FLATTEN void entry_terms(task j, point_id entry, task_list tasks,
                                              cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        fill<traits::entry_written>(
            tasks, j, out, [&](task u) { return costs_.entry_work_term(j, at(entry), u); },
            [&](task_set_view pending) { return unrounded_.entry_work(j, at(entry), pending); });
    }
    MEGAROUTE_DETAIL_FLATTEN void exit_terms(task j, point_id exit, task_list tasks,
                                             cost* MEGAROUTE_DETAIL_RESTRICT out) const override {
        fill<traits::exit_written>(
            tasks, j, out, [&](task u) { return costs_.exit_work_term(j, at(exit), u); },
            [&](task_set_view pending) { return unrounded_.exit_work(j, at(exit), pending); });
    }

    [[nodiscard]] std::optional<point2d> coordinates(point_id point) const override {
        return costs_.coordinates(at(point));
    }
    [[nodiscard]] safe_bound<cost> least_travel(double distance) const override {
        return costs_.least_travel(distance);
    }

    [[nodiscard]] evaluation<cost> evaluate(const solution& route, objective goal,
                                            run_control* control) const override {
        return evaluate_checked(job_, costs_, route, goal, [control] {
            if (control != nullptr) control->check_overdue(run_control::grace_for_a_route);
        });
    }
    [[nodiscard]] value_notes& notes() const noexcept override { return notes_; }

private:
    static constexpr task nobody = ~task{0};

    [[nodiscard]] const Point& at(point_id point) const noexcept { return *points_[point]; }

    [[nodiscard]] auto work_by(const auto& costs, task j, point_id entry, point_id exit, task_set_view pending) const {
        // The two parts of the work may cancel, so the notes must see each.
        if constexpr (traits::split && !traits::work::present) {
            return add(notes_.cost(costs.entry_work(j, at(entry), pending)),
                       notes_.cost(costs.exit_work(j, at(exit), pending)));
        } else {
            return notes_.cost(costs.work(j, at(entry), at(exit), pending));
        }
    }

    /// Writes the terms of the listed tasks. If the model has `Written` them, they come from term(u). Otherwise the
    /// term of u is what u adds to whole(pending), where `pending` holds only task `own`, or nothing if that is
    /// `nobody`. For a floating-point relaxation of an integer model, that difference is taken first and then rounded
    /// down, because the difference of two rounded values can be too high.
    template <bool Written>
    void fill(task_list tasks, [[maybe_unused]] task own, [[maybe_unused]] cost* MEGAROUTE_DETAIL_RESTRICT out,
              [[maybe_unused]] auto term, [[maybe_unused]] auto whole) const {
        if constexpr (Written) {
            for (const auto u : tasks) out[u] = term(u);
        } else if constexpr (traits::additive) {
            if (job_.task_count() <= 64) {
                // The compiler can see through a set of one word that stays in a register, and folds the model's loop.
                const std::uint64_t least = own != nobody ? std::uint64_t{1} << own : 0;
                const auto of_word = [&](std::uint64_t bits) { return whole(task_set_view({&bits, 1})); };
                differences(tasks, of_word(least), out, [&](task u) { return of_word(least | std::uint64_t{1} << u); });
            } else {
                task_set pending(job_.task_count());
                if (own != nobody) pending.insert(own);
                differences(tasks, whole(pending), out, [&](task u) {
                    pending.insert(u);
                    const auto value = whole(pending);
                    if (u != own) pending.erase(u);
                    return value;
                });
            }
        }
        if (!Written || !traits::nonnegative) notes_.terms(tasks, out);
    }

    /// Writes with(u) - base for the listed tasks u, or zeros if the move is forbidden.
    template <class Number>
    void differences(task_list tasks, Number base, cost* MEGAROUTE_DETAIL_RESTRICT out, auto with) const {
        if (!is_finite(notes_.cost(base))) {
            for (const auto u : tasks) out[u] = 0;
            return;
        }
        for (const auto u : tasks) {
            const Number more = with(u);
            if (!is_finite(more)) reject_forbidding_set("additive");
            if constexpr (std::same_as<Number, cost>) {
                out[u] = more - base;
            } else {
                out[u] = static_cast<cost>(std::floor(more - base));
            }
        }
    }

    const problem<Point>& job_;
    Costs costs_;
    decltype(costs_.unrounded()) unrounded_ = costs_.unrounded();
    mutable value_notes notes_;
    std::vector<const Point*> points_;
    std::unique_ptr<cost_source<cost>> relaxed_;
    std::unique_ptr<resource_source<cost>> resource_;
};

}  // namespace megaroute::detail
