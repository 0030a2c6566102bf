// expect: no matching function
#define MEGAROUTE_EXTERN_ENGINE
#include <megaroute/solve.hpp>

auto run(const megaroute::problem<int>& job) {
    return megaroute::solve(job, [](int from, int to) { return to - from; }, {.time_limit = 5, .threads = 2});
}
