#include "system.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <tuple>

#include "strings.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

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

/// Follows links, also one to a file that does not exist yet.
fs::path target_of(const std::string& path) {
    constexpr int most_links = 40;
    fs::path target = fs::absolute(path);
    for (int k = 0; k < most_links && fs::is_symlink(target) && !fs::exists(target); ++k)
        target = target.parent_path() / fs::read_symlink(target);
    return fs::weakly_canonical(target);
}

/// Does not create the file.
void write_in_place(const std::string& path, std::string_view text) {
    const int descriptor = ::open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC);
    if (descriptor < 0) fail_to_write(path);
    const int code = write_all(descriptor, text) ? 0 : errno;
    if (::close(descriptor) != 0 || code != 0) fail_to_write(path, code != 0 ? code : errno);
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
          target_(target_of(path)),
          temporary_((target_.parent_path() / ".megaroute-XXXXXX").string()),
          descriptor_(::mkstemp(temporary_.data())) {
        if (descriptor_ >= 0) return;
        const int code = errno;
        temporary_.clear();
        // A file in a folder that takes no new ones may still be written in place.
        if ((code != EACCES && code != EPERM && code != EROFS) || !fs::exists(target_)) fail_to_write(path_, code);
    }
    replacement(const replacement&) = delete;
    replacement& operator=(const replacement&) = delete;
    ~replacement() {
        if (descriptor_ >= 0) ::close(descriptor_);
        if (!temporary_.empty()) ::unlink(temporary_.c_str());
    }

    void commit(std::string_view text) {
        if (descriptor_ < 0) return write_in_place(path_, text);
        copy_owner_and_mode();
        if (!write_all(descriptor_, text) || ::fsync(descriptor_) != 0) fail_to_write(path_);
        if (std::rename(temporary_.c_str(), target_.c_str()) == 0) return temporary_.clear();
        // The file is mounted into a container, or is another user's in a sticky folder.
        if (errno != EBUSY && errno != EPERM && errno != EACCES && errno != EXDEV) fail_to_write(path_);
        write_in_place(path_, text);
    }

private:
    /// Some file systems have neither, and most users may not give a file away, which is no reason to lose the result.
    void copy_owner_and_mode() const {
        if (struct stat old{}; ::stat(target_.c_str(), &old) == 0) {
            if (::fchown(descriptor_, old.st_uid, old.st_gid) != 0)
                std::ignore = ::fchown(descriptor_, static_cast<uid_t>(-1), old.st_gid);
            ::fchmod(descriptor_, old.st_mode & 0777);
            return;
        }
        const mode_t mask = ::umask(0);
        ::umask(mask);
        ::fchmod(descriptor_, 0666 & ~mask);
    }

    std::string path_;
    fs::path target_;
    std::string temporary_;
    int descriptor_;
};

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
    } else {
        write_in_place(path, text);
    }
}

void print(std::string_view text) {
    if (!write_all(STDOUT_FILENO, text)) fail_to_write("standard output");
}

bool is_standard_output(const std::string& path) {
    struct stat file{};
    struct stat output{};
    return ::stat(path.c_str(), &file) == 0 && ::fstat(STDOUT_FILENO, &output) == 0 && file.st_dev == output.st_dev &&
           file.st_ino == output.st_ino;
}

bool is_same_file(const std::string& a, const std::string& b) {
    return !a.empty() && !b.empty() && target_of(a) == target_of(b);
}

void complain(std::string_view message) { write_all(STDERR_FILENO, "megaroute: " + printable(message) + '\n'); }

void survive_file_size_limit() { std::signal(SIGXFSZ, SIG_IGN); }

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
