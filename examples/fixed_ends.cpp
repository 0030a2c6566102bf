// An open path with a fixed start and a fixed end. A drone takes off at one pad, flies along each of five pipes in
// either direction, and lands at another pad. The one start fixes the beginning, and `finish` fixes the end.
#include <cmath>
#include <complex>
#include <cstdlib>
#include <iostream>
#include <megaroute/solve.hpp>
#include <vector>

namespace {

using place = std::complex<double>;

struct flight {
    place landing_pad;

    static double travel(place from, place to) { return std::abs(to - from); }
    static double work(megaroute::task /*pipe*/, place entry, place exit) { return std::abs(exit - entry); }
    [[nodiscard]] double finish(place last) const { return std::abs(landing_pad - last); }
};

}  // namespace

int main() {
    // A pipe is entered at one end and left at the other.
    const std::vector<megaroute::point_pair> end_to_end{{0, 1}, {1, 0}};
    std::vector<megaroute::megalopolis<place>> pipes;
    for (const double x : {30, 10, 50, 20, 40}) pipes.emplace_back(std::vector<place>{{x, 0}, {x, 25}}, end_to_end);

    const place take_off{0, 0};
    const megaroute::problem<place> survey({take_off}, pipes);
    const auto best = megaroute::solve(survey, flight{.landing_pad = {60, 25}});

    for (const auto& step : best.visits) {
        std::cout << "pipe " << step.task << " from " << pipes[step.task][step.entry] << " to "
                  << pipes[step.task][step.exit] << '\n';
    }
    std::cout << best.finish_cost << " to the landing pad, " << best.value << " in all\n";
    // The best path is a zigzag: six hops of 10 and five pipes of 25.
    return std::abs(best.value - (6 * 10 + 5 * 25)) < 1e-9 ? EXIT_SUCCESS : EXIT_FAILURE;
}
