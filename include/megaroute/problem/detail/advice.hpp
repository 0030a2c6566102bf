#pragma once

// The advice that needs the caller's own types. The engine adds the advice that comes from sampling the model.

#include <megaroute/problem/detail/near_misses.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/problem.hpp>
#include <string>

namespace megaroute::detail {

/// Returns a result with advice on the near misses of its model, and on a route that crosses a task for nothing. A
/// plain range of points allows all pairs, which is seldom meant if nothing charges for the way from entry to exit.
template <class Model, class Point, class Result>
[[nodiscard]] Result with_advice(const problem<Point>& job, Result found) {
    for_each_near_miss<Model, Point>([&](law /*which*/, const std::string& line) { found.advice.push_back(line); });
    using traits = model_traits<Model, Point>;
    if constexpr (!traits::work::present && !traits::split) {
        for (const auto& step : found.visits) {
            if (step.entry == step.exit || job.megalopolises()[step.task].relation() != relation::all_pairs) continue;
            found.advice.push_back(
                sentence({"the route enters task ", step.task,
                          " at one point and leaves from another, which is free because the model has no `work`; to "
                          "visit one point of each task, pass `relation::same_point` as the problem's last argument"}));
            break;
        }
    }
    return found;
}

}  // namespace megaroute::detail
