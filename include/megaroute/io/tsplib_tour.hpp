// TSPLIB tours, which are lists of a file's own one-based node numbers, and the solutions that they stand for.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <megaroute/io/detail/tsplib/shared_nodes.hpp>
#include <megaroute/io/detail/tsplib/tour_paths.hpp>
#include <megaroute/io/text.hpp>
#include <megaroute/io/tsplib.hpp>
#include <megaroute/problem/solution.hpp>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace megaroute {

namespace detail::io {

/// Makes "[1, 5, 3]" a bare list, with every node on the line where it was.
[[nodiscard]] inline text_file without_brackets(const text_file& file) {
    const std::string_view list = trim(file.text());
    if (!list.starts_with('[')) return file;
    if (!list.ends_with(']')) fail_at(file, list.substr(list.size()), "tour: the list does not end with ]");
    if (list.find_first_not_of("[], \t\n") == std::string_view::npos) fail_at(file, list, "tour: there is no node");
    std::string text = file.text();
    text[text.find('[')] = text[text.rfind(']')] = ' ';
    std::ranges::replace(text, ',', ' ');
    return {file.name(), std::move(text)};
}

}  // namespace detail::io

/// Reads a file of TYPE TOUR, or a list of nodes as "1 5 3" or "[1, 5, 3]". Throws parse_error.
[[nodiscard]] inline std::vector<std::size_t> read_tour(const text_file& file) {
    const text_file plain = detail::io::without_brackets(file);
    static constexpr auto keywords = std::to_array<std::string_view>({"NAME", "TYPE", "DIMENSION", "TOUR_SECTION"});
    const detail::io::tsplib_document document(plain, keywords);
    if (document.has("TYPE") && document.word("TYPE") != "TOUR") document.fail("TYPE", "expected TOUR");
    auto section = document.is_bare() ? document.bare_numbers("tour") : document.numbers("TOUR_SECTION");
    std::vector<std::size_t> nodes;
    for (bool ended = false; !section.done();) {
        const auto node = section.list_item(detail::io::most_nodes, "a node");
        if (node && ended) section.fail("a second tour begins; give one tour per file");
        if (nodes.size() > detail::io::most_nodes) section.fail("the tour is longer than any instance can be");
        if (node) nodes.push_back(*node + 1);
        ended = !node;
    }
    if (nodes.empty()) section.fail("there is no node");
    return nodes;
}

inline void write_tour(std::ostream& output, const std::vector<std::size_t>& nodes, std::string_view name) {
    // std::to_string, because the stream's locale could group digits.
    output << "NAME : " << detail::io::printable(name) << "\nTYPE : TOUR\nDIMENSION : " << std::to_string(nodes.size())
           << "\nTOUR_SECTION\n";
    for (const std::size_t node : nodes) output << std::to_string(node) << '\n';
    output << "-1\nEOF\n";
}

/// The start, then the node of each visit. With fixed chains it is all their nodes too, from node 1 on. A node that
/// serves several groups in a row is listed once. Throws invalid_solution for an index out of range.
[[nodiscard]] inline std::vector<std::size_t> to_tour(const tsplib_instance& instance, const solution& route) {
    const auto& starts = instance.problem.starts();
    const auto& groups = instance.problem.megalopolises();
    if (route.start >= starts.size()) throw invalid_solution("there is no start " + std::to_string(route.start));
    std::vector<std::size_t> nodes{starts[route.start] + 1};
    for (const auto [j, entry, exit] : route.visits) {
        if (j >= groups.size() || !groups[j].allows(entry, exit)) {
            throw invalid_solution("visit " + std::to_string(nodes.size() - 1) + " is not to a node of the instance");
        }
        nodes.push_back(groups[j][entry] + 1);
    }
    if (instance.shares_nodes) return detail::io::without_repeats(std::move(nodes));
    return instance.fixed_chains.empty() ? nodes : detail::io::unfold_paths(nodes, instance.fixed_chains);
}

/// The solution that visits `nodes` in order; a tour that may begin anywhere is turned to begin at its start. Throws
/// invalid_solution for an unknown node, a misplaced start or a broken fixed chain, and leaves every other rule to
/// evaluate().
[[nodiscard]] inline solution from_tour(const tsplib_instance& instance, std::vector<std::size_t> nodes) {
    const auto& starts = instance.problem.starts();
    const auto& groups = instance.problem.megalopolises();
    const std::size_t count = std::visit([](const auto& costs) { return costs.node_count(); }, instance.costs);
    std::vector<std::optional<visit>> visit_to(count + 1);  // unset for a start
    for (task j = 0; j < groups.size(); ++j) {
        for (std::size_t k = 0; k < groups[j].size(); ++k) {
            const bool is_chain = !instance.fixed_chains.empty() && groups[j].size() == 2;
            visit_to.at(groups[j][k] + 1) = visit{j, k, is_chain ? 1 - k : k};
        }
    }
    for (const std::size_t node : nodes) {
        if (node < 1 || node > count) throw invalid_solution("there is no node " + std::to_string(node));
    }
    if (instance.shares_nodes)
        return detail::io::group_service(instance.problem, count, nodes, instance.start_is_given).route;
    if (!instance.fixed_chains.empty()) {
        nodes = detail::io::fold_paths(std::move(nodes), instance.fixed_chains, starts, count, instance.type != "TSP");
    }

    const auto is_start = [&](std::size_t node) { return !visit_to[node]; };
    const auto start = std::find_if(nodes.begin(), nodes.end(), is_start);
    const std::string home = (starts.size() == 1 ? "node " : "the group of node ") + std::to_string(starts.front() + 1);
    if (start == nodes.end()) throw invalid_solution(home + " is not visited");
    if (instance.start_is_given && start != nodes.begin()) throw invalid_solution("the tour must begin at " + home);
    if (std::any_of(start + 1, nodes.end(), is_start)) throw invalid_solution(home + " is visited twice");
    std::rotate(nodes.begin(), start, nodes.end());

    solution route{static_cast<std::size_t>(std::find(starts.begin(), starts.end(), nodes[0] - 1) - starts.begin())};
    for (std::size_t k = 1; k < nodes.size(); ++k) route.visits.push_back(*visit_to[nodes[k]]);
    return route;
}

}  // namespace megaroute
