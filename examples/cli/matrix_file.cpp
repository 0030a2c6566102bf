#include "matrix_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <megaroute/io/matrix.hpp>
#include <megaroute/io/tsplib_tour.hpp>
#include <utility>
#include <variant>

#include "strings.hpp"

namespace cli {
namespace {

/// The same limit as for a table, which docs/matrices.md states.
constexpr std::size_t most_matrix_places = 10'000;

megaroute::place_matrix read_rows(const std::string& file, const json_value& list) {
    const std::vector<json_value> rows = list.items(most_matrix_places);
    if (rows.empty()) list.fail("expected a row for each place, found none");
    std::vector<double> weights;
    for (const json_value& row : rows) {
        const std::vector<double> cells = row.numbers(most_matrix_places, megaroute::forbidden<double>);
        if (cells.size() != rows.size())
            row.fail(fmt::format("the matrix is not square: it has {} rows, and this one has {} weights", rows.size(),
                                 cells.size()));
        weights.insert(weights.end(), cells.begin(), cells.end());
    }
    const auto is_whole = [](double weight) {
        return std::isinf(weight) || (weight == std::trunc(weight) && std::abs(weight) < 0x1p53);
    };
    if (!std::ranges::all_of(weights, is_whole)) return {file, rows.size(), std::move(weights)};
    std::vector<std::int64_t> wholes(weights.size());
    std::ranges::transform(weights, wholes.begin(), [](double weight) {
        return std::isinf(weight) ? megaroute::forbidden<std::int64_t> : static_cast<std::int64_t>(weight);
    });
    return {file, rows.size(), std::move(wholes)};
}

megaroute::place_matrix read_osrm_table(const std::string& file, const json_value& root) {
    if (const auto code = root.find("code"); code && code->text() != "Ok")
        code->fail("the table service has answered " + excerpt(code->text()) + ", and not with a matrix");
    megaroute::place_matrix matrix =
        read_rows(file, root[root.find("durations") || !root.find("distances") ? "durations" : "distances"]);
    const auto sources = root.find("sources");
    const auto destinations = root.find("destinations");
    if (!sources) return matrix;
    const std::vector<json_value> from = sources->items(most_matrix_places);
    const std::vector<json_value> to = destinations ? destinations->items(most_matrix_places) : from;
    if (from.size() != matrix.size || to.size() != matrix.size)
        sources->fail("expected a source and a destination for each row");
    for (std::size_t k = 0; k < from.size(); ++k) {
        const auto name = from[k].find("name");
        matrix.names.push_back(name ? name->text() : "");
        const auto here = from[k].find("location");
        const auto there = to[k].find("location");
        if (here && there && here->numbers(3, 0) != there->numbers(3, 0))
            there->fail("this destination is not the source of its row; ask for a table between one list of places");
    }
    return matrix;
}

/// Returns warnings for the two ways in which a matrix is valid and yet most likely means something else.
template <class Cost>
std::vector<std::string> doubts_about(const std::vector<Cost>& weights, std::size_t n, const matrix_choices& choices) {
    const auto holds_in_triangle = [&](bool lower, auto test) {
        for (std::size_t i = 1; i < n; ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                if (!test(weights[lower ? i * n + j : j * n + i])) return false;
            }
        }
        return n > 2;
    };
    const auto is_empty = [](Cost weight) { return weight == megaroute::forbidden<Cost>; };
    const auto is_zero = [](Cost weight) { return weight == 0; };
    if (holds_in_triangle(true, is_empty) || holds_in_triangle(false, is_empty) ||
        holds_in_triangle(true, is_zero) != holds_in_triangle(false, is_zero))
        return {"one triangle of the matrix is empty or zero; if each move costs the same both ways, fill it in"};
    // A SOP marks that the first node comes before the others, and a road matrix does not.
    const bool has_marks = choices.no_way_number != -1 && std::ranges::count(weights, Cost{-1}) > 0;
    if (has_marks && weights[(n - 1) * n] != -1)
        return {"a weight of -1 is read as precedence; if it means that there is no way, give --no-way -1"};
    return {};
}

matrix_file routed(megaroute::place_matrix matrix, const matrix_choices& choices) {
    if (!choices.route) {
        throw megaroute::parse_error(matrix.file, 0,
                                     fmt::format("this is a matrix of {} places; say which route you want, with "
                                                 "--matrix tour, --matrix path or --matrix free-end",
                                                 matrix.size));
    }
    auto warnings =
        std::visit([&](const auto& weights) { return doubts_about(weights, matrix.size, choices); }, matrix.weights);
    return {make_instance(std::move(matrix), *choices.route, choices.no_way_number), std::move(warnings)};
}

/// Whether the nodes lie so close together that rounding to whole numbers changes a typical step by a quarter.
bool is_decided_by_rounding(const megaroute::tsplib_instance& instance) {
    const std::string& type = instance.weight_type;
    if (type == "EXPLICIT" || type.starts_with("GEO") || type.starts_with("EXACT") || instance.coordinates.size() < 4)
        return false;
    double extent = 0;
    bool has_fractions = false;
    for (const std::size_t axis : {0, 1}) {
        const auto along = [&](const auto& point) { return point[axis]; };
        const auto [low, high] = std::ranges::minmax(instance.coordinates, {}, along);
        extent = std::max(extent, high[axis] - low[axis]);
        has_fractions = has_fractions ||
                        std::ranges::any_of(instance.coordinates, [](double x) { return x != std::trunc(x); }, along);
    }
    return has_fractions && extent < 2 * std::sqrt(static_cast<double>(instance.coordinates.size()));
}

matrix_file read_with_tsplib(const megaroute::text_file& file, const matrix_choices& choices) {
    matrix_file read{megaroute::read_tsplib(file, {.objective = choices.objective, .no_way = choices.no_way_number})};
    if (read.instance.may_be_tour) {
        read.warnings.emplace_back(
            "this symmetric matrix has no header, and is read as a SOP path from its first node to its last; "
            "give --matrix tour for a closed tour, or --matrix path to confirm");
    }
    if (is_decided_by_rounding(read.instance)) {
        read.warnings.push_back(fmt::format(
            "{} rounds each distance to a whole number, and the nodes lie so close that rounding decides the tour; "
            "scale the coordinates up, or use EXACT_2D, which does not round",
            read.instance.weight_type));
    }
    return read;
}

/// Whether a number is of the kind that programs write for infinity: nines, a power of ten, or one of two or one less.
bool looks_like_infinity(double weight) {
    const auto is_power = [](double value, double base) {
        return value == std::pow(base, std::round(std::log(value) / std::log(base)));
    };
    return weight >= 999 && (is_power(weight, 10) || is_power(std::floor(weight) + 1, 10) || is_power(weight, 2) ||
                             is_power(weight + 1, 2));
}

}  // namespace

bool is_matrix(const json_value& root, const matrix_choices& choices) {
    if (root.is_list()) return choices.route || (root.size() > 0 && root.items(root.size()).front().is_list());
    return !root.find("model") &&
           (root.find("code") || (choices.route && (root.find("durations") || root.find("distances"))));
}

matrix_file read_json_matrix(const std::string& file, const json_value& root, const matrix_choices& choices) {
    return routed(root.is_list() ? read_rows(file, root) : read_osrm_table(file, root), choices);
}

matrix_file read_text_matrix(megaroute::text_file file, const matrix_choices& choices) {
    const bool has_header = has_tsplib_header(file);
    if (has_header && choices.route == megaroute::matrix_route::free_end)
        throw megaroute::parse_error(file.name(), 0,
                                     "its TYPE says where the route ends, so --matrix free-end does not apply");
    if (has_header || (!choices.route && is_bare_matrix(file))) return read_with_tsplib(file, choices);
    megaroute::place_matrix matrix;
    try {
        matrix = megaroute::read_matrix(std::move(file), choices.no_way);
    } catch (const megaroute::parse_error& error) {
        // Without --matrix, a file that has no rows of numbers is more likely a TSPLIB file that lacks something.
        // NOLINTNEXTLINE(bugprone-use-after-move): read_matrix() leaves a file that it refuses unchanged.
        if (error.line() == 0 && !choices.route) return read_with_tsplib(file, choices);
        throw;
    }
    return routed(std::move(matrix), choices);
}

const decltype(megaroute::tsplib_instance::costs)& edge_costs(const megaroute::tsplib_instance& instance) {
    return instance.fixed_chains.empty() ? instance.costs : *instance.edge_costs;
}

std::size_t node_count(const megaroute::tsplib_instance& instance) {
    return std::visit([](const auto& costs) { return costs.node_count(); }, instance.costs);
}

std::vector<std::string> route_warnings(const megaroute::tsplib_instance& instance, const megaroute::solution& route) {
    if (instance.weight_type != "EXPLICIT") return {};
    std::vector<std::size_t> nodes = to_tour(instance, route);
    if (instance.problem.closed()) nodes.push_back(nodes.front());
    const auto judge_weights = [&]<class Cost>(const megaroute::matrix_costs<Cost>& costs) -> std::vector<std::string> {
        Cost dearest = 0;
        for (std::size_t k = 1; k < nodes.size(); ++k)
            dearest = std::max(dearest, costs.travel(nodes[k - 1] - 1, nodes[k] - 1));
        const Cost most_below = dearest / (looks_like_infinity(static_cast<double>(dearest)) ? 3 : 1000);
        Cost below = 0;
        for (std::size_t from = 0; from < costs.node_count() && below <= most_below; ++from) {
            for (std::size_t to = 0; to < costs.node_count(); ++to) {
                if (const Cost weight = costs.travel(from, to); weight < dearest) below = std::max(below, weight);
            }
        }
        if (below == 0 || below > most_below) return {};
        return {
            fmt::format("the route takes a move of {0}, and the next lower weight is {1}; if {0} means that there is "
                        "no way, give --no-way {0}",
                        dearest, below)};
    };
    return std::visit(judge_weights, edge_costs(instance));
}

}  // namespace cli
