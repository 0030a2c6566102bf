// expect: `entry_work` and `exit_work` must take (task, point)
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) const { return to - from; }
    int entry_work(int entry) const { return entry; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
