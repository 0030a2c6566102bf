// Holds a whole command to its time limit, and answers signals in each of its phases.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <megaroute/result.hpp>
#include <megaroute/stop_token.hpp>
#include <mutex>
#include <optional>
#include <thread>

namespace cli {

/// While it lives, SIGINT, SIGTERM and SIGUSR1 ask for a stop, and a second later they end the process again.
///
/// The solver watches the token. Building a model and drawing a picture cannot be interrupted, so for those phases the
/// supervisor's own thread says what is known and ends the process.
class supervisor {
public:
    using clock = std::chrono::steady_clock;

    struct phase {
        /// Called on the supervisor's thread. It returns the exit status. Without it, the phase is never abandoned.
        std::function<int(megaroute::stop_reason)> abandon{};
        std::optional<clock::time_point> deadline{};
        std::chrono::milliseconds patience{0};  ///< for the phase to end by itself after a signal
    };

    supervisor();
    supervisor(const supervisor&) = delete;
    supervisor& operator=(const supervisor&) = delete;
    ~supervisor();

    [[nodiscard]] megaroute::stop_token token() const { return source_.get_token(); }

    /// A signal that came during an earlier phase has had its answer, and does not end this one.
    void enter(phase next);
    /// Runs a short action, such as replacing a file, that the end of the process should not cut in two.
    void protect(const std::function<void()>& action);

private:
    void watch();
    [[noreturn]] void abandon(megaroute::stop_reason reason);

    megaroute::stop_source source_;
    std::timed_mutex busy_;
    std::mutex mutex_;  ///< guards the three members below
    phase phase_;
    std::optional<clock::time_point> patience_ends_;
    bool finished_ = false;
    std::condition_variable wake_;
    std::thread watcher_;
};

}  // namespace cli
