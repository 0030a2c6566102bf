#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <megaroute/io/text.hpp>
#include <string>

namespace fuzz {

/// Ends the run, so that libFuzzer keeps the input.
inline void require(bool condition) {
    if (!condition) std::abort();
}

/// Decodes an input, and holds the decoder to its promise.
inline megaroute::text_file decode(const std::uint8_t* data, std::size_t size) {
    megaroute::text_file file("input", std::string(data, data + size));
    require(megaroute::detail::io::is_utf8(file.text()) && file.text().find('\r') == std::string::npos);
    return file;
}

}  // namespace fuzz
