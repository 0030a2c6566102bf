// An instance is refused with a parse_error, or else a route in precedence order is feasible and survives the trip
// through a tour.
#include <cstddef>
#include <cstdint>
#include <megaroute/io/tsplib_tour.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <variant>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace megaroute;
    try {
        const tsplib_instance instance = read_tsplib(fuzz::decode(data, size));
        solution route;
        for (const task j : instance.problem.precedence().topological_order()) route.visits.push_back({j, 0, 0});
        fuzz::require(from_tour(instance, to_tour(instance, route)) == route);
        std::visit([&](const auto& costs) { fuzz::require(evaluate(instance.problem, costs, route).feasible()); },
                   instance.costs);
    } catch (const parse_error&) {
        return 0;
    } catch (const cost_overflow&) {
        return 0;
    }
    return 0;
}
