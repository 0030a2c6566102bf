// The program of docs/tutorial.md. After a storm, one crew repairs 30 substations.
#include <chrono>
#include <cmath>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <vector>

namespace {

struct place {
    double x, y;
};

double minutes(place from, place to) { return std::hypot(to.x - from.x, to.y - from.y); }

void show(const char* title, const megaroute::result<double>& found) {
    std::cout << title << ": " << to_string(found.status) << ", " << found.value << '\n';
}

}  // namespace

int main() {
    const std::vector<place> depots{{0, 0}, {60, 60}};
    std::vector<place> stations;
    std::vector<double> homes;  // that each station serves
    for (int k = 0; k < 30; ++k) {
        stations.push_back({static_cast<double>(k * 37 % 61), static_cast<double>(k * k * 7 % 59)});
        homes.push_back(100 + 50 * (k * 5 % 7));
    }
    const megaroute::problem<place> round(depots, stations);
    show("shortest drive", megaroute::solve(round, minutes));

    const auto outage = [&](place from, place to, megaroute::task_set_view pending) {
        double waiting = 0;
        for (const megaroute::task station : pending) waiting += homes[station];
        return waiting * minutes(from, to);
    };

    std::vector<megaroute::megalopolis<place>> yards;
    yards.reserve(stations.size());
    for (const place at : stations) yards.push_back({{at.x - 1, at.y}, {at.x + 1, at.y}});
    const std::vector<megaroute::precedence_pair> feeds{{4, 0}, {4, 9}, {9, 21}, {17, 3}};
    const megaroute::problem<place> repairs(depots, yards, feeds, megaroute::tour::open,
                                            megaroute::relation::same_point);
    const auto searched = megaroute::solve(repairs, outage, {.time_limit = std::chrono::seconds(1)});
    show("least outage", searched);
    for (const auto& line : searched.advice) std::cout << "advice: " << line << '\n';

    const auto promised = megaroute::as_additive(outage);
    if (!megaroute::check_laws(repairs, promised).empty()) return 1;
    const auto best = megaroute::solve(repairs, promised);
    show("with the promise", best);
    std::cout << "leave depot " << best.start << " for station " << best.visits[0].task << ", gate "
              << best.visits[0].entry << '\n';

    const std::vector<megaroute::task> habit = repairs.precedence().topological_order();
    show("the crew's own order", megaroute::best_track(repairs, promised, habit));
    return best.status == megaroute::status::optimal ? 0 : 1;
}
