#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <limits>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/point2d.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// Static costs whose points are zero-based node numbers. A move costs the weight of its arc plus the weight of the
/// node that it reaches, so a start's own weight is paid only when a closed tour returns to it. Either weight may be
/// forbidden<Cost>.
template <cost_number Cost>
class matrix_costs {
public:
    using arc_function = std::function<Cost(std::size_t from, std::size_t to)>;

    /// `arcs` is the square matrix, row by row. Throws invalid_problem when a size does not fit `node_count`.
    matrix_costs(std::size_t node_count, std::vector<Cost> arcs, std::vector<Cost> node_weights = {})
        : node_count_(node_count), arcs_(std::move(arcs)), node_weights_(std::move(node_weights)) {
        // By division, because the square can overflow.
        if (node_count == 0 ? !arcs_.empty()
                            : arcs_.size() / node_count != node_count || arcs_.size() % node_count != 0) {
            throw invalid_problem("a matrix of " + std::to_string(arcs_.size()) + " weights is not square over " +
                                  std::to_string(node_count) + " nodes");
        }
        check_node_weights();
    }

    /// For a matrix too large to hold: `arc` computes one weight, and is called from several threads.
    matrix_costs(std::size_t node_count, arc_function arc, std::vector<Cost> node_weights = {})
        : node_count_(node_count), computed_arc_(std::move(arc)), node_weights_(std::move(node_weights)) {
        if (!computed_arc_) throw invalid_problem("the matrix has no function for its weights");
        check_node_weights();
    }

    [[nodiscard]] std::size_t node_count() const noexcept { return node_count_; }

    /// Says where the nodes lie, which helps a large job to a route and a bound. It promises that no arc costs less
    /// than `per_unit` times the distance between its ends, less `slack`. Throws invalid_problem unless each node has a
    /// place.
    void locate(std::vector<point2d> places, double per_unit, double slack = 0) {
        if (places.size() != node_count_) {
            throw invalid_problem("there are " + std::to_string(places.size()) + " places for " +
                                  std::to_string(node_count_) + " nodes");
        }
        places_ = std::move(places);
        per_unit_ = per_unit;
        least_extra_ = (node_weights_.empty() ? 0 : static_cast<double>(std::ranges::min(node_weights_))) - slack;
    }

    [[nodiscard]] std::optional<point2d> coordinates(std::size_t node) const noexcept {
        return node < places_.size() ? std::optional(places_[node]) : std::nullopt;
    }
    [[nodiscard]] double least_travel(double distance) const noexcept { return per_unit_ * distance + least_extra_; }

    /// Throws invalid_problem for a node out of range.
    [[nodiscard]] Cost travel(std::size_t from, std::size_t to) const {
        if (from >= node_count_ || to >= node_count_) [[unlikely]] {
            reject_node(from >= node_count_ ? from : to);
        }
        const Cost arc = computed_arc_ ? computed_arc_(from, to) : arcs_[from * node_count_ + to];
        return node_weights_.empty() ? arc : sum(arc, node_weights_[to]);
    }

private:
    void check_node_weights() const {
        if (node_weights_.empty() || node_weights_.size() == node_count_) return;
        throw invalid_problem("there are " + std::to_string(node_weights_.size()) + " node weights for " +
                              std::to_string(node_count_) + " nodes");
    }

    [[noreturn]] void reject_node(std::size_t node) const {
        throw invalid_problem("node " + std::to_string(node) + " is out of range: the matrix has " +
                              std::to_string(node_count_) + " nodes");
    }

    static Cost sum(Cost arc, Cost node) {
        if (arc == forbidden<Cost> || node == forbidden<Cost>) return forbidden<Cost>;
        if constexpr (std::integral<Cost>) {
            if (node > 0 ? arc >= forbidden<Cost> - node : arc < std::numeric_limits<Cost>::min() - node) {
                throw cost_overflow("the sum of an arc's weight and a node's weight overflows");
            }
        }
        return static_cast<Cost>(arc + node);
    }

    std::size_t node_count_;
    std::vector<Cost> arcs_;
    arc_function computed_arc_;
    std::vector<Cost> node_weights_;
    std::vector<point2d> places_;
    double per_unit_ = 0;
    double least_extra_ = 0;
};

}  // namespace megaroute
