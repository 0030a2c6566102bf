#pragma once

#include <cstddef>
#include <megaroute/detail/routes/best_route.hpp>
#include <megaroute/detail/schedule/beams.hpp>

namespace megaroute::detail {

/// Runs beams on a table that stands in for the true costs, and may be wrong. Its routes are good candidates, but its
/// values and bounds say nothing about the real problem. So it is given a best_route and not an incumbent: it can offer
/// routes, but cannot raise the lower bound.
template <class Cost>
class guide {
public:
    /// `table` belongs to `job`, which may be a stand-in for the job of `best`.
    guide(const priced_job<Cost>& job, step_table<Cost>& table, team& ranks, std::span<const node_id> starts,
          best_route<Cost>& best)
        : job_(job), table_(table), best_(best), beams_(job, job, &table, ranks, starts) {}

    [[nodiscard]] const beam_series<Cost>& beams() const noexcept { return beams_; }
    [[nodiscard]] bool can_widen() const noexcept { return !beams_.out_of_memory() && !exhausted_; }
    [[nodiscard]] bool can_tune() const { return !exhausted_ && beams_.can_tune(); }

    void tune() {
        catch_up();
        beams_.tune(to_beat_);
    }

    void widen() { run(beams_.next(to_beat_)); }
    void run(std::size_t width) { run(beams_.in_turn(width)); }

private:
    void run(beam_shape shape) {
        catch_up();
        const auto found = beams_.beam(table_, shape, to_beat_);
        if (!found) return;
        if (found->value < to_beat_) {
            to_beat_ = found->value;
            best_.offer(found->plan(job_));
        }
        exhausted_ = found->complete;
    }

    /// Lowers the value to beat to that of the best route, by this table's prices. With a resource the table does not
    /// know which entries the route had to take, so the route's true value serves.
    void catch_up() {
        if (!best_.exists()) return;
        if (job_.resources.has_labels()) {
            to_beat_ = std::min(to_beat_, best_.value());
            return;
        }
        const node_route route = job_.net.route_of(best_.plan());
        pending_set pending(job_.net);
        Cost value = job_.best_closing(route.back(), route.front()).cost;
        for (std::size_t k = job_.net.tasks(); k > 0; --k) {
            flip_bit(pending.change(), job_.net.task_of(route[k]));
            value = add(value, table_.step(route[k - 1], route[k], pending, infinite<double>));
        }
        to_beat_ = std::min(to_beat_, value);
    }

    const priced_job<Cost>& job_;
    const step_table<Cost>& table_;
    best_route<Cost>& best_;
    beam_series<Cost> beams_;
    Cost to_beat_ = infinite<Cost>;  ///< by this table's prices
    bool exhausted_ = false;         ///< whether a beam dropped nothing, so that a wider one would find no more
};

}  // namespace megaroute::detail
