// Files as people save them: each either means what the clean file means, or is refused with its line and cause.
#include <array>
#include <cctype>
#include <sstream>
#include <string_view>

#include "helpers.hpp"

using namespace io_test;
using namespace megaroute;

namespace {

template <class Unit>
std::string encoded(std::basic_string_view<Unit> text, bool big_endian) {
    std::string bytes;
    for (const Unit unit : text) {
        for (std::size_t k = 0; k < sizeof(Unit); ++k) {
            bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof(Unit) - 1 - k : k)));
        }
    }
    return bytes;
}

std::string lower_case(std::string text) {
    for (char& c : text) c = static_cast<char>(std::tolower(c));
    return text;
}

std::string decoded(const std::string& bytes) { return text_file("file", bytes).text(); }

/// Each case replaces some text of `clean`, and gives the start of the message.
void check_refusals(const std::string& clean, const std::vector<std::array<std::string, 3>>& cases) {
    for (const auto& change : cases) {
        const std::string message = refusal([&] { return parse(replaced(clean, change[0], change[1])); });
        CHECK(message.substr(0, change[2].size()) == change[2]);
    }
}

}  // namespace

TEST_CASE("every encoding gives the same text") {
    const std::string expected = "N: \u00E9\u20AC\U0001F600\n";
    CHECK(decoded(expected) == expected);
    CHECK(decoded("\xEF\xBB\xBF" + expected) == expected);
    for (const bool big_endian : {false, true}) {
        for (const std::size_t skip_mark : {0U, 1U}) {
            const std::u16string_view utf16 = u"\uFEFFN: \u00E9\u20AC\U0001F600\r\n";
            const std::u32string_view utf32 = U"\uFEFFN: \u00E9\u20AC\U0001F600\r";
            CHECK(decoded(encoded(utf16.substr(skip_mark), big_endian)) == expected);
            CHECK(decoded(encoded(utf32.substr(skip_mark), big_endian)) == expected);
        }
    }
    CHECK(decoded("N: \xE9 \x80\x9F\r\n\x1A") == "N: \u00E9 \u20AC\u0178\n");
    CHECK(decoded("\xC0\xAF") == "\u00C0\u00AF");  // an overlong form is not UTF-8
}

TEST_CASE("what is not text is refused") {
    using namespace std::string_literals;
    const auto refusal_of = [](const std::string& bytes) { return refusal([&] { return decoded(bytes); }); };
    CHECK(refusal_of("\x1F\x8B\x08") == "file: the file is compressed; unpack it first");
    CHECK(refusal_of("NAME\0"s) == "file: the file is not text: it holds a zero byte");
    CHECK(refusal_of("\xFF\xFEN\0A"s) == "file: the UTF-16 text ends in the middle of a character");
    CHECK(refusal_of("\xFF\xFE\0\xD8N\0"s) == "file: the UTF-16 text holds an invalid character");
}

TEST_CASE("streams are read whole, and paths that cannot be read say why") {
    const std::string text(200'000, 'x');
    std::istringstream input(text);
    CHECK(read_text(input, "stream").text() == text);
    CHECK(refusal([] { return read_text("no such file"); }) == "no such file: cannot open: No such file or directory");
    CHECK(refusal([] { return read_text("."); }) == ".: this is a folder, not a file");
}

TEST_CASE("spelling and layout do not change a file's meaning") {
    const std::vector<std::string> forms{replaced(sop, "\n", "\r\n"),
                                         replaced(sop, "\n", "\r"),
                                         replaced(sop, "\n", " \n\n\t"),
                                         replaced(sop, " ", "\t"),
                                         replaced(sop, " ", "\u00A0"),
                                         replaced(sop, ": ", " : "),
                                         replaced(sop, ": ", ":"),
                                         replaced(sop, ": ", " "),
                                         lower_case(sop),
                                         replaced(sop, "SOP", "SOP (from the plant)"),
                                         replaced(sop, "TYPE: SOP", "COMMENT: a\nCOMMENT:\nTYPE: SOP\nCOMMENT: \xFC"),
                                         replaced(sop, "9\n-1 0 -1 30\n", "9 -1\n0\n-1 30 "),
                                         replaced(sop, "SECTION\n", "SECTION : "),
                                         replaced(sop, "200", "2.0E+02"),
                                         replaced(sop, "200", "+200."),
                                         replaced(sop, "-1", "-1.000e0"),
                                         replaced(sop, "\nEOF\n", ""),
                                         replaced(sop, "\nEOF", " EOF"),
                                         replaced(replaced(sop, "DIMENSION: 4\n", ""), "EOF", "DIMENSION: 4"),
                                         sop + "Sent from my phone"};
    for (const std::string& form : forms) {
        INFO(form);
        const auto instance = parse(form);
        CHECK(instance.name == "path");
        CHECK(instance.problem.precedence().precedes(1, 0));
        CHECK(price(instance, {1, 3, 2, 4}) == 235);
    }
    CHECK(parse(replaced(sop, "path", "C:/jobs/a b: M\xFCller")).name == "C:/jobs/a b: M\u00FCller");
}

TEST_CASE("a broken header or matrix is refused") {
    check_refusals(
        sop,
        {{sop, " \n", "file: the file is empty"},
         {"NAME", "// NAME", "file:1: the format is unknown: the file begins with \"//\""},
         {"TYPE: SOP\n", "", "file: TYPE is missing"},
         {"SOP", "CVRP", "file:2: TYPE: \"CVRP\" is not supported"},
         {"DIMENSION", "DIMENSON", "file:3: \"DIMENSON:\" is not supported"},
         {"EOF", "DEMAND_SECTION\n1 2", "file:11: \"DEMAND_SECTION\" is not supported"},
         {"EOF", "NODE_AGENT_SECTION\n1 1 2 1", "file:11: NODE_AGENT_SECTION: nodes 1 and 3 have different agents"},
         {"EOF", "NODE_AGENT_SECTION\n1 1 1", "file:12: NODE_AGENT_SECTION: it ends after 3 of 4 numbers"},
         {": 4", ": 4294967300", "file:3: DIMENSION: the value must be a whole number from 1 to 20000"},
         {"EOF", "DIMENSION: 4", "file:11: DIMENSION is given twice"},
         {"EOF", "GTSP_SETS: 2", "file:11: GTSP_SETS: TYPE SOP has no groups"},
         {"EDGE_WEIGHT_SECTION\n", "", "file:6: expected a keyword, found \"0\""},
         {": 4", ": 4.5", "file:3: DIMENSION: the value must be a whole number from 1 to 20000, not \"4.5\""},
         {": 4", ": 4 000", "file:3: DIMENSION: expected one number, but \"000\" follows"},
         {": 4", ": 10001", "file:3: DIMENSION: the limit for an explicit matrix is 10000"},
         {": 4", ": 10000", "file:10: EDGE_WEIGHT_SECTION: it ends after 16 of 100000000 numbers"},
         {"-1 -1 -1 0\n", "", "file:9: EDGE_WEIGHT_SECTION: it ends after 12 of 16 numbers"},
         {"0 1 200 9", "4\n0 1 200", "file:11: EDGE_WEIGHT_SECTION: it ends after 15 of 16 numbers"},
         {"EOF", "8", "file:11: EDGE_WEIGHT_SECTION: expected 16 numbers, but \"8\" follows"},
         {"30", "30,5", "file:8: EDGE_WEIGHT_SECTION: \"30,5\" is not a number; write a decimal point"},
         {"30", "nan", "file:8: EDGE_WEIGHT_SECTION: \"nan\" is not a number"},
         {"30", "3\x1B[0", "file:8: EDGE_WEIGHT_SECTION: \"3 [0\" is not a number"},
         {"30", "1e999", "file:8: EDGE_WEIGHT_SECTION: \"1e999\" is out of range"},
         {"30", "9223372036854775807", "file:8: EDGE_WEIGHT_SECTION: \"9223372036854775807\" is too large"},
         {"EXPLICIT", "EUC_2D", "file:6: EDGE_WEIGHT_SECTION: EDGE_WEIGHT_TYPE is not EXPLICIT"},
         {"SOP", "ATSP", "file:6: EDGE_WEIGHT_SECTION: the -1 in row 2, column 1 would mark precedence"},
         {"-1 5", "-1 -1", "file: precedence has a cycle: node 2 -> node 3 -> node 2"},
         {"200", "-1", "file: node 3 must precede node 1, which is the start"},
         {sop, "0 1 2\n-1 0 3\n-1 -1", "file:3: matrix without a header: it ends after 8 of 9 numbers"},
         {sop, "0 1 2\n-1", "file:2: matrix without a header: the diagonal is not zero at node 2"},
         {sop, "0", "file: a SOP needs a first node and a last node"}});
}

TEST_CASE("broken coordinates or groups are refused") {
    check_refusals(
        gtsp,
        {{"5 90 90\n", "", "file:10: NODE_COORD_SECTION: it ends after 4 of 5 nodes"},
         {"5 90", "4 90", "file:11: NODE_COORD_SECTION: node 4 is listed twice"},
         {"90 90", "90 90 90", "file:11: NODE_COORD_SECTION: expected 5 nodes with 2 coordinates each"},
         {"90 90", "90 2e15", "file:11: NODE_COORD_SECTION: the limit for a coordinate is 1e15"},
         {"2 3 -1", "2 3 3 -1", "file:14: GTSP_SET_SECTION: node 3 is twice in group 2"},
         {"2 3 -1", "2 6 -1", "file:14: GTSP_SET_SECTION: a node must be a whole number from 1 to 5"},
         {"2 3 -1", "2 -1", "file:14: GTSP_SET_SECTION: group 2 is empty"},
         {"2 3 -1", "1 3 -1", "file:14: GTSP_SET_SECTION: group 1 is listed twice"},
         {"2 3 -1\n", "", "file:14: GTSP_SET_SECTION: group 2 is missing"},
         {"4 5 -1", "4 -1", "file:15: GTSP_SET_SECTION: node 5 is in no group"},
         {"4 5 -1", "4 5", "file:15: GTSP_SET_SECTION: the last list does not end with -1"},
         {"GTSP\nDIMENSION: 5\nGTSP_SETS: 3", "TSP\nDIMENSION: 5", "file:11: GTSP_SET_SECTION: GTSP_SETS is missing"},
         {"EOF", "FIXED_EDGES_SECTION\n1 3 -1",
          "file:16: FIXED_EDGES_SECTION: fixed edges are not supported in a file with groups"},
         {"EOF", "GROUPS: 3", "file:16: GROUPS: it repeats GTSP_SETS"},
         {"EOF", "START_GROUP_SECTION\n1 2", "file:17: START_GROUP_SECTION: only one group"},
         {"EOF", "GTSP_SET_ORDERING\n1 2 -1", "file: START_GROUP_SECTION is missing"}});
}

TEST_CASE("a broken tour is refused") {
    const auto refusal_of = [](const std::string& bytes) {
        return refusal([&] { return read_tour({"file", bytes}); });
    };
    CHECK(refusal_of("TYPE: TSP\nTOUR_SECTION\n1") == "file:1: TYPE: expected TOUR");
    CHECK(refusal_of("TYPE: TOUR") == "file: TOUR_SECTION is missing");
    CHECK(refusal_of("TOUR_SECTION\n-1") == "file:2: TOUR_SECTION: there is no node");
    CHECK(refusal_of("1 2 -1\n2 1 -1") == "file:2: tour: a second tour begins; give one tour per file");
    CHECK(refusal_of("[1,\n2") == "file:2: tour: the list does not end with ]");
    CHECK(refusal_of("[ ]") == "file:1: tour: there is no node");
    CHECK(refusal_of("[1,\n[2]]") == "file:2: tour: \"[2]\" is not a number");
    CHECK(refusal_of("0 1 2") == "file:1: tour: a node must be a whole number from 1 to 1000000, not \"0\"");
}
