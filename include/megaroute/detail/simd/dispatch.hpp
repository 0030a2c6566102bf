#pragma once

// Vector code without -march flags. A kernel is a struct with one always-inline `run<Bytes>` written on GNU vector
// types; call() compiles it once per instruction set and picks one at run time. Only pointers and scalars cross that
// boundary, because the calling convention for vectors depends on the instruction set.
//
// Without the GNU extensions a vector is a plain number, so that the same kernels run one lane at a time.

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/platform.hpp>

#if defined(MEGAROUTE_DETAIL_GNU) && defined(__x86_64__)
#define MEGAROUTE_DETAIL_X86_PATHS
#endif

namespace megaroute::detail::simd {

enum class path { portable, avx2 };

/// The most bytes that a kernel reads at a time, which is a cache line. Arrays that kernels touch are padded to a
/// multiple of it.
inline constexpr std::size_t widest = 64;
template <class T>
inline constexpr std::size_t padding = widest / sizeof(T);

[[nodiscard]] inline path best_path() noexcept {
#ifdef MEGAROUTE_DETAIL_X86_PATHS
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2")) return path::avx2;
#endif
    return path::portable;
}

inline std::atomic<path> chosen_path{best_path()};

/// Makes all kernels run on the `wanted` path, for tests and benchmarks. If the processor lacks that path, they run on
/// the best one that it has.
inline void force(path wanted) noexcept { chosen_path = std::min(wanted, best_path()); }

#ifdef MEGAROUTE_DETAIL_GNU

template <class T, std::size_t Bytes>
struct vector_of {
    // NOLINTNEXTLINE(modernize-use-using): GCC drops the attributes of a dependent alias.
    typedef T type __attribute__((vector_size(Bytes), aligned(sizeof(T)), may_alias));
};

/// An unaligned vector of Bytes bytes.
template <class T, std::size_t Bytes>
using vector = typename vector_of<T, Bytes>::type;

// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses.
#define MEGAROUTE_DETAIL_LANE(values, index) (values)[index]
#define MEGAROUTE_DETAIL_CONVERT(values, type) __builtin_convertvector(values, type)

#else

template <class T, std::size_t Bytes>
using vector = T;

#define MEGAROUTE_DETAIL_LANE(values, index) (values)
#define MEGAROUTE_DETAIL_CONVERT(values, type) static_cast<type>(values)

#endif

/// The vector that begins at `address`. A macro, because a function would return a vector.
#define MEGAROUTE_DETAIL_LANES(type, address) (*reinterpret_cast<type*>(address))
// NOLINTEND(bugprone-macro-parentheses)

template <class T, std::size_t Bytes>
inline constexpr std::size_t lanes_of = sizeof(vector<T, Bytes>) / sizeof(T);

#ifdef MEGAROUTE_DETAIL_X86_PATHS
template <class Kernel, class... Args>
[[gnu::target("avx2")]] auto run_avx2(Args... args) {
    return Kernel::template run<32>(args...);
}
#endif

template <class Kernel, class... Args>
MEGAROUTE_DETAIL_NOINLINE auto run_portable(Args... args) {
    return Kernel::template run<16>(args...);
}

/// Runs a kernel on the chosen path.
template <class Kernel, class... Args>
auto call(Args... args) {
#ifdef MEGAROUTE_DETAIL_X86_PATHS
    if (chosen_path.load(std::memory_order_relaxed) == path::avx2) return run_avx2<Kernel>(args...);
#endif
    return run_portable<Kernel>(args...);
}

}  // namespace megaroute::detail::simd
