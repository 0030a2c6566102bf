// What the readers of all kinds of JSON job share.
#pragma once

#include <cstddef>
#include <megaroute/problem/point2d.hpp>
#include <megaroute/problem/precedence.hpp>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "json.hpp"
#include "names.hpp"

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

/// Returns the names of the zones, stops or contours of a job.
template <class Item>
name_list names_of(const std::string& noun, const std::vector<Item>& items) {
    std::vector<std::string> names;
    names.reserve(items.size());
    for (const Item& item : items) names.push_back(item.name);
    return {noun, std::move(names)};
}

/// Reads a task by its number or its name.
inline megaroute::task read_task(const json_value& value, const name_list& tasks) {
    if (!value.is_text()) return value.whole(tasks.size() - 1);
    try {
        return tasks.find(value.text());
    } catch (const std::invalid_argument& error) {
        value.fail(error.what());
    }
}

/// Refuses a cycle of listed pairs here if the tasks have names, so that the message can show them.
inline std::vector<megaroute::precedence_pair> read_precedence(const json_value& root, const name_list& tasks) {
    constexpr std::size_t most_pairs = 1'000'000;
    std::vector<megaroute::precedence_pair> pairs;
    const auto list = root.find("precedence");
    if (!list) return pairs;
    for (const json_value& item : list->items(tasks.size() == 0 ? 0 : most_pairs)) {
        const auto ends = item.pair("[before, after]");
        pairs.push_back({read_task(ends[0], tasks), read_task(ends[1], tasks)});
    }
    try {
        if (tasks.has_names()) std::ignore = megaroute::precedence_graph(tasks.size(), pairs);
    } catch (const megaroute::precedence_cycle& found) {
        std::string cause = "precedence has a cycle: ";
        for (const megaroute::task j : found.cycle()) cause += tasks.label(j) + " -> ";
        root.fail(cause + tasks.label(found.cycle().front()));
    }
    return pairs;
}

inline void check_point_count(const json_value& place, std::size_t points) {
    if (points > most_points) place.fail("the limit is " + std::to_string(most_points) + " points in one job");
}

}  // namespace cli
