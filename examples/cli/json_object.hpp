// Writes JSON as people like to read it. Values are JSON text.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <megaroute/problem/point2d.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "json.hpp"

namespace cli {

class json_object {
public:
    json_object& add(std::string_view key, std::string_view value) {
        members_.push_back(fmt::format("{}: {}", json_string(std::string(key)), value));
        return *this;
    }
    /// With one member to a line, as a whole file.
    [[nodiscard]] std::string str() const { return fmt::format("{{\n  {}\n}}\n", fmt::join(members_, ",\n  ")); }
    [[nodiscard]] std::string line() const { return fmt::format("{{{}}}", fmt::join(members_, ", ")); }

private:
    std::vector<std::string> members_;
};

[[nodiscard]] inline std::string json_point(megaroute::point2d p) {
    return fmt::format("[{}, {}]", json_number(p.x), json_number(p.y));
}

[[nodiscard]] inline std::string json_path(const std::vector<megaroute::point2d>& points) {
    std::string text;
    for (const megaroute::point2d p : points) text.append(text.empty() ? "" : ", ").append(json_point(p));
    return '[' + text + ']';
}

/// With one item to a line, as a member of a whole file.
template <class Items, class Write>
[[nodiscard]] std::string json_lines(const Items& items, Write write) {
    std::string text;
    for (const auto& item : items) text.append(text.empty() ? "\n    " : ",\n    ").append(write(item));
    return text.empty() ? "[]" : '[' + text + "\n  ]";
}

}  // namespace cli
