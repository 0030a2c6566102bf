#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/stand_ins/load_weights.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <memory>
#include <numeric>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// A simple form that the steps of a plain model have in every sample. Wherever a step is allowed, it costs a static
/// length, perhaps times a curve of the load. The search can then price moves without the model, and need only ask it
/// whether they are allowed. Sampling may miss something, so the form proves nothing.
struct step_form {
    /// Calls the model. It leaves out any work that is the same for every step into y.
    std::function<double(node_id x, node_id y, task_set_view pending)> cost;
    std::optional<load_weights> weights{};  ///< absent if the pending set does not change the cost of an allowed step
    bool gated = false;                     ///< whether some steps are allowed under some pending sets only
    /// By task: a pending set that allows a step into it, if one was found where the extreme sets did not. Else empty.
    std::vector<task_set> allowing_sets{};

    /// Returns the static length of the step from x to y, or infinity if none of a few pending sets allows the step.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double length(const job_outline& job, node_id x, node_id y) const {
        const task j = job.net.task_of(y);
        const step_sets possible(job.order, job.net.task_of(x), j);
        const auto length_under = [&](const task_set& pending) {
            return cost(x, y, pending) / (weights ? weights->factor(weights->of(pending)) : 1);
        };
        double found = length_under(possible.most());
        if (gated && !is_finite(found)) found = length_under(possible.least());
        if (gated && !is_finite(found) && !allowing_sets[j].empty())
            found = length_under(resembling(possible, allowing_sets[j]));
        return found;
    }

private:
    /// Returns a possible set with many members of `wanted` and, if it can, with its size, since rules often count.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static task_set resembling(const step_sets& possible, const task_set& wanted) {
        const std::size_t size = wanted.size();
        const task_set most = possible.most();
        task_set tasks = possible.least();
        for (const task_set* const candidates : {&wanted, &most}) {
            for (const task u : *candidates) {
                if (tasks.contains(u) || !most.contains(u)) continue;
                task_set more = tasks;
                possible.add(u, more);
                if (more.size() <= size) tasks = more;
                if (more.size() == size) return tasks;
            }
        }
        return tasks;
    }
};

/// Looks for a step_form. It takes random arcs, and prices each under a chain of pending sets that grows from the least
/// possible one to the largest.
class form_probe {
public:
    /// Whether the search could use a form for this job. A form knows nothing of groups, skips or a limit.
    [[nodiscard]] static bool suits(const job_outline& job) noexcept {
        return !job.offers.additive && job.goal == objective::sum && job.net.tasks() > 2 &&
               job.order.groups().empty() && job.net.skips().empty() && !job.resources.has_route_limit();
    }
    /// Estimates the most effort that find() takes.
    [[nodiscard]] static double most_effort(const job_outline& job) noexcept {
        return (3 * arcs + 2 * most_weighings + chains_for_sets) * static_cast<double>(job.net.tasks()) *
               step_effort(job);
    }
    /// Estimates the effort of one call of step_form::cost.
    [[nodiscard]] static double step_effort(const job_outline& job) noexcept {
        const double doors = static_cast<double>(job.net.points()) / static_cast<double>(job.net.nodes());
        return job.call_effort() * std::min<double>(doors * doors, few_door_pairs) * (job.offers.has_work ? 1 : 0.5);
    }

    /// Requires suits(job).
    template <class Cost>
    MEGAROUTE_DETAIL_COLD explicit form_probe(const priced_job<Cost>& job) : job_(job), shuffled_(job.net.tasks()) {
        std::iota(shuffled_.begin(), shuffled_.end(), task{0});
        form_.cost = [&job, travel_alone = job.offers.static_work && job.net.single_doors()](node_id x, node_id y,
                                                                                             task_set_view pending) {
            job.control.check_overdue();
            return to_real(travel_alone ? job.costs.leg(job.net.exits(x)[0], job.net.entries(y)[0], pending)
                                        : job.good_passage(x, y, pending).cost);
        };
    }

    /// Returns the form, or null if the model has none or does not seem to depend on the pending set at all.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::unique_ptr<step_form> find() && {
        const bool fits = costs_vary() ? fit_curve() : form_.gated;
        if (fits && form_.gated) find_allowing_sets();
        job_.control.spend(calls_ * step_effort(job_));
        return fits ? std::move(owned_) : nullptr;
    }

private:
    static constexpr std::size_t arcs = 24;              ///< for costs_vary(), and for each curve
    static constexpr std::size_t most_weighings = 12;    ///< the most arcs that find_weights() takes
    static constexpr std::size_t chains_for_sets = 100;  ///< find_allowing_sets() makes the calls of this many chains
    static constexpr double tolerance = 0.05;            ///< the most that curve_fit::misfit() may be

    static constexpr double exact = 1e-4;  ///< a smaller misfit is only rounding

    struct arc {
        task from;
        task to;
    };
    /// Takes a pending set that allows an arc, and the cost. It returns whether the chain should go on.
    using visitor = function_ref<bool(const task_set&, double)>;

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE double cost(arc step, task_set_view pending) {
        job_.control.check();
        calls_ += 1;
        return form_.cost(job_.net.first_node(step.from), job_.net.first_node(step.to), pending);
    }

    /// Returns the cheapest of a few arcs into task j, or nothing if no random task can come right before j. Good
    /// routes are made of short arcs, on which a cost that does not grow with the length shows most.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<arc> arc_into(task j, std::size_t candidates) {
        std::optional<arc> best;
        double least = infinite<double>;
        for (std::size_t tries = 0; tries < shuffled_.size() && candidates > 0; ++tries) {
            const arc step{random_.below(shuffled_.size()), j};
            if (!can_follow(job_.order, step.from, j)) continue;
            --candidates;
            const double found = cost(step, step_sets(job_.order, step.from, j).least());
            if (!best || found < least) best = step;
            least = std::min(least, found);
        }
        return best;
    }
    [[nodiscard]] std::optional<arc> any_arc() {
        return arc_into(random_.below(shuffled_.size()), 1 + random_.below(shuffled_.size() / 4 + 1));
    }

    /// Adds tasks to the least set of an arc in random order, and visits each set that allows the arc. Half of the
    /// chains leave out the tasks that would forbid it, because under a capacity few random sets allow anything.
    MEGAROUTE_DETAIL_COLD void follow_chain(std::optional<arc> step, visitor visit) {
        if (!step) return;
        const step_sets possible(job_.order, step->from, step->to);
        const task_set most = possible.most();
        const bool cautious = random_.chance(0.5);
        task_set pending = possible.least();
        const double first = cost(*step, pending);
        bool allowed = is_finite(first);
        if (allowed && !visit(pending, first)) return;
        for (std::size_t left = shuffled_.size(); left > 0; --left) {
            std::swap(shuffled_[random_.below(left)], shuffled_[left - 1]);
            const task u = shuffled_[left - 1];
            if (pending.contains(u) || !most.contains(u)) continue;
            task_set more = pending;
            possible.add(u, more);
            const double found = cost(*step, more);
            form_.gated = form_.gated || allowed != is_finite(found);
            if (cautious && allowed && !is_finite(found)) continue;
            pending = more;
            allowed = is_finite(found);
            if (allowed && !visit(pending, found)) return;
        }
    }

    /// Returns whether the pending set changes the cost of any sampled step that is allowed.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool costs_vary() {
        bool varies = false;
        for (std::size_t count = 0; count < arcs && !varies; ++count) {
            std::optional<double> first;
            follow_chain(any_arc(), [&](const task_set&, double found) {
                first = first.value_or(found);
                varies = std::abs(found - *first) > 1e-6 * std::abs(found);
                return !varies;
            });
        }
        return varies;
    }

    /// Returns what each task adds to the cost of an arc under a set of about `size` tasks, or infinity where that
    /// cannot be seen. Under a large set a curve is nearly straight over one weight, so these rises are in proportion
    /// to the weights.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<double> rises(arc step, std::size_t size) {
        task_set base;
        follow_chain(step, [&](const task_set& pending, double) {
            base = pending;
            return base.size() < size;
        });
        std::vector<double> found(shuffled_.size(), infinite<double>);
        const step_sets possible(job_.order, step.from, step.to);
        task_set undecided = base.empty() ? base : possible.most();
        undecided.erase(possible.least());
        for (const task u : undecided) {
            task_set pending = base;
            possible.add(u, pending);
            pending.erase(job_.order.predecessors(u));
            const double with = cost(step, pending);
            pending.erase(u);
            const double without = cost(step, pending);
            if (is_finite(with) && is_finite(without)) found[u] = with - without;
        }
        return found;
    }

    /// Sets the weight of each task. The first arc sets the scale, and the others are scaled to it by least squares.
    MEGAROUTE_DETAIL_COLD void find_weights(std::vector<double>& weights) {
        const std::size_t tasks = shuffled_.size();
        task_set known(tasks);
        for (std::size_t count = 0; count < most_weighings && known.size() < tasks; ++count) {
            const std::optional<arc> step = arc_into(random_.below(tasks), 1);
            if (!step) continue;
            // A capacity may leave no room to weigh a task under a large set, so the later arcs take a small one.
            const std::vector<double> found = rises(*step, count < most_weighings / 2 ? 3 * tasks / 5 : 0);
            double product = 0;
            double square = 0;
            for (task u = 0; u < tasks; ++u) {
                if (!is_finite(found[u]) || !(known.empty() || known.contains(u))) continue;
                product += found[u] * weights[u];
                square += found[u] * found[u];
            }
            if (square == 0 || (product == 0 && !known.empty())) continue;
            const double scale = known.empty() ? 1 : product / square;
            for (task u = 0; u < tasks; ++u) {
                if (known.contains(u) || !is_finite(found[u])) continue;
                weights[u] = found[u] * scale;
                known.insert(u);
            }
        }
    }

    /// Fits weights and a curve, and returns whether they explain the costs of the sampled arcs. Equal weights are
    /// tried first: many costs depend on the position alone, and measured weights would only be near to equal.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD bool fit_curve() {
        load_weights& weights = form_.weights.emplace();
        weights.of_task = std::vector<double>(shuffled_.size() + 2);
        std::fill_n(weights.of_task.begin(), shuffled_.size(), 1.0);
        if (fit_curve_to(weights) < exact) return true;
        std::ranges::fill(weights.of_task, 0.0);
        find_weights(weights.of_task);
        return fit_curve_to(weights) < tolerance;
    }

    /// Sets the curve for the given weights, and returns its misfit.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double fit_curve_to(load_weights& weights) {
        double total = 0;
        for (const double weight : weights.of_task) total += std::abs(weight);
        curve_fit fit(0.25 * total / static_cast<double>(shuffled_.size()));
        std::vector<curve_fit::sample> samples;
        for (std::size_t count = 0; count < arcs; ++count) {
            samples.clear();
            follow_chain(any_arc(), [&](const task_set& pending, double found) {
                if (found > 0) samples.push_back({weights.of(pending), std::log(found)});
                return true;
            });
            if (!samples.empty()) fit.add(samples);
        }
        if (fit.misfit() < tolerance) weights.curve = fit.curve();
        return fit.misfit();
    }

    /// Fills `allowing_sets` for the tasks that need one, such as a task that must stand at a certain position.
    MEGAROUTE_DETAIL_COLD void find_allowing_sets() {
        const std::size_t tasks = shuffled_.size();
        const double last_call = calls_ + static_cast<double>(chains_for_sets * tasks);
        form_.allowing_sets = std::vector<task_set>(tasks);
        for (std::size_t turn = 0; turn < 4 * tasks && calls_ < last_call; ++turn) {
            task_set& wanted = form_.allowing_sets[turn % tasks];
            const std::optional<arc> step = wanted.empty() ? arc_into(turn % tasks, 1) : std::nullopt;
            if (!step || is_finite(cost(*step, possibly_pending(job_.order, step->from, step->to)))) continue;
            follow_chain(step, [&](const task_set& pending, double) {
                wanted = pending;
                return false;
            });
        }
    }

    const job_outline& job_;
    std::unique_ptr<step_form> owned_ = std::make_unique<step_form>();
    step_form& form_ = *owned_;
    random_source random_{0};
    std::vector<task> shuffled_;  ///< all tasks
    double calls_ = 0;
};

}  // namespace megaroute::detail
