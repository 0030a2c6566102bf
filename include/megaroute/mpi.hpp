#pragma once

// solve() and start_values() over an MPI communicator. This is the only public header that needs MPI.

#include <mpi.h>

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/mpi/agreement.hpp>
#include <megaroute/detail/mpi/independent.hpp>
#include <megaroute/detail/mpi/mpi_team.hpp>
#include <megaroute/problem/detail/advice.hpp>
#include <megaroute/solve.hpp>
#include <thread>

namespace megaroute::mpi {

enum class scheme {
    partitioned,  ///< each pending set belongs to one rank: nothing is computed twice, and memory is shared out
    independent,  ///< the paper's: the tasks that can come first are dealt to the ranks, whose subproblems overlap
    by_parts,     ///< as `partitioned` until the job is split for its proof; then each part is dealt to one rank
};

struct distribution {
    mpi::scheme scheme = scheme::partitioned;
    /// About how much a rank sends or receives at a time.
    std::size_t chunk_bytes = std::size_t{2} << 20;
};

}  // namespace megaroute::mpi

namespace megaroute::detail {

/// Starts a run on every rank, checks that they agree, and returns body(run, ranks, deal) with shared statistics.
template <class Result, class Point, class Model, class Body>
Result on_all_ranks(MPI_Comm communicator, const problem<Point>& job, const Model& costs, options opts,
                    const mpi::distribution& spread, bool has_default_time_limit, Body body) {
    mpi_team ranks(communicator, spread.chunk_bytes, spread.scheme == mpi::scheme::by_parts);
    if (ranks.rank() != 0) {
        opts.on_progress = nullptr;
        opts.on_solution = nullptr;
    }
    const std::size_t sharers = ranks.ranks_on_this_machine();
    if (opts.threads == 0) {
        opts.threads = std::clamp<std::size_t>(std::thread::hardware_concurrency() / sharers, 1, worker_count());
    }
    using cost = cost_t<Model, Point>;
    const auto plain = [&](const request<cost>& asked) {
        run<cost> call(asked, ranks, has_default_time_limit, sharers);
        ranks.fit_chunks_into(
            static_cast<std::size_t>(ranks.reduced(call.control.memory.limit(), team::reduction::min)));
        require_same_input(call.job, asked.opts,
                           {static_cast<word>(spread.scheme), spread.chunk_bytes, has_default_time_limit}, ranks);
        // The greedy rule and an empty job have no subproblems, and a task that is skipped comes first in none.
        // A timetable orders the tasks of the whole job, which the subproblems would not know.
        const bool deal = spread.scheme == mpi::scheme::independent && opts.method != method::greedy &&
                          job.task_count() > 0 && asked.net.skips().empty() &&
                          asked.costs.parts.study_timetable == nullptr;
        Result found = body(call, ranks, deal);
        found.statistics.peak_memory = ranks.reduced(found.statistics.peak_memory, team::reduction::max);
        ranks.broadcast(std::span(&found.statistics, 1), 0);
        return found;
    };
    Result out;
    ranks.together([&] {
        const erased_call erased(job, checked_costs<Model, Point>(costs, job.task_count()), opts);
        if constexpr (std::same_as<Result, result<cost>>) {
            out = ending_call<cost>::solve(erased.get(), plain);
        } else {
            out = ending_call<cost>::start_values(erased.get(), plain);
        }
    });
    return out;
}

}  // namespace megaroute::detail

namespace megaroute::mpi {

/// megaroute::solve, called by every rank with the same problem, costs and options. Every rank returns the same
/// result or throws the same error; an exception of the caller's own type is a remote_error on the ranks that did not
/// throw it. Threads, the memory limit, the time limit, the stall time and the stop token are each rank's own, and only
/// rank 0 reports progress and solutions. The caller starts MPI, with at least MPI_THREAD_FUNNELED, and ends it.
template <class Point, cost_model<Point> Model>
[[nodiscard]] result<cost_t<Model, Point>> solve(MPI_Comm communicator, const problem<Point>& job, const Model& costs,
                                                 const options& opts = {}, const distribution& spread = {}) {
    auto found = detail::on_all_ranks<result<cost_t<Model, Point>>>(
        communicator, job, costs, opts, spread, true, [](auto& call, detail::team& ranks, bool deal) {
            return deal ? detail::independent_computations(call, ranks).solve() : detail::solve_in(call, ranks);
        });
    return detail::with_advice<Model>(job, std::move(found));
}

/// megaroute::start_values, under the same rules.
template <class Point, cost_model<Point> Model>
[[nodiscard]] start_value_function<cost_t<Model, Point>> start_values(MPI_Comm communicator, const problem<Point>& job,
                                                                      const Model& costs, const options& opts = {},
                                                                      const distribution& spread = {}) {
    return detail::on_all_ranks<start_value_function<cost_t<Model, Point>>>(
        communicator, job, costs, opts, spread, false, [](auto& call, detail::team& ranks, bool deal) {
            return deal ? detail::independent_computations(call, ranks).start_values()
                        : detail::start_values_in(call, ranks);
        });
}

}  // namespace megaroute::mpi
