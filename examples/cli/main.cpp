// megaroute: the command line on one machine.
#include <megaroute/best_track.hpp>
#include <megaroute/solve.hpp>
#include <variant>
#include <vector>

#include "backend.hpp"

namespace cli {
namespace {

class local_backend final : public backend {
public:
    any_result solve(const any_instance& job, const megaroute::options& options, scheme) const override {
        return std::visit([&](auto it) { return any_result(megaroute::solve(it.problem, it.costs, options)); }, job);
    }

    any_result best_track(const any_instance& job, const std::vector<megaroute::task>& order,
                          const megaroute::options& options) const override {
        return std::visit(
            [&](auto it) { return any_result(megaroute::best_track(it.problem, it.costs, order, options)); }, job);
    }

    any_start_values start_values(const any_instance& job, const megaroute::options& options, scheme) const override {
        return std::visit(
            [&](auto it) { return any_start_values(megaroute::start_values(it.problem, it.costs, options)); }, job);
    }

    megaroute::size_estimate estimate_size(const any_instance& job) const override {
        return std::visit([](auto it) { return megaroute::estimate_size(it.problem, it.costs); }, job);
    }
};

}  // namespace
}  // namespace cli

int main(int argc, char** argv) { return cli::run(argc, argv, cli::local_backend{}); }
