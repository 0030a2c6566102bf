#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/staged_arcs.hpp>
#include <megaroute/detail/tuning/cheapest_few.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// A band that the ascent works on, with at most one linear cost for each cell, in units of the multipliers' scale. The
/// core holds a band more than once where a cell has several linear costs in use.
struct core_band {
    using reals = simd::by_stage<float>;
    /// The cost of a cell that no walk may use.
    static constexpr float barred = 1e30F;

    reals base{};
    reals level{};                                   ///< as simd::soft_choice left it
    std::array<std::uint32_t, simd::band> linear{};  ///< by lane: the index of the cell's linear cost
    arc_band cells;                                  ///< a cell is live here if it has been given a linear cost
    std::uint32_t number = 0;                        ///< the index in staged_arcs::bands
    const arc_shapes::shape* shape = nullptr;
    lane_mask used = 0;  ///< the cells that walks have taken lately
    bool is_new = true;  ///< whether linear costs have changed, so that its level and its transfers are out of date
    /// A share for each undecided task, then a transfer for each precedence pair, and then the terms. Only the rank
    /// that owns the band has them.
    std::vector<reals> rows{};

    [[nodiscard]] reals* terms() noexcept { return rows.data() + shape->open + shape->pairs.size(); }
};

/// Chooses the next core of the staged ascent. It keeps the linear costs that are in use. For each staged node, it adds
/// the best linear cost of the `few` cells into it and out of it that have the cheapest walks. The other cells of all
/// these bands get their best linear costs too, where that needs no further copy of the band.
class core_renewal {
public:
    MEGAROUTE_DETAIL_COLD core_renewal(const job_outline& job, const staged_arcs& priced, const arc_shapes& shapes,
                                       std::size_t few)
        : priced_(priced), shapes_(shapes), wanted_(priced.bands.size()) {
        for (std::size_t stage = 1; stage <= job.net.tasks(); ++stage) {
            job.control.check();
            cheapest_few cells(2 * job.net.nodes(), few);
            priced.for_each_cell(stage, [&](std::uint32_t b, std::size_t lane) {
                const double through = priced.through(b, lane);
                cells.offer(std::size_t{2} * priced.bands[b].tail, through, b);
                cells.offer(std::size_t{2} * priced.bands[b].head + 1, through, b);
            });
            cells.for_each([&](std::size_t, std::uint32_t b) { wanted_[b] |= lane_bit((stage - 1) % simd::band); });
        }
    }

    /// Returns the core that replaces `old`. Both are sorted by core_band::number.
    [[nodiscard]] std::vector<core_band> renew(std::vector<core_band> old) {
        auto next = old.begin();
        for (std::uint32_t number = 0; number < wanted_.size(); ++number) {
            const lane_mask live = priced_.bands[number].live;
            const std::size_t first = core_.size();
            for (; next != old.end() && next->number == number; ++next) {
                next->cells.live &= live;
                next->used &= live;
                if (next->used != 0 || (wanted_[number] != 0 && core_.size() == first))
                    core_.push_back(std::move(*next));
            }
            for (const bool wanted : {true, false}) {
                for (std::size_t lane = 0; lane < simd::band && (wanted_[number] != 0 || core_.size() > first);
                     ++lane) {
                    if (((wanted ? wanted_[number] : live) & lane_bit(lane)) != 0) admit(number, lane, first, wanted);
                }
            }
        }
        return std::move(core_);
    }

private:
    /// Puts a cell's best linear cost into a copy of its band, unless one has it already. The copies are those of
    /// `core_` from index `first` on. It takes a copy in which the lane is empty, or else unused, or else a new one if
    /// `may_add`.
    void admit(std::uint32_t number, std::size_t lane, std::size_t first, bool may_add) {
        const std::uint32_t p = priced_.linear.empty() ? 0 : priced_.linear[number][lane];
        const auto copies = std::span(core_).subspan(first);
        if (std::ranges::any_of(copies,
                                [&](const core_band& c) { return c.cells.is_live(lane) && c.linear[lane] == p; }))
            return;
        auto vacant = std::ranges::find_if(copies, [&](const core_band& c) { return !c.cells.is_live(lane); });
        if (vacant == copies.end())
            vacant = std::ranges::find_if(copies, [&](const core_band& c) { return (c.used & lane_bit(lane)) == 0; });
        const std::size_t k = first + static_cast<std::size_t>(vacant - copies.begin());
        if (k == core_.size()) {
            if (!may_add) return;
            const arc_band& cells = priced_.bands[number];
            core_.push_back({.cells = {cells.tail, cells.head, cells.first},
                             .number = number,
                             .shape = &shapes_(cells.tail, cells.head)});
        }
        core_[k].cells.live |= lane_bit(lane);
        core_[k].linear[lane] = p;
        core_[k].is_new = true;
    }

    const staged_arcs& priced_;
    const arc_shapes& shapes_;
    std::vector<lane_mask> wanted_;  ///< by band: the cells that are among the cheapest of a staged node
    std::vector<core_band> core_;
};

}  // namespace megaroute::detail
