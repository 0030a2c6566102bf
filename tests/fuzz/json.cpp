// An input is read as a JSON job and as a JSON solution. Each is refused with a parse_error, or else a route in
// precedence order can be priced, and the solution can be judged.
#include <cstddef>
#include <cstdint>
#include <variant>

#include "job.hpp"
#include "json.hpp"
#include "require.hpp"

namespace {

void read_as_job(const megaroute::text_file& file) {
    const auto price = [](auto instance) {
        megaroute::solution route;
        for (const auto j : instance.problem.precedence().topological_order()) {
            const auto [entry, exit] = instance.problem.megalopolises()[j].pair(0);
            route.visits.push_back({j, entry, exit});
        }
        using rule = megaroute::violation::rule;
        const auto broken = evaluate(instance.problem, instance.costs, route).violation;
        fuzz::require(!broken || broken->broken == rule::forbidden_move || broken->broken == rule::limit ||
                      broken->broken == rule::resource);
    };
    std::visit(price, cli::read_job(file.name(), file.text()).instance());
}

void read_as_route(const megaroute::text_file& file) {
    static const cli::job site = cli::read_job("site", R"({
        "model": "radiation", "travel_speed": 1, "work_speed": 1, "softening": 1, "starts": [[0, 0]],
        "zones": [{"points": [[1, 1], [1, 2]], "source": [2, 1], "intensity": 1, "work_time": 1},
                  {"points": [[5, 1]], "source": [6, 3], "intensity": 1, "work_time": 1}], "precedence": [[1, 0]]})");
    const cli::verdict found = judge(site, file, megaroute::objective::sum);
    fuzz::require(found.violation || std::get<1>(found.priced).value > 0);
}

void read_as_tour(const megaroute::text_file& file) {
    static const cli::job path = cli::read_job("path", "0 1 2 3  -1 0 -1 4  -1 5 0 6  -1 -1 -1 0");
    const cli::verdict found = judge(path, file, megaroute::objective::sum);
    fuzz::require(found.violation || std::get<0>(found.priced).value == 2 + 5 + 4);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    for (const auto read : {read_as_job, read_as_route, read_as_tour}) {
        try {
            if (const auto file = fuzz::decode(data, size); cli::is_json(file)) read(file);
        } catch (const megaroute::parse_error&) {
            continue;
        } catch (const megaroute::cost_overflow&) {
            continue;
        }
    }
    return 0;
}
