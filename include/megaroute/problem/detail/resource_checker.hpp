#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/checked_costs.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <megaroute/problem/laws.hpp>
#include <megaroute/problem/problem.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Compares a model's resource with its laws. Dominance concerns two routes that have done the same tasks and are at
/// the same point, so each round grows a small bundle of routes that differ only a little in order.
template <class Point, class Model>
class resource_checker {
public:
    resource_checker(const problem<Point>& job, const Model& model, std::uint64_t seed)
        : job_(job), costs_(model, job.task_count()), random_(random_source::from_state(seed)) {}

    /// Returns the first breach in about `steps` steps of such bundles.
    [[nodiscard]] std::optional<broken_law> find_breach(std::size_t steps) {
        for (std::size_t taken = 0; taken < steps && !breach_;) taken += check_bundle();
        return breach_;
    }

private:
    using cost = cost_t<Model, Point>;
    using state = resource_state_t<Model>;
    using outcome = std::optional<extended<state, cost>>;

    static constexpr std::size_t most_routes = 24;
    static constexpr std::size_t tasks_tried = 3;  ///< of those that a route can do next
    static constexpr std::size_t pairs_tried = 2;  ///< of the entries and exits of each

    struct route {
        task_set pending;
        group_cursor groups;
        const Point* here;
        state carried;
        std::string story;     ///< the steps so far, for a message
        std::size_t lateness;  ///< the sum of the turns of its tasks, which is low for those that keep to `order_`
    };

    /// Grows a bundle from one start until no step is left. Returns the number of routes that it extended.
    std::size_t check_bundle() {
        order_ = job_.precedence().topological_order();
        for (std::size_t k = 1; k < order_.size(); ++k) std::swap(order_[k], order_[random_.modulo(k + 1)]);
        const std::size_t start = random_.modulo(job_.starts().size());
        home_ = &job_.starts()[start];
        std::vector<route> bundle{{task_set::all(job_.task_count()), group_cursor(job_.precedence().group_tree()),
                                   home_, resource_.initial(*home_), sentence({"start ", start}), 0}};
        std::size_t extended_routes = 0;
        while (!bundle.empty() && !breach_) {
            std::vector<route> next;
            for (const route& own : bundle) {
                std::vector<const route*> betters;
                for (const route& other : bundle) {
                    check_order(own, other);
                    if (other.here == own.here && !(other.carried == own.carried) && other.pending == own.pending &&
                        resource_.dominates(other.carried, own.carried))
                        betters.push_back(&other);
                }
                check_endings(own, betters);
                extend(own, betters, next);
            }
            extended_routes += bundle.size();
            bundle = closest(next);
        }
        return extended_routes;
    }

    /// Returns the routes that keep closest to `order_`. Their sets are much alike, so that many of them meet.
    [[nodiscard]] std::vector<route> closest(const std::vector<route>& routes) {
        std::vector<std::pair<std::uint64_t, std::size_t>> ranked;
        ranked.reserve(routes.size());
        for (std::size_t k = 0; k < routes.size(); ++k)
            ranked.emplace_back(std::uint64_t{routes[k].lateness} * 256 + random_.modulo(512), k);
        std::ranges::sort(ranked);
        std::vector<route> kept;
        for (std::size_t k = 0; k < std::min(most_routes, ranked.size()); ++k) kept.push_back(routes[ranked[k].second]);
        return kept;
    }

    void extend(const route& own, const std::vector<const route*>& betters, std::vector<route>& next) {
        const task_set ready = job_.precedence().ready(own.pending);
        for (std::size_t turn = 0, found = 0; turn < order_.size() && found < tasks_tried; ++turn) {
            const task j = order_[turn];
            if (!ready.contains(j) || !own.groups.admits(j)) continue;
            const std::size_t before = next.size();
            const auto& points = job_.megalopolises()[j];
            for (std::size_t k = 0; k < std::min(pairs_tried, points.pair_count()); ++k) {
                const auto [entry, exit] = points.pair(random_.modulo(points.pair_count()));
                if (!is_finite(add(costs_.travel(*own.here, points[entry], own.pending),
                                   costs_.work(j, points[entry], points[exit], own.pending))))
                    continue;
                for (const std::size_t way : some_ways()) {
                    const visit step{j, entry, exit};
                    const outcome after = check_step(own, betters, step, way);
                    if (!after) continue;
                    next.push_back({own.pending, own.groups, &points[exit], after->state,
                                    own.story + ", " + name_of(step, way), own.lateness + turn});
                    next.back().pending.erase(j);
                    next.back().groups.finish(j);
                }
            }
            found += next.size() > before ? 1 : 0;
        }
    }

    void check_order(const route& one, const route& other) {
        const state& a = one.carried;
        const state& b = other.carried;
        if ((a < b ? 1 : 0) + (b < a ? 1 : 0) + (a == b ? 1 : 0) == 1) return;
        report(law::state_order,
               {"exactly one of a < b, b < a and a == b must hold, but does not for the states after (", one.story,
                ") and after (", other.story, ")"});
    }

    /// Returns way 0, and one other if there is any.
    [[nodiscard]] std::vector<std::size_t> some_ways() {
        if (resource_.ways() == 1) return {0};
        return {0, 1 + static_cast<std::size_t>(random_.modulo(resource_.ways() - 1))};
    }

    /// Takes one step from `own` and from each route that is said to dominate it, and returns the outcome for `own`.
    [[nodiscard]] outcome check_step(const route& own, const std::vector<const route*>& betters, const visit& step,
                                     std::size_t way) {
        const auto& points = job_.megalopolises()[step.task];
        const auto take = [&](const route& from) {
            return resource_.extend(from.carried, *from.here, step.task, points[step.entry], points[step.exit],
                                    from.pending, way);
        };
        const outcome after = take(own);
        const outcome again = take(own);
        if (after.has_value() != again.has_value() ||
            (after && (after->cost != again->cost || !(after->state == again->state)))) {
            report(law::repeatable, {"extend gives two results for ", name_of(step, way), " after (", own.story, ")"});
        }
        if (!after) return after;
        for (const route* const better : betters) {
            const outcome other = take(*better);
            const char* const fault = fault_in(other ? other->cost : infinite<cost>, after->cost);
            if (fault != nullptr || !resource_.dominates(other->state, after->state)) {
                report_dominance(*better, own, "the step to " + name_of(step, way),
                                 fault != nullptr ? fault : "leads to a state that does not dominate");
            }
        }
        return after;
    }

    void check_endings(const route& own, const std::vector<const route*>& betters) {
        const auto is_optional = [&](task j) { return job_.endings().is_optional(j); };
        if (own.groups.open() != group_tree::root && !own.pending.empty()) return;
        if (!std::all_of(own.pending.begin(), own.pending.end(), is_optional)) return;
        const Point* const to = job_.last_point(static_cast<std::size_t>(home_ - job_.starts().data()),
                                                job_.ends().empty() ? 0 : random_.modulo(job_.ends().size()));
        if (!is_finite(costs_.closing(*own.here, nullptr)) ||
            (to != nullptr && !is_finite(costs_.travel(*own.here, *to, own.pending))))
            return;
        for (const std::size_t way : some_ways()) {
            const auto end = [&](const route& from) {
                return resource_.finish(from.carried, *from.here, to, from.pending, way);
            };
            const cost added = end(own);
            if (added != end(own)) report(law::repeatable, {"finish gives two results after (", own.story, ")"});
            if (!is_finite(added)) continue;
            for (const route* const better : betters) {
                if (const char* const fault = fault_in(end(*better), added))
                    report_dominance(*better, own, "the last step", fault);
            }
        }
    }

    /// Compares what a step adds from a dominating state with the finite amount that it adds from the dominated one.
    /// Returns null if nothing is wrong.
    [[nodiscard]] static const char* fault_in(cost better, cost worse) noexcept {
        if (!is_finite(better)) return "is not allowed";
        const cost rounding = std::integral<cost> ? 0 : static_cast<cost>(relative_tolerance * to_real(worse));
        return better > worse + rounding ? "adds more" : nullptr;
    }

    [[nodiscard]] std::string name_of(const visit& step, std::size_t way) const {
        std::string name = sentence({"task ", step.task});
        if (job_.megalopolises()[step.task].size() > 1) name += sentence({" from ", step.entry, " to ", step.exit});
        return way > 0 ? name + sentence({" by way ", way}) : name;
    }

    void report_dominance(const route& better, const route& own, const std::string& step, const char* fault) {
        report(law::dominance, {"the state after (", better.story, ") is said to dominate that after (", own.story,
                                "), but from it ", step, " ", fault});
    }
    void report(law which, std::initializer_list<sentence_part> parts) {
        if (!breach_) breach_ = {which, sentence(parts)};
    }

    const problem<Point>& job_;
    checked_costs<Model, Point> costs_;
    decltype(costs_.resource()) resource_ = costs_.resource();
    random_source random_;
    std::vector<task> order_;  ///< in which the bundle prefers to do the tasks
    const Point* home_ = nullptr;
    std::optional<broken_law> breach_;
};

template <class Point, class Model>
[[nodiscard]] std::optional<broken_law> find_resource_breach(const problem<Point>& job, const Model& model,
                                                             std::size_t steps, std::uint64_t seed) {
    try {
        return resource_checker(job, model, seed).find_breach(steps);
    } catch (const invalid_cost& error) {
        return broken_law{law::numeric, error.what()};
    }
}

}  // namespace megaroute::detail
