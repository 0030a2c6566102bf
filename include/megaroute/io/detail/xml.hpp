#pragma once

#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace megaroute::detail::xml {

/// The length in bytes of the character that begins `text`, or 0 if it is not UTF-8 or XML does not allow it.
inline std::size_t character_length(std::string_view text) noexcept {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80) return lead >= 0x20 || lead == '\t' || lead == '\n' || lead == '\r' ? 1 : 0;
    const std::size_t length = lead >= 0xF0 ? 4 : (lead >= 0xE0 ? 3 : 2);
    if (lead < 0xC0 || lead > 0xF4 || text.size() < length) return 0;
    std::uint32_t code = lead & (0x7FU >> length);
    for (const char byte : text.substr(1, length - 1)) {
        if ((static_cast<unsigned char>(byte) & 0xC0U) != 0x80) return 0;
        code = code << 6 | (static_cast<unsigned char>(byte) & 0x3FU);
    }
    constexpr std::array<std::uint32_t, 3> least{0x80, 0x800, 0x10000};
    const bool excluded = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
    return code < least[length - 2] || code > 0x10FFFF || excluded ? 0 : length;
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
