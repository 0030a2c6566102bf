#pragma once

#include <cstddef>
#include <megaroute/detail/layers/layer.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <megaroute/detail/runtime/team.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Sends new states past the width limit to the layer of the rank that owns them. One per worker.
class layer_writer {
public:
    layer_writer(const record_format& format, width_limit& width, const team& ranks, std::size_t worker)
        : format_(format),
          width_(width),
          rank_(ranks.rank()),
          ranks_(ranks.size()),
          worker_(worker),
          outboxes_(ranks_) {}

    [[nodiscard]] static std::size_t owner(word hash, std::size_t ranks) noexcept {
        return ((hash & 0xfffffU) * ranks) >> 20;
    }

    void open(layer& target) noexcept {
        target_ = &target;
        format_ = target.format();
    }
    [[nodiscard]] word hash(const word* key) const noexcept { return format_.hash_of_whole(key); }
    /// No state with this estimate or more can pass any more.
    [[nodiscard]] double ceiling() const noexcept { return priority::ceiling(width_.bar()); }

    template <class Cost>
    [[gnu::always_inline]] void write(const word* key, word hash, Cost value, link origin, double estimate) {
        if (width_.active()) {
            const word place = priority::of(estimate, hash, origin.node);
            if (place >= width_.bar()) return;
            priorities_.push_back(place);
            if (priorities_.size() == 128) flush();
        }
        const std::size_t to = owner(hash, ranks_);
        format_.write(to == rank_ ? target_->append(worker_, hash) : post(to), key, value, origin, estimate);
    }

    /// Stores records that another rank wrote.
    void receive(std::span<const word> records) {
        for (const word* record = records.data(); record != records.data() + records.size(); record += format_.words) {
            word* const copy = target_->append(worker_, hash_words(record, format_.key_words));
            for (std::size_t w = 0; w < format_.words; ++w) copy[w] = record[w];
        }
    }

    void flush() {
        if (!priorities_.empty()) width_.add(priorities_);
    }

    [[nodiscard]] std::size_t posted_words() const noexcept { return posted_; }
    [[nodiscard]] std::span<const word> outbox(std::size_t to) const noexcept {
        return {outboxes_[to].words.data(), outboxes_[to].used};
    }
    void clear_outboxes() noexcept {
        for (box& out : outboxes_) out.used = 0;
        posted_ = 0;
    }

private:
    struct box {
        std::vector<word> words;
        std::size_t used = 0;
    };

    word* post(std::size_t to) {
        box& out = outboxes_[to];
        if (out.used + format_.words > out.words.size()) [[unlikely]] {
            out.words.resize(out.used + out.used / 2 + format_.words);
        }
        posted_ += format_.words;
        return out.words.data() + std::exchange(out.used, out.used + format_.words);
    }

    record_format format_;
    width_limit& width_;
    std::size_t rank_;
    std::size_t ranks_;
    std::size_t worker_;
    layer* target_ = nullptr;
    std::vector<word> priorities_;
    std::vector<box> outboxes_;
    std::size_t posted_ = 0;
};

}  // namespace megaroute::detail
