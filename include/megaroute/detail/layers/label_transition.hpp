#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/layers/clock_outlook.hpp>
#include <megaroute/detail/layers/record_format.hpp>
#include <megaroute/detail/steps/label_front.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The transition of a job with a resource, where a set has a state for each label at each node. It extends the states
/// of one set to one node at a time. Every way to that node comes from the same set, so dominance needs no lock. Each
/// worker has its own.
template <class Cost>
class label_transition {
public:
    /// The states of the loaded set that are at one node, the cheapest first.
    struct stop {
        node_id node;
        std::span<const departure<Cost>> labels;
    };
    /// A step that a bound leaves open. `shift` is what it adds to an estimate besides its cost.
    struct open_step {
        node_id to;
        std::uint32_t from;  ///< an index into stops()
        double shift;
    };

    label_transition(const priced_job<Cost>& job, const step_costs<Cost>& steps, const clock_bound* bound)
        : front(job),
          outlook(job.times, bound),
          job_(job),
          steps_(steps),
          sources_(job.control.memory),
          open_(job.control.memory) {}

    label_front<Cost> front;
    clock_outlook outlook;

    /// Takes the states of one set. They come in an order that depends on the threads, so they are sorted by node and
    /// rank, which do not.
    void load(const record_format& format, std::span<const word* const> states, const pending_set& pending,
              node_id start) {
        front.open(pending.view(), start);
        outlook.open(pending.view());
        open_.clear();
        sources_.clear();
        const std::span<departure<Cost>> sources(sources_.extend(states.size()), states.size());
        for (std::uint32_t s = 0; s < states.size(); ++s) {
            sources[s] = {states[s] + format.label_at, format.value<Cost>(states[s]),
                          format.has_estimate ? format.estimate(states[s]) : 0, s};
            if (job_.times != nullptr) sources[s].time = job_.costs.resource->time_of(sources[s].label);
        }
        const auto position = [&](const departure<Cost>& source) {
            return std::pair(format.link_of(states[source.number]).node, format.rank_of(states[source.number]));
        };
        std::ranges::sort(sources, {}, position);
        stops_.clear();
        for (std::size_t first = 0, last = 0; first < sources.size(); first = last) {
            const node_id x = position(sources[first]).first;
            while (last < sources.size() && position(sources[last]).first == x) ++last;
            stops_.push_back({x, sources.subspan(first, last - first)});
        }
    }

    [[nodiscard]] const std::vector<stop>& stops() const noexcept { return stops_; }

    /// Extends the labels of one stop to node y; see label_front::extend(). A step of `give_up` or more need not be
    /// priced exactly.
    void extend(const stop& from, node_id y, pending_set& pending, double give_up, auto estimate_of) {
        front.extend(
            from.labels, from.node, y, [&] { return steps_.step(from.node, y, pending, give_up); }, estimate_of);
    }

    /// A bound lists its steps by the node that they leave. These two put them in order of the node that they reach.
    void note(open_step step) { open_.push_back(step); }
    [[nodiscard]] std::span<const open_step> noted_steps() {
        const std::span<open_step> all = open_.items();
        std::ranges::sort(all, {}, [](const open_step& step) { return std::pair(step.to, step.from); });
        return all;
    }

private:
    const priced_job<Cost>& job_;
    const step_costs<Cost>& steps_;
    growing_buffer<departure<Cost>> sources_;
    std::vector<stop> stops_;
    growing_buffer<open_step> open_;
};

}  // namespace megaroute::detail
