#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/detail/rules/order_rules.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <optional>
#include <tuple>
#include <vector>

namespace megaroute::detail {

/// Builds a route from one start by the greedy rule of Chentsov et al. (see docs/method.md): it always takes the step
/// with the least travel + work, and breaks ties by the lowest task and entry. Two shortcuts save time without changing
/// its choices. Work that is separable and additive is updated by one term per point as tasks finish. With nonnegative
/// costs, a step is given up as soon as a part of it is too dear.
template <class Cost>
class greedy_walk {
public:
    MEGAROUTE_DETAIL_COLD greedy_walk(const priced_job<Cost>& job, node_id start)
        : job_(job),
          net_(job.net),
          start_(start),
          pending_(task_set::all(net_.tasks())),
          entry_work_(net_.points()),
          exit_work_(net_.points()),
          terms_(term_width(net_)),
          priced_(net_.tasks()),
          listed_(pending_.begin(), pending_.end()),
          rules_(net_, job.order) {
        rules_.begin_route();
    }

    /// Returns nothing if the walk meets a dead end, or if the time left falls below `reserve` seconds. Once it has
    /// spent `allowance` of effort, it takes the remaining tasks in any order that the rules allow.
    [[nodiscard]] std::optional<solution> run(double reserve, double allowance) {
        solution plan{start_, {}};
        for (point_id here = start_; plan.visits.size() < net_.tasks();) {
            if (effort_spent() >= allowance) return finished_anyhow(std::move(plan));
            options_.clear();
            for (const task j : rules_.next_tasks()) list_options(j);
            const option best = options_.empty() ? option() : cheapest(here);
            if (!is_finite(best.cost) && rules_.may_end()) return ended_early(std::move(plan), here);
            if (!is_finite(best.cost) || job_.control.time_left() < reserve) return std::nullopt;
            const point_id first = net_.first_point(best.j);
            plan.visits.push_back({best.j, best.entry - first, best.exit - first});
            here = best.exit;
            finish(best.j);
        }
        return plan;
    }

    [[nodiscard]] double effort_spent() const noexcept {
        return calls_ * job_.call_effort() + job_.term_effort() * updates_;
    }

private:
    struct option {
        Cost cost = infinite<Cost>;
        std::uint32_t j = 0;
        point_id entry = 0;
        point_id exit = 0;

        auto operator<=>(const option&) const = default;
    };

    [[nodiscard]] MEGAROUTE_DETAIL_COLD solution finished_anyhow(solution plan) {
        while (plan.visits.size() < net_.tasks()) {
            plan.visits.push_back(first_visit(net_, rules_.next_tasks(1).front()));
            rules_.finish(plan.visits.back().task);
        }
        return plan;
    }

    /// Goes to the cheapest end, for a walk that has no other step left. The pending tasks are skipped.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD solution ended_early(solution plan, point_id here) {
        options_.clear();
        list_options(net_.end_task());
        const option best = cheapest(here);
        const std::size_t end = is_finite(best.cost) ? best.entry - net_.first_point(best.j) : 0;
        plan.visits.push_back({net_.end_task(), end, end});
        return plan;
    }

    /// Adds an option for each entry of task j, with the exit that makes its work cheapest. The cost leaves out travel.
    void list_options(task j) {
        job_.control.check();
        const node_id x = net_.first_node(j);
        const point_id first = net_.first_point(j);
        const std::size_t begin = options_.size();
        for (point_id a = first; a < net_.first_point(j + 1); ++a) {
            options_.push_back({infinite<Cost>, static_cast<std::uint32_t>(j), a, a});
        }
        const auto consider = [&](point_id entry, point_id exit, Cost cost) {
            option& best = options_[begin + entry - first];
            if (cost < best.cost) std::tie(best.cost, best.exit) = std::pair(cost, exit);
        };
        if (!net_.merged(x)) {
            for (node_id y = x; y < net_.first_node(j + 1); ++y) {
                job_.control.check();
                calls_ += static_cast<double>(net_.entries(y).size());
                for (const point_id a : net_.entries(y))
                    consider(a, net_.exits(y).front(), job_.arrive(y, a, pending_));
            }
            return;
        }
        if (!priced_[j] || !job_.offers.additive) price_work(j);
        const auto exits = net_.exits(x);
        const point_id exit = *std::ranges::min_element(exits, {}, [&](point_id b) { return exit_work_[b]; });
        for (const point_id a : net_.entries(x)) consider(a, exit, add(entry_work_[a], exit_work_[exit]));
    }

    void price_work(task j) {
        for (const point_id p : net_.exits(net_.first_node(j))) {
            entry_work_[p] = job_.costs.entry_work(j, p, pending_);
            exit_work_[p] = job_.costs.exit_work(j, p, pending_);
            calls_ += 2;
        }
        priced_[j] = true;
    }

    /// Returns the option with the least travel + work from `here`, with the travel added to its cost.
    option cheapest(point_id here) {
        option best;
        const auto consider = [&](option candidate) {
            if (!is_finite(candidate.cost) || (job_.offers.nonnegative && candidate.cost > best.cost)) return;
            job_.control.check();
            if (travel_exceeds(here, candidate.entry, to_real(best.cost) - static_cast<double>(candidate.cost),
                               best.cost))
                return;
            candidate.cost = add(job_.costs.leg(here, candidate.entry, pending_), candidate.cost);
            best = std::min(best, candidate);
            calls_ += 1;
        };
        if (job_.offers.nonnegative) consider(*std::ranges::min_element(options_));
        for (const option& candidate : options_) consider(candidate);
        return best;
    }

    /// Returns true if some of the nonnegative terms of a leg already add up to more than `room`, which for a distant
    /// task happens after a few. False proves nothing. `scale` is the magnitude of the costs, for the rounding margin.
    bool travel_exceeds(point_id from, point_id to, double room, Cost scale) {
        constexpr std::size_t piece = 8;
        if (!job_.offers.nonnegative_terms() || job_.offers.static_travel || !is_finite(room)) return false;
        room += rounding_error(static_cast<double>(net_.tasks()) + operations_per_call, static_cast<double>(scale),
                               job_.costs.notes().epsilon() + double_epsilon);
        for (std::size_t k = 0; k + piece <= listed_.size() / 2 && room >= 0; k += piece) {
            const task_list tasks(listed_.data() + k, piece);
            job_.costs.travel_terms(from, to, tasks, terms_.data());
            for (const auto u : tasks) room -= static_cast<double>(terms_[u]);
            updates_ += piece;
        }
        return room < 0;
    }

    void finish(std::uint32_t done) {
        pending_.erase(done);
        rules_.finish(done);
        std::erase(listed_, done);
        if (!job_.offers.additive || job_.offers.is_static()) return;
        for (const task j : pending_) {
            for (const point_id p : net_.exits(net_.first_node(j))) {
                if (!priced_[j]) break;
                job_.costs.entry_terms(j, p, {&done, 1}, terms_.data());
                const bool entry_kept = subtract(entry_work_[p], terms_[done]);
                job_.costs.exit_terms(j, p, {&done, 1}, terms_.data());
                priced_[j] = subtract(exit_work_[p], terms_[done]) && entry_kept;
                updates_ += 2;
            }
        }
    }

    /// Takes a term off a sum. Returns false if that cancelled so many digits that the sum must be computed afresh.
    static bool subtract(Cost& sum, Cost term) noexcept {
        if (is_finite(sum)) sum -= term;
        return std::integral<Cost> || std::abs(term) <= 4 * std::abs(sum);
    }

    const priced_job<Cost>& job_;
    const network& net_;
    node_id start_;
    task_set pending_;
    std::vector<Cost> entry_work_;  ///< by point
    std::vector<Cost> exit_work_;
    std::vector<Cost> terms_;
    std::vector<bool> priced_;           ///< by task: whether entry_work_ and exit_work_ hold its work
    std::vector<std::uint32_t> listed_;  ///< the pending tasks
    order_rules rules_;
    std::vector<option> options_;
    double calls_ = 0;    ///< of the model's cost functions
    double updates_ = 0;  ///< terms that were asked for
};

}  // namespace megaroute::detail
