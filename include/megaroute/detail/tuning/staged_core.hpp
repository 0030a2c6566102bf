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
    reals level{};
    std::array<std::uint32_t, simd::band> linear{};
    arc_band cells;            ///< those that have a linear cost are live
    std::uint32_t number = 0;  ///< among the staged_arcs
    const arc_shapes::shape* shape = nullptr;
    lane_mask used = 0;  ///< the cells that walks have taken lately
    bool is_new = true;  ///< whether linear costs have changed, so that its level and its transfers are out of date
    /// The shares, the transfers and the terms. Only the rank that works on the band has them.
    std::vector<reals> rows{};

    [[nodiscard]] reals* terms() noexcept { return rows.data() + shape->open + shape->pairs.size(); }
};

/// Chooses the linear costs that the staged ascent works on: those in use, and the best of the `few` cheapest cells
/// into and out of each place. Other cells of their bands get their best linear costs too, where there is room.
class core_renewal {
public:
    core_renewal(const job_outline& job, const staged_arcs& priced, const arc_shapes& shapes, std::size_t few)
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

    /// Both cores are in the order of the bands' numbers.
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
    /// Gives a cell its best linear cost in a copy of its band, which are those from `first` on.
    void admit(std::uint32_t number, std::size_t lane, std::size_t first, bool may_add) {
        const std::uint32_t p = priced_.linear.empty() ? 0 : priced_.linear[number][lane];
        const auto copies = std::span(core_).subspan(first);
        if (std::ranges::any_of(copies,
                                [&](const core_band& c) { return c.cells.is_live(lane) && c.linear[lane] == p; }))
            return;
        auto place = std::ranges::find_if(copies, [&](const core_band& c) { return !c.cells.is_live(lane); });
        if (place == copies.end())
            place = std::ranges::find_if(copies, [&](const core_band& c) { return (c.used & lane_bit(lane)) == 0; });
        const std::size_t k = first + static_cast<std::size_t>(place - copies.begin());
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
    std::vector<lane_mask> wanted_;  ///< by band
    std::vector<core_band> core_;
};

}  // namespace megaroute::detail
