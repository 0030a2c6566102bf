#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/costs/step_costs.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <vector>

namespace megaroute::detail {

/// The stretches [first, middle) and [middle, last) of a route change places, each perhaps reversed. Either may be
/// empty. The task that ends up at `renoded` takes the node `node`.
struct route_move {
    static constexpr std::size_t nowhere = ~std::size_t{0};

    std::size_t first = 0;
    std::size_t middle = 0;
    std::size_t last = 0;
    bool reverse_early = false;
    bool reverse_late = false;
    std::size_t renoded = nowhere;
    node_id node = 0;

    /// Where the task that ends up at k comes from.
    [[nodiscard]] std::size_t origin(std::size_t k) const noexcept {
        if (k < first || k >= last) return k;
        const std::size_t late = last - middle;
        if (k - first < late) return reverse_late ? last - 1 - (k - first) : middle + (k - first);
        return reverse_early ? middle - 1 - (k - first - late) : k - late;
    }
};

/// A route under costs that depend on the pending set. A move changes that set for every step between its ends, so
/// all of them are priced again: through the model, or through one line per arc where `lines` gives any.
template <class Cost>
class priced_route {
public:
    using line_source = function_ref<const float*(node_id, node_id)>;

    priced_route(const priced_job<Cost>& job, const step_costs<Cost>& steps, const line_source* lines, node_route route)
        : job_(job),
          steps_(steps),
          source_(lines),
          tasks_(job.net.tasks()),
          width_(term_width(job.net)),
          nodes_(std::move(route)),
          position_(tasks_ + 1),
          costs_(tasks_ + 2),
          lines_(tasks_ + 2),
          sets_(job.control.memory, tasks_ + 2, job.net.set_words()),
          pending_(job.net) {
        std::ranges::copy(task_set::all(tasks_).view().words(), sets_[1]);
        apply({1, 1, tasks_ + 1});
        for (const double cost : costs_) scale_ += std::isfinite(cost) ? std::abs(cost) : 0;
        scale_ = scale_ > 0 ? scale_ / static_cast<double>(tasks_) : 1;
    }

    [[nodiscard]] const node_route& nodes() const noexcept { return nodes_; }
    [[nodiscard]] std::size_t position(task j) const noexcept { return position_[j]; }
    [[nodiscard]] std::uint32_t task_at(std::size_t k) const noexcept { return job_.net.task_of(nodes_[k]); }
    /// The size of a typical step.
    [[nodiscard]] double scale() const noexcept { return scale_; }

    /// The objective, with a penalty for each forbidden step. A bottleneck is kept as the mark to get under.
    [[nodiscard]] double value() {
        double total = neutral<double>(job_.goal);
        for (std::size_t k = 1; k < costs_.size(); ++k) total = combine(job_.goal, total, finite(costs_[k]));
        mark_ = std::min(mark_, total);
        effort += static_cast<double>(tasks_);
        return total;
    }

    /// How much the move would raise the energy: the sum itself, or how far steps stand above a bottleneck's mark.
    [[nodiscard]] double rise(const route_move& move) {
        double change = 0;
        walk(move, true,
             [&](std::size_t k, node_id, double cost, const float*) { change += energy(cost) - energy(costs_[k]); });
        return change;
    }

    void apply(const route_move& move) {
        changed_.clear();
        walk(move, false, [&](std::size_t k, node_id node, double cost, const float* line) {
            changed_.push_back(node);
            costs_[k] = cost;
            lines_[k] = line;
            std::copy_n(pending_.words(), sets_.columns(), sets_[k]);
        });
        if (move.renoded == 0) nodes_[0] = move.node;
        for (std::size_t k = move.first; k < move.last; ++k) {
            nodes_[k] = changed_[k - move.first];
            position_[task_at(k)] = k;
        }
    }

    double effort = 0;

private:
    [[nodiscard]] double finite(double cost) const noexcept {
        return is_finite(cost) ? cost : 1e3 * scale_ * static_cast<double>(tasks_);
    }
    [[nodiscard]] double energy(double cost) const noexcept {
        if (job_.goal == objective::sum) return finite(cost);
        return finite(cost) < mark_ ? 0.01 * cost : 0.01 * mark_ + 0.2 * scale_ + finite(cost) - mark_;
    }

    /// Calls visit(k, node, cost, line) for each step that the move changes. Shortcuts read the old steps, so `visit`
    /// must then leave them alone.
    template <class Visit>
    void walk(const route_move& move, bool shortcuts, Visit visit) {
        const auto node_at = [&](std::size_t k) { return k == move.renoded ? move.node : nodes_[move.origin(k)]; };
        std::copy_n(sets_[move.first], sets_.columns(), pending_.change());
        node_id from = node_at(move.first - 1);
        for (std::size_t k = move.first; k <= std::min(move.last, tasks_); ++k) {
            const std::size_t old = move.origin(k);
            const node_id to = node_at(k);
            const bool same_arc = shortcuts && from == nodes_[old - 1] && to == nodes_[old];
            const float* line = same_arc ? lines_[old] : nullptr;
            if (line == nullptr && source_ != nullptr) line = (*source_)(from, to);
            // An arc that stays has gained or lost the other stretch. A few tasks are quicker to look up than to mask.
            const bool gains = old >= move.middle;
            const std::size_t first = gains ? move.first : move.middle;
            const std::size_t last = gains ? move.middle : move.last;
            if (same_arc && line != nullptr && k < move.last && last - first < 4 + width_ / 16) {
                double terms = 0;
                for (std::size_t other = first; other < last; ++other) terms += line[task_at(other)];
                effort += 8 + 2 * static_cast<double>(last - first);
                visit(k, to, costs_[old] + (gains ? terms : -terms), line);
            } else {
                visit(k, to, price(from, to, line), line);
            }
            flip_bit(pending_.change(), job_.net.task_of(to));
            from = to;
        }
        if (move.last > tasks_ || move.renoded == 0) {
            std::fill_n(pending_.change(), sets_.columns(), 0);
            visit(tasks_ + 1, 0, to_real(job_.best_closing(node_at(tasks_), node_at(0)).cost), nullptr);
        }
    }

    double price(node_id from, node_id to, const float* line) {
        if (line == nullptr) {
            effort += 20 + steps_.pair_work();
            return to_real(steps_.step(from, to, pending_, infinite<double>));
        }
        effort += 25 + static_cast<double>(width_) / 6;
        return line[width_] + simd::call<simd::masked_sum<false>>(line, line, pending_.words(), width_);
    }

    const priced_job<Cost>& job_;
    const step_costs<Cost>& steps_;
    const line_source* source_;
    std::size_t tasks_;
    std::size_t width_;
    node_route nodes_;
    std::vector<std::size_t> position_;
    std::vector<double> costs_;        ///< of the step into each position, and of closing
    std::vector<const float*> lines_;  ///< likewise
    grid<word> sets_;                  ///< pending during each step
    pending_set pending_;
    std::vector<node_id> changed_;
    double scale_ = 0;
    double mark_ = infinite<double>;
};

}  // namespace megaroute::detail
