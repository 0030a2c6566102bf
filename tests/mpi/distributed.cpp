// Runs under mpirun on any number of ranks. A rank that failed a check would leave the others waiting, so it aborts
// all.
#include <mpi.h>

#include <atomic>
#include <megaroute/mpi.hpp>
#include <stdexcept>

#define MEGAROUTE_CATCH_CUSTOM_MAIN
#include "support/forced_parts.hpp"
#include "support/large_round.hpp"
#include "support/oracle.hpp"
#include "support/recurrence_switch.hpp"
#include "support/routing_jobs.hpp"
#include "support/scenario.hpp"
#include "support/tank.hpp"

using namespace megaroute;
using namespace testing;
using Catch::Matchers::ContainsSubstring;

namespace {

constexpr std::array schemes{mpi::scheme::partitioned, mpi::scheme::independent};
bool refused_before_init = false;

int rank() {
    int number = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &number);
    return number;
}
int ranks() {
    int count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}
bool is_last() { return rank() == ranks() - 1; }

void require_same_on_all_ranks(const result<std::int64_t>& found) {
    std::vector<std::int64_t> own{found.value,
                                  found.lower_bound.value_or(-1),
                                  static_cast<int>(found.status),
                                  static_cast<int>(found.stop_reason),
                                  static_cast<std::int64_t>(found.start),
                                  static_cast<std::int64_t>(found.statistics.states)};
    for (const auto& step : found.visits)
        own.push_back(static_cast<std::int64_t>(step.task << 20 | step.entry << 10 | step.exit));
    own.insert(own.end(), found.ways.begin(), found.ways.end());
    own.resize(100);
    auto first = own;
    MPI_Bcast(first.data(), 100, MPI_INT64_T, 0, MPI_COMM_WORLD);
    REQUIRE(own == first);
}

struct scattered {
    std::int64_t salt = 0;
    std::int64_t travel(int a, int b, task_set_view pending) const {
        return static_cast<std::int64_t>(detail::mix(salt + a * 1000 + b + pending.size() * 77) % 1000);
    }
};

job hopeless() { return random_job(2, {40, 1, 0}); }

}  // namespace

TEST_CASE("both schemes give what the local solver gives") {
    for (std::uint64_t seed = 0; seed < 66; ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(all_models);
        const job some = random_job(seed, {trial.count("tasks", 0, 8), 2});
        const options how{.method = trial.pick<method>(
                              {{"full", method::full}, {"beam", method::beam}, {"automatic", method::automatic}}),
                          .objective = trial.pick(objectives),
                          .threads = trial.count("threads", 1, 2),
                          .width = 7};
        const std::size_t chunk_bytes = trial.one_in(4, "chunks of one byte") ? 1U : 1U << 20;
        with_model<std::int64_t>(kind, seed, [&](const auto& model) {
            const auto local = solve(some, model, how);
            const auto exact = start_values(some, model, {.objective = how.objective});
            for (const auto scheme : schemes) {
                CAPTURE(trial.name(), scheme);
                const mpi::distribution spread{scheme, chunk_bytes};
                const auto found = mpi::solve(MPI_COMM_WORLD, some, model, how, spread);
                require_same_on_all_ranks(found);
                const auto optimum = exact.best ? exact.values[*exact.best] : std::nullopt;
                how.method == method::beam ? require_sound(found, optimum) : require_proof(found, optimum);
                if (scheme == mpi::scheme::partitioned) {
                    REQUIRE(found.visits == local.visits);
                    REQUIRE(found.lower_bound == local.lower_bound);
                }
                REQUIRE(mpi::start_values(MPI_COMM_WORLD, some, model, {.objective = how.objective}, spread).values ==
                        exact.values);
            }
        });
    }
}

TEST_CASE("a job that is split is proven by the ranks together, or by dealing its parts out") {
    std::uint64_t parts = 0;
    for (std::uint64_t seed = 0; seed < 14; ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const job some = random_job(seed, {8, 2});
        with_model<std::int64_t>(kind, seed, [&](const auto& model) {
            const auto full = solve(some, model, {.method = method::full});
            const recurrence_switch recurrence(false);
            const forced_parts split(seed % 3, seed);
            for (const auto scheme : {mpi::scheme::partitioned, mpi::scheme::by_parts}) {
                CAPTURE(trial.name(), scheme);
                const auto found = mpi::solve(MPI_COMM_WORLD, some, model, {.threads = 1}, {scheme});
                require_same_on_all_ranks(found);
                require_proof(found, full.has_solution() ? std::optional(full.value) : std::nullopt);
                parts += found.statistics.parts;
            }
        });
    }
    REQUIRE(parts > 50);
}

TEST_CASE("groups, ends, optional tasks and a limit give what they give locally") {
    for (std::uint64_t seed = 0; seed < 16; ++seed) {
        scenario trial(seed);
        const bool small = trial.pick<bool>({{"7 tasks", true, 14}, {"14 tasks in a beam", false, 2}});
        const bool skipping = trial.pick<bool>({{"no optional tasks", false}, {"optional tasks", true, 3}});
        const bool limited = trial.one_in(3, "a limit");
        job some = random_job(seed, {small ? 7U : 14U, 2});
        const additive_separable<std::int64_t> model{{dice<std::int64_t>(seed, dice<std::int64_t>::plain)}};
        const std::vector<task> order = some.precedence().topological_order();
        some.keep_together({{order[2], order[3], order[4]}});
        if (!some.closed()) some.end_at({900, 901});
        for (std::size_t k = 2; k < order.size() && skipping; ++k) some.allow_skipping(order[k], 2000);
        if (limited) some.limit_route_cost(0.9 * static_cast<double>(solve(some, model).route_cost));
        const options how{.method = small ? method::automatic : method::beam, .threads = 1, .width = 100'000};
        const auto local = solve(some, model, how);
        for (const auto scheme : schemes) {
            CAPTURE(trial.name(), scheme);
            const auto found = mpi::solve(MPI_COMM_WORLD, some, model, how, {scheme});
            require_same_on_all_ranks(found);
            require_proof(found, local.has_solution() ? std::optional(local.value) : std::nullopt);
            REQUIRE(found.least_route_cost == local.least_route_cost);
        }
    }
}

TEST_CASE("a resource gives what it gives locally, and the ranks must agree on it") {
    const auto with_tank = [](int capacity) { return with_resource(large_round::lengths, tank{capacity}); };
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        scenario trial(seed);
        job some = random_job(seed, {trial.count("tasks", 4, 8), 2});
        if (trial.one_in(2, "an optional task")) some.allow_skipping(some.precedence().topological_order().back(), 400);
        const options how{.method = trial.pick<method>({{"full", method::full}, {"automatic", method::automatic}}),
                          .threads = 1};
        const auto local = solve(some, with_tank(12), how);
        for (const auto scheme : schemes) {
            CAPTURE(trial.name(), scheme);
            const auto found = mpi::solve(MPI_COMM_WORLD, some, with_tank(12), how, {scheme, 256});
            require_same_on_all_ranks(found);
            require_proof<std::int64_t>(found, local.value);
            REQUIRE(evaluate(some, with_tank(12), found.solution()).value == local.value);
            if (scheme == mpi::scheme::partitioned) REQUIRE(found.solution() == local.solution());
            REQUIRE(mpi::start_values(MPI_COMM_WORLD, some, with_tank(12), {}, {scheme}).values ==
                    start_values(some, with_tank(12)).values);
        }
    }
    if (ranks() == 1) return;  // one rank cannot disagree
    REQUIRE_THROWS_WITH(mpi::solve(MPI_COMM_WORLD, large_round(8).job, with_tank(is_last() ? 12 : 100)),
                        ContainsSubstring("costs disagree"));
}

TEST_CASE("a timetable gives what it gives locally") {
    for (std::uint64_t seed = 0; seed < 24; ++seed) {
        CAPTURE(seed);
        routing_job stops = random_routing_job(seed, 8, 10);
        stops.pace.clear();
        const routing_costs<double> costs(stops);
        const options how{.work_limit = 10'000, .threads = 1};
        const auto local = solve(make_problem(stops), costs, how);
        const auto found = mpi::solve(MPI_COMM_WORLD, make_problem(stops), costs, how, {schemes[seed % 2], 256});
        REQUIRE(found.status == local.status);
        REQUIRE(found.solution() == local.solution());
    }
}

TEST_CASE("a proof with bounds and search takes the same course on any number of ranks") {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        CAPTURE(seed);
        const job large = random_job(seed, {17, 2, 0.3});
        const additive_separable<std::int64_t> model{{dice<std::int64_t>(seed, dice<std::int64_t>::plain)}};
        const options how{.time_limit = no_time_limit, .threads = 1};
        const auto local = solve(large, model, how);
        const auto shared = mpi::solve(MPI_COMM_WORLD, large, model, how, {.chunk_bytes = 4096});
        require_proof<std::int64_t>(shared, local.value);
        REQUIRE(shared.visits == local.visits);
        if (seed == 0)
            require_proof<std::int64_t>(mpi::solve(MPI_COMM_WORLD, large, model, how, {mpi::scheme::independent}),
                                        local.value);
    }
}

TEST_CASE("ranks that share a staged tuning get the bound of one rank") {
    const job large = random_job(3, {19, 3, 0.5});
    const additive_separable<std::int64_t> model{{dice<std::int64_t>(3, dice<std::int64_t>::plain)}};
    options how{.method = method::beam, .threads = 1, .width = 4};
    const auto shared = mpi::solve(MPI_COMM_WORLD, large, model, how, {.chunk_bytes = 512});
    bool staged = false;
    how.on_progress = [&](const progress& now) { staged = staged || now.phase == "stages"; };
    const auto local = solve(large, model, how);
    REQUIRE(staged);
    REQUIRE(shared.lower_bound == local.lower_bound);
    REQUIRE(shared.visits == local.visits);
}

TEST_CASE("an exception on one rank reaches all of them") {
    const job chain = random_job(5, {12, 2, 0});
    for (const auto scheme : schemes) {
        for (const int patience : {1, 20'000}) {
            std::atomic<int> calls = 0;
            const bool faulty = is_last();
            const auto throwing = [&](int a, int b, task_set_view pending) {
                if (faulty && ++calls >= patience) throw std::domain_error("only here");
                return scattered().travel(a, b, pending);
            };
            try {
                std::ignore = mpi::solve(MPI_COMM_WORLD, chain, throwing, {.method = method::full}, {scheme, 256});
                FAIL("nothing was thrown");
            } catch (const std::domain_error&) {
                REQUIRE(faulty);
            } catch (const mpi::remote_error& remote) {
                REQUIRE_FALSE(faulty);
                REQUIRE(std::string(remote.what()) == "only here");
            }
        }
        const auto overflowing = [faulty = is_last()](int, int, task_set_view) {
            return std::int64_t{1} << (faulty ? 62 : 0);
        };
        REQUIRE_THROWS_AS(mpi::solve(MPI_COMM_WORLD, chain, overflowing, {}, {scheme}), cost_overflow);
        REQUIRE_THROWS_AS(mpi::solve(MPI_COMM_WORLD, hopeless(), scattered(), {.method = method::full}, {scheme}),
                          insufficient_memory);
    }
}

TEST_CASE("a limit on one rank ends all of them with the same solution") {
    const auto check = [](const options& how, mpi::scheme scheme, stop_reason expected) {
        const auto found = mpi::solve(MPI_COMM_WORLD, hopeless(), scattered(), how, {scheme});
        require_same_on_all_ranks(found);
        REQUIRE(found.status == status::feasible);
        REQUIRE(found.stop_reason == expected);
    };
    for (const auto scheme : schemes) {
        CAPTURE(scheme);
        check({.time_limit = is_last() ? seconds(0.2) : no_time_limit}, scheme, stop_reason::time_limit);
        std::stop_source stop;
        const std::jthread timer([&, stops = is_last()] {
            std::this_thread::sleep_for(std::chrono::milliseconds(200));
            if (stops) stop.request_stop();
        });
        check({.time_limit = no_time_limit, .stop = stop.get_token()}, scheme, stop_reason::cancelled);
        check({.time_limit = no_time_limit, .memory_limit = is_last() ? 100'000 : 1 << 30}, scheme,
              stop_reason::memory_limit);
    }
}

TEST_CASE("all ranks stop together at a gap and after a stall") {
    for (const auto scheme : schemes) {
        CAPTURE(scheme);
        // Few tasks can come first, so the independent scheme has few subproblems.
        std::vector<precedence_pair> pairs;
        for (task j = 3; j < 50; ++j) pairs.push_back({j % 3, j});
        const job round({0}, large_round(50).job.megalopolises(), pairs, tour::closed);
        const auto stopped = [&](const auto& model, const options& how, stop_reason expected) {
            auto found = mpi::solve(MPI_COMM_WORLD, round, model, how, {scheme});
            require_same_on_all_ranks(found);
            REQUIRE(found.status == status::feasible);
            REQUIRE(found.stop_reason == expected);
            return found;
        };
        const auto close = stopped(large_round::lengths, {.work_limit = 100'000, .threads = 1, .gap_limit = 0.5},
                                   stop_reason::gap_limit);
        REQUIRE(2 * close.lower_bound.value_or(0) > close.value);
        stopped(large_round::unbounded, {.work_limit = 100'000, .threads = 1, .stall_work = 5}, stop_reason::stalled);
        // In the partitioned scheme, one rank's clock is enough to stop them all.
        const bool counts = is_last() || scheme == mpi::scheme::independent;
        stopped(large_round::unbounded, {.threads = 1, .stall_time = counts ? seconds(0.01) : no_time_limit},
                stop_reason::stalled);
        const options hasty{.gap_limit = 1, .stall_work = 0};
        REQUIRE(mpi::start_values(MPI_COMM_WORLD, large_round(6).job, large_round::lengths, hasty, {scheme}).values ==
                start_values(large_round(6).job, large_round::lengths).values);
    }
}

TEST_CASE("ranks with different input are detected") {
    if (ranks() == 1) return;  // one rank cannot disagree
    const job some = random_job(1, {6, 2});
    REQUIRE_THROWS_AS(mpi::solve(MPI_COMM_WORLD, random_job(is_last() ? 2 : 1, {6, 2}), scattered()), invalid_problem);
    REQUIRE_THROWS_WITH(mpi::solve(MPI_COMM_WORLD, some, scattered{is_last() ? 1 : 0}),
                        ContainsSubstring("costs disagree"));
    REQUIRE_THROWS_AS(mpi::solve(MPI_COMM_WORLD, some, scattered(), {.seed = is_last() ? 1U : 0U}), invalid_options);
    REQUIRE_THROWS_AS(mpi::solve(MPI_COMM_WORLD, some, scattered(), {.gap_limit = is_last() ? 0.1 : 0.2}),
                      invalid_options);
}

TEST_CASE("an intercommunicator is refused, and serves once it is merged") {
    if (ranks() == 1) return;  // it takes two groups
    const int side = rank() % 2;
    MPI_Comm group = MPI_COMM_NULL;
    MPI_Comm bridge = MPI_COMM_NULL;
    MPI_Comm merged = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, side, 0, &group);
    MPI_Intercomm_create(group, 0, MPI_COMM_WORLD, 1 - side, 0, &bridge);
    const job some = random_job(1, {6, 2});
    REQUIRE_THROWS_AS(mpi::solve(bridge, some, scattered()), invalid_options);
    REQUIRE_THROWS_WITH(mpi::start_values(bridge, some, scattered()), ContainsSubstring("intercommunicator"));
    MPI_Intercomm_merge(bridge, side, &merged);
    REQUIRE(mpi::solve(merged, some, scattered()).value == solve(some, scattered()).value);
    for (MPI_Comm* communicator : {&merged, &bridge, &group}) MPI_Comm_free(communicator);
}

TEST_CASE("only the first rank reports, and a caller's own messages are left alone") {
    int reports = 0;
    int unclaimed = 0;
    MPI_Request waiting = MPI_REQUEST_NULL;
    MPI_Irecv(&unclaimed, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &waiting);
    const options how{.on_progress = [&](const progress&) { ++reports; }};
    REQUIRE(mpi::solve(MPI_COMM_WORLD, random_job(1, {8, 2}), scattered(), how).status == status::optimal);
    REQUIRE((reports > 0) == (rank() == 0));
    int arrived = 0;
    MPI_Test(&waiting, &arrived, MPI_STATUS_IGNORE);
    REQUIRE(arrived == 0);
    MPI_Cancel(&waiting);
    MPI_Wait(&waiting, MPI_STATUS_IGNORE);
}

TEST_CASE("MPI must be running, at a thread level that allows the call") {
    REQUIRE(refused_before_init);
    int level = 0;
    MPI_Query_thread(&level);
    if (level > MPI_THREAD_FUNNELED) return;
    auto elsewhere = std::async(std::launch::async, [] { return mpi::solve(MPI_COMM_WORLD, hopeless(), scattered()); });
    REQUIRE_THROWS_WITH(elsewhere.get(), ContainsSubstring("MPI_THREAD_SERIALIZED"));
}

int main(int argc, char** argv) {
    try {
        std::ignore = mpi::solve(MPI_COMM_WORLD, hopeless(), scattered());
    } catch (const invalid_options&) {
        refused_before_init = true;
    }
    int level = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
    Catch::Session session;
    int failures = session.applyCommandLine(argc, argv);
    session.configData().abortAfter = 1;
    if (failures == 0) failures = session.run();
    if (failures != 0) MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Finalize();
}
