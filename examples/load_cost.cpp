// A cost that depends on the load. A van picks parcels up and delivers them, and burns fuel in proportion to the
// distance times its mass. The pending set tells what is on board: a parcel whose delivery is pending and whose
// pickup is not.
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <megaroute/check_laws.hpp>
#include <megaroute/solve.hpp>
#include <vector>

namespace {

struct corner {
    int x;
    int y;
};

int blocks(corner a, corner b) { return std::abs(a.x - b.x) + std::abs(a.y - b.y); }

constexpr int empty_van = 10;

struct fuel {
    std::vector<int> unloads;  ///< for each task, the mass that leaves the van: negative for a pickup

    [[nodiscard]] int travel(corner from, corner to, megaroute::task_set_view pending) const {
        int mass = empty_van;
        for (const megaroute::task u : pending) mass += unloads[u];
        return mass * blocks(from, to);
    }
    /// The model is additive. Terms may be negative, so it must not declare itself nonnegative.
    [[nodiscard]] int travel_term(corner from, corner to, megaroute::task u) const {
        return unloads[u] * blocks(from, to);
    }
};

}  // namespace

int main() {
    // Task 2p picks parcel p up and task 2p + 1 delivers it. Parcel 2 may go to either of two lockers.
    std::vector<megaroute::megalopolis<corner>> stops;
    for (const auto& places : std::vector<std::vector<corner>>{
             {{1, 1}}, {{9, 2}}, {{2, 6}}, {{7, 7}}, {{4, 0}}, {{0, 8}, {9, 9}}, {{8, 5}}, {{1, 3}}}) {
        stops.emplace_back(places, megaroute::relation::same_point);
    }
    const fuel costs{{-40, 40, -3, 3, -8, 8, -15, 15}};
    const megaroute::problem<corner> round({{0, 0}}, stops, {{0, 1}, {2, 3}, {4, 5}, {6, 7}}, megaroute::tour::closed);
    if (!check_laws(round, costs).empty()) return EXIT_FAILURE;

    const auto best = megaroute::solve(round, costs);
    corner here{0, 0};
    int load = 0;
    std::int64_t burnt = 0;
    for (const auto& step : best.visits) {
        const corner there = stops[step.task][step.entry];
        burnt += (empty_van + load) * blocks(here, there);
        load -= costs.unloads[step.task];
        here = there;
        std::cout << (step.task % 2 == 0 ? "pick up" : "deliver") << " parcel " << step.task / 2 << " at (" << here.x
                  << ", " << here.y << "), load " << load << '\n';
    }
    burnt += empty_van * blocks(here, {0, 0});
    std::cout << "fuel " << best.value << '\n';
    return best.status == megaroute::status::optimal && best.value == burnt ? EXIT_SUCCESS : EXIT_FAILURE;
}
