#pragma once

#include <algorithm>
#include <megaroute/detail/costs/additive_steps.hpp>
#include <megaroute/detail/costs/direct_steps.hpp>
#include <megaroute/detail/costs/matrix_steps.hpp>
#include <memory>

namespace megaroute::detail {

/// Picks the fastest way to price steps that the model's capabilities and the memory limit allow. `Tables` is false
/// for a model that is not additive, which spares its caller the compile time of everything built on tables.
template <class Cost, bool Tables>
class step_tables {
public:
    /// The share of the memory limit that tables may take.
    static constexpr double share = 0.5;

    explicit step_tables(const instance<Cost>& job) : job_(job), direct_(job) {}

    /// Builds the matrix, or opens the table that fills on demand. Until then steps are priced directly.
    void prepare(team& ranks) {
        if constexpr (Tables) {
            if (std::exchange(prepared_, true)) return;
            job_.limits.enter("tables");
            room_ = ranks.least(share * static_cast<double>(job_.limits.memory.limit()));
            if (!ranks.fits([&] { build(); })) drop();
        }
    }

    /// Gives up the tables and their memory.
    void drop() noexcept {
        if constexpr (Tables) {
            matrix_.reset();
            additive_.reset();
        }
    }

    [[nodiscard]] const step_costs<Cost>& steps() const noexcept {
        if constexpr (Tables) {
            if (table() != nullptr) return *table();
        }
        return direct_;
    }
    [[nodiscard]] const step_costs<Cost>& direct() const noexcept { return direct_; }
    [[nodiscard]] const matrix_steps<Cost>* matrix() const noexcept { return matrix_.get(); }

    [[nodiscard]] step_table<Cost>* table() const noexcept {
        if (matrix_) return matrix_.get();
        return additive_.get();
    }

    /// The work that table()->complete() takes; infinite when there is no table or it would not fit.
    [[nodiscard]] double work_to_complete() const noexcept {
        if constexpr (Tables) {
            if (matrix_) return 0;
            if (additive_ && additive_->bytes_needed() < 0.9 * room_) return additive_->work_needed();
        }
        return infinite<double>;
    }

    /// Whether sweeps can price steps from a table, now or on demand.
    [[nodiscard]] bool tabulated() const noexcept { return is_finite(work_to_complete()); }

private:
    void build() {
        if (matrix_steps<Cost>::serves(job_) && matrix_steps<Cost>::bytes_needed(job_.net) < room_) {
            matrix_ = std::make_shared<matrix_steps<Cost>>(job_);
            const auto points = static_cast<double>(job_.net.points());
            job_.limits.spend(15 * points * points);
        } else if (!job_.offers.is_static) {
            additive_ = std::make_shared<additive_steps<Cost>>(job_, static_cast<std::size_t>(room_));
        }
    }

    const instance<Cost>& job_;
    direct_steps<Cost> direct_;
    // Shared pointers, because unique ones would instantiate the classes for every model.
    std::shared_ptr<matrix_steps<Cost>> matrix_;
    std::shared_ptr<additive_steps<Cost>> additive_;
    double room_ = 0;
    bool prepared_ = false;
};

}  // namespace megaroute::detail
