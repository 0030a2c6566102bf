// The one place where input is read and decoded. Every reader but that of DXF takes a text_file.
#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <istream>
#include <megaroute/io/detail/encoding.hpp>
#include <megaroute/io/parse_error.hpp>
#include <string>
#include <system_error>
#include <utility>

namespace megaroute {

/// A file's contents as UTF-8 with "\n" line ends. A no-break space becomes a plain one.
class text_file {
public:
    /// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Windows-1252: only
    /// names and comments can tell one code page from another. Throws parse_error when `bytes` is not text.
    text_file(std::string name, std::string bytes)
        : name_(std::move(name)), text_(detail::io::decode(std::move(bytes), name_)) {}

    /// What messages call the file.
    [[nodiscard]] const std::string& name() const noexcept { return name_; }
    [[nodiscard]] const std::string& text() const noexcept { return text_; }

private:
    std::string name_;
    std::string text_;
};

namespace detail::io {

inline void check_file_size(std::uintmax_t bytes, const std::string& name) {
    if (bytes > std::uintmax_t{1} << 30) throw parse_error(name, 0, "the file is larger than the limit of 1 GiB");
}

/// `expected` is the size of the input where that is known. A string that grows would at times be held twice.
[[nodiscard]] inline std::string read_all(std::istream& input, const std::string& name, std::size_t expected) {
    std::string bytes;
    bytes.reserve(expected);
    std::string block(std::size_t{1} << 16, '\0');
    while (input.read(block.data(), static_cast<std::streamsize>(block.size())).gcount() > 0) {
        const auto count = static_cast<std::size_t>(input.gcount());
        check_file_size(bytes.size() + count, name);
        bytes.append(block, 0, count);
    }
    if (input.bad() || !input.eof()) throw parse_error(name, 0, "reading failed");
    return bytes;
}

}  // namespace detail::io

/// Reads a binary stream to its end without decoding it, for a caller that tells formats apart by their contents.
/// Throws parse_error, which calls the stream `name`, when it fails or holds more than 1 GiB.
[[nodiscard]] inline std::string read_bytes(std::istream& input, const std::string& name) {
    return detail::io::read_all(input, name, 0);
}

/// Reads a whole file without decoding it. Throws parse_error when it cannot be read or holds more than 1 GiB.
[[nodiscard]] inline std::string read_bytes(const std::filesystem::path& path) {
    const std::string name = path.string();
    std::error_code no_size;  // a pipe has none, and is measured as it is read
    if (std::filesystem::is_directory(path, no_size)) throw parse_error(name, 0, "this is a folder, not a file");
    const std::uintmax_t size = std::filesystem::file_size(path, no_size);
    if (!no_size) detail::io::check_file_size(size, name);
    std::ifstream input(path, std::ios::binary);
    if (!input) throw parse_error(name, 0, "cannot open: " + std::generic_category().message(errno));
    return detail::io::read_all(input, name, no_size ? 0 : static_cast<std::size_t>(size));
}

namespace detail::io {
using megaroute::read_bytes;  // Copies of the command line of release 0.1 call it by this name.
}  // namespace detail::io

/// Reads a binary stream to its end. Throws parse_error when it fails, is not text or holds more than 1 GiB.
[[nodiscard]] inline text_file read_text(std::istream& input, std::string name) {
    std::string bytes = read_bytes(input, name);
    return {std::move(name), std::move(bytes)};
}

[[nodiscard]] inline text_file read_text(const std::filesystem::path& path) {
    return {path.string(), read_bytes(path)};
}

}  // namespace megaroute
