#pragma once

#include <algorithm>
#include <compare>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <megaroute/detail/assert.hpp>
#include <megaroute/problem/errors.hpp>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// Which (entry, exit) pairs a megalopolis allows.
enum class relation { all_pairs, same_point, listed };

/// An entry and an exit, as positions in a megalopolis's list of points.
struct point_pair {
    std::size_t entry = 0;
    std::size_t exit = 0;

    friend auto operator<=>(const point_pair&, const point_pair&) = default;
};

/// The points of one task and the pairs allowed on them. The library never looks inside a point.
template <std::copy_constructible Point>
class megalopolis {
public:
    megalopolis(std::initializer_list<Point> points) : points_(points) {}
    explicit megalopolis(std::vector<Point> points, megaroute::relation allowed = relation::all_pairs)
        : points_(std::move(points)), relation_(allowed) {}

    /// Allows the given pairs only. Throws invalid_problem for a position out of range.
    megalopolis(std::vector<Point> points, std::vector<point_pair> pairs)
        : points_(std::move(points)), relation_(relation::listed), pairs_(std::move(pairs)) {
        for (const auto [entry, exit] : pairs_) {
            if (entry >= size() || exit >= size()) {
                throw invalid_problem("pair (" + std::to_string(entry) + ", " + std::to_string(exit) +
                                      ") is out of range: the megalopolis has " + std::to_string(size()) + " points");
            }
        }
        std::sort(pairs_.begin(), pairs_.end());
        pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
    }

    [[nodiscard]] std::size_t size() const noexcept { return points_.size(); }
    [[nodiscard]] const std::vector<Point>& points() const noexcept { return points_; }
    [[nodiscard]] const Point& operator[](std::size_t k) const noexcept { return points_[k]; }
    [[nodiscard]] megaroute::relation relation() const noexcept { return relation_; }

    [[nodiscard]] bool allows(std::size_t entry, std::size_t exit) const noexcept {
        if (entry >= size() || exit >= size()) return false;
        if (relation_ == relation::listed) {
            return std::binary_search(pairs_.begin(), pairs_.end(), point_pair{entry, exit});
        }
        return relation_ == relation::all_pairs || entry == exit;
    }

    [[nodiscard]] std::size_t pair_count() const noexcept {
        if (relation_ == relation::listed) return pairs_.size();
        return relation_ == relation::all_pairs ? size() * size() : size();
    }

    /// The k-th allowed pair, ordered by entry and then exit. Requires k < pair_count().
    [[nodiscard]] point_pair pair(std::size_t k) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(k < pair_count());
        if (relation_ == relation::listed) return pairs_[k];
        return relation_ == relation::all_pairs ? point_pair{k / size(), k % size()} : point_pair{k, k};
    }

private:
    std::vector<Point> points_;
    megaroute::relation relation_ = relation::all_pairs;
    std::vector<point_pair> pairs_;
};

template <class Range, class Point>
concept point_range =
    std::ranges::input_range<Range> && std::convertible_to<std::ranges::range_reference_t<Range>, Point>;

/// A range with one element per task: a megalopolis, or a plain range of points, which allows all pairs.
template <class Range, class Point>
concept megalopolis_set =
    std::ranges::input_range<Range> && (std::same_as<std::ranges::range_value_t<Range>, megalopolis<Point>> ||
                                        point_range<std::ranges::range_reference_t<Range>, Point>);

/// What a problem takes for its tasks: a megalopolis_set, or else a flat range of points, each a task of its own.
template <class Range, class Point>
concept task_range = megalopolis_set<Range, Point> || point_range<Range, Point>;

}  // namespace megaroute
