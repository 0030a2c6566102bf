// A plan for a radiation job, step by step: its walks, and where its dose comes from.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "radiation_file.hpp"

namespace cli {

struct dose_parts {
    double walk = 0;    ///< on the way to the zone, or to the exit
    double own = 0;     ///< in the zone, from its own source
    double others = 0;  ///< in the zone, from all else

    [[nodiscard]] double total() const { return walk + own + others; }
};

/// A plan without shifts counts as one.
[[nodiscard]] std::vector<megaroute::shift> shifts_of(const radiation_file& site,
                                                      const megaroute::priced_solution<double>& route);
/// The walk into each zone of a shift, and then the way out if the job has exits.
[[nodiscard]] std::vector<std::vector<megaroute::point2d>> walks_of(const radiation_file& site,
                                                                    const megaroute::priced_solution<double>& route,
                                                                    const megaroute::shift& own);
/// The dose of each visit. That of a visit after a relief has neither the last worker's way out nor the shift's cost.
[[nodiscard]] std::vector<dose_parts> doses_of(const radiation_file& site,
                                               const megaroute::priced_solution<double>& route);
/// Returns a warning for each source that the plan walks through while it stands.
[[nodiscard]] std::vector<std::string> route_warnings(const radiation_file& site,
                                                      const megaroute::priced_solution<double>& route);

}  // namespace cli
