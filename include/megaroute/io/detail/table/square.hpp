// Finds the square of weights in a table, between titles, names and notes.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <megaroute/io/detail/table/cells.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace megaroute::detail::io {

/// The constructor throws parse_error unless the table has exactly one reading. It refers to the file.
class table_square {
public:
    table_square(const text_file& file, std::string_view no_way) : file_(file), reader_(file, no_way) {
        survey();
        find_rows();
        find_shape();
        find_names();
        check_diagonal();
    }

    [[nodiscard]] std::size_t size() const noexcept { return rows_.size(); }
    [[nodiscard]] char separator() const noexcept { return reader_.separator(); }
    /// Empty if the table has none.
    [[nodiscard]] const std::vector<std::string>& names() const noexcept { return names_; }
    /// Returns the weights of a row, which are valid until the next call.
    [[nodiscard]] std::span<const std::string_view> row(std::size_t k) {
        return std::span(reader_.of(rows_[k].text)).subspan(first_column_, size());
    }
    [[nodiscard]] bool means_no_way(std::string_view cell) const { return reader_.means_no_way(cell); }

private:
    /// A record that is not blank.
    struct record {
        std::string_view text;
        std::size_t cells = 0;
        std::size_t first_used = 0;  ///< the first cell that is not empty
        std::size_t used = 0;        ///< the number of cells up to the last that is not empty
        bool begins_with_name = false;
        bool is_numeric = false;  ///< whether it may be a row of weights
    };

    [[nodiscard]] bool is_text(std::string_view cell) const { return !looks_like_number(cell) && !means_no_way(cell); }
    [[noreturn]] void fail(const record& at, const std::string& cause) const { fail_at(file_, at.text, cause); }

    void survey() {
        constexpr std::size_t most_records = most_matrix_nodes + 1000;
        cell_reader::cells heading;  // the last record of several words
        for (std::string_view rest = file_.text(); !rest.empty();) {
            record found{rest};
            const cell_reader::cells& cells = reader_.take(rest);
            found.cells = cells.size();
            std::size_t filled = 0;
            std::size_t texts = 0;
            for (std::size_t k = 0; k < cells.size(); ++k) {
                if (cells[k].empty()) continue;
                if (filled++ == 0) found.first_used = k;
                found.used = k + 1;
                texts += is_text(cells[k]) ? 1 : 0;
            }
            if (filled == 0) continue;
            found.begins_with_name = is_text(cells[found.first_used]);
            const std::size_t names = found.begins_with_name ? 1 : 0;
            found.is_numeric = cells.size() > 1 && filled > texts && filled - texts >= texts - names;
            // The row of a place from which there is no way may hold nothing but its name.
            if (filled == 1 && cells.size() > 1 && std::ranges::count(heading, cells[found.first_used]) > 0)
                found.is_numeric = true;
            if (filled > 1 && !found.is_numeric) heading = cells;
            if (records_.size() == most_records)
                fail(found, "the limit is " + std::to_string(most_matrix_nodes) + " places");
            records_.push_back(found);
        }
    }

    /// Takes the longest run of numeric records, less the titles and notes at its ends that happen to hold a number.
    void find_rows() {
        const auto is_numeric = [](const record& each) { return each.is_numeric; };
        std::span<const record> second;
        for (auto first = records_.cbegin(); first != records_.cend();) {
            const auto last = std::find_if_not(first, records_.cend(), is_numeric);
            std::span<const record> run(first, last);
            if (run.size() > rows_.size()) std::swap(run, rows_);
            if (run.size() > second.size()) second = run;
            first = std::find_if(last, records_.cend(), is_numeric);
        }
        if (rows_.empty()) {
            throw parse_error(file_.name(), 0,
                              "the format is unknown: the file has no TSPLIB keywords, and no rows of plain numbers");
        }
        const record usual = rows_[rows_.size() / 2];
        const auto is_note = [&](const record& each) { return each.begins_with_name && 2 * each.cells <= usual.cells; };
        while (is_note(rows_.front())) rows_ = rows_.subspan(1);
        while (is_note(rows_.back())) rows_ = rows_.first(rows_.size() - 1);
        if (second.size() > 1 && second.back().cells == usual.cells && second.back().used > 2) {
            const record& later = second.data() > rows_.data() ? second.front() : rows_.front();
            fail(*(&later - 1), "this line of text divides the numbers; give one matrix in a file");
        }
        // A heading of numbers may lack the corner above the names of the rows.
        if (rows_.front().cells + 1 == usual.cells && rows_.size() == usual.cells) rows_ = rows_.subspan(1);
        if (rows_.data() != records_.data() && (rows_.data() - 1)->cells == usual.cells)
            width_ = (rows_.data() - 1)->used;
        for (const record& each : rows_) width_ = std::max(width_, std::min(each.used, usual.cells));
        for (const record& each : rows_) {
            if (each.used <= width_ && each.cells >= width_) continue;
            fail(each, "this row has " + std::to_string(each.cells) + " cells, and others have " +
                           std::to_string(usual.cells) + comma_advice());
        }
    }

    /// Decides whether the first row and the first column hold numbers that are names.
    void find_shape() {
        const std::size_t margin = std::ranges::min(rows_, {}, &record::first_used).first_used;
        has_row_names_ = std::ranges::any_of(
            rows_.subspan(1), [&](const record& each) { return each.begins_with_name && each.first_used == margin; });
        const std::size_t columns = width_ - margin - (has_row_names_ ? 1 : 0);
        const std::size_t count = rows_.size();
        if (count > most_matrix_nodes + 1 || columns > most_matrix_nodes + 1)
            fail(rows_.front(), "the limit is " + std::to_string(most_matrix_nodes) + " places");
        const bool has_both = !has_row_names_ && count == columns && has_corner(margin);
        const bool has_heading = has_both || count == columns + 1;
        const bool has_numbered_rows = has_both || (!has_row_names_ && count + 1 == columns);
        const record& first = rows_.front();
        if (has_heading && !has_row_names_ && margin > 0 && count == width_)
            fail(first,
                 "the first row may be names, or the first column may be weights that are all empty; write 0 on the "
                 "diagonal");
        if (has_heading) rows_ = rows_.subspan(1);
        has_row_names_ = has_row_names_ || has_numbered_rows;
        first_column_ = margin + (has_row_names_ ? 1 : 0);
        const bool is_guess = !has_both && (has_heading || has_numbered_rows);
        const bool is_square = first_column_ + size() == width_ && size() > 0;
        if (!is_square || (is_guess && nonzero_diagonal() > 0)) {
            const bool may_lack_row = !is_square && count < columns && next_is_as_wide();
            fail(first, "the matrix that begins here is not square: it has " + std::to_string(count) + " rows of " +
                            std::to_string(columns) + " weights" + comma_advice() +
                            (is_square ? "; numbers count as names only beside a diagonal of zeros" : "") +
                            (may_lack_row ? "; if the next line is a row, give its word as the no-way value" : ""));
        }
    }

    /// Whether the rows are followed by a record that has as many cells as they do.
    [[nodiscard]] bool next_is_as_wide() const noexcept {
        return &rows_.back() != &records_.back() && (&rows_.back() + 1)->cells == rows_.back().cells;
    }

    /// Whether a square of numbers begins with the corner between two lists of names. Its first cell is then empty or a
    /// word, as a cell of the diagonal may also be.
    [[nodiscard]] bool has_corner(std::size_t margin) {
        const std::string_view corner = reader_.of(rows_.front().text)[margin];
        if (rows_.size() < 2 || looks_like_number(corner)) return false;
        const bool is_on_diagonal = reader_.of(rows_[1].text)[margin + 1] == corner;
        if (!is_on_diagonal && !means_no_way(corner)) return true;
        const cell_reader::cells top = reader_.of(rows_.front().text);
        bool agree = true;
        bool are_whole = true;
        bool counts = true;
        for (std::size_t k = 1; k < rows_.size(); ++k) {
            const std::string_view name = top[margin + k];
            agree = agree && !name.empty() && name == reader_.of(rows_[k].text)[margin];
            are_whole = are_whole && std::ranges::all_of(name, is_digit);
            counts = counts && name == std::to_string(top[margin + 1] == "0" ? k - 1 : k);
        }
        if (is_on_diagonal && !(agree && are_whole)) return false;
        if (agree && (counts || !is_on_diagonal)) return true;
        fail(rows_.front(),
             "the first row and column may be names or weights; put a word of its own in the first cell if they are "
             "names, and 0 if they are weights");
    }

    /// Returns how many cells of the diagonal hold a number other than zero.
    [[nodiscard]] std::size_t nonzero_diagonal() {
        std::size_t count = 0;
        for (std::size_t k = 0; k < size(); ++k) {
            const std::string_view cell = row(k)[k];
            const bool is_noise =
                cell.find("e-") != std::string_view::npos || cell.find("E-") != std::string_view::npos;
            if (!looks_like_number(cell) || means_no_way(cell) || is_noise) continue;
            if (cell.substr(0, cell.find_first_of("eE")).find_first_of("123456789") == std::string_view::npos) continue;
            last_nonzero_ = k;
            ++count;
        }
        return count;
    }

    /// The diagonal is not used, but it is the one sign that rows are out of step with the columns, or are no places.
    void check_diagonal() {
        const std::size_t nonzero = nonzero_diagonal();
        if (nonzero > 0 && headings_ == headings::differ) {
            fail(rows_[last_nonzero_],
                 "the rows and the columns have different names, and the diagonal is not zero in this row; list the "
                 "same places in one order for both");
        }
        // Names that agree keep the rows in step, so with them only last rows of totals are to be feared.
        const std::size_t last = size() - 1;
        const bool is_mixed =
            nonzero > 0 && nonzero < size() && (headings_ != headings::agree || last_nonzero_ == last);
        const bool lacks_corner = size() > 2 && nonzero == 0 && looks_like_number(row(0)[0]) &&
                                  looks_like_number(row(last - 1)[last - 1]) && row(last)[last].empty() &&
                                  std::ranges::all_of(row(last).first(last), looks_like_number);
        if (is_mixed || lacks_corner) {
            fail(rows_[is_mixed ? last_nonzero_ : last],
                 "the diagonal is not zero in this row, as it is in others; is the row a total, or are cells missing?");
        }
    }

    /// Takes the names of the rows, or else those of the columns. Weights would be misread if the two differ in order.
    void find_names() {
        if (rows_.data() != records_.data()) {
            const record& heading = *(rows_.data() - 1);
            const cell_reader::cells& cells = reader_.of(heading.text);
            if (heading.cells == 1 && std::ranges::all_of(cells[0], is_digit) && cells[0] != std::to_string(size()))
                fail(heading,
                     "the size in front is not that of the matrix, which has " + std::to_string(size()) + " rows");
            if (heading.used == width_ || heading.used == size()) {
                for (std::size_t k = heading.used - size(); k < heading.used; ++k) names_.push_back(name_in(cells[k]));
            }
        }
        if (!has_row_names_) return;
        if (!names_.empty()) headings_ = headings::agree;
        if (names_.empty() && rows_.back().cells > width_ && next_is_as_wide() &&
            (&rows_.back() + 1)->used == first_column_) {
            fail(
                *(&rows_.back() + 1),
                "this line may be a note, or a place with no way to or from it; write 0 on its diagonal, or delete it");
        }
        boost::unordered_flat_map<std::string, std::size_t> column_of;
        for (std::size_t k = 0; k < names_.size(); ++k) column_of.emplace(names_[k], k);
        names_.resize(size());
        for (std::size_t k = 0; k < size(); ++k) {
            std::string name = name_in(reader_.of(rows_[k].text)[first_column_ - 1]);
            if (const auto column = column_of.find(name);
                name != names_[k] && !name.empty() && column != column_of.end()) {
                fail(rows_[k], excerpt(name) + " is row " + std::to_string(k + 1) + " and column " +
                                   std::to_string(column->second + 1) + "; list the places in one order for both");
            }
            if (name != names_[k] && !column_of.empty()) headings_ = headings::differ;
            names_[k] = std::move(name);
        }
        if (size() > 1 && std::ranges::count(names_, names_.front()) == std::ssize(names_)) {
            fail(rows_.front(), "every row begins with " + excerpt(names_.front()) +
                                    "; if that means that there is no way, give it as the no-way value");
        }
    }

    [[nodiscard]] const char* comma_advice() const noexcept {
        return separator() == ',' && width_ > rows_.size() + 1
                   ? "; a name or a number with a comma in it needs quotes, or semicolons between the cells"
                   : "";
    }

    const text_file& file_;
    cell_reader reader_;
    std::vector<record> records_;
    std::span<const record> rows_;  ///< of `records_`
    std::size_t width_ = 0;         ///< the number of cells of a row, without empty columns at its end
    std::size_t first_column_ = 0;  ///< of the weights
    std::size_t last_nonzero_ = 0;  ///< the last row that nonzero_diagonal() has counted
    bool has_row_names_ = false;
    /// How the names of the rows compare with those of the columns.
    enum class headings { not_both, agree, differ } headings_ = headings::not_both;
    std::vector<std::string> names_;
};

}  // namespace megaroute::detail::io
