#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/line_builder.hpp>
#include <megaroute/detail/costs/packed_arc.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Which lines an arc keeps.
enum class fidelity {
    exact,  ///< all that no other beats for every pending set
    rough,  ///< one, of doors that are good when half of the tasks are pending; it overrates a step slightly
};

/// Builds the lines of an arc and packs those that it keeps. One per worker.
template <class Cost>
class arc_packer {
public:
    arc_packer(const priced_job<Cost>& job, fidelity kind) : job_(job), kind_(kind), builder_(job) {}

    /// Valid until the next call.
    [[nodiscard]] packed_arc<Cost> pack(node_id x, node_id y) {
        const std::size_t exits = job_.net.exits(x).size();
        const std::size_t entries = job_.net.entries(y).size();
        builder_.select(x, y);
        const std::size_t size = (kind_ == fidelity::exact ? exits * entries : 2) * builder_.line_size();
        if (size > lines_.size()) lines_ = buffer<Cost>(job_.control.memory, size);
        kept_.clear();
        built_ = 0;
        kind_ == fidelity::exact ? keep_unbeaten(exits, entries) : keep_typical(exits, entries);
        packed_arc<Cost>::pack(job_.net, kept_, packed_);
        return {job_.net, packed_.data()};
    }

    /// The work of the last call.
    [[nodiscard]] double work() const noexcept {
        const auto terms = static_cast<double>(built_ * job_.net.tasks());
        return kind_ == fidelity::exact ? work::exact_arc(terms, static_cast<double>(kept_.size()))
                                        : work::rough_arc(terms);
    }

private:
    void keep_unbeaten(std::size_t exits, std::size_t entries) {
        order_.clear();
        for (std::size_t exit = 0; exit < exits; ++exit) {
            job_.control.check();
            for (std::size_t entry = 0; entry < entries; ++entry, ++built_) {
                Cost* const line = lines_.data() + order_.size() * builder_.line_size();
                if (builder_.build(exit, entry, line)) order_.emplace_back(builder_.midpoint(line), line);
            }
        }
        std::sort(order_.begin(), order_.end());
        for (const auto& [midpoint, line] : order_) {
            job_.control.check();
            if (!simd::call<simd::any_dominates>(kept_.data(), kept_.size(), line, builder_.width()))
                kept_.push_back(line);
        }
    }

    /// Improves the exit and the entry in turn, first over a coarse sample and then near the best: doors that are
    /// close in the list tend to be close in space.
    void keep_typical(std::size_t exits, std::size_t entries) {
        job_.control.check_overdue();
        const std::size_t counts[2] = {exits, entries};
        std::size_t doors[2] = {0, 0};
        double least = infinite<double>;
        Cost* trial = lines_.data();
        Cost* best = trial + builder_.line_size();
        const auto consider = [&](std::size_t side, std::size_t door) {
            ++built_;
            if (!builder_.build(side == 0 ? door : doors[0], side == 1 ? door : doors[1], trial)) return;
            if (const double cost = builder_.midpoint(trial); cost < least) {
                least = cost;
                doors[side] = door;
                std::swap(trial, best);
            }
        };
        consider(0, 0);
        std::size_t strides[2] = {(exits + 5) / 6, (entries + 5) / 6};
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
        if (is_finite(least)) kept_.push_back(best);
    }

    const priced_job<Cost>& job_;
    fidelity kind_;
    line_builder<Cost> builder_;
    buffer<Cost> lines_;
    std::size_t built_ = 0;
    std::vector<std::pair<double, const Cost*>> order_;
    std::vector<const Cost*> kept_;
    std::vector<Cost> packed_;
};

}  // namespace megaroute::detail
