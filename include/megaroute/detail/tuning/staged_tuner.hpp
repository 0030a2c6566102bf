#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/tuning/bound_tuner.hpp>
#include <megaroute/detail/tuning/staged_ascent.hpp>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Returns the bands of the cells that a route below `cutoff` may use, as far as the unstaged `bound` can tell. They
/// are sorted by tail.
[[nodiscard]] inline buffer<arc_band> live_bands(const job_outline& job, const arc_shapes& shapes,
                                                 const lagrangian_bound& bound, double cutoff) {
    const double limit = cutoff + bound.margin(cutoff);
    std::vector<std::vector<arc_band>> out(job.net.nodes());
    parallel_for(job.net.nodes(), [&](std::size_t node, std::size_t) {
        job.control.check();
        const auto x = static_cast<node_id>(node);
        for (const auto& arc : bound.arcs(true, 0, x)) {
            const auto& shape = shapes(x, arc.other);
            for (std::size_t stage = shape.sure(); stage <= shape.tasks.size(); ++stage) {
                if (bound.ahead(false, stage)[x] + arc.cost + bound.ahead(true, stage - 1)[arc.other] >= limit)
                    continue;
                const auto first = static_cast<std::uint16_t>((stage - 1) / simd::band * simd::band);
                if (out[x].empty() || out[x].back().head != arc.other || out[x].back().first != first)
                    out[x].push_back({x, arc.other, first});
                out[x].back().live |= lane_bit(stage - 1 - first);
            }
        }
    });
    std::size_t count = 0;
    for (const auto& bands : out) count += bands.size();
    buffer<arc_band> all(job.control.memory, count);
    arc_band* next = all.data();
    for (const auto& bands : out) next = std::ranges::copy(bands, next).out;
    return all;
}

/// Tunes the staged relaxation, from where a bound_tuner has left off. Each pricing also drops the cells that no route
/// below the cutoff can use, so the tuning gets cheaper as the gap closes.
template <class Cost>
class staged_tuner final : public tuner {
public:
    /// Requires that `first` has finished, with mu, and that `bound` is unstaged and has a finite root.
    MEGAROUTE_DETAIL_COLD staged_tuner(const priced_job<Cost>& job, const step_table<Cost>& table, team& ranks,
                                       const bound_tuner<Cost>& first, const lagrangian_bound& bound, double cutoff)
        : tuner(job, ranks),
          priced_job_(job),
          net_(job.net),
          table_(table),
          shapes_(job),
          current_(job, first.best(), first.priced().lambda),
          at_(job),
          priced_(job, live_bands(job, shapes_, bound, cutoff), first.priced(), table.has_many_costs()),
          ascent_(job, ranks) {
        MEGAROUTE_DETAIL_ASSERT(is_finite(bound.root()));
        scale_ = current_.scale;
        best_bound_ = bound.root();
        cutoff_ = cutoff;
        const double least = std::ranges::min(priced_.closing);
        for (node_id x = 0; x < net_.nodes(); ++x) {
            const double closing = priced_.closing[x];
            ascent_.closing[x] = is_finite(closing) ? scaled(closing - least - current_.pi[x]) : core_band::barred;
        }
        for (const node_id start : priced_.starts) ascent_.starts.emplace_back(start, scaled(current_.pi[start]));
        price_cells(true);
    }

    /// Estimates the effort of a tuner that would begin from `bound`. Returns nothing if it would have too many bands.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD static std::optional<tuning_effort> effort_after(const job_outline& job,
                                                                                         const step_table<Cost>& table,
                                                                                         const lagrangian_bound& bound,
                                                                                         double cutoff) {
        const double bands_per_arc = static_cast<double>(staged_grid<float>::stride_for(job.net)) / simd::band;
        double arcs = 0;
        for (node_id x = 0; x < job.net.nodes(); ++x) {
            for (const auto& arc : bound.arcs(true, 0, x)) arcs += bound.root() + arc.cost < cutoff ? 1 : 0;
        }
        if (arcs * bands_per_arc >= most_bands) return std::nullopt;
        const double core = static_cast<double>(job.net.nodes()) * (table.has_many_costs() ? 10 : 6);
        return effort_for(job, table, arcs * bands_per_arc, std::min(arcs, core) * bands_per_arc);
    }
    [[nodiscard]] tuning_effort effort() const noexcept override {
        return effort_for(job_, table_, static_cast<double>(priced_.live_bands()),
                          static_cast<double>(ascent_.core.size()));
    }

    /// Makes the next tuning aim at the states of `sample`, or at the root alone if that is null.
    void aim_at(const state_sample* sample) noexcept { ascent_.sampled.aim_at(sample); }

    [[nodiscard]] float share_before(task j, task u) const noexcept override { return ascent_.share_before(j, u); }

private:
    static constexpr double most_bands = 5e5;
    static constexpr std::size_t steps_per_round = 50;
    /// The first core lacks many of the cells that matter, so it gets few steps, and more cells for each staged node.
    static constexpr std::size_t first_steps = 15;
    static constexpr std::size_t first_cells = 3;
    /// A guess tries one in this many linear costs, and the next guess tries others.
    static constexpr std::uint32_t guess_stride = 6;
    /// Smoothing makes a cell look cheaper by up to this many times the temperature.
    static constexpr double smoothing = 3;
    /// A cell counts as unused if it has no more than this part of the unit of either of its staged nodes.
    static constexpr float least_part = 0.005F;

    [[nodiscard]] static tuning_effort effort_for(const job_outline& job, const step_table<Cost>& table,
                                                  double live_bands, double core_bands) noexcept {
        const auto tasks = static_cast<double>(job.net.tasks());
        const double exact = effort::band_pricing(tasks, table.costs_per_arc());
        const double guess = effort::band_pricing(tasks, 1 + (table.costs_per_arc() - 1) / guess_stride);
        return {effort::staged_step(core_bands, tasks), live_bands * guess, steps_per_round, exact / guess};
    }

    /// A longer tuning ends colder.
    [[nodiscard]] cooling begin(std::size_t steps) override {
        const std::size_t rounds = std::max<std::size_t>(steps / steps_per_round, 1);
        return {.rounds = rounds,
                .hottest = ascent_.core.empty() ? 2.0 : 0.5,
                .coldest = 0.13 / std::sqrt(static_cast<double>(rounds))};
    }

    void step(float temperature) override {
        temperature_ = temperature;
        ascent_.step(current_, temperature);
    }

    /// The bound does not rise steadily, since any pricing may find a cheap arc that the core lacks. So the best of the
    /// last three pricings is kept. Where arcs have many linear costs, all but the last are guesses, and do not count.
    void price(std::size_t done, std::size_t rounds) override {
        price_cells(done < rounds);
        if (guessed_ && priced_.bound >= cutoff_) price_cells(false);
        if (done + 2 >= rounds && !guessed_) keep_if_better();
    }

    [[nodiscard]] std::unique_ptr<lagrangian_bound> finish() override {
        if (guessed_) price_cells(false);
        keep_if_better();
        return std::move(found_);
    }

    void keep_if_better() {
        if (found_ && found_->root() >= priced_.bound) return;
        found_.reset();
        found_ = std::make_unique<lagrangian_bound>(job_, at_, priced_, priced_job_.errors(ranks_), cutoff_);
    }

    /// Prices the live cells, and drops those that no route below the cutoff can use. With `may_guess` it tries only
    /// some of an arc's linear costs, which is enough to renew the core, and then it can drop nothing. It uses the
    /// first rank's multipliers, so that all ranks agree even if their processors round differently.
    void price_cells(bool may_guess) {
        guessed_ = may_guess && table_.has_many_costs();
        const band_pricer::selection tried{guessed_ ? guesses_++ % guess_stride : 0, guessed_ ? guess_stride : 1};
        for (const std::span<float> values : {current_.mu.all(), std::span(current_.lambda),
                                              std::span(current_.sigma[0], current_.sigma.cells().size())}) {
            ranks_.broadcast(values, 0);
        }
        at_.snap(current_);
        priced_.price(table_, shapes_, at_, ranks_, tried, [&](const arc_band& cells) {
            band_pricer::reals contested{};
            for (std::size_t lane = 0; lane < simd::band; ++lane) {
                if (cells.is_live(lane))
                    contested[lane] =
                        sane(current_.scale * (ascent_.winning_cost(cells, lane) + smoothing * temperature_));
            }
            return contested;
        });
        job_.control.spend(effort().per_pricing * (guessed_ ? 1 : effort().other_pricings));
        if (guessed_) return;
        const double magnitude = at_.magnitude() + magnitude_of(at_.lambda);
        priced_.eliminate(cutoff_ + lagrangian_bound::margin_for(cutoff_, priced_job_.errors(ranks_), magnitude));
        best_bound_ = std::max(best_bound_, priced_.bound);
    }

    [[nodiscard]] std::size_t renew_core() override {
        const std::size_t steps = ascent_.core.empty() ? first_steps : steps_per_round;
        std::vector<core_band>& core = ascent_.core;
        std::vector<lane_mask> used(core.size());
        for (std::size_t b = 0; b < core.size(); ++b) used[b] = ascent_.cells_above(b, least_part);
        ranks_.broadcast(std::span(used), 0);
        for (std::size_t b = 0; b < core.size(); ++b) core[b].used = used[b];
        core = core_renewal(job_, priced_, shapes_, core.empty() ? first_cells : 1).renew(std::move(core));
        std::size_t rows = 0;
        for (const core_band& band : core)
            rows += staged_ascent::rows_of_its_own + (ascent_.is_own(band) ? rows_of(band) : 0);
        core_memory_ = {};
        core_memory_ = reservation(job_.control.memory, rows * sizeof(core_band::reals));
        parallel_for(core.size(), [&](std::size_t b, std::size_t) {
            if (ascent_.is_own(core[b])) load_linear_costs(core[b]);
        });
        ascent_.index(table_.has_many_costs());
        return steps;
    }

    /// Returns the size of core_band::rows. Where each arc has one linear cost, all lanes share their terms, so 16
    /// terms fit in a row.
    [[nodiscard]] std::size_t rows_of(const core_band& band) const noexcept {
        const std::size_t open = band.shape->open;
        return open + band.shape->pairs.size() + (priced_.linear.empty() ? open / simd::band + 1 : open);
    }

    /// Shuts walks out of the band's dead cells, and loads the bases and the terms of the others if their linear costs
    /// have changed.
    void load_linear_costs(core_band& band) const {
        job_.control.check();
        const arc_band& cells = band.cells;
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            if (!cells.is_live(lane)) band.base.lane[lane] = core_band::barred;
        }
        if (!band.is_new) return;
        const arc_shapes::shape& shape = *band.shape;
        const staged_costs<Cost> arc(table_.linear_costs(cells.tail, cells.head), shape);
        band.rows.resize(rows_of(band));
        const auto need = current_.rows_of(cells, shape).need;
        const double potentials =
            current_.pi[cells.head] - current_.pi[cells.tail] - current_.first_lambda[net_.task_of(cells.head)];
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            if (!cells.is_live(lane)) continue;
            band.base.lane[lane] = scaled(arc.base(band.linear[lane]) + arc.common() * need.lane[lane] + potentials);
            for (std::size_t r = 0; r < shape.open && !priced_.linear.empty(); ++r)
                band.terms()[r].lane[lane] = scaled(arc.term(band.linear[lane], r));
        }
        for (std::size_t r = 0; r < shape.open && priced_.linear.empty(); ++r)
            band.terms()[r / simd::band].lane[r % simd::band] = scaled(arc.term(0, r));
    }

    const priced_job<Cost>& priced_job_;
    const network& net_;
    const step_table<Cost>& table_;
    arc_shapes shapes_;
    staged_multipliers current_;
    staged_potentials at_;
    staged_arcs priced_;
    staged_ascent ascent_;
    reservation core_memory_;
    std::unique_ptr<lagrangian_bound> found_;  ///< the best of this tuning
    float temperature_ = 0;
    std::uint32_t guesses_ = 0;
    bool guessed_ = false;  ///< whether the last pricing was a guess
};

}  // namespace megaroute::detail
