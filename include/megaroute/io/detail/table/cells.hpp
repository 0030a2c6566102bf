// The cells of a table as a spreadsheet or a script saves it: separated by a character or by white space, and perhaps
// in quotes.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace megaroute::detail::io {

[[nodiscard]] constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }

/// Whether a cell has digits, and nothing but what numbers are written with in some country.
[[nodiscard]] constexpr bool looks_like_number(std::string_view cell) noexcept {
    constexpr std::string_view marks = ",+-eE '\xE2\x80\xAF";  // the last three bytes are a narrow space
    bool has_digit = false;
    for (const char c : cell) {
        if (!is_digit(c) && c != '.' && marks.find(c) == std::string_view::npos) return false;
        has_digit = has_digit || is_digit(c);
    }
    return has_digit && !is_letter(cell.front()) && !is_letter(cell.back());
}

/// Returns the separator of one line, or a space for white space. Commas between numbers that white space separates
/// are decimal commas.
[[nodiscard]] inline char separator_in(std::string_view line) noexcept {
    constexpr std::string_view by_rank = "\t;|,";
    std::size_t best = by_rank.size();
    std::size_t commas = 0;
    std::size_t gaps = 0;  // of spaces between two digits
    bool quoted = false;
    for (std::size_t k = 0, last = 0; k < line.size(); last = line[k] == ' ' ? last : k, ++k) {
        quoted = quoted != (line[k] == '"');
        if (quoted || (line[k] == '\t' && k > 0 && (line[k - 1] == ',' || line[k - 1] == ';'))) continue;
        best = std::min(best, by_rank.find(line[k]));
        commas += line[k] == ',' ? 1 : 0;
        gaps += k > last + 1 && is_digit(line[k]) && is_digit(line[last]) ? 1 : 0;
    }
    return best == by_rank.size() || (by_rank[best] == ',' && gaps > 0 && 2 * gaps >= commas) ? ' ' : by_rank[best];
}

/// Returns the separator of a table. A title or a name may hold any separator, so the first lines vote, each with the
/// share of its characters that are digits.
[[nodiscard]] inline char separator_of(std::string_view text) {
    constexpr std::size_t most_lines = 100;
    std::array<double, 128> votes{};
    for (std::size_t lines = 0; !text.empty() && lines < most_lines;) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        const auto digits = static_cast<double>(std::ranges::count_if(line, is_digit));
        if (digits == 0 || trim(line).find_first_not_of("0123456789") == std::string_view::npos) continue;
        votes[static_cast<unsigned char>(separator_in(line))] += digits / static_cast<double>(line.size());
        ++lines;
    }
    const auto most = std::ranges::max_element(votes);
    return *most > 0 ? static_cast<char>(most - votes.begin()) : ',';
}

/// Splits text into records of cells. A record is a line, unless a cell in quotes goes on in the next.
class cell_reader {
public:
    using cells = std::vector<std::string_view>;

    /// `no_way` is the caller's own word for a move that does not exist, or is empty. Both must outlive the reader.
    cell_reader(const text_file& file, std::string_view no_way)
        : file_(&file), no_way_(no_way), separator_(separator_of(file.text())) {}

    [[nodiscard]] char separator() const noexcept { return separator_; }

    [[nodiscard]] bool means_no_way(std::string_view cell) const {
        if (cell.empty() || cell == no_way_) return true;
        if (is_digit(cell.front())) return false;
        const std::string word = upper_case(cell.substr(cell.starts_with('+') ? 1 : 0));
        return word == "INF" || word == "INFINITY" || word == "NULL" || word == "\xE2\x88\x9E";
    }

    /// Takes the first record off `rest`, and returns its cells without their quotes and the white space at their ends.
    /// They are valid until the next call.
    [[nodiscard]] const cells& take(std::string_view& rest) {
        constexpr std::size_t most_cells = 2 * most_matrix_nodes;
        cells_.clear();
        for (bool more = true; more;) {
            if (cells_.size() == most_cells)
                fail_at(*file_, rest, "the limit is " + std::to_string(most_matrix_nodes) + " places");
            cells_.push_back(take_cell(rest));
            more = !rest.empty() && rest.front() != '\n';
            if (!rest.empty() && (!more || separator_ != ' ')) rest.remove_prefix(1);
        }
        return cells_;
    }
    [[nodiscard]] const cells& of(std::string_view record) { return take(record); }

private:
    [[nodiscard]] bool is_padding(char c) const noexcept { return c == ' ' || (c == '\t' && separator_ != '\t'); }
    [[nodiscard]] bool ends_cell(char c) const noexcept {
        return c == separator_ || c == '\n' || (separator_ == ' ' && c == '\t');
    }
    void skip_padding(std::string_view& rest) const noexcept {
        while (!rest.empty() && is_padding(rest.front())) rest.remove_prefix(1);
    }

    /// Leaves `rest` at the separator or the end of the line, or after white space that separates.
    [[nodiscard]] std::string_view take_cell(std::string_view& rest) const {
        skip_padding(rest);
        const std::size_t closing = rest.starts_with('"') ? closing_quote(rest) : 0;
        std::size_t end = closing;
        while (end < rest.size() && !ends_cell(rest[end])) ++end;
        if (separator_ == ' ' && closing == 0 && cells_.empty()) end = std::max(end, name_with_spaces(rest));
        const std::string_view whole = trim(rest.substr(0, end));
        rest.remove_prefix(end);
        skip_padding(rest);
        return closing > 0 && closing + 1 == whole.size() ? trim(whole.substr(1, closing - 1)) : whole;
    }

    /// Returns the position of the quote that closes the one at the beginning of `text`, or 0 if there is none.
    [[nodiscard]] static std::size_t closing_quote(std::string_view text) noexcept {
        constexpr std::size_t longest = 1000;
        text = text.substr(0, longest);
        std::size_t at = text.find('"', 1);
        while (at != std::string_view::npos && text.substr(at, 2) == "\"\"") at = text.find('"', at + 2);
        return at == std::string_view::npos ? 0 : at;
    }

    /// Returns the length of the words in front of the first weight of a line, or 0 if the line has no weight.
    [[nodiscard]] std::size_t name_with_spaces(std::string_view text) const {
        const std::string_view line = text.substr(0, text.find('\n'));
        for (std::string_view rest = line; !rest.empty();) {
            const std::string_view word = first_word(rest);
            if (looks_like_number(word) || means_no_way(word) || word == "-")
                return static_cast<std::size_t>(word.data() - line.data());
            rest = trim(rest.substr(word.size()));
        }
        return 0;
    }

    const text_file* file_;
    std::string_view no_way_;
    char separator_;
    cells cells_;
};

/// Returns a cell as a name: with one quote for each that is doubled.
[[nodiscard]] inline std::string name_in(std::string_view cell) {
    std::string name(cell);
    replace_all(name, "\"\"", '"');
    return name;
}

}  // namespace megaroute::detail::io
