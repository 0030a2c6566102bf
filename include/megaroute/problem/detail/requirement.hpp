#pragma once

namespace megaroute::detail {

/// Returns `is_met`. A concept calls it with a sentence, which the compiler then quotes when the concept fails.
[[nodiscard]] constexpr bool needs(bool is_met, const char* /*otherwise*/) noexcept { return is_met; }

}  // namespace megaroute::detail
