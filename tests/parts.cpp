// Proofs by parts, and the forecast that decides between them and wider beams.
#include <array>
#include <cmath>
#include <cstdint>

#include "support/forced_parts.hpp"
#include "support/large_round.hpp"
#include "support/recurrence_switch.hpp"
#include "support/scenario.hpp"
#include "support/trials.hpp"
#include "support/workbench.hpp"

using namespace megaroute;
using namespace megaroute::detail;
using namespace testing;

TEMPLATE_TEST_CASE("a job that is split gets the optimum, and never a bound above it", "", std::int64_t, double) {
    std::size_t parts = 0;
    for (std::uint64_t seed = 0; seed < trials(240); ++seed) {
        scenario trial(seed);
        const model_kind kind = trial.pick(additive_models);
        const job some = random_job(seed, {trial.count("tasks", 5, 9), 2});
        const std::size_t depth = trial.count("depth", 0, 3);
        CAPTURE(trial.name());
        with_additive_model<TestType>(kind, seed, [&](const auto& model) {
            const auto full = solve(some, model, {.method = method::full});
            const recurrence_switch recurrence(false);
            const forced_parts split(depth, seed);
            double highest = -1e300;
            options how = repeatable();
            how.on_progress = [&](const progress& now) {
                highest = std::max(highest, now.lower_bound.value_or(highest));
            };
            const auto found = solve(some, model, how);
            require_proof(found, full.has_solution() ? std::optional(full.value) : std::nullopt);
            if (full.has_solution()) REQUIRE(highest <= to_real(full.value + tolerance(full.value)));
            parts += found.statistics.parts;
        });
    }
    CHECK(parts > hits(1000));
}

TEST_CASE("a proof whose beams outgrow the memory is finished by parts") {
    const large_round unordered(28);
    std::vector<precedence_pair> pairs;
    for (task j = 0; j < 14; j += 2) pairs.push_back({j, j + 1});
    const job round({0, 101, 102, 103}, unordered.job.megalopolises(), pairs, tour::closed);

    options how{.work_limit = 1500, .threads = 1};
    const auto roomy = solve(round, large_round::lengths, how);
    REQUIRE(roomy.status == status::optimal);
    CHECK(roomy.statistics.parts == 0);
    std::size_t proven_by_parts = 0;
    for (const std::size_t kilobytes : {700, 750, 800}) {
        how.memory_limit = kilobytes << 10;
        const auto tight = solve(round, large_round::lengths, how);
        require_sound(tight, std::optional(roomy.value));
        CHECK(tight.statistics.peak_memory <= *how.memory_limit);
        proven_by_parts += tight.status == status::optimal && tight.statistics.parts > 0 ? 1 : 0;
    }
    CHECK(proven_by_parts > 0);
}

TEST_CASE("the forecast widens the direction that reaches further, as far as the memory allows") {
    beam_forecast forecast;
    const auto run = [&](beam_shape beam) {
        const auto width = static_cast<double>(beam.width);
        forecast.note(beam, (beam.way == direction::forward ? 1 : 0.1) * std::log2(width), 1000 * width);
    };
    run({direction::forward, 256});
    CHECK(!forecast.can_steer());
    run({direction::backward, 256});
    REQUIRE(forecast.can_steer());

    std::array<std::size_t, 2> widest{};
    for (int turn = 0; turn < 8; ++turn) {
        const beam_shape next = forecast.next(100);
        run(next);
        widest[next.way == direction::forward] = next.width;
    }
    CHECK(widest[1] >= 4 * widest[0]);
    CHECK(widest[0] > 256);

    const double reach = std::log2(static_cast<double>(widest[1])) + 0.1 * std::log2(static_cast<double>(widest[0]));
    CHECK(forecast.effort_to_close(reach - 0.1) == 0);
    CHECK(forecast.effort_to_close(reach + 4) > 4 * forecast.effort_to_close(reach + 1));
    forecast.note_shortage({direction::forward, 4 * widest[1]});
    forecast.note_shortage({direction::backward, 2 * widest[0]});
    CHECK(forecast.next(100).width == 2 * widest[1]);
    CHECK(!is_finite(forecast.effort_to_close(reach + 4)));
    CHECK(is_finite(forecast.effort_by_parts(reach + 4, 1, 1e6)));
    run(forecast.next(100));
    CHECK(!forecast.has_room());
}
