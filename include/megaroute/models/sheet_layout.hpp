#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/models/cutting_job.hpp>
#include <megaroute/models/detail/piercing.hpp>
#include <megaroute/problem/problem.hpp>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute {

/// A cutting job with its geometry worked out: what lies inside what, where to pierce, and all that is wrong. Build it
/// once for the problem, the program and the picture of a large job.
class sheet_layout {
public:
    /// Throws invalid_problem, which names the field at fault. Faults of geometry are only listed.
    explicit sheet_layout(cutting_job job) : job_(std::move(job)), map_(job_, faults_) {
        detail::sheet_probe probe(map_);
        const detail::pierce_chooser chooser(map_, probe);
        points_.reserve(map_.size());
        for (task j = 0; j < map_.size(); ++j) points_.push_back(points_for(j, chooser, probe));
        std::ranges::sort(faults_, {}, [](const cutting_fault& fault) {
            return std::tuple<bool, task, cutting_fault::kind, const std::string&>(!fault.fatal, fault.contour,
                                                                                   fault.what, fault.message);
        });
    }

    [[nodiscard]] const cutting_job& job() const noexcept { return job_; }
    /// The fatal ones first, and then by contour.
    [[nodiscard]] const std::vector<cutting_fault>& faults() const noexcept { return faults_; }
    /// Those of task j: the ends of an open path, or the pierce points of a closed one. Where leads were chosen, the
    /// places at which they meet the outline follow in the same order, since the cut ends there.
    [[nodiscard]] const std::vector<point2d>& points(task j) const noexcept { return points_[j]; }
    [[nodiscard]] megalopolis<point2d> task_of(task j) const {
        std::vector<point_pair> pairs;
        if (job_.contours[j].open && points_[j].size() == 2) pairs = {{0, 1}, {1, 0}};
        for (std::size_t k = 0; k < leads_[j]; ++k) pairs.push_back({k, leads_[j] + k});
        return pairs.empty() ? megalopolis(points_[j], relation::same_point)
                             : megalopolis(points_[j], std::move(pairs));
    }
    [[nodiscard]] bool is_hole(task j) const noexcept { return map_.is_closed(j) && map_.is_hole(j); }
    /// For the library's own use.
    [[nodiscard]] const detail::sheet_map& map() const noexcept { return map_; }

    /// Each part with all that lies inside it, if anything does. Parts that overlap count as one.
    [[nodiscard]] std::vector<std::vector<task>> parts() const {
        const std::vector<task> heaps = map_.heaps();
        std::vector<std::vector<task>> groups(map_.size());
        for (task j = 0; j < map_.size(); ++j) {
            if (heaps[j] != detail::sheet_map::none) {
                groups[heaps[j]].push_back(j);
                continue;
            }
            for (task outer = j; outer != detail::sheet_map::none; outer = map_.parent(outer)) {
                if (!map_.is_hole(outer)) groups[outer].push_back(j);
            }
        }
        std::erase_if(groups, [](const auto& members) { return members.size() < 2; });
        return groups;
    }

private:
    std::vector<point2d> points_for(task j, const detail::pierce_chooser& chooser, detail::sheet_probe& probe) {
        const cutting_contour& contour = job_.contours[j];
        if (contour.open && contour.vertices.size() == 1) return contour.vertices;
        if (contour.open) return {contour.vertices.front(), contour.vertices.back()};
        for (const point2d p : contour.pierce_points) detail::check_pierce_point(job_, map_, probe, j, p, faults_);
        if (!contour.pierce_points.empty()) return contour.pierce_points;
        if (!job_.lead && contour.bulges.empty()) return contour.vertices;
        if (job_.lead > 0) {
            auto points = map_.in_doubt(j) ? std::vector<point2d>() : chooser.in_scrap(j, *job_.lead);
            leads_[j] = points.size();
            for (std::size_t k = 0; k < leads_[j]; ++k) points.push_back(map_[j].at(map_[j].nearest(points[k])));
            if (!points.empty()) return points;
            const point2d at = contour.vertices.front();
            faults_.push_back({cutting_fault::kind::no_room_for_lead, false, j, at,
                               detail::contour_text(job_, j) + " at " + detail::place_text(at) +
                                   " is pierced on its outline: " +
                                   (map_.in_doubt(j) ? "the path around it is not closed, so either side may be scrap"
                                                     : "the scrap beside it has no room for a lead-in")});
        }
        return chooser.on_outline(j);
    }

    cutting_job job_;
    std::vector<cutting_fault> faults_;
    detail::sheet_map map_;
    std::vector<std::vector<point2d>> points_;
    std::vector<std::size_t> leads_ = std::vector<std::size_t>(map_.size());  ///< chosen, by contour
};

namespace detail {

/// Throws `cycle` again, with the pairs of it that the job does not list.
[[noreturn]] inline void blame_nesting(const sheet_layout& sheet, const precedence_cycle& cycle) {
    const auto& tasks = cycle.cycle();
    std::string origin;
    for (std::size_t k = 0; k < tasks.size(); ++k) {
        const precedence_pair pair{tasks[k], tasks[(k + 1) % tasks.size()]};
        if (std::ranges::count(sheet.map().pairs(), pair) == 0) continue;
        origin += (origin.empty() ? "from nesting: " : ", and ") + contour_text(sheet.job(), pair.before) + " at " +
                  place_text(sheet.map()[pair.before].front()) + " lies inside " +
                  contour_text(sheet.job(), pair.after);
    }
    throw origin.empty() ? cycle : precedence_cycle(tasks, origin);
}

/// The problem of a sheet, with task_of(j) as the points of task j.
[[nodiscard]] problem<point2d> problem_of(const sheet_layout& sheet, auto task_of) {
    const cutting_job& job = sheet.job();
    std::string refusal;
    for (const cutting_fault& fault : sheet.faults()) {
        if (fault.fatal) refusal += (refusal.empty() ? "" : "\n") + fault.message;
    }
    if (!refusal.empty()) throw invalid_problem(refusal);
    auto pairs = sheet.map().pairs();
    pairs.insert(pairs.end(), job.precedence.begin(), job.precedence.end());
    std::vector<megalopolis<point2d>> contours;
    contours.reserve(job.contours.size());
    for (task j = 0; j < job.contours.size(); ++j) contours.push_back(task_of(j));
    std::optional<problem<point2d>> made;
    try {
        made.emplace(job.starts, std::move(contours), pairs, job.return_to_start ? tour::closed : tour::open);
    } catch (const precedence_cycle& cycle) {
        blame_nesting(sheet, cycle);
    }
    if (job.by_part) made->keep_together(sheet.parts());
    return *std::move(made);
}

}  // namespace detail

/// Task j is contour j, cut after all that lies inside it.
/// Throws invalid_problem, which lists every fatal fault.
[[nodiscard]] inline problem<point2d> make_problem(const sheet_layout& sheet) {
    return detail::problem_of(sheet, [&](task j) { return sheet.task_of(j); });
}

/// The same, and throws invalid_problem for a field at fault too.
[[nodiscard]] inline problem<point2d> make_problem(const cutting_job& job) { return make_problem(sheet_layout(job)); }

}  // namespace megaroute
