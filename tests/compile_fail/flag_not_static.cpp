// expect: `nonnegative` must be a public `static constexpr bool`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    bool nonnegative = true;
    int travel(int from, int to) const { return to - from; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
