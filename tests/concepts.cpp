// What the concepts accept and reject, and what check_laws finds in models that break their word.
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <list>
#include <megaroute/check_laws.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <string>
#include <vector>

#include "support/catch.hpp"

using namespace megaroute;
using Catch::Matchers::ContainsSubstring;

namespace {

/// The least that a point can be: it is copied, and not default-constructed, assigned or compared.
struct bare_point {
    explicit bare_point(int at) : x(at) {}
    const int x;
};

/// The least that a model can be: it is not even copied.
struct bare_model {
    bare_model() = default;
    bare_model(const bare_model&) = delete;
    static short travel(const bare_point& from, const bare_point& to) { return static_cast<short>(to.x - from.x); }
};

}  // namespace

// These are only inspected, so their functions need no bodies.
namespace shapes {

struct moves {
    int travel(int, int) const;
};
struct sees_pending {
    int travel(int, int, task_set_view) const;
};
struct with_terms : sees_pending {
    static constexpr bool nonnegative = true;
    int travel_term(int, int, task) const;
};
struct joint_work : moves {
    float work(task, int, int) const;
};
struct split_work : joint_work {
    int entry_work(task, int, task_set_view) const;
};
struct split_with_terms final : split_work {
    int entry_work_term(task, int, task) const;
};
struct bounded : sees_pending {
    double lower_bound(int, task_set_view) const;
};

struct mutable_travel {
    int travel(int, int);
};
struct boolean_travel {
    bool travel(int, int) const;
};
struct short_work : moves {
    int work(int, int) const;
};
struct overloaded_short_work : moves {
    int work(int) const;
    int work(int, int) const;
};
class private_work : public moves {
    int work(task, int, int) const;
};
struct pending_finish : moves {
    int finish(int, task_set_view) const;
};
struct stray_term : moves {
    int travel_term(int, int, task) const;
};
struct runtime_flag : moves {
    bool nonnegative = true;
};

}  // namespace shapes

TEST_CASE("capabilities follow from a model's members") {
    using namespace shapes;
    STATIC_REQUIRE(static_costs<moves, int>);
    STATIC_REQUIRE(additive_costs<moves, int>);
    STATIC_REQUIRE(separable_work<moves, int>);
    STATIC_REQUIRE(!nonnegative_costs<moves, int>);
    STATIC_REQUIRE(!has_lower_bound<moves, int>);
    STATIC_REQUIRE(cost_model<sees_pending, int>);
    STATIC_REQUIRE(!additive_costs<sees_pending, int>);
    STATIC_REQUIRE(additive_costs<with_terms, int>);
    STATIC_REQUIRE(!static_costs<with_terms, int>);
    STATIC_REQUIRE(nonnegative_costs<with_terms, int>);
    STATIC_REQUIRE(!separable_work<joint_work, int>);
    STATIC_REQUIRE(separable_work<split_work, int>);
    STATIC_REQUIRE(!additive_costs<split_work, int>);
    STATIC_REQUIRE(additive_costs<split_with_terms, int>);
    STATIC_REQUIRE(has_lower_bound<bounded, int>);
    STATIC_REQUIRE(static_costs<double (*)(int, int), int>);
    STATIC_REQUIRE(std::same_as<cost_t<bounded, int>, std::int64_t>);
    STATIC_REQUIRE(std::same_as<cost_t<joint_work, int>, double>);
}

TEST_CASE("a member with the right name and the wrong shape is rejected") {
    using namespace shapes;
    STATIC_REQUIRE(!cost_model<int, int>);
    STATIC_REQUIRE(!cost_model<moves, std::string>);
    STATIC_REQUIRE(!cost_model<mutable_travel, int>);
    STATIC_REQUIRE(!cost_model<boolean_travel, int>);
    STATIC_REQUIRE(!cost_model<short_work, int>);
    STATIC_REQUIRE(!cost_model<overloaded_short_work, int>);
    STATIC_REQUIRE(!cost_model<private_work, int>);
    STATIC_REQUIRE(!cost_model<pending_finish, int>);
    STATIC_REQUIRE(!cost_model<stray_term, int>);
    STATIC_REQUIRE(!cost_model<runtime_flag, int>);
}

TEST_CASE("a megalopolis set is a range of megalopolises or of ranges of points") {
    STATIC_REQUIRE(megalopolis_set<std::list<megalopolis<int>>, int>);
    STATIC_REQUIRE(megalopolis_set<std::vector<std::array<int, 3>>, int>);
    STATIC_REQUIRE(!megalopolis_set<std::vector<int>, int>);
    STATIC_REQUIRE(!megalopolis_set<std::vector<std::vector<std::string>>, int>);
    STATIC_REQUIRE(!megalopolis_set<std::vector<megalopolis<long>>, int>);
}

TEST_CASE("the least point and the least model are enough") {
    const problem<bare_point> job({bare_point(1)}, {megalopolis<bare_point>{bare_point(4), bare_point(6)}});
    const solution route{0, {{0, 1, 0}}};
    CHECK(evaluate(job, bare_model{}, route).value == 5);
    CHECK(check_laws(job, bare_model{}).empty());

    const auto lambdas = make_costs([](const bare_point&, const bare_point& to) { return to.x; },
                                    [](task, const bare_point&, const bare_point&, task_set_view pending) {
                                        return 0.5 * static_cast<double>(pending.size());
                                    },
                                    [](const bare_point& last) { return 10 * last.x; });
    CHECK(evaluate(job, lambdas, route).value == 46.5);
}

namespace {

enum class flaw { none, travel_term, exit_term, forbidden_term, parts, negative, nan, counter, memory, bound };

/// A model with every capability, and at most one flaw, which shows at a few arguments only.
template <class Cost>
struct flawed_costs {
    static constexpr bool nonnegative = true;
    flaw fault = flaw::none;
    mutable int calls = 0;

    Cost travel(int from, int to, task_set_view pending) const {
        if (from == 2 && to == 5) return forbidden<Cost>;
        return leg(from, to) * static_cast<Cost>(pending.size() + 1);
    }
    Cost travel_term(int from, int to, task u) const {
        if (fault == flaw::forbidden_term && u == 3) return forbidden<Cost>;
        return leg(from, to) + off(flaw::travel_term, u == 3 && to == 6);
    }
    Cost work(task j, int entry, int exit, task_set_view pending) const {
        return entry_work(j, entry) + exit_work(j, exit, pending) + off(flaw::parts, entry > exit);
    }
    Cost entry_work(task /*j*/, int entry) const { return static_cast<Cost>(entry) + off(flaw::memory, calls > 0); }
    static Cost exit_work(task /*j*/, int /*exit*/, task_set_view pending) { return static_cast<Cost>(pending.size()); }
    Cost exit_work_term(task j, int /*exit*/, task /*u*/) const { return 1 + off(flaw::exit_term, j == 1); }
    Cost finish(int last) const {
        if (fault == flaw::nan && last == 8) return std::numeric_limits<Cost>::quiet_NaN();
        return off(flaw::counter, ++calls % 2 == 0) - off(flaw::negative, last == 8);
    }
    Cost lower_bound(int /*at*/, task_set_view pending) const {
        return static_cast<Cost>(pending.size()) + 20 * off(flaw::bound, pending.size() == 1);
    }

    static Cost leg(int from, int to) { return static_cast<Cost>(std::abs(to - from)) / 3; }
    Cost off(flaw which, bool here) const { return fault == which && here ? 1 : 0; }
};

template <class Cost>
std::vector<broken_law> laws_broken_by(flaw fault) {
    const problem<int> job({0, 9}, std::vector<std::vector<int>>{{1, 2}, {3, 4}, {5, 6}, {7, 8}}, {{0, 1}},
                           tour::closed);
    return check_laws(job, flawed_costs<Cost>{fault}, {.steps = 1000});
}

}  // namespace

TEMPLATE_TEST_CASE("check_laws finds each kind of flaw, and none in a sound model", "", int, float, double) {
    CHECK(laws_broken_by<TestType>(flaw::none).empty());

    const auto expect = [](flaw fault, law broken, const std::string& words) {
        const auto found = laws_broken_by<TestType>(fault);
        const auto breach = std::ranges::find(found, broken, &broken_law::law);
        REQUIRE(breach != found.end());
        CHECK_THAT(breach->message, ContainsSubstring(words));
    };
    expect(flaw::travel_term, law::additive, "to task 2, entry 1");
    expect(flaw::exit_term, law::additive, "exit_work_term");
    expect(flaw::forbidden_term, law::numeric, "pending task 3");
    expect(flaw::parts, law::separable, "entry 1, exit 0");
    expect(flaw::negative, law::nonnegative, "finish gives -1 (from point 1 of task 3, pending {})");
    expect(flaw::counter, law::repeatable, "finish gives");
    expect(flaw::memory, law::repeatable, "travel + work gives");
    expect(flaw::bound, law::lower_bound, "lower_bound gives 21");
    if constexpr (std::floating_point<TestType>) expect(flaw::nan, law::numeric, "finish gives nan");
}
