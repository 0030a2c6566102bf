#pragma once

// The numbers that steer the schedule. They decide how soon a result comes, never whether it is right. Amounts of work
// are in the units of runtime/work.hpp.

#include <cstddef>
#include <megaroute/detail/runtime/work.hpp>

namespace megaroute::detail::policy {

// Memory.

/// The share of the limit that the estimate of a full sweep may take before it counts as too large to try.
inline constexpr double full_memory_share = 0.7;
/// What a solve needs to hold and price a few routes.
inline constexpr double bytes_per_task = 250;
inline constexpr double bytes_per_point = 50;
/// What the search needs besides, mostly for its lists of neighbours.
inline constexpr double search_bytes_per_task = 1000;
/// A need of up to this many bytes is counted against the limit, but never refused.
inline constexpr double small_bytes = 16 << 20;

// The full sweep.

/// Under this many states, the tables are cheap enough to build before the sweep's work is judged.
inline constexpr double few_states = 1e6;
/// A full sweep of less work runs at once: nothing else would be noticeably quicker.
inline constexpr double instant_full = 20 * work::millisecond;
/// One of less work than this is the sure way, and the other activities get only a share of its work to beat it.
inline constexpr double sure_full = 20 * work::second;
inline constexpr double share_before_full = 0.1;
/// With few tasks a first tuning may take this share, because it often ends in a proof.
inline constexpr double tuning_share_before_full = 1.0 / 3;
/// The others get this share more if their beams are foreseen to prove with less work than the full sweep.
inline constexpr double share_for_near_proof = 0.5;
/// What one start's proof is expected to take with a bound, and without one.
inline constexpr double bounded_proof = 200 * work::millisecond;
inline constexpr double blind_proof = 100 * work::second;

// First routes.

/// Before a beam, the greedy walks leave this share of the time and the work. The first two walks leave less.
inline constexpr double greedy_reserve = 0.92;
inline constexpr double first_walks_reserve = 0.55;
/// Past this many tasks a first route comes before anything else, even the count of the sets.
inline constexpr std::size_t many_tasks = 200;

// Looking at a model.

/// The samples that test a model for laws that it does not declare.
inline constexpr std::size_t law_samples = 48;
/// A model is slow when a call takes this many seconds, and this many times what runtime/work.hpp assumes.
inline constexpr double slow_call = 10e-6;
inline constexpr double slow_factor = 20;
/// The cache of its calls takes this share of the memory limit, up to a size that calls so slow cannot fill soon.
inline constexpr std::size_t cache_share = 8;
inline constexpr std::size_t least_limit_for_cache = std::size_t{1} << 20;
inline constexpr std::size_t most_cache_bytes = std::size_t{128} << 20;
/// A stand-in is fitted again once the best route has become this much cheaper.
inline constexpr double refit_gain = 0.005;

// Tables.

/// An exact table that takes more work gets a rough one to guide the search meanwhile.
inline constexpr double table_patience = 8 * work::second;
/// A fitted guide does with the rough table sooner, since its exact one proves nothing either.
inline constexpr double guide_patience = 4 * work::second;
/// The shares of the time left that may go to a table, to a table and its first tuning, and to the bound without one.
inline constexpr double table_time_share = 0.25;
inline constexpr double tuning_time_share = 0.1;
inline constexpr double small_bound_time_share = 0.05;
/// With few tasks the search needs little time, and a full tuning often ends in a proof.
inline constexpr double small_tuning_time_share = 0.4;
/// Of one tuning of the staged bound.
inline constexpr double staged_time_share = 0.6;
/// With this many tasks ready at once, there are too many sets for any full sweep. Sweeps without a bound are then
/// hopeless too, unless the tasks are few.
inline constexpr std::size_t wide = 40;
inline constexpr std::size_t few_tasks = 64;

// Turns. Each activity has a share, and the one that has had the least work for its share goes next.

/// The first turn grows with the number of arcs, up to a cap.
inline constexpr double least_turn = work::millisecond;
inline constexpr double turn_per_arc = 2000;

inline constexpr double longest_first_turn = 300 * work::millisecond;
/// When the search is alone, its turns grow by this factor, and the last takes all that is left.
inline constexpr double lone_growth = 6;
/// A search on a fitted model gives one in this many barren turns to the true costs.
inline constexpr std::size_t turns_before_truth = 4;

/// A proof needs the beams to close about half of the gap. Once they have closed this much, or there is a staged bound
/// and the search has had barren turns, the shares of the others shrink by the factor below.
inline constexpr double near_proof_gain = 0.25;
inline constexpr double near_proof_barren_turns = 2;
inline constexpr double near_proof_share = 0.15;

/// The search does far less for an additive model than beams with a bound do.
inline constexpr double search_share_beside_bound = 0.25;
/// Of the questions that settle a bottleneck.
inline constexpr double question_share = 0.4;
inline constexpr double first_question_share = 16;
inline constexpr double window_share = 0.3;
inline constexpr double blind_beam_share = 0.3;
/// Sweeps without a bound wait for this many times the work of the narrowest.
inline constexpr double blind_wait = 10;
/// Of a guide that is known to be inexact.
inline constexpr double fitted_guide_share = 0.4;

/// The shares of a first tuning: of a guide, of the true bound beside a guide, and of the true bound alone.
inline constexpr double first_guide_tuning_share = 50;
inline constexpr double first_guided_tuning_share = 4;
inline constexpr double first_tuning_share = 32;
/// Of a relaxation, which may be far from the model; and of a first tuning that is long, unless tasks are few.
inline constexpr double relaxed_tuning_share = 4;
inline constexpr double long_tuning = 2 * work::second;
inline constexpr double long_tuning_share = 4;
/// Later tunings get a share in proportion to the part of the gap that the last one closed.
inline constexpr double tuning_share_per_gain = 8;
inline constexpr double least_tuning_share = 0.05;
inline constexpr double most_tuning_share = 4;
/// That part is a guess until the second tuning. Static costs have the larger gaps and converge more slowly.
inline constexpr double guessed_static_gain = 0.15;
inline constexpr double guessed_gain = 0.04;
inline constexpr double guessed_staged_gain = 0.5;
/// A staged tuning is expected to close this part of the share that the last one closed.
inline constexpr double staged_gain_decay = 0.5;
/// The first staged tuning gets `staging_share` if beams alone would take this many times its work, and
/// else `reluctant_share`. They are foreseen to prove at the width at which they would close `proving_gain` of the gap,
/// if the share that they close grows with the logarithm of their width over `blind_width`.
inline constexpr double beams_per_staging = 2;
inline constexpr double staging_share = 16;
inline constexpr double reluctant_share = 1;
inline constexpr double proving_gain = 0.82;
inline constexpr double blind_width = 8;
inline constexpr double telling_width = 256;
/// That tuning is shortened towards this share of their foreseen work.
inline constexpr double most_staging_per_beams = 0.05;

// The sizes of turns.

inline constexpr std::size_t first_steps_per_node = 10;
inline constexpr std::size_t fewest_steps = 30;
inline constexpr std::size_t fewest_useful_steps = 150;
inline constexpr std::size_t most_first_steps = 600;
inline constexpr std::size_t step_growth = 3;
inline constexpr std::size_t most_steps = 20'000;
/// Where arcs have many lines the unstaged steps are dear, and gain little after these.
inline constexpr std::size_t steps_before_stages = 300;
inline constexpr std::size_t first_staged_steps = 300;
inline constexpr std::size_t staged_step_growth = 2;
/// A larger job does without the staged bound: in nodes times tasks squared, and in live bands.
inline constexpr double most_staged_weights = 1e7;
inline constexpr double most_bands = 5e5;

/// Beams grow fourfold up to this width, and then twofold.
inline constexpr std::size_t first_width = 16;
inline constexpr std::size_t narrow_width = 1000;
/// Wider beams under a bound aim at the proof alone. Each is followed by a narrower one that looks for routes, until
/// the beams have closed this share of the gap.
inline constexpr std::size_t widest_for_both = 256;
inline constexpr std::size_t proof_widths_per_route = 4;
inline constexpr double imminent_proof_gain = 0.4;
/// A bound that closes this share of the gap makes the beams narrower again, by this factor.
inline constexpr double narrowing_gain = 0.1;
inline constexpr std::size_t narrowing = 8;

/// Without a bound, windows are small enough to be solved exactly. With one, a narrow beam makes more of a large one.
struct window_sizes {
    std::size_t least;
    std::size_t choices;
};
inline constexpr window_sizes blind_windows{4, 5};
inline constexpr window_sizes bounded_windows{8, 40};

/// Beside a sweep of more bytes than this, an estimate of size leaves out the table of steps, which is slow to sample.
inline constexpr double most_bytes_beside_table = 1e14;

}  // namespace megaroute::detail::policy
