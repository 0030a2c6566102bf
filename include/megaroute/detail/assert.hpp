#pragma once

// MEGAROUTE_DETAIL_ASSERT checks a precondition or an invariant of the library's own code. It is independent of NDEBUG,
// because many of the checks sit in inner loops and a caller's debug build should not pay for them. The sanitizer build
// turns it on by defining MEGAROUTE_DETAIL_ASSERTIONS.

#ifdef MEGAROUTE_DETAIL_ASSERTIONS

#include <cstdio>
#include <cstdlib>

namespace megaroute::detail {

[[noreturn]] inline void fail_assertion(const char* condition, const char* file, int line) noexcept {
    std::fprintf(stderr, "%s:%d: megaroute's assertion failed: %s\n", file, line, condition);
    std::abort();
}

}  // namespace megaroute::detail

#define MEGAROUTE_DETAIL_ASSERT(...) \
    ((__VA_ARGS__) ? static_cast<void>(0) : ::megaroute::detail::fail_assertion(#__VA_ARGS__, __FILE__, __LINE__))

#else

// The condition is compiled and never run, so that it cannot go stale and its variables count as used.
#define MEGAROUTE_DETAIL_ASSERT(...) static_cast<void>(false && (__VA_ARGS__))

#endif
