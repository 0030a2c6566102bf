#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/steps/step_costs.hpp>

namespace megaroute::detail {

/// Steps priced by the caller's functions each time. It works for every model and needs no memory.
template <class Cost>
class direct_steps final : public step_costs<Cost> {
    using step_costs<Cost>::job_;
    using step_costs<Cost>::offer;
    template <class T>
    using list = boost::container::small_vector<T, 256>;

public:
    using step_costs<Cost>::step_costs;

    [[nodiscard]] Cost step(node_id x, node_id y, pending_set& pending, double /*give_up*/) const override {
        MEGAROUTE_DETAIL_ASSERT(can_follow(job_.order, job_.net.task_of(x), job_.net.task_of(y)));
        return job_.best_passage(x, y, pending.view()).cost;
    }

    [[nodiscard]] double pair_effort() const noexcept override {
        const double doors = static_cast<double>(job_.net.points()) / static_cast<double>(job_.net.nodes());
        return doors * doors * job_.call_effort();
    }

    /// For a sum, the best way to each entry can be found apart from the best way on from it. So each travel and each
    /// work is priced once for the whole set, and not once for each pair of nodes.
    void relax(expansion<Cost>& at) const override {
        if (job_.goal == objective::bottleneck) return step_costs<Cost>::relax(at);
        at.forward ? relax_forward(at) : relax_backward(at);
    }

private:
    struct reached {
        Cost value = infinite<Cost>;
        std::size_t source = 0;
    };

    void relax_forward(expansion<Cost>& at) const {
        const network& net = job_.net;
        const task_set_view pending = at.pending.view();
        list<point_id> entries;
        list<std::uint32_t> listed_at;  // for each point of each ready task: its index in `entries`
        for (const auto j : at.ready_tasks()) {
            for (point_id a = net.first_point(j); a < net.first_point(j + 1); ++a) {
                listed_at.push_back(static_cast<std::uint32_t>(entries.size()));
                if (net.is_entry(a)) entries.push_back(a);
            }
        }
        list<reached> arrivals(entries.size());
        list<Cost> row(entries.size());
        for (std::size_t s = 0; s < at.sources; ++s) {
            const task_set before = job_.pending_at(at.nodes[s], pending);
            for (const point_id exit : net.exits(at.nodes[s])) {
                const Cost value = add(at.values[s], job_.leave(at.nodes[s], exit, before));
                if (!is_finite(value)) continue;
                travel_to_each(at, exit, entries, row.data());
                for (std::size_t k = 0; k < entries.size(); ++k) {
                    reached& best = arrivals[k];
                    best.source = value + row[k] < best.value ? s : best.source;
                    best.value = std::min(best.value, value + row[k]);
                }
            }
        }
        const std::uint32_t* of_task = listed_at.data();
        for (const auto j : at.ready_tasks()) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                at.count_calls(job_.control, job_.offers.has_work ? net.entries(y).size() : 0);
                at.best[y] = infinite<Cost>;
                for (const point_id entry : net.entries(y)) {
                    const auto [value, source] = arrivals[of_task[entry - net.first_point(j)]];
                    if (!is_finite(value)) continue;
                    offer(at, y, job_.offers.has_work ? add(value, job_.arrive(y, entry, pending)) : value, source);
                }
            }
            of_task += net.first_point(j + 1) - net.first_point(j);
        }
    }

    void relax_backward(expansion<Cost>& at) const {
        const network& net = job_.net;
        const task_set_view pending = at.pending.view();
        list<point_id> entries;
        list<reached> onward;
        for (std::size_t s = 0, first = 0; s < at.sources; ++s) {
            job_.control.check();
            const node_id y = at.nodes[s];
            const task j = net.task_of(y);
            if (s == 0 || j != net.task_of(at.nodes[s - 1])) {
                first = entries.size();
                for (point_id a = net.first_point(j); a < net.first_point(j + 1); ++a) entries.push_back(a);
                onward.resize(entries.size());
            }
            for (const point_id entry : net.entries(y)) {
                const Cost value = add(at.values[s], job_.arrive(y, entry, pending));
                reached& best = onward[first + entry - net.first_point(j)];
                if (value < best.value) best = {value, s};
            }
        }
        std::size_t kept = 0;
        for (std::size_t k = 0; k < entries.size(); ++k) {
            if (!is_finite(onward[k].value)) continue;
            entries[kept] = entries[k];
            onward[kept++] = onward[k];
        }
        entries.resize(kept);
        list<Cost> row(kept);
        for (const auto i : at.ready_tasks()) {
            for (node_id x = net.first_node(i); x < net.first_node(i + 1); ++x) {
                const task_set before = job_.pending_at(x, pending);
                at.best[x] = infinite<Cost>;
                for (const point_id exit : net.exits(x)) {
                    const Cost departure = job_.leave(x, exit, before);
                    if (!is_finite(departure)) continue;
                    travel_to_each(at, exit, entries, row.data());
                    for (std::size_t k = 0; k < kept; ++k) {
                        offer(at, x, departure + onward[k].value + row[k], onward[k].source);
                    }
                }
            }
        }
    }

    /// Prices the travel in pieces, between which it may check for a stop.
    void travel_to_each(expansion<Cost>& at, point_id from, const list<point_id>& to, Cost* out) const {
        constexpr std::size_t piece = expansion<Cost>::calls_between_checks;
        for (std::size_t k = 0; k < to.size(); k += piece) {
            const std::size_t count = std::min(piece, to.size() - k);
            at.count_calls(job_.control, count);
            job_.costs.travel_to_each(from, {to.data() + k, count}, at.pending.view(), out + k);
        }
    }
};

}  // namespace megaroute::detail
