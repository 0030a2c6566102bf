#pragma once

#include <concepts>
#include <initializer_list>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/precedence.hpp>
#include <ranges>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace megaroute::detail {

template <class Pair>
inline constexpr bool is_index_pair = std::same_as<Pair, precedence_pair>;
template <std::integral Before, std::integral After>
inline constexpr bool is_index_pair<std::pair<Before, After>> = true;

/// Precedence in any form but a vector of precedence_pair, which it never competes with: a range of std::pair of
/// integers or of precedence_pair. Throws invalid_problem for an index that cannot be a task.
class pair_list {
public:
    template <std::ranges::input_range Range>
    pair_list(Range&& range)
        requires(is_index_pair<std::ranges::range_value_t<Range>> &&
                 !std::convertible_to<Range, const std::vector<precedence_pair>&>)
    {
        for (const auto& [before, after] : range) add(before, after);
    }

    template <std::integral Before, std::integral After>
    pair_list(std::initializer_list<std::pair<Before, After>> list) {
        for (const auto& [before, after] : list) add(before, after);
    }

    [[nodiscard]] const std::vector<precedence_pair>& pairs() const noexcept { return pairs_; }

private:
    template <class Index>
    static bool is_task(Index index) noexcept {
        if constexpr (std::is_signed_v<Index>) {
            if (index < 0) return false;
        }
        return static_cast<Index>(static_cast<task>(index)) == index;
    }

    void add(auto before, auto after) {
        if (!is_task(before) || !is_task(after)) {
            throw invalid_problem("precedence pair (" + std::to_string(before) + ", " + std::to_string(after) +
                                  ") is out of range: tasks are numbered from 0");
        }
        pairs_.push_back({static_cast<task>(before), static_cast<task>(after)});
    }

    std::vector<precedence_pair> pairs_;
};

}  // namespace megaroute::detail
