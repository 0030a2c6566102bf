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
///     header         the count of linear costs, the sum of the envelope's negative parts, the unit of the sketch
///     envelope       a linear cost with the least base and the least term of each task
///     sketch         what each linear cost adds to the envelope, rounded down to 16 bits;
///                    it has one row for the bases, and then one for each task
///     linear costs   in full precision
///
/// An arc with a single linear cost has no envelope and no sketch. Pricing a step first adds up the sketch, which takes
/// a quarter of the memory of the linear costs. It then adds up only the few linear costs that the sketch's rounding
/// leaves in doubt. The result is exact.
template <class Cost>
class packed_arc {
public:
    packed_arc(const network& net, const Cost* data) noexcept
        : data_(data),
          count_(static_cast<std::size_t>(std::bit_cast<word>(data[0]))),
          width_(term_width(net)),
          tasks_(net.tasks()) {}

    [[nodiscard]] std::span<const Cost> data() const noexcept { return {data_, costs_at() + count_ * stride()}; }

    [[nodiscard]] arc_costs<Cost> linear_costs() const noexcept {
        return {data_ + costs_at() + width_, data_ + costs_at(), count_, stride()};
    }

    /// Returns the value of the envelope, which is a lower bound on cost() but for rounding. With a single linear cost
    /// it is the cost itself.
    [[nodiscard]] Cost floor(pending_set& pending) const {
        return count_ == 0 ? infinite<Cost>
                           : simd::call<simd::linear_value>(data_ + header, pending.members<Cost>(), width_);
    }

    /// Returns the cost of the step, or perhaps infinity if that is `give_up` or more.
    [[nodiscard]] Cost cost(pending_set& pending, double give_up) const {
        if (count_ <= 1) return floor(pending);
        const Cost* const members = pending.members<Cost>();
        const task_list tasks = pending.list();
        const simd::sketched_costs<Cost> arc{data_ + header,
                                             data_ + header + stride(),
                                             data_ + costs_at(),
                                             width_,
                                             columns(),
                                             std::bit_cast<double>(data_[2]),
                                             members,
                                             tasks.data(),
                                             tasks.size()};
        const double magnitude = std::abs(give_up) + 2 * std::bit_cast<double>(data_[1]);
        if (is_finite(give_up)) give_up += rounding_error(static_cast<double>(tasks_ + 4), magnitude);
        boost::container::small_vector<std::uint16_t, 512> totals(columns(), boost::container::default_init);
        return simd::call<simd::cheapest_linear_cost>(&arc, give_up, totals.data());
    }

    /// Packs linear costs as linear_cost_builder writes them.
    static void pack(const network& net, std::span<const Cost* const> linear_costs, std::vector<Cost>& out) {
        const auto count = std::bit_cast<Cost>(word{linear_costs.size()});
        const packed_arc shape(net, &count);
        const std::size_t size = shape.width_ + 1;
        out.assign(shape.data().size(), Cost{0});
        out[0] = count;

        for (std::size_t p = 0; p < linear_costs.size(); ++p) {
            std::copy_n(linear_costs[p], size, out.data() + shape.costs_at() + p * shape.stride());
        }

        if (linear_costs.size() > 1) shape.sketch(linear_costs, out.data());
    }

private:
    static constexpr std::size_t header = simd::padding<Cost>;

    [[nodiscard]] std::size_t stride() const noexcept { return width_ + simd::padding<Cost>; }
    [[nodiscard]] std::size_t columns() const noexcept { return round_up(count_, simd::padding<std::uint16_t>); }
    [[nodiscard]] std::size_t costs_at() const noexcept {
        return count_ <= 1 ? header
                           : header + stride() + (tasks_ + 1) * columns() * sizeof(std::uint16_t) / sizeof(Cost);
    }

    void sketch(std::span<const Cost* const> linear_costs, Cost* out) const {
        Cost* const envelope = out + header;
        std::copy_n(linear_costs.front(), width_ + 1, envelope);
        for (const Cost* const linear : linear_costs) {
            for (std::size_t u = 0; u <= width_; ++u) envelope[u] = std::min(envelope[u], linear[u]);
        }
        out[1] = std::bit_cast<Cost>(negative_part(envelope, width_ + 1));
        double unit = 1e-300;
        for (const Cost* const linear : linear_costs) {
            double excess = 0;
            for (std::size_t u = 0; u <= width_; ++u) excess += static_cast<double>(linear[u] - envelope[u]);
            unit = std::max(unit, excess / 65000);
        }
        out[2] = std::bit_cast<Cost>(unit);
        std::vector<std::uint16_t> rows((tasks_ + 1) * columns());
        std::fill_n(rows.data(), columns(), 0xffff);  // unused columns never win
        for (std::size_t p = 0; p < count_; ++p) {
            for (std::size_t row = 0; row <= tasks_; ++row) {
                const std::size_t u = row == 0 ? width_ : row - 1;
                rows[row * columns() + p] =
                    static_cast<std::uint16_t>(static_cast<double>(linear_costs[p][u] - envelope[u]) / unit);
            }
        }
        std::memcpy(envelope + stride(), rows.data(), rows.size() * sizeof(std::uint16_t));
    }

    const Cost* data_;
    std::size_t count_;
    std::size_t width_;
    std::size_t tasks_;
};

}  // namespace megaroute::detail
