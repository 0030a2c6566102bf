#pragma once

#include <algorithm>
#include <array>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/steps/arc_cache.hpp>
#include <megaroute/detail/steps/arc_packer.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Prices the steps of an additive model from packed arcs, each of which is built when it is first needed. Once the
/// cache is full, the remaining arcs are priced by calling the model. Where memory is short, the arcs are compact.
template <class Cost>
class additive_steps final : public step_table<Cost> {
    using step_costs<Cost>::job_;

public:
    /// `capacity` is in bytes. With a capacity of zero, the table stores nothing, and serves only to give a close
    /// estimate of bytes_needed().
    additive_steps(const priced_job<Cost>& job, const door_table<Cost>& doors, fidelity kind, std::size_t capacity)
        : step_table<Cost>(job),
          doors_(doors),
          kind_(kind),
          direct_(job),
          cache_(job.control.memory, job.net.nodes(), capacity) {
        sample();
    }

    [[nodiscard]] double effort_to_complete() const noexcept override {
        if (complete_) return 0;
        return bytes_needed_ < static_cast<double>(cache_.capacity()) ? effort_needed_ : infinite<double>;
    }
    [[nodiscard]] bool is_complete() const noexcept override { return complete_; }
    /// Returns the estimated size of the whole table.
    [[nodiscard]] double bytes_needed() const noexcept { return bytes_needed_; }
    void lower_capacity(std::size_t bytes) noexcept { cache_.lower_capacity(bytes); }

    [[nodiscard]] Cost step(node_id x, node_id y, pending_set& pending, double give_up) const override {
        MEGAROUTE_DETAIL_ASSERT(is_arc(x, y));
        const Cost* packed = cache_.find(x, y);
        if (packed == nullptr) [[unlikely]] {
            if (!cache_.full()) packed = keep(x, y, arc_packer<Cost>(job_, doors_, kind_, compact_).pack(x, y));
            if (packed == nullptr) return direct_.step(x, y, pending, give_up);
        }
        return cost_of(packed, x, y, pending, give_up);
    }

    /// For each target node, this reads the envelopes (see packed_arc) of the arcs of all sources first, so that their
    /// cache misses overlap. It then prices the most promising source first, whose value lets most of the others give
    /// up early.
    void relax(expansion<Cost>& at) const override {
        if (!complete_ || job_.goal != objective::sum || !has_many_costs()) return step_costs<Cost>::relax(at);
        const network& net = job_.net;
        for (const auto j : at.ready_tasks()) {
            for (node_id y = net.first_node(j); y < net.first_node(j + 1); ++y) {
                job_.control.check();
                std::size_t first = 0;
                Cost least = infinite<Cost>;
                for (std::size_t s = 0; s < at.sources; ++s) {
                    const Cost* const arc = at.rows[s] =
                        at.forward ? cache_.find(at.nodes[s], y) : cache_.find(y, at.nodes[s]);
                    if (arc == nullptr) continue;
                    const Cost guess = at.values[s] + packed_arc<Cost>(net, arc).floor(at.pending);
                    first = guess < least ? s : first;
                    least = std::min(least, guess);
                }
                at.best[y] = infinite<Cost>;
                for (std::size_t k = 0; k < at.sources; ++k) {
                    const std::size_t s = k == 0 ? first : k - (k <= first ? 1 : 0);
                    if (at.rows[s] == nullptr) continue;
                    const double give_up = this->useless_from(at.best[y], at.values[s]);
                    const node_id x = at.nodes[s];
                    const Cost cost = cost_of(at.rows[s], at.forward ? x : y, at.forward ? y : x, at.pending, give_up);
                    this->offer(at, y, add(at.values[s], cost), s);
                }
            }
        }
    }
    [[nodiscard]] double pair_effort() const noexcept override {
        const auto tasks = static_cast<double>(job_.net.tasks());
        return effort::packed_pair(tasks, costs_per_arc_) + (compact_ ? tasks * job_.term_effort() / 2 : 0);
    }
    [[nodiscard]] bool from_terms() const noexcept override { return true; }
    [[nodiscard]] bool has_many_costs() const noexcept override { return many_costs_; }
    [[nodiscard]] double costs_per_arc() const noexcept override { return costs_per_arc_; }
    [[nodiscard]] arc_costs<Cost> linear_costs(node_id x, node_id y) const override {
        MEGAROUTE_DETAIL_ASSERT(complete_ && is_arc(x, y));
        return stored(x, y).linear_costs();
    }

    /// If the table turns out too large, this frees it and throws `interrupted`. From then on it counts as a table that
    /// would not fit.
    void complete(team& ranks) override {
        complete_ = complete_ || ranks.fits([&] { build_all(ranks); });
        if (complete_) return;
        cache_.clear();
        bytes_needed_ = infinite<double>;
        job_.control.memory.refuse();
    }

private:
    /// Arcs are compact if they would otherwise take more than this share of the capacity.
    static constexpr double roomy_share = 0.6;

    [[nodiscard]] Cost cost_of(const Cost* packed, node_id x, node_id y, pending_set& pending, double give_up) const {
        return packed_arc<Cost>(job_.net, packed).cost(pending, give_up, [&](std::size_t pair) {
            return by_doors(x, y, pair, pending.list());
        });
    }

    /// Returns the cost of the step from x to y through one pair of doors, from terms that it computes again.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE Cost by_doors(node_id x, node_id y, std::size_t pair,
                                                          task_list pending) const {
        const network& net = job_.net;
        const std::size_t width = term_width(net);
        const std::size_t exit = pair / net.entries(y).size();
        const std::size_t entry = pair % net.entries(y).size();
        boost::container::small_vector<Cost, 512> rows(3 * (width + 1), boost::container::default_init);
        Cost* const travel = rows.data();
        Cost* const leaving = travel + width + 1;
        Cost* const arriving = leaving + width + 1;
        job_.costs.travel_terms(net.exits(x)[exit], net.entries(y)[entry], pending, travel);
        doors_.read(x, exit, leaving);
        doors_.read(y, net.exits(y).size() + entry, arriving);
        Cost cost = leaving[width] + (job_.costs.leg(net.exits(x)[exit], net.entries(y)[entry], {}) + arriving[width]);
        for (const auto u : pending) cost += travel[u] + (leaving[u] + arriving[u]);
        return cost;
    }

    /// Each rank builds the arcs out of some nodes and passes them to the others.
    void build_all(team& ranks) {
        const std::size_t turns = (job_.net.nodes() + ranks.size() - 1) / ranks.size();
        std::vector<std::optional<arc_packer<Cost>>> packers(worker_count());
        parallel_for(turns, [&](std::size_t turn, std::size_t worker) {
            if (!packers[worker]) packers[worker].emplace(job_, doors_, kind_, compact_);
            for_arcs_from(turn * ranks.size() + ranks.rank(), [&](node_id x, node_id y) {
                job_.control.check();
                if (cache_.find(x, y) == nullptr) require(x, y, packers[worker]->pack(x, y));
            });
        });
        if (ranks.size() > 1) pass_round(ranks);
    }

    /// Gives every rank the arcs of all. They go a few tails at a time, so that the ranks pack their parcels, and
    /// unpack those of the others, side by side and not in turn.
    MEGAROUTE_DETAIL_COLD void pass_round(team& ranks) {
        constexpr std::size_t most_parcels = 4;
        std::vector<std::vector<Cost>> parcels(std::min(ranks.size(), most_parcels));
        for (std::size_t first = 0; first < job_.net.nodes(); first += parcels.size()) {
            job_.control.check();
            const auto owner = [&](std::size_t k) { return (first + k) % ranks.size(); };
            for (std::size_t k = 0; k < parcels.size(); ++k) {
                if (owner(k) != ranks.rank()) continue;
                parcels[k].clear();
                for_arcs_from(first + k, [&](node_id x, node_id y) {
                    const auto packed = stored(x, y).data();
                    parcels[k].insert(parcels[k].end(), packed.begin(), packed.end());
                });
            }
            for (std::size_t k = 0; k < parcels.size(); ++k) ranks.broadcast(parcels[k], owner(k));
            for (std::size_t k = 0; k < parcels.size(); ++k) {
                const Cost* packed = parcels[k].data();
                for_arcs_from(first + k, [&](node_id x, node_id y) {
                    const packed_arc<Cost> arc(job_.net, packed);
                    require(x, y, arc);
                    packed += arc.data().size();
                });
            }
        }
    }

    /// Calls visit(x, y) for each arc out of `tail`, which may be past the last node.
    void for_arcs_from(std::size_t tail, function_ref<void(node_id, node_id)> visit) const {
        const std::size_t nodes = job_.net.nodes();
        for (auto y = static_cast<node_id>(job_.net.starts()); tail < nodes && y < nodes; ++y) {
            if (is_arc(static_cast<node_id>(tail), y)) visit(static_cast<node_id>(tail), y);
        }
    }

    [[nodiscard]] packed_arc<Cost> stored(node_id x, node_id y) const noexcept { return {job_.net, cache_.find(x, y)}; }

    /// Stores an arc and returns the stored copy, or null if the cache is full.
    const Cost* keep(node_id x, node_id y, packed_arc<Cost> arc) const { return cache_.store(x, y, arc.data()); }
    void require(node_id x, node_id y, packed_arc<Cost> arc) {
        if (keep(x, y, arc) == nullptr) throw interrupted{stop_reason::memory_limit};
    }

    [[nodiscard]] bool is_arc(node_id x, node_id y) const noexcept {
        return can_follow(job_.order, job_.net.task_of(x), job_.net.task_of(y));
    }

    /// Packs a few arcs, the same ones on every run, to foresee the size of the whole table and to decide whether it
    /// must be compact. Arcs differ widely in size, so it packs many more where the estimate is too near the capacity.
    MEGAROUTE_DETAIL_COLD void sample() {
        constexpr double few_arcs = 12;
        constexpr double many_arcs = 500;
        constexpr double tries_per_arc = 167;  // under much precedence, few pairs of nodes are arcs
        constexpr double most_effort = 20 * effort::millisecond;
        constexpr double doubt = 3;  // the factor by which the first estimate may be off
        const network& net = job_.net;
        const std::size_t heads = net.nodes() - net.starts();
        const double pairs = static_cast<double>(net.nodes()) * static_cast<double>(heads);
        random_source random(0);
        arc_packer<Cost> probe(job_, doors_, kind_);
        double tried = 0;
        double arcs = 0;
        double linear_costs = 0;
        std::array<double, 2> sizes{};  // of the arcs so far, by whether they are compact
        double spent = 0;
        const auto pack_until = [&](double wanted, double allowance) {
            for (; heads > 0 && tried < tries_per_arc * wanted && arcs < wanted && spent < allowance; ++tried) {
                job_.control.check();
                const auto x = static_cast<node_id>(random.below(net.nodes()));
                const auto y = static_cast<node_id>(net.starts() + random.below(heads));
                if (!is_arc(x, y)) continue;
                const auto packed = probe.pack(x, y);
                arcs += 1;
                linear_costs += static_cast<double>(packed.linear_costs().count);
                for (const bool compact : {false, true})
                    sizes[compact] += static_cast<double>(packed.size(compact) * sizeof(Cost)) + simd::widest / 2.0;
                spent += probe.last_effort();
            }
        };
        const auto bytes = [&](bool compact) {
            return pairs * (sizes[compact] / std::max(1.0, tried) + sizeof(void*));
        };
        pack_until(few_arcs, most_effort);
        const auto capacity = static_cast<double>(cache_.capacity());
        if (capacity == 0 || (bytes(false) > capacity / doubt && bytes(true) < capacity * doubt))
            pack_until(std::min(many_arcs, pairs / 8), 5 * most_effort);
        // Chained terms depend on which others are asked for, so they cannot be computed again for one pending set.
        compact_ =
            !job_.chained_terms && capacity > 0 && bytes(false) > roomy_share * capacity && bytes(true) < bytes(false);
        costs_per_arc_ = std::max(1.0, linear_costs / std::max(1.0, arcs));
        bytes_needed_ = bytes(compact_);
        effort_needed_ = pairs * spent / std::max(1.0, tried);
    }

    const door_table<Cost>& doors_;
    fidelity kind_;
    direct_steps<Cost> direct_;
    mutable arc_cache<Cost> cache_;

    double costs_per_arc_ = 1;
    double bytes_needed_ = 0;
    double effort_needed_ = 0;
    bool many_costs_ = kind_ == fidelity::exact && !job_.net.single_doors();
    bool compact_ = false;
    bool complete_ = false;
};

}  // namespace megaroute::detail
