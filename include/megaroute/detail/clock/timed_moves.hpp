#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/clock/time_graph.hpp>
#include <megaroute/problem/detail/step_sets.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// The moves between all nodes of a job with a timetable, in tables. Where a node has several entries, a move has the
/// least duration and the least cost of any. Where costs depend on the pending set, they are those under one such set,
/// and serve only the local search.
class timed_moves {
public:
    [[nodiscard]] static double effort(const job_outline& job) noexcept {
        constexpr double timetable_call = 20;
        return static_cast<double>(job.net.nodes() * job.net.points()) *
               (job.slowness * timetable_call + 2 * job.call_effort());
    }

    template <class Cost>
    MEGAROUTE_DETAIL_COLD explicit timed_moves(const priced_job<Cost>& job)
        : net(job.net),
          rules(job.costs.resource->clock->rules()),
          has_true_costs(job.offers.is_static() && job.goal == objective::sum),
          skip_prices(net.tasks(), never),
          to_reload_(net.nodes(), never),
          from_reload_(net.nodes(), never) {
        const resource_source<Cost>& resource = *job.costs.resource;
        std::vector<word> label(resource.words);
        resource.first(0, label.data());
        first = resource.clock->read(label.data());
        follows_model_ = resource.clock->is_only_resource();
        for (node_id x = 0; x < net.nodes(); ++x) {
            const bool is_stop = role_of(net, x) == node_role::stop;
            stops_.push_back(is_stop ? &resource.clock->stop(net.task_of(x)) : &rules.ending);
            has_dues = has_dues || (is_stop && stop(x).lateness_price > 0);
        }
        const point_id end = net.first_point(net.end_task());
        for (const task j : net.skips()) {
            const node_id skip = net.first_node(j + 1) - static_cast<node_id>(net.closed() ? net.starts() : 1);
            skip_prices[j] = within_range(job.costs.leg(end, net.exits(skip).front(), {}));
        }
        for (grid<double>* const table : {&durations_, &costs_, &reload_costs_}) {
            if (table == &reload_costs_ && !rules.reload_service) continue;
            *table = grid<double>(job.control.memory, net.nodes(), net.nodes());
            std::ranges::fill(table->cells(), never);
        }
        parallel_for(net.first_node(net.end_task()),
                     [&](std::size_t x, std::size_t) { read_row(job, static_cast<node_id>(x)); });
        if (rules.reload_service) read_reloads(*resource.clock);
        survey();
    }

    const network& net;
    const timetable_rules& rules;
    timetable_state first;             ///< at every start
    std::atomic<bool> has_true_costs;  ///< whether the tables have the costs of a sum, and so can give a bound
    bool has_dues = false;             ///< whether the lateness of any task has a price
    std::vector<double> skip_prices;   ///< by task; `never` for one that must be done
    // These three describe the direct moves between stops.
    double mean_duration = 0;
    double cost_spread = 0;  ///< the mean cost less the least
    bool symmetric = true;   ///< whether a move has the same duration and cost both ways

    [[nodiscard]] const stop_rules& stop(node_id y) const noexcept { return *stops_[y]; }
    // These two are of the direct way, and are `never` if there is none.
    [[nodiscard]] double duration(node_id x, node_id y) const noexcept { return durations_[x][y]; }
    [[nodiscard]] double cost(node_id x, node_id y) const noexcept { return costs_[x][y]; }

    /// Returns a move in one way, with all of its static cost as the surcharge.
    [[nodiscard]] timed_move move(node_id x, node_id y, bool reloads) const noexcept {
        if (!reloads) return {durations_[x][y], 0, costs_[x][y], false};
        if (reload_costs_.empty() || is_never(reload_costs_[x][y])) return {never};
        return {to_reload_[x], from_reload_[y], reload_costs_[x][y], true};
    }
    [[nodiscard]] double least_cost(node_id x, node_id y) const noexcept {
        return reload_costs_.empty() ? costs_[x][y] : std::min(costs_[x][y], reload_costs_[x][y]);
    }

    /// Returns what the timetable implies for routes under this order.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD time_graph graph(const precedence_graph& order, run_control& control) const {
        std::vector<leave_span> spans(net.nodes());
        grid<double> times(control.memory, net.nodes(), net.nodes());
        for (node_id x = 0; x < net.nodes(); ++x) {
            if (role_of(net, x) != node_role::skip) spans[x] = span_of(x);
            for (node_id y = 0; y < net.nodes(); ++y) times[x][y] = least_time(x, y);
        }
        time_graph made(net, order, std::move(spans), std::move(times), control);
        if (!made.conflict) made.conflict = load_conflict();
        return made;
    }

    /// Returns the loads of the tasks if those alone decide which steps the model's resource allows, and it adds no
    /// cost. They must be whole, so that their sums do not depend on the order.
    [[nodiscard]] std::optional<task_loads> loads_alone() const {
        if (!has_true_costs || !follows_model_ || rules.watches_clock() || rules.reload_service) return std::nullopt;
        task_loads loads{std::vector<std::int64_t>(net.tasks())};
        if (!rules.has_capacity()) return loads;
        constexpr double largest = 0x1p53 / precedence_graph::closed_at_once;
        const auto is_whole = [](double load) { return load == std::floor(load) && std::abs(load) < largest; };
        if (!is_whole(first.load)) return std::nullopt;
        loads.first = loads.last = static_cast<std::int64_t>(first.load);
        loads.capacity = static_cast<std::int64_t>(std::min(rules.most(rules.capacity), 0x1p60));
        for (task j = 0; j < net.end_task(); ++j) {
            if (!is_whole(stop(net.first_node(j)).load)) return std::nullopt;
            loads.last += loads.change[j] = static_cast<std::int64_t>(stop(net.first_node(j)).load);
        }
        return loads;
    }

    /// Returns a limit raised by the most that rounding can take from a sum of times up to it. The timetable and the
    /// engine add the same times in different orders, and each step has a few operations for each change of pace.
    [[nodiscard]] double padded(double limit) const noexcept {
        const auto operations = static_cast<double>((net.tasks() + 1) * (16 + 4 * rules.pace().size()));
        const double size = std::abs(limit) + std::abs(first.time);
        return is_never(limit) ? never : limit + rounding_error(operations, size);
    }

private:
    [[nodiscard]] place place_of(task j, point_id point) const noexcept {
        if (j == net.tasks()) return {place::of_start, point};
        return {j == net.end_task() ? place::of_end : j, point - net.first_point(j)};
    }
    [[nodiscard]] bool may_reload(node_id x, node_id y) const noexcept {
        return rules.reload_service && (first.under_way || !net.is_start(x)) && net.task_of(y) != net.end_task();
    }

    /// A larger cost could add up to `never`, so it is cut down, and the tables then give no bound.
    [[nodiscard]] double within_range(auto cost) noexcept {
        const double kept = std::clamp(to_real(cost), -largest_time, largest_time);
        if (kept != to_real(cost)) has_true_costs = false;
        return kept;
    }

    template <class Cost>
    void read_row(const priced_job<Cost>& job, node_id x) {
        if (role_of(net, x) == node_role::skip) return;
        const point_id exit = net.exits(x).front();
        const place from = place_of(net.task_of(x), exit);
        for (task j = 0; j < net.tasks(); ++j) {
            job.control.check();
            if (!can_follow(job.order, net.task_of(x), j)) continue;
            const task_set pending =
                job.offers.is_static() ? task_set() : possibly_pending(job.order, net.task_of(x), j);
            for (node_id y = net.first_node(j); y < net.first_node(j + 1) && role_of(net, y) != node_role::skip; ++y) {
                for (const point_id entry : net.entries(y)) {
                    const Cost step = add(job.costs.leg(exit, entry, pending), job.arrive(y, entry, pending));
                    // A model that is not additive may allow the step under another set.
                    if (!is_finite(step) && job.offers.additive) continue;
                    const double cost = is_finite(step) ? within_range(step) : 0;
                    const place to = place_of(j, entry);
                    enter(x, y, cost, job.costs.resource->clock->move(from, to, 0));
                    if (may_reload(x, y)) enter(x, y, cost, job.costs.resource->clock->move(from, to, 1));
                }
            }
        }
    }

    void enter(node_id x, node_id y, double cost, const timed_move& way) noexcept {
        if (!way.exists() || way.surcharge > 0) follows_model_ = false;
        if (!way.exists()) return;
        double& least = (way.reloads ? reload_costs_ : costs_)[x][y];
        least = std::min(least, cost + way.surcharge);
        double& duration = way.reloads ? to_reload_[x] : durations_[x][y];
        duration = std::min(duration, way.duration);
    }

    /// Finds the time from the reload place to each node, which is the same from whichever node a move begins.
    void read_reloads(const clock_source& clock) {
        for (node_id y = 0; y < net.nodes(); ++y) {
            node_id x = 0;
            while (x < net.nodes() && is_never(reload_costs_[x][y])) ++x;
            if (x == net.nodes()) continue;
            for (const point_id entry : net.entries(y)) {
                const timed_move way =
                    clock.move(place_of(net.task_of(x), net.exits(x).front()), place_of(net.task_of(y), entry), 1);
                from_reload_[y] = std::min(from_reload_[y], way.after_reload);
            }
        }
    }

    void survey() {
        double count = 0;
        double least = never;
        for (node_id x = net.starts(); x < net.first_node(net.end_task()); ++x) {
            for (node_id y = net.starts(); y < net.first_node(net.end_task()); ++y) {
                if (is_never(durations_[x][y])) continue;
                symmetric = symmetric && durations_[x][y] == durations_[y][x] && costs_[x][y] == costs_[y][x];
                count += 1;
                mean_duration += durations_[x][y];
                cost_spread += costs_[x][y];
                least = std::min(least, costs_[x][y]);
            }
        }
        if (count == 0) return;
        mean_duration /= count;
        cost_spread = std::max(0.0, cost_spread / count - least);
    }

    [[nodiscard]] leave_span span_of(node_id x) const noexcept {
        if (net.is_start(x)) return {first.time, padded(first.time)};
        const stop_rules& at = stop(x);
        if (at.windows.empty()) return {first.time, never};
        const double closes = std::ranges::max(at.windows, {}, &time_window::closes).closes;
        return {std::max(first.time, at.windows.front().opens + at.service), padded(rules.most(closes) + at.service)};
    }

    [[nodiscard]] double least_time(node_id x, node_id y) const noexcept {
        double least = never;
        for (const bool reloads : {false, true}) {
            const timed_move way = move(x, y, reloads);
            if (!way.exists()) continue;
            least = std::min(least, rules.fastest() * (way.duration + way.after_reload) +
                                        (reloads ? *rules.reload_service : 0) + stop(y).service);
        }
        return least;
    }

    /// Looks for a task that changes the load by more than the capacity, and for a final load that is out of range.
    [[nodiscard]] std::optional<time_conflict> load_conflict() const {
        if (!rules.has_capacity() || rules.overload(first.load) + rules.overload(rules.initial_load) > 0) return {};
        double total = first.load;
        double size = std::abs(total);
        for (task j = 0; j < net.end_task(); ++j) {
            const double load = stop(net.first_node(j)).load;
            const double beyond = rules.overload(std::abs(load)) - rules.most(0);
            if (!net.may_skip(j) && beyond > rounding_error(4, std::abs(load)))
                return time_conflict{time_conflict::cause::oversize, j};
            total += load;
            size += std::abs(load);
        }
        const bool is_fixed = !rules.reload_service && net.skips().empty();
        if (!is_fixed || rules.overload(total) <= rounding_error(2 * static_cast<double>(net.tasks()), size)) return {};
        return time_conflict{time_conflict::cause::total_load, net.end_task()};
    }

    /// Whether the timetable is the only resource, and has every move that the model allows, with no surcharge.
    std::atomic<bool> follows_model_;
    std::vector<const stop_rules*> stops_;  ///< by node
    grid<double> durations_;
    grid<double> costs_;
    grid<double> reload_costs_;  ///< empty without a reload place
    std::vector<double> to_reload_;
    std::vector<double> from_reload_;
};

}  // namespace megaroute::detail
