// A radiation job, from JSON and back.
#pragma once

#include <megaroute/models/building.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/shifts.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "json.hpp"

namespace cli {

struct radiation_file {
    megaroute::radiation_job description;
    bool is_plan = false;  ///< whether the file has any key of a building, so that reports give walks and doses
    megaroute::problem<megaroute::point2d> problem = make_problem(description);
    std::size_t cache_bytes = 0;  ///< that the model of a building may fill
    /// The open field has the faster model.
    std::variant<megaroute::radiation_costs, megaroute::building_costs, megaroute::shift_costs> costs;

    radiation_file(megaroute::radiation_job job, bool plan, std::optional<std::size_t> memory_limit);

    [[nodiscard]] std::vector<megaroute::point2d> walk(megaroute::point2d from, megaroute::point2d to) const;
    /// Null for a job without shifts.
    [[nodiscard]] const megaroute::shift_costs* in_shifts() const {
        return std::get_if<megaroute::shift_costs>(&costs);
    }
};

[[nodiscard]] radiation_file read_radiation(const json_value& root, std::optional<std::size_t> memory_limit);

/// The file for a job from a generator.
[[nodiscard]] std::string generated_json(const megaroute::radiation_job& site);

}  // namespace cli
