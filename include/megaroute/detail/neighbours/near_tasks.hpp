#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Finds the tasks near each task in close to linear time. It needs only a distance between anchors, which are a few
/// points of each task. The anchors are halved again and again, by which of two random pivots they are nearer to, and
/// those that end up in the same leaf are compared. After a few such trees, each anchor also tries the neighbours of
/// its neighbours.
class near_tasks {
public:
    using distance = function_ref<double(std::size_t, std::size_t)>;

    /// Returns about how many distances the constructor asks for.
    [[nodiscard]] static double calls(std::size_t anchors) noexcept {
        const auto count = static_cast<double>(anchors);
        return count * (trees * (2 * std::log2(count + 1) + leaf) + kept * kept / 2.0);
    }

    /// `owners` holds the task of each anchor. Two anchors at an infinite distance never become neighbours.
    near_tasks(std::span<const std::uint32_t> owners, distance apart, run_control& control)
        : owners_(owners), apart_(apart), control_(control), lists_(owners.size()), order_(owners.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        for (std::size_t tree = 0; tree < trees; ++tree) grow(tree);
        const std::vector<list> before = lists_;
        for_each_anchor([&](std::uint32_t a) {
            for (const entry& nearby : before[a]) {
                if (nearby.anchor == none) break;
                for (const entry& further : before[nearby.anchor]) consider(a, further.anchor);
            }
        });
    }

    /// Returns a list for each task: the tasks near any of its anchors, and then the tasks that found it near theirs.
    [[nodiscard]] std::vector<std::vector<std::uint32_t>> by_task(std::size_t tasks) const {
        std::vector<std::vector<std::uint32_t>> nearby(tasks);
        for (const bool back : {false, true}) {
            for (std::size_t a = 0; a < lists_.size(); ++a) {
                for (const entry& other : lists_[a]) {
                    if (other.anchor == none) break;
                    auto& own = nearby[back ? other.task : owners_[a]];
                    const std::uint32_t j = back ? owners_[a] : other.task;
                    if (own.size() < most_per_task && std::ranges::find(own, j) == own.end()) own.push_back(j);
                }
            }
        }
        return nearby;
    }

private:
    static constexpr std::size_t kept = 10;  ///< neighbours per anchor
    static constexpr std::size_t most_per_task = 48;
    static constexpr std::size_t leaf = 24;  ///< the most anchors in a leaf
    static constexpr std::size_t trees = 3;
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    struct entry {
        float distance = infinite<float>;
        std::uint32_t anchor = none;
        std::uint32_t task = none;
    };
    using list = std::array<entry, kept>;  ///< nearest first, one anchor per task

    void for_each_anchor(function_ref<void(std::uint32_t)> body) {
        constexpr std::size_t batch = 64;
        parallel_for((order_.size() + batch - 1) / batch, [&](std::size_t number, std::size_t) {
            for (std::size_t k = number * batch; k < std::min(order_.size(), (number + 1) * batch); ++k)
                body(order_[k]);
        });
    }

    /// Puts anchor b on the list of anchor a, if it is nearer than the entry for its task, or else than the last entry.
    void consider(std::uint32_t a, std::uint32_t b) {
        if (b == none || owners_[a] == owners_[b]) return;
        list& own = lists_[a];
        std::size_t k = 0;
        while (k + 1 < kept && own[k].task != owners_[b]) ++k;
        if (own[k].anchor == b) return;
        control_.check();
        const double apart = apart_(a, b);
        const auto length = static_cast<float>(std::clamp(apart, -1e38, 1e38));
        if (!is_finite(apart) || length >= own[k].distance) return;
        for (; k > 0 && length < own[k - 1].distance; --k) own[k] = own[k - 1];
        own[k] = {length, b, owners_[b]};
    }
    void compare(std::uint32_t a, std::span<const std::uint32_t> others) {
        for (const auto b : others) consider(a, b);
    }

    /// Builds one random tree and compares the anchors within each leaf. It goes a level at a time, so that the parts
    /// of a level can be split in parallel.
    void grow(word tree) {
        const std::size_t count = order_.size();
        std::vector<word> keys(count);
        const auto part = [&](std::size_t k, std::size_t parts) {
            const auto cut = [&](word at) { return static_cast<std::size_t>(count * at / parts); };
            return std::span(order_).subspan(cut(k), cut(k + 1) - cut(k));
        };
        std::size_t parts = 1;
        for (; count > leaf * parts; parts *= 2) {
            parallel_for(parts, [&](std::size_t k, std::size_t) {
                const auto anchors = part(k, parts);
                const auto sides =
                    std::span(keys).subspan(static_cast<std::size_t>(anchors.data() - order_.data()), anchors.size());
                random_source random(tree << 40 | (parts + k));
                const std::uint32_t p = anchors[random.below(anchors.size())];
                const std::uint32_t q = anchors[random.below(anchors.size())];
                const auto squared = [&](std::uint32_t pivot, std::uint32_t a) {
                    const double apart = owners_[pivot] == owners_[a] ? 0 : std::clamp(apart_(pivot, a), -1e150, 1e150);
                    return apart * std::abs(apart);
                };
                for (std::size_t m = 0; m < anchors.size(); ++m) {
                    control_.check();
                    const double side = squared(p, anchors[m]) - squared(q, anchors[m]);
                    sides[m] = (to_ordered(side) >> 32) << 32 | anchors[m];
                }
                select_least(sides, part(2 * k, 2 * parts).size());
                for (std::size_t m = 0; m < anchors.size(); ++m) anchors[m] = index_of(sides[m]);
            });
        }
        parallel_for(parts, [&](std::size_t k, std::size_t) {
            for (const auto a : part(k, parts)) compare(a, part(k, parts));
        });
    }

    std::span<const std::uint32_t> owners_;
    distance apart_;
    run_control& control_;
    std::vector<list> lists_;
    std::vector<std::uint32_t> order_;
};

}  // namespace megaroute::detail
