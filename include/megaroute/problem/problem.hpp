#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <megaroute/problem/detail/end_rules.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/megalopolis.hpp>
#include <megaroute/problem/precedence.hpp>
#include <megaroute/problem/precedence_relation.hpp>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace megaroute {

/// A closed tour travels back to the start that it left, with nothing pending.
enum class tour { open, closed };

namespace detail {

/// Whether tasks must be gathered one by one, and not taken as the vector of megalopolises that they are or make.
template <class Tasks, class Point>
concept needs_collecting =
    !std::same_as<std::remove_cvref_t<Tasks>, std::vector<megalopolis<Point>>> &&
    (megalopolis_set<Tasks, Point> || !std::is_convertible_v<Tasks, std::vector<megalopolis<Point>>>);

}  // namespace detail

/// Starts, one megalopolis per task, and precedence. The constructors throw invalid_problem, so a problem that
/// exists is valid.
///
/// With relation::same_point as the last argument, every task that would allow all pairs is left from the point at
/// which it is entered. A task that lists its pairs keeps them.
template <std::copy_constructible Point>
class problem {
public:
    using point_type = Point;

    problem(std::vector<Point> starts, std::vector<megalopolis<Point>> megalopolises,
            const std::vector<precedence_pair>& precedence = {}, tour kind = tour::open,
            relation allowed = relation::all_pairs)
        : starts_(std::move(starts)),
          megalopolises_(std::move(megalopolises)),
          precedence_(megalopolises_.size(), precedence),
          closed_(kind == tour::closed) {
        require_points();
        narrow_to(allowed);
    }

    /// Takes any task_range. A braced list is one of points only if it
    /// cannot be one of megalopolises.
    template <task_range<Point> Tasks = std::vector<Point>>
    problem(std::vector<Point> starts, Tasks&& tasks, const std::vector<precedence_pair>& precedence = {},
            tour kind = tour::open, relation allowed = relation::all_pairs)
        requires detail::needs_collecting<Tasks, Point>
        : problem(std::move(starts), collect(tasks), precedence, kind, allowed) {}

    /// The same two, with any precedence_relation.
    problem(std::vector<Point> starts, std::vector<megalopolis<Point>> megalopolises,
            const detail::listed_precedence& precedence, tour kind = tour::open, relation allowed = relation::all_pairs)
        : starts_(std::move(starts)),
          megalopolises_(std::move(megalopolises)),
          precedence_(precedence.for_tasks(megalopolises_.size())),
          closed_(kind == tour::closed) {
        require_points();
        narrow_to(allowed);
    }

    template <task_range<Point> Tasks = std::vector<Point>>
    problem(std::vector<Point> starts, Tasks&& tasks, const detail::listed_precedence& precedence,
            tour kind = tour::open, relation allowed = relation::all_pairs)
        requires detail::needs_collecting<Tasks, Point>
        : problem(std::move(starts), collect(tasks), precedence, kind, allowed) {}

    /// All of these, with the starts in any range of points. A braced list of tasks is one of megalopolises here.
    template <point_range<Point> Starts = std::vector<Point>, task_range<Point> Tasks = std::vector<megalopolis<Point>>,
              precedence_relation Precedence = std::vector<precedence_pair>>
    problem(Starts&& starts, Tasks&& tasks, Precedence&& precedence = {}, tour kind = tour::open,
            relation allowed = relation::all_pairs)
        requires detail::other_point_range<Starts, Point>
        : problem(detail::to_points<Point>(starts), std::forward<Tasks>(tasks), std::forward<Precedence>(precedence),
                  kind, allowed) {}

    /// Adds groups of tasks, each to be visited without a break. Any two must be disjoint or nested. Throws
    /// invalid_problem and changes nothing if they are not, or if precedence forces a break.
    problem& keep_together(std::vector<std::vector<task>> groups) {
        groups.insert(groups.end(), precedence_.groups().begin(), precedence_.groups().end());
        precedence_ = precedence_graph(task_count(), detail::direct_pairs(precedence_), groups);
        return *this;
    }

    /// The route ends with travel to the best of these points. Throws invalid_problem for a closed tour.
    problem& end_at(std::vector<Point> ends) {
        if (closed_ && !ends.empty())
            throw invalid_problem("a closed tour ends at its start, and can have no other ends");
        ends_.swap(ends);
        end_rules_.ends = ends_.size();
        return *this;
    }

    template <detail::other_point_range<Point> Ends>
    problem& end_at(Ends&& ends) {
        return end_at(detail::to_points<Point>(ends));
    }

    /// Task j may be left out, at a price of zero or more. It then stays pending along the whole route, and its
    /// successors and the rest of its group must be left out too. Throws invalid_problem.
    problem& allow_skipping(task j, double price) {
        if (j >= task_count()) throw invalid_problem("there is no task " + std::to_string(j) + " to skip");
        if (detail::kind_of(price) != detail::number_kind::ordinary || price < 0)
            throw invalid_problem("the skip cost of task " + std::to_string(j) + " must be finite, and zero or more");
        end_rules_.prices.resize(task_count());
        end_rules_.prices[j] = price;
        return *this;
    }

    /// The most that the route may cost, its last step included and skip costs not. Throws invalid_problem.
    problem& limit_route_cost(double most) {
        if (detail::kind_of(most) != detail::number_kind::ordinary)
            throw invalid_problem("the limit on the route's cost must be finite");
        end_rules_.limit = most;
        end_rules_.tolerance = detail::relative_tolerance * std::abs(most);
        return *this;
    }

    [[nodiscard]] std::size_t task_count() const noexcept { return megalopolises_.size(); }
    [[nodiscard]] const std::vector<Point>& starts() const noexcept { return starts_; }
    [[nodiscard]] const std::vector<megalopolis<Point>>& megalopolises() const noexcept { return megalopolises_; }
    [[nodiscard]] const precedence_graph& precedence() const noexcept { return precedence_; }
    [[nodiscard]] bool closed() const noexcept { return closed_; }
    [[nodiscard]] const std::vector<Point>& ends() const noexcept { return ends_; }
    [[nodiscard]] std::optional<double> skip_cost(task j) const noexcept {
        return end_rules_.is_optional(j) ? end_rules_.prices[j] : std::nullopt;
    }
    [[nodiscard]] std::optional<double> route_limit() const noexcept { return end_rules_.limit; }
    /// For the library's own use.
    /// last_point() returns where the last step of a route goes: to one of the ends, or to its start, or nowhere.
    [[nodiscard]] const Point* last_point(std::size_t start, std::size_t end) const {
        return !ends_.empty() ? &ends_.at(end) : closed_ ? &starts_.at(start) : nullptr;
    }
    [[nodiscard]] const detail::end_rules& endings() const noexcept { return end_rules_; }
    [[nodiscard]] detail::end_rules& endings() noexcept { return end_rules_; }

private:
    void require_points() const {
        if (starts_.empty()) throw invalid_problem("the problem has no start");
        for (task j = 0; j < task_count(); ++j) {
            if (megalopolises_[j].pair_count() > 0) continue;
            const char* const fault = megalopolises_[j].size() == 0 ? " is empty" : " allows no (entry, exit) pair";
            detail::fail_with<invalid_problem>({"the megalopolis of task ", j, fault});
        }
    }

    void narrow_to(relation allowed) {
        if (allowed == relation::listed) throw invalid_problem("pairs are listed for each task, not for a problem");
        for (megalopolis<Point>& points : megalopolises_) {
            if (points.relation_ == relation::all_pairs) points.relation_ = allowed;
        }
    }

    template <class Set>
    static std::vector<megalopolis<Point>> collect(Set& set) {
        std::vector<megalopolis<Point>> all;
        for (auto&& element : set) {
            if constexpr (!megalopolis_set<Set&, Point>) {
                std::vector<Point> alone;
                alone.push_back(std::forward<decltype(element)>(element));
                all.emplace_back(std::move(alone));
            } else {
                all.push_back(detail::to_megalopolis<Point>(element));
            }
        }
        return all;
    }

    std::vector<Point> starts_;
    std::vector<megalopolis<Point>> megalopolises_;
    precedence_graph precedence_;
    bool closed_;
    std::vector<Point> ends_;
    detail::end_rules end_rules_;
};

}  // namespace megaroute
