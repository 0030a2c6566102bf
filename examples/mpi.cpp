// The same solve on many processes: one more include and a communicator. Run it with `mpirun -n 2`.
#include <mpi.h>

#include <iostream>
#include <megaroute/models/radiation.hpp>
#include <megaroute/models/radiation_generator.hpp>
#include <megaroute/mpi.hpp>

int main(int argc, char** argv) {
    int level = 0;
    int rank = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    // Every rank builds the same job, and every rank gets the same result.
    const auto site = megaroute::generate_radiation_job({.zones = 18, .points = 8, .precedence_pairs = 15, .seed = 1});
    const auto best = megaroute::mpi::solve(MPI_COMM_WORLD, make_problem(site), megaroute::radiation_costs(site));

    if (rank == 0)
        std::cout << to_string(best.status) << ": dose " << best.value << " from start " << best.start << '\n';
    MPI_Finalize();
    return best.status == megaroute::status::optimal ? 0 : 1;
}
