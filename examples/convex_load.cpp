// A convex cost of the load, proven with a tangent. A picker's cart slows down as it fills, so the time for a metre
// grows faster than the load. Such a cost is neither additive nor submodular. But a convex function is never below its
// tangent, and a length times a line in the load is additive, so the tangent is a relaxation.
#include <cmath>
#include <complex>
#include <cstdlib>
#include <iostream>
#include <megaroute/megaroute.hpp>
#include <numeric>
#include <vector>

namespace {

using megaroute::task_set_view;
using place = std::complex<double>;

struct picking_time {
    std::vector<double> mass;  ///< of each pick
    double full_load = std::accumulate(mass.begin(), mass.end(), 0.0);

    /// The speed falls from 1.5 metres a second when the cart is empty to 0.9 when it is full.
    [[nodiscard]] double speed(double load) const { return 1.5 - slowing() * load; }
    [[nodiscard]] double slowing() const { return 0.6 / full_load; }

    [[nodiscard]] double load(task_set_view pending) const {
        double on_board = full_load;
        for (const megaroute::task u : pending) on_board -= mass[u];
        return on_board;
    }

    [[nodiscard]] double travel(place from, place to, task_set_view pending) const {
        return std::abs(to - from) / speed(load(pending));
    }

    /// The tangent of 1 / speed at half the full load, near which most metres are walked. It is lowered by a hair, so
    /// that rounding cannot lift it above the true cost where the two touch.
    [[nodiscard]] auto relaxation() const {
        const double touch = full_load / 2;
        const double pace = (1 - 1e-9) / speed(touch);
        const double slope = slowing() / (speed(touch) * speed(touch));
        return megaroute::as_additive([this, touch, pace, slope](place from, place to, task_set_view pending) {
            return std::abs(to - from) * (pace + slope * (load(pending) - touch));
        });
    }
};
static_assert(megaroute::has_relaxation<picking_time, place>);

}  // namespace

int main() {
    // Each of 25 products lies in two bins, and the picker visits one of them.
    std::vector<std::vector<place>> bins;
    std::vector<double> mass;
    for (int k = 1; k <= 25; ++k) {
        const place first = std::polar(6 * std::sqrt(k), 2.4 * k);
        bins.push_back({first, first + std::polar(5.0, 1.0 * k)});
        mass.push_back(1 + k * k % 7);
    }
    const megaroute::problem<place> round({place{0, 0}}, bins, {}, megaroute::tour::closed,
                                          megaroute::relation::same_point);
    const picking_time costs{mass};
    if (!check_laws(round, costs, {.steps = 200}).empty()) return EXIT_FAILURE;

    const auto best = megaroute::solve(round, costs);
    std::cout << best.value << " s, " << to_string(best.status) << '\n';
    return best.status == megaroute::status::optimal ? EXIT_SUCCESS : EXIT_FAILURE;
}
