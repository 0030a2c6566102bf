// Four costs that people often have, each with the one line that gets it a bound and a proof. docs/cost-models.md
// explains them.
#include <cmath>
#include <complex>
#include <cstdlib>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <vector>

namespace {

using megaroute::task;
using megaroute::task_set_view;
using place = std::complex<double>;

double length(place from, place to) { return std::abs(to - from); }

double load(task_set_view pending) {
    double mass = 0;
    for (const task u : pending) mass += static_cast<double>(1 + u % 4);
    return mass;
}

/// Latency: everybody who is still waiting waits for this leg.
const auto latency = megaroute::as_additive(
    [](place from, place to, task_set_view pending) { return length(from, to) * static_cast<double>(pending.size()); });

/// Load: the effort grows with what is on board, but less than in proportion.
const auto effort = megaroute::as_submodular(
    [](place from, place to, task_set_view pending) { return length(from, to) * std::sqrt(1 + load(pending)); });

/// A limit on the load: the roads to the north bear only a light van. Without that rule the lengths are left.
const auto weak_roads = megaroute::with_relaxation(
    [](place from, place to, task_set_view pending) {
        return to.imag() > 10 && load(pending) > 15 ? megaroute::forbidden<double> : length(from, to);
    },
    &length);

/// A turn cost needs the heading, so the heading is part of the point, and a task has one point for each.
struct pose {
    place at;
    place heading;
};

double drive(pose from, pose to) {
    const place way = to.at - from.at;
    return std::abs(way) + 2 * (std::abs(std::arg(way / from.heading)) + std::abs(std::arg(to.heading / way)));
}

template <class Point, class Model>
bool proves(const char* name, const megaroute::problem<Point>& job, const Model& costs) {
    const auto best = megaroute::solve(job, costs);
    std::cout << name << ": " << best.value << ", " << to_string(best.status) << '\n';
    return best.status == megaroute::status::optimal && check_laws(job, costs, {.steps = 200}).empty();
}

}  // namespace

int main() {
    std::vector<place> stops;
    std::vector<megaroute::megalopolis<pose>> poses;
    for (int k = 1; k <= 18; ++k) {
        stops.push_back(std::polar(6 * std::sqrt(k), 2.4 * k));
        std::vector<pose> headings(8, {stops.back(), 1});
        for (int h = 0; h < 8; ++h) headings[h].heading = std::polar(1.0, h * std::atan(1.0));
        poses.emplace_back(headings, megaroute::relation::same_point);
    }
    const megaroute::problem<place> round({place{0, 0}}, stops);
    const bool all = proves("latency", round, latency) && proves("load", round, effort) &&
                     proves("limit on the load", round, weak_roads) &&
                     proves("turns", megaroute::problem<pose>({pose{0, 1}}, poses), &drive);
    return all ? EXIT_SUCCESS : EXIT_FAILURE;
}
