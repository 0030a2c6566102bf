#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/layers/layer_writer.hpp>
#include <megaroute/detail/layers/sweep_plan.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The Bellman step: from the states of one set to the states of every set with one more task. One per worker.
template <class Cost>
class expander {
public:
    expander(const instance<Cost>& job, const step_costs<Cost>& steps, const sweep_plan<Cost>& plan,
             const record_format& format, layer_writer& out)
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
          estimates_(plan.bound != nullptr ? net_.nodes() : 0),
          cutoff_(estimates_are_bounds(job, plan) ? cutoff_for(plan.to_beat) : infinite<double>),
          monotone_(plan.estimate && (job.goal == objective::bottleneck || job.offers.nonnegative)),
          own_bound_(plan.estimate && job.offers.own_bound && job.goal == objective::sum && at_.forward) {
        std::ranges::copy(task_set::all(net_.tasks()).view().words(), all_.begin());
        if (plan.bound != nullptr && is_finite(cutoff_)) cutoff_ += 3 * plan.bound->slack(cutoff_);
    }

    /// Takes up a set. It returns what is pending at its states; in a backward sweep that includes their own tasks.
    pending_set& load(const word* key) {
        word* const pending = at_.pending.change();
        for (std::size_t w = 0; w < format_.set_words; ++w) pending[w] = at_.forward ? all_[w] & ~key[w] : key[w];
        for (std::size_t w = 0; w < format_.key_words; ++w) key_[w] = key[w];
        return at_.pending;
    }

    /// Expands the loaded set, which has `size` tasks and whose states have the indices from `first_index` on.
    /// Returns the number of (state, ready node) pairs.
    std::size_t expand(std::span<const word* const> states, std::uint32_t first_index, std::size_t size) {
        const std::size_t ready_nodes = find_ready();
        if (plan_.bound != nullptr) {
            expand_within_bound(states, first_index, size);
        } else {
            expand_all(states, first_index);
        }
        return states.size() * ready_nodes;
    }

private:
    /// A task that is picked blocks all beyond it, and every ready task gets picked. The cost is thus about one row
    /// per ready task, not one per task.
    std::size_t find_ready() {
        const std::size_t words = format_.set_words;
        word* __restrict const ready = ready_.data();
        for (std::size_t w = 0; w < words; ++w) ready[w] = all_[w] & ~key_[w];
        const auto block = [&](const task_set_view beyond) {
            for (std::size_t w = 0; w < words; ++w) ready[w] &= ~beyond.words()[w];
        };
        if (at_.forward) {
            for (std::size_t w = 0; w < words; ++w) {
                for (word left = ready[w]; left != 0; left &= (left - 1) & ready[w]) {
                    block(plan_.order->successors(w * 64 + std::countr_zero(left)));
                }
            }
        } else {
            for (std::size_t w = words; w-- > 0;) {
                for (word left = ready[w]; left != 0; left &= ready[w]) {
                    const std::size_t bit = 63 - std::countl_zero(left);
                    left ^= word{1} << bit;
                    block(plan_.order->predecessors(w * 64 + bit));
                }
            }
        }
        std::size_t nodes = 0;
        std::size_t count = 0;
        for (std::size_t w = 0; w < words; ++w) {
            for (word left = ready[w]; left != 0; left &= left - 1) {
                const auto j = static_cast<std::uint32_t>(w * 64 + std::countr_zero(left));
                at_.ready[count++] = j;
                nodes += net_.node_count(j);
            }
        }
        at_.ready_count = count;
        return nodes;
    }

    void expand_all(std::span<const word* const> states, std::uint32_t first_index) {
        const record_format format = format_;
        at_.sources = states.size();
        for (std::size_t s = 0; s < states.size(); ++s) {
            at_.nodes[s] = format.link_of(states[s]).node;
            at_.values[s] = format.value<Cost>(states[s]);
        }
        steps_.relax(at_);
        for (const auto j : at_.ready_tasks()) {
            flip_bit(key_.data(), j);
            const word hash = hash_words(key_.data(), format.key_words);
            for (node_id y = net_.first_node(j), last = net_.first_node(j + 1); y < last; ++y) {
                const Cost value = at_.best[y];
                if (!is_finite(value)) continue;
                double estimate = 0;
                if (format.has_estimate()) {
                    estimate = plain_estimate(y, value);
                    if (estimate >= cutoff_ || (monotone_ && value >= plan_.to_beat)) continue;
                }
                out_.write(key_.data(), hash, value, {y, first_index + static_cast<std::uint32_t>(at_.from[y])}, estimate);
            }
            flip_bit(key_.data(), j);
        }
    }

    /// The value, plus the caller's bound if there is one, rounded down.
    double plain_estimate(node_id y, Cost value) {
        const double rest = own_bound_ ? own_bound(y) : 0;
        const auto so_far = static_cast<double>(value);
        return is_finite(rest) ? so_far + rest - 1e-12 * (std::abs(so_far) + std::abs(rest)) : infinite<double>;
    }

    double own_bound(node_id y) {
        double least = infinite<double>;
        for (const point_id exit : net_.exits(y)) {
            job_.limits.check();
            const double departure = to_real(job_.leave(y, exit, at_.pending.view()));
            flip_bit(at_.pending.change(), net_.task_of(y));
            const double rest = std::max(-1e300, job_.costs.lower_bound(exit, at_.pending.view()));
            flip_bit(at_.pending.change(), net_.task_of(y));
            least = std::min(least, departure + rest);
        }
        return least;
    }

    /// Follows each state's arcs in order of reduced cost, and prices a step only when its state can still live.
    void expand_within_bound(std::span<const word* const> states, std::uint32_t first_index, std::size_t size) {
        const lagrangian_bound& bound = *plan_.bound;
        const bool forward = at_.forward;
        const std::size_t pending = forward ? net_.tasks() - size - 1 : size;  // after the new states
        const double* const ahead_before = bound.ahead(forward, forward ? pending + 1 : pending - 1);
        const double* const ahead = bound.ahead(forward, pending);
        const double least_ahead = bound.least_ahead(forward, pending);
        const double ceiling = out_.ceiling();
        const double limit = std::min(cutoff_, ceiling + 2 * bound.slack(ceiling));
        const double reach = plan_.opposite != nullptr ? plan_.opposite->reach(pending) : -infinite<double>;
        const word tag = format_.tagged() ? key_.back() : 0;
        const auto shut_out = [&](node_id y, double estimate) {
            return estimate - bound.through(pending, y) + reach >= cutoff_ &&
                   !plan_.opposite->holds(pending, perimeter::fingerprint(net_, at_.pending.words(), y, tag));
        };

        touched_.clear();
        for (std::size_t s = 0; s < states.size(); ++s) {
            const node_id x = format_.link_of(states[s]).node;
            const double behind = format_.estimate(states[s]) - ahead_before[x];
            const double room = limit - behind;
            for (const auto& arc : bound.arcs(forward, x)) {
                if (arc.cost + least_ahead >= room) break;
                const node_id y = arc.other;
                if (!test_bit(ready_.data(), arc.other_task) || arc.cost + ahead[y] >= room) continue;
                const double at_least = behind + arc.cost + ahead[y];
                const bool seen = is_finite(at_.best[y]);
                if (seen ? at_least > estimates_[y] + 2 * bound.slack(at_least) : shut_out(y, at_least - bound.slack(at_least))) continue;
                const node_id tail = forward ? x : y;
                const node_id head = forward ? y : x;
                const Cost cost = steps_.step(tail, head, at_.pending);
                const Cost value = add(format_.value<Cost>(states[s]), cost);
                if (value >= at_.best[y]) continue;
                if (!seen) touched_.push_back(y);
                at_.best[y] = value;
                at_.from[y] = static_cast<std::int64_t>(s);
                estimates_[y] = behind + bound.reduced(static_cast<double>(cost), tail, head, at_.pending.words()) + ahead[y];
            }
        }
        for (const node_id y : touched_) {
            const Cost value = std::exchange(at_.best[y], infinite<Cost>);
            if (estimates_[y] >= limit || shut_out(y, estimates_[y])) continue;
            if (own_bound_ && plain_estimate(y, value) >= cutoff_) continue;
            flip_bit(key_.data(), net_.task_of(y));
            out_.write(key_.data(), hash_words(key_.data(), format_.key_words), value,
                       {y, first_index + static_cast<std::uint32_t>(at_.from[y])}, estimates_[y]);
            flip_bit(key_.data(), net_.task_of(y));
        }
    }

    const instance<Cost>& job_;
    const network& net_;
    const step_costs<Cost>& steps_;
    const sweep_plan<Cost>& plan_;
    record_format format_;
    layer_writer& out_;
    front<Cost> at_;
    std::vector<word> all_;
    std::vector<word> ready_;  ///< one word longer, so that the "task" of a start reads as not ready
    std::vector<word> key_;
    std::vector<double> estimates_;
    std::vector<node_id> touched_;
    double cutoff_;
    bool monotone_;
    bool own_bound_;
};

}  // namespace megaroute::detail
