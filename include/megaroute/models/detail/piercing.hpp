#pragma once

// Where a contour may be pierced, and what is wrong with points that the caller lists.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/sheet_probe.hpp>
#include <vector>

namespace megaroute::detail {

class pierce_chooser {
public:
    pierce_chooser(const sheet_map& sheet, sheet_probe& probe) : sheet_(sheet), probe_(probe) {
        bounding_box all;
        double closed = 0;
        for (task j = 0; j < sheet.size(); ++j) {
            all.cover(sheet[j].box());
            closed += sheet.is_closed(j) ? 1 : 0;
        }
        if (closed == 0) return;
        most_ = std::clamp(points_in_all / closed, fewest, most);
        spacing_ = all.size() / 2 / std::sqrt(closed) / points_per_hop;
    }

    /// Returns pierce points in order along closed contour j, or none if there is no room. All have the same lead-in:
    /// the longest of a few lengths up to `lead` that has room anywhere. A lead-in has room if it begins in the scrap,
    /// at a point to which no other closed contour is nearer than its own.
    [[nodiscard]] std::vector<point2d> in_scrap(task j, double lead) const {
        const outline& path = sheet_[j];
        const double side = (path.area() > 0) == sheet_.is_hole(j) ? 1 : -1;
        const auto with = [&](double length, double count) {
            std::vector<point2d> points;
            for (const outline::spot spot : spots(path, count)) {
                const point2d p = moved(path.at(spot), left_of(direction(path, spot)), side * length);
                if (probe_.at(p, 0.99 * length, j) == sheet_probe::ground::scrap &&
                    !sheet_.enclosures().is_near_part(p, 0.99 * length))
                    points.push_back(p);
            }
            return points;
        };
        const double count = count_for(path);
        for (const double share : {1.0, 0.75, 0.5, 0.35, 0.25, 0.15}) {
            std::vector<point2d> points = with(share * lead, count);
            if (points.empty()) points = with(share * lead, 4 * count);
            if (!points.empty()) return points;
        }
        return {};
    }

    [[nodiscard]] std::vector<point2d> on_outline(task j) const {
        std::vector<point2d> points;
        for (const outline::spot spot : spots(sheet_[j], count_for(sheet_[j]))) points.push_back(sheet_[j].at(spot));
        return points;
    }

private:
    // Limits on the points per contour, and on all together. More points shorten a route a little, and slow the search.
    static constexpr double fewest = 8;
    static constexpr double most = 96;
    static constexpr double points_in_all = 80'000;
    static constexpr double points_per_hop = 16;  ///< per typical distance between neighbouring contours

    [[nodiscard]] double count_for(const outline& path) const noexcept {
        return spacing_ > 0 ? std::clamp(std::ceil(path.length() / spacing_), fewest, most_) : fewest;
    }

    /// Returns evenly spaced spots, each moved to the sharpest corner within half a spacing of it, if there is one.
    [[nodiscard]] static std::vector<outline::spot> spots(const outline& path, double count) {
        constexpr double blunt = 0.95;  // A corner counts if the cosine of its turn is below this.
        const auto slot_count = static_cast<std::size_t>(path.length() > 0 ? count : 1);
        const double step = path.length() / count;
        std::vector<outline::spot> chosen;
        chosen.reserve(slot_count);
        for (std::size_t k = 0; k < slot_count; ++k) chosen.push_back(path.after(static_cast<double>(k) * step));
        std::vector<double> sharpest(slot_count, blunt);
        for (std::size_t k = 0; k < path.edges().size() && step > 0; ++k) {
            const auto slot = static_cast<std::size_t>(std::lround(path.length_to({k}) / step)) % slot_count;
            const double turn = dot(before(path, k).direction(1), path.edges()[k].direction(0));
            if (turn < sharpest[slot]) std::tie(sharpest[slot], chosen[slot]) = std::pair(turn, outline::spot{k});
        }
        return chosen;
    }

    [[nodiscard]] static const edge& before(const outline& path, std::size_t k) noexcept {
        return path.edges()[(k == 0 ? path.edges().size() : k) - 1];
    }
    /// Returns the direction of the path at a spot. At a corner it is halfway between the directions of the two edges.
    [[nodiscard]] static point2d direction(const outline& path, outline::spot spot) noexcept {
        const point2d own = path.edges()[spot.edge].direction(spot.share);
        return spot.share > 0 ? own : unit(moved(own, before(path, spot.edge).direction(1)));
    }

    const sheet_map& sheet_;
    sheet_probe& probe_;
    double most_ = most;
    double spacing_ = 0;
};

/// Adds a fault if pierce point p of contour j lies in a part, or if its lead-in cuts through one.
inline void check_pierce_point(const cutting_job& job, const sheet_map& sheet, sheet_probe& probe, task j, point2d p,
                               std::vector<cutting_fault>& faults) {
    const auto harms = [&](point2d at) { return probe.at(at, job.tolerance, j) == sheet_probe::ground::part; };
    const auto name = [&] { return "the pierce point " + place_text(p) + " of " + contour_text(job, j); };
    if (harms(p)) return faults.push_back({cutting_fault::kind::pierce_in_part, false, j, p, name() + " is in a part"});
    const edge lead(p, sheet[j].at(sheet[j].nearest(p)));
    for (const task u : probe.closed_near(lead, job.tolerance)) {
        const auto shares = u != j ? sheet[u].cuts_of(lead, job.tolerance) : std::vector<double>();
        for (std::size_t s = 1; s < shares.size() && shares.size() > 2; ++s) {
            const point2d at = lead.at((shares[s - 1] + shares[s]) / 2);
            if (!harms(at)) continue;
            return faults.push_back({cutting_fault::kind::lead_through_part, false, j, at,
                                     "the lead-in from " + name() + " cuts through a part at " + place_text(at)});
        }
    }
}

}  // namespace megaroute::detail
