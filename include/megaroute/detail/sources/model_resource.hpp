#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstring>
#include <megaroute/detail/job/resource_source.hpp>
#include <megaroute/problem/problem.hpp>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

namespace megaroute::detail {

/// A caller's resource as a resource_source. `Resource` has the interface of checked_resource.
template <class Point, class Resource, class Cost>
class model_resource final : public resource_source<Cost> {
    using state = typename Resource::state;

public:
    model_resource(const problem<Point>& job, Resource resource)
        : resource_source<Cost>((sizeof(state) + sizeof(word) - 1) / sizeof(word), resource.ways()),
          job_(job),
          resource_(std::move(resource)) {
        this->sees_pending = Resource::traits::sees_pending || Resource::traits::sees_skipped;
        if constexpr (Resource::traits::has_timetable) this->clock = &clock_.emplace(*this);
    }

    void first(std::size_t start, word* label) const override { store(resource_.initial(job_.starts()[start]), label); }

    [[nodiscard]] Cost extend(const word* label, place from, const visit& step, std::size_t way, task_set_view pending,
                              word* next) const override {
        const auto& points = job_.megalopolises()[step.task];
        const auto after =
            resource_.extend(load(label), at(from), step.task, points[step.entry], points[step.exit], pending, way);
        if (!after) return infinite<Cost>;
        store(after->state, next);
        return after->cost;
    }

    [[nodiscard]] Cost finish(const word* label, place from, std::size_t end, std::size_t way,
                              task_set_view skipped) const override {
        return resource_.finish(load(label), at(from), job_.last_point(end, end), skipped, way);
    }

    [[nodiscard]] std::size_t keep_undominated(std::span<arrival<Cost>> arrivals, const word* labels,
                                               [[maybe_unused]] run_control& control) const override {
        const auto state_of = [labels](const arrival<Cost>& a) { return load(labels + a.label_at); };
        const auto by_label = [&](const arrival<Cost>& a, const arrival<Cost>& b) {
            const state one = state_of(a);
            const state other = state_of(b);
            return one == other ? std::pair(a.value, a.label_at) < std::pair(b.value, b.label_at) : one < other;
        };
        const auto by_value = [&](const arrival<Cost>& a, const arrival<Cost>& b) {
            return a.value != b.value ? a.value < b.value : by_label(a, b);
        };
        auto kept = arrivals.begin();
        if constexpr (Resource::traits::has_dominance) {
            std::sort(arrivals.begin(), arrivals.end(), by_value);
            for (const arrival<Cost> next : arrivals) {
                if (kept - arrivals.begin() > few_labels) control.check_overdue();
                const state own = state_of(next);
                const auto beats_next = [&](const auto& known) { return resource_.dominates(state_of(known), own); };
                // The dearest of the kept labels tend to have the most left, so they are tried first.
                if (std::any_of(std::make_reverse_iterator(kept), arrivals.rend(), beats_next)) continue;
                auto tied = kept;
                while (tied != arrivals.begin() && (tied - 1)->value == next.value) --tied;
                kept = std::remove_if(tied, kept,
                                      [&](const auto& known) { return resource_.dominates(own, state_of(known)); });
                *kept++ = next;
            }
        } else {
            std::sort(arrivals.begin(), arrivals.end(), by_label);
            kept = std::unique(arrivals.begin(), arrivals.end(),
                               [&](const auto& a, const auto& b) { return state_of(a) == state_of(b); });
            std::sort(arrivals.begin(), kept, by_value);
        }
        return static_cast<std::size_t>(kept - arrivals.begin());
    }

private:
    /// Comparing a label with more than this many takes longer than a check for a stop.
    static constexpr std::ptrdiff_t few_labels = 64;

    class own_clock final : public clock_source {
    public:
        explicit own_clock(const model_resource& owner) : owner_(owner) {}

        [[nodiscard]] bool is_only_resource() const noexcept override { return std::is_same_v<state, timetable_state>; }
        [[nodiscard]] const timetable_rules& rules() const noexcept override {
            return owner_.resource_.table().rules();
        }
        [[nodiscard]] const stop_rules& stop(task j) const noexcept override {
            return rules().stop(owner_.resource_.original(j));
        }
        [[nodiscard]] timetable_state read(const word* label) const noexcept override {
            return Resource::timed_part(load(label));
        }
        [[nodiscard]] timed_move move(place from, place to, std::size_t way) const override {
            const bool ends = to.owner == place::of_end;
            return owner_.resource_.table().move(
                owner_.at(from), ends ? owner_.job_.last_point(to.index, to.index) : &owner_.at(to), way);
        }

    private:
        const model_resource& owner_;
    };

    [[nodiscard]] const Point& at(place point) const {
        return point.owner == place::of_start ? job_.starts()[point.index]
                                              : job_.megalopolises()[point.owner][point.index];
    }

    /// A state need not have a default constructor, so it is made from its bytes.
    [[nodiscard]] static state load(const word* label) noexcept {
        std::array<unsigned char, sizeof(state)> bytes;
        std::memcpy(bytes.data(), label, sizeof(state));
        return std::bit_cast<state>(bytes);
    }
    static void store(const state& value, word* label) noexcept { std::memcpy(label, &value, sizeof(state)); }

    const problem<Point>& job_;
    Resource resource_;
    std::optional<std::conditional_t<Resource::traits::has_timetable, own_clock, bool>> clock_;
};

}  // namespace megaroute::detail
