#pragma once

#include <cstddef>
#include <megaroute/detail/runtime/bits.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/detail/runtime/parallel.hpp>
#include <new>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Records on their way to another rank.
struct parcel {
    std::vector<word> words;
    std::size_t used = 0;

    [[nodiscard]] std::span<const word> records() const noexcept { return {words.data(), used}; }
};

/// What a rank does in an exchange, which goes in rounds. The parcels of one round travel while it fills the next.
struct exchange_plan {
    /// How many parcels a rank has for each rank in a round.
    std::size_t parcels;
    /// Fills parcel k for rank r at k * size() + r, and tells whether more will follow.
    function_ref<bool(std::span<parcel>)> fill;
    /// Runs on all ranks after each round, and may call on the team. It must not throw.
    function_ref<void()> agree;
    function_ref<void(std::span<const word>)> receive;
};

/// The processes that share one solve. This base is a team of one; <megaroute/mpi.hpp> derives the other kind.
///
/// All ranks run the same code and must make the same calls in the same order, so a branch that leads to such a
/// call may depend on agreed values only, never on a rank's own clock or memory.
class team {
public:
    enum class reduction { sum, min, max, bit_or };

    team() = default;
    team(const team&) = delete;
    team& operator=(const team&) = delete;
    virtual ~team() = default;

    [[nodiscard]] virtual std::size_t rank() const noexcept { return 0; }
    [[nodiscard]] virtual std::size_t size() const noexcept { return 1; }
    /// How many words a rank should gather for others in a round of exchange().
    [[nodiscard]] virtual std::size_t chunk_words() const noexcept { return 0; }

    /// Whether each part of a split job goes to one rank, and not to all of them together.
    [[nodiscard]] virtual bool deals_parts() const noexcept { return false; }

    /// Runs `body`. When it throws on any rank, this throws the same on all of them.
    virtual void together(function_ref<void()> body) { body(); }
    /// Combines the ranks' values, element by element.
    virtual void reduce(std::span<word> /*values*/, reduction /*how*/) {}
    /// Adds up the ranks' bytes, which must be a whole number of aligned words.
    virtual void add_words(std::span<std::byte> /*bytes*/) {}
    /// Overwrites `bytes` with the root's. The size is the same on all ranks.
    virtual void broadcast_bytes(std::span<std::byte> /*bytes*/, std::size_t /*root*/) {}
    /// Returns once no rank has any more to send, and all has been received.
    virtual void exchange(const exchange_plan& plan) {
        for (bool more = true; more; plan.agree()) more = plan.fill({});
    }
    /// Lets the parcels of an exchange move on. Any thread may call it, and fill() should do so now and then.
    virtual void keep_moving() noexcept {}

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE word reduced(word value, reduction how) {
        reduce({&value, 1}, how);
        return value;
    }
    [[nodiscard]] word sum(word value) { return reduced(value, reduction::sum); }
    [[nodiscard]] bool any(bool value) { return reduced(value ? 1 : 0, reduction::max) != 0; }
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE double least(double value) {
        return from_ordered<double>(reduced(to_ordered(value), reduction::min));
    }
    [[nodiscard]] double most(double value) { return -least(-value); }

    /// Adds up the ranks' items, treating their bytes as whole words. So it can merge items that are zero bits on all
    /// ranks but one, and sum counts that never carry into a neighbouring item. The items together must fill a whole
    /// number of words.
    template <class T>
    void add_up(std::span<T> items) {
        add_words(std::as_writable_bytes(items));
    }

    template <class T>
    void broadcast(std::span<T> items, std::size_t root) {
        broadcast_bytes(std::as_writable_bytes(items), root);
    }
    /// Overwrites `items` with the root's, and resizes it to match.
    template <class T>
    void broadcast(std::vector<T>& items, std::size_t root) {
        items.resize(sum(rank() == root ? items.size() : 0));
        broadcast(std::span(items), root);
    }

    /// The rank whose key is least, comparing word by word; the lowest of them in a tie.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE std::size_t rank_of_least(std::span<const word> key) {
        bool leading = true;
        for (const word part : key) leading = reduced(leading ? part : ~word{0}, reduction::min) == part && leading;
        return reduced(leading ? rank() : size(), reduction::min);
    }

    /// Runs `body` as together() does. Returns the limit that interrupted it, or `completed`.
    MEGAROUTE_DETAIL_NOINLINE stop_reason attempt(function_ref<void()> body) {
        try {
            together([&] {
                try {
                    body();
                } catch (const std::bad_alloc&) {
                    throw interrupted{stop_reason::memory_limit};
                }
            });
        } catch (const interrupted& stop) {
            return stop.reason;
        }
        return stop_reason::completed;
    }

    /// Runs `body` as together() does. Returns false if it ran out of memory; an interruption by any other limit is
    /// thrown on.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE bool fits(function_ref<void()> body) {
        const stop_reason reason = attempt(body);
        if (reason != stop_reason::completed && reason != stop_reason::memory_limit) throw interrupted{reason};
        return reason == stop_reason::completed;
    }
};

}  // namespace megaroute::detail
