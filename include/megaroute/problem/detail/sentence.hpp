#pragma once

#include <cstddef>
#include <initializer_list>
#include <megaroute/detail/platform.hpp>
#include <string>

namespace megaroute::detail {

/// A text or a whole number in a message.
struct sentence_part {
    sentence_part(const char* words) noexcept : text(words) {}
    sentence_part(const std::string& words) noexcept : text(words.c_str()) {}
    sentence_part(std::size_t count) noexcept : number(count) {}

    const char* text = nullptr;
    std::size_t number = 0;
};

/// Joins the parts of a message. A chain of `+` would compile into far more code at each place that may throw.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline std::string sentence(std::initializer_list<sentence_part> parts) {
    std::string whole;
    for (const sentence_part& part : parts)
        part.text != nullptr ? whole += part.text : whole += std::to_string(part.number);
    return whole;
}

template <class Error>
[[noreturn]] MEGAROUTE_DETAIL_COLD void fail_with(std::initializer_list<sentence_part> parts) {
    throw Error(sentence(parts));
}

}  // namespace megaroute::detail
