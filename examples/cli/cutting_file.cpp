#include "cutting_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <megaroute/io/dxf.hpp>
#include <utility>

#include "job_fields.hpp"
#include "strings.hpp"

namespace cli {
namespace {

megaroute::cutting_contour read_contour(const json_value& item) {
    megaroute::cutting_contour contour;
    if (item.find("center") || item.find("radius")) {
        item.allow_keys({"center", "radius", "pierce_points", "name", "marked"});
        if (!(item["radius"].number() > 0)) item["radius"].fail("expected a positive number");
        contour = megaroute::cutting_contour::circle(read_point(item["center"]), item["radius"].number());
    } else if (const auto point = item.find("point")) {
        item.allow_keys({"point", "name", "marked"});
        contour = megaroute::cutting_contour::drill(read_point(*point));
    } else {
        item.allow_keys({"vertices", "pierce_points", "bulges", "open", "name", "center", "radius", "point", "marked"});
        contour.vertices = read_points(item["vertices"]);
        read_optional(item, "open", contour.open);
    }
    if (const auto bulges = item.find("bulges")) {
        for (const json_value& bulge : bulges->items(most_points_each)) contour.bulges.push_back(bulge.number());
    }
    if (const auto listed = item.find("pierce_points")) contour.pierce_points = read_points(*listed);
    read_optional(item, "name", contour.name);
    read_optional(item, "marked", contour.marked);
    return contour;
}

cutting_file laid_out(const std::string& file, megaroute::cutting_job sheet, const cutting_choices& choices) {
    if (choices.lead) sheet.lead = choices.lead;
    if (choices.tolerance) sheet.tolerance = *choices.tolerance;
    if (choices.start) sheet.starts = {*choices.start};
    if (choices.end || choices.no_return) std::tie(sheet.end, sheet.return_to_start) = std::pair(choices.end, false);
    sheet.by_part = sheet.by_part || choices.by_part;
    sheet.reverse = sheet.reverse != choices.reverse;
    sheet.keep_direction = sheet.keep_direction || choices.keep_direction;
    if (choices.overcut) sheet.overcut = *choices.overcut;
    const megaroute::point2d shift = choices.place ? place_at(sheet, *choices.place) : megaroute::point2d{};
    megaroute::sheet_layout layout(std::move(sheet));
    std::vector<std::string> messages;
    const std::string moved =
        choices.place ? fmt::format(" (after --place has moved all by {:g}, {:g})", shift.x, shift.y) : "";
    for (const auto& fault : layout.faults()) messages.push_back(printable(fault.message) + moved);
    if (messages.empty() || !layout.faults().front().fatal) return {std::move(layout), {}, std::move(messages)};
    std::string cause = messages.size() == 1 ? messages.front() : fmt::format("{} faults of geometry", messages.size());
    for (std::size_t k = 0; k < messages.size() && messages.size() > 1; ++k)
        cause += (layout.faults()[k].fatal ? "\n  " : "\n  warning: ") + messages[k];
    throw faulty_sheet(printable(file), cause, std::move(layout));
}

/// Warns of each layer or colour that an option names and the drawing does not have.
void check_choices(const megaroute::drawing& read, const megaroute::dxf_options& how,
                   std::vector<std::string>& warnings) {
    for (const bool marks : {false, true}) {
        const char* const verb = marks ? "mark" : "skip";
        for (const std::string& name : marks ? how.mark_layers : how.skip_layers) {
            const auto has_name = [&](const auto& layer) { return upper_case(layer.name) == upper_case(name); };
            if (std::ranges::none_of(read.layers, has_name))
                warnings.push_back(
                    fmt::format("nothing is on a layer {} to {}; info lists the layers", excerpt(name), verb));
        }
        for (const int color : marks ? how.mark_colors : how.skip_colors) {
            if (!read.colors.contains(color))
                warnings.push_back(fmt::format("nothing has the colour {} to {}; info lists the colours", color, verb));
        }
    }
}

const char* advice_on(megaroute::drawing_warning::kind what) {
    switch (what) {
        using enum megaroute::drawing_warning::kind;
        case not_flat:
            return "; export the sketch or the face by itself";
        case dashed:
            return "; --skip-layer or --mark-layer keeps such lines from the cuts";
        case clipped:
            return "; explode and trim it in the CAD program";
        case external_reference:
            return "; bind it in the CAD program";
        case several_colors:
            return "; --skip-color leaves one out, and --mark-color engraves it";
        case doubtful_unit:
            return "; --units sets the unit";
        case stub:
            break;
    }
    return "";
}

std::vector<std::string> drawing_warnings(const megaroute::drawing& read, const megaroute::dxf_options& how) {
    std::vector<std::string> warnings;
    check_choices(read, how, warnings);
    for (const auto& layer : read.layers) {
        if (layer.skipped || layer.marked || layer.entities == 0) continue;
        const char* const doubt = layer.hidden             ? "is hidden in the drawing"
                                  : !layer.plotted         ? "is hidden when the drawing is plotted"
                                  : layer.looks_like_sheet ? "looks like the sheet's outline"
                                                           : nullptr;
        if (doubt == nullptr) continue;
        warnings.push_back(
            fmt::format("the layer \"{}\" {}, and is cut; --skip-layer leaves it out", printable(layer.name), doubt));
    }
    for (const auto& doubt : read.warnings) warnings.push_back(doubt.message + advice_on(doubt.what));
    return warnings;
}

/// Warns if every contour is further from the start than any machine reaches.
void check_reach(const megaroute::cutting_job& sheet, std::vector<std::string>& warnings) {
    constexpr double longest_bed = 10'000;
    if (sheet.contours.empty()) return;
    const auto reach = [start = sheet.starts.front()](const megaroute::cutting_contour& contour) {
        return std::hypot(contour.vertices.front().x - start.x, contour.vertices.front().y - start.y);
    };
    const auto& nearest = *std::ranges::min_element(sheet.contours, {}, reach);
    if (reach(nearest) <= longest_bed) return;
    warnings.push_back(
        fmt::format("the drawing lies far from the origin or the start: the nearest contour is {:.0f} m away, at "
                    "({:g}, {:g}); --place X,Y moves it",
                    reach(nearest) / 1000, nearest.vertices.front().x, nearest.vertices.front().y));
}

}  // namespace

void cutting_file::check_program(const megaroute::gcode_options& program) {
    using machine = megaroute::gcode_machine;
    const bool has_points =
        std::ranges::any_of(layout.job().contours, [](const auto& contour) { return contour.vertices.size() == 1; });
    const bool may_be_laser =
        program.machine == machine::grbl || (program.machine == machine::generic && program.dynamic_power);
    std::vector<std::string> more;
    if (may_be_laser && program.machine == machine::generic && program.dwell > 0)
        more.emplace_back(
            "under M4 a GRBL laser stays dark during each dwell and at each point; --machine grbl keeps the beam on");
    if (may_be_laser && has_points && program.dwell == 0)
        more.emplace_back("a GRBL laser stays dark at a point that has no dwell; give --dwell and --machine grbl");
    if (program.machine == machine::marlin &&
        std::max(program.power, program.mark_power.value_or(0)) > most_marlin_power)
        more.emplace_back("Marlin's power runs from 0 to 255, unless its firmware is set otherwise");
    warnings.insert(warnings.begin(), more.begin(), more.end());
}

std::vector<std::string> cutting_file::short_warnings() const {
    constexpr std::size_t most_of_a_kind = 5;
    const auto& faults = layout.faults();  // their messages are the last of the warnings
    const std::size_t first_fault = warnings.size() - faults.size();
    std::vector<std::string> lines(warnings.begin(), warnings.begin() + static_cast<std::ptrdiff_t>(first_fault));
    std::map<megaroute::cutting_fault::kind, std::vector<std::size_t>> by_kind;
    for (std::size_t k = 0; k < faults.size(); ++k) by_kind[faults[k].what].push_back(first_fault + k);
    for (const auto& [kind, numbers] : by_kind) {
        const std::size_t shown = numbers.size() <= most_of_a_kind + 1 ? numbers.size() : most_of_a_kind;
        for (std::size_t k = 0; k < shown; ++k) lines.push_back(warnings[numbers[k]]);
        if (shown < numbers.size())
            lines.push_back(fmt::format("{} more of the same kind; --json lists them all", numbers.size() - shown));
    }
    return lines;
}

cutting_file read_cutting(const std::string& file, const json_value& root, const cutting_choices& choices) {
    constexpr std::size_t most_contours = 100'000;
    root.allow_keys({"model", "name", "idle_speed", "cut_speed", "pierce_time", "heat_penalty", "heat_range",
                     "return_to_start", "starts", "contours", "precedence", "end", "lead", "tolerance", "by_part",
                     "reverse", "allow_crossing", "keep_direction", "overcut"});
    megaroute::cutting_job sheet;
    read_optional(root, "name", sheet.name);
    sheet.idle_speed = root["idle_speed"].number();
    sheet.cut_speed = root["cut_speed"].number();
    read_optional(root, "pierce_time", sheet.pierce_time);
    read_optional(root, "heat_penalty", sheet.heat_penalty);
    read_optional(root, "heat_range", sheet.heat_range);
    read_optional(root, "return_to_start", sheet.return_to_start);
    read_optional(root, "lead", sheet.lead);
    read_optional(root, "tolerance", sheet.tolerance);
    read_optional(root, "by_part", sheet.by_part);
    read_optional(root, "reverse", sheet.reverse);
    read_optional(root, "allow_crossing", sheet.allow_crossing);
    read_optional(root, "keep_direction", sheet.keep_direction);
    read_optional(root, "overcut", sheet.overcut);
    if (const auto end = root.find("end")) sheet.end = read_point(*end);
    sheet.starts = read_points(root["starts"]);
    std::size_t points = 0;
    for (const json_value& item : root["contours"].items(most_contours)) {
        const auto& contour = sheet.contours.emplace_back(read_contour(item));
        points += contour.vertices.size() + contour.pierce_points.size();
        check_point_count(item, points);
    }
    sheet.precedence = read_precedence(root, names_of("contour", sheet.contours));
    return laid_out(file, std::move(sheet), choices);
}

cutting_file read_drawing(const std::string& file, std::string bytes, const cutting_choices& choices,
                          std::optional<std::size_t> memory_limit) {
    megaroute::dxf_options how = choices.drawing;
    how.memory_limit = memory_limit;
    how.keep_direction = choices.keep_direction;
    if (choices.tolerance) how.tolerance = *choices.tolerance;
    megaroute::drawing read = megaroute::read_dxf(file, std::move(bytes), how);
    read.job.name = std::filesystem::path(file).filename().string();
    cutting_file sheet = laid_out(file, std::exchange(read.job, {}), choices);
    std::vector<std::string> warnings = drawing_warnings(read, how);
    check_reach(sheet.layout.job(), warnings);
    sheet.warnings.insert(sheet.warnings.begin(), warnings.begin(), warnings.end());
    sheet.drawing = std::move(read);
    return sheet;
}

}  // namespace cli
