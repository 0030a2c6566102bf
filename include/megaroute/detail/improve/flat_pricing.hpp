#pragma once

// A pricing tells the search what a change to a stretch would cost. There are three, with the same members:
//
//   value(), worst()            of the stretch, up to a constant; and its dearest step
//   rise(move, junctions)       what a move adds, given what it adds to the lengths at its cuts
//   step(x, y, k), at(y, k)     an arc into position k, and node y there, with the order as it is
//   open(j, last)               turns to removed task j, which is to go after a position k <= last
//   place(k), detour(k, y)      what that adds whatever the node, and besides for node y
//   before_removal(), after_... follow the changes that were made
//   save(), restore()           beside those of the stretch
//
// `traits` tells the search how to spend its effort.

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/improve/sparse_terms.hpp>
#include <megaroute/detail/improve/stretch.hpp>
#include <span>

namespace megaroute::detail {

struct pricing_traits {
    std::size_t breadth;  ///< the neighbours that the descent tries
    double leniency;      ///< by how many typical arcs a move may lengthen the route and still be priced
    bool quick;           ///< whether pricing a move takes less than checking it against precedence
    bool by_lengths;      ///< whether step() is as cheap as a length
    bool keeps_rises;     ///< whether value() is added up from the rises that it is told
    std::size_t most_removed;
    double work_per_effort;  ///< what a unit of stretch::effort takes, from profiles
};

/// Static costs, and sparse terms if there are any. Most moves are priced by their cuts alone.
class flat_pricing {
public:
    static constexpr pricing_traits traits{.breadth = 24,
                                           .leniency = 0,
                                           .quick = false,
                                           .by_lengths = true,
                                           .keeps_rises = true,
                                           .most_removed = 64,
                                           .work_per_effort = 2.5};

    flat_pricing(stretch& route, arc_lengths& lengths, const sparse_terms& terms)
        : route_(route), d_(lengths), terms_(terms) {}

    [[nodiscard]] double value() const noexcept { return value_; }
    /// Changes below this are rounding.
    [[nodiscard]] static double noise() noexcept { return 1e-9; }
    [[nodiscard]] double worst() {
        double most = 0;
        for (std::size_t k = 0; k < route_.end(); ++k) most = std::max(most, d_(route_.node(k), route_.node(k + 1)));
        route_.effort += d_.work() * static_cast<double>(route_.end());
        return most;
    }

    [[nodiscard]] double rise(const route_move& move, double junctions) {
        const terrain& ground = route_.ground;
        move.for_each_piece([&](route_move::piece part) {
            if (!part.reversed || ground.symmetric) return;
            for (std::size_t k = part.first + 1; k < part.last; ++k) {
                const node_id x = route_.node(k - 1);
                const node_id y = route_.node(k);
                junctions += d_(ground.mirror[y], ground.mirror[x]) - d_(x, y);
            }
            route_.effort += 2 * d_.work() * static_cast<double>(part.last - part.first);
        });
        return terms_.empty() ? junctions : junctions + term_rise(move);
    }

    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double step(node_id x, node_id y, std::size_t /*k*/) { return d_(x, y); }
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double at(node_id y, std::size_t k) {
        return terms_.empty() ? 0 : pairs(y, static_cast<std::int32_t>(k), 0);
    }
    [[nodiscard]] double step_work() const noexcept { return d_.work(); }

    void open(task /*j*/, std::size_t /*last*/) noexcept {}
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double detour(std::size_t k, node_id y) {
        return d_(route_.node(k), y) + d_(y, route_.node(k + 1)) + at(y, k);
    }
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double place(std::size_t k) {
        return -d_(route_.node(k), route_.node(k + 1));
    }

    void before_removal(std::span<const std::size_t> places) {
        for (std::size_t m = 0, first = 0; m < places.size(); ++m) {
            const std::size_t k = places[m];
            if (m == 0 || places[m - 1] + 1 < k) first = k - 1;
            value_ -= d_(route_.node(k - 1), route_.node(k));
            if (!terms_.empty()) value_ -= pairs(route_.node(k), static_cast<std::int32_t>(k), m, places);
            if (m + 1 < places.size() && places[m + 1] == k + 1) continue;
            value_ += d_(route_.node(first), route_.node(k + 1)) - d_(route_.node(k), route_.node(k + 1));
        }
    }
    void after_removal() noexcept {}
    void after_insertion(std::size_t /*k*/, double rise) noexcept { value_ += rise; }
    void after_change(std::size_t /*first*/, std::size_t /*last*/, double rise) noexcept { value_ += rise; }

    void save() noexcept { saved_ = value_; }
    void restore() noexcept { value_ = saved_; }

private:
    [[nodiscard]] double term(std::uint32_t block, node_id x) const noexcept {
        return terms_.term(block, x - route_.ground.net.first_node(route_.ground.task_of[x]));
    }

    /// All pairs of node y if its task comes after position k, but for those with the first `gone` of `places`.
    [[nodiscard]] double pairs(node_id y, std::int32_t k, std::size_t gone, std::span<const std::size_t> places = {}) {
        double sum = 0;
        for (const auto& other : terms_.partners(route_.ground.task_of[y])) {
            const std::int32_t place = route_.position(other.task);
            route_.effort += 4;
            if (place > k) {
                sum += term(other.own, y);
            } else if (place != stretch::removed &&
                       !std::ranges::binary_search(places.first(gone), static_cast<std::size_t>(place))) {
                sum += term(other.theirs, route_.node_of(other.task));
            }
        }
        return sum;
    }

    /// Each pair is counted from the task that comes first, before and after.
    [[nodiscard]] double term_rise(const route_move& move) {
        const auto landing = [&](std::int32_t place) {
            return place < 0 ? place : static_cast<std::int32_t>(move.landing(static_cast<std::size_t>(place)));
        };
        double rise = 0;
        for (std::size_t k = move.first; k < move.last; ++k) {
            const node_id x = route_.node(k);
            const node_id after = move.reverses(k) ? route_.ground.mirror[x] : x;
            const auto place = static_cast<std::int32_t>(k);
            for (const auto& other : terms_.partners(route_.task_at(k))) {
                const std::int32_t theirs = route_.position(other.task);
                if (theirs > place) rise -= term(other.own, x);
                if (landing(theirs) > landing(place)) rise += term(other.own, after);
                route_.effort += 6;
            }
        }
        return rise;
    }

    stretch& route_;
    arc_lengths& d_;
    const sparse_terms& terms_;
    double value_ = 0;
    double saved_ = 0;
};

}  // namespace megaroute::detail
