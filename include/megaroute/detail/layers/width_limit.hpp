#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <limits>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <mutex>
#include <vector>

namespace megaroute::detail {

inline constexpr std::size_t unlimited_width = std::numeric_limits<std::size_t>::max();

/// Orders the states of a layer: by estimate, and by hash where estimates agree to ten digits. It does not depend on
/// the order in which states are made, which is why threads and ranks cannot change a beam.
struct priority {
    static constexpr word tie_bits = (word{1} << 20) - 1;
    static constexpr word none = ~word{0};

    /// `identity` comes from record_format::identity().
    [[nodiscard]] static word of(double estimate, word key_hash, word identity) noexcept {
        return (to_ordered(estimate) & ~tie_bits) | ((key_hash + identity) * 0x9e3779b97f4a7c15U) >> 44;
    }
    /// States at or past `beam_cutoff` have at least this estimate.
    [[nodiscard]] static double floor(word beam_cutoff) noexcept {
        return beam_cutoff == none ? infinite<double> : from_ordered<double>(beam_cutoff & ~tie_bits);
    }
    /// States before `beam_cutoff` have an estimate below this.
    [[nodiscard]] static double ceiling(word beam_cutoff) noexcept {
        return beam_cutoff == none ? infinite<double> : from_ordered<double>((beam_cutoff | tie_bits) + 1);
    }
};

/// Finds the beam cutoff that at most `width` states of a layer pass. The beam cutoff falls while the layer is being
/// built, so that most of the losers are never written.
class width_limit {
public:
    width_limit(memory_budget& budget, std::size_t width) : budget_(budget), width_(width) {}

    [[nodiscard]] bool active() const noexcept { return width_ != unlimited_width; }
    [[nodiscard]] word beam_cutoff() const noexcept { return beam_cutoff_.load(std::memory_order_relaxed); }

    /// Prepares for the next layer.
    void reset(bool keep_beam_cutoff) noexcept {
        if (!keep_beam_cutoff) beam_cutoff_ = priority::none;
        count_ = 0;
    }

    /// Takes the priorities of new states, and empties the vector. The states passed the beam cutoff, which may have
    /// fallen since.
    void add(std::vector<word>& priorities) {
        const std::scoped_lock lock(mutex_);
        if (count_ + priorities.size() > held_.size()) {
            buffer<word> larger(budget_, std::max(count_ + priorities.size(), count_ + count_ / 2 + 1024));
            std::copy_n(held_.data(), count_, larger.data());
            held_ = std::move(larger);
        }
        std::ranges::copy(priorities, held_.data() + count_);
        count_ += priorities.size();
        priorities.clear();
        if (count_ - count_ / 3 > width_) tighten();
    }

    /// Sets the exact beam cutoff for everything that any rank has added.
    void settle(team& ranks) {
        if (!active()) return;
        if (count_ > width_) tighten();
        if (ranks.size() == 1) return;
        lower_to(ranks.reduced(beam_cutoff(), team::reduction::min));
        if (ranks.sum(count_) > width_) lower_to(select(ranks));
    }

private:
    /// Keeps the `width_` least priorities, and lowers the beam cutoff to the next one.
    void tighten() {
        select_least({held_.data(), count_}, width_);
        beam_cutoff_ = std::min(beam_cutoff(), held_[width_]);
        count_ = width_;
    }

    void lower_to(word beam_cutoff) {
        beam_cutoff_ = beam_cutoff;
        count_ = std::remove_if(held_.data(), held_.data() + count_, [&](word p) { return p >= beam_cutoff; }) -
                 held_.data();
    }

    /// Returns the priority that has `width_` others before it over all ranks. It is found a byte at a time, so that
    /// the ranks exchange only counts.
    word select(team& ranks) {
        word found = 0;
        word before = 0;
        word* end = held_.data() + count_;
        for (int shift = 56; shift >= 0; shift -= 8) {
            std::array<word, 256> counts{};
            for (const word* p = held_.data(); p != end; ++p) ++counts[(*p >> shift) & 255];
            ranks.reduce(counts, team::reduction::sum);
            word digit = 0;
            while (before + counts[digit] <= width_) before += counts[digit++];
            found |= digit << shift;
            end = std::partition(held_.data(), end, [&](word p) { return ((p >> shift) & 255) == digit; });
        }
        return found;
    }

    memory_budget& budget_;
    std::size_t width_;
    std::atomic<word> beam_cutoff_{priority::none};
    alignas(64) buffer<word> held_;
    std::size_t count_ = 0;
    std::mutex mutex_;
};

}  // namespace megaroute::detail
