#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/direct/set_lattice.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The dynamic programme as it is defined, for a job of few states: on one thread, in dense arrays, and without layers,
/// hashing or pruning. With v(D, x) as the least cost of a route that has done the tasks in D and stands at node x,
///
///     v({}, start) = 0,    v(D + j, y) = the least over x of v(D, x) + step(x, y, pending = all tasks but D)
///
/// for each node y of each task j that may come next. It does not apply a limit on the route's cost.
template <class Cost>
class recurrence {
public:
    /// Counts the states. `sets` must be complete.
    recurrence(const priced_job<Cost>& job, const set_lattice& sets)
        : job_(job),
          sets_(sets),
          ranges_(job.control.memory, sets.size()),
          rules_(job.net, job.order),
          at_(job.net, direction::forward),
          targets_(job.net.tasks()),
          bits_(2 * job.net.set_words()) {
        ranges_[0].end = static_cast<index>(job.net.starts());
        std::vector<std::size_t> by_size(job.net.tasks() + 1);
        for (std::size_t k = 0; k < sets.size(); ++k) {
            const index own = sets.in_order(k);
            std::size_t onward = 0;
            for (const auto [j, to] : sets.steps_from(sets[own])) {
                const std::size_t nodes = job.net.node_count(j);
                ranges_[to].end += static_cast<index>(nodes);
                onward += nodes;
            }
            pairs_ += static_cast<double>(ranges_[own].end) * static_cast<double>(onward);
            ranges_[own].first = static_cast<index>(state_count_);
            state_count_ += ranges_[own].end;
            by_size[sets[own].size] += ranges_[own].end;
        }
        largest_layer_ = std::ranges::max(by_size);
    }

    [[nodiscard]] std::uint64_t states() const noexcept { return state_count_; }
    /// Returns the most states that the sets of one size have.
    [[nodiscard]] std::size_t largest_layer() const noexcept { return largest_layer_; }
    /// Returns how many pairs of nodes one run prices.
    [[nodiscard]] double pairs() const noexcept { return pairs_; }

    /// Returns the bytes that the states take. Throws as for the memory limit if they are too many to number.
    [[nodiscard]] std::size_t bytes_needed() const {
        if (state_count_ >= ~index{0}) job_.control.memory.refuse();
        return checked_size(static_cast<std::size_t>(state_count_), sizeof(state));
    }
    /// Gives it bytes_needed() for its states, which run() requires.
    void use(void* storage) noexcept { states_ = static_cast<state*>(storage); }

    /// Finds the best route from any of `starts`, and writes it to `route` if it costs less than `value`, which it then
    /// lowers. A closed tour must be given one start at a time.
    void run(const step_costs<Cost>& steps, std::span<const node_id> starts, Cost& value, node_route& route) {
        for (auto& [first, end] : ranges_) end = first;
        for (const node_id start : starts) states_[ranges_[0].end++] = {neutral<Cost>(job_.goal), start, 0};
        std::vector<index> path;
        path.reserve(job_.net.tasks());
        std::ranges::fill(bits_, word{0});
        std::ranges::copy(task_set::all(job_.net.tasks()).view().words(), at_.pending.change());
        for (std::size_t k = 0; k < sets_.size(); ++k) {
            const index own = sets_.in_order(k);
            if (k > 0) move_to(sets_[own], path);
            extend(steps, own);
        }
        if (const state* const last = close(starts.front(), value)) trace(steps, *last, route);
    }

private:
    using index = set_lattice::index;

    struct state {
        Cost value;
        node_id node;
        index before;  ///< the set that the last step came from
    };
    struct range {
        index first;
        index end;
    };

    /// Makes the bit sets those of `next`. `path` holds the finished tasks in the order of their ranks.
    void move_to(const set_lattice::set& next, std::vector<index>& path) {
        const auto flip = [&](task j) {
            flip_bit(at_.pending.change(), j);
            flip_bit(bits_.data(), j);
        };
        for (; path.size() >= next.size; path.pop_back()) flip(path.back());
        flip(path.emplace_back(next.last));
    }

    /// Makes the states that one step leads to from those of set `own`. A set that no route reaches has no states, so
    /// the model is never asked about it.
    void extend(const step_costs<Cost>& steps, index own) {
        const network& net = job_.net;
        const std::span<const state> sources = states_of(own);
        const auto onward = sets_.steps_from(sets_[own]);
        if (sources.empty() || onward.empty()) return;
        at_.sources = sources.size();
        for (std::size_t s = 0; s < sources.size(); ++s) {
            at_.nodes[s] = sources[s].node;
            at_.values[s] = sources[s].value;
        }
        word* const ready = bits_.data() + net.set_words();
        for (const auto [j, to] : onward) flip_bit(ready, j);
        rules_.keep_allowed({bits_.data(), net.set_words(), net.task_of(sources.front().node), true}, ready);
        std::size_t count = 0;
        for (const auto [j, to] : onward) {
            if (!test_bit(ready, j)) continue;
            at_.ready[count] = j;
            targets_[count++] = to;
            prefetch<true>(states_ + ranges_[to].end);
        }
        at_.ready_count = count;
        steps.relax(at_);
        const Cost* const best = at_.best.data();
        for (std::size_t k = 0; k < count; ++k) {
            const task j = at_.ready[k];
            ready[j / 64] = 0;
            state* next = states_ + ranges_[targets_[k]].end;
            for (node_id y = net.first_node(j), end = net.first_node(j + 1); y < end; ++y) {
                if (is_finite(best[y])) *next++ = {best[y], y, own};
            }
            ranges_[targets_[k]].end = static_cast<index>(next - states_);
        }
    }

    [[nodiscard]] std::span<const state> states_of(index set) const noexcept {
        return {&states_[ranges_[set].first], ranges_[set].end - ranges_[set].first};
    }

    /// Adds the last step to each state of the full set. Returns the best of them if its total is less than `value`,
    /// which it then lowers, and otherwise null.
    [[nodiscard]] const state* close(node_id home, Cost& value) {
        const state* best = nullptr;
        for (const state& last : states_of(sets_.in_order(sets_.size() - 1))) {
            at_.count_calls(job_.control, job_.net.exits(last.node).size());
            const Cost total = combine(job_.goal, last.value, job_.best_closing(last.node, home).cost);
            if (total >= value) continue;
            value = total;
            best = &last;
        }
        return best;
    }

    /// Writes the best route to a state of the full set. It prices the steps into each state of that route again,
    /// which is quicker than noting the best way into every state.
    void trace(const step_costs<Cost>& steps, state at, node_route& route) {
        route.resize(job_.net.tasks() + 1);
        for (std::size_t k = job_.net.tasks(); k > 0; --k) {
            const node_id y = route[k] = at.node;
            flip_bit(at_.pending.change(), job_.net.task_of(y));
            Cost least = infinite<Cost>;
            for (const state& from : states_of(at.before)) {
                const Cost value =
                    combine(job_.goal, from.value, steps.step(from.node, y, at_.pending, infinite<double>));
                if (value < least) std::tie(least, at) = std::pair(value, from);
            }
        }
        route[0] = at.node;
    }

    const priced_job<Cost>& job_;
    const set_lattice& sets_;
    buffer<range> ranges_;  ///< by set: where its states are
    state* states_ = nullptr;
    std::uint64_t state_count_ = 0;
    std::size_t largest_layer_ = 0;
    double pairs_ = 0;
    order_rules rules_;
    expansion<Cost> at_;
    std::vector<index> targets_;  ///< for each task of `at_.ready`: the set that it leads to
    std::vector<word> bits_;      ///< the finished tasks, and then room for the ready ones
};

}  // namespace megaroute::detail
