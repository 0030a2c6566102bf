// What a drawing holds that is cut, or left out, although its author may have meant otherwise.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <megaroute/io/detail/dxf/walker.hpp>
#include <megaroute/io/drawing.hpp>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail::dxf {

/// Collects such things while a drawing is read, and words one warning for each kind.
class doubts {
public:
    /// Takes note of an entity that is cut. `extent` is its box in space.
    void note_cut(const walker::placed& item, const outline& path, const box3& extent, double tolerance) {
        if (path.length() > 0) colors_.try_emplace({item.look.color, item.look.rgb}, path.front());
        if (path.length() > 0 && !item.look.dashes.empty()) dashed_.note(path.front(), item.look.dashes);
        const vector3 size = extent.size();
        if (size.z <= 10 * tolerance || size.z <= least_slope * std::max(size.x, size.y)) return;
        tilted_.note(path.front(), "");
        tilted_extent_.include(extent.low);
        tilted_extent_.include(extent.high);
    }
    void note_clipped(point2d at, const std::string& block) { clipped_.note(at, block); }
    void note_external(point2d at, const std::string& block) { external_.note(at, block); }
    void note_stub(point2d at) { stubs_.note(at, ""); }
    void note_speck(point2d at) { specks_.note(at, ""); }

    /// `box` is that of all contours. The unit is in doubt only if the caller has not given it.
    [[nodiscard]] std::vector<drawing_warning> warnings(const dxf_options& how, double unit, bool has_unit,
                                                        const bounding_box& box) const {
        using kind = drawing_warning::kind;
        std::vector<drawing_warning> all;
        const auto add = [&](kind what, const tally& seen, const std::string& words) {
            if (seen.count == 0) return;
            const std::string more = seen.count > 1 ? ", and " + std::to_string(seen.count - 1) + " more" : "";
            all.push_back({what, seen.first, words + ": at " + place_text(seen.first) + more});
        };
        add(kind::not_flat, tilted_,
            "lines lie in " + tilted_plane() + " and not in the XY plane, and are cut as they look from above");
        add(kind::dashed, dashed_,
            "a line of the line type " + io::excerpt(dashed_.name) + " may mark a bend or an axis, and is cut through");
        add(kind::clipped, clipped_,
            "an INSERT of the block " + io::excerpt(clipped_.name) + " is clipped, and what the clip hides is cut too");
        add(kind::external_reference, external_,
            "the block " + io::excerpt(external_.name) +
                " is an external reference, whose lines are in another file and are not cut");
        add(kind::stub, stubs_, "a line runs a little past an outline, and is cut only as far as that");
        if (colors_.size() > 1)
            all.push_back({kind::several_colors, colors_.begin()->second,
                           "lines of several colours are all cut through: " + color_list()});
        const double extent = std::max(box.width(), box.height());
        const std::string size =
            "the drawing measures " + number_text(box.width()) + " x " + number_text(box.height()) + " mm";
        if (how.unit || extent <= 0) return all;
        if (extent > (unit > 1 ? 1000 * smallest_sheet : largest_sheet) ||
            (has_unit && unit < 1 && extent < smallest_sheet))
            all.push_back({kind::doubtful_unit, box.low,
                           size + ", by the unit of " + number_text(unit) + " mm that its file " +
                               (has_unit ? "states" : "implies")});
        if (!has_unit && extent < smallest_sheet)
            all.push_back(
                {kind::doubtful_unit, box.low, size + ", and its file states no unit, so it may be in inches"});
        if (!has_unit && extent < largest_in_inches)
            add(kind::doubtful_unit, specks_,
                "a contour is left out as a speck, but the file states no unit, so it may be a small hole in inches");
        return all;
    }

private:
    // In millimetres, for the longer side of a drawing. One in a larger unit is in doubt from the size that the
    // smallest sheet has when its millimetres are taken for metres.
    static constexpr double largest_sheet = 30'000;
    static constexpr double smallest_sheet = 13;
    static constexpr double largest_in_inches = 60;
    /// An entity that rises by less than this share of its width looks the same from above, to a part in 20,000.
    static constexpr double least_slope = 0.01;

    /// How often a thing was seen, with the place and the name of the first.
    struct tally {
        std::size_t count = 0;
        point2d first{};
        std::string name{};

        void note(point2d at, const std::string& called) {
            if (count++ == 0) std::tie(first, name) = std::pair(at, called);
        }
    };

    [[nodiscard]] std::string tilted_plane() const {
        const vector3 size = tilted_extent_.size();
        return size.y <= least_slope * size.z   ? "the XZ plane"
               : size.x <= least_slope * size.z ? "the YZ plane"
                                                : "a tilted plane";
    }

    [[nodiscard]] std::string color_list() const {
        constexpr std::size_t most_listed = 8;
        std::string list;
        for (std::size_t k = 0; const auto& [color, at] : colors_) {
            if (k++ == most_listed) return list + ", and more";
            list += (list.empty() ? "colour " : ", colour ") + std::to_string(color.first);
            if (color.second >= 0) list += " with the true colour " + std::to_string(color.second);
            list += " at " + place_text(at);
        }
        return list;
    }

    std::map<std::pair<int, int>, point2d> colors_;  ///< by number and true colour: where each is first used
    tally dashed_;
    tally tilted_;
    tally clipped_;
    tally external_;
    tally stubs_;
    tally specks_;
    box3 tilted_extent_;
};

}  // namespace megaroute::detail::dxf
