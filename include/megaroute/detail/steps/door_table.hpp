#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/steps/step_costs.hpp>
#include <vector>

namespace megaroute::detail {

/// Holds the work of an additive model at each exit and entry of each node, as a linear cost: term_width() terms and
/// then a base. Every arc at a node needs the same ones, so they are computed at first use, and kept if the table fits
/// in memory. Any thread may read.
template <class Cost>
class door_table {
public:
    MEGAROUTE_DETAIL_COLD explicit door_table(const priced_job<Cost>& job)
        : job_(job), width_(term_width(job.net)), first_(job.net.nodes() + 1) {
        const network& net = job.net;
        for (node_id x = 0; x < net.nodes(); ++x)
            first_[x + 1] = first_[x] + net.exits(x).size() + net.entries(x).size();
        const double bytes = static_cast<double>(first_.back()) * static_cast<double>((width_ + 1) * sizeof(Cost));
        if (!job.offers.has_work) return;
        typical_.resize(first_.back());
        states_ = std::vector<std::atomic<state>>(first_.back());
        if (bytes < std::min(most_bytes, memory_share * static_cast<double>(job.control.memory.limit())))
            linear_costs_ = grid<Cost>(job.control.memory, first_.back(), width_ + 1);
    }

    /// Writes the linear cost of a door. The doors of x are numbered through its exits first, and then its entries.
    void read(node_id x, std::size_t door, Cost* linear) const {
        const std::size_t k = first_[x] + door;
        if (!job_.offers.has_work) return void(std::fill_n(linear, width_ + 1, Cost{0}));
        if (!linear_costs_.empty() && states_[k] == state::known)
            return void(std::copy_n(linear_costs_[k], width_ + 1, linear));
        compute(x, door, linear);
        if (state expected = state::unknown; !states_[k].compare_exchange_strong(expected, state::claimed)) return;
        if (!linear_costs_.empty()) std::copy_n(linear, width_ + 1, linear_costs_[k]);
        typical_[k] = midpoint(linear, width_);
        states_[k] = state::known;
    }

    /// Returns the cost of a door when each of the other tasks counts half.
    [[nodiscard]] double typical(node_id x, std::size_t door) const {
        if (!job_.offers.has_work) return 0;
        if (states_[first_[x] + door] == state::known) return typical_[first_[x] + door];
        std::vector<Cost> linear(width_ + 1);
        read(x, door, linear.data());
        return midpoint(linear.data(), width_);
    }

private:
    static constexpr double most_bytes = 64 << 20;
    static constexpr double memory_share = 0.05;
    enum class state : unsigned char { unknown, claimed, known };

    void compute(node_id x, std::size_t door, Cost* linear) const {
        const network& net = job_.net;
        const task j = net.task_of(x);
        const std::size_t exits = net.exits(x).size();
        std::fill_n(linear, width_ + 1, Cost{0});
        if (door < exits && !net.merged(x)) return;
        job_.control.check_overdue();
        std::vector<std::uint32_t> others;
        for (const task u : possibly_pending(job_.order, net.tasks(), j)) {
            if (u != j) others.push_back(static_cast<std::uint32_t>(u));
        }
        const task_set own(net.tasks(), {j});
        const point_id point = door < exits ? net.exits(x)[door] : net.entries(x)[door - exits];
        linear[width_] = door < exits ? job_.leave(x, point, own) : job_.arrive(x, point, own);
        if (!is_finite(linear[width_])) return;
        door < exits ? job_.leave_terms(x, point, others, linear) : job_.arrive_terms(x, point, others, linear);
    }

    const priced_job<Cost>& job_;
    std::size_t width_;
    std::vector<std::size_t> first_;  ///< by node: the number of its first door
    grid<Cost> linear_costs_;
    mutable std::vector<double> typical_;
    mutable std::vector<std::atomic<state>> states_;
};

}  // namespace megaroute::detail
