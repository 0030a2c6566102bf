// For tests that drive the parts of the engine by themselves.
#pragma once

#include <cmath>
#include <cstdint>
#include <megaroute/detail/schedule/run.hpp>
#include <megaroute/megaroute.hpp>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "oracle.hpp"
#include "repeatable.hpp"

namespace testing::inside {

using namespace megaroute;
using namespace megaroute::detail;

/// The parts of a solve, without its schedule.
template <class Cost>
struct workbench {
    explicit workbench(const priced_job<Cost>& what) : job(what), tables(job), starts(job.net.starts()) {
        std::iota(starts.begin(), starts.end(), node_id{0});
        tables.prepare(alone);
        tables.table()->complete(alone);
    }

    const priced_job<Cost>& job;
    team alone;
    step_tables<Cost> tables;
    std::vector<node_id> starts;
};

/// Calls check(bench) for a problem and an additive model.
template <class Model, class Check>
void on_bench(const job& small, const Model& model, objective goal, Check check) {
    const options how = repeatable(goal);
    const erased_call erased(small, checked_costs<Model, int>(model, small.task_count()), how);
    team alone;
    run<cost_t<Model, int>> call(erased.get(), alone, false);
    workbench bench(call.job);
    check(bench);
}

/// Calls check(bench, optimum) for the problem and the costs of a seed. The kind of model must be additive.
template <class Cost>
void on_bench(model_kind kind, std::uint64_t seed, job_size size,
              function_ref<void(workbench<Cost>&, std::optional<Cost>)> check, objective goal = objective::sum) {
    const job small = random_job(seed, size);
    with_additive_model<Cost>(kind, seed, [&]<class Model>(const Model& model) {
        const auto optimum = oracle<Cost>::least(oracle<Cost>(small, model, goal).by_recurrence());
        on_bench(small, model, goal, [&](workbench<Cost>& bench) { check(bench, optimum); });
    });
}

/// Multipliers of any size, which must give a valid bound like any others.
template <class Cost>
multipliers random_multipliers(const priced_job<Cost>& job, random_source& random) {
    multipliers m(job, term_width(job.net));
    m.scale = std::pow(10.0, static_cast<double>(random.below(16)) - 6);
    for (const auto* values : {&m.mu.cells(), &m.sigma.cells(), &std::as_const(m.pi)}) {
        for (float& value : *values) value = static_cast<float>(random.unit() - 0.5);
    }
    return m;
}

}  // namespace testing::inside
