// Seeded random problems, and one random model for each combination of capabilities. Points are numbers, and every
// cost is a hash of its arguments, so a model needs no tables and really depends on all that it is given.
#pragma once

#include <cmath>
#include <cstdint>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/problem.hpp>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

namespace testing {

using megaroute::task;
using megaroute::task_set_view;
using job = megaroute::problem<int>;

struct job_size {
    std::size_t tasks = 4;
    std::size_t points = 2;       ///< at most, per task
    double pairs_per_task = 0.7;  ///< at most
};

inline job random_job(std::uint64_t seed, job_size size) {
    std::mt19937_64 random(seed);
    int next_point = 0;
    const auto points = [&](std::size_t most) {
        std::vector<int> list(1 + random() % most);
        for (int& point : list) point = next_point++;
        return list;
    };
    const auto starts = points(3);
    const auto kinds = random() % 4;  // one relation throughout, or a mixture
    std::vector<megaroute::megalopolis<int>> cities;
    for (task j = 0; j < size.tasks; ++j) {
        const auto list = points(size.points);
        const auto kind = kinds == 3 ? random() % 3 : kinds;
        std::vector<megaroute::point_pair> listed(1 + random() % 3);
        for (auto& pair : listed)
            pair = {static_cast<std::size_t>(random() % list.size()), static_cast<std::size_t>(random() % list.size())};
        if (kind == 2) cities.emplace_back(list, listed);
        if (kind < 2)
            cities.emplace_back(list, kind == 0 ? megaroute::relation::all_pairs : megaroute::relation::same_point);
    }
    std::vector<task> hidden(size.tasks);
    std::iota(hidden.begin(), hidden.end(), task{0});
    for (std::size_t k = 1; k < size.tasks; ++k) std::swap(hidden[k], hidden[random() % (k + 1)]);
    std::vector<megaroute::precedence_pair> pairs;
    const auto most_pairs = static_cast<std::size_t>(size.pairs_per_task * static_cast<double>(size.tasks));
    for (auto left = random() % (1 + most_pairs); left > 0; --left) {
        const auto a = random() % size.tasks;
        const auto b = random() % size.tasks;
        if (a != b) pairs.push_back({hidden[std::min(a, b)], hidden[std::max(a, b)]});
    }
    return {starts, cities, pairs, random() % 3 == 0 ? megaroute::tour::closed : megaroute::tour::open};
}

/// The costs of one seed. Each seed has a palette, chosen to be hard on pruning and rounding.
template <class Cost>
class dice {
public:
    enum palette { plain, ties, signs, extremes, offset, palettes };

    explicit dice(std::uint64_t seed, bool nonnegative = false)
        : seed_(seed), palette_(scramble(seed) % palettes), forbids_(scramble(seed + 1) % 3 == 0) {
        if (nonnegative && palette_ == signs) palette_ = plain;
    }

    /// Without forbidden moves.
    dice(std::uint64_t seed, palette kind) : seed_(seed), palette_(kind), forbids_(false) {}

    template <class... Parts>
    [[nodiscard]] Cost cost(Parts... parts) const {
        const auto h = hash(parts...);
        if (forbids_ && (h >> 50) % 5 == 0) return megaroute::forbidden<Cost>;
        // Totals of these pass 2^53, and those of `extremes` 2^24, while the last digits still decide.
        return number(h) + (palette_ == offset ? static_cast<Cost>(std::integral<Cost> ? 0x1p52 : 1e6) : 0);
    }
    template <class... Parts>
    [[nodiscard]] Cost term(Parts... parts) const {
        return number(hash(parts...)) / (palette_ == ties ? 1 : 4);
    }

    [[nodiscard]] std::uint64_t kind() const { return palette_; }

    /// `base`, plus term(u) for the pending tasks other than `skip`.
    template <class Term>
    [[nodiscard]] static Cost sum(Cost base, task_set_view pending, task skip, Term term) {
        if (base == megaroute::forbidden<Cost>) return base;
        for (const task u : pending) base += u == skip ? 0 : term(u);
        return base;
    }

    template <class... Parts>
    [[nodiscard]] std::uint64_t hash(Parts... parts) const {
        std::uint64_t h = seed_;
        ((h = scramble(h * 31 + part(parts))), ...);
        return h;
    }

private:
    static std::uint64_t scramble(std::uint64_t x) {
        for (int round = 0; round < 2; ++round) x = (x ^ (x >> 32) ^ 0x5bd1e995U) * 0xd6e8feb86659fd93U;
        return x ^ (x >> 32);
    }
    static std::uint64_t part(std::uint64_t number) { return number; }
    static std::uint64_t part(task_set_view pending) {
        std::uint64_t h = 0;
        for (const task u : pending) h += scramble(u);
        return h;
    }

    [[nodiscard]] Cost number(std::uint64_t h) const {
        const auto small = static_cast<Cost>(h % 1000) / static_cast<Cost>(std::integral<Cost> ? 1 : 7);
        if (palette_ == ties) return static_cast<Cost>(h % 3);
        if (palette_ == signs) return small - static_cast<Cost>(std::integral<Cost> ? 700 : 100);
        if (palette_ != extremes) return small;
        return ((h >> 40) % 8 == 0 ? 1'000'000'000 : 0) + static_cast<Cost>(std::integral<Cost> ? small : small * 1e-8);
    }

    std::uint64_t seed_;
    std::uint64_t palette_;
    bool forbids_;
};

inline constexpr task nobody = ~task{0};

template <class Cost>
struct travel_only {
    dice<Cost> d;
    Cost travel(int a, int b) const { return d.cost(1, a, b); }
};

template <class Cost>
struct static_model : travel_only<Cost> {
    Cost work(task j, int a, int b) const { return this->d.cost(2, j, a, b); }
    Cost finish(int a) const { return this->d.cost(3, a); }
};

template <class Cost>
struct general_travel {
    dice<Cost> d;
    Cost travel(int a, int b, task_set_view k) const { return d.cost(1, a, b, k); }
    Cost finish(int a) const { return d.cost(3, a); }
};

template <class Cost>
struct general_model : general_travel<Cost> {
    Cost work(task j, int a, int b, task_set_view k) const { return this->d.cost(2, j, a, b, k); }
};

template <class Cost>
struct separable_model : general_travel<Cost> {
    Cost entry_work(task j, int a, task_set_view k) const { return this->d.cost(4, j, a, k); }
    Cost exit_work(task j, int b, task_set_view k) const { return this->d.cost(5, j, b, k); }
};

/// Static travel with additive work.
template <class Cost>
struct additive_work : travel_only<Cost> {
    Cost work_term(task j, int a, int b, task u) const { return this->d.term(6, j, a, b, u); }
    Cost work(task j, int a, int b, task_set_view k) const {
        return dice<Cost>::sum(this->d.cost(2, j, a, b), k, j, [&](task u) { return work_term(j, a, b, u); });
    }
};

template <class Cost>
struct additive_travel {
    dice<Cost> d;
    Cost travel_term(int a, int b, task u) const { return d.term(7, a, b, u); }
    Cost travel(int a, int b, task_set_view k) const {
        return dice<Cost>::sum(d.cost(1, a, b), k, nobody, [&](task u) { return travel_term(a, b, u); });
    }
    Cost finish(int a) const { return d.cost(3, a); }
};

template <class Cost>
struct additive_model : additive_travel<Cost> {
    Cost work_term(task j, int a, int b, task u) const { return additive_work<Cost>{{this->d}}.work_term(j, a, b, u); }
    Cost work(task j, int a, int b, task_set_view k) const { return additive_work<Cost>{{this->d}}.work(j, a, b, k); }
};

template <class Cost>
struct additive_separable : additive_travel<Cost> {
    Cost entry_work_term(task j, int a, task u) const { return this->d.term(8, j, a, u); }
    Cost exit_work_term(task j, int b, task u) const { return this->d.term(9, j, b, u); }
    Cost entry_work(task j, int a, task_set_view k) const {
        return dice<Cost>::sum(this->d.cost(4, j, a), k, j, [&](task u) { return entry_work_term(j, a, u); });
    }
    Cost exit_work(task j, int b, task_set_view k) const {
        return dice<Cost>::sum(this->d.cost(5, j, b), k, j, [&](task u) { return exit_work_term(j, b, u); });
    }
};

template <class Base>
struct declared_nonnegative : Base {
    static constexpr bool nonnegative = true;
};

/// Every entry costs `toll` more, which gives a bound on the rest. It needs nonnegative dice.
template <class Base>
struct with_own_bound : Base {
    static constexpr int toll = 50;
    auto entry_work(task j, int a, task_set_view k) const {
        const auto cost = Base::entry_work(j, a, k);
        return cost == megaroute::forbidden<std::remove_const_t<decltype(cost)>> ? cost : cost + toll;
    }
    double lower_bound(int /*at*/, task_set_view k) const { return toll * static_cast<double>(k.size()); }
};

enum class model_kind {
    travel_only,
    static_costs,
    additive_work,
    additive,
    additive_separable,
    additive_nonnegative,
    additive_own_bound,
    general,
    separable,
    general_nonnegative,
    separable_own_bound,
};

/// Calls check(model) with the costs of a seed. This function compiles `check` for the additive kinds only.
template <class Cost, class Check>
void with_additive_model(model_kind kind, std::uint64_t seed, Check check) {
    const dice<Cost> any(seed);
    const dice<Cost> nonnegative(seed, true);
    switch (kind) {
        case model_kind::travel_only:
            return check(travel_only<Cost>{any});
        case model_kind::static_costs:
            return check(static_model<Cost>{{any}});
        case model_kind::additive_work:
            return check(additive_work<Cost>{{any}});
        case model_kind::additive:
            return check(additive_model<Cost>{{any}});
        case model_kind::additive_separable:
            return check(additive_separable<Cost>{{any}});
        case model_kind::additive_nonnegative:
            return check(declared_nonnegative<additive_separable<Cost>>{{{nonnegative}}});
        case model_kind::additive_own_bound:
            return check(with_own_bound<additive_separable<Cost>>{{{nonnegative}}});
        default:
            throw std::invalid_argument("this kind of model is not additive");
    }
}

/// Calls check(model) with the costs of a seed, for a model of any kind.
template <class Cost, class Check>
void with_model(model_kind kind, std::uint64_t seed, Check check) {
    switch (kind) {
        case model_kind::general:
            return check(general_model<Cost>{{dice<Cost>(seed)}});
        case model_kind::separable:
            return check(separable_model<Cost>{{dice<Cost>(seed)}});
        case model_kind::general_nonnegative:
            return check(declared_nonnegative<general_model<Cost>>{{{dice<Cost>(seed, true)}}});
        case model_kind::separable_own_bound:
            return check(with_own_bound<separable_model<Cost>>{{{dice<Cost>(seed, true)}}});
        default:
            return with_additive_model<Cost>(kind, seed, check);
    }
}

}  // namespace testing
