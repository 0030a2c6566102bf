// Reads a DXF drawing, text or binary, from R12 to 2018, as a cutting job in millimetres.
#pragma once

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <megaroute/io/detail/contours/joining.hpp>
#include <megaroute/io/detail/dxf/walker.hpp>
#include <megaroute/io/drawing.hpp>
#include <megaroute/io/text.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace megaroute {
namespace detail::dxf {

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
        out_.unit = how.unit.value_or(millimetres[static_cast<std::size_t>(stated)]);
        walker::walk(file, frame::scaling({out_.unit, out_.unit, out_.unit}),
                     [this](const walker::placed& item) { return take(item); });
        for (const record& layer : file.layers) {
            const auto known = layer_numbers_.find(folded(file.name(layer.text(2))));
            if (known != layer_numbers_.end())
                out_.layers[known->second].hidden = (file.whole(layer, 70) & 1) != 0 || file.whole(layer, 62) < 0;
        }
    }

    [[nodiscard]] drawing finish() && {
        const joiner joined(std::move(pieces_), points_, how_.tolerance);
        if (joined.duplicates > 0) out_.left_out["duplicate"] = joined.duplicates;
        out_.job = {.cut_speed = largest_field,
                    .return_to_start = true,
                    .starts = {{0, 0}},
                    .precedence = joined.pairs(),
                    .lead = 0,
                    .tolerance = how_.tolerance,
                    .allow_crossing = true};
        for (const auto& found : joined.contours) {
            const origin& from = origins_[found.source];
            cutting_contour& contour = out_.job.contours.emplace_back();
            contour.open = !found.closed;
            contour.name = out_.layers[from.layer].name + (from.block.empty() ? "" : " / " + from.block);
            for (const edge& e : found.path.edges()) {
                contour.vertices.push_back(e.from());
                contour.bulges.push_back(e.bulge());
            }
            if (contour.open && found.path.length() > 0) contour.vertices.push_back(found.path.back());
        }
        find_sheet(joined.contours);
        return std::move(out_);
    }

private:
    struct origin {
        std::size_t layer;
        std::string block;
    };

    std::size_t layer_number(const std::string& name) {
        const auto [known, fresh] = layer_numbers_.emplace(folded(name), out_.layers.size());
        if (fresh) {
            const auto same = [&key = known->first](const std::string& other) { return folded(other) == key; };
            out_.layers.push_back({.name = name, .skipped = std::ranges::any_of(how_.skip_layers, same)});
        }
        return known->second;
    }

    bool take(const walker::placed& item) {
        const record& entity = item.entity;
        const auto leave_out = [&](const std::string& kind) { return ++out_.left_out[kind], false; };
        if (file_.whole(entity, 67) == 1) return leave_out("in paper space");
        const std::size_t layer = layer_number(item.layer);
        const bool insert = entity.type == "INSERT";
        if (insert && !out_.layers[layer].skipped) return true;
        if (!insert && !shapes_.knows(entity)) return leave_out(io::printable(file_.name(entity.type.substr(0, 40))));
        if (entity.type == "POINT" && folded(item.layer) == "DEFPOINTS") return leave_out("POINT on Defpoints");
        ++out_.layers[layer].entities;
        if (out_.layers[layer].skipped) return leave_out("on a skipped layer");
        std::vector<edge> edges = shapes_.read(entity, item.world);
        if (edges.empty()) return leave_out("without length");
        require_room(item, edges.size());
        outline path(std::move(edges));
        if (path.length() == 0 && entity.type != "POINT") return leave_out("without length");
        (entity.type == "POINT" ? points_ : pieces_).push_back({std::move(path), origins_.size()});
        origins_.push_back({layer, item.block.starts_with('*') ? "" : item.block});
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

    void find_sheet(const std::vector<joiner::contour>& contours) {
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
    std::vector<piece> pieces_;
    std::vector<piece> points_;
    std::vector<origin> origins_;  ///< by source
    double foreseen_bytes_ = 0;
};

/// Text as bytes of one each, without a byte-order mark.
[[nodiscard]] inline std::string narrowed(std::string bytes, const std::string& name) {
    if (const auto wide = io::detect_wide(bytes)) bytes = io::from_wide(bytes, *wide, name);
    while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
    return bytes;
}

}  // namespace detail::dxf

/// Whether a file begins as a DXF or a DWG drawing does.
[[nodiscard]] inline bool is_drawing(std::string_view bytes) {
    if (bytes.starts_with(detail::dxf::binary_mark) || detail::dxf::is_dwg(bytes)) return true;
    std::string head(bytes.substr(0, 256));
    std::erase_if(head, [](char c) { return c == '\0' || static_cast<unsigned char>(c) >= 0x80; });
    const std::string_view text = detail::io::trim(head);
    const std::string_view code = detail::io::first_word(text);
    const std::string_view value = detail::io::trim(text.substr(code.size()));
    if (code == "0") return value.starts_with("SECTION");
    // A matrix of 999 rows begins like a comment, but has no sections.
    return code == "999" && (bytes.substr(0, 1U << 16).find("SECTION") != std::string_view::npos ||
                             value.find_first_not_of("0123456789+-.eE, \t\r\n") != std::string_view::npos);
}

/// `name` is what messages call the file. Throws parse_error, or invalid_options.
[[nodiscard]] inline drawing read_dxf(const std::string& name, std::string bytes, const dxf_options& how = {}) {
    if (!(how.tolerance >= 1e-6 && how.tolerance <= 1e3))
        throw invalid_options("the tolerance must be from 1e-6 to 1000");
    if (how.unit && !(*how.unit > 0 && *how.unit <= 1e9)) throw invalid_options("the unit must be positive");
    if (detail::dxf::is_dwg(bytes)) {
        throw parse_error(name, 0,
                          "this is a DWG file; export it as DXF, with Save As or DXFOUT in a CAD program, or with "
                          "LibreDWG's dwg2dxf");
    }
    bytes = detail::dxf::narrowed(std::move(bytes), name);
    const detail::dxf::document file(bytes, name);
    return detail::dxf::drawing_reader(file, how).finish();
}

[[nodiscard]] inline drawing read_dxf(const std::filesystem::path& path, const dxf_options& how = {}) {
    return read_dxf(path.string(), read_bytes(path), how);
}

}  // namespace megaroute
