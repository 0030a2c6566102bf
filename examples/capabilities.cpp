// One cost model, made faster step by step by telling the solver more about it. A technician walks through halls to
// switch off noisy machines, and the cost of a walk is its length times the noise at its middle.
#include <cmath>
#include <complex>
#include <cstdlib>
#include <iostream>
#include <megaroute/check_laws.hpp>
#include <megaroute/solve.hpp>
#include <optional>
#include <vector>

namespace {

using megaroute::task;
using megaroute::task_set_view;
using place = std::complex<double>;

/// Step 1: the functions alone. This is solved correctly, and every step is priced by calling them.
struct plain {
    std::vector<place> machines;

    [[nodiscard]] double exposure(place from, place to, task u) const {
        return std::sqrt(std::norm(to - from)) / (1 + std::norm((from + to) / 2.0 - machines[u]));
    }
    [[nodiscard]] double travel(place from, place to, task_set_view pending) const {
        double total = 0;
        for (const task u : pending) total += exposure(from, to, u);
        return total;
    }
    [[nodiscard]] double work(task j, place entry, place exit, task_set_view pending) const {
        return travel(entry, machines[j], pending) + travel(machines[j], exit, pending);
    }
};

/// Step 2: the way in does not depend on the way out, so entries and exits are chosen apart, not in pairs.
struct separable : plain {
    [[nodiscard]] double entry_work(task j, place entry, task_set_view pending) const {
        return travel(entry, machines[j], pending);
    }
    [[nodiscard]] double exit_work(task j, place exit, task_set_view pending) const {
        return travel(machines[j], exit, pending);
    }
};

/// Step 3: each pending machine adds a term of its own, which gives tables, vector sums and a lower bound.
struct additive : separable {
    static constexpr bool nonnegative = true;

    [[nodiscard]] double travel_term(place from, place to, task u) const { return exposure(from, to, u); }
    [[nodiscard]] double entry_work_term(task j, place entry, task u) const { return exposure(entry, machines[j], u); }
    [[nodiscard]] double exit_work_term(task j, place exit, task u) const { return exposure(machines[j], exit, u); }
};

/// The optimum, or nothing when the model breaks a promise or the solver finds no proof.
template <class Model>
std::optional<double> timed_optimum(const char* name, const megaroute::problem<place>& halls, const Model& costs) {
    const auto broken = check_laws(halls, costs, {.steps = 200});
    for (const auto& breach : broken) std::cerr << name << ": " << breach.message << '\n';
    if (!broken.empty()) return std::nullopt;

    const auto best = megaroute::solve(halls, costs, {.method = megaroute::method::full});
    std::cout << name << best.value << " in " << 1000 * best.statistics.seconds << " ms\n";
    return best.status == megaroute::status::optimal ? std::optional(best.value) : std::nullopt;
}

}  // namespace

int main() {
    plain model;
    std::vector<std::vector<place>> doors(9);
    for (auto& hall : doors) {
        const auto k = static_cast<double>(model.machines.size());
        const place machine = model.machines.emplace_back(std::polar(6 * std::sqrt(k + 1), 2.4 * k));
        for (int door = 0; door < 8; ++door) hall.push_back(machine + std::polar(3.0, 0.8 * door));
    }
    const megaroute::problem<place> halls({place{-30, 0}}, doors);

    const auto first = timed_optimum("functions only:       ", halls, model);
    const auto second = timed_optimum("separable:            ", halls, separable{model});
    const auto third = timed_optimum("separable, additive:  ", halls, additive{{model}});

    // Capabilities change the time and never the answer.
    const auto agree = [&](const auto& other) { return first && other && std::abs(*other / *first - 1) < 1e-6; };
    return agree(second) && agree(third) ? EXIT_SUCCESS : EXIT_FAILURE;
}
