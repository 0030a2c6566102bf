#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <megaroute/detail/clock/clock_tuner.hpp>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/schedule/incumbent.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// A job in which time runs backward from a deadline, and nothing has a cost. Its routes are those of another job's
/// time_graph in reverse, with negated times. The start and the end trade places, so the network stays the same.
template <class Cost>
class mirror_job final : forwarding_source<Cost>, resource_source<Cost> {
public:
    MEGAROUTE_DETAIL_COLD mirror_job(const priced_job<Cost>& original, double deadline)
        : forwarding_source<Cost>(original.costs),
          resource_source<Cost>(1, 1),
          graph(reflect(*original.times, deadline, original.control)),
          job{{original.net,
               graph.order,
               {.static_travel = true, .static_work = true, .nonnegative = true},
               objective::sum,
               original.control,
               {.label_words = 1, .choices = original.resources.choices}},
              *this},
          bound(graph, prices(), {static_cast<double>(original.net.tasks())}) {
        this->resource = this;
        job.times = &graph;
    }

    time_graph graph;
    priced_job<Cost> job;
    /// Ranks states by the time at which they could end at best, counted from the deadline.
    clock_bound bound;

    /// Returns a value that the estimate of no route in time reaches.
    [[nodiscard]] Cost too_long() const noexcept {
        const double span = graph.span(end_node(graph.net)).last - graph.span(0).first;
        return span < 0x1p58 ? static_cast<Cost>(std::max(0.0, span) * (1 + 1e-6)) + 2 : infinite<Cost>;
    }

private:
    [[nodiscard]] static node_id end_node(const network& net) noexcept { return net.first_node(net.end_task()); }

    [[nodiscard]] static time_graph reflect(const time_graph& from, double deadline, run_control& control) {
        const network& net = from.net;
        const auto other = [end = end_node(net)](node_id x) { return x == 0 ? end : x == end ? 0 : x; };
        std::vector<leave_span> spans;
        grid<double> times(control.memory, net.nodes(), net.nodes());
        for (node_id x = 0; x < net.nodes(); ++x) {
            const leave_span span = from.span(other(x));
            spans.push_back({-std::min(span.last, deadline), -span.first});
            for (node_id y = 0; y < net.nodes(); ++y) times[x][y] = from.time(other(y), other(x));
        }
        std::vector<precedence_pair> pairs;
        for (task j = 0; j < net.end_task(); ++j) {
            for (const task before : from.order.direct_predecessors(j)) pairs.push_back({j, before});
            if (from.order.direct_predecessors(j).empty()) pairs.push_back({j, net.end_task()});
        }
        return {net, {net.tasks(), pairs, from.order.groups()}, std::move(spans), std::move(times), control};
    }

    [[nodiscard]] clock_prices prices() const {
        const network& net = graph.net;
        clock_prices out{std::vector(net.tasks(), never), std::vector(net.tasks(), never), 1, graph.span(0).first};
        for (node_id x = 0; x < net.nodes(); ++x) {
            for (node_id y = 1; y < net.nodes(); ++y)
                out.lambda[net.task_of(y)] = std::min(out.lambda[net.task_of(y)], graph.time(x, y));
        }
        return out;
    }

    [[nodiscard]] Cost leg(point_id, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost work(task, point_id, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost closing(point_id, point_id) const override { return 0; }

    [[nodiscard]] node_id node_at(place point) const noexcept {
        if (point.owner == place::of_start) return 0;
        const network& net = graph.net;
        node_id x = net.first_node(point.owner);
        while (net.exits(x).front() < net.first_point(point.owner) + point.index) ++x;
        return x;
    }
    [[nodiscard]] double time_of(const word* label) const noexcept override { return std::bit_cast<double>(*label); }
    void first(std::size_t /*start*/, word* label) const override { *label = std::bit_cast<word>(graph.span(0).first); }
    // The sweep itself keeps the windows of the graph.
    [[nodiscard]] Cost extend(const word* label, place from, const visit& step, std::size_t /*way*/,
                              task_set_view /*pending*/, word* next) const override {
        *next = std::bit_cast<word>(graph.leave(node_at(from), node_at({step.task, step.exit}), time_of(label)));
        return 0;
    }
    [[nodiscard]] Cost finish(const word*, place, std::size_t, std::size_t, task_set_view) const override { return 0; }
    [[nodiscard]] std::size_t keep_undominated(std::span<arrival<Cost>> arrivals, const word* labels,
                                               run_control& /*control*/) const override {
        arrivals.front() = std::ranges::min(arrivals, {}, [&](const auto& a) { return time_of(labels + a.label_at); });
        return 1;
    }
};

/// Asks whether any route can end in time to beat the best, for a job that prices its finishing time. The last windows
/// usually decide that, so it sweeps the mirror_job, whose layers then die out after a few tasks. A sweep from the
/// start would first have to go through every order of the earlier tasks.
template <class Cost>
class deadline_prover {
public:
    [[nodiscard]] static bool suits(const priced_job<Cost>& job) noexcept {
        const network& net = job.net;
        return job.moves->has_true_costs && job.moves->rules.ending.lateness_price > 0 && net.starts() == 1 &&
               net.node_count(net.end_task()) == 1 && net.skips().empty();
    }

    deadline_prover(const priced_job<Cost>& job, team& ranks, incumbent<Cost>& best)
        : job_(job), ranks_(ranks), best_(best) {}

    /// It has none if a relaxed route, or the memory, has left the question about the best route open.
    [[nodiscard]] bool has_question() const noexcept { return best_.exists() && best_.to_beat() < given_up_at_; }
    /// Whether the next turn begins on a new question.
    [[nodiscard]] bool is_fresh() const noexcept { return best_.to_beat() < asked_at_; }

    /// Runs the next wider beam. No route that ends after `deadline` beats the best.
    MEGAROUTE_DETAIL_COLD void take_turn(double deadline) {
        job_.control.enter("deadline");
        std::optional<sweep_outcome<Cost>> found;
        const bool fits = ranks_.fits([&] {
            if (is_fresh()) ask(deadline);
            if (mirror_->graph.conflict) return;
            const direct_steps<Cost> steps(mirror_->job);
            const node_id start = 0;
            const sweep_plan<Cost> plan{.way = direction::forward,
                                        .starts = {&start, 1},
                                        .estimate = true,
                                        .width = std::exchange(width_, 4 * width_),
                                        .to_beat = mirror_->too_long(),
                                        .by_clock = &mirror_->bound};
            found = sweep<Cost>(mirror_->job, steps, ranks_, plan).run();
        });
        if (fits && (!found || (found->complete && found->route.empty())))
            return best_.raise_bound(safe_bound<Cost>::exactly(cutoff_for(asked_at_)));
        if (fits && !found->route.empty()) {
            std::reverse(found->route.begin() + 1, found->route.end() - 1);
            best_.offer(realise(job_, found->route));
        }
        if (!fits || !found->route.empty()) given_up_at_ = asked_at_;
    }

private:
    static constexpr std::size_t first_width = 64;

    void ask(double deadline) {
        asked_at_ = best_.to_beat();
        width_ = std::max(first_width, width_ / 16);
        mirror_.reset();
        mirror_ = std::make_unique<mirror_job<Cost>>(job_, deadline);
        job_.control.spend(time_graph::effort(job_.net));
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    incumbent<Cost>& best_;
    std::unique_ptr<mirror_job<Cost>> mirror_;
    Cost asked_at_ = infinite<Cost>;  ///< the value that the mirror was made to beat
    Cost given_up_at_ = infinite<Cost>;
    std::size_t width_ = first_width;
};

}  // namespace megaroute::detail
