// Reads TSP, ATSP, SOP, GTSP, PCGTSP and PCGLNS files, and bare SOP matrices. docs/cli.md describes the formats.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/tsplib_reader.hpp>
#include <megaroute/io/text.hpp>
#include <megaroute/models/matrix.hpp>
#include <megaroute/problem/problem.hpp>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace megaroute {

/// Points are the file's node numbers less one. The starts are the nodes of the start group, or the first node, and
/// each other group or node is a task, in the file's order. A SOP's last node is a task that follows all others.
struct tsplib_instance {
    std::string name;
    std::string type;  ///< in capitals, such as "SOP"
    megaroute::problem<std::size_t> problem;
    /// Exact integers, unless some weight in the file is not whole. Pass it to solve() through std::visit.
    std::variant<matrix_costs<std::int64_t>, matrix_costs<double>> costs;
    /// False for a closed tour that may begin anywhere, whose start the reader chose.
    bool start_is_given = false;
    /// x and y of each node, for drawing; longitude and latitude in a GEO file. Empty if the file has none.
    std::vector<std::array<double, 2>> coordinates{};
};

/// Throws parse_error for a file that is broken, ambiguous or over a limit. Distances between coordinates are
/// computed on demand, so only an explicit matrix takes memory for every pair of nodes.
[[nodiscard]] inline tsplib_instance read_tsplib(const text_file& file) {
    detail::io::tsplib_reader reader(file);
    auto costs = reader.read_costs();
    return {reader.name(),    reader.type(),           reader.make_problem(),
            std::move(costs), reader.start_is_given(), reader.coordinates()};
}

}  // namespace megaroute
