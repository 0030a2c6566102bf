#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/layers/record_format.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <optional>
#include <span>

namespace megaroute::detail {

/// Extends the states of one set by one step. For each node that a step reaches, it keeps the best way there that the
/// route limit allows. Every way to a state comes from the same set, so this choice is final and needs no lock. Each
/// worker has its own.
template <class Cost>
class transition {
public:
    /// `leeway` is how far past the route limit a state is kept; see resources::leeway().
    transition(const priced_job<Cost>& job, const step_costs<Cost>& steps, direction way, double leeway)
        : job_(job),
          steps_(steps),
          at_(job.net, way),
          most_spent_(most_within<Cost>(job.resources.route_limit, leeway)) {}

    /// The tasks that are pending during the step.
    [[nodiscard]] pending_set& pending() noexcept { return at_.pending; }

    /// Extends all `states` to every node of every task in the bit set `ready`, and returns those tasks.
    task_list extend_all(const record_format& format, std::span<const word* const> states, const word* ready) {
        std::size_t count = 0;
        for (std::size_t w = 0; w < format.set_words; ++w) {
            for (word left = ready[w]; left != 0; left &= left - 1)
                at_.ready[count++] = static_cast<std::uint32_t>(w * 64 + std::countr_zero(left));
        }
        at_.ready_count = count;
        at_.sources = states.size();
        for (std::size_t s = 0; s < states.size(); ++s) {
            at_.nodes[s] = format.link_of(states[s]).node;
            at_.values[s] = format.value<Cost>(states[s]);
        }
        steps_.relax(at_);
        return at_.ready_tasks();
    }

    /// Extends one state, which is number `source` and has `value` at node x, to node y. Returns the cost of the step
    /// if that is the best way to y so far. A step of `give_up` or more need not be priced exactly.
    std::optional<Cost> extend(std::size_t source, Cost value, node_id x, node_id y, double give_up) {
        const Cost cost = steps_.step(at_.forward ? x : y, at_.forward ? y : x, at_.pending, give_up);
        const Cost total = add(value, cost);
        if (total >= at_.best[y]) return std::nullopt;
        at_.best[y] = total;
        at_.from[y] = static_cast<std::int64_t>(source);
        return cost;
    }
    /// Makes node y unreached again, which extend() needs before the next set.
    void forget(node_id y) noexcept { at_.best[y] = infinite<Cost>; }

    /// Whether there is a way to node y that the route limit allows.
    [[nodiscard]] bool reaches(node_id y) const noexcept { return allows(y, at_.best[y]); }
    /// Whether the route limit allows a state of this value at y.
    [[nodiscard]] bool allows(node_id y, Cost value) const noexcept {
        return is_finite(value) && (value <= most_spent_ || !limit_applies_at(y));
    }
    /// The value of the new state at each node.
    [[nodiscard]] const Cost* values() const noexcept { return at_.best.data(); }
    /// The number of the state that the best way to y comes from.
    [[nodiscard]] std::uint32_t source_of(node_id y) const noexcept { return static_cast<std::uint32_t>(at_.from[y]); }

private:
    /// Whether a state at y must be within the route limit. That is so at the end task. Before it, a state that is over
    /// the limit can be dropped only if the model is nonnegative, so that its cost cannot fall again.
    [[nodiscard]] bool limit_applies_at(node_id y) const noexcept {
        const task end = job_.resources.counted_until;
        return job_.net.task_of(y) == end || (job_.offers.nonnegative && test_bit(at_.pending.words(), end));
    }

    const priced_job<Cost>& job_;
    const step_costs<Cost>& steps_;
    expansion<Cost> at_;
    Cost most_spent_;
};

}  // namespace megaroute::detail
