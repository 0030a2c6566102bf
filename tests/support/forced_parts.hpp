#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/engine.hpp>
#include <optional>
#include <vector>

namespace testing {

/// While this object lives, the automatic method splits every job that it would sweep: by its starts, and then by
/// random pairs until each part has `depth` of them. With no depth, it changes nothing.
class forced_parts {
public:
    forced_parts(std::optional<std::size_t> depth, std::uint64_t seed) {
        depth_ = depth.value_or(0);
        seed_ = seed;
        megaroute::detail::hooks_on_parts.dictate = depth ? &dictate : nullptr;
    }
    forced_parts(const forced_parts&) = delete;
    forced_parts& operator=(const forced_parts&) = delete;
    ~forced_parts() { megaroute::detail::hooks_on_parts.dictate = nullptr; }

    /// Returns a pair that `order` leaves open, if it has one.
    static std::optional<megaroute::precedence_pair> any_open_pair(const megaroute::precedence_graph& order,
                                                                   std::uint64_t seed) {
        std::vector<megaroute::precedence_pair> open;
        for (megaroute::task j = 0; j < order.task_count(); ++j) {
            for (megaroute::task u = 0; u < order.task_count(); ++u) {
                if (j != u && !order.precedes(j, u) && !order.precedes(u, j)) open.push_back({j, u});
            }
        }
        if (open.empty()) return std::nullopt;
        return open[megaroute::detail::mix(seed + 1) % open.size()];
    }

private:
    static std::optional<megaroute::precedence_pair> dictate(const megaroute::precedence_graph& order,
                                                             std::size_t depth) {
        return depth < depth_ ? any_open_pair(order, seed_ + depth) : std::nullopt;
    }

    static inline std::size_t depth_ = 0;
    static inline std::uint64_t seed_ = 0;
};

}  // namespace testing
