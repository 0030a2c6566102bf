// Numbers separated by white space, read without regard to the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/real_number.hpp>
#include <megaroute/io/text.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <variant>
#include <vector>

namespace megaroute::detail::io {

[[nodiscard]] constexpr bool is_space(char c) noexcept { return c == ' ' || (c >= '\t' && c <= '\r'); }

[[nodiscard]] constexpr std::string_view trim(std::string_view text) noexcept {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
}

[[nodiscard]] constexpr std::string_view first_word(std::string_view text) noexcept {
    return text.substr(0, static_cast<std::size_t>(std::find_if(text.begin(), text.end(), is_space) - text.begin()));
}

/// Throws parse_error for the line on which `part`, a part of the file's text, begins.
[[noreturn]] inline void fail_at(const text_file& file, std::string_view part, const std::string& cause) {
    const char* const first = file.text().data();
    const auto line_ends = std::count(first, first + (part.data() - first), '\n');
    throw parse_error(file.name(), static_cast<std::size_t>(line_ends) + 1, cause);
}

struct number {
    double real = 0;
    std::optional<std::int64_t> whole{};  ///< set for 100, 100.0 and 1e2 alike
};

/// A list of numbers: integers, which are exact, if all of them are whole, and otherwise doubles.
using number_list = std::variant<std::vector<std::int64_t>, std::vector<double>>;

/// Keeps the room that the list has reserved.
inline std::vector<double>& make_real(number_list& list) {
    if (const auto* wholes = std::get_if<0>(&list)) {
        std::vector<double> reals;
        reals.reserve(wholes->capacity());
        reals.assign(wholes->begin(), wholes->end());
        list = std::move(reals);
    }
    return std::get<1>(list);
}

/// Reads one part of a file from left to right.
class number_reader {
public:
    /// `text` is a part of the file's text, and `subject` is what messages call it.
    number_reader(const text_file& file, std::string_view text, std::string_view subject) noexcept
        : file_(&file), rest_(trim(text)), word_(rest_.substr(0, 0)), subject_(subject) {}

    [[nodiscard]] bool done() const noexcept { return rest_.empty(); }

    /// Throws parse_error for the line of the word that was read last.
    [[noreturn]] void fail(const std::string& cause) const {
        fail_at(*file_, word_, std::string(subject_) + ": " + cause);
    }

    /// Moves on by one word, and returns it.
    std::string_view skip() {
        if (done()) fail("it ends where a number is expected");
        word_ = first_word(rest_);
        rest_ = trim(rest_.substr(word_.size()));
        return word_;
    }

    [[nodiscard]] std::size_t words_left() const {
        std::size_t count = 0;
        for (number_reader ahead = *this; !ahead.done(); ahead.skip()) ++count;
        return count;
    }

    number next() { return value_of(skip()); }

    /// Takes all that is left as one number, which `digits` spells without separators and with a decimal point.
    number take_as(std::string_view digits) {
        word_ = std::exchange(rest_, {});
        return value_of(digits);
    }

    /// Reads a whole number from 1 to `most`. `noun` is what a message calls it.
    std::size_t positive(std::size_t most, std::string_view noun) { return in_range(next(), most, noun); }

    /// Reads a number from 1 to `count`, and returns it less one.
    std::size_t index(std::size_t count, std::string_view noun) { return positive(count, noun) - 1; }

    /// Like index(), but returns nothing at the -1 that ends a list.
    std::optional<std::size_t> list_item(std::size_t count, std::string_view noun) {
        if (done()) fail("the last list does not end with -1");
        const number value = next();
        if (value.whole == -1) return std::nullopt;
        return in_range(value, count, noun) - 1;
    }

    /// Reads all that is left, which must be `expected` numbers. However large `expected` is, it allocates no more than
    /// the text could fill.
    number_list exactly(std::size_t expected) {
        number_list list;
        std::get<0>(list).reserve(std::min(expected, rest_.size() / 2 + 1));
        for (std::size_t count = 0; count < expected; ++count) {
            if (done()) fail("it ends after " + std::to_string(count) + " of " + std::to_string(expected) + " numbers");
            const number value = next();
            if (value.whole && list.index() == 0) {
                std::get<0>(list).push_back(*value.whole);
            } else {
                make_real(list).push_back(value.real);
            }
        }
        expect_end(expected == 1 ? "one number" : std::to_string(expected) + " numbers");
        return list;
    }

    void expect_end(const std::string& expected) {
        if (!done()) fail("expected " + expected + ", but " + excerpt(skip()) + " follows");
    }

private:
    static constexpr std::int64_t largest_whole = std::int64_t{1} << 59;

    [[nodiscard]] number value_of(std::string_view digits) const {
        if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
        const char* const first = digits.data();
        const char* const last = first + digits.size();

        std::int64_t whole = 0;
        const auto integer = std::from_chars(first, last, whole);
        const std::string_view tail(integer.ptr, last);
        const bool plain = tail.empty() || (tail.front() == '.' && tail.find_first_not_of('0', 1) == std::string::npos);
        if (plain && integer.ec != std::errc::invalid_argument) {
            if (integer.ec != std::errc{} || whole > largest_whole || whole < -largest_whole) {
                fail(excerpt(word_) + " is too large: the limit for a whole number is 2^59");
            }
            return {static_cast<double>(whole), whole};
        }

        const auto [real, error] = parse_real(digits);
        if (error == std::errc::invalid_argument || !std::isfinite(real)) reject_word();
        if (error != std::errc{} || std::abs(real) > 1e100) fail(excerpt(word_) + " is out of range");
        if (real != std::trunc(real) || std::abs(real) >= 0x1p53) return {real};
        return {real, static_cast<std::int64_t>(real)};
    }

    [[nodiscard]] std::size_t in_range(const number& value, std::size_t most, std::string_view noun) const {
        if (!value.whole || *value.whole < 1 || static_cast<std::uint64_t>(*value.whole) > most) {
            fail(std::string(noun) + " must be a whole number from 1 to " + std::to_string(most) + ", not " +
                 excerpt(word_));
        }
        return static_cast<std::size_t>(*value.whole);
    }

    [[noreturn]] void reject_word() const {
        const bool comma = word_.find(',') != std::string_view::npos;
        fail(excerpt(word_) + " is not a number" +
             (comma ? "; write a decimal point, not a comma, and put spaces between numbers" : ""));
    }

    const text_file* file_;
    std::string_view rest_;
    std::string_view word_;
    std::string_view subject_;
};

}  // namespace megaroute::detail::io
