#include "supervisor.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <tuple>
#include <utility>

namespace cli {
namespace {

std::atomic<bool> signalled = false;

void note_signal(int) { signalled = true; }

void handle_signals(void (*handler)(int)) {
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) std::signal(signal, handler);
}

}  // namespace

supervisor::supervisor() {
    handle_signals(note_signal);
    watcher_ = std::thread([this] { watch(); });
}

supervisor::~supervisor() {
    {
        const std::lock_guard lock(mutex_);
        finished_ = true;
    }
    wake_.notify_one();
    watcher_.join();
    handle_signals(SIG_DFL);
}

void supervisor::enter(phase next) {
    const std::lock_guard lock(mutex_);
    phase_ = std::move(next);
    patience_ends_.reset();
}

void supervisor::protect(const std::function<void()>& action) {
    const std::lock_guard lock(busy_);
    action();
}

// A handler may do little more than set a flag, so this thread passes the request on. The default action comes back
// only after a pause, because `timeout` and mpirun can deliver one request twice.
void supervisor::watch() {
    using namespace std::chrono_literals;
    std::optional<clock::time_point> asked;
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, 20ms, [&] { return finished_; })) {
        const clock::time_point now = clock::now();
        if (signalled && !asked) {
            asked = now;
            patience_ends_ = now + phase_.patience;
            source_.request_stop();
        }
        if (asked && now > *asked + 1s) handle_signals(SIG_DFL);
        if (!phase_.abandon) continue;
        if (patience_ends_ && now >= *patience_ends_) abandon(megaroute::stop_reason::cancelled);
        if (phase_.deadline && now >= *phase_.deadline) abandon(megaroute::stop_reason::time_limit);
    }
}

void supervisor::abandon(megaroute::stop_reason reason) {
    // A protected write to a pipe may never end, so the wait for it is short.
    std::ignore = busy_.try_lock_for(std::chrono::milliseconds(200));
    std::_Exit(phase_.abandon(reason));
}

}  // namespace cli
