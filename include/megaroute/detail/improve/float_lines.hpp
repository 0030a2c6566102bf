#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/additive_steps.hpp>
#include <vector>

namespace megaroute::detail {

/// The rough line of each arc in single precision, so that the annealing prices a step with one masked sum. One per
/// worker; the cache is shared.
template <class Cost>
class float_lines {
public:
    /// Lines are shared with `rough` too, unless it is null.
    float_lines(const priced_job<Cost>& job, const additive_steps<Cost>* rough, arc_cache<float>& cache)
        : rough_(rough), cache_(cache), packer_(job, fidelity::rough), line_(term_width(job.net) + 1) {}

    /// The terms and then the base, which is infinite for a forbidden step. Null when the cache is full.
    [[nodiscard]] const float* find(node_id x, node_id y) {
        if (const float* const known = cache_.find(x, y)) return known;
        if (cache_.full()) return nullptr;
        const arc_lines<Cost> arc = rough_ != nullptr ? rough_->fetch(x, y, packer_) : packer_.pack(x, y).lines();
        for (std::size_t u = 0; u < line_.size(); ++u) {
            line_[u] =
                arc.count == 0 ? 0 : static_cast<float>(std::clamp(static_cast<double>(arc.terms[u]), -1e30, 1e30));
        }
        if (arc.count == 0) line_.back() = infinite<float>;
        return cache_.store(x, y, line_);
    }

private:
    const additive_steps<Cost>* rough_;
    arc_cache<float>& cache_;
    arc_packer<Cost> packer_;
    std::vector<float> line_;
};

}  // namespace megaroute::detail
