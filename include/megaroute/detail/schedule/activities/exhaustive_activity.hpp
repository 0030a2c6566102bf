#pragma once

#include <algorithm>
#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>

namespace megaroute::detail {

/// Tries to sweep every state of a job with a load_rule, for as long as no route is known. A load that lets no route
/// through leaves few sets, but how few cannot be foreseen, so each try is given more effort than the last. A bound
/// prunes nothing without a route to beat, and a state takes a tenth of the effort that it takes in a beam.
template <class Cost>
class exhaustive_activity final : public activity {
public:
    explicit exhaustive_activity(solve_state<Cost>& state) : state_(state) {}

    [[nodiscard]] double due() const override {
        return state_.prover && fits_ && !state_.best.exists() ? spent / share : infinite<double>;
    }
    [[nodiscard]] double next_size(double first_size) const override { return std::max(first_size, growth * spent); }

    void run(double size) override {
        fits_ = state_.ranks.fits([&] { state_.prover->sweep_fully(size); });
    }

private:
    static constexpr double share = 2;
    static constexpr double growth = 3;

    solve_state<Cost>& state_;
    bool fits_ = true;
};

}  // namespace megaroute::detail
