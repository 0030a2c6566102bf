// Text from files and arguments is untrusted. These functions compare it, and make it fit to show in a message.
#pragma once

#include <string>
#include <string_view>

namespace cli {

/// Returns `text` with a space for each control character, so that it stays on one line and cannot steer a terminal.
[[nodiscard]] std::string printable(std::string_view text);

/// Returns the beginning of `text`, printable and in quotes, with dots if there is more.
[[nodiscard]] std::string excerpt(std::string_view text);

/// Returns `text` without the white space at its ends.
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// Returns `text` with its ASCII letters in upper case.
[[nodiscard]] std::string upper_case(std::string text);

/// Returns a name as a CSV cell. A spreadsheet takes a cell that begins like a formula for one, even in quotes, so such
/// a name gets an apostrophe in front.
[[nodiscard]] std::string text_cell(const std::string& name);

/// Returns the text of a CSV file with a byte-order mark if it needs one, since Excel reads UTF-8 only after that.
[[nodiscard]] std::string for_spreadsheet(std::string text);

/// True for every byte of a UTF-8 character but its first. Text must not be cut in front of such a byte.
[[nodiscard]] constexpr bool is_inside_character(char byte) { return static_cast<unsigned char>(byte) >> 6 == 0b10; }

}  // namespace cli
