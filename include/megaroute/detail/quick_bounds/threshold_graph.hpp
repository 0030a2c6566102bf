#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/runtime/run_control.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <vector>

namespace megaroute::detail {

/// A lower bound on a bottleneck, from two cheap tests. With the starts and the end as one vertex, a route is a cycle
/// through all vertices. So the arcs that are no dearer than its bottleneck must be strongly connected, and must hold a
/// perfect matching.
template <class Cost>
class threshold_graph {
public:
    /// `least` is square, with the least cost of each arc.
    threshold_graph(const grid<Cost>& least, run_control& control)
        : least_(least), control_(control), size_(least.columns()) {}

    /// Returns the least cost at which the arcs pass both tests, or infinity if they never do.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD Cost least_threshold() const {
        std::vector<word> costs;
        for (const Cost cost : least_.cells()) {
            if (is_finite(cost)) costs.push_back(to_ordered(cost));
        }
        sort_numbers(costs);
        const auto fails = [&](word cost) { return !passes(from_ordered<Cost>(cost)); };
        const auto first = std::partition_point(costs.begin(), costs.end(), fails);
        return first == costs.end() ? infinite<Cost> : from_ordered<Cost>(*first);
    }

private:
    using adjacency = std::vector<std::vector<std::uint32_t>>;

    [[nodiscard]] bool passes(Cost threshold) const {
        adjacency out(size_);
        adjacency in(size_);
        for (std::uint32_t i = 0; i < size_; ++i) {
            control_.check();
            for (std::uint32_t j = 0; j < size_; ++j) {
                if (least_[i][j] > threshold) continue;
                out[i].push_back(j);
                in[j].push_back(i);
            }
        }
        return reaches_all(out) && reaches_all(in) && has_matching(out);
    }

    [[nodiscard]] bool reaches_all(const adjacency& arcs) const {
        std::vector<bool> seen(size_);
        std::vector<std::uint32_t> reached{0};
        seen[0] = true;
        for (std::size_t k = 0; k < reached.size(); ++k) {
            for (const auto j : arcs[reached[k]]) {
                if (!seen[j]) reached.push_back(j);
                seen[j] = true;
            }
        }
        return reached.size() == size_;
    }

    /// Returns whether the arcs hold a perfect matching. Each tail in turn gets a head, along a shortest augmenting
    /// path.
    [[nodiscard]] bool has_matching(const adjacency& out) const {
        const std::size_t none = size_;
        std::vector<std::size_t> tail_of(size_, none);
        std::vector<std::size_t> head_of(size_, none);
        std::vector<std::size_t> came_from(size_);
        for (std::size_t root = 0; root < size_; ++root) {
            control_.check();
            std::ranges::fill(came_from, none);
            std::size_t free = none;
            std::vector<std::size_t> tails{root};
            for (std::size_t k = 0; k < tails.size() && free == none; ++k) {
                for (const auto j : out[tails[k]]) {
                    if (came_from[j] != none) continue;
                    came_from[j] = tails[k];
                    if (tail_of[j] == none) {
                        free = j;
                        break;
                    }
                    tails.push_back(tail_of[j]);
                }
            }
            if (free == none) return false;
            while (free != none) {
                tail_of[free] = came_from[free];
                std::swap(free, head_of[tail_of[free]]);
            }
        }
        return true;
    }

    const grid<Cost>& least_;
    run_control& control_;
    std::size_t size_;
};

}  // namespace megaroute::detail
