#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/job.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Lists the sets of finished tasks that precedence allows, and the steps between them. The time and the memory that it
/// takes for a set do not grow with the number of tasks: it holds no bit sets, and needs no transitive closure.
///
/// Each task has a rank in one topological order. A depth-first walk makes every set exactly once, by adding its tasks
/// in rising rank. A step that adds a task of a lower rank leads to a set that the walk has already finished, and that
/// set is found without hashing, because two steps commute: (D + last) + j is (D + j) + last.
class set_lattice {
public:
    using index = std::uint32_t;

    struct step {
        index finished;  ///< the task that the step finishes
        index to;        ///< the set that the step leads to
    };
    struct set {
        index first_step;
        index end_step;
        index last;  ///< the task of the highest rank in the set, unless the set is empty
        index size;
    };

    /// Gives up, and is then not complete(), if there are more than `most_sets` sets, or too many for the number of
    /// tasks. Set 0 is the empty one.
    set_lattice(const job_outline& job, double most_sets) : job_(job) {
        const std::size_t tasks = job.net.tasks();
        if (fewest_sets(job.order) > std::min(most_sets, allowance(tasks))) return;
        rank_tasks();
        std::vector<position> path;
        path.reserve(order_.size() + 1);
        path.push_back(add_empty_set());
        // The walk goes straight to the full set, and then orders ever more of the last tasks in all ways. So it soon
        // notices if a long job has too many sets throughout.
        std::size_t untouched = tasks;
        while (!path.empty()) {
            const auto [at, next] = path.back();
            if (next == sets_[at].end_step) {
                finish(at);
                path.pop_back();
                untouched = std::min(untouched, path.size());
                continue;
            }
            if (sets_.size() % sets_between_checks == 0) {
                const double allowed = allowance(tasks - untouched) + static_cast<double>(tasks);
                if (static_cast<double>(sets_.size()) > std::min(most_sets, allowed)) return;
                job.control.check();
            }
            ++path.back().next;
            path.push_back(add_set(sets_[at], next));
        }
        complete_ = true;
    }

    [[nodiscard]] bool complete() const noexcept { return complete_; }
    [[nodiscard]] std::size_t size() const noexcept { return sets_.size(); }
    [[nodiscard]] const set& operator[](index k) const noexcept { return sets_[k]; }
    /// Returns the steps out of a set, in rising rank.
    [[nodiscard]] std::span<const step> steps_from(const set& from) const noexcept {
        return {&steps_[from.first_step], from.end_step - from.first_step};
    }
    /// Returns set number k in an order in which every step leads onward. In that order a set is also its own last task
    /// plus the first size - 1 tasks of the set before it, so a bit set can follow along in constant time on average.
    [[nodiscard]] index in_order(std::size_t k) const noexcept { return finished_[finished_.size() - 1 - k]; }
    /// Returns the tasks by rank. Those of the highest ranks change most often along in_order().
    [[nodiscard]] std::span<const index> tasks() const noexcept { return order_; }

private:
    static constexpr std::size_t sets_between_checks = 1024;

    /// Returns the most sets that so many tasks may have. With more, the layer loop does better, since it has threads
    /// and bounds. The cap keeps the steps of the sets within the range of an index.
    [[nodiscard]] static double allowance(std::size_t tasks) noexcept {
        return std::min(0x1p17 + 0x1p10 * static_cast<double>(tasks), 0x1p26);
    }

    /// A set on the walk's path, and the next of its steps to follow.
    struct position {
        index at;
        index next;
    };

    [[nodiscard]] static bool is_free(const precedence_graph& order, task j) noexcept {
        return order.direct_predecessors(j).empty() && order.direct_successors(j).empty();
    }

    /// Returns a number of sets that the order has at least, or a huge one. The tasks at one depth can all be ready at
    /// once, and each task that is free of precedence doubles the sets of the others.
    [[nodiscard]] static double fewest_sets(const precedence_graph& order) {
        std::vector<std::pair<index, index>> depth_and_count(order.task_count());  // by task, and by depth
        const auto subsets = [](index count) { return static_cast<double>(word{1} << std::min<index>(count, 62)); };
        double sets = 1;
        index free = 0;
        for (const task j : order.topological_order()) {
            index& depth = depth_and_count[j].first;
            for (const task before : order.direct_predecessors(j))
                depth = std::max(depth, depth_and_count[before].first + 1);
            if (is_free(order, j)) {
                ++free;
            } else {
                sets += subsets(depth_and_count[depth].second++);
            }
        }
        return sets * subsets(free);
    }

    /// Tasks that are free of precedence get the highest ranks. Every subset of them occurs with every set of the
    /// others, which small_steps relies on for its speed.
    void rank_tasks() {
        const precedence_graph& order = job_.order;
        order_.reserve(order.task_count());
        by_task_.resize(order.task_count());
        for (const bool free : {false, true}) {
            for (const task j : order.topological_order()) {
                if (is_free(order, j) != free) continue;
                by_task_[j] = {static_cast<index>(order_.size()),
                               static_cast<index>(order.direct_predecessors(j).size())};
                order_.push_back(static_cast<index>(j));
            }
        }
    }

    [[nodiscard]] position add_empty_set() {
        for (const index j : order_) {
            if (by_task_[j].waiting == 0) steps_.push_back({j, 0});
        }
        sets_.push_back({0, next_step(), 0, 0});
        return {0, 0};
    }

    /// Adds the set that step `taken` of `parent` leads to. The steps of the new set that are still to be followed
    /// begin at the returned position.
    [[nodiscard]] position add_set(set parent, index taken) {
        const auto made = static_cast<index>(sets_.size());
        const index last = steps_[taken].finished;
        const index first = next_step();
        const index before = taken - parent.first_step;
        step* out = steps_.extend(parent.end_step - parent.first_step - 1);
        step* const all = &steps_[0];
        all[taken].to = made;
        for (index k = parent.first_step; k < taken; ++k) {
            // That set has all the steps of the parent before `taken` but one, so the search can skip as many.
            const step* found = all + sets_[all[k].to].first_step + (before - 1);
            while (found->finished != last) ++found;
            *out++ = {all[k].finished, found->to};
        }
        for (index k = taken + 1; k < parent.end_step; ++k) *out++ = {all[k].finished, 0};
        for (const task after : job_.order.direct_successors(last)) {
            if (--by_task_[after].waiting > 0) continue;
            steps_.push_back({static_cast<index>(after), 0});
            for (index k = next_step() - 1; k > first && by_task_[steps_[k - 1].finished].rank > by_task_[after].rank;
                 --k)
                std::swap(steps_[k - 1], steps_[k]);
        }
        sets_.push_back({first, next_step(), last, parent.size + 1});
        return {made, first + before};
    }

    void finish(index at) {
        finished_.push_back(at);
        if (at == 0) return;
        for (const task after : job_.order.direct_successors(sets_[at].last)) ++by_task_[after].waiting;
    }

    [[nodiscard]] index next_step() const noexcept { return static_cast<index>(steps_.size()); }

    struct task_state {
        index rank;
        index waiting;  ///< how many direct predecessors the set at the end of the walk's path lacks
    };

    const job_outline& job_;
    std::vector<index> order_;
    std::vector<task_state> by_task_;
    growing_buffer<set> sets_{job_.control.memory};
    growing_buffer<step> steps_{job_.control.memory};
    growing_buffer<index> finished_{job_.control.memory};  ///< the sets in the order in which the walk left them
    bool complete_ = false;
};

}  // namespace megaroute::detail
