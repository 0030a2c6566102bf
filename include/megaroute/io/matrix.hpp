// Reads a matrix as a spreadsheet or a script saves it. docs/matrices.md describes the forms.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/table/notation.hpp>
#include <megaroute/io/detail/table/square.hpp>
#include <megaroute/io/tsplib.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace megaroute {
namespace detail::io {

/// Most tables fit in 32 bits as whole thousandths, which halves the weights for as long as the text is held too.
using thousandths = std::int32_t;
inline constexpr thousandths thousand = 1000;

/// Returns nothing if a Cost cannot hold the value exactly.
template <class Cost>
[[nodiscard]] std::optional<Cost> exactly_as(const number& value) noexcept {
    if constexpr (std::is_same_v<Cost, thousandths>) {
        const double scaled = std::rint(value.real * thousand);
        if (std::abs(scaled) > 2e9 || scaled / thousand != value.real) return std::nullopt;
        return static_cast<thousandths>(scaled);
    } else if constexpr (std::is_integral_v<Cost>) {
        return value.whole;
    } else {
        return value.real;
    }
}

template <class Cost>
[[nodiscard]] std::vector<Cost> widened(const std::vector<thousandths>& narrow) {
    std::vector<Cost> weights(narrow.size());
    std::ranges::transform(narrow, weights.begin(), [](thousandths weight) {
        return weight == forbidden<thousandths> ? forbidden<Cost> : static_cast<Cost>(weight) / thousand;
    });
    return weights;
}

/// Returns the weights row by row, or nothing if a Cost cannot hold one of them exactly.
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
            const std::optional<Cost> weight = exactly_as<Cost>(numbers.read(cell));
            if (!weight) return std::nullopt;
            weights.push_back(*weight);
        }
    }
    return weights;
}

/// `spent` is null, or is `file` itself, which is then emptied as soon as it has been read without fault.
[[nodiscard]] inline place_matrix read_table(const text_file& file, std::string_view no_way, text_file* spent) {
    table_square table(file, no_way);
    notation numbers(file);
    for (std::size_t from = 0; from < table.size() && !numbers.is_known(); ++from) {
        for (const std::string_view cell : table.row(from)) {
            if (cell != no_way) numbers.learn_from(cell);
        }
    }
    numbers.settle(table.separator());
    place_matrix matrix{.file = file.name(), .size = table.size(), .names = table.names()};
    if (const auto narrow = spent != nullptr ? weights_of<thousandths>(file, table, numbers) : std::nullopt) {
        std::ignore = text_file(std::move(*spent));
        const auto is_whole = [](thousandths weight) {
            return weight % thousand == 0 || weight == forbidden<thousandths>;
        };
        matrix.weights = std::ranges::all_of(*narrow, is_whole) ? number_list(widened<std::int64_t>(*narrow))
                                                                : number_list(widened<double>(*narrow));
    } else if (auto wholes = weights_of<std::int64_t>(file, table, numbers)) {
        matrix.weights = *std::move(wholes);
    } else {
        matrix.weights = *weights_of<double>(file, table, numbers);
    }
    return matrix;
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

namespace detail::io {

[[nodiscard]] inline place_matrix read_square(const text_file& file, std::string_view no_way, text_file* spent) {
    if (!is_bare_matrix(file)) return read_table(file, no_way, spent);
    try {
        return read_bare_matrix(file, tsplib_document(file, {}));
    } catch (const parse_error&) {
        // Rows that go by lines may have empty cells between tabs, numbers as names, or any diagonal.
        return read_table(file, no_way, spent);
    }
}

}  // namespace detail::io

/// Reads a square matrix of up to 10,000 places, with or without their names. Cells are separated by commas,
/// semicolons, tabs, bars or spaces. An empty cell, `inf`, `null` and the word `no_way` mean that there is no way. A
/// number with that meaning goes to make_instance(). Throws parse_error for a file that is broken, ambiguous or over a
/// limit.
[[nodiscard]] inline place_matrix read_matrix(const text_file& file, std::string_view no_way = {}) {
    return detail::io::read_square(file, no_way, nullptr);
}

/// Reads the same, and a table in less memory, by giving up the text on the way. If it throws parse_error, `file` is
/// unchanged.
[[nodiscard]] inline place_matrix read_matrix(text_file&& file, std::string_view no_way = {}) {
    return detail::io::read_square(file, no_way, &file);
}

}  // namespace megaroute
