#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/clock/clock_bound.hpp>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Returns for each task the cost of the cheapest arc into it, or its skip price if that is less.
[[nodiscard]] inline std::vector<double> entry_prices(const network& net, std::span<const timed_arc> arcs,
                                                      std::vector<double> skip_prices) {
    for (const timed_arc& arc : arcs) {
        double& least = skip_prices[net.task_of(arc.to)];
        least = std::min(least, arc.cost);
    }
    std::ranges::replace_if(skip_prices, is_never, 0);
    return skip_prices;
}

/// Finds good multipliers and neighbourhoods for a clock_bound, in rounds. A round takes subgradient steps on a core of
/// promising arcs. Then it runs the walks over all arcs in both directions, which gives a valid bound, drops the arcs
/// that no better route can use, and picks the next core. Requires timed_moves::has_true_costs.
class clock_tuner {
public:
    MEGAROUTE_DETAIL_COLD clock_tuner(const timed_moves& moves, const time_graph& graph, const error_model& errors,
                                      run_control& control)
        : graph_(graph),
          net_(graph.net),
          errors_(errors),
          control_(control),
          prices_{{}, moves.skip_prices, moves.rules.ending.lateness_price, moves.rules.depart},
          arcs_(control.memory),
          nearby_(net_.nodes()),
          direction_(net_.tasks()) {
        list_arcs(moves);
        round_operations_ = operations_per_arc * static_cast<double>(arcs_.size());
        prices_.lambda = safe_lambda_ = entry_prices(net_, arcs_.items(), prices_.skips);
        bound_ = std::make_shared<const clock_bound>(graph_, prices_, errors_);
    }

    /// The strongest bound so far. The first has no walks.
    [[nodiscard]] const std::shared_ptr<const clock_bound>& bound() const noexcept { return bound_; }
    /// Whether a round could raise the bound if no route may end after `deadline`. Without some limit on the time, a
    /// walk could go round a cheap cycle for ever.
    [[nodiscard]] bool can_tune(double deadline) const noexcept {
        return step_share_ > least_step_share && failures_ < most_failures && !is_never(horizon(deadline));
    }

    /// Returns the effort that a whole round is expected to take.
    [[nodiscard]] double round_effort() const noexcept { return effort::walk_operation * round_operations_; }

    /// Runs one round, and returns its effort. It cuts the round short if that takes far more than was expected. No
    /// route of `cutoff` or more is wanted, nor one that ends after `deadline`. Neither may rise from one call to the
    /// next.
    MEGAROUTE_DETAIL_COLD double tune(double cutoff, double deadline) {
        deadline = horizon(deadline);
        const double allowance = std::max(least_allowance, 2 * round_operations_);
        double operations = 0;
        round_operations_ = 0;
        if (core_.empty()) {
            choose_neighbours();
        } else {
            timed_walks walks(graph_, false, deadline, core_, nearby_, control_);
            round_operations_ = ascend(walks, cutoff, allowance) * steps_per_round;
            operations += walks.operations;
        }
        std::array<std::optional<timed_walks>, 2> both;
        std::array<bool, 2> is_done{};
        parallel_for(2, [&](std::size_t forward, std::size_t) {
            both[forward].emplace(graph_, forward != 0, deadline, arcs_.items(), nearby_, control_);
            is_done[forward] = both[forward]->run(prices_.lambda, allowance / 2);
        });
        operations +=
            both[0]->operations + both[1]->operations + operations_per_arc * static_cast<double>(arcs_.size());
        round_operations_ += both[0]->operations + both[1]->operations;
        if (is_done[0] && is_done[1]) {
            auto found = std::make_shared<const clock_bound>(graph_, prices_, errors_, *both[0], nearby_, cutoff,
                                                             control_.memory);
            sift_arcs(*both[1], *both[0], *found, cutoff);
            if (found->root() >= bound_->root()) bound_ = std::move(found);
        } else {
            retreat();
            round_operations_ = std::max(round_operations_, 2 * allowance);
            ++failures_;
        }
        return effort::walk_operation * operations;
    }

private:
    static constexpr double least_allowance = 2e7;  // operations
    static constexpr std::size_t most_failures = 4;
    static constexpr double operations_per_arc = 200;  // of setting up the runs and of sift_arcs()
    static constexpr std::size_t steps_per_round = 25;
    static constexpr std::size_t core_arcs_per_node = 8;

    /// A neighbourhood begins with this many tasks. It grows by the cycles, up to `longest_cycle` long, of the
    /// `telling_walks` best walks of each round.
    static constexpr std::size_t first_neighbours = 3;
    static constexpr std::size_t longest_cycle = 8;
    static constexpr std::size_t telling_walks = 2;

    /// A step is sized to gain a share of the gap. That share falls by `step_decay` after each round that closes less
    /// than `fair_gain` of the gap.
    static constexpr double first_step_share = 0.3;
    static constexpr double least_step_share = 0.005;
    static constexpr double step_decay = 0.7;
    static constexpr double fair_gain = 0.1;
    static constexpr double newest_weight = 0.3;  ///< of the newest subgradient in the direction of a step
    static constexpr double coarseness = 0.01;    ///< of the runs on the core, as a share of the gap
    /// The gap as a share of the bound's scale: while there is no route, and at least.
    static constexpr double guessed_gap = 0.05;
    static constexpr double least_gap = 1e-4;

    [[nodiscard]] double horizon(double deadline) const noexcept {
        double last = -never;
        for (node_id x = 0; x < net_.nodes(); ++x) last = std::max(last, graph_.span(x).last);
        return std::min(last, deadline);
    }

    /// Prices each arc with the lateness that it cannot avoid, and with its share of the finishing time.
    void list_arcs(const timed_moves& moves) {
        for (node_id x = 0; x < net_.nodes(); ++x) {
            control_.check();
            for (node_id y = 0; y < net_.nodes(); ++y) {
                if (!graph_.has_arc(x, y)) continue;
                const stop_rules& at = moves.stop(y);
                const double late = at.is_end ? 0 : graph_.leave(x, y, graph_.span(x).first) - moves.padded(at.due);
                const double cost = moves.least_cost(x, y) + at.lateness_price * std::max(0.0, late);
                arcs_.push_back({x, y, graph_.time(x, y), cost + prices_.per_time * graph_.time(x, y)});
            }
        }
    }

    /// Gives each node the few tasks with which it makes the cheapest cycles, or where those tie the quickest.
    void choose_neighbours() {
        const grid<float> costs(control_.memory, net_.nodes(), net_.nodes());
        for (const timed_arc& arc : arcs_.items())
            costs[arc.from][arc.to] = static_cast<float>(arc.cost - safe_lambda_[net_.task_of(arc.to)]);
        std::vector<std::tuple<float, double, node_id>> cycles;
        for (node_id x = 0; x < net_.nodes(); ++x) {
            control_.check();
            cycles.clear();
            for (node_id y = 0; y < net_.nodes(); ++y) {
                if (graph_.has_arc(x, y) && graph_.has_arc(y, x))
                    cycles.emplace_back(costs[x][y] + costs[y][x], graph_.time(x, y) + graph_.time(y, x), y);
            }
            std::ranges::sort(cycles);
            for (std::size_t k = 0; k < cycles.size() && nearby_[x].size() < first_neighbours; ++k)
                remember(x, net_.task_of(std::get<2>(cycles[k])));
        }
    }

    [[nodiscard]] bool remembers(node_id x, std::uint32_t j) const noexcept {
        return net_.task_of(x) == j || std::ranges::find(nearby_[x], j) != nearby_[x].end();
    }
    void remember(node_id x, std::uint32_t j) {
        if (!remembers(x, j)) nearby_[x].push_back(j);
    }

    /// Rules out the cycles of a walk, the shortest first, as far as the neighbourhoods have room.
    void forbid_cycles(const node_route& walk) {
        for (std::size_t length = 2; length <= longest_cycle; ++length) {
            for (std::size_t k = 0; k + length < walk.size(); ++k) {
                const std::uint32_t j = net_.task_of(walk[k]);
                if (j != net_.task_of(walk[k + length])) continue;
                const auto inside = std::span(walk).subspan(k + 1, length - 1);
                const auto has_room = [&](node_id x) {
                    return remembers(x, j) || nearby_[x].size() < nearby_[x].capacity();
                };
                if (!std::ranges::all_of(inside, has_room)) continue;
                for (const node_id x : inside) remember(x, j);
            }
        }
    }

    /// Moves the multipliers halfway back to those under which no cycle has a negative cost.
    void retreat() noexcept {
        for (task j = 0; j < net_.tasks(); ++j) prices_.lambda[j] = std::midpoint(prices_.lambda[j], safe_lambda_[j]);
        step_share_ *= step_decay;
    }

    /// Takes the steps of one round from the present multipliers, and keeps the best that it meets. It stops
    /// after `allowance` operations, and returns those of its last step.
    double ascend(timed_walks& walks, double cutoff, double allowance) {
        std::vector<double> lambda = prices_.lambda;
        std::vector<node_route> improving;
        double best = -never;
        double first = 0;
        double first_gap = 0;
        double last_step = 0;
        for (std::size_t step = 0; step < steps_per_round && walks.operations < allowance; ++step) {
            const double before = walks.operations;
            const bool is_done = walks.run(lambda, allowance / 4, coarseness * gap_);
            last_step = walks.operations - before;
            if (!is_done || walks.cheapest() == timed_walks::no_parent) break;
            node_route walk;
            for (auto k = walks.cheapest(); k != timed_walks::no_parent; k = walks.labels()[k].parent)
                walk.push_back(walks.labels()[k].node);
            const double value = std::accumulate(lambda.begin(), lambda.end(), walks.labels()[walks.cheapest()].cost) +
                                 prices_.per_time * (graph_.departure - prices_.origin);
            if (step == 0) first = value;
            if (value > best) {
                best = value;
                prices_.lambda = lambda;
                improving.push_back(walk);
            }
            const double scale = std::abs(best) + typical_cost_ * static_cast<double>(net_.tasks());
            const double aim = is_finite(cutoff) ? cutoff : best + guessed_gap * scale;
            gap_ = std::max(aim - best, least_gap * scale);
            if (step == 0) first_gap = gap_;
            if (best >= cutoff || !move(lambda, walk, gap_)) break;
        }
        if (best - first < fair_gain * first_gap) step_share_ *= step_decay;
        for (std::size_t k = 0; k < std::min(telling_walks, improving.size()); ++k)
            forbid_cycles(improving[improving.size() - 1 - k]);
        return last_step;
    }

    /// Takes one step, which is sized to gain a share of `gap`. Returns false if the walk does each task once.
    bool move(std::vector<double>& lambda, const node_route& walk, double gap) {
        std::vector<double> gradient(net_.tasks(), 1);
        for (const node_id x : std::span(walk).subspan(1)) gradient[net_.task_of(x)] -= 1;
        double norm = 0;
        bool is_route = true;
        for (task j = 0; j < net_.tasks(); ++j) {
            const bool is_capped = lambda[j] >= prices_.skips[j];
            is_route = is_route && (gradient[j] == 0 || (is_capped && gradient[j] > 0));
            direction_[j] += newest_weight * (gradient[j] - direction_[j]);
            if (is_capped) direction_[j] = std::min(direction_[j], 0.0);
            norm += direction_[j] * direction_[j];
        }
        if (is_route || norm == 0) return false;
        for (task j = 0; j < net_.tasks(); ++j)
            lambda[j] = std::min(prices_.skips[j], lambda[j] + step_share_ * gap / norm * direction_[j]);
        return true;
    }

    /// Returns for each node the labels that are cheaper than all earlier ones, whatever they remember.
    [[nodiscard]] std::vector<std::vector<std::pair<double, double>>> stairs_of(const timed_walks& walks) const {
        std::vector<std::vector<std::pair<double, double>>> stairs(net_.nodes());
        for (const auto& label : walks.labels()) {
            auto& own = stairs[label.node];
            if (own.empty() || label.cost < own.back().second) own.emplace_back(label.time, label.cost);
        }
        return stairs;
    }

    /// Finds the cheapest walk through each arc. It drops the arcs for which that reaches the cutoff, and puts the best
    /// few into and out of each node in the core.
    void sift_arcs(const timed_walks& forward, const timed_walks& backward, const clock_bound& bound, double cutoff) {
        const auto before = stairs_of(forward);
        const auto after = stairs_of(backward);
        const double base = std::accumulate(prices_.lambda.begin(), prices_.lambda.end(), 0.0) +
                            prices_.per_time * (graph_.departure - prices_.origin);
        const reservation room(control_.memory,
                               sizeof(std::pair<double, std::size_t>) *
                                   (arcs_.size() + forward.labels().size() + backward.labels().size()));
        std::vector<std::pair<double, std::size_t>> ranked;
        ranked.reserve(arcs_.size());
        for (const timed_arc arc : arcs_.items()) {
            control_.check();
            double least = never;
            std::size_t fitting = after[arc.to].size();
            for (const auto& [time, cost] : before[arc.from]) {
                while (fitting > 0 && time + arc.time > -after[arc.to][fitting - 1].first) --fitting;
                if (fitting == 0) break;
                least = std::min(least, cost + after[arc.to][fitting - 1].second);
            }
            const double through = least + (arc.cost - prices_.lambda[net_.task_of(arc.to)]) + base;
            if (is_never(least) || through - bound.margin(through) >= cutoff) continue;
            arcs_[ranked.size()] = arc;
            ranked.emplace_back(through, ranked.size());
        }
        arcs_.truncate(ranked.size());
        std::ranges::sort(ranked, {},
                          [&](const auto& arc) { return std::tuple(arc.first, arcs_[arc.second].time, arc.second); });
        std::vector<std::size_t> out(net_.nodes());
        std::vector<std::size_t> in(net_.nodes());
        core_.clear();
        typical_cost_ = 0;
        for (const auto& [through, k] : ranked) {
            const timed_arc& arc = arcs_[k];
            if (std::min(out[arc.from]++, in[arc.to]++) >= core_arcs_per_node) continue;
            core_.push_back(arc);
            typical_cost_ += std::abs(arc.cost);
        }
        typical_cost_ /= static_cast<double>(core_.size() + 1);
        if (core_.empty()) failures_ = most_failures;
    }

    const time_graph& graph_;
    const network& net_;
    error_model errors_;
    run_control& control_;
    clock_prices prices_;
    std::vector<double> safe_lambda_;
    growing_buffer<timed_arc> arcs_;
    std::vector<timed_arc> core_;  ///< empty before the first round
    std::vector<neighbourhood> nearby_;
    std::vector<double> direction_;
    double typical_cost_ = 0;  ///< of an arc of the core
    double step_share_ = first_step_share;
    double gap_ = 0;  ///< from the bound to the aim, at the last step
    std::size_t failures_ = 0;
    double round_operations_ = 0;
    std::shared_ptr<const clock_bound> bound_;
};

}  // namespace megaroute::detail
