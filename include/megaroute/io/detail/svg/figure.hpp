#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/svg/canvas.hpp>
#include <megaroute/models/detail/edge.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <numbers>
#include <string>
#include <string_view>
#include <vector>

namespace megaroute::detail::svg {

/// What all pictures share: a heading, a map that grows with the number of tasks, and a legend under it.
class figure : public canvas {
public:
    figure(bounding_box world, std::size_t task_count) {
        if (world.width() < 0) world.include({});
        const double side = std::clamp(135 * std::sqrt(static_cast<double>(task_count)), least_side, 8000.0);
        const double extent = std::max(world.width(), world.height());
        scale_ = extent > 1e-100 ? side / extent : 1;
        corner_ = {world.low.x, world.high.y};
        width_ = std::round(std::max(least_side, world.width() * scale_) + 2 * margin);
        origin_ = {(width_ - world.width() * scale_) / 2, heading + margin};
        const double bottom = std::round(origin_.y + world.height() * scale_ + margin);
        rectangle({inset, heading + inset}, width_ - 2 * inset, bottom - heading - 2 * inset, {"#f8fafc", "#e2e8f0"});
        cursor_ = {inset + 4, bottom + 10};
    }

    /// Pixels for each unit of the map.
    [[nodiscard]] double scale() const noexcept { return scale_; }
    [[nodiscard]] point2d pixel(point2d p) const noexcept {
        return {origin_.x + (p.x - corner_.x) * scale_, origin_.y + (corner_.y - p.y) * scale_};
    }
    [[nodiscard]] std::vector<point2d> pixels(std::vector<point2d> points) const {
        for (point2d& p : points) p = pixel(p);
        return points;
    }

    void start(point2d at, bool chosen) {
        square(at, chosen ? 14 : 9, chosen ? paint{start_green, "white", 1.5} : paint{"white", start_green, 1.5});
    }
    /// Draws the starts of a job and explains them in the legend.
    void starts(const std::vector<point2d>& points, std::size_t chosen) {
        for (const point2d p : points) start(pixel(p), false);
        start(pixel(points[chosen]), true);
        start(key(points.size() > 1 ? "chosen start" : "start"), true);
        if (points.size() > 1) start(key("other starts"), false);
    }

    void step_number(point2d at, std::size_t step) {
        const std::string digits = std::to_string(step);
        circle(at, digits.size() < 3 ? 9.5 : 11.5, {"white", ink, 1});
        text(at, digits, {.size = digits.size() < 4 ? 11.0 : 9.0, .anchor = "middle", .bold = true});
    }

    /// Writes the next entry of the legend, and returns where its symbol goes.
    point2d key(std::string_view meaning) {
        const point2d at = reserve(30 + text_width(meaning));
        text({at.x + 30, at.y}, meaning);
        return {at.x + 12, at.y};
    }
    void arrow_key(std::string_view meaning, const paint& style) {
        const point2d at = key(meaning);
        arrow({at.x - 11, at.y}, {at.x + 11, at.y}, style);
    }
    void scale_key(std::string_view meaning, const colour_scale& colours) {
        if (colours.empty()) return;
        constexpr int cells = 25;
        constexpr double cell = 4;
        const std::string least = xml::number(colours.least(), 3);
        const std::string most = xml::number(colours.most(), 3);
        const double lead = text_width(meaning) + text_width(least) + 26;
        const point2d at = reserve(lead + cells * cell + 16 + text_width(most));
        text(at, meaning);
        text({at.x + lead - 6, at.y}, least, {.colour = muted, .anchor = "end"});
        for (int k = 0; k < cells; ++k) {
            rectangle({at.x + lead + k * cell, at.y - 5}, (cells - k) * cell, 10, {colours.at(k / (cells - 1.0))});
        }
        text({at.x + lead + cells * cell + 6, at.y}, most, {.colour = muted});
    }

    /// Adds a bar of a round length, in the units of the map, to the legend.
    void scale_bar() {
        constexpr double longest = 150;
        const double most = longest / scale_;
        const double decade = std::pow(10, std::floor(std::log10(most)));
        const double length = decade * (5 * decade <= most ? 5 : 2 * decade <= most ? 2 : 1);
        const std::string label = "length " + xml::number(length, 3);
        const point2d left = reserve(length * scale_ + 10 + text_width(label));
        const point2d right{left.x + length * scale_, left.y};
        tip("scale bar");
        line({{left.x, left.y - 5}, left, right, {right.x, right.y - 5}}, {.stroke = ink, .width = 2});
        text({right.x + 10, right.y}, label);
    }

    [[nodiscard]] std::string finish(std::string_view title, std::string_view summary) {
        text({inset + 2, 28}, title, {.size = 20, .bold = true});
        text({inset + 2, 52}, summary, {.size = 14, .colour = muted});
        return document(width_, cursor_.y + row, title);
    }

private:
    static constexpr double least_side = 760;
    static constexpr double margin = 50;
    static constexpr double inset = 16;
    static constexpr double heading = 54;
    static constexpr double row = 28;

    /// Estimates the width of a text, generously, because the viewer picks the font.
    static double text_width(std::string_view words) noexcept { return 7.2 * static_cast<double>(words.size()); }

    point2d reserve(double width) {
        if (cursor_.x + width > width_ - inset) cursor_ = {inset + 4, cursor_.y + row};
        const point2d at = cursor_;
        cursor_.x += width + 16;
        return at;
    }

    double scale_;
    double width_;
    point2d corner_;  ///< the upper left corner of the world
    point2d origin_;  ///< its pixel
    point2d cursor_;  ///< where the next entry of the legend goes
};

/// Returns the point at `radius` from `centre` that is farthest from a path, among a few directions.
inline point2d clear_spot(point2d centre, double radius, const std::vector<point2d>& path) {
    constexpr int directions = 24;
    point2d best = centre;
    double best_clearance = -1;
    for (int k = 0; k < directions; ++k) {
        const double angle = 2 * std::numbers::pi * k / directions;
        const point2d spot{centre.x + radius * std::cos(angle), centre.y + radius * std::sin(angle)};
        double clearance = topmost<double>;
        for (std::size_t m = 1; m < path.size(); ++m)
            clearance = std::min(clearance, edge(path[m - 1], path[m]).distance_to(spot));
        if (clearance > best_clearance) {
            best_clearance = clearance;
            best = spot;
        }
    }
    return best;
}

/// "1 zone", "2 zones".
inline std::string counted(std::size_t count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace megaroute::detail::svg
