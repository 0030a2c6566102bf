// Strict JSON input with comments, whose errors name the key at fault, and the two things that output needs.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <megaroute/io/text.hpp>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

/// A value and its place in a file. Every function throws megaroute::parse_error when the value is of another kind.
class json_value {
public:
    /// Refuses repeated keys, and a file over the limits on size and nesting.
    [[nodiscard]] static json_value parse(const megaroute::text_file& file);

    /// Requires an object with no keys but these.
    void allow_keys(std::initializer_list<std::string_view> keys) const;
    [[nodiscard]] std::optional<json_value> find(std::string_view key) const;
    [[nodiscard]] json_value operator[](std::string_view key) const;

    [[nodiscard]] bool is_list() const;
    [[nodiscard]] bool is_text() const;
    /// The number of items of a list.
    [[nodiscard]] std::size_t size() const;
    [[nodiscard]] std::vector<json_value> items(std::size_t most) const;
    /// A list of exactly two items. `form` shows the reader what they are.
    [[nodiscard]] std::vector<json_value> pair(std::string_view form) const;

    /// A list of numbers, in which null stands for `if_null`. It is far quicker than items() on the rows of a matrix.
    [[nodiscard]] std::vector<double> numbers(std::size_t most, double if_null) const;

    [[nodiscard]] bool boolean() const;
    [[nodiscard]] double number() const;
    [[nodiscard]] std::size_t whole(std::size_t most) const;
    [[nodiscard]] std::string text() const;

    [[noreturn]] void fail(const std::string& cause) const;

private:
    struct document;

    json_value(std::shared_ptr<const document> owner, const nlohmann::json& value, std::string path);
    void require(bool holds, std::string_view expected) const;

    std::shared_ptr<const document> owner_;
    const nlohmann::json* value_;
    std::string path_;
};

/// Files are told apart by their contents, never by their names.
[[nodiscard]] bool is_json(const megaroute::text_file& file);

[[nodiscard]] std::string json_string(const std::string& text);
/// The shortest text that reads back as the same double, or null when `value` is not finite.
[[nodiscard]] std::string json_number(double value);

}  // namespace cli
