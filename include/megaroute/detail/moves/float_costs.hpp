#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/steps/arc_cache.hpp>
#include <megaroute/detail/steps/arc_packer.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Caches a linear cost for each arc in single precision, so that the search prices a step of an additive model with
/// one masked sum. Each is built on first use, and is rough: it holds one typical choice of exit and entry.
template <class Cost>
class float_costs {
public:
    float_costs(const priced_job<Cost>& job, const door_table<Cost>& doors, std::size_t capacity)
        : job_(job), doors_(doors), cache_(job.control.memory, job.net.nodes(), capacity), packers_(worker_count()) {}

    /// Returns the linear cost of an arc: its terms, and then its base, which is infinite for a forbidden step. Returns
    /// null if the arc is not in the cache and the cache is full.
    [[nodiscard]] const float* find(node_id x, node_id y) const {
        const float* const known = cache_.find(x, y);
        return known != nullptr || cache_.full() ? known : cache_.store(x, y, build(x, y));
    }

    /// Estimates the travel of a step, with every task counted as half pending. It takes the cost of the step, less the
    /// cheapest work at an exit of x and at an entry of y.
    [[nodiscard]] double typical_travel(node_id x, node_id y) const {
        const std::size_t width = term_width(job_.net);
        const float* const linear = find(x, y);
        const double step = midpoint(linear != nullptr ? linear : build(x, y).data(), width);
        const auto least_door = [&](node_id node, std::size_t first, std::size_t count) {
            double least = infinite<double>;
            for (std::size_t door = first; door < first + count; ++door)
                least = std::min(least, doors_.typical(node, door));
            return least;
        };
        if (!is_finite(step)) return step;
        return step - least_door(x, 0, job_.net.exits(x).size()) -
               least_door(y, job_.net.exits(y).size(), job_.net.entries(y).size());
    }

private:
    [[nodiscard]] std::vector<float> build(node_id x, node_id y) const {
        auto& packer = packers_[this_worker()];
        if (!packer) packer.emplace(job_, doors_, fidelity::rough);
        const arc_costs<Cost> arc = packer->pack(x, y).linear_costs();
        std::vector<float> linear(term_width(job_.net) + 1);
        for (std::size_t u = 0; u < linear.size() && arc.count > 0; ++u)
            linear[u] = static_cast<float>(std::clamp(static_cast<double>(arc.terms[u]), -1e30, 1e30));
        if (arc.count == 0) linear.back() = infinite<float>;
        return linear;
    }

    const priced_job<Cost>& job_;
    const door_table<Cost>& doors_;
    mutable arc_cache<float> cache_;
    mutable std::vector<std::optional<arc_packer<Cost>>> packers_;  ///< by thread
};

}  // namespace megaroute::detail
