#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/layers/history.hpp>
#include <megaroute/detail/layers/layer_writer.hpp>
#include <megaroute/detail/layers/sweep_plan.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The Bellman step: from the states of one set to the states of every set with one more task. One per worker.
template <class Cost>
class expander {
public:
    expander(const priced_job<Cost>& job, const step_costs<Cost>& steps, const sweep_plan<Cost>& plan,
             const record_format& format, layer_writer& out, Cost most_spent)
        : job_(job),
          net_(job.net),
          steps_(steps),
          plan_(plan),
          format_(format),
          out_(out),
          at_(job.net, plan.way),
          all_(format.set_words),
          ready_(format.set_words + 1),
          key_(format.key_words),
          blocking_(format.set_words),
          indices_(net_.nodes()),
          limits_(plan.bound != nullptr ? net_.nodes() : 0, unset),
          estimates_(net_.nodes()),
          children_(net_.nodes()),
          cutoff_(estimates_are_bounds(job, plan) ? real_cutoff_for(plan.to_beat) : infinite<double>),
          plain_cutoff_(estimates_are_bounds(job, plan) ? cutoff_for(plan.to_beat) : infinite<Cost>),
          most_spent_(most_spent),
          own_bound_(plan.estimate && job.offers.own_bound && job.goal == objective::sum && at_.forward) {
        std::ranges::copy(task_set::all(net_.tasks()).view().words(), all_.begin());
        for (task j = 0; j < net_.tasks(); ++j) {
            if (!beyond(j).empty()) flip_bit(blocking_.data(), j);
        }
        if (plan.bound != nullptr) cutoff_ += plan.bound->margin(cutoff_);
    }

    /// Turns to the layer of the sets of `size` tasks, whose links go to `links` unless that is null.
    void open(const layer_formats& formats, std::size_t size, history* links) noexcept {
        if (std::exchange(links_, links) != links) cursor_ = {};
        format_ = formats.of(size);
        for (std::size_t w = 0; w < format_.set_words; ++w) key_[w] = formats.is_full(size, w) ? all_[w] : 0;
    }

    /// The start that the loaded states of a closed tour left, or 0 when there is no choice.
    [[nodiscard]] word tag() const noexcept { return format_.tagged ? key_.back() : 0; }

    /// Takes up the states of a set. It returns what is pending at them; in a backward sweep that includes their own
    /// tasks.
    pending_set& load(std::span<const word* const> states) {
        word* const key = key_.data();
        for (std::size_t w = 0; w < format_.key_words; ++w) key[format_.skipped + w] = states.front()[w];
        word* const pending = at_.pending.change();
        for (std::size_t w = 0; w < format_.set_words; ++w) {
            ready_[w] = all_[w] & ~key[w];
            pending[w] = at_.forward ? ready_[w] : key[w];
        }
        states_ = states;
        for (std::size_t s = 0; s < states.size(); ++s) indices_[s] = unrecorded;
        return at_.pending;
    }

    /// Enters one of the loaded states in the history, unless it is there, and returns its index.
    std::uint32_t index_of(std::size_t s) {
        if (links_ != nullptr && indices_[s] == unrecorded)
            indices_[s] = links_->append(cursor_, format_.link_of(states_[s]));
        return indices_[s];
    }

    /// Expands the loaded set, which has `size` tasks. Returns the number of (state, ready node) pairs that it priced
    /// one and all.
    std::size_t expand(std::size_t size) {
        find_ready();
        if (!job_.order.groups().empty()) stay_in_group();
        if (at_.forward && !net_.way_out().skips.empty() && test_bit(key_.data(), net_.way_out().at)) skip_in_order();
        if (plan_.bound == nullptr) return expand_all();
        expand_within_bound(size);
        return 0;
    }

private:
    static constexpr std::uint32_t unrecorded = ~std::uint32_t{0};
    static constexpr double unset = -infinite<double>;

    /// A new state, whose value and estimate are found by its node.
    struct child {
        node_id node;
        std::uint32_t joins;   ///< the task of the node
        std::uint32_t source;  ///< the loaded state that it comes from
    };

    /// A task that is picked blocks all beyond it, and every ready task that blocks any gets picked. The cost is thus
    /// about one row per ready task, not one per task. Most problems number their tasks roughly in order, so picking
    /// starts from the sweep's own end.
    void find_ready() {
        const std::size_t words = format_.set_words;
        const bool forward = at_.forward;
        word* MEGAROUTE_DETAIL_RESTRICT const ready = ready_.data();
        const word* MEGAROUTE_DETAIL_RESTRICT const rows = beyond(0).words().data();
        for (std::size_t k = 0; k < words; ++k) {
            const std::size_t w = forward ? k : words - 1 - k;
            word own = ready[w];
            for (word left = own & blocking_[w]; left != 0; left &= own) {
                const std::size_t bit = forward ? std::countr_zero(left) : 63 - std::countl_zero(left);
                const word* const row = rows + (w * 64 + bit) * words;
                left ^= word{1} << bit;
                own &= ~row[w];
                for (std::size_t other = 0; other < words && words > 1; ++other) ready[other] &= ~row[other];
            }
            ready[w] = own;
        }
    }

    /// Leaves ready only the tasks of the smallest group that the set has begun and not finished. The last task of
    /// each of its states is in that group.
    void stay_in_group() {
        const group_tree& groups = job_.order.group_tree();
        const auto is_left = [&](task j) { return !test_bit(key_.data(), j); };
        auto open = groups.of(net_.task_of(format_.link_of(states_.front()).node));
        while (open != group_tree::root && std::ranges::none_of(groups.members(open), is_left))
            open = groups.parent(open);
        for (std::size_t w = 0; w < format_.set_words && open != group_tree::root; ++w) {
            for (word left = ready_[w]; left != 0; left &= left - 1) {
                const task j = w * 64 + std::countr_zero(left);
                if (!groups.holds(open, j)) flip_bit(ready_.data(), j);
            }
        }
    }

    /// Past the gate, only the first pending task can come next and leave a way to the others.
    void skip_in_order() {
        const task next =
            *std::ranges::find_if(net_.way_out().skips, [&](task j) { return !test_bit(key_.data(), j); });
        const bool ready = test_bit(ready_.data(), next);
        std::ranges::fill(ready_, word{0});
        if (ready) flip_bit(ready_.data(), next);
    }

    /// Whether a new state has spent more than the route may. Before the gate, only costs that cannot fall tell that.
    [[nodiscard]] bool is_over_limit(node_id y) const noexcept {
        const task gate = net_.way_out().at;
        return at_.best[y] > most_spent_ &&
               (net_.task_of(y) == gate || (job_.offers.nonnegative && !test_bit(key_.data(), gate)));
    }

    /// The rows of all tasks lie one after another.
    [[nodiscard]] task_set_view beyond(task j) const noexcept {
        return at_.forward ? plan_.order->successors(j) : plan_.order->predecessors(j);
    }

    std::size_t expand_all() {
        const auto states = states_;
        std::size_t count = 0;
        for (std::size_t w = 0; w < format_.set_words; ++w) {
            for (word left = ready_[w]; left != 0; left &= left - 1) {
                at_.ready[count++] = static_cast<std::uint32_t>(w * 64 + std::countr_zero(left));
            }
        }
        at_.ready_count = count;
        const record_format format = format_;
        at_.sources = states.size();
        for (std::size_t s = 0; s < states.size(); ++s) {
            at_.nodes[s] = format.link_of(states[s]).node;
            at_.values[s] = format.value<Cost>(states[s]);
        }
        steps_.relax(at_);

        std::size_t nodes = 0;
        std::size_t children = 0;
        for (const auto j : at_.ready_tasks()) {
            for (node_id y = net_.first_node(j), last = net_.first_node(j + 1); y < last; ++y, ++nodes) {
                if (!is_finite(at_.best[y]) || is_over_limit(y) || (format.has_estimate() && !passes_plain_estimate(y)))
                    continue;
                children_[children++] = {y, j, static_cast<std::uint32_t>(at_.from[y])};
            }
        }
        write(children);
        return states.size() * nodes;
    }

    bool passes_plain_estimate(node_id y) {
        const Cost estimate = plain_estimate(y);
        estimates_[y] = real_below(estimate);
        return is_finite(estimate) && estimate < plain_cutoff_ && estimates_[y] < out_.ceiling();
    }

    /// Writes the first `count` children, and enters their parents in the history.
    void write(std::size_t count) {
        const std::span<const child> children(children_.data(), count);
        std::uint32_t* const indices = indices_.data();
        if (links_ != nullptr && count > 0) {
            for (const child& c : children) indices[c.source] = 0;
            links_->append_marked(cursor_, format_, states_, indices);
        }
        out_.write(count, [children, indices, key = key_.data(), values = at_.best.data(),
                           estimates = estimates_.data()](std::size_t k, const record_format& format, word* record) {
            const child c = children[k];
            format.write(record, key, values[c.node], {c.node, indices[c.source]}, estimates[c.node]);
            format.add_task(record, c.joins);
        });
    }

    /// The value of a new state, plus the caller's bound if there is one.
    Cost plain_estimate(node_id y) {
        if (!own_bound_) return at_.best[y];
        constexpr Cost lowest = -4 * cost_limit<Cost>(0);  // below every total, yet safe to add to one
        Cost least = infinite<Cost>;
        for (const point_id exit : net_.exits(y)) {
            job_.control.check();
            const Cost so_far = add(at_.best[y], job_.leave(y, exit, at_.pending.view()));
            flip_bit(at_.pending.change(), net_.task_of(y));
            const Cost rest = job_.costs.lower_bound(exit, at_.pending.view()).value();
            flip_bit(at_.pending.change(), net_.task_of(y));
            least = std::min(least, add(so_far, std::max(lowest, rest)));
        }
        return least;
    }

    /// Follows each state's arcs in order of reduced cost, and prices a step only when its state can still live.
    void expand_within_bound(std::size_t size) {
        const auto states = states_;
        const lagrangian_bound& bound = *plan_.bound;
        const bool forward = at_.forward;
        const std::size_t pending = forward ? net_.tasks() - size - 1 : size;  // after the new states
        const std::size_t before = forward ? pending + 1 : pending - 1;
        const double* const ahead_before = bound.ahead(forward, before);
        const double* const ahead = bound.ahead(forward, pending);
        const auto [after_arc, least_after] = bound.after_arcs(forward, pending);
        const double ceiling = out_.ceiling();
        const double limit = std::min(cutoff_, ceiling + bound.margin(ceiling));
        const double reach = plan_.opposite != nullptr ? plan_.opposite->reach(pending) : -infinite<double>;
        const auto limit_for = [&](node_id y) {
            const double unless_held = std::max(cutoff_ - reach + bound.through(pending, y), -1e305);
            const bool free =
                !(unless_held < limit) ||
                plan_.opposite->holds(pending, perimeter::fingerprint(net_, at_.pending.words(), y, tag()));
            return free ? limit : unless_held;
        };

        touched_.clear();
        for (std::size_t s = 0; s < states.size(); ++s) {
            const node_id x = format_.link_of(states[s]).node;
            const double behind = format_.estimate(states[s]) - ahead_before[x];
            const double room = limit - behind;
            for (const auto& arc : bound.arcs(forward, before, x)) {
                if (arc.cost + least_after >= room) break;
                const node_id y = arc.other;
                if (!test_bit(ready_.data(), arc.other_task) || arc.cost + after_arc[y] >= room) continue;
                if (limits_[y] == unset) {
                    limits_[y] = limit_for(y);
                    estimates_[y] = infinite<double>;
                    touched_.push_back(y);
                }
                // With a margin, so that rounding cannot make the choice of a parent depend on the limit.
                const double to_beat = std::min(limits_[y], estimates_[y]);
                const double allowance = to_beat + bound.margin(to_beat) - behind;
                if (arc.cost + after_arc[y] >= allowance) continue;
                const node_id tail = forward ? x : y;
                const node_id head = forward ? y : x;
                const double reduction = bound.reduction(tail, head, at_.pending.words(), std::max(before, pending));
                const Cost cost = steps_.step(tail, head, at_.pending, allowance - ahead[y] - reduction);
                const Cost value = add(format_.value<Cost>(states[s]), cost);
                if (value >= at_.best[y]) continue;
                at_.best[y] = value;
                at_.from[y] = static_cast<std::int64_t>(s);
                estimates_[y] = behind + (static_cast<double>(cost) + reduction) + ahead[y];
            }
        }
        std::size_t children = 0;
        for (const node_id y : touched_) {
            if (estimates_[y] >= std::exchange(limits_[y], unset) || is_over_limit(y)) continue;
            if (own_bound_ && plain_estimate(y) >= plain_cutoff_) continue;
            children_[children++] = {y, static_cast<std::uint32_t>(net_.task_of(y)),
                                     static_cast<std::uint32_t>(at_.from[y])};
        }
        write(children);
        for (const node_id y : touched_) at_.best[y] = infinite<Cost>;
    }

    const priced_job<Cost>& job_;
    const network& net_;
    const step_costs<Cost>& steps_;
    const sweep_plan<Cost>& plan_;
    record_format format_;
    layer_writer& out_;
    front<Cost> at_;
    std::vector<word> all_;
    std::vector<word> ready_;  ///< one word longer, so that the "task" of a start reads as not ready
    std::vector<word> key_;
    std::vector<word> blocking_;  ///< the tasks with any beyond them
    std::span<const word* const> states_;
    std::vector<std::uint32_t> indices_;  ///< by state
    history* links_ = nullptr;
    history::cursor cursor_;
    std::vector<double> limits_;     ///< by node: the estimate that its new state has to stay under
    std::vector<double> estimates_;  ///< by node
    std::vector<child> children_;
    std::vector<node_id> touched_;
    double cutoff_;  ///< for estimates under a Lagrangian bound
    Cost plain_cutoff_;
    Cost most_spent_;  ///< the value that a state may have at the gate
    bool own_bound_;
};

}  // namespace megaroute::detail
