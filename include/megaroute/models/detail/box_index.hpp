#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/relate/cartesian.hpp>
#include <cstddef>
#include <iterator>
#include <megaroute/models/detail/bounding_box.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Finds the boxes that meet a given one.
class box_index {
public:
    using hits = boost::container::small_vector<std::size_t, 32>;

    box_index() = default;

    /// Item k has the box box_of(k).
    box_index(std::size_t count, auto box_of) {
        std::vector<entry> entries;
        entries.reserve(count);
        for (std::size_t k = 0; k < count; ++k) entries.emplace_back(convert(box_of(k)), k);
        tree_ = tree(entries);
    }

    /// Returns the numbers of the boxes that meet `where`, in rising order.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE hits meeting(const bounding_box& where) const {
        boost::container::small_vector<entry, 32> found;
        tree_.query(boost::geometry::index::intersects(convert(where)), std::back_inserter(found));
        hits numbers;
        for (const entry& item : found) numbers.push_back(item.second);
        std::sort(numbers.begin(), numbers.end());
        return numbers;
    }

private:
    using box = boost::geometry::model::box<boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>>;
    using entry = std::pair<box, std::size_t>;
    using tree = boost::geometry::index::rtree<entry, boost::geometry::index::linear<16>>;

    static box convert(const bounding_box& b) { return {{b.low.x, b.low.y}, {b.high.x, b.high.y}}; }

    tree tree_;
};

}  // namespace megaroute::detail
