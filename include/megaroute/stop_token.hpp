#pragma once

// megaroute::stop_source and megaroute::stop_token are the standard ones. Where the standard library lacks those, as
// libc++ does before version 20, they are stand-ins that can ask for a stop and tell of one.

#include <version>

#ifdef __cpp_lib_jthread

#include <stop_token>

namespace megaroute {

using std::stop_source;
using std::stop_token;

}  // namespace megaroute

#else

#include <atomic>
#include <memory>
#include <utility>

namespace megaroute {

class stop_token {
public:
    stop_token() = default;

    [[nodiscard]] bool stop_requested() const noexcept { return flag_ != nullptr && flag_->load(); }

private:
    friend class stop_source;
    explicit stop_token(std::shared_ptr<const std::atomic<bool>> flag) noexcept : flag_(std::move(flag)) {}

    std::shared_ptr<const std::atomic<bool>> flag_;
};

class stop_source {
public:
    /// True for the first request.
    bool request_stop() noexcept { return !flag_->exchange(true); }
    [[nodiscard]] bool stop_requested() const noexcept { return flag_->load(); }
    [[nodiscard]] stop_token get_token() const noexcept { return stop_token(flag_); }

private:
    std::shared_ptr<std::atomic<bool>> flag_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace megaroute

#endif
