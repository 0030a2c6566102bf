// Answers that share no code with the solver: they call a model's own members and nothing else.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <megaroute/problem/solution.hpp>
#include <megaroute/result.hpp>
#include <optional>
#include <tuple>
#include <vector>

#include "catch.hpp"
#include "random_models.hpp"

namespace testing {

using megaroute::objective;
using megaroute::task_set;

template <class Cost>
class oracle {
public:
    using value = std::optional<Cost>;  ///< nothing for "forbidden"

    template <class Model>
    oracle(const job& what, const Model& model, objective goal) : job_(what), goal_(goal) {
        travel_ = [model](int a, int b, [[maybe_unused]] task_set_view k) {
            if constexpr (requires { model.travel(a, b); }) {
                return allowed(model.travel(a, b));
            } else {
                return allowed(model.travel(a, b, k));
            }
        };
        work_ = [=](task j, int a, int b, task_set_view k) -> value {
            if constexpr (requires { model.work(j, a, b, k); }) return allowed(model.work(j, a, b, k));
            if constexpr (requires { model.work(j, a, b); }) return allowed(model.work(j, a, b));
            if constexpr (requires { model.entry_work(j, a, k); }) {
                return plus(allowed(model.entry_work(j, a, k)), allowed(model.exit_work(j, b, k)));
            }
            return Cost(0);
        };
        if constexpr (requires { model.finish(0); }) finish_ = [model](int a) { return allowed(model.finish(a)); };
    }

    /// To be visited without a break. The job need not know them.
    std::vector<std::vector<task>> groups;

    /// Calls visit(route cost, pending tasks) for every way to end a route after any of its steps.
    void for_each_ending(const std::function<void(Cost, const task_set&)>& visit) const {
        const std::function<void(int, int, Cost, const task_set&)> go = [&](int here, int home, Cost so_far,
                                                                            const task_set& pending) {
            const std::vector<int> lasts = job_.closed() ? std::vector{home} : job_.ends();
            const value finish = finish_ ? finish_(here) : Cost(0);
            const bool has_step = finish_ || pending.size() == job_.task_count();
            if (const value total = has_step ? join(so_far, finish) : so_far; total && lasts.empty())
                visit(*total, pending);
            for (const int last : lasts) {
                if (const value total = join(so_far, plus(travel_(here, last, pending), finish)))
                    visit(*total, pending);
            }
            for_each_step(here, pending, [&](task j, int exit, Cost cost) {
                task_set rest = pending;
                rest.erase(j);
                go(exit, home, *join(so_far, cost), rest);
            });
        };
        for (const int start : job_.starts())
            go(start, start, goal_ == objective::sum ? 0 : std::numeric_limits<Cost>::lowest(),
               task_set::all(job_.task_count()));
    }

    /// By trying every route and track.
    [[nodiscard]] std::vector<value> by_enumeration() { return from_each_start(false); }
    /// By the Bellman recurrence, for jobs too large to enumerate.
    [[nodiscard]] std::vector<value> by_recurrence() { return from_each_start(true); }

    /// From any point, and home to whichever start is best.
    [[nodiscard]] value least_to_go(int here, task_set_view pending) {
        task_set tasks(job_.task_count());
        for (const task j : pending) tasks.insert(j);
        value best;
        for (const int home : job_.starts()) best = lesser(best, to_go(here, home, tasks, true));
        return best;
    }

    [[nodiscard]] static value least(const std::vector<value>& values) {
        value best;
        for (const value& other : values) best = lesser(best, other);
        return best;
    }

    /// The paper's rule, ties to the lowest task, entry and exit.
    [[nodiscard]] value greedy() const {
        value best;
        for (const int start : job_.starts()) {
            auto pending = task_set::all(job_.task_count());
            std::vector<Cost> steps;
            int here = start;
            for (bool stuck = false; !pending.empty() && !stuck;) {
                std::optional<std::tuple<Cost, task, int>> next;
                for_each_step(here, pending, [&](task j, int exit, Cost cost) {
                    if (!next || cost < std::get<0>(*next)) next = {cost, j, exit};
                });
                stuck = !next;
                if (stuck) continue;
                steps.push_back(std::get<0>(*next));
                pending.erase(std::get<1>(*next));
                here = std::get<2>(*next);
            }
            value total = pending.empty() ? closing(here, start) : value();
            for (const Cost cost : steps) total = join(cost, total);
            best = lesser(best, total);
        }
        return best;
    }

private:
    template <class Raw>
    static value allowed(Raw cost) {
        return cost == megaroute::forbidden<Raw> ? value() : Cost(cost);
    }
    static value plus(value a, value b) { return a && b ? *a + *b : value(); }
    static value lesser(value a, value b) { return !a || (b && *b < *a) ? b : a; }
    [[nodiscard]] value join(Cost step, value rest) const {
        return goal_ == objective::sum || !rest ? plus(step, rest) : std::max(step, *rest);
    }

    [[nodiscard]] value closing(int last, int home) const {
        if (goal_ == objective::bottleneck && !finish_ && !job_.closed() && job_.task_count() > 0) {
            return std::numeric_limits<Cost>::lowest();
        }
        return plus(finish_ ? finish_(last) : Cost(0), job_.closed() ? travel_(last, home, {}) : Cost(0));
    }

    [[nodiscard]] bool breaks_group(task j, const task_set& pending) const {
        return std::ranges::any_of(groups, [&](const std::vector<task>& members) {
            const auto left = std::ranges::count_if(members, [&](task u) { return pending.contains(u); });
            return left > 0 && left < std::ssize(members) && std::ranges::count(members, j) == 0;
        });
    }

    void for_each_step(int here, const task_set& pending, const std::function<void(task, int, Cost)>& visit) const {
        for (const task j : pending) {
            if (job_.precedence().predecessors(j).intersects(pending) || breaks_group(j, pending)) continue;
            const auto& city = job_.megalopolises()[j];
            for (std::size_t k = 0; k < city.pair_count(); ++k) {
                const int entry = city[city.pair(k).entry];
                const int exit = city[city.pair(k).exit];
                if (const value cost = plus(travel_(here, entry, pending), work_(j, entry, exit, pending)))
                    visit(j, exit, *cost);
            }
        }
    }

    std::vector<value> from_each_start(bool remember) {
        std::vector<value> values;
        for (const int start : job_.starts()) {
            values.push_back(to_go(start, start, task_set::all(job_.task_count()), remember));
        }
        return values;
    }

    value to_go(int here, int home, const task_set& pending, bool remember) {
        if (pending.empty()) return closing(here, home);
        const std::tuple key(here, home, std::vector(pending.view().words().begin(), pending.view().words().end()));
        if (const auto found = known_.find(key); found != known_.end()) return found->second;
        value best;
        for_each_step(here, pending, [&](task j, int exit, Cost cost) {
            task_set rest = pending;
            rest.erase(j);
            best = lesser(best, join(cost, to_go(exit, home, rest, remember)));
        });
        if (remember) known_[key] = best;
        return best;
    }

    const job& job_;
    objective goal_;
    std::function<value(int, int, task_set_view)> travel_;
    std::function<value(task, int, int, task_set_view)> work_;
    std::function<value(int)> finish_;
    std::map<std::tuple<int, int, std::vector<std::uint64_t>>, value> known_;
};

/// Nothing for integers; for floating point the documented tolerance, and a little for sums that cancel.
template <class Cost>
Cost tolerance(Cost value) {
    return static_cast<Cost>(std::integral<Cost> ? 0 : 1.1e-9 * std::abs(value) + 1e-11);
}

template <class Cost>
void require_same(std::optional<Cost> found, std::optional<Cost> truth) {
    REQUIRE(found.has_value() == truth.has_value());
    if (!truth) return;
    CAPTURE(*found, *truth);
    REQUIRE(std::abs(*found - *truth) <= tolerance(*truth));
}

/// Whatever a result claims, proof or bound, agrees with the true optimum.
template <class Cost>
void require_sound(const megaroute::result<Cost>& found, std::optional<Cost> optimum) {
    if (found.status == megaroute::status::infeasible) REQUIRE_FALSE(optimum.has_value());
    if (found.status == megaroute::status::optimal) require_same<Cost>(found.value, optimum);
    if (found.has_solution()) {
        REQUIRE(optimum.has_value());
        REQUIRE(found.value >= *optimum - tolerance(*optimum));
    }
    if (found.lower_bound && optimum) REQUIRE(*found.lower_bound <= *optimum + tolerance(*optimum));
}

template <class Cost>
void require_proof(const megaroute::result<Cost>& found, std::optional<Cost> optimum) {
    REQUIRE(found.status == (optimum ? megaroute::status::optimal : megaroute::status::infeasible));
    REQUIRE(found.stop_reason == megaroute::stop_reason::completed);
    if (optimum) REQUIRE(found.lower_bound == found.value);
    require_sound(found, optimum);
}

}  // namespace testing
