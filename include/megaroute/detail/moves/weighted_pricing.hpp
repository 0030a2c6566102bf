#pragma once

#include <cmath>
#include <cstddef>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/stand_ins/load_weights.hpp>
#include <vector>

namespace megaroute::detail {

/// Prices travel that is a length times the weight of the pending tasks; see load_weights. When a piece moves as a
/// whole, the weight on each of its steps changes by the same amount. So prefix sums price any move in constant time.
/// Under a curve they only estimate it, and a move that may pay is then priced step by step.
class weighted_pricing final : public move_pricing {
public:
    static constexpr pricing_traits own_traits{.breadth = 6,
                                               .leniency = 1e6,
                                               .quick = true,
                                               .by_lengths = true,
                                               .keeps_rises = false,
                                               .most_removed = 24,
                                               .effort_per_operation = 2};

    weighted_pricing(subroute& route, arc_lengths& lengths, const load_weights& weights,
                     function_ref<double(node_id)> node_cost)
        : move_pricing(own_traits, route, lengths),
          weights_(weights),
          node_cost_(node_cost),
          sums_(route.end() + 1),
          last_weight_(weights.base) {
        for (task u = 0; u < lengths.graph().net.tasks(); ++u) {
            if (route.position(u) >= static_cast<std::int32_t>(route.end())) last_weight_ += weights.of_task[u];
        }
        add_up();
        noise = 1e-11 * std::abs(sums_[route.end()].cost);
    }

    [[nodiscard]] double value() override {
        add_up();
        double total = sums_[route_.end()].cost;
        for (std::size_t k = 1; k < route_.end(); ++k) total += node_cost_(route_.node(k));
        return total;
    }
    [[nodiscard]] double worst() override { return 0; }  // This pricing is never used for a bottleneck.

    [[nodiscard]] double rise(const route_move& move, double /*junctions*/) override {
        add_up();
        if (move.reverse_early || move.reverse_late) add_up_reversed();
        route_.operations += 25;
        if (weights_.curve) return curved_rise(move);
        node_id from = route_.node(move.first - 1);
        double weight = sums_[move.first].weight;
        double cost = 0;
        move.for_each_piece([&](route_move::piece part) {
            const auto [head, tail] = route_.ends_of(part);
            cost += d_(from, head) * weight;
            weight -= sums_[part.first].weight - sums_[part.last].weight;
            cost += moment_of(part, weight);
            from = tail;
        });
        return cost + step(from, route_.node(move.last), move.last) -
               (sums_[move.last].cost - sums_[move.first - 1].cost);
    }

    [[nodiscard]] double step(node_id x, node_id y, std::size_t k) override {
        add_up();
        return d_(x, y) * (graph_.is_end(y) ? 1 : sums_[k].factor);
    }
    [[nodiscard]] double cost_at(node_id y, std::size_t k) override {
        route_.operations += 2 * (d_.operations() + 2);
        return step(route_.node(k - 1), y, k) + step(y, route_.node(k + 1), k + 1) + node_cost_(y);
    }

    void price_insertions(task j, std::span<const node_id> nodes, std::span<insertion> choices) override {
        add_up();
        const double own_weight = weights_.of_task[j];
        for (insertion& choice : choices) {
            const std::size_t k = choice.after;
            const double factor = weights_.factor(sums_[k + 1].weight + own_weight);
            choose_node(choice, nodes, [&](node_id y) {
                return d_(route_.node(k), y) * factor + step(y, route_.node(k + 1), k + 1) + node_cost_(y);
            });
            // The task's weight is carried along all earlier steps, and the step that it splits is gone.
            choice.rise += own_weight * sums_[k].slope - (sums_[k + 1].cost - sums_[k].cost);
        }
    }

    void after_removal() override { restore(); }
    void after_insertion(std::size_t /*k*/, double /*rise*/) override { restore(); }
    void after_change(std::size_t /*first*/, std::size_t /*last*/, double /*rise*/) override { restore(); }

    void restore() override { added_ = reversed_ = false; }

private:
    /// Sums over the steps up to a position. The `back_` sums take each arc in reverse, with its weight unchanged.
    struct prefix {
        double weight = 0;  ///< during the step into the position
        double factor = 0;  ///< of that weight
        double length = 0;
        double moment = 0;  ///< of each length times its weight
        double cost = 0;    ///< of each length times its factor
        double slope = 0;   ///< how fast that cost grows with a weight that all these steps carry
        double back_length = 0;
        double back_moment = 0;
    };

    /// Returns the sum of length times weight over the steps within a piece, if `after` is the weight that follows it.
    [[nodiscard]] double moment_of(route_move::piece part, double after) const noexcept {
        const prefix& first = sums_[part.first];
        const prefix& last = sums_[part.last - 1];
        if (part.reversed)
            return (after + first.weight) * (last.back_length - first.back_length) -
                   (last.back_moment - first.back_moment);
        return last.moment - first.moment + (after - sums_[part.last].weight) * (last.length - first.length);
    }

    /// Estimates a move by pricing each piece at its mean weight. What that misses where the piece now lies tells how
    /// far off the estimate may be.
    [[nodiscard]] double curved_rise(const route_move& move) {
        const load_curve& curve = *weights_.curve;
        const auto at_mean = [&](double length, double moment) {
            return length > 0 ? length * curve.at(moment / length).factor : 0;
        };
        const double old_cost = sums_[move.last].cost - sums_[move.first - 1].cost;
        node_id from = route_.node(move.first - 1);
        double weight = sums_[move.first].weight;
        double cost = 0;
        double doubt = 0;
        move.for_each_piece([&](route_move::piece part) {
            const auto [head, tail] = route_.ends_of(part);
            const prefix& first = sums_[part.first];
            const prefix& last = sums_[part.last - 1];
            const double missed =
                last.cost - first.cost - at_mean(last.length - first.length, last.moment - first.moment);
            cost += d_(from, head) * curve.at(weight).factor + missed;
            weight -= first.weight - sums_[part.last].weight;
            cost += at_mean(part.reversed ? last.back_length - first.back_length : last.length - first.length,
                            moment_of(part, weight));
            doubt += std::abs(missed);
            from = tail;
        });
        const double last_step = step(from, route_.node(move.last), move.last);
        route_.operations += 10;
        if (cost + last_step - old_cost > doubt / 4) return cost + last_step - old_cost;

        from = route_.node(move.first - 1);
        weight = sums_[move.first].weight;
        cost = last_step;
        for (std::size_t k = move.first; k < move.last; ++k) {
            const node_id to = route_.node_after(move, k);
            cost += d_(from, to) * curve.at(weight).factor;
            weight -= weights_.of_task[graph_.task_of[to]];
            from = to;
        }
        route_.operations += d_.operations() * static_cast<double>(move.last - move.first);
        return cost - old_cost;
    }

    void add_up() {
        if (!std::exchange(added_, true)) add_up_anew();
    }
    MEGAROUTE_DETAIL_NOINLINE void add_up_anew() {
        const std::size_t end = route_.end();
        sums_[end].weight = last_weight_;
        for (std::size_t k = end - 1; k > 0; --k)
            sums_[k].weight = sums_[k + 1].weight + weights_.of_task[route_.task_at(k)];
        for (std::size_t k = 1; k <= end; ++k) {
            const double length = d_(route_.node(k - 1), route_.node(k));
            const prefix& before = sums_[k - 1];
            prefix& own = sums_[k];
            const auto [factor, slope] =
                weights_.curve ? weights_.curve->at(own.weight) : load_curve::tangent{own.weight, 1};
            own.factor = factor;
            own.length = before.length + length;
            own.moment = before.moment + length * own.weight;
            own.cost = before.cost + length * (graph_.is_end(route_.node(k)) ? 1 : factor);
            own.slope = before.slope + length * slope;
        }
        route_.operations += (4 + d_.operations()) * static_cast<double>(end);
    }

    void add_up_reversed() {
        if (std::exchange(reversed_, true)) return;
        const auto& mirror = graph_.mirror;
        for (std::size_t k = 2; k < route_.end(); ++k) {
            const double length = d_(mirror[route_.node(k)], mirror[route_.node(k - 1)]);
            sums_[k].back_length = sums_[k - 1].back_length + length;
            sums_[k].back_moment = sums_[k - 1].back_moment + length * sums_[k].weight;
        }
        route_.operations += (2 + d_.operations()) * static_cast<double>(route_.end());
    }

    const load_weights& weights_;
    function_ref<double(node_id)> node_cost_;
    std::vector<prefix> sums_;
    double last_weight_;     ///< the weight during the last step of the subroute
    bool added_ = false;     ///< whether the forward sums are up to date
    bool reversed_ = false;  ///< whether the `back_` sums are up to date
};

}  // namespace megaroute::detail
