// An instance is refused with a parse_error, or else a route in precedence order survives the trip through a tour,
// and is feasible unless a SOP fixes edges.
#include <cstddef>
#include <cstdint>
#include <megaroute/io/tsplib_tour.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <variant>
#include <vector>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace megaroute;
    try {
        const tsplib_instance instance = read_tsplib(fuzz::decode(data, size));
        solution route;
        for (const task j : instance.problem.precedence().topological_order()) {
            const auto [entry, exit] = instance.problem.megalopolises()[j].pair(0);
            route.visits.push_back({j, entry, exit});
        }
        // Where nodes are shared, a tour does not say which of its stops serves a group.
        const std::vector<std::size_t> nodes = to_tour(instance, route);
        const solution again = from_tour(instance, nodes);
        fuzz::require(instance.shares_nodes ? to_tour(instance, again).size() == nodes.size() : again == route);
        const bool may_forbid = instance.edge_costs != nullptr && !instance.problem.closed();
        const auto feasible = [&](const auto& costs) { return evaluate(instance.problem, costs, route).feasible(); };
        fuzz::require(std::visit(feasible, instance.costs) || may_forbid);
    } catch (const parse_error&) {
        return 0;
    } catch (const cost_overflow&) {
        return 0;
    }
    return 0;
}
