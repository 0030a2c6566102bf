#pragma once

// What the torch does for a solution of a cutting job.

#include <algorithm>
#include <megaroute/models/sheet_layout.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <optional>
#include <string>
#include <vector>

namespace megaroute {

struct cutting_lengths {
    double idle = 0;  ///< with the torch off, the way home or to the end included
    double cut = 0;   ///< with the torch on, leads included
    /// The idle length of taking the contours as they are listed, each from its first vertex.
    double idle_as_listed = 0;
};

namespace detail {

/// Throws invalid_solution unless the route is a solution of the sheet's problem. It does not build that problem,
/// whose points take as much memory as the layout's, but checks the doors here and the order on one point for each
/// task.
inline void require_solution(const sheet_layout& sheet, solution route, const std::string& verb) {
    for (visit& step : route.visits) {
        if (step.task < sheet.map().size() && !sheet.task_of(step.task).allows(step.entry, step.exit))
            throw invalid_solution("cannot " + verb +
                                   " the solution: " + violation_of(violation::rule::pair, 0, step).message);
        step.entry = step.exit = 0;
    }
    require_solution(problem_of(sheet, [](task) { return megalopolis<point2d>{point2d{}}; }), route, verb);
}

/// Where the torch goes after the last contour.
[[nodiscard]] inline std::optional<point2d> last_stop(const cutting_job& job, std::size_t start) {
    return job.return_to_start ? job.starts[start] : job.end;
}

/// From lighting the torch to putting it out.
[[nodiscard]] inline std::vector<edge> stroke_of(const sheet_layout& sheet, const visit& step) {
    const outline& path = sheet.map()[step.task];
    if (sheet.job().contours[step.task].open) {
        std::vector<edge> edges = path.edges();
        if (step.entry == 1) reverse_path(edges);
        return edges;
    }
    const point2d pierce = sheet.points(step.task)[step.entry];
    const outline::spot foot = path.nearest(pierce);
    std::vector<edge> edges = path.between(foot, foot);
    if (!sheet.runs_forward(step.task)) reverse_path(edges);
    if (const double overcut = sheet.overcut(step.task); overcut > 0) {
        const outline loop(edges);
        for (const edge& e : loop.between({}, loop.after(overcut))) edges.push_back(e);
    }
    edges.emplace(edges.begin(), pierce, path.at(foot));
    edges.emplace_back(edges.back().to(), sheet.points(step.task)[step.exit]);
    return edges;
}

}  // namespace detail

/// Throws invalid_problem or invalid_solution.
[[nodiscard]] inline cutting_lengths lengths_of(const sheet_layout& sheet, const solution& route) {
    detail::require_solution(sheet, route, "measure");
    cutting_lengths lengths;
    const point2d start = sheet.job().starts[route.start];
    point2d here = start;
    point2d as_listed = start;
    for (task j = 0; j < route.visits.size(); ++j) {
        const visit& step = route.visits[j];
        const auto& points = sheet.points(step.task);
        lengths.idle += detail::distance(here, points[step.entry]);
        here = points[step.exit];
        for (const detail::edge& e : detail::stroke_of(sheet, step)) lengths.cut += e.length();
        lengths.idle_as_listed += detail::distance(as_listed, sheet.map()[j].front());
        as_listed = sheet.map()[j].back();
    }
    if (const auto stop = detail::last_stop(sheet.job(), route.start)) {
        lengths.idle += detail::distance(here, *stop);
        lengths.idle_as_listed += detail::distance(as_listed, *stop);
    }
    return lengths;
}

}  // namespace megaroute
