#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/instance.hpp>
#include <megaroute/detail/layers/layer.hpp>
#include <megaroute/problem/feasible_sets.hpp>
#include <megaroute/result.hpp>
#include <vector>

namespace megaroute::detail {

/// The size of a sweep that prunes nothing.
class full_size {
public:
    full_size(const network& net, const precedence_graph& order, std::size_t starts)
        : record_bytes_(static_cast<double>(record_format(net, starts, false).words * sizeof(word))) {
        std::vector<double> weights(net.tasks());
        for (task j = 0; j < net.tasks(); ++j) weights[j] = static_cast<double>(net.node_count(j));
        const feasible_set_count count = count_feasible_sets(order, weights);
        const double copies = net.closed() ? static_cast<double>(starts) : 1;
        size_.feasible_sets = count.sets;
        size_.counted = count.exact;
        for (std::size_t k = 0; k < count.states_by_size.size(); ++k) {
            const double states = copies * count.states_by_size[k];
            size_.states += states;
            size_.largest_layer = std::max(size_.largest_layer, states);
            if (k > 0) pairs_ += is_finite(states) ? states * count.states_by_size[k - 1] / count.sets_by_size[k] : states;
        }
        link_bytes_ = size_.largest_layer * static_cast<double>(net.nodes()) < 0x1p31 ? 4 : 8;
        size_.bytes = bytes(true);
    }

    [[nodiscard]] const size_estimate& estimate() const noexcept { return size_; }

    /// A layer is freed as the next grows, but not quite in step, and about half of the states have children.
    [[nodiscard]] double bytes(bool keep_route) const noexcept {
        return 1.1 * size_.largest_layer * record_bytes_ + (keep_route ? 0.5 * size_.states * link_bytes_ : 0);
    }
    [[nodiscard]] double work(double pair_work) const noexcept { return 70 * size_.states + pairs_ * pair_work; }

private:
    size_estimate size_;
    double record_bytes_;
    double link_bytes_ = 4;
    double pairs_ = 0;
};

}  // namespace megaroute::detail
