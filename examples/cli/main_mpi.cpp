// megaroute-mpi: the same commands under mpirun.
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <megaroute/mpi.hpp>
#include <megaroute/solve.hpp>
#include <stdexcept>
#include <string>
#include <variant>

#include "common_backend.hpp"

namespace cli {
namespace {

megaroute::mpi::scheme translate(scheme choice) {
    if (choice == scheme::by_parts) return megaroute::mpi::scheme::by_parts;
    return choice == scheme::independent ? megaroute::mpi::scheme::independent : megaroute::mpi::scheme::partitioned;
}

class mpi_backend final : public common_backend {
public:
    mpi_backend(int& argc, char**& argv) {
        int provided = 0;  // the library checks the level itself
        MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    }
    mpi_backend(const mpi_backend&) = delete;
    mpi_backend& operator=(const mpi_backend&) = delete;
    ~mpi_backend() override {
        // mpirun ends all ranks once one exits with a failure, which must wait until the leader has said why.
        MPI_Barrier(MPI_COMM_WORLD);
        MPI_Finalize();
    }

    any_result solve(const any_instance& job, const megaroute::options& options, scheme choice) const override {
        const auto solve_one = [&](auto it) -> any_result {
            return megaroute::mpi::solve(MPI_COMM_WORLD, it.problem, it.costs, options, {.scheme = translate(choice)});
        };
        return std::visit(solve_one, job);
    }

    any_start_values start_values(const any_instance& job, const megaroute::options& options,
                                  scheme choice) const override {
        const auto values_of = [&](auto it) -> any_start_values {
            return megaroute::mpi::start_values(MPI_COMM_WORLD, it.problem, it.costs, options,
                                                {.scheme = translate(choice)});
        };
        return std::visit(values_of, job);
    }

    bool is_distributed() const override { return true; }
    bool is_leader() const override { return rank_ == 0; }

    std::string on_leader(const std::function<std::string()>& action) const override {
        std::string text;
        bool failed = false;
        try {
            if (is_leader()) text = action();
        } catch (const std::exception& error) {
            text = error.what();
            failed = true;
        }
        std::array<std::uint64_t, 2> header{failed, text.size()};
        MPI_Bcast(header.data(), 2, MPI_UINT64_T, 0, MPI_COMM_WORLD);
        text.resize(static_cast<std::size_t>(header[1]));
        constexpr std::size_t chunk = std::size_t{1} << 26;  // MPI's counts are ints
        for (std::size_t at = 0; at < text.size(); at += chunk) {
            MPI_Bcast(&text[at], static_cast<int>(std::min(chunk, text.size() - at)), MPI_CHAR, 0, MPI_COMM_WORLD);
        }
        if (header[0] != 0) throw std::runtime_error(text);
        return text;
    }

    double largest(double value) const override {
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        return value;
    }

private:
    int rank_ = 0;
};

}  // namespace
}  // namespace cli

int main(int argc, char** argv) {
    const cli::mpi_backend solver(argc, argv);
    return cli::run(argc, argv, solver);
}
