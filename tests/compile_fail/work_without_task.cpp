// expect: `work` must be `work(task, entry, exit) const`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) const { return to - from; }
    int work(int entry, int exit) const { return exit - entry; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
