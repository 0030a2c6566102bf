#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/detail/bounds/stages.hpp>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Finds a lower bound on the reduced cost of each cell of a band, over all linear costs of its arc and all feasible
/// pending sets of the cell's size. Each worker needs an object of its own.
///
/// For one linear cost, simd::even_out moves weight along the precedence pairs, simd::find_level finds a level that
/// separates the lightest tasks from the others, and simd::least_choice turns that level into a bound.
///
/// Bases and terms are rounded down to the unit of the potentials, and from there on the arithmetic is exact. It cannot
/// overflow 32 bits. With M for `at.most`, a term is cut off at 4 M, so a weight with its term is within 7 M. Evening
/// out never raises the sum of the squares, and each linear cost begins from the flow of the first, so the magnitudes
/// of N weights add up to under 15 N M. A level is cut off at 7 M and counts 2 N times, and a base is cut off at 8 N M.
/// So no sum reaches 40 N M.
class band_pricer {
public:
    using whole = simd::by_stage<std::int32_t>;
    using reals = std::array<double, simd::band>;

    explicit band_pricer(const staged_potentials& at) : at_(at) {}

    /// Which of an arc's linear costs a pricing tries, besides those that were the cheapest in the last one: every
    /// `stride`-th from `first` on. Unless it tries all, the costs that it finds are guesses, and may be too high.
    struct selection {
        std::uint32_t first = 0;
        std::uint32_t stride = 1;
    };

    /// Loads the arc whose bands the next calls of price() are for. `cheapest` is as for price(), for all those bands.
    template <class Cost>
    void select(const staged_costs<Cost>& arc, const arc_shapes::shape& shape, selection tried,
                std::span<const std::uint32_t> cheapest) {
        shape_ = &shape;
        selection_ = tried;
        common_ = arc.common();
        least_base_ = infinite<double>;
        loaded_.clear();
        tried_.assign(arc.count(), 0);
        const auto list = [&](std::uint32_t p) {
            if (std::exchange(tried_[p], 1) != 0) return;
            loaded_.emplace_back(p, arc.base(p));
            least_base_ = std::min(least_base_, loaded_.back().second);
        };
        for (std::uint32_t p = tried.first; p < arc.count(); p += tried.stride) list(p);
        for (const std::uint32_t p : cheapest) list(p);
        const auto units = [per_unit = 1 / at_.unit](double value, double most) {
            return static_cast<std::int32_t>(std::min(value * per_unit, most));
        };
        bases_.resize(arc.count());
        terms_.resize(std::max(terms_.size(), arc.count() * shape.open));
        const double largest_term = 4.0 * at_.most;
        for (const auto& [p, base] : loaded_) {
            bases_[p] = units(base - least_base_, largest_base());
            std::int32_t* const row = terms_.data() + p * shape.open;
            for (std::size_t r = 0; r < shape.open; ++r) row[r] = units(arc.term(p, r), largest_term);
        }
        for (auto* const rows : {&shifted_, &weights_}) rows->resize(std::max(rows->size(), shape.open));
        for (auto* const rows : {&first_moved_, &moved_}) rows->resize(std::max(rows->size(), shape.pairs.size()));
        zeros_.resize(std::max(zeros_.size(), shape.open));
    }

    /// Writes the costs of a band of an arc with one linear cost.
    void price(const arc_band& cells, double* costs) {
        first_cost(cells, 0);
        write(cells, costs);
    }

    /// Writes the costs of a band of an arc with several linear costs. `cheapest` holds the index of each cell's best
    /// linear cost: those of the last pricing are tried first, and the new ones are written back. A cell that costs
    /// more than `contested` is of little use to any walk, so to save time its bound may fall short by half of the
    /// excess.
    /// The costs are bounds only if the `selection` has all linear costs.
    void price(const arc_band& cells, double* costs, std::uint32_t* cheapest, const reals& contested) {
        const std::uint32_t first = cheapest[simd::band / 2];
        first_cost(cells, first);
        best_ = trial_.found;
        best_linear_.fill(first);
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            const double most = 2 * largest_base();
            contested_[lane] = std::clamp((contested[lane] - offsets_[lane]) / at_.unit, -most, most);
            set_doubt(cells, lane);
        }
        // The flow and the level of the first linear cost give a valid bound for the others too, which rules most of
        // them out.
        simd::call<simd::add_terms>(weights_.data(), terms(first), -1, rows_.open, shifted_.data());
        tried_.assign(bases_.size(), 0);
        tried_[first] = 1;
        for (const auto p : std::span(cheapest, simd::band)) try_linear_cost(cells, p);
        for (std::uint32_t p = selection_.first; p < bases_.size(); p += selection_.stride) try_linear_cost(cells, p);
        std::ranges::copy(best_linear_, cheapest);
        write(cells, costs);
    }

private:
    // More passes make a tighter bound; any number gives a valid one.
    static constexpr int first_passes = 12;
    static constexpr int passes_per_try = 2;
    static constexpr int tries = 3;
    static constexpr int level_passes = 9;

    [[nodiscard]] double largest_base() const noexcept { return 8.0 * at_.most * static_cast<double>(at_.net.tasks()); }
    [[nodiscard]] const std::int32_t* terms(std::size_t p) const noexcept { return terms_.data() + p * rows_.open; }

    /// Loads the weights of a band, and bounds linear cost p with a flow and a level that are found from scratch.
    void first_cost(const arc_band& cells, std::uint32_t p) {
        rows_ = at_.rows_of(cells, *shape_);
        whole fixed;
        simd::call<simd::band_weights>(&rows_, weights_.data(), &fixed);
        const double potentials = at_.pi[cells.head] - at_.pi[cells.tail] - at_.lambda[at_.net.task_of(cells.head)];
        for (std::size_t lane = 0; lane < simd::band; ++lane)
            offsets_[lane] = least_base_ + common_ * rows_.need.lane[lane] + at_.unit * fixed.lane[lane] + potentials;
        simd::call<simd::add_terms>(weights_.data(), terms(p), 1, rows_.open, weights_.data());
        std::fill_n(first_moved_.begin(), rows_.pair_count, whole{});
        simd::call<simd::even_out>(&rows_, weights_.data(), first_moved_.data(), first_passes);
        first_level_ = {};
        find_level(first_level_);
        std::ignore = in_doubt(p, first_level_);
        trial_.accepted = trial_.found;
    }

    /// Bounds linear cost p, unless that has been done. It tightens the bound only for as long as p may be the cheapest
    /// in some cell.
    void try_linear_cost(const arc_band& cells, std::uint32_t p) {
        if (std::exchange(tried_[p], 1) != 0 ||
            !simd::call<simd::least_choice>(&rows_, shifted_.data(), terms(p), bases_[p], &first_level_, &trial_))
            return;
        simd::call<simd::add_terms>(shifted_.data(), terms(p), 1, rows_.open, weights_.data());
        std::copy_n(first_moved_.begin(), rows_.pair_count, moved_.begin());
        whole level = first_level_;
        for (int k = 0; k < tries; ++k) {
            simd::call<simd::even_out>(&rows_, weights_.data(), moved_.data(), passes_per_try << k);
            if (!in_doubt(p, level)) return;
            if (k > 0 && k + 1 < tries) continue;
            find_level(level);
            if (!in_doubt(p, level)) return;
            if (rows_.pair_count == 0) break;
        }
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            const std::int32_t found = trial_.found.lane[lane];
            trial_.accepted.lane[lane] = std::min(trial_.accepted.lane[lane], found);
            if (found >= best_.lane[lane]) continue;
            best_.lane[lane] = found;
            best_linear_[lane] = p;
            set_doubt(cells, lane);
        }
    }

    void find_level(whole& level) {
        simd::call<simd::find_level>(&rows_, static_cast<const whole*>(weights_.data()), &level, level_passes);
        for (std::int32_t& lane : level.lane) lane = std::clamp(lane, -7 * at_.most, 7 * at_.most);
    }

    /// Bounds linear cost p from `weights_`, and returns whether it may still be the cheapest in some cell.
    [[nodiscard]] bool in_doubt(std::uint32_t p, const whole& level) {
        return simd::call<simd::least_choice>(&rows_, weights_.data(), zeros_.data(), bases_[p], &level, &trial_);
    }

    /// Sets the value below which the bound of a linear cost must be tightened: the best so far, less half of its
    /// excess over `contested`. A dead cell is never in doubt.
    void set_doubt(const arc_band& cells, std::size_t lane) noexcept {
        const double best = best_.lane[lane];
        trial_.doubt.lane[lane] = cells.is_live(lane)
                                      ? static_cast<std::int32_t>(best - std::max(0.0, best - contested_[lane]) / 2)
                                      : std::numeric_limits<std::int32_t>::min();
    }

    void write(const arc_band& cells, double* costs) const noexcept {
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            if (cells.is_live(lane)) costs[lane] = offsets_[lane] + at_.unit * trial_.accepted.lane[lane];
        }
    }

    simd::band_rows<std::int32_t> rows_{};
    simd::priced_trial trial_{};
    whole first_level_{};
    whole best_{};
    const staged_potentials& at_;
    const arc_shapes::shape* shape_ = nullptr;
    selection selection_;
    std::vector<std::pair<std::uint32_t, double>> loaded_;  ///< the linear costs that may be tried, with their bases
    double common_ = 0;
    double least_base_ = 0;
    std::vector<std::int32_t> bases_;  ///< by linear cost: its base minus `least_base_`, in units
    std::vector<std::int32_t> terms_;
    std::vector<std::int32_t> zeros_;
    std::vector<whole> weights_;
    std::vector<whole> shifted_;  ///< the weights after the first linear cost's flow, without its terms
    std::vector<whole> first_moved_;
    std::vector<whole> moved_;
    std::vector<char> tried_;
    reals offsets_{};    ///< the part of each cost that is the same for all linear costs
    reals contested_{};  ///< in units, and without `offsets_`
    std::array<std::uint32_t, simd::band> best_linear_{};
};

}  // namespace megaroute::detail
