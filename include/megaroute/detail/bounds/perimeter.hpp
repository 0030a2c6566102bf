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
/// Under a Lagrangian bound a route costs the root bound plus the reduced costs of its steps, and estimates only
/// grow along a route. A beam therefore holds every state whose estimate is below its `reach`, the lowest beam cutoff
/// up to that layer. A state that it does not hold has spent at least that much on this side, and the other sweep may
/// add the amount to its own estimate. Each direction then has to cover half of the gap, and the number of states falls
/// to about its square root.
///
/// The states are kept as Bloom filters, one per number of pending tasks. A false "held" only prunes less.
class perimeter {
public:
    explicit perimeter(std::size_t tasks) : levels_(tasks + 1) {}

    /// Identifies a state in both directions. `pending` may hold the node's own task or not.
    [[nodiscard]] static word fingerprint(const network& net, const word* pending, node_id node, word tag) noexcept {
        const std::size_t own = net.task_of(node);
        word hash = tag << 32 | node;
        for (std::size_t w = 0; w < net.set_words(); ++w) {
            hash = mix(hash) + (pending[w] | (own / 64 == w ? word{1} << (own % 64) : 0));
        }
        return mix(hash);
    }

    /// Minus infinity where nothing is known.
    [[nodiscard]] double reach(std::size_t pending) const noexcept { return levels_[pending].reach; }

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

    static word pattern(word print) noexcept {
        word bits = 0;
        for (int k = 0; k < 5; ++k) bits |= word{1} << ((print >> (6 * k)) & 63);
        return bits;
    }

    std::vector<level> levels_;
};

}  // namespace megaroute::detail
