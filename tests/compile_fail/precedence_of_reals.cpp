// expect: precedence must be a range of pairs of integers
#include <megaroute/problem/problem.hpp>
#include <utility>
#include <vector>

auto make(const std::vector<std::pair<double, double>>& order) {
    return megaroute::problem<int>({0}, std::vector{1, 2}, order);
}
