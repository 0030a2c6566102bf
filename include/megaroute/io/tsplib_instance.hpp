// What the readers of TSPLIB-family files and of matrices give.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/models/matrix.hpp>
#include <megaroute/problem/problem.hpp>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace megaroute {

/// Points are the file's node numbers less one. The starts are the nodes of the start group, or the first node, and
/// each other group or node is a task, in the file's order. A SOP's last node is a task that follows all others.
/// On a closed tour, a chain of fixed edges is one task, or the starts, and its points are its two ends.
struct tsplib_instance {
    std::string name;
    std::string type;  ///< in capitals, such as "SOP"
    megaroute::problem<std::size_t> problem;
    /// Exact integers, unless some weight in the file is not whole. Pass it to solve() through std::visit.
    std::variant<matrix_costs<std::int64_t>, matrix_costs<double>> costs;
    /// False for a closed tour that may begin anywhere, whose start the reader chose.
    bool start_is_given = false;
    /// x and y of each node, for drawing; longitude and latitude in a GEO or GEOM file. Empty if the file has none.
    std::vector<std::array<double, 2>> coordinates{};
    /// True for a bare symmetric matrix that was read as a path only because tsplib_options::bare_matrix was unset.
    bool may_be_tour = false;
    /// The chains of fixed edges on a closed tour, each with two or more zero-based nodes in order.
    std::vector<std::vector<std::size_t>> fixed_chains{};
    /// Null unless the file fixes edges. Then these are its own weights, edge by edge, while `costs` charges a chain
    /// to the move that reaches it, or in a SOP forbids the arcs that would displace a fixed one.
    std::shared_ptr<const decltype(costs)> edge_costs{};
    std::vector<std::string> names{};  ///< of the nodes, if the file has any
    /// The EDGE_WEIGHT_TYPE, in capitals. That of a matrix is "EXPLICIT".
    std::string weight_type = "EXPLICIT";
    /// Whether a node is in several groups. Staying at such a node is free, and tours list it once for each stay.
    bool shares_nodes = false;
};

}  // namespace megaroute
