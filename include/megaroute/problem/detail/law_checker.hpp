#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <megaroute/problem/checked_costs.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <megaroute/problem/detail/step_sets.hpp>
#include <megaroute/problem/laws.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/problem/solution.hpp>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Walks random routes, and compares a model with what it declares.
template <class Point, class Model>
class law_checker {
public:
    law_checker(const problem<Point>& job, const Model& model, std::uint64_t seed)
        : job_(&job), model_(&model), random_(random_source::from_state(seed)) {}

    /// Checks the model along one random route. Each step is the cheapest of `choices` random ones, since a cheap route
    /// is a harder test of a lower bound.
    void check_route(std::size_t choices) {
        route_ = {static_cast<std::size_t>(random_.modulo(job_->starts().size())), {}};
        pending_ = task_set::all(job_->task_count());
        std::vector<real> paid;
        for (group_cursor groups(job_->precedence().group_tree()); !pending_.empty();) {
            paid.push_back(choose_step(choices, groups));
            check_capabilities();
            pending_.erase(route_.visits.back().task);
            groups.finish(route_.visits.back().task);
        }

        // Walking back gives the cost of each completion, and asks the same questions in another order.
        at_step_ = false;
        const Point& home = job_->starts()[route_.start];
        real rest = call<typename traits::finish>(here());
        if (job_->closed()) rest += call<typename traits::travel>(here(), home, task_set_view{});
        check_bound(rest);
        for (; !paid.empty(); paid.pop_back()) {
            at_step_ = true;
            pending_.insert(route_.visits.back().task);
            require_repeat("travel + work", paid.back(), step_cost());
            at_step_ = false;
            route_.visits.pop_back();
            check_bound(rest += paid.back());
        }
    }

    [[nodiscard]] const std::vector<broken_law>& broken() const noexcept { return broken_; }

private:
    using traits = typename checked_costs<Model, Point>::traits;
    using real = long double;  // It holds 64-bit integers exactly on most platforms.

    [[nodiscard]] const Point& point_of(const visit& step, std::size_t k) const {
        return job_->megalopolises()[step.task][k];
    }
    [[nodiscard]] const Point& entry() const { return point_of(route_.visits.back(), route_.visits.back().entry); }
    [[nodiscard]] const Point& exit() const { return point_of(route_.visits.back(), route_.visits.back().exit); }
    [[nodiscard]] std::size_t steps_done() const noexcept { return route_.visits.size() - (at_step_ ? 1 : 0); }
    [[nodiscard]] const Point& here() const {
        if (steps_done() == 0) return job_->starts()[route_.start];
        return point_of(route_.visits[steps_done() - 1], route_.visits[steps_done() - 1].exit);
    }

    real choose_step(std::size_t choices, const group_cursor& groups) {
        const task_set ready_set = job_->precedence().ready(pending_);
        std::vector<task> ready(ready_set.begin(), ready_set.end());
        std::erase_if(ready, [&](task j) { return !groups.admits(j); });
        visit& step = route_.visits.emplace_back();
        at_step_ = true;
        std::pair<real, visit> best;
        for (std::size_t k = 0; k < choices; ++k) {
            const task j = ready[random_.modulo(ready.size())];
            const auto& points = job_->megalopolises()[j];
            const point_pair pair = points.pair(random_.modulo(points.pair_count()));
            step = {j, pair.entry, pair.exit};
            if (const real cost = step_cost(); k == 0 || cost < best.first) best = {cost, step};
        }
        step = best.second;
        return best.first;
    }

    real step_cost() {
        return call<typename traits::travel>(here(), entry(), pending_) + (traits::work::present ? work() : parts());
    }
    real work() { return call<typename traits::work>(route_.visits.back().task, entry(), exit(), pending_); }
    real parts() {
        const task j = route_.visits.back().task;
        return call<typename traits::entry_work>(j, entry(), pending_) +
               call<typename traits::exit_work>(j, exit(), pending_);
    }

    void check_relaxation() {
        if constexpr (offers_relaxation<Model, Point>) {
            using relaxed = model_traits<relaxation_of<Model>, Point>;
            if (!relaxed_) relaxed_ = keep_relaxation(*model_);
            const auto& cheaper = *std::static_pointer_cast<const relaxation_of<Model>>(relaxed_);
            const task j = route_.visits.back().task;
            real least = as_real(relaxed::travel::call(cheaper, here(), entry(), pending_));
            least += relaxed::work::present ? as_real(relaxed::work::call(cheaper, j, entry(), exit(), pending_))
                                            : as_real(relaxed::entry_work::call(cheaper, j, entry(), pending_)) +
                                                  as_real(relaxed::exit_work::call(cheaper, j, exit(), pending_));
            if (const real cost = step_cost(); least > cost && differ(least, cost, 0)) {
                report(law::relaxation, "the relaxation gives ", least, ", but the step costs ", cost);
            }
        }
    }

    void check_least_travel() {
        if constexpr (traits::has_least_travel) {
            const std::optional<point2d> from = model_->coordinates(here());
            const std::optional<point2d> to = model_->coordinates(entry());
            if (!from || !to) return;
            const real least =
                as_real(traits::least_travel::call(*model_, std::hypot(to->x - from->x, to->y - from->y)));
            if (const real cost = call<typename traits::travel>(here(), entry(), pending_);
                least > cost && differ(least, cost, 0)) {
                report(law::least_travel, "least_travel gives ", least, ", but travel gives ", cost);
            }
        }
    }

    /// Checks that exchanging the exits of two visits leaves the sum of their work unchanged, as separable work must.
    void check_separable_promise() {
        const task j = route_.visits.back().task;
        const auto& points = job_->megalopolises()[j];
        if (points.relation() != relation::all_pairs) return;
        const Point& a = points[random_.modulo(points.size())];
        const Point& b = points[random_.modulo(points.size())];
        const real first = work();
        const real second = call<typename traits::work>(j, a, b, pending_);
        const real crossed =
            call<typename traits::work>(j, entry(), b, pending_) + call<typename traits::work>(j, a, exit(), pending_);
        if (differ(first + second, crossed, std::abs(first) + std::abs(second))) {
            report(law::separable, "work for this visit and another adds up to ", first + second,
                   ", but with their exits exchanged to ", crossed);
        }
    }

    /// Compares what a ready task adds to the pending set with what it adds to a smaller one that the step could have.
    void check_submodular() {
        const precedence_graph& order = job_->precedence();
        const task j = route_.visits.back().task;
        const step_sets possible(order, steps_done() > 0 ? route_.visits[steps_done() - 1].task : step_sets::anywhere,
                                 j);
        task_set smaller = possible.least();
        task_set choices = order.ready(pending_);
        choices.erase(smaller);
        if (choices.empty()) return;
        const task u = *std::next(choices.begin(), static_cast<std::ptrdiff_t>(random_.modulo(choices.size())));
        const std::size_t density = random_.modulo(8);
        for (const task other : pending_) {
            if (other == u || random_.modulo(8) < density) possible.add(other, smaller);
        }
        task_set block(job_->task_count(), {u});
        for (const task other : possible.block_of(u)) block.insert(other);
        if (steps_done() > 0) check_gains<typename traits::travel>(smaller, u, block, here(), entry());
        check_gains<typename traits::work>(smaller, u, block, j, entry(), exit());
        check_gains<typename traits::entry_work>(smaller, u, block, j, entry());
        check_gains<typename traits::exit_work>(smaller, u, block, j, exit());
    }

    template <class Function, class... Args>
    void check_gains(const task_set& smaller, task u, const task_set& block, const Args&... args) {
        if constexpr (Function::pending) {
            std::array<real, 4> values{};
            for (std::size_t k = 0; k < values.size(); ++k) {
                task_set tasks = k < 2 ? pending_ : smaller;
                if (k % 2 == 1) tasks.erase(block);
                values[k] = call<Function>(args..., tasks);
            }
            const auto forbidding = std::ranges::count(values, number_kind::plus_infinity, kind);
            const real to_larger = values[0] - values[1];
            const real to_smaller = values[2] - values[3];
            if (forbidding > 0) {
                if (forbidding < 4)
                    report(law::submodular, Function::hook_name, " is forbidden for some pending sets only");
            } else if (to_larger > to_smaller &&
                       differ(to_larger, to_smaller, std::abs(values[0]) + std::abs(values[2]))) {
                report(law::submodular, "task ", u, block.size() > 1 ? " with its group" : "", " adds ", to_larger,
                       " to ", Function::hook_name, ", but only ", to_smaller, " with fewer tasks pending");
            }
        }
    }

    void check_capabilities() {
        const task j = route_.visits.back().task;
        const task_set own(job_->task_count(), {j});
        check_terms<typename traits::travel, typename traits::travel_term>({}, here(), entry());
        check_terms<typename traits::work, typename traits::work_term>(own, j, entry(), exit());
        check_terms<typename traits::entry_work, typename traits::entry_work_term>(own, j, entry());
        check_terms<typename traits::exit_work, typename traits::exit_work_term>(own, j, exit());
        check_relaxation();
        check_least_travel();
        if constexpr (traits::submodular) check_submodular();
        if constexpr (promises_separable<Model> && !traits::split && traits::work::present) check_separable_promise();
        if constexpr (traits::split && traits::work::present) {
            const real size = std::abs(call<typename traits::entry_work>(j, entry(), pending_));
            if (const real whole = work(), sum = parts(); differ(whole, sum, size)) {
                report(law::separable, "work gives ", whole, ", but entry_work + exit_work gives ", sum);
            }
        }
    }

    template <class Function, class Term, class... Args>
    void check_terms(task_set_view base, const Args&... args) {
        if constexpr (Term::present || (Function::pending && promises_additive<Model>)) {
            const real alone = call<Function>(args..., base);
            const auto term_of = [&](task u) -> real {
                if constexpr (Term::present) return call<Term>(args..., u);
                task_set tasks(job_->task_count(), {u});
                tasks.insert(base);
                return kind(alone) == number_kind::ordinary ? call<Function>(args..., tasks) - alone : 0;
            };
            const char* const terms = Term::present ? Term::hook_name : "what each task adds alone";
            real sum = alone;
            real size = std::abs(sum);
            for (const task u : pending_) {
                if (base.contains(u)) continue;
                const real term = term_of(u);
                if (kind(term) == number_kind::plus_infinity)
                    report(Term::present ? law::numeric : law::additive, terms, " is forbidden for pending task ", u);
                sum += term;
                size += std::abs(term) + (Term::present ? 0 : std::abs(alone));
            }
            if (const real whole = call<Function>(args..., pending_); differ(whole, sum, size)) {
                report(law::additive, Function::hook_name, " gives ", whole, ", but its base and ", terms,
                       " add up to ", sum);
            }
        }
    }

    void check_bound(real rest) {
        if constexpr (traits::lower_bound::present) {
            const real bound = as_real(traits::lower_bound::call(*model_, here(), pending_));
            if (kind(bound) == number_kind::not_a_number) report(law::numeric, "lower_bound gives NaN");
            require_repeat("lower_bound", bound, as_real(traits::lower_bound::call(*model_, here(), pending_)));
            if (bound > rest && differ(bound, rest, 0)) {
                report(law::lower_bound, "lower_bound gives ", bound, ", but one completion costs ", rest);
            }
        }
    }

    template <class Member, class... Args>
    real call(const Args&... args) {
        const real value = as_real(Member::call(*model_, args...));
        if (kind(value) >= number_kind::minus_infinity) report(law::numeric, Member::hook_name, " gives ", value);
        if (traits::nonnegative && value < 0) report(law::nonnegative, Member::hook_name, " gives ", value);
        require_repeat(Member::hook_name, value, as_real(Member::call(*model_, args...)));
        return value;
    }

    [[nodiscard]] static number_kind kind(real value) noexcept { return kind_of(value); }

    template <class Raw>
    real as_real(Raw raw) noexcept {
        if constexpr (std::floating_point<Raw>) {
            tolerance_ = std::max(tolerance_, std::same_as<Raw, float> ? 1e-4L : 1e-9L);
            return kind_of(raw) == number_kind::plus_infinity ? infinite<real> : static_cast<real>(raw);
        } else {
            return raw == forbidden<Raw> ? infinite<real> : static_cast<real>(raw);
        }
    }

    /// Returns whether a and b differ by more than rounding. `size` is the magnitude of what was added to get b.
    [[nodiscard]] bool differ(real a, real b, real size) const noexcept {
        if (kind(a) != number_kind::ordinary || kind(b) != number_kind::ordinary) return kind(a) != kind(b);
        return std::abs(a - b) > tolerance_ * (std::abs(a) + size);
    }

    void require_repeat(const char* name, real first, real second) {
        if (first < second || second < first) report(law::repeatable, name, " gives ", first, " and then ", second);
    }

    template <class... Parts>
    void report(law which, const Parts&... parts) {
        if (std::any_of(broken_.begin(), broken_.end(), [&](const auto& known) { return known.law == which; })) return;
        std::ostringstream text;
        text.precision(12);
        (text << ... << parts);
        if (steps_done() == 0) {
            text << " (from start " << route_.start;
        } else {
            const visit& last = route_.visits[steps_done() - 1];
            text << " (from point " << last.exit << " of task " << last.task;
        }
        if (at_step_) {
            const visit& step = route_.visits.back();
            text << " to task " << step.task << ", entry " << step.entry << ", exit " << step.exit;
        }
        text << ", pending {";
        for (const char* comma = ""; const task u : pending_) text << std::exchange(comma, ", ") << u;
        broken_.push_back({which, text.str() + "})"});
    }

    const problem<Point>* job_;
    const Model* model_;
    std::shared_ptr<const void> relaxed_;  ///< the model's relaxation; untyped, since most models have none
    random_source random_;
    solution route_;
    task_set pending_;
    bool at_step_ = false;  ///< whether the last visit of `route_` is being priced, rather than done
    real tolerance_ = 0;    ///< relative; it stays zero while the model returns only integers
    std::vector<broken_law> broken_;
};

}  // namespace megaroute::detail
