#pragma once

#include <algorithm>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/simd/kernels.hpp>
#include <megaroute/detail/steps/step_costs.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// A view of one arc of an additive model: those of its linear costs that no other beats for every pending set. They
/// lie in one array, whose parts are:
///
///     header         the count of linear costs, the sum of the envelope's negative parts, the unit of the sketch,
///                    and whether the arc is compact
///     envelope       see arc_costs
///     sketch         likewise
///     doors          the pair of doors of each linear cost
///     linear costs   in full precision; a compact arc does without them, and takes a fifth of the memory
///
/// An arc with a single linear cost ends after its envelope. Pricing a step first adds up the sketch. It then prices
/// exactly only the few linear costs that the sketch's rounding leaves in doubt, so the result is exact.
template <class Cost>
class packed_arc {
public:
    packed_arc(const network& net, const Cost* data) noexcept
        : data_(data),
          count_(static_cast<std::size_t>(std::bit_cast<word>(data[0]))),
          width_(term_width(net)),
          tasks_(net.tasks()) {}

    [[nodiscard]] std::span<const Cost> data() const noexcept { return {data_, size(is_compact())}; }
    /// Returns the length that the array has if the arc is compact, or if it is not.
    [[nodiscard]] std::size_t size(bool compact) const noexcept {
        return count_ <= 1 ? header + count_ * stride() : costs_at() + (compact ? 0 : count_ * stride());
    }

    [[nodiscard]] arc_costs<Cost> linear_costs() const noexcept {
        if (count_ == 0) return {};
        const Cost* const envelope = data_ + header;
        return {envelope + width_, envelope, count_, count_ > 1 ? data_ + sketch_at() : nullptr, tasks_, unit()};
    }

    /// Returns the value of the envelope, which is a lower bound on cost() but for rounding. With a single linear cost
    /// it is the cost itself.
    [[nodiscard]] Cost floor(pending_set& pending) const {
        return count_ == 0 ? infinite<Cost> : value_of(data_ + header, pending);
    }

    /// Returns the cost of the step, or perhaps infinity if that is `give_up` or more. A compact arc calls
    /// by_doors(pair) for the cost of the step through a pair of doors.
    [[nodiscard]] Cost cost(pending_set& pending, double give_up, auto by_doors) const {
        const Cost least = floor(pending);
        if (count_ <= 1) return least;
        const double magnitude = std::abs(give_up) + 2 * std::bit_cast<double>(data_[1]);
        if (is_finite(give_up)) give_up += rounding_error(static_cast<double>(tasks_ + 4), magnitude);
        const double room = give_up - static_cast<double>(least);
        if (room <= 0) return infinite<Cost>;
        const auto most = static_cast<std::uint16_t>(room < unit() * most_units ? room / unit() + 1 : simd::saturated);
        const simd::sketch_rows rows = linear_costs().rows_of(pending.list());
        boost::container::small_vector<std::uint16_t, 512> totals(rows.columns, boost::container::default_init);
        boost::container::small_vector<std::uint32_t, 512> listed(rows.columns, boost::container::default_init);
        const std::size_t count = simd::call<simd::contenders>(&rows, most, totals.data(), listed.data());
        Cost best = infinite<Cost>;
        for (const std::size_t p : std::span(listed.data(), count)) {
            best = std::min(
                best, is_compact() ? by_doors(doors_of(p)) : value_of(data_ + costs_at() + p * stride(), pending));
        }
        return best;
    }

    /// Packs linear costs as linear_cost_builder writes them. `doors` has a number for the pair of doors of each.
    static void pack(const network& net, std::span<const Cost* const> linear_costs,
                     std::span<const std::uint32_t> doors, bool compact, std::vector<Cost>& out) {
        const auto count = std::bit_cast<Cost>(word{linear_costs.size()});
        const packed_arc shape(net, &count);
        const std::size_t size = shape.width_ + 1;
        out.assign(shape.size(compact), Cost{0});
        out[0] = count;
        out[3] = compact ? 1 : 0;
        if (linear_costs.empty()) return;
        std::copy_n(linear_costs.front(), size, out.data() + header);
        if (linear_costs.size() == 1) return;
        shape.sketch(linear_costs, out.data());
        std::memcpy(out.data() + shape.doors_at(), doors.data(), doors.size_bytes());
        for (std::size_t p = 0; p < linear_costs.size() && !compact; ++p)
            std::copy_n(linear_costs[p], size, out.data() + shape.costs_at() + p * shape.stride());
    }

private:
    static constexpr std::size_t header = simd::padding<Cost>;
    /// The sketch's unit is chosen so that some linear cost adds no more than this for any pending set. A total that
    /// saturates therefore never belongs to the cheapest.
    static constexpr double most_units = 65000;

    [[nodiscard]] double unit() const noexcept { return std::bit_cast<double>(data_[2]); }
    [[nodiscard]] bool is_compact() const noexcept { return data_[3] != 0; }

    [[nodiscard]] std::size_t stride() const noexcept { return width_ + simd::padding<Cost>; }
    [[nodiscard]] std::size_t columns() const noexcept { return arc_costs<Cost>{.count = count_}.columns(); }
    [[nodiscard]] std::size_t sketch_at() const noexcept { return header + stride(); }
    [[nodiscard]] std::size_t doors_at() const noexcept {
        return sketch_at() + (tasks_ + 1) * columns() * sizeof(std::uint16_t) / sizeof(Cost);
    }
    [[nodiscard]] std::size_t costs_at() const noexcept {
        return doors_at() + columns() * sizeof(std::uint32_t) / sizeof(Cost);
    }

    [[nodiscard]] std::uint32_t doors_of(std::size_t p) const noexcept {
        std::uint32_t pair = 0;
        std::memcpy(&pair, reinterpret_cast<const std::byte*>(data_ + doors_at()) + p * sizeof(pair), sizeof(pair));
        return pair;
    }
    [[nodiscard]] Cost value_of(const Cost* linear, pending_set& pending) const {
        return simd::call<simd::linear_value>(linear, pending.members<Cost>(), width_);
    }

    /// Completes the header and the envelope, which holds one of the linear costs so far, and writes the sketch.
    void sketch(std::span<const Cost* const> linear_costs, Cost* out) const {
        Cost* const envelope = out + header;
        for (const Cost* const linear : linear_costs) simd::call<simd::lower_row>(linear, envelope, width_);
        for (const Cost* const linear : linear_costs) envelope[width_] = std::min(envelope[width_], linear[width_]);
        out[1] = std::bit_cast<Cost>(negative_part(envelope, width_ + 1));
        double least = infinite<double>;
        for (const Cost* const linear : linear_costs) {
            auto excess = static_cast<double>(linear[width_] - envelope[width_]);
            for (std::size_t u = 0; u < tasks_ && excess < least; ++u)
                excess += static_cast<double>(linear[u] - envelope[u]);
            least = std::min(least, excess);
        }
        const double unit = std::max(least / most_units, 1e-300);
        out[2] = std::bit_cast<Cost>(unit);

        const arc_costs<Cost> layout{.count = count_, .tasks = tasks_};
        std::vector<std::uint16_t> entries((tasks_ + 1) * columns(), simd::saturated);  // Spare columns never win.
        const auto units = [scale = sketch_scale(unit)](Cost excess) { return scale(static_cast<double>(excess)); };
        for (std::size_t p = 0; p < count_; ++p) {
            std::uint16_t* const column = entries.data() + layout.entry_at(p, 0);
            const Cost* const linear = linear_costs[p];
            column[0] = units(linear[width_] - envelope[width_]);
            for (std::size_t u = 0; u < tasks_; ++u)
                column[(u + 1) * simd::sketch_block] = units(linear[u] - envelope[u]);
        }
        std::memcpy(out + sketch_at(), entries.data(), entries.size() * sizeof(std::uint16_t));
    }

    const Cost* data_;
    std::size_t count_;
    std::size_t width_;
    std::size_t tasks_;
};

}  // namespace megaroute::detail
