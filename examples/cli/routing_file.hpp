// A routing job, from JSON.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/models/routing.hpp>
#include <variant>

#include "json.hpp"

namespace cli {

struct routing_file {
    megaroute::routing_job description;
    megaroute::problem<std::size_t> problem = make_problem(description);
    /// A job of whole numbers has exact values.
    std::variant<megaroute::routing_costs<std::int64_t>, megaroute::routing_costs<double>> costs;

    explicit routing_file(megaroute::routing_job job);

    [[nodiscard]] megaroute::itinerary times(const megaroute::solution& route) const;
};

[[nodiscard]] routing_file read_routing(const json_value& root);

}  // namespace cli
