#pragma once

#include <cstddef>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/simd/dispatch.hpp>
#include <megaroute/problem/checked_costs.hpp>
#include <type_traits>
#include <vector>

namespace megaroute::detail {

/// A model restricted to the tasks that remain of a job, for replan(). The remaining tasks are numbered afresh, but the
/// caller's functions still see the original numbers, and a closed tour still returns to the original start. `Whole` is
/// a checked_costs, and `State` is the state of its resource, if it has one.
template <class Whole, class Point, class State = void>
class remaining_costs {
public:
    using traits = typename Whole::traits;
    using cost_type = typename Whole::cost_type;
    static constexpr bool has_relaxation = Whole::has_relaxation;
    static constexpr bool has_resource = Whole::has_resource && !std::is_void_v<State>;
    static constexpr bool has_finish = Whole::has_finish;

    /// `original` gives the number in the whole job of each remaining task. `carried` is the state of the resource at
    /// the position.
    remaining_costs(Whole costs, std::size_t task_count, const std::vector<task>& original, const Point& home,
                    const State* carried = nullptr)
        : costs_(std::move(costs)), task_count_(task_count), original_(&original), home_(&home), carried_(carried) {}

    [[nodiscard]] auto resource() const
        requires has_resource
    {
        return remaining_resource<decltype(costs_.resource())>(*this);
    }

    [[nodiscard]] auto relaxation() const
        requires has_relaxation
    {
        return remaining_costs<decltype(costs_.relaxation()), Point>(costs_.relaxation(), task_count_, *original_,
                                                                     *home_);
    }

    [[nodiscard]] auto unrounded() const {
        return remaining_costs<decltype(costs_.unrounded()), Point>(costs_.unrounded(), task_count_, *original_,
                                                                    *home_);
    }

    [[nodiscard]] cost_type travel(const Point& from, const Point& to, task_set_view pending) const {
        return costs_.travel(from, to, whole_set<traits::travel::pending>(pending));
    }
    [[nodiscard]] cost_type work(task j, const Point& entry, const Point& exit, task_set_view pending) const {
        return costs_.work(at(j), entry, exit, whole_set<(traits::work_pending || traits::work::pending)>(pending));
    }
    [[nodiscard]] cost_type entry_work(task j, const Point& entry, task_set_view pending) const {
        return costs_.entry_work(at(j), entry, whole_set<traits::entry_work::pending>(pending));
    }
    [[nodiscard]] cost_type exit_work(task j, const Point& exit, task_set_view pending) const {
        return costs_.exit_work(at(j), exit, whole_set<traits::exit_work::pending>(pending));
    }
    [[nodiscard]] cost_type closing(const Point& last, const Point* home) const {
        return costs_.closing(last, home != nullptr ? home_ : nullptr);
    }
    [[nodiscard]] safe_bound<cost_type> lower_bound(const Point& point, task_set_view pending) const {
        return costs_.lower_bound(point, whole_set<true>(pending));
    }

    [[nodiscard]] double first_use_seconds() const { return costs_.first_use_seconds(); }
    [[nodiscard]] std::optional<point2d> coordinates(const Point& point) const { return costs_.coordinates(point); }
    [[nodiscard]] safe_bound<cost_type> least_travel(double distance) const { return costs_.least_travel(distance); }

    [[nodiscard]] cost_type travel_term(const Point& from, const Point& to, task u) const {
        return costs_.travel_term(from, to, at(u));
    }
    [[nodiscard]] bool all_travel_terms(const Point& from, const Point& to, double* out) const
        requires requires(const Whole& whole) { whole.all_travel_terms(from, to, out); }
    {
        // The kernel writes whole SIMD vectors, so its output needs padding.
        std::vector<double> terms(round_up(task_count_, simd::padding<float>));
        if (!costs_.all_travel_terms(from, to, terms.data())) return false;
        for (const task u : *original_) *out++ = terms[u];
        return true;
    }
    [[nodiscard]] cost_type work_term(task j, const Point& entry, const Point& exit, task u) const {
        return costs_.work_term(at(j), entry, exit, at(u));
    }
    [[nodiscard]] cost_type entry_work_term(task j, const Point& entry, task u) const {
        return costs_.entry_work_term(at(j), entry, at(u));
    }
    [[nodiscard]] cost_type exit_work_term(task j, const Point& exit, task u) const {
        return costs_.exit_work_term(at(j), exit, at(u));
    }

private:
    /// The model's resource in the new numbers. It begins in the given state, whatever the position.
    template <class Resource>
    class remaining_resource : public Resource {
    public:
        explicit remaining_resource(const remaining_costs& rest) : Resource(rest.costs_.resource()), rest_(rest) {}

        [[nodiscard]] State initial(const Point& /*start*/) const { return Resource::comparable(*rest_.carried_); }
        [[nodiscard]] auto extend(const typename Resource::state& before, const Point& from, task j, const Point& entry,
                                  const Point& exit, task_set_view pending, std::size_t way) const {
            return Resource::extend(before, from, rest_.at(j), entry, exit,
                                    rest_.template whole_set<Resource::traits::sees_pending>(pending), way);
        }
        [[nodiscard]] cost_type finish(const typename Resource::state& before, const Point& last, const Point* to,
                                       task_set_view skipped, std::size_t way) const {
            return Resource::finish(before, last, to, rest_.template whole_set<true>(skipped), way);
        }

        [[nodiscard]] task original(task j) const noexcept { return rest_.at(j); }

    private:
        remaining_costs rest_;
    };

    [[nodiscard]] task at(task j) const noexcept { return (*original_)[j]; }

    /// Returns `pending` in the original task numbers, or an empty set if the function that gets it would not read it.
    template <bool Needed>
    [[nodiscard]] task_set whole_set([[maybe_unused]] task_set_view pending) const {
        task_set tasks = Needed ? task_set(task_count_) : task_set();
        if constexpr (Needed) {
            for (const task j : pending) tasks.insert(at(j));
        }
        return tasks;
    }

    Whole costs_;
    std::size_t task_count_;
    const std::vector<task>* original_;
    const Point* home_;
    const State* carried_;
};

}  // namespace megaroute::detail
