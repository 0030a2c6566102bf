#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/band_pricer.hpp>
#include <megaroute/detail/bounds/priced_arcs.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The least reduced cost of every live cell under staged potentials, and the cheapest walks over those cells.
class staged_arcs {
public:
    /// `live` must be sorted by tail, with the bands of each arc side by side. `ends` gives the starts and the closing
    /// costs. `many_costs` says whether an arc may have more than one linear cost.
    MEGAROUTE_DETAIL_COLD staged_arcs(const job_outline& job, buffer<arc_band> live, const priced_arcs& ends,
                                      bool many_costs)
        : bands(std::move(live)),
          cost(job.control.memory, bands.size(), simd::band),
          linear(job.control.memory, many_costs ? bands.size() : 0, simd::band),
          walks{grid<double>(job.control.memory, job.net.tasks() + 1, job.net.nodes()),
                grid<double>(job.control.memory, job.net.tasks() + 1, job.net.nodes())},
          closing(ends.closing),
          starts(ends.starts),
          job_(job),
          index_memory_(job.control.memory, bands.size() * sizeof(std::uint32_t)),
          by_first_(staged_grid<float>::stride_for(job.net) / simd::band) {
        for (std::uint32_t b = 0; b < bands.size(); ++b) by_first_[bands[b].first / simd::band].push_back(b);
    }

    /// Prices every live cell, and then computes `walks` and `bound`. Each rank prices the arcs out of some of the
    /// nodes. band_pricer explains `tried` and `contested`.
    template <class Cost>
    void price(const step_table<Cost>& table, const arc_shapes& shapes, const staged_potentials& at, team& ranks,
               band_pricer::selection tried, function_ref<band_pricer::reals(const arc_band&)> contested) {
        std::vector<band_pricer> pricers(worker_count(), band_pricer(at));
        parallel_for(job_.net.nodes(), [&](std::size_t x, std::size_t worker) {
            const auto out = std::ranges::equal_range(bands, x, {}, &arc_band::tail);
            const bool own = x % ranks.size() == ranks.rank();
            const arc_band* selected = nullptr;
            for (const arc_band& cells : out) {
                const auto b = static_cast<std::size_t>(&cells - bands.data());
                std::uint32_t* const cheapest = linear.empty() ? nullptr : linear[b];
                std::fill_n(cost[b], simd::band, 0.0);
                if (cheapest != nullptr && !own) std::fill_n(cheapest, simd::band, 0);
                if (cells.live == 0 || !own) continue;
                job_.control.check();
                if (selected == nullptr || selected->head != cells.head) {
                    const auto& shape = shapes(cells.tail, cells.head);
                    const std::size_t lanes = cheapest != nullptr ? bands_of_arc(b) * simd::band : 0;
                    pricers[worker].select(staged_costs<Cost>(table.linear_costs(cells.tail, cells.head), shape), shape,
                                           tried, {cheapest, lanes});
                    selected = &cells;
                }
                cheapest != nullptr ? pricers[worker].price(cells, cost[b], cheapest, contested(cells))
                                    : pricers[worker].price(cells, cost[b]);
            }
        });
        // Each rank has left zeros in the cells of the others, so a sum merges their results.
        ranks.add_up(std::span(cost.cells().data(), cost.cells().size()));
        ranks.add_up(std::span(linear.cells().data(), linear.cells().size()));
        parallel_for(2, [&](std::size_t forward, std::size_t) { walk(at, forward != 0); });
        bound = infinite<double>;
        for (const node_id start : starts)
            bound = std::min(bound, walks[0][job_.net.tasks()][start] + walks[1][job_.net.tasks()][start]);
    }

    /// Drops for good the cells that no walk below `limit` uses.
    void eliminate(double limit) {
        for (auto& listed : by_first_) {
            job_.control.check();
            std::erase_if(listed, [&](std::uint32_t b) {
                for (std::size_t lane = 0; lane < simd::band; ++lane) {
                    if (bands[b].is_live(lane) && through(b, lane) >= limit) bands[b].live ^= lane_bit(lane);
                }
                return bands[b].live == 0;
            });
        }
    }

    /// Returns the cost of the cheapest whole walk through the live cell in this lane of band b.
    [[nodiscard]] double through(std::size_t b, std::size_t lane) const noexcept {
        const std::size_t after = bands[b].first + lane;
        return walks[0][after + 1][bands[b].tail] + cost[b][lane] + walks[1][after][bands[b].head];
    }

    /// Calls visit(band, lane) for the live cells whose tails are at `stage`.
    template <class Visit>
    void for_each_cell(std::size_t stage, Visit&& visit) const {
        const std::size_t lane = (stage - 1) % simd::band;
        for (const auto b : by_first_[(stage - 1) / simd::band]) {
            if (bands[b].is_live(lane)) visit(b, lane);
        }
    }

    [[nodiscard]] std::size_t live_bands() const noexcept {
        std::size_t count = 0;
        for (const auto& listed : by_first_) count += listed.size();
        return count;
    }

    buffer<arc_band> bands;
    grid<double> cost;           ///< by band and lane
    grid<std::uint32_t> linear;  ///< which linear cost gives `cost`; empty if arcs have only one
    /// The cheapest walks, by stage and node. walks[0] come from a start, and include the potential of the full set.
    /// walks[1] lead to the end.
    std::array<grid<double>, 2> walks;
    std::vector<double> closing;  ///< by node: the cost of the last step, not reduced
    std::vector<node_id> starts;
    double bound = 0;  ///< a lower bound on every route over live cells, up to rounding

private:
    /// Returns the number of bands from b on that belong to the same arc.
    [[nodiscard]] std::size_t bands_of_arc(std::size_t b) const noexcept {
        std::size_t end = b;
        while (end < bands.size() && bands[end].tail == bands[b].tail && bands[end].head == bands[b].head) ++end;
        return end - b;
    }

    void walk(const staged_potentials& at, bool forward) {
        const std::size_t tasks = job_.net.tasks();
        const grid<double>& best = walks[forward];
        std::ranges::fill(best.cells(), infinite<double>);
        for (node_id x = 0; x < job_.net.nodes() && forward; ++x) best[0][x] = closing[x] - at.pi[x];
        for (const node_id start : forward ? std::span<node_id>() : starts)
            best[tasks][start] = at.all_tasks + at.pi[start];
        for (std::size_t steps = 0; steps < tasks; ++steps) {
            job_.control.check();
            const std::size_t stage = forward ? steps + 1 : tasks - steps;
            const double* const known = best[forward ? stage - 1 : stage];
            double* const next = best[forward ? stage : stage - 1];
            for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                double& least = next[forward ? bands[b].tail : bands[b].head];
                least = std::min(least, cost[b][lane] + known[forward ? bands[b].head : bands[b].tail]);
            });
        }
    }

    const job_outline& job_;
    reservation index_memory_;
    std::vector<std::vector<std::uint32_t>> by_first_;  ///< the live bands, by their first stage
};

}  // namespace megaroute::detail
