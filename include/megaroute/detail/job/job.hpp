#pragma once

#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <megaroute/detail/job/cost_source.hpp>
#include <megaroute/detail/job/doors.hpp>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/job/resources.hpp>
#include <megaroute/detail/runtime/effort.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <megaroute/problem/precedence.hpp>

namespace megaroute::detail {

class time_graph;
class timed_moves;

/// The part of a job that does not depend on the cost type. Every part of the engine works on one.
struct job_outline {
    const network& net;
    const precedence_graph& order;
    capabilities offers;
    objective goal;
    run_control& control;
    detail::resources resources{};
    double good_enough = -infinite<double>;  ///< a route below this value ends the solve
    double slowness = 1;         ///< how many times longer a call of the model takes than runtime/effort.hpp assumes
    bool chained_terms = false;  ///< whether computing a term takes a call of the model with a large pending set
    // These two are null unless the resource is a timetable, and the limits have let the solve study it.
    const time_graph* times = nullptr;
    const timed_moves* moves = nullptr;

    /// Returns the effort of one call of a cost function.
    [[nodiscard]] double call_effort() const noexcept {
        return slowness *
               (offers.is_static() ? effort::static_call : effort::pending_call(static_cast<double>(net.tasks())));
    }
    /// Returns the effort of computing one term.
    [[nodiscard]] double term_effort() const noexcept {
        if (!offers.derived_terms) return effort::term;
        return chained_terms || slowness > 1 ? call_effort() : effort::derived_term;
    }
    /// Whether closing counts as a step. It matters only to a bottleneck of negative costs.
    [[nodiscard]] bool has_last_step() const noexcept { return net.closed() || offers.has_finish || net.tasks() == 0; }
};

/// The exit and the entry that a step chooses, and the cost of the step.
template <class Cost>
struct passage {
    Cost cost = infinite<Cost>;
    point_id exit = 0;
    point_id entry = 0;
};

/// A job with its costs, and the definition of a step in terms of the caller's functions.
template <class Cost>
struct priced_job : job_outline {
    const cost_source<Cost>& costs;

    /// Returns the same job under other costs, such as a stand-in's, and perhaps on other nodes.
    [[nodiscard]] priced_job with_costs(const cost_source<Cost>& other, const network& nodes) const noexcept {
        return {{nodes, order, other.offers, goal, control, resources, good_enough, slowness}, other};
    }

    /// Returns the same job under an order that has all of its own pairs, and more, and under these `limits`.
    [[nodiscard]] priced_job with_order(const precedence_graph& stricter, run_control& limits) const noexcept {
        return {{net, stricter, offers, goal, limits, resources, good_enough, slowness, chained_terms, times, moves},
                costs};
    }

    /// Returns the number of tasks whose costs a total adds up. A task has three costs, and a resource adds a fourth.
    [[nodiscard]] double summed_tasks() const noexcept {
        return static_cast<double>(net.tasks() + costs.folded_tasks) * (resources.has_labels() ? 4.0 / 3 : 1);
    }

    /// Returns an error model that covers every value that any of the ranks has seen so far. All ranks must call it.
    [[nodiscard]] error_model errors(team& ranks) const {
        const value_notes& notes = costs.notes();
        return {summed_tasks(),
                goal == objective::sum,
                ranks.most(notes.epsilon()),
                ranks.most(notes.deepest_cost()),
                ranks.most(notes.deepest_terms()),
                offers.derived_terms};
    }

    /// Returns what a step out of x pays for its exit, which is zero unless x is merged. `pending` is the set under
    /// which the task of x was done; see pending_at().
    [[nodiscard]] Cost leave(node_id x, point_id exit, task_set_view pending) const {
        return net.merged(x) ? costs.exit_work(net.task_of(x), exit, pending) : Cost{0};
    }
    /// Returns the work that a step into y pays: the entry's part if y is merged, and otherwise all of it.
    [[nodiscard]] Cost arrive(node_id y, point_id entry, task_set_view pending) const {
        if (net.merged(y)) return costs.entry_work(net.task_of(y), entry, pending);
        return costs.work(net.task_of(y), entry, net.exits(y).front(), pending);
    }

    /// These two write the terms of leave() and arrive(). For a node that is not merged, `out` of the first is left as
    /// it is.
    void leave_terms(node_id x, point_id exit, task_list tasks, Cost* out) const {
        if (net.merged(x)) costs.exit_terms(net.task_of(x), exit, tasks, out);
    }
    void arrive_terms(node_id y, point_id entry, task_list tasks, Cost* out) const {
        if (net.merged(y)) return costs.entry_terms(net.task_of(y), entry, tasks, out);
        costs.work_terms(net.task_of(y), entry, net.exits(y).front(), tasks, out);
    }

    /// Returns the set to pass to leave() in a step out of x: the step's `pending` set plus the task of x. It is empty
    /// where leave() would not look at it.
    [[nodiscard]] task_set pending_at(node_id x, task_set_view pending) const {
        if (!net.merged(x) || offers.static_work) return {};
        task_set present(net.tasks(), {net.task_of(x)});
        present.insert(pending);
        return present;
    }

    /// Returns the cheapest passage from x to y, by trying every exit of x with every entry of y. It keeps going for a
    /// moment after the solve is told to stop, so that a route already found can still be priced.
    [[nodiscard]] passage<Cost> best_passage(node_id x, node_id y, task_set_view pending) const {
        const auto entries = net.entries(y);
        boost::container::small_vector<Cost, 128> row(2 * entries.size(), boost::container::default_init);
        Cost* const arrival = row.data() + entries.size();
        for (std::size_t k = 0; k < entries.size(); ++k) arrival[k] = arrive(y, entries[k], pending);
        const task_set before = pending_at(x, pending);
        passage<Cost> best{infinite<Cost>, net.exits(x).front(), entries.front()};
        for (const point_id exit : net.exits(x)) {
            control.check_overdue();
            const Cost departure = leave(x, exit, before);
            costs.travel_to_each(exit, entries, pending, row.data());
            for (std::size_t k = 0; k < entries.size(); ++k) {
                const Cost cost = add(departure, add(row[k], arrival[k]));
                if (cost < best.cost) best = {cost, exit, entries[k]};
            }
        }
        return best;
    }

    /// Like best_passage(), but among many doors it tries only a few pairs.
    [[nodiscard]] passage<Cost> good_passage(node_id x, node_id y, task_set_view pending) const {
        const auto exits = net.exits(x);
        const auto entries = net.entries(y);
        if (exits.size() * entries.size() <= few_door_pairs) return best_passage(x, y, pending);
        const task_set before = pending_at(x, pending);
        boost::container::small_vector<std::optional<Cost>, 128> parts(exits.size() + entries.size());
        const auto price = [&](std::size_t exit, std::size_t entry) {
            control.check_overdue();
            std::optional<Cost>& departure = parts[exit];
            std::optional<Cost>& arrival = parts[exits.size() + entry];
            if (!departure) departure = leave(x, exits[exit], before);
            if (!arrival) arrival = arrive(y, entries[entry], pending);
            return add(*departure, add(costs.leg(exits[exit], entries[entry], pending), *arrival));
        };
        const auto [exit, entry] = choose_doors(exits.size(), entries.size(), [&](std::size_t a, std::size_t b) {
                                       return to_real(price(a, b));
                                   }).doors;
        return {price(exit, entry), exits[exit], entries[entry]};
    }

    /// Returns the cheapest last step, from x, of a route that left `start`.
    [[nodiscard]] passage<Cost> best_closing(node_id x, node_id start) const {
        const task_set before = pending_at(x, {});
        passage<Cost> best{infinite<Cost>, net.exits(x).front(), start};
        for (const point_id exit : net.exits(x)) {
            const Cost cost = add(leave(x, exit, before), costs.closing(exit, start));
            if (cost < best.cost) best = {cost, exit, start};
        }
        if (goal == objective::bottleneck && !has_last_step()) best.cost = neutral<Cost>(goal);
        return best;
    }
};

}  // namespace megaroute::detail
