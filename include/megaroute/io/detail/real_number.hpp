// The one place where text becomes a double. The locale plays no part.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <string>
#include <string_view>
#include <system_error>

namespace megaroute::detail::io {

struct parsed_real {
    double value = 0;
    std::errc error{};  ///< invalid_argument unless all of the text is one number, or result_out_of_range
};

/// parse_real() for a library without a floating std::from_chars. std::strtod does the rounding, and is given only
/// digits and an exponent, which every locale reads alike.
[[nodiscard]] inline parsed_real parse_real_by_strtod(std::string_view text) {
    constexpr parsed_real invalid{0, std::errc::invalid_argument};
    const auto take = [&](std::string_view choices) {
        const bool found = !text.empty() && choices.find(text.front()) != std::string_view::npos;
        if (found) text.remove_prefix(1);
        return found;
    };
    const auto take_digits = [&] {
        const std::string_view run = text.substr(0, text.find_first_not_of("0123456789"));
        text.remove_prefix(run.size());
        return run;
    };
    const auto spells = [&](std::string_view word) {
        return std::ranges::equal(text, word, [](char c, char lower) { return (c | ' ') == lower; });
    };

    const double sign = take("-") ? -1 : 1;
    if (spells("inf") || spells("infinity")) return {sign * std::numeric_limits<double>::infinity()};
    if (spells("nan")) return {std::numeric_limits<double>::quiet_NaN()};
    std::string digits(take_digits());
    const std::string_view decimals = take(".") ? take_digits() : std::string_view();
    if (digits.append(decimals).empty()) return invalid;
    std::int64_t exponent = 0;
    if (take("eE")) {
        const bool negative = !take("+") && take("-");
        if (text.empty()) return invalid;
        constexpr std::int64_t beyond_any_text = std::int64_t{1} << 40;
        for (const char digit : take_digits()) exponent = std::min(10 * exponent + (digit - '0'), beyond_any_text);
        if (negative) exponent = -exponent;
    }
    if (!text.empty()) return invalid;

    const double size = std::strtod((digits + 'e' + std::to_string(exponent - std::ssize(decimals))).c_str(), nullptr);
    const bool vanished = size == 0 && digits.find_first_not_of('0') != std::string::npos;
    if (vanished || size > std::numeric_limits<double>::max()) return {0, std::errc::result_out_of_range};
    return {sign * size};
}

/// Reads all of `text` as std::from_chars does: no space, no plus sign in front, and no hexadecimal.
[[nodiscard]] inline parsed_real parse_real(std::string_view text) {
#ifdef __cpp_lib_to_chars
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return {value, end == text.data() + text.size() ? error : std::errc::invalid_argument};
#else
    return parse_real_by_strtod(text);
#endif
}

}  // namespace megaroute::detail::io
