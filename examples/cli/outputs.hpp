// The files that a command writes besides its report.
#pragma once

#include <functional>
#include <megaroute/options.hpp>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "job.hpp"
#include "supervisor.hpp"

namespace cli {

struct output {
    std::string path;
    std::function<std::string()> text;
};

/// Throws unless every output can be written, and is neither an input nor another output.
void check_output_paths(const arguments& args);
/// Throws usage_error for an output that this kind of job does not have.
void check_output_formats(const arguments& args, const job& input);

/// About how long the report and the outputs of a solution take, so that the solve can end that much earlier.
[[nodiscard]] double seconds_to_write(const arguments& args, const job& input);

/// What the arguments ask for. The lists refer to all that they are given.
[[nodiscard]] std::vector<output> outputs_of(const arguments& args, const job& input, const any_result& result);
[[nodiscard]] std::vector<output> outputs_of(const arguments& args, const job& input, const verdict& found);

/// A file that goes to standard output has it to itself. The report then goes to standard error, unless it is that
/// file.
void print_report(const std::string& report, const arguments& args);

/// Tries every output, names each that fails, and prints the report in any case, because a full disk must not cost the
/// result of a long run. Returns whether all were written.
[[nodiscard]] bool deliver(const std::vector<output>& outputs, const std::string& report, const arguments& args,
                           supervisor& watch);

}  // namespace cli
