#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/models/detail/field_checks.hpp>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/precedence.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// The outline of a part or of a hole, an open path, or a point to drill.
struct cutting_contour {
    std::vector<point2d> vertices{};       ///< in either direction
    std::vector<point2d> pierce_points{};  ///< on the outline or beside it; see cutting_job::lead for when it is empty
    /// Empty, or one for each edge: the tangent of a quarter of its arc's angle, positive for anticlockwise.
    std::vector<double> bulges{};
    bool open = false;  ///< an open path is entered at either end, and left at the other
    std::string name{};
    /// A marked contour is engraved and not cut through: before every cut, without a lead-in, and apart from the
    /// nesting.
    bool marked = false;

    [[nodiscard]] static cutting_contour circle(point2d center, double radius) {
        return {.vertices = {{center.x + radius, center.y}, {center.x - radius, center.y}}, .bulges = {1, 1}};
    }
    [[nodiscard]] static cutting_contour path(std::vector<point2d> vertices, std::vector<double> bulges = {}) {
        return {.vertices = std::move(vertices), .bulges = std::move(bulges), .open = true};
    }
    [[nodiscard]] static cutting_contour drill(point2d at) { return path({at}); }

    friend bool operator==(const cutting_contour&, const cutting_contour&) = default;
};

/// A region that open paths enclose together, such as a part whose outline has tabs. What lies in it is cut before
/// those paths, unless the nesting or the listed precedence forbids that.
struct cutting_enclosure {
    cutting_contour rim{};      ///< only its vertices and bulges count
    std::vector<task> paths{};  ///< the contours along the rim
    /// Whether the rim may divide a part from the scrap. What lies in it is then pierced on its outline, and no lead-in
    /// comes near the rim.
    bool may_be_part = false;

    friend bool operator==(const cutting_enclosure&, const cutting_enclosure&) = default;
};

/// A torch cuts each contour in one go: it pierces the sheet, cuts to the outline, and around it. To a pierce point
/// that the job lists, it then cuts back.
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
    std::optional<point2d> end{};               ///< where the torch goes at last, in place of return_to_start
    /// For contours that list no pierce points: how far from the outline, in the scrap, those are chosen. When it is
    /// unset, a polygon is pierced at a vertex, and a contour with arcs as with 0.
    std::optional<double> lead{};
    double tolerance = 0.01;      ///< contours that overlap by no more than this only touch
    bool by_part = false;         ///< finish each part, and all that lies inside it, without a break
    bool reverse = false;         ///< cut outlines anticlockwise and holes clockwise
    bool allow_crossing = false;  ///< warn of contours that cross or coincide, and do not refuse them
    bool keep_direction = false;  ///< cut each open path from its first vertex to its last
    /// How far the cut of a closed contour goes on past its beginning, but at most once more round. The cut ends there.
    double overcut = 0;
    std::vector<cutting_enclosure> enclosures{};

    friend bool operator==(const cutting_job&, const cutting_job&) = default;
};

/// Something wrong with the geometry of a job.
struct cutting_fault {
    enum class kind {
        crossing,        ///< two contours cross
        coincident,      ///< two contours are the same
        near_duplicate,  ///< one all but fills another, and touches it
        self_crossing,
        not_closed,      ///< an open path nearly closes, or it has a loop around other contours, alone or with others
        pierce_in_part,  ///< a listed pierce point
        lead_through_part,
        no_room_for_lead,  ///< so the contour is pierced on its outline
    };

    kind what = kind::crossing;
    bool fatal = false;  ///< whether make_problem() refuses the job for it
    task contour = 0;
    point2d at{};
    std::string message{};  ///< names the contours and the place
};

namespace detail {

inline void validate(const cutting_contour& contour, const std::string& field) {
    const std::size_t count = contour.vertices.size();
    if (contour.open) {
        if (count == 0) throw invalid_problem(field + ".vertices must list at least one point");
        if (!contour.pierce_points.empty())
            throw invalid_problem(field + ".pierce_points must be empty: an open path is pierced at an end");
    } else if (count < (contour.bulges.empty() ? 3 : 2)) {
        throw invalid_problem(field + ".vertices must list at least three points, or two with bulges");
    }
    if (!contour.bulges.empty() && contour.bulges.size() != count && contour.bulges.size() + contour.open != count)
        throw invalid_problem(field + ".bulges must list one number for each edge");
    for (const double bulge : contour.bulges) {
        if (!(std::abs(bulge) <= 1e6)) throw invalid_problem(field + ".bulges must be from -1e6 to 1e6");
    }
    require_points(contour.vertices, field + ".vertices");
    require_points(contour.pierce_points, field + ".pierce_points");
}

inline void validate(const cutting_job& job) {
    require_positive(job.idle_speed, "idle_speed");
    require_positive(job.cut_speed, "cut_speed");
    require_nonnegative(job.pierce_time, "pierce_time");
    require_nonnegative(job.heat_penalty, "heat_penalty");
    require_nonnegative(job.heat_range, "heat_range");
    if (job.heat_penalty > 0) require_positive(job.heat_range, "with a heat_penalty, heat_range");
    require_nonnegative(job.lead.value_or(0), "lead");
    require_nonnegative(job.tolerance, "tolerance");
    require_starts(job.starts);
    require_point(job.end.value_or(point2d{}), "end");
    if (job.end && job.return_to_start) throw invalid_problem("end and return_to_start exclude each other");
    for (task j = 0; j < job.contours.size(); ++j) validate(job.contours[j], element("contours", j));
    require_nonnegative(job.overcut, "overcut");
    for (std::size_t k = 0; k < job.enclosures.size(); ++k) {
        const cutting_enclosure& area = job.enclosures[k];
        validate(area.rim, element("enclosures", k) + ".rim");
        if (area.paths.empty() || std::ranges::max(area.paths) >= job.contours.size())
            throw invalid_problem(element("enclosures", k) + ".paths must list contours of the job");
    }
}

/// Returns how far the cut of contour j, which has this length, goes on past its beginning.
inline double overcut_of(const cutting_job& job, task j, double length) noexcept {
    return job.contours[j].open || job.contours[j].marked ? 0 : std::min(job.overcut, length);
}

/// What a message calls a contour.
inline std::string contour_text(const cutting_job& job, task j) {
    const std::string& name = job.contours[j].name;
    return element("contours", j) + (name.empty() ? "" : " \"" + name + '"');
}

}  // namespace detail
}  // namespace megaroute
