#include "cutting_file.hpp"

#include <fmt/format.h>

#include <algorithm>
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
        item.allow_keys({"center", "radius", "pierce_points", "name"});
        if (!(item["radius"].number() > 0)) item["radius"].fail("expected a positive number");
        contour = megaroute::cutting_contour::circle(read_point(item["center"]), item["radius"].number());
    } else if (const auto point = item.find("point")) {
        item.allow_keys({"point", "name"});
        contour = megaroute::cutting_contour::drill(read_point(*point));
    } else {
        item.allow_keys({"vertices", "pierce_points", "bulges", "open", "name", "center", "radius", "point"});
        contour.vertices = read_points(item["vertices"]);
        read_optional(item, "open", contour.open);
    }
    if (const auto bulges = item.find("bulges")) {
        for (const json_value& bulge : bulges->items(most_points_each)) contour.bulges.push_back(bulge.number());
    }
    if (const auto listed = item.find("pierce_points")) contour.pierce_points = read_points(*listed);
    read_optional(item, "name", contour.name);
    return contour;
}

cutting_file laid_out(const std::string& file, megaroute::cutting_job sheet, const cutting_choices& choices) {
    if (choices.lead) sheet.lead = choices.lead;
    if (choices.tolerance) sheet.tolerance = *choices.tolerance;
    if (choices.start) sheet.starts = {*choices.start};
    if (choices.end || choices.no_return) std::tie(sheet.end, sheet.return_to_start) = std::pair(choices.end, false);
    sheet.by_part = sheet.by_part || choices.by_part;
    sheet.reverse = sheet.reverse != choices.reverse;
    megaroute::sheet_layout layout(std::move(sheet));
    std::vector<std::string> messages;
    for (const auto& fault : layout.faults()) messages.push_back(printable(fault.message));
    if (messages.empty() || !layout.faults().front().fatal) return {std::move(layout), {}, std::move(messages)};
    std::string cause = messages.size() == 1 ? messages.front() : fmt::format("{} faults of geometry", messages.size());
    for (std::size_t k = 0; k < messages.size() && messages.size() > 1; ++k)
        cause += (layout.faults()[k].fatal ? "\n  " : "\n  warning: ") + messages[k];
    throw faulty_sheet(printable(file), cause, std::move(layout));
}

std::vector<std::string> layer_warnings(const megaroute::drawing& read, const cutting_choices& choices) {
    std::vector<std::string> warnings;
    for (const std::string& name : choices.skip_layers) {
        const auto has_name = [&](const auto& layer) { return upper_case(layer.name) == upper_case(name); };
        if (std::ranges::none_of(read.layers, has_name))
            warnings.push_back("nothing is on a layer " + excerpt(name) + " to skip; info lists the layers");
    }
    for (const auto& layer : read.layers) {
        if (layer.skipped || layer.entities == 0 || (!layer.looks_like_sheet && !layer.hidden)) continue;
        warnings.push_back(fmt::format("the layer \"{}\" {}, and is cut; --skip-layer leaves it out",
                                       printable(layer.name),
                                       layer.hidden ? "is hidden in the drawing" : "looks like the sheet's outline"));
    }
    return warnings;
}

}  // namespace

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
                     "reverse", "allow_crossing"});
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
    if (const auto end = root.find("end")) sheet.end = read_point(*end);
    sheet.starts = read_points(root["starts"]);
    std::size_t points = 0;
    for (const json_value& item : root["contours"].items(most_contours)) {
        const auto& contour = sheet.contours.emplace_back(read_contour(item));
        points += contour.vertices.size() + contour.pierce_points.size();
        check_point_count(item, points);
    }
    sheet.precedence = read_precedence(root, sheet.contours.size());
    return laid_out(file, std::move(sheet), choices);
}

cutting_file read_drawing(const std::string& file, std::string bytes, const cutting_choices& choices,
                          std::optional<std::size_t> memory_limit) {
    megaroute::dxf_options how{.skip_layers = choices.skip_layers, .unit = choices.unit, .memory_limit = memory_limit};
    if (choices.tolerance) how.tolerance = *choices.tolerance;
    megaroute::drawing read = megaroute::read_dxf(file, std::move(bytes), how);
    read.job.name = std::filesystem::path(file).filename().string();
    cutting_file sheet = laid_out(file, std::exchange(read.job, {}), choices);
    const auto warnings = layer_warnings(read, choices);
    sheet.warnings.insert(sheet.warnings.begin(), warnings.begin(), warnings.end());
    sheet.drawing = std::move(read);
    return sheet;
}

}  // namespace cli
