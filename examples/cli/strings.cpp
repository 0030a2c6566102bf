// The program never sets a locale, so the functions of <cctype> know only ASCII here.
#include "strings.hpp"

#include <algorithm>
#include <cctype>
#include <cstddef>

namespace cli {

std::string printable(std::string_view text) {
    std::string shown;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        // UTF-8 writes the control characters U+0080 to U+009F as 0xC2 and a byte below 0xA0.
        if (shown.ends_with('\xC2') && byte < 0xA0) {
            shown.back() = ' ';
        } else {
            shown += std::iscntrl(byte) != 0 ? ' ' : c;
        }
    }
    return shown;
}

std::string excerpt(std::string_view text) {
    constexpr std::size_t most_shown = 40;
    if (text.size() <= most_shown) return '"' + printable(text) + '"';
    std::size_t cut = most_shown;
    while (cut > 0 && is_inside_character(text[cut])) --cut;
    return '"' + printable(text.substr(0, cut)) + "...\"";
}

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view white_space = " \t\n\v\f\r";
    const std::size_t first = text.find_first_not_of(white_space);
    if (first == std::string_view::npos) return {};
    return text.substr(first, text.find_last_not_of(white_space) + 1 - first);
}

std::string upper_case(std::string text) {
    for (char& c : text) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
    return text;
}

std::string text_cell(const std::string& name) {
    const std::string text = printable(name);
    const std::size_t first = text.find_first_not_of(' ');
    std::string cell =
        first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string::npos ? "\"'" : "\"";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    return cell + '"';
}

std::string for_spreadsheet(std::string text) {
    const bool is_ascii = std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
    return is_ascii ? text : text.insert(0, "\xEF\xBB\xBF");
}

}  // namespace cli
