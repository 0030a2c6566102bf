// The weights that a table's cells become. The command line's tests cover the forms that a table may have.
#include <cstdint>
#include <megaroute/io/matrix.hpp>
#include <string>
#include <utility>
#include <vector>

#include "helpers.hpp"

namespace table_test {
namespace {

using namespace megaroute;

/// Requires that a table with this cell is read as Cost, whether or not the reader may give up its text.
template <class Cost>
void check_cell(const std::string& cell, Cost expected) {
    CAPTURE(cell);
    constexpr Cost none = forbidden<Cost>;
    const std::vector<Cost> weights{none, 1, 2, 3, none, none, 4, expected, none};
    text_file file("t.csv", "a,0,1,2\nb,3,0,inf\nc,4," + cell + ",0\n");
    CHECK(std::get<std::vector<Cost>>(read_matrix(file).weights) == weights);
    const place_matrix matrix = read_matrix(std::move(file));
    CHECK(std::get<std::vector<Cost>>(matrix.weights) == weights);
    CHECK(matrix.names == std::vector<std::string>{"a", "b", "c"});
    CHECK(matrix.file == "t.csv");
}

}  // namespace

TEST_CASE("a table's weights are exact, whatever their size and their decimals") {
    check_cell<std::int64_t>("5.0", 5);
    check_cell<std::int64_t>("-2000000", -2'000'000);
    check_cell<std::int64_t>("2147484", 2'147'484);
    check_cell<std::int64_t>("9007199254740993", 9'007'199'254'740'993);
    check_cell("0.1", 0.1);
    check_cell("1999999.999", 1999999.999);
    check_cell("2147483.647", 2147483.647);
    check_cell("0.0001", 0.0001);
    check_cell("1.0000000000000002", 1.0000000000000002);
}

}  // namespace table_test
