#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/step_tables.hpp>
#include <megaroute/detail/improve/annealing.hpp>
#include <megaroute/detail/improve/best_route.hpp>
#include <megaroute/detail/improve/float_lines.hpp>
#include <megaroute/detail/improve/tour_search.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Rounds of local search from the incumbent, one chain per thread of every rank.
///
/// Only the first two chains feed the incumbent, so that the course of a solve does not depend on how many threads
/// there are. What the others find waits in spare() for a run that a limit cuts short.
template <class Cost>
class local_search {
public:
    static constexpr std::size_t main_chains = 2;

    local_search(const priced_job<Cost>& job, const step_tables<Cost>& tables, team& ranks,
                 std::span<const node_id> starts, word seed)
        : job_(job), tables_(tables), ranks_(ranks), starts_(starts), seed_(seed) {}

    [[nodiscard]] const std::optional<solution>& spare() const noexcept { return spare_; }

    /// Whether the model allows the search for static sums, which is much the stronger.
    [[nodiscard]] bool is_specialised() const noexcept { return tours_.has_value(); }

    /// Spends about `work`, or less when time is short. Without an incumbent it tries to repair an infeasible route.
    void run(best_route<Cost>& best, double work) {
        job_.control.enter("search");
        const double reserve = 1.1 * main_chains * best.realise_seconds();
        if (ranks_.any(job_.control.time_left() < reserve)) throw interrupted{stop_reason::time_limit};
        prepare();
        const node_route from = job_.net.route_of(best.exists() ? best.plan() : first_plan(job_, starts_.front()));
        const bool repeatable = is_finite(job_.control.work_left());
        work = std::min(work, job_.control.work_left());
        work = ranks_.least(std::min(work, std::max(1e6, 0.97 * pace_ * (job_.control.time_left() - reserve))));

        // A run that is too short to freeze again must not melt the route.
        const auto tasks = static_cast<double>(job_.net.tasks());
        const double hottest = std::clamp(std::log10(work / ((tours_ ? 500 : 3000) * tasks * tasks)) / 1.5, 0.0, 1.0);

        // Chain c runs on rank c % ranks.
        const std::size_t turns =
            std::max(repeatable ? 1 : worker_count(), (main_chains + ranks_.size() - 1) / ranks_.size());
        std::vector<node_route> found(turns);
        const double began = job_.control.elapsed();
        parallel_for(turns, [&](std::size_t turn, std::size_t) {
            const std::size_t chain = turn * ranks_.size() + ranks_.rank();
            if (repeatable && chain >= main_chains) return;
            const double heat = hottest * (chain % 2 == 0 ? 0.6 : 1);
            found[turn] = improve(from, {mix(seed_) + (round_ << 24) + chain, work / main_chains, heat, reserve});
        });
        pace_ = work / std::max(1e-6, job_.control.elapsed() - began);
        ++round_;
        job_.control.spend(work);

        for (std::size_t chain = 0; chain < main_chains; ++chain) {
            node_route route = chain % ranks_.size() == ranks_.rank() ? found[chain / ranks_.size()] : node_route();
            ranks_.broadcast(route, chain % ranks_.size());
            if (route != from || !best.exists()) best.offer(best.realise(route));
        }
        for (std::size_t turn = 0; turn < turns; ++turn) {
            if (turn * ranks_.size() + ranks_.rank() < main_chains || found[turn].empty() || found[turn] == from)
                continue;
            const auto priced = job_.costs.evaluate(best.realise(found[turn]), job_.goal);
            if (priced.feasible() && priced.value < spare_value_)
                std::tie(spare_, spare_value_) = std::pair(priced.solution(), priced.value);
        }
    }

private:
    void prepare() {
        if (tours_ || around_) return;
        const auto nodes = static_cast<double>(job_.net.nodes());
        if (job_.goal == objective::sum && job_.offers.is_static && tables_.matrix() != nullptr) {
            job_.control.require(30 * nodes * nodes);
            if (ranks_.fits([&] { tours_.emplace(job_, *tables_.matrix()); }))
                return job_.control.spend(30 * nodes * nodes);
            tours_.reset();
        }
        if (job_.goal == objective::sum && job_.offers.additive && !job_.offers.is_static) {
            lines_.emplace(job_.control.memory, job_.net.nodes(),
                           job_.control.memory.limit() / (tables_.rough_table() || tables_.tabulated() ? 6 : 2));
        }
        job_.control.require(neighbourhood::work_needed(job_));
        around_.emplace(job_);
        job_.control.spend(neighbourhood::work_needed(job_));
    }

    node_route improve(const node_route& from, const chain_plan& plan) {
        if (tours_) return tour_search(*tours_, job_.control, starts_, plan).improve(from);
        if (lines_) {
            float_lines<Cost> lines(job_, tables_.rough(), *lines_);
            const auto find = [&](node_id x, node_id y) { return lines.find(x, y); };
            const typename priced_route<Cost>::line_source source(find);
            return anneal(from, plan, tables_.direct(), &source);
        }
        return anneal(from, plan, tables_.steps(), nullptr);
    }

    node_route anneal(const node_route& from, const chain_plan& plan, const step_costs<Cost>& steps,
                      const typename priced_route<Cost>::line_source* lines) {
        priced_route<Cost> route(job_, steps, lines, from);
        return annealing<Cost>(job_, *around_, starts_, plan, route).run();
    }

    const priced_job<Cost>& job_;
    const step_tables<Cost>& tables_;
    team& ranks_;
    std::span<const node_id> starts_;
    word seed_;
    word round_ = 0;
    double pace_ = 1e12;  ///< work per second, as last measured
    std::optional<tour_tables> tours_;
    std::optional<neighbourhood> around_;
    std::optional<arc_cache<float>> lines_;
    std::optional<solution> spare_;
    Cost spare_value_ = infinite<Cost>;
};

}  // namespace megaroute::detail
