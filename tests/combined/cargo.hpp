// The true resources of one trial: a clock, where earlier is better, a memory, whose states do not compare, and the
// timetable of schedule.hpp. Like the costs, the steps of the first two are hashes.
#pragma once

#include <algorithm>
#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/resource.hpp>
#include <optional>
#include <set>
#include <tuple>

#include "schedule.hpp"
#include "tariff.hpp"

namespace combined {

/// The states of all resources. That of a resource which the model lacks stays 0.
struct carried {
    int clock = 0;
    int memory = 0;
    megaroute::timetable_state times{};

    auto operator<=>(const carried&) const = default;
};

/// One step as a resource sees it. The last step has no exit.
struct leg {
    int from;
    int entry;
    int exit;
    mask pending;
    std::size_t way;
    std::optional<task> own{};
};

template <class Cost>
class cargo {
public:
    using outcome = std::optional<megaroute::extended<int, Cost>>;

    cargo(draws& draw, const tariff<Cost>& costs, std::size_t tasks)
        : costs_(costs), key_(draw.stream("resource")()), horizon_(2 * tasks + 2) {
        if (!costs.kind.has_resource()) return;
        if (costs.kind.memory && draw.has("several ways")) ways = 2 + draw.stream("ways")() % 2;
        if (costs.kind.timetable && table.emplace(draw, tasks).reloads()) ways = 2;
        refuses_ = draw.pick("steps that the resource refuses", {"none", "some", "some"}) == "some";
        adds_ = draw.pick("costs that the resource adds", {"none", "some", "some"}) == "some";
    }

    std::size_t ways = 1;  ///< The memory declares them, and the clock takes them too.
    std::optional<schedule<Cost>> table;

    [[nodiscard]] carried initial(int start) const {
        const auto h = mixed(key_, static_cast<std::uint64_t>(start));
        return {costs_.kind.clock ? static_cast<int>(h % 2) : 0, costs_.kind.memory ? static_cast<int>(h % 3) : 0,
                table ? table->initial() : megaroute::timetable_state{}};
    }

    /// Way 1 sets the clock back first. Each entry has a window, and lateness within it has a price.
    [[nodiscard]] outcome tick(int now, const leg& step) const {
        const std::uint64_t h = hash(step);
        const std::uint64_t window = mixed(key_, 500 + static_cast<std::uint64_t>(step.entry));
        const auto opens = static_cast<int>(window % horizon_ / 2);
        const int arrives = std::max(opens, (step.way == 1 ? 0 : now) + static_cast<int>(h % 4));
        if (refuses_ && arrives > opens + static_cast<int>((window >> 20) % horizon_) + 3) return std::nullopt;
        return {{arrives, price(h) + (arrives > opens + 2 ? price(window) : 0)}};
    }

    [[nodiscard]] outcome recall(int memory, const leg& step) const {
        const std::uint64_t h = mixed(mixed(hash(step), step.pending), static_cast<std::uint64_t>(memory));
        if (refuses_ && (h >> 8) % 5 == 0) return std::nullopt;
        return {{static_cast<int>(h % 3), price(h)}};
    }

    /// All resources together. The clock does not look at the last step.
    [[nodiscard]] std::optional<megaroute::extended<carried, Cost>> extend(carried before, const leg& step) const {
        const outcome clock = costs_.kind.clock && step.exit >= 0 ? tick(before.clock, step) : outcome(std::in_place);
        const outcome memory = costs_.kind.memory ? recall(before.memory, step) : outcome(std::in_place);
        const auto times = table ? table->step(before.times, step.from, step.entry, step.own, step.way)
                                 : typename schedule<Cost>::outcome(std::in_place);
        if (!clock || !memory || !times || step.way >= ways) return std::nullopt;
        return {{{clock->state, memory->state, times->state}, clock->cost + memory->cost + times->cost}};
    }

private:
    [[nodiscard]] std::uint64_t hash(const leg& step) const {
        std::uint64_t h = mixed(key_, step.way);
        for (const int point : {step.from, step.entry, step.exit}) h = mixed(h, static_cast<std::uint64_t>(point));
        return h;
    }
    [[nodiscard]] Cost price(std::uint64_t random) const { return adds_ ? costs_.surcharge(random) : 0; }

    const tariff<Cost>& costs_;
    std::uint64_t key_;
    std::size_t horizon_;
    bool refuses_ = false;
    bool adds_ = false;
};

/// Watches what the resources are asked: only about states that some route reaches.
struct cargo_spy {
    using situation = std::tuple<mask, int, int>;  ///< the pending tasks, the point and the state

    std::set<situation> clocks;
    std::set<situation> memories;
    mutable std::atomic<bool> saw_stray{false};

    void expect(const std::set<situation>& known, int state, const leg& step) const {
        if (!known.contains({step.pending, step.from, state})) saw_stray = true;
    }
};

}  // namespace combined
