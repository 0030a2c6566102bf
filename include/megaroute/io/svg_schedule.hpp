#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/svg/canvas.hpp>
#include <megaroute/models/routing.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <string>
#include <vector>

namespace megaroute {
namespace detail::svg {

/// A chart with time running to the right, and one row for each place that a route stops at.
class schedule_chart {
public:
    static constexpr double width = 960;

    /// The chart spans the times from `first` to `last`. Anything beyond them is cut off at its edge.
    schedule_chart(double first, double last, std::size_t rows)
        : first_(first), last_(last > first ? last : first + std::max(1.0, std::abs(first))), rows_(rows) {
        const double rough = (last_ - first_) / 8;
        const double power = std::pow(10.0, std::floor(std::log10(rough)));
        const double tick = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : 2);
        for (int k = 0; k < 10; ++k) {
            const double time = (std::ceil(first_ / tick) + k) * tick;
            if (time > last_) break;
            page.line({{x(time), top}, {x(time), bottom()}}, {.stroke = "#e2e8f0"});
            page.text({x(time), top - 10}, xml::number(time + 0.0, 7),
                      {.size = 11, .colour = muted, .anchor = "middle"});
        }
    }

    canvas page;

    [[nodiscard]] point2d at(double time, std::size_t row) const noexcept {
        return {x(time), top + row_height * (static_cast<double>(row) + 0.5)};
    }
    void label(std::size_t row, const std::string& text, const char* colour = ink) {
        page.text({left - 10, at(first_, row).y}, text, {.size = 12, .colour = colour, .anchor = "end"});
    }
    void bar(std::size_t row, double from, double to, double height, const char* colour) {
        if (to < first_ || from > last_) return;
        page.rectangle({x(from), at(from, row).y - height / 2}, std::max(2.0, x(to) - x(from)), height, {colour});
    }
    /// Adds an entry to the legend.
    void key(const char* text, const char* colour) {
        page.square({next_key_, bottom() + 24}, 11, {colour});
        page.text({next_key_ + 12, bottom() + 24}, text, {.size = 12});
        next_key_ += 130;
    }

    [[nodiscard]] std::string finish(const std::string& title, const std::string& summary) {
        page.text({20, 24}, title, {.size = 17, .bold = true});
        page.text({20, 46}, summary, {.colour = muted});
        return page.document(width, bottom() + 48, title);
    }

private:
    static constexpr double left = 200;
    static constexpr double top = 90;
    static constexpr double row_height = 18;

    [[nodiscard]] double x(double time) const noexcept {
        return left + (width - 30 - left) * (std::clamp(time, first_, last_) - first_) / (last_ - first_);
    }
    [[nodiscard]] double bottom() const noexcept { return top + row_height * static_cast<double>(rows_); }

    double first_;
    double last_;
    std::size_t rows_;
    double next_key_ = left;
};

}  // namespace detail::svg

/// A picture of a route's schedule against the windows and the due dates of its stops, with the skipped stops below.
/// Throws invalid_problem or invalid_solution.
template <cost_number Cost>
[[nodiscard]] std::string to_svg(const routing_job& job, const priced_solution<Cost>& route) {
    namespace svg = detail::svg;
    constexpr const char* open = "#d9f0df";
    constexpr const char* waiting = "#f59e0b";
    constexpr const char* late = "#dc2626";
    constexpr const char* reloading = "#7e22ce";
    const auto stops = make_problem(job);
    const solution plan = route.solution();
    detail::require_solution(stops, plan, "draw");
    const itinerary times = routing_costs<double>(job).times(stops, plan);
    if (times.broken != itinerary::fault::none)
        throw invalid_solution("cannot draw the solution: it breaks the job's timetable");

    const std::size_t end_row = plan.visits.size() + 1;
    const double margin = (times.end->leave - job.depart) / 20;
    svg::schedule_chart chart(job.depart, times.end->leave + margin, end_row + 1 + route.skipped.size());
    const auto draw_limits = [&](std::size_t row, task j, const char* colour) {
        const routing_stop& stop = job.stops[j];
        chart.label(row, stop.name.empty() ? "stop " + std::to_string(j) : stop.name, colour);
        for (const auto [opens, closes] : stop.windows) chart.bar(row, opens, closes, 14, open);
        if (stop.due) chart.bar(row, *stop.due, *stop.due, 16, late);
    };
    for (std::size_t k = 0; k < plan.visits.size(); ++k) draw_limits(k + 1, plan.visits[k].task, svg::ink);
    for (std::size_t k = 0; k < route.skipped.size(); ++k) draw_limits(end_row + 1 + k, route.skipped[k], svg::faint);
    chart.label(0, "start", svg::start_green);
    chart.label(end_row, "end", svg::start_green);
    if (job.end_by) chart.bar(end_row, job.depart, *job.end_by, 14, open);

    for (std::size_t row = 1; row <= end_row; ++row) {
        const timed_visit& at = row < end_row ? times.visits[row - 1] : *times.end;
        chart.page.line(
            {chart.at(row > 1 ? times.visits[row - 2].leave : job.depart, row - 1), chart.at(at.arrive, row)},
            {.stroke = plan.way(row - 1) > 0 ? reloading : svg::muted, .width = 1.6});
        if (at.begin > at.arrive) chart.bar(row, at.arrive, at.begin, 3, waiting);
        chart.page.tip("arrives at " + detail::number_text(at.arrive) + ", begins at " + detail::number_text(at.begin) +
                       ", leaves at " + detail::number_text(at.leave) + " with a load of " +
                       detail::number_text(at.load));
        const bool is_late = row < end_row && at.leave > job.stops[plan.visits[row - 1].task].due.value_or(at.leave);
        chart.bar(row, at.begin, at.leave, 8, is_late ? late : svg::route_blue);
    }
    chart.key("window", open);
    chart.key("waiting", waiting);
    chart.key("service", svg::route_blue);
    if (std::ranges::any_of(job.stops, [](const auto& stop) { return stop.due.has_value(); }))
        chart.key("due, or late", late);
    if (job.reload) chart.key("by the reload", reloading);
    return chart.finish(job.name.empty() ? "Schedule" : job.name,
                        detail::sentence({plan.visits.size(), " of ", job.stops.size(), " stops, ends at ",
                                          detail::number_text(times.end->leave), ", value ",
                                          detail::number_text(static_cast<double>(route.value))}));
}

}  // namespace megaroute
