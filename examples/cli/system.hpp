// What the program needs from POSIX.
#pragma once

#include <condition_variable>
#include <megaroute/stop_token.hpp>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

namespace cli {

/// Throws std::system_error now if write_file(path) would fail. Leaves nothing behind.
void check_writable(const std::string& path);

/// Replaces a file in one step, so that nobody sees half of it. A device or a pipe is written directly.
void write_file(const std::string& path, std::string_view text);

/// Whether write_file(path) replaces a file, and so can be called again and again.
[[nodiscard]] bool is_replaceable(const std::string& path);

/// Throws std::system_error when standard output does not take all of `text`.
void print(std::string_view text);

[[nodiscard]] double resident_bytes();

/// While it lives, SIGINT, SIGTERM and SIGUSR1 ask for a stop. A second later they end the process again.
class stop_on_signal {
public:
    stop_on_signal();
    stop_on_signal(const stop_on_signal&) = delete;
    stop_on_signal& operator=(const stop_on_signal&) = delete;
    ~stop_on_signal();

    [[nodiscard]] megaroute::stop_token token() const { return source_.get_token(); }

private:
    void watch();

    megaroute::stop_source source_;
    std::mutex mutex_;
    std::condition_variable wake_;
    bool finished_ = false;
    std::thread watcher_;
};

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
