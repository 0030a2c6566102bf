#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/timed_route.hpp>
#include <span>

namespace megaroute::detail {

/// Prices the moves of a whole route under a timetable. The route may break the timetable's limits, at a penalty that
/// rises while it does and falls while it does not, so the search keeps close to the edge of what is feasible.
class timed_pricing final : public move_pricing {
public:
    /// `has_route` says whether the solve knows any route that keeps the limits.
    timed_pricing(subroute& route, arc_lengths& lengths, const timed_moves& moves, bool has_route)
        : move_pricing(traits_for(moves), route, lengths), moves_(moves), net_(moves.net), timed_(route, moves) {
        double cost_of_a_step = moves.cost_spread + moves.rules.ending.lateness_price * timed_.time_unit();
        for (task j = 0; j < net_.end_task(); ++j) {
            const double price = net_.may_skip(j) ? moves.skip_prices[j] : 0;
            const double lateness = moves.stop(net_.first_node(j)).lateness_price * timed_.time_unit();
            cost_of_a_step += (price + lateness) / static_cast<double>(net_.end_task());
        }
        usual_penalty_ = (cost_of_a_step > 0 ? cost_of_a_step : 1) / timed_.time_unit();
        noise = 1e-9 * usual_penalty_ * timed_.time_unit();
        set_penalty((has_route ? first_penalty : repairing_penalty) * usual_penalty_);
    }

    [[nodiscard]] double value() override { return score(timed_.whole()) + offset_; }
    /// Ranks the routes that keep the limits by their cost, and before all others.
    [[nodiscard]] double worst() override {
        const timed_route::progress whole = timed_.whole();
        return whole.excess > timed_.least_excess() ? never * (1 + whole.excess) : whole.cost;
    }

    [[nodiscard]] double rise(const route_move& move, double /*junctions*/) override {
        // The descent may ask before the rules have refused a move that reaches the end task.
        if (move.last > timed_.end()) return never;
        // Where directions differ, a long piece is seldom better reversed, and takes long to price.
        const std::size_t reversed =
            (move.reverse_early ? move.middle - move.first : 0) + (move.reverse_late ? move.last - move.middle : 0);
        if (reversed > longest_reversed && !moves_.symmetric) return never;
        const double now = score(timed_.whole());
        return score_below(now, [&](bool exactly) { return timed_.after(move, exactly); }) - now;
    }

    /// Only a change of the start asks for this. The whole route is priced with its first step.
    [[nodiscard]] double step(node_id x, node_id /*y*/, std::size_t k) override {
        return k == 1 && net_.is_start(x) ? score(timed_.from_start(x)) : 0;
    }

    [[nodiscard]] double cost_at(node_id y, std::size_t k) override {
        if (k > timed_.end() || role_of(net_, y) == node_role::skip) return y == route_.node(k) ? 0 : never;
        if (k == timed_.end() && net_.closed()) return y == timed_.node(k) ? 0 : never;
        return score(timed_.through(k - 1, y, k + 1, true));
    }

    void price_insertions(task j, std::span<const node_id> nodes, std::span<insertion> choices) override {
        const double now = score(timed_.whole());
        double best = never;
        for (insertion& choice : choices) {
            const std::size_t k = choice.after;
            choose_node(choice, nodes, [&](node_id y) {
                if ((net_.may_skip(j) && role_of(net_, y) == node_role::skip) != (k >= timed_.end())) return never;
                if (k >= timed_.end()) return 0.0;
                return score_below(best, [&](bool exactly) { return timed_.through(k, y, k + 1, exactly); }) - now;
            });
            best = std::min(best, now + choice.rise);
        }
    }

    void before_removal(std::span<const std::size_t> positions) override {
        const auto visited = std::ranges::lower_bound(positions, timed_.end());
        if (visited != positions.begin()) timed_.forget(positions.front(), *(visited - 1) + 1);
    }
    void after_insertion(std::size_t k, double /*rise*/) override { timed_.forget(k, k + 1); }
    void after_change(std::size_t first, std::size_t last, double /*rise*/) override { timed_.forget(first, last); }

    void save() override {
        timed_.save();
        saved_ = timed_.whole();
        adapt();
    }
    void restore() override {
        timed_.restore();
        adapt();
    }

private:
    static constexpr std::size_t longest_reversed = 4;
    // The penalty, as a multiple of the usual one: at first, at least and at most. It changes by a factor each round.
    static constexpr double first_penalty = 3;
    static constexpr double least_penalty = 1e-2;
    static constexpr double most_penalty = 1e4;
    static constexpr double penalty_factor = 1.004;
    /// The first penalty while no route is known. An epoch on a long route has too few rounds to raise it that far.
    static constexpr double repairing_penalty = 100;
    /// Time on the road gets a price that the job does not have. Where time decides which tasks are skipped, it is a
    /// share of the penalty, though at most `most_time_price` usual ones. Where all moves cost the same, it is a small
    /// share of the usual penalty, which only breaks ties.
    static constexpr double rationed_time_share = 0.85;
    static constexpr double most_time_price = 10;
    static constexpr double tie_share = 0.04;

    /// Where lateness has a price, every change reaches all later tasks, and a large kick is hardly ever kept. Short
    /// arcs then say less about a move, too.
    [[nodiscard]] static pricing_traits traits_for(const timed_moves& moves) noexcept {
        pricing_traits out{.breadth = 12,
                           .leniency = 1e-3,  // above zero, so that the descent tries reversals
                           .quick = false,
                           .by_lengths = moves.net.skips().empty(),
                           .keeps_rises = false,
                           .most_removed = 20,
                           .effort_per_operation = 2,
                           .swap_share = 0.05,
                           .bridge_share = 0.2,
                           .ranks_by_worst = true};
        if (!moves.has_dues) return out;
        out.leniency = 1;
        out.quick = true;
        out.most_removed = 7;
        out.swap_share = out.bridge_share = 0;
        return out;
    }

    [[nodiscard]] double score(const timed_route::progress& whole) const noexcept {
        return whole.cost + time_price_ * whole.driven + penalty_ * whole.excess;
    }

    /// Returns the score of changed(true), unless the quick lower bound changed(false) is already `limit` or more.
    [[nodiscard]] double score_below(double limit, auto changed) {
        const double quick = score(changed(false));
        return quick >= limit || !timed_.has_rough_shifts() ? quick : score(changed(true));
    }

    void set_penalty(double penalty) noexcept {
        penalty_ = std::clamp(penalty, least_penalty * usual_penalty_, most_penalty * usual_penalty_);
        const bool is_rationed = !net_.skips().empty() && !moves_.rules.ending.windows.empty();
        const bool has_ties = moves_.cost_spread == 0;
        time_price_ = is_rationed ? std::min(rationed_time_share * penalty_, most_time_price * usual_penalty_)
                      : has_ties  ? tie_share * usual_penalty_
                                  : 0;
    }

    /// The offset keeps the value of the saved route as it was, since the search compares later values with it.
    void adapt() noexcept {
        offset_ += score(saved_);
        set_penalty(saved_.excess > timed_.least_excess() ? penalty_ * penalty_factor : penalty_ / penalty_factor);
        offset_ -= score(saved_);
    }

    const timed_moves& moves_;
    const network& net_;
    timed_route timed_;
    timed_route::progress saved_;
    double usual_penalty_;  ///< for each unit of time: the cost of a typical step over its time
    double penalty_ = 0;
    double time_price_ = 0;
    double offset_ = 0;
};

}  // namespace megaroute::detail
