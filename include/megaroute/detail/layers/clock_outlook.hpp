#pragma once

#include <megaroute/detail/clock/clock_bound.hpp>

namespace megaroute::detail {

/// What the clock tells a sweep about the new states that come from one set, one node at a time: whether they are in
/// time for the tasks that are left, and with a clock_bound their estimates. Each worker has its own.
class clock_outlook {
public:
    /// Both may be null. Without a graph, every state is in time.
    clock_outlook(const time_graph* graph, const clock_bound* bound) noexcept : graph_(graph), bound_(bound) {}

    void open(task_set_view pending) noexcept {
        pending_ = pending;
        if (bound_ != nullptr) sums_ = bound_->sum(pending);
    }

    /// Turns to the states at node y, and returns false if there can be none.
    [[nodiscard]] bool aim_at(node_id y) noexcept {
        if (graph_ == nullptr) return true;
        const network& net = graph_->net;
        node_ = y;
        role_ = role_of(net, y);
        if ((role_ == node_role::skip) == pending_.contains(net.end_task())) return false;
        latest_ = role_ == node_role::skip ? never : graph_->latest_leave(y, pending_);
        if (role_ != node_role::skip && latest_ < graph_->span(y).first) return false;
        if (bound_ != nullptr) prospect_ = bound_->at(y, pending_, sums_);
        return true;
    }

    /// Whether the labels at the node have a time that matters.
    [[nodiscard]] bool reads_time() const noexcept { return graph_ != nullptr && role_ == node_role::stop; }
    [[nodiscard]] bool has_arc_from(node_id x) const noexcept {
        return graph_ == nullptr || role_ == node_role::skip || graph_->has_arc(x, node_);
    }
    /// Returns the earliest time at which a state that leaves x at `now` can leave the node.
    [[nodiscard]] double leave(node_id x, double now) const noexcept {
        return graph_ == nullptr || role_ == node_role::skip ? 0 : graph_->leave(x, node_, now);
    }
    [[nodiscard]] bool is_in_time(double leave) const noexcept { return leave <= latest_ && !is_never(leave); }

    /// Requires a bound; see clock_bound::estimate().
    [[nodiscard]] double estimate(double value, double leave, double limit) const noexcept {
        return bound_->estimate(prospect_, value, leave, limit);
    }

private:
    const time_graph* graph_;
    const clock_bound* bound_;
    task_set_view pending_;
    clock_bound::pending_sums sums_;
    node_id node_ = 0;
    node_role role_ = node_role::stop;
    double latest_ = never;
    clock_bound::prospect prospect_;
};

}  // namespace megaroute::detail
