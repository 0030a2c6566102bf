// The G-code writer. A small interpreter runs each program, and the tests look at what the torch did.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <megaroute/io/gcode.hpp>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "helpers.hpp"

// The suite is compiled as one file, so the named namespace keeps these helpers apart from those of other tests.
namespace gcode_test {
namespace {

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;
using std::numbers::pi;

double gap(point2d a, point2d b) { return std::hypot(a.x - b.x, a.y - b.y); }

struct cut_move {
    point2d from;
    point2d to;
    point2d centre{};
    double angle = 0;  ///< of an arc, positive for anticlockwise; 0 for a line
};

/// What happens between lighting the torch and putting it out.
struct burn {
    std::string comment;
    point2d pierce;
    double lit_by = 0;  ///< the number of the M word
    double power = 0;
    double dwell = 0;
    std::vector<cut_move> moves{};

    [[nodiscard]] point2d end() const { return moves.empty() ? pierce : moves.back().to; }
    [[nodiscard]] double length() const {
        double sum = 0;
        for (const cut_move& m : moves)
            sum += m.angle == 0 ? gap(m.from, m.to) : std::abs(m.angle) * gap(m.from, m.centre);
        return sum;
    }
    /// The area that a closed burn encloses, which is positive if it runs anticlockwise.
    [[nodiscard]] double area() const {
        double twice = 0;
        for (const cut_move& m : moves) {
            twice += m.from.x * m.to.y - m.from.y * m.to.x;
            twice += std::pow(gap(m.from, m.centre), 2) * (m.angle - std::sin(m.angle));
        }
        return twice / 2;
    }
};

/// Runs a program, and fails the test on any line that a controller would refuse or that would spoil the sheet.
class machine {
public:
    explicit machine(const std::string& program) {
        std::istringstream lines(program);
        for (std::string line; std::getline(lines, line);) {
            CAPTURE(line);
            REQUIRE_FALSE(ended_);
            line.starts_with('(') ? read_comment(line) : obey(line);
        }
        REQUIRE((ended_ && !lit_));
    }

    std::vector<burn> burns;
    point2d here{};
    double feed = 0;

private:
    using words = std::map<char, double>;

    void read_comment(const std::string& line) {
        REQUIRE(line.find_first_of("();%!?~", 1) == line.size() - 1);
        REQUIRE(line.back() == ')');
        REQUIRE(line.size() <= 80);
        REQUIRE(std::ranges::all_of(line, [](char c) { return c >= ' ' && c <= '~'; }));
        comment_ = line;
    }

    void obey(const std::string& line) {
        if (line == "G17 G21 G40 G90 G94") {
            modes_set_ = true;
            return;
        }
        words given;
        std::istringstream in(line);
        for (std::string word; in >> word;) {
            REQUIRE(word.find_first_not_of("-.0123456789", 1) == std::string::npos);
            // Some controllers read a number without a point as thousandths.
            REQUIRE((word.find('.') != std::string::npos || word.find_first_of("GMS") == 0));
            REQUIRE(given.emplace(word[0], std::stod(word.substr(1))).second);
        }
        if (given.contains('G')) return given['G'] == 4 ? wait(given.at('P')) : move(given);
        if (given.contains('M')) return switch_torch(given);
        feed = given.at('F');
    }

    void wait(double time) {
        REQUIRE((lit_ && burns.back().moves.empty()));
        burns.back().dwell += time;
    }

    void switch_torch(const words& given) {
        const double code = given.at('M');
        ended_ = code == 2;
        if (code == 5) lit_ = false;
        if (code == 2 || code == 5) return;
        REQUIRE(((code == 3 || code == 4) && !lit_));
        lit_ = true;
        burns.push_back({comment_, here, code, given.at('S')});
    }

    void move(const words& given) {
        const double code = given.at('G');
        REQUIRE((modes_set_ && feed > 0 && code <= 3));
        REQUIRE(lit_ == (code != 0));
        cut_move made{here, {given.at('X'), given.at('Y')}};
        if (code >= 2) {
            const point2d c = made.centre = {here.x + given.at('I'), here.y + given.at('J')};
            REQUIRE(gap(c, made.to) == Approx(gap(c, here)).margin(5e-4));
            const double sense = code == 3 ? 1 : -1;
            const double turn =
                sense * (std::atan2(made.to.y - c.y, made.to.x - c.x) - std::atan2(here.y - c.y, here.x - c.x));
            made.angle = sense * (turn > 0 ? turn : turn + 2 * pi);
        }
        if (lit_) burns.back().moves.push_back(made);
        here = made.to;
    }

    std::string comment_;
    bool modes_set_ = false;
    bool lit_ = false;
    bool ended_ = false;
};

/// A plate of 60 by 40 whose right side is a half circle, a hole in it, and beside them a hook and a point to drill.
cutting_job plate_job() {
    cutting_job job{.name = "bracket", .return_to_start = true, .starts = {{-5, -5}, {200, 7}}};
    job.contours = {{.vertices = {{0, 0}, {60, 0}, {60, 40}, {0, 40}}, .bulges = {0, 1, 0, 0}, .name = "plate"},
                    cutting_contour::circle({20, 20}, 5),
                    cutting_contour::path({{100, 0}, {110, 0}, {110, 10}}, {0, 1}),
                    cutting_contour::drill({130.12346, -0.00001})};
    return job;
}

/// The drill, the hook from its far end, the hole and the plate.
solution plate_route() { return {0, {{3, 0, 0}, {2, 1, 0}, {1, 0, 0}, {0, 0, 0}}}; }

std::string plate_program(const cutting_job& job = plate_job(), const gcode_options& how = {}) {
    return to_gcode(sheet_layout(job), plate_route(), how);
}

burn burn_of(const cutting_contour& contour, const visit& step) {
    const machine ran(to_gcode(sheet_layout({.starts = {{0, 0}}, .contours = {contour}}), {0, {step}}));
    REQUIRE(ran.burns.size() == 1);
    return ran.burns.front();
}

}  // namespace

TEST_CASE("G-code: each contour is cut once, in the order of the route") {
    const machine ran(plate_program());
    REQUIRE(ran.burns.size() == 4);
    const burn& drill = ran.burns[0];
    CHECK(drill.comment == "(contour 3)");
    CHECK(drill.pierce == point2d{130.1235, 0});
    CHECK(drill.moves.empty());

    const burn& hook = ran.burns[1];
    CHECK(hook.pierce == point2d{110, 10});
    CHECK(hook.end() == point2d{100, 0});
    CHECK(hook.length() == Approx(10 + 5 * pi));

    const burn& hole = ran.burns[2];
    CHECK(hole.end() == hole.pierce);
    CHECK(hole.length() == Approx(10 * pi));

    const burn& plate = ran.burns[3];
    CHECK(plate.comment == "(contour 0: plate)");
    CHECK(plate.end() == plate.pierce);
    CHECK(plate.length() == Approx(160 + 20 * pi));
}

TEST_CASE(
    "G-code: outlines run clockwise and holes anticlockwise from any pierce point, unless the job reverses them") {
    cutting_job job = plate_job();
    job.reverse = GENERATE(false, true);
    const double sense = job.reverse ? -1 : 1;
    const sheet_layout sheet(job);
    REQUIRE(sheet.points(0).size() > 1);
    for (std::size_t k = 0; k < sheet.points(0).size(); ++k) {
        CAPTURE(job.reverse, k);
        solution route = plate_route();
        route.visits[3] = {0, k, k};
        const machine ran(to_gcode(sheet, route));
        CHECK(gap(ran.burns.at(3).pierce, sheet.points(0)[k]) < 1e-4);
        CHECK(ran.burns[3].area() == Approx(-sense * (2400 + 200 * pi)));
        CHECK(ran.burns[2].area() == Approx(sense * 25 * pi));
        for (const cut_move& arc : ran.burns[2].moves) CHECK(gap(arc.centre, {20, 20}) < 2e-4);
    }
}

TEST_CASE("G-code: an arc keeps its centre, and takes its sense from the end at which it is entered") {
    const auto quarter = cutting_contour::path({{13, 4}, {3, 14}}, {std::tan(pi / 8)});
    for (const std::size_t entry : {0U, 1U}) {
        CAPTURE(entry);
        const burn cut = burn_of(quarter, {0, entry, 1 - entry});
        REQUIRE(cut.moves.size() == 1);
        CHECK(gap(cut.moves[0].centre, {3, 4}) < 1e-9);
        CHECK(cut.moves[0].angle == Approx(entry == 0 ? pi / 2 : -pi / 2));
    }
}

TEST_CASE("G-code: rounding neither makes a whole circle nor loses one") {
    const burn speck = burn_of(cutting_contour::path({{0, 0}, {5, 0}, {5.00002, 0}}, {0, 1}), {0, 0, 1});
    CHECK(speck.moves.size() == 1);
    // The diameter of an arc that nearly closes is half its chord times its bulge.
    const burn ring = burn_of(cutting_contour::path({{0, 0}, {0.00004, 0}}, {5e5}), {0, 0, 1});
    CHECK(ring.length() == Approx(10 * pi).margin(1e-3));
    const burn flat = burn_of(cutting_contour::path({{0, 0}, {100, 0}}, {1e-5}), {0, 0, 1});
    REQUIRE(flat.moves.size() == 1);
    CHECK(flat.moves[0].angle == 0);
}

TEST_CASE("G-code: a lead-in begins in the scrap, and the cut ends a hair past it") {
    const sheet_layout sheet({.starts = {{0, 0}}, .contours = {cutting_contour::circle({20, 20}, 10)}, .lead = 2});
    const machine ran(to_gcode(sheet, {0, {{0, 0, sheet.points(0).size() / 2}}}));
    const burn& disc = ran.burns.at(0);
    CHECK(gap(disc.pierce, {20, 20}) == Approx(12).margin(1e-3));
    CHECK(gap(disc.end(), disc.moves.at(0).to) == Approx(0.01).margin(2e-4));
    CHECK(disc.length() == Approx(2 + 20 * pi + 0.01).margin(1e-3));
}

TEST_CASE("G-code: the torch cuts back to a pierce point that the job lists") {
    const burn square = burn_of({.vertices = {{0, 0}, {10, 0}, {10, 10}, {0, 10}}, .pierce_points = {{4, -3}}}, {});
    CHECK(square.pierce == point2d{4, -3});
    CHECK(square.moves.at(0).to == point2d{4, 0});
    CHECK(square.end() == square.pierce);
    CHECK(square.length() == Approx(3 + 40 + 3));
}

TEST_CASE("G-code: the torch ends where the job says") {
    cutting_job job = plate_job();
    CHECK(machine(plate_program(job)).here == point2d{-5, -5});
    CHECK(machine(to_gcode(sheet_layout(job), {1, plate_route().visits})).here == point2d{200, 7});
    job.return_to_start = false;
    const machine stays(plate_program(job));
    CHECK(stays.here == stays.burns.back().end());
    job.end = {300, 1.5};
    CHECK(machine(plate_program(job)).here == point2d{300, 1.5});
}

TEST_CASE("G-code: no name can break out of its comment") {
    const std::map<std::string, std::string> comments{
        {"a) M3 (b", "a] M3 [b"}, {"50%; go!?~", "50_, go__-"},       {"Tür", "T\\U+00FCr"},
        {"T\xFCr", "T\\U+00FCr"}, {"\xF0\x9F\x94\xA5", "\\U+01F525"},
    };
    const auto run_with = [](const std::string& name) {
        cutting_job job = plate_job();
        job.name = job.contours[3].name = name;
        return machine(plate_program(job));
    };
    for (const auto& comment : comments)
        CHECK(run_with(comment.first).burns.at(0).comment == "(contour 3: " + comment.second + ')');
    for (const std::string& name : {std::string("a\nM3 S9\r\x18"), std::string(500, 'x'), std::string(500, '\xFC')})
        CHECK(run_with(name).burns.size() == 4);
}

TEST_CASE("G-code: the options set the feed, the power and the dwell") {
    const machine usual(plate_program());
    CHECK(usual.feed == 1000);
    for (const burn& cut : usual.burns) CHECK((cut.lit_by == 3 && cut.power == 1000 && cut.dwell == 0));
    const machine laser(plate_program(plate_job(), {.feed = 12.5, .power = 250, .dwell = 0.4, .dynamic_power = true}));
    CHECK(laser.feed == 12.5);
    REQUIRE(laser.burns.size() == 4);
    for (const burn& cut : laser.burns) CHECK((cut.lit_by == 4 && cut.power == 250 && cut.dwell == 0.4));
}

TEST_CASE("G-code: the header comes before the modes are set, and the footer after the last move") {
    const std::string program = plate_program(plate_job(), {.header = "G91\nM8", .footer = "M9\n"});
    CHECK(program.starts_with("(megaroute: bracket)\nG91\nM8\nG17 G21 G40 G90 G94\nM5\n"));
    CHECK(program.ends_with("M5\nG0 X-5. Y-5.\nM9\nM2\n"));
}

TEST_CASE("G-code: options out of range are refused") {
    const auto check = [](const gcode_options& how, const std::string& word) {
        CHECK_THROWS_AS(plate_program(plate_job(), how), invalid_options);
        CHECK_THROWS_WITH(plate_program(plate_job(), how), ContainsSubstring(word));
    };
    check({.feed = 0}, "feed");
    for (const double wrong : {-1.0, 2e9, std::numeric_limits<double>::quiet_NaN()}) {
        CAPTURE(wrong);
        check({.feed = wrong}, "feed");
        check({.power = wrong}, "power");
        check({.dwell = wrong}, "dwell");
    }
}

TEST_CASE("G-code: a route that does not solve the job is refused") {
    const sheet_layout sheet(plate_job());
    const std::map<std::string, solution> routes{
        {"the plate before its hole", {0, {{3}, {2, 1, 0}, {0}, {1}}}},
        {"a contour left out", {0, {{2, 1, 0}, {1}, {0}}}},
        {"a contour twice", {0, {{3}, {3}, {2, 1, 0}, {1}, {0}}}},
        {"an unknown contour", {0, {{4}, {2, 1, 0}, {1}, {0}}}},
        {"an unknown start", {2, plate_route().visits}},
        {"an unknown pierce point", {0, {{3}, {2, 1, 0}, {1, 999, 999}, {0}}}},
        {"an open path left where it is entered", {0, {{3}, {2, 1, 1}, {1}, {0}}}},
    };
    for (const auto& route : routes) {
        CAPTURE(route.first);
        CHECK_THROWS_AS(to_gcode(sheet, route.second), invalid_solution);
    }
}

}  // namespace gcode_test
