// The calls that every process answers by itself, and that are therefore the same in both programs.
#pragma once

#include <megaroute/best_track.hpp>
#include <megaroute/solve.hpp>
#include <variant>
#include <vector>

#include "backend.hpp"

namespace cli {

class common_backend : public backend {
public:
    [[nodiscard]] any_result best_track(const any_instance& job, const std::vector<megaroute::task>& order,
                                        const megaroute::options& options) const final {
        return std::visit(
            [&](auto it) { return any_result(megaroute::best_track(it.problem, it.costs, order, options)); }, job);
    }

    [[nodiscard]] megaroute::size_estimate estimate_size(const any_instance& job) const final {
        return std::visit([](auto it) { return megaroute::estimate_size(it.problem, it.costs); }, job);
    }
};

}  // namespace cli
