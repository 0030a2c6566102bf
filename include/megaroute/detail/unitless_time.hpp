#pragma once

#include <megaroute/options.hpp>
#include <type_traits>

namespace megaroute::detail {

/// What `{.time_limit = 5}` matches where `options` does not, so that an overload can say what is wrong. It has the
/// members of `options`, and cannot be made without a bare number.
struct unitless_options {
    struct anything {
        anything() = default;
        template <class Value>
        anything(const Value& /*value*/) {}
    };
    struct number {
        template <class Number>
            requires std::is_arithmetic_v<Number>
        number(Number /*value*/) {}
    };

    anything method{}, objective{};
    number time_limit;
    anything memory_limit{}, work_limit{}, threads{}, width{}, seed{}, initial{}, stop{}, on_progress{}, on_solution{};
};

/// Naming its `options` is the error.
template <class Model>
struct time_needs_unit {
    static_assert(sizeof(Model*) == 0,
                  "megaroute: a time limit needs a unit: write megaroute::seconds(5) or "
                  "std::chrono::milliseconds(500), not a bare number");
    using options = megaroute::options;
};

}  // namespace megaroute::detail
