#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/simd/sketch_kernels.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <span>

namespace megaroute::detail {

/// Converts amounts that are not negative to entries of a sketch. It rounds down, and saturates.
class sketch_scale {
public:
    explicit sketch_scale(double unit) noexcept
        : most_(unit * simd::saturated), per_unit_((1 - rounding_error(4, 1)) / unit) {}

    [[nodiscard]] std::uint16_t operator()(double amount) const noexcept {
        return static_cast<std::uint16_t>(std::min(amount, most_) * per_unit_);
    }

private:
    double most_;
    double per_unit_;
};

/// The linear costs of one arc, as a bound reads them. A step costs the least, over its linear costs, of the base plus
/// the terms of the pending tasks.
///
/// `base` and `terms` are the envelope: the least base, and the least term of each task. With one linear cost, that is
/// the cost itself. With several, the sketch holds what each adds to the envelope, rounded down to 16 bits, so the
/// bases and the terms that are read here may be slightly too low, and are never too high.
template <class Cost>
struct arc_costs {
    const Cost* base = nullptr;
    const Cost* terms = nullptr;  ///< padded with zeros to term_width(); null when there are none
    std::size_t count = 0;        ///< the number of linear costs; zero if the step is forbidden
    const void* sketch = nullptr;
    std::size_t tasks = 0;  ///< the number of tasks that the sketch has rows for
    double unit = 0;        ///< of the sketch

    [[nodiscard]] double base_of(std::size_t p) const noexcept { return static_cast<double>(*base) + excess(p, 0); }
    [[nodiscard]] double term_of(std::size_t p, std::size_t u) const noexcept {
        return terms != nullptr ? static_cast<double>(terms[u]) + excess(p, u + 1) : 0;
    }

    /// The number of columns of the sketch, which has some to spare.
    [[nodiscard]] std::size_t columns() const noexcept { return round_up(count, simd::sketch_block); }
    /// Returns the index of an entry of the sketch. Row 0 is for the bases, and row u + 1 for task u.
    [[nodiscard]] std::size_t entry_at(std::size_t p, std::size_t row) const noexcept {
        return (p / simd::sketch_block * (tasks + 1) + row) * simd::sketch_block + p % simd::sketch_block;
    }
    [[nodiscard]] simd::sketch_rows rows_of(std::span<const std::uint32_t> listed,
                                            const std::uint16_t* caps = nullptr) const noexcept {
        return {sketch, columns(), tasks + 1, listed, caps};
    }

private:
    [[nodiscard]] double excess(std::size_t p, std::size_t row) const noexcept {
        if (sketch == nullptr) return 0;
        std::uint16_t entry = 0;
        std::memcpy(&entry, static_cast<const std::uint16_t*>(sketch) + entry_at(p, row), sizeof(entry));
        return unit * entry;
    }
};

}  // namespace megaroute::detail
