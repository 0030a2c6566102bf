// FIXED_EDGES_SECTION, against every order of a few nodes priced edge by edge.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/detail/random_source.hpp>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "helpers.hpp"

using namespace io_test;
using namespace megaroute;

namespace {

/// Random weights on arcs and nodes, and some edges of one random cycle fixed. Nodes are one-based.
struct fixed_edge_file {
    fixed_edge_file(std::string file_type, std::size_t count, detail::random_source& random)
        : type(std::move(file_type)), n(count) {
        for (std::size_t k = 0; k < n * n + n; ++k) weights.push_back(k % (n + 1) == 0 ? 0 : random.between(0, 99));
        std::vector<std::size_t> cycle;
        for (std::size_t node = 1; node <= n; ++node)
            cycle.insert(cycle.begin() + random.between(0, std::ssize(cycle)), node);
        const double share = 1.2 * random.fraction();
        for (std::size_t k = 0; k < n; ++k) {
            if (random.fraction() >= share) continue;
            auto& [from, to] = fixed.emplace_back(cycle[k], cycle[(k + 1) % n]);
            if (type == "TSP" && random.modulo(2) == 0) std::swap(from, to);
        }
    }

    [[nodiscard]] std::string text() const {
        std::string all = "TYPE: " + type + "\nDIMENSION: " + std::to_string(n) +
                          "\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n";
        for (std::size_t k = 0; k < weights.size(); ++k) {
            all += (k == n * n ? "\nNODE_WEIGHT_SECTION\n" : " ") + std::to_string(weights[k]);
        }
        all += "\nFIXED_EDGES_SECTION\n";
        for (const auto& [from, to] : fixed) all += std::to_string(from) + ' ' + std::to_string(to) + '\n';
        return all + "-1\n";
    }

    /// The cost of a closed tour, or nothing if it lacks a fixed edge.
    [[nodiscard]] std::optional<std::int64_t> cost(const std::vector<std::size_t>& order, objective goal) const {
        std::vector<std::size_t> next(n + 1);
        std::int64_t total = 0;
        for (std::size_t k = 0; k < n; ++k) {
            const std::size_t to = next[order[k]] = order[(k + 1) % n];
            const std::int64_t step = weights[(order[k] - 1) * n + to - 1] + weights[n * n + to - 1];
            total = goal == objective::sum ? total + step : std::max(total, step);
        }
        for (const auto& [from, to] : fixed) {
            if (next[from] != to && (type != "TSP" || next[to] != from)) return std::nullopt;
        }
        return total;
    }

    std::string type;
    std::size_t n;
    std::vector<std::int64_t> weights;
    std::vector<std::pair<std::size_t, std::size_t>> fixed;
};

std::string five_nodes(const std::string& type, const std::string& edges) {
    return "TYPE: " + type +
           "\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: MAN_2D\nNODE_COORD_SECTION\n1 0 0 2 1 0 3 2 0 4 3 0 5 4 0\n" +
           "FIXED_EDGES_SECTION\n" + edges;  // from line 7
}

}  // namespace

TEST_CASE("the tours of a file with fixed edges are those that use them, at their own cost") {
    auto random = detail::random_source::from_state(1);
    for (std::size_t trial = 0; trial < 200; ++trial) {
        const fixed_edge_file file(trial % 2 == 0 ? "TSP" : "ATSP", 2 + trial % 5, random);
        const objective goal = trial % 3 == 0 ? objective::bottleneck : objective::sum;
        INFO(file.text());
        const auto instance = read_tsplib({"file", file.text()}, {.objective = goal});
        std::vector<std::size_t> order(file.n);
        std::iota(order.begin(), order.end(), std::size_t{1});
        do {
            const auto expected = file.cost(order, goal);
            if (!expected) {
                REQUIRE_THROWS_AS(from_tour(instance, order), invalid_solution);
                continue;
            }
            auto turned = order;
            std::rotate(turned.begin(), turned.begin() + random.between(0, std::ssize(order) - 1), turned.end());
            const solution route = from_tour(instance, turned);
            const auto priced = evaluate(instance.problem, std::get<0>(instance.costs), route, goal);
            REQUIRE(priced.feasible());
            REQUIRE(priced.value == expected);
            REQUIRE(to_tour(instance, route) == order);
        } while (std::next_permutation(order.begin() + 1, order.end()));
    }
}

TEST_CASE("a fixed chain is one task with two ends") {
    const auto instance = parse(five_nodes("TSP", "4 1\n1 3\n3 1\n-1"));
    CHECK(instance.fixed_chains == std::vector<std::vector<std::size_t>>{{2, 0, 3}});
    CHECK(instance.problem.starts() == std::vector<std::size_t>{1});
    CHECK(instance.problem.task_count() == 2);
    CHECK(instance.problem.megalopolises()[0].points() == std::vector<std::size_t>{2, 3});
    CHECK(instance.problem.megalopolises()[0].pair_count() == 2);
    CHECK(parse(five_nodes("ATSP", "2 3")).problem.megalopolises()[0].pair_count() == 1);
    CHECK(parse(five_nodes("TSP", "-1")).problem.task_count() == 4);
    CHECK_THROWS_WITH(from_tour(instance, {1, 3, 4, 2, 5}), "the fixed edge from node 1 to node 4 is not used");
    CHECK_THROWS_WITH(from_tour(instance, {3, 4, 2, 5}), "node 1 is not visited");
    CHECK_THROWS_WITH(from_tour(instance, {3, 1, 4, 2, 5, 1}), "node 1 is visited twice");
}

TEST_CASE("a fixed edge of a SOP forbids the other arcs out of and into its ends") {
    const auto instance = parse(five_nodes("SOP", "4 2\n-1"));
    const auto& costs = std::get<0>(instance.costs);
    CHECK(instance.problem.task_count() == 4);
    CHECK(price(instance, {1, 4, 2, 3, 5}) == 3 + 2 + 1 + 2);
    CHECK(costs.travel(3, 2) == forbidden<std::int64_t>);
    CHECK(costs.travel(0, 1) == forbidden<std::int64_t>);
}

TEST_CASE("fixed edges that no tour can hold are refused") {
    const auto refusal_of = [](const std::string& type, const std::string& edges) {
        return replaced(refusal([&] { return parse(five_nodes(type, edges)); }), "FIXED_EDGES_SECTION: ", "");
    };
    CHECK(refusal_of("TSP", "1 2\n3 2\n4 2") == "file:9: node 2 has three fixed edges, and a tour gives it two");
    CHECK(refusal_of("ATSP", "1 2\n1 3") == "file:8: two fixed edges leave node 1");
    CHECK(refusal_of("SOP", "1 3\n2 3") == "file:8: two fixed edges enter node 3");
    CHECK(refusal_of("TSP", "2 3\n3 4\n2 4") == "file:6: the edges through node 2 close a cycle of 3 of the 5 nodes");
    CHECK(refusal_of("ATSP", "2 3\n3 2") == "file:6: the edges through node 2 close a cycle of 2 of the 5 nodes");
    CHECK(refusal_of("TSP", "2 2") == "file:7: node 2 is joined to itself");
    CHECK(refusal_of("TSP", "2 6") == "file:7: a node must be a whole number from 1 to 5, not \"6\"");
    CHECK(refusal_of("TSP", "1 2 -1\n3 4") == "file:8: expected nothing after -1, but \"3\" follows");
}

TEST_CASE("a fixed chain whose cost overflows is refused") {
    std::string text =
        "TYPE: TSP\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n";
    for (int edge = 0; edge < 15; ++edge) text += "576460752303423488\n";
    CHECK(refusal([&] { return parse(text + "FIXED_EDGES_SECTION\n1 2 2 3 3 4 4 5 5 6"); }) ==
          "file: the cost of a chain of fixed edges overflows");
}
