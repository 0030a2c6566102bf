// What the commands print: text_report.cpp for people, json_report.cpp for programs, picture.cpp for --svg.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/options.hpp>
#include <string>

#include "job.hpp"

namespace cli {

/// What `info` says about a job.
struct job_sizes {
    std::size_t tasks = 0;
    std::size_t points = 0;  ///< of all tasks
    std::size_t starts = 0;
    std::size_t pairs = 0;  ///< the fewest that give the job's precedence
    bool closed = false;
};

[[nodiscard]] job_sizes sizes_of(const job& input);
/// A result's explanation, in the numbering of the job's file.
[[nodiscard]] std::string explanation_of(const job& input, const any_result& result);
[[nodiscard]] std::string bytes_text(double bytes);

[[nodiscard]] std::string text_report(const job& input, const any_result& result, megaroute::objective goal);
[[nodiscard]] std::string text_report(const job& input, const verdict& found, megaroute::objective goal);
[[nodiscard]] std::string text_report(const job& input, const any_start_values& function);
[[nodiscard]] std::string text_report(const job& input, const megaroute::size_estimate& size);
[[nodiscard]] std::string text_report(const megaroute::progress& now);

[[nodiscard]] std::string json_report(const job& input, const any_result& result);
[[nodiscard]] std::string json_report(const verdict& found);
[[nodiscard]] std::string json_report(const job& input, const any_start_values& function);
[[nodiscard]] std::string json_report(const job& input, const megaroute::size_estimate& size);

/// The text of an SVG file. A TSPLIB-family job must have coordinates.
[[nodiscard]] std::string picture(const job& input, const megaroute::priced_solution<std::int64_t>& route);
[[nodiscard]] std::string picture(const job& input, const megaroute::priced_solution<double>& route);

}  // namespace cli
