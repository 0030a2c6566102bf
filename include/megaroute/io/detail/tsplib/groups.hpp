// The groups of a TSPLIB-family file and the order between them, and the problem that they make.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <megaroute/problem/cost_model.hpp>
#include <megaroute/problem/problem.hpp>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace megaroute::detail::io {

/// The groups of the nodes. Groups and nodes are zero-based here, and one-based in the file and in messages.
struct node_groups {
    std::vector<std::vector<std::size_t>> members;
    std::vector<std::size_t> group_of;  ///< by node: the last of its groups in the file
    std::size_t start = 0;
    std::string noun = "group";
    std::optional<std::size_t> shared{};  ///< a node that is in several groups

    [[nodiscard]] std::size_t size() const noexcept { return members.size(); }
    [[nodiscard]] std::string name(std::size_t group) const { return noun + " " + std::to_string(group + 1); }
};

[[nodiscard]] inline node_groups one_group_per_node(std::size_t n) {
    node_groups groups{{}, std::vector<std::size_t>(n), 0, "node"};
    std::iota(groups.group_of.begin(), groups.group_of.end(), std::size_t{0});
    for (const std::size_t node : groups.group_of) groups.members.push_back({node});
    return groups;
}

/// Returns the start group. If the file names none, any will do, and the smallest gives the fewest starts to try.
[[nodiscard]] inline std::size_t read_start_group(const tsplib_document& document, const node_groups& groups) {
    if (!document.has("START_GROUP_SECTION")) {
        const auto fewer = [](const auto& a, const auto& b) { return a.size() < b.size(); };
        const auto smallest = std::min_element(groups.members.begin(), groups.members.end(), fewer);
        return static_cast<std::size_t>(smallest - groups.members.begin());
    }
    number_reader section = document.numbers("START_GROUP_SECTION");
    const std::size_t start = section.index(groups.size(), "a group");
    if (!section.done() && section.list_item(groups.size(), "a group")) section.fail("only one group can be the start");
    section.expect_end("one group");
    return start;
}

[[nodiscard]] inline node_groups read_groups(const tsplib_document& document, std::size_t n) {
    const std::size_t count = document.positive(document.either("GTSP_SETS", "GROUPS"), most_groups);
    const std::size_t none = count;
    node_groups groups{std::vector<std::vector<std::size_t>>(count), std::vector<std::size_t>(n, none)};
    number_reader section = document.numbers(document.either("GTSP_SET_SECTION", "NODE_GROUP_SECTION"));
    for (std::size_t memberships = 0; !section.done();) {
        const std::size_t group = section.index(count, "a group");
        if (!groups.members[group].empty()) section.fail(groups.name(group) + " is listed twice");
        while (const auto node = section.list_item(n, "a node")) {
            const std::size_t earlier = std::exchange(groups.group_of[*node], group);
            if (earlier == group)
                section.fail("node " + std::to_string(*node + 1) + " is twice in " + groups.name(group));
            if (earlier != none && !groups.shared) groups.shared = node;
            if (++memberships > most_nodes)
                section.fail("the limit is " + std::to_string(most_nodes) + " nodes in all groups");
            groups.members[group].push_back(*node);
        }
        if (groups.members[group].empty()) section.fail(groups.name(group) + " is empty");
    }
    for (std::size_t group = 0; group < count; ++group) {
        if (groups.members[group].empty()) section.fail(groups.name(group) + " is missing");
    }
    for (std::size_t node = 0; node < n; ++node) {
        if (groups.group_of[node] == none) section.fail("node " + std::to_string(node + 1) + " is in no group");
    }
    groups.start = read_start_group(document, groups);
    return groups;
}

/// Collects precedence between groups. The tasks are the groups in order, less the start group.
class group_order {
public:
    /// `file` is what messages call the file.
    group_order(std::string file, const node_groups& groups) : file_(std::move(file)), groups_(&groups) {}

    void add(std::size_t before, std::size_t after) {
        if (after == groups_->start) {
            fail(groups_->name(before) + " must precede " + groups_->name(after) + ", which is the start");
        }
        if (before == groups_->start) return;
        seen_.resize(groups_->size() * groups_->size());
        if (seen_[before * groups_->size() + after]) return;
        seen_[before * groups_->size() + after] = true;
        pairs_.push_back({task_of(before), task_of(after)});
    }

    /// Makes a path end at this group, which must not be the start.
    void put_last(std::size_t last) {
        if (last == groups_->start) fail("a SOP needs a first node and a last node");
        for (std::size_t group = 0; group < groups_->size(); ++group) {
            if (group != last) add(group, last);
        }
    }

    /// A weight of -1 says that node `to` precedes node `from`. Records that, and returns the cost of the arc: it is
    /// forbidden, unless it leads back to the start or stays within one group.
    template <class Cost>
    [[nodiscard]] Cost mark(std::size_t from, std::size_t to) {
        const std::size_t before = groups_->group_of[to];
        const std::size_t after = groups_->group_of[from];
        if (before == after) return 0;
        add(before, after);
        return before == groups_->start ? 0 : forbidden<Cost>;
    }

    /// GTSP_SET_ORDERING: each list is a group and then its successors.
    void read(number_reader section) {
        while (!section.done()) {
            const std::size_t before = section.index(groups_->size(), "a group");
            while (const auto after = section.list_item(groups_->size(), "a group")) add(before, *after);
        }
    }

    [[nodiscard]] problem<std::size_t> make_problem(tour kind) const {
        std::vector<megalopolis<std::size_t>> megalopolises;
        for (std::size_t group = 0; group < groups_->size(); ++group) {
            if (group != groups_->start) megalopolises.emplace_back(groups_->members[group], relation::same_point);
        }
        try {
            return {groups_->members[groups_->start], std::move(megalopolises), pairs_, kind};
        } catch (const precedence_cycle& found) {
            std::string cause = "precedence has a cycle: ";
            for (const task j : found.cycle()) cause += groups_->name(group_of(j)) + " -> ";
            fail(cause + groups_->name(group_of(found.cycle().front())));
        }
    }

private:
    [[noreturn]] void fail(const std::string& cause) const { throw parse_error(file_, 0, cause); }
    [[nodiscard]] task task_of(std::size_t group) const noexcept { return group > groups_->start ? group - 1 : group; }
    [[nodiscard]] std::size_t group_of(task j) const noexcept { return j >= groups_->start ? j + 1 : j; }

    std::string file_;
    const node_groups* groups_;
    std::vector<bool> seen_;  ///< by pair of groups, since a matrix repeats each pair for all their nodes
    std::vector<precedence_pair> pairs_;
};

}  // namespace megaroute::detail::io
