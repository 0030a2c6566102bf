#pragma once

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <megaroute/models/detail/sheet_map.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Tells whether a point lies in a part or in the scrap, and whether a closed contour is near it.
///
/// Nothing crosses a sealed contour (see sheet_map::is_sealed), so the closed contours fall into scopes. Each belongs
/// to the scope of the nearest sealed contour around it, or to that of the sheet if there is none. A probe begins in
/// the scope of a contour that is close to the point, and so looks at few contours however deep the nest is.
class sheet_probe {
public:
    /// Refers to the map, which must outlive it.
    explicit sheet_probe(const sheet_map& sheet) : sheet_(sheet), owner_(sheet.size()) {
        for (task j = 0; j < sheet.size(); ++j) {
            if (!sheet.is_closed(j)) continue;
            task outer = sheet.parent(j);
            while (outer != none && !sheet.is_sealed(outer)) outer = sheet.parent(outer);
            scopes_[owner_[j] = outer].members.push_back(j);
        }
        for (auto& [owner, inside] : scopes_) {
            const auto& members = inside.members;
            inside.index = strip_tree(members.size(), strip_tree::order::by_place,
                                      [&](std::size_t k) { return sheet[members[k]].cover(); });
        }
    }

    enum class ground { scrap, part, near_contour };

    /// Returns what lies at p, or `near_contour` if a closed contour comes within `reach` of it. It is quickest if p is
    /// close to contour j.
    [[nodiscard]] ground at(point2d p, double reach, task j) {
        const auto is_near = [&](task u) { return u != none && sheet_[u].nearest_within(p, reach).has_value(); };
        if (std::ranges::any_of(recent_, is_near)) return ground::near_contour;
        task around = sheet_.is_sealed(j) ? j : owner_[j];
        if (last_entered_ != none && sheet_[last_entered_].encloses(p)) around = last_entered_;
        while (around != none && !sheet_[around].encloses(p)) around = owner_[around];
        if (is_near(around)) return blocked_by(around);
        while (scopes_.contains(around)) {
            const std::vector<task>& members = members_near(around, p, reach);
            if (const auto found = std::ranges::find_if(members, is_near); found != members.end())
                return blocked_by(*found);
            std::size_t depth = around == none ? 0 : sheet_.depth(around) + 1;
            task inner = none;
            for (const task u : members) {
                if (!sheet_[u].encloses(p)) continue;
                ++depth;
                if (sheet_.is_sealed(u)) inner = u;
            }
            if (inner == none) return depth % 2 == 1 ? ground::part : ground::scrap;
            around = last_entered_ = inner;
        }
        return around == none || sheet_.is_hole(around) ? ground::scrap : ground::part;
    }

    /// The closed contours that `line` may meet, in rising order.
    [[nodiscard]] std::vector<task> closed_near(const edge& line, double reach) {
        if (!all_) all_.emplace(sheet_.size(), strip_tree::order::by_place, [&](task j) { return sheet_[j].cover(); });
        std::vector<task> found;
        all_->for_each_near(line, reach, [&](task j) {
            if (sheet_.is_closed(j)) found.push_back(j);
        });
        std::ranges::sort(found);
        return found;
    }

private:
    static constexpr task none = sheet_map::none;

    struct scope {
        std::vector<task> members;
        strip_tree index;
    };

    /// Returns the members of a scope that may be within `reach` of p. The result is valid until the next call.
    [[nodiscard]] const std::vector<task>& members_near(task owner, point2d p, double reach) {
        const scope& inside = scopes_.at(owner);
        found_.clear();
        inside.index.for_each_near(p, reach, [&](std::size_t k) {
            if (sheet_[inside.members[k]].box().close_to({p, p}, reach)) found_.push_back(inside.members[k]);
        });
        return found_;
    }

    [[nodiscard]] ground blocked_by(task u) noexcept {
        std::shift_right(recent_.begin(), recent_.end(), 1);
        recent_.front() = u;
        return ground::near_contour;
    }

    const sheet_map& sheet_;
    std::vector<task> owner_;  ///< by closed contour: the sealed contour whose scope holds it, or `none`
    boost::unordered_flat_map<task, scope> scopes_;
    std::optional<strip_tree> all_;
    std::vector<task> found_;
    /// The sealed contour that last held a point. Where parts touch, the next point mostly lies in the same one.
    task last_entered_ = none;
    /// The contours that were last found near a point. In a heap of parts that all overlap, one scope holds everything,
    /// and the next point is mostly near one of these too.
    std::array<task, 4> recent_{none, none, none, none};
};

}  // namespace megaroute::detail
