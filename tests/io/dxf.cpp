// The DXF reader, on small drawings whose contours are worked out by hand.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <megaroute/io/dxf.hpp>
#include <megaroute/models/sheet_layout.hpp>
#include <numbers>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "helpers.hpp"

// The suite is compiled as one file, so the named namespace keeps these helpers apart from those of other tests.
namespace dxf_test {
namespace {

using namespace io_test;
using namespace megaroute;
using Catch::Matchers::ContainsSubstring;
using corners = std::vector<point2d>;
using counts = std::map<std::string, std::size_t>;
using std::numbers::pi;

/// The tests write a drawing as words, with group codes and values in turn. A text file has one word on each line.
std::string as_text(std::string words) {
    std::ranges::replace(words, ' ', '\n');
    return words;
}

/// `code_bytes` is 1 for R12, and 2 for later versions.
std::string as_binary(const std::string& words, int code_bytes) {
    std::string bytes("AutoCAD Binary DXF\r\n\x1A\0", 22);
    const auto append = [&](std::uint64_t bits, int count) {
        for (int k = 0; k < count; ++k) bytes += static_cast<char>(bits >> (8 * k) & 0xFF);
    };
    std::istringstream in(words);
    std::uint64_t code = 0;
    for (std::string value; in >> code >> value;) {
        append(code, code_bytes);
        if (code < 10) {
            bytes += value + '\0';
        } else if (code >= 60 && code < 100) {
            append(static_cast<std::uint64_t>(std::stoll(value)), code < 90 ? 2 : 4);
        } else {
            append(std::bit_cast<std::uint64_t>(std::stod(value)), 8);
        }
    }
    return bytes;
}

std::string section(const std::string& name, const std::string& content) {
    return "0 SECTION 2 " + name + ' ' + content + "0 ENDSEC ";
}
std::string block(const std::string& name, const std::string& entities) {
    return "0 BLOCK 2 " + name + ' ' + entities + "0 ENDBLK ";
}
std::string line(point2d from, point2d to) {
    std::ostringstream words;
    words << "0 LINE 10 " << from.x << " 20 " << from.y << " 11 " << to.x << " 21 " << to.y << ' ';
    return words.str();
}
std::string lines_through(const corners& points) {
    std::string words;
    for (std::size_t k = 1; k < points.size(); ++k) words += line(points[k - 1], points[k]);
    return words;
}

/// `sections` come before the entities. Without them, the type of the first entity is on line 6.
drawing drawn(const std::string& entities, const std::string& sections = "", const dxf_options& how = {}) {
    return read_dxf("file", as_text(sections + section("ENTITIES", entities) + "0 EOF "), how);
}

cutting_contour only_contour(const drawing& read) {
    REQUIRE(read.job.contours.size() == 1);
    return read.job.contours.front();
}

double gap(point2d a, point2d b) { return std::hypot(a.x - b.x, a.y - b.y); }

void check_corners(const corners& found, const corners& expected) {
    REQUIRE(found.size() == expected.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
        CAPTURE(k, found[k].x, found[k].y);
        CHECK(gap(found[k], expected[k]) < 1e-9);
    }
}

/// The vertices and the middle of each edge, which lies half the chord times the bulge to the right of the chord.
corners traced(const cutting_contour& contour) {
    corners points;
    for (std::size_t k = 0; k < contour.vertices.size(); ++k) {
        const point2d a = contour.vertices[k];
        points.push_back(a);
        if (contour.open && k + 1 == contour.vertices.size()) break;
        const point2d b = contour.vertices[(k + 1) % contour.vertices.size()];
        const double bulge = contour.bulges.at(k);
        points.push_back({(a.x + b.x + bulge * (b.y - a.y)) / 2, (a.y + b.y - bulge * (b.x - a.x)) / 2});
    }
    return points;
}

/// The area of the polygon through the traced points, which is positive for an anticlockwise contour.
double area_of(const cutting_contour& contour) {
    const corners points = traced(contour);
    double twice = 0;
    for (point2d a = points.back(); const point2d b : points) {
        twice += a.x * b.y - a.y * b.x;
        a = b;
    }
    return twice / 2;
}

/// Checks that a fitted contour stays within the default tolerance of curve(t), for t from 0 to 1, and covers it.
void check_follows(const cutting_contour& contour, const std::function<point2d(double)>& curve) {
    corners dense;
    for (int k = 0; k <= 8000; ++k) dense.push_back(curve(k / 8000.0));
    for (const point2d p : traced(contour)) {
        CAPTURE(p.x, p.y);
        CHECK(std::ranges::any_of(dense, [&](point2d q) { return gap(p, q) < 0.01; }));
    }
    CHECK(gap(contour.vertices.front(), dense.front()) < 1e-9);
    CHECK(gap(contour.open ? contour.vertices.back() : contour.vertices.front(), dense.back()) < 1e-9);
    CHECK(contour.vertices.size() > 2);
}

/// A drawing with every section and most kinds of entity.
std::string assorted_words() {
    return section("HEADER", "9 $ACADVER 1 AC1015 9 $INSUNITS 70 5 ") + section("TABLES", "0 LAYER 2 Off 62 -7 ") +
           section("BLOCKS", block("pin", "0 CIRCLE 10 0 20 0 40 1 ")) +
           section("ENTITIES",
                   "0 LWPOLYLINE 8 Off 90 3 70 1 10 0 20 0 42 0.25 10 9 20 0 10 9 20 9 "
                   "0 INSERT 2 pin 10 6 20 2 "
                   "0 POLYLINE 0 VERTEX 10 20 20 0 0 VERTEX 10 21 20 -1.5 0 SEQEND "
                   "0 SPLINE 71 1 10 30 20 0 10 31 20 1 ") +
           "0 EOF ";
}

}  // namespace

TEST_CASE("DXF: lines in any order and direction are joined into one contour") {
    const drawing read =
        drawn(line({0, 0}, {40, 0}) + line({0, 30}, {40, 30}) + line({0, 0}, {0, 30}) + line({40, 30}, {40, 0}));
    const cutting_contour plate = only_contour(read);
    CHECK_FALSE(plate.open);
    check_corners(plate.vertices, {{0, 0}, {40, 0}, {40, 30}, {0, 30}});
    CHECK(plate.bulges == std::vector<double>(4, 0));
    CHECK(read.left_out.empty());
    CHECK(read.job.starts == corners{{0, 0}});
    CHECK(read.job.return_to_start);
}

TEST_CASE("DXF: an arc that is joined backwards keeps its side") {
    const cutting_contour dome = only_contour(drawn(line({5, 0}, {-5, 0}) + "0 ARC 10 0 20 0 40 5 50 0 51 180 "));
    CHECK_FALSE(dome.open);
    check_corners(traced(dome), {{5, 0}, {0, 0}, {-5, 0}, {0, 5}});
}

TEST_CASE("DXF: a small gap is closed, and a wider one leaves an open contour with a warning") {
    const auto square = [](double opening, const dxf_options& how = {}) {
        return drawn(lines_through({{0, 0}, {50, 0}, {50, 50}, {0, 50}, {0, opening}}), "", how);
    };
    CHECK(only_contour(square(0.005)).vertices.size() == 4);
    const cutting_contour bridged = only_contour(square(0.04));
    CHECK_FALSE(bridged.open);
    CHECK(bridged.vertices.size() == 5);
    CHECK_FALSE(only_contour(square(0.2, {.tolerance = 0.25})).open);

    CHECK(only_contour(square(0.2)).open);
    const sheet_layout sheet(square(0.2).job);
    REQUIRE(sheet.faults().size() == 1);
    CHECK(sheet.faults()[0].what == cutting_fault::kind::not_closed);
    CHECK_FALSE(sheet.faults()[0].fatal);
    CHECK_THAT(sheet.faults()[0].message, ContainsSubstring("a gap of 0.2"));
}

TEST_CASE("DXF: what is drawn twice is cut once") {
    const std::string triangle = lines_through({{0, 0}, {4, 0}, {0, 3}, {0, 0}});
    const std::string circle = "0 CIRCLE 10 20 20 0 40 2 ";
    const drawing read = drawn(triangle + line({0, 3}, {4, 0}) + circle + circle);
    REQUIRE(read.job.contours.size() == 2);
    CHECK(std::abs(area_of(read.job.contours[0])) == Approx(6));
    CHECK(read.left_out == counts{{"duplicate", 2}});
}

TEST_CASE("DXF: parts that share a side are two closed contours if the side is drawn for each") {
    const drawing read = drawn(lines_through({{0, 0}, {10, 0}, {10, 10}, {0, 10}, {0, 0}}) +
                               lines_through({{10, 0}, {30, 0}, {30, 10}, {10, 10}, {10, 0}}));
    REQUIRE(read.job.contours.size() == 2);
    CHECK((!read.job.contours[0].open && !read.job.contours[1].open));
    CHECK(std::abs(area_of(read.job.contours[0])) == Approx(100));
    CHECK(std::abs(area_of(read.job.contours[1])) == Approx(200));
}

TEST_CASE("DXF: sides that are drawn once for two parts are open paths, and wait for the holes of a part they free") {
    // A frame of four trapezoids surrounds a square. The square and one trapezoid have a hole each.
    const drawing read =
        drawn("0 CIRCLE 10 15 20 15 40 1 0 CIRCLE 10 15 20 5 40 1 " +
              lines_through({{0, 0}, {30, 0}, {30, 30}, {0, 30}, {0, 0}}) +
              lines_through({{10, 10}, {20, 10}, {20, 20}, {10, 20}, {10, 10}}) + line({0, 0}, {10, 10}) +
              line({30, 0}, {20, 10}) + line({30, 30}, {20, 20}) + line({0, 30}, {10, 20}));
    const auto& contours = read.job.contours;
    REQUIRE(contours.size() == 3 + 8);
    CHECK(std::abs(area_of(contours[2])) == Approx(900));
    CHECK(std::ranges::count(contours, true, &cutting_contour::open) == 8);
    const sheet_layout sheet(read.job);
    const auto order = make_problem(sheet).precedence();
    for (task j = 3; j < contours.size(); ++j) {
        const auto is_on_square = [](point2d p) { return gap(p, {15, 15}) < 8; };
        CHECK(order.precedes(0, j) == std::ranges::all_of(contours[j].vertices, is_on_square));
        CHECK_FALSE(order.precedes(1, j));
    }
    CHECK(sheet.faults().empty());
}

TEST_CASE("DXF: a large grid of strokes is a tangle, and as many lines that cross only at corners are not") {
    const auto squares = [](int count, double size, double pitch) {
        std::vector<detail::piece> pieces;
        for (int k = 0; k < count; ++k) {
            const double x = k * pitch;
            for (const double across : {0.0, size}) {
                for (const detail::edge& side : {detail::edge({x - 0.3, x + across}, {x + size + 0.3, x + across}),
                                                 detail::edge({x + across, x - 0.3}, {x + across, x + size + 0.3})})
                    pieces.push_back({detail::outline({side}), pieces.size()});
            }
        }
        return pieces;
    };
    CHECK(detail::is_tangle(squares(400, 10, 1.1), 0.01));
    CHECK_FALSE(detail::is_tangle(squares(200, 10, 1.1), 0.01));
    CHECK_FALSE(detail::is_tangle(squares(400, 2, 3), 0.01));
}

TEST_CASE("DXF: lines and arcs are read exactly") {
    const double root = std::sqrt(2.0);
    const struct {
        const char* name;
        const char* words;
        bool open;
        corners trace;
    } entities[] = {
        {"a point", "0 POINT 10 3 20 4 ", true, {{3, 4}}},
        {"a circle", "0 CIRCLE 10 3 20 4 40 2 ", false, {{5, 4}, {3, 6}, {1, 4}, {3, 2}}},
        {"an arc", "0 ARC 10 3 20 4 40 2 50 0 51 90 ", true, {{5, 4}, {3 + root, 4 + root}, {3, 6}}},
        {"an arc across 0 degrees", "0 ARC 10 0 20 0 40 2 50 270 51 90 ", true, {{0, -2}, {2, 0}, {0, 2}}},
        {"an arc of a whole turn", "0 ARC 10 0 20 0 40 2 50 90 51 450 ", false, {{0, 2}, {-2, 0}, {0, -2}, {2, 0}}},
        {"a mirrored arc", "0 ARC 10 3 20 4 40 2 50 270 51 90 230 -1 ", true, {{-3, 2}, {-5, 4}, {-3, 6}}},
        {"a line, which no extrusion mirrors", "0 LINE 10 1 20 0 11 3 21 2 230 -1 ", true, {{1, 0}, {2, 1}, {3, 2}}},
        {"a closed LWPOLYLINE with a bulge in each sense",
         "0 LWPOLYLINE 90 4 70 1 10 0 20 0 10 20 20 0 42 1 10 20 20 10 10 0 20 10 42 -0.5 ",
         false,
         {{0, 0}, {10, 0}, {20, 0}, {25, 5}, {20, 10}, {10, 10}, {0, 10}, {2.5, 5}}},
        {"a mirrored LWPOLYLINE", "0 LWPOLYLINE 10 2 20 0 42 1 10 6 20 0 230 -1 ", true, {{-2, 0}, {-4, -2}, {-6, 0}}},
        {"a closed POLYLINE with a bulge",
         "0 POLYLINE 70 1 0 VERTEX 10 0 20 0 42 1 0 VERTEX 10 8 20 0 0 VERTEX 10 4 20 6 0 SEQEND ",
         false,
         {{0, 0}, {4, -4}, {8, 0}, {6, 3}, {4, 6}, {2, 3}}},
        {"a POLYLINE in space, seen from above",
         "0 POLYLINE 70 8 0 VERTEX 10 0 20 0 30 5 42 1 0 VERTEX 10 8 20 0 30 9 0 SEQEND ",
         true,
         {{0, 0}, {4, 0}, {8, 0}}},
        {"a POLYLINE with a control point of its spline",
         "0 POLYLINE 0 VERTEX 10 0 20 0 0 VERTEX 10 9 20 9 70 16 0 VERTEX 10 8 20 0 0 SEQEND ",
         true,
         {{0, 0}, {4, 0}, {8, 0}}},
        {"numbers with a comma or a plus", "0 POINT 10 1,5 20 +2e1 ", true, {{1.5, 20}}},
    };
    for (const auto& entity : entities) {
        CAPTURE(entity.name);
        const cutting_contour contour = only_contour(drawn(entity.words));
        CHECK(contour.open == entity.open);
        check_corners(traced(contour), entity.trace);
    }
}

TEST_CASE("DXF: other curves are fitted within the tolerance") {
    const struct {
        const char* name;
        const char* words;
        std::function<point2d(double)> curve;
    } entities[] = {
        {"an upright ellipse", "0 ELLIPSE 10 1 20 2 11 0 21 10 40 0.4 41 0 42 6.2832 ",
         [](double t) { return point2d{1 - 4 * std::sin(2 * pi * t), 2 + 10 * std::cos(2 * pi * t)}; }},
        {"a mirrored part of an ellipse", "0 ELLIPSE 10 1 20 2 11 10 21 0 40 0.5 41 0.5 42 2.5 230 -1 ",
         [](double t) { return point2d{1 + 10 * std::cos(0.5 + 2 * t), 2 - 5 * std::sin(0.5 + 2 * t)}; }},
        {"a bulge of three quarters of a turn", "0 LWPOLYLINE 10 5 20 0 42 2.414213562373095 10 0 20 -5 ",
         [](double t) { return point2d{5 * std::cos(1.5 * pi * t), 5 * std::sin(1.5 * pi * t)}; }},
        {"a spline without knots", "0 SPLINE 71 3 10 0 20 0 10 4 20 0 10 8 20 0 10 12 20 9 ",
         [](double t) { return point2d{12 * t, 9 * t * t * t}; }},
        {"a parabola in two spans",
         "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 4 40 4 40 4 10 0 20 0 10 1 20 0 10 5 20 4 10 8 20 16 ",
         [](double t) { return point2d{8 * t, 16 * t * t}; }},
        {"a quarter of an ellipse as a rational spline",
         "0 SPLINE 71 2 10 10 20 0 41 1 10 10 20 4 41 0.7071067811865476 10 0 20 4 41 1 ",
         [](double t) { return point2d{10 * std::cos(pi * t / 2), 4 * std::sin(pi * t / 2)}; }},
        // With chords of equal length, the natural spline's height is the deflection of a beam that is loaded midway.
        {"a spline through fit points", "0 SPLINE 11 0 21 0 11 5 21 4 11 10 21 0 ",
         [](double t) {
             const double s = 1 - std::abs(2 * t - 1);
             return point2d{10 * t, 2 * s * (3 - s * s)};
         }},
    };
    for (const auto& entity : entities) {
        CAPTURE(entity.name);
        check_follows(only_contour(drawn(entity.words)), entity.curve);
    }
}

TEST_CASE("DXF: a closed spline through fit points is as round at its seam as elsewhere") {
    const auto loop = only_contour(drawn("0 SPLINE 70 1 11 8 21 0 11 0 21 8 11 -8 21 0 11 0 21 -8 "));
    CHECK_FALSE(loop.open);
    for (const point2d fit : corners{{8, 0}, {0, 8}, {-8, 0}, {0, -8}})
        CHECK(std::ranges::any_of(loop.vertices, [&](point2d p) { return gap(p, fit) < 1e-9; }));
    // The periodic cubic is nearest to the centre half way between two fit points, and alike in all four quadrants.
    for (const point2d p : loop.vertices) CHECK(gap(p, {0, 0}) > 5.5 * std::sqrt(2.0) - 0.01);
    // An arc meets its chord at twice the arctangent of its bulge. By symmetry, the curve heads straight up at (8, 0).
    const auto heading = [](point2d a, point2d b) { return std::atan2(b.y - a.y, b.x - a.x); };
    CHECK(heading({8, 0}, loop.vertices[1]) - 2 * std::atan(loop.bulges.front()) == Approx(pi / 2).margin(0.03));
    CHECK(heading(loop.vertices.back(), {8, 0}) + 2 * std::atan(loop.bulges.back()) == Approx(pi / 2).margin(0.03));
}

TEST_CASE("DXF: an INSERT shifts, scales, turns and mirrors its block") {
    const std::string blocks = section("BLOCKS", block("Bow", "10 1 20 1 0 LWPOLYLINE 10 1 20 1 42 1 10 5 20 1 ") +
                                                     block("outer", "0 INSERT 2 bow 10 10 20 0 50 90 "));
    const struct {
        const char* name;
        const char* words;
        corners trace;
    } inserts[] = {
        {"shifted from its base point", "2 BOW 10 10 20 20 ", {{10, 20}, {12, 18}, {14, 20}}},
        {"scaled and turned", "2 Bow 10 10 20 20 41 2 42 2 50 90 ", {{10, 20}, {14, 24}, {10, 28}}},
        {"mirrored by its scale", "2 Bow 10 10 20 20 41 -1 ", {{10, 20}, {8, 18}, {6, 20}}},
        {"mirrored by its extrusion", "2 Bow 10 10 20 20 230 -1 ", {{-10, 20}, {-12, 18}, {-14, 20}}},
        {"scaled, turned and mirrored", "2 Bow 10 10 20 20 41 2 42 2 50 90 230 -1 ", {{-10, 20}, {-14, 24}, {-10, 28}}},
        {"inside another block", "2 outer 10 0 20 5 50 90 ", {{0, 15}, {-2, 17}, {-4, 15}}},
    };
    for (const auto& insert : inserts) {
        CAPTURE(insert.name);
        const cutting_contour bow = only_contour(drawn("0 INSERT " + std::string(insert.words), blocks));
        check_corners(traced(bow), insert.trace);
        CHECK(bow.name == "0 / Bow");
    }
    check_follows(only_contour(drawn("0 INSERT 2 Bow 41 3 ", blocks)),
                  [](double t) { return point2d{6 - 6 * std::cos(pi * t), -2 * std::sin(pi * t)}; });
}

TEST_CASE("DXF: an array turns with its INSERT, and its spacing is not scaled") {
    const drawing read = drawn("0 INSERT 2 dot 41 2 42 2 50 90 70 2 71 2 44 10 45 30 ",
                               section("BLOCKS", block("dot", "0 POINT 10 1 20 0 ")));
    corners dots;
    for (const cutting_contour& dot : read.job.contours) dots.push_back(dot.vertices.at(0));
    check_corners(dots, {{0, 2}, {0, 12}, {-30, 2}, {-30, 12}});
}

TEST_CASE("DXF: lengths become millimetres") {
    const std::string point = "0 POINT 10 2 20 -1 ";
    const auto header = [](int code) { return section("HEADER", "9 $INSUNITS 70 " + std::to_string(code) + ' '); };
    for (const auto& [code, unit] : {std::pair{0, 1.0}, {1, 25.4}, {2, 304.8}, {4, 1}, {5, 10}, {6, 1000}}) {
        CAPTURE(code);
        const drawing read = drawn(point, header(code));
        CHECK(read.unit == unit);
        check_corners(only_contour(read).vertices, {{2 * unit, -unit}});
    }
    check_corners(only_contour(drawn(point, header(99), {.unit = 3})).vertices, {{6, -3}});
    CHECK(refusal([&] { return drawn(point, header(99)); }) == "file:8: $INSUNITS names no known unit");
    CHECK_THROWS_AS(drawn(point, "", {.unit = 0}), invalid_options);
    CHECK_THROWS_AS(drawn(point, "", {.tolerance = 0}), invalid_options);
}

TEST_CASE("DXF: layers are listed, and only those that the caller names are skipped") {
    const std::string sections = section("TABLES", "0 LAYER 2 FROZEN 70 1 0 LAYER 2 Off 62 -7 0 LAYER 2 Sheet 62 7 ") +
                                 section("BLOCKS", block("pin", "0 CIRCLE 8 0 10 0 20 0 40 1 "));
    const std::string entities =
        "0 LWPOLYLINE 8 Sheet 70 1 10 0 20 0 10 90 20 0 10 90 20 50 10 0 20 50 "
        "0 CIRCLE 8 Frozen 10 10 20 10 40 2 0 CIRCLE 8 frozen 10 20 20 10 40 2 0 INSERT 8 Off 2 pin 10 30 20 10 ";
    const drawing all = drawn(entities, sections);
    REQUIRE(all.job.contours.size() == 4);
    CHECK(all.job.contours[3].name == "Off / pin");
    REQUIRE(all.layers.size() == 3);
    CHECK((all.layers[0].name == "Sheet" && all.layers[0].looks_like_sheet && !all.layers[0].hidden));
    CHECK((all.layers[1].name == "Frozen" && all.layers[1].entities == 2 && all.layers[1].hidden));
    CHECK((all.layers[2].hidden && !all.layers[2].looks_like_sheet && !all.layers[2].skipped));

    const drawing some = drawn(entities, sections, {.skip_layers = {"SHEET", "off"}});
    CHECK(some.job.contours.size() == 2);
    CHECK((some.layers[0].skipped && !some.layers[1].skipped && some.layers[2].skipped));
    CHECK(some.left_out == counts{{"on a skipped layer", 2}});
}

TEST_CASE("DXF: what cannot be cut is counted by kind") {
    const drawing read = drawn(
        "0 TEXT 1 a 0 TEXT 1 b 0 POLYLINE 70 64 0 SEQEND 0 CIRCLE 67 1 10 0 20 0 40 1 "
        "0 POINT 8 Defpoints 10 0 20 0 0 LINE 10 1 20 1 11 1 21 1 ");
    CHECK(read.job.contours.empty());
    CHECK(
        read.left_out ==
        counts{{"TEXT", 2}, {"POLYLINE", 1}, {"in paper space", 1}, {"POINT on Defpoints", 1}, {"without length", 1}});
}

TEST_CASE("DXF: names become UTF-8") {
    const struct {
        const char* name;
        const char* header;
        const char* written;
        const char* meant;
    } layers[] = {
        {"Western by default", "", "T\xFCr", "Tür"},
        {"Cyrillic", "9 $DWGCODEPAGE 3 ANSI_1251 ", "\xD0\xE5\xE7", "Рез"},
        {"Japanese", "9 $DWGCODEPAGE 3 ANSI_932 ", "\x82\xA0", "あ"},
        {"UTF-8 in spite of the header", "9 $ACADVER 1 AC1021 9 $DWGCODEPAGE 3 ANSI_1251 ", "Рез", "Рез"},
        {"a Unicode escape", "", "\\U+0416x", "Жx"},
        {"an escape in a code page", "", "\\M+182A0", "あ"},
        {"an escape that is cut short", "", "a\\U+04", "a\\U+04"},
    };
    for (const auto& layer : layers) {
        CAPTURE(layer.name);
        const std::string point = "0 POINT 10 0 20 0 8 " + std::string(layer.written) + ' ';
        CHECK(only_contour(drawn(point, section("HEADER", layer.header))).name == layer.meant);
    }
}

TEST_CASE("DXF: every form of a file gives the same drawing") {
    const std::string text = as_text(assorted_words());
    const drawing plain = read_dxf("file", text);
    REQUIRE(plain.job.contours.size() == 4);
    check_corners(plain.job.contours[2].vertices, {{200, 0}, {210, -15}});
    std::string wide = "\xFF\xFE";
    for (const char c : text) wide += {c, '\0'};
    const std::map<std::string, std::string> forms{
        {"Windows line ends", replaced(text, "\n", "\r\n")},
        {"line ends that were converted twice", replaced(text, "\n", "\r\r\n")},
        {"old Mac line ends", replaced(text, "\n", "\r")},
        {"padded lines", replaced(text, "\n", " \n  ")},
        {"a comment", "999\nmade by hand\n" + text},
        {"a byte-order mark", "\xEF\xBB\xBF" + text},
        {"UTF-16", wide},
        {"binary R12", as_binary(assorted_words(), 1)},
        {"binary", as_binary(assorted_words(), 2)},
    };
    for (const auto& form : forms) {
        CAPTURE(form.first);
        CHECK(is_drawing(form.second));
        const drawing read = read_dxf("file", form.second);
        CHECK(read.job == plain.job);
        CHECK(read.layers.at(0).hidden);
    }
    CHECK_FALSE(is_drawing(sop));
    CHECK_FALSE(is_drawing("999\n0 1 2\n"));
}

TEST_CASE("DXF: a broken entity is refused with its line") {
    const std::map<std::string, std::string> faults{
        {"0 CIRCLE 10 0 20 0 ", "file:6: the CIRCLE lacks group 40"},
        {"0 CIRCLE 10 0 20 0 40 wide ", "file:12: group 40 needs a number"},
        {"0 CIRCLE ten 0 ", "file:7: expected a group code"},
        {"0 POINT 10 2e9 20 0 ", "file:6: the POINT lies more than 1e9 mm from the origin"},
        {"0 LWPOLYLINE 90 3 10 0 20 0 10 1 20 1 ", "file:6: the LWPOLYLINE has fewer vertices than it says"},
        {"0 LWPOLYLINE 10 0 20 0 10 1 ", "file:6: the LWPOLYLINE has a point without an x or a y"},
        {"0 VERTEX 10 0 20 0 ", "file:6: a VERTEX needs a POLYLINE"},
        {"0 POLYLINE 0 VERTEX 10 0 ", "file:8: the VERTEX lacks an x or a y"},
        {"0 SPLINE 71 26 10 0 20 0 ", "file:6: the SPLINE needs a degree from 1 to 25"},
        {"0 SPLINE 10 0 20 0 10 1 20 1 ", "file:6: the SPLINE needs more control points than its degree"},
        {"0 SPLINE 71 1 40 0 10 0 20 0 10 1 20 1 ", "file:6: the SPLINE needs 4 knots in rising order"},
        {"0 SPLINE 71 1 41 1 41 0 10 0 20 0 10 1 20 1 ", "file:6: the SPLINE needs a positive weight"},
        {"0 SPLINE 11 0 21 0 11 0 21 0 ", "file:6: the SPLINE needs control points, or two fit points"},
        {"0 INSERT 2 missing ", "file:6: there is no block"},
    };
    for (const auto& fault : faults)
        CHECK_THAT(refusal([&] { return drawn(fault.first); }), ContainsSubstring(fault.second));
}

TEST_CASE("DXF: a file of another kind is refused with advice") {
    const std::string dwg("AC1032\0\0\0", 9);
    CHECK(is_drawing(dwg));
    CHECK_THAT(refusal([&] { return read_dxf("file", dwg); }), ContainsSubstring("export it as DXF"));
    CHECK(refusal([] { return read_dxf("file", "8\nlayer\n"); }) == "file:2: a DXF file begins with a SECTION");
}

TEST_CASE("DXF: blocks that would expand without measure are refused") {
    const auto refused = [](const std::string& insert, const std::string& blocks, const dxf_options& how = {}) {
        return refusal([&] { return drawn("0 INSERT " + insert, section("BLOCKS", blocks), how); });
    };
    CHECK_THAT(refused("2 a ", block("a", "0 INSERT 2 b ") + block("b", "0 INSERT 2 a ")),
               ContainsSubstring("contains itself"));
    const std::string dot = block("0", "0 POINT 10 0 20 0 ");
    std::string nested = dot;
    for (int k = 1; k <= 64; ++k) nested += block(std::to_string(k), "0 INSERT 2 " + std::to_string(k - 1) + ' ');
    CHECK(refused("2 63 ", nested) == "accepted");
    CHECK_THAT(refused("2 64 ", nested), ContainsSubstring("nests deeper than the limit of 64"));
    CHECK_THAT(refused("2 0 70 30000 71 30000 ", dot), ContainsSubstring("expands past the limit"));
    CHECK_THAT(refused("2 0 70 1000 71 1000 ", dot, {.memory_limit = 1U << 20}), ContainsSubstring("memory limit"));
    CHECK(refused("2 0 70 3 71 3 ", dot, {.memory_limit = 1U << 20}) == "accepted");
}

TEST_CASE("DXF: a file that is cut short anywhere is refused with a place, unless only its EOF is lost") {
    const std::string words = assorted_words();
    const cutting_job whole = read_dxf("file", as_text(words)).job;
    const std::map<std::string, std::string> forms{
        {"text", as_text(words)}, {"binary R12", as_binary(words, 1)}, {"binary", as_binary(words, 2)}};
    for (const auto& [form, bytes] : forms) {
        const std::size_t complete = bytes.rfind("ENDSEC") + 6;
        for (std::size_t size = 1; size < bytes.size(); ++size) {
            const std::string head = bytes.substr(0, size);
            INFO(form + ", " + std::to_string(size) + " bytes");
            try {
                const drawing read = read_dxf("file", head);
                CHECK(read.job == whole);
                CHECK(size >= complete);
            } catch (const parse_error& refused) {
                if (head.starts_with(as_binary("", 1))) {
                    CHECK(std::string(refused.what()).starts_with("file: byte "));
                } else {
                    const auto lines = static_cast<std::size_t>(std::ranges::count(head, '\n')) + 1;
                    CHECK((refused.line() >= 1 && refused.line() <= lines));
                }
            }
        }
    }
}

}  // namespace dxf_test
