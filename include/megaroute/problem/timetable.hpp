#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/detail/timetable_rules.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace megaroute {

/// The times of one visit, and the load after it.
struct timed_visit {
    double arrive = 0;
    double begin = 0;  ///< of the service, after any wait for a window
    double leave = 0;
    double load = 0;

    friend bool operator==(const timed_visit&, const timed_visit&) = default;
};

/// A route under a timetable, up to and including the first step that the timetable refuses.
struct itinerary {
    enum class fault { none, no_way, no_reload, too_late, overload };

    std::vector<timed_visit> visits{};
    std::optional<timed_visit> end{};  ///< the last step, unless an earlier one has a fault
    itinerary::fault broken = fault::none;
};

/// A resource for with_resource() that has a clock and a load: time windows, service times, due dates, a pace that
/// changes, a capacity and reloads. The solver sees inside it, and so does far better than with a caller's own.
///
/// `Cost` is the type of what it adds to costs. With an integer type, every number must be whole, and limits are exact.
/// Otherwise a limit holds up to 1e-9 of itself, or of 1 if that is more. The functions that describe the timetable
/// throw invalid_problem for a number that is out of range.
template <std::copy_constructible Point, cost_number Cost = double>
class timetable final {
    using number = std::conditional_t<std::integral<Cost>, std::int64_t, double>;
    using between_points = std::function<double(const Point&, const Point&)>;

public:
    using state = timetable_state;
    /// The ways of a step. The second exists only with a reload place.
    static constexpr std::size_t direct = 0;
    static constexpr std::size_t by_reload = 1;

    /// duration(from, to) is the time that a move takes: zero or more, or `forbidden` if there is no such move. It need
    /// not obey the triangle inequality.
    template <std::regular_invocable<const Point&, const Point&> Duration>
    explicit timetable(Duration duration)
        : duration_([duration = std::move(duration)](const Point& from, const Point& to) {
              const auto time = std::invoke(duration, from, to);
              static_assert(cost_number<std::remove_const_t<decltype(time)>>, "megaroute: a duration must be a number");
              return is_forbidden(time) ? detail::never : nonnegative<invalid_cost>(time, "a duration");
          }) {}

    /// A timetable for loads alone, in which moves take no time.
    timetable() : timetable([](const Point& /*from*/, const Point& /*to*/) { return 0; }) {}

    /// The service of task j begins within one of its windows, as early as it can. Waiting is free.
    timetable& window(task j, double opens, double closes) { return add_window(rules_.change(j), opens, closes); }
    /// The time from the beginning of task j at its entry until the route can leave its exit.
    timetable& service(task j, double time) {
        rules_.change(j).service = nonnegative(time, "a service time");
        return *this;
    }
    /// Each unit of time by which the service of task j ends after `time` costs `price`.
    timetable& due(task j, double time, double price = 1) {
        stop_rules& stop = rules_.change(j);
        stop.due = checked(time, "a due date");
        stop.lateness_price = nonnegative(price, "the price of lateness");
        return noted(stop);
    }
    /// Task j adds this to the load. A delivery adds a negative amount.
    timetable& load(task j, double amount) {
        rules_.change(j).load = checked(amount, "a load");
        return noted(rules_.stop(j));
    }

    /// After each task, the load must be from 0 to `most`. Without a capacity it has no limit either way.
    timetable& capacity(double most) {
        rules_.capacity = nonnegative(most, "the capacity");
        return *this;
    }
    timetable& initial_load(double amount) {
        rules_.initial_load = checked(amount, "the initial load");
        return *this;
    }
    /// Between two tasks, the route may go by this place, which takes `service` and sets the load back to the initial
    /// one. The model still charges for the direct move, so give the price of the detour to surcharge().
    timetable& reload(Point place, double service = 0) {
        rules_.reload_service = nonnegative(service, "the service time of a reload");
        reload_.assign(1, std::move(place));
        return *this;
    }
    /// price(from, to, way) is what a move in that way adds to the model's cost: zero or more.
    template <std::regular_invocable<const Point&, const Point&, std::size_t> Price>
    timetable& surcharge(Price price) {
        surcharge_ = [price = std::move(price)](const Point& from, const Point& to, std::size_t way) {
            return nonnegative<invalid_cost>(std::invoke(price, from, to, way), "a surcharge");
        };
        return *this;
    }

    /// The time at which the route leaves its start, which is 0 by default.
    timetable& depart(double time) {
        rules_.depart = rules_.ending.due = checked(time, "the time of departure");
        return *this;
    }
    /// The latest time at which the route may end: at its end or its start if it goes there, and else at its last task.
    timetable& end_by(double time) {
        rules_.ending.windows.clear();
        return add_window(rules_.ending, -detail::largest_time, time);
    }
    /// Each unit of time from the departure to the end of the route costs `price`.
    timetable& price_finish(double price = 1) {
        rules_.ending.lateness_price = nonnegative(price, "the price of the finishing time");
        return noted(rules_.ending);
    }

    /// From the time `from` on, moves take `factor` times their duration. A move that spans a change is split at it.
    timetable& pace(double from, double factor)
        requires std::floating_point<Cost>
    {
        if (checked(factor, "a pace") < 1 / detail::largest_time) throw invalid_problem("a pace must be positive");
        rules_.add({checked(from, "the time of a change of pace"), factor});
        return *this;
    }
    /// Each unit of time that a move takes beyond its time at the fastest pace costs `price`.
    timetable& price_delay(double price = 1)
        requires std::floating_point<Cost>
    {
        rules_.delay_price = nonnegative(price, "the price of delay");
        return *this;
    }

    /// Returns the times along a route, whose tasks and points must exist in `job`. To follow a plan from the middle of
    /// a job, use resource_states().
    [[nodiscard]] itinerary times(const problem<Point>& job, const solution& route) const {
        itinerary out;
        const Point* here = &job.starts().at(route.start);
        state now = initial(*here);
        const auto take = [&](const Point* to, const stop_rules& stop) {
            // Without a reload place, the ways of a route are those of another resource.
            const std::size_t way = ways() > 1 ? route.way(out.visits.size()) : direct;
            const auto [step, fault] = try_step(now, *here, to, stop, way);
            out.broken = fault;
            now = {step.leave, step.load};
            return timed_visit{step.arrive, step.begin, step.leave, step.load};
        };
        for (const auto [j, entry, exit] : route.visits) {
            const std::vector<Point>& points = job.megalopolises().at(j).points();
            out.visits.push_back(take(&points.at(entry), rules_.stop(j)));
            if (out.broken != itinerary::fault::none) return out;
            here = &points.at(exit);
        }
        out.end = take(job.last_point(route.start, route.end), rules_.ending);
        return out;
    }

    // The members of a resource.

    [[nodiscard]] std::size_t ways() const noexcept { return 1 + reload_.size(); }
    [[nodiscard]] state initial(const Point& /*start*/) const noexcept {
        return {rules_.depart, rules_.initial_load, false};
    }
    [[nodiscard]] std::optional<extended<state, number>> extend(const state& now, const Point& from, task j,
                                                                const Point& entry, const Point& /*exit*/,
                                                                task_set_view /*pending*/, std::size_t way) const {
        const auto [step, fault] = try_step(now, from, &entry, rules_.stop(j), way);
        if (fault != itinerary::fault::none) return std::nullopt;
        return extended<state, number>{{step.leave, step.load}, cost_of(step)};
    }
    [[nodiscard]] std::optional<number> finish(const state& now, const Point& last, const Point* to,
                                               task_set_view /*skipped*/, std::size_t way) const {
        const auto [step, fault] = try_step(now, last, to, rules_.ending, way);
        return fault == itinerary::fault::none ? std::optional(cost_of(step)) : std::nullopt;
    }
    [[nodiscard]] bool dominates(const state& a, const state& b) const noexcept { return rules_.dominates(a, b); }

    /// For the library's own use.
    [[nodiscard]] const detail::timetable_rules& rules() const noexcept { return rules_; }
    [[nodiscard]] detail::timed_move move(const Point& from, const Point* to, std::size_t way) const {
        if (to == nullptr) return {};
        detail::timed_move out{duration_(from, way == direct ? *to : reload_.front()), 0, 0, way != direct};
        if (out.reloads) out.after_reload = duration_(reload_.front(), *to);
        if (surcharge_ && out.exists()) out.surcharge = surcharge_(from, *to, way);
        return out;
    }

private:
    using stop_rules = detail::stop_rules;

    template <class Raw>
    [[nodiscard]] static bool is_forbidden(Raw value) noexcept {
        if constexpr (std::floating_point<Raw>) return detail::kind_of(value) == detail::number_kind::plus_infinity;
        return value == forbidden<Raw>;
    }

    template <class Error = invalid_problem>
    [[nodiscard]] static double checked(cost_number auto raw, const char* name) {
        const auto value = static_cast<double>(raw);
        if (detail::kind_of(value) != detail::number_kind::ordinary || std::abs(value) > detail::largest_time)
            detail::fail_with<Error>({name, " must be a number from -1e30 to 1e30"});
        if (std::integral<Cost> && value != std::floor(value))
            detail::fail_with<Error>({name, " must be whole in a timetable of integer costs"});
        return value;
    }
    template <class Error = invalid_problem>
    [[nodiscard]] static double nonnegative(cost_number auto raw, const char* name) {
        const double value = checked<Error>(raw, name);
        if (value < 0) detail::fail_with<Error>({name, " must not be negative"});
        return value;
    }

    timetable& noted(const stop_rules& stop) noexcept {
        rules_.note(stop);
        return *this;
    }

    timetable& add_window(stop_rules& stop, double opens, double closes) {
        if (checked(opens, "a time limit") > checked(closes, "a time limit"))
            throw invalid_problem("a window must not close before it opens");
        stop.windows.insert(std::ranges::upper_bound(stop.windows, opens, {}, &time_window::opens), {opens, closes});
        return noted(stop);
    }

    [[nodiscard]] std::pair<detail::timed_step, itinerary::fault> try_step(const state& now, const Point& from,
                                                                           const Point* to, const stop_rules& stop,
                                                                           std::size_t way) const {
        using fault = itinerary::fault;
        if (way != direct && (way >= ways() || !now.under_way || stop.is_end)) return {{}, fault::no_reload};
        const detail::timed_move taken = move(from, to, way);
        if (!taken.exists()) return {{}, fault::no_way};
        const detail::timed_step step = rules_.step(now.time, now.load, taken, stop);
        return {step, step.too_late > 0 ? fault::too_late : step.overload > 0 ? fault::overload : fault::none};
    }

    /// Whole numbers are held as doubles, so they are exact only below 2^53.
    [[nodiscard]] number cost_of(const detail::timed_step& step) const {
        const double time = rules_.watches_clock() ? std::max(std::abs(step.leave), std::abs(rules_.depart)) : 0;
        if (std::integral<Cost> && std::max({time, std::abs(step.load), step.cost}) >= 0x1p53)
            throw cost_overflow("a time, a load or a price of a timetable of integer costs has reached 2^53");
        return static_cast<number>(step.cost);
    }

    detail::timetable_rules rules_{std::integral<Cost> ? 0 : detail::relative_tolerance};
    between_points duration_;
    std::function<double(const Point&, const Point&, std::size_t)> surcharge_;
    std::vector<Point> reload_;  ///< empty, or the reload place
};

template <class Point, class Cost>
inline constexpr bool detail::is_timetable<timetable<Point, Cost>> = true;

}  // namespace megaroute
