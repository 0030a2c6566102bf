#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Keeps the few cheapest items that each owner is offered.
class cheapest_few {
public:
    cheapest_few(std::size_t owners, std::size_t few) : few_(few), kept_(owners * few, {infinite<double>, 0}) {}

    void offer(std::size_t owner, double cost, std::uint32_t item) noexcept {
        auto* const best = &kept_[owner * few_];
        if (cost >= best[few_ - 1].first) return;
        std::size_t k = few_ - 1;
        for (; k > 0 && cost < best[k - 1].first; --k) best[k] = best[k - 1];
        best[k] = {cost, item};
    }

    /// Calls visit(owner, item) for every item that was kept.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (std::size_t k = 0; k < kept_.size(); ++k) {
            if (is_finite(kept_[k].first)) visit(static_cast<std::uint32_t>(k / few_), kept_[k].second);
        }
    }

private:
    std::size_t few_;
    std::vector<std::pair<double, std::uint32_t>> kept_;
};

}  // namespace megaroute::detail
