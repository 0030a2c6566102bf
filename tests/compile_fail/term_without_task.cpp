// expect: `travel_term` must be `travel_term(from, to, task pending_task) const`
#include <megaroute/problem/evaluate.hpp>

struct costs {
    int travel(int from, int to, megaroute::task_set_view /*pending*/) const { return to - from; }
    int travel_term(int from, int to) const { return to - from; }
};

auto price(const megaroute::problem<int>& job) { return megaroute::evaluate(job, costs{}, {}); }
