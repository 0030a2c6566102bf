// expect: `finish` must be `finish(last_point) const`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) const { return to - from; }
    int finish() const { return 1; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
