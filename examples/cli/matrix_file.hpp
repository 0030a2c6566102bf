// A matrix in any of its forms, or a TSPLIB-family file, and what may be amiss with it.
#pragma once

#include <cstddef>
#include <megaroute/io/place_matrix.hpp>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <string>
#include <vector>

#include "json.hpp"

namespace cli {

/// What the command line says about such a file.
struct matrix_choices {
    std::optional<megaroute::matrix_route> route;
    std::string no_way;
    std::optional<double> no_way_number;  ///< if `no_way` is one
    megaroute::objective objective = megaroute::objective::sum;
};

struct matrix_file {
    megaroute::tsplib_instance instance;
    std::vector<std::string> warnings{};
};

/// Whether JSON is a list of rows or the answer of OSRM's table service, and so no job.
[[nodiscard]] bool is_matrix(const json_value& root, const matrix_choices& choices);
[[nodiscard]] matrix_file read_json_matrix(const std::string& file, const json_value& root,
                                           const matrix_choices& choices);
[[nodiscard]] matrix_file read_text_matrix(megaroute::text_file file, const matrix_choices& choices);

/// The weights edge by edge, as the file has them.
[[nodiscard]] const decltype(megaroute::tsplib_instance::costs)& edge_costs(const megaroute::tsplib_instance& instance);
[[nodiscard]] std::size_t node_count(const megaroute::tsplib_instance& instance);
/// Returns a warning if a route takes a move whose weight looks like a stand-in for a move that does not exist.
[[nodiscard]] std::vector<std::string> route_warnings(const megaroute::tsplib_instance& instance,
                                                      const megaroute::solution& route);

}  // namespace cli
