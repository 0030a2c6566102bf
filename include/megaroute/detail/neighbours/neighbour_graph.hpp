#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/subroute/route_nodes.hpp>

#include <functional>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <vector>

namespace megaroute::detail {

/// What the local search knows of a job, whatever its pricing: a static length for each arc, and the nearest tasks of
/// each task. For static costs the lengths are the costs. For other costs they only suggest moves.
struct neighbour_graph : route_nodes {
    struct neighbour {
        float least;  ///< the least length between a node of one task and a node of the other
        std::uint32_t task;
    };
    using neighbour_lists = std::vector<std::vector<neighbour>>;

    neighbour_graph(const network& nodes, const precedence_graph& pairs, std::span<const node_id> from)
        : route_nodes(nodes), order(pairs), starts(from), onward(net.tasks() + 2), backward(net.tasks() + 2) {
        for (task j = 0; j < net.tasks(); ++j) has_pairs = has_pairs || !order.direct_successors(j).empty();
    }

    /// Returns whether j can come right after i. Either may be a pseudo-task. For a job that is too large to have the
    /// transitive closure of its precedence, only arcs from a start or to an end are checked.
    [[nodiscard]] bool is_arc(task i, task j) const noexcept {
        const std::size_t tasks = net.tasks();
        if (i == j || i > tasks || j == tasks) return false;
        if (j > tasks) return i < tasks && order.direct_successors(i).empty();
        if (i == tasks) return order.direct_predecessors(j).empty();
        if (!has_pairs || !has_closure) return true;
        return minds_groups ? can_follow(order, i, j) : pairs_allow(order, i, j);
    }

    /// Whether good changes to a route are likely to be local, as they are in a plane.
    [[nodiscard]] bool is_like_plane() const noexcept { return table.empty() || symmetric; }

    const precedence_graph& order;
    std::span<const node_id> starts;
    bool has_pairs = false;   ///< whether the job has any precedence pair
    bool has_closure = true;  ///< whether is_arc() may use the transitive closure
    /// Whether is_arc() checks groups too. It must if the model may not be asked about a step that breaks a group.
    bool minds_groups = false;

    /// Computes the length of an arc, which is always finite: a forbidden arc gets a penalty. An arc that precedence
    /// rules out has length zero. It only arises in a partial route, where it stands for the tasks that will come
    /// between.
    std::function<float(node_id, node_id)> measure;
    grid<float> table;  ///< all lengths, or empty if that is not affordable
    /// Whether a piece of route keeps its length when it is reversed and its nodes are mirrored.
    bool symmetric = false;
    neighbour_lists onward;    ///< by task: the nearest tasks that can follow it, nearest first
    neighbour_lists backward;  ///< by task: the nearest tasks that it can follow, nearest first
    /// A short route from join_cycles(), which may break precedence, or empty. Element j is the task before task j, and
    /// element N is the last task. The value N stands for the start.
    std::vector<std::size_t> joined;
    double typical = 0;  ///< a scale for differences between the lengths of short arcs; see set_typical()
};

/// Looks up the lengths of arcs. It reads the graph's table if there is one. Otherwise it measures them, and remembers
/// the latest in a hash table that fits the processor's cache. Each worker needs its own.
class arc_lengths {
public:
    explicit arc_lengths(const neighbour_graph& graph)
        : graph_(graph),
          table_(graph.table.empty() ? nullptr : graph.table[0]),
          columns_(graph.table.columns()),
          slots_(table_ == nullptr ? std::size_t{1} << bits : 0) {}

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double operator()(node_id x, node_id y) {
        if (table_ != nullptr) return table_[x * columns_ + y];
        const word key = word{x} << 32 | y;
        slot& known = slots_[(key * 0x9e3779b97f4a7c15U) >> (64 - bits)];
        if (known.from != x || known.to != y) fill(known, x, y);
        return known.length;
    }

    [[nodiscard]] const neighbour_graph& graph() const noexcept { return graph_; }

    /// Returns the number of operations that one look-up counts for.
    [[nodiscard]] double operations() const noexcept { return table_ != nullptr ? 4 : 12; }

private:
    static constexpr int bits = 16;
    struct slot {
        node_id from = 0;
        node_id to = 0;
        float length = 0;
    };

    MEGAROUTE_DETAIL_NOINLINE void fill(slot& known, node_id x, node_id y) { known = {x, y, graph_.measure(x, y)}; }

    const neighbour_graph& graph_;
    const float* table_;
    std::size_t columns_;
    std::vector<slot> slots_;
};

}  // namespace megaroute::detail
