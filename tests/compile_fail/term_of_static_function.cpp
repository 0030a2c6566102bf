// expect: describes a function that takes the pending set
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to) const { return to - from; }
    int travel_term(int from, int to, megaroute::task /*u*/) const { return to - from; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
