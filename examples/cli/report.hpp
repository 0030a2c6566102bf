// What the commands print: text_report.cpp for people, json_report.cpp for programs, picture.cpp for --svg.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/options.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "job.hpp"
#include "json_object.hpp"

namespace cli {

/// What `info` says about a job.
struct job_sizes {
    std::size_t tasks = 0;
    std::size_t points = 0;  ///< of all tasks
    std::size_t starts = 0;
    std::size_t pairs = 0;  ///< the fewest that give the job's precedence
    bool closed = false;
};

/// What `starts` has found.
struct start_table {
    any_start_values least;
    std::optional<any_start_values> greedy;  ///< if it was asked for
};

[[nodiscard]] job_sizes sizes_of(const job& input);
/// A result's explanation, in the numbering of the job's file.
[[nodiscard]] std::string explanation_of(const job& input, const any_result& result);
[[nodiscard]] std::string bytes_text(double bytes);
/// One line of a text report.
[[nodiscard]] std::string fact(std::string_view label, std::string_view value);

using table_row = std::vector<std::string>;
/// Aligns columns to the right, under the first row. The rows after it may end in names, whose widths are unknown.
[[nodiscard]] std::string table(const std::vector<table_row>& rows, const std::vector<std::string>& names = {});

[[nodiscard]] std::string text_report(const job& input, const any_result& result, megaroute::objective goal);
[[nodiscard]] std::string text_report(const job& input, const verdict& found, megaroute::objective goal);
[[nodiscard]] std::string text_report(const job& input, const start_table& values);
[[nodiscard]] std::string text_report(const job& input, const megaroute::size_estimate& size);
[[nodiscard]] std::string text_report(const megaroute::progress& now);

[[nodiscard]] std::string json_report(const job& input, const any_result& result, bool order_given);
[[nodiscard]] std::string json_report(const verdict& found);
[[nodiscard]] std::string json_report(const job& input, const start_table& values);
[[nodiscard]] std::string json_report(const job& input, const megaroute::size_estimate& size);

/// For a command that a limit or a signal ended before its model was built.
struct unprepared {
    std::string file;
    megaroute::stop_reason reason;
    double seconds;
    bool of_starts;  ///< whether the command was `starts`, and not `solve`

    static constexpr std::string_view explanation = "the command was stopped while it read the job and built its model";
};
[[nodiscard]] std::string text_report(const unprepared& stop);
[[nodiscard]] std::string json_report(const unprepared& stop);

// What cutting_report.cpp adds to those.
[[nodiscard]] std::string route_facts(const cutting_file& sheet, const megaroute::solution& route);
[[nodiscard]] std::string drawing_facts(const megaroute::drawing& drawing, bool with_layers);
void add_route(json_object& object, const cutting_file& sheet, const megaroute::solution& route);
void add_sheet(json_object& object, const cutting_file& sheet);
void add_layers(json_object& object, const megaroute::drawing& drawing);

// What radiation_report.cpp adds.
[[nodiscard]] std::string zone_name(const radiation_file& site, megaroute::task j);
[[nodiscard]] std::string dose_facts(const radiation_file& site, const megaroute::priced_solution<double>& route);
[[nodiscard]] std::string plan_facts(const radiation_file& site, const megaroute::priced_solution<double>& route);
void add_plan(json_object& object, const radiation_file& site, const megaroute::result<double>& found);
/// The text of a CSV file.
[[nodiscard]] std::string work_plan(const radiation_file& site, const megaroute::priced_solution<double>& route);

// What routing_report.cpp adds.
template <class Cost>
[[nodiscard]] std::string timetable_text(const routing_file& file, const megaroute::priced_solution<Cost>& route);
template <class Cost>
[[nodiscard]] std::string timetable_csv(const routing_file& file, const megaroute::priced_solution<Cost>& route);
[[nodiscard]] std::string timed_route_json(const routing_file& file, const megaroute::solution& route);

/// The text of an SVG file. A TSPLIB-family job must have coordinates.
[[nodiscard]] std::string picture(const faulty_sheet& refused);
[[nodiscard]] std::string picture(const job& input, const megaroute::priced_solution<std::int64_t>& route);
[[nodiscard]] std::string picture(const job& input, const megaroute::priced_solution<double>& route);

}  // namespace cli
