#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/moves/float_costs.hpp>
#include <megaroute/detail/moves/move_pricing.hpp>
#include <megaroute/detail/moves/step_energy.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Prices any costs by walking along the route. A move changes the pending set of every step between its cuts, so all
/// of those steps are priced again: through one linear cost per arc for an additive model, and otherwise by the model's
/// functions.
///
/// A plain model may only be asked about steps that a complete route could take. So in a partial route, a removed task
/// counts as pending for as long as any of its predecessors is, or the rest of its group.
template <class Cost>
class walk_pricing final : public move_pricing {
public:
    static constexpr pricing_traits own_traits{.breadth = 5,
                                               .leniency = 0.3,
                                               .quick = false,
                                               .by_lengths = false,
                                               .keeps_rises = false,
                                               .most_removed = 14,
                                               .effort_per_operation = 1};

    /// `linear_costs` is null for a plain model.
    MEGAROUTE_DETAIL_COLD walk_pricing(subroute& route, arc_lengths& lengths, const priced_job<Cost>& job,
                                       const float_costs<Cost>* linear_costs, step_energy energy)
        : move_pricing(own_traits, route, lengths),
          job_(job),
          linear_costs_(linear_costs),
          energy_(energy),
          width_(term_width(job.net)),
          words_(job.net.set_words()),
          closes_sets_(linear_costs == nullptr && lengths.graph().has_pairs),
          memory_(job.control.memory, 2 * (route.end() + 1) * words_ * sizeof(word)),
          slot_(job.net.tasks() + 2),
          set_(words_),
          other_set_(words_),
          costs_with_joining_(route.end() + 1),
          carried_(costs_with_joining_.size()) {
        now_.steps.resize(route.end() + 1);
        now_.sets.resize(now_.steps.size() * words_);
        for (std::size_t k = 0; k <= route.end(); ++k) slot_[route.task_at(k)] = static_cast<std::uint32_t>(k);
        for (task u = 0; u < job.net.tasks(); ++u) {
            if (route.position(u) >= static_cast<std::int32_t>(route.end())) flip_bit(set_at(route.end()), u);
        }
        refresh(1, route.end());
        for (const priced_step& step : now_.steps) scale_ += is_finite(step.cost) ? std::abs(step.cost) : 0;
        scale_ = scale_ > 0 ? scale_ : 1;
        if (!energy.bottleneck) energy_.penalty = 100 * scale_;
        // Linear costs are kept in single precision.
        noise = energy.bottleneck ? 1e-5 : (linear_costs != nullptr ? 2e-7 : 1e-12) * scale_;
    }

    [[nodiscard]] double value() override {
        double total = 0;
        for (std::size_t k = 1; k <= route_.end(); ++k) total += energy_(step_at(k).cost);
        route_.operations += 2 * static_cast<double>(route_.end());
        return total + penalty_for(spent());
    }
    [[nodiscard]] double worst() override {
        double most = -infinite<double>;
        for (std::size_t k = 1; k <= route_.end(); ++k) most = std::max(most, step_at(k).cost);
        return most;
    }

    [[nodiscard]] double rise(const route_move& move, double /*junctions*/) override {
        std::copy_n(set_at(move.first), words_, other_set_.data());
        double change = 0;
        node_id from = route_.node(move.first - 1);
        for (std::size_t k = move.first; k <= move.last; ++k) {
            const std::size_t old = move.origin(k);
            const node_id to = route_.node_after(move, k);
            const float* const linear =
                from == route_.node(old - 1) && to == route_.node(old) ? step_at(old).linear : nullptr;
            // An arc that the move keeps has gained or lost the other piece as pending tasks. If that piece is short,
            // adding its terms one by one is quicker than a masked sum.
            const bool gains = old >= move.middle;
            const std::size_t first = gains ? move.first : move.middle;
            const std::size_t last = gains ? move.middle : move.last;
            double cost = step_at(old).cost;
            if (linear != nullptr && k < move.last && last - first < 4 + width_ / 16) {
                for (std::size_t other = first; other < last; ++other)
                    cost += (gains ? 1.0 : -1.0) * linear[route_.task_at(other)];
                route_.operations += 8 + 2 * static_cast<double>(last - first);
            } else {
                cost = linear != nullptr ? sum(linear, other_set_.data()) : price(from, to, other_set_.data()).cost;
            }
            change += energy_(cost) - energy_(step_at(k).cost);
            if (k < move.last) flip_bit(other_set_.data(), graph_.task_of[to]);
            from = to;
        }
        return change;
    }

    [[nodiscard]] double step(node_id x, node_id y, std::size_t k) override {
        return energy_(x == route_.node(k - 1) && y == route_.node(k) ? step_at(k).cost : price(x, y, set_at(k)).cost);
    }
    [[nodiscard]] double cost_at(node_id y, std::size_t k) override {
        return step(route_.node(k - 1), y, k) + step(y, route_.node(k + 1), k + 1);
    }

    /// Steps are slow to price here, so the lengths choose the node for each position, and only that node is priced.
    void price_insertions(task j, std::span<const node_id> nodes, std::span<insertion> choices) override {
        std::size_t last = 0;
        for (const insertion& choice : choices) last = std::max(last, choice.after);
        price_with_pending(j, last);
        const std::optional<std::size_t> counted = counted_steps();
        const double spent_before = spent();
        for (insertion& choice : choices) {
            const std::size_t k = choice.after;
            const node_id from = route_.node(k);
            const node_id to = route_.node(k + 1);
            choose_node(choice, nodes, [&](node_id y) { return nodes.size() == 1 ? 0 : d_(from, y) + d_(y, to); });
            choice.rise = carried_[k] - energy_(step_at(k + 1).cost);
            choice.rise += energy_(price(from, choice.node, set_with_joining(k + 1)).cost);
            choice.rise += energy_(price(choice.node, to, set_at(k + 1)).cost);
            if (counted) choice.rise += penalty_for(spent_before + (k < *counted ? choice.rise : carried_[*counted]));
        }
    }

    void before_removal(std::span<const std::size_t> positions) override {
        gone_.clear();
        for (const std::size_t k : positions) gone_.push_back(route_.task_at(k));
        gaps_.clear();
        for (std::size_t m = 0; m < positions.size(); ++m) gaps_.push_back(positions[m] - m);
    }
    void after_removal() override {
        missing_ = gone_.size();
        if (linear_costs_ == nullptr) return refresh(1, gaps_.back());
        // Each step before a removed task loses that task's term. A step across a gap is new, and is priced afresh.
        for (std::size_t k = 1, next = 0; k <= gaps_.back(); ++k) {
            const bool at_gap = gaps_[next] == k;
            while (next < gaps_.size() && gaps_[next] <= k) ++next;
            priced_step& known = step_at(k);
            for (std::size_t m = next; m < gone_.size(); ++m) {
                flip_bit(set_at(k), gone_[m]);
                if (known.linear != nullptr) known.cost -= known.linear[gone_[m]];
            }
            if (at_gap || known.linear == nullptr) known = price(route_.node(k - 1), route_.node(k), set_at(k));
        }
        route_.operations += 3 * static_cast<double>(gaps_.back() * gone_.size());
    }
    void after_insertion(std::size_t k, double /*rise*/) override {
        for (std::size_t m = 1; m < k; ++m) {
            step_at(m).cost = costs_with_joining_[m];
            join(set_at(m), joining_);
        }
        route_.operations += 4 * static_cast<double>(k);
        --missing_;
        refresh(k, k + 1);
    }
    void after_change(std::size_t first, std::size_t last, double /*rise*/) override {
        refresh(std::max<std::size_t>(first, 1), std::min(last, route_.end()));
    }

    void save() override {
        // Adding terms and taking them off again piles up rounding errors, so the steps are priced afresh at times.
        if (linear_costs_ != nullptr && ++saves_ % 64 == 0) refresh(1, route_.end());
        saved_ = now_;
    }
    void restore() override {
        now_ = saved_;
        route_.operations += static_cast<double>(now_.sets.size()) / 2;
    }

private:
    struct priced_step {
        double cost = 0;
        const float* linear = nullptr;  ///< the linear cost of the arc, if it has one
    };
    /// The cost and the pending set of each step. They are stored by the slot of the task that the step leads to, so
    /// that they need not move when positions shift.
    struct state {
        std::vector<priced_step> steps;
        std::vector<word> sets;
    };

    [[nodiscard]] priced_step& step_at(std::size_t k) noexcept { return now_.steps[slot_[route_.task_at(k)]]; }
    [[nodiscard]] word* set_at(std::size_t k) noexcept { return &now_.sets[slot_[route_.task_at(k)] * words_]; }

    /// Prices the steps up to position `last` as they would be while removed task j is pending too.
    void price_with_pending(task j, std::size_t last) {
        joining_ = j;
        for (std::size_t k = 1; k <= last; ++k) {
            const priced_step& known = step_at(k);
            if (known.linear != nullptr) {
                costs_with_joining_[k] = known.cost + known.linear[j];
            } else {
                costs_with_joining_[k] = test_bit(set_at(k), j)
                                             ? known.cost
                                             : price(route_.node(k - 1), route_.node(k), set_with_joining(k)).cost;
            }
            carried_[k] = carried_[k - 1] + energy_(costs_with_joining_[k]) - energy_(known.cost);
        }
        route_.operations += 6 * static_cast<double>(last);
    }

    /// Returns the number of steps that count against the route limit, or nothing if there is no limit.
    [[nodiscard]] std::optional<std::size_t> counted_steps() const noexcept {
        const task end = job_.resources.counted_until;
        if (!job_.resources.has_route_limit() || !route_.holds(end)) return std::nullopt;
        return static_cast<std::size_t>(route_.position(end));
    }
    /// Returns the cost that counts against the route limit, or zero if there is no limit.
    [[nodiscard]] double spent() {
        double total = 0;
        for (std::size_t k = counted_steps().value_or(0); k > 0; --k) {
            total += energy_(step_at(k).cost);
            route_.operations += 2;
        }
        return total;
    }
    /// Returns the penalty for passing the route limit. It is meant to outweigh any skip cost, and to stay below the
    /// penalty of a forbidden step.
    [[nodiscard]] double penalty_for(double spent) const noexcept {
        const double over = job_.resources.violation(spent);
        return over > 0 ? 2 * scale_ + over : 0;
    }

    void add_successors(word* set, task j) const noexcept {
        if (job_.order.direct_successors(j).empty()) return;
        const auto later = job_.order.successors(j).words();
        for (std::size_t w = 0; w < words_; ++w) set[w] |= later[w];
    }
    void join(word* set, task j) const noexcept {
        set[j / 64] |= word{1} << (j % 64);
        if (closes_sets_) add_successors(set, j);
    }
    /// Returns the pending set of the step into position k, with the task that is being put back added to it.
    [[nodiscard]] const word* set_with_joining(std::size_t k) noexcept {
        std::copy_n(set_at(k), words_, other_set_.data());
        join(other_set_.data(), joining_);
        return other_set_.data();
    }

    /// Recomputes the pending sets and the costs of the steps into positions `first` to `last`, both included.
    void refresh(std::size_t first, std::size_t last) {
        for (std::size_t k = last; k >= first; --k) {
            if (k < route_.end()) {
                std::copy_n(set_at(k + 1), words_, set_at(k));
                join(set_at(k), route_.task_at(k));
            }
            step_at(k) = price(route_.node(k - 1), route_.node(k), set_at(k));
        }
    }

    [[nodiscard]] double sum(const float* linear, const word* set) {
        route_.operations += 25 + static_cast<double>(width_) / 5;
        return linear[width_] + simd::call<simd::masked_sum<false>>(linear, linear, set, width_);
    }

    /// Prices the step from x to y. A step that the graph rules out arises only in a partial route, and adds no energy.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE priced_step price(node_id x, node_id y, const word* set) {
        if (!graph_.is_arc(graph_.task_of[x], graph_.task_of[y])) return {energy_.bottleneck ? energy_.least : 0};
        if (const float* const linear =
                linear_costs_ != nullptr && !graph_.is_end(y) ? linear_costs_->find(x, y) : nullptr)
            return {sum(linear, set), linear};
        const network& net = job_.net;
        job_.control.check_overdue();
        route_.operations +=
            20 + job_.call_effort() *
                     static_cast<double>(std::min(
                         few_door_pairs, net.exits(x).size() * (graph_.is_end(y) ? 1 : net.entries(y).size()))) *
                     (job_.offers.has_work ? 1 : 0.5);
        if (graph_.is_end(y)) return {to_real(job_.best_closing(x, graph_.home_of(y)).cost)};
        if (linear_costs_ == nullptr && !job_.order.groups().empty()) {
            const step_sets possible(job_.order, net.task_of(x), net.task_of(y));
            route_.operations += 20 + static_cast<double>(net.tasks());
            return {to_real(job_.good_passage(x, y, possible.nearest(task_set_view({set, words_}))).cost)};
        }
        // In a partial route the set may lack removed tasks that are always pending after x, so they are added.
        if (missing_ > 0 && (closes_sets_ || net.is_start(x))) {
            std::copy_n(set, words_, set_.data());
            net.is_start(x) ? void(std::ranges::copy(all_.view().words(), set_.begin()))
                            : add_successors(set_.data(), net.task_of(x));
            set = set_.data();
        }
        return {to_real(job_.good_passage(x, y, task_set_view({set, words_})).cost)};
    }

    const priced_job<Cost>& job_;
    const float_costs<Cost>* linear_costs_;
    step_energy energy_;
    std::size_t width_;
    std::size_t words_;
    bool closes_sets_;  ///< whether a pending set must hold the successors of each of its members
    reservation memory_;
    task_set all_ = task_set::all(job_.net.tasks());
    std::vector<std::uint32_t> slot_;  ///< by task: its position when the pricing was made
    state now_;
    state saved_;
    std::vector<word> set_;        ///< scratch
    std::vector<word> other_set_;  ///< scratch
    /// By position: the cost of the step into it while `joining_` is pending too.
    std::vector<double> costs_with_joining_;
    std::vector<double> carried_;      ///< by position: the energy that `joining_` adds to all steps up to there
    std::vector<std::uint32_t> gone_;  ///< the tasks of the last removal
    std::vector<std::size_t> gaps_;    ///< for each of those, the position just after its gap once all are removed
    task joining_ = 0;                 ///< the task that is being put back
    std::size_t missing_ = 0;          ///< how many removed tasks are not back yet
    std::size_t saves_ = 0;
    double scale_ = 0;  ///< the sum of the magnitudes of the steps at the beginning
};

}  // namespace megaroute::detail
