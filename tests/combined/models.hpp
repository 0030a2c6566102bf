// The kinds of model. Each shows the true costs through another set of members and promises.
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <megaroute/check_laws.hpp>
#include <megaroute/megaroute.hpp>
#include <optional>
#include <string_view>
#include <vector>

#include "cargo.hpp"
#include "spy.hpp"
#include "tariff.hpp"

namespace combined {

using megaroute::task_set_view;

inline mask mask_of(task_set_view pending) {
    mask bits = 0;
    for (const task j : pending) bits |= bit(j);
    return bits;
}

template <class Cost>
struct bare {
    using cost = Cost;
    const tariff<Cost>* truth;
    const spy* watcher;  ///< null for an additive model, which may be asked about any set
    const cargo<Cost>* resources = nullptr;
    const cargo_spy* resource_watcher = nullptr;

    [[nodiscard]] Cost ask(call at, std::optional<mask> pending) const {
        if (watcher != nullptr && at.function == call::travel) watcher->travel(at.a, at.b, pending);
        if (watcher != nullptr && at.function != call::travel && pending) watcher->work(at.own, at.a, at.b, *pending);
        return (*truth)(at, pending.value_or(0));
    }
};

template <class Cost>
struct static_travel : bare<Cost> {
    Cost travel(int a, int b) const { return this->ask({call::travel, a, b}, {}); }
};
template <class Cost>
struct pending_travel : bare<Cost> {
    Cost travel(int a, int b, task_set_view k) const { return this->ask({call::travel, a, b}, mask_of(k)); }
};
template <class Cost>
struct travel_terms : pending_travel<Cost> {
    Cost travel_term(int a, int b, task u) const { return this->truth->term({call::travel, a, b}, u); }
};

template <class Base>
struct static_work : Base {
    auto work(task j, int a, int b) const { return this->ask({call::work, a, b, j}, {}); }
};
template <class Base>
struct static_parts : Base {
    auto entry_work(task j, int a) const { return this->ask({call::entry_work, a, -1, j}, {}); }
    auto exit_work(task j, int b) const { return this->ask({call::exit_work, -1, b, j}, {}); }
};
template <class Base>
struct pending_work : Base {
    auto work(task j, int a, int b, task_set_view k) const { return this->ask({call::work, a, b, j}, mask_of(k)); }
};
template <class Base>
struct pending_parts : Base {
    auto entry_work(task j, int a, task_set_view k) const {
        return this->ask({call::entry_work, a, -1, j}, mask_of(k));
    }
    auto exit_work(task j, int b, task_set_view k) const { return this->ask({call::exit_work, -1, b, j}, mask_of(k)); }
};
template <class Base>
struct work_terms : pending_work<Base> {
    auto work_term(task j, int a, int b, task u) const { return this->truth->term({call::work, a, b, j}, u); }
};
template <class Base>
struct part_terms : pending_parts<Base> {
    auto entry_work_term(task j, int a, task u) const { return this->truth->term({call::entry_work, a, -1, j}, u); }
    auto exit_work_term(task j, int b, task u) const { return this->truth->term({call::exit_work, -1, b, j}, u); }
};

template <class Base>
struct finishing : Base {
    auto finish(int a) const { return this->ask({call::finish, a}, {}); }
};
template <class Base>
struct says_nonnegative : Base {
    static constexpr bool nonnegative = true;
};
template <class Base>
struct says_additive : Base {
    static constexpr bool additive = true;
};
template <class Base>
struct says_separable : Base {
    static constexpr bool separable = true;
};
template <class Base>
struct says_submodular : Base {
    static constexpr bool submodular = true;
};
template <class Base>
struct bounding : says_nonnegative<Base> {
    auto lower_bound(int /*at*/, task_set_view k) const {
        return this->truth->toll * static_cast<typename Base::cost>(k.size());
    }
};

/// The additive part of the true costs, in numbers of another type that are never above it.
template <class Cost, class Number>
struct relaxed_costs {
    static constexpr bool additive = true;
    const tariff<Cost>* truth;

    Number travel(int a, int b, task_set_view k) const { return sum({call::travel, a, b}, k); }
    Number work(task j, int a, int b, task_set_view k) const { return sum({call::work, a, b, j}, k); }

    [[nodiscard]] Number sum(call at, task_set_view pending) const {
        Number total = below(truth->base(at));
        for (const task u : pending) total += u == at.own ? 0 : below(truth->term(at, u));
        return total;
    }
    [[nodiscard]] static Number below(Cost cost) {
        if constexpr (std::same_as<Number, Cost>) return cost;
        const auto real = static_cast<double>(cost);
        if constexpr (std::integral<Number>) return static_cast<Number>(std::floor(real));
        return static_cast<Number>(real - std::abs(real) * 0x1p-40 - std::fmod(std::abs(real), 8) / 8);
    }
};
template <class Base, class Number>
struct relaxing : Base {
    relaxed_costs<typename Base::cost, Number> relaxation() const { return {this->truth}; }
};

/// A resource with dominance, which neither has ways of its own nor looks at the last step.
template <class Cost>
struct clock_resource {
    using state = int;
    bare<Cost> costs;

    state initial(int start) const { return costs.resources->initial(start).clock; }
    auto extend(state now, int from, task /*j*/, int entry, int exit, task_set_view k, std::size_t way) const {
        const leg step{from, entry, exit, mask_of(k), way};
        if (const cargo_spy* watcher = costs.resource_watcher) watcher->expect(watcher->clocks, now, step);
        return costs.resources->tick(now, step);
    }
    bool dominates(state a, state b) const { return a <= b; }
};

/// A resource that is the opposite in each of those respects.
template <class Cost>
struct memory_resource {
    using state = int;
    bare<Cost> costs;

    std::size_t ways() const { return costs.resources->ways; }
    state initial(int start) const { return costs.resources->initial(start).memory; }
    auto extend(state held, int from, task /*j*/, int entry, int exit, task_set_view k, std::size_t way) const {
        const leg step{from, entry, exit, mask_of(k), way};
        if (const cargo_spy* watcher = costs.resource_watcher) watcher->expect(watcher->memories, held, step);
        return costs.resources->recall(held, step);
    }
    std::optional<Cost> finish(state held, int last, const int* to, task_set_view k, std::size_t way) const {
        const auto after = extend(held, last, 0, to != nullptr ? *to : -1, -1, k, way);
        return after ? std::optional(after->cost) : std::nullopt;
    }
};

/// The calls of the library for one model, so that the checks are compiled once for each cost type.
template <class Cost>
struct model_kind {
    using job = megaroute::problem<int>;
    using costs = bare<Cost>;
    using state = megaroute::job_state<int>;

    std::string_view name;
    cost_shape shape;
    bool is_additive;  ///< as far as the library can tell
    megaroute::result<Cost> (*solve)(const job&, costs, const megaroute::options&);
    megaroute::result<Cost> (*replan)(const job&, costs, const state&, carried, const megaroute::options&);
    megaroute::start_value_function<Cost> (*start_values)(const job&, costs, const megaroute::options&);
    megaroute::result<Cost> (*best_track)(const job&, costs, const std::vector<task>&, const megaroute::options&);
    megaroute::evaluation<Cost> (*evaluate)(const job&, costs, const megaroute::solution&, megaroute::objective);
    megaroute::evaluation<Cost> (*evaluate_rest)(const job&, costs, const state&, carried, const megaroute::solution&,
                                                 megaroute::objective);
    std::vector<megaroute::broken_law> (*check_laws)(const job&, costs);
};

template <class Model, bool Clock, bool Memory, bool Table>
auto dressed(bare<typename Model::cost> costs) {
    using cost = typename Model::cost;
    if constexpr (Memory) {
        return megaroute::with_resource(dressed<Model, Clock, false, Table>(costs), memory_resource<cost>{costs});
    } else if constexpr (Clock) {
        return megaroute::with_resource(dressed<Model, false, false, false>(costs), clock_resource<cost>{costs});
    } else if constexpr (Table) {
        return megaroute::with_resource(dressed<Model, false, false, false>(costs), costs.resources->table->declared());
    } else {
        Model model{};
        static_cast<bare<cost>&>(model) = costs;
        return model;
    }
}

/// Calls use() with the state of the model's resources, or with nothing if it has none.
template <bool Clock, bool Memory, bool Table>
auto with_state([[maybe_unused]] carried held, auto use) {
    if constexpr (Table && Memory) {
        return use(megaroute::joint_state<megaroute::timetable_state, int>{held.times, held.memory});
    } else if constexpr (Table) {
        return use(held.times);
    } else if constexpr (Clock && Memory) {
        return use(megaroute::joint_state<int, int>{held.clock, held.memory});
    } else if constexpr (Clock || Memory) {
        return use(Clock ? held.clock : held.memory);
    } else {
        return use();
    }
}

template <class Model, bool Clock = false, bool Memory = false, bool Table = false>
model_kind<typename Model::cost> kind_of(std::string_view name, cost_shape shape) {
    static constexpr auto model = dressed<Model, Clock, Memory, Table>;
    shape.clock = Clock;
    shape.memory = Memory;
    shape.timetable = Table;
    return {
        name,
        shape,
        megaroute::additive_costs<Model, int>,
        [](const auto& job, auto costs, const auto& opts) { return megaroute::solve(job, model(costs), opts); },
        [](const auto& job, auto costs, const auto& state, carried held, const auto& opts) {
            return with_state<Clock, Memory, Table>(
                held, [&](auto... more) { return megaroute::replan(job, model(costs), state, more..., opts); });
        },
        [](const auto& job, auto costs, const auto& opts) { return megaroute::start_values(job, model(costs), opts); },
        [](const auto& job, auto costs, const auto& order, const auto& opts) {
            return megaroute::best_track(job, model(costs), order, opts);
        },
        [](const auto& job, auto costs, const auto& route, auto goal) {
            return megaroute::evaluate(job, model(costs), route, goal);
        },
        [](const auto& job, auto costs, const auto& state, carried held, const auto& plan, auto goal) {
            return with_state<Clock, Memory, Table>(
                held, [&](auto... more) { return megaroute::evaluate(job, model(costs), state, more..., plan, goal); });
        },
        [](const auto& job, auto costs) { return megaroute::check_laws(job, model(costs), {.steps = 50}); }};
}

template <class Cost>
std::vector<model_kind<Cost>> model_kinds() {
    using enum law;
    using still = static_travel<Cost>;
    using moving = pending_travel<Cost>;
    using written = travel_terms<Cost>;
    std::vector<model_kind<Cost>> kinds{
        kind_of<still>("static travel", {}),
        kind_of<finishing<static_work<still>>>("static, with work and finish", {.work = fixed, .finish = true}),
        kind_of<bounding<static_parts<still>>>("static in parts, with a bound",
                                               {.work = fixed, .in_parts = true, .nonnegative = true}),
        kind_of<moving>("any travel", {arbitrary}),
        kind_of<pending_work<still>>("static travel and any work", {fixed, arbitrary}),
        kind_of<finishing<pending_work<moving>>>("any costs", {.travel = arbitrary, .work = arbitrary, .finish = true}),
        kind_of<bounding<pending_parts<moving>>>(
            "any costs in parts, with a bound",
            {.travel = arbitrary, .work = arbitrary, .in_parts = true, .nonnegative = true}),
        kind_of<says_separable<pending_work<moving>>>("separable by promise", {arbitrary, arbitrary, true}),
        kind_of<pending_work<moving>>("additive and separable, without a promise", {additive, additive, true}),
        kind_of<work_terms<still>>("static travel and terms of work", {fixed, additive}),
        kind_of<finishing<work_terms<written>>>("terms", {.travel = additive, .work = additive, .finish = true}),
        kind_of<part_terms<written>>("terms in parts", {additive, additive, true}),
        kind_of<says_nonnegative<part_terms<written>>>(
            "nonnegative terms in parts",
            {.travel = additive, .work = additive, .in_parts = true, .nonnegative = true}),
        kind_of<says_additive<says_separable<pending_work<moving>>>>("additive and separable by promise",
                                                                     {additive, additive, true}),
        kind_of<says_submodular<finishing<pending_work<moving>>>>(
            "submodular", {.travel = submodular, .work = submodular, .finish = true}),
        kind_of<says_submodular<says_nonnegative<pending_parts<moving>>>>(
            "submodular in parts", {.travel = submodular, .work = submodular, .in_parts = true, .nonnegative = true}),
        kind_of<relaxing<finishing<pending_work<moving>>, std::int64_t>>(
            "with an integer relaxation", {.travel = above_additive, .work = above_additive, .finish = true}),
        kind_of<relaxing<pending_work<moving>, double>>("with a real relaxation", {above_additive, above_additive}),
        kind_of<still, true>("static travel, with a clock", {}),
        kind_of<bounding<static_parts<still>>, true, true>("static in parts, with a bound, a clock and a memory",
                                                           {.work = fixed, .in_parts = true, .nonnegative = true}),
        kind_of<finishing<pending_work<moving>>, true, true>("any costs, with a clock and a memory",
                                                             {.travel = arbitrary, .work = arbitrary, .finish = true}),
        kind_of<pending_work<moving>, true>("additive and separable without a promise, with a clock",
                                            {additive, additive, true}),
        kind_of<part_terms<written>, false, true>("terms in parts, with a memory", {additive, additive, true}),
        kind_of<relaxing<pending_work<moving>, double>, false, true>("with a real relaxation and a memory",
                                                                     {above_additive, above_additive}),
        kind_of<finishing<static_work<still>>, false, false, true>("static, with a timetable",
                                                                   {.work = fixed, .finish = true}),
        kind_of<pending_work<moving>, false, true, true>("any costs, with a timetable and a memory",
                                                         {arbitrary, arbitrary}),
    };
    // Most of what the engine derives from a timetable needs static costs, so that kind is drawn three times as often.
    kinds.insert(kinds.end(), 2, model_kind<Cost>(kinds[kinds.size() - 2]));
    return kinds;
}

// Each is compiled in a file of its own, since the kinds take most of the suite's compile time.
const std::vector<model_kind<std::int64_t>>& integer_models();
const std::vector<model_kind<double>>& real_models();

}  // namespace combined
