// megaroute: the command line on one machine.
#include <megaroute/solve.hpp>
#include <variant>

#include "common_backend.hpp"

namespace cli {
namespace {

class local_backend final : public common_backend {
public:
    any_result solve(const any_instance& job, const megaroute::options& options, scheme) const override {
        return std::visit([&](auto it) { return any_result(megaroute::solve(it.problem, it.costs, options)); }, job);
    }

    any_start_values start_values(const any_instance& job, const megaroute::options& options, scheme) const override {
        return std::visit(
            [&](auto it) { return any_start_values(megaroute::start_values(it.problem, it.costs, options)); }, job);
    }
};

}  // namespace
}  // namespace cli

int main(int argc, char** argv) { return cli::run(argc, argv, cli::local_backend{}); }
