// From the bytes of a file to UTF-8 with "\n" line ends.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/io/parse_error.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace megaroute::detail::io {

[[nodiscard]] constexpr char32_t byte_at(std::string_view bytes, std::size_t k) noexcept {
    return static_cast<unsigned char>(bytes[k]);
}

[[nodiscard]] constexpr bool is_character(char32_t code) noexcept {
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

[[nodiscard]] constexpr bool is_continuation(char byte) noexcept {
    return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80;
}

inline void append_utf8(std::string& text, char32_t code) {
    constexpr std::array<char32_t, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
    unsigned rest = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>(lead[rest] | code >> (6 * rest));
    while (rest-- > 0) text += static_cast<char>(0x80 | (code >> (6 * rest) & 0x3F));
}

struct utf8_character {
    char32_t code = 0;
    std::size_t length = 0;  ///< in bytes; zero where they are not UTF-8
};

/// Requires at least one byte.
[[nodiscard]] inline utf8_character first_character(std::string_view bytes) noexcept {
    MEGAROUTE_DETAIL_ASSERT(!bytes.empty());
    constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
    const char32_t lead = byte_at(bytes, 0);
    if (lead < 0x80) return {lead, 1};
    if (lead < 0xC0 || lead >= 0xF8) return {};
    const unsigned rest = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    char32_t code = lead & (0x3FU >> rest);
    for (std::size_t k = 1; k <= rest; ++k) {
        if (k == bytes.size() || !is_continuation(bytes[k])) return {};
        code = code << 6 | (byte_at(bytes, k) & 0x3F);
    }
    return code < least[rest] || !is_character(code) ? utf8_character{} : utf8_character{code, rest + 1};
}

[[nodiscard]] inline bool is_utf8(std::string_view bytes) noexcept {
    while (!bytes.empty()) {
        const std::size_t length = first_character(bytes).length;
        if (length == 0) return false;
        bytes.remove_prefix(length);
    }
    return true;
}

[[nodiscard]] inline std::string from_windows_1252(std::string_view bytes) {
    // The code page differs from Latin-1 only at 0x80 to 0x9F.
    constexpr std::u16string_view special =
        u"\u20AC\uFFFD\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\uFFFD\u017D\uFFFD"
        u"\uFFFD\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A\u0153\uFFFD\u017E\u0178";
    static_assert(special.size() == 32);
    std::string text;
    for (std::size_t k = 0; k < bytes.size(); ++k) {
        const char32_t code = byte_at(bytes, k);
        append_utf8(text, code >= 0x80 && code < 0xA0 ? special[code - 0x80] : code);
    }
    return text;
}

/// UTF-16 or UTF-32.
struct wide_encoding {
    std::size_t width = 2;
    bool big_endian = false;

    [[nodiscard]] char32_t unit(std::string_view bytes, std::size_t at) const noexcept {
        char32_t code = 0;
        for (std::size_t k = 0; k < width; ++k)
            code = code << 8 | byte_at(bytes, at + (big_endian ? k : width - 1 - k));
        return code;
    }
};

/// Every format that we read begins with a byte-order mark or an ASCII character, which gives the encoding away.
[[nodiscard]] inline std::optional<wide_encoding> detect_wide(std::string_view bytes) noexcept {
    for (const auto encoding : std::array<wide_encoding, 4>{{{4, false}, {4, true}, {2, false}, {2, true}}}) {
        if (bytes.size() < encoding.width) continue;
        const char32_t first = encoding.unit(bytes, 0);
        if (first == 0xFEFF || (first > 0 && first < 0x80)) return encoding;
    }
    return std::nullopt;
}

[[nodiscard]] inline std::string from_wide(std::string_view bytes, wide_encoding encoding, const std::string& file) {
    const auto broken = [&](const char* cause) {
        return parse_error(file, 0, "the UTF-" + std::to_string(8 * encoding.width) + " text " + cause);
    };
    if (bytes.size() % encoding.width != 0) throw broken("ends in the middle of a character");
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); at += encoding.width) {
        char32_t code = encoding.unit(bytes, at);
        if (encoding.width == 2 && code >> 10 == 0xD800 >> 10 && at + 2 < bytes.size()) {
            if (const char32_t low = encoding.unit(bytes, at + 2); low >> 10 == 0xDC00 >> 10) {
                code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
                at += 2;
            }
        }
        if (!is_character(code)) throw broken("holds an invalid character");
        append_utf8(text, code);
    }
    return text;
}

/// Replaces every `old` by one character, in place and in one pass.
inline void replace_all(std::string& text, std::string_view old, char replacement) {
    std::size_t kept = std::min(text.find(old), text.size());
    for (std::size_t k = kept; k < text.size();) {
        const bool found = text[k] == old.front() && text.compare(k, old.size(), old) == 0;
        text[kept++] = found ? replacement : text[k];
        k += found ? old.size() : 1;
    }
    text.resize(kept);
}

/// Returns the text of a file as UTF-8 with "\n" line ends. Throws parse_error if the file is not text.
[[nodiscard]] inline std::string decode(std::string bytes, const std::string& file) {
    if (bytes.starts_with("\x1F\x8B") || bytes.starts_with("PK\x03\x04")) {
        throw parse_error(file, 0, "the file is compressed; unpack it first");
    }
    if (const auto encoding = detect_wide(bytes)) bytes = from_wide(bytes, *encoding, file);
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    std::size_t marks = 0;
    while (std::string_view(bytes).substr(marks).starts_with(byte_order_mark)) marks += byte_order_mark.size();
    bytes.erase(0, marks);
    if (bytes.find('\0') != std::string::npos) throw parse_error(file, 0, "the file is not text: it holds a zero byte");
    if (!is_utf8(bytes)) bytes = from_windows_1252(bytes);
    if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark of DOS
    replace_all(bytes, "\r\n", '\n');
    replace_all(bytes, "\r", '\n');
    replace_all(bytes, "\xC2\xA0", ' ');  // the no-break space of text pasted from a web page
    return bytes;
}

/// `text` with control characters replaced by spaces, so that it stays on one line and cannot steer a terminal.
[[nodiscard]] inline std::string printable(std::string_view text) {
    std::string line;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const char32_t code = byte_at(text, k);
        const bool two_byte_control = code == 0xC2 && k + 1 < text.size() && byte_at(text, k + 1) < 0xA0;
        line += code < 0x20 || code == 0x7F || two_byte_control ? ' ' : text[k];
        if (two_byte_control) ++k;
    }
    return line;
}

/// A piece of a file as a message shows it: quoted, printable and short.
[[nodiscard]] inline std::string excerpt(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 40);
    while (length > 0 && length < text.size() && is_continuation(text[length])) --length;
    return '"' + printable(text.substr(0, length)) + (length < text.size() ? "...\"" : "\"");
}

}  // namespace megaroute::detail::io
