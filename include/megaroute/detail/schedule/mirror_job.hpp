#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <megaroute/detail/clock/clock_bound.hpp>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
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
          graph_(reflect(*original.times, deadline, original.control)),
          job_{{original.net,
                graph_.order,
                {.static_travel = true, .static_work = true, .nonnegative = true},
                objective::sum,
                original.control,
                {.label_words = 1, .choices = original.resources.choices}},
               *this},
          bound_(graph_, prices(), {static_cast<double>(original.net.tasks())}) {
        this->resource = this;
        job_.times = &graph_;
    }

    /// Returns nothing if no route keeps the deadline. Otherwise it returns the route of the original job that a beam
    /// of this width finds, which is empty if it finds none.
    [[nodiscard]] std::optional<node_route> beam(std::size_t width, team& ranks) const {
        if (graph_.conflict) return std::nullopt;
        const direct_steps<Cost> steps(job_);
        const node_id start = 0;
        const sweep_plan<Cost> plan{.way = direction::forward,
                                    .starts = {&start, 1},
                                    .estimate = true,
                                    .width = width,
                                    .to_beat = too_long(),
                                    .by_clock = &bound_};
        sweep_outcome<Cost> found = sweep<Cost>(job_, steps, ranks, plan).run();
        if (found.route.empty()) return found.complete ? std::nullopt : std::optional(node_route());
        std::reverse(found.route.begin() + 1, found.route.end() - 1);
        return std::move(found.route);
    }

private:
    /// Returns a value that the estimate of no route in time reaches.
    [[nodiscard]] Cost too_long() const noexcept {
        const double span = graph_.span(end_node(graph_.net)).last - graph_.departure;
        return span < 0x1p58 ? static_cast<Cost>(std::max(0.0, span) * (1 + 1e-6)) + 2 : infinite<Cost>;
    }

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
        const network& net = graph_.net;
        clock_prices out{std::vector(net.tasks(), never), std::vector(net.tasks(), never), 1, graph_.departure};
        for (node_id x = 0; x < net.nodes(); ++x) {
            for (node_id y = 1; y < net.nodes(); ++y)
                out.lambda[net.task_of(y)] = std::min(out.lambda[net.task_of(y)], graph_.time(x, y));
        }
        return out;
    }

    [[nodiscard]] Cost leg(point_id, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost work(task, point_id, point_id, task_set_view) const override { return 0; }
    [[nodiscard]] Cost closing(point_id, point_id) const override { return 0; }

    [[nodiscard]] node_id node_at(place point) const noexcept {
        if (point.owner == place::of_start) return 0;
        const network& net = graph_.net;
        node_id x = net.first_node(point.owner);
        while (net.exits(x).front() < net.first_point(point.owner) + point.index) ++x;
        return x;
    }
    [[nodiscard]] double time_of(const word* label) const noexcept override { return std::bit_cast<double>(*label); }
    void first(std::size_t /*start*/, word* label) const override { *label = std::bit_cast<word>(graph_.departure); }
    // The sweep itself keeps the windows of the graph_.
    [[nodiscard]] Cost extend(const word* label, place from, const visit& step, std::size_t /*way*/,
                              task_set_view /*pending*/, word* next) const override {
        *next = std::bit_cast<word>(graph_.leave(node_at(from), node_at({step.task, step.exit}), time_of(label)));
        return 0;
    }
    [[nodiscard]] Cost finish(const word*, place, std::size_t, std::size_t, task_set_view) const override { return 0; }
    [[nodiscard]] std::size_t keep_undominated(std::span<arrival<Cost>> arrivals, const word* labels,
                                               run_control& /*control*/) const override {
        arrivals.front() = std::ranges::min(arrivals, {}, [&](const auto& a) { return time_of(labels + a.label_at); });
        return 1;
    }

    time_graph graph_;
    priced_job<Cost> job_;
    clock_bound bound_;  ///< ranks states by the least time that their routes can take
};

}  // namespace megaroute::detail
