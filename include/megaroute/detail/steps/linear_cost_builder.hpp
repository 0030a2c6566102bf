#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/job/doors.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/detail/steps/door_table.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Builds the linear costs of the steps of an additive model. A linear cost is the cost of one (exit, entry) choice:
/// term_width() terms, one per task, and then a base. The terms of tasks that are always pending in the step are folded
/// into the base, and tasks that are never pending get zero. Each worker has its own builder.
template <class Cost>
class linear_cost_builder {
public:
    linear_cost_builder(const priced_job<Cost>& job, const door_table<Cost>& doors)
        : job_(job), table_(doors), width_(term_width(job.net)), terms_(width_) {}

    [[nodiscard]] std::size_t width() const noexcept { return width_; }
    /// Returns the length of a linear cost with the padding after its base, which lets several lie side by side.
    [[nodiscard]] std::size_t linear_cost_size() const noexcept { return width_ + simd::padding<Cost>; }

    /// Selects the step from x to y for the calls that follow. Requires that the precedence pairs let y follow x.
    void select(node_id x, node_id y) {
        MEGAROUTE_DETAIL_ASSERT(pairs_allow(job_.order, job_.net.task_of(x), job_.net.task_of(y)));
        const network& net = job_.net;
        const task i = net.task_of(x);
        const task j = net.task_of(y);
        x_ = x;
        y_ = y;
        exits_ = net.exits(x).size();
        const std::size_t doors = exits_ + net.entries(y).size();
        doors_.resize(std::max(doors_.size(), doors * linear_cost_size()));
        known_.assign(doors, false);
        if (tasks_ == std::pair(i, j)) return;
        tasks_ = {i, j};

        const step_sets sets(job_.order, i, j);
        const task_set possible = sets.most();
        const task_set certain = sets.least();
        list(possible, possible_);
        certain_.assign(width_, 0);
        undecided_.assign(width_, 0);
        for (const auto u : possible_) (certain.contains(u) ? certain_ : undecided_)[u] = simd::member_mark<Cost>;
    }

    /// Writes the linear cost of a pair of doors, given as indices into the exits of x and the entries of y. Returns
    /// false if that pair is forbidden.
    bool build(std::size_t exit, std::size_t entry, Cost* MEGAROUTE_DETAIL_RESTRICT linear) {
        const point_id from = job_.net.exits(x_)[exit];
        const point_id to = job_.net.entries(y_)[entry];
        const Cost* MEGAROUTE_DETAIL_RESTRICT const leaving = door(exit);
        const Cost* MEGAROUTE_DETAIL_RESTRICT const arriving = door(exits_ + entry);
        linear[width_] = add(leaving[width_], add(job_.costs.leg(from, to, {}), arriving[width_]));
        if (!is_finite(linear[width_])) return false;
        std::fill_n(linear, width_, Cost{0});
        job_.costs.travel_terms(from, to, possible_, linear);
        const simd::linear_parts<Cost> parts{leaving, arriving, undecided_.data(), certain_.data(), width_};
        const Cost open = simd::call<simd::finish_linear_cost>(&parts, linear, &digest_);
        check_term_range(linear, job_.net, linear[width_]);
        middle_ = to_real(linear[width_]) + static_cast<double>(open) / 2;
        return true;
    }

    /// The midpoint() of the last linear cost that was built.
    [[nodiscard]] double middle() const noexcept { return middle_; }
    [[nodiscard]] const simd::cost_digest& digest() const noexcept { return digest_; }

    /// Returns an estimate of how many terms typical_doors() computes.
    [[nodiscard]] static double terms_to_choose(std::size_t tasks, std::size_t pairs) noexcept {
        return pairs == 1 ? 0
                          : static_cast<double>(tasks + std::min(pairs, few_door_pairs) * std::min(tasks, 2 * sampled));
    }

    /// Returns a pair of doors that is cheap when half of the tasks are pending. To save time, travel is judged by its
    /// largest terms and by an even sample of the others, which is scaled up to stand for them all.
    [[nodiscard]] door_choice typical_doors() {
        const auto exits = job_.net.exits(x_);
        const auto entries = job_.net.entries(y_);
        if (exits.size() * entries.size() == 1) return {};
        sample_ = possible_;
        const std::size_t rest = sample_.size() - std::min(sample_.size(), sampled);
        double weight = 1;
        if (rest > sampled) {
            job_.costs.travel_terms(exits.front(), entries.front(), possible_, terms_.data());
            ranks_.clear();
            for (const auto u : sample_) ranks_.push_back(ranked(-std::abs(static_cast<double>(terms_[u])), u));
            select_least(ranks_, sampled);
            for (std::size_t k = 0; k < sample_.size(); ++k) sample_[k] = index_of(ranks_[k]);
            const auto sum_of_rest = [&] {
                double sum = 0;
                for (std::size_t k = sampled; k < sample_.size(); ++k)
                    sum += std::abs(static_cast<double>(terms_[sample_[k]]));
                return sum;
            };
            const double all = sum_of_rest();
            for (std::size_t k = 0; k < sampled; ++k) sample_[sampled + k] = sample_[sampled + k * rest / sampled];
            sample_.resize(2 * sampled);
            weight = sum_of_rest() > 0 ? all / sum_of_rest() : 1;
        }
        const task j = job_.net.task_of(y_);
        return choose_doors(exits.size(), entries.size(), [&](std::size_t exit, std::size_t entry) {
            double cost = table_.typical(x_, exit) + table_.typical(y_, job_.net.exits(y_).size() + entry) +
                          to_real(job_.costs.leg(exits[exit], entries[entry], {}));
            if (!is_finite(cost)) return infinite<double>;
            job_.costs.travel_terms(exits[exit], entries[entry], sample_, terms_.data());
            for (std::size_t k = 0; k < sample_.size(); ++k) {
                cost += static_cast<double>(terms_[sample_[k]]) * (sample_[k] == j ? 1
                                                                   : k < sampled   ? 0.5
                                                                                   : weight / 2);
            }
            return cost;
        });
    }

private:
    static constexpr std::size_t sampled = 8;

    static void list(const task_set& tasks, std::vector<std::uint32_t>& out) {
        out.clear();
        for (const task u : tasks) out.push_back(static_cast<std::uint32_t>(u));
    }

    /// Returns the linear cost of door k of the selected step, counting the exits of x first and then the entries of y.
    const Cost* door(std::size_t k) {
        Cost* const linear = doors_.data() + k * linear_cost_size();
        if (known_[k]) return linear;
        known_[k] = true;
        k < exits_ ? table_.read(x_, k, linear) : table_.read(y_, job_.net.exits(y_).size() + k - exits_, linear);
        return linear;
    }

    const priced_job<Cost>& job_;
    const door_table<Cost>& table_;
    std::size_t width_;
    double middle_ = 0;
    simd::cost_digest digest_{};
    node_id x_ = 0;
    node_id y_ = 0;
    std::size_t exits_ = 0;
    std::pair<task, task> tasks_{0, 0};    ///< the tasks of the step that the next three members describe
    std::vector<std::uint32_t> possible_;  ///< the tasks that may be pending
    std::vector<Cost> certain_;            ///< by task: member_mark if it is always pending
    std::vector<Cost> undecided_;          ///< by task: member_mark if it may be pending, but need not be
    std::vector<std::uint32_t> sample_;
    std::vector<word> ranks_;
    std::vector<Cost> terms_;
    std::vector<Cost> doors_;
    std::vector<bool> known_;
};

}  // namespace megaroute::detail
