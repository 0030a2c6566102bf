#pragma once

#include <megaroute/io/text.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <nlohmann/json.hpp>

/// Reads the benchmark files' subset of the format: round zones and the default penalty.
inline megaroute::radiation_job read_site(const megaroute::text_file& file) {
    const auto json = nlohmann::json::parse(file.text());
    const auto point = [](const nlohmann::json& xy) { return megaroute::point2d{xy.at(0), xy.at(1)}; };
    megaroute::radiation_job site{.travel_speed = json.at("travel_speed"),
                                  .work_speed = json.at("work_speed"),
                                  .softening = json.at("softening")};
    for (const auto& start : json.at("starts")) site.starts.push_back(point(start));
    for (const auto& pair : json.at("precedence")) site.precedence.push_back({pair.at(0), pair.at(1)});
    for (const auto& zone : json.at("zones")) {
        site.zones.push_back({.center = point(zone.at("center")),
                              .radius = zone.at("radius"),
                              .points = zone.at("points"),
                              .source = point(zone.at("source")),
                              .intensity = zone.at("intensity"),
                              .work_time = zone.at("work_time")});
    }
    return site;
}
