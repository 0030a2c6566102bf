// A matrix of the weights between places, such as road distances, and the routes through it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/tsplib/groups.hpp>
#include <megaroute/io/detail/tsplib/weights.hpp>
#include <megaroute/io/tsplib_instance.hpp>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace megaroute {

struct place_matrix {
    std::string file{};  ///< what messages call it
    std::size_t size = 0;
    /// Row by row, with forbidden<Cost> where there is no way. The diagonal is not used.
    std::variant<std::vector<std::int64_t>, std::vector<double>> weights{};
    std::vector<std::string> names{};  ///< one for each place, or none
};

/// Each begins at the first place, and visits all.
enum class matrix_route {
    path,      ///< ends at the last place; a weight of -1 in row i and column j puts j before i
    tour,      ///< returns to the first place
    free_end,  ///< ends anywhere
};

namespace detail::io {

template <class Cost>
[[nodiscard]] tsplib_instance instance_of(place_matrix& matrix, std::vector<Cost> arcs, matrix_route route,
                                          std::optional<double> no_way) {
    const std::size_t n = matrix.size;
    if (n == 0 || arcs.size() / n != n || arcs.size() % n != 0 || (!matrix.names.empty() && matrix.names.size() != n))
        throw invalid_problem("the size of the matrix does not fit its weights or its names");
    const node_groups groups = one_group_per_node(n);
    group_order order(matrix.file, groups);
    if (route == matrix_route::path) order.put_last(n - 1);
    const bool is_closed = route == matrix_route::tour;
    const bool is_same_both_ways = is_closed && is_symmetric(arcs, n);
    for (std::size_t from = 0; from < n; ++from) {
        for (std::size_t to = 0; to < n; ++to) {
            Cost& arc = arcs[from * n + to];
            arc = from == to ? 0 : static_cast<double>(arc) == no_way ? forbidden<Cost> : arc;
            if (arc != -1) continue;
            if (route != matrix_route::path) {
                throw parse_error(
                    matrix.file, 0,
                    std::string("the matrix marks precedence with -1, so it is a SOP path and cannot be read as ") +
                        (route == matrix_route::tour ? "a tour" : "a route with a free end") +
                        "; if -1 means that there is no way, give it as the no-way value");
            }
            arc = order.mark<Cost>(from, to);
        }
    }
    const char* const type = is_closed                     ? (is_same_both_ways ? "TSP" : "ATSP")
                             : route == matrix_route::path ? "SOP"
                                                           : "FREE-END";
    return {.name = "",
            .type = type,
            .problem = order.make_problem(is_closed ? tour::closed : tour::open),
            .costs = matrix_costs<Cost>(n, std::move(arcs)),
            .start_is_given = !is_closed,
            .names = std::move(matrix.names)};
}

}  // namespace detail::io

/// Place k is node k + 1 of the instance. A weight that equals `no_way` is a move that does not exist. Throws
/// parse_error for a -1 that the route cannot have, and invalid_problem if the sizes of the matrix disagree.
[[nodiscard]] inline tsplib_instance make_instance(place_matrix matrix, matrix_route route,
                                                   std::optional<double> no_way = {}) {
    return std::visit([&](auto& arcs) { return detail::io::instance_of(matrix, std::move(arcs), route, no_way); },
                      matrix.weights);
}

}  // namespace megaroute
