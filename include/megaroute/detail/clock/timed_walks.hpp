#pragma once

#include <algorithm>
#include <array>
#include <boost/container/static_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/clock/time_graph.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace megaroute::detail {

struct timed_arc {
    node_id from;
    node_id to;
    double time;  ///< from leaving one to leaving the other
    double cost;
};

inline constexpr std::size_t memory_nibbles = 2;
/// The tasks that a walk can remember at one node. Bit k of a walk's memory there stands for the k-th of them.
using neighbourhood = boost::container::static_vector<std::uint32_t, 4 * memory_nibbles>;

/// Finds the cheapest walks that keep to the windows of a time_graph, from the starts or back from the ends. A walk may
/// leave tasks out and repeat them, but not one that it remembers: it remembers a task that it has done for as long as
/// it stays at nodes that have the task in their neighbourhood. These are the ng-walks of Baldacci, Mingozzi and
/// Roberti. Every route is such a walk.
///
/// Going backward, times are negated, so that in both directions a label is better for a lower time.
class timed_walks {
public:
    struct label {
        double time;
        double cost;
        std::uint32_t parent;
        std::uint16_t node;
        std::uint16_t memory;
    };
    static constexpr std::uint32_t no_parent = ~std::uint32_t{0};

    /// No walk may end after `deadline`.
    timed_walks(const time_graph& graph, bool forward, double deadline, std::span<const timed_arc> arcs,
                std::span<const neighbourhood> nearby, run_control& control)
        : net_(graph.net),
          forward_(forward),
          control_(control),
          steps_(control.memory, arcs.size()),
          first_step_(net_.nodes() + 1),
          labels_(control.memory),
          waiting_(control.memory),
          heap_(control.memory) {
        first_best_.assign(1, 0);
        for (node_id x = 0; x < net_.nodes(); ++x) {
            leave_span span = graph.span(x);
            span.last = std::min(span.last, deadline);
            spans_.push_back(forward ? span : leave_span{-span.last, -span.first});
            first_best_.push_back(first_best_.back() + (std::uint32_t{1} << nearby[x].size()));
            if (span.empty()) continue;
            whole_ = {std::min(whole_.first, spans_[x].first), std::max(whole_.last, spans_[x].last)};
        }
        buckets_per_time_ = bucket_count / std::max(whole_.last - whole_.first, 1 / never);
        best_ = buffer<double>(control.memory, first_best_.back());
        newest_ = buffer<timed_cost>(control.memory, first_best_.back());
        for (const timed_arc& arc : arcs) ++first_step_[forward ? arc.from : arc.to];
        std::partial_sum(first_step_.begin(), first_step_.end(), first_step_.begin());
        for (const timed_arc& arc : arcs) {
            control.check();
            steps_[--first_step_[forward ? arc.from : arc.to]] = step_of(arc, nearby);
        }
        for (node_id x = 0; x < net_.nodes(); ++x) {
            control.check();
            std::ranges::sort(steps_.data() + first_step_[x], steps_.data() + first_step_[x + 1], std::greater(),
                              &step::latest);
        }
    }

    /// Finds every label that no other dominates, with lambda[j] taken off the cost of each arc into task j. Returns
    /// false if it gives up after `most` operations, as it must where a cycle of negative cost takes no time. With
    /// `coarseness`, a label must be cheaper by that much than the earlier ones. That is quicker, but gives no bound.
    [[nodiscard]] bool run(std::span<const double> lambda, double most, double coarseness = 0) {
        coarseness_ = coarseness;
        most += operations;
        for (step& arc : steps_) arc.reduced = arc.cost - lambda[arc.head_task];
        std::ranges::fill(best_, never);
        std::ranges::fill(newest_, timed_cost{never, never});
        labels_.clear();
        waiting_.clear();
        free_ = no_parent;
        heap_.clear();
        buckets_.assign(bucket_count, no_parent);
        bucket_ = 0;
        operations += static_cast<double>(steps_.size() + bucket_count) + static_cast<double>(best_.size()) / 3;
        for (node_id x = 0; x < net_.nodes(); ++x) {
            if (role_of(net_, x) == (forward_ ? node_role::start : node_role::end) && !spans_[x].empty())
                push({spans_[x].first, 0, no_parent, static_cast<std::uint16_t>(x), 0});
        }
        for (; bucket_ < bucket_count; ++bucket_) {
            for (std::uint32_t k = buckets_[bucket_]; k != no_parent;) {
                if (improves(waiting_[k].own)) push_now(waiting_[k].own);
                k = std::exchange(waiting_[k].next, std::exchange(free_, k));
            }
            while (heap_.size() > 0) {
                std::ranges::pop_heap(heap_.items(), comes_later);
                const label next = heap_[heap_.size() - 1];
                heap_.truncate(heap_.size() - 1);
                if (improves(next)) settle(next);
                if (operations > most || labels_.size() > most_labels) return false;
            }
        }
        return true;
    }

    /// The labels of the last run, in order of time. A parent is an index into them.
    [[nodiscard]] std::span<const label> labels() const noexcept { return labels_.items(); }

    /// Returns the cheapest whole walk as the index of its last label, or `no_parent` if there is none.
    [[nodiscard]] std::uint32_t cheapest() const noexcept {
        std::uint32_t best = no_parent;
        for (std::uint32_t k = 0; k < labels_.size(); ++k) {
            const node_id x = labels_[k].node;
            const bool is_whole = forward_ ? net_.task_of(x) == net_.end_task() : net_.is_start(x);
            if (is_whole && (best == no_parent || labels_[k].cost < labels_[best].cost)) best = k;
        }
        return best;
    }

    double operations = 0;  ///< the steps tried so far, and other work in that unit

private:
    /// Labels wait in this many buckets by their time, so that only those of one bucket are in the heap.
    static constexpr std::size_t bucket_count = 2048;
    static constexpr std::size_t most_labels = 4'000'000;
    static constexpr double operations_per_push = 6;

    struct step {
        double latest;  ///< the latest label that can take it
        double time;
        double earliest;  ///< at the node that it leads to
        double reduced;
        double cost;
        std::uint32_t best_at;  ///< where `best_` has that node
        std::uint16_t node;
        std::uint16_t head_task;
        std::uint16_t barred;  ///< the bit of that node's task in the memory before the step
        /// What each four bits of the memory before the step put into the memory after it.
        std::array<std::array<std::uint8_t, 16>, memory_nibbles> kept;
    };
    struct timed_cost {
        double time;
        double cost;
    };
    struct queued {
        label own;
        std::uint32_t next;
    };

    [[nodiscard]] step step_of(const timed_arc& arc, std::span<const neighbourhood> nearby) const {
        const node_id x = forward_ ? arc.from : arc.to;
        const node_id y = forward_ ? arc.to : arc.from;
        const auto bit = [&](node_id at, std::uint32_t j) {
            const auto found = std::ranges::find(nearby[at], j);
            return found == nearby[at].end() ? 0U : 1U << (found - nearby[at].begin());
        };
        step out{spans_[y].empty() ? -never : spans_[y].last - arc.time,
                 arc.time,
                 spans_[y].first,
                 0,
                 arc.cost,
                 first_best_[y],
                 static_cast<std::uint16_t>(y),
                 static_cast<std::uint16_t>(net_.task_of(arc.to)),
                 static_cast<std::uint16_t>(bit(x, net_.task_of(y))),
                 {}};
        out.kept[0].fill(bit(y, net_.task_of(x)));
        for (std::size_t k = 0; k < nearby[x].size(); ++k) {
            const unsigned after = bit(y, nearby[x][k]);
            for (unsigned four = 0; four < 16; ++four) out.kept[k / 4][four] |= (four >> k % 4 & 1) * after;
        }
        return out;
    }

    static constexpr auto comes_later = [](const label& a, const label& b) noexcept {
        return a.time != b.time ? a.time > b.time : a.cost != b.cost ? a.cost > b.cost : a.memory > b.memory;
    };
    /// Labels are settled in order of time, so any that is settled is at least as early as one that is not.
    [[nodiscard]] bool improves(const label& next) const noexcept {
        return next.cost < best_[first_best_[next.node] + next.memory];
    }

    void push_now(const label& next) {
        heap_.push_back(next);
        std::ranges::push_heap(heap_.items(), comes_later);
    }
    void push(const label& next) {
        const auto bucket =
            static_cast<std::uint32_t>(std::min((next.time - whole_.first) * buckets_per_time_, bucket_count - 1.0));
        operations += operations_per_push;
        if (bucket <= bucket_) return push_now(next);
        if (free_ == no_parent) {
            free_ = static_cast<std::uint32_t>(waiting_.size());
            waiting_.push_back({next, no_parent});
        }
        const std::uint32_t slot = std::exchange(free_, waiting_[free_].next);
        waiting_[slot] = {next, std::exchange(buckets_[bucket], slot)};
    }

    void settle(const label& at) {
        const auto index = static_cast<std::uint32_t>(labels_.size());
        if (index % 1024 == 0) control_.check();
        labels_.push_back(at);
        // The label dominates those that remember more, so its cost goes to every superset of its memory.
        double* const own = &best_[first_best_[at.node]];
        const std::uint32_t size = first_best_[at.node + 1] - first_best_[at.node];
        std::uint32_t visited = 0;
        for (std::uint32_t more = at.memory; more < size; more = (more + 1) | at.memory, ++visited)
            own[more] = std::min(own[more], at.cost - coarseness_);

        const step* const first = steps_.data() + first_step_[at.node];
        const step* const last = steps_.data() + first_step_[at.node + 1];
        const step* arc = first;
        for (; arc != last && arc->latest >= at.time; ++arc) {
            unsigned memory = 0;
            for (std::size_t k = 0; k < memory_nibbles; ++k) memory |= arc->kept[k][at.memory >> 4 * k & 15];
            const double cost = at.cost + arc->reduced;
            if (cost >= best_[arc->best_at + memory] || (at.memory & arc->barred) != 0) continue;
            const double time = std::max(at.time + arc->time, arc->earliest);
            timed_cost& rival = newest_[arc->best_at + memory];
            if (rival.time <= time && rival.cost <= cost + coarseness_) continue;
            rival = {time, cost};
            push({time, cost, index, arc->node, static_cast<std::uint16_t>(memory)});
        }
        operations += static_cast<double>(arc - first) + visited / 3.0 + 2 * operations_per_push;
    }

    const network& net_;
    bool forward_;
    double coarseness_ = 0;
    run_control& control_;
    std::vector<leave_span> spans_;
    leave_span whole_;    ///< covers the spans of all nodes
    buffer<step> steps_;  ///< by the node that they leave, the latest first
    std::vector<std::uint32_t> first_step_;
    buffer<double> best_;        ///< by node and memory: the least cost of a settled label that remembers no more
    buffer<timed_cost> newest_;  ///< likewise: the last label that was queued, which often dominates the next
    std::vector<std::uint32_t> first_best_;
    growing_buffer<label> labels_;
    growing_buffer<queued> waiting_;
    std::vector<std::uint32_t> buckets_;  ///< the last label that was put into each
    std::uint32_t free_ = no_parent;      ///< the first unused place in `waiting_`; reuse keeps that in the cache
    std::size_t bucket_ = 0;
    double buckets_per_time_;
    growing_buffer<label> heap_;
};

}  // namespace megaroute::detail
