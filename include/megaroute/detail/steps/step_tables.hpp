#pragma once

#include <algorithm>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/steps/additive_steps.hpp>
#include <megaroute/detail/steps/direct_steps.hpp>
#include <megaroute/detail/steps/matrix_steps.hpp>
#include <memory>
#include <optional>

namespace megaroute::detail {

/// Picks the fastest way to price steps that the model's capabilities and the limits allow.
template <class Cost>
class step_tables {
public:
    /// The share of the memory limit that tables may take. It is high because there is no bound without them, and under
    /// a bound the sweeps are often small.
    static constexpr double share = 0.8;

    /// Returns the size of the exact table, or zero if the model can have none.
    [[nodiscard]] static double bytes_needed(const priced_job<Cost>& job) {
        if (!job.offers.additive) return 0;
        if (matrix_steps<Cost>::serves(job)) return matrix_steps<Cost>::bytes_needed(job.net);
        const door_table<Cost> doors(job);
        return additive_steps<Cost>(job, doors, fidelity::exact, 0).bytes_needed();
    }

    /// If the exact table would take more effort than `patience`, a rough table may be opened beside it.
    explicit step_tables(const priced_job<Cost>& job, double patience = 8 * effort::second)
        : job_(job), direct_(job), patience_(patience) {}

    /// Builds the matrix, or opens the table that fills on demand. Until then steps are priced directly.
    MEGAROUTE_DETAIL_COLD void prepare(team& ranks) {
        if (!job_.offers.additive || std::exchange(prepared_, true)) return;
        job_.control.enter("tables");
        room_ = ranks.least(share * static_cast<double>(job_.control.memory.limit()));
        if (ranks.fits([&] { build(); })) return;
        matrix_.reset();
        additive_.reset();
        rough_.reset();
    }

    /// Keeps a table that fills on demand from taking the bytes that a full sweep is going to need.
    void leave_room(double sweep_bytes, team& ranks) {
        constexpr double margin = 1.15;  // the sweep's size is an estimate
        const double left = ranks.least(static_cast<double>(job_.control.memory.limit())) -
                            margin * sweep_bytes / static_cast<double>(ranks.size());
        if (additive_) additive_->lower_capacity(static_cast<std::size_t>(std::clamp(left, 0.0, room_)));
    }

    /// Builds the whole table now, if it fits in memory and in the work limit. A full sweep needs nearly every arc, and
    /// the threads share that effort better here than in the sweep's small first layers.
    void complete_if_whole(team& ranks) const {
        if (tabulated() && job_.control.affords(table()->effort_to_complete()))
            std::ignore = ranks.fits([&] { table()->complete(ranks); });
    }

    /// Returns the effort of prepare().
    [[nodiscard]] double effort_to_prepare() const noexcept {
        if (!job_.offers.additive || !matrix_steps<Cost>::serves(job_)) return 0;
        const auto points = static_cast<double>(job_.net.points());
        const double terms = job_.offers.is_static() ? 0 : static_cast<double>(job_.net.tasks()) * job_.term_effort();
        return points * (effort::matrix_cell * job_.slowness * points + terms);
    }

    /// Returns the exact table, or null if there is none or it would not fit as a whole.
    [[nodiscard]] step_table<Cost>* table() const noexcept {
        return matrix_ ? matrix_.get() : if_whole(additive_.get());
    }
    [[nodiscard]] bool tabulated() const noexcept { return table() != nullptr; }
    [[nodiscard]] const matrix_steps<Cost>* matrix() const noexcept { return matrix_.get(); }

    /// Returns the rough table, which may only guide and proves nothing. It is null unless the exact table is too large
    /// or too slow to build.
    [[nodiscard]] step_table<Cost>* rough_table() const noexcept { return if_whole(rough_.get()); }

    /// Returns the step costs for a sweep that uses each arc only a few times: the table if it fits as a whole, and
    /// otherwise direct calls of the model.
    [[nodiscard]] const step_costs<Cost>& steps() const noexcept {
        if (tabulated()) return *table();
        return direct_;
    }
    /// Returns the step costs for a full sweep, which uses each arc so often that even a part of the table pays.
    [[nodiscard]] const step_costs<Cost>& eager_steps() const noexcept {
        if (additive_) return *additive_;
        return steps();
    }
    [[nodiscard]] const step_costs<Cost>& direct() const noexcept { return direct_; }

    /// Requires an additive model.
    [[nodiscard]] const door_table<Cost>& doors() {
        MEGAROUTE_DETAIL_ASSERT(job_.offers.additive);
        if (!doors_) doors_.emplace(job_);
        return *doors_;
    }

private:
    [[nodiscard]] static step_table<Cost>* if_whole(step_table<Cost>* table) noexcept {
        return table != nullptr && is_finite(table->effort_to_complete()) ? table : nullptr;
    }

    MEGAROUTE_DETAIL_COLD void build() {
        if (matrix_steps<Cost>::serves(job_) && matrix_steps<Cost>::bytes_needed(job_.net) < room_) {
            if (!job_.control.affords(effort_to_prepare())) return;
            matrix_ = std::make_unique<matrix_steps<Cost>>(job_);
            job_.control.spend(effort_to_prepare());
        } else if (job_.offers.is_static()) {
            job_.control.memory.note_shortage();
        } else {
            additive_ =
                std::make_unique<additive_steps<Cost>>(job_, doors(), fidelity::exact, static_cast<std::size_t>(room_));
            if (!tabulated()) job_.control.memory.note_shortage();
            if (job_.goal != objective::sum || job_.net.single_doors() || additive_->effort_to_complete() < patience_)
                return;
            // A label is priced by the model's own entries, which can cost less than the rough arc by which a beam
            // prunes. Which labels survive would then depend on the threads.
            if (job_.resources.has_labels()) return;
            const auto capacity = static_cast<std::size_t>(tabulated() ? room_ / 4 : room_);
            rough_ = std::make_unique<additive_steps<Cost>>(job_, doors(), fidelity::rough, capacity);
        }
    }

    const priced_job<Cost>& job_;
    direct_steps<Cost> direct_;
    double patience_;
    std::optional<door_table<Cost>> doors_;
    std::unique_ptr<matrix_steps<Cost>> matrix_;
    std::unique_ptr<additive_steps<Cost>> additive_;
    std::unique_ptr<additive_steps<Cost>> rough_;
    double room_ = 0;  ///< the bytes that the tables may take
    bool prepared_ = false;
};

}  // namespace megaroute::detail
