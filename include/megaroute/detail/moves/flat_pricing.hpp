#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/sparse_terms.hpp>
#include <span>

namespace megaroute::detail {

/// Prices static costs, together with sparse terms if there are any. Most moves are priced by the arcs at their cuts
/// alone.
class flat_pricing final : public move_pricing {
public:
    static constexpr pricing_traits own_traits{.breadth = 24,
                                               .leniency = 0,
                                               .quick = false,
                                               .by_lengths = true,
                                               .keeps_rises = true,
                                               .most_removed = 64,
                                               .effort_per_operation = 2.5,
                                               .is_flat = true};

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

    void before_removal(std::span<const std::size_t> positions) override {
        for (std::size_t m = 0, first = 0; m < positions.size(); ++m) {
            const std::size_t k = positions[m];
            if (m == 0 || positions[m - 1] + 1 < k) first = k - 1;
            value_ -= d_(route_.node(k - 1), route_.node(k));
            if (!terms_.empty()) value_ -= pair_terms(route_.node(k), static_cast<std::int32_t>(k), m, positions);
            if (m + 1 < positions.size() && positions[m + 1] == k + 1) continue;
            value_ += d_(route_.node(first), route_.node(k + 1)) - d_(route_.node(k), route_.node(k + 1));
        }
    }
    void after_insertion(std::size_t /*k*/, double rise) override { value_ += rise; }
    void after_change(std::size_t /*first*/, std::size_t /*last*/, double rise) override { value_ += rise; }

    void save() override { saved_ = value_; }
    void restore() override { value_ = saved_; }

private:
    /// Returns the cost of going from position `from` through node y to position `to`. It includes the terms of y's
    /// task, as if that came right after position k.
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE double between(std::size_t from, node_id y, std::size_t to, std::size_t k) {
        const double terms = terms_.empty() ? 0 : pair_terms(y, static_cast<std::int32_t>(k), 0);
        return d_(route_.node(from), y) + d_(y, route_.node(to)) + terms;
    }

    [[nodiscard]] double term(std::uint32_t block, node_id x) const noexcept {
        return terms_.term(block, x - graph_.net.first_node(graph_.task_of[x]));
    }

    /// Returns the sum of the terms between node y and its partners, as if its task came right after position k.
    /// Removed partners do not count, nor do those at the first `gone` of `positions`, which are about to be removed.
    [[nodiscard]] double pair_terms(node_id y, std::int32_t k, std::size_t gone,
                                    std::span<const std::size_t> positions = {}) {
        double sum = 0;
        for (const auto& other : terms_.partners(graph_.task_of[y])) {
            const std::int32_t position = route_.position(other.task);
            route_.operations += 4;
            if (position > k) {
                sum += term(other.own, y);
            } else if (position != subroute::removed &&
                       !std::ranges::binary_search(positions.first(gone), static_cast<std::size_t>(position))) {
                sum += term(other.theirs, route_.node_of(other.task));
            }
        }
        return sum;
    }

    /// Returns what a move adds to the sparse terms. Each pair is counted at the task that comes first in it, once in
    /// the old order and once in the new.
    [[nodiscard]] double term_rise(const route_move& move) {
        const auto landing = [&](std::int32_t position) {
            return position < 0 ? position
                                : static_cast<std::int32_t>(move.landing(static_cast<std::size_t>(position)));
        };
        double rise = 0;
        for (std::size_t k = move.first; k < move.last; ++k) {
            const node_id x = route_.node(k);
            const node_id after = move.reverses(k) ? graph_.mirror[x] : x;
            const auto position = static_cast<std::int32_t>(k);
            for (const auto& other : terms_.partners(route_.task_at(k))) {
                const std::int32_t theirs = route_.position(other.task);
                if (theirs > position) rise -= term(other.own, x);
                if (landing(theirs) > landing(position)) rise += term(other.own, after);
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
