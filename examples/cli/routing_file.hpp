// A routing job, from JSON, and messages in its terms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/models/routing.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <string>
#include <variant>

#include "json.hpp"
#include "names.hpp"

namespace cli {

struct routing_file {
    megaroute::routing_job description;
    megaroute::problem<std::size_t> problem = make_problem(description);
    /// A job of whole numbers has exact values.
    std::variant<megaroute::routing_costs<std::int64_t>, megaroute::routing_costs<double>> costs;
    name_list stops;

    explicit routing_file(megaroute::routing_job job);

    [[nodiscard]] megaroute::itinerary times(const megaroute::solution& route) const;
};

[[nodiscard]] routing_file read_routing(const json_value& root);

[[nodiscard]] std::string time_text(double time);
/// These two reword what the library says about tasks.
[[nodiscard]] std::string in_stop_names(const routing_file& file, std::string text);
[[nodiscard]] std::string in_stop_names(const routing_file& file, megaroute::solution route,
                                        const megaroute::violation& fault);

}  // namespace cli
