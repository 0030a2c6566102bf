// What well-formed files mean. Every expected value is worked out by hand.
#include <array>
#include <sstream>
#include <tuple>
#include <utility>

#include "helpers.hpp"

using namespace io_test;
using namespace megaroute;
using nodes = std::vector<std::size_t>;

TEST_CASE("matrix costs charge the arc and the node reached") {
    const matrix_costs<int> costs(2, {0, 3, forbidden<int>, 0}, {10, 20});
    STATIC_REQUIRE(static_costs<matrix_costs<int>, std::size_t> && separable_work<matrix_costs<int>, std::size_t>);
    CHECK(costs.travel(0, 1) == 23);
    CHECK(costs.travel(1, 0) == forbidden<int>);
    CHECK(matrix_costs<double>(9, [](std::size_t a, std::size_t b) { return 0.5 * double(a + b); }).travel(3, 8) ==
          5.5);
    CHECK_THROWS_AS(costs.travel(0, 2), invalid_problem);
    CHECK_THROWS_AS(matrix_costs<int>(2, {1, 2, 3}), invalid_problem);
    CHECK_THROWS_AS(matrix_costs<int>(2, {1, 2, 3, 4}, {1}), invalid_problem);
    CHECK_THROWS_AS(matrix_costs<int>(1, std::vector{forbidden<int> - 1}, {1}).travel(0, 0), cost_overflow);
}

TEST_CASE("every explicit layout gives the same matrix") {
    // The weight between nodes i < j is the number ij.
    const std::vector<std::pair<std::string, std::string>> layouts{
        {"FULL_MATRIX", "0 12 13 14  12 0 23 24  13 23 0 34  14 24 34 0"},
        {"UPPER_ROW", "12 13 14  23 24  34"},
        {"LOWER_ROW", "12  13 23  14 24 34"},
        {"UPPER_DIAG_ROW", "0 12 13 14  0 23 24  0 34  0"},
        {"LOWER_DIAG_ROW", "0  12 0  13 23 0  14 24 34 0"},
        {"UPPER_COL", "12  13 23  14 24 34"},
        {"LOWER_COL", "12 13 14  23 24  34"},
        {"UPPER_DIAG_COL", "0  12 0  13 23 0  14 24 34 0"},
        {"LOWER_DIAG_COL", "0 12 13 14  0 23 24  0 34  0"}};
    const std::string head = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: ";
    for (const auto& [name, weights] : layouts) {
        INFO(name);
        const auto costs = std::get<0>(parse((head + name).append("\nEDGE_WEIGHT_SECTION\n").append(weights)).costs);
        for (std::size_t j = 1; j <= 4; ++j) {
            for (std::size_t i = 1; i < j; ++i) {
                CHECK(costs.travel(i - 1, j - 1) == static_cast<std::int64_t>(10 * i + j));
                CHECK(costs.travel(j - 1, i - 1) == static_cast<std::int64_t>(10 * i + j));
            }
        }
    }
}

TEST_CASE("every metric rounds as TSPLIB defines") {
    const std::vector<std::tuple<std::string, std::string, std::int64_t>> cases{
        {"EUC_2D", "1 1 1  2 2 2", 1},     // 1.41
        {"EUC_2D", "1 0 0  2 1.5 -2", 3},  // 2.5 goes up
        {"EUC_3D", "1 0 0 0  2 2 3 6", 7},
        {"CEIL_2D", "1 1 1  2 2 2", 2},
        {"CEIL_2D", "1 0 0  2 3 4", 5},
        {"MAN_2D", "1 0 0  2 1.4 -2.4", 4},  // the sum is rounded, not its parts
        {"MAN_3D", "1 0 0 0  2 1 -2 3.4", 6},
        {"MAX_2D", "1 0 0  2 1.4 -2.6", 3},
        {"MAX_3D", "1 0 0 0  2 1 2 -9.4", 9},
        {"ATT", "1 0 0  2 10 0", 4},               // 3.16 goes up
        {"ATT", "1 0 0  2 30 10", 10},             // exactly 10
        {"GEO", "1 0 0  2 0 1", 112},              // a degree of the equator is 111.3 km
        {"GEO", "1 -0.45 7  2 0.45 7", 167},       // 45 minutes to either side: 166.99 km
        {"GEO", "1 60 0  2 60 180", 6680},         // over the pole: 6679.4 km
        {"GEOM", "1 0 0  2 0 1", 111'324},         // 111,323.87 m
        {"GEOM", "1 -0.45 7  2 0.45 7", 100'192},  // 0.9 degrees: 100,191.48 m
        {"GEOM", "1 0 0  2 45 90", 10'019'149},    // a right angle: 10,019,148.44 m
        {"GEOM", "1 60 0  2 60 180", 6'679'433},   // over the pole: 6,679,432.29 m
        {"GEOM", "1 60 5  2 60 5", 1},
    };
    for (const auto& [name, points, distance] : cases) {
        INFO(name << ' ' << points);
        std::string text = "TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: ";
        CHECK(price(parse(text.append(name).append("\nNODE_COORD_SECTION\n").append(points)), {1, 2}) == 2 * distance);
    }
}

TEST_CASE("a SOP is a path from its first node to its last") {
    const std::string matrix = "0 1 200 9  -1 0 -1 30  -1 5 0 7  -1 -1 -1 0";
    const std::string unmarked_ends = "0 1 200 9  8 0 -1 30  8 5 0 7  8 8 8 0";
    for (const auto& text : {sop, replaced(sop, "SECTION\n", "SECTION\n4\n"), matrix, "4\n" + matrix, unmarked_ends}) {
        const auto instance = parse(text);
        CHECK(instance.type == "SOP");
        CHECK_FALSE(instance.problem.closed());
        CHECK(instance.problem.starts() == nodes{0});
        CHECK(instance.problem.precedence().reduction() == std::vector<precedence_pair>{{0, 2}, {1, 0}});
        CHECK(price(instance, {1, 3, 2, 4}) == 235);
    }
    CHECK(price(parse(replaced(sop, "EOF", "NODE_WEIGHT_SECTION\n1000 2000 3000 4000")), {1, 3, 2, 4}) == 10235);
}

TEST_CASE("an ATSP keeps its directions, negative weights and a marked diagonal") {
    const auto instance = parse(
        "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        "EDGE_WEIGHT_SECTION\n3 1 20\n30 -1 2\n-4 50 9999\n");
    CHECK(price(instance, {1, 2, 3}) == -1);
    CHECK(price(instance, {3, 2, 1}) == 100);
}

TEST_CASE("whole weights stay exact, and one real weight makes all real") {
    CHECK(price(parse(replaced(sop, "200", "9007199254740993")), {1, 3, 2, 4}) == 9007199254740993 + 35);
    CHECK(price(parse(replaced(sop, "200", "9007199254740993.00")), {1, 3, 2, 4}) == 9007199254740993 + 35);
    CHECK(price<double>(parse(replaced(sop, "30", "30.5")), {1, 3, 2, 4}) == 235.5);
}

TEST_CASE("a GTSP starts in its smallest group, and its tours may begin anywhere") {
    const auto instance = parse(gtsp);
    CHECK(instance.problem.starts() == nodes{2});
    CHECK(instance.problem.megalopolises()[0].relation() == relation::same_point);
    CHECK(instance.coordinates[1] == std::array{-50.5, 20.0});
    CHECK(price(instance, {1, 3, 4}) == 120);
    CHECK(to_tour(instance, from_tour(instance, {1, 3, 4})) == nodes{3, 4, 1});
}

TEST_CASE("a TSP or ATSP with sets is a tour through one node of each") {
    for (const char* type : {"TYPE: TSP", "TYPE: ATSP"}) {
        CHECK(price(parse(replaced(gtsp, "TYPE: GTSP", type)), {1, 3, 4}) == 120);
    }
}

TEST_CASE("one agent for all nodes changes nothing") {
    CHECK(price<double>(parse(pcgtsp + "NODE_AGENT_SECTION:\n2 2 2 2 2\n"), {1, 5, 4}) == 117.5);
}

TEST_CASE("a bare matrix is a path unless a tour is asked for") {
    const text_file square("file", "4\n0 3 5 4\n3 0 4 5\n5 4 0 3\n4 5 3 0");
    const text_file lopsided("file", "0 1 2 0");
    CHECK(price(read_tsplib(square), {1, 2, 3, 4}) == 10);
    CHECK(read_tsplib(square).may_be_tour);
    CHECK_FALSE(read_tsplib(square, {.bare_matrix = tour::open}).may_be_tour);
    CHECK_FALSE(read_tsplib(lopsided).may_be_tour);

    const tsplib_options closed{.bare_matrix = tour::closed};
    CHECK(price(read_tsplib(square, closed), {3, 4, 1, 2}) == 14);
    CHECK(read_tsplib(square, closed).type == "TSP");
    CHECK(read_tsplib(lopsided, closed).type == "ATSP");
    CHECK(read_tsplib({"file", sop}, closed).type == "SOP");
    CHECK(refusal([&] { return read_tsplib({"file", "0 1 -1 0"}, closed); }) ==
          "file: the matrix marks precedence with -1, so it is a SOP path and cannot be read as a tour; if -1 "
          "means that there is no way, give it as the no-way value");
}

TEST_CASE("a PCGTSP pays every node's weight, and nothing for a -1 on the way home") {
    const auto instance = parse(pcgtsp);
    CHECK(instance.problem.starts() == nodes{0, 1});
    CHECK(instance.problem.precedence().reduction() == std::vector<precedence_pair>{{1, 0}});
    CHECK(price<double>(instance, {2, 5, 3}) == 2 + 4 + 3 + 200 + 1 + 0.25);
    CHECK(price<double>(instance, {1, 5, 4}) == 10 + 6 + 0 + 100 + 1 + 0.5);
    CHECK_THROWS_WITH(from_tour(instance, {5, 4, 1}), "the tour must begin at the group of node 1");
}

TEST_CASE("a set ordering gives precedence without marks in a matrix") {
    const auto instance = parse(replaced(gtsp, "EOF", "GTSP_SET_ORDERING\n3 1 -1\n2 1 3 -1\nSTART_GROUP_SECTION\n2\n"));
    CHECK(instance.problem.precedence().reduction() == std::vector<precedence_pair>{{1, 0}});
}

TEST_CASE("coordinates for drawing are display data, or longitude then latitude") {
    CHECK(parse(sop).coordinates.empty());
    const auto shown = parse(replaced(sop, "EOF", "DISPLAY_DATA_SECTION\n4 7 8\n1 1 2\n2 3 4\n3 5 6"));
    CHECK(shown.coordinates[3] == std::array{7.0, 8.0});
    CHECK(parse(replaced(gtsp, "EUC_2D", "GEO")).coordinates[3] == std::array{40.0, 30.0});
    CHECK(parse(replaced(gtsp, "EUC_2D", "GEOM")).coordinates[3] == std::array{40.0, 30.0});
}

TEST_CASE("a coordinate file may be far larger than any matrix") {
    constexpr std::size_t n = 200'000;
    std::string text = "TYPE: GTSP\nDIMENSION: 200000\nGTSP_SETS: 2\nEDGE_WEIGHT_TYPE: MAN_2D\nNODE_COORD_SECTION\n";
    for (std::size_t node = 1; node <= n; ++node) text += std::to_string(node) + " 0 " + std::to_string(node) + '\n';
    text += "GTSP_SET_SECTION\n1 1 -1\n2";
    for (std::size_t node = 2; node <= n; ++node) text += ' ' + std::to_string(node);
    CHECK(price(parse(text + " -1"), {1, n}) == 2 * 199'999);
}

TEST_CASE("tours are written and read") {
    std::ostringstream text;
    write_tour(text, {1, 3, 2}, "two\nlines");
    CHECK(text.str() == "NAME : two lines\nTYPE : TOUR\nDIMENSION : 3\nTOUR_SECTION\n1\n3\n2\n-1\nEOF\n");
    for (const auto& form : std::vector<std::string>{text.str(), "1 3 2", "[1, 3, 2]", " [1,3,\n2]\n", "[1 3 2]",
                                                     "tour_section: 1 3\r\n2 -1 -1 eof"}) {
        CHECK(read_tour({"file", form}) == nodes{1, 3, 2});
    }
}

TEST_CASE("a tour with a wrong node or start is no solution") {
    const auto instance = parse(sop);
    CHECK_THROWS_WITH(from_tour(instance, {1, 5}), "there is no node 5");
    CHECK_THROWS_WITH(from_tour(instance, {1, 0}), "there is no node 0");
    CHECK_THROWS_WITH(from_tour(instance, {3, 2, 4}), "node 1 is not visited");
    CHECK_THROWS_WITH(from_tour(instance, {3, 1, 2, 4}), "the tour must begin at node 1");
    CHECK_THROWS_WITH(from_tour(instance, {1, 3, 2, 4, 1}), "node 1 is visited twice");
    CHECK_THROWS_AS(to_tour(instance, {1, {}}), invalid_solution);
    CHECK_THROWS_AS(to_tour(instance, {0, {{0, 1, 1}}}), invalid_solution);
}
