// expect: call with_resource last
#include <megaroute/problem/cost_model.hpp>

struct battery {};

const auto travel = megaroute::with_resource([](int from, int to) { return to - from; }, battery{});
const auto costs = megaroute::make_costs(travel, [](megaroute::task, int, int) { return 1; });
