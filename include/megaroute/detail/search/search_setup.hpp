#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/clock/timed_moves.hpp>
#include <megaroute/detail/moves/float_costs.hpp>
#include <megaroute/detail/moves/sparse_terms.hpp>
#include <megaroute/detail/moves/step_energy.hpp>
#include <megaroute/detail/neighbours/near_tasks.hpp>
#include <megaroute/detail/neighbours/neighbour_lists.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <megaroute/detail/stand_ins/load_weights.hpp>
#include <megaroute/detail/stand_ins/step_form.hpp>
#include <megaroute/detail/steps/step_tables.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// How the search prices a move.
enum class pricing_kind {
    flat,          ///< static costs, perhaps with a few terms per task
    weighted,      ///< length times the weight of the pending tasks, or times a curve of that weight
    linear_costs,  ///< any other additive model
    plain,         ///< the model's own functions
    timed,         ///< the tables of a timetable, whatever the model
};

/// Chooses the fastest pricing that fits a model, by its values as well as its type, and prepares the neighbour graph
/// and whatever else that pricing needs. It goes from coarse to fine: each call of refine() does as much as its
/// allowance of effort pays for.
template <class Cost>
class search_setup {
public:
    /// `fitted` is null, or a form that must outlive the setup.
    MEGAROUTE_DETAIL_COLD search_setup(const priced_job<Cost>& job, step_tables<Cost>& tables,
                                       std::span<const node_id> starts, const step_form* fitted = nullptr)
        : form(fitted),
          job_(job),
          net_(job.net),
          starts_(starts),
          node_costs_(job.net.nodes()),
          least_costs_(job.net.tasks() + 1) {
        const capabilities& has = job.offers;
        const bool sum = job.goal == objective::sum;
        if (!has.is_static() && has.additive && has.static_travel && sum && net_.single_doors())
            density_ = sparse_terms::density(job);
        if (job.moves != nullptr) {
            density_ = infinite<double>;
            kind = pricing_kind::timed;
        } else if (job.resources.has_route_limit()) {  // Only walk_pricing, behind these two kinds, can check a limit.
            density_ = infinite<double>;
            kind = has.additive ? pricing_kind::linear_costs : pricing_kind::plain;
        } else if (form != nullptr) {
            kind = form->weights ? pricing_kind::weighted : pricing_kind::flat;
        } else if (has.is_static() || density_ <= sparse_terms::most_per_node) {
            kind = pricing_kind::flat;
        } else if (has.additive) {
            const bool work_fits = !has.has_work || (has.static_work && net_.single_doors());
            if (sum && !has.static_travel && net_.skips().empty() && work_fits) weights_ = find_load_weights(job);
            kind = weights_ ? pricing_kind::weighted : pricing_kind::linear_costs;
        }
        if (kind == pricing_kind::linear_costs)
            linear_costs.emplace(job, tables.doors(), std::min(most_cost_bytes, job.control.memory.limit() / 4));
    }

    /// Returns whether the search needs the transitive closure of precedence.
    [[nodiscard]] bool needs_closure() const noexcept { return kind != pricing_kind::flat || form != nullptr; }

    /// Returns what the weighted pricing needs. Requires that kind.
    [[nodiscard]] const load_weights& weights() const noexcept { return form != nullptr ? *form->weights : *weights_; }

    /// Estimates the effort of building the coarsest neighbour graph.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double least_effort() const noexcept {
        return near_tasks::calls(anchor_count()) * apart_effort() +
               16 * static_cast<double>(net_.tasks()) * measure_effort();
    }

    /// Builds the neighbour graph if there is none, if `allowance` pays for a table or for all sparse terms, or if its
    /// lengths were made for another energy than `wanted`. Returns whether it built one.
    MEGAROUTE_DETAIL_COLD bool refine(double allowance, const step_energy& wanted, team& ranks) {
        const bool same = graph && (kind != pricing_kind::flat || wanted.mark == energy.mark);
        energy = wanted;
        const auto nodes = static_cast<double>(net_.nodes() + net_.starts());
        const double table_effort = nodes * nodes * measure_effort();
        const double table_bytes =
            std::min(most_table_bytes, ranks.least(static_cast<double>(job_.control.memory.limit())) / 8);
        const double term_effort = nodes * static_cast<double>(net_.tasks()) * job_.term_effort() / 3;
        const bool in_table = tabulated_ || kind == pricing_kind::timed ||
                              (table_effort <= allowance && nodes * nodes * sizeof(float) <= table_bytes);
        const bool all_terms = all_terms_ || (is_finite(density_) && term_effort <= 2 * allowance);
        if (same && in_table == tabulated_ && all_terms == all_terms_) return false;

        auto fresh = std::make_unique<neighbour_graph>(net_, job_.order, starts_);
        fresh->has_closure = needs_closure() || net_.tasks() <= precedence_graph::closed_at_once;
        fresh->minds_groups = !job_.offers.additive;
        if (!graph) price_nodes();
        set_measure(*fresh);
        const bool near_terms = is_finite(density_) && density_ > 0 && !all_terms;
        if ((!in_table || near_terms) && near_.empty()) {
            find_near(*fresh);
            job_.control.spend(least_effort());
        }
        in_table ? tabulate(*fresh, kind == pricing_kind::flat && !energy.bottleneck, job_.control)
                 : list_near_neighbours(*fresh, near_, job_.control);
        if (all_terms != all_terms_ || (near_terms && !graph)) {
            terms = sparse_terms(job_, all_terms ? decltype(near_)() : near_, unit_);
            job_.control.spend(all_terms ? term_effort : 0);
        }
        job_.control.spend(in_table ? table_effort : 0);
        graph = std::move(fresh);
        tabulated_ = in_table;
        all_terms_ = all_terms;
        return true;
    }

    /// Returns what the work at node y costs beyond that at its task's cheapest node, in the units of the lengths. The
    /// weighted pricing needs it, because its lengths leave work out. A forbidden node gets a penalty.
    [[nodiscard]] double node_cost(node_id y) const noexcept {
        return y < net_.nodes() && is_finite(node_costs_[y]) ? extra(y) / unit_
               : y < net_.nodes()                            ? penalty_ * static_cast<double>(net_.tasks())
                                                             : 0;
    }

    const step_form* form;  ///< what a plain model is priced by, or null
    pricing_kind kind = pricing_kind::plain;
    std::unique_ptr<neighbour_graph> graph;
    step_energy energy;
    sparse_terms terms;
    std::optional<float_costs<Cost>> linear_costs;

private:
    static constexpr std::size_t most_cost_bytes = std::size_t{256} << 20;
    static constexpr double most_table_bytes = 72 << 20;
    /// Under the flat pricing, a job of few tasks has several anchors for each, up to about this many in all.
    static constexpr std::size_t wanted_anchors = 12'000;
    static constexpr std::size_t most_anchors_each = 6;

    [[nodiscard]] bool has_coordinates() const { return job_.costs.coordinates(0).has_value(); }
    [[nodiscard]] std::size_t anchors_of(task j) const noexcept {
        const std::size_t most = kind == pricing_kind::flat
                                     ? std::clamp<std::size_t>(wanted_anchors / net_.tasks(), 1, most_anchors_each)
                                     : 1;
        // A task of two points is often a stroke, whose ends lie far apart and have different neighbours.
        const std::size_t points = net_.first_point(j + 1) - net_.first_point(j);
        return kind == pricing_kind::flat && points == 2 ? 2 : std::min(most, points);
    }
    [[nodiscard]] std::size_t anchor_count() const noexcept {
        std::size_t count = 0;
        for (task j = 0; j < net_.tasks(); ++j) count += anchors_of(j);
        return count;
    }
    // The efforts of one leg, of one distance between anchors, and of one length of the neighbour graph.
    [[nodiscard]] double leg_effort() const noexcept {
        return job_.offers.static_travel ? effort::matrix_cell * job_.slowness : job_.call_effort();
    }
    [[nodiscard]] double apart_effort() const { return has_coordinates() ? effort::matrix_cell : leg_effort(); }
    [[nodiscard]] double measure_effort() const noexcept {
        const double doors = static_cast<double>(net_.points()) / static_cast<double>(net_.nodes());
        const double pairs = std::min<double>(doors * doors, few_door_pairs);
        if (kind == pricing_kind::timed) return effort::matrix_cell;
        if (kind == pricing_kind::linear_costs)
            return effort::arc(3 * static_cast<double>(net_.tasks()) + 16 * pairs, job_.term_effort(), 0);
        return leg_effort() * (kind == pricing_kind::plain ? std::min(pairs, 2.0) : pairs);
    }

    /// Returns whether the work at each node is priced once and kept apart from travel. With one entry and one exit per
    /// node, and under these pricings, it is the same for every arc into the node.
    [[nodiscard]] bool work_apart() const noexcept {
        if (form != nullptr) return single_doors_ && job_.offers.static_work;
        return single_doors_ && (kind == pricing_kind::flat || kind == pricing_kind::weighted);
    }
    MEGAROUTE_DETAIL_COLD void price_nodes() {
        if (!work_apart() || !job_.offers.has_work) return;
        parallel_for(net_.tasks(), [&](task j, std::size_t) {
            const task_set own = job_.offers.static_work ? task_set() : task_set(net_.tasks(), {j});
            least_costs_[j] = infinite<double>;
            for (node_id y = net_.first_node(j); y < net_.first_node(j + 1); ++y) {
                job_.control.check();
                node_costs_[y] = to_real(job_.arrive(y, net_.entries(y).front(), own));
                least_costs_[j] = std::min(least_costs_[j], node_costs_[y]);
            }
        });
    }
    /// Returns what the work at node x costs beyond that at the cheapest node of its task.
    [[nodiscard]] double extra(node_id x) const noexcept {
        return is_finite(node_costs_[x]) ? node_costs_[x] - least_costs_[net_.task_of(x)] : infinite<double>;
    }

    /// Returns the cost of a leg from task i to task j under the largest pending set that the step can have. If that is
    /// forbidden, and the model is not additive, it tries the least set.
    [[nodiscard]] double sample_travel(point_id from, point_id to, task i, task j) const {
        if (job_.offers.static_travel) return to_real(job_.costs.leg(from, to, {}));
        const double cost = to_real(job_.costs.leg(from, to, possibly_pending(job_.order, i, j)));
        if (is_finite(cost) || job_.offers.additive || i == net_.tasks()) return cost;
        return to_real(job_.costs.leg(from, to, step_sets(job_.order, i, j).least()));
    }

    /// Where all moves cost the same, their durations tell which are short.
    [[nodiscard]] double timed_length(node_id x, node_id y) const noexcept {
        const timed_moves& moves = *job_.moves;
        if (!job_.times->has_arc(x, y)) return infinite<double>;
        const double duration = job_.times->time(x, y) - moves.stop(y).service;
        return moves.least_cost(x, y) + (moves.cost_spread == 0 ? 1 : moves.rules.ending.lateness_price) * duration;
    }

    /// Returns the length of an arc that precedence allows, before set_measure() shifts and scales it.
    [[nodiscard]] double raw_length(const neighbour_graph& at, node_id x, node_id y) const {
        if (kind == pricing_kind::timed) return at.is_end(y) ? 0 : timed_length(x, y);
        if (at.is_end(y)) {
            if (kind == pricing_kind::linear_costs || kind == pricing_kind::plain) {
                return net_.closed() ? to_real(job_.best_closing(x, at.home_of(y)).cost) : 0;
            }
            const double cost = to_real(job_.best_closing(x, at.home_of(y)).cost);
            return kind == pricing_kind::flat && !energy.bottleneck ? cost + extra(x) / 2 : cost;
        }
        if (form != nullptr) return form->length(job_, x, y) + (form->weights ? 0 : (extra(x) + extra(y)) / 2);
        const task i = net_.task_of(x);
        const task j = net_.task_of(y);
        const auto exits = net_.exits(x);
        const auto entries = net_.entries(y);
        switch (kind) {
            case pricing_kind::flat:
                if (!single_doors_) return to_real(job_.good_passage(x, y, {}).cost);
                // Half of a node's work goes to each side, which keeps symmetric travel symmetric.
                return to_real(job_.costs.leg(exits[0], entries[0], {})) +
                       (energy.bottleneck ? node_costs_[y] : (extra(x) + extra(y)) / 2);
            case pricing_kind::weighted: {
                const task_set pending = possibly_pending(job_.order, i, j);
                const double cost = single_doors_ ? to_real(job_.costs.leg(exits[0], entries[0], pending))
                                                  : to_real(job_.good_passage(x, y, pending).cost);
                return weights_->of(pending) > 0 ? cost / weights_->of(pending) : cost;
            }
            case pricing_kind::linear_costs:
                return linear_costs->typical_travel(x, y);
            default:
                const double cost = sample_travel(exits[0], entries[0], i, j);
                if (exits.size() * entries.size() == 1) return cost;
                return std::min(cost, sample_travel(exits[exits.size() / 2], entries[entries.size() / 2], i, j));
        }
    }

    /// Sets `at.measure` and `at.symmetric` from a sample of arcs. The lengths are scaled to suit single precision.
    MEGAROUTE_DETAIL_COLD void set_measure(neighbour_graph& at) {
        constexpr std::size_t wanted = 64;
        random_source random(0);
        std::vector<word> lengths;  // as to_ordered() maps them
        std::size_t same = 0;
        std::size_t different = 0;
        for (std::size_t tries = 0; tries < 20 * wanted && lengths.size() < wanted; ++tries) {
            job_.control.check();
            const auto any_node = [&] {
                return static_cast<node_id>(net_.starts() + random.below(net_.nodes() - net_.starts()));
            };
            const node_id x = any_node();
            const node_id y = any_node();
            if (!at.is_arc(at.task_of[x], at.task_of[y])) continue;
            const double length = raw_length(at, x, y);
            if (is_finite(length)) lengths.push_back(to_ordered(length));
            if (kind != pricing_kind::flat || !at.is_arc(at.task_of[y], at.task_of[x])) continue;
            const double back = raw_length(at, at.mirror[y], at.mirror[x]);
            ++(back == length || std::abs(back - length) <= 1e-7 * std::abs(length) ? same : different);
        }
        at.symmetric = different == 0 && same >= wanted / 8;
        if (lengths.empty()) lengths.push_back(to_ordered(0.0));
        sort_numbers(lengths);
        const auto shortest = from_ordered<double>(lengths.front());
        const double spread = from_ordered<double>(lengths[lengths.size() / 2]) - shortest;
        // A shift changes all routes of a static sum by the same amount. It is used where an offset that all
        // lengths share would use up the digits of a float.
        const double shift = kind == pricing_kind::flat && std::abs(shortest) > 100 * spread ? shortest : 0;
        const double dearest =
            std::max(std::abs(shortest - shift), std::abs(from_ordered<double>(lengths.back()) - shift));
        unit_ = dearest > 0 ? dearest : 1;
        penalty_ = 4 * static_cast<double>(net_.tasks() + 2);
        at.measure = [this, &at, shift, scale = 1 / unit_](node_id x, node_id y) {
            if (!at.is_arc(at.task_of[x], at.task_of[y])) return 0.0F;
            const double length = raw_length(at, x, y);
            if (kind == pricing_kind::flat && energy.bottleneck) return static_cast<float>(energy(length));
            if (!is_finite(length)) return static_cast<float>(penalty_);
            // Lengths above half of the penalty are compressed, so that an allowed arc stays below a forbidden one.
            const double scaled = (length - shift) * scale;
            return static_cast<float>(scaled <= penalty_ / 2 ? std::max(scaled, -1e20)
                                                             : penalty_ * (1 - penalty_ / 4 / scaled));
        };
    }

    /// Fills `near_`, by the model's coordinates if every anchor has them, and otherwise by travel costs.
    MEGAROUTE_DETAIL_COLD void find_near(const neighbour_graph& at) {
        std::vector<std::uint32_t> owners;
        std::vector<point_id> points;
        std::vector<point2d> locations;
        for (task j = 0; j < net_.tasks(); ++j) {
            const std::size_t count = net_.first_point(j + 1) - net_.first_point(j);
            for (std::size_t k = 0; k < anchors_of(j); ++k) {
                owners.push_back(static_cast<std::uint32_t>(j));
                points.push_back(net_.first_point(j) + static_cast<point_id>(k * count / anchors_of(j)));
                const auto location = job_.costs.coordinates(points.back());
                if (location && kind_of(location->x + location->y) == number_kind::ordinary)
                    locations.push_back(*location);
            }
        }
        const auto by_location = [&](std::size_t a, std::size_t b) {
            const double dx = locations[a].x - locations[b].x;
            const double dy = locations[a].y - locations[b].y;
            return std::sqrt(dx * dx + dy * dy);
        };
        // Travel is asked from an exit to an entry of the anchors' nodes, since it may be undefined for other points.
        const auto by_cost = [&](std::size_t a, std::size_t b) {
            if (!at.is_arc(owners[a], owners[b])) std::swap(a, b);
            if (!at.is_arc(owners[a], owners[b])) return infinite<double>;
            const auto index = [&](std::size_t anchor) { return points[anchor] - net_.first_point(owners[anchor]); };
            const auto node = [&](std::size_t anchor) {
                const task j = owners[anchor];
                return net_.first_node(j) + static_cast<node_id>(index(anchor) % net_.node_count(j));
            };
            if (form != nullptr) return form->length(job_, node(a), node(b));
            const auto exits = net_.exits(node(a));
            const auto entries = net_.entries(node(b));
            return sample_travel(exits[index(a) % exits.size()], entries[index(b) % entries.size()], owners[a],
                                 owners[b]);
        };
        const auto apart =
            locations.size() == points.size() ? near_tasks::distance(by_location) : near_tasks::distance(by_cost);
        near_ = near_tasks(owners, apart, job_.control).by_task(net_.tasks());
    }

    const priced_job<Cost>& job_;
    const network& net_;
    std::span<const node_id> starts_;
    std::optional<load_weights> weights_;  ///< those of an additive model
    bool single_doors_ = net_.single_doors();
    double density_ = infinite<double>;             ///< see sparse_terms::density(); infinite if they cannot be used
    std::vector<double> node_costs_;                ///< by node: its work, if work_apart()
    std::vector<double> least_costs_;               ///< by task: the least of those
    std::vector<std::vector<std::uint32_t>> near_;  ///< by task: the candidates for its neighbours
    double unit_ = 1;                               ///< the cost that a length of 1 stands for
    double penalty_ = 0;                            ///< the length of a forbidden arc
    bool tabulated_ = false;                        ///< whether the graph has a table of lengths
    bool all_terms_ = false;  ///< whether `terms` covers all pairs of tasks, and not only near ones
};

}  // namespace megaroute::detail
