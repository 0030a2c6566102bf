#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/models/detail/field_checks.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/problem/timetable.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

struct routing_stop {
    std::string name{};
    std::vector<std::size_t> at{};       ///< its places, of which the route visits one
    std::vector<time_window> windows{};  ///< empty if it is always open
    double service = 0;
    double load = 0;  ///< what it adds to the load
    std::optional<double> due{};
    double lateness_cost = 1;           ///< for each unit of time by which its service ends after `due`
    std::optional<double> skip_cost{};  ///< the price at which it may be left out, with all that must follow it

    friend bool operator==(const routing_stop&, const routing_stop&) = default;
};

/// A place that the route may go by between two stops, which sets the load back to the initial one.
struct reload_place {
    std::size_t at = 0;
    double service = 0;

    friend bool operator==(const reload_place&, const reload_place&) = default;
};

/// One vehicle serves stops at numbered places. The value of a route is the cost of its moves, or the time at which it
/// ends, plus the prices of lateness and of skipped stops.
struct routing_job {
    /// A row for each place that a move leaves, with `forbidden<double>` where there is no way.
    using matrix = std::vector<std::vector<double>>;

    std::string name{};
    matrix durations{};
    /// A move costs its entry here, or else `move_cost`, or else the time that it takes.
    matrix costs{};
    std::optional<double> move_cost{};
    bool minimize_finish = false;  ///< whether the time at which the route ends counts in place of the moves' costs
    std::size_t start = 0;
    std::optional<std::size_t> end{};  ///< without it, the route ends when its last stop is served
    double depart = 0;
    std::optional<double> end_by{};
    std::optional<double> capacity{};
    double initial_load = 0;
    std::vector<pace_change> pace{};  ///< in order of time
    std::optional<reload_place> reload{};
    std::vector<routing_stop> stops{};
    std::vector<precedence_pair> precedence{};

    friend bool operator==(const routing_job&, const routing_job&) = default;
};

namespace detail {

[[nodiscard]] inline bool is_no_way(double entry) noexcept { return kind_of(entry) == number_kind::plus_infinity; }

/// Calls visit(value, may_be_negative, name) for each number of a job but its places and its pace. name() returns the
/// number's field.
void for_each_number(const routing_job& job, auto visit) {
    const auto of_matrix = [&](const routing_job::matrix& rows, bool may_be_negative, const char* field) {
        for (std::size_t a = 0; a < rows.size(); ++a) {
            for (std::size_t b = 0; b < rows[a].size(); ++b) {
                if (!is_no_way(rows[a][b]))
                    visit(rows[a][b], may_be_negative, [&] { return element(element(field, a), b); });
            }
        }
    };
    const auto of_field = [&](std::optional<double> value, bool may_be_negative, const std::string& field) {
        if (value) visit(*value, may_be_negative, [&] { return field; });
    };
    of_matrix(job.durations, false, "durations");
    of_matrix(job.costs, true, "costs");
    of_field(job.move_cost, true, "costs");
    of_field(job.depart, true, "depart");
    of_field(job.end_by, true, "end_by");
    of_field(job.capacity, false, "capacity");
    of_field(job.initial_load, true, "initial_load");
    if (job.reload) of_field(job.reload->service, false, "reload.service");
    for (task j = 0; j < job.stops.size(); ++j) {
        const routing_stop& stop = job.stops[j];
        const std::string field = element("stops", j);
        for (std::size_t k = 0; k < stop.windows.size(); ++k) {
            for (const double time : {stop.windows[k].opens, stop.windows[k].closes})
                of_field(time, true, element(field + ".windows", k));
        }
        of_field(stop.service, false, field + ".service");
        of_field(stop.load, true, field + ".load");
        of_field(stop.due, true, field + ".due");
        of_field(stop.lateness_cost, false, field + ".lateness_cost");
        of_field(stop.skip_cost, false, field + ".skip_cost");
    }
}

inline void validate_places(const routing_job& job) {
    const std::size_t places = job.durations.size();
    if (places == 0) throw invalid_problem("durations must have a row for each place, and has none");
    const auto require_square = [&](const routing_job::matrix& rows, const std::string& field) {
        if (rows.size() != places) fail_with<invalid_problem>({field, " must have ", places, " rows, like durations"});
        for (std::size_t a = 0; a < places; ++a) {
            if (rows[a].size() == places) continue;
            fail_with<invalid_problem>({element(field, a), " must have ", places, " entries, one for each place"});
        }
    };
    require_square(job.durations, "durations");
    if (!job.costs.empty()) require_square(job.costs, "costs");
    const auto require_place = [&](std::size_t place, const std::string& field) {
        if (place >= places) fail_with<invalid_problem>({field, " must be a place from 0 to ", places - 1});
    };
    require_place(job.start, "start");
    require_place(job.end.value_or(0), "end");
    require_place(job.reload.value_or(reload_place{}).at, "reload.at");
    for (task j = 0; j < job.stops.size(); ++j) {
        if (job.stops[j].at.empty()) throw invalid_problem(element("stops", j) + ".at must give at least one place");
        for (const std::size_t place : job.stops[j].at) require_place(place, element("stops", j) + ".at");
    }
}

inline void validate(const routing_job& job) {
    validate_places(job);
    const auto require_number = [](double value, bool may_be_negative, auto name) {
        const bool in_range = kind_of(value) == number_kind::ordinary && std::abs(value) <= largest_field;
        if (in_range && (may_be_negative || value >= 0)) return;
        throw invalid_problem(name() + " must be a number from " + (may_be_negative ? "-1e30" : "0") + " to 1e30");
    };
    for_each_number(job, require_number);
    for (std::size_t k = 0; k < job.pace.size(); ++k) {
        require_number(job.pace[k].from, true, [&] { return "the time of " + element("pace", k); });
        require_positive(job.pace[k].factor, "the factor of " + element("pace", k));
        if (k > 0 && job.pace[k].from < job.pace[k - 1].from)
            throw invalid_problem(element("pace", k) + " must not begin before " + element("pace", k - 1));
    }
    for (task j = 0; j < job.stops.size(); ++j) {
        for (std::size_t k = 0; k < job.stops[j].windows.size(); ++k) {
            if (job.stops[j].windows[k].opens <= job.stops[j].windows[k].closes) continue;
            throw invalid_problem(element(element("stops", j) + ".windows", k) + " must not close before it opens");
        }
    }
}

/// Whether the times, loads and step costs of every route stay well within the integers that a double holds exactly.
[[nodiscard]] inline bool fits_exact_costs(const routing_job& job) {
    const auto largest = [](const routing_job::matrix& rows) {
        double most = 0;
        for (const auto& row : rows) {
            for (const double entry : row) most = is_no_way(entry) ? most : std::max(most, std::abs(entry));
        }
        return most;
    };
    const double longest = 2 * largest(job.durations) + job.reload.value_or(reload_place{}).service;
    double last_opening = job.depart;
    double busy = longest;
    double load = std::abs(job.initial_load);
    for (const routing_stop& stop : job.stops) {
        for (const time_window& window : stop.windows) last_opening = std::max(last_opening, window.opens);
        busy += longest + stop.service;
        load += std::abs(stop.load);
    }
    const double last = last_opening + busy;
    const double move = std::max({longest, 2 * largest(job.costs), 2 * std::abs(job.move_cost.value_or(0))});
    double cost = std::max(2 * move, job.minimize_finish ? std::abs(job.depart) + std::abs(last) : 0);
    for (const routing_stop& stop : job.stops)
        cost = std::max(
            {cost, stop.skip_cost.value_or(0), 2 * move + stop.lateness_cost * (last - stop.due.value_or(last))});
    return std::max({std::abs(job.depart), last, load, cost}) < 0x1p52 &&
           cost < static_cast<double>(cost_limit<std::int64_t>(job.stops.size()));
}

}  // namespace detail

/// Whether routing_costs<std::int64_t> can price the job: every number is whole, there is no pace, and no route can
/// have a time or a step that costs about 2^52 or more.
[[nodiscard]] inline bool has_whole_costs(const routing_job& job) {
    bool whole = job.pace.empty();
    detail::for_each_number(job, [&](double value, bool, auto) { whole = whole && value == std::floor(value); });
    return whole && detail::fits_exact_costs(job);
}

/// Task j is stop j, and a point is the number of a place. Throws invalid_problem, which names the field at fault.
[[nodiscard]] inline problem<std::size_t> make_problem(const routing_job& job) {
    detail::validate(job);
    std::vector<megalopolis<std::size_t>> stops;
    stops.reserve(job.stops.size());
    for (const routing_stop& stop : job.stops) stops.emplace_back(stop.at, relation::same_point);
    problem<std::size_t> made(std::vector{job.start}, std::move(stops), job.precedence);
    if (job.end) made.end_at(std::vector{*job.end});
    for (task j = 0; j < job.stops.size(); ++j) {
        if (job.stops[j].skip_cost) made.allow_skipping(j, *job.stops[j].skip_cost);
    }
    return made;
}

}  // namespace megaroute
