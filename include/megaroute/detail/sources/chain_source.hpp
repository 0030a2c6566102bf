#pragma once

#include <cstddef>
#include <megaroute/detail/job/chains.hpp>
#include <megaroute/detail/job/network.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The costs of a job in which each chain is one task, for a static model and a sum. The work of a chain of several
/// tasks is the cheapest track through it, from an entry of its first task to an exit of its last.
template <class Cost>
class chain_source final : public forwarding_source<Cost> {
    using forwarding_source<Cost>::base_;

public:
    /// `merged` is base_net.with_chains(all). The problem has `ends` end points.
    MEGAROUTE_DETAIL_COLD chain_source(const cost_source<Cost>& base, const network& base_net, const network& merged,
                                       const chains& all, std::size_t ends)
        : forwarding_source<Cost>(base),
          base_net_(base_net),
          net_(merged),
          chains_(all),
          work_(merged.points()),
          inner_(base_net.tasks()) {
        this->offers.has_work = true;
        this->offers.own_bound = false;
        this->folded_tasks += base_net.tasks() - all.size();
        const auto add_points = [&](point_id first, std::size_t count) {
            for (point_id k = 0; k < count; ++k) points_.push_back(first + k);
        };
        add_points(0, base_net.starts());
        for (task c = 0; c < all.size(); ++c) {
            add_points(base_net.first_point(all[c].front()), points_of(all[c].front()));
            if (all[c].size() > 1) add_points(base_net.first_point(all[c].back()), points_of(all[c].back()));
        }
        add_points(base_net.first_point(base_net.tasks()), ends);
    }

    /// Prices the tracks through all chains, which the other members require.
    MEGAROUTE_DETAIL_COLD void price_tracks(run_control& control) {
        for (task c = 0; c < chains_.size(); ++c) {
            const std::span<const task> chain = chains_[c];
            if (chain.size() == 1) continue;
            for (std::size_t k = 0; k < chain.size(); ++k) {
                if (k > 0) price_travel(chain[k - 1], chain[k], control);
                price_work(chain[k], control);
            }
            for (const point_id entry : net_.entries(net_.first_node(c))) {
                control.check();
                const std::vector<std::vector<way>> ways = tracks(c, entry - net_.first_point(c));
                for (const way& last : ways.back()) work_[entry].push_back(last.cost);
            }
        }
    }

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view /*pending*/) const override {
        return base_.leg(points_[from], points_[to], {});
    }
    [[nodiscard]] Cost work(task c, point_id entry, point_id exit, task_set_view /*pending*/) const override {
        if (chains_[c].size() == 1) return base_.work(chains_[c].front(), points_[entry], points_[exit], {});
        return work_[entry][points_[exit] - base_net_.first_point(chains_[c].back())];
    }
    // Only a single task is ever a merged node, whose work has parts.
    [[nodiscard]] Cost entry_work(task c, point_id entry, task_set_view /*pending*/) const override {
        return base_.entry_work(chains_[c].front(), points_[entry], {});
    }
    [[nodiscard]] Cost exit_work(task c, point_id exit, task_set_view /*pending*/) const override {
        return base_.exit_work(chains_[c].front(), points_[exit], {});
    }
    [[nodiscard]] Cost closing(point_id last, point_id start) const override {
        return base_.closing(points_[last], start);
    }
    [[nodiscard]] safe_bound<Cost> lower_bound(point_id, task_set_view) const override { return {}; }
    [[nodiscard]] std::optional<point2d> coordinates(point_id point) const override {
        return base_.coordinates(points_[point]);
    }

    // A static model has no terms.
    void travel_terms(point_id, point_id, task_list tasks, Cost* out) const override { clear(tasks, out); }
    void work_terms(task, point_id, point_id, task_list tasks, Cost* out) const override { clear(tasks, out); }
    void entry_terms(task, point_id, task_list tasks, Cost* out) const override { clear(tasks, out); }
    void exit_terms(task, point_id, task_list tasks, Cost* out) const override { clear(tasks, out); }

    [[nodiscard]] evaluation<Cost> evaluate(const solution& route, objective goal,
                                            run_control* control) const override {
        return folded(base_.evaluate(unfolded(route), goal, control));
    }

    /// Returns the solution of the caller's problem that a route of chains stands for.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD solution unfolded(const solution& route) const {
        solution out{route.start, {}, route.end};
        for (const auto [c, entry, exit] : route.visits) {
            const std::span<const task> chain = chains_[c];
            for (const task j : chain) out.visits.push_back({j, entry, exit});
            if (chain.size() == 1) continue;
            const std::vector<std::vector<way>> ways = tracks(c, entry);
            std::size_t door = exit - points_of(chain.front());
            for (std::size_t k = chain.size(); k-- > 0; door = ways[k][door].from)
                out.visits.rbegin()[chain.size() - 1 - k] = {chain[k], ways[k][door].entry, door};
        }
        return out;
    }

    /// Turns the evaluation of a solution of the caller's problem into that of its route of chains.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD evaluation<Cost> folded(evaluation<Cost> priced) const {
        std::size_t count = 0;
        for (const priced_visit<Cost> step : priced.visits) {
            const task c = chains_.of(step.task);
            if (step.task == chains_[c].front()) {
                priced.visits[count++] = {c, step.entry, step.exit, step.cost, step.travel};
            } else {
                priced.visits[count - 1].exit = points_of(chains_[c].front()) + step.exit;
                priced.visits[count - 1].cost += step.cost;
            }
        }
        priced.visits.resize(count);
        for (task& j : priced.skipped) j = chains_.of(j);
        return priced;
    }

private:
    /// The cheapest way through a chain as far as one exit. Points are numbered within their tasks.
    struct way {
        Cost cost = infinite<Cost>;
        std::size_t entry = 0;
        std::size_t from = 0;  ///< the exit of the task before
    };

    /// The costs of a task within a chain, as matrices that are infinite where a pair is not allowed.
    struct inner_costs {
        std::vector<Cost> travel;  ///< by the exit of the task before, and then by entry
        std::vector<Cost> work;    ///< by entry, and then by exit
    };

    [[nodiscard]] point_id points_of(task j) const noexcept {
        return base_net_.first_point(j + 1) - base_net_.first_point(j);
    }
    static void clear(task_list tasks, Cost* out) noexcept {
        for (const auto u : tasks) out[u] = 0;
    }

    /// Prices the travel from each exit of task i to each entry of task j, which follows it in a chain.
    MEGAROUTE_DETAIL_COLD void price_travel(task i, task j, run_control& control) {
        inner_[j].travel.assign(points_of(i) * points_of(j), infinite<Cost>);
        for (node_id x = base_net_.first_node(i); x < base_net_.first_node(i + 1); ++x) {
            for (const point_id exit : base_net_.exits(x)) {
                Cost* const row = &inner_[j].travel[(exit - base_net_.first_point(i)) * points_of(j)];
                for (point_id a = 0, first = base_net_.first_point(j); a < points_of(j); ++a) {
                    control.check();
                    if (base_net_.is_entry(first + a)) row[a] = base_.leg(exit, first + a, {});
                }
            }
        }
    }

    MEGAROUTE_DETAIL_COLD void price_work(task j, run_control& control) {
        const point_id first = base_net_.first_point(j);
        inner_[j].work.assign(points_of(j) * points_of(j), infinite<Cost>);
        for (node_id x = base_net_.first_node(j); x < base_net_.first_node(j + 1); ++x) {
            for (const point_id entry : base_net_.entries(x)) {
                control.check();
                for (const point_id exit : base_net_.exits(x))
                    inner_[j].work[(entry - first) * points_of(j) + exit - first] = base_.work(j, entry, exit, {});
            }
        }
    }

    /// Returns the ways to each exit of each task of chain c, for a track that enters its first task at `entry`.
    [[nodiscard]] std::vector<std::vector<way>> tracks(task c, std::size_t entry) const {
        std::vector<std::vector<way>> ways;
        for (const task j : chains_[c]) {
            const std::size_t points = points_of(j);
            std::vector<way> exits(points);
            for (std::size_t a = 0; a < points; ++a) {
                way arrival{ways.empty() && a == entry ? 0 : infinite<Cost>, a};
                for (std::size_t b = 0; !ways.empty() && b < ways.back().size(); ++b) {
                    const Cost cost = add(ways.back()[b].cost, inner_[j].travel[b * points + a]);
                    if (cost < arrival.cost) arrival = {cost, a, b};
                }
                for (std::size_t b = 0; b < points && is_finite(arrival.cost); ++b) {
                    const Cost cost = add(arrival.cost, inner_[j].work[a * points + b]);
                    if (cost < exits[b].cost) exits[b] = {cost, a, arrival.from};
                }
            }
            ways.push_back(std::move(exits));
        }
        return ways;
    }

    const network& base_net_;
    const network& net_;
    const chains& chains_;
    std::vector<point_id> points_;         ///< by point: the model's point
    std::vector<std::vector<Cost>> work_;  ///< by entry of a chain, and then by the point of its last task
    std::vector<inner_costs> inner_;       ///< by the model's task
};

}  // namespace megaroute::detail
