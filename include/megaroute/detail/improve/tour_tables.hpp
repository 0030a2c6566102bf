#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/matrix_steps.hpp>
#include <megaroute/detail/improve/thermostat.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// A static sum as the tour search wants it: a route runs from the pseudo-task of the starts to a pseudo-task for the
/// end, and costs are reduced until each task has a free arc out and in. That shifts all routes alike, and makes
/// "cheap arc" mean the same everywhere.
class tour_tables {
public:
    struct neighbour {
        float least;  ///< over the nodes of both tasks
        std::uint32_t task;
    };

    template <class Cost>
    tour_tables(const priced_job<Cost>& job, const matrix_steps<Cost>& matrix)
        : net(job.net),
          order(job.order),
          successors(direct_successors(job.order)),
          neighbours(net.tasks() + 1),
          costs_(job.control.memory, net.nodes(), net.nodes() + (net.closed() ? net.starts() : 1)) {
        const std::size_t columns = costs_.columns();
        for (node_id x = 0; x < columns; ++x) {
            task_of_.push_back(x < net.nodes() ? net.task_of(x) : static_cast<std::uint32_t>(net.tasks() + 1));
        }
        const grid<double> closing(job.control.memory, net.nodes(), columns - net.nodes());
        for (node_id x = 0; x < net.nodes(); ++x) {
            job.control.check();
            for (node_id home = 0; home < closing.columns(); ++home) {
                closing[x][home] =
                    is_arc(task_of(x), net.tasks() + 1) ? to_real(job.best_closing(x, home).cost) : infinite<double>;
            }
        }
        reduce(job.control, [&](node_id x, double* row) {
            for (node_id y = 0; y < net.nodes(); ++y) row[y] = to_real(matrix.at(x, y));
            std::copy_n(closing[x], closing.columns(), row + net.nodes());
        });
        parallel_for(net.tasks() + 1, [&](task i, std::size_t) {
            job.control.check();
            finish_rows(i);
        });
    }

    [[nodiscard]] double operator()(node_id x, node_id y) const noexcept { return costs_[x][y]; }
    [[nodiscard]] std::uint32_t task_of(node_id x) const noexcept { return task_of_[x]; }
    /// The last node of a tour that left `start`.
    [[nodiscard]] node_id end_of(node_id start) const noexcept {
        return static_cast<node_id>(net.nodes() + (net.closed() ? start : 0));
    }

    const network& net;
    const precedence_graph& order;
    std::vector<std::vector<std::uint32_t>> successors;
    std::vector<std::vector<neighbour>> neighbours;  ///< by task: the cheapest tasks to go to next

private:
    [[nodiscard]] bool is_arc(task i, task j) const noexcept {
        if (j <= net.tasks()) return j < net.tasks() && can_follow(order, i, j);
        return i < net.tasks() && order.successors(i).empty();
    }

    void reduce(run_control& control, function_ref<void(node_id, double*)> read_row) {
        std::vector<double> row(costs_.columns());
        std::vector<double> out(net.tasks() + 2, infinite<double>);
        std::vector<double> in = out;
        const auto for_each_arc = [&](auto visit) {
            for (node_id x = 0; x < net.nodes(); ++x) {
                control.check();
                read_row(x, row.data());
                for (node_id y = 0; y < row.size(); ++y) {
                    if (is_finite(row[y])) visit(x, y, row[y], out[task_of(x)], in[task_of(y)]);
                }
            }
        };
        for_each_arc([](node_id, node_id, double cost, double& from, double&) { from = std::min(from, cost); });
        for_each_arc([](node_id, node_id, double cost, double from, double& to) { to = std::min(to, cost - from); });
        std::ranges::fill(costs_.cells(), -1.0F);
        for_each_arc([&](node_id x, node_id y, double cost, double from, double to) {
            costs_[x][y] = static_cast<float>(std::clamp(cost - from - to, 0.0, 1e25));
            dearest_ = std::max(dearest_, costs_[x][y]);
        });
    }

    /// Forbidden arcs get a penalty. Arcs that precedence rules out are free: they only arise in a partial tour, where
    /// they stand for the tasks that will come between.
    void finish_rows(task i) {
        const float penalty = (dearest_ + 1) * static_cast<float>(net.tasks() + 2);
        const node_id first = i < net.tasks() ? net.first_node(i) : 0;
        const auto last = static_cast<node_id>(i < net.tasks() ? net.first_node(i + 1) : net.starts());
        std::vector<neighbour> all(net.tasks() + 2);
        for (std::uint32_t j = 0; j < all.size(); ++j) all[j] = {is_arc(i, j) ? penalty : -1, j};
        for (node_id x = first; x < last; ++x) {
            for (node_id y = 0; y < costs_.columns(); ++y) {
                float& least = all[task_of(y)].least;
                if (costs_[x][y] < 0) costs_[x][y] = least < 0 ? 0 : penalty;
                least = std::min(least, costs_[x][y]);
            }
        }
        std::erase_if(all, [](const neighbour& n) { return n.least < 0; });
        // Ties go a different way for each task, so that every task is on some list.
        std::ranges::sort(all, {}, [&](const neighbour& n) { return std::pair(n.least, mix(word{i} << 32 | n.task)); });
        neighbours[i].assign(all.begin(), all.begin() + std::min<std::ptrdiff_t>(std::ssize(all), 24));
    }

    grid<float> costs_;
    std::vector<std::uint32_t> task_of_;
    float dearest_ = 0;
};

}  // namespace megaroute::detail
