#pragma once

// The two ways to make a whole route without a sweep, for a job with a resource.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <megaroute/detail/steps/label_front.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Follows one route of nodes, and keeps several labels at each, since the cheapest entry or way of a step may rule out
/// a later step.
template <class Cost>
class labelled_walk {
public:
    labelled_walk(const priced_job<Cost>& job, node_id start)
        : job_(job),
          words_(job.costs.resource->words),
          front_(job),
          pending_(task_set::all(job.net.tasks())),
          route_{start},
          labels_(words_),
          links_(job.control.memory) {
        job.costs.resource->first(start, labels_.data());
        sources_.push_back({labels_.data(), neutral<Cost>(job.goal), 0, 0});
        links_.push_back({});
        front_.open(pending_, start);
    }

    /// Returns the least value of a label after a step to y, or infinity if that step is not allowed.
    [[nodiscard]] Cost value_after(node_id y) {
        const auto arrivals = reach(y);
        return arrivals.empty() ? infinite<Cost> : arrivals.front().value;
    }

    /// Takes the step to y, and keeps at most `most` labels there. Returns false if the step is not allowed.
    [[nodiscard]] bool go_to(node_id y, std::size_t most) {
        const auto arrivals = reach(y);
        const std::size_t count = std::min(most, arrivals.size());
        labels_.resize(count * words_);
        sources_.clear();
        for (std::size_t k = 0; k < count; ++k) {
            // An even sample keeps some dear labels too, which are those with the most of the resource left.
            const arrival<Cost>& kept = arrivals[k * (arrivals.size() - 1) / std::max<std::size_t>(count - 1, 1)];
            std::copy_n(front_.label_of(kept), words_, &labels_[k * words_]);
            // A lone label starts afresh, or under a bottleneck all steps below the dearest so far would tie.
            const Cost value = count == 1 ? neutral<Cost>(job_.goal) : kept.value;
            sources_.push_back({&labels_[k * words_], value, 0, static_cast<std::uint32_t>(links_.size())});
            links_.push_back({kept.source, kept.choice});
        }
        route_.push_back(y);
        pending_.erase(job_.net.task_of(y));
        front_.open(pending_, route_.front());
        return count > 0;
    }

    /// Returns the cheapest solution along the route. Requires that the route has passed the end task.
    [[nodiscard]] solution plan() const {
        std::vector<std::uint32_t> choices(route_.size());
        for (std::size_t k = route_.size() - 1, at = sources_.front().number; k > 0; --k, at = links_[at].parent)
            choices[k] = links_[at].choice;
        return chosen_plan(job_, route_, choices);
    }

private:
    struct trail {
        std::uint32_t parent = 0;
        std::uint32_t choice = 0;
    };

    [[nodiscard]] std::span<const arrival<Cost>> reach(node_id y) {
        front_.clear();
        const node_id x = route_.back();
        front_.extend(
            sources_, x, y, [&] { return front_.model_step(x, y, job_.net.entries(y).front()); },
            [](const departure<Cost>& /*source*/, Cost /*step*/) { return 0.0; });
        return front_.settle(y);
    }

    const priced_job<Cost>& job_;
    std::size_t words_;
    label_front<Cost> front_;
    task_set pending_;
    node_route route_;
    std::vector<word> labels_;  ///< those at the last node
    std::vector<departure<Cost>> sources_;
    growing_buffer<trail> links_;  ///< of every label that was kept
};

/// Chooses the entries and the ways for a route of nodes. Returns nothing if it finds none that the resource allows.
template <class Cost>
[[nodiscard]] std::optional<solution> realise_with_labels(const priced_job<Cost>& job, const node_route& route) {
    constexpr std::size_t most_labels = 32;  // at a node; a resource without dominance can have exponentially many
    labelled_walk<Cost> walk(job, route.front());
    for (std::size_t k = 1; job.net.task_of(route[k - 1]) != job.net.end_task(); ++k) {
        if (!walk.go_to(route[k], most_labels)) return std::nullopt;
    }
    return walk.plan();
}

/// The greedy rule: always take the cheapest step that the resource allows, and end the route once there is none.
/// Returns nothing at a dead end, and once go_on(calls) is false, where `calls` counts the steps that were tried.
template <class Cost>
[[nodiscard]] std::optional<solution> walk_with_labels(const priced_job<Cost>& job, node_id start,
                                                       function_ref<bool(double)> go_on) {
    const network& net = job.net;
    labelled_walk<Cost> walk(job, start);
    order_rules rules(net, job.order);
    rules.begin_route();
    double calls = 0;
    std::pair<Cost, node_id> best;
    const auto consider = [&](task j) {
        job.control.check();
        for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
            best = std::min(best, std::pair(walk.value_after(y), y));
            calls += static_cast<double>(net.entries(y).size() * job.costs.resource->ways);
        }
    };
    for (task last = net.tasks(); last != net.end_task(); rules.finish(last)) {
        best = {infinite<Cost>, 0};
        for (const task j : rules.next_tasks()) consider(j);
        if (!is_finite(best.first) && rules.may_end()) consider(net.end_task());
        if (!is_finite(best.first) || !go_on(calls) || !walk.go_to(best.second, 1)) return std::nullopt;
        last = net.task_of(best.second);
    }
    return walk.plan();
}

}  // namespace megaroute::detail
