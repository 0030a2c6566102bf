// Reads TSP, ATSP, SOP, GTSP, PCGTSP and PCGLNS files, and bare matrices. docs/cli.md describes the formats.
#pragma once

#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/tsplib/reader.hpp>
#include <megaroute/io/place_matrix.hpp>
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
    /// In an explicit matrix, this weight means that there is no way, even if it is -1.
    std::optional<double> no_way{};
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

/// Reads a file of numbers alone, whose rows may be wrapped in any way, with or without the size in front.
[[nodiscard]] inline place_matrix read_bare_matrix(const text_file& file, const tsplib_document& document) {
    number_reader weights = document.bare_numbers("matrix without a header");
    const bool sized = number_reader(weights).next().whole != 0;
    const std::size_t n =
        sized ? weights.positive(most_matrix_nodes, "the size in front")
              : static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(weights.words_left()))));
    if (n > most_matrix_nodes) weights.fail("the limit is " + std::to_string(most_matrix_nodes) + " nodes");
    place_matrix matrix{file.name(), n, weights.exactly(n * n)};
    // A matrix that was cut short can be a square by chance, but then its rows are out of step.
    for (std::size_t node = 0; node < n; ++node) {
        if (std::visit([&](const auto& arcs) { return arcs[node * (n + 1)] == 0; }, matrix.weights)) continue;
        weights.fail("the diagonal is not zero at node " + std::to_string(node + 1) + "; are numbers missing?");
    }
    return matrix;
}

[[nodiscard]] inline tsplib_instance bare_instance(place_matrix matrix, const tsplib_options& settings) {
    const bool may_be_tour =
        !settings.bare_matrix &&
        std::visit([&](const auto& arcs) { return is_symmetric(arcs, matrix.size); }, matrix.weights);
    const matrix_route route = settings.bare_matrix == tour::closed ? matrix_route::tour : matrix_route::path;
    tsplib_instance instance = make_instance(std::move(matrix), route, settings.no_way);
    instance.may_be_tour = may_be_tour;
    return instance;
}

}  // namespace detail::io

/// Throws parse_error for a file that is broken, ambiguous or over a limit. Distances between coordinates are
/// computed on demand, so only an explicit matrix takes memory for every pair of nodes.
[[nodiscard]] inline tsplib_instance read_tsplib(const text_file& file, const tsplib_options& settings = {}) {
    const detail::io::tsplib_document document(file, detail::io::instance_keywords);
    if (document.is_bare()) return detail::io::bare_instance(detail::io::read_bare_matrix(file, document), settings);
    detail::io::tsplib_reader reader(document, settings.no_way);
    auto costs = reader.read_costs();
    tsplib_instance instance{reader.name(),    reader.type(),           reader.make_problem(),
                             std::move(costs), reader.start_is_given(), reader.coordinates()};
    instance.weight_type = reader.weight_type();
    instance.shares_nodes = reader.shares_nodes();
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
