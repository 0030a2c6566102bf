// The best route is priced again whatever a search offers, so a fault here gives no wrong answer, only poor routes.
// These tests look at the search itself.
#include <cstdint>
#include <megaroute/detail/schedule/run.hpp>
#include <megaroute/megaroute.hpp>
#include <numeric>

#include "support/oracle.hpp"
#include "support/plain_models.hpp"
#include "support/repeatable.hpp"
#include "support/scenario.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;

namespace {

/// The parts of a solve that a search needs.
struct search_bench {
    explicit search_bench(const request<double>& call) : started(call, alone, false), starts(call.net.starts()) {
        std::iota(starts.begin(), starts.end(), 0);
    }

    team alone;
    run<double> started;
    const priced_job<double>& job = started.job;
    step_tables<double> tables{job};
    std::vector<node_id> starts;
};

template <class Model>
void with_search_bench(const job& what, const Model& model, objective goal, function_ref<void(search_bench&)> check) {
    const options how = repeatable(goal);
    const erased_call erased(what, checked_costs<Model, int>(model, what.task_count()), how);
    search_bench bench(erased.get());
    check(bench);
}

/// Costs without forbidden moves or wide ranges, which single precision holds well.
dice<double> gentle(std::uint64_t seed) { return dice<double>(seed, dice<double>::plain); }

/// Work has a term for every fifth task only.
struct few_terms : on_a_plane {
    double work_term(task j, int a, int, task u) const { return (j + u) % 5 == 0 ? d.term(a, u) : 0; }
    double work(task j, int a, int, task_set_view k) const {
        return dice<double>::sum(d.cost(j, a), k, j, [&](task u) { return work_term(j, a, a, u); });
    }
};

/// Tasks of three points, each left where it is entered, or strokes with two ends.
job single_door_job(std::uint64_t seed, std::size_t tasks, bool strokes) {
    std::vector<megalopolis<int>> cities;
    for (int j = 1; j <= static_cast<int>(tasks); ++j) {
        const std::vector points{3 * j, 3 * j + 1, 3 * j + 2};
        strokes ? cities.emplace_back(points, std::vector<point_pair>{{0, 1}, {1, 0}})
                : cities.emplace_back(points, relation::same_point);
    }
    const job shape = random_job(seed, {tasks, 1});
    return {shape.starts(), cities, shape.precedence().reduction(), shape.closed() ? tour::closed : tour::open};
}

/// Runs chains on a stretch, and requires that the rises that they report are the true ones, in one unit throughout.
void check_rises(search_bench& bench, std::uint64_t seed, bool unrefined, pricing_kind expected) {
    const priced_job<double>& job = bench.job;
    const auto form = form_probe::suits(job) ? form_probe(job).find() : nullptr;
    search_setup<double> look(job, bench.tables, bench.starts, form.get());
    REQUIRE(look.kind == expected);
    look.refine(unrefined && look.kind != pricing_kind::flat ? 0 : 1e9, {}, bench.alone);
    arc_lengths d(*look.graph);
    node_route route = nearest_first(d).run(job.control);
    const auto true_value = [&] {
        const auto priced = job.costs.evaluate(realise(job, {route.begin(), route.end() - 1}), job.goal, nullptr);
        REQUIRE(priced.feasible());
        return priced.value;
    };
    const auto node_cost = [&](node_id y) { return look.node_cost(y); };
    double unit = 0;
    for (word round = 0; round < 4; ++round) {
        const std::size_t first = round % 2 == 0 ? 0 : 4;
        subroute part(*look.graph, route, first, route.size() - 1 - first);
        const auto search = [&](auto&& pricing) {
            return anneal(part, d, pricing, nullptr,
                          {.seed = seed + round, .effort = 1e6, .first_heat = 3, .last_heat = 3}, {}, job.control);
        };
        const annealing_result found =
            look.kind == pricing_kind::flat ? search(flat_pricing(part, d, look.terms))
            : look.kind == pricing_kind::weighted
                ? search(weighted_pricing(part, d, look.weights(), node_cost))
                : search(walk_pricing<double>(part, d, job, look.linear_costs ? &*look.linear_costs : nullptr, {}));
        const double before = true_value();
        std::ranges::copy(found.current, route.begin() + static_cast<std::ptrdiff_t>(first));
        const double rise = true_value() - before;
        if (round == 0) unit = rise / found.current_rise;
        REQUIRE(unit > 0);
        REQUIRE(rise == Approx(unit * found.current_rise).margin(1e-3 * before));
    }
}

/// The task of a point of single_door_job() or deliveries(). It is past all tasks for a start.
task task_of_point(int point) { return static_cast<task>(point / 3 - 1); }

/// A closed tour in which task 2k picks up what task 2k + 1 delivers.
job deliveries(std::size_t tasks) {
    std::vector<int> points(tasks);
    std::vector<precedence_pair> pairs;
    for (task j = 0; j < tasks; ++j) points[j] = 3 * static_cast<int>(j + 1);
    for (task j = 0; j < tasks; j += 2) pairs.push_back({j, j + 1});
    return {{0}, points, pairs, tour::closed};
}
/// The load of deliveries() that is on board, in parcels of one to three units.
int on_board(task_set_view pending) {
    int load = 0;
    for (const task u : pending) load += (u % 2 == 0 ? -1 : 1) * static_cast<int>(1 + u / 2 % 3);
    return load;
}

/// Runs the search alone, by the form that the model must have, and returns the best value.
double search_by_form(search_bench& bench, std::uint64_t seed, double effort) {
    const auto form = form_probe(bench.job).find();
    REQUIRE(form != nullptr);
    best_route<double> best(bench.job);
    local_search<double> search(bench.job, bench.tables, bench.alone, bench.starts, seed, best, form.get());
    search.begin(1e7);
    for (int round = 0; round < 3; ++round) search.run(effort);
    return best.value();
}

}  // namespace

TEST_CASE("every pricing follows the true cost through all moves and kicks") {
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        scenario trial(seed);
        const bool strokes =
            trial.pick<bool>({{"tasks that are left where they are entered", false}, {"strokes", true}});
        const bool unrefined = trial.one_in(3, "no effort to refine the setup");
        CAPTURE(trial.name());
        const job some = single_door_job(seed, 30, strokes);
        const on_a_plane plane{gentle(seed)};
        const auto check = [&](const auto& model, pricing_kind kind) {
            CAPTURE(kind);
            with_search_bench(some, model, objective::sum,
                              [&](search_bench& bench) { check_rises(bench, seed, unrefined, kind); });
        };
        check(plane, pricing_kind::flat);
        check(static_model<double>{{gentle(seed)}}, pricing_kind::flat);
        check(few_terms{plane}, pricing_kind::flat);
        check(as_additive([=](int a, int b, task_set_view k) { return plane.travel(a, b) * (2 + weight_of(k)); }),
              pricing_kind::weighted);
        check([=](int a, int b, task_set_view k) { return plane.travel(a, b) * std::sqrt(1.0 + double(k.size())); },
              pricing_kind::weighted);
        check(additive_model<double>{{gentle(seed)}}, pricing_kind::linear_costs);
        check(general_model<double>{{gentle(seed)}}, pricing_kind::plain);
    }
}

TEST_CASE("nodes that are chosen together are the best for their order") {
    const auto check = [](const job& some, const auto& model) {
        with_search_bench(some, model, objective::sum, [&](search_bench& bench) {
            const priced_job<double>& job = bench.job;
            search_setup<double> look(job, bench.tables, bench.starts);
            look.refine(1e9, {}, bench.alone);
            arc_lengths d(*look.graph);
            node_route route = nearest_first(d).run(job.control);
            subroute whole(*look.graph, route, 0, route.size() - 1);
            flat_pricing pricing(whole, d, look.terms);
            const order_rules rules(job.net, job.order);
            descent moves(whole, d, pricing, rules, nullptr);
            for (std::size_t k = 0; k < whole.end(); ++k) moves.wake(k);
            moves.descend([] { return false; });
            random_source random(0);
            int calls = 0;  // Only the first lets the search go on, so that no descent changes the order.
            node_chooser(whole, d, pricing, moves, random).polish([&] { return calls++ == 0; });
            whole.copy_to(route);
            const solution plan = realise(job, {route.begin(), route.end() - 1});
            std::vector<precedence_pair> chain;
            for (std::size_t k = 1; k < plan.visits.size(); ++k)
                chain.push_back({plan.visits[k - 1].task, plan.visits[k].task});
            const testing::job fixed({some.starts()[plan.start]}, some.megalopolises(), chain,
                                     some.closed() ? tour::closed : tour::open);
            const auto best = oracle<double>::least(oracle<double>(fixed, model, objective::sum).by_recurrence());
            CHECK(evaluate(some, model, plan).value == Approx(*best));
        });
    };
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        check(single_door_job(seed, 10, false), static_model<double>{{gentle(seed)}});
        check(single_door_job(seed, 10, false), few_terms{{gentle(seed)}});
    }
}

TEST_CASE("local search alone finds the optimum of nearly all small problems") {
    const auto optima_found = [](auto make_model, objective goal) {
        std::size_t found = 0;
        for (std::uint64_t seed = 0; seed < 10; ++seed) {
            const job small = random_job(seed, {7, scenario(seed).count("points", 1, 2)});
            const auto model = make_model(seed);
            const auto optimum = oracle<double>::least(oracle<double>(small, model, goal).by_recurrence());
            with_search_bench(small, model, goal, [&](search_bench& bench) {
                best_route<double> best(bench.job);
                local_search<double> search(bench.job, bench.tables, bench.alone, bench.starts, seed, best);
                search.begin(1e6);
                for (int round = 0; round < 3; ++round) search.run(4e6);
                found += best.value() <= *optimum * 1.02 ? 1 : 0;
            });
        }
        return found;
    };
    CHECK(optima_found([](auto seed) { return static_model<double>{{gentle(seed)}}; }, objective::sum) >= 9);
    CHECK(optima_found([](auto seed) { return additive_model<double>{{gentle(seed)}}; }, objective::sum) >= 8);
    CHECK(optima_found([](auto seed) { return general_model<double>{{gentle(seed)}}; }, objective::sum) >= 8);
    CHECK(optima_found([](auto seed) { return static_model<double>{{gentle(seed)}}; }, objective::bottleneck) >= 7);
}

TEST_CASE("a form gives the cost of steps that were not sampled") {
    const on_a_plane plane{gentle(1)};
    const auto check = [&](const job& some, bool gated, auto factor) {
        const auto model = [&](int a, int b, task_set_view k) { return plane.travel(a, b) * factor(k); };
        with_search_bench(some, model, objective::sum, [&](search_bench& bench) {
            const auto form = form_probe(bench.job).find();
            REQUIRE((form != nullptr && form->weights));
            CHECK(form->gated == gated);
            const node_route route = bench.job.net.route_of(first_plan(bench.job, 0));
            task_set pending = task_set::all(some.task_count());
            std::size_t close = 0;
            for (std::size_t k = 1; k < route.size(); pending.erase(bench.job.net.task_of(route[k++]))) {
                const double truth = form->cost(route[k - 1], route[k], pending);
                const double fitted =
                    form->length(bench.job, route[k - 1], route[k]) * form->weights->factor(form->weights->of(pending));
                close += !is_finite(truth) || std::abs(fitted - truth) <= 0.03 * truth ? 1 : 0;
            }
            CHECK(close + 3 >= some.task_count());  // The sampled arcs need not reach the very ends of the curve.
        });
    };
    const job some = single_door_job(1, 60, false);
    check(some, false, [](task_set_view k) { return std::sqrt(20 + weight_of(k)); });
    check(some, false, [](task_set_view k) { return std::pow(1 + weight_of(k) / 100, 2); });
    check(some, false, [](task_set_view k) { return k.size() / 10 % 2 == 0 ? 1.0 : 2.0; });
    check(deliveries(40), true,
          [](task_set_view k) { return on_board(k) > 8 ? forbidden<double> : 4.0 + on_board(k); });
}

TEST_CASE("a model has no form if the pending set acts on each step in its own way") {
    const on_a_plane plane{gentle(1)};
    const auto crowded = [&](int a, int b, task_set_view k) {
        return plane.travel(a, b) * (k.contains((task_of_point(b) + 1) % 30) ? 2 : 1);
    };
    with_search_bench(single_door_job(1, 30, false), crowded, objective::sum,
                      [](search_bench& bench) { CHECK(form_probe(bench.job).find() == nullptr); });
}

TEST_CASE("the search finds the optimum of nearly all small problems whose pending set forbids most moves") {
    const job small = deliveries(10);
    const auto optima_found = [&](auto is_forbidden) {
        std::size_t found = 0;
        for (std::uint64_t seed = 0; seed < 10; ++seed) {
            const auto model = [&, plane = on_a_plane{gentle(seed)}](int a, int b, task_set_view k) {
                return is_forbidden(task_of_point(b), k) ? forbidden<double> : plane.travel(a, b);
            };
            const double optimum = solve(small, model, {.method = method::full}).value;
            with_search_bench(small, model, objective::sum, [&](search_bench& bench) {
                found += search_by_form(bench, seed, 1e7) <= optimum * 1.02 ? 1 : 0;
            });
        }
        return found;
    };
    CHECK(optima_found([](task, task_set_view k) { return on_board(k) > 4; }) >= 7);
    CHECK(optima_found([](task j, task_set_view k) { return (j == 4) != (k.size() == 6); }) >= 7);
}

TEST_CASE("the search by a form asks only about steps that a route can take") {
    std::size_t routes = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        scenario trial(seed);
        const bool curved = trial.one_in(2, "a curve of the load");
        const job some = trial.one_in(3, "deliveries") ? deliveries(24) : single_door_job(seed, 24, false);
        CAPTURE(trial.name());
        const precedence_graph& order = some.precedence();
        const on_a_plane plane{gentle(seed)};
        std::atomic<std::size_t> impossible = 0;
        const auto strict = [&](int a, int b, task_set_view k) {
            const task i = task_of_point(a);
            const task j = task_of_point(b);
            const bool may_leave = a < 3 ? k.size() == 24 : !k.contains(i) && k.includes(order.successors(i));
            const bool may_enter = b < 3 ? k.empty() : k.contains(j) && !order.predecessors(j).intersects(k);
            if (!may_leave || !may_enter || !order.is_feasible(k)) ++impossible;
            if (b >= 3 && (j + k.size()) % 7 == 0) return forbidden<double>;
            return plane.travel(a, b) * (curved ? std::sqrt(1.0 + double(k.size())) : 1);
        };
        with_search_bench(some, strict, objective::sum,
                          [&](search_bench& bench) { routes += is_finite(search_by_form(bench, seed, 5e6)) ? 1 : 0; });
        CHECK(impossible == 0);
    }
    CHECK(routes >= 16);
}

TEST_CASE("beams on the rough table find good routes") {
    const job large = random_job(4, {12, 6});
    const additive_separable<double> model{{gentle(1)}};
    const auto optimum = solve(large, model, {.method = method::full}).value;
    with_search_bench(large, model, objective::sum, [&](search_bench& bench) {
        step_tables<double> tables(bench.job, 0);
        tables.prepare(bench.alone);
        REQUIRE(tables.rough_table() != nullptr);
        best_route<double> best(bench.job);
        guide<double> beams(bench.job, *tables.rough_table(), bench.alone, bench.starts, best);
        beams.tune();
        while (beams.can_widen()) beams.widen();
        CHECK(best.value() <= optimum * 1.05);
    });
}

TEST_CASE("a large job gets a good route from few calls, on any number of threads") {
    constexpr int side = 100;  // of a grid, whose best route has one step of length 1 for each point
    struct on_a_grid {
        std::atomic<std::size_t>* calls;
        static point2d place(int p) {
            return {static_cast<double>(p * 7 % (side * side) % side),
                    std::floor(p * 7 % (side * side) / double{side})};
        }
        double travel(int a, int b) const {
            ++*calls;
            return std::hypot(place(a).x - place(b).x, place(a).y - place(b).y);
        }
    };
    struct located : on_a_grid {
        static point2d coordinates(int p) { return place(p); }
        static double least_travel(double distance) { return distance; }
    };
    std::vector<int> points(side * side - 1);
    std::iota(points.begin(), points.end(), 1);
    const job grid({0}, points);
    const auto optimum = static_cast<double>(points.size());
    std::atomic<std::size_t> calls = 0;

    const auto opaque = solve(grid, on_a_grid{&calls}, {.work_limit = 150, .threads = 1});
    CHECK(opaque.value < 1.1 * optimum);
    CHECK(calls < 15'000'000);  // of a hundred million arcs
    CHECK(solve(grid, on_a_grid{&calls}, {.work_limit = 150, .threads = 2}).visits == opaque.visits);

    const auto placed = solve(grid, located{{&calls}}, {.work_limit = 300});
    CHECK(placed.value < 1.1 * optimum);
    REQUIRE(placed.lower_bound.has_value());
    CHECK((*placed.lower_bound <= optimum && *placed.lower_bound > 0.999 * optimum));
}

TEST_CASE("the cheapest assignment is joined into a short cycle") {
    constexpr std::size_t size = 7;
    const options none;
    run_control control(none, no_time_limit, 1U << 20);
    std::size_t optimal = 0;
    for (word seed = 0; seed < 50; ++seed) {
        random_source random(seed);
        const grid<float> costs(control.memory, size, size);
        for (std::size_t k = 0; k < size * size; ++k)
            costs.cells()[k] = k % (size + 1) == 0 ? assignment::never : static_cast<float>(random.below(100));
        const std::vector<float> original(costs.cells().begin(), costs.cells().end());
        std::vector<std::size_t> order(size);
        std::iota(order.begin(), order.end(), 0);
        const auto total = [&](auto tail, auto head) {
            double sum = 0;
            for (std::size_t k = 0; k < size; ++k) sum += original[tail(k) * size + head(k)];
            return sum;
        };
        const auto at = [&](std::size_t k) { return order[k]; };
        double cheapest = 1e9;
        double shortest = 1e9;
        do {
            cheapest = std::min(cheapest, total(at, std::identity()));
            shortest = std::min(shortest, total(at, [&](std::size_t k) { return order[(k + 1) % size]; }));
        } while (std::ranges::next_permutation(order).found);

        assignment found(costs);
        found.complete(control);
        REQUIRE(total([&](std::size_t j) { return found.row_of(j); }, std::identity()) == cheapest);
        order = join_cycles(found, costs, 1e9, control);
        REQUIRE(order.size() == size);
        REQUIRE(total(at, std::identity()) >= shortest);
        optimal += total(at, std::identity()) == shortest ? 1 : 0;
    }
    CHECK(optimal >= 40);
}
