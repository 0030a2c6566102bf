// The syntax that all TSPLIB files share: "KEY : value" lines, and sections of numbers under a keyword.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <megaroute/io/detail/numbers.hpp>
#include <megaroute/io/text.hpp>
#include <span>
#include <string>
#include <string_view>

namespace megaroute::detail::io {

inline constexpr std::size_t most_nodes = 1'000'000;
inline constexpr std::size_t most_matrix_nodes = 10'000;
inline constexpr std::size_t most_groups = 20'000;

[[nodiscard]] constexpr bool is_letter(char c) noexcept { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

[[nodiscard]] inline std::string upper_case(std::string_view text) {
    std::string upper(text);
    for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    return upper;
}

/// A file split at its keywords. It refers to the file's text and to the known keywords, which must outlive it. It
/// parses no number until it is asked to.
class tsplib_document {
public:
    /// Refuses a keyword that is repeated or is not in `known`. COMMENT and EOF are always allowed.
    tsplib_document(const text_file& file, std::span<const std::string_view> known) : file_(&file) {
        std::string_view rest = without_final_eof(trim(file.text()));
        if (rest.empty()) fail("the file is empty");
        if (!is_letter(rest.front()) && rest.find_first_of("0123456789+-.") != 0) {
            fail_at(file, rest, "the format is unknown: the file begins with " + excerpt(first_word(rest)));
        }
        bare_ = take_numbers(rest);
        while (!rest.empty()) {
            const std::string_view start = rest;
            const std::string keyword = take_keyword(rest);
            if (keyword == "EOF") break;
            const auto listed = std::find(known.begin(), known.end(), keyword);
            if (keyword != "COMMENT" && listed == known.end()) {
                fail_at(file, start,
                        excerpt(first_word(start)) + " is not supported here, and ignoring it could change the answer");
            }
            if (!bare_.empty()) fail_at(file, bare_, "expected a keyword, found " + excerpt(first_word(bare_)));
            const std::string_view value = is_section(keyword) ? take_numbers(rest) : take_value(rest);
            if (keyword != "COMMENT" && !values_.emplace(*listed, value).second) {
                fail_at(file, start, keyword + " is given twice");
            }
        }
    }

    [[nodiscard]] const std::string& file_name() const noexcept { return file_->name(); }

    /// Whether the file is numbers alone, without any keyword.
    [[nodiscard]] bool is_bare() const noexcept { return !bare_.empty(); }
    [[nodiscard]] number_reader bare_numbers(std::string_view subject) const { return {*file_, bare_, subject}; }

    [[nodiscard]] bool has(std::string_view keyword) const { return values_.contains(keyword); }

    [[nodiscard]] std::string_view text(std::string_view keyword) const {
        const auto found = values_.find(keyword);
        if (found == values_.end()) fail(std::string(keyword) + " is missing");
        return found->second;
    }

    /// The first word of a value, in capitals. Remarks may follow it.
    [[nodiscard]] std::string word(std::string_view keyword) const { return upper_case(first_word(text(keyword))); }

    [[nodiscard]] number_reader numbers(std::string_view keyword) const { return {*file_, text(keyword), keyword}; }

    /// A value that is one whole number from 1 to `most`.
    [[nodiscard]] std::size_t positive(std::string_view keyword, std::size_t most) const {
        number_reader reader = numbers(keyword);
        const std::size_t value = reader.positive(most, "the value");
        reader.expect_end("one number");
        return value;
    }

    /// For a keyword with two spellings: returns the one that the file uses, or `usual` if it uses neither.
    [[nodiscard]] std::string_view either(std::string_view usual, std::string_view other) const {
        if (has(usual) && has(other)) fail(other, "it repeats " + std::string(usual));
        return has(other) ? other : usual;
    }

    [[noreturn]] void fail(const std::string& cause) const { throw parse_error(file_->name(), 0, cause); }
    [[noreturn]] void fail(std::string_view keyword, const std::string& cause) const {
        fail_at(*file_, text(keyword), std::string(keyword) + ": " + cause);
    }

private:
    static bool is_section(std::string_view keyword) {
        return keyword.ends_with("_SECTION") || keyword.ends_with("_ORDERING");
    }

    // EOF may share a line with the last numbers.
    static std::string_view without_final_eof(std::string_view text) {
        if (text.size() < 4 || !is_space(text[text.size() - 4])) return text;
        return upper_case(text.substr(text.size() - 3)) == "EOF" ? trim(text.substr(0, text.size() - 3)) : text;
    }

    static std::string_view take_line(std::string_view& rest) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        rest = trim(rest.substr(line.size()));
        return line;
    }

    // Takes the keyword and its colon, if it has one.
    static std::string take_keyword(std::string_view& rest) {
        const std::string_view keyword = rest.substr(0, rest.find_first_of(": \t\n\v\f"));
        rest.remove_prefix(std::min(rest.find_first_not_of(" \t", keyword.size()), rest.size()));
        if (rest.starts_with(':')) rest.remove_prefix(1);
        return upper_case(keyword);
    }

    // Takes every line up to the next that begins with a letter.
    static std::string_view take_numbers(std::string_view& rest) {
        const std::string_view all = rest;
        rest = trim(rest);
        std::size_t length = 0;
        while (!rest.empty() && !is_letter(rest.front())) {
            const std::string_view line = take_line(rest);
            length = static_cast<std::size_t>(line.data() - all.data()) + line.size();
        }
        return all.substr(0, length);
    }

    std::string_view take_value(std::string_view& rest) const {
        const std::string_view value = trim(take_line(rest));
        if (!rest.empty() && !is_letter(rest.front())) {
            fail_at(*file_, rest, "expected a keyword, found " + excerpt(first_word(rest)));
        }
        return value;
    }

    const text_file* file_;
    std::string_view bare_;
    boost::unordered_flat_map<std::string_view, std::string_view> values_;
};

}  // namespace megaroute::detail::io
