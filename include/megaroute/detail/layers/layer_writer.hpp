#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <megaroute/detail/layers/layer.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Drops the new states that miss the beam cutoff, and sends each of the others to the layer of the rank that owns it.
/// Each worker has its own writer.
class layer_writer {
public:
    layer_writer(const record_format& format, width_limit& width, const team& ranks, std::size_t worker)
        : format_(format),
          width_(width),
          rank_(ranks.rank()),
          ranks_(ranks.size()),
          worker_(worker),
          staged_(layer::batch * format.words),
          outboxes_(ranks_) {}

    /// Returns the rank that owns the records whose key has this hash.
    [[nodiscard]] static std::size_t owner(word hash, std::size_t ranks) noexcept {
        return ((hash & 0xfffffU) * ranks) >> 20;
    }

    void open(layer& target) noexcept {
        target_ = &target;
        format_ = target.format();
    }
    /// Returns an estimate at or above which no state can pass the beam cutoff any longer.
    [[nodiscard]] double ceiling() const noexcept { return priority::ceiling(width_.beam_cutoff()); }

    /// Calls fill(k, format, record) for each k below `count`. The records are sent on in batches, and by flush() at
    /// the latest.
    void write(std::size_t count, auto fill) {
        const record_format format = format_;
        for (std::size_t k = 0; k < count;) {
            const std::size_t last = std::min(count, k + layer::batch - staged_count_);
            word* record = staged_.data() + staged_count_ * format.words;
            staged_count_ += last - k;
            for (; k < last; ++k, record += format.words) fill(k, format, record);
            if (staged_count_ == layer::batch) flush();
        }
    }

    /// Stores records that another rank wrote.
    void receive(std::span<const word> records) { target_->append(worker_, records); }

    void flush() {
        std::span<word> records(staged_.data(), std::exchange(staged_count_, 0) * format_.words);
        if (records.empty()) return;
        if (width_.active()) records = within_width(records);
        if (ranks_ == 1) return receive(records);
        with_small_constant(format_.words, [&](auto words) { post(records, words); });
        receive(outboxes_[rank_].records());
        posted_ += records.size() - std::exchange(outboxes_[rank_].used, 0);
    }

    /// Returns how many words are waiting in the outboxes for other ranks.
    [[nodiscard]] std::size_t posted_words() const noexcept { return posted_; }
    /// Swaps the outboxes for empty parcels, one for each rank.
    void hand_over(std::span<parcel> parcels) noexcept {
        std::ranges::swap_ranges(outboxes_, parcels);
        posted_ = 0;
    }

private:
    /// Keeps the records that pass the beam cutoff.
    std::span<word> within_width(std::span<word> records) {
        const word beam_cutoff = width_.beam_cutoff();
        const record_format format = format_;
        std::size_t kept = 0;
        for (std::size_t at = 0; at < records.size(); at += format.words) {
            const word* const record = records.data() + at;
            const word own_priority =
                priority::of(format.estimate(record), hash_words(record, format.key_words), format.identity(record));
            if (own_priority >= beam_cutoff) continue;
            priorities_.push_back(own_priority);
            for (std::size_t w = 0; w < format.words; ++w) records[kept++] = record[w];
        }
        if (!priorities_.empty()) width_.add(priorities_);
        return records.first(kept);
    }

    /// Copies each record to the outbox of the rank that owns it. This rank's own records go to an outbox too, which is
    /// cheaper than a branch that cannot be predicted.
    void post(std::span<const word> records, auto words) {
        targets_.resize(records.size() / words);
        for (std::size_t k = 0; k < targets_.size(); ++k)
            targets_[k] = &outboxes_[owner(hash_words(&records[k * words], format_.key_words), ranks_)];
        const word* record = records.data();
        for (parcel* const out : targets_) {
            if (out->used + words > out->words.size()) [[unlikely]] {
                out->words.resize(out->used + out->used / 2 + words);
            }
            std::memcpy(&out->words[std::exchange(out->used, out->used + words)], record, words * sizeof(word));
            record += words;
        }
    }

    record_format format_;
    width_limit& width_;
    std::size_t rank_;
    std::size_t ranks_;
    std::size_t worker_;
    layer* target_ = nullptr;
    std::vector<word> staged_;
    std::size_t staged_count_ = 0;
    std::vector<word> priorities_;
    std::vector<parcel*> targets_;
    std::vector<parcel> outboxes_;
    std::size_t posted_ = 0;
};

}  // namespace megaroute::detail
