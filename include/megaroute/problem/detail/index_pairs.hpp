#pragma once

#include <concepts>
#include <cstddef>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/task_set.hpp>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

namespace megaroute::detail {

template <class T>
concept whole_number = std::integral<std::remove_cvref_t<T>>;

template <class T>
concept has_two_indices = std::tuple_size<T>::value == 2 && whole_number<std::tuple_element_t<0, T>> &&
                          whole_number<std::tuple_element_t<1, T>>;

/// A std::pair, std::tuple or array of two integers, or another type with the tuple protocol.
template <class T>
concept index_pair =
    has_two_indices<std::remove_cvref_t<T>> ||
    (std::extent_v<std::remove_cvref_t<T>> == 2 && whole_number<std::remove_extent_t<std::remove_cvref_t<T>>>);

/// Whether an integer is neither negative nor too large to be a position in a list.
template <whole_number Index>
[[nodiscard]] constexpr bool is_position(Index value) noexcept {
    if constexpr (std::is_signed_v<Index>) {
        if (value < 0) return false;
    }
    return static_cast<Index>(static_cast<std::size_t>(value)) == value;
}

/// Makes a pair of positions from a caller's integers. Throws invalid_problem if either cannot be a position.
template <class Pair, whole_number First, whole_number Second>
[[nodiscard]] Pair checked_pair(First first, Second second, const char* name, const char* items) {
    if (is_position(first) && is_position(second))
        return {static_cast<std::size_t>(first), static_cast<std::size_t>(second)};
    fail_with<invalid_problem>({name, " (", std::to_string(first), ", ", std::to_string(second),
                                ") is out of range: ", items, " are numbered from 0"});
}

}  // namespace megaroute::detail
