#pragma once

#include <atomic>
#include <cstddef>
#include <megaroute/detail/job/network.hpp>
#include <vector>

namespace megaroute::detail {

/// Splits separable work into an entry's part and an exit's part, for a model that gives only the whole. With a
/// reference pair (a0, b0) of the task:
///
///     entry_work(a) = work(a, b0)        exit_work(b) = work(a0, b) - work(a0, b0)
///
/// The reference is a cheap pair, so that the difference loses few digits.
template <class Cost>
class split_source final : public forwarding_source<Cost> {
    using forwarding_source<Cost>::base_;

public:
    split_source(const cost_source<Cost>& base, const network& net, const precedence_graph& order)
        : forwarding_source<Cost>(base), net_(net), order_(order), references_(net.tasks()) {
        this->offers.separable = true;
        this->offers.missing_parts = false;
        this->offers.nonnegative = false;  // an exit may be cheaper than b0
    }

    void travel_to_each(point_id from, std::span<const point_id> to, task_set_view pending, Cost* out) const override {
        base_.travel_to_each(from, to, pending, out);
    }

    [[nodiscard]] Cost entry_work(task j, point_id entry, task_set_view pending) const override {
        const doors usual = reference(j);
        const Cost cost = base_.work(j, entry, usual.exit, pending);
        return is_finite(cost) && serves_as_reference(j, usual, pending)
                   ? cost
                   : base_.work(j, entry, allowed(j, pending).exit, pending);
    }
    [[nodiscard]] Cost exit_work(task j, point_id exit, task_set_view pending) const override {
        doors pair = reference(j);
        Cost both = base_.work(j, pair.entry, pair.exit, pending);
        if (!is_finite(both)) {
            pair = allowed(j, pending);
            both = base_.work(j, pair.entry, pair.exit, pending);
        }
        if (!is_finite(both)) return both;
        // `both` is subtracted, so the error model must count it as a negative cost.
        base_.notes().cost(-both);
        return base_.notes().cost(add(base_.work(j, pair.entry, exit, pending), -both));
    }

    void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const override {
        base_.work_terms(j, entry, reference(j).exit, tasks, out);
    }
    void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const override {
        const doors pair = reference(j);
        std::vector<Cost> both(net_.tasks());
        base_.work_terms(j, pair.entry, pair.exit, tasks, both.data());
        base_.work_terms(j, pair.entry, exit, tasks, out);
        double cancelled = 0;
        for (const auto u : tasks) {
            out[u] -= both[u];
            cancelled += std::abs(static_cast<double>(both[u]));
        }
        base_.notes().terms(tasks, out);
        base_.notes().cancelled_terms(cancelled);
    }

private:
    struct doors {
        point_id entry = 0;  ///< point 0 is a start, so zero stands for "not chosen yet"
        point_id exit = 0;
    };

    /// Whether the `usual` pair, from reference(), can serve under this pending set too. Only a model that is not
    /// additive can forbid a pair for some sets and allow it for others.
    [[nodiscard]] bool serves_as_reference(task j, doors usual, task_set_view pending) const {
        return base_.offers.additive || is_finite(base_.work(j, usual.entry, usual.exit, pending));
    }

    /// Returns the pair from reference() if it serves under `pending`, and otherwise the first pair that is allowed.
    [[nodiscard]] doors allowed(task j, task_set_view pending) const {
        const doors usual = reference(j);
        if (base_.offers.additive || serves_as_reference(j, usual, pending)) return usual;
        return first_allowed(j, pending);
    }

    [[nodiscard]] doors first_allowed(task j, task_set_view pending) const {
        const point_id first = net_.first_point(j);
        for (point_id a = first; a < net_.first_point(j + 1); ++a) {
            for (point_id b = first; b < net_.first_point(j + 1); ++b) {
                if (is_finite(base_.work(j, a, b, pending))) return {a, b};
            }
        }
        return {first, first};
    }

    /// Returns the reference pair of task j, which is chosen at first use. Starting from an allowed pair, it takes the
    /// entry and then the exit whose work is least in magnitude. Threads that race here choose the same pair.
    [[nodiscard]] doors reference(task j) const {
        auto pair = std::bit_cast<doors>(references_[j].load(std::memory_order_relaxed));
        if (pair.entry != 0) return pair;
        task_set pending(net_.tasks());
        add_with_successors(order_, j, pending);
        pair = first_allowed(j, pending);
        const auto size = [&](doors trial) {
            return std::abs(to_real(base_.work(j, trial.entry, trial.exit, pending)));
        };
        for (point_id doors::* const side : {&doors::entry, &doors::exit}) {
            double least = size(pair);
            doors trial = pair;
            for (trial.*side = net_.first_point(j); trial.*side < net_.first_point(j + 1); ++(trial.*side)) {
                if (const double other = size(trial); other < least) std::tie(least, pair) = std::pair(other, trial);
            }
        }
        references_[j].store(std::bit_cast<word>(pair), std::memory_order_relaxed);
        return pair;
    }

    const network& net_;
    const precedence_graph& order_;
    mutable std::vector<std::atomic<word>> references_;
};

}  // namespace megaroute::detail
