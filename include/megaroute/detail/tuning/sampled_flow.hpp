#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/state_sample.hpp>

namespace megaroute::detail {

/// Says where the flow of the staged ascent begins. Without a sample, all of it begins at the starts, and the ascent
/// raises the root. With one, most of it begins at the sampled states, and the ascent raises their estimates.
class sampled_flow {
public:
    explicit sampled_flow(const job_outline& job)
        : through(job.control.memory, job.net.nodes(), staged_grid<float>::stride_for(job.net) + 1), net_(job.net) {}

    /// `sample` may be null, and must otherwise outlive the steps that use it.
    void aim_at(const state_sample* sample) noexcept {
        sample_ = sample != nullptr && sample->total > 0 ? sample : nullptr;
        per_state_ = sample_ != nullptr ? (1 - root_share) / static_cast<float>(sample_->total) : 0;
    }
    [[nodiscard]] bool exists() const noexcept { return sample_ != nullptr; }

    /// Returns the flow that begins at the starts.
    [[nodiscard]] float from_starts() const noexcept { return exists() ? root_share : 1; }
    /// Returns the flow that begins before, or at, both of two tasks, which may be the same.
    [[nodiscard]] float before_both(task j, task u) const noexcept {
        return from_starts() + (exists() ? per_state_ * static_cast<float>(sample_->pairs[j][u]) : 0);
    }

    // The rest requires exists().

    /// Sets `through` to the flow that begins at each staged node.
    void begin() noexcept {
        for (node_id x = 0; x < net_.nodes(); ++x) {
            for (std::size_t stage = 0; stage < through.columns(); ++stage)
                through[x][stage] = per_state_ * static_cast<float>(sample_->states[x][stage]);
        }
    }

    /// Sets the gradient of a staged node to the degree to which each task is pending in the flow that begins there.
    /// `inflow` is all the flow into the node, which counts as a degree of 1.
    void write_shares(node_id x, std::size_t stage, float inflow, staged_grid<std::int32_t>& gradient) const noexcept {
        if (sample_->states[x][stage] == 0) return;
        const float each = simd::whole_share * per_state_ / inflow;
        for (task u = 0; u < net_.tasks(); ++u) {
            const auto count = static_cast<float>(sample_->pending.row(x, u)[stage]);
            gradient.row(x, u)[stage] = static_cast<std::int32_t>(each * count);
        }
    }

    grid<float> through;  ///< by node and stage: the flow that has begun at sampled states, there or earlier

private:
    /// The starts keep this share of the flow. It keeps the estimates of the states outside the sample from falling.
    static constexpr float root_share = 0.15F;

    const network& net_;
    const state_sample* sample_ = nullptr;
    float per_state_ = 0;
};

}  // namespace megaroute::detail
