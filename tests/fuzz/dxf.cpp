// A drawing is refused with a parse_error, or else it can be laid out, and cut in an order that its nesting allows.
#include <cstddef>
#include <cstdint>
#include <megaroute/io/dxf.hpp>
#include <megaroute/io/gcode.hpp>
#include <sstream>
#include <string>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace megaroute;
    constexpr std::size_t most_contours = 200;  // a heap of more takes long, and shows nothing new
    try {
        cutting_job job = read_dxf("input", std::string(data, data + size)).job;
        if (job.contours.size() > most_contours) return 0;
        job.lead = static_cast<double>(size % 3);
        job.by_part = size % 2 == 0;
        const sheet_layout sheet(job);
        const auto order = make_problem(sheet);
        solution route;
        for (const task j : order.precedence().topological_order()) {
            const auto [entry, exit] = order.megalopolises()[j].pair(0);
            route.visits.push_back({j, entry, exit});
        }
        std::istringstream program(to_gcode(sheet, route));
        for (std::string line; std::getline(program, line);) {
            fuzz::require(line.starts_with('(') ? line.find(')') + 1 == line.size()
                                                : line.find_first_not_of("FGIJMSXY0123456789.- ") == std::string::npos);
        }
    } catch (const parse_error&) {
        return 0;
    }
    return 0;
}
