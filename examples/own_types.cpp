// A caller's own types go in as they are: a Boost.Graph for the precedence, a struct for each task, a list for the
// starts, and std::chrono durations for the costs. A lift makes three deliveries in the least time.
#include <array>
#include <boost/graph/adjacency_list.hpp>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <list>
#include <megaroute/solve.hpp>
#include <string>
#include <utility>
#include <vector>

namespace {

using namespace std::chrono_literals;

struct storey {
    int number;
};

/// A type with `points()` is a megalopolis. Without `allowed_pairs()`, any point may be its entry and any its exit.
struct delivery {
    std::string name;
    storey from, to;

    [[nodiscard]] std::array<storey, 2> points() const { return {from, to}; }
    [[nodiscard]] static std::vector<std::pair<int, int>> allowed_pairs() { return {{0, 1}}; }
};

/// The results are counts of the finest unit that the model returns, which here is the second.
struct lift {
    static std::chrono::seconds travel(storey from, storey to) { return 4s * std::abs(to.number - from.number); }
    static std::chrono::minutes work(megaroute::task /*delivery*/, storey /*from*/, storey /*to*/) { return 2min; }
};

}  // namespace

int main() {
    const std::vector<delivery> deliveries{{"tiles", {0}, {9}}, {"rubble", {8}, {1}}, {"paint", {2}, {7}}};
    const std::list<storey> parked_at{{0}, {5}};

    boost::adjacency_list<> comes_before(deliveries.size());
    add_edge(1, 0, comes_before);  // The rubble must be out before the tiles go up.

    const auto best = megaroute::solve(megaroute::problem<storey>(parked_at, deliveries, comes_before), lift{});

    for (const auto& step : best.visits) std::cout << deliveries[step.task].name << ": " << step.cost << " s\n";
    // The order is paint, rubble, tiles, and the lift runs empty for 2 + 1 + 1 storeys.
    return std::chrono::seconds(best.value) == 4 * 4s + 3 * 2min ? EXIT_SUCCESS : EXIT_FAILURE;
}
