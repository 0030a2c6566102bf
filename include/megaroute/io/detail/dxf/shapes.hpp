// From an entity to lines and arcs in the plane of the sheet.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/dxf/curves.hpp>
#include <megaroute/io/detail/dxf/document.hpp>
#include <megaroute/io/detail/dxf/frame.hpp>
#include <numbers>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

namespace megaroute::detail::dxf {

inline constexpr double degree = std::numbers::pi / 180;
inline constexpr double full_turn = 2 * std::numbers::pi;
/// The limit on the lines and arcs of a drawing, with blocks expanded and curves fitted.
inline constexpr std::size_t most_edges = 4'000'000;

/// Reads the point whose x has this group code. Its y and z have the codes 10 and 20 higher.
[[nodiscard]] inline vector3 point_of(const document& file, const record& item, int code, vector3 otherwise = {}) {
    return {file.number(item, code, otherwise.x), file.number(item, code + 10, otherwise.y),
            file.number(item, code + 20, otherwise.z)};
}
[[nodiscard]] inline frame plane_of(const document& file, const record& item) {
    return frame::facing(point_of(file, item, 210, {0, 0, 1}));
}

class shape_reader {
public:
    /// `tolerance` is that of fitted curves.
    shape_reader(const document& file, double tolerance) : file_(file), tolerance_(tolerance) {}

    [[nodiscard]] bool knows(const record& item) const {
        constexpr int mesh = 16 | 64;
        if (item.type == "POLYLINE") return (file_.whole(item, 70) & mesh) == 0;
        return std::ranges::count(curve_types, item.type) > 0;
    }

    /// Returns the edges of an entity in order. A POINT is one edge without length.
    [[nodiscard]] std::vector<edge> read(const record& item, const frame& world) {
        constexpr double farthest = 1e9;
        item_ = &item;
        extent_ = {};
        const auto point_at = [&](int code) { return seen(world.point(required(code))); };
        if (item.type == "POINT" || item.type == "LINE")
            edges_.emplace_back(point_at(10), point_at(item.type == "LINE" ? 11 : 10));
        if (item.type == "ARC" || item.type == "CIRCLE") read_arc(world * plane_of(file_, item));
        if (item.type == "ELLIPSE") read_ellipse(world);
        if (item.type == "LWPOLYLINE") read_light_polyline(world * plane_of(file_, item));
        if (item.type == "POLYLINE") read_polyline(world);
        if (item.type == "SPLINE") read_spline(world);
        for (const edge& e : edges_) {
            for (const double size : {e.from().x, e.from().y, e.to().x, e.to().y, e.bulge()}) {
                if (!(std::abs(size) <= farthest)) fail("lies more than 1e9 mm from the origin");
            }
        }
        check_size();
        total_ += edges_.size();
        return std::exchange(edges_, {});
    }

    /// The box of the last entity that was read, before it was seen from above.
    [[nodiscard]] const box3& extent() const noexcept { return extent_; }

private:
    static constexpr std::array<std::string_view, 7> curve_types{"LINE",  "ARC",    "CIRCLE",    "ELLIPSE",
                                                                 "POINT", "SPLINE", "LWPOLYLINE"};

    struct vertex {
        vector3 at;
        double bulge = 0;
    };

    [[nodiscard]] point2d seen(vector3 p) noexcept {
        extent_.include(p);
        return p.flat();
    }

    [[noreturn]] void fail(const std::string& cause) const {
        file_.reader.fail(item_->place, "the " + std::string(item_->type) + " " + cause);
    }
    void check_size() const {
        if (total_ + edges_.size() > most_edges)
            fail("takes the drawing past the limit of " + std::to_string(most_edges) + " lines and arcs");
    }
    [[nodiscard]] double required_number(int code) const {
        if (item_->find(code) == nullptr) fail("lacks group " + std::to_string(code));
        return file_.number(*item_, code);
    }
    [[nodiscard]] vector3 required(int code) const {
        return {required_number(code), required_number(code + 10), file_.number(*item_, code + 20)};
    }
    [[nodiscard]] bool is_closed() const { return (file_.whole(*item_, 70) & 1) != 0; }

    /// Reads all points whose x has this group code, each with the bulge that follows it.
    [[nodiscard]] std::vector<vertex> listed(int code) const {
        std::vector<vertex> all;
        std::size_t heights = 0;
        for (const tag& item : item_->tags) {
            if (item.code == code) all.push_back({{file_.reader.number(item)}});
            if (all.empty()) continue;
            if (item.code == code + 10) all.back().at.y = (++heights, file_.reader.number(item));
            if (item.code == code + 20) all.back().at.z = file_.reader.number(item);
            if (item.code == 42 && item_->type != "SPLINE") all.back().bulge = file_.reader.number(item);
        }
        if (heights != all.size()) fail("has a point without an x or a y");
        return all;
    }

    /// Adds an arc of the unit circle of `plane`, in pieces of at most half a turn. An ellipse is fitted with arcs.
    void add_round(const frame& plane, double first, double sweep) {
        const auto at = [&](double angle) { return seen(plane.point({std::cos(angle), std::sin(angle)})); };
        const double way = plane.keeps_circles();
        const int pieces = way == 0 ? 4 : std::abs(sweep) > 1.001 * std::numbers::pi ? 2 : 1;
        for (int k = 0; k < pieces; ++k) {
            const double from = first + sweep * k / pieces;
            const double to = first + sweep * (k + 1) / pieces;
            if (way == 0) fit_arcs(at, from, to, tolerance_, edges_);
            if (way != 0) edges_.emplace_back(at(from), at(to), way * std::tan((to - from) / 4));
        }
        check_size();
    }

    /// Returns the angle from `first` anticlockwise to `last`. Different angles whole turns apart give a full turn.
    [[nodiscard]] static double sweep_of(double first, double last) noexcept {
        constexpr double rounding = 1e-9;
        const double sweep = std::fmod(std::fmod(last - first, full_turn) + full_turn, full_turn);
        if (std::abs(last - first) < rounding) return 0;
        return sweep < rounding ? full_turn : sweep;
    }

    void read_arc(const frame& plane) {
        const double radius = std::abs(required_number(40));
        const bool whole = item_->type == "CIRCLE";
        const double first = whole ? 0 : required_number(50) * degree;
        add_round(plane * frame::shifting(required(10)) * frame::scaling({radius, radius, 1}), first,
                  whole ? full_turn : sweep_of(first, required_number(51) * degree));
    }

    void read_ellipse(const frame& world) {
        constexpr double rounded_turn = 1e-4;  // Some files round 2 pi up, which must still give a full turn.
        const vector3 major = required(11);
        const vector3 up = plane_of(file_, *item_).z;
        const vector3 minor = up.cross(major).unit() * (major.length() * required_number(40));
        const double first = file_.number(*item_, 41);
        const double last = file_.number(*item_, 42, full_turn);
        add_round(world * frame{major, minor, up, required(10)}, first,
                  std::abs(last - first - full_turn) < rounded_turn ? full_turn : sweep_of(first, last));
    }

    void add_vertices(const frame& plane, const std::vector<vertex>& vertices, double elevation) {
        const frame raised = plane * frame::shifting({0, 0, elevation});
        for (std::size_t k = 0; k + (is_closed() ? 0 : 1) < vertices.size(); ++k) {
            const vector3 from = vertices[k].at;
            const vector3 to = vertices[(k + 1) % vertices.size()].at;
            const edge own(from.flat(), to.flat(), vertices[k].bulge);
            if (!own.is_arc() || (raised.keeps_circles() != 0 && std::abs(own.bulge()) <= 1.001)) {
                edges_.emplace_back(seen(raised.point(from)), seen(raised.point(to)),
                                    raised.keeps_circles() * own.bulge());
            } else {
                const point2d arm = offset(own.center(), own.from());
                add_round(raised * frame{{arm.x, arm.y}, {-arm.y, arm.x}, {0, 0, 1}, {own.center().x, own.center().y}},
                          0, own.angle());
            }
        }
    }

    void read_light_polyline(const frame& plane) {
        const std::vector<vertex> vertices = listed(10);
        if (file_.number(*item_, 90) > static_cast<double>(vertices.size())) fail("has fewer vertices than it says");
        add_vertices(plane, vertices, file_.number(*item_, 38));
    }

    void read_polyline(const frame& world) {
        constexpr int spline_frame = 16;
        const bool in_space = (file_.whole(*item_, 70) & 8) != 0;
        std::vector<vertex> vertices;
        for (const record& corner : item_->vertices) {
            if (corner.find(10) == nullptr || corner.find(20) == nullptr)
                file_.reader.fail(corner.place, "the VERTEX lacks an x or a y");
            if ((file_.whole(corner, 70) & spline_frame) != 0) continue;
            vertices.push_back({point_of(file_, corner, 10), in_space ? 0 : file_.number(corner, 42)});
            if (!in_space) vertices.back().at.z = 0;
        }
        add_vertices(in_space ? world : world * plane_of(file_, *item_), vertices,
                     in_space ? 0 : file_.number(*item_, 30));
    }

    void read_spline(const frame& world) {
        spline curve = item_->find(10) != nullptr ? controlled_spline() : fitted_spline();
        for (const vertex& fit : item_->find(10) == nullptr ? listed(11) : std::vector<vertex>())
            extent_.include(world.point(fit.at));
        // A spline that is not flat is fitted as it looks from above in its block.
        const std::vector<vertex> controls = listed(10);
        for (std::size_t k = 0; k < curve.points.size(); ++k) {
            const double height = controls.empty() ? 0 : controls[k % controls.size()].at.z;
            const vector3 control = world.point({curve.points[k].x, curve.points[k].y, height});
            curve.points[k] = controls.empty() ? control.flat() : seen(control);
        }
        for (std::size_t span = curve.degree; span < curve.points.size(); ++span) {
            if (curve.knots[span] == curve.knots[span + 1]) continue;
            fit_arcs([&](double t) { return curve.at(span, t); }, curve.knots[span], curve.knots[span + 1], tolerance_,
                     edges_);
            check_size();
        }
    }

    [[nodiscard]] spline controlled_spline() const {
        spline curve{.degree = static_cast<std::size_t>(std::max(0, file_.whole(*item_, 71, 3)))};
        for (const vertex& control : listed(10)) curve.points.push_back(control.at.flat());
        for (const tag& item : item_->tags) {
            if (item.code == 40 || item.code == 41)
                (item.code == 40 ? curve.knots : curve.weights).push_back(file_.reader.number(item));
        }
        const std::size_t count = curve.points.size();
        if (curve.degree < 1 || curve.degree > spline::highest_degree) fail("needs a degree from 1 to 25");
        if (count <= curve.degree) fail("needs more control points than its degree");
        if (curve.weights.empty()) curve.weights.assign(count, 1);
        for (std::size_t k = curve.knots.empty() ? 0 : count + curve.degree + 1; k <= count + curve.degree; ++k)
            curve.knots.push_back(static_cast<double>(std::clamp(k, curve.degree, count)));
        constexpr int closed_or_periodic = 1 | 2;
        const bool is_loop = (file_.whole(*item_, 70) & closed_or_periodic) != 0;
        const bool has_one_period = is_loop && curve.knots.size() == count + 1;
        if ((!has_one_period && curve.knots.size() != count + curve.degree + 1) || !std::ranges::is_sorted(curve.knots))
            fail("needs " + std::to_string(count + curve.degree + 1) + " knots in rising order");
        if (curve.weights.size() != count || !(std::ranges::min(curve.weights) > 0))
            fail("needs a positive weight for each control point");
        if (has_one_period) return curve.wrapped();
        if (!is_loop || curve.is_closed()) return curve;
        // LibreCAD writes a closed spline with the knots of an open one, and means even knots.
        curve.knots.resize(count + 1);
        std::iota(curve.knots.begin(), curve.knots.end(), 0.0);
        return curve.wrapped();
    }

    [[nodiscard]] spline fitted_spline() const {
        std::vector<point2d> points;
        for (const vertex& fit : listed(11)) points.push_back(fit.at.flat());
        if (is_closed() && !points.empty()) points.push_back(points.front());
        points.erase(std::unique(points.begin(), points.end()), points.end());
        if (points.size() < 2) fail("needs control points, or two fit points");
        const auto direction = [&](int code) {
            const point2d given = point_of(file_, *item_, code).flat();
            return given == point2d{} ? std::nullopt : std::optional(unit(given));
        };
        if (!is_closed() || direction(12)) return spline_through(points, direction(12), direction(13));
        // A closed spline needs one derivative at its seam. That is read from the middle of an open spline that runs a
        // long way round the loop, where the conditions at its ends no longer matter.
        constexpr std::size_t run_up = 16;
        const std::size_t count = points.size() - 1;
        std::vector<point2d> round;
        for (std::size_t k = 0; k <= 2 * run_up; ++k) round.push_back(points[(k + run_up * (count - 1)) % count]);
        const point2d control = spline_through(round, {}, {}).points[3 * run_up + 1];
        const point2d seam = moved({}, offset(points.front(), control), 3 / distance(points[0], points[1]));
        return spline_through(points, seam, seam);
    }

    const document& file_;
    double tolerance_;
    const record* item_ = nullptr;
    std::vector<edge> edges_;
    box3 extent_;
    std::size_t total_ = 0;
};

}  // namespace megaroute::detail::dxf
