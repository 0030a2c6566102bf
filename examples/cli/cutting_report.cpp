// What the reports add for a cutting job.
#include <fmt/format.h>

#include <megaroute/models/tool_path.hpp>

#include "report.hpp"
#include "strings.hpp"

namespace cli {
namespace {

double saving(const megaroute::cutting_lengths& lengths) {
    return lengths.idle_as_listed > 0 ? 1 - lengths.idle / lengths.idle_as_listed : 0;
}

}  // namespace

std::string route_facts(const cutting_file& sheet, const megaroute::solution& route) {
    const auto lengths = lengths_of(sheet.layout, route);
    const char* const unit = sheet.drawing ? " mm" : "";
    return fact("Idle length", fmt::format("{:.6g}{}, against {:.6g}{} in the file's own order: a saving of {:.1f}%",
                                           lengths.idle, unit, lengths.idle_as_listed, unit, 100 * saving(lengths))) +
           fact("Cut length", fmt::format("{:.7g}{}", lengths.cut, unit));
}

std::string layer_facts(const megaroute::drawing& drawing) {
    std::string text;
    for (const auto& layer : drawing.layers) {
        text += fact("Layer",
                     fmt::format("\"{}\": {} to cut{}{}{}{}", printable(layer.name), layer.entities,
                                 layer.skipped  ? ", skipped"
                                 : layer.marked ? ", marked"
                                                : "",
                                 layer.hidden ? ", hidden in the drawing" : "", layer.plotted ? "" : ", not plotted",
                                 layer.looks_like_sheet ? "; it looks like the sheet's outline" : ""));
    }
    for (const auto& [color, count] : drawing.colors) text += fact("Colour", fmt::format("{}: {} drawn", color, count));
    return text;
}

std::string drawing_facts(const megaroute::drawing& drawing, bool with_layers) {
    std::string text;
    if (drawing.unit != 1 || with_layers) text += fact("Unit", fmt::format("{:g} mm", drawing.unit));
    if (with_layers) text += layer_facts(drawing);
    for (const auto& [kind, count] : drawing.left_out) text += fact("Left out", fmt::format("{} x {}", count, kind));
    return text;
}

void add_route(json_object& object, const cutting_file& sheet, const megaroute::solution& route) {
    const auto lengths = lengths_of(sheet.layout, route);
    object.add("idle_length", json_number(lengths.idle)).add("cut_length", json_number(lengths.cut));
    object.add("idle_length_as_drawn", json_number(lengths.idle_as_listed)).add("saving", json_number(saving(lengths)));
    object.add("cuts", json_lines(route.visits, [&](const megaroute::visit& step) {
                   const auto& points = sheet.layout.points(step.task);
                   json_object cut;
                   cut.add("from", json_point(points[step.entry])).add("to", json_point(points[step.exit]));
                   if (const std::string& name = sheet.layout.job().contours[step.task].name; !name.empty())
                       cut.add("name", json_string(name));
                   return cut.line();
               }));
}

void add_sheet(json_object& object, const cutting_file& sheet) {
    object.add("warnings", json_lines(sheet.warnings, json_string));
    if (!sheet.drawing) return;
    json_object left_out;
    for (const auto& [kind, count] : sheet.drawing->left_out) left_out.add(kind, fmt::to_string(count));
    object.add("left_out", left_out.line());
}

void add_layers(json_object& object, const megaroute::drawing& drawing) {
    object.add("unit", json_number(drawing.unit));
    object.add(
        "layers", json_lines(drawing.layers, [](const megaroute::drawing_layer& layer) {
            return fmt::format(
                R"({{"name": {}, "entities": {}, "skipped": {}, "hidden": {}, "looks_like_sheet": {}, "marked": {}, "plotted": {}}})",
                json_string(layer.name), layer.entities, layer.skipped, layer.hidden, layer.looks_like_sheet,
                layer.marked, layer.plotted);
        }));
    json_object colors;
    for (const auto& [color, count] : drawing.colors) colors.add(fmt::to_string(color), fmt::to_string(count));
    object.add("colors", colors.line());
}

}  // namespace cli
