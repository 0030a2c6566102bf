#pragma once

#include <algorithm>
#include <compare>
#include <cstddef>
#include <megaroute/models/detail/shift_doses.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute {

/// A change of workers between two zones: one walks to an exit, and the next comes in at a start.
struct relief {
    std::size_t exit = 0;
    std::size_t start = 0;

    friend bool operator==(const relief&, const relief&) = default;
};

/// One worker's part of a plan.
struct shift {
    std::size_t start = 0;
    std::size_t exit = 0;
    std::size_t first_visit = 0;
    std::size_t visits = 0;
    double dose = 0;     ///< with the ways in and out
    double way_out = 0;  ///< the dose of the walk to the exit

    friend bool operator==(const shift&, const shift&) = default;
};

/// What a route carries in a job with shifts.
struct shift_state {
    double dose = 0;        ///< of the worker who is inside
    double total = 0;       ///< of all workers; it is kept only if the job has a limit of its own
    bool under_way = true;  ///< false at a start, where there is nobody to relieve

    friend auto operator<=>(const shift_state&, const shift_state&) = default;
};

namespace detail {

/// The part of the costs of a job with shifts that every way of a step has: the floor of its walk, and its work.
class shift_floor {
public:
    static constexpr bool nonnegative = true;

    explicit shift_floor(std::shared_ptr<const shift_doses> doses) : doses_(std::move(doses)) {}

    [[nodiscard]] static point2d coordinates(point2d point) noexcept { return point; }

    [[nodiscard]] double travel(point2d from, point2d to, task_set_view pending) const {
        return doses_->total(doses_->floor(from, to), pending);
    }
    [[nodiscard]] double travel_term(point2d from, point2d to, task u) const { return doses_->floor(from, to)[u]; }

    [[nodiscard]] double work(task j, point2d entry, point2d exit, task_set_view pending) const {
        return doses_->work(j, entry, exit, pending);
    }
    [[nodiscard]] double work_term(task j, point2d entry, point2d exit, task u) const {
        return doses_->building.entry_work_term(j, entry, u) + doses_->building.exit_work_term(j, exit, u);
    }

protected:
    std::shared_ptr<const shift_doses> doses_;
};

/// The resource of a job with shifts. Way 0 is the plain walk, and each other way is one relief.
class shift_keeper {
public:
    using state = shift_state;

    shift_keeper(std::shared_ptr<const shift_doses> doses, std::optional<double> job_limit)
        : doses_(std::move(doses)),
          most_each_(most(doses_->rules.dose_limit)),
          most_in_all_(job_limit ? std::optional(most(*job_limit)) : std::nullopt) {}

    [[nodiscard]] std::size_t ways() const noexcept { return 1 + doses_->exits.size() * doses_->starts.size(); }
    [[nodiscard]] relief relief_of(std::size_t way) const noexcept {
        return {(way - 1) / doses_->starts.size(), (way - 1) % doses_->starts.size()};
    }
    [[nodiscard]] static state initial(point2d /*start*/) noexcept { return {0, 0, false}; }

    [[nodiscard]] std::optional<extended<state, double>> extend(state now, point2d from, task j, point2d entry,
                                                                point2d exit, task_set_view pending,
                                                                std::size_t way) const {
        double cost = 0;
        point2d origin = from;
        if (way > 0) {
            const relief change = relief_of(way);
            const double out = doses_->walk(from, doses_->exits[change.exit], pending);
            if (!now.under_way || !take(now, out)) return std::nullopt;
            now.dose = 0;
            cost = out + doses_->rules.cost;
            origin = doses_->starts[change.start];
        }
        const double in = doses_->walk(origin, entry, pending);
        if (!take(now, in) || !take(now, doses_->work(j, entry, exit, pending))) return std::nullopt;
        return extended<state, double>{{now.dose, now.total}, above_floor(cost + in, from, entry, pending)};
    }

    [[nodiscard]] std::optional<double> finish(state now, point2d last, const point2d* to,
                                               task_set_view skipped) const {
        if (to == nullptr) return 0;
        const double out = doses_->walk(last, *to, skipped);
        return take(now, out) ? std::optional(above_floor(out, last, *to, skipped)) : std::nullopt;
    }

    [[nodiscard]] static bool dominates(const state& a, const state& b) noexcept {
        return a.dose <= b.dose && a.total <= b.total && a.under_way >= b.under_way;
    }

private:
    [[nodiscard]] static double most(double limit) noexcept { return limit * (1 + relative_tolerance); }

    /// Adds a dose, and returns whether the limits allow it.
    [[nodiscard]] bool take(state& now, double dose) const noexcept {
        if (!is_finite(dose)) return false;
        now.dose += dose;
        if (most_in_all_) now.total += dose;
        return now.dose <= most_each_ && now.total <= most_in_all_.value_or(0);
    }

    [[nodiscard]] double above_floor(double cost, point2d from, point2d to, task_set_view pending) const {
        return std::max(0.0, cost - doses_->total(doses_->floor(from, to), pending));
    }

    std::shared_ptr<const shift_doses> doses_;
    double most_each_;
    std::optional<double> most_in_all_;
};

}  // namespace detail

/// The costs of a radiation_job with shifts: the doses of all workers, plus the cost of each shift after the first. A
/// step that begins with a relief has a way other than 0. It keeps no reference to the job, and copies share their
/// tables.
class shift_costs : public detail::resource_carrier<detail::shift_floor, detail::shift_keeper> {
public:
    using first_use_tag = detail::exactly<shift_costs>;

    /// `cache_bytes` is as for building_costs. Throws invalid_problem, which names the field or the place at fault.
    explicit shift_costs(const radiation_job& job, std::size_t cache_bytes = building_costs::default_cache_bytes)
        : shift_costs(doses_of(job, cache_bytes), job.dose_limit) {}

    /// The walks and the doses of the same job without shifts.
    [[nodiscard]] const building_costs& building() const noexcept { return doses_->building; }

    /// Returns the way of a step that begins with this relief, or nothing if the job lacks its exit or its start.
    [[nodiscard]] std::optional<std::size_t> way_of(relief change) const noexcept {
        if (change.exit >= doses_->exits.size() || change.start >= doses_->starts.size()) return std::nullopt;
        return 1 + change.exit * doses_->starts.size() + change.start;
    }

    /// Splits a plan into its shifts, whether or not they keep the limits. Throws invalid_solution if the plan breaks a
    /// rule of `job`, or has a way that does not exist.
    [[nodiscard]] std::vector<shift> shifts(const problem<point2d>& job, const solution& plan) const {
        detail::require_solution(job, plan, "split");
        std::vector<shift> all{{.start = plan.start}};
        auto pending = task_set::all(job.task_count());
        point2d here = job.starts()[plan.start];
        const auto go_out = [&](std::size_t exit) {
            all.back().exit = exit;
            all.back().dose += all.back().way_out = doses_->walk(here, doses_->exits.at(exit), pending);
        };
        for (std::size_t k = 0; k < plan.visits.size(); ++k) {
            if (plan.way(k) >= carried_resource.ways())
                throw invalid_solution("cannot split the solution: no such way");
            if (plan.way(k) > 0) {
                const relief change = carried_resource.relief_of(plan.way(k));
                go_out(change.exit);
                all.push_back({.start = change.start, .first_visit = k});
                here = doses_->starts[change.start];
            }
            const auto [j, entry, exit] = plan.visits[k];
            const auto& doors = job.megalopolises()[j];
            all.back().dose += doses_->walk(here, doors[entry], pending);
            all.back().dose += doses_->work(j, doors[entry], doors[exit], pending);
            ++all.back().visits;
            here = doors[exit];
            pending.erase(j);
        }
        go_out(plan.end);
        return all;
    }

    /// For the library's own use.
    [[nodiscard]] double first_use_seconds(first_use_tag /*tag*/) const noexcept {
        return doses_->has_table() ? 0 : building().first_use_seconds({});
    }

private:
    shift_costs(const std::shared_ptr<const detail::shift_doses>& doses, std::optional<double> job_limit)
        : resource_carrier{detail::shift_floor(doses), detail::shift_keeper(doses, job_limit)} {}

    static std::shared_ptr<const detail::shift_doses> doses_of(radiation_job job, std::size_t cache_bytes) {
        detail::validate(job);
        if (!job.shifts) throw invalid_problem("shift_costs needs a job with shifts");
        const shift_rules rules = *std::exchange(job.shifts, std::nullopt);
        return std::make_shared<const detail::shift_doses>(job, rules, cache_bytes);
    }
};

}  // namespace megaroute
