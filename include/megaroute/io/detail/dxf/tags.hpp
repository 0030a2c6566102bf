// A DXF file, text or binary, is a list of tags: a group code and a value.
#pragma once

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/numbers.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace megaroute::detail::dxf {

inline constexpr std::string_view binary_mark{"AutoCAD Binary DXF\r\n\x1A\0", 22};

struct tag {
    int code = 0;
    std::string_view value;  ///< in a binary file, the bytes of a number
    std::size_t place = 0;   ///< the line of the value, or in a binary file the offset of the tag
};

[[nodiscard]] inline bool is_dwg(std::string_view bytes) noexcept {
    return bytes.size() > 6 && (bytes.starts_with("AC10") || bytes.starts_with("AC2.") || bytes.starts_with("AC1.")) &&
           bytes[6] == '\0';
}

/// Reads the tags of a file in order. It refers to the bytes and the file name, which must outlive it.
class tag_reader {
public:
    tag_reader(std::string_view bytes, const std::string& file)
        : file_(&file), bytes_(bytes), binary_(bytes.starts_with(binary_mark)), at_(binary_ ? binary_mark.size() : 0) {
        // A binary R12 file has codes of one byte, and later ones of two. The first code is 0 and its value is not
        // empty, so a second zero byte means two.
        wide_codes_ = binary_ && bytes.size() > at_ + 1 && bytes[at_ + 1] == '\0';
    }

    [[nodiscard]] bool is_binary() const noexcept { return binary_; }
    [[nodiscard]] std::size_t place() const noexcept { return binary_ ? at_ : line_; }

    /// Returns the next tag that is not a comment, or nothing at the end of the file.
    [[nodiscard]] std::optional<tag> next() {
        constexpr int comment = 999;
        std::optional<tag> found;
        while ((found = binary_ ? next_binary() : next_text()) && found->code == comment) {
        }
        return found;
    }

    /// Returns the value of a tag as a finite number, or throws parse_error.
    [[nodiscard]] double number(const tag& item) const {
        double value = 0;
        if (binary_) {
            value = width_of(item.code) == 8 && !is_whole(item.code) ? std::bit_cast<double>(bits_of(item.value))
                                                                     : static_cast<double>(signed_of(item.value));
        } else {
            const std::string_view digits = item.value.substr(item.value.starts_with('+') ? 1 : 0);
            io::parsed_real read = io::parse_real(digits);
            if (read.error != std::errc{}) {  // some exporters follow their locale
                std::string with_point(digits);
                std::ranges::replace(with_point, ',', '.');
                read = io::parse_real(with_point);
            }
            if (read.error != std::errc{})
                fail(item.place, "group " + std::to_string(item.code) + " needs a number, not " + excerpt(item.value));
            value = read.value;
        }
        if (kind_of(value) != number_kind::ordinary)
            fail(item.place, "group " + std::to_string(item.code) + " needs a finite number");
        return value;
    }

    [[noreturn]] void fail(std::size_t place, const std::string& cause) const {
        throw parse_error(*file_, binary_ ? 0 : place,
                          binary_ ? "byte " + std::to_string(place) + ": " + cause : cause);
    }
    [[nodiscard]] static std::string excerpt(std::string_view bytes) {
        return io::excerpt(io::is_utf8(bytes) ? std::string(bytes) : io::from_windows_1252(bytes.substr(0, 99)));
    }

private:
    std::string_view next_line() noexcept {
        std::size_t end = at_;
        while (end < bytes_.size() && bytes_[end] != '\n' && bytes_[end] != '\r') ++end;
        const std::string_view line = bytes_.substr(at_, end - at_);
        // Text that was converted twice ends its lines in "\r\r\n".
        const std::size_t feed = bytes_.substr(end, 3).find_first_not_of('\r');
        const bool fed = feed != std::string_view::npos && bytes_[end + feed] == '\n';
        at_ = std::min(bytes_.size(), end + (fed ? feed : 0) + 1);
        ++line_;
        return io::trim(line);
    }

    std::optional<tag> next_text() {
        std::string_view code;
        while (code.empty() && at_ < bytes_.size()) code = next_line();
        if (code.empty() || code == "\x1A") return std::nullopt;
        tag item;
        const auto [end, error] = std::from_chars(code.data(), code.data() + code.size(), item.code);
        if (error != std::errc{} || end != code.data() + code.size())
            fail(line_, "expected a group code, found " + excerpt(code));
        if (at_ == bytes_.size()) fail(line_, "the file ends before the value of group " + std::to_string(item.code));
        item.value = next_line();
        item.place = line_;
        return item;
    }

    std::optional<tag> next_binary() {
        if (at_ == bytes_.size()) return std::nullopt;
        tag item{.value = {}, .place = at_};
        item.code = static_cast<int>(bits_of(take(wide_codes_ ? 2 : 1)));
        if (!wide_codes_ && item.code == 255) item.code = static_cast<int>(bits_of(take(2)));
        if ((item.code >= 310 && item.code < 320) || item.code == 1004) {
            item.value = take(static_cast<std::size_t>(bits_of(take(1))));
        } else if (const std::size_t width = width_of(item.code); width > 0) {
            item.value = take(width);
        } else {
            item.value = take(std::min(bytes_.find('\0', at_), bytes_.size()) - at_);
            take(1);
        }
        return item;
    }

    std::string_view take(std::size_t count) {
        if (count > bytes_.size() - at_) fail(at_, "the file ends in the middle of a value");
        at_ += count;
        return bytes_.substr(at_ - count, count);
    }

    static std::uint64_t bits_of(std::string_view bytes) noexcept {
        std::uint64_t bits = 0;
        for (std::size_t k = std::min<std::size_t>(bytes.size(), 8); k-- > 0;) bits = bits << 8 | io::byte_at(bytes, k);
        return bits;
    }
    static std::int64_t signed_of(std::string_view bytes) noexcept {
        const std::uint64_t bits = bits_of(bytes);
        return bytes.size() == 2 ? static_cast<std::int16_t>(bits) : static_cast<std::int32_t>(bits);
    }

    static bool is_whole(int code) noexcept { return code / 10 == 16; }
    /// Returns the number of bytes of a group's value in a binary file, or 0 if the value is a string.
    static std::size_t width_of(int code) noexcept {
        const auto in = [code](int first, int last) { return code >= first && code <= last; };
        if (in(10, 59) || in(110, 149) || in(160, 169) || in(210, 239) || in(460, 469) || in(1010, 1059)) return 8;
        if (in(90, 99) || in(420, 429) || in(440, 459) || code == 1071) return 4;
        if (in(60, 79) || in(170, 179) || in(270, 289) || in(370, 389) || in(400, 409) || in(1060, 1070)) return 2;
        return in(290, 299) ? 1 : 0;
    }

    const std::string* file_;
    std::string_view bytes_;
    bool binary_;
    bool wide_codes_ = false;
    std::size_t at_;
    std::size_t line_ = 0;
};

}  // namespace megaroute::detail::dxf
