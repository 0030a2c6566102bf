#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/run_control.hpp>
#include <megaroute/problem/detail/timetable_rules.hpp>
#include <megaroute/problem/solution.hpp>
#include <span>

namespace megaroute::detail {

/// A point by the caller's own numbers: its task and its position in that megalopolis. A start has `of_start` for its
/// task. The point that the last step goes to has `of_end`, and is numbered as in resource_source::finish().
struct place {
    static constexpr task of_start = ~task{0};
    static constexpr task of_end = of_start - 1;

    task owner = of_start;
    std::size_t index = 0;
};

/// One way to reach a node. The words of the resource's state are kept apart, so that sorting does not move them.
template <class Cost>
struct arrival {
    Cost value;
    double estimate;
    std::uint32_t source;  ///< the label that it extends
    std::uint32_t choice;  ///< the entry and the way of the step; see resources::choices
    std::size_t label_at;  ///< where its words begin; later arrivals have higher offsets
};

/// What the engine can see of a resource that is a timetable, or that has one among its parts.
class clock_source {
public:
    [[nodiscard]] virtual bool is_only_resource() const noexcept = 0;
    [[nodiscard]] virtual const timetable_rules& rules() const noexcept = 0;
    [[nodiscard]] virtual const stop_rules& stop(task j) const noexcept = 0;
    [[nodiscard]] virtual timetable_state read(const word* label) const noexcept = 0;
    [[nodiscard]] virtual timed_move move(place from, place to, std::size_t way) const = 0;

protected:
    ~clock_source() = default;
};

/// A caller's resource with its types erased. The state of the resource is called a label, and is `words` long.
template <class Cost>
class resource_source {
public:
    resource_source(std::size_t label_words, std::size_t way_count) : words(label_words), ways(way_count) {}
    resource_source(const resource_source&) = delete;
    resource_source& operator=(const resource_source&) = delete;
    virtual ~resource_source() = default;

    /// Writes the label with which a route leaves a start.
    virtual void first(std::size_t start, word* label) const = 0;
    /// Returns what a step adds to its cost and writes the label after it, or returns infinity if it is not allowed.
    [[nodiscard]] virtual Cost extend(const word* label, place from, const visit& step, std::size_t way,
                                      task_set_view pending, word* next) const = 0;
    /// The same for the last step. `end` numbers one of the problem's ends, or the start of a closed tour.
    [[nodiscard]] virtual Cost finish(const word* label, place from, std::size_t end, std::size_t way,
                                      task_set_view skipped) const = 0;
    /// Moves the arrivals at one node that no other dominates to the front, and returns their count. They are then in
    /// order of value and label. Of arrivals that are equal in both, the earliest stays.
    [[nodiscard]] virtual std::size_t keep_undominated(std::span<arrival<Cost>> arrivals, const word* labels,
                                                       run_control& control) const = 0;
    /// Requires a job with a time_graph.
    [[nodiscard]] virtual double time_of(const word* label) const noexcept { return clock->read(label).time; }

    const std::size_t words;
    const std::size_t ways;
    bool sees_pending = false;            ///< whether extend() or finish() reads its set of tasks
    const clock_source* clock = nullptr;  ///< null without a timetable
};

}  // namespace megaroute::detail
