// The paper's experiment on a small site: the value of each start, the greedy rule against the optimum, and zones of
// 20 points against zones of 30. With an argument, it writes a picture of the best route to that file.
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <megaroute/io/svg_radiation.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <megaroute/solve.hpp>

int main(int argc, char** argv) {
    for (const std::size_t points : {20U, 30U}) {
        // One seed gives one layout, whatever the number of points.
        const auto job = megaroute::generate_radiation_job(
            {.zones = 10, .points = points, .precedence_pairs = 9, .starts = 6, .seed = 1});
        const auto site = make_problem(job);
        const megaroute::radiation_costs dose(job);

        const auto starts = megaroute::start_values(site, dose);
        const auto best = megaroute::solve(site, dose);
        const auto greedy = megaroute::solve(site, dose, {.method = megaroute::method::greedy});
        if (best.status != megaroute::status::optimal || !starts.best) return EXIT_FAILURE;

        std::cout << points << " points in each zone\n  least dose from each start:";
        for (const auto& value : starts.values) std::cout << ' ' << *value;
        std::cout << "\n  optimum " << best.value << " from start " << best.start << ", zones";
        for (const auto& step : best.visits) std::cout << ' ' << step.task;
        std::cout << "\n  greedy  " << greedy.value << ", " << 100 * (greedy.value / best.value - 1) << "% more\n";

        // The optimum is the least start value, and on this site the greedy rule misses it.
        if (std::abs(*starts.values[*starts.best] / best.value - 1) > 1e-6) return EXIT_FAILURE;
        if (greedy.value <= best.value) return EXIT_FAILURE;
        if (argc > 1 && !(std::ofstream(argv[1]) << to_svg(job, best) << std::flush)) return EXIT_FAILURE;
    }
}
