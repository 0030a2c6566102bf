// Every pair of problem and cost model that a file can describe. Each costs one instantiation of the solver.
#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/models/building.hpp>
#include <megaroute/models/matrix.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/routing.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/models/shifts.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/result.hpp>
#include <variant>

namespace cli {

/// Refers to the parts of a job, which must outlive it.
template <class Point, class Model>
struct instance {
    const megaroute::problem<Point>& problem;
    const Model& costs;
};

template <class Point, class Model>
instance(const megaroute::problem<Point>&, const Model&) -> instance<Point, Model>;

using any_instance = std::variant<
    instance<std::size_t, megaroute::matrix_costs<std::int64_t>>,
    instance<std::size_t, megaroute::matrix_costs<double>>, instance<megaroute::point2d, megaroute::radiation_costs>,
    instance<megaroute::point2d, megaroute::building_costs>, instance<megaroute::point2d, megaroute::cutting_costs>,
    instance<std::size_t, megaroute::routing_costs<std::int64_t>>,
    instance<std::size_t, megaroute::routing_costs<double>>, instance<megaroute::point2d, megaroute::shift_costs>>;

template <template <class> class Of>
using any_cost = std::variant<Of<std::int64_t>, Of<double>>;

using any_result = any_cost<megaroute::result>;
using any_start_values = any_cost<megaroute::start_value_function>;

}  // namespace cli
