#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/stages.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Counts of an even sample of the states of a forward beam.
///
/// What a proof takes depends on the estimates of such states, and not on the bound of the whole job. A tuning that is
/// given a sample raises their mean estimate, which is linear in these counts, even where that lowers the root.
class state_sample {
public:
    /// `width` is that of the beam.
    MEGAROUTE_DETAIL_COLD state_sample(const job_outline& job, std::size_t width)
        : states(job.control.memory, job.net.nodes(), staged_grid<float>::stride_for(job.net) + 2),
          pending(job),
          pairs(job.control.memory, job.net.tasks(), term_width(job.net)),
          net_(job.net),
          one_in_(width / most_per_layer + 1),
          taken_(worker_count()) {}

    /// Offers the state at `node` with these tasks pending. Which states are taken does not depend on their order.
    void offer(std::size_t worker, const word* tasks, node_id node) {
        if ((hash_words(tasks, net_.set_words()) >> 32) * one_in_ >> 32 != 0) return;
        taken_[worker].insert(taken_[worker].end(), tasks, tasks + net_.set_words());
        taken_[worker].push_back(node);
    }

    /// Counts the states that have been offered since the last call, which must all be at `stage`.
    MEGAROUTE_DETAIL_COLD void count_layer(std::size_t stage) {
        std::vector<std::int32_t> members(pairs.columns());
        for (std::vector<word>& taken : taken_) {
            for (std::size_t at = 0; at < taken.size() && stage > 0; at += net_.set_words() + 1) {
                const task_set_view tasks(std::span(&taken[at], net_.set_words()));
                const auto node = static_cast<node_id>(taken[at + net_.set_words()]);
                std::ranges::fill(members, 0);
                members[net_.task_of(node)] = 1;
                ++states[node][stage];
                for (const task u : tasks) pending.row(node, u)[stage] += members[u] = 1;
                for (task u = 0; u < net_.tasks(); ++u) {
                    if (members[u] != 0) simd::call<simd::add_rows>(members.data(), pairs[u], pairs[u], members.size());
                }
            }
            taken.clear();
        }
    }

    /// Adds up the counts of all ranks, once the beam has ended.
    MEGAROUTE_DETAIL_COLD void close(team& ranks) {
        for (const auto counts :
             {std::span(states[0], states.cells().size()), pending.all(), std::span(pairs[0], pairs.cells().size())}) {
            ranks.add_up(counts);
        }
        for (const std::int32_t count : states.cells()) total += count;
    }

    grid<std::int32_t> states;          ///< by node and stage
    staged_grid<std::int32_t> pending;  ///< of those, how many have the task pending
    /// By two tasks, which may be the same: in how many states both are pending, or are the state's own task.
    grid<std::int32_t> pairs;
    std::int64_t total = 0;

private:
    static constexpr std::size_t most_per_layer = 2048;  ///< on average

    const network& net_;
    word one_in_;
    std::vector<std::vector<word>> taken_;  ///< by worker: the set of each state, and then its node
};

}  // namespace megaroute::detail
