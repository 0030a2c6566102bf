#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <megaroute/detail/layers/sweep.hpp>
#include <megaroute/detail/schedule/tunings.hpp>
#include <megaroute/detail/schedule/windows.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// What a beam is for.
enum class beam_aim {
    both,   ///< it keeps its width to the end, and leaves a perimeter
    proof,  ///< it leaves the same perimeter and bound for a fraction of the work, and a route only if it proves
    route,  ///< it is an aside, which leaves the series as it was
};

/// Sweeps that prune by a value to beat, with the bound that leads them. Beams alternate in direction, and each leaves
/// a perimeter for the next. What their outcomes mean is up to the owner: a prover or a guide.
template <class Cost>
class beam_series {
public:
    /// The bound is built from `table`, which belongs to `bounding`: the job itself, or a relaxation of it. Without a
    /// table the sweeps are blind.
    beam_series(const priced_job<Cost>& job, const priced_job<Cost>& bounding, step_table<Cost>* table, team& ranks,
                std::span<const node_id> starts)
        : job_(job), ranks_(ranks), starts_(starts), tunings_(bounding, table, ranks, starts) {}

    [[nodiscard]] const tuning_series<Cost>& tunings() const noexcept { return tunings_; }
    /// Null until the first tuning.
    [[nodiscard]] const lagrangian_bound* bound() const noexcept { return tunings_.bound(); }
    [[nodiscard]] bool has_bound() const noexcept { return bound() != nullptr; }
    [[nodiscard]] bool can_tune() const { return tunings_.can_tune(); }
    [[nodiscard]] bool out_of_memory() const noexcept { return out_of_memory_; }

    /// Whether the beams so far are too narrow for work_to_prove().
    [[nodiscard]] bool is_narrow() const noexcept { return last_.width < policy::telling_width; }
    /// A guess at the work that wider beams still need for a proof under the unstaged bound, from the last one.
    [[nodiscard]] double work_to_prove(Cost to_beat) const noexcept {
        const double gain = tunings_.gain_to(last_.reach, to_beat);
        if (gain <= 0 || is_narrow()) return infinite<double>;
        const double doublings = std::log2(last_.width / policy::blind_width) * (policy::proving_gain / gain - 1);
        return 2 * last_.work * std::exp2(std::min(doublings, 100.0));
    }

    /// Builds the bound, or tunes it for longer than the last time.
    void tune(Cost to_beat) { tune(to_beat, to_real(to_beat)); }
    /// `target` sets the scale of the tuning.
    void tune(Cost to_beat, double target) {
        const bool had_bound = has_bound();
        const double before = had_bound ? bound()->root() : 0;
        tunings_.shorten_staging(policy::most_staging_per_beams * work_to_prove(to_beat));
        if (!tunings_.tune(to_beat, target)) return;
        perimeter_.reset();
        if (!had_bound || bound()->root() - before < policy::narrowing_gain * (target - before)) return;
        width_ = std::max(width_ / policy::narrowing, policy::first_width);
        out_of_memory_ = false;
    }

    /// For a bound whose margin has turned out too small.
    void forget_bound() noexcept {
        tunings_.forget();
        perimeter_.reset();
    }

    /// The width for the next beam of the series.
    [[nodiscard]] std::size_t next_width() noexcept {
        constexpr std::size_t widest = std::numeric_limits<std::size_t>::max() / 8;
        return std::exchange(width_, std::min(width_ * (width_ < policy::narrow_width ? 4 : 2), widest));
    }

    /// Nothing when it ran out of memory.
    [[nodiscard]] std::optional<sweep_outcome<Cost>> beam(const step_costs<Cost>& steps, std::size_t width,
                                                          Cost to_beat, beam_aim aim = beam_aim::both) {
        job_.control.enter("beam");
        auto rim = has_bound() && !job_.net.is_limited() && aim != beam_aim::route
                       ? std::make_unique<perimeter>(job_.net.tasks())
                       : nullptr;
        sweep_plan<Cost> plan = plan_for(job_.order, width, forward_, to_beat);
        plan.opposite = perimeter_.get();
        plan.leave = rim.get();
        plan.bar_stays = aim == beam_aim::proof;
        std::optional<sweep_outcome<Cost>> found;
        const double before = job_.control.work_done();
        out_of_memory_ = !ranks_.fits([&] { found = sweep<Cost>(job_, steps, ranks_, plan).run(); });
        if (aim == beam_aim::route && !out_of_memory_) return found;
        perimeter_ = out_of_memory_ ? nullptr : std::move(rim);
        forward_ = !forward_;
        // One direction may be far weaker than the other, and then says little about the proof.
        if (!out_of_memory_ && found && (is_narrow() || to_real(found->bound.value()) > last_.reach))
            last_ = {static_cast<double>(width), std::max(last_.reach, to_real(found->bound.value())),
                     job_.control.work_done() - before};
        return out_of_memory_ ? std::nullopt : found;
    }

    /// Re-optimises random windows of `route` for about `effort`, and calls take() with each better one. Every rank
    /// does the same by itself.
    void sweep_windows(const step_costs<Cost>& steps, node_route route, Cost to_beat, double effort,
                       random_source& random, function_ref<void(const sweep_outcome<Cost>&)> take) {
        job_.control.enter("windows");
        const std::size_t tasks = job_.net.tasks();
        const policy::window_sizes sizes = has_bound() ? policy::bounded_windows : policy::blind_windows;
        std::ignore = ranks_.fits([&] {
            team alone;
            for (const double end = job_.control.work_done() + effort; job_.control.work_done() < end;) {
                const std::size_t size = std::min(tasks, sizes.least + random.below(sizes.choices));
                const std::size_t centre = random.below(tasks);
                const std::size_t first = std::min(centre - std::min(centre, size / 2), tasks - size);
                const precedence_graph order = window_order(job_.net, job_.order, route, first, size);
                const sweep_plan<Cost> plan = plan_for(order, policy::narrow_width, random.chance(0.5), to_beat);
                const sweep_outcome<Cost> found = sweep<Cost>(job_, steps, alone, plan).run();
                if (found.value >= to_beat) continue;
                to_beat = found.value;
                route = found.route;
                take(found);
            }
        });
    }

private:
    [[nodiscard]] sweep_plan<Cost> plan_for(const precedence_graph& order, std::size_t width, bool forward,
                                            Cost to_beat) const {
        // A caller's own bound looks ahead only, and a limit is kept from the start on.
        forward = forward || (job_.offers.own_bound && !has_bound()) || job_.net.is_limited();
        return {.way = forward ? direction::forward : direction::backward,
                .order = &order,
                .starts = starts_,
                .estimate = true,
                .width = width,
                .to_beat = to_beat,
                .bound = bound()};
    }

    const priced_job<Cost>& job_;
    team& ranks_;
    std::span<const node_id> starts_;
    tuning_series<Cost> tunings_;
    std::unique_ptr<perimeter> perimeter_;
    std::size_t width_ = policy::first_width;
    struct {
        double width = 0;
        double reach = -infinite<double>;
        double work = 0;
    } last_;  ///< of the last beam that raised the bound
    bool forward_ = true;
    bool out_of_memory_ = false;
};

}  // namespace megaroute::detail
