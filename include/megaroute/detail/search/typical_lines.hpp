#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/arc_cache.hpp>
#include <megaroute/detail/costs/line_builder.hpp>
#include <vector>

namespace megaroute::detail {

/// One line per arc of an additive model, in single precision: that of the exit and entry which are best when half of
/// the tasks are pending. It overrates a step slightly, and prices it with one masked sum. One per worker; the cache
/// is shared.
template <class Cost>
class typical_lines {
public:
    typical_lines(const instance<Cost>& job, arc_cache<float>& cache)
        : job_(job), cache_(cache), builder_(job), line_(builder_.line_size()), best_(builder_.width() + 1) {}

    /// The terms and then the base, which is infinite for a forbidden step. Null when the cache is full.
    [[nodiscard]] const float* find(node_id x, node_id y) {
        if (const float* const known = cache_.find(x, y)) return known;
        if (cache_.full()) return nullptr;
        choose(x, y);
        return cache_.store(x, y, best_);
    }

private:
    /// Improves the exit and the entry in turn, first over a coarse sample and then near the best: doors that are
    /// close in the list tend to be close in space.
    void choose(node_id x, node_id y) {
        builder_.select(x, y);
        std::ranges::fill(best_, 0.0F);
        best_.back() = infinite<float>;
        const std::size_t counts[2] = {job_.net.exits(x).size(), job_.net.entries(y).size()};
        std::size_t doors[2] = {0, 0};
        double least = infinite<double>;
        const auto consider = [&](std::size_t side, std::size_t door) {
            const std::size_t exit = side == 0 ? door : doors[0];
            const std::size_t entry = side == 1 ? door : doors[1];
            if (!builder_.build(exit, entry, line_.data())) return;
            const double cost = builder_.midpoint(line_.data());
            if (cost >= least) return;
            least = cost;
            doors[side] = door;
            for (std::size_t u = 0; u < best_.size(); ++u) {
                best_[u] = static_cast<float>(std::clamp(static_cast<double>(line_[u]), -1e30, 1e30));
            }
        };
        consider(0, 0);
        std::size_t strides[2] = {(counts[0] + 5) / 6, (counts[1] + 5) / 6};
        for (const std::size_t side : {0, 1, 0}) {
            for (std::size_t door = 0; door < counts[side]; door += strides[side]) {
                if (door != doors[side]) consider(side, door);
            }
        }
        while (strides[0] > 1 || strides[1] > 1) {
            for (const std::size_t side : {1, 0}) {
                if (strides[side] == 1) continue;
                strides[side] = (strides[side] + 1) / 2;
                const std::size_t centre = doors[side];
                consider(side, (centre + strides[side]) % counts[side]);
                consider(side, (centre + counts[side] - strides[side]) % counts[side]);
            }
        }
    }

    const instance<Cost>& job_;
    arc_cache<float>& cache_;
    line_builder<Cost> builder_;
    std::vector<Cost> line_;
    std::vector<float> best_;
};

}  // namespace megaroute::detail
