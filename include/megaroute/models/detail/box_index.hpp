#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/index/cartesian.hpp>
#include <boost/geometry/strategies/relate/cartesian.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <cstddef>
#include <megaroute/models/detail/edge.hpp>
#include <span>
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

    void insert(std::size_t k, const bounding_box& its_box) { tree_.insert({convert(its_box), k}); }
    [[nodiscard]] std::size_t size() const noexcept { return tree_.size(); }

    /// In no particular order.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE hits unordered(const bounding_box& where) const {
        hits numbers;
        const auto keep = [&](const entry& item) { numbers.push_back(item.second); };
        tree_.query(boost::geometry::index::intersects(convert(where)), boost::make_function_output_iterator(keep));
        return numbers;
    }
    /// In rising order.
    [[nodiscard]] hits meeting(const bounding_box& where) const {
        hits numbers = unordered(where);
        std::sort(numbers.begin(), numbers.end());
        return numbers;
    }

    /// Of an index of points: in rising order, those within `reach` of the edges and a few more. The box of a long
    /// diagonal or arc holds far more than that, so such an edge is taken in halves.
    [[nodiscard]] hits along(std::span<const edge> edges, double reach) const {
        hits numbers;
        for (boost::container::small_vector<edge, 16> open(edges.begin(), edges.end()); size() > 0 && !open.empty();) {
            const edge piece = open.back();
            open.pop_back();
            const bounding_box own = piece.box();
            if (std::min(own.width(), own.height()) > reach && is_crowded(own.grown(reach))) {
                open.insert(open.end(), {piece.part(0, 0.5), piece.part(0.5, 1)});
            } else {
                const hits found = unordered(own.grown(reach));
                numbers.insert(numbers.end(), found.begin(), found.end());
            }
        }
        std::sort(numbers.begin(), numbers.end());
        numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
        return numbers;
    }

private:
    using box = boost::geometry::model::box<boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>>;
    using entry = std::pair<box, std::size_t>;
    using tree = boost::geometry::index::rtree<entry, boost::geometry::index::linear<16>>;

    static box convert(const bounding_box& b) { return {{b.low.x, b.low.y}, {b.high.x, b.high.y}}; }

    [[nodiscard]] bool is_crowded(const bounding_box& where) const {
        constexpr int few = 16;
        int count = 0;
        for (auto hit = tree_.qbegin(boost::geometry::index::intersects(convert(where))); hit != tree_.qend(); ++hit) {
            if (++count > few) return true;
        }
        return false;
    }

    tree tree_;
};

}  // namespace megaroute::detail
