#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/layers/record_format.hpp>
#include <megaroute/problem/feasible_sets.hpp>
#include <megaroute/result.hpp>
#include <vector>

namespace megaroute::detail {

/// Estimates the states, the memory and the effort of a sweep that prunes nothing.
class full_size {
public:
    MEGAROUTE_DETAIL_COLD full_size(const network& net, const precedence_graph& order, std::size_t starts)
        : state_effort_(effort::plain_state(static_cast<double>(net.tasks()))) {
        const layer_formats formats(record_format(net, starts, false), order, false);
        std::vector<double> weights(net.tasks());
        for (task j = 0; j < net.tasks(); ++j) weights[j] = static_cast<double>(net.node_count(j));
        const feasible_set_count count = count_feasible_sets(order, weights);
        const double kept = std::min(1.0, most_sets(order) / std::min(count.sets, largest_real));
        const double copies = kept * (net.closed() ? static_cast<double>(starts) : 1);
        size_.feasible_sets = kept * count.sets;
        size_.counted = count.exact && order.groups().empty();
        for (std::size_t k = 0; k < count.states_by_size.size(); ++k) {
            const double states = copies * count.states_by_size[k];
            size_.states += states;
            size_.largest_layer = std::max(size_.largest_layer, states);
            layer_bytes_ = std::max(layer_bytes_, states * formats.of(k + 1).words * sizeof(word));
            if (k > 0)
                pairs_ += is_finite(states) ? states * count.states_by_size[k - 1] / count.sets_by_size[k] : states;
        }
        link_bytes_ = size_.largest_layer * static_cast<double>(net.nodes()) < 0x1p31 ? 4 : 8;
        size_.bytes = bytes(true);
    }

    [[nodiscard]] const size_estimate& estimate() const noexcept { return size_; }

    /// Returns the peak memory. The factor 1.1 is there because a layer is freed as the next grows, but not quite in
    /// step. The factor 0.4 is there because under half of the states have children, and only those enter the history.
    [[nodiscard]] double bytes(bool keep_route) const noexcept {
        return 1.1 * layer_bytes_ + (keep_route ? 0.4 * size_.states * link_bytes_ : 0);
    }
    [[nodiscard]] double effort_for(double pair_effort) const noexcept {
        return state_effort_ * size_.states + pairs_ * pair_effort;
    }

private:
    /// Returns how many pending sets the groups allow if precedence is ignored, or infinity without groups. Each task
    /// or subgroup of a group is either done or pending, except that one subgroup may be under way.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static double most_sets(const precedence_graph& order) {
        const group_tree& groups = order.group_tree();
        if (groups.empty()) return infinite<double>;
        std::vector<double> members(groups.size());
        std::vector<double> under_way(groups.size());
        for (task j = 0; j < order.task_count(); ++j) ++members[groups.of(j)];
        const auto sets = [&](std::size_t g) { return std::exp2(members[g]) * (1 + under_way[g] / 2); };
        for (auto g = static_cast<group_tree::group>(groups.size()); --g > 0;) {
            ++members[groups.parent(g)];
            under_way[groups.parent(g)] += sets(g) - 2;
        }
        return sets(group_tree::root);
    }

    size_estimate size_;
    double layer_bytes_ = 0;
    double link_bytes_ = 4;
    double pairs_ = 0;  ///< how many steps the sweep prices
    double state_effort_;
};

}  // namespace megaroute::detail
