#pragma once

#include <algorithm>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <megaroute/detail/costs/step_costs.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The lines of one arc of an additive model that no other line beats for every pending set, in one array:
///
///     header     the count of lines, the sum of the envelope's negative parts, the unit of the sketch
///     envelope   a line with the least base and the least term of each task
///     sketch     what each line adds to the envelope, rounded down to 16 bits: a row for the bases, then one per task
///     lines      in full precision
///
/// A single line has no envelope and no sketch. Pricing a step adds up the sketch, a quarter of the memory of the
/// lines, and then only the few lines that its rounding leaves in doubt. The result is exact.
template <class Cost>
class packed_arc {
public:
    packed_arc(const network& net, const Cost* data) noexcept
        : data_(data),
          count_(static_cast<std::size_t>(std::bit_cast<word>(data[0]))),
          width_(term_width(net)),
          tasks_(net.tasks()) {}

    [[nodiscard]] std::span<const Cost> data() const noexcept { return {data_, lines_at() + count_ * stride()}; }

    [[nodiscard]] arc_lines<Cost> lines() const noexcept {
        return {data_ + lines_at() + width_, data_ + lines_at(), count_, stride()};
    }

    /// May return infinity for a cost of `give_up` or more.
    [[nodiscard]] Cost cost(task_list pending, double give_up) const {
        if (count_ <= 1) return count_ == 0 ? infinite<Cost> : sum(data_ + header, pending);
        const double magnitude = std::abs(give_up) + 2 * std::bit_cast<double>(data_[1]);
        const double room = is_finite(give_up) ? give_up - static_cast<double>(sum(data_ + header, pending)) +
                                                     rounding_error(static_cast<double>(tasks_ + 4), magnitude)
                                               : give_up;
        if (room <= 0) return infinite<Cost>;
        boost::container::small_vector<std::uint16_t, 512> totals(columns(), boost::container::default_init);
        const int least = simd::call<simd::sketch_totals>(static_cast<const void*>(data_ + header + stride()),
                                                          columns(), pending.data(), pending.size(), totals.data());
        if (std::bit_cast<double>(data_[2]) * (least - 1) >= room) return infinite<Cost>;
        // Each entry of the sketch is short by less than one unit.
        const std::size_t doubt = least + pending.size() + 2;
        Cost best = infinite<Cost>;
        const Cost* const first = data_ + lines_at();
        for (std::size_t p = 0; p < count_; p += 4) {
            if (std::min(std::min(totals[p], totals[p + 1]), std::min(totals[p + 2], totals[p + 3])) > doubt) continue;
            for (std::size_t q = p; q < std::min(count_, p + 4); ++q) {
                if (totals[q] <= doubt) best = std::min(best, sum(first + q * stride(), pending));
            }
        }
        return best;
    }

    /// Packs lines as line_builder writes them.
    static void pack(const network& net, std::span<const Cost* const> lines, std::vector<Cost>& out) {
        const auto count = std::bit_cast<Cost>(word{lines.size()});
        const packed_arc shape(net, &count);
        const std::size_t size = shape.width_ + 1;
        out.assign(shape.data().size(), Cost{0});
        out[0] = count;

        for (std::size_t p = 0; p < lines.size(); ++p) {
            std::copy_n(lines[p], size, out.data() + shape.lines_at() + p * shape.stride());
        }

        if (lines.size() > 1) shape.sketch(lines, out.data());
    }

private:
    static constexpr std::size_t header = simd::padding<Cost>;

    [[nodiscard]] std::size_t stride() const noexcept { return width_ + simd::padding<Cost>; }
    [[nodiscard]] std::size_t columns() const noexcept { return round_up(count_, simd::padding<std::uint16_t>); }
    [[nodiscard]] std::size_t lines_at() const noexcept {
        return count_ <= 1 ? header
                           : header + stride() + (tasks_ + 1) * columns() * sizeof(std::uint16_t) / sizeof(Cost);
    }

    [[nodiscard]] Cost sum(const Cost* line, task_list pending) const noexcept {
        Cost even = line[width_];
        Cost odd = pending.size() % 2 == 1 ? line[pending.back()] : 0;
        for (std::size_t k = 1; k < pending.size(); k += 2) {
            even += line[pending[k - 1]];
            odd += line[pending[k]];
        }
        return even + odd;
    }

    void sketch(std::span<const Cost* const> lines, Cost* out) const {
        Cost* const envelope = out + header;
        std::copy_n(lines.front(), width_ + 1, envelope);
        for (const Cost* const line : lines) {
            for (std::size_t u = 0; u <= width_; ++u) envelope[u] = std::min(envelope[u], line[u]);
        }
        out[1] = std::bit_cast<Cost>(negative_part(envelope, width_ + 1));
        double unit = 1e-300;
        for (const Cost* const line : lines) {
            double excess = 0;
            for (std::size_t u = 0; u <= width_; ++u) excess += static_cast<double>(line[u] - envelope[u]);
            unit = std::max(unit, excess / 65000);
        }
        out[2] = std::bit_cast<Cost>(unit);
        std::vector<std::uint16_t> rows((tasks_ + 1) * columns());
        std::fill_n(rows.data(), columns(), 0xffff);  // unused columns never win
        for (std::size_t p = 0; p < count_; ++p) {
            for (std::size_t row = 0; row <= tasks_; ++row) {
                const std::size_t u = row == 0 ? width_ : row - 1;
                rows[row * columns() + p] =
                    static_cast<std::uint16_t>(static_cast<double>(lines[p][u] - envelope[u]) / unit);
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
