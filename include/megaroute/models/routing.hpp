#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/models/routing_job.hpp>
#include <megaroute/problem/timetable.hpp>
#include <memory>
#include <utility>

namespace megaroute {
namespace detail {

/// The part of the costs of a routing job that does not depend on the clock or the load. A resource may only add to a
/// cost, so a move is priced here in its cheapest way and at the fastest pace.
template <class Cost>
class routing_moves {
public:
    explicit routing_moves(const routing_job& job) : job_(std::make_shared<const routing_job>(job)) {
        validate(job);
        if (std::integral<Cost> && !has_whole_costs(job))
            throw invalid_problem("a routing job with a pace, fractions or huge numbers needs routing_costs<double>");
        for (const pace_change& change : job.pace) fastest_ = std::min(fastest_, change.factor);
    }

    [[nodiscard]] Cost travel(std::size_t from, std::size_t to) const { return as_cost(cheapest(from, to)); }
    [[nodiscard]] Cost finish(std::size_t /*last*/) const { return as_cost(job_->minimize_finish ? job_->depart : 0); }

    /// Returns the timetable that adds the rest of the costs.
    [[nodiscard]] timetable<std::size_t, Cost> make_timetable() const {
        const routing_job& job = *job_;
        timetable<std::size_t, Cost> table([own = job_](std::size_t from, std::size_t to) {
            return own->costs.empty() || !is_no_way(own->costs[from][to]) ? own->durations[from][to]
                                                                          : forbidden<double>;
        });
        table.depart(job.depart).initial_load(job.initial_load);
        if (job.end_by) table.end_by(*job.end_by);
        if (job.capacity) table.capacity(*job.capacity);
        if (job.minimize_finish) table.price_finish();
        if (job.reload) {
            table.reload(job.reload->at, job.reload->service);
            table.surcharge([*this](std::size_t from, std::size_t to, std::size_t way) {
                return (way == 0 ? direct(from, to) : by_reload(from, to)) - cheapest(from, to);
            });
        }
        if constexpr (std::floating_point<Cost>) {
            for (const auto [from, factor] : job.pace) table.pace(from, factor);
            if (!job.minimize_finish && job.costs.empty() && !job.move_cost) table.price_delay();
        }
        for (task j = 0; j < job.stops.size(); ++j) {
            const routing_stop& stop = job.stops[j];
            table.service(j, stop.service).load(j, stop.load);
            for (const auto [opens, closes] : stop.windows) table.window(j, opens, closes);
            if (stop.due) table.due(j, *stop.due, stop.lateness_cost);
        }
        return table;
    }

private:
    // These three return `never` if there is no such way.
    [[nodiscard]] double direct(std::size_t from, std::size_t to) const noexcept {
        const double duration = job_->durations[from][to];
        const double cost = job_->costs.empty() ? job_->move_cost.value_or(fastest_ * duration) : job_->costs[from][to];
        return is_no_way(duration) || is_no_way(cost) ? never : job_->minimize_finish ? 0 : cost;
    }
    [[nodiscard]] double by_reload(std::size_t from, std::size_t to) const noexcept {
        return job_->reload ? direct(from, job_->reload->at) + direct(job_->reload->at, to) : never;
    }
    [[nodiscard]] double cheapest(std::size_t from, std::size_t to) const noexcept {
        return std::min(direct(from, to), by_reload(from, to));
    }

    [[nodiscard]] static Cost as_cost(double cost) noexcept {
        return is_never(cost) ? forbidden<Cost> : static_cast<Cost>(cost);
    }

    std::shared_ptr<const routing_job> job_;
    double fastest_ = 1;
};

}  // namespace detail

/// The costs of a routing_job, with its timetable as their resource. `Cost` is double, or std::int64_t for exact values
/// if has_whole_costs(). It keeps a copy of the job, which its own copies share.
template <class Cost = double>
    requires std::same_as<Cost, double> || std::same_as<Cost, std::int64_t>
class routing_costs : public detail::resource_carrier<detail::routing_moves<Cost>, timetable<std::size_t, Cost>> {
public:
    /// Throws invalid_problem, which names the field at fault.
    explicit routing_costs(const routing_job& job) : routing_costs(detail::routing_moves<Cost>(job)) {}

    /// Returns the times and the loads along a route; see timetable::times().
    [[nodiscard]] itinerary times(const problem<std::size_t>& job, const solution& route) const {
        return this->carried_resource.times(job, route);
    }

private:
    explicit routing_costs(const detail::routing_moves<Cost>& moves)
        : routing_costs::resource_carrier{moves, moves.make_timetable()} {}
};

}  // namespace megaroute
