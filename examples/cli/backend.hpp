// All that differs between megaroute and megaroute-mpi. Only a backend includes the solver, which is slow to compile.
#pragma once

#include <functional>
#include <megaroute/options.hpp>
#include <string>
#include <vector>

#include "instance.hpp"

namespace cli {

enum class scheme { partitioned, independent, by_parts };

/// With several processes, all of them make the same calls in the same order.
class backend {
public:
    virtual ~backend() = default;

    [[nodiscard]] virtual any_result solve(const any_instance&, const megaroute::options&, scheme) const = 0;
    /// Every process finds the track by itself, since that is quick.
    [[nodiscard]] virtual any_result best_track(const any_instance&, const std::vector<megaroute::task>&,
                                                const megaroute::options&) const = 0;
    [[nodiscard]] virtual any_start_values start_values(const any_instance&, const megaroute::options&,
                                                        scheme) const = 0;
    [[nodiscard]] virtual megaroute::size_estimate estimate_size(const any_instance&) const = 0;

    [[nodiscard]] virtual bool is_distributed() const { return false; }
    /// The leader alone reads, writes and prints.
    [[nodiscard]] virtual bool is_leader() const { return true; }
    /// Runs `action` on the leader, and gives every process its result or its error.
    virtual std::string on_leader(const std::function<std::string()>& action) const { return action(); }
    /// The largest `value` of all processes.
    [[nodiscard]] virtual double largest(double value) const { return value; }
};

/// The whole program. Returns the exit status: 0 with a solution, 1 with none, 2 for bad input or usage.
int run(int argc, const char* const* argv, const backend& solver);

}  // namespace cli
