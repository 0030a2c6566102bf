#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/bounds/lagrangian_bound.hpp>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// What a beam leaves for a sweep in the other direction, so that the two meet in the middle.
///
/// Under a Lagrangian bound a route costs the root bound plus the reduced costs of its steps, and estimates only grow
/// along a route. A beam therefore holds every state whose estimate is below its `reach`, the lowest beam cutoff up to
/// that layer. For a state that the beam does not hold, the beam's side of the route costs more than the bound assumes,
/// by at least the excess of `reach` over the cheapest walk through that node. The other sweep may add this excess to
/// its own estimate. Each direction then has to cover half of the gap, and the number of states falls to about its
/// square root.
///
/// The states are kept as Bloom filters, one per number of pending tasks. A false "held" only prunes less. The least
/// estimate at each node is kept too. It gives an excess for all states there, which spares most look-ups.
class perimeter {
public:
    /// `forward` is the direction of the beam that records it.
    perimeter(const job_outline& job, const lagrangian_bound& bound, bool forward)
        : bound_(bound),
          forward_(forward),
          levels_(job.net.tasks() + 1),
          least_(job.net.nodes()),
          after_arcs_(job.control.memory, job.net.tasks() + 1, job.net.nodes()) {}

    /// Returns a hash of a state that is the same in both directions, whether or not `pending` holds the node's own
    /// task.
    [[nodiscard]] static word fingerprint(const network& net, const word* pending, node_id node, word tag) noexcept {
        const std::size_t own = net.task_of(node);
        word hash = tag << 32 | node;
        for (std::size_t w = 0; w < net.set_words(); ++w) {
            hash = mix(hash) + (pending[w] | (own / 64 == w ? word{1} << (own % 64) : 0));
        }
        return mix(hash);
    }

    /// Returns the beam's reach in the layer with this many pending tasks, or minus infinity if it recorded none.
    [[nodiscard]] double reach(std::size_t pending) const noexcept { return levels_[pending].reach; }

    /// Returns what lagrangian_bound::after_arcs() does for the other direction, with the excess at each node added.
    [[nodiscard]] std::pair<const double*, double> after_arcs(std::size_t pending) const noexcept {
        if (levels_[pending].cells.empty()) return bound_.after_arcs(!forward_, pending);
        return {after_arcs_[pending], levels_[pending].least_after};
    }

    /// To record a layer, call open(), then insert() for each state from any thread, and then close(), which merges
    /// what all ranks have recorded.
    void open(memory_budget& budget, std::size_t pending, std::size_t states, double reach) {
        levels_[pending] = {buffer<word>(budget, states / 4 + 1), reach};
        for (std::atomic<double>& least : least_) least.store(reach, std::memory_order_relaxed);
    }
    void insert(std::size_t pending, word print, node_id node, double estimate) noexcept {
        set_bits_atomically(levels_[pending].cell(print), pattern(print));
        lower(least_[node], estimate);
    }
    void close(team& ranks, std::size_t pending) {
        level& own = levels_[pending];
        ranks.reduce({own.cells.data(), own.cells.size()}, team::reduction::bit_or);
        std::vector<word> least(least_.size());
        std::ranges::transform(least_, least.begin(), [](double estimate) { return to_ordered(estimate); });
        ranks.reduce(least, team::reduction::min);
        const double* const plain = bound_.after_arcs(!forward_, pending).first;
        for (node_id y = 0; y < least.size(); ++y) {
            const double held = from_ordered<double>(least[y]);
            const double through = bound_.through(pending, y);
            after_arcs_[pending][y] =
                is_finite(held) && is_finite(through) ? plain[y] + std::max(held - through, 0.0) : infinite<double>;
            own.least_after = std::min(own.least_after, after_arcs_[pending][y]);
        }
    }

    [[nodiscard]] bool holds(std::size_t pending, word print) const noexcept {
        return (~levels_[pending].cell(print) & pattern(print)) == 0;
    }

private:
    struct level {
        buffer<word> cells;
        double reach = -infinite<double>;
        double least_after = infinite<double>;  ///< the least of the row of `after_arcs_`

        [[nodiscard]] word& cell(word print) const noexcept { return cells[((print >> 32) * cells.size()) >> 32]; }
    };

    /// Returns the bits that a fingerprint sets in its word of the filter.
    static word pattern(word print) noexcept {
        word bits = 0;
        for (int k = 0; k < 5; ++k) bits |= word{1} << ((print >> (6 * k)) & 63);
        return bits;
    }

    const lagrangian_bound& bound_;
    bool forward_;
    std::vector<level> levels_;
    std::vector<std::atomic<double>> least_;  ///< by node: the least estimate in the open layer, or else its reach
    grid<double> after_arcs_;
};

}  // namespace megaroute::detail
