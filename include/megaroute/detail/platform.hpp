#pragma once

// All that the library takes from a compiler beyond standard C++, each with a standard stand-in. Only simd/ has more.
// Defining MEGAROUTE_STANDARD_CXX takes the standard path under any compiler.

#include <atomic>
#include <cstdint>
#include <limits>

#if defined(__GNUC__) && !defined(MEGAROUTE_STANDARD_CXX)
#define MEGAROUTE_DETAIL_GNU
#endif

#ifdef MEGAROUTE_DETAIL_GNU
#define MEGAROUTE_DETAIL_PRAGMA(text) _Pragma(#text)
#define MEGAROUTE_DETAIL_INLINE __attribute__((always_inline)) inline
#define MEGAROUTE_DETAIL_NOINLINE __attribute__((noinline))
// A function that runs a few times in a solve is optimised for size, which shortens a caller's build.
#define MEGAROUTE_DETAIL_COLD __attribute__((noinline, cold))
#define MEGAROUTE_DETAIL_FLATTEN __attribute__((flatten))
#define MEGAROUTE_DETAIL_RESTRICT __restrict
#define MEGAROUTE_DETAIL_UNROLL(count) MEGAROUTE_DETAIL_PRAGMA(GCC unroll count)
#else
#define MEGAROUTE_DETAIL_INLINE inline
#define MEGAROUTE_DETAIL_NOINLINE
#define MEGAROUTE_DETAIL_COLD
#define MEGAROUTE_DETAIL_FLATTEN
#define MEGAROUTE_DETAIL_RESTRICT
#define MEGAROUTE_DETAIL_UNROLL(count)
#endif

// With MEGAROUTE_EXTERN_ENGINE, a few functions that are not the engine but slow to compile are left to it too. They
// are templates of nothing, so that this can declare them compiled elsewhere.
#ifdef MEGAROUTE_EXTERN_ENGINE
#define MEGAROUTE_DETAIL_COMPILED_ONCE(...) extern template __VA_ARGS__
#else
#define MEGAROUTE_DETAIL_COMPILED_ONCE(...) static_assert(true)
#endif

namespace megaroute::detail {

/// Under -ffast-math, clang drops the code that handles an infinite constant. The largest number then stands in.
#if defined(__clang__) && defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
inline constexpr bool keeps_infinity = false;
#else
inline constexpr bool keeps_infinity = true;
#endif

/// Infinity where there is one, and else the largest number.
template <class Number>
inline constexpr Number topmost = [] {
    if constexpr (keeps_infinity && std::numeric_limits<Number>::has_infinity) {
        return std::numeric_limits<Number>::infinity();
    } else {
        return std::numeric_limits<Number>::max();
    }
}();

template <bool ForWriting>
MEGAROUTE_DETAIL_INLINE void prefetch([[maybe_unused]] const void* address) noexcept {
#ifdef MEGAROUTE_DETAIL_GNU
    __builtin_prefetch(address, ForWriting ? 1 : 0);
#endif
}

/// Sets bits in a plain word that other threads may be setting bits in.
inline void set_bits_atomically(std::uint64_t& target, std::uint64_t bits) noexcept {
#ifdef MEGAROUTE_DETAIL_GNU
    // A 32-bit system aligns a word to four bytes, but every block of memory to eight.
    using aligned_word __attribute__((aligned(8))) = std::uint64_t;
    __atomic_fetch_or(reinterpret_cast<aligned_word*>(&target), bits,
                      __ATOMIC_RELAXED);  // libc++ has std::atomic_ref only from version 19
#else
    std::atomic_ref(target).fetch_or(bits, std::memory_order_relaxed);
#endif
}

/// Hides where a value came from. Under -ffast-math a compiler may otherwise conclude that the bits of a computed
/// number cannot be those of a NaN or an infinity.
[[nodiscard]] MEGAROUTE_DETAIL_INLINE std::uint64_t opaque(std::uint64_t bits) noexcept {
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
    const volatile std::uint64_t copy = bits;
    return copy;
#else
    return bits;
#endif
}

}  // namespace megaroute::detail
