#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/doors.hpp>
#include <megaroute/detail/improve/terrain.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <vector>

namespace megaroute::detail {

/// Always to the nearest ready task, in time near linear: it looks among the neighbours, then among theirs, and at last
/// at a sample of all that are ready. The route ends in its end node.
class nearest_first {
public:
    nearest_first(const terrain& ground, arc_lengths& lengths)
        : ground_(ground),
          d_(lengths),
          place_(ground.net.tasks() + 2, not_ready),
          waiting_(ground.net.tasks()),
          seen_(place_.size()) {
        for (std::uint32_t j = 0; j < waiting_.size(); ++j) {
            waiting_[j] = ground.order.direct_predecessors(j).size();
            if (waiting_[j] == 0) make_ready(j);
        }
    }

    [[nodiscard]] node_route run(run_control& control) {
        node_route route{ground_.starts.front()};
        while (!ready_.empty()) {
            control.check();
            list_candidates(ground_.task_of[route.back()]);
            double least = infinite<double>;
            node_id next = 0;
            // The way out comes last.
            if (ready_.size() > 1 && std::erase(candidates_, ground_.net.way_out().at) > 0 && candidates_.empty())
                candidates_.push_back(ready_[ready_[0] == ground_.net.way_out().at ? 1 : 0]);
            for (const auto j : candidates_) {
                const node_id first = ground_.net.first_node(j);
                const auto best = choose_doors(1, ground_.net.node_count(j), [&](std::size_t, std::size_t k) {
                    return d_(route.back(), first + static_cast<node_id>(k));
                });
                if (best.cost < least)
                    std::tie(least, next) = std::pair(best.cost, first + static_cast<node_id>(best.doors[1]));
            }
            route.push_back(next);
            finish(ground_.task_of[next]);
        }
        route.push_back(ground_.end_of(route.front()));
        return route;
    }

private:
    static constexpr std::size_t not_ready = ~std::size_t{0};
    static constexpr std::size_t enough = 6;
    static constexpr std::size_t most_visits = 1000;
    static constexpr std::size_t sampled = 256;

    void make_ready(std::uint32_t j) {
        place_[j] = ready_.size();
        ready_.push_back(j);
    }
    void finish(task j) {
        place_[ready_.back()] = place_[j];
        ready_[place_[j]] = ready_.back();
        ready_.pop_back();
        place_[j] = not_ready;
        groups_.finish(j);
        for (const task after : ground_.order.direct_successors(j)) {
            if (--waiting_[after] == 0) make_ready(static_cast<std::uint32_t>(after));
        }
    }

    void list_candidates(std::uint32_t here) {
        const bool in_group = groups_.open() != group_tree::root;
        const auto mates = [&]() -> auto& { return ground_.order.group_tree().members(groups_.open()); };
        const auto may_go_to = [&](task j) { return place_[j] != not_ready && groups_.admits(j); };
        candidates_.clear();
        seen_[here] = ++visit_;
        open_.assign(1, here);
        for (std::size_t k = 0; k < std::min(open_.size(), most_visits) &&
                                (candidates_.empty() || (k > 1 && candidates_.size() < enough && k < 10 * enough));
             ++k) {
            if (k == 1 && (in_group ? mates().size() : ready_.size()) <= sampled) break;
            for (const auto& nearby : ground_.onward[open_[k]]) {
                if (std::exchange(seen_[nearby.task], visit_) == visit_) continue;
                (may_go_to(nearby.task) ? candidates_ : open_).push_back(nearby.task);
                if (candidates_.size() == enough) return;
            }
        }
        if (!candidates_.empty()) return;
        if (in_group) open_.clear();
        for (std::size_t k = 0; in_group && k < mates().size(); ++k) {
            if (place_[mates()[k]] != not_ready) open_.push_back(static_cast<std::uint32_t>(mates()[k]));
        }
        const std::vector<std::uint32_t>& all = in_group ? open_ : ready_;
        for (std::size_t k = 0; k < all.size(); k += (all.size() + sampled - 1) / sampled)
            candidates_.push_back(all[k]);
    }

    const terrain& ground_;
    arc_lengths& d_;
    std::vector<std::uint32_t> ready_;
    std::vector<std::size_t> place_;    ///< by task: where it is in `ready_`
    std::vector<std::size_t> waiting_;  ///< by task: its pending direct predecessors
    group_cursor groups_{ground_.order.group_tree()};
    std::vector<std::size_t> seen_;
    std::size_t visit_ = 0;
    std::vector<std::uint32_t> open_;
    std::vector<std::uint32_t> candidates_;
};

/// The terrain's joined route, with each task put off for as long as precedence requires.
[[nodiscard]] inline node_route joined_route(const terrain& ground) {
    const std::size_t tasks = ground.net.tasks();
    std::vector<task> backwards;
    for (task j = ground.joined[tasks]; j != tasks; j = ground.joined[j]) backwards.push_back(j);
    std::vector<std::size_t> waiting(tasks);  // for its predecessors and for its own turn
    for (task j = 0; j < tasks; ++j) waiting[j] = ground.order.direct_predecessors(j).size() + 1;
    std::vector<task> order;
    while (!backwards.empty()) {
        const task j = backwards.back();
        backwards.pop_back();
        if (--waiting[j] > 0) continue;
        order.push_back(j);
        backwards.insert(backwards.end(), ground.order.direct_successors(j).begin(),
                         ground.order.direct_successors(j).end());
    }
    if (ground.has_groups) order = ground.order.group_tree().gathered(order);
    node_route route{ground.starts.front()};
    for (const task j : order) route.push_back(ground.net.first_node(j));
    route.push_back(ground.end_of(route.front()));
    return route;
}

}  // namespace megaroute::detail
