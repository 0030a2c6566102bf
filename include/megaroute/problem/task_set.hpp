#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <megaroute/detail/assert.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/errors.hpp>
#include <span>
#include <string>
#include <vector>

namespace megaroute {

/// A task is its zero-based position in the problem's list of megalopolises.
using task = std::size_t;

/// A read-only set of tasks. It owns nothing: a view passed to a cost function is valid during that call only.
class task_set_view {
public:
    /// Yields the members in increasing order.
    class iterator {
    public:
        using value_type = task;
        using reference = task;
        using pointer = void;
        using difference_type = std::ptrdiff_t;
        using iterator_category = std::input_iterator_tag;
        using iterator_concept = std::forward_iterator_tag;

        iterator() = default;

        task operator*() const noexcept { return index_ * 64 + static_cast<task>(std::countr_zero(rest_)); }
        iterator& operator++() noexcept {
            rest_ &= rest_ - 1;
            skip_empty_words();
            return *this;
        }
        iterator operator++(int) noexcept {
            const auto before = *this;
            ++*this;
            return before;
        }
        friend bool operator==(const iterator& a, const iterator& b) noexcept {
            return a.rest_ == b.rest_ && (a.rest_ == 0 || a.index_ == b.index_);
        }

    private:
        friend task_set_view;
        explicit iterator(std::span<const std::uint64_t> words) noexcept
            : words_(words), rest_(words.empty() ? 0 : words.front()) {
            skip_empty_words();
        }
        void skip_empty_words() noexcept {
            while (rest_ == 0 && index_ + 1 < words_.size()) rest_ = words_[++index_];
        }

        std::span<const std::uint64_t> words_;
        std::size_t index_ = 0;
        std::uint64_t rest_ = 0;
    };

    /// The empty set.
    task_set_view() = default;
    /// Task j is a member when bit j % 64 of word j / 64 is set.
    explicit task_set_view(std::span<const std::uint64_t> words) noexcept : words_(words) {}

    [[nodiscard]] bool contains(task j) const noexcept {
        return j / 64 < words_.size() && ((words_[j / 64] >> (j % 64)) & 1U) != 0;
    }
    [[nodiscard]] std::size_t size() const noexcept {
        std::size_t count = 0;
        for (const auto word : words_) count += static_cast<std::size_t>(std::popcount(word));
        return count;
    }
    [[nodiscard]] bool empty() const noexcept { return begin() == end(); }
    [[nodiscard]] bool intersects(task_set_view other) const noexcept {
        for (std::size_t w = 0; w < std::min(words_.size(), other.words_.size()); ++w) {
            if ((words_[w] & other.words_[w]) != 0) return true;
        }
        return false;
    }
    [[nodiscard]] bool includes(task_set_view other) const noexcept {
        for (std::size_t w = 0; w < other.words_.size(); ++w) {
            if ((other.words_[w] & ~(w < words_.size() ? words_[w] : 0)) != 0) return false;
        }
        return true;
    }
    [[nodiscard]] iterator begin() const noexcept { return iterator(words_); }
    [[nodiscard]] iterator end() const noexcept { return {}; }
    [[nodiscard]] std::span<const std::uint64_t> words() const noexcept { return words_; }

    friend bool operator==(task_set_view a, task_set_view b) noexcept {
        return std::equal(a.begin(), a.end(), b.begin(), b.end());
    }

private:
    std::span<const std::uint64_t> words_;
};

/// An owning set of tasks out of 0 .. task_count - 1.
class task_set {
public:
    task_set() = default;
    explicit task_set(std::size_t task_count, std::initializer_list<task> members = {})
        : task_count_(task_count), many_(task_count > few_tasks ? (task_count + 63) / 64 : 0) {
        for (const task j : members) insert(j);
    }

    [[nodiscard]] static task_set all(std::size_t task_count) {
        task_set set(task_count);
        const auto ours = set.words();
        std::fill(ours.begin(), ours.end(), ~std::uint64_t{0});
        if (task_count % 64 != 0) ours.back() >>= 64 - task_count % 64;
        return set;
    }

    /// Throws invalid_problem when j is out of range.
    void insert(task j) {
        if (j >= task_count_) detail::fail_with<invalid_problem>({"task ", j, " is out of range for this set"});
        words()[j / 64] |= std::uint64_t{1} << (j % 64);
    }
    /// Requires that all of `others` are in range.
    template <std::convertible_to<task_set_view> Set>
    void insert(const Set& others) noexcept {
        MEGAROUTE_DETAIL_ASSERT(std::ranges::all_of(task_set_view(others), [&](task j) { return j < task_count_; }));
        const auto theirs = task_set_view(others).words();
        const auto ours = words();
        for (std::size_t w = 0; w < std::min(ours.size(), theirs.size()); ++w) ours[w] |= theirs[w];
    }
    void erase(task j) noexcept {
        if (j < task_count_) words()[j / 64] &= ~(std::uint64_t{1} << (j % 64));
    }
    void erase(task_set_view others) noexcept {
        const auto theirs = others.words();
        const auto ours = words();
        for (std::size_t w = 0; w < std::min(ours.size(), theirs.size()); ++w) ours[w] &= ~theirs[w];
    }

    [[nodiscard]] task_set_view view() const noexcept {
        return task_set_view(task_count_ > few_tasks ? std::span(many_)
                                                     : std::span(few_).first((task_count_ + 63) / 64));
    }
    operator task_set_view() const noexcept { return view(); }

    [[nodiscard]] bool contains(task j) const noexcept { return view().contains(j); }
    [[nodiscard]] std::size_t size() const noexcept { return view().size(); }
    [[nodiscard]] bool empty() const noexcept { return view().empty(); }
    [[nodiscard]] task_set_view::iterator begin() const noexcept { return view().begin(); }
    [[nodiscard]] task_set_view::iterator end() const noexcept { return {}; }

    friend bool operator==(const task_set& a, const task_set& b) noexcept { return a.view() == b.view(); }

private:
    static constexpr std::size_t few_tasks = 256;

    [[nodiscard]] std::span<std::uint64_t> words() noexcept {
        return task_count_ > few_tasks ? std::span(many_) : std::span(few_).first((task_count_ + 63) / 64);
    }

    // A set of few tasks allocates nothing. Boost's small_vector would do the same, but at -O3 g++ 12 warns of an
    // overread wherever one is moved, in the caller's code too.
    std::size_t task_count_ = 0;
    std::array<std::uint64_t, few_tasks / 64> few_{};
    std::vector<std::uint64_t> many_;
};

}  // namespace megaroute
