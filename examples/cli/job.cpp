#include "job.hpp"

#include <fmt/format.h>

#include <cctype>
#include <filesystem>
#include <type_traits>
#include <utility>
#include <vector>

#include "json.hpp"

namespace cli {
namespace {

using megaroute::point2d;

constexpr std::size_t most_tasks = 10'000;
constexpr std::size_t most_points_each = 10'000;
constexpr std::size_t most_points = 1'000'000;
constexpr std::size_t most_pairs = 1'000'000;

void read_optional(const json_value& object, std::string_view key, double& target) {
    if (const auto value = object.find(key)) target = value->number();
}

point2d read_point(const json_value& value) {
    const auto xy = value.pair("[x, y]");
    return {xy[0].number(), xy[1].number()};
}

std::vector<point2d> read_points(const json_value& list) {
    std::vector<point2d> points;
    for (const json_value& item : list.items(most_points_each)) points.push_back(read_point(item));
    return points;
}

std::vector<megaroute::precedence_pair> read_precedence(const json_value& root, std::size_t task_count) {
    std::vector<megaroute::precedence_pair> pairs;
    const auto list = root.find("precedence");
    if (!list) return pairs;
    for (const json_value& item : list->items(task_count == 0 ? 0 : most_pairs)) {
        const auto ends = item.pair("[before, after]");
        pairs.push_back({ends[0].whole(task_count - 1), ends[1].whole(task_count - 1)});
    }
    return pairs;
}

void check_point_count(const json_value& place, std::size_t points) {
    if (points > most_points) place.fail(fmt::format("the limit is {} points in one job", most_points));
}

megaroute::radiation_zone read_zone(const json_value& item) {
    item.allow_keys({"center", "radius", "points", "source", "intensity", "work_time"});
    megaroute::radiation_zone zone;
    const json_value points = item["points"];
    if (points.is_list()) {
        zone.doors = read_points(points);
    } else {
        zone.points = points.whole(most_points_each);
    }
    if (!points.is_list() || item.find("center")) zone.center = read_point(item["center"]);
    if (!points.is_list() || item.find("radius")) zone.radius = item["radius"].number();
    zone.source = read_point(item["source"]);
    zone.intensity = item["intensity"].number();
    zone.work_time = item["work_time"].number();
    return zone;
}

megaroute::radiation_job read_radiation(const json_value& root) {
    root.allow_keys(
        {"model", "name", "travel_speed", "work_speed", "softening", "penalty", "starts", "zones", "precedence"});
    megaroute::radiation_job site;
    if (const auto name = root.find("name")) site.name = name->text();
    site.travel_speed = root["travel_speed"].number();
    site.work_speed = root["work_speed"].number();
    site.softening = root["softening"].number();
    read_optional(root, "penalty", site.penalty);
    site.starts = read_points(root["starts"]);
    std::size_t points = 0;
    for (const json_value& item : root["zones"].items(most_tasks)) {
        const auto& zone = site.zones.emplace_back(read_zone(item));
        points += zone.points + zone.doors.size();
        check_point_count(item, points);
    }
    site.precedence = read_precedence(root, site.zones.size());
    return site;
}

megaroute::cutting_job read_cutting(const json_value& root) {
    root.allow_keys({"model", "name", "idle_speed", "cut_speed", "pierce_time", "heat_penalty", "heat_range",
                     "return_to_start", "starts", "contours", "precedence"});
    megaroute::cutting_job sheet;
    if (const auto name = root.find("name")) sheet.name = name->text();
    sheet.idle_speed = root["idle_speed"].number();
    sheet.cut_speed = root["cut_speed"].number();
    read_optional(root, "pierce_time", sheet.pierce_time);
    read_optional(root, "heat_penalty", sheet.heat_penalty);
    read_optional(root, "heat_range", sheet.heat_range);
    if (const auto closed = root.find("return_to_start")) sheet.return_to_start = closed->boolean();
    sheet.starts = read_points(root["starts"]);
    std::size_t points = 0;
    for (const json_value& item : root["contours"].items(most_tasks)) {
        item.allow_keys({"vertices", "pierce_points"});
        auto& contour = sheet.contours.emplace_back();
        contour.vertices = read_points(item["vertices"]);
        if (const auto listed = item.find("pierce_points")) contour.pierce_points = read_points(*listed);
        points += contour.vertices.size() + contour.pierce_points.size();
        check_point_count(item, points);
    }
    sheet.precedence = read_precedence(root, sheet.contours.size());
    return sheet;
}

job read_json_job(const json_value& root) {
    std::string model = root["model"].text();
    for (char& c : model) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    try {
        if (model == "radiation") {
            radiation_file site{read_radiation(root)};
            return {site.description.name, model, std::move(site)};
        }
        if (model == "sheet_cutting") {
            cutting_file sheet{read_cutting(root)};
            return {sheet.description.name, model, std::move(sheet)};
        }
    } catch (const megaroute::invalid_problem& error) {
        root.fail(error.what());
    }
    root["model"].fail(R"(expected "radiation" or "sheet_cutting", found )" + megaroute::detail::io::excerpt(model));
}

job read_tsplib_job(const megaroute::text_file& file, const megaroute::tsplib_options& settings) {
    auto instance = megaroute::read_tsplib(file, settings);
    return {instance.name, instance.type, std::move(instance)};
}

std::string to_json(point2d point) { return fmt::format("[{}, {}]", point.x, point.y); }

std::string to_json(const megaroute::precedence_pair& pair) { return fmt::format("[{}, {}]", pair.before, pair.after); }

std::string to_json(const megaroute::radiation_zone& zone) {
    return fmt::format(
        R"({{"center": {}, "radius": {}, "points": {}, "source": {}, "intensity": {}, "work_time": {}}})",
        to_json(zone.center), zone.radius, zone.points, to_json(zone.source), zone.intensity, zone.work_time);
}

template <class Item>
std::string to_json_lines(const std::vector<Item>& items) {
    std::string text;
    for (const Item& item : items) text.append(text.empty() ? "\n    " : ",\n    ").append(to_json(item));
    return text.empty() ? "[]" : '[' + text + "\n  ]";
}

}  // namespace

any_instance job::instance() const {
    const auto of = [](const auto& file) -> any_instance {
        if constexpr (std::is_same_v<decltype(file), const megaroute::tsplib_instance&>) {
            return std::visit([&](const auto& costs) { return any_instance(cli::instance{file.problem, costs}); },
                              file.costs);
        } else {
            return cli::instance{file.problem, file.costs};
        }
    };
    return std::visit(of, content);
}

job read_job(const megaroute::text_file& file, const megaroute::tsplib_options& settings) {
    job input = is_json(file) ? read_json_job(json_value::parse(file)) : read_tsplib_job(file, settings);
    if (input.name.empty()) input.name = std::filesystem::path(file.name()).filename().string();
    return input;
}

std::vector<megaroute::precedence_pair> precedence_pairs(const job& input) {
    if (const auto* site = std::get_if<radiation_file>(&input.content)) return site->description.precedence;
    return std::visit([](const auto& file) { return file.problem.precedence().reduction(); }, input.content);
}

std::string generated_json(const megaroute::radiation_job& site) {
    return fmt::format(R"({{
  "model": "radiation",
  "travel_speed": {},
  "work_speed": {},
  "softening": {},
  "starts": {},
  "zones": {},
  "precedence": {}
}}
)",
                       site.travel_speed, site.work_speed, site.softening, to_json_lines(site.starts),
                       to_json_lines(site.zones), to_json_lines(site.precedence));
}

}  // namespace cli
