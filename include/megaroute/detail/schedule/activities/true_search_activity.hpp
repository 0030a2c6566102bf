#pragma once

#include <cstddef>
#include <megaroute/detail/schedule/activity.hpp>
#include <megaroute/detail/schedule/solve_state.hpp>
#include <memory>

namespace megaroute::detail {

/// Local search under the model's own functions, beside a main search that runs on a stand-in or a form. A model
/// that fitted in every sample may still have a rare rule, which neither of those knows.
template <class Cost>
class true_search_activity final : public activity {
public:
    true_search_activity(solve_state<Cost>& state, const activity& main_search)
        : state_(state), main_search_(main_search) {}

    /// This search begins when the main one has stalled. It has a full share only while its turns improve the route, or
    /// while there is no route.
    [[nodiscard]] double due() const override {
        const bool has_stand_in = state_.form || (state_.seems_exact() && !state_.job.offers.additive);
        if (!has_stand_in || main_search_.stalled_turns < patience) return infinite<double>;
        return stalled_turns == 0 || !state_.best.exists() ? spent : spent / stalled_share;
    }

    void run(double size) override {
        if (!search_) search_ = state_.start_search(state_.job, state_.tables);
        search_->run(size);
    }

private:
    static constexpr std::size_t patience = 2;
    static constexpr double stalled_share = 0.1;

    solve_state<Cost>& state_;
    const activity& main_search_;
    std::unique_ptr<local_search<Cost>> search_;
};

}  // namespace megaroute::detail
