#pragma once

#include <cstdint>
#include <megaroute/detail/job/network.hpp>
#include <vector>

namespace megaroute::detail {

/// The nodes as the local search sees them. Its routes run from a start to an end node, which stands for the last step
/// and has nothing to do with the end task. The end nodes are numbered after the nodes of the network: there is one for
/// each start of a closed tour, and otherwise just one. With N tasks, the starts belong to the pseudo-task N, and the
/// end nodes to N + 1.
struct route_nodes {
    MEGAROUTE_DETAIL_COLD explicit route_nodes(const network& nodes) : net(nodes) {
        for (node_id x = 0; x < net.nodes() + (net.closed() ? net.starts() : 1); ++x) {
            task_of.push_back(x < net.nodes() ? net.task_of(x) : static_cast<std::uint32_t>(net.tasks() + 1));
            mirror.push_back(x < net.nodes() && !net.is_start(x) ? mirror_of(x) : x);
        }
    }

    [[nodiscard]] bool is_end(node_id x) const noexcept { return x >= net.nodes(); }
    /// Returns the end node of a route that left `start`.
    [[nodiscard]] node_id end_of(node_id start) const noexcept {
        return static_cast<node_id>(net.nodes() + (net.closed() ? start : 0));
    }
    /// Returns the start that an end node leads back to.
    [[nodiscard]] node_id home_of(node_id end) const noexcept { return end - static_cast<node_id>(net.nodes()); }

    const network& net;
    std::vector<std::uint32_t> task_of;  ///< by node, end nodes included
    /// By node: the node that passes the same two points the other way round, or the node itself if there is none.
    std::vector<node_id> mirror;

private:
    [[nodiscard]] node_id mirror_of(node_id x) const noexcept {
        const auto is_single = [&](node_id y) { return net.entries(y).size() == 1 && net.exits(y).size() == 1; };
        if (!is_single(x) || net.entries(x)[0] == net.exits(x)[0]) return x;
        for (node_id y = net.first_node(net.task_of(x)); y < net.first_node(net.task_of(x) + 1); ++y) {
            if (is_single(y) && net.entries(y)[0] == net.exits(x)[0] && net.exits(y)[0] == net.entries(x)[0]) return y;
        }
        return x;
    }
};

}  // namespace megaroute::detail
