// A cutting job, from JSON or from a drawing.
#pragma once

#include <cstddef>
#include <map>
#include <megaroute/io/drawing.hpp>
#include <megaroute/io/gcode.hpp>
#include <megaroute/io/parse_error.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "json.hpp"

namespace cli {

inline constexpr double most_marlin_power = 255;

/// What the command line changes about a cutting job.
struct cutting_choices {
    std::optional<double> lead;
    std::optional<double> tolerance;
    std::optional<megaroute::point2d> start;
    std::optional<megaroute::point2d> end;
    bool no_return = false;
    bool by_part = false;
    bool reverse = false;
    bool keep_direction = false;
    std::optional<double> overcut;
    std::optional<megaroute::point2d> place;
    /// Only the layers, the colours and the unit are set.
    megaroute::dxf_options drawing;
};

struct cutting_file {
    megaroute::sheet_layout layout;
    std::optional<megaroute::drawing> drawing;  ///< without its job
    std::vector<std::string> warnings;
    megaroute::problem<megaroute::point2d> problem = make_problem(layout);
    megaroute::cutting_costs costs{layout.job()};

    /// Adds the warnings about a program that is to be written with these options.
    void check_program(const megaroute::gcode_options& program);
    /// The warnings for a terminal: a few of each kind, and the number of the rest.
    [[nodiscard]] std::vector<std::string> short_warnings() const;
};

/// A job that is refused for its geometry, which can still be drawn.
class faulty_sheet : public megaroute::parse_error {
public:
    faulty_sheet(const std::string& file, const std::string& cause, megaroute::sheet_layout sheet)
        : parse_error(file, 0, cause), layout(std::make_shared<megaroute::sheet_layout>(std::move(sheet))) {}

    std::shared_ptr<const megaroute::sheet_layout> layout;
};

[[nodiscard]] cutting_file read_cutting(const std::string& file, const json_value& root,
                                        const cutting_choices& choices);
[[nodiscard]] cutting_file read_drawing(const std::string& file, std::string bytes, const cutting_choices& choices,
                                        std::optional<std::size_t> memory_limit);

}  // namespace cli
