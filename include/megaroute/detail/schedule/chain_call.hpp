#pragma once

#include <cstddef>
#include <cstdint>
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
    using plain_call = typename optional_parts<Cost>::plain_call;

    /// Solves `call` by means of `plain`, with its chains merged. Returns nothing if the job is to be solved as it is.
    /// Requires a static model.
    [[nodiscard]] static std::optional<result<Cost>> solve(const request<Cost>& call, seconds time_limit,
                                                           plain_call plain) {
        const bool may_merge = !call.order.groups().empty() && call.opts.objective == objective::sum &&
                               call.opts.method == method::automatic;
        return may_merge ? solve_merged(call, time_limit, plain) : std::nullopt;
    }

private:
    /// Pricing the chains may take moments, and this share of the time and the work. It keeps the costs of at most
    /// `most_pairs` pairs of points, which the memory limit does not count.
    static constexpr double pricing_share = 0.25;
    static constexpr double most_pairs = 1 << 18;
    /// The work that may go to naming the task at fault in a chain that no route gets past.
    static constexpr std::uint64_t work_to_explain = 100;

    MEGAROUTE_DETAIL_COLD chain_call(const request<Cost>& call, const chains& all)
        : call_(call),
          net_(call.net.with_chains(all)),
          order_(all.merged(call.order)),
          costs_(call.costs, call.net, net_, all, call.rules.ends),
          opts_(call.opts),
          rules_(call.rules) {
        if (!rules_.prices.empty()) rules_.prices.resize(all.size());
        for (task& j : rules_.left_out) j = all.of(j);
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

    [[nodiscard]] MEGAROUTE_DETAIL_COLD static std::optional<result<Cost>> solve_merged(const request<Cost>& call,
                                                                                        seconds time_limit,
                                                                                        plain_call plain) {
        const chains all(call.order, call.rules);
        const double effort = pricing_effort(call.net, all);
        const std::optional<std::uint64_t> work = call.opts.work_limit;
        if (all.size() == call.net.tasks() || effort > instant ||
            (work && effort > pricing_share * effort::millisecond * static_cast<double>(*work)))
            return std::nullopt;
        chain_call merged(call, all);
        bool exact = false;
        team().attempt([&] { exact = merged.prepare(pricing_share * time_limit); });
        if (!exact) return std::nullopt;
        const auto spent = static_cast<std::uint64_t>(effort / effort::millisecond);
        if (work) merged.opts_.work_limit = *work - spent;
        result<Cost> found = plain(
            {merged.net_, merged.order_, merged.costs_, merged.opts_, call.began, merged.rules_, merged.numbers_});
        found.statistics.work += spent;
        if (found.has_solution()) {
            static_cast<priced_solution<Cost>&>(found) =
                call.costs.evaluate(merged.costs_.unfolded(found.solution()), objective::sum, nullptr);
        }
        if (found.blocked_task) explain_again(call, plain, found);
        return found;
    }

    /// A dead end of the merged job names a chain by its first task, though any of its tasks may be at fault. This
    /// takes the explanation from a short solve of the job as it is, or drops it if that finds none.
    MEGAROUTE_DETAIL_COLD static void explain_again(const request<Cost>& call, plain_call plain, result<Cost>& found) {
        const options brief{.time_limit = call.opts.time_limit,
                            .memory_limit = call.opts.memory_limit,
                            .work_limit = work_to_explain,
                            .threads = call.opts.threads,
                            .stop = call.opts.stop};
        const result<Cost> again =
            plain({call.net, call.order, call.costs, brief, call.began, call.rules, call.task_numbers});
        found.blocked_task = again.blocked_task;
        found.explanation = again.status == status::infeasible ? again.explanation : "";
    }

    /// Returns the effort of pricing the chains, or infinity if they have too many pairs of points.
    [[nodiscard]] static double pricing_effort(const network& net, const chains& all) noexcept {
        const auto points = [&](task j) { return static_cast<double>(net.first_point(j + 1) - net.first_point(j)); };
        double pairs = 0;
        double effort = 0;
        for (task c = 0; c < all.size(); ++c) {
            for (std::size_t k = 0; k < all[c].size() && all[c].size() > 1; ++k) {
                const double own = points(all[c][k]) * (points(all[c][k]) + (k > 0 ? points(all[c][k - 1]) : 0));
                pairs += own;
                effort += own * (effort::static_call + points(all[c].front()));
            }
        }
        return pairs > most_pairs ? infinite<double> : effort;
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
