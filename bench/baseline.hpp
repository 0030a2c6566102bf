// The dynamic programme as the paper states it, to measure the library against. Layers of feasible pending sets are
// hash tables keyed by bit mask. For every state, every ready task and every (entry, exit) pair of that task, it
// prices the step through the model's functions; it uses no capability of the model. The sets of a layer are shared
// among TBB's threads, all layers are kept, and a second stage recovers the route and the track.
#pragma once

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <boost/container_hash/hash.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/evaluate.hpp>
#include <stdexcept>
#include <unordered_map>
#include <vector>

namespace baseline {

using megaroute::task;
using megaroute::task_set_view;

template <std::size_t Words, class Point, class Model>
class bellman_layers {
public:
    bellman_layers(const megaroute::problem<Point>& job, const Model& model)
        : job_(&job), costs_(model, job.task_count()), layers_(job.task_count()) {
        std::vector<mask> sets{mask{}};
        for (layer& current : layers_) sets = build(current, sets);
    }

    /// The best start, and the route and track from it.
    [[nodiscard]] megaroute::solution recover() const {
        mask pending{};
        for (task j = 0; j < job_->task_count(); ++j) pending = flipped(pending, j);
        const auto first_moves = moves_from(pending);
        std::vector<cost> start_values;
        for (const Point& start : job_->starts()) start_values.push_back(best_step(start, pending, first_moves).value);

        megaroute::solution route{
            static_cast<std::size_t>(std::ranges::min_element(start_values) - start_values.begin())};
        const Point* here = &job_->starts()[route.start];
        while (route.visits.size() < job_->task_count()) {
            const auto next = route.visits.emplace_back(best_step(*here, pending, moves_from(pending)).visit);
            here = &job_->megalopolises()[next.task][next.exit];
            pending = flipped(pending, next.task);
        }
        return route;
    }

private:
    using cost = megaroute::cost_t<Model, Point>;
    using mask = std::array<std::uint64_t, Words>;

    struct states {
        mask last{};               ///< the tasks that can have been done last
        std::vector<cost> values;  ///< for each exit of each of them
    };
    using layer = std::unordered_map<mask, states, boost::hash<mask>>;

    struct move {
        task ready;
        const cost* values;  ///< for each of its exits, once it is done
    };

    struct step {
        cost value = megaroute::detail::infinite<cost>;
        megaroute::visit visit;
    };

    static mask flipped(mask set, task j) {
        set[j / 64] ^= std::uint64_t{1} << (j % 64);
        return set;
    }

    /// Fills the layer of the given sets, and returns the sets of the next.
    std::vector<mask> build(layer& table, const std::vector<mask>& sets) {
        std::vector<states*> slots;
        slots.reserve(sets.size());
        table.reserve(sets.size());
        for (const mask& set : sets) slots.push_back(&table[set]);

        tbb::enumerable_thread_specific<std::vector<mask>> found;
        tbb::parallel_for(std::size_t{0}, sets.size(), [&](std::size_t k) { fill(sets[k], *slots[k], found.local()); });
        std::vector<mask> next;
        for (const auto& part : found) next.insert(next.end(), part.begin(), part.end());
        return next;
    }

    void fill(const mask& pending, states& out, std::vector<mask>& larger) const {
        const auto moves = moves_from(pending);
        mask done = pending;
        for (auto& word : done) word = ~word;
        std::size_t exits = 0;
        for (const task j : task_set_view(done)) {
            if (j >= job_->task_count()) break;
            if (job_->precedence().successors(j).intersects(task_set_view(done))) continue;
            out.last = flipped(out.last, j);
            exits += job_->megalopolises()[j].size();
        }
        out.values.reserve(exits);
        for (const task j : task_set_view(out.last)) {
            for (const Point& exit : job_->megalopolises()[j].points()) {
                out.values.push_back(moves.empty() ? costs_.closing(exit, nullptr)
                                                   : best_step(exit, pending, moves).value);
            }
            // Each larger set is listed once: by the set that lacks its lowest ready task.
            const auto stays_ready = [&](const move& m) {
                return m.ready < j && !job_->precedence().precedes(j, m.ready);
            };
            if (std::ranges::none_of(moves, stays_ready)) larger.push_back(flipped(pending, j));
        }
    }

    /// One look-up for each ready task, shared by all states of the set.
    [[nodiscard]] std::vector<move> moves_from(const mask& pending) const {
        const task_set_view tasks(pending);
        const std::size_t size = tasks.size();
        std::vector<move> moves;
        moves.reserve(size);
        for (const task j : tasks) {
            if (job_->precedence().predecessors(j).intersects(tasks)) continue;
            const states& after = layers_[size - 1].at(flipped(pending, j));
            const cost* values = after.values.data();
            for (auto other = task_set_view(after.last).begin(); *other != j; ++other) {
                values += job_->megalopolises()[*other].size();
            }
            moves.push_back({j, values});
        }
        return moves;
    }

    /// v(x, K) = min over ready j and allowed (a, b) of travel(x, a, K) + work(j, a, b, K) + v(b, K - j).
    [[nodiscard]] step best_step(const Point& from, const mask& pending, const std::vector<move>& moves) const {
        using megaroute::detail::add;
        const task_set_view tasks(pending);
        step best;
        for (const auto [j, values] : moves) {
            const auto& points = job_->megalopolises()[j];
            for (std::size_t k = 0; k < points.pair_count(); ++k) {
                const auto [a, b] = points.pair(k);
                const cost price =
                    add(costs_.travel(from, points[a], tasks), costs_.work(j, points[a], points[b], tasks));
                if (const cost value = add(price, values[b]); value < best.value) best = {value, {j, a, b}};
            }
        }
        return best;
    }

    const megaroute::problem<Point>* job_;
    megaroute::detail::checked_costs<Model, Point> costs_;
    std::vector<layer> layers_;  ///< by the number of pending tasks
};

/// The least sum, for an open tour of 1 to 256 tasks that has a solution. Masks have as few words as will do.
template <class Point, class Model>
auto solve(const megaroute::problem<Point>& job, const Model& costs) {
    const std::size_t n = job.task_count();
    if (job.closed() || n == 0 || n > 256)
        throw std::invalid_argument("the baseline takes open tours of 1 to 256 tasks");
    const auto route = [&] {
        if (n <= 64) return bellman_layers<1, Point, Model>(job, costs).recover();
        if (n <= 128) return bellman_layers<2, Point, Model>(job, costs).recover();
        return bellman_layers<4, Point, Model>(job, costs).recover();
    };
    return megaroute::evaluate(job, costs, route());
}

}  // namespace baseline
