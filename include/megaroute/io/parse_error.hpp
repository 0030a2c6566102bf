#pragma once

#include <cstddef>
#include <megaroute/problem/errors.hpp>
#include <string>

namespace megaroute {

/// A file is unreadable, broken, ambiguous or over a limit. what() is "file:line: cause", or "file: cause".
class parse_error : public error {
public:
    parse_error(const std::string& file, std::size_t line, const std::string& cause)
        : error(file + (line == 0 ? "" : ":" + std::to_string(line)) + ": " + cause), line_(line) {}

    /// One-based, or 0 when no single line is at fault.
    [[nodiscard]] std::size_t line() const noexcept { return line_; }

private:
    std::size_t line_;
};

}  // namespace megaroute
