#pragma once

#include <string>

namespace megaroute {

/// The promises of a cost model, as problem/cost_model.hpp states them.
enum class law {
    numeric,     ///< no result is NaN or minus infinity, and no term is `forbidden`
    repeatable,  ///< the same arguments give the same result
    nonnegative,
    additive,
    separable,
    lower_bound,
    submodular,
    relaxation,  ///< no step of the relaxation costs more
    least_travel,
    dominance,    ///< of a resource, as problem/resource.hpp states it
    state_order,  ///< of two states of a resource, exactly one is less, or else they are equal
};

struct broken_law {
    megaroute::law law = law::numeric;
    std::string message{};  ///< the step at which it broke, and the numbers that disagree
    /// True for a law that is not broken but undeclared. The message then gives the line to add.
    bool is_advice = false;
};

}  // namespace megaroute
