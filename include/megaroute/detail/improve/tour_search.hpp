#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/improve/tour_descent.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Iterated local search for static sums: ruin and recreate, or a random swap of two stretches; then a descent; then
/// acceptance as in simulated annealing.
class tour_search {
public:
    tour_search(const tour_tables& tables, run_control& control, std::span<const node_id> starts,
                const chain_plan& plan)
        : d_(tables),
          net_(tables.net),
          control_(control),
          starts_(starts),
          plan_(plan),
          random_(plan.seed),
          tour_(tables),
          removed_(net_.tasks() + 2) {}

    [[nodiscard]] node_route improve(const node_route& route) {
        tour_.nodes = route;
        tour_.nodes.push_back(d_.end_of(route.front()));
        tour_.renumber();
        std::vector<node_id> best = tour_.nodes;
        std::vector<node_id> current = best;
        double least = tour_.cost();
        double cost = least;
        for (std::size_t k = 0; k <= net_.tasks(); ++k) tour_.wake(k);

        const double spread = static_cast<double>(net_.nodes()) / static_cast<double>(net_.tasks() + 1);
        thermostat heat(control_, plan_, 0.8, 0.05);
        while (heat.running(4 * static_cast<double>(tour_.effort += 100))) {
            tour_.descend(control_);
            if (spread > 1 && (random_.chance(20 / (spread * spread)) || tour_.cost() < cost)) {
                choose_nodes();
                tour_.descend(control_);
            }
            const double candidate = tour_.cost();
            if (candidate < least) std::tie(least, best) = std::tie(candidate, tour_.nodes);
            if (heat.accepts(candidate - cost, 1e-7 * cost, random_)) {
                std::tie(cost, current) = std::tie(candidate, tour_.nodes);
            } else {
                tour_.nodes = current;
                tour_.renumber();
            }
            if (random_.chance(0.2)) {
                swap_at_random();
            } else {
                ruin();
                recreate();
            }
        }
        best.pop_back();
        return best;
    }

private:
    /// A closed tour has to fix its start before the path is found.
    void choose_nodes() {
        if (!net_.closed()) return tour_.choose_nodes(starts_);
        const node_id start = random_.chance(0.2) ? starts_[random_.below(starts_.size())] : tour_.nodes.front();
        tour_.choose_nodes({&start, 1});
    }

    /// From 1 to `most`, each doubling of length about as likely as the next.
    std::size_t length_up_to(std::size_t most) {
        return std::min(most, static_cast<std::size_t>(std::pow(static_cast<double>(most + 1), random_.unit())));
    }

    /// Takes a stretch, and carries past it as many of the next tasks as precedence allows.
    void swap_at_random() {
        const std::size_t tasks = net_.tasks();
        for (std::size_t tries = 0, wanted = 1 + random_.below(3); tries < 20 && wanted > 0; ++tries) {
            const std::size_t q = 1 + random_.below(tasks - 1);
            const std::size_t p = q - length_up_to(q);
            std::size_t r = q + length_up_to(tasks - q);
            for (std::size_t k = p + 1; k <= q; ++k) {
                for (const auto j : d_.successors[tour_.task_at(k)]) {
                    if (tour_.position(j) > q) r = std::min(r, tour_.position(j) - 1);
                }
            }
            tour_.effort += 30 + 4 * (q - p);
            if (r == q) continue;
            tour_.swap(p, q, r);
            --wanted;
        }
    }

    /// Removes short stretches around a task and its neighbours.
    void ruin() {
        const std::size_t tasks = net_.tasks();
        const std::size_t wanted = 1 + random_.below(std::min<std::size_t>(tasks, 64));
        const std::size_t longest = length_up_to(wanted);
        loose_.clear();
        for (std::size_t centre = random_.below(tasks), tries = 0; loose_.size() < wanted && tries < 2 * wanted;
             ++tries) {
            const std::size_t length = 1 + random_.below(longest);
            const std::size_t last = std::min(tasks, tour_.position(centre) + random_.below(length));
            for (std::size_t k = last; k > 0 && k + length > last; --k) {
                if (std::exchange(removed_[tour_.task_at(k)], 1) == 0) loose_.push_back(tour_.task_at(k));
            }
            const auto& near = d_.neighbours[loose_[random_.below(loose_.size())]];
            centre = near.empty() ? tasks : near[length_up_to(near.size()) - 1].task;
            if (centre >= tasks) centre = random_.below(tasks);
        }
        for (const auto j : loose_) tour_.wake(tour_.position(j) - 1);
        std::erase_if(tour_.nodes, [&](node_id x) { return removed_[d_.task_of(x)] != 0; });
        for (const auto j : loose_) removed_[j] = 0;
    }

    /// Puts the tasks back in random order, each at its best place and node, overlooking a few places.
    void recreate() {
        auto& nodes = tour_.nodes;
        for (std::size_t left = loose_.size(); left > 0; --left) {
            std::swap(loose_[random_.below(left)], loose_[left - 1]);
            const task j = loose_[left - 1];
            const task_set_view earlier = d_.order.predecessors(j);
            const task_set_view later = d_.order.successors(j);
            std::size_t first = earlier.empty() ? 0 : nodes.size() - 2;
            while (first > 0 && !earlier.contains(tour_.task_at(first))) --first;
            double least = infinite<double>;
            std::size_t place = first;
            node_id chosen = net_.first_node(j);
            std::size_t k = first;
            for (; k + 1 < nodes.size() && !later.contains(tour_.task_at(k)); ++k) {
                const double replaced = d_(nodes[k], nodes[k + 1]);
                for (node_id y = net_.first_node(j); y < net_.first_node(j + 1); ++y) {
                    const double cost = d_(nodes[k], y) + d_(y, nodes[k + 1]) - replaced;
                    if (cost > least || (cost == least && random_.chance(0.5)) || random_.chance(0.03)) continue;
                    std::tie(least, place, chosen) = std::tie(cost, k, y);
                }
            }
            tour_.effort += (k - first) * (1 + net_.node_count(j)) + nodes.size() / 2 + 30;
            nodes.insert(nodes.begin() + static_cast<std::ptrdiff_t>(place + 1), chosen);
            tour_.wake(place);
        }
        tour_.renumber();
    }

    const tour_tables& d_;
    const network& net_;
    run_control& control_;
    std::span<const node_id> starts_;
    chain_plan plan_;
    random_source random_;
    tour_descent tour_;
    std::vector<std::uint32_t> removed_;  ///< by task
    std::vector<std::uint32_t> loose_;
};

}  // namespace megaroute::detail
