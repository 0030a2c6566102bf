#pragma once

#include <array>
#include <megaroute/io/gcode.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <megaroute/options.hpp>
#include <optional>
#include <stdexcept>
#include <string>

#include "backend.hpp"
#include "cutting_file.hpp"
#include "matrix_file.hpp"

namespace cli {

class usage_error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

enum exit_status { success = 0, no_solution = 1, bad_input = 2 };

enum class command { help, solve, starts, check, info, generate };

/// What was typed. An empty path was not given, and "-" stands for standard input.
struct arguments {
    cli::command command = command::help;
    std::string help;  ///< what command::help prints
    bool json = false;

    std::string file;
    std::string solution;  ///< the one to check, or the warm start
    std::string pairs_from;
    std::optional<std::string> order;
    bool with_greedy = false;
    matrix_choices matrix;
    cutting_choices cutting;
    std::string cutting_option;  ///< one that was given, of those that need a cutting job
    std::string drawing_option;  ///< likewise for a drawing

    std::string output;
    std::string tour;
    std::string svg;
    std::string csv;
    std::string gcode;
    megaroute::gcode_options program;  ///< with the names of files for its header and footer

    megaroute::options options;  ///< its limits are those of the whole process
    cli::scheme scheme = scheme::partitioned;
    megaroute::radiation_generator_options generator;
    bool building = false;
    bool zones_given = false;

    [[nodiscard]] std::array<std::string, 5> output_paths() const { return {output, tour, svg, csv, gcode}; }
};

/// Throws usage_error.
[[nodiscard]] arguments parse_arguments(int argc, const char* const* argv, bool distributed);

}  // namespace cli
