#pragma once

#include <algorithm>
#include <compare>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <megaroute/detail/assert.hpp>
#include <megaroute/problem/detail/index_pairs.hpp>
#include <megaroute/problem/detail/requirement.hpp>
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

/// Any input range of points. It serves wherever points go: for starts, for ends and for a megalopolis.
template <class Range, class Point>
concept point_range =
    std::ranges::input_range<Range> &&
    detail::needs(std::convertible_to<std::ranges::range_reference_t<Range>, Point>,
                  "megaroute: the elements of a range of points must convert to the problem's point type");

namespace detail {

/// A range of points that an overload for std::vector<Point> would not take.
template <class Range, class Point>
concept other_point_range = point_range<Range, Point> && !std::convertible_to<Range, std::vector<Point>>;

template <class Point, class Range>
[[nodiscard]] std::vector<Point> to_points(Range&& range) {
    std::vector<Point> points;
    for (auto&& point : range) points.push_back(std::forward<decltype(point)>(point));  // NOLINT(*-vector-operation)
    return points;
}

}  // namespace detail

template <std::copy_constructible Point>
class problem;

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
                detail::fail_with<invalid_problem>(
                    {"pair (", entry, ", ", exit, ") is out of range: the megalopolis has ", size(), " points"});
            }
        }
        std::sort(pairs_.begin(), pairs_.end());
        pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
    }

    /// The same two, from any range of points.
    template <detail::other_point_range<Point> Points>
    explicit megalopolis(Points&& points, megaroute::relation allowed = relation::all_pairs)
        : megalopolis(detail::to_points<Point>(points), allowed) {}
    template <detail::other_point_range<Point> Points>
    megalopolis(Points&& points, std::vector<point_pair> pairs)
        : megalopolis(detail::to_points<Point>(points), std::move(pairs)) {}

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
    friend class problem<Point>;  // A problem can narrow the relation of all its tasks, without copying their points.

    std::vector<Point> points_;
    megaroute::relation relation_ = relation::all_pairs;
    std::vector<point_pair> pairs_;
};

namespace detail {

template <class Type>
concept names_allowed_pairs = requires { &Type::allowed_pairs; } || requires(Type& own) { own.allowed_pairs(); };

template <class Type>
concept lists_allowed_pairs = requires(const Type& own) {
    requires std::ranges::input_range<decltype(own.allowed_pairs())>;
    requires index_pair<std::ranges::range_value_t<decltype(own.allowed_pairs())>> ||
                 std::same_as<std::ranges::range_value_t<decltype(own.allowed_pairs())>, point_pair>;
};

template <class Type>
inline constexpr bool is_megalopolis = false;
template <class Point>
inline constexpr bool is_megalopolis<megalopolis<Point>> = true;

/// Pairs that were silently ignored would allow routes that the caller has ruled out, so a wrong form is an error. For
/// the same reason a megalopolis of another point type is refused: only its points would be read.
template <class Type, class Point>
concept own_megalopolis = !is_megalopolis<Type> && requires(const Type& own) {
    { own.points() } -> point_range<Point>;
} && !std::convertible_to<Type, Point> && (lists_allowed_pairs<Type> || !names_allowed_pairs<Type>);

}  // namespace detail

/// What may stand for the megalopolis of a task:
///
///  - a megalopolis;
///  - a caller's type whose `points() const` returns a range of points. It allows all pairs, unless it also has
///    `allowed_pairs() const`, which returns a range of point_pair or of tuple-like (entry, exit) positions;
///  - a range of points, which allows all pairs.
template <class Type, class Point>
concept megalopolis_like = std::same_as<std::remove_cvref_t<Type>, megalopolis<Point>> ||
                           detail::own_megalopolis<std::remove_cvref_t<Type>, Point> || point_range<Type, Point>;

/// A range with one megalopolis_like for each task.
template <class Range, class Point>
concept megalopolis_set =
    std::ranges::input_range<Range> && megalopolis_like<std::ranges::range_reference_t<Range>, Point>;

/// What a problem takes for its tasks: a megalopolis_set, or else a flat range of points, each a task of its own.
template <class Range, class Point>
concept task_range = detail::needs(
    megalopolis_set<Range, Point> || point_range<Range, Point>,
    "megaroute: the tasks must be a range of megalopolises, of points, of ranges of points, or of a type with "
    "`points() const` and, optionally, `allowed_pairs() const` returning pairs of positions");

namespace detail {

/// Copies one element of a megalopolis_set.
template <class Point, megalopolis_like<Point> Type>
[[nodiscard]] megalopolis<Point> to_megalopolis(Type&& given) {
    using plain = std::remove_cvref_t<Type>;
    if constexpr (std::same_as<plain, megalopolis<Point>>) {
        return given;
    } else if constexpr (!own_megalopolis<plain, Point>) {
        return megalopolis<Point>(to_points<Point>(given));
    } else if constexpr (lists_allowed_pairs<plain>) {
        std::vector<point_pair> pairs;
        for (const auto& [entry, exit] : std::as_const(given).allowed_pairs())
            pairs.push_back(checked_pair<point_pair>(entry, exit, "pair", "points"));
        return {to_points<Point>(std::as_const(given).points()), std::move(pairs)};
    } else {
        return megalopolis<Point>(to_points<Point>(std::as_const(given).points()));
    }
}

}  // namespace detail

}  // namespace megaroute
