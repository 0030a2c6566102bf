#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <string>
#include <vector>

namespace megaroute::detail {

/// The laws that no sample contradicted. That is evidence and never a proof, so it only chooses guides and gives
/// advice.
struct apparent_laws {
    bool additive = true;
    bool submodular = true;
    bool separable = true;
};

/// Tests the laws on random steps that a route could take. For any two pending sets A and B, an additive function has
/// f(A) + f(B) = f(A or B) + f(A and B), and a submodular one has >=. Sets of all densities are drawn, so that both
/// rare pairs and the effects of size show.
template <class Cost>
class law_probe {
public:
    law_probe(const cost_source<Cost>& costs, const network& net, const precedence_graph& order, word seed)
        : costs_(costs), net_(net), order_(order), random_(seed) {}

    /// Tests the laws on one random step. Requires that the job has a task.
    MEGAROUTE_DETAIL_COLD void sample() {
        MEGAROUTE_DETAIL_ASSERT(net_.tasks() > 0);
        const task j = random_.below(net_.tasks());
        const task i = random_.below(net_.tasks());
        const bool from_task = can_follow(order_, i, j);
        const step_sets possible(order_, from_task ? i : step_sets::anywhere, j);
        // The sets are A, B, their union and their intersection.
        std::array<task_set, 4> sets{draw(possible), draw(possible)};
        sets[2] = sets[3] = sets[0];
        sets[2].insert(sets[1]);
        for (const task u : sets[0]) {
            if (!sets[1].contains(u)) sets[3].erase(u);
        }

        const node_id y = any_node(j);
        const point_id entry = any_of(net_.entries(y));
        const point_id exit = any_of(net_.exits(y));
        const capabilities& offers = costs_.offers;
        if (from_task && !offers.static_travel) {
            const point_id from = any_of(net_.exits(any_node(i)));
            compare(sets, [&](task_set_view k) { return costs_.leg(from, entry, k); });
        }
        if (!offers.static_work && offers.promised_separable && net_.merged(y) && !offers.missing_parts) {
            compare(sets, [&](task_set_view k) { return costs_.entry_work(j, entry, k); });
            compare(sets, [&](task_set_view k) { return costs_.exit_work(j, exit, k); });
        } else if (!offers.static_work) {
            compare(sets, [&](task_set_view k) { return costs_.work(j, entry, exit, k); });
        }
        if (offers.has_work && net_.allows_all_pairs(j)) compare_doors(j, entry, exit, sets[0]);
    }

    /// Returns the laws that at least one sample tested and none contradicted.
    [[nodiscard]] apparent_laws laws() const noexcept {
        return {laws_.additive && compared_sets_, laws_.submodular && compared_sets_,
                // A resource sees both doors of a visit, so separable work would gain nothing.
                laws_.separable && compared_doors_ && costs_.resource == nullptr};
    }

private:
    [[nodiscard]] node_id any_node(task j) {
        return net_.first_node(j) + static_cast<node_id>(random_.below(net_.node_count(j)));
    }
    [[nodiscard]] point_id any_of(std::span<const point_id> points) { return points[random_.below(points.size())]; }

    [[nodiscard]] task_set draw(const step_sets& possible) {
        task_set tasks = possible.least();
        const double density = std::pow(random_.unit(), 2);
        for (const task u : possible.most()) {
            if (random_.chance(density)) possible.add(u, tasks);
        }
        return tasks;
    }

    /// For the values {a, b, c, d}, returns the sign of (a + b) - (c + d), or zero if rounding could explain the
    /// difference.
    [[nodiscard]] int sign_of(const std::array<Cost, 4>& values) const noexcept {
        const Cost excess = (values[0] - values[2]) + (values[1] - values[3]);
        double size = 0;
        for (const Cost value : values) size += std::abs(static_cast<double>(value));
        const double epsilon = costs_.notes().epsilon();
        const double noise =
            epsilon == 0
                ? 0
                : std::max(relative_tolerance * size,
                           rounding_error(static_cast<double>(net_.tasks()) + operations_per_call, size, epsilon));
        return static_cast<double>(excess) > noise ? 1 : static_cast<double>(excess) < -noise ? -1 : 0;
    }

    void compare(const std::array<task_set, 4>& sets, auto function) {
        std::array<Cost, 4> values{};
        for (std::size_t k = 0; k < sets.size(); ++k) values[k] = function(sets[k]);
        const auto allowed = std::ranges::count_if(values, is_finite<Cost>);
        if (allowed == 0) return;
        if (allowed < 4) return void(laws_.additive = laws_.submodular = false);
        compared_sets_ = compared_sets_ || (sets[3] != sets[0] && sets[3] != sets[1]);
        const int sign = sign_of(values);
        laws_.additive = laws_.additive && sign == 0;
        laws_.submodular = laws_.submodular && sign >= 0;
    }

    /// Tests separability: exchanging the exits of two (entry, exit) pairs must not change the sum of their work.
    void compare_doors(task j, point_id entry, point_id exit, task_set_view pending) {
        const node_id other = any_node(j);
        const point_id a = any_of(net_.entries(other));
        const point_id b = any_of(net_.exits(other));
        if (a == entry || b == exit) return;
        const std::array values{costs_.work(j, entry, exit, pending), costs_.work(j, a, b, pending),
                                costs_.work(j, entry, b, pending), costs_.work(j, a, exit, pending)};
        const bool straight = is_finite(values[0]) && is_finite(values[1]);
        const bool crossed = is_finite(values[2]) && is_finite(values[3]);
        compared_doors_ = compared_doors_ || straight || crossed;
        laws_.separable = laws_.separable && straight == crossed && (!straight || sign_of(values) == 0);
    }

    const cost_source<Cost>& costs_;
    const network& net_;
    const precedence_graph& order_;
    random_source random_;
    apparent_laws laws_;
    bool compared_sets_ = false;
    bool compared_doors_ = false;
};

/// Returns the laws that the job's model keeps on a few random steps. It finds none if the job is empty, or too large
/// for the transitive closure that sampling needs.
template <class Cost>
[[nodiscard]] apparent_laws sampled_laws(const priced_job<Cost>& job) {
    constexpr std::size_t samples = 48;
    law_probe<Cost> probe(job.costs, job.net, job.order, 0);
    for (std::size_t k = 0; k < samples && job.net.tasks() > 0 && job.net.tasks() <= precedence_graph::closed_at_once;
         ++k) {
        job.control.check();
        probe.sample();
    }
    return probe.laws();
}

/// Advice to the caller, on how to declare each law that the model seems to keep but has not promised. A string is
/// empty if there is no such advice.
struct advised_lines {
    std::string additive;
    std::string submodular;
    std::string separable;

    MEGAROUTE_DETAIL_COLD advised_lines(const capabilities& offers, bool has_relaxation, apparent_laws laws) {
        const auto line = [](const std::string& subject, const std::string& name, const std::string& gain) {
            return subject + " " + name + " in every sample. If that always holds, add `static constexpr bool " + name +
                   " = true;` to the model, or pass megaroute::as_" + name + "(model), for " + gain;
        };
        if (!offers.additive && laws.additive) {
            additive = line("the costs were", "additive", "tables, a lower bound and proofs");
        } else if (!offers.additive && laws.submodular && !offers.submodular && !has_relaxation) {
            submodular = line("the costs were", "submodular", "a lower bound and proofs");
        }
        if (!offers.promised_separable && laws.separable) separable = line("the work was", "separable", "fewer states");
    }

    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<std::string> all() const {
        std::vector<std::string> lines{additive, submodular, separable};
        std::erase(lines, "");
        return lines;
    }
};

}  // namespace megaroute::detail
