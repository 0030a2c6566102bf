#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <megaroute/detail/platform.hpp>
#include <megaroute/models/detail/angle.hpp>
#include <megaroute/models/detail/dose_kernel.hpp>
#include <megaroute/models/detail/plane.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/task_set.hpp>
#include <vector>

namespace megaroute {

namespace detail {

/// What a zone's own source gives on the way in, and during the work.
[[nodiscard]] inline double own_dose(double intensity, double work_time, double way, double pace,
                                     double softening) noexcept {
    return intensity * (upper_angle(way, softening) * pace + work_time / softening) / softening;
}

}  // namespace detail

/// The part of the dose of zone j that comes from its own source, if the zone is entered at `entry`. No order of the
/// zones changes it.
[[nodiscard]] inline double own_source_dose(const radiation_job& job, task j, point2d entry) {
    const radiation_zone& zone = job.zones.at(j);
    return detail::own_dose(zone.intensity, zone.work_time, detail::distance(entry, zone.source), 1 / job.work_speed,
                            zone.softening.value_or(job.softening));
}

/// The dose of a radiation_job in an open field: additive, separable and nonnegative. It keeps no reference to the job.
class radiation_costs {
public:
    static constexpr bool nonnegative = true;

    /// Throws invalid_problem, which names the field at fault.
    explicit radiation_costs(const radiation_job& job) : penalty_(job.penalty) {
        detail::validate_without_shifts(job);
        if (needs_building_costs(job)) {
            throw invalid_problem(
                "a job with walls, a background or fixed sources needs building_costs, from "
                "<megaroute/models/building.hpp>");
        }
        travel_pace_ = 1 / job.travel_speed;
        work_pace_ = 1 / job.work_speed;
        sources_.reserve(job.zones.size());
        for (const auto& zone : job.zones)
            sources_.push_back({zone.source, zone.intensity, zone.work_time, zone.softening.value_or(job.softening)});
        for (auto& row : rows_) row.resize(sources_.size() + detail::simd::padding<double>);
        for (task u = 0; u < rows_[0].size() && !sources_.empty(); ++u) {
            const source& own = sources_[std::min(u, sources_.size() - 1)];
            rows_[0][u] = own.at.x;
            rows_[1][u] = own.at.y;
            rows_[2][u] = own.intensity;
        }
    }

    [[nodiscard]] static point2d coordinates(point2d point) noexcept { return point; }

    /// The walk between zones, under every pending source.
    [[nodiscard]] double travel(point2d from, point2d to, task_set_view pending) const noexcept {
        const leg walk(from, to, travel_pace_);
        double total = 0;
        for (const task u : pending) total += dose(walk, u);
        return total;
    }

    /// The walk from the entry to source j and the time spent there, under every pending source.
    [[nodiscard]] double entry_work(task j, point2d entry, task_set_view pending) const noexcept {
        const leg walk(entry, sources_[j].at, work_pace_);
        double total = own_dose(j, entry);
        for (const task u : pending) {
            if (u != j) total += dose(walk, u) + standing_dose(j, u);
        }
        return total;
    }

    /// The walk from source j, which is now silent, to the exit.
    [[nodiscard]] double exit_work(task j, point2d exit, task_set_view pending) const noexcept {
        const leg walk(sources_[j].at, exit, work_pace_);
        double total = 0;
        for (const task u : pending) {
            if (u != j) total += dose(walk, u);
        }
        return total;
    }

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double travel_term(point2d from, point2d to, task u) const noexcept {
        return dose(leg(from, to, travel_pace_), u);
    }
    [[nodiscard]] double entry_work_term(task j, point2d entry, task u) const noexcept {
        return u == j ? 0 : dose(leg(entry, sources_[j].at, work_pace_), u) + standing_dose(j, u);
    }
    [[nodiscard]] double exit_work_term(task j, point2d exit, task u) const noexcept {
        return u == j ? 0 : dose(leg(sources_[j].at, exit, work_pace_), u);
    }

    /// For the solver alone.
    using row_tag = detail::exactly<radiation_costs>;
    [[nodiscard]] bool all_travel_terms(row_tag /*tag*/, point2d from, point2d to, double limit,
                                        double* out) const noexcept {
        return detail::simd::call<detail::leg_doses>(
            detail::source_rows{rows_[0].data(), rows_[1].data(), rows_[2].data(), sources_.size()}, from, to,
            leg(from, to, travel_pace_).duration, detail::collinear, limit, out);
    }

private:
    struct source {
        point2d at;
        double intensity;
        double work_time;
        double softening;
    };

    struct leg {
        leg(point2d a, point2d b, double pace) noexcept : from(a), to(b), duration(detail::distance(a, b) * pace) {}

        point2d from;
        point2d to;
        double duration;
    };

    /// The integral of intensity / distance^2 over the time of the walk.
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double dose(const leg& walk, task u) const noexcept {
        const point2d a = detail::offset(sources_[u].at, walk.from);
        const point2d b = detail::offset(sources_[u].at, walk.to);
        const double cross = std::abs(detail::cross(a, b));
        const double dot = detail::dot(a, b);
        const double exposure = sources_[u].intensity * walk.duration;
        if (cross < detail::collinear) [[unlikely]] {
            return dot > 0 ? exposure / dot : penalty_;
        }
        return exposure / cross * detail::upper_angle(cross, dot);
    }

    [[nodiscard]] double standing_dose(task j, task u) const noexcept {
        return sources_[j].work_time * sources_[u].intensity / detail::squared_distance(sources_[j].at, sources_[u].at);
    }

    [[nodiscard]] double own_dose(task j, point2d entry) const noexcept {
        const source& own = sources_[j];
        return detail::own_dose(own.intensity, own.work_time, detail::distance(entry, own.at), work_pace_,
                                own.softening);
    }

    std::vector<source> sources_;
    std::array<std::vector<double>, 3> rows_;  ///< their x, y and intensity
    double travel_pace_ = 0;
    double work_pace_ = 0;
    double penalty_;
};

}  // namespace megaroute
