// The right answers, from the definitions in the manual. Nothing here shares code with the library.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <random>
#include <tuple>
#include <utility>
#include <vector>

#include "cargo.hpp"
#include "tariff.hpp"

namespace combined {

/// Where a route begins: at a start, or for a re-plan somewhere on the way.
struct origin {
    std::size_t start = 0;
    int position = 0;
    mask pending = 0;
    double spent = 0;
    carried state{};
};

template <class Cost>
class truth {
public:
    using total = std::conditional_t<std::integral<Cost>, std::int64_t, long double>;

    struct ending {
        total route_cost;
        total value;  ///< with the skip costs
    };
    /// The manual lets a real route pass its limit by a tolerance. The optimum lies between that of the routes that may
    /// count as within the limit and that of the routes that must.
    struct optimum {
        std::optional<total> lenient;
        std::optional<total> strict;
    };

    truth(const layout& job, const tariff<Cost>& costs, const cargo<Cost>& resources, megaroute::objective goal)
        : job_(job), costs_(costs), cargo_(resources), sums_(goal == megaroute::objective::sum) {}

    [[nodiscard]] origin from_start(std::size_t start) const {
        return {start, job_.starts[start], job_.all(), 0, cargo_.initial(job_.starts[start])};
    }

    /// Tries every step out of every state, and keeps the cheapest way into each. It knows no dominance. If there is a
    /// `watcher`, that is told of each state.
    [[nodiscard]] optimum best(const std::vector<origin>& origins, cargo_spy* watcher = nullptr) const {
        optimum found;
        for (const origin& from : origins) {
            std::map<situation, total, std::greater<>> states{{{from.pending, from.position, from.state}, nothing()}};
            for (const auto& [state, so_far] : states) {  // a step lowers the mask, so new states come later
                const auto [pending, here, held] = state;
                if (watcher != nullptr) watcher->clocks.emplace(pending, here, held.clock);
                if (watcher != nullptr) watcher->memories.emplace(pending, here, held.memory);
                for (std::size_t way = 0; way < cargo_.ways; ++way) {
                    for (std::size_t end = 0; end < end_count(); ++end) {
                        if (const auto last = end_at(from, state, so_far, end, way)) count(*last, from, found);
                    }
                    for (const auto& next : steps_from(state, way)) {
                        total& known = states.try_emplace(next.reached, join(so_far, next.cost)).first->second;
                        known = std::min(known, join(so_far, next.cost));
                    }
                }
            }
        }
        return found;
    }

    /// Nothing if the route breaks a rule other than the limit. `states` gets the resources' state after each visit.
    [[nodiscard]] std::optional<ending> price(origin from, const megaroute::solution& route,
                                              std::vector<carried>* states = nullptr) const {
        total so_far = nothing();
        situation state{from.pending, from.position, from.state};
        for (std::size_t k = 0; k < route.visits.size(); ++k) {
            const std::vector<move> options = steps_from(state, route.way(k));
            const auto taken = std::ranges::find(options, route.visits[k], &move::step);
            if (taken == options.end()) return std::nullopt;
            so_far = join(so_far, taken->cost);
            state = taken->reached;
            if (states != nullptr) states->push_back(std::get<carried>(state));
        }
        if (route.end >= end_count()) return std::nullopt;
        return end_at(from, state, so_far, route.end, route.way(route.visits.size()));
    }

    /// A route of random steps, whatever the limit. Nothing if a few tries all meet a dead end.
    [[nodiscard]] std::optional<megaroute::solution> any_route(std::mt19937_64 random) const {
        for (int tries = 0; tries < 20; ++tries) {
            megaroute::solution route{random() % job_.starts.size(), {}, random() % end_count()};
            const origin from = from_start(route.start);
            const auto draw_way = [&] {
                if (cargo_.ways > 1) route.ways.push_back(random() % cargo_.ways);
            };
            draw_way();
            for (situation state{from.pending, from.position, from.state};
                 !job_.may_end(std::get<mask>(state)) || random() % 4 != 0; draw_way()) {
                const std::vector<move> options = steps_from(state, route.way(route.visits.size()));
                if (options.empty()) break;
                const move& taken = options[random() % options.size()];
                route.visits.push_back(taken.step);
                state = taken.reached;
            }
            if (price(from, route)) return route;
        }
        return std::nullopt;
    }

    [[nodiscard]] bool may_be_within_limit(total route_cost, const origin& from) const {
        return is_within_limit(route_cost, from, 1.001e-9, noise());
    }
    [[nodiscard]] bool must_be_within_limit(total route_cost, const origin& from) const {
        return is_within_limit(route_cost, from, 1e-14, 0);
    }
    /// evaluate() compares a rounded sum with the limit. Where costs cancel, the rounding can exceed the tolerance.
    [[nodiscard]] bool must_be_accepted(total route_cost, const origin& from) const {
        const bool may_cancel = costs_.cancels() || costs_.has_both_signs();
        return must_be_within_limit(route_cost + (may_cancel ? noise() : 0), from);
    }
    /// How far a sum in double precision may be from the exact one.
    [[nodiscard]] total noise() const {
        return static_cast<total>(std::integral<Cost> ? 0 : costs_.cancels() ? 1e-6 : 1e-11);
    }

    /// If this is set, a route must visit exactly these tasks, in this order.
    std::optional<std::vector<task>> only_order;

private:
    using situation = std::tuple<mask, int, carried>;  ///< the pending tasks, the point and the resources' state
    struct move {
        megaroute::visit step;
        total cost;
        situation reached;
    };

    [[nodiscard]] std::size_t end_count() const { return std::max<std::size_t>(job_.ends.size(), 1); }
    [[nodiscard]] total nothing() const { return sums_ ? 0 : std::numeric_limits<total>::lowest(); }
    [[nodiscard]] total join(total a, total b) const { return sums_ ? a + b : std::max(a, b); }

    /// Whether `only_order` lets task j come next. The number of tasks stands for the end of the route.
    [[nodiscard]] bool is_due(task j, mask pending) const {
        if (!only_order) return true;
        const auto next = std::ranges::find_if(*only_order, [&](task u) { return (pending & bit(u)) != 0; });
        return j == (next == only_order->end() ? job_.tasks() : *next);
    }

    [[nodiscard]] std::optional<total> sum_of(std::initializer_list<call> calls, mask pending) const {
        total sum = 0;
        for (const call& at : calls) {
            const Cost cost = costs_(at, pending);
            if (cost == tariff<Cost>::forbidden) return std::nullopt;
            sum += cost;
        }
        return sum;
    }

    [[nodiscard]] std::vector<move> steps_from(const situation& state, std::size_t way) const {
        const auto [pending, here, held] = state;
        std::vector<move> options;
        for (task j = 0; j < job_.tasks(); ++j) {
            if (!job_.may_come_next(j, pending) || !is_due(j, pending)) continue;
            for (const auto& [numbers, entry, exit] : job_.passages[j]) {
                const auto cost = sum_of({{call::travel, here, entry}, {call::work, entry, exit, j}}, pending);
                const auto after = cargo_.extend(held, {here, entry, exit, pending, way, j});
                if (!cost || !after) continue;
                options.push_back(
                    {{j, numbers.entry, numbers.exit}, *cost + after->cost, {pending & ~bit(j), exit, after->state}});
            }
        }
        return options;
    }

    [[nodiscard]] std::optional<ending> end_at(const origin& from, const situation& state, total so_far,
                                               std::size_t end, std::size_t way) const {
        const auto [pending, here, held] = state;
        if (!job_.may_end(pending) || !is_due(job_.tasks(), pending)) return std::nullopt;
        const bool travels = job_.closed || !job_.ends.empty();
        const int to = job_.closed ? job_.starts[from.start] : travels ? job_.ends[end] : -1;
        const auto last = travels ? sum_of({{call::travel, here, to}, {call::finish, here}}, pending)
                                  : sum_of({{call::finish, here}}, pending);
        const auto after = cargo_.extend(held, {here, to, -1, pending, way});
        if (!last || !after) return std::nullopt;
        const bool is_step =
            travels || costs_.kind.finish || costs_.kind.memory || costs_.kind.timetable || pending == from.pending;
        const total route_cost = is_step ? join(so_far, *last + after->cost) : so_far;
        total value = route_cost;
        for (task j = 0; j < job_.tasks(); ++j) {
            if ((pending & bit(j)) != 0) value = join(value, static_cast<total>(job_.skip_costs[j].value_or(0)));
        }
        return ending{route_cost, value};
    }

    [[nodiscard]] bool is_within_limit(total route_cost, const origin& from, double share, total slack) const {
        if (!job_.limit) return true;
        const double left = *job_.limit - from.spent;
        if constexpr (std::integral<Cost>) return route_cost <= static_cast<total>(std::floor(left));
        return route_cost <= static_cast<total>(left) + static_cast<total>(share * std::abs(*job_.limit)) + slack;
    }

    void count(const ending& last, const origin& from, optimum& found) const {
        const auto lower = [&](std::optional<total>& least) {
            least = std::min(least.value_or(last.value), last.value);
        };
        if (may_be_within_limit(last.route_cost, from)) lower(found.lenient);
        if (must_be_within_limit(last.route_cost, from)) lower(found.strict);
    }

    const layout& job_;
    const tariff<Cost>& costs_;
    const cargo<Cost>& cargo_;
    bool sums_;
};

}  // namespace combined
