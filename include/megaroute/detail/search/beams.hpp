#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/bounds/bound_tuner.hpp>
#include <megaroute/detail/costs/step_tables.hpp>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/search/incumbent.hpp>
#include <megaroute/detail/search/windows.hpp>
#include <memory>

namespace megaroute::detail {

/// Sweeps that prune by the best route so far, with the bound that guides them. Beams alternate in direction, and
/// each leaves a perimeter for the next.
///
/// On the rough table all of this solves a slightly different problem. Its routes are good candidates, but its values
/// and bounds say nothing about the real one, and never reach the incumbent.
template <class Cost, bool Tables>
class beam_series {
public:
    beam_series(const instance<Cost>& job, step_tables<Cost, Tables>& tables, fidelity kind, team& ranks,
                std::span<const node_id> starts, incumbent<Cost>& best)
        : job_(job), tables_(tables), kind_(kind), ranks_(ranks), starts_(starts), best_(best) {}

    [[nodiscard]] bool has_bound() const noexcept { return bound_ != nullptr; }
    [[nodiscard]] bool out_of_memory() const noexcept { return out_of_memory_; }
    /// Whether a wider beam can still do any good.
    [[nodiscard]] bool can_widen() const noexcept { return !out_of_memory_ && !exhausted_; }
    [[nodiscard]] std::size_t width() const noexcept { return width_; }

    /// Whether there is a bound to tune, and time to complete its table.
    [[nodiscard]] bool can_tune() {
        if (tuned_out_ || job_.goal != objective::sum || tables_.table(kind_) == nullptr) return false;
        const auto threads = static_cast<double>(ranks_.sum(worker_count()));
        return has_bound() ||
               tables_.work_to_complete(kind_) <= 0.25e9 * threads * ranks_.least(job_.limits.time_left());
    }

    /// The work of the next tune().
    [[nodiscard]] double tuning_work() const noexcept {
        double work = has_bound() ? 0 : tables_.work_to_complete(kind_);
        if constexpr (Tables) work += bound_tuner<Cost>::work_per_step(job_) * static_cast<double>(steps_);
        return work;
    }
    /// The work of the narrowest beam without a bound.
    [[nodiscard]] double least_work() const noexcept {
        return static_cast<double>(job_.net.tasks() * job_.net.nodes()) *
               (tables_.matrix() != nullptr ? steps() : tables_.direct()).pair_work();
    }

    /// The share of the gap that the last tuning closed, and the share that beams have closed since.
    [[nodiscard]] double tuning_gain() const noexcept { return tuning_gain_; }
    [[nodiscard]] double beam_gain() const noexcept {
        return has_bound() && exact() ? gain_to(best_.lower_bound()) : 0;
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune() {
        if constexpr (Tables) {
            step_table<Cost>& table = *tables_.table(kind_);
            std::unique_ptr<lagrangian_bound> bound;
            const bool fitted = ranks_.fits([&] {
                if (!tuner_) {
                    job_.limits.enter("tables");
                    table.complete(ranks_);
                    job_.limits.spend(table.work_to_complete());
                    tuner_ = std::make_shared<bound_tuner<Cost>>(job_, table, ranks_, starts_);
                }
                job_.limits.enter("bound");
                catch_up();
                tuner_->tune(steps_, to_real(to_beat_), cutoff_for(to_beat_));
                bound = tuner_->finish(cutoff_for(to_beat_));
            });
            steps_ *= 3;
            tuned_out_ = !fitted || steps_ > 20'000;
            if (tuned_out_) tuner_.reset();
            if (fitted && has_bound()) tuning_gain_ = gain_to(bound->root());
            if (!fitted || (has_bound() && bound->root() <= bound_->root())) return;
            bound_ = std::move(bound);
            perimeter_.reset();
            if (exact()) best_.raise_bound(bound_->root());
        }
    }

    void widen() {
        run(width_);
        width_ = std::min(width_ * (width_ < 1000 ? 4 : 2), std::size_t{1} << 40);
    }

    void run(std::size_t width) {
        job_.limits.enter("beam");
        catch_up();
        auto rim = has_bound() ? std::make_unique<perimeter>(job_.net.tasks()) : nullptr;
        sweep_plan<Cost> plan = plan_for(job_.order, width, forward_);
        plan.opposite = perimeter_.get();
        plan.leave = rim.get();
        sweep_outcome<Cost> found;
        out_of_memory_ = !ranks_.fits([&] { found = sweep<Cost>(job_, steps(), ranks_, plan).run(); });
        perimeter_ = out_of_memory_ ? nullptr : std::move(rim);
        if (out_of_memory_) return;
        take(found);
        hand_over();
        if (exact()) best_.raise_bound(found.dropped_bound);
        exhausted_ = found.complete;
        forward_ = !forward_;
    }

    /// Re-optimises random windows of the best route for about `work`. Every rank does the same. Without a bound the
    /// windows are small enough to be solved exactly; with one, a narrow beam makes more of a large window.
    void sweep_windows(double work, random_source& random) {
        job_.limits.enter("windows");
        catch_up();
        const std::size_t tasks = job_.net.tasks();
        std::ignore = ranks_.fits([&] {
            team alone;
            for (const double end = job_.limits.work() + work; job_.limits.work() < end && !route_.empty();) {
                const std::size_t size = std::min(tasks, has_bound() ? 8 + random.below(40) : 4 + random.below(5));
                const std::size_t centre = random.below(tasks);
                const std::size_t first = std::min(centre - std::min(centre, size / 2), tasks - size);
                const precedence_graph order = window_order(job_.net, job_.order, route_, first, size);
                const sweep_plan<Cost> plan = plan_for(order, 1000, random.chance(0.5));
                take(sweep<Cost>(job_, steps(), alone, plan).run());
            }
        });
        hand_over();
        best_.share(ranks_);
    }

private:
    [[nodiscard]] bool exact() const noexcept { return kind_ == fidelity::exact; }
    [[nodiscard]] const step_costs<Cost>& steps() const noexcept { return tables_.steps(kind_); }

    [[nodiscard]] double gain_to(double value) const noexcept {
        const double gain = (value - bound_->root()) / (to_real(to_beat_) - bound_->root());
        return gain > 0 ? gain : 0;
    }

    /// Adopts the incumbent, if it is better by this table's prices.
    void catch_up() {
        if (exact()) to_beat_ = best_.to_beat();
        if (!best_.exists()) return;
        node_route route = best_.route();
        Cost value = to_beat_;
        if (!exact()) {
            pending_set pending(job_.net);
            value = job_.best_closing(route.back(), route.front()).cost;
            for (std::size_t k = job_.net.tasks(); k > 0; --k) {
                flip_bit(pending.change(), job_.net.task_of(route[k]));
                value = add(value, steps().step(route[k - 1], route[k], pending, infinite<double>));
            }
        }
        if (value > to_beat_) return;
        to_beat_ = value;
        route_ = std::move(route);
    }

    void take(const sweep_outcome<Cost>& found) {
        if (found.value >= to_beat_) return;
        to_beat_ = found.value;
        route_ = found.route;
        unoffered_ = !exact();
        if (exact()) best_.offer(found, steps().negative_reach());
    }

    /// Pricing a route in full is slow where the table is rough, so it happens once a turn.
    void hand_over() {
        if (std::exchange(unoffered_, false)) best_.offer(best_.realise(route_));
    }

    [[nodiscard]] sweep_plan<Cost> plan_for(const precedence_graph& order, std::size_t width, bool forward) const {
        // A caller's own bound looks ahead only.
        return {.way = forward || (job_.offers.own_bound && !has_bound()) ? direction::forward : direction::backward,
                .order = &order,
                .starts = starts_,
                .estimate = true,
                .width = width,
                .to_beat = to_beat_,
                .bound = bound_.get()};
    }

    const instance<Cost>& job_;
    step_tables<Cost, Tables>& tables_;
    fidelity kind_;
    team& ranks_;
    std::span<const node_id> starts_;
    incumbent<Cost>& best_;
    node_route route_;
    Cost to_beat_ = infinite<Cost>;
    std::shared_ptr<bound_tuner<Cost>> tuner_;
    std::unique_ptr<lagrangian_bound> bound_;
    std::unique_ptr<perimeter> perimeter_;
    std::size_t steps_ = std::clamp<std::size_t>(10 * job_.net.nodes(), 30, 600);
    std::size_t width_ = 16;
    /// A guess until the second tuning. Static costs have the larger gaps and converge more slowly.
    double tuning_gain_ = job_.offers.is_static ? 0.15 : 0.04;
    bool forward_ = true;
    bool unoffered_ = false;
    bool tuned_out_ = false;
    bool out_of_memory_ = false;
    bool exhausted_ = false;
};

}  // namespace megaroute::detail
