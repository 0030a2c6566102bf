#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/detail/checked_resource.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/errors.hpp>
#include <memory>
#include <optional>
#include <string>

namespace megaroute::detail {

[[noreturn]] MEGAROUTE_DETAIL_COLD inline void reject_forbidding_set(const std::string& promise) {
    throw invalid_cost("a move is forbidden for some pending sets only, so the model is not " + promise +
                       "; give it a relaxation() without that rule instead");
}

/// A model's relaxation: owned if it is returned by value, and else borrowed.
template <class Model>
[[nodiscard]] std::shared_ptr<const relaxation_of<Model>> keep_relaxation(const Model& model) {
    if constexpr (std::is_lvalue_reference_v<decltype(model.relaxation())>) {
        return {std::shared_ptr<void>(), &model.relaxation()};
    } else {
        return std::make_shared<const relaxation_of<Model>>(model.relaxation());
    }
}

/// The one adapter over a caller's model: every function exists, takes the pending set, returns cost_type with
/// `infinite` for a forbidden move, and throws on a value that the solver cannot use. A relaxation takes the cost type
/// of the model that it relaxes, and is rounded down to it.
template <class Model, class Point, class Cost = cost_t<Model, Point>>
class checked_costs {
public:
    using traits = model_traits<Model, Point>;
    using cost_type = Cost;
    static constexpr bool has_relaxation = offers_relaxation<Model, Point>;
    static constexpr bool has_resource = carries_resource<Model> && std::same_as<Cost, cost_t<Model, Point>>;
    /// Whether the model or its resource charges for the end of a route.
    static constexpr bool has_finish = traits::finish::present || has_resource_finish<Model, Point>;

    checked_costs(const Model& model, std::size_t task_count)
        : model_(&model), tasks_(static_cast<double>(task_count)), limit_(cost_limit<cost_type>(task_count)) {}

    checked_costs(std::shared_ptr<const Model> model, std::size_t task_count) : checked_costs(*model, task_count) {
        owned_ = std::move(model);
    }

    [[nodiscard]] auto relaxation() const
        requires has_relaxation
    {
        return checked_costs<relaxation_of<Model>, Point, Cost>(keep_relaxation(*model_),
                                                                static_cast<std::size_t>(tasks_));
    }

    [[nodiscard]] auto resource() const
        requires has_resource
    {
        return checked_resource<typename Model::megaroute_resource, Point, Cost>(model_->carried_resource, limit_,
                                                                                 static_cast<std::size_t>(tasks_));
    }

    /// The same model before its values are rounded down to integers, with the same range.
    [[nodiscard]] auto unrounded() const {
        if constexpr (std::integral<Cost> && traits::floating) {
            checked_costs<Model, Point, double> real(*model_, static_cast<std::size_t>(tasks_));
            real.limit_ = static_cast<double>(limit_);
            return real;
        } else {
            return checked_costs(*model_, static_cast<std::size_t>(tasks_));
        }
    }

    [[nodiscard]] cost_type travel(const Point& from, const Point& to, task_set_view pending) const {
        return cost<typename traits::travel>(from, to, pending);
    }
    /// The model's `work` if it has one, else the sum of its two parts.
    [[nodiscard]] cost_type work(task j, const Point& entry, const Point& exit, task_set_view pending) const {
        if constexpr (traits::work::present) {
            return cost<typename traits::work>(j, entry, exit, pending);
        } else {
            return add(entry_work(j, entry, pending), exit_work(j, exit, pending));
        }
    }
    [[nodiscard]] cost_type entry_work(task j, const Point& entry, task_set_view pending) const {
        return cost<typename traits::entry_work>(j, entry, pending);
    }
    [[nodiscard]] cost_type exit_work(task j, const Point& exit, task_set_view pending) const {
        return cost<typename traits::exit_work>(j, exit, pending);
    }
    /// The last step: `finish`, and the way home when `home` is not null.
    [[nodiscard]] cost_type closing(const Point& last, const Point* home) const {
        const cost_type finish = cost<typename traits::finish>(last);
        return home == nullptr ? finish : add(travel(last, *home, {}), finish);
    }

    [[nodiscard]] cost_type travel_term(const Point& from, const Point& to, task u) const {
        return term<typename traits::travel_term>(from, to, u);
    }
    /// The terms of all tasks, unless it returns false.
    [[nodiscard]] bool all_travel_terms(const Point& from, const Point& to, double* out) const
        requires(traits::travel_by_row && traits::nonnegative && std::same_as<cost_type, double>)
    {
        return model_->all_travel_terms(exactly<Model>{}, from, to, limit_, out);
    }
    [[nodiscard]] cost_type work_term(task j, const Point& entry, const Point& exit, task u) const {
        if constexpr (traits::parts_written) {
            return entry_work_term(j, entry, u) + exit_work_term(j, exit, u);
        } else {
            return term<typename traits::work_term>(j, entry, exit, u);
        }
    }
    [[nodiscard]] cost_type entry_work_term(task j, const Point& entry, task u) const {
        return term<typename traits::entry_work_term>(j, entry, u);
    }
    [[nodiscard]] cost_type exit_work_term(task j, const Point& exit, task u) const {
        return term<typename traits::exit_work_term>(j, exit, u);
    }

    /// The model's own bound: infinite where it says `forbidden`. One in floating point is taken to be right up to the
    /// rounding of a sum over the tasks.
    [[nodiscard]] safe_bound<cost_type> lower_bound(const Point& at, task_set_view pending) const {
        return as_bound(traits::lower_bound::call(*model_, at, pending), "lower_bound");
    }

    [[nodiscard]] std::optional<point2d> coordinates([[maybe_unused]] const Point& point) const {
        if constexpr (traits::has_coordinates) return model_->coordinates(point);
        return std::nullopt;
    }
    [[nodiscard]] safe_bound<cost_type> least_travel([[maybe_unused]] double distance) const {
        if constexpr (traits::has_least_travel)
            return as_bound(traits::least_travel::call(*model_, distance), "least_travel");
        return {};
    }

    [[nodiscard]] double first_use_seconds() const {
        if constexpr (traits::slow_at_first) return model_->first_use_seconds(exactly<Model>{});
        return 0;
    }

private:
    template <class, class, class>
    friend class checked_costs;

    template <class Raw>
    [[nodiscard]] safe_bound<cost_type> as_bound(Raw value, [[maybe_unused]] const char* name) const {
        using bound = safe_bound<cost_type>;
        if constexpr (std::floating_point<Raw>) {
            const number_kind kind = kind_of(value);
            if (kind == number_kind::not_a_number) fail_with<invalid_cost>({name, " returned NaN"});
            if (kind == number_kind::minus_infinity) return {};
            if (kind == number_kind::plus_infinity) return bound::exactly(infinite<cost_type>);
            const double real = std::min(static_cast<double>(value), cost_limit<double>(0));
            return bound::below(real, rounding_error(tasks_ + operations_per_call, std::abs(real),
                                                     sizeof(Raw) < sizeof(double) ? single_epsilon : double_epsilon));
        } else {
            if (value == forbidden<Raw>) return bound::exactly(infinite<cost_type>);
            constexpr std::int64_t range = infinite<std::int64_t> / 2 - 1;  // of finite totals
            if (static_cast<double>(value) < -static_cast<double>(range)) return {};
            const bool beyond = static_cast<double>(value) >= static_cast<double>(range);
            return bound::below(beyond ? range : static_cast<std::int64_t>(value), 0);
        }
    }

    template <class Member, class... Args>
    [[nodiscard]] cost_type cost(const Args&... args) const {
        return checked(Member::call(*model_, args...), Member::hook_name, true);
    }
    template <class Member, class... Args>
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE cost_type term(const Args&... args) const {
        return checked(Member::call(*model_, args...), Member::hook_name, false);
    }

    template <class Raw>
    [[nodiscard]] MEGAROUTE_DETAIL_INLINE cost_type checked(Raw raw, const char* name, bool may_forbid) const {
        constexpr bool rounded = std::floating_point<Raw> && std::integral<cost_type>;
        using number = std::conditional_t<rounded, double, cost_type>;
        const auto value = static_cast<number>(raw);
        const auto limit = static_cast<number>(limit_);
        const number least = traits::nonnegative || std::unsigned_integral<Raw> ? number{0} : -limit;
        number_kind kind = number_kind::ordinary;
        if constexpr (std::floating_point<Raw>) {
            kind = kind_of(raw);
        } else if (raw == forbidden<Raw>) {
            kind = number_kind::plus_infinity;
        }
        if (kind == number_kind::ordinary && value >= least && value <= limit) [[likely]] {
            if constexpr (rounded) {
                return static_cast<cost_type>(std::floor(value));
            } else {
                return value;
            }
        }
        if (kind == number_kind::plus_infinity && may_forbid) return infinite<cost_type>;
        reject(kind, static_cast<double>(raw), name);
    }

    [[noreturn]] MEGAROUTE_DETAIL_COLD void reject(number_kind kind, double value, const char* name) const {
        if (kind == number_kind::plus_infinity) {
            fail_with<invalid_cost>({name,
                                     " returned `forbidden`, but a term must be finite; a model whose pending tasks "
                                     "forbid moves is not additive"});
        }
        if (kind == number_kind::not_a_number) fail_with<invalid_cost>({name, " returned NaN"});
        if (kind == number_kind::minus_infinity) fail_with<invalid_cost>({name, " returned minus infinity"});
        if (value < 0 && traits::nonnegative) {
            fail_with<invalid_cost>({name, " returned a negative cost, but the model declares itself nonnegative"});
        }
        const sentence_part limit =
            std::integral<cost_type> ? sentence_part(static_cast<std::size_t>(limit_)) : "1e300 / (tasks + 1)";
        fail_with<cost_overflow>({name, " returned a cost so large that a total could overflow; the limit is ", limit,
                                  ", and megaroute::forbidden<T> marks a move that is not allowed"});
    }

    const Model* model_;
    std::shared_ptr<const Model> owned_;
    double tasks_;
    cost_type limit_;
};

}  // namespace megaroute::detail
