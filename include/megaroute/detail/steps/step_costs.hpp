#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <megaroute/detail/steps/arc_costs.hpp>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// A forward sweep grows the set of finished tasks; a backward sweep grows the set of pending ones.
enum class direction { forward, backward };

/// Returns the length of a row of terms: the number of tasks, padded to whole SIMD vectors.
[[nodiscard]] inline std::size_t term_width(const network& net) noexcept {
    return round_up(net.tasks(), simd::padding<float>);
}

/// A pending set as bits and, on demand, in the forms that the kernels read.
class pending_set {
public:
    explicit pending_set(const network& net) : words_(net.set_words()), list_(net.tasks()), width_(term_width(net)) {}

    /// Returns the bits for writing, and marks the other forms as out of date.
    [[nodiscard]] word* change() noexcept {
        listed_ = spread_ = false;
        return words_.data();
    }
    [[nodiscard]] const word* words() const noexcept { return words_.data(); }
    [[nodiscard]] task_set_view view() const noexcept { return task_set_view(words_); }
    [[nodiscard]] task_list list() noexcept {
        if (!std::exchange(listed_, true)) {
            std::uint32_t* next = list_.data();
            for (const task u : view()) *next++ = static_cast<std::uint32_t>(u);
            size_ = static_cast<std::size_t>(next - list_.data());
        }
        return {list_.data(), size_};
    }
    /// Returns the set as a row for simd::linear_value, with member_mark for each member and zero elsewhere. All calls
    /// on one pending_set must use the same cost type.
    template <class Cost>
    [[nodiscard]] const Cost* members() {
        auto& row = std::get<std::vector<Cost>>(members_);
        if (!std::exchange(spread_, true)) {
            row.assign(width_, 0);
            for (const auto u : list()) row[u] = simd::member_mark<Cost>;
        }
        return row.data();
    }

private:
    std::vector<word> words_;
    std::vector<std::uint32_t> list_;
    std::tuple<std::vector<double>, std::vector<std::int64_t>> members_;
    std::size_t width_;
    std::size_t size_ = 0;
    bool listed_ = false;
    bool spread_ = false;
};

/// The input and the output of step_costs::relax(). The input is the states of one set, called the sources, and the
/// ready tasks. The output is the best value at each node of those tasks. Each worker has its own.
template <class Cost>
struct expansion {
    MEGAROUTE_DETAIL_COLD expansion(const network& net, direction way)
        : forward(way == direction::forward),
          pending(net),
          nodes(net.nodes()),
          values(net.nodes()),
          ready(net.tasks()),
          best(net.nodes() + 2 * simd::padding<Cost>, infinite<Cost>),
          from(best.size()),
          rows(net.nodes()) {}

    [[nodiscard]] task_list ready_tasks() const noexcept { return {ready.data(), ready_count}; }

    /// Counts calls of the model, and checks for a stop after every few. The model may be slow, and the time limit
    /// still holds.
    void count_calls(run_control& control, std::size_t calls) {
        unchecked_calls += calls;
        if (unchecked_calls < calls_between_checks) return;
        unchecked_calls = 0;
        control.check();
    }
    static constexpr std::size_t calls_between_checks = 32;

    bool forward;
    pending_set pending;  ///< the tasks that are pending during the step

    std::size_t sources = 0;     ///< the number of sources
    std::vector<node_id> nodes;  ///< by source; a sweep has them in rising order
    std::vector<Cost> values;    ///< by source
    std::size_t ready_count = 0;
    std::vector<std::uint32_t> ready;  ///< the tasks that may join the set

    std::vector<Cost> best;          ///< by node, for the nodes of the ready tasks
    std::vector<std::int64_t> from;  ///< by node: a source that gives `best`; a tie is broken the same way on every run

    std::vector<const Cost*> rows;    ///< scratch
    std::size_t unchecked_calls = 0;  ///< calls of the model since the last check for a stop
};

/// Returns the value of a linear cost when each task counts half. `linear` is `width` terms and then the base. If one
/// linear cost beats another for every pending set, it also has the smaller midpoint.
template <class Cost>
[[nodiscard]] double midpoint(const Cost* linear, std::size_t width) noexcept {
    Cost sums[8] = {};
    for (std::size_t first = 0; first < width; first += 8) {
        for (std::size_t u = 0; u < 8; ++u) sums[u] += linear[first + u];
    }
    double total = 0;
    for (const Cost sum : sums) total += static_cast<double>(sum);
    return to_real(linear[width]) + total / 2;
}

/// Returns the magnitude of the sum of the negative terms.
template <class Cost>
[[nodiscard]] double negative_part(const Cost* terms, std::size_t count) noexcept {
    double sum = 0;
    for (std::size_t u = 0; u < count; ++u) sum -= static_cast<double>(std::min(terms[u], Cost{0}));
    return sum;
}

/// Throws cost_overflow if the integer terms of a step add up so far that a total could overflow, which they can even
/// if each is in range. The limit is that of four costs: a step holds three, and a fourth where the exit's part of
/// separable work is the difference of two.
template <class Cost>
void check_term_range(const Cost* terms, const network& net, Cost base) {
    if constexpr (std::integral<Cost>) {
        Cost least = base;
        Cost most = base;
        for (std::size_t u = 0; u < net.tasks(); ++u) (terms[u] < 0 ? least : most) += terms[u];
        if (std::max(-least, most) >= 4 * cost_limit<Cost>(net.model_tasks())) {
            throw cost_overflow("the terms of a step add up to a cost so large that a total could overflow");
        }
    }
}

/// Prices steps for the sweeps. step_tables picks the implementation that suits the model.
template <class Cost>
class step_costs {
public:
    explicit step_costs(const priced_job<Cost>& job) : job_(job) {}
    step_costs(const step_costs&) = delete;
    step_costs& operator=(const step_costs&) = delete;
    virtual ~step_costs() = default;

    /// Returns the cost of the step from x to y, or perhaps infinity if that is `give_up` or more. Requires that y can
    /// follow x.
    [[nodiscard]] virtual Cost step(node_id x, node_id y, pending_set& pending, double give_up) const = 0;
    /// Returns the effort of pricing one pair of nodes.
    [[nodiscard]] virtual double pair_effort() const noexcept = 0;

    /// Sets `best` and `from` for every node of every ready task.
    virtual void relax(expansion<Cost>& at) const {
        const network& net = job_.net;
        for (const auto j : at.ready_tasks()) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                job_.control.check();
                at.best[y] = infinite<Cost>;
                for (std::size_t s = 0; s < at.sources; ++s) {
                    const node_id x = at.nodes[s];
                    const Cost cost = step(at.forward ? x : y, at.forward ? y : x, at.pending,
                                           useless_from(at.best[y], at.values[s]));
                    offer(at, y, combine(job_.goal, at.values[s], cost), s);
                }
            }
        }
    }

    /// Whether steps come from terms, and so carry the error of the law that the model declared.
    [[nodiscard]] virtual bool from_terms() const noexcept { return false; }

protected:
    /// Returns the cost from which a step cannot take `value` below `best`, whatever the rounding.
    [[nodiscard]] double useless_from(Cost best, Cost value) const noexcept {
        const double target = to_real(best);
        const double spent = job_.goal == objective::sum ? static_cast<double>(value) : 0;
        return target - spent + rounding_error(4, std::abs(target) + std::abs(spent));
    }

    static void offer(expansion<Cost>& at, node_id y, Cost value, std::size_t source) noexcept {
        if (value < at.best[y]) {
            at.best[y] = value;
            at.from[y] = static_cast<std::int64_t>(source);
        }
    }

    const priced_job<Cost>& job_;
};

/// Steps of a static or additive model, which the Lagrangian bound can take apart.
template <class Cost>
class step_table : public step_costs<Cost> {
public:
    using step_costs<Cost>::step_costs;

    /// Makes linear_costs() available for every arc.
    virtual void complete(team& ranks) = 0;
    [[nodiscard]] virtual bool is_complete() const noexcept { return true; }
    /// Returns the effort of complete(), or infinity if the table would not fit in memory.
    [[nodiscard]] virtual double effort_to_complete() const noexcept { return 0; }
    /// Returns the linear costs of the step from x to y, or none if it is forbidden. Requires that y can follow x.
    [[nodiscard]] virtual arc_costs<Cost> linear_costs(node_id x, node_id y) const = 0;
    [[nodiscard]] virtual bool has_terms() const noexcept { return true; }
    /// Whether any arc may have more than one linear cost.
    [[nodiscard]] virtual bool has_many_costs() const noexcept { return false; }
    /// The mean number of linear costs of an arc, once complete.
    [[nodiscard]] virtual double costs_per_arc() const noexcept { return 1; }
};

}  // namespace megaroute::detail
