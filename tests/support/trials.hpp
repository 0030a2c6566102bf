// Under the sanitizers a random problem takes several times as long. MEGAROUTE_TEST_SHARE=N tries one in N of them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>

namespace testing {

inline std::uint64_t test_share() {
    const char* const text = std::getenv("MEGAROUTE_TEST_SHARE");
    return text != nullptr ? std::max(1ULL, std::strtoull(text, nullptr, 10)) : 1;
}

inline std::uint64_t trials(std::uint64_t all) { return (all + test_share() - 1) / test_share(); }

/// What a count must pass to show that the trials met a case, with room for chance when they are few.
inline std::uint64_t hits(std::uint64_t of_all) { return test_share() == 1 ? of_all : of_all / (3 * test_share()); }

}  // namespace testing
