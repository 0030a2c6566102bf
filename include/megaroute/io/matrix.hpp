// Reads a matrix as a spreadsheet or a script saves it. docs/matrices.md describes the forms.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/table/notation.hpp>
#include <megaroute/io/detail/table/square.hpp>
#include <megaroute/io/tsplib.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace megaroute {
namespace detail::io {

/// Returns the weights row by row, or nothing if Cost is an integer and one of them is not whole.
template <class Cost>
[[nodiscard]] std::optional<std::vector<Cost>> weights_of(const text_file& file, table_square& table,
                                                          notation& numbers) {
    std::vector<Cost> weights;
    weights.reserve(table.size() * table.size());
    for (std::size_t from = 0; from < table.size(); ++from) {
        for (std::size_t to = 0; const std::string_view cell : table.row(from)) {
            if (to++ == from || table.means_no_way(cell)) {
                weights.push_back(forbidden<Cost>);
                continue;
            }
            if (!looks_like_number(cell)) {
                fail_at(file, cell,
                        excerpt(cell) + " in column " + std::to_string(to) +
                            " is not a number; if it means that there is no way, give it as the no-way value");
            }
            const number value = numbers.read(cell);
            if (std::is_integral_v<Cost> && !value.whole) return std::nullopt;
            weights.push_back(std::is_integral_v<Cost> ? static_cast<Cost>(*value.whole)
                                                       : static_cast<Cost>(value.real));
        }
    }
    return weights;
}

[[nodiscard]] inline place_matrix read_table(const text_file& file, std::string_view no_way) {
    table_square table(file, no_way);
    notation numbers(file);
    for (std::size_t from = 0; from < table.size() && !numbers.is_known(); ++from) {
        for (const std::string_view cell : table.row(from)) {
            if (cell != no_way) numbers.learn_from(cell);
        }
    }
    numbers.settle(table.separator());
    if (auto wholes = weights_of<std::int64_t>(file, table, numbers))
        return {file.name(), table.size(), *std::move(wholes), table.names()};
    return {file.name(), table.size(), *weights_of<double>(file, table, numbers), table.names()};
}

}  // namespace detail::io

/// Whether some line gives a DIMENSION or holds only the keyword of a section, as in every TSPLIB-family file that has
/// a header.
[[nodiscard]] inline bool has_tsplib_header(const text_file& file) {
    for (std::string_view rest = detail::io::trim(file.text()); !rest.empty();) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        const std::string word =
            detail::io::upper_case(line.substr(0, std::min<std::size_t>(line.find_first_of(": \t"), 40)));
        const std::size_t value = line.find_first_not_of(": \t\r+", word.size());
        const bool is_alone = value == std::string_view::npos;
        if (word == "DIMENSION" ? is_alone || detail::io::is_digit(line[value])
                                : is_alone && word.ends_with("_SECTION"))
            return true;
        rest = detail::io::trim(rest.substr(line.size()));
    }
    return false;
}

/// Whether a file is only numbers and white space, and perhaps EOF, so that read_tsplib() may take it for a matrix
/// without a header.
[[nodiscard]] inline bool is_bare_matrix(const text_file& file) {
    const std::string_view text = detail::io::trim(file.text());
    const auto other = std::ranges::find_if_not(text, [](char c) {
        return detail::io::is_digit(c) || detail::io::is_space(c) || c == '.' || c == '-' || c == '+' || c == 'e' ||
               c == 'E';
    });
    const auto at = static_cast<std::size_t>(other - text.begin());
    return other == text.end() || (at > 0 && detail::io::upper_case(text.substr(at - 1, 3)) == "EOF");
}

/// Reads a square matrix of up to 10,000 places, with or without their names. Cells are separated by commas,
/// semicolons, tabs, bars or spaces. An empty cell, `inf`, `null` and the word `no_way` mean that there is no way. A
/// number with that meaning goes to make_instance(). Throws parse_error for a file that is broken, ambiguous or over a
/// limit.
[[nodiscard]] inline place_matrix read_matrix(const text_file& file, std::string_view no_way = {}) {
    if (!is_bare_matrix(file)) return detail::io::read_table(file, no_way);
    try {
        return detail::io::read_bare_matrix(file, detail::io::tsplib_document(file, {}));
    } catch (const parse_error&) {
        // Rows that go by lines may have empty cells between tabs, numbers as names, or any diagonal.
        return detail::io::read_table(file, no_way);
    }
}

}  // namespace megaroute
