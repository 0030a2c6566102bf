// What the readers of all kinds of JSON job share.
#pragma once

#include <cstddef>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/precedence.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "json.hpp"

namespace cli {

inline constexpr std::size_t most_points_each = 10'000;
inline constexpr std::size_t most_points = 1'000'000;

inline void read_optional(const json_value& object, std::string_view key, double& target) {
    if (const auto value = object.find(key)) target = value->number();
}
inline void read_optional(const json_value& object, std::string_view key, std::optional<double>& target) {
    if (const auto value = object.find(key)) target = value->number();
}
inline void read_optional(const json_value& object, std::string_view key, bool& target) {
    if (const auto value = object.find(key)) target = value->boolean();
}
inline void read_optional(const json_value& object, std::string_view key, std::string& target) {
    if (const auto value = object.find(key)) target = value->text();
}

inline megaroute::point2d read_point(const json_value& value) {
    const auto xy = value.pair("[x, y]");
    return {xy[0].number(), xy[1].number()};
}

inline std::vector<megaroute::point2d> read_points(const json_value& list) {
    std::vector<megaroute::point2d> points;
    for (const json_value& item : list.items(most_points_each)) points.push_back(read_point(item));
    return points;
}

inline std::vector<megaroute::precedence_pair> read_precedence(const json_value& root, std::size_t task_count) {
    constexpr std::size_t most_pairs = 1'000'000;
    std::vector<megaroute::precedence_pair> pairs;
    const auto list = root.find("precedence");
    if (!list) return pairs;
    for (const json_value& item : list->items(task_count == 0 ? 0 : most_pairs)) {
        const auto ends = item.pair("[before, after]");
        pairs.push_back({ends[0].whole(task_count - 1), ends[1].whole(task_count - 1)});
    }
    return pairs;
}

inline void check_point_count(const json_value& place, std::size_t points) {
    if (points > most_points) place.fail("the limit is " + std::to_string(most_points) + " points in one job");
}

}  // namespace cli
