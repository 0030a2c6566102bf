// What the program needs from POSIX.
#pragma once

#include <string>
#include <string_view>

namespace cli {

/// Throws std::system_error now if write_file(path) would fail. Leaves nothing behind.
void check_writable(const std::string& path);

/// Replaces a file in one step, so that nobody sees half of it. A device, a pipe, and a file that may be written but
/// not replaced are written directly.
void write_file(const std::string& path, std::string_view text);

/// Whether write_file(path) replaces a file, and so can be called again and again.
[[nodiscard]] bool is_replaceable(const std::string& path);

[[nodiscard]] bool is_standard_output(const std::string& path);
/// Whether two paths lead to one file, which need not exist yet. An empty path leads to none.
[[nodiscard]] bool is_same_file(const std::string& a, const std::string& b);

/// Throws std::system_error when standard output does not take all of `text`.
void print(std::string_view text);

/// Writes one line to standard error. Control characters, which a name in a file may hold, become spaces.
void complain(std::string_view message);

/// Makes a write past `ulimit -f` fail as one to a full disk does, where it would otherwise kill the process.
void survive_file_size_limit();

/// One line on standard error that is rewritten in place, and erased at the end.
class status_line {
public:
    status_line() = default;
    status_line(const status_line&) = delete;
    status_line& operator=(const status_line&) = delete;
    ~status_line();

    /// Whether standard error is a terminal that can do this.
    [[nodiscard]] static bool available();
    void show(std::string_view text);

private:
    bool shown_ = false;
};

}  // namespace cli
