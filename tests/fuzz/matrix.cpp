// A matrix is refused with a parse_error, or else it is square, and the route through its places in an order that
// precedence allows breaks no rule but that a move does not exist.
#include <cstddef>
#include <cstdint>
#include <megaroute/io/matrix.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <variant>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace megaroute;
    try {
        const tsplib_instance instance = make_instance(read_matrix(fuzz::decode(data, size), size % 2 == 0 ? "" : "x"),
                                                       static_cast<matrix_route>(size % 3));
        solution route;
        for (const task j : instance.problem.precedence().topological_order()) route.visits.push_back({j});
        const auto broken = std::visit(
            [&](const auto& costs) { return evaluate(instance.problem, costs, route).violation; }, instance.costs);
        fuzz::require(!broken || broken->broken == violation::rule::forbidden_move);
    } catch (const parse_error&) {
        return 0;
    } catch (const cost_overflow&) {
        return 0;
    }
    return 0;
}
