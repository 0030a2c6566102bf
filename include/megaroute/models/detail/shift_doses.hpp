#pragma once

#include <algorithm>
#include <bit>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/models/building.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The doses of a job with shifts, each as a row: a term for each zone, and then the dose with no zone standing.
///
/// A relief may cost less than the walk that it replaces, and a resource can only add to a cost. So each pair of points
/// also has a floor: a row that, under every pending set, is above neither the walk nor any relief. It stays as close
/// to the walk as it can, because the solver's bounds see nothing else.
///
/// The rows between the job's own points are in a table if that is small. Any other is worked out when it is asked
/// for.
class shift_doses {
public:
    /// `job` must be without its shifts.
    shift_doses(const radiation_job& job, shift_rules limits, std::size_t cache_bytes)
        : building(job, cache_bytes),
          rules(limits),
          starts(job.starts),
          exits(job.exits),
          width_(job.zones.size() + 1) {
        std::vector<point2d> points = starts;
        points.insert(points.end(), exits.begin(), exits.end());
        for (const radiation_zone& zone : job.zones) {
            for (const point2d door : points_of(zone)) points.push_back(door);
        }
        const std::size_t count = points.size();
        if (2 * sizeof(double) * width_ * count * count > std::min(most_table_bytes, cache_bytes / 2)) return;
        table_.resize(2 * width_ * count * count);
        const auto row = [&](std::size_t from, std::size_t to) { return &table_[2 * width_ * (from * count + to)]; };
        parallel_for(count, [&](std::size_t a, std::size_t) {
            for (std::size_t b = 0; b < count; ++b) fill(points[a], points[b], row(a, b));
        });
        for (std::size_t k = 0; k < count; ++k) numbers_.try_emplace(points[k], k);
        points_ = count;
        for (task j = 0; j < job.zones.size(); ++j) tabulate_work(j, points_of(job.zones[j]));
        parallel_for(count, [&](std::size_t a, std::size_t) {
            for (std::size_t b = 0; b < count; ++b) fill_floor(points[a], points[b], row(a, b) + width_);
        });
    }

    const building_costs building;
    const shift_rules rules;
    const std::vector<point2d> starts;
    const std::vector<point2d> exits;

    [[nodiscard]] bool has_table() const noexcept { return points_ > 0; }

    /// Returns the dose of the walk between two points, which is `forbidden` if there is none.
    [[nodiscard]] double walk(point2d from, point2d to, task_set_view pending) const {
        const double* const known = tabulated(from, to);
        return known != nullptr ? total(known, pending) : building.travel(from, to, pending);
    }

    [[nodiscard]] double work(task j, point2d entry, point2d exit, task_set_view pending) const {
        if (has_table()) {
            const std::vector<point2d>& doors = works_[j].doors;
            const auto a = static_cast<std::size_t>(std::ranges::find(doors, entry) - doors.begin());
            const auto b = static_cast<std::size_t>(std::ranges::find(doors, exit) - doors.begin());
            if (a < doors.size() && b < doors.size())
                return total(&works_[j].rows[width_ * (a * doors.size() + b)], pending);
        }
        return add(building.entry_work(j, entry, pending), building.exit_work(j, exit, pending));
    }

    /// The result is valid until this thread's next call.
    [[nodiscard]] const double* floor(point2d from, point2d to) const {
        if (const double* const known = tabulated(from, to)) return known + width_;
        last_floor& own = last_floors_.local();
        if (own.ends != std::pair(from, to)) {
            own.ends.reset();
            own.row.resize(width_);
            fill_floor(from, to, own.row.data());
            own.ends = {from, to};
        }
        return own.row.data();
    }

    [[nodiscard]] double total(const double* row, task_set_view pending) const noexcept {
        double sum = row[width_ - 1];
        if (!is_finite(sum)) return sum;
        for (const task u : pending) sum += row[u];
        return sum;
    }

private:
    static constexpr std::size_t most_table_bytes = std::size_t{16} << 20;

    /// Every step of a sweep looks up several points, so this is kept short. The table mixes the result further. Adding
    /// 0.0 turns -0.0 into 0.0, so that equal points have the same bits.
    struct point_hash {
        std::size_t operator()(point2d p) const noexcept {
            return static_cast<std::size_t>(std::bit_cast<std::uint64_t>(p.x + 0.0) ^
                                            std::rotl(std::bit_cast<std::uint64_t>(p.y + 0.0), 29));
        }
    };

    struct last_floor {
        std::optional<std::pair<point2d, point2d>> ends;
        std::vector<double> row;
    };

    struct zone_work {
        std::vector<point2d> doors;
        std::vector<double> rows;  ///< by entry and exit
    };

    void tabulate_work(task j, std::vector<point2d> doors) {
        const task_set own(width_ - 1, {j});
        std::vector<double> rows;
        for (const point2d entry : doors) {
            for (const point2d exit : doors) {
                for (task u = 0; u + 1 < width_; ++u)
                    rows.push_back(
                        u == j ? 0 : building.entry_work_term(j, entry, u) + building.exit_work_term(j, exit, u));
                rows.push_back(add(building.entry_work(j, entry, own), building.exit_work(j, exit, own)));
            }
        }
        works_.push_back({std::move(doors), std::move(rows)});
    }

    /// Returns the row of a walk, which that of its floor follows, or null if the table lacks it.
    [[nodiscard]] const double* tabulated(point2d from, point2d to) const {
        if (!has_table()) return nullptr;
        const auto a = numbers_.find(from);
        const auto b = numbers_.find(to);
        if (a == numbers_.end() || b == numbers_.end()) return nullptr;
        return &table_[2 * width_ * (a->second * points_ + b->second)];
    }

    void fill(point2d from, point2d to, double* row) const {
        if (const double* const known = tabulated(from, to)) return void(std::copy_n(known, width_, row));
        row[width_ - 1] = building.travel(from, to, {});
        for (task u = 0; u + 1 < width_; ++u) row[u] = building.travel_term(from, to, u);
    }

    void fill_floor(point2d from, point2d to, double* row) const {
        fill(from, to, row);
        std::vector<double> out(width_);
        std::vector<double> relief(width_);
        for (const point2d exit : exits) {
            fill(from, exit, out.data());
            for (const point2d start : starts) {
                fill(start, to, relief.data());
                if (!is_finite(out.back()) || !is_finite(relief.back())) continue;
                for (std::size_t k = 0; k < width_; ++k) relief[k] += out[k];
                relief.back() += rules.cost;
                lower_below(relief, row);
            }
        }
    }

    /// Lowers a row until it is not above `other` under any pending set. Each term that is above the other's may keep
    /// a share of its excess, for which the slack between the two bases pays.
    void lower_below(const std::vector<double>& other, double* row) const noexcept {
        const std::size_t zones = width_ - 1;
        if (!is_finite(row[zones])) return void(std::ranges::copy(other, row));
        row[zones] = std::min(row[zones], other[zones]);
        double excess = 0;
        for (task u = 0; u < zones; ++u) excess += std::max(0.0, row[u] - other[u]);
        const double slack = other[zones] - row[zones];
        for (task u = 0; u < zones && excess > slack; ++u) {
            if (row[u] > other[u]) row[u] = other[u] + (row[u] - other[u]) * (slack / excess);
        }
    }

    std::size_t width_;
    std::size_t points_ = 0;  ///< in the table; zero until its walks are filled in
    boost::unordered_flat_map<point2d, std::size_t, point_hash> numbers_;
    std::vector<double> table_;
    std::vector<zone_work> works_;
    mutable tbb::enumerable_thread_specific<last_floor> last_floors_;
};

}  // namespace megaroute::detail
