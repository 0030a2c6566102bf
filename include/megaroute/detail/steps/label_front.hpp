#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/job.hpp>
#include <span>

namespace megaroute::detail {

/// A label that a step extends.
template <class Cost>
struct departure {
    const word* label;
    Cost value;
    double estimate;
    std::uint32_t number;  ///< becomes arrival::source
    double time = 0;       ///< that of the label, in a sweep of a job with a time_graph
};

/// Collects the ways to reach one node with a resource, and keeps those that no other dominates. The job must have an
/// end task, whose step is the resource's `finish`, and no merged nodes. Each worker has its own.
template <class Cost>
class label_front {
public:
    explicit label_front(const priced_job<Cost>& job)
        : job_(job),
          net_(job.net),
          resource_(*job.costs.resource),
          arrivals_(job.control.memory),
          labels_(job.control.memory) {}

    /// Prepares for the steps under one pending set, on a route that left `start`.
    void open(task_set_view pending, node_id start) {
        pending_ = pending;
        if (resource_.sees_pending) model_pending_ = net_.without_end_task(pending);
        start_ = start;
    }

    /// Forgets the arrivals, in order to collect those at another node.
    void clear() noexcept {
        arrivals_.clear();
        labels_.clear();
    }

    /// Extends `sources`, which are at node x, to node y by each entry and each way. only_step() returns the cost of
    /// the step without the resource. It is called if y has a single entry, but not for a fit, which could hand the
    /// resource a state that no route reaches. estimate_of(source, step) returns the estimate of an arrival whose step
    /// costs that much, or infinity to drop it. It must not fall as `step` rises.
    void extend(std::span<const departure<Cost>> sources, node_id x, node_id y, auto only_step, auto estimate_of) {
        const task j = net_.task_of(y);
        const bool ends = j == net_.end_task();
        const bool skips = !pending_.contains(net_.end_task());
        const std::size_t exit = net_.exits(y).front() - net_.first_point(j);
        if (ends && net_.closed() && exit != start_) return;
        const place from = place_of(x);
        const auto entries = net_.entries(y);
        for (std::size_t k = 0; k < entries.size(); ++k) {
            count_call();
            const Cost cost = entries.size() == 1 && !job_.offers.is_fit ? only_step() : model_step(x, y, entries[k]);
            if (!is_finite(cost)) continue;
            const visit step{j, entries[k] - net_.first_point(j), exit};
            for (const departure<Cost>& source : sources) {
                const double least = estimate_of(source, cost);
                if (!is_finite(least)) continue;
                for (std::size_t way = 0; way < (skips ? 1 : resource_.ways); ++way) {
                    count_call();
                    const std::size_t label_at = labels_.size();
                    word* const next = labels_.extend(resource_.words);
                    const Cost added = skips  ? 0
                                       : ends ? resource_.finish(source.label, from, exit, way, model_pending_)
                                              : resource_.extend(source.label, from, step, way, model_pending_, next);
                    const double estimate = added == 0         ? least
                                            : is_finite(added) ? estimate_of(source, cost + added)
                                                               : infinite<double>;
                    if (!is_finite(estimate)) {
                        labels_.truncate(label_at);
                        continue;
                    }
                    arrivals_.push_back({combine(job_.goal, source.value, cost + added), estimate, source.number,
                                         static_cast<std::uint32_t>(k * resource_.ways + way), label_at});
                }
            }
        }
    }

    /// Returns the cost of the step from x into y by one entry, without the resource.
    [[nodiscard]] Cost model_step(node_id x, node_id y, point_id entry) const {
        return add(job_.costs.leg(net_.exits(x).front(), entry, pending_), job_.arrive(y, entry, pending_));
    }

    /// Returns the arrivals at y that no other dominates, the cheapest first. From the end task on the resource no
    /// longer matters, so only the cheapest is left there.
    [[nodiscard]] std::span<arrival<Cost>> settle(node_id y) {
        const std::span<arrival<Cost>> all = arrivals_.items();
        if (all.size() <= 1) return all;
        if (net_.task_of(y) == net_.end_task() || !pending_.contains(net_.end_task()))
            return {&*std::ranges::min_element(all, {}, &arrival<Cost>::value), 1};
        return all.first(resource_.keep_undominated(all, &labels_[0], job_.control));
    }

    [[nodiscard]] const word* label_of(const arrival<Cost>& found) const noexcept { return &labels_[found.label_at]; }

private:
    static constexpr std::size_t calls_between_checks = 32;

    [[nodiscard]] place place_of(node_id x) const noexcept {
        if (net_.is_start(x)) return {place::of_start, x};
        return {net_.task_of(x), net_.exits(x).front() - net_.first_point(net_.task_of(x))};
    }

    /// A route that has been found is worth a moment's delay, so the check is that for an overdue stop. The sweeps
    /// make the stricter one for each set.
    void count_call() {
        if (++calls_ % calls_between_checks == 0) job_.control.check_overdue();
    }

    const priced_job<Cost>& job_;
    const network& net_;
    const resource_source<Cost>& resource_;
    task_set_view pending_;
    task_set model_pending_;  ///< `pending_` as the caller knows it, if the resource reads it
    node_id start_ = 0;
    growing_buffer<arrival<Cost>> arrivals_;
    growing_buffer<word> labels_;
    std::size_t calls_ = 0;
};

}  // namespace megaroute::detail
