#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/chains.hpp>
#include <megaroute/detail/job/cost_source.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/problem/detail/step_sets.hpp>
#include <megaroute/problem/problem.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

using node_id = std::uint32_t;
/// A start's node, then one node per task.
using node_route = std::vector<node_id>;

/// What each task adds to a load that must be from 0 to `capacity` after each task.
struct task_loads {
    std::vector<std::int64_t> change;
    std::int64_t first = 0;
    std::int64_t last = 0;  ///< the load after all tasks
    std::int64_t capacity = 0;
};

/// A problem as the engine sees it. A node is what a state remembers about where the route has got to. It is one of:
///
///  - a start;
///  - one exit of a task, whose step pays travel and work; or
///  - a whole task, "merged", when all pairs are allowed and work is separable. The step into it pays the entry's
///    part of the work, and the step out of it chooses the exit and pays that part.
///
/// A step from node x to node y is the cheapest choice among the exits of x and the entries of y. Starts come first
/// and the nodes of a task are adjacent.
class network {
public:
    template <class Point>
    network(const problem<Point>& job, const capabilities& offers, objective goal)
        : tasks_(job.task_count()), starts_(job.starts().size()), closed_(job.closed()) {
        // Merging moves a part of the work to the next step, which would change a bottleneck.
        const bool may_merge = offers.separable && (goal == objective::sum || !offers.has_work);
        add_starts();
        for (const auto& city : job.megalopolises()) {
            std::vector<point_pair> pairs;
            if (city.relation() != relation::all_pairs) {
                for (std::size_t k = 0; k < city.pair_count(); ++k) pairs.push_back(city.pair(k));
            }
            add_task(city.size(), pairs, may_merge);
        }
        first_node_.push_back(static_cast<node_id>(nodes()));
    }

    /// Returns the same problem with each task that allows all pairs merged into one node. It serves a stand-in whose
    /// work is separable.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD network with_merged_tasks() const {
        network copy = *this;
        copy.task_of_.resize(starts_);
        copy.doors_.resize(starts_);
        for (task j = 0; j < tasks_; ++j) {
            copy.first_node_[j] = static_cast<node_id>(copy.nodes());
            for (node_id x = first_node(j); x < (allows_all_pairs(j) ? first_node(j) + 1 : first_node(j + 1)); ++x) {
                copy.task_of_.push_back(task_of_[x]);
                copy.doors_.push_back(allows_all_pairs(j) ? doors{doors_[x].entries, doors_[x].entries, true}
                                                          : doors_[x]);
            }
        }
        copy.first_node_.back() = static_cast<node_id>(copy.nodes());
        return copy;
    }

    /// Returns the problem in which each chain is one task. A chain of several tasks has the points of its first task
    /// and then those of its last, and allows each entry of the first with each exit of the last.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD network with_chains(const chains& all) const {
        network copy(all.size(), starts_, closed_);
        copy.add_starts();
        for (task c = 0; c < all.size(); ++c) {
            const task first = all[c].front();
            const task last = all[c].back();
            point_id shift = copy.first_point_.back() - first_point(first);
            copy.first_node_.push_back(static_cast<node_id>(copy.nodes()));
            if (first == last) {
                copy.add_nodes_of(*this, first, shift);
            } else {
                std::vector<point_id> ways_in;
                for (point_id a = first_point(first); a < first_point(first + 1); ++a) {
                    if (is_entry(a)) ways_in.push_back(a + shift);
                }
                const range shared = copy.store(ways_in);
                shift += first_point(first + 1) - first_point(last);
                for (node_id x = first_node(last); x < first_node(last + 1); ++x) {
                    for (const point_id exit : exits(x)) copy.add_node(c, shared, {exit + shift}, false);
                }
            }
            copy.first_point_.push_back(first_point(last + 1) + shift);
            copy.all_pairs_.push_back(first == last && allows_all_pairs(first));
        }
        copy.first_node_.push_back(static_cast<node_id>(copy.nodes()));
        return copy;
    }

    /// Returns the same problem with an end task, and with nodes for skipping the tasks in `skips`, which are listed
    /// in the order in which they must be skipped. ending_source.hpp explains both.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD network with_end_task(const std::vector<task>& skips, std::size_t ends) const {
        network copy(tasks_ + 1, starts_, closed_);
        copy.add_starts();
        copy.end_task_ = tasks_;
        copy.skips_ = skips;
        copy.skip_rank_.assign(tasks_, never_skipped);
        for (std::uint32_t k = 0; k < skips.size(); ++k) copy.skip_rank_[skips[k]] = k;
        const std::size_t homes = closed_ ? starts_ : 1;
        for (task j = 0; j <= tasks_; ++j) {
            const point_id shift = copy.first_point_.back() - first_point(j);
            copy.first_node_.push_back(static_cast<node_id>(copy.nodes()));
            if (j < tasks_) copy.add_nodes_of(*this, j, shift);
            point_id next = first_point(std::min(j + 1, tasks_)) + shift;
            const std::size_t extra = j == tasks_ ? std::max(ends, homes) : copy.may_skip(j) ? homes : 0;
            for (std::size_t k = 0; k < extra; ++k, ++next) copy.add_node(j, copy.store({next}), {next}, false);
            copy.first_point_.push_back(next);
            copy.all_pairs_.push_back(extra == 0 && allows_all_pairs(j));
        }
        copy.first_node_.push_back(static_cast<node_id>(copy.nodes()));
        return copy;
    }
    /// Returns the task that stands for the end of the route. If there is none, the result is larger than every task.
    [[nodiscard]] task end_task() const noexcept { return end_task_; }
    /// Returns a pending set as the caller's model knows it. Requires an end task.
    [[nodiscard]] task_set without_end_task(task_set_view pending) const {
        // The result must have no more words than the model's own sets, so a word with only the end task is left out.
        task_set tasks(end_task_ % 64 == 0 ? end_task_ : end_task_ + 1);
        tasks.insert(
            task_set_view(pending.words().first(std::min(pending.words().size(), tasks.view().words().size()))));
        tasks.erase(end_task_);
        return tasks;
    }
    /// Returns the tasks that may be skipped. Skipped tasks come after the end task, in this order.
    [[nodiscard]] const std::vector<task>& skips() const noexcept { return skips_; }
    /// Whether task j may be skipped. Its last node then stands for skipping it; a closed tour has one such node for
    /// each start.
    [[nodiscard]] bool may_skip(task j) const noexcept {
        return j < skip_rank_.size() && skip_rank_[j] != never_skipped;
    }
    /// Returns the index of task j in skips().
    [[nodiscard]] std::uint32_t skip_rank(task j) const noexcept { return skip_rank_[j]; }

    [[nodiscard]] std::size_t tasks() const noexcept { return tasks_; }
    /// Returns the number of the caller's tasks, which leaves out the end task.
    [[nodiscard]] std::size_t model_tasks() const noexcept { return std::min(tasks_, end_task_); }
    [[nodiscard]] std::size_t starts() const noexcept { return starts_; }
    [[nodiscard]] std::size_t nodes() const noexcept { return task_of_.size(); }
    [[nodiscard]] std::size_t points() const noexcept { return first_point_.back(); }
    [[nodiscard]] bool closed() const noexcept { return closed_; }
    /// Returns the number of words in a bit set of tasks, which is at least one.
    [[nodiscard]] std::size_t set_words() const noexcept { return std::max<std::size_t>(1, words_for(tasks_)); }

    [[nodiscard]] bool is_start(node_id x) const noexcept { return x < starts_; }
    /// Returns the task of node x, or tasks() for a start.
    [[nodiscard]] std::uint32_t task_of(node_id x) const noexcept { return task_of_[x]; }
    /// The nodes of task j are first_node(j) up to first_node(j + 1).
    [[nodiscard]] node_id first_node(task j) const noexcept { return first_node_[j]; }
    [[nodiscard]] std::size_t node_count(task j) const noexcept { return first_node_[j + 1] - first_node_[j]; }
    [[nodiscard]] point_id first_point(task j) const noexcept { return first_point_[j]; }

    /// Returns the task of a point, or tasks() for a start.
    [[nodiscard]] task task_at(point_id point) const noexcept {
        return point < starts_
                   ? tasks_
                   : static_cast<task>(std::ranges::upper_bound(first_point_, point) - first_point_.begin() - 1);
    }
    /// Whether task j has several points, and allows every (entry, exit) pair of them.
    [[nodiscard]] bool allows_all_pairs(task j) const noexcept { return all_pairs_[j]; }

    /// Whether any allowed pair enters at this point.
    [[nodiscard]] bool is_entry(point_id point) const noexcept { return point < is_entry_.size() && is_entry_[point]; }

    [[nodiscard]] bool merged(node_id x) const noexcept { return doors_[x].merged; }
    [[nodiscard]] std::span<const point_id> entries(node_id x) const noexcept { return list(doors_[x].entries); }
    [[nodiscard]] std::span<const point_id> exits(node_id x) const noexcept { return list(doors_[x].exits); }

    /// Whether every step has just one exit and one entry to choose from.
    [[nodiscard]] bool single_doors() const noexcept {
        return std::ranges::all_of(doors_, [](const doors& d) { return d.entries.size <= 1 && d.exits.size <= 1; });
    }

    /// Returns the nodes that a solution passes.
    [[nodiscard]] node_route route_of(const solution& plan) const {
        node_route route{static_cast<node_id>(plan.start)};
        for (const visit& step : plan.visits) {
            node_id x = first_node(step.task);
            while (exits(x).back() < first_point(step.task) + step.exit) ++x;
            route.push_back(x);
        }
        return route;
    }

    /// Set by studied_job, for a job with an end task whose resource comes down to these.
    const task_loads* loads = nullptr;

private:
    static constexpr std::uint32_t never_skipped = ~std::uint32_t{0};

    network(std::size_t tasks, std::size_t starts, bool closed) : tasks_(tasks), starts_(starts), closed_(closed) {}

    struct range {
        std::uint32_t first = 0;
        std::uint32_t size = 0;
    };
    struct doors {
        range entries;
        range exits;
        bool merged = false;
    };

    [[nodiscard]] std::span<const point_id> list(range r) const noexcept { return {lists_.data() + r.first, r.size}; }

    range store(const std::vector<point_id>& points) {
        lists_.insert(lists_.end(), points.begin(), points.end());
        return {static_cast<std::uint32_t>(lists_.size() - points.size()), static_cast<std::uint32_t>(points.size())};
    }

    void add_node(task j, range entries, const std::vector<point_id>& exits, bool merged) {
        task_of_.push_back(static_cast<std::uint32_t>(j));
        // The nodes of a task with all pairs share one list of entries, which is marked once.
        if (doors_.empty() || doors_.back().entries.first != entries.first || doors_.back().entries.size == 0) {
            for (const point_id entry : list(entries)) {
                is_entry_.resize(std::max<std::size_t>(is_entry_.size(), entry + 1));
                is_entry_[entry] = true;
            }
        }
        doors_.push_back({entries, store(exits), merged});
    }

    /// Gives the task that is being added the nodes of task j of another network, with `shift` added to each point.
    MEGAROUTE_DETAIL_COLD void add_nodes_of(const network& other, task j, point_id shift) {
        const auto shifted = [&](std::span<const point_id> points) {
            std::vector<point_id> moved(points.begin(), points.end());
            for (point_id& p : moved) p += shift;
            return moved;
        };
        for (node_id x = other.first_node(j); x < other.first_node(j + 1); ++x)
            add_node(first_node_.size() - 1, store(shifted(other.entries(x))), shifted(other.exits(x)),
                     other.merged(x));
    }

    /// Adds a task of `size` points and its nodes. An empty `pairs` means that all pairs are allowed. This function and
    /// the next are templates only so that MEGAROUTE_DETAIL_COMPILED_ONCE can apply to them.
    template <class = void>
    void add_task(std::size_t size, const std::vector<point_pair>& pairs, bool may_merge);
    template <class = void>
    void add_starts();

    std::size_t tasks_;
    std::size_t starts_;
    bool closed_;
    std::vector<std::uint32_t> task_of_;
    std::vector<doors> doors_;     ///< by node
    std::vector<point_id> lists_;  ///< the entries and exits of all nodes, to which each `range` refers
    std::vector<node_id> first_node_;
    std::vector<point_id> first_point_;
    std::vector<bool> all_pairs_;
    std::vector<bool> is_entry_;  ///< by point
    task end_task_ = ~task{0};
    std::vector<task> skips_;
    std::vector<std::uint32_t> skip_rank_;  ///< by task: its index in `skips_`
};

template <class>
void network::add_starts() {
    for (point_id start = 0; start < starts_; ++start) add_node(tasks_, {}, {start}, false);
    first_point_.push_back(static_cast<point_id>(starts_));
}
MEGAROUTE_DETAIL_COMPILED_ONCE(void network::add_starts<>());

template <class>
void network::add_task(std::size_t size, const std::vector<point_pair>& pairs, bool may_merge) {
    const task j = first_node_.size();
    const point_id first = first_point_.back();
    first_node_.push_back(static_cast<node_id>(nodes()));
    first_point_.push_back(first + static_cast<point_id>(size));
    all_pairs_.push_back(pairs.empty() && size > 1);
    if (pairs.empty()) {
        std::vector<point_id> all(size);
        for (point_id k = 0; k < size; ++k) all[k] = first + k;
        const range entries = store(all);
        if (may_merge && size > 1) return add_node(j, entries, all, true);
        for (const point_id exit : all) add_node(j, entries, {exit}, false);
        return;
    }
    std::vector<std::vector<point_id>> entries(size);
    for (const auto [entry, exit] : pairs) entries[exit].push_back(first + static_cast<point_id>(entry));
    for (point_id exit = 0; exit < size; ++exit) {
        if (!entries[exit].empty()) add_node(j, store(entries[exit]), {first + exit}, false);
    }
}
MEGAROUTE_DETAIL_COMPILED_ONCE(void network::add_task<>(std::size_t, const std::vector<point_pair>&, bool));

}  // namespace megaroute::detail
