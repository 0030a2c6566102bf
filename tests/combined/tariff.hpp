// The true costs of one trial. Every number is a hash of its arguments, so the costs need no tables.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/cost_model.hpp>
#include <string_view>

#include "layout.hpp"

namespace combined {

/// How a function depends on the pending set.
enum class law { absent, fixed, additive, submodular, above_additive, arbitrary };

/// What the true costs must be like for the promises of a kind of model to hold.
struct cost_shape {
    law travel = law::fixed;
    law work = law::absent;
    bool in_parts = false;  ///< the work is the sum of a part for the entry and one for the exit
    bool finish = false;
    bool nonnegative = false;
    bool clock = false;  ///< this and the next two are the resources of cargo.hpp
    bool memory = false;
    bool timetable = false;

    [[nodiscard]] bool has_resource() const { return clock || memory || timetable; }
};

/// One function of a model with its arguments, apart from the pending set.
struct call {
    enum name { travel, work, entry_work, exit_work, finish } function;
    int a = -1;
    int b = -1;
    task own = ~task{0};  ///< the task at work, which has no term
};

template <class Cost>
class tariff {
public:
    static constexpr Cost forbidden = megaroute::forbidden<Cost>;
    /// Every function of a nonnegative model returns at least this, which gives it a lower bound of its own.
    static constexpr Cost toll = 1;

    tariff(draws& draw, const cost_shape& shape, std::size_t tasks)
        : kind(shape),
          key_(draw.stream("costs")()),
          tasks_(tasks),
          size_(draw.pick("size of costs", {"small", "small", "ties", "huge"})),
          signs_(kind.nonnegative ? "positive" : draw.pick("signs", {"positive", "negative", "both"})),
          forbids_(draw.has("forbidden moves")) {}

    const cost_shape kind;

    /// Whether sums of real costs can lose so many digits that a proof may be withheld.
    [[nodiscard]] bool cancels() const { return std::floating_point<Cost> && size_ == "huge" && signs_ != "positive"; }

    [[nodiscard]] bool has_both_signs() const {
        return signs_ == "both" || (signs_ == "negative" && kind.has_resource());
    }

    [[nodiscard]] Cost operator()(call at, mask pending) const {
        if (at.function == call::work && kind.in_parts) {
            const Cost entry = (*this)({call::entry_work, at.a, -1, at.own}, pending);
            const Cost exit = (*this)({call::exit_work, -1, at.b, at.own}, pending);
            return entry == forbidden || exit == forbidden ? forbidden : entry + exit;
        }
        const law rule = law_of(at);
        if (rule == law::absent) return 0;
        const bool is_free_form = rule == law::arbitrary || rule == law::above_additive;
        const std::uint64_t by_set = mixed(hash(at), is_free_form ? 1000 + pending : 999);
        if (forbids_ && by_set % 8 == 0) return forbidden;
        Cost cost = base(at);
        if (rule == law::fixed || rule == law::arbitrary) return cost + number(by_set, 1);
        Cost largest = 0;
        for (task u = 0; u < tasks_; ++u) {
            if ((pending & bit(u)) == 0) continue;
            cost += term(at, u);
            largest = std::max(largest, std::abs(number(mixed(hash(at), 100 + u), 2)));
        }
        if (rule == law::above_additive) return cost + (by_set % 3 == 0 ? std::abs(number(by_set, 2)) : 0);
        return rule == law::submodular ? cost + largest : cost;
    }

    [[nodiscard]] Cost base(call at) const { return number(hash(at), 1) + (kind.nonnegative ? toll : 0); }
    [[nodiscard]] Cost term(call at, task u) const { return u == at.own ? 0 : number(mixed(hash(at), u), 2 * tasks_); }

    /// A skip cost of about the size of a step, and a whole number.
    [[nodiscard]] double skip_cost(std::uint64_t random) const {
        return random % 5 == 0 ? 0 : std::floor(std::abs(static_cast<double>(number(random, 1))));
    }

    /// What a resource may add to a step. Three of these stay within the range of one cost.
    [[nodiscard]] Cost surcharge(std::uint64_t random) const { return std::abs(number(random, 2)); }

private:
    [[nodiscard]] law law_of(call at) const {
        if (at.function == call::finish) return kind.finish ? law::fixed : law::absent;
        return at.function == call::travel ? kind.travel : kind.work;
    }

    [[nodiscard]] std::uint64_t hash(call at) const {
        return mixed(mixed(mixed(key_, at.function), static_cast<std::uint64_t>(at.a)),
                     static_cast<std::uint64_t>(at.b));
    }

    /// Huge integers fill the range that the manual allows when a base and a whole `share` more add up, and their last
    /// digits still decide which route is best.
    [[nodiscard]] Cost number(std::uint64_t random, std::size_t share) const {
        const std::uint64_t h = mixed(random, 7);
        auto size = static_cast<Cost>(size_ == "ties" ? h % 3 : h % 1000 / std::min<std::size_t>(share, 4));
        if (std::floating_point<Cost>) size /= 10;
        if (size_ == "huge") {
            const std::uint64_t range = std::integral<Cost> ? (std::uint64_t{1} << 59) / (tasks_ + 1) : 1U << 24;
            const std::uint64_t most = (range - range / 1024) / 2 / share / (kind.in_parts ? 2 : 1);
            size = static_cast<Cost>((h >> 20) % 4 == 0 ? most / 2 : most) - size;
        }
        return signs_ == "negative" || (signs_ == "both" && (h >> 30) % 2 == 0) ? -size : size;
    }

    std::uint64_t key_;
    std::size_t tasks_;
    std::string_view size_;
    std::string_view signs_;
    bool forbids_;
};

}  // namespace combined
