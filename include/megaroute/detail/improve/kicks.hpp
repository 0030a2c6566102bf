#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/improve/descent.hpp>
#include <megaroute/detail/improve/group_rules.hpp>
#include <numeric>
#include <vector>

namespace megaroute::detail {

/// The ways out of a local optimum: ruin and recreate, random swaps, bridges, and another start.
template <class Pricing>
class kicks {
public:
    kicks(stretch& route, arc_lengths& lengths, Pricing& pricing, descent<Pricing>& moves, random_source& random)
        : route_(route),
          ground_(route.ground),
          d_(lengths),
          pricing_(pricing),
          moves_(moves),
          random_(random),
          tasks_(route.end() - 1),
          cursor_(random.below(tasks_)),
          marked_(route.end() + 1) {}

    /// Requires a task between the ends.
    void kick() {
        MEGAROUTE_DETAIL_ASSERT(route_.end() > 1);
        // Without a table, kicks stay near each other for a while, so that their lengths are in the cache.
        cursor_ = ground_.table.empty() ? (cursor_ + random_.below(4)) % tasks_ : random_.below(tasks_);
        const double kind = random_.unit();
        if (kind < start_share && route_.can_change_start()) {
            moves_.set_start(ground_.starts[random_.below(ground_.starts.size())]);
        } else if (kind < swap_share && tasks_ > 1) {
            swap_at_random();
        } else if (kind >= 1 - bridge_share && tasks_ > 3 && (ground_.symmetric || Pricing::traits.leniency > 0)) {
            bridge();
        } else {
            ruin();
            recreate();
        }
    }

private:
    // The shares of the kicks. The rest ruin and recreate.
    static constexpr double start_share = 0.03;
    static constexpr double swap_share = 0.2;
    static constexpr double bridge_share = 0.4;

    static constexpr std::size_t plane_reach = 50;  ///< the longest piece of a random swap
    static constexpr std::size_t most_removed_in_plane = 24;
    static constexpr std::size_t longest_wander = 8;
    /// The neighbours beside which a removed task is tried.
    static constexpr std::size_t tried_neighbours = 8;
    /// Where there is a table, trying this many places and nodes costs no more than choosing among them.
    static constexpr std::size_t few_trials = 400;

    /// From 1 to `most`, each doubling of length about as likely as the next.
    std::size_t length_up_to(std::size_t most) {
        return std::min(most, static_cast<std::size_t>(std::pow(static_cast<double>(most + 1), random_.unit())));
    }

    /// Takes a piece, and carries past it as many of the next tasks as precedence allows.
    void swap_at_random() {
        const std::size_t reach = plane_ && Pricing::traits.leniency == 0 ? plane_reach : tasks_;
        for (std::size_t tries = 0, wanted = 1 + random_.below(3); tries < 20 && wanted > 0; ++tries) {
            const std::size_t middle = 2 + (tries == 0 ? cursor_ : cursor_ + random_.below(reach)) % (tasks_ - 1);
            route_move move{middle - length_up_to(std::min(reach, middle - 1)), middle,
                            middle + length_up_to(std::min(reach, tasks_ + 1 - middle))};
            for (std::size_t k = move.first; k < middle && ground_.has_pairs; ++k) {
                for (const task j : ground_.order.direct_successors(route_.task_at(k))) {
                    const auto place = static_cast<std::size_t>(route_.position(j));
                    if (place >= middle) move.last = std::min(move.last, place);
                }
                route_.effort += 6;
            }
            if (move.last == middle) continue;
            if (ground_.has_groups) {
                move = between_groups(route_, move);
                if (move.first >= move.middle || move.middle >= move.last || !route_.allows(move)) continue;
            }
            // Under weights, the direction of a piece matters even where lengths are symmetric.
            if (Pricing::traits.leniency > 0 && random_.chance(0.5)) {
                const route_move turned = random_.chance(0.5) ? route_move::reversal(move.first, move.last)
                                                              : route_move{move.first, move.middle, move.last,
                                                                           random_.chance(0.5), random_.chance(0.5)};
                if (route_.allows(turned)) move = turned;
            }
            moves_.force(move);
            --wanted;
        }
    }

    /// Removes short pieces around a task and its neighbours.
    void ruin() {
        const std::size_t most =
            plane_ ? std::min(most_removed_in_plane, Pricing::traits.most_removed) : Pricing::traits.most_removed;
        const std::size_t wanted = 1 + random_.below(std::min(tasks_, most));
        const std::size_t longest = length_up_to(wanted);
        places_.clear();
        ++mark_;
        for (std::size_t centre = 1 + cursor_, tries = 0; places_.size() < wanted && tries < 2 * wanted; ++tries) {
            const std::size_t length = 1 + random_.below(longest);
            const std::size_t last = std::min(tasks_, centre + random_.below(length));
            for (std::size_t k = last; k > 0 && k + length > last; --k) {
                if (route_.task_at(k) != gate_.at && std::exchange(marked_[k], mark_) != mark_) places_.push_back(k);
            }
            if (places_.empty()) return loose_.clear();
            const auto& nearby = ground_.onward[route_.task_at(places_[random_.below(places_.size())])];
            const task next = nearby.empty() ? route_.task_at(0) : nearby[length_up_to(nearby.size()) - 1].task;
            const std::size_t place = route_.holds(next) ? static_cast<std::size_t>(route_.position(next)) : 0;
            if (place > 0 && place <= tasks_) {
                centre = place;
            } else if (nearby.size() < 2) {
                centre = 1 + random_.below(tasks_);
            }
            route_.effort += 60;
        }
        std::ranges::sort(places_);
        take_out();
    }

    /// Cuts the route at two or three places that are near each other, however far apart they are along it, and
    /// reverses or swaps the pieces. The tasks that precedence would not let go along are put back afterwards.
    void bridge() {
        std::array<std::size_t, 3> cuts{1 + cursor_};
        for (std::size_t k = 1; k < cuts.size(); ++k) cuts[k] = wander(cuts[k - 1]);
        const bool swaps = random_.chance(0.5);
        if (!swaps) cuts[2] = std::max(cuts[0], cuts[1]);
        std::ranges::sort(cuts);
        route_move move{cuts[0], cuts[1], cuts[2], !swaps || random_.chance(0.25), swaps && random_.chance(0.25)};
        if (move.first == move.middle) return;
        move = between_groups(route_, move);
        if (move.first == move.middle || !route_.keeps_groups(move)) return;
        places_.clear();
        ++mark_;
        // The later task of a pair that the move turns round goes, and so do all that follow one that goes.
        for (std::size_t k = move.first; k < move.last && ground_.has_pairs; ++k) {
            for (const task j : ground_.order.direct_predecessors(route_.task_at(k))) {
                const auto before = static_cast<std::size_t>(route_.position(j));
                route_.effort += 6;
                if (before < move.first || before >= k ||
                    (marked_[before] != mark_ && move.landing(before) < move.landing(k)))
                    continue;
                if (std::exchange(marked_[k], mark_) != mark_) places_.push_back(k);
            }
            if (places_.size() > Pricing::traits.most_removed / 2) return;
        }
        const auto gone_before = [&](std::size_t k) {
            return static_cast<std::size_t>(std::ranges::lower_bound(places_, k) - places_.begin());
        };
        for (std::size_t* const cut : {&move.middle, &move.last}) *cut -= gone_before(*cut);
        loose_.clear();
        if (!places_.empty()) take_out();
        moves_.force(move);
        recreate();
    }

    /// The position of a task that is a few steps from the one at k, from neighbour to neighbour.
    std::size_t wander(std::size_t k) {
        for (std::size_t steps = 1 + random_.below(longest_wander); steps > 0; --steps) {
            const auto& nearby = ground_.onward[route_.task_at(k)];
            const task j = nearby.empty() ? route_.task_at(k) : nearby[random_.below(nearby.size())].task;
            if (route_.holds(j) && route_.position(j) > 0) k = static_cast<std::size_t>(route_.position(j));
        }
        return k;
    }

    /// Removes the tasks at `places_`, which are marked.
    void take_out() {
        loose_.clear();
        gaps_.clear();
        for (const std::size_t k : places_) {
            loose_.push_back(route_.node(k));
            if (marked_[k - 1] != mark_) gaps_.push_back(route_.task_at(k - 1));
        }
        pricing_.before_removal(places_);
        route_.remove(places_);
        pricing_.after_removal();
        for (const auto j : gaps_) moves_.wake(static_cast<std::size_t>(route_.position(j)));
    }

    /// Lists the positions after which a task is tried.
    void list_places(task j) {
        const auto [first, last] = route_.room_for(j);
        list_places(j, first, last);
        if (gate_.may_skip(j) && route_.holds(gate_.at)) list_skip(j, first, last);
        if (ground_.has_groups) fit_into_groups(route_, j, first, last, places_);
    }
    /// Past the gate only one place is in order. The one before the gate is always worth a try.
    void list_skip(task j, std::size_t first, std::size_t last) {
        const auto gate = static_cast<std::size_t>(route_.position(gate_.at));
        std::size_t k = gate;
        while (k + 1 < route_.end() && gate_.rank[route_.task_at(k + 1)] < gate_.rank[j]) ++k;
        route_.effort += 2 * static_cast<double>(k - gate);
        std::erase_if(places_, [&](std::size_t place) { return place + 1 >= gate; });
        if (gate > first) places_.push_back(std::min(gate - 1, last));
        if (places_.empty() || k <= last) places_.push_back(std::clamp(k, first, last));
    }
    void list_places(task j, std::size_t first, std::size_t last) {
        const std::size_t nodes = std::min<std::size_t>(ground_.net.node_count(j), 8);
        places_.clear();
        if ((last - first) * nodes < (plane_ || !Pricing::traits.by_lengths ? tried_neighbours * nodes : few_trials)) {
            places_.resize(last + 1 - first);
            std::iota(places_.begin(), places_.end(), first);
            return;
        }
        ++mark_;
        const auto add = [&](std::size_t k) {
            if (k >= first && k <= last && std::exchange(marked_[k], mark_) != mark_) places_.push_back(k);
        };
        const std::size_t wanted =
            Pricing::traits.leniency == 0 && !ground_.symmetric ? Pricing::traits.breadth : tried_neighbours;
        for (const bool before : {false, true}) {
            std::size_t found = 0;
            for (const auto& nearby : before ? ground_.onward[j] : ground_.backward[j]) {
                route_.effort += 4;
                if (!route_.holds(nearby.task)) continue;
                add(static_cast<std::size_t>(route_.position(nearby.task)) - (before ? 1 : 0));
                if (++found == wanted) break;
            }
        }
        if (places_.size() < 4) {
            for (const auto gap : gaps_) add(static_cast<std::size_t>(route_.position(gap)));
        }
        if (places_.empty() || first > 0) add(first);
        if (last + 1 < route_.end() || !ground_.net.closed()) add(last);
    }

    /// Puts the tasks back in random order, each at its best place and node, overlooking a few places.
    void recreate() {
        constexpr double blink = 0.03;
        for (std::size_t left = loose_.size(); left > 0; --left) {
            std::swap(loose_[random_.below(left)], loose_[left - 1]);
            const node_id old = loose_[left - 1];
            const task j = ground_.task_of[old];
            list_places(j);
            pricing_.open(j, *std::ranges::max_element(places_));
            nodes_.clear();
            moves_.for_few_nodes(j, old, [&](node_id y) { nodes_.push_back(y); });
            double least = infinite<double>;
            std::size_t place = places_.front();
            node_id chosen = old;
            for (const std::size_t k : places_) {
                node_id best = nodes_.front();
                double cost = infinite<double>;
                for (const node_id y : nodes_) {
                    if (!Pricing::traits.by_lengths && nodes_.size() == 1) break;
                    const double detour = Pricing::traits.by_lengths
                                              ? pricing_.detour(k, y)
                                              : d_(route_.node(k), y) + d_(y, route_.node(k + 1));
                    best = detour < cost ? y : best;
                    cost = std::min(cost, detour);
                }
                cost = pricing_.place(k) + (Pricing::traits.by_lengths ? cost : pricing_.detour(k, best));
                if (cost > least || (cost == least && random_.chance(0.5)) ||
                    (is_finite(least) && random_.chance(blink)))
                    continue;
                std::tie(least, place, chosen) = std::tie(cost, k, best);
            }
            route_.effort += 50 + static_cast<double>(places_.size() * nodes_.size()) * 2 * d_.work();
            route_.insert(place + 1, chosen);
            pricing_.after_insertion(place + 1, least);
            moves_.wake(place);
            moves_.wake(place + 1);
        }
    }

    stretch& route_;
    const terrain& ground_;
    const network::gate& gate_ = ground_.net.way_out();
    arc_lengths& d_;
    Pricing& pricing_;
    descent<Pricing>& moves_;
    random_source& random_;
    bool plane_ = ground_.table.empty() || ground_.symmetric;  ///< whether good changes are likely to be local
    std::size_t tasks_;
    std::size_t cursor_;
    std::vector<std::uint32_t> marked_;  ///< by position
    std::uint32_t mark_ = 0;
    std::vector<std::size_t> places_;
    std::vector<node_id> loose_;
    std::vector<node_id> nodes_;
    std::vector<std::uint32_t> gaps_;  ///< the tasks before the removed pieces
};

}  // namespace megaroute::detail
