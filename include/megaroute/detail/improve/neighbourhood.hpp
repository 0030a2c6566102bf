#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/job.hpp>
#include <megaroute/detail/improve/thermostat.hpp>
#include <numeric>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Which tasks are worth trying next to each other when costs depend on the pending set: those with cheap travel
/// between them while as much as possible is pending.
struct neighbourhood {
    static constexpr std::size_t size = 10;

    [[nodiscard]] static double work_needed(const job_outline& job) noexcept {
        const auto tasks = static_cast<double>(job.net.tasks());
        return 2 * tasks * (can_sample(job) ? shortlisted : tasks) * job.call_work();
    }

    template <class Cost>
    explicit neighbourhood(const priced_job<Cost>& job)
        : near(job.net.tasks()), successors(direct_successors(job.order)) {
        const network& net = job.net;
        parallel_for(net.tasks(), [&](task i, std::size_t) {
            std::vector<std::pair<Cost, std::uint32_t>> all;
            for (const auto j : shortlist(job, i)) {
                job.control.check();
                const bool onward = can_follow(job.order, i, j);
                if (onward || can_follow(job.order, j, i))
                    all.emplace_back(onward ? travel(job, i, j) : travel(job, j, i), j);
            }
            std::sort(all.begin(), all.end());
            for (std::size_t k = 0; k < std::min(size, all.size()); ++k) near[i].push_back(all[k].second);
        });
    }

    std::vector<std::vector<std::uint32_t>> near;
    std::vector<std::vector<std::uint32_t>> successors;

private:
    static constexpr std::size_t shortlisted = 50;

    [[nodiscard]] static bool can_sample(const job_outline& job) noexcept {
        return job.offers.additive && job.net.tasks() > 2 * shortlisted;
    }

    /// An additive model prices any set, so a few pending tasks can sort out the far ones.
    template <class Cost>
    static std::vector<std::uint32_t> shortlist(const priced_job<Cost>& job, task i) {
        const std::size_t tasks = job.net.tasks();
        std::vector<std::uint32_t> list(tasks);
        std::iota(list.begin(), list.end(), 0);
        if (!can_sample(job)) return list;
        task_set sample(tasks);
        random_source random(i);
        for (int k = 0; k < 16; ++k) sample.insert(random.below(tasks));
        sample.erase(i);
        std::erase_if(list, [&](task j) { return !can_follow(job.order, i, j) && !can_follow(job.order, j, i); });
        std::vector<std::pair<Cost, std::uint32_t>> ranked;
        for (const auto j : list) {
            job.control.check();
            const bool onward = can_follow(job.order, i, j);
            task_set pending = sample;
            pending.erase(j);
            ranked.emplace_back(
                job.costs.leg(job.net.first_point(onward ? i : j), job.net.first_point(onward ? j : i), pending), j);
        }
        std::sort(ranked.begin(), ranked.end());
        list.resize(std::min(list.size(), shortlisted));
        for (std::size_t k = 0; k < list.size(); ++k) list[k] = ranked[k].second;
        return list;
    }

    /// The cheaper of two pairs of points, since one may be unlucky.
    template <class Cost>
    static Cost travel(const priced_job<Cost>& job, task i, task j) {
        const task_set pending = possibly_pending(job.order, i, j);
        const point_id a = job.net.first_point(i);
        const point_id b = job.net.first_point(j);
        const point_id across_a = (a + job.net.first_point(i + 1)) / 2;
        const point_id across_b = (b + job.net.first_point(j + 1)) / 2;
        const Cost cost = job.costs.leg(a, b, pending);
        return a == across_a && b == across_b ? cost : std::min(cost, job.costs.leg(across_a, across_b, pending));
    }
};

}  // namespace megaroute::detail
