// Models whose costs and terms run from 1e-12 to 1e18, in both signs, and cancel.
#pragma once

#include <array>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <megaroute/problem/cost_arithmetic.hpp>

#include "random_models.hpp"

namespace testing {

/// Holds every sum of numbers from 1e-13 to 1e21 to its last bit.
using exact =
    boost::multiprecision::number<boost::multiprecision::cpp_bin_float<192, boost::multiprecision::digit_base_2>,
                                  boost::multiprecision::et_off>;

/// Each seed has a small scale and two large ones. Large numbers are multiples of their scale, so that sums of them
/// often cancel and leave the small ones to decide.
template <class Number>
class wild_dice {
public:
    wild_dice(std::uint64_t seed, std::size_t tasks) : hashes_(seed), signed_costs_(hashes_.hash(0) % 3 == 0) {
        // A function adds up a term per task, and an integer total must stay in range.
        const double most = std::integral<Number> ? 0x1p59 / 3 / std::pow(static_cast<double>(tasks + 1), 2) : 1e18;
        for (std::size_t k = 0; k < scales_.size(); ++k) {
            const auto draw = static_cast<double>(hashes_.hash(1, k) % 31);
            const double exponent = k == 0 ? std::fmod(draw, 13) - 12 : k == 1 ? draw - 12 : 18 - std::fmod(draw, 5);
            scales_[k] =
                static_cast<Number>(std::clamp(std::pow(10.0, exponent), std::integral<Number> ? 1 : 1e-12, most));
        }
    }

    template <class... Parts>
    [[nodiscard]] Number cost(Parts... parts) const {
        const auto h = hashes_.hash(parts...);
        return h % 41 == 0 ? megaroute::forbidden<Number> : number(h, signed_costs_);
    }
    template <class... Parts>
    [[nodiscard]] Number term(Parts... parts) const {
        return number(hashes_.hash(parts...), true);
    }
    template <class... Parts>
    [[nodiscard]] Number penalty(Parts... parts) const {
        return number(hashes_.hash(parts...), false);
    }

private:
    [[nodiscard]] Number number(std::uint64_t h, bool has_sign) const {
        const std::size_t kind = (h >> 8) % 12;
        const Number size = kind < 2
                                ? scales_[1 + kind] * static_cast<Number>(1 + (h >> 16) % 2)
                                : scales_[0] * static_cast<Number>((h >> 16) % 100) / (std::integral<Number> ? 1 : 7);
        return has_sign && (h >> 40) % 2 == 0 ? -size : size;
    }

    dice<double> hashes_;
    bool signed_costs_;
    std::array<Number, 3> scales_{};
};

template <class Number>
struct wild_static {
    wild_dice<Number> d;
    Number travel(int a, int b) const { return d.cost(1, a, b); }
    Number finish(int a) const { return d.cost(3, a); }
};

/// Work is dear once certain tasks are done. The function never adds what it would take off again, but its terms do.
template <class Number>
struct wild_penalties : wild_static<Number> {
    std::size_t tasks;
    Number work_term(task j, int a, int, task u) const { return -this->d.penalty(2, j, a, u); }
    Number work(task j, int a, int, task_set_view k) const {
        Number sum = 0;
        for (task u = 0; u < tasks; ++u) sum += k.contains(u) ? 0 : this->d.penalty(2, j, a, u);
        return sum;
    }
};

template <class Number>
struct wild_terms {
    wild_dice<Number> d;
    Number travel_term(int a, int b, task u) const { return d.term(7, a, b, u); }
    Number entry_work_term(task j, int a, task u) const { return d.term(8, j, a, u); }
    Number exit_work_term(task j, int b, task u) const { return d.term(9, j, b, u); }
    Number travel(int a, int b, task_set_view k) const {
        return dice<Number>::sum(d.cost(1, a, b), k, nobody, [&](task u) { return travel_term(a, b, u); });
    }
    Number entry_work(task j, int a, task_set_view k) const {
        return dice<Number>::sum(d.cost(4, j, a), k, j, [&](task u) { return entry_work_term(j, a, u); });
    }
    Number exit_work(task j, int b, task_set_view k) const {
        return dice<Number>::sum(d.cost(5, j, b), k, j, [&](task u) { return exit_work_term(j, b, u); });
    }
};

template <class Number>
struct wild_general : wild_static<Number> {
    Number exit_work(task j, int b, task_set_view k) const { return this->d.cost(5, j, b, k); }
    Number entry_work(task j, int a, task_set_view k) const { return this->d.cost(4, j, a, k); }
};

template <class Base, class Bound>
struct with_given_bound : Base {
    std::function<Bound(int, task_set_view)> lower_bound;
};

}  // namespace testing
