#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/models/detail/building.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/problem/cost_model.hpp>
#include <memory>
#include <string>
#include <vector>

namespace megaroute {

/// The dose of any radiation_job, with its walls, background and fixed sources: additive, separable and nonnegative.
/// Walks and shadows are worked out on first use and kept, and copies share them. It keeps no reference to the job.
class building_costs {
public:
    static constexpr bool nonnegative = true;

    static constexpr std::size_t default_cache_bytes = std::size_t{512} << 20;
    using first_use_tag = detail::exactly<building_costs>;

    /// It keeps up to `cache_bytes` of walks and shadows, which the memory limit of a solve does not count. Throws
    /// invalid_problem, which names the field or the place at fault.
    explicit building_costs(const radiation_job& job, std::size_t cache_bytes = default_cache_bytes)
        : site_((detail::validate_without_shifts(job), std::make_shared<const detail::building>(job, cache_bytes))),
          zones_(job.zones),
          softening_(job.softening),
          work_pace_(1 / job.work_speed),
          standing_(job.zones.size()) {
        check_places(job);
        detail::parallel_for(zones_.size(),
                             [&](task j, std::size_t /*worker*/) { standing_[j] = site_->rates(zones_[j].source); });
    }

    /// The shortest walk round the walls, with both ends. Empty if there is none.
    [[nodiscard]] std::vector<point2d> walk(point2d from, point2d to) const { return site_->walk(from, to); }

    /// The dose rate at a point while these zones stand.
    [[nodiscard]] double rate(point2d at, task_set_view pending) const { return total(site_->rates(at), pending); }

    [[nodiscard]] static point2d coordinates(point2d point) noexcept { return point; }

    [[nodiscard]] double travel(point2d from, point2d to, task_set_view pending) const {
        return total(site_->travel(from, to), pending);
    }
    [[nodiscard]] double entry_work(task j, point2d entry, task_set_view pending) const {
        const radiation_zone& zone = zones_[j];
        return total(site_->work(j, entry), pending) + zone.work_time * total(standing_[j], pending) +
               detail::own_dose(zone.intensity, zone.work_time, detail::distance(entry, zone.source), work_pace_,
                                zone.softening.value_or(softening_));
    }
    [[nodiscard]] double exit_work(task j, point2d exit, task_set_view pending) const {
        return total(site_->work(j, exit), pending);
    }

    [[nodiscard]] double travel_term(point2d from, point2d to, task u) const {
        return term(site_->travel(from, to), u);
    }
    [[nodiscard]] double entry_work_term(task j, point2d entry, task u) const {
        return term(site_->work(j, entry), u) + zones_[j].work_time * standing_[j][u];
    }
    [[nodiscard]] double exit_work_term(task j, point2d exit, task u) const { return term(site_->work(j, exit), u); }

    /// For the library's own use: about how long the shadows of all legs that a search meets take to work out. The legs
    /// and the sources of each grow with the zones, and the walls that a ray crosses with their square root.
    [[nodiscard]] double first_use_seconds(first_use_tag /*tag*/) const noexcept {
        constexpr double measured = 35e-6;  // on generated buildings
        return site_->walls().walls().empty() ? 0 : measured * std::pow(static_cast<double>(zones_.size()), 2.5);
    }

private:
    using doses = detail::building::doses;

    [[nodiscard]] static double term(const doses& each, task u) noexcept { return each.empty() ? 0 : each[u]; }
    [[nodiscard]] static double total(const doses& each, task_set_view pending) noexcept {
        if (each.empty()) return forbidden<double>;
        double sum = each.back();
        for (const task u : pending) sum += each[u];
        return sum;
    }

    /// A door or a source that is only too close to a wall is just not used.
    void require_free(point2d p, const std::string& field, bool with_clearance) const {
        const detail::wall_map& walls = site_->walls();
        if (walls.foothold(p)) return;
        const bool inside = walls.wall_at(p) != detail::wall_map::none || !walls.has_clearance();
        if (!inside && !with_clearance) return;
        throw invalid_problem(
            field + " at " + detail::place_text(p) + (inside ? " is inside " : " is within the clearance of ") +
            detail::element("walls", inside && walls.has_clearance() ? walls.wall_at(p) : walls.wall_near(p)));
    }

    void check_places(const radiation_job& job) const {
        using detail::element;
        for (std::size_t k = 0; k < job.starts.size(); ++k) require_free(job.starts[k], element("starts", k), true);
        for (std::size_t k = 0; k < job.exits.size(); ++k) require_free(job.exits[k], element("exits", k), true);
        const auto is_reached = [&](point2d p) {
            return std::ranges::any_of(job.starts, [&](point2d start) { return !walk(start, p).empty(); });
        };
        for (task j = 0; j < zones_.size(); ++j) {
            const radiation_zone& zone = zones_[j];
            const std::string field = element("zones", j) + (zone.name.empty() ? "" : " \"" + zone.name + '"');
            for (std::size_t k = 0; k < zone.doors.size(); ++k)
                require_free(zone.doors[k], element("point", k) + " of " + field, false);
            if (zone.skip_cost) continue;
            require_free(zone.source, "the source of " + field, true);
            std::vector<point2d> doors = detail::points_of(zone);
            std::erase_if(doors, [&](point2d door) { return !site_->in_sight(door, zone.source); });
            if (std::ranges::any_of(doors, is_reached)) continue;
            throw invalid_problem(field + " at " + detail::place_text(zone.source) + " cannot be reached: " +
                                  (doors.empty() ? "none of its points has a straight line to its source"
                                                 : "no walk leads to it from a start"));
        }
        if (job.exits.empty() || std::ranges::any_of(job.exits, is_reached)) return;
        throw invalid_problem("no exit can be reached from a start; the first is at " +
                              detail::place_text(job.exits[0]));
    }

    std::shared_ptr<const detail::building> site_;
    std::vector<radiation_zone> zones_;
    double softening_;
    double work_pace_;
    std::vector<doses> standing_;  ///< the rates at each zone's source
};

}  // namespace megaroute
