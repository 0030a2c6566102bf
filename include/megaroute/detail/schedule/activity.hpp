#pragma once

#include <algorithm>
#include <cstddef>

namespace megaroute::detail {

/// One kind of turn in the automatic method, such as a local search or a beam.
///
/// Each activity has a share of the effort. Its clock is the effort that it has had divided by that share, and the
/// activity whose clock is least runs next. Each turn is larger than the last, so whichever activity suits the job
/// costs a small multiple of what it would cost alone. A new activity is a file in activities/, which automatic.hpp
/// includes and adds in its constructor.
class activity {
public:
    activity() = default;
    activity(const activity&) = delete;
    activity& operator=(const activity&) = delete;
    virtual ~activity() = default;

    /// Returns the clock at which the next turn is due, or infinity if the activity has nothing to do now. All ranks
    /// must get the same answer.
    [[nodiscard]] virtual double due() const = 0;
    /// Returns the effort of the next turn. By default, that doubles the effort so far.
    [[nodiscard]] virtual double next_size(double first_size) const { return std::max(first_size, spent); }
    /// Takes a turn of about this much effort. An activity whose turns have sizes of their own may ignore it.
    virtual void run(double size) = 0;

    // The schedule keeps these two up to date.
    double spent = 0;               ///< the effort of all its turns so far
    std::size_t stalled_turns = 0;  ///< turns since the last one that found a better route
};

}  // namespace megaroute::detail
