#pragma once

// A cutting program in absolute millimetres, by default in the words that LinuxCNC, GRBL and most plasma
// controllers share.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/encoding.hpp>
#include <megaroute/models/tool_path.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace megaroute {

/// The controller that a program is for. docs/cutting.md lists what each gets.
enum class gcode_machine { generic, grbl, linuxcnc, marlin };

struct gcode_options {
    double feed = 1000;          ///< in millimetres a minute
    double power = 1000;         ///< the S word
    double dwell = 0;            ///< the seconds to wait after each piercing
    bool dynamic_power = false;  ///< light with M4, by which a laser's power follows its speed, and not with M3
    std::string header{};        ///< lines to put before the first move, as they are
    std::string footer{};        ///< lines to put after the last move, before the closing M2
    gcode_machine machine = gcode_machine::generic;
    /// These two are for marked contours, and are by default those of the cuts.
    std::optional<double> mark_feed{};
    std::optional<double> mark_power{};
};

namespace detail::io {

/// A comment that no controller acts on. It holds no brackets, none of the characters that GRBL obeys anywhere in a
/// line, and nothing beyond ASCII, which is written as in a DXF file. `label` must not be a word such as MSG.
[[nodiscard]] inline std::string gcode_comment(const std::string& label, std::string_view name) {
    constexpr std::size_t longest = 68;
    const std::string text = is_utf8(name) ? printable(name) : printable(from_windows_1252(name));
    std::string line = '(' + label + (text.empty() ? "" : ": ");
    for (std::size_t k = 0; k < text.size() && line.size() < longest;) {
        const auto [code, length] = first_character(std::string_view(text).substr(k));
        k += length;
        if (code < 0x80) {
            const std::size_t unsafe = std::string_view("();%!?~").find(static_cast<char>(code));
            line += unsafe == std::string_view::npos ? static_cast<char>(code) : "[],___-"[unsafe];
            continue;
        }
        line += "\\U+";
        for (int shift = code > 0xFFFF ? 20 : 12; shift >= 0; shift -= 4)
            line += "0123456789ABCDEF"[code >> shift & 15];
    }
    return line + ")\n";
}

class gcode_writer {
public:
    explicit gcode_writer(gcode_machine machine) : machine_(machine) {}

    std::string text;

    /// Marlin knows only comments after a semicolon.
    void comment(const std::string& label, std::string_view name) {
        const std::string line = gcode_comment(label, name);
        text += machine_ == gcode_machine::marlin ? "; " + line.substr(1, line.size() - 3) + '\n' : line;
    }

    /// Sets the modes that the moves rely on, and puts the torch out. A corner may be rounded by `tolerance`.
    void modes(double tolerance) {
        // Marlin takes one command on a line, and would read G91.1 as G91, which makes every move relative.
        text += machine_ == gcode_machine::marlin ? "G21\nG90\n" : "G17 G21 G40 G90 G94\n";
        if (machine_ == gcode_machine::grbl || machine_ == gcode_machine::linuxcnc) text += "G91.1\n";
        if (machine_ == gcode_machine::linuxcnc) command("G64", 'P', std::max(tolerance, 1e-3));
        text += "M5\n";
    }

    /// Marlin takes a feed only as a part of a move.
    void feed(double rate) {
        if (std::exchange(feed_, rate) == rate) return;
        is_feed_due_ = machine_ == gcode_machine::marlin;
        if (!is_feed_due_) command("", 'F', rate);
    }

    /// Lights the torch, and waits for `dwell` seconds. A GRBL laser is dark at a standstill, unless M3 has lit it and
    /// the mode is that of a cut.
    void pierce(double power, bool is_dynamic, double dwell) {
        const bool holds = machine_ == gcode_machine::grbl && dwell > 0;
        command(is_dynamic && !holds ? "M4" : "M3", 'S', power);
        if (holds) {
            move("G1", here_);
            text += '\n';
        }
        if (dwell > 0) command("G4", 'P', machine_ == gcode_machine::marlin ? std::ceil(rounded(1000 * dwell)) : dwell);
        if (holds && is_dynamic) command("M4", 'S', power);
    }

    void command(const char* name, char letter, double value) {
        text += name;
        word(letter, value);
        text += '\n';
    }

    /// A letter and a number of four decimals at most.
    void word(char letter, double value) {
        std::array<char, 64> digits{};
        char* const first = digits.data();
        std::string_view number(
            first, std::to_chars(first, first + digits.size(), rounded(value), std::chars_format::fixed, 4).ptr);
        number = number.substr(0, number.find_last_not_of('0') + 1);
        // Some controllers read a coordinate without a point as thousandths.
        if (number.ends_with('.') && (letter == 'S' || machine_ == gcode_machine::marlin)) number.remove_suffix(1);
        text.append(text.ends_with('\n') ? "" : " ").append(1, letter).append(number);
    }
    void lines(const std::string& given) { text += given + (given.empty() || given.ends_with('\n') ? "" : "\n"); }

    void rapid(point2d to) {
        move("G0", to);
        text += '\n';
    }

    void cut(const edge& e) {
        // Ends that round to the same point would make a whole circle of an arc, or nothing of a whole circle.
        if (std::abs(e.bulge()) > 1.001) {
            cut_short(e.part(0, 0.5));
            cut_short(e.part(0.5, 1));
        } else {
            cut_short(e);
        }
    }

    /// Goes a hair past the end of a lead-in, along the outline that begins there. Buffering a path that ends exactly
    /// on one of its own corners, as previews and checkers built on GEOS do, can lose the area that it encloses.
    void pass_lead(std::span<const edge> outline) {
        constexpr double hair = 0.01;
        const auto first = std::ranges::find_if(outline, [](const edge& e) { return e.length() > 1e-6; });
        if (first != outline.end()) cut_short(first->part(0, std::min(1.0, hair / first->length())));
    }

private:
    static constexpr double flattest_arc = 0.002;

    static double rounded(double value) noexcept { return std::round(value * 1e4) / 1e4 + 0.0; }

    void cut_short(const edge& e) {
        const point2d from = here_;
        if (point2d{rounded(e.to().x), rounded(e.to().y)} == from) return;
        const bool straight = e.height() < flattest_arc;
        move(straight ? "G1" : e.bulge() < 0 ? "G2" : "G3", e.to());
        if (!straight) {
            word('I', e.center().x - from.x);
            word('J', e.center().y - from.y);
        }
        if (std::exchange(is_feed_due_, false)) word('F', feed_);
        text += '\n';
    }

    void move(const char* name, point2d to) {
        text += name;
        word('X', to.x);
        word('Y', to.y);
        here_ = {rounded(to.x), rounded(to.y)};
    }

    gcode_machine machine_;
    point2d here_{};
    double feed_ = 0;
    bool is_feed_due_ = false;
};

}  // namespace detail::io

/// The job's lengths are taken to be millimetres, and the torch to stand at the route's start. Throws invalid_options,
/// invalid_problem or invalid_solution.
[[nodiscard]] inline std::string to_gcode(const sheet_layout& sheet, const solution& route,
                                          const gcode_options& how = {}) {
    constexpr double most = 1e9;
    const double mark_feed = how.mark_feed.value_or(how.feed);
    const double mark_power = how.mark_power.value_or(how.power);
    for (const auto& [feed, power] : {std::pair(how.feed, how.power), std::pair(mark_feed, mark_power)}) {
        if (!(feed >= 1e-3 && feed <= most)) throw invalid_options("the feed must be from 0.001 to 1e9");
        if (!(power >= 0 && power <= most)) throw invalid_options("the power must be from 0 to 1e9");
    }
    if (!(how.dwell >= 0 && how.dwell <= most)) throw invalid_options("the dwell must be from 0 to 1e9");
    detail::require_solution(sheet, route, "cut");
    const cutting_job& job = sheet.job();
    detail::io::gcode_writer out(how.machine);
    out.comment("megaroute", job.name);
    out.lines(how.header);
    // After the header, so that no mode that it leaves can change what the moves mean.
    out.modes(job.tolerance);
    out.feed(how.feed);
    for (const visit& step : route.visits) {
        const cutting_contour& contour = job.contours[step.task];
        out.comment((contour.marked ? "mark " : "contour ") + std::to_string(step.task), contour.name);
        out.feed(contour.marked ? mark_feed : how.feed);
        out.rapid(sheet.points(step.task)[step.entry]);
        // A marked line is not pierced, and a marked point is nothing but its dwell.
        const bool dwells = !contour.marked || contour.vertices.size() == 1;
        out.pierce(contour.marked ? mark_power : how.power, how.dynamic_power, dwells ? how.dwell : 0);
        const std::vector<detail::edge> stroke = detail::stroke_of(sheet, step);
        for (const detail::edge& e : stroke) out.cut(e);
        if (!contour.open && step.entry != step.exit && sheet.overcut(step.task) == 0)
            out.pass_lead(std::span(stroke).subspan(1));
        out.text += "M5\n";
    }
    if (const auto stop = detail::last_stop(job, route.start)) out.rapid(*stop);
    out.lines(how.footer);
    return how.machine == gcode_machine::marlin ? out.text : out.text + "M2\n";  // Marlin has no M2.
}

}  // namespace megaroute
