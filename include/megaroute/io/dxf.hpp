// Reads a DXF drawing, text or binary, from R12 to 2018, as a cutting job in millimetres.
#pragma once

#include <algorithm>
#include <filesystem>
#include <megaroute/io/detail/dxf/reader.hpp>
#include <megaroute/io/drawing.hpp>
#include <megaroute/io/text.hpp>
#include <string>
#include <string_view>

namespace megaroute {
namespace detail::dxf {

/// Text as bytes of one each, without a byte-order mark.
[[nodiscard]] inline std::string narrowed(std::string bytes, const std::string& name) {
    if (const auto wide = io::detect_wide(bytes)) bytes = io::from_wide(bytes, *wide, name);
    while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
    return bytes;
}

}  // namespace detail::dxf

/// Whether a file begins as a DXF or a DWG drawing does.
[[nodiscard]] inline bool is_drawing(std::string_view bytes) {
    if (bytes.starts_with(detail::dxf::binary_mark) || detail::dxf::is_dwg(bytes)) return true;
    std::string head(bytes.substr(0, 256));
    std::erase_if(head, [](char c) { return c == '\0' || static_cast<unsigned char>(c) >= 0x80; });
    const std::string_view text = detail::io::trim(head);
    const std::string_view code = detail::io::first_word(text);
    const std::string_view value = detail::io::trim(text.substr(code.size()));
    if (code == "0") return value.starts_with("SECTION");
    // A matrix of 999 rows begins like a comment, but has no sections.
    return code == "999" && (bytes.substr(0, 1U << 16).find("SECTION") != std::string_view::npos ||
                             value.find_first_not_of("0123456789+-.eE, \t\r\n") != std::string_view::npos);
}

/// `name` is what messages call the file. Throws parse_error, or invalid_options.
[[nodiscard]] inline drawing read_dxf(const std::string& name, std::string bytes, const dxf_options& how = {}) {
    if (!(how.tolerance >= 1e-6 && how.tolerance <= 1e3))
        throw invalid_options("the tolerance must be from 1e-6 to 1000");
    if (how.unit && !(*how.unit > 0 && *how.unit <= 1e9)) throw invalid_options("the unit must be positive");
    if (detail::dxf::is_dwg(bytes)) {
        throw parse_error(name, 0,
                          "this is a DWG file; export it as DXF, with Save As or DXFOUT in a CAD program, or with "
                          "LibreDWG's dwg2dxf");
    }
    bytes = detail::dxf::narrowed(std::move(bytes), name);
    const detail::dxf::document file(bytes, name);
    return detail::dxf::drawing_reader(file, how).finish();
}

[[nodiscard]] inline drawing read_dxf(const std::filesystem::path& path, const dxf_options& how = {}) {
    return read_dxf(path.string(), read_bytes(path), how);
}

}  // namespace megaroute
