#pragma once

// How a layer lies in memory.
//
// A state is a set of tasks, a node of the task that joined the set last, and a value. Each state has exactly one
// parent set (its own, less that task), so expanding a set gives final values and no state is ever made twice. A
// layer is therefore just a bag of records:
//
// - key: the set's words that precedence leaves open in this layer, then the start if a closed tour has several
// - value
// - link: the node, and the index of the parent state in the layer before
// - estimate: the value plus a bound on the rest, only in sweeps that prune or rank
// - choice and label, only with a resource: how the step was taken, and the resource's state after it. A set then has a
//   state for each label at a node that no other dominates.
//
// One hash of the key picks the rank that owns a record, and another its shard there. The second hash is linear, so the
// children that one task gives the sets of one shard land in only a few shards, whose ends stay in the cache. Each
// worker appends to its own list of blocks for each shard, so writing takes no lock.
//
// Reading takes one shard at a time, small enough for the cache, brings the records of each set together there, and
// hands the blocks straight back to the pool for the next layer. Memory is thus about one layer and not two. What
// remains of a layer afterwards is its history: the links of the states that have children, mostly 4 bytes each.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstring>
#include <megaroute/detail/layers/record_format.hpp>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/detail/runtime/tbb.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Hands out blocks of one size for the layers and histories of a sweep. In a layer, the first word of a block points
/// to the next block of its list.
class block_pool {
public:
    block_pool(memory_budget& budget, std::size_t record_words)
        : budget_(budget), block_words_(std::max<std::size_t>(512, std::bit_ceil(8 * record_words + 1))) {}

    [[nodiscard]] std::size_t block_words() const noexcept { return block_words_; }

    static void link(word* block, word* next) noexcept { std::memcpy(block, static_cast<void*>(&next), sizeof(next)); }
    [[nodiscard]] static word* next(const word* block) noexcept {
        word* next = nullptr;
        std::memcpy(static_cast<void*>(&next), block, sizeof(next));
        return next;
    }

    [[nodiscard]] word* take() {
        const tbb::spin_mutex::scoped_lock lock(mutex_);
        if (!free_.empty()) {
            word* const block = free_.back();
            free_.pop_back();
            return block;
        }
        if (unused_ == 0) {
            const std::size_t most =
                std::min<std::size_t>(32 << 20, budget_.limit() / 64) / sizeof(word) / block_words_;
            const std::size_t blocks = std::max<std::size_t>(4, std::min(blocks_, most));
            slabs_.emplace_back(budget_, blocks * block_words_);
            blocks_ += unused_ = blocks;
        }
        return slabs_.back().end() - unused_-- * block_words_;
    }

    void give_back(const std::vector<word*>& blocks) {
        const tbb::spin_mutex::scoped_lock lock(mutex_);
        free_.insert(free_.end(), blocks.begin(), blocks.end());
    }

private:
    memory_budget& budget_;
    std::size_t block_words_;
    std::vector<buffer<word>> slabs_;
    std::size_t blocks_ = 0;
    std::size_t unused_ = 0;
    std::vector<word*> free_;
    tbb::spin_mutex mutex_;
};

/// The records of one layer that this rank owns, in shards.
class layer {
public:
    /// How many records append() moves at a time.
    static constexpr std::size_t batch = 128;

    layer(block_pool& pool, const record_format& format, std::size_t workers, double expected_records)
        : pool_(&pool),
          format_(format),
          block_fill_((pool.block_words() - 1) / format.words * format.words),
          workers_(workers),
          shards_(shards_for(expected_records * format.words, workers)),
          lists_(workers * stride()) {}

    [[nodiscard]] const record_format& format() const noexcept { return format_; }
    [[nodiscard]] std::size_t shards() const noexcept { return shards_; }

    /// Copies records into their shards.
    void append(std::size_t worker, std::span<const word> records) {
        with_small_constant(format_.words, [&](auto words) {
            for (std::size_t done = 0; done < records.size(); done += batch * words)
                scatter(worker, records.data() + done, std::min(batch, (records.size() - done) / words), words);
        });
    }

    [[nodiscard]] std::size_t size() const noexcept {
        std::size_t words = 0;
        for (const block_list& list : lists_) words += words_in(list);
        return words / format_.words;
    }
    [[nodiscard]] std::size_t size(std::size_t shard) const noexcept {
        std::size_t words = 0;
        for (std::size_t worker = 0; worker < workers_; ++worker) words += words_in(lists_[worker * stride() + shard]);
        return words / format_.words;
    }

    /// Calls visit(record) for every record of a shard, and lists the shard's blocks in `blocks` for the caller to give
    /// back to the pool.
    template <class Visit>
    void read(std::size_t shard, std::vector<word*>& blocks, Visit&& visit) const {
        blocks.clear();
        for (std::size_t worker = 0; worker < workers_; ++worker) {
            const block_list& list = lists_[worker * stride() + shard];
            for (word* block = list.block; block != nullptr; block = block_pool::next(block)) {
                if (const word* const ahead = block_pool::next(block)) {
                    for (std::size_t w = 0; w < 64; w += 8) prefetch<false>(ahead + w);
                }
                blocks.push_back(block);
                const word* const end = block == list.block ? list.cursor : block + 1 + block_fill_;
                for (const word* record = block + 1; record != end; record += format_.words) visit(record);
            }
        }
    }

private:
    /// The blocks that one worker has written to one shard. `block` is the newest, and [cursor, end) is its free part.
    struct block_list {
        word* cursor = nullptr;
        word* end = nullptr;
        word* block = nullptr;
        std::size_t blocks = 0;
    };

    [[nodiscard]] std::size_t words_in(const block_list& list) const noexcept {
        return list.blocks * block_fill_ - static_cast<std::size_t>(list.end - list.cursor);
    }

    /// Returns the number of shards for a layer of this many words. There are enough to keep the workers busy. Beyond
    /// that a shard has about 64 KB, until there are as many shards as the caches can append to at once.
    static std::size_t shards_for(double words, std::size_t workers) {
        const double to_share = std::min(words / 400, 8 * static_cast<double>(workers));
        return static_cast<std::size_t>(std::clamp(words / 8192, std::max(1.0, to_share), std::max(1024.0, to_share)));
    }

    /// Returns the distance between two workers' lists. Two unused lists between them keep the workers off each other's
    /// cache lines.
    [[nodiscard]] std::size_t stride() const noexcept { return shards_ + 2; }

    /// Copies up to `batch` records into their shards. It makes three passes, so that no record waits for the address
    /// of the one before, or for its cache line.
    void scatter(std::size_t worker, const word* records, std::size_t count, auto words) {
        std::array<block_list*, batch> targets;
        std::array<word*, batch> destinations;
        block_list* const own = lists_.data() + worker * stride();
        const std::size_t shards = shards_;
        const std::size_t key_words = format_.key_words;
        for (std::size_t k = 0; k < count; ++k)
            targets[k] = own + (((linear_hash(records + k * words, key_words) >> 48) * shards) >> 16);
        for (std::size_t k = 0; k < count; ++k) {
            block_list& list = *targets[k];
            if (list.cursor == list.end) [[unlikely]] {
                grow(list);
            }
            prefetch<true>(list.cursor + 12);
            destinations[k] = std::exchange(list.cursor, list.cursor + words);
        }
        for (std::size_t k = 0; k < count; ++k) std::memcpy(destinations[k], records + k * words, words * sizeof(word));
    }

    MEGAROUTE_DETAIL_NOINLINE void grow(block_list& list) {
        word* const block = pool_->take();
        block_pool::link(block, list.block);
        list = {block + 1, block + 1 + block_fill_, block, list.blocks + 1};
    }

    block_pool* pool_;
    record_format format_;
    std::size_t block_fill_;
    std::size_t workers_;
    std::size_t shards_;
    std::vector<block_list> lists_;
};

}  // namespace megaroute::detail
