// expect: `lower_bound` must be `lower_bound(point, task_set_view pending) const`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) const { return to - from; }
    int lower_bound(int at) const { return at; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
