// A caller of both engines and of the models, for `./dev lint release`. It is compiled without the prebuilt engine, so
// that the optimiser sees all that it would in a caller's own project, and is not run.
#include <cstdlib>
#include <filesystem>
#include <megaroute/io/dxf.hpp>
#include <megaroute/io/gcode.hpp>
#include <megaroute/megaroute.hpp>
#include <megaroute/models/building.hpp>
#include <megaroute/models/sheet_cutting.hpp>
#include <string>

megaroute::result<std::int64_t> deliver(const megaroute::problem<int>& stops) {
    return megaroute::solve(stops, [](int from, int to, megaroute::task_set_view load) {
        return std::abs(from - to) * static_cast<int>(1 + load.size());
    });
}

std::string cut(const std::filesystem::path& drawing) {
    const megaroute::sheet_layout sheet(megaroute::read_dxf(drawing).job);
    return to_gcode(sheet, megaroute::solve(make_problem(sheet), megaroute::cutting_costs(sheet.job())).solution());
}

double dose(const megaroute::radiation_job& site, const megaroute::solution& plan) {
    return megaroute::evaluate(make_problem(site), megaroute::building_costs(site), plan).value;
}
