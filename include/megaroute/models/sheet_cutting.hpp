#pragma once

#include <algorithm>
#include <megaroute/models/detail/field_checks.hpp>
#include <megaroute/models/detail/nesting.hpp>
#include <megaroute/models/detail/polygon.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/problem.hpp>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// The outline of a part or of a hole.
struct cutting_contour {
    std::vector<point2d> vertices{};       ///< a closed polygon, in either direction
    std::vector<point2d> pierce_points{};  ///< on the outline or beside it; when empty, the vertices

    friend bool operator==(const cutting_contour&, const cutting_contour&) = default;
};

/// A torch cuts each contour in one go: it pierces the sheet, cuts to the outline, around it, and back.
struct cutting_job {
    std::string name{};
    double idle_speed = 1;    ///< with the torch off
    double cut_speed = 1;     ///< with the torch on
    double pierce_time = 0;   ///< for each contour
    double heat_penalty = 0;  ///< the time charged for piercing right on a contour already cut
    double heat_range = 0;    ///< the distance at which that charge has fallen to zero
    bool return_to_start = false;
    std::vector<point2d> starts{};
    std::vector<cutting_contour> contours{};
    std::vector<precedence_pair> precedence{};  ///< beside "inner before outer", which needs no listing

    friend bool operator==(const cutting_job&, const cutting_job&) = default;
};

namespace detail {

inline const std::vector<point2d>& points_of(const cutting_contour& contour) noexcept {
    return contour.pierce_points.empty() ? contour.vertices : contour.pierce_points;
}

/// Checks the job and returns its outlines.
inline std::vector<polygon> checked_outlines(const cutting_job& job) {
    require_positive(job.idle_speed, "idle_speed");
    require_positive(job.cut_speed, "cut_speed");
    require_nonnegative(job.pierce_time, "pierce_time");
    require_nonnegative(job.heat_penalty, "heat_penalty");
    require_nonnegative(job.heat_range, "heat_range");
    if (job.heat_penalty > 0) require_positive(job.heat_range, "with a heat_penalty, heat_range");
    require_starts(job.starts);
    std::vector<polygon> outlines;
    outlines.reserve(job.contours.size());
    for (const auto& contour : job.contours) {
        const std::string field = element("contours", outlines.size());
        if (contour.vertices.size() < 3) throw invalid_problem(field + ".vertices must list at least three points");
        require_points(contour.vertices, field + ".vertices");
        require_points(contour.pierce_points, field + ".pierce_points");
        outlines.emplace_back(contour.vertices);
    }
    return outlines;
}

}  // namespace detail

/// Task j is contour j, left at the point where it was pierced, and cut after every contour inside it. Contours may
/// touch. Throws invalid_problem, which names the field at fault or two contours that cross.
[[nodiscard]] inline problem<point2d> make_problem(const cutting_job& job) {
    auto pairs = detail::nesting(detail::checked_outlines(job));
    pairs.insert(pairs.end(), job.precedence.begin(), job.precedence.end());
    std::vector<megalopolis<point2d>> contours;
    contours.reserve(job.contours.size());
    for (const auto& contour : job.contours) contours.emplace_back(detail::points_of(contour), relation::same_point);
    return {job.starts, std::move(contours), pairs, job.return_to_start ? tour::closed : tour::open};
}

/// The time of a cutting_job. Piercing at p costs, for each contour already cut at a distance d < heat_range from p,
///
///     heat_penalty * (1 - d / heat_range)^2.
///
/// The model is additive: a contour that is still pending takes its charge off, so the terms are negative.
/// It keeps no reference to the job.
class cutting_costs {
public:
    /// Throws invalid_problem, which names the field at fault.
    explicit cutting_costs(const cutting_job& job)
        : outlines_(detail::checked_outlines(job)),
          idle_speed_(job.idle_speed),
          cut_speed_(job.cut_speed),
          heat_penalty_(job.heat_penalty),
          heat_range_(job.heat_range) {
        fixed_times_.reserve(outlines_.size());
        for (const auto& outline : outlines_)
            fixed_times_.push_back(job.pierce_time + outline.perimeter() / cut_speed_);
        if (heat_penalty_ == 0) return;
        reaches_.resize(outlines_.size());
        near_.resize(outlines_.size());
        for (task j = 0; j < outlines_.size(); ++j) {
            for (const point2d pierce : detail::points_of(job.contours[j])) reaches_[j].include(pierce);
            for (task u = 0; u < outlines_.size(); ++u) {
                if (outlines_[u].box().close_to(reaches_[j], heat_range_)) near_[j].push_back(u);
            }
        }
    }

    [[nodiscard]] double travel(point2d from, point2d to) const noexcept {
        return detail::distance(from, to) / idle_speed_;
    }

    [[nodiscard]] static point2d coordinates(point2d point) noexcept { return point; }
    [[nodiscard]] double least_travel(double distance) const noexcept { return distance / idle_speed_; }

    [[nodiscard]] double work(task j, point2d pierce, point2d /*exit*/, task_set_view pending) const noexcept {
        double time = fixed_times_[j] + 2 * outlines_[j].distance_to(pierce) / cut_speed_;
        const auto add_heat = [&](task u) { time += u != j && !pending.contains(u) ? heat(pierce, u) : 0; };
        if (heat_penalty_ == 0) return time;
        if (reaches_[j].close_to({pierce, pierce}, 0)) {
            for (const task u : near_[j]) add_heat(u);
        } else {
            for (task u = 0; u < outlines_.size(); ++u) add_heat(u);
        }
        return time;
    }

    [[nodiscard]] double work_term(task j, point2d pierce, point2d /*exit*/, task u) const noexcept {
        return u == j ? 0 : -heat(pierce, u);
    }

private:
    [[nodiscard]] double heat(point2d pierce, task u) const noexcept {
        if (heat_penalty_ == 0 || !outlines_[u].box().close_to({pierce, pierce}, heat_range_)) return 0;
        const double closeness = std::max(0.0, 1 - outlines_[u].distance_to(pierce) / heat_range_);
        return heat_penalty_ * closeness * closeness;
    }

    std::vector<detail::polygon> outlines_;
    std::vector<double> fixed_times_;            ///< piercing and cutting the outline
    std::vector<detail::bounding_box> reaches_;  ///< of each contour's pierce points
    std::vector<std::vector<task>> near_;        ///< the contours whose heat can get there
    double idle_speed_;
    double cut_speed_;
    double heat_penalty_;
    double heat_range_;
};

}  // namespace megaroute
