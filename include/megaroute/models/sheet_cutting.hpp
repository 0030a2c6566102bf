#pragma once

#include <algorithm>
#include <megaroute/models/detail/box_index.hpp>
#include <megaroute/models/sheet_layout.hpp>
#include <optional>
#include <vector>

namespace megaroute {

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
          heat_range_(job.heat_range),
          end_(job.end) {
        fixed_times_.reserve(outlines_.size());
        for (task j = 0; j < outlines_.size(); ++j) {
            const double length = outlines_[j].length();
            fixed_times_.push_back(job.pierce_time + (length + detail::overcut_of(job, j, length)) / cut_speed_);
        }
        if (heat_penalty_ == 0) return;
        reaches_.resize(outlines_.size());
        near_.resize(outlines_.size());
        const detail::box_index index(outlines_.size(), [&](task u) { return outlines_[u].box(); });
        for (task j = 0; j < outlines_.size(); ++j) {
            const auto& listed = job.contours[j].pierce_points;
            if (listed.empty()) reaches_[j] = outlines_[j].box().grown(job.lead.value_or(0));
            for (const point2d pierce : listed) reaches_[j].include(pierce);
            const auto found = index.meeting(reaches_[j].grown(heat_range_));
            near_[j].assign(found.begin(), found.end());
        }
    }

    [[nodiscard]] double travel(point2d from, point2d to) const noexcept {
        return detail::distance(from, to) / idle_speed_;
    }

    [[nodiscard]] double finish(point2d last) const noexcept { return end_ ? travel(last, *end_) : 0; }

    [[nodiscard]] static point2d coordinates(point2d point) noexcept { return point; }
    [[nodiscard]] double least_travel(double distance) const noexcept { return distance / idle_speed_; }

    [[nodiscard]] double work(task j, point2d pierce, point2d exit, task_set_view pending) const noexcept {
        const double lead_in = outlines_[j].distance_to(pierce);
        const double lead_out = exit == pierce ? lead_in : outlines_[j].distance_to(exit);
        double time = fixed_times_[j] + (lead_in + lead_out) / cut_speed_;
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
        const auto closest = outlines_[u].nearest_within(pierce, heat_range_);
        const double closeness = closest ? 1 - closest->distance / heat_range_ : 0;
        return heat_penalty_ * closeness * closeness;
    }

    std::vector<detail::outline> outlines_;
    std::vector<double> fixed_times_;            ///< piercing and cutting the outline
    std::vector<detail::bounding_box> reaches_;  ///< of each contour's pierce points
    std::vector<std::vector<task>> near_;        ///< the contours whose heat can get there
    double idle_speed_;
    double cut_speed_;
    double heat_penalty_;
    double heat_range_;
    std::optional<point2d> end_;
};

}  // namespace megaroute
