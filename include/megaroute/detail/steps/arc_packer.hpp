#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/detail/steps/linear_cost_builder.hpp>
#include <megaroute/detail/steps/packed_arc.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Which linear costs an arc keeps.
enum class fidelity {
    exact,  ///< every one that no other beats for all pending sets
    rough,  ///< one, whose doors are good when half of the tasks are pending; it may overrate a step slightly
};

/// Builds the linear costs of an arc and packs those that it keeps. One per worker.
template <class Cost>
class arc_packer {
public:
    /// packed_arc says what a `compact` arc does without.
    arc_packer(const priced_job<Cost>& job, const door_table<Cost>& doors, fidelity kind, bool compact = false)
        : job_(job), kind_(kind), compact_(compact), builder_(job, doors) {}

    /// Returns the packed arc from x to y, which is valid until the next call.
    [[nodiscard]] packed_arc<Cost> pack(node_id x, node_id y) {
        const std::size_t exits = job_.net.exits(x).size();
        const std::size_t entries = job_.net.entries(y).size();
        builder_.select(x, y);
        const std::size_t size = (kind_ == fidelity::exact ? exits * entries : 1) * builder_.linear_cost_size();
        if (size > linear_costs_.size()) linear_costs_ = buffer<Cost>(job_.control.memory, size);
        kept_.clear();
        pairs_.clear();
        terms_ = 0;
        kind_ == fidelity::exact ? keep_unbeaten(exits, entries) : keep_typical(exits, entries);
        packed_arc<Cost>::pack(job_.net, kept_, pairs_, compact_, packed_);
        return {job_.net, packed_.data()};
    }

    /// Returns the effort of the last call of pack().
    [[nodiscard]] double last_effort() const noexcept {
        return effort::arc(terms_, job_.term_effort(), static_cast<double>(kept_.size()));
    }

private:
    /// Builds the linear cost of every pair of doors, and keeps those that no other dominates. They are taken in order
    /// of midpoint, so each need only be compared with those that are kept already.
    void keep_unbeaten(std::size_t exits, std::size_t entries) {
        const std::size_t pairs = exits * entries;
        const auto linear_cost_of = [&](std::size_t pair) {
            return linear_costs_.data() + pair * builder_.linear_cost_size();
        };
        const word index_bits = std::bit_ceil(word{pairs}) - 1;
        order_.clear();
        digests_.resize(pairs);
        for (std::size_t exit = 0, pair = 0; exit < exits; ++exit) {
            job_.control.check();
            for (std::size_t entry = 0; entry < entries; ++entry, ++pair) {
                if (!builder_.build(exit, entry, linear_cost_of(pair))) continue;
                order_.push_back((to_ordered(builder_.middle()) & ~index_bits) | pair);
                digests_[pair] = builder_.digest();
            }
        }
        terms_ = static_cast<double>(pairs * job_.net.tasks());
        sort_numbers(order_);
        for (const word entry : order_) {
            const auto pair = static_cast<std::size_t>(entry & index_bits);
            job_.control.check();
            const simd::cost_digest& digest = digests_[pair];
            const Cost* const linear = linear_cost_of(pair);
            if (simd::call<simd::is_dominated>(std::span<const Cost* const>(kept_), blocks_.data(), linear, &digest,
                                               builder_.width()))
                continue;
            const std::size_t k = kept_.size();
            blocks_.resize(std::max(blocks_.size(), k / 16 + 1));
            for (std::size_t row = 0; row < digest.size(); ++row) blocks_[k / 16][row][k % 16] = digest[row];
            kept_.push_back(linear);
            pairs_.push_back(static_cast<std::uint32_t>(pair));
        }
    }

    void keep_typical(std::size_t exits, std::size_t entries) {
        job_.control.check_overdue();
        const auto [exit, entry] = builder_.typical_doors().doors;
        terms_ = static_cast<double>(job_.net.tasks()) + builder_.terms_to_choose(job_.net.tasks(), exits * entries);
        if (builder_.build(exit, entry, linear_costs_.data())) kept_.push_back(linear_costs_.data());
    }

    const priced_job<Cost>& job_;
    fidelity kind_;
    bool compact_;
    linear_cost_builder<Cost> builder_;
    buffer<Cost> linear_costs_;
    double terms_ = 0;         ///< how many terms the last call of pack() computed
    std::vector<word> order_;  ///< sort keys: the midpoint of a linear cost, with its pair of doors in the lowest bits
    std::vector<simd::cost_digest> digests_;  ///< by pair of doors
    std::vector<simd::digest_block> blocks_;  ///< the digests of the linear costs in `kept_`
    std::vector<const Cost*> kept_;
    std::vector<std::uint32_t> pairs_;  ///< the doors of each of `kept_`, as exit * (the number of entries) + entry
    std::vector<Cost> packed_;
};

}  // namespace megaroute::detail
