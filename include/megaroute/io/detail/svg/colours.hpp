#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>

namespace megaroute::detail::svg {

inline constexpr const char* ink = "#1f2937";
inline constexpr const char* muted = "#64748b";
inline constexpr const char* faint = "#b6c0cd";
inline constexpr const char* start_green = "#15803d";
inline constexpr const char* route_blue = "#2563eb";

/// Colours as 0xRRGGBB, from the least value to the greatest.
using ramp = std::array<std::uint32_t, 4>;
inline constexpr ramp leg_ramp{0x38A3D8, 0x4F46C8, 0xB02A8F, 0xE8321E};
inline constexpr ramp heat_ramp{0xFFFBEB, 0xFEF0BE, 0xFDD98F, 0xFBB573};

/// Spreads a ramp over the range of the values that it has been shown.
class colour_scale {
public:
    explicit colour_scale(const ramp& colours) : colours_(colours) {}

    void include(double value) noexcept {
        least_ = std::min(least_, value);
        most_ = std::max(most_, value);
    }
    [[nodiscard]] bool empty() const noexcept { return least_ > most_; }
    [[nodiscard]] double least() const noexcept { return least_; }
    [[nodiscard]] double most() const noexcept { return most_; }

    [[nodiscard]] std::string operator()(double value) const { return at((value - least_) / (most_ - least_)); }

    /// Returns the colour at `share` of the ramp. A NaN, which comes from a range of one value, gives the first colour.
    [[nodiscard]] std::string at(double share) const {
        const double position = (share > 0 ? std::min(share, 1.0) : 0) * static_cast<double>(colours_.size() - 1);
        const std::size_t k = std::min(static_cast<std::size_t>(position), colours_.size() - 2);
        std::string colour = "#";
        for (const int shift : {16, 8, 0}) {
            const double from = colours_[k] >> shift & 0xFFU;
            const double to = colours_[k + 1] >> shift & 0xFFU;
            const auto level = static_cast<std::size_t>(from + (position - static_cast<double>(k)) * (to - from));
            colour += {"0123456789abcdef"[level / 16], "0123456789abcdef"[level % 16]};
        }
        return colour;
    }

private:
    ramp colours_;
    double least_ = std::numeric_limits<double>::infinity();
    double most_ = -std::numeric_limits<double>::infinity();
};

}  // namespace megaroute::detail::svg
