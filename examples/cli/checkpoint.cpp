#include "checkpoint.hpp"

#include <optional>
#include <system_error>
#include <utility>

#include "report.hpp"
#include "system.hpp"

namespace cli {

namespace {

template <class Point, class Model>
auto priced_quickly(instance<Point, Model> job, const megaroute::solution& route, megaroute::objective goal,
                    std::optional<double> /*value*/) {
    return evaluate(job.problem, job.costs, route, goal);
}

/// Pricing a route through a large building again could take seconds, which no limit would interrupt. A report needs
/// only the totals, and those follow from the value that the solver has told.
auto priced_quickly(instance<megaroute::point2d, megaroute::building_costs> job, const megaroute::solution& route,
                    megaroute::objective goal, std::optional<double> value) {
    auto priced = evaluate(job.problem, [](auto /*from*/, auto /*to*/) { return 0.0; }, route, goal);
    const double skip_costs = priced.value;
    if (!value || (goal != megaroute::objective::sum && skip_costs >= *value))
        return evaluate(job.problem, job.costs, route, goal);
    priced.value = *value;
    priced.route_cost = goal == megaroute::objective::sum ? *value - skip_costs : *value;
    return priced;
}

}  // namespace

checkpoint::checkpoint(const job& input, std::string path, megaroute::options& options)
    : input_(&input), path_(std::move(path)), goal_(options.objective) {
    options.on_solution = [this](const megaroute::solution& better) { unsaved_ = better; };
    options.on_progress = [this, show = std::move(options.on_progress)](const megaroute::progress& now) {
        if (unsaved_ && now.seconds >= next_save_) save(now);
        if (show) show(now);
    };
}

void checkpoint::save(const megaroute::progress& now) {
    constexpr double seconds_between = 1;
    next_save_ = now.seconds + seconds_between;
    const auto as_result = [&](auto instance) -> any_result {
        const auto priced = priced_quickly(instance, *unsaved_, goal_, now.incumbent);
        megaroute::result<decltype(priced.value)> found{priced, megaroute::status::feasible};
        found.stop_reason = megaroute::stop_reason::cancelled;
        found.statistics.seconds = now.seconds;
        return found;
    };
    try {
        write_file(path_, json_report(*input_, std::visit(as_result, input_->instance()), false));
        unsaved_.reset();
    } catch (const std::system_error&) {
        return;  // a full disk must not end the run: the next save tries again, and the last one reports it
    }
}

}  // namespace cli
