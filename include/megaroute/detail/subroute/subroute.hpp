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

/// The pieces [first, middle) and [middle, last) of a route change places, each perhaps reversed. The later one may be
/// empty.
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

    /// Calls visit(piece) for those that are not empty, in their new order.
    void for_each_piece(auto visit) const {
        if (middle < last) visit(piece{middle, last, reverse_late});
        visit(piece{first, middle, reverse_early});
    }

    /// Where the task at k ends up.
    [[nodiscard]] std::size_t landing(std::size_t k) const noexcept {
        if (k < first || k >= last) return k;
        if (k >= middle) return first + (reverse_late ? last - 1 - k : k - middle);
        return reverse_early ? last - 1 - (k - first) : k + last - middle;
    }
    /// Where the task that ends up at k comes from.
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

/// A part of a route between two nodes that stay, or a whole route from its start to its end. Changing it keeps
/// precedence and the pending sets outside as they are, so several can be searched at once.
class subroute {
public:
    /// The positions of the tasks that are not in it.
    static constexpr std::int32_t removed = -2;
    static constexpr std::int32_t earlier = -1;
    static constexpr std::int32_t later = std::numeric_limits<std::int32_t>::max();

    /// `route` ends in its end node.
    subroute(const route_nodes& at, const node_route& route, std::size_t first, std::size_t last)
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
    /// Counts elementary steps, by about a nanosecond each.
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

    /// `places` are in rising order.
    void remove(std::span<const std::size_t> places) {
        touch(places.front(), places.back() + 1);
        for (const std::size_t k : places) position_[task_at(k)] = removed;
        auto kept = at(places.front());
        for (std::size_t m = 0; m < places.size(); ++m)
            kept = std::copy(at(places[m] + 1), m + 1 < places.size() ? at(places[m + 1]) : stops_.end(), kept);
        stops_.erase(kept, stops_.end());
        renumber(places.front(), stops_.size());
    }

    /// Puts a removed task at position k.
    void insert(std::size_t k, node_id x) {
        stops_.insert(at(k), {x, nodes.task_of[x]});
        set_node(k, x);
        renumber(k, stops_.size());
    }

    /// Makes the present state the one that restore() returns to. Both require that no task is removed, and cost only
    /// as much as has changed.
    void save() {
        MEGAROUTE_DETAIL_ASSERT(std::ranges::count(position_, removed) == 0);
        for (std::size_t k = same_front_; k + same_back_ < stops_.size(); ++k) saved_[k] = stops_[k];
        forget_changes();
    }
    void restore() {
        MEGAROUTE_DETAIL_ASSERT(std::ranges::count(position_, removed) == 0);
        for (std::size_t k = same_front_; k + same_back_ < stops_.size(); ++k) {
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

    void touch(std::size_t first, std::size_t last) noexcept {
        same_front_ = std::min(same_front_, first);
        same_back_ = std::min(same_back_, stops_.size() - last);
    }
    void forget_changes() noexcept { same_front_ = same_back_ = stops_.size(); }

    std::vector<stop> stops_;
    std::vector<stop> saved_;
    std::size_t same_front_ = 0;  ///< stops at each end that are as they were saved
    std::size_t same_back_ = 0;
    std::vector<std::int32_t> position_;  ///< by task
    std::vector<node_id> node_of_;
};

}  // namespace megaroute::detail
