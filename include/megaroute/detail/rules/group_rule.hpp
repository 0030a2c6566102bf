#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <megaroute/detail/rules/order_rule.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// A route that has entered a group finishes it before it does anything else.
class group_rule : public order_rule {
public:
    group_rule(const network& /*net*/, const precedence_graph& order) : groups_(order.group_tree()), cursor_(groups_) {}

    /// The next task must lie in the smallest group that the set has begun and not finished. That group holds the
    /// latest task, so it is found by going up from there.
    void keep_ready(const growing_set& set, word* ready) const noexcept {
        if (groups_.empty()) return;
        const auto is_left = [&](task j) { return !test_bit(set.tasks, j); };
        auto open = groups_.of(set.latest);
        while (open != group_tree::root && std::ranges::none_of(groups_.members(open), is_left))
            open = groups_.parent(open);
        for (std::size_t w = 0; w < set.words && open != group_tree::root; ++w) {
            for (word left = ready[w]; left != 0; left &= left - 1) {
                const task j = w * 64 + std::countr_zero(left);
                if (!groups_.holds(open, j)) flip_bit(ready, j);
            }
        }
    }

    [[nodiscard]] bool admits(task j) const noexcept { return cursor_.admits(j); }
    [[nodiscard]] std::span<const task> shortlist() const noexcept {
        return cursor_.open() == group_tree::root ? std::span<const task>() : groups_.members(cursor_.open());
    }
    void finish(task j) noexcept { cursor_.finish(j); }

    /// A route that keeps each group together crosses the fewest possible borders of groups, so a move is allowed only
    /// if it adds no crossing.
    [[nodiscard]] bool allows(subroute& route, const route_move& move) const noexcept {
        return groups_.empty() || added_borders(route, move) == 0;
    }

    /// Moves each cut back to the beginning of the group that it would break.
    void adjust(subroute& route, route_move& move) const noexcept {
        if (allows(route, move)) return;
        const auto around = common_group(route, move.first, move.last - 1);
        for (std::size_t* const cut : {&move.first, &move.middle, &move.last}) {
            for (; *cut > 1 && groups_.depth(common_group(route, *cut - 1, *cut)) > groups_.depth(around); --*cut)
                route.operations += 4;
        }
    }

    bool fit(subroute& route, task j, insertion_range range, std::vector<std::size_t>& positions) const {
        return groups_.empty() || slide_to_borders(route, join_group(route, j, range, positions), range, positions);
    }

private:
    [[nodiscard]] group_tree::group common_group(const subroute& route, std::size_t a, std::size_t b) const noexcept {
        return groups_.common(groups_.of(route.task_at(a)), groups_.of(route.task_at(b)));
    }

    /// Whether the task at position k or the one after it belongs to `group`.
    [[nodiscard]] bool touches(const subroute& route, std::size_t k, group_tree::group group) const noexcept {
        return groups_.holds(group, route.task_at(k)) || groups_.holds(group, route.task_at(k + 1));
    }

    /// Returns how many more borders of groups the route would cross after the move.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE int added_borders(subroute& route, const route_move& move) const noexcept {
        const auto borders = [&](std::size_t a, std::size_t b) {
            return groups_.borders(route.task_at(a), route.task_at(b));
        };
        std::size_t from = move.first - 1;
        int added = -borders(from, move.first);
        move.for_each_piece([&](route_move::piece part) {
            added += borders(from, part.reversed ? part.last - 1 : part.first) - borders(part.last - 1, part.last);
            from = part.reversed ? part.first : part.last - 1;
        });
        route.operations += 20;
        return added + borders(from, move.last);
    }

    /// Returns the smallest group of j that has a task in the route, which j has to join. The positions that do not
    /// touch that group are replaced by two that do.
    group_tree::group join_group(subroute& route, task j, insertion_range range,
                                 std::vector<std::size_t>& positions) const {
        for (auto home = groups_.of(j); home != group_tree::root; home = groups_.parent(home)) {
            for (const task member : groups_.members(home)) {
                route.operations += 1;
                if (!route.holds(member)) continue;
                const auto at = static_cast<std::size_t>(route.position(member));
                std::erase_if(positions, [&](std::size_t k) { return !touches(route, k, home); });
                positions.push_back(std::clamp(at, range.first, range.last));
                if (at > 0) positions.push_back(std::clamp(at - 1, range.first, range.last));
                return home;
            }
        }
        return group_tree::root;
    }

    /// Slides each position both ways, to the nearest ones where an inserted task touches `home` and splits no group
    /// inside it. Returns false, and leaves `positions` as they are, if it finds none.
    bool slide_to_borders(subroute& route, group_tree::group home, insertion_range range,
                          std::vector<std::size_t>& positions) const {
        constexpr std::size_t longest_slide = 64;
        const std::size_t wanted = positions.size();
        for (std::size_t m = 0; m < 2 * wanted; ++m) {
            const bool onward = m % 2 == 1;
            std::size_t k = positions[m / 2];
            for (std::size_t slid = 0; slid <= longest_slide; ++slid, onward ? ++k : --k) {
                route.operations += 6;
                const bool fits =
                    groups_.depth(common_group(route, k, k + 1)) <= groups_.depth(home) && touches(route, k, home);
                if (fits) positions.push_back(k);
                if (fits || k == (onward ? range.last : range.first)) break;
            }
        }
        if (positions.size() == wanted) return false;
        positions.erase(positions.begin(), positions.begin() + static_cast<std::ptrdiff_t>(wanted));
        sort_numbers(positions);
        positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
        return true;
    }

    const group_tree& groups_;
    group_cursor cursor_;
};

}  // namespace megaroute::detail
