// expect: a resource needs a member type `state` that is trivially copyable and has == and <
#include <megaroute/problem/evaluate.hpp>

struct load {
    struct state {
        int boxes;
    };
    state initial(int /*start*/) const { return {0}; }
    std::optional<megaroute::extended<state>> extend(state before, int, megaroute::task, int, int) const {
        return {{{before.boxes + 1}}};
    }
};

auto price(const megaroute::problem<int>& job) {
    return megaroute::evaluate(job, megaroute::with_resource([](int from, int to) { return to - from; }, load{}), {});
}
