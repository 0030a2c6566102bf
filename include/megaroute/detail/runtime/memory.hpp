#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/result.hpp>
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

/// Counts the large allocations of one solve against its limit.
class memory_budget {
public:
    explicit memory_budget(std::size_t limit) noexcept : limit_(limit) {}

    MEGAROUTE_DETAIL_NOINLINE void take(std::size_t bytes) {
        if (bytes > limit_) refuse();
        const std::size_t now = used_ += bytes;
        if (now > limit_ || now < bytes) {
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

    [[nodiscard]] std::size_t limit() const noexcept { return limit_; }
    [[nodiscard]] std::size_t left() const noexcept { return limit_ - std::min<std::size_t>(limit_, used_); }
    [[nodiscard]] std::size_t peak() const noexcept { return peak_; }

private:
    std::size_t limit_;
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
        return {budget, std::min(static_cast<std::size_t>(bytes), budget.left() / 2)};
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
        : charge_(budget, checked_size(count, each)), bytes_(count * each), data_(allocate(bytes_)) {
        if (data_ == nullptr) throw interrupted{stop_reason::memory_limit};
    }
    charged_block(charged_block&& other) noexcept { *this = std::move(other); }
    MEGAROUTE_DETAIL_NOINLINE charged_block& operator=(charged_block&& other) noexcept {
        charge_ = std::move(other.charge_);
        std::swap(bytes_, other.bytes_);
        std::swap(data_, other.data_);
        return *this;
    }
    MEGAROUTE_DETAIL_NOINLINE ~charged_block() {
#ifdef MAP_ANONYMOUS
        if (bytes_ >= mapping_threshold) {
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
    static constexpr std::size_t mapping_threshold = std::size_t{256} << 10;

    /// Returns null on failure.
    [[nodiscard]] static void* allocate(std::size_t bytes) noexcept {
#ifdef MAP_ANONYMOUS
        if (bytes >= mapping_threshold) {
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
