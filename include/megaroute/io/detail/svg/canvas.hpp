#pragma once

#include <megaroute/io/detail/svg/colours.hpp>
#include <megaroute/io/detail/svg/xml.hpp>
#include <megaroute/models/detail/plane.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace megaroute::detail::svg {

struct paint {
    std::string fill = "none";
    std::string stroke = "none";
    double width = 1;
};

struct font {
    double size = 13;
    const char* colour = ink;
    const char* anchor = "start";
    bool bold = false;
};

/// SVG elements in pixels, with y pointing down. Later ones cover earlier ones.
class canvas {
public:
    void circle(point2d centre, double radius, const paint& style) {
        shape("circle", xml::attribute("cx", centre.x) + xml::attribute("cy", centre.y) + xml::attribute("r", radius),
              style);
    }
    void rectangle(point2d corner, double width, double height, const paint& style) {
        shape("rect", position(corner) + xml::attribute("width", width) + xml::attribute("height", height), style);
    }
    void square(point2d centre, double side, const paint& style) {
        rectangle({centre.x - side / 2, centre.y - side / 2}, side, side, style);
    }
    void line(const std::vector<point2d>& points, const paint& style) { shape("polyline", listed(points), style); }
    void area(const std::vector<point2d>& points, const paint& style) { shape("polygon", listed(points), style); }

    /// Gives the next shape a text that a viewer shows under the pointer.
    void tip(std::string_view words) { tip_ = xml::escaped(words); }

    /// A line with an arrowhead halfway, where it hides neither end. A line too short for one has none.
    void arrow(point2d from, point2d to, const paint& style) {
        line({from, to}, style);
        const double size = 3 + style.width;
        const double length = distance(from, to);
        if (length < 3 * size) return;
        const point2d back = along(from, to, 0.5 - size / length);
        const point2d wing{(to.y - from.y) / length * 0.8 * size, (from.x - to.x) / length * 0.8 * size};
        area({along(from, to, 0.5 + size / length), {back.x + wing.x, back.y + wing.y}, offset(wing, back)},
             {.fill = style.stroke});
    }

    /// `middle` is halfway up the letters.
    void text(point2d middle, std::string_view words, const font& style = {}) {
        body_ += "<text" + position({middle.x, middle.y + 0.35 * style.size}) +
                 xml::attribute("font-size", style.size) + xml::attribute("fill", style.colour) +
                 xml::attribute("text-anchor", style.anchor) + (style.bold ? " font-weight=\"bold\">" : ">") +
                 xml::escaped(words) + "</text>\n";
    }

    /// Empties the canvas as it goes, so that a large picture is not held twice.
    [[nodiscard]] std::string document(double width, double height, std::string_view title) {
        const std::string size = xml::attribute("width", width) + xml::attribute("height", height);
        std::string text =
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\"" + size +
            xml::attribute("viewBox", "0 0 " + xml::number(width) + " " + xml::number(height)) +
            " font-family=\"Helvetica, Arial, sans-serif\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n" +
            "<title>" + xml::escaped(title) + "</title>\n<rect" + size + " fill=\"white\"/>\n";
        constexpr std::string_view end = "</svg>\n";
        std::size_t size_in_all = text.size() + body_.size() + end.size();
        for (const std::string& page : pages_) size_in_all += page.size();
        text.reserve(size_in_all);
        for (std::string& page : pages_) text += std::exchange(page, {});
        return std::move(text.append(body_).append(end));
    }

private:
    static std::string position(point2d p) { return xml::attribute("x", p.x) + xml::attribute("y", p.y); }

    static std::string listed(const std::vector<point2d>& points) {
        std::string list;
        for (const point2d p : points) list += (list.empty() ? "" : " ") + xml::number(p.x) + "," + xml::number(p.y);
        return xml::attribute("points", list);
    }

    void shape(const std::string& name, const std::string& geometry, const paint& style) {
        body_ += "<" + name + geometry + xml::attribute("fill", style.fill);
        if (style.stroke != "none") {
            body_ += xml::attribute("stroke", style.stroke) + xml::attribute("stroke-width", style.width);
        }
        body_ += tip_.empty() ? "/>\n" : "><title>" + tip_ + "</title></" + name + ">\n";
        tip_.clear();
        if (body_.size() > page_bytes) pages_.push_back(std::exchange(body_, {}));
    }

    static constexpr std::size_t page_bytes = 200 << 10;

    std::vector<std::string> pages_;  ///< the text before `body_`
    std::string body_;
    std::string tip_;
};

}  // namespace megaroute::detail::svg
