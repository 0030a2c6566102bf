#pragma once

#include <concepts>
#include <cstddef>
#include <megaroute/problem/task_set.hpp>
#include <vector>

namespace megaroute {
namespace detail {

/// It is not the largest number, which a failed look-up may give and which must be refused as a start.
inline constexpr std::size_t start_left_out = ~std::size_t{0} - 12345;

/// Turns a start that an initialiser has left out into 0, and returns whether it did.
[[nodiscard]] constexpr bool default_to_first(std::size_t& start) noexcept {
    if (start != start_left_out) return false;
    start = 0;
    return true;
}

}  // namespace detail

/// How far a job has come.
template <std::copy_constructible Point>
struct job_state {
    std::vector<task> done;  ///< in any order
    Point position;          ///< where the next step begins; it need not be a point of the problem
    /// The start that the job left, to which a closed tour returns. It is 0 if it is left out.
    std::size_t start = detail::start_left_out;
    double spent = 0;  ///< what the route has cost so far, if the problem has a limit on that
    /// Takes the done tasks as done even if they broke precedence or a group. The pending tasks keep their order among
    /// themselves, and those of a group stay together.
    bool allow_out_of_order = false;
    /// For the library's own use. It tells a start that was left out from a given 0, while `start` stays a plain
    /// number.
    bool start_was_left_out = detail::default_to_first(start);
};

}  // namespace megaroute
