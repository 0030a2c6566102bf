#include <cmath>
#include <cstddef>
#include <megaroute/io/svg.hpp>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <string>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

std::size_t occurrences(const std::string& text, const std::string& part) {
    std::size_t count = 0;
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

template <class Costs, class Job>
priced_solution<double> some_route(const Job& job) {
    const auto instance = make_problem(job);
    solution route;
    for (const task j : instance.precedence().topological_order()) route.visits.push_back({j, 0, 0});
    return evaluate(instance, Costs(job), route);
}

void check_complete(const std::string& picture) {
    CHECK(picture.starts_with("<?xml"));
    CHECK(picture.ends_with("</svg>\n"));
    CHECK(occurrences(picture, "nan") + occurrences(picture, "inf") == 0);
}

cutting_job washer() {
    return {.heat_penalty = 4,
            .heat_range = 5,
            .starts = {{-1, -1}},
            .contours = {{{{0, 0}, {9, 0}, {0, 9}}}, {{{1, 1}, {3, 1}, {1, 3}}}}};
}

}  // namespace

TEST_CASE("any bytes become valid XML text") {
    using detail::xml::escaped;
    const std::string lost = "\xEF\xBF\xBD";
    CHECK(escaped("<a b=\"c\">&']]>") == "&lt;a b=&quot;c&quot;&gt;&amp;&apos;]]&gt;");
    CHECK(escaped("\xD0\x97 \xE2\x82\xAC \xF0\x9F\x98\x80\t") == "\xD0\x97 \xE2\x82\xAC \xF0\x9F\x98\x80\t");
    CHECK(escaped(std::string("a\0\x1B", 3)) == "a" + lost + lost);
    CHECK(escaped("caf\xE9<") == "caf" + lost + "&lt;");
    // Cut short, overlong, a surrogate, a non-character, and past the last code point.
    for (const std::string bad : {"\xE2\x82", "\xC0\xBC", "\xED\xA0\x80", "\xEF\xBF\xBF", "\xF4\x90\x80\x80"}) {
        CHECK(escaped(bad).size() == bad.size() * lost.size());
        CHECK(occurrences(escaped(bad), lost) == bad.size());
    }
}

TEST_CASE("names stay text in every picture") {
    const std::string name = "</text><b>R&D";
    auto site = generate_radiation_job({.zones = 2});
    auto sheet = washer();
    site.name = sheet.name = name;
    for (const auto& picture : {to_svg(site, some_route<radiation_costs>(site)),
                                to_svg(sheet, some_route<cutting_costs>(sheet)), to_svg(tour_picture{.name = name})}) {
        check_complete(picture);
        CHECK(occurrences(picture, "<b>") == 0);
        CHECK(occurrences(picture, "&lt;/text&gt;&lt;b&gt;R&amp;D") == 2);
    }
}

TEST_CASE("a radiation picture numbers every step") {
    const std::size_t zones = GENERATE(0U, 1U, 12U);
    auto site = generate_radiation_job({.zones = zones});
    site.zones.push_back({.doors = {{200, 0}, {210, 0}, {205, 9}}, .source = {205, 3}});
    const auto route = some_route<radiation_costs>(site);
    const auto picture = to_svg(site, route);
    check_complete(picture);
    for (std::size_t step = 1; step <= zones + 2; ++step) {
        CHECK((occurrences(picture, "bold\">" + std::to_string(step) + "<") > 0) == (step <= zones + 1));
    }
    CHECK_THAT(picture, ContainsSubstring("total dose " + detail::xml::number(route.value, 6)));
}

TEST_CASE("a cutting picture shows the heat penalty only when one is paid") {
    auto sheet = washer();
    CHECK(occurrences(to_svg(sheet, some_route<cutting_costs>(sheet)), "heat penalty") == 1);
    sheet.heat_range = 1;
    CHECK(occurrences(to_svg(sheet, some_route<cutting_costs>(sheet)), "heat penalty") == 0);
}

TEST_CASE("pictures of nothing, and of one place, are complete") {
    check_complete(to_svg(radiation_job{.starts = {{3, 3}}}, {}));
    check_complete(to_svg(cutting_job{.starts = {{3, 3}}}, {}));
    check_complete(to_svg(
        tour_picture{.nodes = {{1, 1}, {1, 1}, {1, 1}}, .groups = {{0, 1, 2}, {}}, .tour = {0, 1}, .closed = true}));
}

TEST_CASE("a group is outlined by its convex hull") {
    CHECK(detail::svg::convex_hull({{1, 1}, {2, 2}, {0, 0}, {1, 0}, {0, 2}, {2, 0}}) ==
          std::vector<point2d>{{0, 0}, {2, 0}, {2, 2}, {0, 2}});
}

TEST_CASE("a group without area is outlined by its ends") {
    using points = std::vector<point2d>;
    CHECK(detail::svg::convex_hull({{1, 1}}) == points{{1, 1}});
    CHECK(detail::svg::convex_hull({{2, 2}, {1, 1}}) == points{{2, 2}, {1, 1}});
    CHECK(detail::svg::convex_hull({{1, 1}, {2, 2}, {0, 0}}) == points{{0, 0}, {2, 2}});
    CHECK(detail::svg::convex_hull({{1, 1}, {1, 1}, {1, 1}}) == points{{1, 1}, {1, 1}});
}

TEST_CASE("what does not fit the job is not drawn") {
    auto route = some_route<cutting_costs>(washer());
    route.visits[0].entry = route.visits[0].exit = 3;
    CHECK_THROWS_AS(to_svg(washer(), route), invalid_solution);
    CHECK_THROWS_AS(to_svg(generate_radiation_job({}), {}), invalid_solution);
    CHECK_THROWS_AS(to_svg(tour_picture{.nodes = {{0, 0}}, .tour = {1}}), invalid_solution);
    CHECK_THROWS_AS(to_svg(tour_picture{.nodes = {{0, 0}}, .groups = {{1}}}), invalid_problem);
    CHECK_THROWS_AS(to_svg(tour_picture{.nodes = {{std::nan(""), 0}}}), invalid_problem);
}
