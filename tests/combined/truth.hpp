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
#include <utility>
#include <vector>

#include "tariff.hpp"

namespace combined {

/// Where a route begins: at a start, or for a re-plan somewhere on the way.
struct origin {
    std::size_t start = 0;
    int position = 0;
    mask pending = 0;
    double spent = 0;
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

    truth(const layout& job, const tariff<Cost>& costs, megaroute::objective goal)
        : job_(job), costs_(costs), sums_(goal == megaroute::objective::sum) {}

    [[nodiscard]] origin from_start(std::size_t start) const { return {start, job_.starts[start], job_.all()}; }

    /// Tries every step out of every state, and keeps the cheapest way into each.
    [[nodiscard]] optimum best(const std::vector<origin>& origins) const {
        optimum found;
        for (const origin& from : origins) {
            std::map<std::pair<mask, int>, total, std::greater<>> states{{{from.pending, from.position}, nothing()}};
            for (const auto& [state, so_far] : states) {  // a step lowers the mask, so new states come later
                const auto [pending, here] = state;
                for (std::size_t end = 0; end < end_count(); ++end) {
                    if (const auto last = end_at(from, here, pending, so_far, end)) count(*last, from, found);
                }
                for (task j = 0; j < job_.tasks(); ++j) {
                    for (const auto& way : job_.passages[j]) {
                        const auto cost = step(here, j, way, pending);
                        if (!cost) continue;
                        total& known =
                            states.try_emplace({pending & ~bit(j), way.exit}, join(so_far, *cost)).first->second;
                        known = std::min(known, join(so_far, *cost));
                    }
                }
            }
        }
        return found;
    }

    /// Nothing if the route breaks a rule other than the limit.
    [[nodiscard]] std::optional<ending> price(origin from, const megaroute::solution& route) const {
        total so_far = nothing();
        int here = from.position;
        mask pending = from.pending;
        for (const auto [j, entry, exit] : route.visits) {
            const auto is_meant = [a = entry, b = exit](const auto& way) {
                return way.numbers.entry == a && way.numbers.exit == b;
            };
            const auto way = std::ranges::find_if(job_.passages.at(j), is_meant);
            const auto cost = way == job_.passages[j].end() ? std::nullopt : step(here, j, *way, pending);
            if (!cost) return std::nullopt;
            so_far = join(so_far, *cost);
            here = way->exit;
            pending &= ~bit(j);
        }
        return route.end < end_count() ? end_at(from, here, pending, so_far, route.end) : std::nullopt;
    }

    /// A route of random steps, whatever the limit. Nothing if a few tries all meet a dead end.
    [[nodiscard]] std::optional<megaroute::solution> any_route(std::mt19937_64 random) const {
        for (int tries = 0; tries < 20; ++tries) {
            megaroute::solution route{random() % job_.starts.size(), {}, random() % end_count()};
            int here = job_.starts[route.start];
            for (mask pending = job_.all(); !job_.may_end(pending) || random() % 4 != 0;) {
                std::vector<std::pair<task, layout::passage>> options;
                for (task j = 0; j < job_.tasks(); ++j) {
                    for (const auto& way : job_.passages[j]) {
                        if (step(here, j, way, pending)) options.emplace_back(j, way);
                    }
                }
                if (options.empty()) break;
                const auto [j, way] = options[random() % options.size()];
                route.visits.push_back({j, way.numbers.entry, way.numbers.exit});
                here = way.exit;
                pending &= ~bit(j);
            }
            if (price(from_start(route.start), route)) return route;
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

private:
    [[nodiscard]] std::size_t end_count() const { return std::max<std::size_t>(job_.ends.size(), 1); }
    [[nodiscard]] total nothing() const { return sums_ ? 0 : std::numeric_limits<total>::lowest(); }
    [[nodiscard]] total join(total a, total b) const { return sums_ ? a + b : std::max(a, b); }

    [[nodiscard]] std::optional<total> sum_of(std::initializer_list<call> calls, mask pending) const {
        total sum = 0;
        for (const call& at : calls) {
            const Cost cost = costs_(at, pending);
            if (cost == tariff<Cost>::forbidden) return std::nullopt;
            sum += cost;
        }
        return sum;
    }

    [[nodiscard]] std::optional<total> step(int here, task j, const layout::passage& way, mask pending) const {
        if (!job_.may_come_next(j, pending)) return std::nullopt;
        return sum_of({{call::travel, here, way.entry}, {call::work, way.entry, way.exit, j}}, pending);
    }

    [[nodiscard]] std::optional<ending> end_at(const origin& from, int here, mask pending, total so_far,
                                               std::size_t end) const {
        if (!job_.may_end(pending)) return std::nullopt;
        const bool travels = job_.closed || !job_.ends.empty();
        const auto last = travels
                              ? sum_of({{call::travel, here, job_.closed ? job_.starts[from.start] : job_.ends[end]},
                                        {call::finish, here}},
                                       pending)
                              : sum_of({{call::finish, here}}, pending);
        if (!last) return std::nullopt;
        const bool is_step = travels || costs_.kind.finish || pending == from.pending;
        const total route_cost = is_step ? join(so_far, *last) : so_far;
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
    bool sums_;
};

}  // namespace combined
