#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/stand_ins/load_curve.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Describes travel of the form length(a, b) x factor(load), where the load is a base plus the weights of the pending
/// tasks. Latency problems have it, and so do those in which a vehicle pays for its load or a crew learns.
struct load_weights {
    double base = 0;
    std::vector<double> of_task;
    std::optional<load_curve> curve{};  ///< absent if the factor is the load itself, as in an additive model

    [[nodiscard]] double factor(double load) const noexcept { return curve ? curve->at(load).factor : load; }
    [[nodiscard]] double of(task_set_view pending) const noexcept {
        double total = base;
        for (const task u : pending) total += of_task[u];
        return total;
    }
};

/// Works out the weights from the terms of a random sample of arcs of an additive model. Returns nothing if a sampled
/// arc does not have that form, or if too few usable arcs were found.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<load_weights> find_load_weights(const priced_job<Cost>& job) {
    constexpr std::size_t wanted = 40;
    constexpr double tolerance = 1e-5;
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    struct sample {
        task_set possible;  ///< the largest pending set of the arc
        double length;
        double cost;  ///< under that set
    };
    std::vector<sample> samples;
    load_weights weights{0, std::vector<double>(tasks + 2)};
    std::vector<bool> known(tasks);
    std::vector<Cost> terms(term_width(net));
    random_source random(0);
    for (std::size_t tries = 0; tries < 50 * wanted && samples.size() < wanted; ++tries) {
        job.control.check();
        const task i = random.below(tasks);
        const task j = random.below(tasks);
        if (!can_follow(job.order, i, j)) continue;
        const point_id from = net.exits(net.first_node(i)).front();
        const point_id to = net.entries(net.first_node(j)).front();
        const task_set possible = possibly_pending(job.order, i, j);
        const double cost = to_real(job.costs.leg(from, to, possible));
        if (!is_finite(cost)) continue;
        std::vector<std::uint32_t> undecided;
        for (const task u : possible) {
            if (u != j && !job.order.precedes(i, u) && !job.order.precedes(j, u))
                undecided.push_back(static_cast<std::uint32_t>(u));
        }
        job.costs.travel_terms(from, to, undecided, terms.data());
        double product = 0;
        double square = 0;
        double largest = 0;
        for (const auto u : undecided) {
            product += static_cast<double>(terms[u]) * weights.of_task[u];
            square += weights.of_task[u] * weights.of_task[u];
            largest = std::max(largest, std::abs(static_cast<double>(terms[u])));
        }
        if (largest == 0 || (square == 0 && !samples.empty())) continue;
        // The first arc sets the scale. The length of a later one is a least-squares fit to the weights known so far.
        const double length = samples.empty() ? largest : product / square;
        if (length == 0) return std::nullopt;
        for (const auto u : undecided) {
            const auto term = static_cast<double>(terms[u]);
            if (!known[u]) weights.of_task[u] = term / length;
            known[u] = true;
            if (std::abs(term - length * weights.of_task[u]) > tolerance * largest) return std::nullopt;
        }
        samples.push_back({possible, length, cost});
    }
    if (samples.size() < wanted / 4) return std::nullopt;
    weights.base = samples[0].cost / samples[0].length - weights.of(samples[0].possible);
    const bool fits = std::ranges::all_of(samples, [&](const sample& arc) {
        const double weight = weights.of(arc.possible);
        return weight > 0 && std::abs(arc.cost - arc.length * weight) <= tolerance * std::abs(arc.cost);
    });
    return fits ? std::optional(weights) : std::nullopt;
}

}  // namespace megaroute::detail
