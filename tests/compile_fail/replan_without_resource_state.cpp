// expect: must be followed by the state of the resource
#include <megaroute/replan.hpp>

struct load {
    using state = int;
    state initial(int /*start*/) const { return 0; }
    std::optional<megaroute::extended<state>> extend(state before, int, megaroute::task, int, int) const {
        return {{before + 1}};
    }
};

auto rest(const megaroute::problem<int>& job, const megaroute::job_state<int>& now) {
    return megaroute::replan(job, megaroute::with_resource([](int from, int to) { return to - from; }, load{}), now,
                             {});
}
