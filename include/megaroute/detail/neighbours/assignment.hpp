#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <numeric>
#include <optional>
#include <tuple>
#include <vector>

namespace megaroute::detail {

/// Solves the linear assignment problem on a square matrix by shortest augmenting paths. It keeps a dual price for each
/// row and column. With both prices taken off, no entry is negative and the assigned entries are zero.
class assignment {
public:
    /// An entry with this value marks a pair that should not be assigned.
    static constexpr float never = 1e30F;

    /// Assigns nothing yet. A row's price is its least entry. A column's price is its least entry once the prices of
    /// the rows are taken off.
    explicit assignment(const grid<float>& costs)
        : rows(costs.columns()),
          columns(rows.size(), infinite<double>),
          costs_(&costs),
          none_(rows.size()),
          row_of_(none_, none_) {
        for (std::size_t i = 0; i < none_; ++i) {
            rows[i] = *std::min_element(costs[i], costs[i] + none_);
            for (std::size_t j = 0; j < none_; ++j) columns[j] = std::min(columns[j], costs[i][j] - rows[i]);
        }
    }

    /// Finds the cheapest assignment.
    void complete(run_control& control) {
        for (std::size_t root = 0; root < none_; ++root) {
            control.check();
            std::ignore = augment(root, infinite<double>);
        }
    }

    /// Frees `column`, whose assigned entry the caller has made dearer, and finds the cheapest assignment again.
    /// Returns the rise in the total cost. If that is `most` or more, it returns infinity early, and the assignment is
    /// left unusable.
    [[nodiscard]] double reassign(std::size_t column, double most) {
        return augment(std::exchange(row_of_[column], none_), most);
    }

    [[nodiscard]] std::size_t row_of(std::size_t column) const noexcept { return row_of_[column]; }

    std::vector<double> rows;     ///< the price of each row
    std::vector<double> columns;  ///< the price of each column
    double effort = 0;            ///< spent so far

private:
    /// Assigns the free row `root` along a shortest augmenting path, and updates the prices. Returns the length of the
    /// path, or infinity if that is `most` or more.
    [[nodiscard]] double augment(std::size_t root, double most) {
        std::vector<std::size_t> came_from(none_);
        std::vector<double> distance(none_, infinite<double>);
        std::vector<std::size_t> open(none_);
        std::iota(open.begin(), open.end(), 0);
        std::size_t left = none_;  // The columns from this index on in `open` are settled.
        std::size_t column = none_;
        do {
            const std::size_t i = column == none_ ? root : row_of_[column];
            const double base = (column == none_ ? 0 : distance[column]) - rows[i];
            const float* const row = (*costs_)[i];
            std::size_t nearest = 0;
            double least = infinite<double>;
            for (std::size_t k = 0; k < left; ++k) {
                const std::size_t j = open[k];
                if (const double through = base + row[j] - columns[j]; through < distance[j]) {
                    distance[j] = through;
                    came_from[j] = column;
                }
                if (distance[j] < least || (distance[j] == least && row_of_[j] == none_))
                    std::tie(nearest, least) = std::tie(k, distance[j]);
            }
            effort += 3 * static_cast<double>(left);
            if (least >= most) return infinite<double>;
            std::swap(open[nearest], open[--left]);
            column = open[left];
        } while (row_of_[column] != none_);
        const double added = distance[column];
        rows[root] += added;
        for (std::size_t k = left + 1; k < none_; ++k) {
            rows[row_of_[open[k]]] += added - distance[open[k]];
            columns[open[k]] -= added - distance[open[k]];
        }
        for (; column != none_; column = came_from[column])
            row_of_[column] = came_from[column] == none_ ? root : row_of_[came_from[column]];
        return added;
    }

    const grid<float>* costs_;
    std::size_t none_;                 ///< the size of the matrix, which also stands for no row or column
    std::vector<std::size_t> row_of_;  ///< by column
};

/// Turns the cheapest assignment into a single cycle, which for a random asymmetric matrix is nearly the best tour.
/// Each round tries banning arcs of the shortest cycle, and keeps the ban that raises the cost least. The search ends
/// when `effort` is spent or no ban can beat the best single cycle met so far. Returns that cycle as the row assigned
/// to each column, or an empty list if it met none. The bans stay in `costs`.
[[nodiscard]] inline std::vector<std::size_t> join_cycles(assignment now, const grid<float>& costs, double effort,
                                                          run_control& control) {
    constexpr std::size_t most_tried = 40;
    const std::size_t n = costs.columns();
    const auto shortest_cycle = [n](const assignment& which) {
        std::vector<std::size_t> shortest;
        std::vector<bool> seen(n);
        for (std::size_t first = 0; first < n; ++first) {
            std::vector<std::size_t> cycle;
            for (std::size_t j = first; !seen[j]; j = which.row_of(j)) {
                seen[j] = true;
                cycle.push_back(j);
            }
            if (!cycle.empty() && (shortest.empty() || cycle.size() < shortest.size())) shortest = std::move(cycle);
        }
        return shortest;
    };
    std::vector<std::size_t> best;
    double room = infinite<double>;  // how much dearer the best single cycle is than `now`
    const auto keep_if_single = [&](const assignment& which, double added) {
        if (shortest_cycle(which).size() < n) return false;
        best.resize(n);
        for (std::size_t j = 0; j < n; ++j) best[j] = which.row_of(j);
        room = added;
        return true;
    };
    if (keep_if_single(now, 0)) return best;
    for (random_source random(0); effort > 0 && room > 0;) {
        std::vector<std::size_t> cycle = shortest_cycle(now);
        std::optional<assignment> next;
        std::size_t banned = 0;
        double least = room;
        for (std::size_t k = 0; k < std::min(cycle.size(), most_tried); ++k) {
            control.check();
            std::swap(cycle[k], cycle[k + random.below(cycle.size() - k)]);
            float& entry = costs[now.row_of(cycle[k])][cycle[k]];
            const float before = std::exchange(entry, assignment::never);
            assignment trial = now;
            const double added = trial.reassign(cycle[k], std::min<double>(room, assignment::never / 2));
            entry = before;
            effort -= trial.effort - now.effort + 30 * static_cast<double>(n);
            if (!is_finite(added) || keep_if_single(trial, added) || added >= least) continue;
            std::tie(next, banned, least) = std::tie(trial, cycle[k], added);
        }
        if (!next || least >= room) break;
        costs[now.row_of(banned)][banned] = assignment::never;
        now = *std::move(next);
        room -= least;
    }
    return best;
}

}  // namespace megaroute::detail
