// expect: the tasks must be a range of megalopolises
#include <megaroute/problem/problem.hpp>
#include <vector>

struct aisle {
    std::vector<int> doors;
};

auto make(const std::vector<aisle>& aisles) { return megaroute::problem<int>({0}, aisles); }
