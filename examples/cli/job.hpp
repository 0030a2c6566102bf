// An input file, whatever its format, and the solutions that belong to it.
#pragma once

#include <cstddef>
#include <megaroute/io/text.hpp>
#include <megaroute/io/tsplib.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cutting_file.hpp"
#include "instance.hpp"

namespace cli {

/// A job in the plane, as its JSON file describes it and as the solver sees it.
template <class Description, class Model>
struct planar_job {
    Description description;
    megaroute::problem<megaroute::point2d> problem = make_problem(description);
    Model costs{description};
};

using radiation_file = planar_job<megaroute::radiation_job, megaroute::radiation_costs>;

struct job {
    std::string name;  ///< from the file, or else of the file
    std::string kind;  ///< the JSON model, the TSPLIB type, or "dxf"
    std::variant<megaroute::tsplib_instance, radiation_file, cutting_file> content;

    /// Null for a JSON job or a drawing.
    [[nodiscard]] const megaroute::tsplib_instance* tsplib() const { return std::get_if<0>(&content); }
    /// Null for any other job.
    [[nodiscard]] const cutting_file* sheet() const { return std::get_if<cutting_file>(&content); }
    [[nodiscard]] any_instance instance() const;
};

/// Throws megaroute::parse_error.
[[nodiscard]] job read_job(const std::string& name, std::string bytes, const megaroute::tsplib_options& settings = {},
                           const cutting_choices& choices = {});

/// The pairs as a radiation job lists them. For another job, the fewest that give its order.
[[nodiscard]] std::vector<megaroute::precedence_pair> precedence_pairs(const job& input);

/// The file for a job from the generator, whose zones are circles and which has no name or penalty of its own.
[[nodiscard]] std::string generated_json(const megaroute::radiation_job& site);

/// A solution from a file, priced. Its costs are meaningful only without a violation.
struct verdict {
    any_cost<megaroute::evaluation> priced;
    std::optional<std::string> violation;  ///< the first, in the numbering of the job's file
};

/// Reads a JSON result or a TSPLIB tour. Throws megaroute::parse_error when the file is neither.
[[nodiscard]] verdict judge(const job& input, const megaroute::text_file& solution, megaroute::objective goal);

}  // namespace cli
