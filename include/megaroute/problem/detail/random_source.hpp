#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>

namespace megaroute::detail {

/// The SplitMix64 finaliser: a one-to-one map in which every bit of the result depends on every bit of `x`.
[[nodiscard]] constexpr std::uint64_t mix(std::uint64_t x) noexcept {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

/// The SplitMix64 generator, with its own distributions. Those of the standard library differ between implementations,
/// and a seed must give the same numbers everywhere.
class random_source {
public:
    /// Mixes the seed first, so that seeds with a pattern, such as task numbers, give unrelated streams.
    explicit random_source(std::uint64_t seed) noexcept : state_(mix(seed)) {}

    /// Starts from `state` without mixing it. The public job generators use this, because the job that a seed gives
    /// must never change.
    [[nodiscard]] static random_source from_state(std::uint64_t state) noexcept {
        random_source random(0);
        random.state_ = state;
        return random;
    }

    std::uint64_t next() noexcept { return mix(state_ += 0x9e3779b97f4a7c15U); }

    /// Returns a number in [0, count) without a division. Requires a count below 2^32.
    std::size_t below(std::size_t count) noexcept { return ((next() >> 32) * count) >> 32; }

    /// Returns a number in [0, count) for a count of any size. Requires count > 0.
    std::uint64_t modulo(std::uint64_t count) noexcept {
        MEGAROUTE_DETAIL_ASSERT(count > 0);
        return next() % count;
    }

    /// Returns a number in [least, most].
    std::int64_t between(std::int64_t least, std::int64_t most) noexcept {
        return least + static_cast<std::int64_t>(modulo(static_cast<std::uint64_t>(most - least) + 1));
    }

    /// Returns a number in [0, 1).
    double fraction() noexcept { return static_cast<double>(next() >> 11) * 0x1p-53; }
    /// Returns a number in (0, 1], whose logarithm is therefore finite.
    double unit() noexcept { return fraction() + 0x1p-53; }
    bool chance(double probability) noexcept { return unit() <= probability; }

private:
    std::uint64_t state_;
};

}  // namespace megaroute::detail
