// A delivery round with opening hours, a due date and a van that must go back for more. docs/routing.md explains it.
#include <cstddef>
#include <cstdlib>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <vector>

namespace {

struct site {
    int x, y;
};

int minutes(site from, site to) { return std::abs(to.x - from.x) + std::abs(to.y - from.y); }

}  // namespace

int main() {
    constexpr site depot{0, 0};
    const std::vector<site> stops{{2, 7}, {9, 1}, {5, 5}, {1, 3}, {8, 8}, {3, 9}};
    const megaroute::problem<site> round({depot}, stops, {}, megaroute::tour::closed);

    megaroute::timetable<site, int> day(minutes);
    day.window(0, 60, 80).window(1, 0, 15).due(4, 30, 2).end_by(120);
    day.capacity(4).initial_load(4).reload(depot, 5);
    for (megaroute::task j = 0; j < stops.size(); ++j) day.service(j, 3).load(j, -1);
    day.surcharge([=](site from, site to, std::size_t way) {
        return way == 0 ? 0 : minutes(from, depot) + minutes(depot, to) - minutes(from, to);
    });

    const auto best = megaroute::solve(round, megaroute::with_resource(minutes, day));
    if (best.status != megaroute::status::optimal) return EXIT_FAILURE;

    const megaroute::solution route = best.solution();
    const megaroute::itinerary times = day.times(round, route);
    for (std::size_t k = 0; k < route.visits.size(); ++k) {
        std::cout << (route.way(k) > 0 ? "reload, then stop " : "stop ") << route.visits[k].task << " at minute "
                  << times.visits[k].begin << '\n';
    }
    std::cout << "back at minute " << times.end->arrive << ", for a cost of " << best.value << '\n';
}
