#pragma once

#include <algorithm>
#include <boost/container/static_vector.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/moves/descent.hpp>
#include <megaroute/detail/moves/joint_insertion.hpp>
#include <megaroute/detail/moves/node_choice.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The random changes that take a subroute out of a local optimum: ruin and recreate, swaps of pieces, and bridges.
///
/// Under a gate most of those would make some step forbidden. So tasks that precedence ties together are then removed
/// and put back together, and a further kick exchanges two pieces of equal length, which moves no other task.
class kicks {
public:
    /// Requires a task between the ends of the subroute.
    MEGAROUTE_DETAIL_COLD kicks(subroute& route, arc_lengths& lengths, move_pricing& pricing, order_rules& rules,
                                descent& moves, step_gate* gate, random_source& random)
        : route_(route),
          graph_(lengths.graph()),
          d_(lengths),
          pricing_(pricing),
          traits_(pricing.traits),
          rules_(rules),
          moves_(moves),
          random_(random),
          tasks_(route.end() - 1),
          cursor_(random.below(tasks_)),
          marked_(route.end() + 1) {
        MEGAROUTE_DETAIL_ASSERT(route.end() > 1);
        if (gate != nullptr) joint_.emplace(route, pricing, rules.precedence, *gate);
    }

    /// Returns false if the kick has left a rule broken. The caller must then restore the route.
    [[nodiscard]] bool kick() {
        // Without a table of lengths, successive kicks stay close together, so that their lengths are still cached.
        cursor_ = graph_.table.empty() ? (cursor_ + random_.below(4)) % tasks_ : random_.below(tasks_);
        loose_.clear();
        bundles_.clear();
        ruined_ = false;
        const double kind = random_.unit();
        if (kind < traits_.exchange_share) return exchange();
        if (kind < traits_.exchange_share + traits_.swap_share && tasks_ > 1) {
            swap_at_random();
        } else if (kind >= 1 - traits_.bridge_share && tasks_ > 3 && (graph_.symmetric || traits_.leniency > 0)) {
            bridge();
        } else {
            ruin();
            ruined_ = true;
            if (joint_) return recreate_jointly();
        }
        return recreate();
    }

    /// Whether the last kick only removed tasks and put them back, which leaves the descent little to find.
    [[nodiscard]] bool ruined() const noexcept { return ruined_; }

private:
    /// Removed tasks that go back together, in the order that they had.
    using bundle = boost::container::static_vector<task, joint_insertion::most_tasks>;

    // In a plane good changes are local, so a swap takes shorter pieces and a ruin removes fewer tasks.
    static constexpr std::size_t plane_reach = 50;
    static constexpr std::size_t most_removed_in_plane = 24;
    /// The cuts of a bridge are up to this many steps apart in the neighbour graph.
    static constexpr std::size_t longest_wander = 8;
    /// A removed task is tried beside this many of its neighbours.
    static constexpr std::size_t tried_neighbours = 8;
    /// Where all lengths are in a table, trying this many pairs of a position and a node takes no longer than picking
    /// out the promising ones.
    static constexpr std::size_t few_trials = 400;

    /// Draws a length from 1 to `most`, such that each doubling is about as likely as the next.
    MEGAROUTE_DETAIL_NOINLINE std::size_t length_up_to(std::size_t most) {
        return std::min(most, static_cast<std::size_t>(std::pow(static_cast<double>(most + 1), random_.unit())));
    }

    /// Makes up to three swaps. Each takes a piece, and carries past it as many of the next tasks as the rules allow.
    void swap_at_random() {
        const std::size_t reach = plane_ && traits_.leniency == 0 ? plane_reach : tasks_;
        for (std::size_t tries = 0, wanted = 1 + random_.below(3); tries < 20 && wanted > 0; ++tries) {
            const std::size_t middle = 2 + (tries == 0 ? cursor_ : cursor_ + random_.below(reach)) % (tasks_ - 1);
            route_move move{middle - length_up_to(std::min(reach, middle - 1)), middle,
                            middle + length_up_to(std::min(reach, tasks_ + 1 - middle))};
            rules_.precedence.shorten(route_, move);
            if (move.last == middle) continue;
            const route_move drawn = move;
            if (!rules_.adjust(route_, move) || move.middle >= move.last) continue;
            if (move != drawn && !rules_.precedence.allows(route_, move)) continue;
            // Where costs depend on the pending set, the direction of a piece matters even if lengths are symmetric.
            if (traits_.leniency > 0 && random_.chance(0.5)) {
                const route_move turned = random_.chance(0.5) ? route_move::reversal(move.first, move.last)
                                                              : route_move{move.first, move.middle, move.last,
                                                                           random_.chance(0.5), random_.chance(0.5)};
                if (rules_.allows(route_, turned)) move = turned;
            }
            moves_.force(move);
            --wanted;
        }
    }

    /// Exchanges two pieces of equal length that lie near each other, each perhaps reversed. Returns whether the rules
    /// allowed that.
    MEGAROUTE_DETAIL_COLD bool exchange() {
        const std::size_t a = 1 + cursor_;
        const std::size_t b = wander(a);
        if (a == b) return false;
        const std::size_t length = length_up_to(std::max(a, b) - std::min(a, b));
        // Each piece either begins or ends at its task.
        const auto first_of = [&](std::size_t k) { return k >= length && random_.chance(0.5) ? k + 1 - length : k; };
        const std::size_t early = first_of(std::min(a, b));
        const std::size_t late = first_of(std::max(a, b));
        if (early + length > late || late + length > route_.end()) return false;
        for (const route_move& move : {route_move{early, early + length, late, random_.chance(0.5), false},
                                       route_move{early, late, late + length, false, random_.chance(0.5)}}) {
            if (!rules_.allows(route_, move)) return false;
            moves_.force(move);
        }
        return true;
    }

    /// Removes short pieces around a task and its neighbours.
    void ruin() {
        const std::size_t most = plane_ ? std::min(most_removed_in_plane, traits_.most_removed) : traits_.most_removed;
        const std::size_t wanted = 1 + random_.below(std::min(tasks_, most));
        const std::size_t longest = length_up_to(wanted);
        positions_.clear();
        ++mark_;
        for (std::size_t centre = 1 + cursor_, tries = 0; positions_.size() < wanted && tries < 2 * wanted; ++tries) {
            // Skipped tasks stand in a fixed order, so those beside one are not near it.
            const std::size_t length =
                rules_.is_skipped(route_, route_.task_at(centre)) ? 1 : 1 + random_.below(longest);
            const std::size_t last = std::min(tasks_, centre + random_.below(length));
            for (std::size_t k = last; k > 0 && k + length > last; --k) {
                if (rules_.may_remove(route_.task_at(k))) list_once(k);
            }
            if (positions_.empty()) return;
            const auto& nearby = graph_.onward[route_.task_at(positions_[random_.below(positions_.size())])];
            const task next = nearby.empty() ? route_.task_at(0) : nearby[length_up_to(nearby.size()) - 1].task;
            const std::size_t position = route_.holds(next) ? static_cast<std::size_t>(route_.position(next)) : 0;
            if (position > 0 && position <= tasks_) {
                centre = position;
            } else if (nearby.size() < 2) {
                centre = 1 + random_.below(tasks_);
            }
            route_.operations += 60;
        }
        if (joint_) list_tied();
        sort_numbers(positions_);
        take_out();
    }

    /// Sorts the tasks at `positions_` into `bundles_`, and adds to both the tasks that precedence ties to them.
    MEGAROUTE_DETAIL_COLD void list_tied() {
        seeds_.swap(positions_);
        ++mark_;
        for (const std::size_t seed : seeds_) {
            positions_.clear();
            list_once(seed);
            for (std::size_t m = 0; m < positions_.size(); ++m) {
                const task j = route_.task_at(positions_[m]);
                for (const auto tied :
                     {std::span(graph_.order.direct_predecessors(j)), std::span(graph_.order.direct_successors(j))}) {
                    for (const task u : tied.first(std::min(tied.size(), joint_insertion::most_tasks))) {
                        const auto k = static_cast<std::size_t>(route_.position(u));
                        const bool has_room = positions_.size() < joint_insertion::most_tasks;
                        if (has_room && k > 0 && k <= tasks_ && rules_.may_remove(u)) list_once(k);
                    }
                }
            }
            if (positions_.empty()) continue;
            sort_numbers(positions_);
            bundle& tasks = bundles_.emplace_back();
            for (const std::size_t k : positions_) tasks.push_back(route_.task_at(k));
        }
        positions_.clear();
        for (const bundle& tasks : bundles_) {
            for (const task j : tasks) positions_.push_back(static_cast<std::size_t>(route_.position(j)));
        }
    }

    /// Cuts the route at two or three tasks that are near each other, however far apart they are along the route, and
    /// reverses or swaps the pieces. Tasks for which the move would break precedence are removed first.
    void bridge() {
        const std::size_t a = 1 + cursor_;
        const std::size_t b = wander(a);
        const bool swaps = random_.chance(0.5);
        const std::size_t c = swaps ? wander(b) : std::max(a, b);
        const std::size_t first = std::min({a, b, c});
        const std::size_t last = std::max({a, b, c});
        route_move move{first, a + b + c - first - last, last, !swaps || random_.chance(0.25),
                        swaps && random_.chance(0.25)};
        if (move.first == move.middle || !rules_.adjust(route_, move)) return;
        if (!rules_.precedence.list_obstacles(route_, move, traits_.most_removed / 2, positions_)) return;
        for (std::size_t* const cut : {&move.middle, &move.last})
            *cut -= static_cast<std::size_t>(std::lower_bound(positions_.begin(), positions_.end(), *cut) -
                                             positions_.begin());
        if (!positions_.empty()) take_out();
        moves_.force(move);
    }

    /// Returns the position of a task that is a few random steps, from neighbour to neighbour, from the one at k.
    std::size_t wander(std::size_t k) {
        for (std::size_t steps = 1 + random_.below(longest_wander); steps > 0; --steps) {
            const auto& nearby = graph_.onward[route_.task_at(k)];
            const task j = nearby.empty() ? route_.task_at(k) : nearby[random_.below(nearby.size())].task;
            if (route_.holds(j) && route_.position(j) > 0) k = static_cast<std::size_t>(route_.position(j));
        }
        return k;
    }

    /// Adds k to `positions_`, unless it has been added since the mark was last raised.
    MEGAROUTE_DETAIL_NOINLINE void list_once(std::size_t k) {
        if (std::exchange(marked_[k], mark_) != mark_) positions_.push_back(k);
    }

    /// Removes the tasks at `positions_`, which are in rising order.
    void take_out() {
        gaps_.clear();
        for (std::size_t m = 0; m < positions_.size(); ++m) {
            const std::size_t k = positions_[m];
            loose_.push_back(route_.node(k));
            if (m == 0 || positions_[m - 1] + 1 < k) gaps_.push_back(route_.task_at(k - 1));
        }
        pricing_.before_removal(positions_);
        route_.remove(positions_);
        pricing_.after_removal();
        for (const auto j : gaps_) moves_.wake(static_cast<std::size_t>(route_.position(j)));
    }

    /// Lists the positions in `range` after which removed task j is tried: all if they are few, and else those beside
    /// its neighbours.
    void list_positions(task j, insertion_range range) {
        const std::size_t nodes = std::min(graph_.net.node_count(j), few_nodes);
        const std::size_t few = plane_ || traits_.hasty || !traits_.by_lengths ? tried_neighbours * nodes : few_trials;
        positions_.clear();
        if ((range.last - range.first) * nodes < few) {
            positions_.resize(range.last + 1 - range.first);
            std::iota(positions_.begin(), positions_.end(), range.first);
            return;
        }
        ++mark_;
        const auto add = [&](std::size_t k) {
            if (k >= range.first && k <= range.last) list_once(k);
        };
        const std::size_t wanted = traits_.leniency == 0 && !graph_.symmetric ? traits_.breadth : tried_neighbours;
        for (const bool before : {false, true}) {
            std::size_t found = 0;
            for (const auto& nearby : before ? graph_.onward[j] : graph_.backward[j]) {
                route_.operations += 4;
                if (!route_.holds(nearby.task)) continue;
                add(static_cast<std::size_t>(route_.position(nearby.task)) - (before ? 1 : 0));
                if (++found == wanted) break;
            }
        }
        if (positions_.size() < 4) {
            for (const auto gap : gaps_) add(static_cast<std::size_t>(route_.position(gap)));
        }
        if (positions_.empty() || range.first > 0) add(range.first);
        if (range.last + 1 < route_.end() || !graph_.net.closed()) add(range.last);
    }

    /// Puts the removed tasks back in random order, each at its best position and node. It overlooks a few positions at
    /// random, so that it does not always rebuild the same route. Returns whether all rules were kept.
    MEGAROUTE_DETAIL_NOINLINE bool recreate() {
        constexpr double overlooked_share = 0.03;
        bool kept_rules = true;
        for (std::size_t left = loose_.size(); left > 0; --left) {
            std::swap(loose_[random_.below(left)], loose_[left - 1]);
            const task j = graph_.task_of[loose_[left - 1]];
            const insertion_range range = rules_.precedence.range_for(route_, j);
            list_positions(j, range);
            kept_rules = rules_.fit(route_, j, range, positions_) && kept_rules;
            list_nodes(graph_.net, j, loose_[left - 1], random_, nodes_);

            if (choices_.size() < positions_.size()) choices_ = std::vector<insertion>(2 * positions_.size());
            const std::span<insertion> choices(choices_.data(), positions_.size());
            for (std::size_t m = 0; m < choices.size(); ++m) choices[m].after = positions_[m];
            pricing_.price_insertions(j, nodes_, choices);
            insertion best = choices.front();
            for (const insertion& choice : choices.subspan(1)) {
                const bool loses = choice.rise > best.rise || (choice.rise == best.rise && random_.chance(0.5));
                if (!loses && !random_.chance(overlooked_share)) best = choice;
            }
            route_.operations += 50 + static_cast<double>(choices.size() * nodes_.size()) * 2 * d_.operations();
            put_back(best);
        }
        return kept_rules;
    }

    /// Puts the bundles back in random order, each in its best allowed way. Any that has none is left to recreate(),
    /// because a step that is forbidden now may be allowed once the route is complete.
    MEGAROUTE_DETAIL_COLD bool recreate_jointly() {
        loose_.clear();
        const auto nodes_of = [&](task j) {
            list_nodes(graph_.net, j, route_.node_of(j), random_, nodes_);
            return std::span<const node_id>(nodes_);
        };
        for (std::size_t left = bundles_.size(); left > 0; --left) {
            std::swap(bundles_[random_.below(left)], bundles_[left - 1]);
            const std::span<const task> tasks(bundles_[left - 1].data(), bundles_[left - 1].size());
            const std::span<const insertion> planned = joint_->plan(tasks, nodes_of, random_);
            for (std::size_t m = 0; m < planned.size(); ++m) {
                insertion choice{planned[m].after + m};
                pricing_.price_insertions(tasks[m], {&planned[m].node, 1}, {&choice, 1});
                put_back(choice);
            }
            for (const task j : tasks.subspan(planned.size())) loose_.push_back(route_.node_of(j));
        }
        return recreate();
    }

    MEGAROUTE_DETAIL_NOINLINE void put_back(const insertion& choice) {
        route_.insert(choice.after + 1, choice.node);
        pricing_.after_insertion(choice.after + 1, choice.rise);
        moves_.wake(choice.after);
        moves_.wake(choice.after + 1);
    }

    subroute& route_;
    const neighbour_graph& graph_;
    arc_lengths& d_;
    move_pricing& pricing_;
    pricing_traits traits_;
    order_rules& rules_;
    descent& moves_;
    random_source& random_;
    bool plane_ = graph_.is_like_plane();
    bool ruined_ = false;
    std::size_t tasks_;
    std::size_t cursor_;                 ///< the kick begins at position cursor_ + 1
    std::vector<std::uint32_t> marked_;  ///< by position: the value of mark_ when it was last listed
    std::uint32_t mark_ = 0;
    std::vector<std::size_t> positions_;
    std::vector<node_id> loose_;  ///< the nodes of the removed tasks
    std::vector<node_id> nodes_;
    std::vector<insertion> choices_;
    std::vector<std::uint32_t> gaps_;       ///< the tasks before the removed pieces
    std::optional<joint_insertion> joint_;  ///< present under a gate
    std::vector<bundle> bundles_;
    std::vector<std::size_t> seeds_;  ///< scratch for list_tied()
};

}  // namespace megaroute::detail
