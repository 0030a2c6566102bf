#pragma once

#include <cstddef>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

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
        net_.loads = moves_.loads_alone();
        if (!net_.loads) return;
        job_.resources.label_words = 0;
        job_.resources.choices = 1;
    }

private:
    /// Without the study a large job seldom gets a route at all, so it may take much of the time.
    static constexpr double share_of_time = 0.5;

    timed_moves moves_;
    time_graph graph_;
    network net_;
    priced_job<Cost> job_;
};

}  // namespace megaroute::detail
