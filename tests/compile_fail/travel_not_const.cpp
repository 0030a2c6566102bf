// expect: a cost model needs `travel(from, to) const`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) { return to - from; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
