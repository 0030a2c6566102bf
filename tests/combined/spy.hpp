// Watches what a model is asked, and compares that with every step that some route of the problem takes.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "layout.hpp"

namespace combined {

class spy {
public:
    explicit spy(const layout& job) : job_(job), points_(static_cast<std::size_t>(job.points)) {
        for (const int start : job.starts) at(start).is_exit = true;
        for (task j = 0; j < job.tasks(); ++j) {
            for (const auto& passage : job.passages[j]) {
                at(passage.entry).owner = at(passage.exit).owner = j;
                at(passage.entry).is_entry = at(passage.exit).is_exit = true;
            }
        }
        explore(outside, job.all());
    }

    /// `pending` is empty for a function that does not take it.
    void travel(int from, int to, std::optional<mask> pending) const {
        const point& a = at(from);
        const point& b = at(to);
        const bool is_home =
            job_.closed && std::ranges::count(job_.starts, to) > 0 && (a.owner != outside || from == to);
        const bool is_target = b.is_entry || is_home || std::ranges::count(job_.ends, to) > 0;
        const bool is_taken = pending ? is_step(a.owner, b.owner, *pending) : arcs_[a.owner][b.owner];
        if (!a.is_exit || !is_target || !is_taken) complain("travel", from, to, pending);
    }

    /// An entry or exit of -1 stands for a part of the work that does not take it.
    void work(task j, int entry, int exit, mask pending) const {
        const auto fits = [&](const auto& way) {
            return (entry < 0 || way.entry == entry) && (exit < 0 || way.exit == exit);
        };
        if (std::ranges::none_of(job_.passages[j], fits) || !job_.may_come_next(j, pending) || visited_[pending] == 0)
            complain("work", entry, exit, pending);
    }

    /// The first call about a step that no route takes, or nothing.
    [[nodiscard]] const std::string& complaint() const { return complaint_; }

private:
    /// The "task" of a start or an end.
    static constexpr task outside = 31;

    struct point {
        task owner = outside;
        bool is_entry = false;
        bool is_exit = false;
    };

    point& at(int number) { return points_[static_cast<std::size_t>(number)]; }
    [[nodiscard]] const point& at(int number) const { return points_[static_cast<std::size_t>(number)]; }

    [[nodiscard]] bool is_step(task i, task j, mask pending) const {
        return (visited_[pending] & bit(i)) != 0 &&
               (j == outside ? job_.may_end(pending) : job_.may_come_next(j, pending));
    }

    void explore(task last, mask pending) {
        if ((visited_[pending] & bit(last)) != 0) return;
        visited_[pending] |= bit(last);
        if (job_.may_end(pending)) arcs_[last][outside] = true;
        for (task j = 0; j < job_.tasks(); ++j) {
            if (!job_.may_come_next(j, pending)) continue;
            arcs_[last][j] = true;
            explore(j, pending & ~bit(j));
        }
    }

    void complain(const std::string& function, int a, int b, std::optional<mask> pending) const {
        if (complained_.exchange(true)) return;
        complaint_ = function + " between points " + std::to_string(a) + " and " + std::to_string(b) +
                     (pending ? " with the pending bits " + std::to_string(*pending) : "");
    }

    const layout& job_;
    std::vector<point> points_;
    std::vector<mask> visited_ = std::vector<mask>(job_.all() + 1);  ///< by pending set: the tasks that can be last
    std::array<std::array<bool, outside + 1>, outside + 1> arcs_{};
    mutable std::atomic<bool> complained_{false};
    mutable std::string complaint_;
};

}  // namespace combined
