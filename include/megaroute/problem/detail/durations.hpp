#pragma once

// A cost may be a std::chrono::duration. The engine then works on its count.

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <ratio>
#include <type_traits>
#include <utility>

namespace megaroute::detail {

template <class T>
inline constexpr bool is_duration = false;
template <class Rep, class Period>
inline constexpr bool is_duration<std::chrono::duration<Rep, Period>> = std::is_arithmetic_v<Rep>;

/// Finds the longest period that divides the periods of all durations among the types. It is void if there are none.
template <class Unit, class... Types>
struct common_unit {
    using type = Unit;
};
template <class Unit, class First, class... Rest>
struct common_unit<Unit, First, Rest...> : common_unit<Unit, Rest...> {};
template <class Unit, class Rep, class Period, class... Rest>
struct common_unit<Unit, std::chrono::duration<Rep, Period>, Rest...>
    : common_unit<typename std::common_type_t<
                      std::chrono::duration<int, std::conditional_t<std::is_void_v<Unit>, Period, Unit>>,
                      std::chrono::duration<int, Period>>::period,
                  Rest...> {};

/// Returns a duration as a count of `Unit`, and a plain number as it is. A forbidden value stays forbidden.
template <class Unit, class Value>
[[nodiscard]] constexpr auto count_in(Value value) noexcept {
    if constexpr (!is_duration<Value> || std::is_void_v<Unit>) {
        return value;
    } else {
        using rep = typename Value::rep;
        using factor = std::ratio_divide<typename Value::period, Unit>;
        if constexpr (factor::num == factor::den) {
            return value.count();
        } else if constexpr (std::floating_point<rep> || factor::den != 1) {
            using real = std::conditional_t<std::floating_point<rep>, rep, double>;
            return value.count() == topmost<rep> ? topmost<real>
                                                 : static_cast<real>(value.count()) * factor::num / factor::den;
        } else {
            // A count that would overflow becomes one that is still far too large for a cost, and is refused as such.
            constexpr std::int64_t most = topmost<std::int64_t> / factor::num - 1;
            if (value.count() == topmost<rep>) return topmost<std::int64_t>;
            const std::int64_t count =
                std::cmp_greater(value.count(), most) ? most : static_cast<std::int64_t>(value.count());
            return std::int64_t{std::max(count, -most) * factor::num};
        }
    }
}

}  // namespace megaroute::detail
