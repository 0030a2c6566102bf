// Small pick lists, as a service solves thousands of them, and the Held-Karp table that a caller would otherwise write.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <megaroute/megaroute.hpp>
#include <utility>
#include <vector>

#include "drawn_job.hpp"

namespace callers {

inline constexpr int aisles = 16;
inline constexpr int slots = 40;
inline constexpr int bins = aisles * slots;
inline constexpr int empty_cart = 100;

/// The way between two bins, by the best of three cross-aisles. Bin 0 is the depot.
inline const std::vector<int> metres = [] {
    std::vector<int> table(bins * bins);
    for (int a = 0; a < bins; ++a) {
        for (int b = 0; b < bins; ++b) {
            const int across = 3 * std::abs(a / slots - b / slots);
            int least = across == 0 ? std::abs(a - b) : 1 << 20;
            for (const int way : {-1, slots / 2, slots})
                least = std::min(least, std::abs(a % slots - way) + across + std::abs(b % slots - way));
            table[a * bins + b] = least;
        }
    }
    return table;
}();

/// Each product lies in a few bins. The first fifth are heavy, and come before the last fifth. A metre costs the mass
/// of the cart.
struct pick_list {
    pick_list(dice& random, int picks, int choices) : places(picks) {
        for (int j = 0; j < picks; ++j) {
            for (int k = 0; k < choices; ++k) places[j].push_back(static_cast<int>(random.below(bins)));
            const bool is_heavy = j < picks / 5;
            mass.push_back(static_cast<int>(is_heavy ? 10 + random.below(10) : 1 + random.below(4)));
            full_cart += mass.back();
            for (int last = picks - picks / 5; is_heavy && last < picks; ++last) pairs.emplace_back(j, last);
        }
    }

    std::vector<std::vector<int>> places;
    std::vector<int> mass;
    std::vector<std::pair<int, int>> pairs;
    int full_cart = empty_cart;
};

/// Returns the value alone, from a table with a row for each feasible set of done picks.
inline std::int64_t by_held_karp(const pick_list& list) {
    constexpr int not_reached = 1 << 30;
    const auto picks = static_cast<int>(list.places.size());
    const auto choices = static_cast<int>(list.places[0].size());
    const int nodes = picks * choices;
    std::vector<unsigned> before(picks);
    for (const auto& [first, second] : list.pairs) before[second] |= 1U << first;
    std::vector<int> bin;
    for (const auto& places : list.places) bin.insert(bin.end(), places.begin(), places.end());
    std::vector<int> way;
    way.reserve(bin.size() * bin.size());
    for (const int a : bin) {
        for (const int b : bin) way.push_back(metres[a * bins + b]);
    }
    std::vector<int> row(std::size_t{1} << picks, -1);
    std::vector<int> least;
    const auto row_of = [&](unsigned done) {
        if (row[done] < 0) {
            row[done] = static_cast<int>(least.size());
            least.resize(least.size() + nodes, not_reached);
        }
        return row[done];
    };
    for (int p = 0; p < nodes; ++p) {
        if (before[p / choices] != 0) continue;
        const int into = row_of(1U << p / choices);
        least[into + p] = metres[bin[p]] * empty_cart;
    }
    for (unsigned done = 1; done < 1U << picks; ++done) {
        if (row[done] < 0) continue;
        int cart = empty_cart;
        for (unsigned rest = done; rest != 0; rest &= rest - 1) cart += list.mass[std::countr_zero(rest)];
        for (int j = 0; j < picks; ++j) {
            if ((done >> j & 1) != 0 || (before[j] & ~done) != 0) continue;
            const int into = row_of(done | 1U << j);
            const int* const from = &least[row[done]];
            for (int q = j * choices; q < (j + 1) * choices; ++q) {
                int best = not_reached;
                for (unsigned rest = done; rest != 0; rest &= rest - 1) {
                    const int first = std::countr_zero(rest) * choices;
                    for (int p = first; p < first + choices; ++p)
                        best = std::min(best, from[p] + way[q * nodes + p] * cart);
                }
                least[into + q] = best;
            }
        }
    }
    std::int64_t best = not_reached;
    for (int p = 0; p < nodes; ++p)
        best = std::min(best, std::int64_t{least[row.back() + p]} + metres[bin[p] * bins] * list.full_cart);
    return best;
}

/// Returns the proven value, or -1. Building the problem is part of the work.
inline std::int64_t by_megaroute(const pick_list& list) {
    const megaroute::problem<int> job({0}, list.places, list.pairs, megaroute::tour::closed,
                                      megaroute::relation::same_point);
    const auto walk = [&](int a, int b, task_set_view pending) {
        std::int64_t cart = list.full_cart;
        for (const task u : pending) cart -= list.mass[u];
        return metres[a * bins + b] * cart;
    };
    const auto found = megaroute::solve(job, megaroute::as_additive(walk), {.threads = 1});
    return found.status == megaroute::status::optimal ? found.value : -1;
}

}  // namespace callers
