#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/task_set.hpp>
#include <span>
#include <string>
#include <vector>

namespace megaroute {

struct precedence_pair {
    task before = 0;
    task after = 0;

    friend bool operator==(const precedence_pair&, const precedence_pair&) = default;
};

/// An acyclic order on tasks, held as its transitive closure: N * N / 4 bytes, built in O(pairs * N / 64).
class precedence_graph {
public:
    precedence_graph() = default;

    /// Throws invalid_problem for a task out of range and precedence_cycle for a cycle.
    explicit precedence_graph(std::size_t task_count, const std::vector<precedence_pair>& pairs = {})
        : words_((task_count + 63) / 64), successors_(task_count * words_), predecessors_(task_count * words_) {
        std::vector<std::vector<task>> later(task_count);
        std::vector<std::vector<task>> earlier(task_count);
        for (const auto [before, after] : pairs) {
            if (before >= task_count || after >= task_count) {
                throw invalid_problem("precedence pair (" + std::to_string(before) + ", " + std::to_string(after) +
                                      ") is out of range: there are " + std::to_string(task_count) + " tasks");
            }
            later[before].push_back(after);
            earlier[after].push_back(before);
        }
        sort_topologically(later, earlier);
        for (const task j : order_) close(predecessors_, j, earlier[j]);
        for (std::size_t k = task_count; k-- > 0;) close(successors_, order_[k], later[order_[k]]);
    }

    [[nodiscard]] std::size_t task_count() const noexcept { return order_.size(); }
    /// Every task that must come after j, directly or not. Requires j < task_count().
    [[nodiscard]] task_set_view successors(task j) const noexcept { return row(successors_, j); }
    /// Every task that must come before j, directly or not. Requires j < task_count().
    [[nodiscard]] task_set_view predecessors(task j) const noexcept { return row(predecessors_, j); }
    [[nodiscard]] bool precedes(task before, task after) const noexcept { return successors(before).contains(after); }
    /// One route that respects the order.
    [[nodiscard]] const std::vector<task>& topological_order() const noexcept { return order_; }

    /// The fewest pairs that give the same order.
    [[nodiscard]] std::vector<precedence_pair> reduction() const {
        std::vector<precedence_pair> pairs;
        for (task before = 0; before < task_count(); ++before) {
            if (successors(before).empty()) continue;
            for (const task after : ready(successors(before))) pairs.push_back({before, after});
        }
        return pairs;
    }

    /// The members of `pending` that have no pending predecessor.
    [[nodiscard]] task_set ready(task_set_view pending) const {
        task_set tasks(task_count());
        for (const task j : pending) tasks.insert(j);
        for (const task j : order_) {
            if (tasks.contains(j)) tasks.erase(successors(j));
        }
        return tasks;
    }

    /// Whether `pending` holds all successors of each of its members.
    [[nodiscard]] bool is_feasible(task_set_view pending) const noexcept {
        for (task j = 0; j < task_count(); ++j) {
            if (!pending.contains(j) && predecessors(j).intersects(pending)) return false;
        }
        return true;
    }

private:
    using adjacency = std::vector<std::vector<task>>;

    [[nodiscard]] task_set_view row(const std::vector<std::uint64_t>& rows, task j) const noexcept {
        return task_set_view({rows.data() + j * words_, words_});
    }

    void close(std::vector<std::uint64_t>& rows, task j, const std::vector<task>& neighbours) const {
        for (const task other : neighbours) {
            if (row(rows, j).contains(other)) continue;
            rows[j * words_ + other / 64] |= std::uint64_t{1} << (other % 64);
            for (std::size_t w = 0; w < words_; ++w) rows[j * words_ + w] |= rows[other * words_ + w];
        }
    }

    void sort_topologically(const adjacency& later, const adjacency& earlier) {
        std::vector<std::size_t> waiting(later.size());
        for (task j = 0; j < later.size(); ++j) {
            waiting[j] = earlier[j].size();
            if (waiting[j] == 0) order_.push_back(j);
        }
        for (std::size_t k = 0; k < order_.size(); ++k) {
            for (const task after : later[order_[k]]) {
                if (--waiting[after] == 0) order_.push_back(after);
            }
        }
        if (order_.size() < later.size()) throw precedence_cycle(find_cycle(earlier, waiting));
    }

    // Every task still waiting has a waiting predecessor, so a walk backwards must meet itself.
    static std::vector<task> find_cycle(const adjacency& earlier, const std::vector<std::size_t>& waiting) {
        std::vector<task> walk;
        std::vector<bool> seen(waiting.size());
        task j = 0;
        while (waiting[j] == 0) ++j;
        while (!seen[j]) {
            seen[j] = true;
            walk.push_back(j);
            j = *std::find_if(earlier[j].begin(), earlier[j].end(), [&](task u) { return waiting[u] > 0; });
        }
        walk.erase(walk.begin(), std::find(walk.begin(), walk.end(), j));
        std::reverse(walk.begin(), walk.end());
        std::rotate(walk.begin(), std::min_element(walk.begin(), walk.end()), walk.end());
        return walk;
    }

    std::size_t words_ = 0;
    std::vector<std::uint64_t> successors_;
    std::vector<std::uint64_t> predecessors_;
    std::vector<task> order_;
};

}  // namespace megaroute
