#pragma once

#include <megaroute/models/radiation_generator.hpp>
#include <megaroute/options.hpp>
#include <optional>
#include <stdexcept>
#include <string>

#include "backend.hpp"

namespace cli {

class usage_error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

enum class command { help, solve, starts, check, info, generate };

/// What was typed. An empty path was not given, and "-" stands for standard input.
struct arguments {
    cli::command command = command::help;
    std::string help;  ///< what command::help prints
    bool json = false;

    std::string file;
    std::string solution;  ///< the one to check, or the warm start
    std::string pairs_from;
    std::optional<megaroute::tour> bare_matrix;

    std::string output;
    std::string tour;
    std::string svg;

    megaroute::options options;  ///< its limits are those of the whole process
    cli::scheme scheme = scheme::partitioned;
    megaroute::radiation_generator_options generator;
    bool zones_given = false;
};

/// Throws usage_error.
[[nodiscard]] arguments parse_arguments(int argc, const char* const* argv, bool distributed);

}  // namespace cli
