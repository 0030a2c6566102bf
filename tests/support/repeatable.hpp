#pragma once

#include <megaroute/options.hpp>

namespace testing {

/// Returns options for a test that drives the parts of the engine by themselves. Without a work limit, the engine times
/// the model and sizes its work by that, and under the sanitizers an ordinary model is slow on some runs only. So these
/// options have a work limit that is never reached.
[[nodiscard]] inline megaroute::options repeatable(megaroute::objective goal = megaroute::objective::sum) {
    return {.objective = goal, .work_limit = 1'000'000'000};
}

}  // namespace testing
