// How the numbers of a table are written: with a decimal point or a decimal comma, and perhaps with thousands apart.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/table/cells.hpp>
#include <string>
#include <string_view>

namespace megaroute::detail::io {

/// Learns the decimal mark from the cells that it is shown, and then reads them. It refers to the file.
class notation {
public:
    explicit notation(const text_file& file) : file_(&file) {}

    /// Whether a cell has settled the matter.
    [[nodiscard]] bool is_known() const noexcept { return decimal_ != 0; }

    void learn_from(std::string_view cell) {
        if (is_known() || !looks_like_number(cell)) return;
        if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
        const std::size_t first = cell.find_first_of(".,");
        const std::size_t last = cell.find_last_of(".,");
        if (first == std::string_view::npos) return;
        if (first != last) {
            decimal_ = cell[first] != cell[last] ? cell[last] : other(cell[last]);
        } else if (first == 0 || first > 3 || cell.starts_with('0') || cell.size() != first + 4 ||
                   !is_digit(cell[first + 2])) {
            decimal_ = cell[first];
        } else if (doubtful_.empty() || cell[first] == ',') {
            doubtful_ = cell;
        }
    }

    /// Ends the learning. Throws parse_error if every mark could as well separate thousands. A point counts as decimal
    /// where the cells are separated by commas or spaces, since programs that write thousands with a point do neither.
    void settle(char separator) {
        if (is_known()) return;
        decimal_ = doubtful_.empty() ? '.' : doubtful_[doubtful_.size() - 4];
        if (doubtful_.empty() || (decimal_ == '.' && (separator == ',' || separator == ' '))) return;
        fail_at(*file_, doubtful_,
                excerpt(doubtful_) +
                    " is ambiguous, since no number in the file shows whether its mark is decimal or separates "
                    "thousands; write a zero of the diagonal as 0.0 if the decimal mark is a point, or as \"0,0\" if "
                    "it is a comma");
    }

    /// Requires settle(), and a cell that looks like a number.
    [[nodiscard]] number read(std::string_view cell) {
        number_reader reader(*file_, cell, "matrix");
        const auto is_plain = [&](char c) { return is_digit(c) || (c == '.' && decimal_ == '.'); };
        if (std::ranges::all_of(cell, is_plain)) return reader.take_as(cell);
        plain_ = cell;
        replace_all(plain_, "\xE2\x80\xAF", ' ');
        for (std::size_t k = std::min(plain_.find(decimal_), plain_.size()), digits = 0; k-- > 0;) {
            const bool separates = plain_[k] == other(decimal_) || plain_[k] == ' ' || plain_[k] == '\'';
            if (separates && (digits != 3 || k == 0)) {
                fail_at(*file_, cell,
                        excerpt(cell) + " is not a number as the others are written, with a decimal " +
                            (decimal_ == '.' ? "point" : "comma"));
            }
            if (separates) plain_.erase(k, 1);
            digits = separates ? 0 : digits + 1;
        }
        std::ranges::replace(plain_, decimal_, '.');
        return reader.take_as(plain_);
    }

private:
    [[nodiscard]] static char other(char mark) noexcept { return mark == '.' ? ',' : '.'; }

    const text_file* file_;
    char decimal_ = 0;
    std::string_view doubtful_;  ///< a cell such as 1,234
    std::string plain_;
};

}  // namespace megaroute::detail::io
