// An input file, whatever its format, and the solutions that belong to it.
#pragma once

#include <cstddef>
#include <megaroute/io/text.hpp>
#include <megaroute/io/tsplib_instance.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "cutting_file.hpp"
#include "instance.hpp"
#include "matrix_file.hpp"
#include "names.hpp"
#include "radiation_file.hpp"
#include "routing_file.hpp"

namespace cli {

struct job {
    std::string name;  ///< from the file, or else of the file
    std::string kind;  ///< the JSON model, the TSPLIB type, or "dxf"
    std::variant<megaroute::tsplib_instance, radiation_file, cutting_file, routing_file> content;
    name_list names{};  ///< of the tasks of a JSON job or a drawing, and of the nodes of any other file
    std::vector<std::string> warnings{};  ///< about a matrix; a cutting job has its own

    /// Null for a JSON job or a drawing.
    [[nodiscard]] const megaroute::tsplib_instance* tsplib() const { return std::get_if<0>(&content); }
    /// Null for any other job.
    [[nodiscard]] const cutting_file* sheet() const { return std::get_if<cutting_file>(&content); }
    [[nodiscard]] const radiation_file* site() const { return std::get_if<radiation_file>(&content); }
    [[nodiscard]] const routing_file* routing() const { return std::get_if<routing_file>(&content); }
    /// Null unless it is a radiation job with a key of a building.
    [[nodiscard]] const radiation_file* plan() const { return site() != nullptr && site()->is_plan ? site() : nullptr; }
    [[nodiscard]] any_instance instance() const;
    /// Returns what the job's file calls task j. A group of nodes is called by the one at `point`.
    [[nodiscard]] std::string task_label(megaroute::task j, std::size_t point = 0) const;
    /// Rewords a message of the library with the numbers and the names of the job's file.
    [[nodiscard]] std::string in_own_terms(std::string text) const;
    /// Returns the tasks of a list of names and numbers. Throws std::invalid_argument.
    [[nodiscard]] std::vector<megaroute::task> read_order(std::string_view list) const;
    /// What the model may still allocate during a solve.
    [[nodiscard]] std::size_t cache_bytes() const { return site() != nullptr ? site()->cache_bytes : 0; }
};

/// `memory_limit` is that of the whole process. Throws megaroute::parse_error.
[[nodiscard]] job read_job(const std::string& name, std::string bytes, const matrix_choices& settings = {},
                           const cutting_choices& choices = {}, std::optional<std::size_t> memory_limit = {});

/// The pairs as a radiation job lists them. For another job, the fewest that give its order.
[[nodiscard]] std::vector<megaroute::precedence_pair> precedence_pairs(const job& input);

/// A solution from a file, priced. Its costs are meaningful only without a violation.
struct verdict {
    any_cost<megaroute::evaluation> priced;
    std::optional<std::string> violation;  ///< the first, in the numbering of the job's file
};

/// Reads a JSON result or a TSPLIB tour. Throws megaroute::parse_error when the file is neither.
[[nodiscard]] verdict judge(const job& input, const megaroute::text_file& solution, megaroute::objective goal);

}  // namespace cli
