#include <megaroute/io/svg.hpp>
#include <megaroute/io/tsplib_tour.hpp>

#include "report.hpp"

namespace cli {
namespace {

template <class Cost>
std::string draw_tour(const job& input, const megaroute::priced_solution<Cost>& route) {
    const megaroute::tsplib_instance& instance = *input.tsplib();
    megaroute::tour_picture drawing{.name = input.name,
                                    .groups = {instance.problem.starts()},
                                    .tour = to_tour(instance, route.solution()),
                                    .closed = instance.problem.closed(),
                                    .value = static_cast<double>(route.value)};
    for (const auto [x, y] : instance.coordinates) drawing.nodes.push_back({x, y});
    for (const auto& group : instance.problem.megalopolises()) drawing.groups.push_back(group.points());
    if (!instance.fixed_chains.empty()) drawing.groups.clear();  // the ends of a chain are no choice of nodes
    for (std::size_t& node : drawing.tour) --node;
    return to_svg(drawing);
}

}  // namespace

std::string picture(const faulty_sheet& refused) { return to_svg(*refused.layout); }

std::string picture(const job& input, const megaroute::priced_solution<std::int64_t>& route) {
    if (input.routing() != nullptr) return to_svg(input.routing()->description, route);
    return draw_tour(input, route);
}

std::string picture(const job& input, const megaroute::priced_solution<double>& route) {
    if (const radiation_file* const site = input.site()) {
        if (site->in_shifts() != nullptr) return to_svg(site->description, *site->in_shifts(), route);
        const auto* const building = std::get_if<megaroute::building_costs>(&site->costs);
        return building != nullptr ? to_svg(site->description, *building, route) : to_svg(site->description, route);
    }
    if (input.routing() != nullptr) return to_svg(input.routing()->description, route);
    if (input.sheet() != nullptr) return to_svg(input.sheet()->layout, route);
    return draw_tour(input, route);
}

}  // namespace cli
