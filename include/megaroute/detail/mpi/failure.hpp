#pragma once

#include <cstdint>
#include <exception>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/problem/errors.hpp>
#include <string>

namespace megaroute::mpi {

/// Stands for an exception of a caller's own type that another rank threw. what() is the same text.
class remote_error : public error {
public:
    using error::error;
};

}  // namespace megaroute::mpi

namespace megaroute::detail {

/// An exception in a form that can be sent to other ranks. When ranks fail in different ways, all of them throw the
/// kind that is listed first.
struct failure {
    enum class kind : std::uint64_t {
        overflow,
        cost,
        problem,
        solution,
        options,
        memory_refused,
        foreign,
        cancelled,
        time_limit,
        work_limit,
        memory_limit,
        stalled,
        gap_limit,
        none
    };
    struct facts {
        kind what = kind::none;
        double needed = 0;
        double limit = 0;
    };

    facts head;
    std::string message;

    [[nodiscard]] static failure of(const std::exception_ptr& thrown) {
        try {
            if (thrown) std::rethrow_exception(thrown);
        } catch (const interrupted& stop) {
            return {{stop.reason == stop_reason::cancelled    ? kind::cancelled
                     : stop.reason == stop_reason::time_limit ? kind::time_limit
                     : stop.reason == stop_reason::work_limit ? kind::work_limit
                     : stop.reason == stop_reason::stalled    ? kind::stalled
                     : stop.reason == stop_reason::gap_limit  ? kind::gap_limit
                                                              : kind::memory_limit},
                    {}};
        } catch (const insufficient_memory& refusal) {
            return {{kind::memory_refused, refusal.needed_bytes(), refusal.limit_bytes()}, refusal.what()};
        } catch (const std::exception& other) {
            return {{dynamic_cast<const cost_overflow*>(&other)      ? kind::overflow
                     : dynamic_cast<const invalid_cost*>(&other)     ? kind::cost
                     : dynamic_cast<const invalid_problem*>(&other)  ? kind::problem
                     : dynamic_cast<const invalid_solution*>(&other) ? kind::solution
                     : dynamic_cast<const invalid_options*>(&other)  ? kind::options
                                                                     : kind::foreign},
                    other.what()};
        } catch (...) {
            return {{kind::foreign}, "a rank threw an exception that is no std::exception"};
        }
        return {};
    }

    [[noreturn]] void raise() const {
        switch (head.what) {
            case kind::overflow:
                throw cost_overflow(message);
            case kind::cost:
                throw invalid_cost(message);
            case kind::problem:
                throw invalid_problem(message);
            case kind::solution:
                throw invalid_solution(message);
            case kind::options:
                throw invalid_options(message);
            case kind::memory_refused:
                throw insufficient_memory(message, head.needed, head.limit);
            case kind::cancelled:
                throw interrupted{stop_reason::cancelled};
            case kind::time_limit:
                throw interrupted{stop_reason::time_limit};
            case kind::work_limit:
                throw interrupted{stop_reason::work_limit};
            case kind::memory_limit:
                throw interrupted{stop_reason::memory_limit};
            case kind::stalled:
                throw interrupted{stop_reason::stalled};
            case kind::gap_limit:
                throw interrupted{stop_reason::gap_limit};
            default:
                throw mpi::remote_error(message);
        }
    }
};

}  // namespace megaroute::detail
