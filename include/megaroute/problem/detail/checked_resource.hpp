#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/resource.hpp>
#include <optional>

namespace megaroute::detail {

/// Returns what a resource adds to a step as a Cost, and throws if the solver cannot use it.
template <class Cost, class Raw>
[[nodiscard]] Cost checked_addition(Raw raw, Cost limit, const char* name) {
    if constexpr (std::floating_point<Raw>) {
        if (kind_of(raw) == number_kind::not_a_number) fail_with<invalid_cost>({"the resource's ", name, " added NaN"});
    }
    if (raw < Raw{0}) fail_with<invalid_cost>({"the resource's ", name, " added a negative cost"});
    // The first test keeps the conversion to an integer in range, and the second is exact.
    if (!(static_cast<double>(raw) <= 2 * static_cast<double>(limit)) || static_cast<Cost>(raw) > limit) {
        fail_with<cost_overflow>({"the resource's ", name,
                                  " added a cost so large that a total could overflow; return std::nullopt for a step "
                                  "that is not allowed"});
    }
    return static_cast<Cost>(raw);
}

/// The one adapter over a caller's resource: every function exists, takes the pending set and the way, and throws on a
/// value that the solver cannot use. Where a step is not allowed, extend() returns nothing and finish() infinity.
template <class Resource, class Point, class Cost>
class checked_resource {
public:
    using traits = resource_traits<Resource, Point>;
    using state = typename traits::state;

    checked_resource(const Resource& resource, Cost limit, [[maybe_unused]] std::size_t tasks)
        : resource_(&resource), limit_(limit) {
        if constexpr (traits::has_timetable) {
            if (const std::size_t described = resource.rules().described_tasks(); described > tasks)
                fail_with<invalid_problem>({"the timetable describes task ", described - 1, ", which does not exist"});
        }
        if constexpr (traits::has_ways) {
            if (resource.ways() < 1) fail_with<invalid_cost>({"the resource's ways() must be at least 1"});
            ways_ = static_cast<std::size_t>(resource.ways());
        }
    }

    [[nodiscard]] std::size_t ways() const noexcept { return ways_; }
    [[nodiscard]] state initial(const Point& start) const { return comparable(resource_->initial(start)); }

    [[nodiscard]] std::optional<extended<state, Cost>> extend(const state& before, const Point& from, task j,
                                                              const Point& entry, const Point& exit,
                                                              task_set_view pending, std::size_t way) const {
        const auto after = traits::extend::call(*resource_, before, from, j, entry, exit, pending, own(way));
        if (!after) return std::nullopt;
        return extended<state, Cost>{comparable(after->state), checked_addition(after->cost, limit_, "extend")};
    }

    /// If a resource has ways and its `finish` does not ask for one, that member can only speak of way 0.
    [[nodiscard]] Cost finish([[maybe_unused]] const state& before, [[maybe_unused]] const Point& last,
                              [[maybe_unused]] const Point* to, [[maybe_unused]] task_set_view skipped,
                              [[maybe_unused]] std::size_t way) const {
        if constexpr (traits::has_finish) {
            if (own(way) > 0 && traits::has_ways && !traits::finish::takes_way) return infinite<Cost>;
            const auto added = traits::finish::call(*resource_, before, last, to, skipped, own(way));
            return added ? checked_addition(*added, limit_, "finish") : infinite<Cost>;
        }
        return 0;
    }

    /// Unlike the caller's own function, this is true for equal states.
    [[nodiscard]] bool dominates(const state& a, const state& b) const {
        if constexpr (traits::has_dominance) {
            if (resource_->dominates(a, b)) return true;
        }
        return a == b;
    }

    /// Returns a state unchanged. It throws for one with a NaN, which the sweeps could not sort.
    [[nodiscard]] static state comparable(const state& value) {
        if (!std::equal_to<>()(value, value)) fail_with<invalid_cost>({"a resource's state is not equal to itself"});
        return value;
    }

    // These three require a timetable. original() returns the number by which it knows a task.
    [[nodiscard]] const Resource& table() const noexcept { return *resource_; }
    [[nodiscard]] static state timed_part(const state& value) noexcept { return value; }
    [[nodiscard]] static task original(task j) noexcept { return j; }

private:
    /// A resource whose ways() is 1 takes that one, whichever way the resources beside it take.
    [[nodiscard]] std::size_t own(std::size_t way) const noexcept { return traits::has_ways && ways_ == 1 ? 0 : way; }

    const Resource* resource_;
    Cost limit_;
    std::size_t ways_ = 1;
};

template <class First, class Second, class Point, class Cost>
class checked_resource<resource_pair<First, Second>, Point, Cost> {
public:
    using traits = resource_traits<resource_pair<First, Second>, Point>;
    using state = typename traits::state;

    checked_resource(const resource_pair<First, Second>& both, Cost limit, std::size_t tasks)
        : first_(both.first, limit, tasks), second_(both.second, limit, tasks), limit_(limit) {
        if (first_.ways() > 1 && second_.ways() > 1 && first_.ways() != second_.ways()) {
            fail_with<invalid_cost>({"one resource has ", first_.ways(), " ways and another has ", second_.ways(),
                                     ", but a step takes the same way in each"});
        }
    }

    [[nodiscard]] std::size_t ways() const noexcept { return std::max(first_.ways(), second_.ways()); }
    [[nodiscard]] state initial(const Point& start) const { return {first_.initial(start), second_.initial(start)}; }

    [[nodiscard]] std::optional<extended<state, Cost>> extend(const state& before, const Point& from, task j,
                                                              const Point& entry, const Point& exit,
                                                              task_set_view pending, std::size_t way) const {
        const auto one = first_.extend(before.first, from, j, entry, exit, pending, way);
        if (!one) return std::nullopt;
        const auto other = second_.extend(before.second, from, j, entry, exit, pending, way);
        if (!other) return std::nullopt;
        return extended<state, Cost>{{one->state, other->state},
                                     checked_addition(one->cost + other->cost, limit_, "extend")};
    }

    [[nodiscard]] Cost finish(const state& before, const Point& last, const Point* to, task_set_view skipped,
                              std::size_t way) const {
        const Cost one = first_.finish(before.first, last, to, skipped, way);
        const Cost sum = is_finite(one) ? add(one, second_.finish(before.second, last, to, skipped, way)) : one;
        return is_finite(sum) ? checked_addition(sum, limit_, "finish") : sum;
    }

    [[nodiscard]] bool dominates(const state& a, const state& b) const {
        return first_.dominates(a.first, b.first) && second_.dominates(a.second, b.second);
    }

    [[nodiscard]] static state comparable(const state& value) {
        return {first_type::comparable(value.first), second_type::comparable(value.second)};
    }

    // Of several timetables, the engine sees the first.
    [[nodiscard]] const auto& table() const noexcept {
        if constexpr (traits::one::has_timetable) {
            return first_.table();
        } else {
            return second_.table();
        }
    }
    [[nodiscard]] static auto timed_part(const state& value) noexcept {
        if constexpr (traits::one::has_timetable) {
            return first_type::timed_part(value.first);
        } else {
            return second_type::timed_part(value.second);
        }
    }
    [[nodiscard]] static task original(task j) noexcept { return j; }

private:
    using first_type = checked_resource<First, Point, Cost>;
    using second_type = checked_resource<Second, Point, Cost>;

    first_type first_;
    second_type second_;
    Cost limit_;
};

}  // namespace megaroute::detail
