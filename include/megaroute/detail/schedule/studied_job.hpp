#pragma once

#include <cstddef>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace megaroute::detail {

/// Writes a conflict as a sentence. `first` and `second` are its tasks by the caller's numbers; `first` is unset where
/// it concerns the end of the route.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline std::string describe(time_conflict::cause why, std::optional<task> first,
                                                                task second) {
    using cause = time_conflict::cause;
    if (why == cause::total_load) return "the load after all tasks is outside the range from 0 to the capacity";
    if (!first) return "no route can do all tasks and end in time";
    if (why == cause::out_of_reach) return sentence({"no way from a start reaches task ", *first, " in time"});
    if (why == cause::no_way_back) return sentence({"no route can do task ", *first, " and then end in time"});
    if (why == cause::oversize) return sentence({"task ", *first, " changes the load by more than the capacity"});
    if (why == cause::crowded) return sentence({"the other tasks leave no time for task ", *first});
    return sentence(
        {"task ", *first, " and task ", second, " exclude each other: in no order that is allowed are both in time"});
}

/// Gives a result the conflict of a job's time_graph as its explanation. `numbers` is as for solver::explain().
template <class Cost>
MEGAROUTE_DETAIL_COLD void explain_conflict(const priced_job<Cost>& job, std::span<const task> numbers,
                                            result<Cost>& found) {
    const auto [why, first, second] = *job.times->conflict;
    const auto number = [&](task j) { return numbers.empty() ? j : numbers[j]; };
    if (first != job.net.end_task()) found.blocked_task = number(first);
    found.explanation = describe(why, found.blocked_task, why == time_conflict::cause::exclusion ? number(second) : 0);
}

/// A job with all that its timetable implies: its tables, and the order that its windows force. If the timetable only
/// limits a load that follows from the set, the job has a load_rule in place of labels, and so can be swept backward.
template <class Cost>
class studied_job {
public:
    /// Returns null if the limits leave no room for the study. The timetable is then kept like any other resource.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static std::shared_ptr<const priced_job<Cost>> of(const priced_job<Cost>& plain,
                                                                                          team& ranks) {
        // The study has several tables with a number for each pair of nodes, and reads the closure of precedence.
        if (plain.net.nodes() > precedence_graph::closed_at_once) return nullptr;
        const double effort = timed_moves::effort(plain) + time_graph::effort(plain.net);
        if (effort > instant && !admission(plain, ranks).allows(effort, share_of_time)) return nullptr;
        std::shared_ptr<const studied_job> study;
        const stop_reason reason = ranks.attempt([&] { study = std::make_shared<const studied_job>(plain); });
        plain.control.spend(effort);
        if (reason != stop_reason::completed) return nullptr;
        return {study, &study->job_};
    }

    MEGAROUTE_DETAIL_COLD explicit studied_job(const priced_job<Cost>& plain)
        : moves_(plain),
          graph_(moves_.graph(plain.order, plain.control)),
          net_(plain.net),
          job_{{net_, graph_.order, plain.offers, plain.goal, plain.control, plain.resources, plain.good_enough,
                plain.slowness, false, &graph_, &moves_},
               plain.costs} {
        if (!loads_) return;
        net_.loads = &*loads_;
        job_.resources.label_words = 0;
        job_.resources.choices = 1;
    }

private:
    /// Without the study a large job seldom gets a route at all, so it may take much of the time.
    static constexpr double share_of_time = 0.5;

    timed_moves moves_;
    time_graph graph_;
    std::optional<task_loads> loads_ = moves_.loads_alone();
    network net_;
    priced_job<Cost> job_;
};

}  // namespace megaroute::detail
