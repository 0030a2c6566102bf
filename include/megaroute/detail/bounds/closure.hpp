#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/problem/precedence.hpp>
#include <vector>

namespace megaroute::detail {

/// Makes the choice of a step's pending set respect precedence, by solving a minimum closure problem. Each task has a
/// weight, and the set of least total weight is wanted. Without precedence that is the set of all negative tasks.
///
/// A task can be pending only together with its successors, so weight may be moved from a successor to it without
/// raising the total of any feasible set. A maximum flow cancels as much negative weight as possible in this way, and
/// the sum of the negative weights that are left is then the true minimum. Stopping early only weakens the bound. Each
/// worker needs an object of its own.
class closure_flow {
public:
    MEGAROUTE_DETAIL_COLD explicit closure_flow(const precedence_graph& order)
        : order_(order),
          words_(words_for(order.task_count())),
          positive_(words_),
          open_(words_),
          unseen_(words_),
          first_into_(order.task_count()),
          came_by_(order.task_count()),
          visited_(order.task_count()) {
        for (const task u : order.topological_order()) {
            if (!order.successors(u).empty()) earlier_.push_back(static_cast<std::uint32_t>(u));
            if (!order.predecessors(u).empty()) later_.push_back(static_cast<std::uint32_t>(u));
        }
        std::reverse(earlier_.begin(), earlier_.end());
    }

    [[nodiscard]] bool has_pairs() const noexcept { return !earlier_.empty(); }

    /// Moves weight from positive tasks to their negative predecessors, first greedily and then along augmenting paths.
    /// Returns the amount moved, by which the sum of the negative weights has risen. `weights` is by task, and must be
    /// zero for the tasks that precedence has already decided.
    double balance(double* weights) {
        std::ranges::fill(positive_, 0);
        for (const auto v : later_) {
            positive_[v / 64] |= word{weights[v] > 0} << (v % 64);
            first_into_[v] = none;
        }
        open_ = positive_;
        edges_.clear();
        double moved = 0;
        for (const auto u : earlier_) {
            const word* const after = order_.successors(u).words().data();
            for (std::size_t w = 0; w < words_ && weights[u] < 0; ++w) {
                for (word bits = after[w] & open_[w]; bits != 0 && weights[u] < 0; bits &= bits - 1) {
                    const auto v = static_cast<std::uint32_t>(w * 64 + std::countr_zero(bits));
                    const double amount = std::min(-weights[u], weights[v]);
                    connect(u, v, amount);
                    moved += settle(weights, u, v, amount);
                }
            }
        }
        for (const auto u : earlier_) {
            for (int tries = 0; tries < 8 && weights[u] < 0; ++tries) {
                const double amount = augment(weights, u);
                if (amount == 0) break;
                moved += amount;
            }
        }
        return moved;
    }

    /// Applies the flow of the last balance() to other weights. It uses the recorded amounts, because subtracting the
    /// old weights from the new would round a small amount away beside a huge weight.
    void shift(double* weights) const noexcept {
        for (const edge& e : edges_) {
            weights[e.from] += e.flow;
            weights[e.to] -= e.flow;
        }
    }

private:
    static constexpr std::uint32_t none = ~std::uint32_t{0};
    struct edge {
        std::uint32_t from;
        std::uint32_t to;
        std::uint32_t next_into;
        double flow;
    };

    void connect(std::uint32_t u, std::uint32_t v, double amount) {
        edges_.push_back({u, v, first_into_[v], amount});
        first_into_[v] = static_cast<std::uint32_t>(edges_.size() - 1);
    }

    double settle(double* weights, std::uint32_t u, std::uint32_t v, double amount) {
        weights[u] += amount;
        weights[v] -= amount;
        if (weights[v] <= 0) flip_bit(open_.data(), v);
        return amount;
    }

    /// Sends flow from the negative task `root` along one augmenting path, and returns the amount, or zero if there is
    /// no path. The breadth-first search goes from a negative task to its positive successors, and from a positive task
    /// back along an edge that carries flow. `came_by_` records the previous task in the first case, and the edge in
    /// the second.
    double augment(double* weights, std::uint32_t root) {
        unseen_ = positive_;
        queue_.assign(1, root);
        visited_[root] = ++search_;
        for (std::size_t k = 0; k < queue_.size(); ++k) {
            const word* const after = order_.successors(queue_[k]).words().data();
            for (std::size_t w = 0; w < words_; ++w) {
                const word reached = after[w] & unseen_[w];
                unseen_[w] ^= reached;
                for (word bits = reached; bits != 0; bits &= bits - 1) {
                    const auto v = static_cast<std::uint32_t>(w * 64 + std::countr_zero(bits));
                    came_by_[v] = queue_[k];
                    if (test_bit(open_.data(), v)) return push(weights, root, v);
                    for (auto e = first_into_[v]; e != none; e = edges_[e].next_into) {
                        if (edges_[e].flow <= 0 || std::exchange(visited_[edges_[e].from], search_) == search_)
                            continue;
                        came_by_[edges_[e].from] = e;
                        queue_.push_back(edges_[e].from);
                    }
                }
            }
        }
        positive_ = unseen_;  // nothing that this search reached can ever lead to an open task
        return 0;
    }

    /// Sends as much as possible along the path that augment() found from `root` to `end`, and returns the amount.
    double push(double* weights, std::uint32_t root, std::uint32_t end) {
        double amount = std::min(-weights[root], weights[end]);
        for (auto u = came_by_[end]; u != root; u = came_by_[edges_[came_by_[u]].to]) {
            amount = std::min(amount, edges_[came_by_[u]].flow);
        }
        for (auto v = end;; v = edges_[came_by_[came_by_[v]]].to) {
            connect(came_by_[v], v, amount);
            if (came_by_[v] == root) break;
            edges_[came_by_[came_by_[v]]].flow -= amount;
        }
        return settle(weights, root, end, amount);
    }

    const precedence_graph& order_;
    std::size_t words_;
    std::vector<std::uint32_t> earlier_;  ///< the tasks with successors, last first
    std::vector<std::uint32_t> later_;    ///< the tasks with predecessors
    std::vector<word> positive_;
    std::vector<word> open_;  ///< the positive tasks that still have weight to give
    std::vector<word> unseen_;
    std::vector<edge> edges_;
    std::vector<std::uint32_t> first_into_;
    std::vector<std::uint32_t> came_by_;
    std::vector<std::uint32_t> queue_;
    std::vector<std::size_t> visited_;
    std::size_t search_ = 0;
};

}  // namespace megaroute::detail
