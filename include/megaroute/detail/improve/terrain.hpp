#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include <functional>
#include <megaroute/detail/costs/network.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <vector>

namespace megaroute::detail {

/// What the search knows of a job, whatever its pricing: a static length for each arc, and each task's nearest tasks.
/// For static costs the lengths are the costs. For others they only suggest moves.
///
/// A route here runs from a start to an end node. The starts make up the pseudo-task N, and the ends N + 1.
struct terrain {
    struct neighbour {
        float least;  ///< over the nodes of both tasks
        std::uint32_t task;
    };
    using neighbour_lists = std::vector<std::vector<neighbour>>;

    terrain(const network& nodes, const precedence_graph& pairs, std::span<const node_id> from)
        : net(nodes), order(pairs), starts(from), onward(net.tasks() + 2), backward(net.tasks() + 2) {
        for (node_id x = 0; x < net.nodes() + (net.closed() ? net.starts() : 1); ++x) {
            task_of.push_back(x < net.nodes() ? net.task_of(x) : static_cast<std::uint32_t>(net.tasks() + 1));
            mirror.push_back(x < net.nodes() && !net.is_start(x) ? mirror_of(x) : x);
        }
        for (task j = 0; j < net.tasks(); ++j) has_pairs = has_pairs || !order.direct_successors(j).empty();
    }

    [[nodiscard]] bool is_end(node_id x) const noexcept { return x >= net.nodes(); }
    /// The last node of a route that left `start`.
    [[nodiscard]] node_id end_of(node_id start) const noexcept {
        return static_cast<node_id>(net.nodes() + (net.closed() ? start : 0));
    }
    [[nodiscard]] node_id home_of(node_id end) const noexcept { return end - static_cast<node_id>(net.nodes()); }

    /// Whether j can come right after i; either may be a pseudo-task. A job that is too large to have the closure of
    /// its precedence is only asked about its ends.
    [[nodiscard]] bool is_arc(task i, task j) const noexcept {
        const std::size_t tasks = net.tasks();
        if (i == j || i > tasks || j == tasks) return false;
        if (j > tasks) return i < tasks && order.direct_successors(i).empty();
        if (i == tasks) return order.direct_predecessors(j).empty();
        if (!has_pairs || !has_closure) return true;
        return minds_groups ? can_follow(order, i, j) : pairs_allow(order, i, j);
    }

    const network& net;
    const precedence_graph& order;
    std::span<const node_id> starts;
    std::vector<std::uint32_t> task_of;  ///< by node, ends included
    std::vector<node_id> mirror;         ///< by node: the one that is entered where this one is left, or else itself
    bool has_pairs = false;
    bool has_groups = !order.groups().empty();
    bool has_closure = true;
    bool minds_groups = false;  ///< whether the model may not be asked about an arc that only a group rules out

    /// Always finite. A forbidden arc has a penalty. One that precedence rules out is free: it only arises in a partial
    /// route, where it stands for the tasks that will come between.
    std::function<float(node_id, node_id)> measure;
    grid<float> table;       ///< of all lengths, where that is affordable
    bool symmetric = false;  ///< whether a stretch is as long when it is reversed and mirrored
    neighbour_lists onward;
    neighbour_lists backward;
    /// Unless it is empty: the task before each, and before the end at N, on a short route that may break precedence.
    std::vector<std::size_t> joined;
    double typical = 0;  ///< the length of an arc to a near task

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

/// Reads lengths from the table, or else measures them and keeps the latest in an array that fits the processor's
/// cache. One per worker.
class arc_lengths {
public:
    explicit arc_lengths(const terrain& ground)
        : ground_(ground),
          table_(ground.table.empty() ? nullptr : ground.table[0]),
          columns_(ground.table.columns()),
          slots_(table_ == nullptr ? std::size_t{1} << bits : 0) {}

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double operator()(node_id x, node_id y) {
        if (table_ != nullptr) return table_[x * columns_ + y];
        const word key = word{x} << 32 | y;
        slot& known = slots_[(key * 0x9e3779b97f4a7c15U) >> (64 - bits)];
        if (known.from != x || known.to != y) fill(known, x, y);
        return known.length;
    }

    /// The work of a look-up.
    [[nodiscard]] double work() const noexcept { return table_ != nullptr ? 4 : 12; }

private:
    static constexpr int bits = 16;
    struct slot {
        node_id from = 0;
        node_id to = 0;
        float length = 0;
    };

    MEGAROUTE_DETAIL_NOINLINE void fill(slot& known, node_id x, node_id y) { known = {x, y, ground_.measure(x, y)}; }

    const terrain& ground_;
    const float* table_;
    std::size_t columns_;
    std::vector<slot> slots_;
};

/// What a step adds to the sum that the search minimises. For a bottleneck that is a high power of the step, or else a
/// jump at the mark to beat, with a little of that power to keep the other steps away from it.
struct step_energy {
    bool bottleneck = false;
    double least = 0;
    double mark = 0;
    bool jumps = false;
    double penalty = 0;  ///< of a forbidden step

    [[nodiscard]] double operator()(double cost) const noexcept {
        if (!is_finite(cost)) return penalty;
        if (!bottleneck) return cost;
        const double height = std::max(0.0, (cost - least) / (mark - least));
        if (jumps && cost >= mark) return 1 + 2 * std::sqrt(std::min(height - 1, 1e4));
        const double fourth = height * height * height * height;
        return jumps ? 0.02 * (fourth * fourth + 0.05 * height)
                     : std::min(fourth * fourth / 10, penalty / 4 + std::log(1 + height));
    }
};

}  // namespace megaroute::detail
