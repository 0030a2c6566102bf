// Both ways of reading a double, against the compiler's reading of the same literals.
#include <cmath>
#include <limits>
#include <megaroute/io/detail/real_number.hpp>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "support/catch.hpp"

TEST_CASE("a real number is read alike with and without from_chars") {
    namespace io = megaroute::detail::io;
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const std::vector<std::pair<std::string, double>> numbers{
        {"0.1", 0.1},
        {"-.5", -0.5},
        {"5.", 5},
        {"012.50E+02", 1250},
        {"2.5e-3", 2.5e-3},
        {"1e23", 1e23},
        {"9007199254740993", 0x1p53},
        {"9007199254740993.0000000001", 0x1p53 + 2},
        {"0e99999999999999999999", 0},
        {"1.7976931348623157e308", std::numeric_limits<double>::max()},
        {"inf", infinity},
        {"-Infinity", -infinity}};
    for (const auto parse : {io::parse_real, io::parse_real_by_strtod}) {
        for (const auto& [text, value] : numbers) {
            INFO(text);
            CHECK(parse(text).error == std::errc{});
            CHECK(parse(text).value == value);
        }
        CHECK(std::isnan(parse("NaN").value));
        for (const char* text :
             {"", "-", ".", "+1", " 1", "1 ", "1,5", "1e", "1e+", "1e+-2", "e5", "0x10", "1.2.3", "in"}) {
            INFO(text);
            CHECK(parse(text).error == std::errc::invalid_argument);
        }
        for (const char* text : {"1e309", "-1e-999", "1e99999999999999999999"}) {
            INFO(text);
            CHECK(parse(text).error == std::errc::result_out_of_range);
        }
    }
}
