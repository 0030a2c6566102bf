#pragma once

#include <cstddef>
#include <megaroute/models/detail/box_index.hpp>
#include <vector>

namespace megaroute::detail {

/// A box_index that items join and leave. Taking a box out of an R-tree has to search all boxes that overlap it, so an
/// item is only marked, and the tree is built afresh once queries have wasted as much time on marked ones.
class thinning_index {
public:
    thinning_index(std::size_t count, auto box_of) : erased_(count) {
        for (std::size_t k = 0; k < count; ++k) {
            boxes_.push_back(box_of(k));
            numbers_.push_back(k);
        }
        rebuild();
    }

    /// The item takes the next number.
    void push_back(const bounding_box& box) {
        index_.insert(numbers_.size(), box);
        numbers_.push_back(boxes_.size());
        boxes_.push_back(box);
        erased_.push_back(false);
    }
    void erase(std::size_t k) { erased_[k] = true; }

    /// In rising order.
    [[nodiscard]] box_index::hits meeting(const bounding_box& where) {
        if (wasted_ > numbers_.size()) rebuild();
        box_index::hits found;
        for (const std::size_t entry : index_.meeting(where)) {
            erased_[numbers_[entry]] ? void(++wasted_) : found.push_back(numbers_[entry]);
        }
        return found;
    }

private:
    void rebuild() {
        std::erase_if(numbers_, [&](std::size_t k) { return erased_[k]; });
        index_ = box_index(numbers_.size(), [&](std::size_t entry) { return boxes_[numbers_[entry]]; });
        wasted_ = 0;
    }

    std::vector<bounding_box> boxes_;
    std::vector<bool> erased_;
    std::vector<std::size_t> numbers_;  ///< by entry of the index
    box_index index_;
    std::size_t wasted_ = 0;
};

}  // namespace megaroute::detail
