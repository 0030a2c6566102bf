#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/io/tsplib_tour.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <string>
#include <variant>
#include <vector>

#include "support/catch.hpp"

namespace io_test {

inline megaroute::tsplib_instance parse(const std::string& bytes) { return megaroute::read_tsplib({"file", bytes}); }

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
    REQUIRE(text.find(from) != std::string::npos);
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

/// The cost of a feasible tour. Cost must be the instance's own type.
template <class Cost = std::int64_t>
Cost price(const megaroute::tsplib_instance& instance, const std::vector<std::size_t>& nodes) {
    const auto& costs = std::get<megaroute::matrix_costs<Cost>>(instance.costs);
    const auto priced = evaluate(instance.problem, costs, from_tour(instance, nodes));
    REQUIRE(priced.feasible());
    return priced.value;
}

/// The message of the parse_error that `read` throws.
template <class Read>
std::string refusal(Read read) {
    try {
        static_cast<void>(read());
    } catch (const megaroute::parse_error& error) {
        return error.what();
    }
    return "accepted";
}

inline const std::string sop =
    "NAME: path\nTYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    "EDGE_WEIGHT_SECTION\n"
    "0 1 200 9\n"  // line 7
    "-1 0 -1 30\n"
    "-1 5 0 7\n"
    "-1 -1 -1 0\n"
    "EOF\n";

inline const std::string gtsp =
    "NAME: triangle\nTYPE: GTSP\nDIMENSION: 5\nGTSP_SETS: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n"
    "1 0 0\n2 -50.5 20\n3 30 0\n4 30 40\n5 90 90\n"  // lines 7 to 11
    "GTSP_SET_SECTION\n"
    "1 1 2 -1\n2 3 -1\n3 4 5 -1\n"  // lines 13 to 15
    "EOF\n";

inline const std::string pcgtsp =
    "TYPE: PCGTSP\nDIMENSION: 5\nGROUPS: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    "NODE_WEIGHT_SECTION:\n100 200 0.25 0.5 1\n"
    "EDGE_WEIGHT_SECTION\n0 0 1 1 10\n0 0 1 1 2\n7 3 0 0 -1\n-1 -1 0 0 -1\n1 1 4 6 0\n"
    "NODE_GROUP_SECTION\n1 1 2 -1\n2 3 4 -1\n3 5 -1\n"
    "START_GROUP_SECTION\n1\n";

}  // namespace io_test
