#pragma once

#include <algorithm>
#include <cmath>
#include <megaroute/problem/cost_arithmetic.hpp>

namespace megaroute::detail {

/// Maps the cost of a step to its energy, which is what the step adds to the sum that the local search minimises. For a
/// sum, the energy is the cost. For a bottleneck it jumps to 1 at the value to beat. Below that value it is small but
/// rises steeply, which keeps the other steps from creeping up to it.
struct step_energy {
    bool bottleneck = false;
    double least = 0;    ///< the cheapest step of the best route
    double mark = 0;     ///< the value to beat
    double penalty = 0;  ///< the energy of a forbidden step

    [[nodiscard]] double operator()(double cost) const noexcept {
        if (!is_finite(cost)) return penalty;
        if (!bottleneck) return cost;
        const double height = std::max(0.0, (cost - least) / (mark - least));
        if (cost >= mark) return 1 + 2 * std::sqrt(std::min(height - 1, 1e4));
        const double fourth = height * height * height * height;
        return 0.02 * (fourth * fourth + 0.05 * height);
    }
};

}  // namespace megaroute::detail
