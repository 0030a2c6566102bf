// Named options for the tests on random problems, so that a reader sees what is covered and a failure says what failed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/problem/solution.hpp>
#include <numeric>
#include <string>
#include <vector>

#include "random_models.hpp"

namespace testing {

template <class Value>
struct option {
    const char* name;
    Value value;
    std::size_t weight = 1;  ///< how many turns the option takes in each round through its table
};

template <class Value>
using option_table = std::vector<option<Value>>;

/// The options of one trial. Consecutive trials go round every table at once, so that a short run meets every option,
/// and they meet every combination of options before they repeat one. A trial's number is also the seed of its numbers.
class scenario {
public:
    explicit scenario(std::uint64_t number) : number_(number), name_("seed " + std::to_string(number)) {}

    template <class Value>
    Value pick(const option_table<Value>& table) {
        std::vector<const option<Value>*> turns;
        for (const option<Value>& row : table) turns.insert(turns.end(), row.weight, &row);
        const option<Value>& chosen = *turns[next_turn(turns.size())];
        name_.append(", ").append(chosen.name);
        return chosen.value;
    }

    /// Picks a number from `least` to `most`, both included.
    std::size_t count(const char* what, std::size_t least, std::size_t most) {
        const std::size_t chosen = least + next_turn(most - least + 1);
        name_.append(", ").append(what).append(": ").append(std::to_string(chosen));
        return chosen;
    }

    /// Whether this trial has a feature that one trial in `period` has.
    bool one_in(std::size_t period, const char* feature) {
        const bool chosen = next_turn(period) == 0;
        if (chosen) name_.append(", ").append(feature);
        return chosen;
    }

    [[nodiscard]] std::uint64_t seed() const { return number_; }
    /// Lists the options that were picked so far.
    [[nodiscard]] const std::string& name() const { return name_; }

private:
    /// Tables whose sizes share a factor would stay in step, so the later one skips a turn whenever they come round.
    std::size_t next_turn(std::uint64_t size) {
        std::uint64_t coprime = combinations_;
        while (std::gcd(coprime, size) > 1) coprime /= std::gcd(coprime, size);
        const std::uint64_t related = combinations_ / coprime;
        combinations_ *= size;
        return static_cast<std::size_t>((number_ + number_ % (related * size) / std::lcm(related, size)) % size);
    }

    std::uint64_t number_;
    std::uint64_t combinations_ = 1;
    std::string name_;
};

inline const option_table<model_kind> additive_models{
    {"travel only", model_kind::travel_only},
    {"static costs", model_kind::static_costs},
    {"additive work", model_kind::additive_work},
    {"additive costs", model_kind::additive},
    {"additive and separable costs", model_kind::additive_separable},
    {"additive costs that are declared nonnegative", model_kind::additive_nonnegative},
    {"additive costs with their own bound", model_kind::additive_own_bound},
};

inline const option_table<model_kind> all_models = [] {
    option_table<model_kind> table{
        {"general costs", model_kind::general},
        {"separable costs", model_kind::separable},
        {"general costs that are declared nonnegative", model_kind::general_nonnegative},
        {"separable costs with their own bound", model_kind::separable_own_bound},
    };
    table.insert(table.end(), additive_models.begin(), additive_models.end());
    return table;
}();

inline const option_table<megaroute::objective> objectives{
    {"bottleneck", megaroute::objective::bottleneck},
    {"sum", megaroute::objective::sum, 4},
};

/// Picks a vector path, and makes the solver take it while this object lives, if the processor has it.
class vector_path {
public:
    explicit vector_path(scenario& trial) {
        using megaroute::detail::simd::path;
        force(trial.pick<path>({{"portable", path::portable}, {"AVX2", path::avx2}}));
    }
    ~vector_path() { force(megaroute::detail::simd::best_path()); }
};

}  // namespace testing
