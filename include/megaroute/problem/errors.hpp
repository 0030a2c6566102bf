#pragma once

#include <cstddef>
#include <megaroute/detail/platform.hpp>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace megaroute {

/// The base of every exception that the library throws itself.
class error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// No start, an empty megalopolis, an index out of range or a precedence cycle.
class invalid_problem : public error {
public:
    using error::error;
};

class precedence_cycle : public invalid_problem {
public:
    explicit precedence_cycle(std::vector<std::size_t> cycle)
        : invalid_problem(describe(cycle)), cycle_(std::move(cycle)) {}
    /// `origin` says where pairs come from that the caller did not list.
    precedence_cycle(std::vector<std::size_t> cycle, const std::string& origin)
        : invalid_problem(describe(cycle) + "; " + origin), cycle_(std::move(cycle)) {}

    /// Each task must precede the next, and the last must precede the first.
    [[nodiscard]] const std::vector<std::size_t>& cycle() const noexcept { return cycle_; }

private:
    MEGAROUTE_DETAIL_COLD static std::string describe(const std::vector<std::size_t>& cycle) {
        std::string text = "precedence has a cycle: ";
        for (const auto member : cycle) text += std::to_string(member) + " -> ";
        return cycle.empty() ? text : text + std::to_string(cycle.front());
    }

    std::vector<std::size_t> cycle_;
};

/// A cost function returned NaN or minus infinity, or a term was not finite.
class invalid_cost : public error {
public:
    using error::error;
};

/// A cost is so large that the total of a route could overflow.
class cost_overflow : public invalid_cost {
public:
    using invalid_cost::invalid_cost;
};

/// A warm start or a list of finished tasks breaks the rules of its problem.
class invalid_solution : public error {
public:
    using error::error;
};

class invalid_options : public error {
public:
    using error::error;
};

/// A solve was refused at once: the layers of a full solve would not fit, or not even one route of a huge problem.
class insufficient_memory : public error {
public:
    insufficient_memory(const std::string& message, double needed, double limit)
        : error(message), needed_(needed), limit_(limit) {}

    [[nodiscard]] double needed_bytes() const noexcept { return needed_; }
    [[nodiscard]] double limit_bytes() const noexcept { return limit_; }

private:
    double needed_;
    double limit_;
};

}  // namespace megaroute
