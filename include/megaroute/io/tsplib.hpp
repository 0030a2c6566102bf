// Reads TSP, ATSP, SOP, GTSP, PCGTSP and PCGLNS files, and bare matrices. docs/cli.md describes the formats.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/tsplib/reader.hpp>
#include <megaroute/io/text.hpp>
#include <megaroute/models/matrix.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/problem.hpp>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace megaroute {

struct tsplib_options {
    /// What a matrix without a header is: a SOP path from its first node to its last, which is also what an unset
    /// value gives, or a closed tour. A file with a TYPE is what it says.
    std::optional<tour> bare_matrix{};
    /// The objective that the instance is for. It matters only to a tour with fixed edges, where a step spans several.
    megaroute::objective objective = objective::sum;
};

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
};

namespace detail::io {

inline void fix_edges(tsplib_instance& instance, const fixed_edges& fixed, objective goal) {
    const bool closed = instance.problem.closed();
    instance.edge_costs = std::make_shared<const tsplib_reader::any_costs>(std::move(instance.costs));
    const auto constrain = [&]<class Cost>(const matrix_costs<Cost>& weights) -> tsplib_reader::any_costs {
        const std::shared_ptr<const matrix_costs<Cost>> shared(instance.edge_costs, &weights);
        return closed ? fixed.tour_costs(shared, goal) : fixed.path_costs(shared);
    };
    instance.costs = std::visit(constrain, *instance.edge_costs);
    for (const chain& nodes : fixed.chains()) {
        if (closed && nodes.size() > 1) instance.fixed_chains.push_back(nodes);
    }
}

}  // namespace detail::io

/// Throws parse_error for a file that is broken, ambiguous or over a limit. Distances between coordinates are
/// computed on demand, so only an explicit matrix takes memory for every pair of nodes.
[[nodiscard]] inline tsplib_instance read_tsplib(const text_file& file, const tsplib_options& settings = {}) {
    detail::io::tsplib_reader reader(file, settings.bare_matrix.value_or(tour::open));
    auto costs = reader.read_costs();
    tsplib_instance instance{reader.name(),    reader.type(),           reader.make_problem(),
                             std::move(costs), reader.start_is_given(), reader.coordinates()};
    instance.may_be_tour = !settings.bare_matrix && reader.is_bare_and_symmetric();
    if (const auto& fixed = reader.fixed()) {
        try {
            detail::io::fix_edges(instance, *fixed, settings.objective);
        } catch (const cost_overflow& overflow) {
            throw parse_error(file.name(), 0, overflow.what());
        }
    }
    return instance;
}

}  // namespace megaroute
