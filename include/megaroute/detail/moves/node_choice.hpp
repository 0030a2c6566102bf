#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/moves/descent.hpp>
#include <numeric>
#include <vector>

namespace megaroute::detail {

/// The search tries all nodes of a task that has up to this many.
inline constexpr std::size_t few_nodes = 8;

/// Lists the nodes with which task j is tried: all if they are few, and else its `old` node, two that are close to
/// that, and four that are spread evenly.
MEGAROUTE_DETAIL_NOINLINE inline void list_nodes(const network& net, task j, node_id old, random_source& random,
                                                 std::vector<node_id>& nodes) {
    const node_id first = net.first_node(j);
    const std::size_t count = net.node_count(j);
    if (count <= few_nodes) {
        nodes.resize(count);
        std::iota(nodes.begin(), nodes.end(), first);
        return;
    }
    const std::size_t stride = count / 4;
    const std::size_t turn = 1 + random.below(stride);
    const std::size_t nudge = 1 + random.below(1 + random.below(1 + stride / 4));
    nodes.clear();
    for (const std::size_t offset :
         {std::size_t{0}, nudge, count - nudge, turn, turn + stride, turn + 2 * stride, turn + 3 * stride})
        nodes.push_back(first + static_cast<node_id>((old - first + offset) % count));
    if (net.may_skip(j)) nodes.push_back(first + static_cast<node_id>(count - 1));
}

/// Chooses the nodes of consecutive tasks together, by a shortest path. The descent changes one node at a time, and so
/// undervalues an order whose good nodes differ from the present ones at several tasks in a row. It requires a pricing
/// whose steps cost their lengths.
class node_chooser {
public:
    node_chooser(subroute& route, arc_lengths& lengths, move_pricing& pricing, descent& moves, random_source& random)
        : route_(route), d_(lengths), pricing_(pricing), moves_(moves), random_(random) {}

    /// In a plane, changing one node at a time does as well, and leaves more time for kicks.
    [[nodiscard]] static bool suits(const neighbour_graph& graph) noexcept {
        return !graph.is_like_plane() && graph.net.nodes() > graph.net.tasks() + graph.net.starts();
    }

    /// Chooses the nodes wherever the last descent has looked, and descends again, until nothing changes.
    MEGAROUTE_DETAIL_COLD void polish(function_ref<bool()> go_on) {
        for (; !moves_.visited().empty(); moves_.descend(go_on)) {
            marked_.assign(route_.end() + 2, 0);
            for (const auto j : moves_.visited()) {
                const auto k = static_cast<std::size_t>(route_.position(j));
                if (route_.holds(j)) marked_[k - (k > 0 ? 1 : 0)] = marked_[k] = marked_[k + 1] = 1;
            }
            route_.operations += static_cast<double>(route_.end()) / 4;
            for (std::size_t first = 1, last = 1; first < route_.end(); first = last = std::max(last, first + 1)) {
                while (last < route_.end() && marked_[last] != 0 && last < first + longest_run) ++last;
                if (last > first && go_on()) choose(first, last);
            }
        }
    }

private:
    /// The search looks at its limits between two runs of at most this many positions.
    static constexpr std::size_t longest_run = 500;

    /// The cheapest way found to a node. `from` is the index of the label before it.
    struct label {
        node_id node;
        std::uint32_t from;
        double cost;
    };

    /// Returns what the pricing charges for node y at position k, besides the lengths of its two arcs.
    [[nodiscard]] double charge(node_id y, std::size_t k) {
        return pricing_.cost_at(y, k) - d_(route_.node(k - 1), y) - d_(y, route_.node(k + 1));
    }

    /// Chooses the nodes at positions [first, last).
    MEGAROUTE_DETAIL_NOINLINE void choose(std::size_t first, std::size_t last) {
        labels_.assign(1, {route_.node(first - 1), 0, 0});
        double present = 0;
        for (std::size_t k = first, begin = 0; k <= last; ++k) {
            const std::size_t end = labels_.size();
            nodes_.assign(1, route_.node(k));
            if (k < last) list_nodes(d_.graph().net, route_.task_at(k), route_.node(k), random_, nodes_);
            present += d_(route_.node(k - 1), route_.node(k));
            for (const node_id y : nodes_) {
                label best{y, static_cast<std::uint32_t>(begin), infinite<double>};
                for (auto from = best.from; from < end; ++from) {
                    const double cost = labels_[from].cost + d_(labels_[from].node, y);
                    best.from = cost < best.cost ? from : best.from;
                    best.cost = std::min(best.cost, cost);
                }
                if (k < last && y != route_.node(k)) best.cost += charge(y, k) - charge(route_.node(k), k);
                labels_.push_back(best);
            }
            route_.operations += 20 + d_.operations() * static_cast<double>((end - begin) * nodes_.size());
            begin = end;
        }
        const double rise = labels_.back().cost - present;
        if (!(rise < -pricing_.noise)) return;
        for (std::size_t k = last - 1, at = labels_.back().from; k >= first; --k, at = labels_[at].from) {
            if (labels_[at].node == route_.node(k)) continue;
            route_.set_node(k, labels_[at].node);
            moves_.wake(k - 1);
            moves_.wake(k);
        }
        pricing_.after_change(first, last, rise);
    }

    subroute& route_;
    arc_lengths& d_;
    move_pricing& pricing_;
    descent& moves_;
    random_source& random_;
    std::vector<std::uint8_t> marked_;  ///< by position: whether its node is to be chosen
    std::vector<node_id> nodes_;
    std::vector<label> labels_;
};

}  // namespace megaroute::detail
