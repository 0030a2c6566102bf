// From the entities of a DXF file to a cutting job.
#pragma once

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/contours/enclosures.hpp>
#include <megaroute/io/detail/dxf/doubts.hpp>
#include <megaroute/io/drawing.hpp>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail::dxf {

/// By the value of $INSUNITS. The first stands for none.
inline constexpr std::array<double, 25> millimetres{
    1,        25.4,     304.8,    1609344,      1,          10,           1000,          1e6, 25.4e-6,
    0.0254,   914.4,    1e-7,     1e-6,         1e-3,       100,          1e4,           1e5, 1e12,
    1.496e14, 9.461e18, 3.086e19, 1.2e6 / 3937, 1e5 / 3937, 3.6e6 / 3937, 6.336e9 / 3937};

class drawing_reader {
public:
    drawing_reader(const document& file, const dxf_options& how)
        : file_(file), how_(how), shapes_(file, how.tolerance / 4) {
        const double stated = file.units.code == 0 || how.unit ? 0 : file.reader.number(file.units);
        if (stated < 0 || stated >= millimetres.size())
            file.reader.fail(file.units.place, "$INSUNITS names no known unit");
        has_unit_ = stated >= 1;
        out_.unit = how.unit.value_or(millimetres[static_cast<std::size_t>(stated)]);
        walker::walk(file, frame::scaling({out_.unit, out_.unit, out_.unit}),
                     [this](const walker::placed& item) { return take(item); });
    }

    [[nodiscard]] drawing finish() && {
        out_.job = {.cut_speed = largest_field,
                    .return_to_start = true,
                    .starts = {{0, 0}},
                    .lead = 0,
                    .tolerance = how_.tolerance,
                    .allow_crossing = true,
                    .keep_direction = how_.keep_direction};
        // Both lengths shrink with a finer tolerance. They do not grow with a coarser one, which would drop real holes.
        const double fineness = std::min(how_.tolerance / dxf_options{}.tolerance, 1.0);
        joining_rules rules{how_.tolerance, longest_stub * fineness, largest_speck * fineness, how_.keep_direction,
                            how_.keep_direction};
        const joiner cuts = add_contours(cuts_, rules, false);
        if (!cuts.is_plot) {
            for (auto& [rim, paths, may_be_part] : enclosure_finder(cuts.contours, rules).found)
                out_.job.enclosures.push_back({contour_of(rim, true), std::move(paths), may_be_part});
        }
        find_sheet(cuts.contours);
        rules.overshoot = 0;  // In an engraving, a stub may be a serif.
        rules.keep_strokes = true;
        std::ignore = add_contours(marks_, rules, true);
        out_.warnings = doubts_.warnings(how_, out_.unit, has_unit_, box_);
        return std::move(out_);
    }

private:
    // In millimetres, at the default tolerance.
    static constexpr double longest_stub = 0.5;
    static constexpr double largest_speck = 0.05;

    struct lines {
        std::vector<piece> pieces;
        std::vector<piece> points;
    };
    struct origin {
        std::size_t layer;
        std::string block;
    };

    [[nodiscard]] static cutting_contour contour_of(const outline& path, bool closed) {
        cutting_contour contour{.open = !closed};
        for (const edge& e : path.edges()) {
            contour.vertices.push_back(e.from());
            contour.bulges.push_back(e.bulge());
        }
        if (!closed && path.length() > 0) contour.vertices.push_back(path.back());
        return contour;
    }

    /// Joins the lines, adds their contours to the job, and returns them.
    joiner add_contours(lines& drawn, const joining_rules& rules, bool marked) {
        joiner joined(std::move(drawn.pieces), drawn.points, rules);
        for (const auto& [kind, count] :
             {std::pair("duplicate", joined.duplicates), std::pair("speck", joined.specks.size()),
              std::pair("stub", joined.stubs.size())}) {
            if (count > 0) out_.left_out[kind] += count;
        }
        for (const point2d at : joined.stubs) doubts_.note_stub(at);
        for (const point2d at : joined.specks) doubts_.note_speck(at);
        for (const joined_contour& found : joined.contours) {
            const origin& from = origins_[found.source];
            cutting_contour& contour = out_.job.contours.emplace_back(contour_of(found.path, found.closed));
            contour.name = out_.layers[from.layer].name + (from.block.empty() ? "" : " / " + from.block);
            contour.marked = marked;
            box_.cover(found.path.box());
        }
        return joined;
    }

    [[nodiscard]] bool is_frozen(const std::string& layer) const {
        const record* const listed = file_.layer(layer);
        return listed != nullptr && (file_.whole(*listed, 70) & 1) != 0;
    }

    std::size_t layer_number(const std::string& name) {
        const auto [known, fresh] = layer_numbers_.emplace(folded(name), out_.layers.size());
        if (fresh) {
            const auto same = [&key = known->first](const std::string& other) { return folded(other) == key; };
            const record* const listed = file_.layer(name);
            out_.layers.push_back(
                {.name = name,
                 .skipped = std::ranges::any_of(how_.skip_layers, same),
                 .hidden = is_frozen(name) || (listed != nullptr && file_.whole(*listed, 62) < 0),
                 .marked = std::ranges::any_of(how_.mark_layers, same),
                 .plotted = !same("Defpoints") && (listed == nullptr || file_.whole(*listed, 290, 1) != 0)});
        }
        return known->second;
    }

    bool leave_out(const std::string& kind) {
        ++out_.left_out[kind];
        return false;
    }

    /// Returns whether to go inside the block.
    bool take_insert(const walker::placed& item, drawing_layer& layer) {
        constexpr int external = 4 | 8;
        // Freezing a layer hides all of an INSERT on it, even the entities that have layers of their own.
        if (layer.skipped || is_frozen(item.layer)) ++layer.entities;
        if (layer.skipped) return leave_out("on a skipped layer");
        const record& block = file_.blocks[file_.block_of(item.entity)].head;
        const point2d at = (item.world * plane_of(file_, item.entity)).point(point_of(file_, item.entity, 10)).flat();
        if (file_.is_clipped(item.entity)) doubts_.note_clipped(at, file_.name(block.text(2)));
        if ((file_.whole(block, 70) & external) == 0) return true;
        doubts_.note_external(at, file_.name(block.text(2)));
        leave_out("external reference");
        return true;
    }

    bool take(const walker::placed& item) {
        const record& entity = item.entity;
        if (file_.whole(entity, 67) == 1) return leave_out("in paper space");
        if (file_.whole(entity, 60) == 1) return leave_out("invisible");
        const std::size_t number = layer_number(item.layer);
        drawing_layer& layer = out_.layers[number];
        if (entity.type == "INSERT") return take_insert(item, layer);
        if (!shapes_.knows(entity)) return leave_out(io::printable(file_.name(entity.type.substr(0, 40))));
        if (entity.type == "POINT" && folded(item.layer) == "DEFPOINTS") return leave_out("POINT on Defpoints");
        if (!layer.skipped) ++out_.colors[item.look.color];
        if (!layer.skipped && std::ranges::count(how_.skip_colors, item.look.color) > 0)
            return leave_out("of a skipped colour");
        ++layer.entities;
        if (layer.skipped) return leave_out("on a skipped layer");
        std::vector<edge> edges = shapes_.read(entity, item.world);
        if (edges.empty()) return leave_out("without length");
        require_room(item, edges.size());
        outline path(std::move(edges));
        bool is_marked = std::ranges::count(how_.mark_colors, item.look.color) > 0;
        for (const walker::placed* at = &item; at != nullptr && !how_.mark_layers.empty(); at = at->around)
            is_marked = is_marked || out_.layers[layer_number(at->layer)].marked;
        if (!is_marked) doubts_.note_cut(item, path, shapes_.extent(), how_.tolerance);
        if (path.length() == 0 && entity.type != "POINT") return leave_out("without length");
        lines& kept = is_marked ? marks_ : cuts_;
        (entity.type == "POINT" ? kept.points : kept.pieces).push_back({std::move(path), origins_.size()});
        origins_.push_back({number, item.block.starts_with('*') ? "" : item.block});
        return false;
    }

    /// Counts all copies of an entity when the first is read, so that a large array is refused before it is expanded.
    void require_room(const walker::placed& item, std::size_t edges) {
        constexpr double held_at_once = 2;  // as a piece, and as a contour
        foreseen_bytes_ += held_at_once * item.copies * static_cast<double>(sizeof(piece) + edges * sizeof(edge));
        if (!how_.memory_limit || foreseen_bytes_ <= static_cast<double>(*how_.memory_limit)) return;
        file_.reader.fail(item.entity.place, "the drawing expands to at least " +
                                                 std::to_string(std::lround(foreseen_bytes_ / 0x1p20)) +
                                                 " MiB, which is over the memory limit");
    }

    void find_sheet(const std::vector<joined_contour>& contours) {
        if (contours.size() < 2) return;
        const auto& largest =
            *std::ranges::max_element(contours, {}, [](const auto& c) { return c.path.box().size(); });
        const bounding_box box = largest.path.box();
        const std::size_t layer = origins_[largest.source].layer;
        out_.layers[layer].looks_like_sheet =
            largest.closed && std::abs(largest.path.area()) > 0.9999 * box.width() * box.height() &&
            std::ranges::all_of(contours, [&](const auto& other) {
                return &other == &largest ||
                       (origins_[other.source].layer != layer && box.grown(box.size() / 100).holds(other.path.box()));
            });
    }

    const document& file_;
    const dxf_options& how_;
    shape_reader shapes_;
    drawing out_;
    boost::unordered_flat_map<std::string, std::size_t> layer_numbers_;
    bool has_unit_ = false;  ///< whether the file states one
    lines cuts_;
    lines marks_;
    doubts doubts_;
    bounding_box box_;             ///< of the contours
    std::vector<origin> origins_;  ///< by source
    double foreseen_bytes_ = 0;
};

}  // namespace megaroute::detail::dxf
