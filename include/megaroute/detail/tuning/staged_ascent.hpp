#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/simd/bound_kernels.hpp>
#include <megaroute/detail/tuning/sampled_flow.hpp>
#include <megaroute/detail/tuning/staged_core.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Takes gradient steps on the smoothed staged relaxation. Each staged node spreads one unit over the cells into it,
/// and one over the cells out of it, favouring those with the cheapest walks. Its mu moves until both sides have the
/// same tasks pending. Staged nodes that the best walks avoid are thus tuned as well as any, which matters because a
/// sweep visits them too. Lambda and sigma follow the flow of one unit along whole walks. Where some of that flow
/// begins at sampled states, it weighs the cells into a staged node too.
///
/// Ranks share the bands out. Nothing here needs to be accurate: the bound is priced afresh from the multipliers.
class staged_ascent {
public:
    using reals = core_band::reals;
    /// The memory that a band takes besides core_band::rows, counted in such rows.
    static constexpr std::size_t rows_of_its_own = 8;

    MEGAROUTE_DETAIL_COLD staged_ascent(const job_outline& job, team& ranks)
        : closing(job.net.nodes()),
          sampled(job),
          job_(job),
          net_(job.net),
          ranks_(ranks),
          rules_(job, term_width(net_), 1),
          gradient_(job),
          velocity_(job),
          size_(job),
          flow_(job.control.memory, net_.nodes(), gradient_.stride() + 1),
          later_(job.control.memory, net_.nodes(), net_.tasks()),
          scratch_(worker_count(), std::vector<reals>(net_.tasks())) {
        for (side& way : sides_) way.walks = grid<float>(job.control.memory, net_.tasks() + 1, net_.nodes());
        for (grid<float>& part : pairs_) part = grid<float>(job.control.memory, net_.tasks() + 1, term_width(net_));
    }

    [[nodiscard]] bool is_own(const core_band& band) const noexcept {
        return (band.cells.tail + band.cells.head) % ranks_.size() == ranks_.rank();
    }

    /// Rebuilds the lists of bands. Call it after changing `core`. `terms_vary` says whether each lane of a band has
    /// terms of its own.
    void index(bool terms_vary) {
        terms_vary_ = terms_vary;
        first_slot_.assign(gradient_.stride() / simd::band + 1, 0);
        for (const core_band& band : core) ++first_slot_[band.cells.first / simd::band];
        std::partial_sum(first_slot_.begin(), first_slot_.end(), first_slot_.begin());
        costs_.resize(core.size());
        ends_.resize(core.size());
        slots_.resize(core.size());
        for (side& way : sides_) {
            way.parts.assign(core.size(), reals{});
            way.bands.assign(net_.nodes(), {});
        }
        for (std::uint32_t b = 0; b < core.size(); ++b) {
            const arc_band& cells = core[b].cells;
            const std::size_t slot = slots_[b] = --first_slot_[cells.first / simd::band];
            ends_[slot] = {cells.head, cells.tail};
            for (const std::size_t way : {in, out}) {
                if (is_own(core[b])) sides_[way].bands[ends_[slot][way]].push_back(b);
            }
        }
    }

    void step(staged_multipliers& m, float temperature) {
        for_each_node([&](node_id y, std::size_t worker) {
            for (const auto b : sides_[in].bands[y]) price(b, m, temperature * softness, scratch_[worker].data());
        });
        if (ranks_.size() > 1) {
            for (std::size_t b = 0; b < core.size(); ++b) {
                if (!is_own(core[b])) costs_[slots_[b]] = {};
            }
            ranks_.add_up(std::span(costs_));
        }
        parallel_for(2, [&](std::size_t way, std::size_t) { walk(way, temperature); });
        const float stride = temperature / std::sqrt(static_cast<float>(net_.tasks()));
        const bool alone = ranks_.size() == 1;
        for_each_node([&](node_id x, std::size_t) {
            gather(x, m);
            if (alone) move(x, m, mu_stride * stride);
        });
        if (!alone) {
            ranks_.add_up(gradient_.all());
            for_each_node([&](node_id x, std::size_t) { move(x, m, mu_stride * stride); });
        }
        move_pairs(m, sigma_stride * stride, lambda_stride * temperature);
    }

    /// Returns the cells of band b that, in the last step, had more than `part` of the unit of their head or of their
    /// tail.
    [[nodiscard]] lane_mask cells_above(std::size_t b, float part) const noexcept {
        lane_mask cells = 0;
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            for (const side& way : sides_) cells |= way.parts[slots_[b]].lane[lane] > part ? lane_bit(lane) : 0;
        }
        return cells;
    }

    /// Returns the cost below which a cell would have been the best into its head, or out of its tail, in the last
    /// step.
    [[nodiscard]] float winning_cost(const arc_band& cells, std::size_t lane) const noexcept {
        const std::size_t after = cells.first + lane;
        const grid<float>& from = sides_[in].walks;
        const grid<float>& to = sides_[out].walks;
        return std::max(from[after][cells.head] - from[after + 1][cells.tail],
                        to[after + 1][cells.tail] - to[after][cells.head]);
    }

    /// Returns the part of the last step's flow in which task j comes before task u.
    [[nodiscard]] float share_before(task j, task u) const noexcept {
        float share = 0;
        for (node_id x = net_.first_node(j); x < net_.first_node(j + 1); ++x) share += later_[x][u];
        return share;
    }

    std::vector<core_band> core;
    std::vector<float> closing;                     ///< by node: the reduced cost of the last step
    std::vector<std::pair<node_id, float>> starts;  ///< each with its pi
    sampled_flow sampled;

private:
    static constexpr std::size_t in = 0;
    static constexpr std::size_t out = 1;
    static constexpr float barred = core_band::barred;
    /// A staged node counts as having this much flow from the starts, so that it is tuned even if it has none.
    static constexpr float least_flow = 1e-6F;
    // These four are multiples of the temperature.
    static constexpr float softness = 0.25F;
    static constexpr float mu_stride = 1.5F;
    static constexpr float sigma_stride = 0.15F;
    static constexpr float lambda_stride = 0.15F;

    struct side {
        grid<float> walks;         ///< by stage and node: from a start for `in`, and to the end for `out`
        std::vector<reals> parts;  ///< by slot: each cell's part of the unit of its head, or of its tail
        std::vector<std::vector<std::uint32_t>> bands;  ///< by node: this rank's
        std::vector<float> totals;
    };

    void for_each_node(function_ref<void(node_id, std::size_t)> body) const {
        parallel_for(net_.nodes(), [&](std::size_t x, std::size_t worker) {
            job_.control.check();
            body(static_cast<node_id>(x), worker);
        });
    }

    /// Sets the smoothed cost of each cell of band b, and the degree to which each task is pending in it. `weights` is
    /// scratch.
    void price(std::size_t b, const staged_multipliers& m, float soft, reals* weights) {
        core_band& band = core[b];
        const auto rows = m.rows_of(band.cells, *band.shape);
        const simd::soft_band own{reinterpret_cast<const float*>(band.terms()), terms_vary_,
                                  band.rows.data() + rows.open, &band.level, band.rows.data()};
        reals& cost = costs_[slots_[b]];
        simd::call<simd::soft_weights>(&rows, &own, weights, &cost, band.is_new ? 10 : 1);
        if (std::exchange(band.is_new, false) && rows.open > 0)
            simd::call<simd::find_level>(&rows, static_cast<const reals*>(weights), &band.level, 9);
        const float lambda = m.lambda[net_.task_of(band.cells.head)];
        for (std::size_t lane = 0; lane < simd::band; ++lane) cost.lane[lane] += band.base.lane[lane] - lambda;
        simd::call<simd::soft_choice>(&rows, &own, weights, soft, &cost);
    }

    /// About exp(-excess), and zero from 8 on.
    [[nodiscard]] static float weight_of(float excess) noexcept {
        float weight = std::max(0.0F, 1 - excess / 8);
        weight *= weight;
        weight *= weight;
        return weight < 1e-4F ? 0 : weight * weight;
    }

    /// Calls visit(slot, lane) for the cells whose tails are at `stage`.
    template <class Visit>
    void for_each_cell(std::size_t stage, Visit&& visit) const {
        const std::size_t k = (stage - 1) / simd::band;
        const std::size_t lane = (stage - 1) % simd::band;
        for (std::size_t b = first_slot_[k], end = first_slot_[k + 1]; b < end; ++b) visit(b, lane);
    }

    /// For one side, computes the soft minimum over the walks that reach each staged node, and each cell's part in it.
    void walk(std::size_t way, float temperature) {
        side& s = sides_[way];
        const std::size_t tasks = net_.tasks();
        const std::size_t nodes = net_.nodes();
        std::ranges::fill(s.walks.cells(), barred);
        for (const auto& [start, cost] : starts) s.walks[tasks][start] = way == in ? cost : barred;
        if (way == out) std::ranges::copy(closing, s.walks[0]);
        const float sharpness = 1 / temperature;
        for (std::size_t steps = 0; steps < tasks; ++steps) {
            const std::size_t stage = way == in ? tasks - steps : steps + 1;
            const float* const known = s.walks[way == in ? stage : stage - 1];
            float* const next = s.walks[way == in ? stage - 1 : stage];
            s.totals.assign(nodes, 0);
            float* const totals = s.totals.data();
            for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                const float total = s.parts[b].lane[lane] = known[ends_[b][1 - way]] + costs_[b].lane[lane];
                next[ends_[b][way]] = std::min(next[ends_[b][way]], total);
            });
            for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                float& part = s.parts[b].lane[lane];
                totals[ends_[b][way]] += part = weight_of((part - next[ends_[b][way]]) * sharpness);
            });
            for (node_id x = 0; x < nodes; ++x) {
                const bool reached = next[x] < barred / 2;
                next[x] = reached ? next[x] - temperature * std::log(totals[x]) : barred;
                totals[x] = reached ? 1 / totals[x] : 0;
            }
            for_each_cell(stage,
                          [&](std::size_t b, std::size_t lane) { s.parts[b].lane[lane] *= totals[ends_[b][way]]; });
        }
        if (way == in) send_flow(sharpness);
        if (way == out && sampled.exists()) send_sampled_flow();
    }

    /// Sends the flow of the sampled states on to the end, divided by the cells' parts.
    void send_sampled_flow() {
        sampled.begin();
        for (std::size_t stage = net_.tasks() - 1; stage > 0; --stage) {
            for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                const float through = sampled.through[ends_[b][out]][stage];
                if (through > 1e-9F)
                    sampled.through[ends_[b][in]][stage - 1] += through * sides_[out].parts[b].lane[lane];
            });
        }
    }

    /// Sets `flow_` by sending the flow of the starts from the ends of the walks back toward the starts, divided by the
    /// cells' parts.
    void send_flow(float sharpness) {
        const side& s = sides_[in];
        std::ranges::fill(flow_.cells(), 0.0F);
        float least = barred;
        float total = 0;
        for (node_id x = 0; x < net_.nodes(); ++x) least = std::min(least, s.walks[0][x] + closing[x]);
        if (least >= barred / 2) return;
        for (node_id x = 0; x < net_.nodes(); ++x)
            total += flow_[x][0] = weight_of((s.walks[0][x] + closing[x] - least) * sharpness);
        for (node_id x = 0; x < net_.nodes(); ++x) flow_[x][0] *= sampled.from_starts() / total;
        for (std::size_t stage = 1; stage < net_.tasks(); ++stage) {
            for_each_cell(stage, [&](std::size_t b, std::size_t lane) {
                const float through = flow_[ends_[b][in]][stage - 1];
                if (through > 1e-9F) flow_[ends_[b][out]][stage] += through * s.parts[b].lane[lane];
            });
        }
    }

    [[nodiscard]] bool is_passed(node_id x, std::size_t stage) const noexcept {
        return sides_[in].walks[stage][x] < barred && sides_[out].walks[stage][x] < barred;
    }
    [[nodiscard]] float inflow(node_id x, std::size_t stage) const noexcept {
        return flow_[x][stage] + least_flow + sampled.through[x][stage];
    }

    /// Returns each cell's part of all the flow into its head, from the starts and from sampled states.
    [[nodiscard]] reals parts_of_inflow(std::size_t b) const noexcept {
        const arc_band& cells = core[b].cells;
        reals part = sides_[in].parts[slots_[b]];
        for (std::size_t lane = 0; lane < simd::band; ++lane) {
            const std::size_t stage = cells.first + lane;
            const float onward = sampled.through[cells.tail][stage + 1] * sides_[out].parts[slots_[b]].lane[lane];
            const float flow = part.lane[lane] * (flow_[cells.head][stage] + least_flow) + onward;
            part.lane[lane] = std::min(1.0F, flow / inflow(cells.head, stage));
        }
        return part;
    }

    /// Computes the gradient of the mu of node x, and then adds the sampled flow to `flow_`. The gradient is zero at a
    /// stage where walks can only enter x, or only leave it.
    void gather(node_id x, const staged_multipliers& m) {
        std::ranges::fill(gradient_.of(x), 0);
        for (std::size_t stage = 1; stage < net_.tasks() && sampled.exists() && ranks_.rank() == 0; ++stage) {
            if (is_passed(x, stage)) sampled.write_shares(x, stage, inflow(x, stage), gradient_);
        }
        for (const std::size_t way : {in, out}) {
            for (const auto b : sides_[way].bands[x]) {
                const core_band& band = core[b];
                reals part = way == in && sampled.exists() ? parts_of_inflow(b) : sides_[way].parts[slots_[b]];
                float most = 0;
                for (std::size_t lane = 0; lane < simd::band; ++lane) {
                    const std::size_t stage = band.cells.first + lane + way;
                    const bool passed = stage < net_.tasks() && is_passed(x, stage);
                    most = std::max(most, part.lane[lane]);
                    part.lane[lane] = passed && stage > 0 ? part.lane[lane] : 0;
                }
                if (most == 0) continue;
                const auto rows = m.rows_of(band.cells, *band.shape);
                simd::call<simd::add_shares>(&rows, band.rows.data(), &part, way == in ? 0 : 16,
                                             gradient_.row(x, 0) + band.cells.first + way);
            }
        }
        for (std::size_t stage = 0; stage < net_.tasks() && sampled.exists(); ++stage)
            flow_[x][stage] += sampled.through[x][stage];
    }

    /// Takes the step for the mu of node x.
    void move(node_id x, staged_multipliers& m, float stride) {
        if (net_.is_start(x)) return;
        for (task u = 0; u < net_.tasks(); ++u) {
            if (rules_.head[net_.task_of(x)][u] != 0) continue;
            const simd::stage_row row{m.mu.row(x, u), gradient_.row(x, u), velocity_.row(x, u), size_.row(x, u),
                                      flow_[x],       gradient_.stride()};
            later_[x][u] = simd::call<simd::ascend_stages>(&row, stride);
        }
    }

    /// Takes the step for sigma and lambda. Sigma is centred: it moves as if it weighed a task's share minus one half,
    /// and lambda makes up the difference.
    void move_pairs(staged_multipliers& m, float stride, float lambda_step) {
        const std::size_t tasks = net_.tasks();
        const auto& [slope, velocity, size] = pairs_;
        std::ranges::fill(slope.cells(), 0.0F);
        for (task j = 0; j < tasks; ++j) {
            float lack = sampled.before_both(j, j);
            for (node_id x = net_.first_node(j); x < net_.first_node(j + 1); ++x) {
                lack -= std::accumulate(flow_[x], flow_[x] + tasks, 0.0F);
                for (task u = 0; u < tasks; ++u) slope[j][u] += later_[x][u];
            }
            slope[tasks][j] = lack;
        }
        for (task j = 0; j < tasks; ++j) {
            for (task u = 0; u < j; ++u)
                slope[j][u] = slope[u][j] =
                    sampled.before_both(j, u) - slope[j][u] - slope[u][j] - (slope[tasks][j] + slope[tasks][u]) / 2;
        }
        const auto ascend = [&](float* values, task row, const float* rules, float length) {
            return simd::call<simd::ascend>(
                simd::ascent_row{values, slope[row], velocity[row], size[row], rules, slope.columns()}, 0.0F, length);
        };
        for (task j = 0; j < tasks; ++j) m.lambda[j] -= ascend(m.sigma[j], j, rules_.head[j], stride) / 2;
        ascend(m.lambda.data(), tasks, nullptr, lambda_step);
    }

    const job_outline& job_;
    const network& net_;
    team& ranks_;
    pending_rules<float> rules_;
    staged_grid<std::int32_t> gradient_;
    staged_grid<float> velocity_;
    staged_grid<float> size_;
    grid<float> flow_;   ///< by node and stage
    grid<float> later_;  ///< by node and task: the flow into the node while the task is pending
    /// The gradient of sigma, its velocity and its running mean magnitude. The last row of each is for lambda.
    std::array<grid<float>, 3> pairs_;
    std::vector<std::vector<reals>> scratch_;
    std::array<side, 2> sides_;
    // The walks read the bands in the order of their stages. A band's index in that order is its slot.
    std::vector<std::size_t> slots_;            ///< by band
    std::vector<std::size_t> first_slot_;       ///< by first stage
    std::vector<reals> costs_;                  ///< by slot
    std::vector<std::array<node_id, 2>> ends_;  ///< by slot: the head and the tail, indexed by `in` and `out`
    bool terms_vary_ = false;
};

}  // namespace megaroute::detail
