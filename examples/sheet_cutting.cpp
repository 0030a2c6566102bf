// Cuts six plates, each with a hole, first for the shortest time and then with a penalty for piercing near metal
// that a cut has already heated. With two arguments, it writes a picture of each route to those files.
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <megaroute/io/svg_cutting.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <megaroute/solve.hpp>

namespace {

/// A rectangle that may be pierced at `lead` outside the middle of each side; inside, when `lead` is negative.
megaroute::cutting_contour rectangle(double x, double y, double width, double height, double lead) {
    const double right = x + width;
    const double top = y + height;
    return {.vertices = {{x, y}, {right, y}, {right, top}, {x, top}},
            .pierce_points = {{x + width / 2, y - lead},
                              {right + lead, y + height / 2},
                              {x + width / 2, top + lead},
                              {x - lead, y + height / 2}}};
}

auto plan(const megaroute::cutting_job& job) {
    return megaroute::solve(make_problem(job), megaroute::cutting_costs(job));
}

}  // namespace

int main(int argc, char** argv) {
    // Millimetres and seconds. Each hole comes before its plate, which follows from the geometry.
    megaroute::cutting_job plain{.idle_speed = 100, .cut_speed = 20, .pierce_time = 1, .starts = {{-30, -30}}};
    for (const double y : {0, 110}) {
        for (const double x : {0, 150, 300}) {
            plain.contours.push_back(rectangle(x, y, 130, 90, 6));
            plain.contours.push_back(rectangle(x + 35, y + 25, 60, 40, -6));
        }
    }
    auto careful = plain;
    careful.heat_penalty = 10;
    careful.heat_range = 45;

    const auto shortest = plan(plain);
    const auto coolest = plan(careful);
    const auto overheated = evaluate(make_problem(careful), megaroute::cutting_costs(careful), shortest.solution());

    const auto print = [](const char* title, const auto& route) {
        std::cout << title << route.value << " s; contour/pierce point:";
        for (const auto& step : route.visits) std::cout << ' ' << step.task << '/' << step.entry;
        std::cout << '\n';
    };
    print("best without the penalty: ", shortest);
    print("the same, with it:        ", overheated);
    print("best with the penalty:    ", coolest);

    if (argc > 2) {
        if (!(std::ofstream(argv[1]) << to_svg(careful, overheated) << std::flush)) return EXIT_FAILURE;
        if (!(std::ofstream(argv[2]) << to_svg(careful, coolest) << std::flush)) return EXIT_FAILURE;
    }
    return coolest.status == megaroute::status::optimal && coolest.value < overheated.value - 1 ? EXIT_SUCCESS
                                                                                                : EXIT_FAILURE;
}
