#pragma once

#include <megaroute/detail/engine.hpp>

namespace testing {

/// Allows or forbids the plain recurrence while this object lives. With it forbidden, the automatic method treats a
/// small problem as it does a large one.
class recurrence_switch {
public:
    explicit recurrence_switch(bool allowed) : before_(megaroute::detail::allows_recurrence.exchange(allowed)) {}
    recurrence_switch(const recurrence_switch&) = delete;
    recurrence_switch& operator=(const recurrence_switch&) = delete;
    ~recurrence_switch() { megaroute::detail::allows_recurrence = before_; }

private:
    bool before_;
};

}  // namespace testing
