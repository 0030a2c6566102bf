#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/sparse_terms.hpp>
#include <span>

namespace megaroute::detail {

/// Static costs, and sparse terms if there are any. Most moves are priced by their cuts alone.
class flat_pricing final : public move_pricing {
public:
    static constexpr pricing_traits own_traits{.breadth = 24,
                                               .leniency = 0,
                                               .quick = false,
                                               .by_lengths = true,
                                               .keeps_rises = true,
                                               .most_removed = 64,
                                               .effort_per_operation = 2.5};

    flat_pricing(subroute& route, arc_lengths& lengths, const sparse_terms& terms)
        : move_pricing(own_traits, route, lengths), terms_(terms) {
        noise = 1e-9;
    }

    [[nodiscard]] double value() override { return value_; }
    [[nodiscard]] double worst() override {
        double most = 0;
        for (std::size_t k = 0; k < route_.end(); ++k) most = std::max(most, d_(route_.node(k), route_.node(k + 1)));
        route_.operations += d_.operations() * static_cast<double>(route_.end());
        return most;
    }

    [[nodiscard]] double rise(const route_move& move, double junctions) override {
        move.for_each_piece([&](route_move::piece part) {
            if (!part.reversed || graph_.symmetric) return;
            for (std::size_t k = part.first + 1; k < part.last; ++k) {
                const node_id x = route_.node(k - 1);
                const node_id y = route_.node(k);
                junctions += d_(graph_.mirror[y], graph_.mirror[x]) - d_(x, y);
            }
            route_.operations += 2 * d_.operations() * static_cast<double>(part.last - part.first);
        });
        return terms_.empty() ? junctions : junctions + term_rise(move);
    }

    [[nodiscard]] double step(node_id x, node_id y, std::size_t /*k*/) override { return d_(x, y); }
    [[nodiscard]] double cost_at(node_id y, std::size_t k) override {
        route_.operations += 2 * d_.operations();
        return between(k - 1, y, k + 1, k);
    }

    void price_insertions(task /*j*/, std::span<const node_id> nodes, std::span<insertion> choices) override {
        for (insertion& choice : choices) {
            const std::size_t k = choice.after;
            choose_node(choice, nodes, [&](node_id y) { return between(k, y, k + 1, k); });
            choice.rise -= d_(route_.node(k), route_.node(k + 1));
        }
    }

    void before_removal(std::span<const std::size_t> places) override {
        for (std::size_t m = 0, first = 0; m < places.size(); ++m) {
            const std::size_t k = places[m];
            if (m == 0 || places[m - 1] + 1 < k) first = k - 1;
            value_ -= d_(route_.node(k - 1), route_.node(k));
            if (!terms_.empty()) value_ -= pairs(route_.node(k), static_cast<std::int32_t>(k), m, places);
            if (m + 1 < places.size() && places[m + 1] == k + 1) continue;
            value_ += d_(route_.node(first), route_.node(k + 1)) - d_(route_.node(k), route_.node(k + 1));
        }
    }
    void after_insertion(std::size_t /*k*/, double rise) override { value_ += rise; }
    void after_change(std::size_t /*first*/, std::size_t /*last*/, double rise) override { value_ += rise; }

    void save() override { saved_ = value_; }
    void restore() override { value_ = saved_; }

private:
    /// Returns the cost of passing node y between two positions, where the tasks after position k are pending.
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double between(std::size_t from, node_id y, std::size_t to, std::size_t k) {
        const double terms = terms_.empty() ? 0 : pairs(y, static_cast<std::int32_t>(k), 0);
        return d_(route_.node(from), y) + d_(y, route_.node(to)) + terms;
    }

    [[nodiscard]] double term(std::uint32_t block, node_id x) const noexcept {
        return terms_.term(block, x - graph_.net.first_node(graph_.task_of[x]));
    }

    /// All pairs of node y if its task comes after position k, but for those with the first `gone` of `places`.
    [[nodiscard]] double pairs(node_id y, std::int32_t k, std::size_t gone, std::span<const std::size_t> places = {}) {
        double sum = 0;
        for (const auto& other : terms_.partners(graph_.task_of[y])) {
            const std::int32_t place = route_.position(other.task);
            route_.operations += 4;
            if (place > k) {
                sum += term(other.own, y);
            } else if (place != subroute::removed &&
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
            const node_id after = move.reverses(k) ? graph_.mirror[x] : x;
            const auto place = static_cast<std::int32_t>(k);
            for (const auto& other : terms_.partners(route_.task_at(k))) {
                const std::int32_t theirs = route_.position(other.task);
                if (theirs > place) rise -= term(other.own, x);
                if (landing(theirs) > landing(place)) rise += term(other.own, after);
                route_.operations += 6;
            }
        }
        return rise;
    }

    const sparse_terms& terms_;
    double value_ = 0;
    double saved_ = 0;
};

}  // namespace megaroute::detail
