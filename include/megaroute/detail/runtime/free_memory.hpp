#pragma once

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace megaroute::detail {

/// The number after `key` in a file of keys and numbers, or the first number when `key` is empty.
inline std::optional<std::size_t> number_in(const std::string& path, const std::string& key = {}) {
    std::ifstream file(path);
    for (std::string token; token != key && file >> token;) {
    }
    std::size_t number = 0;
    return file >> number ? std::optional(number) : std::nullopt;
}

/// The least headroom of this process's memory cgroup and its ancestors, in either cgroup version. `root` is
/// prefixed to every path.
inline std::size_t cgroup_headroom(const std::string& root) {
    std::size_t least = std::numeric_limits<std::size_t>::max();
    std::ifstream groups(root + "/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const bool unified = line.starts_with("0::");
        if (!unified && line.find("memory") > line.rfind(':')) continue;
        const std::string mount = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory");
        for (std::string path = line.substr(line.rfind(':') + 1);; path.resize(path.rfind('/'))) {
            const std::string files = mount + path + "/memory.";
            if (const auto limit = number_in(files + (unified ? "max" : "limit_in_bytes"))) {
                const auto used = number_in(files + (unified ? "current" : "usage_in_bytes")).value_or(0);
                const auto cache = number_in(files + "stat", unified ? "inactive_file" : "total_inactive_file");
                least = std::min(least, *limit - std::min(*limit, used - std::min(used, cache.value_or(0))));
            }
            if (path.find('/') == std::string::npos) break;
        }
    }
    return least;
}

/// Bytes that this process can take without being killed, as far as the system tells.
inline std::size_t free_memory(const std::string& root = {}) {
    if (const auto kilobytes = number_in(root + "/proc/meminfo", "MemAvailable:")) {
        return std::min(*kilobytes * 1024, cgroup_headroom(root));
    }
#ifdef _SC_PHYS_PAGES
    return static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE)) / 2;
#else
    return std::size_t{1} << 31;
#endif
}

}  // namespace megaroute::detail
