#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/moves/kicks.hpp>
#include <megaroute/detail/runtime/run_control.hpp>

namespace megaroute::detail {

/// Simulated annealing without a scale: the temperature is a share of a typical uphill change, so the same settings
/// serve any costs.
struct thermostat {
    double typical = 0;  ///< follows a quantile of the uphill changes

    /// Rises below `noise` count as level.
    [[nodiscard]] bool accepts(double rise, double noise, double heat, random_source& random) {
        constexpr double quantile = 0.4;
        constexpr double gain = 0.05;
        if (rise <= noise) return true;
        if (!is_finite(rise)) return false;
        if (typical == 0) typical = rise;
        // A first change that met a penalty must not take long to forget.
        typical *= rise > typical ? 1 + gain * quantile : rise > typical / 1000 ? 1 - gain * (1 - quantile) : 0.8;
        return rise < 20 * heat * typical && rise < -heat * typical * std::log(random.unit());
    }
};

/// What one run of the search does in one epoch.
struct annealing_plan {
    word seed = 0;
    double effort = 0;
    double first_heat = 0;  ///< the temperature, as a share of a typical rise, falls from this
    double last_heat = 0;   ///< to this
    double reserve = 0;     ///< the seconds of the time limit to leave unused
    bool fresh = false;     ///< whether the route may be far from a local optimum
    bool kicks = true;
    bool bottleneck = false;
};

struct annealing_result {
    node_route current;
    node_route best;
    double current_rise = 0;  ///< over the value at the beginning
    double best_rise = 0;
    double best_worst = 0;  ///< the dearest step of `best`, for a bottleneck
    double effort = 0;
    thermostat heat;
};

/// Iterated local search: a kick, a descent, and acceptance as in simulated annealing.
[[nodiscard]] inline annealing_result anneal(subroute& route, arc_lengths& lengths, move_pricing& pricing,
                                             const annealing_plan& plan, thermostat heat, run_control& control) {
    constexpr double operations_between_clocks = 1e5;
    random_source random(plan.seed);
    order_rules rules(route.nodes.net, lengths.graph().order);
    descent moves(route, lengths, pricing, rules);
    const double allowance = plan.effort / pricing.traits.effort_per_operation;
    bool in_time = true;
    double next_look = 0;
    double warmth = plan.first_heat;
    const auto go_on = [&] {
        if (route.operations >= next_look) {
            next_look = route.operations + std::min(operations_between_clocks, allowance / 100);
            warmth = plan.first_heat * std::pow(plan.last_heat / plan.first_heat, route.operations / allowance);
            in_time = route.operations < allowance && control.time_left() > plan.reserve;
        }
        return in_time && !control.stopping();
    };

    annealing_result out;
    const double initial = pricing.value();
    out.best_worst = plan.bottleneck ? pricing.worst() : 0;
    route.copy_to(out.best);
    const auto keep = [&](double rise) {
        route.save();
        pricing.save();
        out.current_rise = rise;
        const double worst = plan.bottleneck ? pricing.worst() : 0;
        if (std::pair(worst, rise + pricing.noise) >= std::pair(out.best_worst, out.best_rise)) return;
        std::tie(out.best_worst, out.best_rise) = std::pair(worst, rise);
        route.copy_to(out.best);
    };
    for (std::size_t k = 0; k < route.end() && plan.fresh; ++k) moves.wake(k);
    moves.descend(go_on);
    keep(pricing.value() - initial);

    if (plan.kicks && route.end() > 1) {
        kicks kicker(route, lengths, pricing, rules, moves, random);
        for (; go_on(); route.operations += 200) {
            const bool kept_rules = kicker.kick();
            moves.descend([&] { return kept_rules && go_on(); });
            const double rise = kept_rules ? pricing.value() - initial : infinite<double>;
            if (heat.accepts(rise - out.current_rise, 10 * pricing.noise, warmth, random)) {
                keep(rise);
            } else {
                route.restore();
                pricing.restore();
            }
        }
    }
    route.copy_to(out.current);
    out.effort = route.operations * pricing.traits.effort_per_operation;
    out.heat = heat;
    return out;
}

}  // namespace megaroute::detail
