#include "radiation_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "job_fields.hpp"
#include "json_object.hpp"

namespace cli {
namespace {

constexpr std::size_t most_zones = 10'000;
constexpr std::size_t most_walls = 100'000;

megaroute::radiation_zone read_zone(const json_value& item) {
    item.allow_keys(
        {"center", "radius", "points", "source", "intensity", "work_time", "name", "skip_cost", "softening"});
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
    read_optional(item, "name", zone.name);
    read_optional(item, "skip_cost", zone.skip_cost);
    read_optional(item, "softening", zone.softening);
    return zone;
}

void read_building(const json_value& root, megaroute::radiation_job& site) {
    const auto items = [&](std::string_view key, std::size_t most) {
        const auto list = root.find(key);
        return list ? list->items(most) : std::vector<json_value>();
    };
    std::size_t corners = 0;
    for (const json_value& item : items("walls", most_walls)) {
        item.allow_keys({"vertices", "attenuation"});
        site.walls.push_back({read_points(item["vertices"])});
        read_optional(item, "attenuation", site.walls.back().attenuation);
        check_point_count(item, corners += site.walls.back().vertices.size());
    }
    for (const json_value& item : items("fixed_sources", most_zones)) {
        item.allow_keys({"at", "intensity"});
        site.fixed_sources.push_back({read_point(item["at"]), item["intensity"].number()});
    }
    if (const auto exits = root.find("exits")) site.exits = read_points(*exits);
    read_optional(root, "clearance", site.clearance);
    read_optional(root, "background", site.background);
    read_optional(root, "dose_limit", site.dose_limit);
    if (const auto shifts = root.find("shifts")) {
        shifts->allow_keys({"dose_limit", "cost"});
        site.shifts = {(*shifts)["dose_limit"].number()};
        read_optional(*shifts, "cost", site.shifts->cost);
    }
}

std::string zone_json(const megaroute::radiation_zone& zone) {
    json_object object;
    if (!zone.name.empty()) object.add("name", json_string(zone.name));
    if (zone.doors.empty()) object.add("center", json_point(zone.center)).add("radius", json_number(zone.radius));
    object.add("points", zone.doors.empty() ? fmt::to_string(zone.points) : json_path(zone.doors));
    object.add("source", json_point(zone.source)).add("intensity", json_number(zone.intensity));
    return object.add("work_time", json_number(zone.work_time)).line();
}

/// The cache only saves time, so most of a memory limit is left to the solver.
std::size_t cache_for(const megaroute::radiation_job& job, std::optional<std::size_t> memory_limit) {
    constexpr std::size_t usual = megaroute::building_costs::default_cache_bytes;
    if (!megaroute::needs_building_costs(job) && !job.shifts) return 0;
    return memory_limit ? std::min(usual, *memory_limit / 4) : usual;
}

decltype(radiation_file::costs) costs_of(const megaroute::radiation_job& job, std::size_t cache_bytes) {
    if (job.shifts) return megaroute::shift_costs(job, cache_bytes);
    if (megaroute::needs_building_costs(job)) return megaroute::building_costs(job, cache_bytes);
    return megaroute::radiation_costs(job);
}

}  // namespace

radiation_file::radiation_file(megaroute::radiation_job job, bool plan, std::optional<std::size_t> memory_limit)
    : description(std::move(job)),
      is_plan(plan),
      cache_bytes(cache_for(description, memory_limit)),
      costs(costs_of(description, cache_bytes)) {}

std::vector<megaroute::point2d> radiation_file::walk(megaroute::point2d from, megaroute::point2d to) const {
    if (in_shifts() != nullptr) return in_shifts()->building().walk(from, to);
    const auto* const building = std::get_if<megaroute::building_costs>(&costs);
    return building != nullptr ? building->walk(from, to) : std::vector{from, to};
}

radiation_file read_radiation(const json_value& root, std::optional<std::size_t> memory_limit) {
    root.allow_keys({"model", "name", "travel_speed", "work_speed", "softening", "penalty", "starts", "zones",
                     "precedence", "walls", "clearance", "background", "fixed_sources", "exits", "dose_limit",
                     "shifts"});
    bool is_plan =
        std::ranges::any_of(std::array{"walls", "clearance", "background", "fixed_sources", "exits", "dose_limit"},
                            [&](const char* key) { return root.find(key).has_value(); });
    megaroute::radiation_job site;
    read_optional(root, "name", site.name);
    site.travel_speed = root["travel_speed"].number();
    site.work_speed = root["work_speed"].number();
    site.softening = root["softening"].number();
    read_optional(root, "penalty", site.penalty);
    site.starts = read_points(root["starts"]);
    std::size_t points = 0;
    for (const json_value& item : root["zones"].items(most_zones)) {
        const auto& zone = site.zones.emplace_back(read_zone(item));
        is_plan = is_plan || zone.skip_cost || item.find("name");
        check_point_count(item, points += zone.points + zone.doors.size());
    }
    site.precedence = read_precedence(root, names_of("zone", site.zones));
    read_building(root, site);
    return {std::move(site), is_plan, memory_limit};
}

std::string generated_json(const megaroute::radiation_job& site) {
    json_object object;
    object.add("model", R"("radiation")").add("travel_speed", json_number(site.travel_speed));
    object.add("work_speed", json_number(site.work_speed)).add("softening", json_number(site.softening));
    object.add("starts", json_lines(site.starts, json_point));
    if (!site.walls.empty()) {
        object.add("exits", json_lines(site.exits, json_point)).add("background", json_number(site.background));
        object.add("fixed_sources", json_lines(site.fixed_sources, [](const auto& source) {
                       return json_object()
                           .add("at", json_point(source.at))
                           .add("intensity", json_number(source.intensity))
                           .line();
                   }));
        object.add("walls", json_lines(site.walls, [](const auto& wall) {
                       return json_object()
                           .add("vertices", json_path(wall.vertices))
                           .add("attenuation", json_number(wall.attenuation))
                           .line();
                   }));
    }
    object.add("zones", json_lines(site.zones, zone_json));
    object.add("precedence",
               json_lines(site.precedence, [](auto pair) { return fmt::format("[{}, {}]", pair.before, pair.after); }));
    return object.str();
}

}  // namespace cli
