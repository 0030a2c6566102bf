#pragma once

// The effort of the engine's operations, in estimated nanoseconds of one core. Effort is computed from sizes alone, so
// every choice that is based on it is the same on every run and for any number of threads. The figures are rounded from
// profiles; being off by a factor of two only shifts time between activities. The choices themselves are made in
// schedule/.

namespace megaroute::detail::effort {

inline constexpr double millisecond = 1e6;
inline constexpr double second = 1e9;

/// One call of a cost function that takes no pending set, and of one that is assumed to loop over it.
inline constexpr double static_call = 5;
[[nodiscard]] constexpr double pending_call(double tasks) noexcept { return 10 + 2 * tasks; }
/// One call of a term function.
inline constexpr double term = 10;
/// A term that is the difference of two calls with small sets.
inline constexpr double derived_term = 30;

/// Filling the matrix: one pair of points.
inline constexpr double matrix_cell = 15;
/// Building an arc from `terms` terms that take an effort of `each`, and comparing its linear costs with the `kept`
/// ones.
[[nodiscard]] constexpr double arc(double terms, double each, double kept) noexcept {
    return 200 + terms * (each + kept / 12);
}

/// Pricing the step between two nodes in a sweep.
inline constexpr double matrix_pair = 0.7;
[[nodiscard]] constexpr double packed_pair(double tasks, double linear_costs) noexcept {
    return 20 + (1 + linear_costs / 20) * tasks;
}

/// The fixed effort of a layer, and the effort of one state: in a full sweep (plain) and in a beam (ranked), both
/// without pricing its steps, and under a Lagrangian bound (bounded), with them.
inline constexpr double layer = 2000;
[[nodiscard]] constexpr double plain_state(double tasks) noexcept {
    // With more tasks, a state has both more tasks to look at and more words to read for each. That outweighs the rest
    // from 256 tasks on.
    return tasks <= 256 ? 70 : 70 * (tasks / 256) * (tasks / 256);
}
inline constexpr double ranked_state = 300;
[[nodiscard]] constexpr double bounded_state(double nodes, double pair) noexcept {
    return ranked_state + 3 * pair + nodes;
}

/// Extending one label by one step and comparing it with the others: without a bound, and under one, which rules out
/// most steps unseen.
inline constexpr double label_step = 25;
inline constexpr double bounded_label_step = 6;

/// What a state takes besides under a clock bound, which looks at each pending task.
[[nodiscard]] constexpr double timed_state(double nodes) noexcept { return 5 * nodes; }
/// One operation of the walks that bound a job with a timetable, as timed_walks counts them.
inline constexpr double walk_operation = 7;

/// The plain recurrence: listing a set; one set and one state, both without pricing their steps; a pair of nodes that
/// is in its tables; and what a pair takes besides its calls when it is priced on its own.
inline constexpr double listed_set = 50;
inline constexpr double direct_set = 80;
inline constexpr double direct_state = 5;
inline constexpr double tabulated_pair = 0.5;
inline constexpr double direct_passage = 30;

/// Tuning the bound: one step of the ascent, and pricing all arcs. `linear_costs` is the mean number per arc, or zero
/// for static arcs.
[[nodiscard]] constexpr double ascent_step(double nodes, double columns) noexcept {
    return nodes * (1000 + 30 * columns);
}
[[nodiscard]] constexpr double arc_pricing(double nodes, double columns, double linear_costs) noexcept {
    return nodes * nodes * (40 + (linear_costs == 0 ? 0.3 : 1 + 0.7 * linear_costs) * columns);
}

/// The same two for the staged bound, which counts arcs in bands (see bounds/stages.hpp). A step of the ascent reads
/// the `core` bands, and the pricing is that of one band.
[[nodiscard]] constexpr double staged_step(double core, double tasks) noexcept { return core * (600 + 65 * tasks); }
[[nodiscard]] constexpr double band_pricing(double tasks, double linear_costs) noexcept {
    return tasks * (60 + 4 * linear_costs);
}
/// A pair of nodes in the cheap tests of a bottleneck.
inline constexpr double threshold_cell = 150;

/// Counting the feasible sets, at most.
[[nodiscard]] constexpr double set_count(double tasks) noexcept { return tasks * tasks * 10; }

}  // namespace megaroute::detail::effort
