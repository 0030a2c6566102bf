#pragma once

#include <cstddef>
#include <megaroute/detail/engine.hpp>
#include <megaroute/detail/schedule/admission.hpp>
#include <megaroute/detail/sources/chain_source.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Turns a call for a job with chains into one for a shorter job, in which each chain is one task. That is exact for a
/// sum under a static model, because the best track through a chain then depends on its two ends alone.
template <class Cost>
class chain_call {
public:
    using plain_call = function_ref<result<Cost>(const request<Cost>&)>;

    /// Solves `call` by means of `plain`, with its chains merged if it has any and that is exact.
    [[nodiscard]] static result<Cost> solve(const request<Cost>& call, seconds time_limit, plain_call plain) {
        const bool may_merge = !call.order.groups().empty() && call.costs.offers.is_static() &&
                               call.opts.objective == objective::sum && call.opts.method == method::automatic;
        std::optional<result<Cost>> found = may_merge ? solve_merged(call, time_limit, plain) : std::nullopt;
        return found ? std::move(*found) : plain(call);
    }

private:
    /// Chains are not merged if pricing the tracks through them would take more effort than this.
    static constexpr double most_effort = 5 * instant;

    MEGAROUTE_DETAIL_COLD chain_call(const request<Cost>& call, const chains& all)
        : call_(call),
          net_(call.net.with_chains(all)),
          order_(all.merged(call.order)),
          costs_(call.costs, call.net, net_, all, call.rules.ends),
          opts_(call.opts),
          rules_(call.rules) {
        if (!rules_.prices.empty()) rules_.prices.resize(all.size());
        for (task c = 0; c < all.size(); ++c) {
            const task j = all[c].front();
            numbers_.push_back(call.task_numbers.empty() ? j : call.task_numbers[j]);
            if (!rules_.prices.empty()) rules_.prices[c] = call.rules.prices[j];
            // A bad price is to be reported under the number that the caller knows.
            if (call.rules.is_optional(j)) std::ignore = call.rules.template price<Cost>(j);
        }
        if (opts_.on_solution)
            opts_.on_solution = [this](const solution& route) { call_.opts.on_solution(costs_.unfolded(route)); };
    }

    /// Returns nothing if the job is to be solved as it is.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static std::optional<result<Cost>> solve_merged(const request<Cost>& call,
                                                                                        seconds time_limit,
                                                                                        plain_call plain) {
        const chains all(call.order, call.rules);
        if (all.size() == call.net.tasks() || track_effort(call.net, all) > most_effort) return std::nullopt;
        chain_call merged(call, all);
        // A limit that interrupts the preparation also stops the solve of the job as it is, with a route.
        bool exact = false;
        team().attempt([&] { exact = merged.prepare(time_limit); });
        if (!exact) return std::nullopt;
        result<Cost> found = plain(
            {merged.net_, merged.order_, merged.costs_, merged.opts_, call.began, merged.rules_, merged.numbers_});
        if (found.has_solution()) {
            static_cast<priced_solution<Cost>&>(found) =
                call.costs.evaluate(merged.costs_.unfolded(found.solution()), objective::sum, nullptr);
        }
        return found;
    }

    [[nodiscard]] static double track_effort(const network& net, const chains& all) noexcept {
        const auto points = [&](task j) { return static_cast<double>(net.first_point(j + 1) - net.first_point(j)); };
        double calls = 0;
        for (task c = 0; c < all.size(); ++c) {
            for (std::size_t k = 1; k < all[c].size(); ++k)
                calls += points(all[c].front()) * points(all[c][k]) * (points(all[c][k - 1]) + points(all[c][k]));
        }
        return calls * effort::static_call;
    }

    /// Prices the chains and folds the warm start. Returns false if rounding makes the merged job unfit to stand for
    /// the caller's: when real costs within a chain may cancel, which would hide their rounding error from a proof, or
    /// when the warm start would get dearer.
    [[nodiscard]] bool prepare(seconds time_limit) {
        const options limits{.stop = opts_.stop};
        run_control control(limits, time_limit, 0, call_.began);
        costs_.price_tracks(control);
        if (std::floating_point<Cost> && costs_.notes().deepest_cost() > 0) return false;
        if (!opts_.initial) return true;
        const evaluation<Cost> given = call_.costs.evaluate(*opts_.initial, objective::sum, nullptr);
        require_feasible(given);
        opts_.initial = costs_.folded(given).solution();
        const evaluation<Cost> folded = costs_.evaluate(*opts_.initial, objective::sum, nullptr);
        return folded.feasible() && folded.value <= given.value;
    }

    const request<Cost>& call_;
    network net_;
    precedence_graph order_;
    chain_source<Cost> costs_;
    options opts_;
    end_rules rules_;
    std::vector<task> numbers_;  ///< by chain: the caller's number of its first task
};

}  // namespace megaroute::detail
