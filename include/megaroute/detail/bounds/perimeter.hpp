#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/team.hpp>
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
/// The states are kept as Bloom filters, one per number of pending tasks. A false "held" only prunes less.
class perimeter {
public:
    explicit perimeter(std::size_t tasks) : levels_(tasks + 1) {}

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

    /// To record a layer, call open(), then insert() for each state from any thread, and then close(), which merges the
    /// filters of all ranks.
    void open(memory_budget& budget, std::size_t pending, std::size_t states, double reach) {
        levels_[pending] = {buffer<word>(budget, states / 4 + 1), reach};
    }
    void insert(std::size_t pending, word print) noexcept {
        set_bits_atomically(levels_[pending].cell(print), pattern(print));
    }
    void close(team& ranks, std::size_t pending) {
        ranks.reduce({levels_[pending].cells.data(), levels_[pending].cells.size()}, team::reduction::bit_or);
    }

    [[nodiscard]] bool holds(std::size_t pending, word print) const noexcept {
        return (~levels_[pending].cell(print) & pattern(print)) == 0;
    }

private:
    struct level {
        buffer<word> cells;
        double reach = -infinite<double>;

        [[nodiscard]] word& cell(word print) const noexcept { return cells[((print >> 32) * cells.size()) >> 32]; }
    };

    /// Returns the bits that a fingerprint sets in its word of the filter.
    static word pattern(word print) noexcept {
        word bits = 0;
        for (int k = 0; k < 5; ++k) bits |= word{1} << ((print >> (6 * k)) & 63);
        return bits;
    }

    std::vector<level> levels_;
};

}  // namespace megaroute::detail
