#pragma once

#include <cmath>
#include <cstddef>
#include <megaroute/detail/costs/network.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/run_control.hpp>

namespace megaroute::detail {

/// One run of a local search.
struct chain_plan {
    word seed = 0;
    double work = 0;
    double heat = 0;     ///< from 0, which polishes the route, to 1, which all but forgets it
    double reserve = 0;  ///< the seconds of the time limit to leave unused
};

/// Simulated annealing without a scale: the temperature follows a falling target for the share of uphill moves that
/// are accepted, so the same opts serve any costs.
class thermostat {
public:
    /// `hottest_rate` is where a plan of full heat begins.
    thermostat(run_control& control, const chain_plan& plan, double hottest_rate, double last_rate)
        : control_(control),
          plan_(plan),
          first_rate_(last_rate * std::pow(hottest_rate / last_rate, plan.heat)),
          last_rate_(last_rate),
          rate_(first_rate_) {}

    /// Whether the run may go on after `work` in all.
    [[nodiscard]] bool running(double work) {
        if (work >= next_look_) {
            next_look_ = work + std::min(1e5, plan_.work / 100);
            rate_ = first_rate_ * std::pow(last_rate_ / first_rate_, work / plan_.work);
            if (work >= plan_.work || control_.time_left() < plan_.reserve) return false;
        }
        return !control_.stopping();
    }

    /// Rises below `noise` count as level.
    [[nodiscard]] bool accepts(double rise, double noise, random_source& random) {
        if (rise <= noise) return true;
        if (!is_finite(rise)) return false;
        if (temperature_ == 0 || (!warm_ && rise < 20 * temperature_)) temperature_ = rise / 20;
        warm_ = warm_ || ++seen_ > 20;
        const bool accepted = rise < 20 * temperature_ && rise < -temperature_ * std::log(random.unit());
        temperature_ *= 1 + gain * (rate_ - (accepted ? 1 : 0));
        return accepted;
    }

private:
    static constexpr double gain = 0.02;

    run_control& control_;
    chain_plan plan_;
    double first_rate_;
    double last_rate_;
    double rate_;
    double temperature_ = 0;
    double next_look_ = 0;
    std::size_t seen_ = 0;
    bool warm_ = false;
};

/// The tasks that must come right after each task, with nothing forced between.
[[nodiscard]] inline std::vector<std::vector<std::uint32_t>> direct_successors(const precedence_graph& order) {
    std::vector<std::vector<std::uint32_t>> lists(order.task_count());
    for (const auto [before, after] : order.reduction()) lists[before].push_back(static_cast<std::uint32_t>(after));
    return lists;
}

}  // namespace megaroute::detail
