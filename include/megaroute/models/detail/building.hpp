#pragma once

// The walks and doses of a job with walls. Each is worked out when it is first asked for, and any thread may ask.
// travel() and work() are never inlined: the engine inlines all that a model's terms call, and with this code in them
// it would take minutes to compile.

#pragma push_macro("emit")  // see detail/runtime/tbb.hpp
#undef emit
#include <oneapi/tbb/concurrent_unordered_map.h>
#include <oneapi/tbb/enumerable_thread_specific.h>
#pragma pop_macro("emit")

#include <algorithm>
#include <array>
#include <atomic>
#include <boost/container_hash/hash.hpp>
#include <cstddef>
#include <megaroute/models/detail/shielding.hpp>
#include <megaroute/models/detail/walk_graph.hpp>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace megaroute::detail {

class building {
public:
    /// One number for the source of each zone, and a last one for the background and the fixed sources together.
    using doses = std::vector<double>;

    /// The rates of legs and the trees of shortest walks are cached up to `cache_bytes`, and recomputed beyond that.
    building(const radiation_job& job, std::size_t cache_bytes)
        : walls_(job),
          graph_(walls_),
          background_(job.background),
          penalty_(job.penalty),
          fixed_(job.fixed_sources),
          travel_speed_(job.travel_speed),
          work_speed_(job.work_speed),
          cache_bytes_(cache_bytes) {
        for (const auto& zone : job.zones) sources_.push_back({zone.source, zone.intensity});
    }
    building(const building&) = delete;
    building& operator=(const building&) = delete;

    [[nodiscard]] const wall_map& walls() const noexcept { return walls_; }

    /// Returns the points of the shortest walk, both ends included, or an empty list if there is no walk.
    [[nodiscard]] std::vector<point2d> walk(point2d from, point2d to) const {
        station& origin = station_at(from);
        const walk_graph::terminal& target = station_at(to).terminal;
        if (graph_.in_sight(origin.terminal, target)) return {from, to};
        const auto bends = walk_graph::bends_to(tree_from(origin), target);
        if (bends.empty()) return {};
        std::vector<point2d> points{from};
        for (std::size_t k = bends.size(); k-- > 0;) {
            if (const point2d p = graph_.place(bends[k]); p != points.back() && p != to) points.push_back(p);
        }
        points.push_back(to);
        return points;
    }

    [[nodiscard]] bool in_sight(point2d a, point2d b) const {
        const auto first = walls_.foothold(a);
        const auto last = walls_.foothold(b);
        return first && last && walls_.face_between(*first, *last) == wall_map::none;
    }

    /// Returns the doses along the shortest walk, or an empty list if there is no walk. The result is valid until this
    /// thread's next call.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE const doses& travel(point2d from, point2d to) const {
        scratch& own = scratch_.local();
        if (std::exchange(own.walked, key_of(from, to)) == own.walked) return own.travel;
        const std::vector<point2d> points = walk(from, to);
        own.travel.assign(points.empty() ? 0 : sources_.size() + 1, 0);
        for (std::size_t k = 1; k < points.size(); ++k)
            add_leg(own, points[k - 1], points[k], travel_speed_, own.travel);
        return own.travel;
    }

    /// Returns the doses along the straight leg between a door and the source of zone j, or an empty list if a wall is
    /// in the way. That source itself counts as zero. The result is valid until this thread's next call.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE const doses& work(task j, point2d door) const {
        scratch& own = scratch_.local();
        if (std::exchange(own.worked, key_of(door, sources_[j].at)) == own.worked) return own.work;
        own.work.assign(in_sight(door, sources_[j].at) ? sources_.size() + 1 : 0, 0);
        if (own.work.empty()) return own.work;
        add_leg(own, door, sources_[j].at, work_speed_, own.work);
        own.work[j] = 0;
        return own.work;
    }

    /// The dose rates at a point. A source right there counts for nothing.
    [[nodiscard]] doses rates(point2d at) const {
        doses all = mean_rates(scratch_.local(), at, at);
        for (double& rate : all) rate = std::max(rate, 0.0);
        return all;
    }

private:
    using key = std::array<double, 4>;

    /// The errors in the rates of all zones' sources may add up to this share of the rate from the background and the
    /// fixed sources.
    static constexpr double unnoticed = 1e-5;

    /// What is known about a point at which walks begin or end. Each part is computed once, on first use.
    struct station {
        std::once_flag placed;
        walk_graph::terminal terminal;
        std::once_flag grown;
        std::optional<walk_graph::tree> tree;
    };
    /// The working memory of one thread, with its last results.
    struct scratch {
        shielding shadows;
        std::optional<key> walked{};  ///< the ends of the walk that `travel` is for
        std::optional<key> worked{};  ///< the ends of the leg that `work` is for
        doses travel{};
        doses work{};
        const station* root = nullptr;  ///< the origin of `tree`, a tree for which the cache had no room
        walk_graph::tree tree{};
    };

    /// Adding 0.0 turns -0.0 into 0.0, so that equal points have the same bits.
    static key key_of(point2d a, point2d b) noexcept { return {a.x + 0.0, a.y + 0.0, b.x + 0.0, b.y + 0.0}; }

    [[nodiscard]] station& station_at(point2d p) const {
        auto known = stations_.find(key_of(p, p));
        if (known == stations_.end()) known = stations_.emplace(key_of(p, p), std::make_unique<station>()).first;
        station& found = *known->second;
        std::call_once(found.placed, [&] { found.terminal = graph_.terminal_at(p); });
        return found;
    }

    [[nodiscard]] bool take_room(std::size_t bytes) const noexcept {
        return kept_bytes_ + bytes <= cache_bytes_ && (kept_bytes_ += bytes) <= cache_bytes_;
    }

    /// Returns the shortest walks from a station. The result is valid until this thread's next call.
    [[nodiscard]] const walk_graph::tree& tree_from(station& origin) const {
        std::call_once(origin.grown, [&] {
            if (take_room(graph_.tree_bytes())) origin.tree = graph_.tree_from(origin.terminal);
        });
        if (origin.tree) return *origin.tree;
        scratch& own = scratch_.local();
        if (own.root != &origin) own.tree = graph_.tree_from(origin.terminal);
        own.root = &origin;
        return own.tree;
    }

    void add_leg(scratch& own, point2d a, point2d b, double speed, doses& sum) const {
        if (a == b) return;
        if (std::pair(b.x, b.y) < std::pair(a.x, a.y)) std::swap(a, b);
        const auto add = [&, time = distance(a, b) / speed](const doses& rates) {
            for (std::size_t u = 0; u < sum.size(); ++u) sum[u] += rates[u] < 0 ? penalty_ : time * rates[u];
        };
        if (const auto known = legs_.find(key_of(a, b)); known != legs_.end()) return add(known->second);
        doses rates = mean_rates(own, a, b);
        add(rates);
        if (take_room((sum.size() + 16) * sizeof(double))) legs_.emplace(key_of(a, b), std::move(rates));
    }

    /// Returns the mean dose rates along a leg. The rate is negative for a source that the leg passes through.
    [[nodiscard]] doses mean_rates(scratch& own, point2d a, point2d b) const {
        const auto mean = [&](const fixed_source& source, double negligible) {
            const point2d first = offset(source.at, a);
            const point2d last = offset(source.at, b);
            if (std::abs(cross(first, last)) < collinear && dot(first, last) <= 0) return -1.0;
            return source.intensity == 0
                       ? 0
                       : source.intensity * own.shadows.mean_rate(source.at, a, b, negligible / source.intensity);
        };
        doses rates(sources_.size() + 1);
        double& lasting = rates.back() = background_;
        for (const fixed_source& source : fixed_) {
            const double rate = mean(source, 0);
            lasting = std::min(rate, lasting) < 0 ? -1 : lasting + rate;
        }
        for (std::size_t u = 0; u < sources_.size(); ++u)
            rates[u] = mean(sources_[u], unnoticed * std::max(lasting, 0.0) / static_cast<double>(sources_.size()));
        return rates;
    }

    wall_map walls_;
    walk_graph graph_;
    double background_;
    double penalty_;
    std::vector<fixed_source> fixed_;
    std::vector<fixed_source> sources_;  ///< of the zones
    double travel_speed_;
    double work_speed_;
    std::size_t cache_bytes_;
    mutable std::atomic<std::size_t> kept_bytes_{0};
    // Boost's concurrent table is newer than the oldest Boost that we support.
    mutable tbb::concurrent_unordered_map<key, std::unique_ptr<station>, boost::hash<key>> stations_;
    mutable tbb::concurrent_unordered_map<key, doses, boost::hash<key>> legs_;
    mutable tbb::enumerable_thread_specific<scratch> scratch_{[this] { return scratch{shielding(walls_)}; }};
};

}  // namespace megaroute::detail
