#pragma once

#include <cstddef>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/subroute/subroute.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// A set of tasks that a sweep is about to grow: the finished tasks if it goes forward, and else the pending ones.
struct growing_set {
    const word* tasks;
    std::size_t words;
    task latest;  ///< one of the tasks that may have joined the set last, or the number of tasks if the set is empty
    bool forward;
};

/// The positions of a subroute after which a task may be inserted, both included.
struct insertion_range {
    std::size_t first;
    std::size_t last;
};

/// A rule on the order of tasks, beyond precedence. This base allows everything. A rule derives from it, hides the
/// members that it needs, is constructed from the network and the precedence graph, and is listed in order_rules.hpp.
///
/// A proof needs only keep_ready(), for both directions, and the same check in evaluate(). Bounds stay valid, because
/// a rule only takes routes away. The other members keep the heuristics from spending their time on routes that
/// evaluate() would reject. keep_ready() sees a set and not a state, so a rule cannot depend on the task just before.
struct order_rule {
    /// For sweeps: clears from the bit set `ready` the tasks that may not join `set` next.
    void keep_ready(const growing_set& /*set*/, word* /*ready*/) const noexcept {}

    // For a route that is built from its start, one task at a time.

    /// Whether task j may come next, given that its predecessors are finished.
    [[nodiscard]] bool admits(task /*j*/) const noexcept { return true; }
    /// Returns a short list that holds every task that admits() accepts, or an empty one if the rule knows none.
    [[nodiscard]] std::span<const task> shortlist() const noexcept { return {}; }
    /// Notes that task j has been appended to the route.
    void finish(task /*j*/) noexcept {}

    // For the local search, whose route keeps the rule before each change.

    [[nodiscard]] bool allows(subroute& /*route*/, const route_move& /*move*/) const noexcept { return true; }
    /// Shifts the cuts of a random move to where the rule is more likely to allow it.
    void adjust(subroute& /*route*/, route_move& /*move*/) const noexcept {}
    [[nodiscard]] bool may_remove(task /*j*/) const noexcept { return true; }
    /// `positions` lists the positions after which the search means to try inserting the removed task j. This replaces
    /// them by positions in `range` that keep the rule. If it finds none it returns false, but still leaves at least
    /// one position.
    bool fit(subroute& /*route*/, task /*j*/, insertion_range /*range*/,
             std::vector<std::size_t>& /*positions*/) const {
        return true;
    }
};

}  // namespace megaroute::detail
