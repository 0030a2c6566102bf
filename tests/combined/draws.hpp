// The random choices of one trial. Each has a name and a stream of its own, so the choices are independent, a new one
// leaves the others as they were, and a failure can list them in words.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace combined {

inline std::uint64_t mixed(std::uint64_t a, std::uint64_t b) {
    std::uint64_t x = a * 31 + b;
    for (int round = 0; round < 2; ++round) x = (x ^ (x >> 32) ^ 0x5bd1e995U) * 0xd6e8feb86659fd93U;
    return x ^ (x >> 32);
}

class draws {
public:
    explicit draws(std::uint64_t seed) : seed_(seed), story_("seed: " + std::to_string(seed)) {}

    /// Numbers for the details of a feature.
    [[nodiscard]] std::mt19937_64 stream(std::string_view feature) const {
        std::uint64_t key = mixed(seed_, 0);
        for (const char letter : feature) key = mixed(key, static_cast<unsigned char>(letter));
        return std::mt19937_64(key);
    }

    /// One of the choices. One that is listed twice is twice as likely.
    std::string_view pick(std::string_view feature, const std::vector<std::string_view>& choices) {
        const std::string_view choice = choices[stream(feature)() % choices.size()];
        note(feature, choice);
        return choice;
    }
    bool has(std::string_view feature) { return pick(feature, {"yes", "no"}) == "yes"; }

    void note(std::string_view feature, std::string_view choice) {
        story_.append("\n").append(feature).append(": ").append(choice);
    }
    [[nodiscard]] const std::string& story() const { return story_; }

private:
    std::uint64_t seed_;
    std::string story_;
};

}  // namespace combined
