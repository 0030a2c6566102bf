#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/improve/neighbourhood.hpp>
#include <megaroute/detail/improve/priced_route.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Simulated annealing for any model and either objective. Each move brings two neighbouring tasks together by
/// carrying, reversing or swapping stretches of the route, or changes a node.
template <class Cost>
class annealing {
public:
    annealing(const priced_job<Cost>& job, const neighbourhood& around, std::span<const node_id> starts,
              const chain_plan& plan, priced_route<Cost>& route)
        : job_(job),
          around_(around),
          starts_(starts),
          plan_(plan),
          tasks_(job.net.tasks()),
          random_(plan.seed),
          route_(route),
          landing_(tasks_ + 1) {}

    [[nodiscard]] node_route run() {
        node_route best = route_.nodes();
        double least = route_.value();
        thermostat heat(job_.control, plan_, 0.3, 0.0005);
        while (heat.running(route_.effort += 120)) {
            route_move move = propose();
            if (!allowed(move)) continue;
            double rise = route_.rise(move);
            if (move.middle - move.first == 1) try_nodes(move, move.last - 1, rise);
            if (move.last - move.middle == 1) try_nodes(move, move.first, rise);
            if (!heat.accepts(rise, 1e-6 * route_.scale(), random_)) continue;
            route_.apply(move);
            if (rise >= 0) continue;
            if (const double value = route_.value(); value < least)
                std::tie(least, best) = std::tie(value, route_.nodes());
        }
        return best;
    }

private:
    /// The position of a task near the one at k, or now and then any position.
    std::size_t near(std::size_t k) {
        if (k == 0 || k > tasks_ || random_.chance(0.03)) return 1 + random_.below(tasks_);
        const auto& list = around_.near[route_.task_at(k)];
        if (list.empty()) return k;
        return route_.position(list[std::min(random_.below(list.size()), random_.below(list.size()))]);
    }

    /// The move that cuts the route before the three positions.
    static route_move between(std::size_t a, std::size_t b, std::size_t c) {
        const std::size_t first = std::min({a, b, c});
        const std::size_t last = std::max({a, b, c});
        return {first, a + b + c - first - last, last};
    }

    route_move propose() {
        const std::size_t a = random_.below(tasks_ + 2);  // the start and the end take part too
        const std::size_t b = near(a);
        const double kind = random_.unit();
        if (a == 0 && kind < 0.2) return {1, 1, 1, false, false, 0, starts_[random_.below(starts_.size())]};
        if (kind < 0.2 && job_.net.node_count(route_.task_at(b)) > 1) return {b, b + 1, b + 1};

        // b goes right after a, or right before it.
        const bool after = a == 0 || (a <= tasks_ && random_.chance(0.5));
        const std::size_t gap = after ? a + 1 : a;
        if (kind < 0.35) {
            const std::size_t cut = after ? b + 1 : b;
            return {std::min(gap, cut), std::max(gap, cut), std::max(gap, cut), true};
        }
        // A stretch that ends at b is carried into the gap, turned so that b meets a.
        const bool extends_up = random_.chance(0.5);
        const std::size_t inner = extends_up ? b : b + 1;
        std::size_t outer = 0;
        if (kind < 0.7) {
            const std::size_t length = random_.chance(0.4) ? 1 : 2 + std::min(random_.below(6), random_.below(6));
            outer = extends_up ? std::min(tasks_ + 1, b + length) : b + 1 - std::min(b, length);
        } else {
            // Its other end is near the other side of the gap.
            const std::size_t c = near(after ? a + 1 : a - 1);
            outer = extends_up ? c + 1 : c;
            if (extends_up ? c < b : c > b) return {};
        }
        if (gap > std::min(inner, outer) && gap < std::max(inner, outer)) return {};
        route_move move = between(gap, inner, outer);
        (gap <= std::min(inner, outer) ? move.reverse_late : move.reverse_early) = extends_up != after;
        return move;
    }

    bool allowed(const route_move& move) {
        if (move.renoded == 0) return move.node != route_.nodes().front();
        if (move.first == move.last) return false;
        route_.effort += 4 * static_cast<double>(move.last - move.first);
        for (std::size_t k = move.first; k < move.last; ++k) landing_[move.origin(k)] = k;
        for (std::size_t k = move.first; k < move.last; ++k) {
            for (const auto j : around_.successors[route_.task_at(k)]) {
                if (route_.position(j) < move.last && landing_[route_.position(j)] < landing_[k]) return false;
            }
        }
        return true;
    }

    /// Lets the task that lands at k try a few of its other nodes.
    void try_nodes(route_move& move, std::size_t k, double& rise) {
        const task j = route_.task_at(move.origin(k));
        const std::size_t count = job_.net.node_count(j);
        if (count == 1 || move.renoded != route_move::nowhere) return;
        if (move.last - move.first == 1) rise = infinite<double>;  // staying as it is would be no move
        route_move trial = move;
        trial.renoded = k;
        for (std::size_t tries = 0; tries < std::min<std::size_t>(count - 1, 3); ++tries) {
            trial.node = job_.net.first_node(j) + static_cast<node_id>(random_.below(count));
            if (const double other = route_.rise(trial); other < rise) std::tie(move, rise) = std::tie(trial, other);
        }
    }

    const priced_job<Cost>& job_;
    const neighbourhood& around_;
    std::span<const node_id> starts_;
    chain_plan plan_;
    std::size_t tasks_;
    random_source random_;
    priced_route<Cost>& route_;
    std::vector<std::size_t> landing_;  ///< by old position
};

}  // namespace megaroute::detail
