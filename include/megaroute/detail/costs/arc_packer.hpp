#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/costs/line_builder.hpp>
#include <megaroute/detail/costs/packed_arc.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Which lines an arc keeps.
enum class fidelity {
    exact,  ///< all that no other beats for every pending set
    rough,  ///< one, of doors that are good when half of the tasks are pending; it overrates a step slightly
};

/// Builds the lines of an arc and packs those that it keeps. One per worker.
template <class Cost>
class arc_packer {
public:
    arc_packer(const priced_job<Cost>& job, const door_table<Cost>& doors, fidelity kind)
        : job_(job), kind_(kind), builder_(job, doors) {}

    /// Valid until the next call.
    [[nodiscard]] packed_arc<Cost> pack(node_id x, node_id y) {
        const std::size_t exits = job_.net.exits(x).size();
        const std::size_t entries = job_.net.entries(y).size();
        builder_.select(x, y);
        const std::size_t size = (kind_ == fidelity::exact ? exits * entries : 1) * builder_.line_size();
        if (size > lines_.size()) lines_ = buffer<Cost>(job_.control.memory, size);
        kept_.clear();
        terms_ = 0;
        kind_ == fidelity::exact ? keep_unbeaten(exits, entries) : keep_typical(exits, entries);
        packed_arc<Cost>::pack(job_.net, kept_, packed_);
        return {job_.net, packed_.data()};
    }

    /// The work of the last call.
    [[nodiscard]] double work() const noexcept {
        return work::arc(terms_, job_.term_work(), static_cast<double>(kept_.size()));
    }

private:
    void keep_unbeaten(std::size_t exits, std::size_t entries) {
        order_.clear();
        for (std::size_t exit = 0; exit < exits; ++exit) {
            job_.control.check();
            for (std::size_t entry = 0; entry < entries; ++entry) {
                terms_ += static_cast<double>(job_.net.tasks());
                Cost* const line = lines_.data() + order_.size() * builder_.line_size();
                if (builder_.build(exit, entry, line)) order_.emplace_back(midpoint(line, builder_.width()), line);
            }
        }
        std::sort(order_.begin(), order_.end());
        for (const auto& [middle, line] : order_) {
            job_.control.check();
            if (!simd::call<simd::any_dominates>(kept_.data(), kept_.size(), line, builder_.width()))
                kept_.push_back(line);
        }
    }

    void keep_typical(std::size_t exits, std::size_t entries) {
        job_.control.check_overdue();
        const auto [exit, entry] = builder_.typical_doors().doors;
        terms_ = static_cast<double>(job_.net.tasks()) + builder_.terms_to_choose(job_.net.tasks(), exits * entries);
        if (builder_.build(exit, entry, lines_.data())) kept_.push_back(lines_.data());
    }

    const priced_job<Cost>& job_;
    fidelity kind_;
    line_builder<Cost> builder_;
    buffer<Cost> lines_;
    double terms_ = 0;
    std::vector<std::pair<double, const Cost*>> order_;
    std::vector<const Cost*> kept_;
    std::vector<Cost> packed_;
};

}  // namespace megaroute::detail
