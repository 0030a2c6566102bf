// The property test that combines features. A new feature joins it as one more draw in layout.hpp, tariff.hpp,
// cargo.hpp, schedule.hpp, models.hpp or trial.hpp, with its rule in truth.hpp.
#include <cstdint>
#include <cstdlib>
#include <string>

#include "support/catch.hpp"
#include "support/trials.hpp"
#include "trial.hpp"

namespace {

template <class Cost>
std::string faults_with(combined::draws& draw, const std::vector<combined::model_kind<Cost>>& models) {
    const auto& model = models[draw.stream("model")() % models.size()];
    draw.note("model", model.name);
    combined::trial<Cost> one(draw, model);
    INFO(draw.story());  // for a crash
    return one.faults();
}

void try_seeds(std::uint64_t first, std::uint64_t count) {
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
        combined::draws draw(seed);
        const std::string faults = draw.pick("cost type", {"integer", "real"}) == "integer"
                                       ? faults_with(draw, combined::integer_models())
                                       : faults_with(draw, combined::real_models());
        INFO(draw.story());
        INFO(faults);
        CHECK(faults.empty());
    }
}

std::uint64_t setting(const char* name, std::uint64_t usual) {
    const char* const text = std::getenv(name);
    return text != nullptr ? std::strtoull(text, nullptr, 10) : usual;
}

}  // namespace

TEST_CASE("features that are drawn independently give the answers of brute force") {
    try_seeds(0, testing::trials(6'000));
}

TEST_CASE("a guide does not carry a resource over a step that only some pending sets forbid") { try_seeds(26'976, 1); }

TEST_CASE("the same on many more problems", "[.soak]") {
    try_seeds(setting("MEGAROUTE_SOAK_FIRST", 0), setting("MEGAROUTE_SOAK_COUNT", 200'000));
}
