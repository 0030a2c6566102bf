// A van may drive 35 km. Each stop that it leaves out loses an order, and two stops share a yard that it enters once.
#include <array>
#include <cmath>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <vector>

int main() {
    using megaroute::point2d;
    const std::vector<point2d> stops{{2, 6}, {5, 7}, {9, 2}, {14, 12}, {-6, 3}, {7, -3}};
    const std::array lost_order{20, 20, 15, 12, 9, 14};

    megaroute::problem<point2d> day({{0, 0}}, stops);
    day.end_at({{0, 0}, {12, 0}});  // either depot
    day.keep_together({{0, 1}});
    day.limit_route_cost(35);
    for (megaroute::task j = 0; j < stops.size(); ++j) day.allow_skipping(j, lost_order[j]);

    const auto best = megaroute::solve(day, [](point2d a, point2d b) { return std::hypot(b.x - a.x, b.y - a.y); });

    std::cout << to_string(best.status) << ": " << best.route_cost << " km to depot " << best.end << ", by stops";
    for (const auto& step : best.visits) std::cout << ' ' << step.task;
    std::cout << "\nleft out, for " << best.value - best.route_cost << ':';
    for (const megaroute::task j : best.skipped) std::cout << ' ' << j;
    std::cout << '\n';
    return best.status == megaroute::status::optimal && !best.skipped.empty() ? 0 : 1;
}
