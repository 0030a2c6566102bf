#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/bounds/arc_pricer.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The least reduced cost of every arc under given potentials. Lambda is chosen here, so that the cheapest arc into
/// each task costs zero.
class priced_arcs {
public:
    template <class Cost>
    MEGAROUTE_DETAIL_COLD priced_arcs(const priced_job<Cost>& job, std::span<const node_id> from_starts,
                                      std::size_t columns)
        : cost(job.control.memory, job.net.nodes(), job.net.nodes()),
          linear(job.control.memory, job.net.nodes(), job.net.nodes()),
          lambda(job.net.tasks()),
          closing(job.net.nodes(), infinite<double>),
          starts(from_starts.begin(), from_starts.end()),
          rules_(job, columns, (1 << 30) - 1) {
        std::ranges::fill(cost.cells(), infinite<double>);
        // A closed tour is relaxed to end at whichever start is nearest.
        const auto homes = from_starts.first(job.net.closed() ? from_starts.size() : 1);
        for (auto x = static_cast<node_id>(job.net.starts()); x < job.net.nodes(); ++x) {
            if (!job.order.successors(job.net.task_of(x)).empty()) continue;
            job.control.check();
            for (const node_id home : homes) closing[x] = std::min(closing[x], to_real(job.best_closing(x, home).cost));
        }
    }

    /// Prices every arc under the potentials `at`, and sets lambda and `bound`. The ranks share the tasks out.
    ///
    /// Every arc gets a quick price. Those within `room` of the cheapest arc into their task also get the slower,
    /// higher price that respects precedence in full. An arc that cost more than `remote` in the last pricing gets it
    /// only for the linear cost whose quick price is least. So `bound` is only a guess if `remote` is finite.
    template <class Cost>
    void price(const job_outline& job, const step_table<Cost>& table, const potentials& at, double room, team& ranks,
               double remote = infinite<double>) {
        const network& net = job.net;
        std::vector<arc_pricer<Cost>> pricers(worker_count(), arc_pricer<Cost>(job, at, rules_));
        // Sending a static arc would take about as long as pricing it.
        const std::size_t sharers = table.has_terms() ? ranks.size() : 1;
        std::vector<std::vector<priced>> shares(sharers > 1 ? net.tasks() : 0);
        parallel_for(net.tasks(), [&](task j, std::size_t worker) {
            if (j % sharers != ranks.rank() % sharers) return;
            std::vector<priced> arcs = price_into(j, job, table, at, pricers[worker], room, remote);
            sharers > 1 ? shares[j].swap(arcs) : store(j, arcs);
        });
        for (task j = 0; j < shares.size(); ++j) {
            ranks.broadcast(shares[j], j % sharers);
            store(j, std::exchange(shares[j], {}));
        }
        double first = infinite<double>;
        for (const node_id start : starts) first = std::min(first, at.pi[start]);
        double last = infinite<double>;
        for (node_id x = 0; x < net.nodes(); ++x) last = std::min(last, closing[x] - at.pi[x]);
        all_tasks = at.all_pairs;
        for (const double value : lambda) all_tasks += value;
        bound = all_tasks + first + last;
    }

    grid<double> cost;           ///< by tail and head; infinite where there is no arc
    grid<std::uint32_t> linear;  ///< which linear cost gives `cost`
    std::vector<double> lambda;
    std::vector<double> closing;  ///< by node: the cost of the last step, not reduced
    std::vector<node_id> starts;
    double all_tasks = 0;  ///< the potential of the full set, without pi
    double bound = 0;      ///< a lower bound on every route, up to rounding; infinite when there is no route

private:
    struct priced {
        double reduced;  ///< the reduced cost before lambda is taken off
        double cost;     ///< the quick price, which has neither lambda nor pi in it
        node_id x;
        node_id y;
        word linear;
    };

    /// Records the arcs into task j, and chooses its lambda so that the cheapest of them costs zero.
    void store(task j, const std::vector<priced>& arcs) {
        lambda[j] = infinite<double>;
        for (const priced& arc : arcs) lambda[j] = std::min(lambda[j], arc.reduced);
        for (const priced& arc : arcs) {
            cost[arc.x][arc.y] = arc.reduced - lambda[j];
            linear[arc.x][arc.y] = static_cast<std::uint32_t>(arc.linear);
        }
    }

    /// Prices all arcs into task j.
    template <class Cost>
    std::vector<priced> price_into(task j, const job_outline& job, const step_table<Cost>& table, const potentials& at,
                                   arc_pricer<Cost>& pricer, double room, double remote) const {
        const network& net = job.net;
        const node_id first = net.first_node(j);
        const node_id last = net.first_node(j + 1);
        std::vector<priced> arcs;
        arcs.reserve(net.nodes() * (last - first));
        for (node_id x = 0; x < net.nodes(); ++x) {
            job.control.check();
            if (!can_follow(job.order, net.task_of(x), j)) continue;
            if (net.is_start(x) && !std::ranges::binary_search(starts, x)) continue;
            for (node_id y = first; y < last; ++y) {
                const arc_costs<Cost> arc = table.linear_costs(x, y);
                if (arc.count == 0) continue;
                const auto found = pricer.quick(x, y, arc);
                arcs.push_back({found.cost - at.pi[x] + at.pi[y], found.cost, x, y, found.linear});
            }
        }
        double least = infinite<double>;
        // The cheapest arc is refined first, so that `least` is low from the outset and rules out most of the others.
        if (!arcs.empty()) std::swap(arcs.front(), *std::ranges::min_element(arcs, {}, &priced::reduced));
        for (auto& [reduced, quick, x, y, which] : arcs) {
            if (pricer.can_refine() && reduced < least + room) {
                job.control.check();
                const auto found =
                    pricer.refined(x, y, table.linear_costs(x, y), {quick, static_cast<std::uint32_t>(which)},
                                   cost[x][y] > remote, least + at.pi[x] - at.pi[y]);
                which = found.linear;
                reduced = found.cost - at.pi[x] + at.pi[y];
            }
            least = std::min(least, reduced);
        }
        return arcs;
    }

    pending_rules<std::int32_t> rules_;
};

}  // namespace megaroute::detail
