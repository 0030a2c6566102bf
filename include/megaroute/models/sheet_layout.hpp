#pragma once

#include <algorithm>
#include <cmath>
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
    /// Those of task j: the ends of an open path, or the pierce points of a closed one. Where leads were chosen or
    /// there is an overcut, the places on the outline at which the cuts end follow in the same order.
    [[nodiscard]] const std::vector<point2d>& points(task j) const noexcept { return points_[j]; }
    [[nodiscard]] megalopolis<point2d> task_of(task j) const {
        std::vector<point_pair> pairs;
        if (job_.contours[j].open && points_[j].size() == 2) pairs = {{0, 1}, {1, 0}};
        if (job_.keep_direction && !pairs.empty()) pairs.pop_back();
        for (std::size_t k = 0; k < leads_[j]; ++k) pairs.push_back({k, leads_[j] + k});
        return pairs.empty() ? megalopolis(points_[j], relation::same_point)
                             : megalopolis(points_[j], std::move(pairs));
    }
    [[nodiscard]] bool is_hole(task j) const noexcept { return map_.is_closed(j) && map_.is_hole(j); }
    /// Whether a closed contour is cut in the order of its vertices. Outlines run clockwise and holes anticlockwise, so
    /// that the part is always on the right, unless the job reverses both.
    [[nodiscard]] bool runs_forward(task j) const noexcept {
        return ((map_[j].area() > 0) != is_hole(j)) == job_.reverse;
    }
    /// Returns how far the cut of a contour goes on past its beginning.
    [[nodiscard]] double overcut(task j) const noexcept { return detail::overcut_of(job_, j, map_[j].length()); }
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
        if (contour.marked) {
            std::vector<point2d> points = contour.pierce_points;
            for (point2d& p : points) p = map_[j].at(map_[j].nearest(p));
            return points.empty() ? chooser.on_outline(j) : points;
        }
        for (const point2d p : contour.pierce_points) detail::check_pierce_point(job_, map_, probe, j, p, faults_);
        if (!contour.pierce_points.empty()) return with_ends(j, contour.pierce_points, false);
        if (!job_.lead && contour.bulges.empty()) return with_ends(j, contour.vertices, false);
        if (job_.lead > 0) {
            auto points = map_.in_doubt(j) ? std::vector<point2d>() : chooser.in_scrap(j, *job_.lead);
            if (!points.empty()) return with_ends(j, std::move(points), true);
            const point2d at = contour.vertices.front();
            faults_.push_back({cutting_fault::kind::no_room_for_lead, false, j, at,
                               detail::contour_text(job_, j) + " at " + detail::place_text(at) +
                                   " is pierced on its outline: " +
                                   (map_.in_doubt(j) ? "the path around it is not closed, so either side may be scrap"
                                                     : "the scrap beside it has no room for a lead-in")});
        }
        return with_ends(j, chooser.on_outline(j), false);
    }

    /// Appends to the pierce points of a closed contour the points at which their cuts end, if those differ.
    std::vector<point2d> with_ends(task j, std::vector<point2d> points, bool are_leads) {
        const detail::outline& path = map_[j];
        leads_[j] = are_leads || overcut(j) > 0 ? points.size() : 0;
        const double onward = overcut(j) == 0 || runs_forward(j) ? overcut(j) : path.length() - overcut(j);
        for (std::size_t k = 0; k < leads_[j]; ++k) {
            const auto foot = path.nearest(points[k]);
            points.push_back(
                path.at(onward > 0 ? path.after(std::fmod(path.length_to(foot) + onward, path.length())) : foot));
        }
        return points;
    }

    cutting_job job_;
    std::vector<cutting_fault> faults_;
    detail::sheet_map map_;
    std::vector<std::vector<point2d>> points_;
    /// By contour: the pierce points that have ends of their own.
    std::vector<std::size_t> leads_ = std::vector<std::size_t>(map_.size());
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
    const auto is_mark = [&](task j) { return sheet.job().contours[j].marked; };
    if (std::ranges::any_of(tasks, is_mark) && !std::ranges::all_of(tasks, is_mark))
        origin += (origin.empty() ? "" : ", and ") + std::string("marks come before all cuts");
    throw origin.empty() ? cycle : precedence_cycle(tasks, origin);
}

/// Adds the pairs that put every marked contour before every cut. If those would be too many, the first mark is made
/// the last, and only that is paired with the cuts.
inline void put_marks_first(const cutting_job& job, std::vector<precedence_pair>& pairs) {
    constexpr std::size_t most_pairs = 250'000;
    const std::size_t count = job.contours.size();
    std::vector<bool> waits(count);
    for (const auto [before, after] : pairs) {
        if (before < count && after < count && !job.contours[before].marked) waits[after] = true;
    }
    std::vector<task> marks;
    std::vector<task> first_cuts;
    for (task j = 0; j < count; ++j) {
        if (job.contours[j].marked || !waits[j]) (job.contours[j].marked ? marks : first_cuts).push_back(j);
    }
    if (marks.size() > most_pairs / (first_cuts.size() + 1)) {
        for (std::size_t k = 1; k < marks.size(); ++k) pairs.push_back({marks[k], marks.front()});
        marks.resize(1);
    }
    for (const task mark : marks) {
        for (const task cut : first_cuts) pairs.push_back({mark, cut});
    }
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
    put_marks_first(job, pairs);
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

/// Moves the contours of a job so that the lower left corner of those that are cut, or else of the marks, lies at
/// `corner`. The starts and the end stay. Returns by how much they were moved, or throws invalid_problem.
inline point2d place_at(cutting_job& job, point2d corner) {
    detail::bounding_box box;
    const bool has_cuts = !std::ranges::all_of(job.contours, &cutting_contour::marked);
    for (task j = 0; const detail::outline& path : detail::checked_outlines(job)) {
        if (job.contours[j++].marked != has_cuts) box.cover(path.box());
    }
    const point2d by = job.contours.empty() ? point2d{} : detail::offset(box.low, corner);
    const auto move = [by](cutting_contour& contour) {
        for (auto* const points : {&contour.vertices, &contour.pierce_points}) {
            for (point2d& p : *points) p = detail::moved(p, by);
        }
    };
    for (cutting_contour& contour : job.contours) move(contour);
    for (cutting_enclosure& area : job.enclosures) move(area.rim);
    return by;
}

/// Task j is contour j, cut after all that lies inside it.
/// Throws invalid_problem, which lists every fatal fault.
[[nodiscard]] inline problem<point2d> make_problem(const sheet_layout& sheet) {
    return detail::problem_of(sheet, [&](task j) { return sheet.task_of(j); });
}

/// The same, and throws invalid_problem for a field at fault too.
[[nodiscard]] inline problem<point2d> make_problem(const cutting_job& job) { return make_problem(sheet_layout(job)); }

}  // namespace megaroute
