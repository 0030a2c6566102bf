#include "memory_cap.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <new>

#ifdef __GLIBC__
#include <malloc.h>
#endif

// AddressSanitizer has a `new` of its own, and under it the resident size means little.
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define CLI_KEEPS_STANDARD_NEW
#endif
#endif
#ifdef __SANITIZE_ADDRESS__
#define CLI_KEEPS_STANDARD_NEW
#endif

namespace cli {
namespace {

std::atomic<std::size_t> cap_bytes{0};  // zero while there is no cap

/// It allocates nothing, since `new` calls it.
std::size_t resident_bytes() {
    static const int statm = ::open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    std::array<char, 128> text{};
    const char* const end = text.data() + std::max<ssize_t>(0, ::pread(statm, text.data(), text.size(), 0));
    const char* const space = std::find(text.cbegin(), text.cend(), ' ');
    if (std::size_t pages = 0; space < end && std::from_chars(space + 1, end, pages).ec == std::errc())
        return pages * static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
    rusage usage{};  // elsewhere the peak so far stands in
    ::getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return static_cast<std::size_t>(usage.ru_maxrss);
#else
    return 1024 * static_cast<std::size_t>(usage.ru_maxrss);
#endif
}

/// Each thread reads the resident size only when it has allocated some more, which keeps small allocations quick.
[[maybe_unused]] bool is_within_cap(std::size_t bytes) {
    constexpr std::size_t stride = std::size_t{256} << 10;
    thread_local std::size_t unchecked = 0;
    const std::size_t cap = cap_bytes.load(std::memory_order_relaxed);
    if (cap == 0) return true;
    unchecked += std::min(bytes, stride);
    if (unchecked < stride) return true;
    unchecked = 0;
    return bytes < cap && (resident_bytes() <= cap - bytes || trimmed_resident_bytes() <= cap - bytes);
}

}  // namespace

memory_cap::memory_cap(std::optional<std::size_t> bytes) { cap_bytes = bytes.value_or(0); }

memory_cap::~memory_cap() { cap_bytes = 0; }

std::size_t trimmed_resident_bytes() {
#ifdef __GLIBC__
    ::malloc_trim(0);
#endif
    return resident_bytes();
}

}  // namespace cli

#ifndef CLI_KEEPS_STANDARD_NEW

// The standard library's other unaligned forms call these. They are not inlined, because g++ would then take the pair
// for a mismatch of `new` and `free`.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
    void* const block = cli::is_within_cap(bytes) ? std::malloc(std::max<std::size_t>(bytes, 1)) : nullptr;
    if (block == nullptr) throw std::bad_alloc();
    return block;
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }

#endif
