#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/detail/runtime/cgroup.hpp>
#include <optional>
#include <string>

#ifdef _WIN32
// These are declared as in <windows.h>. Including that header would give the caller its macros, min and max among them.
struct _MEMORYSTATUSEX;
extern "C" __declspec(dllimport) int __stdcall GlobalMemoryStatusEx(_MEMORYSTATUSEX*);
#elif defined(__APPLE__)
#include <mach/mach.h>
#elif __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace megaroute::detail {

#ifdef _WIN32

/// The layout of MEMORYSTATUSEX.
struct windows_memory_status {
    std::uint32_t length = sizeof(windows_memory_status);
    std::uint32_t load = 0;
    std::uint64_t total_physical = 0;
    std::uint64_t free_physical = 0;
    std::uint64_t total_commit = 0;
    std::uint64_t free_commit = 0;
    std::uint64_t total_addresses = 0;
    std::uint64_t free_addresses = 0;
    std::uint64_t reserved = 0;
};

inline std::optional<std::uint64_t> system_free_bytes() {
    windows_memory_status status;
    if (::GlobalMemoryStatusEx(reinterpret_cast<::_MEMORYSTATUSEX*>(&status)) == 0) return std::nullopt;
    return std::min({status.free_physical, status.free_commit, status.free_addresses});
}

#elif defined(__APPLE__)

/// Free pages, and the inactive ones that the system hands over on demand.
inline std::optional<std::uint64_t> system_free_bytes() {
    const mach_port_t host = mach_host_self();
    vm_size_t page_bytes = 0;
    vm_statistics64_data_t pages{};
    mach_msg_type_number_t count = HOST_VM_INFO64_COUNT;
    const bool known =
        host_page_size(host, &page_bytes) == KERN_SUCCESS &&
        host_statistics64(host, HOST_VM_INFO64, reinterpret_cast<host_info64_t>(&pages), &count) == KERN_SUCCESS;
    mach_port_deallocate(mach_task_self(), host);
    if (!known) return std::nullopt;
    return (std::uint64_t{pages.free_count} + pages.inactive_count) * page_bytes;
}

#else

/// A guess for a system that does not tell: half of its memory.
inline std::optional<std::uint64_t> system_free_bytes() {
#ifdef _SC_PHYS_PAGES
    const long pages = sysconf(_SC_PHYS_PAGES);
    const long page_bytes = sysconf(_SC_PAGESIZE);
    if (pages > 0 && page_bytes > 0)
        return static_cast<std::uint64_t>(pages) * static_cast<std::uint64_t>(page_bytes) / 2;
#endif
    return std::nullopt;
}

#endif

/// Bytes that this process can take without being killed, as far as the system tells. `root` is prefixed to the paths
/// of Linux's files.
inline std::size_t free_memory(const std::string& root = {}) {
    constexpr std::uint64_t last_resort = std::uint64_t{1} << 31;
    constexpr std::uint64_t addressable = std::numeric_limits<std::size_t>::max();
    const auto kilobytes = number_in(root + "/proc/meminfo", "MemAvailable:");
    const std::uint64_t bytes =
        kilobytes ? std::min(*kilobytes, unlimited_bytes / 1024) * 1024 : system_free_bytes().value_or(last_resort);
    return static_cast<std::size_t>(std::min({bytes, cgroup_headroom(root), addressable}));
}

}  // namespace megaroute::detail
