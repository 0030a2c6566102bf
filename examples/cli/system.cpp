#include "system.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <system_error>

namespace cli {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

[[noreturn]] void fail_to_write(const std::string& path, int code = errno) {
    throw std::system_error(code, std::generic_category(), path + ": cannot write");
}

bool write_all(int descriptor, std::string_view text) {
    while (!text.empty()) {
        const auto written = ::write(descriptor, text.data(), text.size());
        if (written < 0 && errno != EINTR) return false;
        if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
    }
    return true;
}

bool is_standard_output(const std::string& path) {
    struct stat file{};
    struct stat output{};
    return ::stat(path.c_str(), &file) == 0 && ::fstat(STDOUT_FILENO, &output) == 0 && file.st_dev == output.st_dev &&
           file.st_ino == output.st_ino;
}

/// Whether `path` is a device or a pipe, which must not be replaced. Throws if it exists and cannot be written.
bool is_stream(const std::string& path) {
    struct stat status{};
    if (::stat(path.c_str(), &status) != 0) {
        if (errno != ENOENT) fail_to_write(path);
        return false;
    }
    if (S_ISDIR(status.st_mode)) fail_to_write(path, EISDIR);
    if (::access(path.c_str(), W_OK) != 0) fail_to_write(path);
    return !S_ISREG(status.st_mode);
}

/// A new file beside the target of `path`, removed unless it takes the target's place.
class replacement {
public:
    explicit replacement(const std::string& path)
        : path_(path),
          target_(fs::weakly_canonical(path)),
          temporary_((target_.parent_path() / ".megaroute-XXXXXX").string()),
          descriptor_(::mkstemp(temporary_.data())) {
        if (descriptor_ < 0) fail_to_write(path_);
    }
    replacement(const replacement&) = delete;
    replacement& operator=(const replacement&) = delete;
    ~replacement() {
        ::close(descriptor_);
        if (!temporary_.empty()) ::unlink(temporary_.c_str());
    }

    void commit(std::string_view text) {
        ::fchmod(descriptor_, permissions());  // some file systems have none, which is no reason to lose the result
        if (!write_all(descriptor_, text) || ::fsync(descriptor_) != 0) fail_to_write(path_);
        if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_);
        temporary_.clear();
    }

private:
    [[nodiscard]] mode_t permissions() const {
        if (struct stat old{}; ::stat(target_.c_str(), &old) == 0) return old.st_mode & 0777;
        const mode_t mask = ::umask(0);
        ::umask(mask);
        return 0666 & ~mask;
    }

    std::string path_;
    fs::path target_;
    std::string temporary_;
    int descriptor_;
};

std::atomic<bool> signalled = false;

void note_signal(int) { signalled = true; }

void handle_signals(void (*handler)(int)) {
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) std::signal(signal, handler);
}

}  // namespace

void check_writable(const std::string& path) {
    if (is_replaceable(path)) const replacement trial(path);
}

bool is_replaceable(const std::string& path) { return !is_standard_output(path) && !is_stream(path); }

void write_file(const std::string& path, std::string_view text) {
    if (is_standard_output(path)) {
        print(text);
    } else if (!is_stream(path)) {
        replacement(path).commit(text);
    } else if (!(std::ofstream(path, std::ios::binary) << text << std::flush)) {
        fail_to_write(path);
    }
}

void print(std::string_view text) {
    if (!write_all(STDOUT_FILENO, text)) fail_to_write("standard output");
}

double resident_bytes() {
    double size = 0;
    double pages = 0;
    if (std::ifstream("/proc/self/statm") >> size >> pages) return pages * static_cast<double>(::sysconf(_SC_PAGESIZE));
    rusage usage{};  // elsewhere the peak so far stands in
    ::getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return static_cast<double>(usage.ru_maxrss);
#else
    return 1024 * static_cast<double>(usage.ru_maxrss);
#endif
}

stop_on_signal::stop_on_signal() {
    handle_signals(note_signal);
    watcher_ = std::thread([this] { watch(); });
}

stop_on_signal::~stop_on_signal() {
    {
        const std::lock_guard lock(mutex_);
        finished_ = true;
    }
    wake_.notify_one();
    watcher_.join();
}

// A handler may do little more than set a flag, so a thread passes the request on. The default action comes back
// only after a pause, because `timeout` and mpirun can deliver one request twice.
void stop_on_signal::watch() {
    std::unique_lock lock(mutex_);
    const auto sleep = [&](auto time) { wake_.wait_for(lock, time, [&] { return finished_; }); };
    while (!signalled && !finished_) sleep(20ms);
    if (signalled) source_.request_stop();
    sleep(1s);
    handle_signals(SIG_DFL);
}

status_line::~status_line() {
    if (shown_) write_all(STDERR_FILENO, "\r\x1B[K");
}

bool status_line::available() {
    const char* const terminal = std::getenv("TERM");
    return ::isatty(STDERR_FILENO) == 1 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

void status_line::show(std::string_view text) {
    winsize window{};  // a line that wraps could not be rewritten
    if (::ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0)
        text = text.substr(0, window.ws_col - 1U);
    write_all(STDERR_FILENO, std::string("\r").append(text).append("\x1B[K"));
    shown_ = true;
}

}  // namespace cli
