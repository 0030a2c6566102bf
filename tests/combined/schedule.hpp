// The timetable of one trial, with its rules written out as the manual states them. All times are multiples of a power
// of two, so no rounding comes near a limit.
#pragma once

#include <algorithm>
#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/timetable.hpp>
#include <optional>
#include <utility>
#include <vector>

#include "layout.hpp"

namespace combined {

template <class Cost>
class schedule {
public:
    using state = megaroute::timetable_state;
    using outcome = std::optional<megaroute::extended<state, Cost>>;

    schedule(draws& draw, std::size_t tasks) : key_(draw.stream("durations")()), stops_(tasks) {
        auto random = draw.stream("timetable");
        const auto below = [&](std::size_t count) { return static_cast<double>(random() % count); };
        const auto some = [&](const char* feature, auto change) {
            if (!draw.has(feature)) return;
            for (stop& own : stops_) {
                if (random() % 4 != 0) change(own);
            }
        };
        // A timetable of loads alone takes another path through the engine, which independent draws would seldom reach.
        const bool has_clock = draw.pick("timetable", {"any", "any", "any", "loads alone"}) == "any";
        some("service times", [&](stop& own) { own.service = below(3); });
        const double sign = draw.has("loads of one sign") ? 0 : 2;
        some("loads", [&](stop& own) { own.load = (below(4) - sign) * (key_ % 2 == 0 ? 1 : -1); });
        if (draw.has("capacity")) capacity_ = 2 + below(6);
        if (draw.has("initial load")) first_.load = below(6);
        if (draw.has("departure")) first_.time = below(9) - 4;
        if (!has_clock) return;
        some("windows", [&](stop& own) {
            for (std::size_t left = 1 + random() % 2; left > 0; --left) {
                const double opens = below(3 * tasks);
                own.windows.emplace_back(opens, opens + below(4 * tasks));
            }
        });
        some("due dates", [&](stop& own) { own.due = {below(3 * tasks), below(4)}; });
        if (draw.has("end by")) end_by_ = below(6 * tasks + 6);
        if (draw.has("reload")) reload_ = below(3);
        lacks_moves_ = draw.has("missing moves");
        has_surcharges_ = draw.has("surcharges");
        finish_price_ = draw.has("price of the finish") ? 1 + below(2) : 0;
        if (std::integral<Cost> || !draw.has("pace")) return;
        pace_ = {{below(6), 2}, {6 + below(6), 0.5}};
        delay_price_ = below(2);
    }

    [[nodiscard]] bool reloads() const { return reload_.has_value(); }
    [[nodiscard]] state initial() const { return first_; }

    /// `to` is -1 for a last step that goes nowhere, and `j` is unset for any last step.
    [[nodiscard]] outcome step(state now, int from, int to, std::optional<task> j, std::size_t way) const {
        const bool by_reload = reloads() && way == 1;
        if (by_reload && (!now.under_way || !j)) return std::nullopt;
        double cost = to < 0 ? 0 : surcharge(from, to, by_reload ? 1 : 0);
        if (by_reload) {
            if (!drive(now.time, cost, from, reload_place)) return std::nullopt;
            now = {now.time + *reload_, first_.load};
        }
        if (to >= 0 && !drive(now.time, cost, by_reload ? reload_place : from, to)) return std::nullopt;
        if (!j) {
            if (end_by_ && now.time > *end_by_) return std::nullopt;
            return {{now, static_cast<Cost>(cost + finish_price_ * (now.time - first_.time))}};
        }
        const stop& own = stops_[*j];
        std::optional<double> begin = own.windows.empty() ? std::optional(now.time) : std::nullopt;
        for (const auto& [opens, closes] : own.windows) {
            if (now.time <= closes) begin = std::min(begin.value_or(1e9), std::max(now.time, opens));
        }
        const double load = now.load + own.load;
        if (!begin || (capacity_ && (load < 0 || load > *capacity_))) return std::nullopt;
        const double leave = *begin + own.service;
        return {{{leave, load}, static_cast<Cost>(cost + own.due.second * std::max(0.0, leave - own.due.first))}};
    }

    /// The same timetable in the library's terms.
    [[nodiscard]] megaroute::timetable<int, Cost> declared() const {
        megaroute::timetable<int, Cost> table(
            [this](int from, int to) { return duration(from, to).value_or(megaroute::forbidden<double>); });
        table.depart(first_.time).initial_load(first_.load).price_finish(finish_price_);
        table.surcharge([this](int from, int to, std::size_t way) { return surcharge(from, to, way); });
        if (capacity_) table.capacity(*capacity_);
        if (end_by_) table.end_by(*end_by_);
        if (reload_) table.reload(reload_place, *reload_);
        if constexpr (std::floating_point<Cost>) {
            for (const auto& [from, factor] : pace_) table.pace(from, factor).price_delay(delay_price_);
        }
        for (task j = 0; j < stops_.size(); ++j) {
            table.service(j, stops_[j].service)
                .load(j, stops_[j].load)
                .due(j, stops_[j].due.first, stops_[j].due.second);
            for (const auto& [opens, closes] : stops_[j].windows) table.window(j, opens, closes);
        }
        return table;
    }

private:
    static constexpr int reload_place = 1000;

    struct stop {
        std::vector<std::pair<double, double>> windows;
        double service = 0;
        double load = 0;
        std::pair<double, double> due;  ///< the time and the price
    };

    [[nodiscard]] std::uint64_t hash(int from, int to) const {
        return mixed(mixed(key_, static_cast<std::uint64_t>(from)), static_cast<std::uint64_t>(to));
    }
    [[nodiscard]] std::optional<double> duration(int from, int to) const {
        if (lacks_moves_ && (hash(from, to) >> 20) % 8 == 0) return std::nullopt;
        return static_cast<double>(hash(from, to) % 7);
    }
    [[nodiscard]] double surcharge(int from, int to, std::size_t way) const {
        return has_surcharges_ ? static_cast<double>(mixed(hash(from, to), way) % 4) : 0;
    }

    /// Advances the clock by a move, one period of the pace at a time, and returns whether the move exists.
    bool drive(double& now, double& cost, int from, int to) const {
        const std::optional<double> whole = duration(from, to);
        if (!whole) return false;
        const double began = now;
        for (double left = *whole; left > 0;) {
            double factor = 1;
            double until = 1e9;
            for (const auto& [change, next] : pace_) change <= now ? factor = next : until = std::min(until, change);
            const double part = std::min(left, (until - now) / factor);
            now += part * factor;
            left -= part;
        }
        cost += delay_price_ * (now - began - *whole / 2);
        return true;
    }

    std::uint64_t key_;
    std::vector<stop> stops_;
    state first_{0, 0, false};
    std::optional<double> capacity_;
    std::optional<double> end_by_;
    std::optional<double> reload_;  ///< its service time
    std::vector<std::pair<double, double>> pace_;
    double finish_price_ = 0;
    double delay_price_ = 0;
    bool lacks_moves_ = false;
    bool has_surcharges_ = false;
};

}  // namespace combined
