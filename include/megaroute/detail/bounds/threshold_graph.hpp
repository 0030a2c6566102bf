#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/runtime/run_control.hpp>
#include <vector>

namespace megaroute::detail {

/// The cheap questions about a bottleneck. With the starts and the end as one vertex, a route is a cycle through all
/// vertices. So the arcs that are no dearer than its bottleneck are strongly connected, and hold a perfect matching.
template <class Cost>
class threshold_graph {
public:
    /// `least` is square, with the least cost of each arc.
    threshold_graph(const grid<Cost>& least, run_control& control)
        : least_(least), control_(control), size_(least.columns()) {}

    /// The least cost at which both hold; infinite if they never do.
    [[nodiscard]] Cost least_threshold() const {
        std::vector<Cost> costs(least_.cells().begin(), least_.cells().end());
        auto first = costs.begin();
        auto last = std::partition(first, costs.end(), is_finite<Cost>);
        Cost answer = infinite<Cost>;
        while (first != last) {
            const auto middle = first + (last - first) / 2;
            std::nth_element(first, middle, last);
            if (const Cost trial = *middle; passes(trial)) {
                answer = trial;
                last = std::partition(first, middle, [&](Cost cost) { return cost < trial; });
            } else {
                first = std::partition(middle, last, [&](Cost cost) { return cost <= trial; });
            }
        }
        return answer;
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

    /// Each tail in turn gets a head, along a shortest augmenting path.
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
