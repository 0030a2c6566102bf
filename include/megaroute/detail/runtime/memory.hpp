#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/result.hpp>
#include <span>
#include <type_traits>
#include <utility>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

namespace megaroute::detail {

/// Thrown when a limit or a request to stop ends a part of a solve. The engine catches it where it can return its best
/// solution, so it never reaches a caller.
struct interrupted {
    stop_reason reason;
};

/// Returns count * each. If that overflows, it is more than any memory, so this throws as for the memory limit.
[[nodiscard]] MEGAROUTE_DETAIL_NOINLINE inline std::size_t checked_size(std::size_t count, std::size_t each) {
    if (each != 0 && count > std::numeric_limits<std::size_t>::max() / each)
        throw interrupted{stop_reason::memory_limit};
    return count * each;
}

/// A number of bytes, or a function that finds it. Reading the free memory takes longer than the whole solve of a small
/// job, so the function is called only once the answer matters.
struct memory_allowance {
    /// The bytes that any process is taken to have free.
    static constexpr std::size_t assumed = std::size_t{4} << 20;

    memory_allowance(std::size_t limit) noexcept : bytes(limit) {}
    explicit memory_allowance(std::size_t (*finder)()) noexcept : find(finder) {}

    std::size_t bytes = assumed;
    std::size_t (*find)() = nullptr;
};

/// Counts the large allocations of one solve against its limit.
class memory_budget {
public:
    explicit memory_budget(memory_allowance limit) noexcept : limit_(limit.bytes), find_limit_(limit.find) {}

    MEGAROUTE_DETAIL_NOINLINE void take(std::size_t bytes) {
        if (!has_left(bytes)) refuse();
        const std::size_t now = used_ += bytes;
        if (now < bytes || (now > limit_ && now > limit())) {
            used_ -= bytes;
            refuse();
        }
        raise(peak_, now);
    }
    void give_back(std::size_t bytes) noexcept { used_ -= bytes; }

    /// Notes that a part of the solve is left out because it would not fit.
    void note_shortage() noexcept { was_short_ = true; }
    [[nodiscard]] bool was_short() const noexcept { return was_short_; }
    [[noreturn]] MEGAROUTE_DETAIL_COLD void refuse() {
        note_shortage();
        throw interrupted{stop_reason::memory_limit};
    }

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE std::size_t limit() const {
        // Two threads may both get here first. Either of their answers is right.
        if (const auto find = find_limit_.load()) {
            limit_ = find();
            find_limit_ = nullptr;
        }
        return limit_;
    }
    [[nodiscard]] std::size_t left() const { return left_of(limit()); }
    /// Whether left() is at least `bytes`. It finds the limit only if the assumed one does not settle that.
    [[nodiscard]] bool has_left(std::size_t bytes) const { return bytes <= left_of(limit_) || bytes <= left(); }
    [[nodiscard]] std::size_t peak() const noexcept { return peak_; }

private:
    [[nodiscard]] std::size_t left_of(std::size_t whole) const noexcept {
        return whole - std::min<std::size_t>(whole, used_);
    }

    mutable std::atomic<std::size_t> limit_;
    mutable std::atomic<std::size_t (*)()> find_limit_;  ///< null once `limit_` is the true one
    std::atomic<std::size_t> used_{0};
    std::atomic<std::size_t> peak_{0};
    std::atomic<bool> was_short_{false};
};

/// Holds bytes of a budget for memory that is allocated elsewhere.
class reservation {
public:
    reservation() = default;
    reservation(memory_budget& budget, std::size_t bytes) : budget_(&budget), bytes_(bytes) { budget.take(bytes); }
    /// Reserves `bytes`, but at most half of what is left. It is for memory that the solve uses even if the limit is
    /// too low for it.
    [[nodiscard]] static reservation as_far_as_fits(memory_budget& budget, double bytes) {
        const auto wanted = static_cast<std::size_t>(bytes);
        return {budget, budget.has_left(2 * wanted) ? wanted : std::min(wanted, budget.left() / 2)};
    }
    reservation(reservation&& other) noexcept : budget_(std::exchange(other.budget_, nullptr)), bytes_(other.bytes_) {}
    reservation& operator=(reservation&& other) noexcept {
        std::swap(budget_, other.budget_);
        std::swap(bytes_, other.bytes_);
        return *this;
    }
    ~reservation() {
        if (budget_ != nullptr) budget_->give_back(bytes_);
    }

private:
    memory_budget* budget_ = nullptr;
    std::size_t bytes_ = 0;
};

/// Zero-filled bytes that are charged to a budget. Its functions stay out of line, since buffers are made everywhere.
class charged_block {
public:
    charged_block() = default;
    MEGAROUTE_DETAIL_NOINLINE charged_block(memory_budget& budget, std::size_t count, std::size_t each)
        : charge_(budget, checked_size(count, each)),
          bytes_(count * each),
          mapped_(bytes_ >= mapping_threshold && budget.peak() > memory_allowance::assumed),
          data_(allocate()) {
        if (data_ == nullptr) throw interrupted{stop_reason::memory_limit};
    }
    charged_block(charged_block&& other) noexcept { *this = std::move(other); }
    MEGAROUTE_DETAIL_NOINLINE charged_block& operator=(charged_block&& other) noexcept {
        charge_ = std::move(other.charge_);
        std::swap(bytes_, other.bytes_);
        std::swap(mapped_, other.mapped_);
        std::swap(data_, other.data_);
        return *this;
    }
    MEGAROUTE_DETAIL_NOINLINE ~charged_block() {
#ifdef MAP_ANONYMOUS
        if (mapped_) {
            munmap(data_, bytes_);
            return;
        }
#endif
        std::free(data_);
    }

    [[nodiscard]] void* data() const noexcept { return data_; }
    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }

private:
    /// Large blocks are mapped directly, so that freeing one lowers the resident size at once, as the budget assumes.
    /// A small solve maps none, because fresh pages take longer to fault in than it takes to compute them.
    static constexpr std::size_t mapping_threshold = std::size_t{256} << 10;

    /// Returns null on failure.
    [[nodiscard]] void* allocate() const noexcept {
        const std::size_t bytes = bytes_;
#ifdef MAP_ANONYMOUS
        if (mapped_) {
            void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            if (pages == MAP_FAILED) return nullptr;
#ifdef MADV_HUGEPAGE
            madvise(pages, bytes, MADV_HUGEPAGE);
#endif
            return pages;
        }
#endif
        return std::calloc(bytes + 1, 1);
    }

    reservation charge_;
    std::size_t bytes_ = 0;
    bool mapped_ = false;
    void* data_ = nullptr;
};

/// A zero-filled array of fixed size, charged to a budget.
template <class T>
class buffer {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    buffer() = default;
    buffer(memory_budget& budget, std::size_t size) : block_(budget, size, sizeof(T)) {}

    [[nodiscard]] std::size_t size() const noexcept { return block_.bytes() / sizeof(T); }
    [[nodiscard]] bool empty() const noexcept { return block_.bytes() == 0; }
    [[nodiscard]] T* data() const noexcept { return static_cast<T*>(block_.data()); }
    [[nodiscard]] T* begin() const noexcept { return data(); }
    [[nodiscard]] T* end() const noexcept { return data() + size(); }
    T& operator[](std::size_t k) const noexcept { return data()[k]; }

private:
    charged_block block_;
};

/// A buffer that doubles its size as it is filled.
template <class T>
class growing_buffer {
public:
    explicit growing_buffer(memory_budget& budget) noexcept : budget_(budget) {}

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    T& operator[](std::size_t k) const noexcept { return items_[k]; }
    /// Adds `count` zeros, and returns the first of them.
    T* extend(std::size_t count) {
        if (size_ + count > items_.size()) grow(size_ + count);
        return items_.data() + std::exchange(size_, size_ + count);
    }
    void push_back(T item) { *extend(1) = item; }
    /// Removes the items from position `size` on. extend() then returns what they held, and not zeros.
    void truncate(std::size_t size) noexcept { size_ = size; }
    void clear() noexcept { truncate(0); }
    [[nodiscard]] std::span<T> items() const noexcept { return {items_.data(), size_}; }

private:
    MEGAROUTE_DETAIL_NOINLINE void grow(std::size_t needed) {
        buffer<T> larger(budget_, std::max<std::size_t>(2 * needed, 128));
        std::copy_n(items_.data(), size_, larger.data());
        items_ = std::move(larger);
    }

    memory_budget& budget_;
    buffer<T> items_;
    std::size_t size_ = 0;
};

/// A buffer in rows of equal length.
template <class T>
class grid {
public:
    grid() = default;
    grid(memory_budget& budget, std::size_t rows, std::size_t columns)
        : cells_(budget, checked_size(rows, columns)), columns_(columns) {}

    T* operator[](std::size_t row) const noexcept { return cells_.data() + row * columns_; }
    [[nodiscard]] std::size_t columns() const noexcept { return columns_; }
    [[nodiscard]] bool empty() const noexcept { return cells_.empty(); }
    [[nodiscard]] const buffer<T>& cells() const noexcept { return cells_; }

private:
    buffer<T> cells_;
    std::size_t columns_ = 0;
};

}  // namespace megaroute::detail
