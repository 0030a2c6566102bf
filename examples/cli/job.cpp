#include "job.hpp"

#include <fmt/format.h>

#include <cctype>
#include <filesystem>
#include <megaroute/io/dxf.hpp>
#include <type_traits>
#include <utility>
#include <vector>

#include "job_fields.hpp"

namespace cli {
namespace {

constexpr std::size_t most_tasks = 10'000;
using megaroute::point2d;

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

job read_json_job(const megaroute::text_file& file, const cutting_choices& choices) {
    const json_value root = json_value::parse(file);
    std::string model = root["model"].text();
    for (char& c : model) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    try {
        if (model == "radiation") {
            radiation_file site{read_radiation(root)};
            return {site.description.name, model, std::move(site)};
        }
        if (model == "sheet_cutting") {
            cutting_file sheet = read_cutting(file.name(), root, choices);
            return {sheet.layout.job().name, model, std::move(sheet)};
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

job read_job(const std::string& name, std::string bytes, const megaroute::tsplib_options& settings,
             const cutting_choices& choices) {
    const auto read = [&]() -> job {
        if (megaroute::is_drawing(bytes)) return {"", "dxf", read_drawing(name, std::move(bytes), choices)};
        const megaroute::text_file file(name, std::move(bytes));
        return is_json(file) ? read_json_job(file, choices) : read_tsplib_job(file, settings);
    };
    job input = read();
    if (input.name.empty()) input.name = std::filesystem::path(name).filename().string();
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
