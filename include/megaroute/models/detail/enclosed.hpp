#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/models/cutting_job.hpp>
#include <megaroute/models/detail/nesting.hpp>
#include <span>
#include <string>
#include <vector>

namespace megaroute::detail {

/// Returns the `wishes` that can be kept beside the `needs`, which is all of them unless together they have a cycle.
[[nodiscard]] inline std::vector<precedence_pair> without_cycles(std::size_t count,
                                                                 const std::vector<precedence_pair>& needs,
                                                                 std::vector<precedence_pair> wishes) {
    std::vector<std::vector<std::pair<task, bool>>> later(count);  // with whether the pair is a need
    std::vector<std::size_t> waiting(count);
    std::vector<std::size_t> needing(count);
    for (const bool is_need : {true, false}) {
        for (const auto [before, after] : is_need ? needs : wishes) {
            if (before >= count || after >= count) continue;
            later[before].emplace_back(after, is_need);
            ++waiting[after];
            needing[after] += is_need ? 1 : 0;
        }
    }
    // A topological sort that, when it is stuck, goes on with a task which waits for wishes alone.
    std::vector<std::size_t> rank(count, count);
    std::vector<task> ready;
    std::vector<task> spare;
    const auto offer = [&](task j) {
        if (needing[j] == 0) (waiting[j] == 0 ? ready : spare).push_back(j);
    };
    for (task j = 0; j < count; ++j) offer(j);
    for (std::size_t next = 0; !ready.empty() || !spare.empty();) {
        std::vector<task>& from = ready.empty() ? spare : ready;
        const task j = from.back();
        from.pop_back();
        if (rank[j] < count) continue;
        rank[j] = next++;
        for (const auto& [after, is_need] : later[j]) {
            --waiting[after];
            needing[after] -= is_need ? 1 : 0;
            offer(after);
        }
    }
    std::erase_if(wishes, [&](precedence_pair pair) { return rank[pair.before] >= rank[pair.after]; });
    return wishes;
}

/// Tells what lies in the enclosures of a job.
class enclosure_map {
public:
    /// Requires a valid job, and the outlines of its contours.
    enclosure_map(const cutting_job& job, std::span<const outline> outlines) {
        if (job.enclosures.empty()) return;
        const strip_tree index(outlines.size(), strip_tree::order::by_place,
                               [&](task j) { return outlines[j].cover(); });
        for (const cutting_enclosure& area : job.enclosures) {
            const outline rim = outline::through(area.rim.vertices, area.rim.bulges, true);
            std::vector<task> paths = area.paths;
            std::ranges::sort(paths);
            std::vector<task>& held = inside.emplace_back();
            index.for_each_in(rim.box(), [&](task j) {
                if (job.contours[j].marked || !rim.box().grown(job.tolerance).holds(outlines[j].box()) ||
                    std::ranges::binary_search(paths, j))
                    return;
                const path_sides sides = sides_of(outlines[j], rim, job.tolerance);
                if (sides.inside && !sides.outside) held.push_back(j);
            });
            std::ranges::sort(held);
            if (area.may_be_part) rims_.push_back(rim);
        }
        rim_index_ =
            strip_tree(rims_.size(), strip_tree::order::by_place, [&](std::size_t k) { return rims_[k].cover(); });
    }

    /// Whether p is in an enclosure that may be a part, or within `reach` of one.
    [[nodiscard]] bool is_near_part(point2d p, double reach) const {
        bool found = false;
        rim_index_.for_each_near(p, reach, [&](std::size_t k) {
            found = found || rims_[k].nearest_within(p, reach) || rims_[k].encloses(p);
        });
        return found;
    }

    std::vector<std::vector<task>> inside;  ///< by enclosure: the contours that lie wholly in it, in rising order

private:
    std::vector<outline> rims_;
    strip_tree rim_index_;
};

}  // namespace megaroute::detail
