// The rules for the rest of a job whose done tasks may have broken precedence and groups, as the manual states them.
#pragma once

#include <algorithm>
#include <vector>

#include "layout.hpp"

namespace combined {

/// By task: the tasks that come before it in every order of the whole job.
inline std::vector<mask> always_before(const layout& job) {
    // A step into a group that waits for a task outside it is a dead end, and belongs to no order.
    std::vector<bool> can_finish(job.all() + 1);
    can_finish[0] = true;
    const auto is_step = [&](task j, mask pending) {
        return job.may_come_next(j, pending) && can_finish[pending & ~bit(j)];
    };
    for (mask pending = 1; pending <= job.all(); ++pending) {
        for (task j = 0; j < job.tasks(); ++j) can_finish[pending] = can_finish[pending] || is_step(j, pending);
    }
    std::vector<mask> before(job.tasks(), job.all());
    std::vector<bool> reached(job.all() + 1);
    reached[job.all()] = true;
    for (mask pending = job.all(); pending > 0; --pending) {
        for (task j = 0; j < job.tasks() && reached[pending]; ++j) {
            if (!is_step(j, pending)) continue;
            before[j] &= ~pending;
            reached[pending & ~bit(j)] = true;
        }
    }
    return before;
}

/// Returns the job with the rules that hold among the `pending` tasks, and with none for the others.
inline layout rules_for_the_rest(const layout& job, mask pending) {
    const std::vector<mask> before = always_before(job);
    layout rest = job;
    rest.pairs.clear();
    const auto put_before = [&](mask earlier, task j) {
        for (task u = 0; u < job.tasks(); ++u) {
            if ((earlier & pending & bit(u)) != 0) rest.pairs.push_back({u, j});
        }
    };
    for (task j = 0; j < job.tasks(); ++j) put_before(before[j], j);

    std::vector<mask> under_way;
    for (auto& group : rest.groups) {
        mask members = 0;
        for (const task j : group) members |= bit(j);
        std::erase_if(group, [&](task j) { return (pending & bit(j)) == 0; });
        if ((members & ~pending) == 0) continue;
        for (const task j : group) rest.skip_costs[j].reset();
        if (!group.empty()) under_way.push_back(members);
    }
    for (const mask members : under_way) {
        bool leads = std::ranges::all_of(under_way, [&](mask other) { return (other & members) != 0; });
        for (task j = 0; j < job.tasks(); ++j) {
            if ((members & pending & bit(j)) != 0 && (before[j] & pending & ~members) != 0) leads = false;
        }
        for (task j = 0; j < job.tasks() && leads; ++j) {
            if ((members & bit(j)) == 0) put_before(members, j);
        }
    }
    return rest;
}

}  // namespace combined
