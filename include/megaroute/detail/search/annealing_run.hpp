#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/moves/kicks.hpp>
#include <megaroute/detail/runtime/run_control.hpp>

namespace megaroute::detail {

/// The acceptance rule of simulated annealing. It measures the temperature as a share of a typical rise in cost, which
/// it learns as it goes, so that the same settings serve costs of any scale.
struct thermostat {
    double typical = 0;  ///< a running estimate of a quantile of the rises

    /// Returns whether to accept a change that adds `rise` at temperature `heat`. A rise up to `noise` counts as none.
    [[nodiscard]] bool accepts(double rise, double noise, double heat, random_source& random) {
        constexpr double quantile = 0.4;
        constexpr double gain = 0.05;
        if (rise <= noise) return true;
        if (!is_finite(rise)) return false;
        if (typical == 0) typical = rise;
        // The first rise may have included a penalty, so an estimate that is far too high falls fast.
        const double fall = rise > typical / 1000 ? 1 - gain * (1 - quantile) : 0.8;
        typical *= rise > typical ? 1 + gain * quantile : fall;
        return rise < 20 * heat * typical && rise < -heat * typical * std::log(random.unit());
    }
};

/// What one annealing run does in one epoch.
struct annealing_plan {
    word seed = 0;
    double effort = 0;
    double first_heat = 0;  ///< the temperature at the beginning, as a share of a typical rise
    double last_heat = 0;   ///< the temperature at the end
    double reserve = 0;     ///< the seconds of the time limit to leave unused
    bool fresh = false;     ///< whether to begin with a descent from every task
    bool kicks = true;      ///< false for a descent alone
    bool bottleneck = false;
};

struct annealing_result {
    node_route current;
    node_route best;
    double current_rise = 0;  ///< the value of `current`, less the value at the beginning
    double best_rise = 0;     ///< likewise for `best`
    double best_worst = 0;    ///< what ranks `best` before its value: its dearest step, or forbidden steps
    double effort = 0;        ///< spent
    thermostat heat;
};

/// Runs iterated local search on a subroute. Each round makes a kick and a descent, and the thermostat decides whether
/// the result is kept or undone. `gate` is null if the pricing knows which steps are forbidden. Otherwise a route with
/// fewer forbidden steps is always kept, and one with more never.
[[nodiscard]] MEGAROUTE_DETAIL_NOINLINE inline annealing_result anneal(subroute& route, arc_lengths& lengths,
                                                                       move_pricing& pricing, step_gate* gate,
                                                                       const annealing_plan& plan, thermostat heat,
                                                                       run_control& control) {
    constexpr double operations_between_clocks = 1e5;
    constexpr double operations_per_round = 200;  // besides those that the kick and the descent count
    constexpr double hopeless_rise = 2;           // in temperatures
    constexpr double promising_rise = 0.5;        // in typical rises
    random_source random(plan.seed);
    order_rules rules(route.nodes.net, lengths.graph().order);
    descent moves(route, lengths, pricing, rules, gate);
    node_chooser chooser(route, lengths, pricing, moves, random);
    const bool polishes = pricing.traits.is_flat && gate == nullptr && node_chooser::suits(lengths.graph());
    const double allowance = plan.effort / pricing.traits.effort_per_operation;
    bool in_time = true;
    double next_check = 0;
    double warmth = plan.first_heat;
    const auto go_on = [&] {
        if (route.operations >= next_check) {
            next_check = route.operations + std::min(operations_between_clocks, allowance / 100);
            warmth = plan.first_heat * std::pow(plan.last_heat / plan.first_heat, route.operations / allowance);
            in_time = route.operations < allowance && control.time_left() > plan.reserve;
        }
        return in_time && !control.stopping();
    };

    annealing_result out;
    const double initial = pricing.value();
    std::size_t forbidden = gate != nullptr ? gate->forbidden() : 0;  // in the saved route
    const auto count_forbidden = [&](std::size_t most) { return gate != nullptr ? gate->count_forbidden(most) : 0; };
    const auto worst_now = [&] {
        return plan.bottleneck || pricing.traits.ranks_by_worst ? pricing.worst() : static_cast<double>(forbidden);
    };
    out.best_worst = worst_now();
    route.copy_to(out.best);
    const auto keep = [&](double rise, std::size_t forbidden_now) {
        forbidden = forbidden_now;
        if (gate != nullptr) gate->save(forbidden);
        route.save();
        pricing.save();
        out.current_rise = rise;
        const double worst = worst_now();
        if (std::pair(worst, rise + pricing.noise) >= std::pair(out.best_worst, out.best_rise)) return;
        std::tie(out.best_worst, out.best_rise) = std::pair(worst, rise);
        route.copy_to(out.best);
    };
    for (std::size_t k = 0; k < route.end() && plan.fresh; ++k) moves.wake(k);
    moves.descend(go_on);
    if (polishes) chooser.polish(go_on);
    keep(pricing.value() - initial, count_forbidden(route.end()));

    if (plan.kicks && route.end() > 1) {
        kicks kicker(route, lengths, pricing, rules, moves, gate, random);
        for (; go_on(); route.operations += operations_per_round) {
            const bool kept_rules = kicker.kick() && count_forbidden(forbidden) <= forbidden;
            bool descends = kept_rules;
            if (descends && pricing.traits.hasty) {
                const double kicked = pricing.value() - initial - out.current_rise;
                const bool hopeless = kicker.ruined() && kicked > hopeless_rise * warmth * heat.typical;
                descends = !hopeless && std::abs(kicked) > 10 * pricing.noise;
            }
            moves.descend([&] { return descends && go_on(); });
            if (polishes && descends && pricing.value() - initial - out.current_rise < promising_rise * heat.typical)
                chooser.polish(go_on);
            const double rise = kept_rules ? pricing.value() - initial : infinite<double>;
            const bool accepted = heat.accepts(rise - out.current_rise, 10 * pricing.noise, warmth, random);
            const bool may_stay = accepted || (kept_rules && forbidden > 0);
            const std::size_t left = may_stay ? count_forbidden(forbidden) : forbidden;
            if (left < forbidden || (accepted && left == forbidden)) {
                keep(rise, left);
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
