// FIXED_EDGES_SECTION: the fixed paths that its edges form, and the problem and the costs that keep those paths whole.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <megaroute/models/matrix.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/problem.hpp>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail::io {

/// A fixed path: zero-based nodes, each joined to the next by a fixed edge.
using chain = std::vector<std::size_t>;

/// The fixed edges of a file. Every node is in exactly one fixed path, which may be that node alone.
class fixed_edges {
public:
    /// Refuses edges that no tour can hold together. A cycle through all nodes is cut open before node 1.
    fixed_edges(const tsplib_document& document, std::size_t n, bool directed)
        : directed_(directed), onward_(n), arrivals_(n) {
        number_reader section = document.numbers("FIXED_EDGES_SECTION");
        while (!section.done()) {
            const auto from = section.list_item(n, "a node");
            if (!from) break;
            const std::size_t to = section.index(n, "a node");
            if (*from == to) section.fail(name(to) + " is joined to itself");
            link(*from, to, section);
            if (!directed) link(to, *from, section);
        }
        section.expect_end("nothing after -1");
        find_paths(document);
    }

    /// Returns the fixed paths, ordered by their least nodes.
    [[nodiscard]] const std::vector<chain>& chains() const noexcept { return paths_; }

    /// Returns a closed tour whose tasks are the fixed paths, each entered at one end and left at the other. One path,
    /// the home path, is not a task: the ends by which it can be left are the starts.
    [[nodiscard]] problem<std::size_t> make_tour() const {
        const chain& home = home_path();
        std::vector<std::size_t> starts{home.back()};
        if (reversible(home)) starts.push_back(home.front());
        std::vector<megalopolis<std::size_t>> tasks;
        for (const chain& nodes : paths_) {
            if (&nodes == &home) continue;
            if (nodes.size() == 1) {
                tasks.emplace_back(nodes, relation::same_point);
                continue;
            }
            std::vector<point_pair> ways{{0, 1}};
            if (reversible(nodes)) ways.push_back({1, 0});
            tasks.emplace_back(chain{nodes.front(), nodes.back()}, std::move(ways));
        }
        return {std::move(starts), std::move(tasks), {}, tour::closed};
    }

    /// Returns the costs for make_tour(). A move to a fixed path also pays for the walk along that path.
    template <class Cost>
    [[nodiscard]] matrix_costs<Cost> tour_costs(std::shared_ptr<const matrix_costs<Cost>> edges, objective goal) const {
        struct arrival {
            std::size_t entry = 0;
            std::optional<Cost> walk{};
        };
        std::vector<arrival> arrivals(onward_.size());
        for (std::size_t node = 0; node < arrivals.size(); ++node) arrivals[node].entry = node;
        const chain& home = home_path();
        for (const chain& nodes : paths_) {
            if (nodes.size() == 1) continue;
            const auto allow = [&](const chain& way) {
                // The last move goes to the start, so it must enter the home path at the other end and walk along it.
                arrivals[&nodes == &home ? way.back() : way.front()] = {way.front(), walk(*edges, way, goal)};
            };
            allow(nodes);
            if (reversible(nodes)) allow(chain(nodes.rbegin(), nodes.rend()));
        }
        auto arc = [edges, goal, arrivals = std::move(arrivals)](std::size_t from, std::size_t to) {
            const Cost approach = edges->travel(from, arrivals[to].entry);
            return arrivals[to].walk ? join(approach, *arrivals[to].walk, goal) : approach;
        };
        return {onward_.size(), std::move(arc)};
    }

    /// Returns the costs for an open route, in which every node stays a task of its own. An arc is forbidden if it
    /// would take the place of a fixed edge.
    template <class Cost>
    [[nodiscard]] matrix_costs<Cost> path_costs(std::shared_ptr<const matrix_costs<Cost>> edges) const {
        auto arc = [edges, onward = onward_, arrivals = arrivals_](std::size_t from, std::size_t to) {
            const bool allowed = onward[from].empty() ? arrivals[to] == 0 : onward[from].front() == to;
            return allowed ? edges->travel(from, to) : forbidden<Cost>;
        };
        return {onward_.size(), std::move(arc)};
    }

private:
    static std::string name(std::size_t node) { return "node " + std::to_string(node + 1); }

    void link(std::size_t from, std::size_t to, const number_reader& section) {
        if (std::ranges::find(onward_[from], to) != onward_[from].end()) return;
        onward_[from].push_back(to);
        ++arrivals_[to];
        if (directed_ && onward_[from].size() > 1) section.fail("two fixed edges leave " + name(from));
        if (directed_ && arrivals_[to] > 1) section.fail("two fixed edges enter " + name(to));
        if (onward_[from].size() > 2) section.fail(name(from) + " has three fixed edges, and a tour gives it two");
    }

    void find_paths(const tsplib_document& document) {
        const std::size_t n = onward_.size();
        std::vector<bool> seen(n);
        const auto follow = [&](std::size_t node) {
            chain& nodes = paths_.emplace_back();
            while (!seen[node]) {
                seen[node] = true;
                nodes.push_back(node);
                const auto next = std::ranges::find_if(onward_[node], [&](std::size_t other) { return !seen[other]; });
                if (next != onward_[node].end()) node = *next;
            }
        };
        for (std::size_t node = 0; node < n; ++node) {
            if (!seen[node] && arrivals_[node] < (directed_ ? 1U : 2U)) follow(node);
        }
        if (const auto left = std::find(seen.begin(), seen.end(), false); left != seen.end()) {
            follow(static_cast<std::size_t>(left - seen.begin()));
            if (const chain& cycle = paths_.back(); cycle.size() < n) {
                document.fail("FIXED_EDGES_SECTION", "the edges through " + name(cycle.front()) + " close a cycle of " +
                                                         std::to_string(cycle.size()) + " of the " + std::to_string(n) +
                                                         " nodes");
            }
        }
        std::ranges::sort(paths_, {}, [](const chain& nodes) { return std::ranges::min(nodes); });
    }

    [[nodiscard]] bool reversible(const chain& nodes) const noexcept { return !directed_ && nodes.size() > 1; }

    /// Returns the first fixed path that gives only one start to try, or else the first of all.
    [[nodiscard]] const chain& home_path() const {
        const auto found = std::ranges::find_if(paths_, [&](const chain& nodes) { return !reversible(nodes); });
        return found == paths_.end() ? paths_.front() : *found;
    }

    /// Combines two costs by the objective. An edge with its node's weight is at most 2^60 in magnitude, so refusing
    /// sums beyond 2^61 keeps the next addition from overflowing.
    template <class Cost>
    static Cost join(Cost a, Cost b, objective goal) {
        if (goal == objective::bottleneck) return std::max(a, b);
        if constexpr (std::integral<Cost>) {
            if (std::abs(a + b) > Cost{1} << 61) throw cost_overflow("the cost of a chain of fixed edges overflows");
        }
        return a + b;
    }

    template <class Cost>
    static Cost walk(const matrix_costs<Cost>& edges, const chain& way, objective goal) {
        Cost total = edges.travel(way[0], way[1]);
        for (std::size_t k = 2; k < way.size(); ++k) total = join(total, edges.travel(way[k - 1], way[k]), goal);
        return total;
    }

    bool directed_;
    std::vector<std::vector<std::size_t>> onward_;  ///< an edge without a direction is listed from both its ends
    std::vector<std::size_t> arrivals_;             ///< how many of those lists hold each node
    std::vector<chain> paths_;
};

}  // namespace megaroute::detail::io
