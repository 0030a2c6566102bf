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

#include "forced_parts.hpp"
#include "oracle.hpp"
#include "repeatable.hpp"

namespace testing::inside {

using namespace megaroute;
using namespace megaroute::detail;

/// The parts of a solve, without its schedule.
template <class Cost>
struct workbench {
    explicit workbench(const priced_job<Cost>& what) : workbench(what, what) {}
    /// For a part of the job `whole`, with the tables of that job.
    workbench(const priced_job<Cost>& part, const priced_job<Cost>& whole)
        : job(part), tables(whole), starts(job.net.starts()) {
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

/// Calls check(bench) for a part of the job of `whole` that has one more precedence pair, unless there is none.
template <class Cost, class Check>
void on_part(const workbench<Cost>& whole, std::uint64_t seed, Check check) {
    const auto pair = forced_parts::any_open_pair(whole.job.order, seed);
    if (!pair) return;
    std::vector<precedence_pair> pairs = direct_pairs(whole.job.order);
    pairs.push_back(*pair);
    const precedence_graph stricter(whole.job.net.tasks(), pairs);
    const priced_job<Cost> part = whole.job.with_order(stricter, whole.job.control);
    workbench<Cost> bench(part, whole.job);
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
