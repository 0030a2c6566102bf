// What each TYPE of file means: which sections it has, and how they become a problem and its costs.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <megaroute/io/detail/tsplib/fixed_edges.hpp>
#include <megaroute/io/detail/tsplib/groups.hpp>
#include <megaroute/io/detail/tsplib/weights.hpp>
#include <megaroute/models/matrix.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace megaroute::detail::io {

inline constexpr auto instance_keywords = std::to_array<std::string_view>(
    {"NAME", "TYPE", "DIMENSION", "GTSP_SETS", "GROUPS", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE",
     "DISPLAY_DATA_TYPE", "EDGE_WEIGHT_SECTION", "NODE_WEIGHT_SECTION", "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION",
     "GTSP_SET_SECTION", "NODE_GROUP_SECTION", "GTSP_SET_ORDERING", "START_GROUP_SECTION", "NODE_AGENT_SECTION",
     "FIXED_EDGES_SECTION"});

inline constexpr auto group_keywords = std::to_array<std::string_view>(
    {"GTSP_SETS", "GROUPS", "GTSP_SET_SECTION", "NODE_GROUP_SECTION", "GTSP_SET_ORDERING", "START_GROUP_SECTION"});

struct file_type {
    std::string_view name;
    tour kind;
    bool grouped;
    bool ordered;  ///< a weight of -1 marks precedence
};

inline constexpr file_type sop{"SOP", tour::open, false, true};
inline constexpr file_type tsp{"TSP", tour::closed, false, false};
inline constexpr file_type atsp{"ATSP", tour::closed, false, false};
inline constexpr std::array<file_type, 7> file_types{{
    sop,
    tsp,
    atsp,
    {"GTSP", tour::closed, true, false},
    {"AGTSP", tour::closed, true, false},
    {"PCGTSP", tour::closed, true, true},
    {"PCGLNS", tour::closed, true, true},
}};

class tsplib_reader {
public:
    using any_costs = std::variant<matrix_costs<std::int64_t>, matrix_costs<double>>;

    /// The document must have a header, and outlive the reader.
    tsplib_reader(const tsplib_document& document, std::optional<double> no_way)
        : document_(document), no_way_(no_way) {
        read_sections();
        if (type_.kind == tour::open) order_.put_last(node_count_ - 1);
    }
    tsplib_reader(const tsplib_reader&) = delete;
    tsplib_reader& operator=(const tsplib_reader&) = delete;

    /// Moves the weights into the costs, and collects the precedence that is marked in them. So it must be called
    /// exactly once, before make_problem().
    [[nodiscard]] any_costs read_costs() {
        if (metric_.is_rounded && arcs_.index() == 0 && node_weights_.index() == 0) {
            return make_costs(std::move(std::get<0>(arcs_)), std::move(std::get<0>(node_weights_)));
        }
        return make_costs(std::move(make_real(arcs_)), std::move(make_real(node_weights_)));
    }

    [[nodiscard]] problem<std::size_t> make_problem() const {
        return fixed_ && type_.kind == tour::closed ? fixed_->make_tour() : order_.make_problem(type_.kind);
    }
    [[nodiscard]] const std::optional<fixed_edges>& fixed() const noexcept { return fixed_; }
    [[nodiscard]] bool shares_nodes() const noexcept { return groups_.shared.has_value(); }
    [[nodiscard]] std::string weight_type() const { return std::string(metric_.name); }
    [[nodiscard]] std::string name() const { return std::string(document_.has("NAME") ? document_.text("NAME") : ""); }
    [[nodiscard]] std::string type() const { return std::string(type_.name); }
    [[nodiscard]] bool start_is_given() const { return type_.ordered || document_.has("START_GROUP_SECTION"); }

    [[nodiscard]] std::vector<std::array<double, 2>> coordinates() const {
        const bool display = document_.has("DISPLAY_DATA_SECTION");
        const bool latitude_first = !display && metric_.name.starts_with("GEO");
        std::vector<std::array<double, 2>> points;
        for (const auto& [x, y, z] :
             display ? read_positions(document_.numbers("DISPLAY_DATA_SECTION"), node_count_, 2) : positions_) {
            points.push_back(latitude_first ? std::array{y, x} : std::array{x, y});
        }
        return points;
    }

private:
    void read_sections() {
        type_ = look_up(document_, "TYPE", file_types);
        if (type_.kind == tour::closed && (document_.has("GTSP_SETS") || document_.has("GROUPS"))) type_.grouped = true;
        node_count_ = document_.positive("DIMENSION", type_.grouped ? most_nodes : most_groups);
        read_weights();
        for (const std::string_view keyword : group_keywords) {
            if (!type_.grouped && document_.has(keyword)) {
                document_.fail(keyword,
                               type_.kind == tour::open ? "TYPE " + type() + " has no groups" : "GTSP_SETS is missing");
            }
        }
        groups_ = type_.grouped ? read_groups(document_, node_count_) : one_group_per_node(node_count_);
        type_.ordered = type_.ordered || document_.has("GTSP_SET_ORDERING");
        if (groups_.shared &&
            (type_.ordered || !std::visit([](const auto& all) { return all.empty(); }, node_weights_))) {
            document_.fail(document_.either("GTSP_SET_SECTION", "NODE_GROUP_SECTION"),
                           "node " + std::to_string(*groups_.shared + 1) +
                               " is in several groups, which a file with precedence or node weights cannot have");
        }
        if (type_.grouped && type_.ordered && !document_.has("START_GROUP_SECTION")) {
            document_.fail("START_GROUP_SECTION is missing; precedence on a closed tour needs a start");
        }
        if (document_.has("GTSP_SET_ORDERING")) order_.read(document_.numbers("GTSP_SET_ORDERING"));
        if (document_.has("NODE_AGENT_SECTION")) require_one_agent();
        if (document_.has("FIXED_EDGES_SECTION")) read_fixed_edges();
    }

    void require_one_agent() const {
        number_reader section = document_.numbers("NODE_AGENT_SECTION");
        const auto first_other = [](const auto& agents) {
            const auto differs = [&](auto agent) { return agent != agents.front(); };
            return static_cast<std::size_t>(std::ranges::find_if(agents, differs) - agents.begin());
        };
        if (const std::size_t node = std::visit(first_other, section.exactly(node_count_)); node < node_count_) {
            document_.fail("NODE_AGENT_SECTION",
                           "nodes 1 and " + std::to_string(node + 1) +
                               " have different agents, and megaroute plans the route of one agent only");
        }
    }

    void read_fixed_edges() {
        fixed_edges edges(document_, node_count_, type_.name != tsp.name);
        if (edges.chains().size() == node_count_) return;
        if (type_.grouped) document_.fail("FIXED_EDGES_SECTION", "fixed edges are not supported in a file with groups");
        if (no_way_) document_.fail("FIXED_EDGES_SECTION", "fixed edges are not supported with a no-way value");
        fixed_ = std::move(edges);
    }

    void read_weights() {
        metric_ = look_up(document_, "EDGE_WEIGHT_TYPE", metrics);
        if (metric_.measure == nullptr) {
            arcs_ = read_weight_section(document_, node_count_, type_.kind == tour::open);
            if (document_.has("NODE_COORD_TYPE") && document_.word("NODE_COORD_TYPE") == "THREED_COORDS")
                metric_.axes = 3;
        } else if (document_.has("EDGE_WEIGHT_SECTION")) {
            document_.fail("EDGE_WEIGHT_SECTION", "EDGE_WEIGHT_TYPE is not EXPLICIT, so the weights are given twice");
        }
        if (metric_.measure != nullptr || document_.has("NODE_COORD_SECTION")) {
            positions_ = read_positions(document_.numbers("NODE_COORD_SECTION"), node_count_, metric_.axes);
        }
        if (document_.has("NODE_WEIGHT_SECTION")) {
            node_weights_ = document_.numbers("NODE_WEIGHT_SECTION").exactly(node_count_);
        }
    }

    template <class Cost>
    matrix_costs<Cost> make_costs(std::vector<Cost> arcs, std::vector<Cost> node_weights) {
        // A path never arrives at its first node, so that node's weight is paid with the last step, as on a tour.
        if (type_.kind == tour::open && !node_weights.empty()) node_weights.back() += node_weights.front();
        if (metric_.measure != nullptr) {
            auto arc = [at = positions_, measure = metric_.measure, may_stay = shares_nodes()](std::size_t from,
                                                                                               std::size_t to) {
                return static_cast<Cost>(may_stay && from == to ? 0 : measure(at[from], at[to]));
            };
            matrix_costs<Cost> costs(node_count_, std::move(arc), std::move(node_weights));
            std::vector<point2d> locations;
            locations.reserve(positions_.size());
            for (const auto& [x, y, z] : positions_) locations.push_back({x, y});
            if (metric_.per_unit > 0)
                costs.locate(std::move(locations), metric_.per_unit, metric_.is_rounded ? 0.5 : 0);
            return costs;
        }
        for (std::size_t from = 0; from < node_count_; ++from) {
            for (std::size_t to = 0; to < node_count_; ++to) {
                Cost& arc = arcs[from * node_count_ + to];
                if (static_cast<double>(arc) == no_way_) arc = from == to ? 0 : forbidden<Cost>;
                if (from == to && shares_nodes()) arc = 0;
                if (arc == -1) arc = read_mark<Cost>(from, to);
            }
        }
        return {node_count_, std::move(arcs), std::move(node_weights)};
    }

    /// Returns group_order::mark(), if the file may have precedence or the arc stays within a group and is never used.
    template <class Cost>
    Cost read_mark(std::size_t from, std::size_t to) {
        if (!type_.ordered && (shares_nodes() || groups_.group_of[from] != groups_.group_of[to])) {
            document_.fail("EDGE_WEIGHT_SECTION",
                           "the -1 in row " + std::to_string(from + 1) + ", column " + std::to_string(to + 1) +
                               " would mark precedence, which TYPE " + type() +
                               " does not have; use SOP or PCGTSP, or give -1 as the no-way value");
        }
        return order_.mark<Cost>(from, to);
    }

    const tsplib_document& document_;
    std::optional<double> no_way_;
    file_type type_ = sop;
    metric metric_ = metrics.front();
    std::size_t node_count_ = 0;
    number_list arcs_;
    number_list node_weights_;
    std::vector<position> positions_;
    std::optional<fixed_edges> fixed_;
    node_groups groups_;
    group_order order_{document_.file_name(), groups_};
};

}  // namespace megaroute::detail::io
