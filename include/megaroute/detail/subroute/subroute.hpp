#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/subroute/route_nodes.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// A change to a route: the pieces at positions [first, middle) and [middle, last) are swapped, and each may be
/// reversed. The later piece may be empty.
struct route_move {
    std::size_t first = 0;
    std::size_t middle = 0;
    std::size_t last = 0;
    bool reverse_early = false;
    bool reverse_late = false;

    friend bool operator==(const route_move&, const route_move&) = default;

    struct piece {
        std::size_t first;
        std::size_t last;
        bool reversed;
    };

    [[nodiscard]] static route_move reversal(std::size_t first, std::size_t last) noexcept {
        return {first, last, last, true};
    }

    /// Calls visit(piece) for each piece that is not empty, in their order after the move.
    void for_each_piece(auto visit) const {
        if (middle < last) visit(piece{middle, last, reverse_late});
        visit(piece{first, middle, reverse_early});
    }

    /// Returns the position to which the move takes the task at position k.
    [[nodiscard]] std::size_t landing(std::size_t k) const noexcept {
        if (k < first || k >= last) return k;
        if (k >= middle) return first + (reverse_late ? last - 1 - k : k - middle);
        return reverse_early ? last - 1 - (k - first) : k + last - middle;
    }
    /// Returns the position from which the move brings a task to position k.
    [[nodiscard]] std::size_t origin(std::size_t k) const noexcept {
        if (k < first || k >= last) return k;
        const std::size_t late = last - middle;
        if (k - first < late) return reverse_late ? last - 1 - (k - first) : middle + (k - first);
        return reverse_early ? middle - 1 - (k - first - late) : k - late;
    }
    [[nodiscard]] bool reverses(std::size_t from) const noexcept {
        return from >= first && from < last && (from < middle ? reverse_early : reverse_late);
    }
};

/// The part of a route that a local search changes. Its first and last positions keep their tasks, and it may be the
/// whole route from the start to the end node. Changing it affects neither precedence nor the pending sets outside it,
/// so several subroutes of one route can be searched at once.
class subroute {
public:
    /// What position() returns for a task that is not in the subroute: one that remove() took out, or one that comes
    /// before or after the subroute.
    static constexpr std::int32_t removed = -2;
    static constexpr std::int32_t earlier = -1;
    static constexpr std::int32_t later = std::numeric_limits<std::int32_t>::max();

    /// Copies positions `first` to `last` of `route`, both included, and numbers them from zero. `route` must end in
    /// its end node.
    MEGAROUTE_DETAIL_COLD subroute(const route_nodes& at, const node_route& route, std::size_t first, std::size_t last)
        : nodes(at), position_(at.net.tasks() + 2, earlier), node_of_(position_.size()) {
        for (std::size_t k = 0; k < route.size(); ++k) {
            node_of_[at.task_of[route[k]]] = route[k];
            if (k > last) position_[at.task_of[route[k]]] = later;
            if (k >= first && k <= last) stops_.push_back({route[k], at.task_of[route[k]]});
        }
        renumber(0, stops_.size());
        saved_ = stops_;
        forget_changes();
    }

    const route_nodes& nodes;
    /// The elementary steps spent on this subroute so far. Each takes about a nanosecond.
    double operations = 0;

    /// The position of the last node.
    [[nodiscard]] std::size_t end() const noexcept { return stops_.size() - 1; }
    [[nodiscard]] node_id node(std::size_t k) const noexcept { return stops_[k].node; }
    [[nodiscard]] std::uint32_t task_at(std::size_t k) const noexcept { return stops_[k].task; }
    [[nodiscard]] std::int32_t position(task j) const noexcept { return position_[j]; }
    [[nodiscard]] bool holds(task j) const noexcept { return static_cast<std::uint32_t>(position_[j]) < stops_.size(); }
    [[nodiscard]] node_id node_of(task j) const noexcept { return node_of_[j]; }
    /// The node that a move brings to position k.
    [[nodiscard]] node_id node_after(const route_move& move, std::size_t k) const noexcept {
        const std::size_t from = move.origin(k);
        return move.reverses(from) ? nodes.mirror[node(from)] : node(from);
    }
    /// The nodes by which a piece is entered and left.
    [[nodiscard]] std::pair<node_id, node_id> ends_of(route_move::piece part) const noexcept {
        if (!part.reversed) return {node(part.first), node(part.last - 1)};
        return {nodes.mirror[node(part.last - 1)], nodes.mirror[node(part.first)]};
    }
    void copy_to(node_route& out) const {
        out.resize(stops_.size());
        for (std::size_t k = 0; k < stops_.size(); ++k) out[k] = node(k);
    }

    void apply(const route_move& move) {
        move.for_each_piece([&](route_move::piece part) {
            if (!part.reversed) return;
            std::reverse(at(part.first), at(part.last));
            for (std::size_t k = part.first; k < part.last; ++k)
                node_of_[task_at(k)] = stops_[k].node = nodes.mirror[node(k)];
        });
        std::rotate(at(move.first), at(move.middle), at(move.last));
        touch(move.first, move.last);
        renumber(move.first, move.last);
        operations += static_cast<double>(move.last - move.first);
    }

    void set_node(std::size_t k, node_id x) {
        node_of_[task_at(k)] = stops_[k].node = x;
        touch(k, k + 1);
    }

    /// Takes out the tasks at `positions`, which must be in rising order.
    void remove(std::span<const std::size_t> positions) {
        touch(positions.front(), positions.back() + 1);
        for (const std::size_t k : positions) position_[task_at(k)] = removed;
        auto kept = at(positions.front());
        for (std::size_t m = 0; m < positions.size(); ++m) {
            const auto next_removed = m + 1 < positions.size() ? at(positions[m + 1]) : stops_.end();
            kept = std::copy(at(positions[m] + 1), next_removed, kept);
        }
        stops_.erase(kept, stops_.end());
        renumber(positions.front(), stops_.size());
    }

    /// Puts a removed task at position k.
    void insert(std::size_t k, node_id x) {
        stops_.insert(at(k), {x, nodes.task_of[x]});
        set_node(k, x);
        renumber(k, stops_.size());
    }

    /// Returns the range [first, last) of the positions that may have changed since save().
    [[nodiscard]] std::pair<std::size_t, std::size_t> changed() const noexcept {
        return {same_prefix_, stops_.size() - same_suffix_};
    }

    /// save() makes the present state the one that restore() returns to. Both require that no task is removed, and take
    /// time only for the range of positions that has changed.
    void save() {
        MEGAROUTE_DETAIL_ASSERT(std::ranges::count(position_, removed) == 0);
        for (std::size_t k = same_prefix_; k + same_suffix_ < stops_.size(); ++k) saved_[k] = stops_[k];
        forget_changes();
    }
    void restore() {
        MEGAROUTE_DETAIL_ASSERT(std::ranges::count(position_, removed) == 0);
        for (std::size_t k = same_prefix_; k + same_suffix_ < stops_.size(); ++k) {
            stops_[k] = saved_[k];
            position_[task_at(k)] = static_cast<std::int32_t>(k);
            node_of_[task_at(k)] = node(k);
            operations += 1;
        }
        forget_changes();
    }

private:
    struct stop {
        node_id node;
        std::uint32_t task;
    };

    [[nodiscard]] std::vector<stop>::iterator at(std::size_t k) noexcept {
        return stops_.begin() + static_cast<std::ptrdiff_t>(k);
    }

    void renumber(std::size_t first, std::size_t last) {
        const stop* const stops = stops_.data();
        std::int32_t* const position = position_.data();
        MEGAROUTE_DETAIL_UNROLL(4)
        for (std::size_t k = first; k < last; ++k) position[stops[k].task] = static_cast<std::int32_t>(k);
        operations += static_cast<double>(last - first) / 2;
    }

    /// Notes that positions [first, last) have changed since save().
    void touch(std::size_t first, std::size_t last) noexcept {
        same_prefix_ = std::min(same_prefix_, first);
        same_suffix_ = std::min(same_suffix_, stops_.size() - last);
    }
    void forget_changes() noexcept { same_prefix_ = same_suffix_ = stops_.size(); }

    std::vector<stop> stops_;
    std::vector<stop> saved_;
    std::size_t same_prefix_ = 0;         ///< how many stops at the beginning are as they were saved
    std::size_t same_suffix_ = 0;         ///< and how many at the end
    std::vector<std::int32_t> position_;  ///< by task
    std::vector<node_id> node_of_;
};

}  // namespace megaroute::detail
