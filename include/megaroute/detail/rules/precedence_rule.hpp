#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/rules/order_rule.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Applies the precedence pairs. It proposes the tasks and the positions that the other rules then narrow down.
class precedence_rule {
public:
    MEGAROUTE_DETAIL_COLD explicit precedence_rule(const precedence_graph& order)
        : order_(order), has_successors_(words_for(order.task_count())), has_predecessors_(has_successors_.size()) {
        for (task j = 0; j < order.task_count(); ++j) {
            if (!order.direct_predecessors(j).empty()) flip_bit(has_predecessors_.data(), j);
            if (order.direct_successors(j).empty()) continue;
            flip_bit(has_successors_.data(), j);
            has_pairs_ = true;
        }
    }

    /// Speeds up keep_ready() for the sets of one direction, if there are few tasks. For each four tasks, a table then
    /// says which others any subset of them blocks.
    MEGAROUTE_DETAIL_COLD void begin_sweep(bool forward) {
        if (has_successors_.size() > 2 || !has_pairs_) return;
        blocked_.assign((order_.task_count() + 3) / 4 * 16, {});
        for (task j = 0; j < order_.task_count(); ++j) {
            const auto row = (forward ? order_.successors(j) : order_.predecessors(j)).words();
            for (std::size_t subset = 0; subset < 16; ++subset) {
                for (std::size_t w = 0; w < row.size() && (subset >> (j % 4) & 1) != 0; ++w)
                    blocked_[j / 4 * 16 + subset][w] |= row[w];
            }
        }
    }

    /// `ready` comes in as all tasks outside the set. Each task that is still in it clears its successors, or its
    /// predecessors in a backward sweep. A task that has been cleared is not looked at, so this reads about one row of
    /// the transitive closure for each ready task, and not for each task. That works best if the ready tasks are met
    /// first. Most problems number their tasks roughly in order, so the scan runs in the direction of the sweep.
    void keep_ready(const growing_set& set, word* MEGAROUTE_DETAIL_RESTRICT ready) const noexcept {
        const std::size_t words = set.words;
        if (!blocked_.empty()) return keep_ready_by_table(words, ready);
        const bool forward = set.forward;
        const word* const blocking = (forward ? has_successors_ : has_predecessors_).data();
        // The rows of all tasks lie one after another.
        const word* MEGAROUTE_DETAIL_RESTRICT const rows =
            (forward ? order_.successors(0) : order_.predecessors(0)).words().data();
        for (std::size_t k = 0; k < words; ++k) {
            const std::size_t w = forward ? k : words - 1 - k;
            word own = ready[w];
            for (word left = own & blocking[w]; left != 0; left &= own) {
                const std::size_t bit = forward ? std::countr_zero(left) : 63 - std::countl_zero(left);
                const word* const row = rows + (w * 64 + bit) * words;
                left ^= word{1} << bit;
                own &= ~row[w];
                for (std::size_t other = 0; other < words && words > 1; ++other) ready[other] &= ~row[other];
            }
            ready[w] = own;
        }
    }

    // For a route that is built from its start. These do not need the transitive closure, and take constant time for
    // each precedence pair.

    MEGAROUTE_DETAIL_COLD void begin_route() {
        waiting_.resize(order_.task_count());
        index_.assign(order_.task_count(), not_ready);
        for (task j = 0; j < order_.task_count(); ++j) {
            waiting_[j] = order_.direct_predecessors(j).size();
            if (waiting_[j] == 0) make_ready(j);
        }
    }
    [[nodiscard]] std::span<const task> ready() const noexcept { return ready_; }
    [[nodiscard]] bool is_ready(task j) const noexcept { return j < index_.size() && index_[j] != not_ready; }
    void finish(task j) {
        MEGAROUTE_DETAIL_ASSERT(is_ready(j));
        index_[ready_.back()] = index_[j];
        ready_[index_[j]] = ready_.back();
        ready_.pop_back();
        index_[j] = not_ready;
        for (const task after : order_.direct_successors(j)) {
            if (--waiting_[after] == 0) make_ready(after);
        }
    }

    // For the local search.

    [[nodiscard]] bool allows(subroute& route, const route_move& move) const {
        if (!has_pairs_) return true;
        const route_move::piece early{move.first, move.middle, move.reverse_early};
        const route_move::piece late{move.middle, move.last, move.reverse_late};
        if (early.reversed && has_pair(route, early, early, true)) return false;
        if (late.reversed && has_pair(route, late, late, true)) return false;
        // A pair between the two pieces is found sooner from the shorter one.
        return move.middle - move.first < move.last - move.middle ? !has_pair(route, early, late, true)
                                                                  : !has_pair(route, late, early, false);
    }

    /// Shortens the later piece of a swap, so that it ends before the first task that must follow a task of the earlier
    /// piece.
    void shorten(subroute& route, route_move& move) const {
        for (std::size_t k = move.first; k < move.middle && has_pairs_; ++k) {
            for (const task j : order_.direct_successors(route.task_at(k))) {
                const auto position = static_cast<std::size_t>(route.position(j));
                if (position >= move.middle) move.last = std::min(move.last, position);
            }
            route.operations += 6;
        }
    }

    /// Lists the positions of the tasks that must be removed before a move can be made: the later task of each
    /// precedence pair that the move would turn round, and their successors within the move. Returns false if there are
    /// more than `most`.
    bool list_obstacles(subroute& route, const route_move& move, std::size_t most,
                        std::vector<std::size_t>& positions) {
        positions.clear();
        begin_visit();
        for (std::size_t k = move.first; k < move.last && has_pairs_ && positions.size() <= most; ++k) {
            for (const task j : order_.direct_predecessors(route.task_at(k))) {
                const auto before = static_cast<std::size_t>(route.position(j));
                route.operations += 6;
                if (before < move.first || before >= k) continue;
                if (seen_[j] != visit_ && move.landing(before) < move.landing(k)) continue;
                seen_[route.task_at(k)] = visit_;
                positions.push_back(k);
                break;
            }
        }
        return positions.size() <= most;
    }

    /// Returns where removed task j may be inserted. A predecessor or successor that is removed too has no position, so
    /// its own predecessors or successors count instead.
    [[nodiscard]] insertion_range range_for(subroute& route, task j) {
        std::int32_t first = 0;
        auto last = static_cast<std::int32_t>(route.end());
        for (const bool onward : {false, true}) {
            begin_visit();
            for (open_.assign(1, j); !open_.empty() && has_pairs_;) {
                const task at = open_.back();
                open_.pop_back();
                for (const task u : neighbours(at, onward)) {
                    route.operations += 3;
                    if (const std::int32_t position = route.position(u); position != subroute::removed) {
                        onward ? last = std::min(last, position) : first = std::max(first, position);
                    } else if (std::exchange(seen_[u], visit_) != visit_) {
                        open_.push_back(u);
                    }
                }
            }
        }
        return {static_cast<std::size_t>(first), static_cast<std::size_t>(last - 1)};
    }

private:
    static constexpr std::size_t not_ready = ~std::size_t{0};

    [[nodiscard]] std::span<const task> neighbours(task j, bool onward) const noexcept {
        return onward ? order_.direct_successors(j) : order_.direct_predecessors(j);
    }

    void keep_ready_by_table(std::size_t words, word* ready) const noexcept {
        std::array<word, 2> blocked{};
        const std::size_t fours = blocked_.size() / 16;
        for (std::size_t w = 0; w < words; ++w) {
            word outside = ready[w];
            for (std::size_t k = 16 * w; k < std::min(fours, 16 * w + 16); ++k, outside >>= 4) {
                blocked[0] |= blocked_[16 * k + (outside & 15)][0];
                blocked[1] |= blocked_[16 * k + (outside & 15)][1];
            }
        }
        ready[0] &= ~blocked[0];
        if (words > 1) ready[1] &= ~blocked[1];
    }

    void make_ready(task j) {
        index_[j] = ready_.size();
        ready_.push_back(j);
    }

    /// Begins a walk over the precedence graph, in which no task has been seen yet.
    void begin_visit() {
        if (visit_++ == 0) seen_.assign(order_.task_count(), 0);
    }

    /// Whether a task of `from` has a direct successor in `to`, or without `onward` a direct predecessor.
    [[nodiscard]] bool has_pair(subroute& route, route_move::piece from, route_move::piece to, bool onward) const {
        for (std::size_t k = from.first; k < from.last; ++k) {
            route.operations += 4;
            for (const task u : neighbours(route.task_at(k), onward)) {
                if (static_cast<std::uint32_t>(route.position(u)) - to.first < to.last - to.first) return true;
            }
        }
        return false;
    }

    const precedence_graph& order_;
    std::vector<word> has_successors_;
    std::vector<word> has_predecessors_;
    std::vector<std::array<word, 2>> blocked_;  ///< empty unless begin_sweep() has made its table
    bool has_pairs_ = false;

    std::vector<task> ready_;
    std::vector<std::size_t> index_;    ///< by task: where it is in `ready_`
    std::vector<std::size_t> waiting_;  ///< by task: the number of its pending direct predecessors

    std::vector<std::size_t> seen_;  ///< by task: the last visit that met it
    std::size_t visit_ = 0;
    std::vector<task> open_;
};

}  // namespace megaroute::detail
