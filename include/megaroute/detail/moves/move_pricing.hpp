#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/neighbours/neighbour_graph.hpp>
#include <megaroute/detail/subroute/subroute.hpp>
#include <span>

namespace megaroute::detail {

/// How the search should spend its time under a pricing.
struct pricing_traits {
    std::size_t breadth;          ///< the number of neighbours that the descent tries
    double leniency;              ///< how much a move may add to the lengths and still be priced, in typical lengths
    bool quick;                   ///< whether pricing a move takes less time than checking it against the rules
    bool by_lengths;              ///< whether pricing a step is as cheap as reading a length
    bool keeps_rises;             ///< whether value() sums the rises that the search reports, so they must be right
    std::size_t most_removed;     ///< the most tasks that a kick removes
    double effort_per_operation;  ///< the nanoseconds per counted operation, measured by profiling
    // The shares of the kicks that exchange, swap and bridge. The rest ruin and recreate.
    double exchange_share = 0;
    double swap_share = 0.2;
    double bridge_share = 0.4;
    /// Whether to favour many rounds over thorough ones. A removed task is then tried only beside its neighbours, and
    /// no descent follows a kick that changed nothing or a ruin that came out far too dear.
    bool hasty = false;
    bool ranks_by_worst = false;  ///< whether worst() ranks routes even for a sum
    bool is_flat = false;         ///< whether a step costs its length, wherever in the route it is
};

/// A way to put a removed task back.
struct insertion {
    std::size_t after = 0;  ///< the position that it follows
    node_id node = 0;
    double rise = infinite<double>;
};

/// Tells the local search what a change to a subroute would cost. The search in turn reports each change that it makes,
/// so that the pricing can keep its own records up to date.
class move_pricing {
public:
    move_pricing(const move_pricing&) = delete;
    move_pricing& operator=(const move_pricing&) = delete;

    /// The cost of the subroute, up to a constant.
    [[nodiscard]] virtual double value() = 0;
    /// The cost of its dearest step, for a bottleneck.
    [[nodiscard]] virtual double worst() = 0;
    /// Returns what a move adds to the value. `junctions` is what it adds to the lengths of the arcs at its cuts.
    [[nodiscard]] virtual double rise(const route_move& move, double junctions) = 0;
    /// Returns the cost of going from x to y as the step into position k, with the order of tasks as it is.
    [[nodiscard]] virtual double step(node_id x, node_id y, std::size_t k) = 0;
    /// Returns the part of the value that depends on the node at position k, if that node were y.
    [[nodiscard]] virtual double cost_at(node_id y, std::size_t k) = 0;
    /// Sets the node and the rise of each choice for removed task j, with the best of `nodes` for its position.
    virtual void price_insertions(task j, std::span<const node_id> nodes, std::span<insertion> choices) = 0;

    // The search calls these around the changes that it makes. The positions of a removal are in rising order.
    virtual void before_removal(std::span<const std::size_t> /*positions*/) {}
    virtual void after_removal() {}
    virtual void after_insertion(std::size_t k, double rise) = 0;
    /// The nodes at positions [first, last) have changed.
    virtual void after_change(std::size_t first, std::size_t last, double rise) = 0;
    /// The search calls these two whenever it saves or restores the subroute.
    virtual void save() {}
    virtual void restore() = 0;

    /// Gives more of the kicks to bridges, which decide what parts of the route come early.
    void favour_bridges() noexcept {
        traits.swap_share = 0.1;
        traits.bridge_share = 0.55;
    }
    /// Suits the traits to a search under a step_gate. Most kicks that are blind to the gate fail, and most of the
    /// moves that look good to the descent are forbidden, so ruin and recreate gets more of the time.
    void expect_gate() noexcept {
        traits.breadth = std::min<std::size_t>(traits.breadth, 12);
        traits.most_removed = 10;
        traits.exchange_share = traits.swap_share = traits.bridge_share = 0.1;
        traits.hasty = true;
    }

    pricing_traits traits;
    double noise = 0;  ///< a smaller change of the value may be only rounding

protected:
    move_pricing(const pricing_traits& kind, subroute& route, arc_lengths& lengths)
        : traits(kind), route_(route), graph_(lengths.graph()), d_(lengths) {}
    ~move_pricing() = default;

    /// Sets the node of a choice to the one for which cost_of(node) is least, and its rise to that cost.
    static void choose_node(insertion& choice, std::span<const node_id> nodes, auto cost_of) {
        choice.node = nodes.front();
        choice.rise = infinite<double>;
        for (const node_id y : nodes) {
            const double cost = cost_of(y);
            choice.node = cost < choice.rise ? y : choice.node;
            choice.rise = std::min(choice.rise, cost);
        }
    }

    subroute& route_;
    const neighbour_graph& graph_;
    arc_lengths& d_;
};

}  // namespace megaroute::detail
