#pragma once

// The forms in which a caller may state precedence.

#include <array>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <megaroute/problem/detail/index_pairs.hpp>
#include <megaroute/problem/detail/requirement.hpp>
#include <megaroute/problem/precedence.hpp>
#include <ranges>
#include <type_traits>
#include <utility>
#include <vector>

namespace megaroute {

namespace detail {

template <class T>
concept names_before_and_after = requires(const T& pair) {
    { pair.before } -> whole_number;
    { pair.after } -> whole_number;
};

/// Returns the edges of a graph as a range. Boost.Graph gives a pair of iterators.
template <class Graph>
    requires requires(const Graph& graph) { edges(graph); }
[[nodiscard]] decltype(auto) edge_range(const Graph& graph) {
    if constexpr (requires { edges(graph).first != edges(graph).second; }) {
        const auto ends = edges(graph);
        struct range {
            decltype(ends.first) first, last;
            [[nodiscard]] auto begin() const { return first; }
            [[nodiscard]] auto end() const { return last; }
        };
        return range{ends.first, ends.second};
    } else {
        return edges(graph);
    }
}

}  // namespace detail

/// A range of pairs (before, after). Each is tuple-like with two integers, such as a std::pair or a std::array<int, 2>,
/// or has the integer members `before` and `after`.
template <class Range>
concept precedence_pair_range =
    std::ranges::input_range<Range> && (detail::names_before_and_after<std::ranges::range_value_t<Range>> ||
                                        detail::index_pair<std::ranges::range_value_t<Range>>);

/// An adjacency list: a range whose element j is a range of the tasks that come after task j.
template <class Range>
concept successor_lists = std::ranges::input_range<Range> && !precedence_pair_range<Range> &&
                          std::ranges::input_range<std::ranges::range_reference_t<Range>> &&
                          detail::whole_number<std::ranges::range_value_t<std::ranges::range_reference_t<Range>>>;

/// A directed graph whose vertices are the numbers of the tasks, and whose edges lead from before to after. edges(g),
/// source(e, g) and target(e, g) are found by argument-dependent lookup, as those of Boost.Graph are.
template <class Graph>
concept precedence_digraph = requires(const std::remove_cvref_t<Graph>& graph) {
    { source(*std::begin(std::declval<decltype(detail::edge_range(graph))&>()), graph) } -> detail::whole_number;
    { target(*std::begin(std::declval<decltype(detail::edge_range(graph))&>()), graph) } -> detail::whole_number;
};

/// What a problem takes for its precedence: any of those three, or a precedence_graph with its groups.
template <class Relation>
concept precedence_relation = detail::needs(
    std::derived_from<std::remove_cvref_t<Relation>, precedence_graph> || precedence_pair_range<Relation> ||
        successor_lists<Relation> || precedence_digraph<Relation>,
    "megaroute: precedence must be a range of pairs of integers or of structs with `before` and `after`, an adjacency "
    "list, a precedence_graph, or a graph with `edges(g)` whose `source(e, g)` and `target(e, g)` are integers");

namespace detail {

/// A copy of any precedence relation. It never competes with a parameter of type std::vector<precedence_pair>, which
/// is what lets a caller write `{{0, 1}}`.
class listed_precedence {
public:
    template <precedence_relation Relation>
    listed_precedence(Relation&& relation)
        requires(!std::convertible_to<Relation, const std::vector<precedence_pair>&>)
    {
        if constexpr (std::derived_from<std::remove_cvref_t<Relation>, precedence_graph>) {
            pairs_ = direct_pairs(relation);
            groups_ = relation.groups();
            task_count_ = relation.task_count();
        } else if constexpr (precedence_pair_range<Relation>) {
            for (const auto& pair : relation) add_pair(pair);
        } else if constexpr (precedence_digraph<Relation>) {
            const auto& graph = relation;
            for (const auto& edge : edge_range(graph)) add(source(edge, graph), target(edge, graph));
        } else {
            for (task before = 0; auto&& later : relation) {
                for (const auto after : later) add(before, after);
                ++before;
            }
        }
    }

    template <std::integral Before, std::integral After>
    listed_precedence(std::initializer_list<std::pair<Before, After>> list) {
        for (const auto& pair : list) add_pair(pair);
    }

    /// Throws invalid_problem.
    [[nodiscard]] precedence_graph for_tasks(std::size_t count) const {
        if (task_count_ != 0 && task_count_ != count)
            fail_with<invalid_problem>(
                {"the precedence graph has ", task_count_, " tasks, and the problem has ", count});
        return {count, pairs_, groups_};
    }

private:
    void add(auto before, auto after) {
        pairs_.push_back(checked_pair<precedence_pair>(before, after, "precedence pair", "tasks"));
    }

    template <class Pair>
    void add_pair(const Pair& pair) {
        if constexpr (names_before_and_after<Pair>) {
            add(pair.before, pair.after);
        } else {
            const auto& [before, after] = pair;
            add(before, after);
        }
    }

    std::vector<precedence_pair> pairs_;
    std::vector<std::vector<task>> groups_;
    std::size_t task_count_ = 0;  ///< zero if the relation does not say
};

}  // namespace detail

}  // namespace megaroute
