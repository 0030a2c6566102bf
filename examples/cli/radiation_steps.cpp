#include "radiation_steps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "job_fields.hpp"

namespace cli {
namespace {

/// Whether a source is on the straight leg from a to b, but for rounding.
bool lies_on_leg(megaroute::point2d source, megaroute::point2d a, megaroute::point2d b) {
    constexpr double rounding = 1e-7;  // as a share of the leg's length
    const double along = (a.x - source.x) * (b.x - source.x) + (a.y - source.y) * (b.y - source.y);
    const double across = (a.x - source.x) * (b.y - source.y) - (a.y - source.y) * (b.x - source.x);
    return along <= 0 && std::abs(across) < rounding * ((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y));
}

}  // namespace

std::vector<megaroute::shift> shifts_of(const radiation_file& site, const megaroute::priced_solution<double>& route) {
    if (site.in_shifts() != nullptr) return site.in_shifts()->shifts(site.problem, route.solution());
    return {{route.start, route.end, 0, route.visits.size(), route.route_cost, route.finish_cost}};
}

std::vector<std::vector<megaroute::point2d>> walks_of(const radiation_file& site,
                                                      const megaroute::priced_solution<double>& route,
                                                      const megaroute::shift& own) {
    std::vector<std::vector<megaroute::point2d>> walks;
    megaroute::point2d here = site.problem.starts()[own.start];
    for (const auto& step : std::span(route.visits).subspan(own.first_visit, own.visits)) {
        const auto& points = site.problem.megalopolises()[step.task];
        walks.push_back(site.walk(here, points[step.entry]));
        here = points[step.exit];
    }
    if (!site.problem.ends().empty()) walks.push_back(site.walk(here, site.problem.ends()[own.exit]));
    return walks;
}

std::vector<dose_parts> doses_of(const radiation_file& site, const megaroute::priced_solution<double>& route) {
    const auto shifts = shifts_of(site, route);
    auto pending = megaroute::task_set::all(site.problem.task_count());
    std::vector<dose_parts> doses;
    for (std::size_t number = 0; number < shifts.size(); ++number) {
        megaroute::point2d here = site.problem.starts()[shifts[number].start];
        for (std::size_t k = 0; k < shifts[number].visits; ++k) {
            const auto& step = route.visits[doses.size()];
            const megaroute::point2d entry = site.problem.megalopolises()[step.task][step.entry];
            // A model with shifts charges only a floor as travel, and adds the rest of the walk or of the relief.
            const double walk =
                site.in_shifts() != nullptr ? site.in_shifts()->building().travel(here, entry, pending) : step.travel;
            const double total =
                step.cost - (k == 0 && number > 0 ? shifts[number - 1].way_out + site.description.shifts->cost : 0);
            const double own = own_source_dose(site.description, step.task, entry);
            doses.push_back({walk, own, std::max(total - walk - own, 0.0)});
            pending.erase(step.task);
            here = site.problem.megalopolises()[step.task][step.exit];
        }
    }
    return doses;
}

std::vector<std::string> route_warnings(const radiation_file& site, const megaroute::priced_solution<double>& route) {
    const megaroute::radiation_job& job = site.description;
    const name_list zones = names_of("zone", job.zones);
    auto standing = megaroute::task_set::all(job.zones.size());
    std::vector<std::string> warnings;
    const auto check = [&](const std::vector<megaroute::point2d>& walk, const char* where,
                           std::optional<megaroute::task> j, bool is_inside) {
        const auto is_hit = [&](megaroute::point2d source) {
            return std::ranges::adjacent_find(walk, [&](auto a, auto b) { return lies_on_leg(source, a, b); }) !=
                   walk.end();
        };
        const auto warn = [&](const std::string& what, megaroute::point2d at) {
            warnings.push_back(
                fmt::format("the way {}{} runs through {} at ({:g}, {:g}), which still stands, so its dose is a "
                            "penalty and no estimate; "
                            "move that source, or an end of that way, a little off the line",
                            where, j ? zones.label(*j) : "", what, at.x, at.y));
        };
        for (const megaroute::task u : standing) {
            if (!(is_inside && u == j) && is_hit(job.zones[u].source))
                warn("the source of " + zones.label(u), job.zones[u].source);
        }
        for (std::size_t k = 0; k < job.fixed_sources.size(); ++k) {
            if (is_hit(job.fixed_sources[k].at)) warn(fmt::format("fixed source {}", k), job.fixed_sources[k].at);
        }
    };
    for (const megaroute::shift& own : shifts_of(site, route)) {
        const auto walks = walks_of(site, route, own);
        for (std::size_t k = 0; k < own.visits; ++k) {
            const auto& step = route.visits[own.first_visit + k];
            const auto& points = site.problem.megalopolises()[step.task];
            check(walks[k], "to ", step.task, false);
            check({points[step.entry], job.zones[step.task].source, points[step.exit]},
                  "between the door and the source of ", step.task, true);
            standing.erase(step.task);
        }
        if (walks.size() > own.visits) check(walks.back(), "out", std::nullopt, false);
    }
    return warnings;
}

}  // namespace cli
