#pragma once

// How much memory Linux's control groups leave to this process, in versions 1 and 2.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <limits>
#include <locale>
#include <megaroute/detail/platform.hpp>
#include <optional>
#include <string>

namespace megaroute::detail {

inline constexpr std::uint64_t unlimited_bytes = std::numeric_limits<std::uint64_t>::max();

/// The number after `key` in a file of keys and numbers, or the first number when `key` is empty.
MEGAROUTE_DETAIL_COLD inline std::optional<std::uint64_t> number_in(const std::string& path,
                                                                    const std::string& key = {}) {
    std::ifstream file(path);
    file.imbue(std::locale::classic());
    for (std::string token; token != key && file >> token;) {
    }
    std::uint64_t number = 0;
    return file >> number ? std::optional(number) : std::nullopt;
}

/// Returns the headroom of the group in `folder`: its limit, less the memory that it uses and the kernel cannot
/// reclaim. `unified` means version 2.
MEGAROUTE_DETAIL_COLD inline std::uint64_t group_headroom(const std::string& folder, bool unified) {
    const auto read = [&](const char* file, std::uint64_t otherwise, const char* key = "") {
        return number_in(folder + "/memory." + file, key).value_or(otherwise);
    };
    // Past memory.high a process is throttled. The hierarchical limit covers ancestors that a container cannot see.
    const std::uint64_t limit = unified ? std::min(read("max", unlimited_bytes), read("high", unlimited_bytes))
                                        : std::min(read("limit_in_bytes", unlimited_bytes),
                                                   read("stat", unlimited_bytes, "hierarchical_memory_limit"));
    if (limit == unlimited_bytes) return limit;
    std::uint64_t used = read(unified ? "current" : "usage_in_bytes", 0);
    used -= std::min(used, read("stat", 0, unified ? "inactive_file" : "total_inactive_file"));
    used -= std::min(used, read("stat", 0, unified ? "active_file" : "total_active_file"));
    if (unified) used -= std::min(used, read("stat", 0, "slab_reclaimable"));  // version 1 does not list it
    return limit - std::min(limit, used);
}

/// Returns the least headroom of the group at `path` and its ancestors. A container may see only the topmost of them,
/// at `mount`.
MEGAROUTE_DETAIL_COLD inline std::uint64_t lineage_headroom(const std::string& mount, std::string path, bool unified) {
    std::uint64_t least = group_headroom(mount + path, unified);
    for (std::size_t slash = path.rfind('/'); slash != std::string::npos; slash = path.rfind('/')) {
        path.resize(slash);
        least = std::min(least, group_headroom(mount + path, unified));
    }
    return least;
}

/// The least headroom of all the groups that hold this process. `root` is prefixed to every path.
MEGAROUTE_DETAIL_COLD inline std::uint64_t cgroup_headroom(const std::string& root) {
    const std::string mounts = root + "/sys/fs/cgroup/";
    std::uint64_t least = unlimited_bytes;
    std::ifstream groups(root + "/proc/self/cgroup");
    // A line is "hierarchy:controller,controller:path", and the path may hold colons of its own.
    for (std::string line; std::getline(groups, line);) {
        const std::size_t first = line.find(':');
        const std::size_t second = line.find(':', first + 1);
        if (second == std::string::npos) continue;
        const std::string controllers = line.substr(first + 1, second - first - 1);
        const std::string path = line.substr(second + 1);
        if (line.starts_with("0::")) {
            least = std::min(least, lineage_headroom(mounts, path, true));
        } else if ((',' + controllers + ',').find(",memory,") != std::string::npos) {
            // Controllers that share a hierarchy are mounted under their list, usually with a link for each.
            least = std::min(least, lineage_headroom(mounts + "memory", path, false));
            if (controllers != "memory") least = std::min(least, lineage_headroom(mounts + controllers, path, false));
        }
    }
    return least;
}

}  // namespace megaroute::detail
