#pragma once

#include <array>
#include <charconv>
#include <cstddef>
#include <megaroute/io/detail/encoding.hpp>
#include <string>
#include <string_view>

namespace megaroute::detail::xml {

/// The length in bytes of the character that begins `text`, or 0 if it is not UTF-8 or XML does not allow it.
inline std::size_t character_length(std::string_view text) noexcept {
    const auto [code, length] = io::first_character(text);
    const bool control = code < 0x20 && code != '\t' && code != '\n' && code != '\r';
    return control || code == 0xFFFE || code == 0xFFFF ? 0 : length;
}

/// Any bytes as XML text. What XML cannot hold becomes the replacement character.
inline std::string escaped(std::string_view text) {
    constexpr std::string_view markup = "<>&\"'";
    constexpr std::array entities{"&lt;", "&gt;", "&amp;", "&quot;", "&apos;"};
    std::string out;
    while (!text.empty()) {
        const std::size_t length = character_length(text);
        if (length == 0) {
            out += "\xEF\xBF\xBD";
        } else if (const std::size_t k = markup.find(text.front()); k != std::string_view::npos) {
            out += entities[k];
        } else {
            out += text.substr(0, length);
        }
        text.remove_prefix(length == 0 ? 1 : length);
    }
    return out;
}

/// A number with that many significant digits, whatever the locale.
inline std::string number(double value, int digits = 5) {
    std::array<char, 32> buffer{};
    const auto written =
        std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, std::chars_format::general, digits);
    return {buffer.data(), written.ptr};
}

inline std::string attribute(std::string_view name, std::string_view value) {
    return " " + std::string(name) + "=\"" + escaped(value) + "\"";
}

inline std::string attribute(std::string_view name, double value) { return attribute(name, number(value)); }

}  // namespace megaroute::detail::xml
