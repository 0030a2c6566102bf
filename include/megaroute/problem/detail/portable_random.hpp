#pragma once

#include <cstdint>
#include <megaroute/detail/assert.hpp>

namespace megaroute::detail {

/// SplitMix64. Unlike the standard distributions, it draws the same numbers with every compiler and library.
class portable_random {
public:
    explicit portable_random(std::uint64_t seed) noexcept : state_(seed) {}

    std::uint64_t next() noexcept {
        std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31);
    }

    /// Requires count > 0.
    std::uint64_t below(std::uint64_t count) noexcept {
        MEGAROUTE_DETAIL_ASSERT(count > 0);
        return next() % count;
    }

    /// Both ends included.
    std::int64_t between(std::int64_t least, std::int64_t most) noexcept {
        return least + static_cast<std::int64_t>(below(static_cast<std::uint64_t>(most - least) + 1));
    }

    /// In [0, 1).
    double fraction() noexcept { return static_cast<double>(next() >> 11) * 0x1p-53; }

private:
    std::uint64_t state_;
};

}  // namespace megaroute::detail
