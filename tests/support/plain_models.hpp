// Models without terms or parts, for the promises to be made of.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "random_models.hpp"

namespace testing {

struct on_a_plane {
    dice<double> d;
    double travel(int a, int b) const { return std::hypot(d.cost(1, a) - d.cost(1, b), d.cost(2, a) - d.cost(2, b)); }
};

inline double weight_of(task_set_view pending) {
    double sum = 0;
    for (const task u : pending) sum += static_cast<double>(1 + u * 7 % 5);
    return sum;
}

/// Another model's travel, work and finish, and nothing that it declares.
template <class Model>
struct undeclared {
    Model model;
    auto travel(int a, int b, task_set_view k) const { return model.travel(a, b, k); }
    auto finish(int a) const { return model.finish(a); }
    auto work(task j, int a, int b, task_set_view k) const {
        if constexpr (requires { model.work(j, a, b, k); }) {
            return model.work(j, a, b, k);
        } else {
            const auto entry = model.entry_work(j, a, k);
            const auto exit = model.exit_work(j, b, k);
            constexpr auto never = megaroute::forbidden<std::remove_const_t<decltype(entry)>>;
            return entry == never || exit == never ? never : entry + exit;
        }
    }
};

/// Each function is a static cost plus a concave function of a sum, a maximum, or a coverage, by the seed.
template <class Cost>
struct diminishing {
    dice<Cost> d;
    std::uint64_t kind;

    Cost travel(int a, int b, task_set_view k) const { return with(d.cost(1, a, b), d.hash(1, a, b), k); }
    Cost work(task j, int a, int b, task_set_view k) const { return with(d.cost(2, j, a, b), d.hash(2, a, b), k); }
    Cost finish(int a) const { return d.cost(3, a); }

    Cost with(Cost base, std::uint64_t salt, task_set_view k) const {
        if (base == megaroute::forbidden<Cost>) return base;
        std::uint64_t sum = 0;
        std::uint64_t most = 0;
        std::uint64_t covered = 0;
        for (const task u : k) {
            const std::uint64_t h = d.hash(salt, u);
            sum += h % 100;
            most = std::max(most, h % 300);
            covered |= h & (h >> 16) & 0xffffU;
        }
        if (kind % 3 == 1) return base + static_cast<Cost>(most);
        if (kind % 3 == 2) return base + static_cast<Cost>(20 * std::popcount(covered));
        return base +
               static_cast<Cost>(std::integral<Cost> ? static_cast<double>(sum + std::min<std::uint64_t>(sum, 120))
                                                     : 20 * std::sqrt(sum));
    }
};

/// An additive model, with a surcharge or a ban for some sets.
template <class Cost>
struct surcharged {
    additive_model<Cost> base;

    Cost travel(int a, int b, task_set_view k) const {
        const Cost cost = base.travel(a, b, k);
        const std::uint64_t h = base.d.hash(a, b, k);
        return cost == megaroute::forbidden<Cost> || h % 7 == 0 ? megaroute::forbidden<Cost>
                                                                : cost + static_cast<Cost>(h % 20);
    }
    Cost work(task j, int a, int b, task_set_view k) const { return base.work(j, a, b, k); }
    Cost finish(int a) const { return base.finish(a); }
    additive_model<Cost> relaxation() const { return base; }
};

}  // namespace testing
