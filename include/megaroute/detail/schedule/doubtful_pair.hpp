#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/bounds/multipliers.hpp>
#include <optional>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Returns the two tasks by whose order a job is best split, or nothing if precedence orders every pair. `route` has
/// all tasks in the order of a good route, and share(j, u) is as tuner::share_before().
///
/// A relaxation gains by mixing routes that differ as a whole, such as a route and its reverse. The pair to fix is
/// therefore one that the mixture orders both ways. Its tasks should be in such doubt against many others, and lie far
/// apart on the route, since a local change could turn any other pair round.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline std::optional<precedence_pair> doubtful_pair(
    const job_outline& job, std::span<const task> route, function_ref<float(task, task)> share) {
    const auto for_each_open_pair = [&](function_ref<void(std::size_t, std::size_t, double)> visit) {
        constexpr double least_doubt = 1e-3;
        for (std::size_t late = 0; late < route.size(); ++late) {
            job.control.check();
            for (std::size_t early = 0; early < late; ++early) {
                const task j = route[early];
                const task u = route[late];
                if (job.order.precedes(j, u) || job.order.precedes(u, j)) continue;
                visit(early, late, std::clamp(sane(share(j, u) * share(u, j)), least_doubt, 1.0));
            }
        }
    };
    std::vector<double> doubts(route.size());
    for_each_open_pair([&](std::size_t early, std::size_t late, double doubt) {
        doubts[early] += doubt;
        doubts[late] += doubt;
    });
    std::optional<precedence_pair> best;
    double best_score = 0;
    for_each_open_pair([&](std::size_t early, std::size_t late, double doubt) {
        const double score = doubt * std::pow(doubts[early] * doubts[late], 2) * static_cast<double>(late - early);
        if (score <= best_score) return;
        best_score = score;
        best = {route[early], route[late]};
    });
    return best;
}

}  // namespace megaroute::detail
