#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/models/cutting_job.hpp>
#include <megaroute/models/detail/enclosed.hpp>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

namespace megaroute::detail {

/// Validates the job, and returns the outline of each contour.
[[nodiscard]] inline std::vector<outline> checked_outlines(const cutting_job& job) {
    validate(job);
    std::vector<outline> outlines;
    outlines.reserve(job.contours.size());
    for (const auto& contour : job.contours)
        outlines.push_back(outline::through(contour.vertices, contour.bulges, !contour.open));
    return outlines;
}

/// Works out which contours of a sheet lie inside which. A closed contour inside an even number of closed contours is a
/// part, and the other closed ones are holes. An open path that crosses itself or nearly closes may free a piece too,
/// so its loop counts for the order of cutting. A contour's "region" is the contour if it is closed, or else that loop.
/// A marked contour counts as an open path that lies in nothing.
class sheet_map {
public:
    static constexpr task none = ~task{0};

    /// Adds what it finds wrong to `faults`.
    sheet_map(const cutting_job& job, std::vector<cutting_fault>& faults)
        : outlines_(checked_outlines(job)), contours_(outlines_.size()), enclosures_(job, outlines_) {
        for (task j = 0; j < size(); ++j) find_region(job, j, faults);
        std::vector<task> rising(size());
        std::iota(rising.begin(), rising.end(), task{0});
        std::ranges::sort(rising, {}, [&](task j) { return std::tuple(region(j) != nullptr, contours_[j].area, j); });
        relate_all(job, rising, faults);
        report_open_loops(job, rising, faults);
        settle_all(rising);
        if (!job.enclosures.empty()) apply_enclosures(job, faults);
    }

    [[nodiscard]] std::size_t size() const noexcept { return outlines_.size(); }
    [[nodiscard]] const outline& operator[](task j) const noexcept { return outlines_[j]; }
    [[nodiscard]] bool is_closed(task j) const noexcept { return contours_[j].closed; }
    /// Returns the number of closed contours around j.
    [[nodiscard]] std::size_t depth(task j) const noexcept { return contours_[j].depth; }
    [[nodiscard]] bool is_hole(task j) const noexcept { return depth(j) % 2 == 1; }
    /// Returns the contour with the smallest region around j, or `none`.
    [[nodiscard]] task parent(task j) const noexcept { return contours_[j].parent; }
    /// Returns whether j lies in a loop of open paths, so that it is unknown which side of j is scrap.
    [[nodiscard]] bool in_doubt(task j) const noexcept { return contours_[j].in_doubt; }
    [[nodiscard]] const enclosure_map& enclosures() const noexcept { return enclosures_; }
    /// Returns the precedence pairs, which put inner contours before outer ones.
    [[nodiscard]] const std::vector<precedence_pair>& pairs() const noexcept { return pairs_; }

    /// Finds the heaps of overlapping contours. parent() arranges the contours in trees, and where contours overlap, a
    /// pair leads from one tree into another. A heap is a set of trees that are joined in this way. Returns for each
    /// contour the contour that stands for its heap, or `none` if it is in no heap.
    [[nodiscard]] std::vector<task> heaps() const {
        std::vector<task> leader(size());
        for (task j = 0; j < size(); ++j) leader[j] = parent(j) == none ? j : parent(j);
        const auto lead = [&](task j) {
            while (leader[j] != j) j = leader[j] = leader[leader[j]];
            return j;
        };
        std::vector<task> joined;
        for (const auto [inner, outer] : pairs_) {
            // A path that only enters parts can come before all of them.
            const bool is_free = parent(inner) == none && region(inner) == nullptr && !contours_[inner].encloses;
            const bool is_beside = parent(inner) != none && parent(inner) == parent(outer) && region(outer) == nullptr;
            if (outer == parent(inner) || is_free || is_beside) continue;
            const task first = lead(inner);
            leader[first] = lead(outer);
            joined.push_back(outer);
        }
        std::vector<task> heaps(size(), none);
        for (const task j : joined) heaps[lead(j)] = lead(j);
        for (task j = 0; j < size(); ++j) heaps[j] = heaps[lead(j)];
        return heaps;
    }

    /// Returns whether j is closed and crosses no region, so that each lies inside it, around it or apart from it.
    [[nodiscard]] bool is_sealed(task j) const noexcept { return is_closed(j) && !contours_[j].crossed; }

private:
    using kind = cutting_fault::kind;

    /// Ends that are closer than this share of the length were probably meant to meet.
    static constexpr double small_gap = 0.03;
    /// A contour that touches the one around it is reported as a near duplicate if it fills this share of its area.
    static constexpr double nearly_full = 0.9;
    /// A contour that crosses another is still cut first if it stands out by no more than this many tolerances.
    static constexpr double overhang = 20;
    /// A piece is free only once all paths round it are cut, so past this many pairs, its contours wait for just one.
    static constexpr std::size_t most_pairs_each = 4096;
    /// The most crossings to report per contour. A stack of copies would otherwise give a fault for every pair.
    static constexpr std::size_t most_crossings_each = 8;

    struct contour_info {
        bool closed = false;
        std::optional<outline> loop;  ///< the region of an open path, if it has one
        bool reported = false;        ///< whether a gap in it has been reported
        double area = 0;              ///< of its region
        std::vector<task> around;     ///< the regions wholly around it; those around `hidden_by` may be missing
        std::vector<task> entered;    ///< the regions that it lies partly in, and is cut before
        task hidden_by = none;        ///< a region around it that stands in for it in relate_all()
        bool crossed = false;
        std::size_t crossings = 0;
        std::size_t depth = 0;
        task parent = none;
        bool in_doubt = false;
        bool encloses = false;  ///< whether it is a path of an enclosure
    };

    [[nodiscard]] const outline* region(task j) const noexcept {
        return is_closed(j) ? &outlines_[j] : contours_[j].loop ? &*contours_[j].loop : nullptr;
    }

    void find_region(const cutting_job& job, task j, std::vector<cutting_fault>& faults) {
        const outline& path = outlines_[j];
        contour_info& own = contours_[j];
        if (job.contours[j].marked) return;
        own.closed = !job.contours[j].open;
        const auto loop = widest_loop(path, own.closed, job.tolerance);
        const double gap = distance(path.front(), path.back());
        if (own.closed && loop) {
            const point2d at = path.at(loop->first);
            faults.push_back({kind::self_crossing, false, j, at,
                              contour_text(job, j) + " crosses or touches itself at " + place_text(at)});
        } else if (!own.closed && gap < small_gap * path.length() && (!loop || gap <= job.tolerance)) {
            std::vector<edge> edges = path.edges();
            edges.emplace_back(path.back(), path.front());
            own.loop.emplace(std::move(edges));
            own.reported = true;
            faults.push_back({kind::not_closed, false, j, path.back(),
                              contour_text(job, j) + " is cut as an open path: it has a gap of " + number_text(gap) +
                                  " at " + place_text(path.back())});
        } else if (loop) {
            own.loop.emplace(path.between(loop->first, loop->second));
        }
        if (region(j) != nullptr) own.area = std::abs(region(j)->area());
    }

    /// Fills `around` and `entered`. It takes the regions from the smallest to the largest, and compares each only with
    /// the outermost contours so far. A contour hidden inside one of those lies to the new region as that one does, so
    /// deep nests take near-linear time. Only a region that crosses an outermost contour, or lies inside one, is
    /// compared with the hidden contours too.
    void relate_all(const cutting_job& job, const std::vector<task>& rising, std::vector<cutting_fault>& faults) {
        const strip_tree all(size(), strip_tree::order::by_place,
                             [&](std::size_t k) { return outlines_[rising[k]].cover(); });
        strip_tree outermost = all;
        for (std::size_t k = 0; k < size(); ++k) outermost.set_present(k, region(rising[k]) == nullptr);
        for (std::size_t k = 0; k < size(); ++k) {
            const task j = rising[k];
            if (region(j) == nullptr) continue;
            const auto earlier_in = [&](const strip_tree& index) {
                std::vector<std::size_t> found;
                index.for_each_near(outlines_[j].cover(), 0, [&](std::size_t m) {
                    if (m < k && outlines_[rising[m]].box().close_to(outlines_[j].box(), 0)) found.push_back(m);
                });
                std::ranges::sort(found);
                return found;
            };
            const auto compare = [&](task i) { relate(job, std::min(i, j), std::max(i, j), faults); };
            const std::vector<std::size_t> outer = earlier_in(outermost);
            for (const std::size_t m : outer) compare(rising[m]);
            if (contours_[j].crossed || !contours_[j].around.empty()) {
                for (const std::size_t m : earlier_in(all)) {
                    if (contours_[rising[m]].hidden_by != none) compare(rising[m]);
                }
            }
            for (const std::size_t m : outer) {
                contour_info& other = contours_[rising[m]];
                if (other.around.empty() || other.around.back() != j) continue;
                other.hidden_by = j;
                outermost.set_present(m, false);
            }
            outermost.set_present(k, true);
        }
    }

    /// Records how two contours lie to each other, and reports faults. Requires that one of the two has a region.
    void relate(const cutting_job& job, task i, task j, std::vector<cutting_fault>& faults) {
        if (region(i) == nullptr) std::swap(i, j);
        MEGAROUTE_DETAIL_ASSERT(region(i) != nullptr);
        if (job.contours[j].marked) return;
        if (region(j) == nullptr) {
            const path_sides sides = sides_of(outlines_[j], *region(i), job.tolerance);
            if (sides.inside) (sides.outside ? contours_[j].entered : contours_[j].around).push_back(i);
            return;
        }
        const relative_placement found = placement_of(*region(i), *region(j), job.tolerance);
        if (found.kind == placement::apart) return;
        const bool clear = found.kind < placement::crossing;
        if (!clear) contours_[i].crossed = contours_[j].crossed = true;
        const auto rank = [&](task u) { return std::pair(region(u)->box().size(), u); };
        const bool first_inner = clear ? found.kind == placement::first_inside : rank(i) < rank(j);
        const task inner = first_inner ? i : j;
        const task outer = first_inner ? j : i;
        if (clear) {
            contours_[inner].around.push_back(outer);
        } else if (!sides_of(*region(inner), *region(outer), overhang * job.tolerance).outside) {
            contours_[inner].entered.push_back(outer);
        }
        if (!is_closed(i) || !is_closed(j)) return;
        const auto report = [&](kind what, point2d at, const char* verb, const std::string& more = "") {
            faults.push_back({what, !clear && !job.allow_crossing, j, at,
                              contour_text(job, i) + " and " + contour_text(job, j) + verb + place_text(at) + more});
        };
        if (!clear && contours_[j].crossings++ < most_crossings_each) {
            found.kind == placement::crossing
                ? report(kind::crossing, found.at, " cross each other at ", hair_text(job, i, j))
                : report(kind::coincident, found.at, " coincide at ");
        } else if (clear && contours_[inner].area > nearly_full * contours_[outer].area) {
            if (const auto contact = contact_of(outlines_[inner], outlines_[outer], job.tolerance))
                report(kind::near_duplicate, *contact, " are nearly the same, and both are cut; they touch at ");
        }
    }

    /// If two contours cross by only a hair, this says by how much, and which tolerance would let them pass as
    /// touching.
    [[nodiscard]] std::string hair_text(const cutting_job& job, task i, task j) const {
        const auto least =
            job.allow_crossing ? std::nullopt : tolerance_to_touch(outlines_[i], outlines_[j], job.tolerance);
        if (!least) return "";
        const double step = std::pow(10, std::floor(std::log10(*least)) - 1);
        return "; they overlap by " + number_text(step * std::round(*least / step)) + ", so a tolerance of " +
               number_text(step * std::ceil(1.01 * *least / step)) + " would accept them";
    }

    /// Adds the pairs of the enclosures, and puts in doubt what lies in one that may be a part.
    void apply_enclosures(const cutting_job& job, std::vector<cutting_fault>& faults) {
        std::vector<precedence_pair> wishes;
        for (std::size_t k = 0; k < job.enclosures.size(); ++k) {
            const cutting_enclosure& area = job.enclosures[k];
            const std::vector<task>& inside = enclosures_.inside[k];
            const std::size_t waiting = inside.size() * area.paths.size() > most_pairs_each ? 1 : area.paths.size();
            bool is_news = false;
            for (const task j : inside) {
                if (area.may_be_part && !std::exchange(contours_[j].in_doubt, true)) is_news = is_news || is_closed(j);
                if (std::ranges::binary_search(inside, parent(j))) continue;
                for (const task path : std::span(area.paths).first(waiting)) wishes.push_back({j, path});
            }
            for (const task path : area.paths) contours_[path].encloses = true;
            if (!is_news) continue;
            const point2d at = outlines_[area.paths.front()].back();
            faults.push_back({kind::not_closed, false, area.paths.front(), at,
                              contour_text(job, area.paths.front()) + ", which ends at " + place_text(at) +
                                  ", is one of the open paths that together enclose other contours"});
        }
        std::vector<precedence_pair> needs = pairs_;
        needs.insert(needs.end(), job.precedence.begin(), job.precedence.end());
        for (const precedence_pair pair : without_cycles(size(), needs, std::move(wishes))) pairs_.push_back(pair);
    }

    void report_open_loops(const cutting_job& job, const std::vector<task>& rising,
                           std::vector<cutting_fault>& faults) {
        std::vector<bool> holds_closed(size());
        for (const task j : rising) {
            for (const task outer : contours_[j].around)
                holds_closed[outer] = holds_closed[outer] || is_closed(j) || holds_closed[j];
        }
        for (task j = 0; j < size(); ++j) {
            if (!holds_closed[j] || is_closed(j) || contours_[j].reported) continue;
            const point2d at = region(j)->front();
            faults.push_back(
                {kind::not_closed, false, j, at,
                 contour_text(job, j) + " is an open path with a loop around other contours, from " + place_text(at)});
        }
    }

    /// Every region around j, in rising order of number.
    [[nodiscard]] std::vector<task> all_around(task j) const {
        boost::unordered_flat_set<task> found;
        for (task outer : contours_[j].around) {
            while (outer != none && found.insert(outer).second) outer = contours_[outer].hidden_by;
        }
        std::vector<task> listed(found.begin(), found.end());
        std::ranges::sort(listed);
        return listed;
    }

    /// Finds each contour's parent and depth, and keeps the pairs that do not follow from its parent's.
    void settle_all(const std::vector<task>& rising) {
        for (auto j = rising.rbegin(); j != rising.rend(); ++j) {
            contour_info& own = contours_[*j];
            if (own.around.empty()) continue;
            std::ranges::sort(own.around);
            own.parent = *std::ranges::min_element(own.around, {}, [&](task outer) { return contours_[outer].area; });
            const bool inherits = own.around.size() == 1 && own.parent == own.hidden_by;
            if (inherits) std::tie(own.depth, own.in_doubt) = std::pair(depth(own.parent), in_doubt(own.parent));
            for (const task outer : inherits ? own.around : all_around(*j)) {
                own.depth += is_closed(outer) ? 1 : 0;
                own.in_doubt = own.in_doubt || !is_closed(outer);
            }
        }
        for (task j = 0; j < size(); ++j) {
            contour_info& own = contours_[j];
            const auto implied = own.around.size() > 1 ? all_around(own.parent) : std::vector<task>();
            for (const task outer : own.around) {
                if (!std::ranges::binary_search(implied, outer)) pairs_.push_back({j, outer});
            }
            std::ranges::sort(own.entered);
            for (const task outer : own.entered) pairs_.push_back({j, outer});
        }
    }

    std::vector<outline> outlines_;
    std::vector<contour_info> contours_;
    enclosure_map enclosures_;
    std::vector<precedence_pair> pairs_;
};

}  // namespace megaroute::detail
