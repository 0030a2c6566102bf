#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/layers/history.hpp>
#include <megaroute/detail/layers/label_transition.hpp>
#include <megaroute/detail/layers/layer_writer.hpp>
#include <megaroute/detail/layers/sweep_plan.hpp>
#include <megaroute/detail/layers/transition.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The Bellman step, from the states of one set to the states of every set with one more task. order_rules says which
/// tasks may join the set, and the transition finds the best way to each of their nodes. The expander prunes the new
/// states by their estimates, and writes those that are left. Each worker has its own.
template <class Cost>
class expander {
public:
    MEGAROUTE_DETAIL_COLD expander(const priced_job<Cost>& job, const step_costs<Cost>& steps,
                                   const sweep_plan<Cost>& plan, const record_format& format, layer_writer& out,
                                   double leeway)
        : job_(job),
          net_(job.net),
          steps_(steps),
          plan_(plan),
          format_(format),
          out_(out),
          rules_(job.net, job.order),
          step_(job, steps, plan.way, leeway),
          all_(format.set_words),
          ready_(format.set_words + 1),
          key_(format.key_words),
          indices_(net_.nodes()),
          limits_(plan.bound != nullptr ? net_.nodes() : 0, unset),
          sifted_(limits_.size() + 1),
          estimates_(net_.nodes()),
          children_(net_.nodes()),
          cutoff_(estimates_are_bounds(job, plan) ? real_cutoff_for(plan.to_beat) : infinite<double>),
          plain_cutoff_(estimates_are_bounds(job, plan) ? cutoff_for(plan.to_beat) : infinite<Cost>),
          forward_(plan.way == direction::forward),
          own_bound_(plan.estimate && job.offers.own_bound && job.goal == objective::sum && forward_) {
        for (task j = 0; j < net_.tasks(); ++j) flip_bit(all_.data(), j);
        if (plan.bound != nullptr) rules_.precedence.begin_sweep(forward_);
        if (plan.bound != nullptr) cutoff_ += plan.bound->margin(cutoff_);
    }

    /// Prepares to read the layer whose sets have `size` tasks. The links of its states go to `links`, unless that is
    /// null.
    void open(const layer_formats& formats, std::size_t size, history* links) noexcept {
        if (std::exchange(links_, links) != links) cursor_ = {};
        format_ = formats.of(size);
        // The words that this layer's records do not store are filled in here. load() overwrites the others.
        for (std::size_t w = 0; w < format_.set_words; ++w) key_[w] = formats.is_full(size, w) ? all_[w] : 0;
    }

    /// Returns the start that the loaded states left, if the tour is closed and has several starts, and otherwise 0.
    [[nodiscard]] word tag() const noexcept { return format_.tagged ? key_.back() : 0; }

    /// Loads the states of one set, and returns the tasks that are pending at them. In a backward sweep, those include
    /// the states' own tasks.
    pending_set& load(std::span<const word* const> states) {
        word* const key = key_.data();
        for (std::size_t w = 0; w < format_.key_words; ++w) key[format_.skipped + w] = states.front()[w];
        word* const pending = step_.pending().change();
        for (std::size_t w = 0; w < format_.set_words; ++w) {
            ready_[w] = all_[w] & ~key[w];
            pending[w] = forward_ ? ready_[w] : key[w];
        }
        states_ = states;
        if (states.size() > indices_.size()) indices_.resize(states.size());  // A node may have several labels.
        for (std::size_t s = 0; s < states.size(); ++s) indices_[s] = unrecorded;
        return step_.pending();
    }

    /// Enters one of the loaded states in the history, unless it is there already, and returns its index. With a
    /// resource, the history holds node * resources::choices + choice in place of the node.
    std::uint32_t index_of(std::size_t s) {
        if (links_ == nullptr || indices_[s] != unrecorded) return indices_[s];
        link origin = format_.link_of(states_[s]);
        if (format_.label_words > 0) origin.node = origin.node * job_.resources.choices + format_.choice_of(states_[s]);
        return indices_[s] = links_->append(cursor_, origin);
    }

    /// Expands the loaded set, which has `size` tasks. Returns the number of steps that it priced, or zero under a
    /// bound, where effort is counted by states. With a resource it returns the number of steps that it could take.
    std::size_t expand(std::size_t size) {
        const task latest = net_.task_of(format_.link_of(states_.front()).node);
        rules_.keep_ready({key_.data(), format_.set_words, latest, forward_}, ready_.data());
        if (format_.label_words > 0) return job_.costs.parts.expand_labels(*this, size);
        if (plan_.bound == nullptr) return expand_all();
        expand_within_bound(size);
        return 0;
    }

    /// The rest of expand() for a job with a resource. Only optional_parts names it, so that other jobs do not compile
    /// it.
    std::size_t expand_labels(std::size_t size) {
        if (!labels_) labels_ = std::make_unique<label_transition<Cost>>(job_, steps_, plan_.by_clock);
        labels_->load(format_, states_, step_.pending(),
                      format_.tagged ? static_cast<node_id>(tag()) : plan_.starts.front());
        std::size_t choices = 0;
        for (const task j : task_set_view({ready_.data(), format_.set_words})) {
            for (node_id y = net_.first_node(j); y < net_.first_node(j + 1); ++y) {
                choices += net_.entries(y).size();
                if (plan_.bound == nullptr && labels_->outlook.aim_at(y)) reach_with_labels(y);
            }
        }
        if (plan_.bound != nullptr) reach_with_labels_within_bound(net_.tasks() - size - 1);
        return states_.size() * choices * job_.costs.resource->ways;
    }

private:
    static constexpr std::uint32_t unrecorded = ~std::uint32_t{0};
    static constexpr double unset = -infinite<double>;

    /// A new state. Its value and its estimate are found by its node.
    struct child {
        node_id node;
        std::uint32_t joins;   ///< the task of the node
        std::uint32_t source;  ///< the loaded state that it comes from
    };

    /// Prices the step from every loaded state to every node of every ready task, and returns the number of those
    /// steps.
    std::size_t expand_all() {
        const record_format format = format_;
        std::size_t nodes = 0;
        std::size_t children = 0;
        for (const auto j : step_.extend_all(format, states_, ready_.data())) {
            for (node_id y = net_.first_node(j), last = net_.first_node(j + 1); y < last; ++y, ++nodes) {
                if (!step_.reaches(y) || (format.has_estimate && !passes_plain_estimate(y))) continue;
                children_[children++] = {y, j, step_.source_of(y)};
            }
        }
        write(children);
        return states_.size() * nodes;
    }

    /// Stores the estimate of the new state at y, and returns whether it could still beat `to_beat` and enter the beam.
    bool passes_plain_estimate(node_id y) {
        const Cost estimate = plain_estimate(y);
        estimates_[y] = real_below(estimate);
        return is_finite(estimate) && estimate < plain_cutoff_ && estimates_[y] < out_.ceiling();
    }

    /// Returns the value of the new state at y, plus the model's own lower bound if it has one.
    Cost plain_estimate(node_id y) {
        if (!own_bound_) return step_.values()[y];
        constexpr Cost lowest = -4 * cost_limit<Cost>(0);  // below every total, yet safe to add to one
        pending_set& pending = step_.pending();
        Cost least = infinite<Cost>;
        for (const point_id exit : net_.exits(y)) {
            job_.control.check();
            const Cost so_far = add(step_.values()[y], job_.leave(y, exit, pending.view()));
            flip_bit(pending.change(), net_.task_of(y));
            const Cost rest = job_.costs.lower_bound(exit, pending.view()).value();
            flip_bit(pending.change(), net_.task_of(y));
            least = std::min(least, add(so_far, std::max(lowest, rest)));
        }
        return least;
    }

    /// Follows the arcs of each state in order of reduced cost, and prices a step only if the new state could survive.
    void expand_within_bound(std::size_t size) {
        const auto states = states_;
        const lagrangian_bound& bound = *plan_.bound;
        const bool forward = forward_;
        const word* const tasks = step_.pending().words();
        // The numbers of tasks that come after the new states, and after the loaded ones.
        const std::size_t pending = forward ? net_.tasks() - size - 1 : size;
        const std::size_t before = forward ? pending + 1 : pending - 1;
        const double* const ahead_before = bound.ahead(forward, before);
        const double* const ahead = bound.ahead(forward, pending);
        const auto [after_arc, least_after] = bound.after_arcs(forward, pending);
        // The opposite sweep knows more about the rest of a route. That counts against the cutoff, but not in the beam.
        const auto [known_after, least_known] =
            plan_.opposite != nullptr ? plan_.opposite->after_arcs(pending) : std::pair(after_arc, least_after);

        const double ceiling = out_.ceiling();
        const double limit = std::min(cutoff_, ceiling + bound.margin(ceiling));
        const double reach = plan_.opposite != nullptr ? plan_.opposite->reach(pending) : -infinite<double>;
        // Returns the estimate that the new state at y must stay under. If the opposite sweep did not hold that state,
        // the rest of its route is known to be dear, so the limit is lower; see perimeter.hpp.
        const auto limit_for = [&](node_id y) {
            const double if_held = std::min(limit, cutoff_ - (known_after[y] - after_arc[y]));
            const double unless_held = std::max(cutoff_ - reach + bound.through(pending, y), -1e305);
            const bool is_lower = unless_held < if_held;
            return is_lower && !plan_.opposite->holds(pending, perimeter::fingerprint(net_, tasks, y, tag()))
                       ? unless_held
                       : if_held;
        };

        touched_.clear();
        for (std::size_t s = 0; s < states.size(); ++s) {
            const node_id x = format_.link_of(states[s]).node;
            // `behind` is the reduced cost of the way to this state, and `room` is what the rest of the route may add.
            const double behind = format_.estimate(states[s]) - ahead_before[x];
            const double room = limit - behind;
            const double known_room = cutoff_ - behind;
            const double dearest = std::min(room - least_after, known_room - least_known);
            // The arcs are sifted first, without a branch, since whether one passes cannot be predicted.
            const lagrangian_bound::arc** const sifted = sifted_.data();
            const word* const ready = ready_.data();
            std::size_t count = 0;
            for (const auto& arc : bound.arcs(forward, before, x)) {
                if (arc.cost >= dearest) break;
                sifted[count] = &arc;
                count += std::size_t{test_bit(ready, arc.other_task)} &
                         std::size_t{arc.cost + after_arc[arc.other] < room} &
                         std::size_t{arc.cost + known_after[arc.other] < known_room};
            }
            for (const auto* const passed : std::span(sifted, count)) {
                const lagrangian_bound::arc& arc = *passed;
                const node_id y = arc.other;
                if (limits_[y] == unset) {
                    limits_[y] = limit_for(y);
                    estimates_[y] = infinite<double>;
                    touched_.push_back(y);
                }
                // The margin keeps rounding from making the choice of a parent depend on the limit.
                const double to_beat = std::min(limits_[y], estimates_[y]);
                const double allowance = to_beat + bound.margin(to_beat) - behind;
                if (arc.cost + after_arc[y] >= allowance) continue;

                const double reduction =
                    bound.reduction(forward ? x : y, forward ? y : x, tasks, std::max(before, pending));
                const auto cost =
                    step_.extend(s, format_.value<Cost>(states[s]), x, y, allowance - ahead[y] - reduction);
                if (cost) estimates_[y] = behind + (static_cast<double>(*cost) + reduction) + ahead[y];
            }
        }

        std::size_t children = 0;
        for (const node_id y : touched_) {
            if (estimates_[y] >= std::exchange(limits_[y], unset) || !step_.reaches(y)) continue;
            if (own_bound_ && plain_estimate(y) >= plain_cutoff_) continue;
            children_[children++] = {y, net_.task_of(y), step_.source_of(y)};
        }
        write(children);
        for (const node_id y : touched_) step_.forget(y);
    }

    /// Extends every loaded label to node y. The outlook must be aimed at it.
    void reach_with_labels(node_id y) {
        const clock_outlook& outlook = labels_->outlook;
        const double ceiling = out_.ceiling();
        for (const auto& from : labels_->stops()) {
            if (!outlook.has_arc_from(from.node)) continue;
            labels_->extend(from, y, step_.pending(), infinite<double>, [&](const departure<Cost>& source, Cost step) {
                return label_estimate(combine(job_.goal, source.value, step), outlook.leave(from.node, source.time),
                                      ceiling);
            });
        }
        write_labels(y);
    }

    /// Returns the estimate of a new label without a Lagrangian bound, or infinity if the label cannot survive. It is
    /// the label's value, unless there is a clock bound.
    [[nodiscard]] double label_estimate(Cost value, double leave, double ceiling) const noexcept {
        if (!labels_->outlook.is_in_time(leave)) return infinite<double>;
        if (plan_.by_clock == nullptr)
            return value < plain_cutoff_ && real_below(value) < ceiling ? real_below(value) : infinite<double>;
        const double limit = std::min(cutoff_, ceiling);
        const double estimate = labels_->outlook.estimate(to_real(value), leave, limit);
        return estimate < limit ? estimate : infinite<double>;
    }

    /// Extends the loaded labels along the arcs on which their best could survive. `pending` tasks come after the new
    /// states. The bound leaves out what the resource adds, which is never negative.
    void reach_with_labels_within_bound(std::size_t pending) {
        const lagrangian_bound& bound = *plan_.bound;
        const double* const ahead_before = bound.ahead(true, pending + 1);
        const double* const ahead = bound.ahead(true, pending);
        const auto [after_arc, least_after] = bound.after_arcs(true, pending);
        // The margin keeps rounding from making the surviving labels depend on the limit.
        const double ceiling = out_.ceiling();
        const double limit = std::min(cutoff_, ceiling + bound.margin(ceiling));
        const double loose_limit = limit + bound.margin(limit);

        const auto& stops = labels_->stops();
        for (std::uint32_t k = 0; k < stops.size(); ++k) {
            const node_id x = stops[k].node;
            const double room = loose_limit - (stops[k].labels.front().estimate - ahead_before[x]);
            for (const auto& arc : bound.arcs(true, pending + 1, x)) {
                if (arc.cost + least_after >= room) break;
                const node_id y = arc.other;
                if (!test_bit(ready_.data(), arc.other_task) || arc.cost + after_arc[y] >= room) continue;
                const double reduction = bound.reduction(x, y, step_.pending().words(), pending + 1);
                if (is_finite(ahead[y])) labels_->note({y, k, reduction + ahead[y] - ahead_before[x]});
            }
        }
        const auto open = labels_->noted_steps();
        clock_outlook& outlook = labels_->outlook;
        bool is_open = false;
        for (std::size_t k = 0; k < open.size(); ++k) {
            if (k == 0 || open[k].to != open[k - 1].to) is_open = outlook.aim_at(open[k].to);
            if (!is_open) continue;
            const auto& from = stops[open[k].from];
            const double shift = open[k].shift;
            labels_->extend(from, open[k].to, step_.pending(), loose_limit - from.labels.front().estimate - shift,
                            [&](const departure<Cost>& source, Cost step) {
                                const double estimate = source.estimate + (static_cast<double>(step) + shift);
                                const bool is_in_time = outlook.is_in_time(outlook.leave(from.node, source.time));
                                return estimate < limit && is_in_time ? estimate : infinite<double>;
                            });
            if (k + 1 == open.size() || open[k + 1].to != open[k].to) write_labels(open[k].to);
        }
    }

    /// Writes a state for each label that has reached y and that no other dominates.
    void write_labels(node_id y) {
        label_front<Cost>& front = labels_->front;
        auto arrivals = front.settle(y);
        while (!arrivals.empty() && !step_.allows(y, arrivals.back().value))
            arrivals = arrivals.first(arrivals.size() - 1);
        if (labels_->outlook.reads_time() && !arrivals.empty()) arrivals = judge_by_clock(arrivals);
        out_.write(arrivals.size(), [&](std::size_t k, const record_format& format, word* record) {
            const arrival<Cost>& at = arrivals[k];
            format.write(record, key_.data(), at.value, {y, index_of(at.source)}, at.estimate);
            format.write_label(record, front.label_of(at), at.choice, k);
            format.add_task(record, net_.task_of(y));
        });
        front.clear();
    }

    /// Judges new labels again by their own times, which may be later than the time_graph foresaw, and returns those
    /// that survive. They are in order of estimate, so that the ranks of those that pass a beam cutoff do not depend on
    /// which others were dropped early.
    [[nodiscard]] std::span<arrival<Cost>> judge_by_clock(std::span<arrival<Cost>> arrivals) const {
        const double ceiling = out_.ceiling();
        std::size_t kept = 0;
        for (arrival<Cost> next : arrivals) {
            const double leave = job_.costs.resource->time_of(labels_->front.label_of(next));
            if (plan_.bound == nullptr) next.estimate = label_estimate(next.value, leave, ceiling);
            if (!is_finite(next.estimate) || !labels_->outlook.is_in_time(leave)) continue;
            std::size_t at = kept++;
            for (; at > 0 && plan_.by_clock != nullptr && arrivals[at - 1].estimate > next.estimate; --at)
                arrivals[at] = arrivals[at - 1];
            arrivals[at] = next;
        }
        return arrivals.first(kept);
    }

    /// Writes the first `count` children, and enters their parents in the history.
    void write(std::size_t count) {
        const std::span<const child> children(children_.data(), count);
        std::uint32_t* const indices = indices_.data();
        if (links_ != nullptr && count > 0) {
            // A zero marks a state as a parent, and append_marked() replaces it by the state's index in the history.
            for (const child& c : children) indices[c.source] = 0;
            links_->append_marked(cursor_, format_, states_, indices);
        }
        out_.write(count, [children, indices, key = key_.data(), values = step_.values(),
                           estimates = estimates_.data()](std::size_t k, const record_format& format, word* record) {
            const child c = children[k];
            format.write(record, key, values[c.node], {c.node, indices[c.source]}, estimates[c.node]);
            format.add_task(record, c.joins);
        });
    }

    const priced_job<Cost>& job_;
    const network& net_;
    const step_costs<Cost>& steps_;
    const sweep_plan<Cost>& plan_;
    record_format format_;
    layer_writer& out_;
    order_rules rules_;
    transition<Cost> step_;
    std::unique_ptr<label_transition<Cost>> labels_;  ///< null until expand_labels() needs it

    std::vector<word> all_;    ///< the set of all tasks
    std::vector<word> ready_;  ///< one word longer than a set, so that the "task" of a start reads as not ready
    std::vector<word> key_;    ///< the whole key of the loaded set
    std::span<const word* const> states_;
    std::vector<std::uint32_t> indices_;  ///< by state: its index in the history
    history* links_ = nullptr;
    history::cursor cursor_;

    std::vector<double> limits_;  ///< by node: the estimate that its new state has to stay under
    std::vector<const lagrangian_bound::arc*> sifted_;
    std::vector<double> estimates_;  ///< by node
    std::vector<child> children_;
    std::vector<node_id> touched_;  ///< the nodes whose limit has been set for the loaded set
    double cutoff_;                 ///< a state whose estimate under a Lagrangian bound reaches this is dropped
    Cost plain_cutoff_;             ///< the same for plain_estimate()
    bool forward_;
    bool own_bound_;
};

}  // namespace megaroute::detail
