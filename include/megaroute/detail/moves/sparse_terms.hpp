#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/job/job.hpp>
#include <numeric>
#include <vector>

namespace megaroute::detail {

/// Holds the terms of work for a model in which each task has terms for only a few others, its partners. The heat of
/// neighbouring cuts is an example. A pair of partners then costs one amount or another, by which of them comes first.
class sparse_terms {
public:
    /// An entry in the list of a task, its owner. A block holds one term for each node of a task.
    struct partner {
        std::uint32_t task;
        std::uint32_t own;     ///< the block of what the owner pays while the partner is pending
        std::uint32_t theirs;  ///< the block of what the partner pays while the owner is pending
    };

    /// With more terms per node than this, on average, the lists are no longer worth using.
    static constexpr double most_per_node = 40;

    /// Estimates the mean number of nonzero terms per node from a sample. Requires one entry and one exit per node.
    template <class Cost>
    [[nodiscard]] static double density(const priced_job<Cost>& job) {
        MEGAROUTE_DETAIL_ASSERT(job.net.single_doors());
        constexpr std::size_t samples = 32;
        const network& net = job.net;
        std::vector<std::uint32_t> tasks(net.tasks());
        std::vector<Cost> row(net.tasks());
        random_source random(0);
        double count = 0;
        for (std::size_t k = 0; k < samples; ++k) {
            const auto y = static_cast<node_id>(net.starts() + random.below(net.nodes() - net.starts()));
            all_but(net.task_of(y), net.tasks(), tasks);
            if (!read(job, y, tasks, row)) continue;
            for (const auto u : tasks) count += row[u] != 0 ? 1 : 0;
        }
        return count / samples;
    }

    sparse_terms() = default;

    /// Reads the terms of all pairs of tasks, or only of those in `nearby` if that is not empty. The terms are divided
    /// by `unit`.
    template <class Cost>
    MEGAROUTE_DETAIL_COLD sparse_terms(const priced_job<Cost>& job,
                                       const std::vector<std::vector<std::uint32_t>>& nearby, double unit)
        : partners_(job.net.tasks() + 2) {
        const network& net = job.net;
        std::vector<std::vector<std::pair<std::uint32_t, std::vector<float>>>> found(net.tasks());
        std::vector<std::vector<Cost>> rows(worker_count(), std::vector<Cost>(net.tasks()));
        parallel_for(net.tasks(), [&](task j, std::size_t worker) {
            std::vector<std::uint32_t> tasks;
            nearby.empty() ? all_but(j, net.tasks(), tasks) : void(tasks = nearby[j]);
            for (std::size_t k = 0; k < net.node_count(j); ++k) {
                if (!read(job, net.first_node(j) + static_cast<node_id>(k), tasks, rows[worker])) continue;
                for (const auto u : tasks) {
                    if (rows[worker][u] == 0) continue;
                    auto block = std::ranges::find(found[j], u, [](const auto& pair) { return pair.first; });
                    if (block == found[j].end()) block = found[j].emplace(block, u, net.node_count(j));
                    block->second[k] =
                        static_cast<float>(std::clamp(static_cast<double>(rows[worker][u]) / unit, -1e25, 1e25));
                }
            }
        });
        // Block 0 is all zeros, and serves a pair that has terms in one direction only.
        for (task j = 0; j < net.tasks(); ++j) values_.resize(std::max(values_.size(), net.node_count(j)));
        const std::size_t zeros = values_.size();
        for (task j = 0; j < net.tasks(); ++j) {
            for (const auto& [u, block] : found[j]) {
                link(j, u).own = link(u, j).theirs = static_cast<std::uint32_t>(values_.size());
                values_.insert(values_.end(), block.begin(), block.end());
            }
        }
        if (values_.size() == zeros) partners_.clear();
    }

    [[nodiscard]] bool empty() const noexcept { return partners_.empty(); }
    [[nodiscard]] std::span<const partner> partners(task j) const noexcept { return partners_[j]; }
    /// Returns a term of a block. `node` is counted from the first node of its task.
    [[nodiscard]] double term(std::uint32_t block, std::size_t node) const noexcept { return values_[block + node]; }

private:
    static void all_but(task j, std::size_t count, std::vector<std::uint32_t>& tasks) {
        tasks.resize(count);
        std::iota(tasks.begin(), tasks.end(), 0);
        tasks.erase(tasks.begin() + static_cast<std::ptrdiff_t>(j));
    }

    /// Writes the terms of node y for `tasks` into `row`, or returns false if the node is forbidden. Where the closure
    /// of precedence is at hand, it first drops from `tasks` those that must come earlier, which are never pending.
    template <class Cost>
    static bool read(const priced_job<Cost>& job, node_id y, std::vector<std::uint32_t>& tasks,
                     std::vector<Cost>& row) {
        job.control.check();
        const task j = job.net.task_of(y);
        const point_id entry = job.net.entries(y).front();
        if (!is_finite(job.arrive(y, entry, task_set(job.net.tasks(), {j})))) return false;
        if (job.net.tasks() <= precedence_graph::closed_at_once && !job.order.direct_predecessors(j).empty())
            std::erase_if(tasks, [&](task u) { return job.order.precedes(u, j); });
        job.arrive_terms(y, entry, tasks, row.data());
        return true;
    }

    partner& link(task j, task u) {
        const auto known = std::ranges::find(partners_[j], u, &partner::task);
        return known != partners_[j].end() ? *known
                                           : partners_[j].emplace_back(partner{static_cast<std::uint32_t>(u), 0, 0});
    }

    std::vector<std::vector<partner>> partners_;
    std::vector<float> values_;
};

}  // namespace megaroute::detail
