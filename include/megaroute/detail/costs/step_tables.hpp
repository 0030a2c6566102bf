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

    /// Builds the matrix, or opens the table that fills on demand. Until then steps are priced directly. An exact
    /// table that takes more work than `patience` gets a rough one beside it.
    void prepare(team& ranks, double patience = 8e9) {
        if constexpr (Tables) {
            if (std::exchange(prepared_, true)) return;
            job_.limits.enter("tables");
            room_ = ranks.least(share * static_cast<double>(job_.limits.memory.limit()));
            if (ranks.fits([&] { build(patience); })) return;
            matrix_.reset();
            additive_.reset();
            rough_.reset();
        }
    }

    /// Null when there is none, or when it would not fit as a whole.
    [[nodiscard]] step_table<Cost>* table(fidelity kind = fidelity::exact) const noexcept {
        if constexpr (Tables) {
            step_table<Cost>* found = kind == fidelity::exact ? additive_.get() : rough_.get();
            if (matrix_) found = matrix_.get();
            if (found != nullptr && is_finite(found->work_to_complete())) return found;
        }
        return nullptr;
    }
    [[nodiscard]] const matrix_steps<Cost>* matrix() const noexcept { return matrix_.get(); }
    /// Null unless the exact table is too large or slow to begin with.
    [[nodiscard]] const additive_steps<Cost>* rough() const noexcept { return rough_.get(); }

    /// For sweeps that may touch any arc a few times.
    [[nodiscard]] const step_costs<Cost>& steps(fidelity kind = fidelity::exact) const noexcept {
        if (table(kind) != nullptr) return *table(kind);
        return direct_;
    }
    /// For a full sweep, which uses each arc so often that even a part of the table pays.
    [[nodiscard]] const step_costs<Cost>& eager_steps() const noexcept {
        if constexpr (Tables) {
            if (additive_) return *additive_;
        }
        return steps();
    }
    [[nodiscard]] const step_costs<Cost>& direct() const noexcept { return direct_; }

    /// Infinite when there is no table.
    [[nodiscard]] double work_to_complete(fidelity kind = fidelity::exact) const noexcept {
        return table(kind) != nullptr ? table(kind)->work_to_complete() : infinite<double>;
    }
    [[nodiscard]] bool tabulated() const noexcept { return table() != nullptr; }

private:
    void build(double patience) {
        if (matrix_steps<Cost>::serves(job_) && matrix_steps<Cost>::bytes_needed(job_.net) < room_) {
            matrix_ = std::make_shared<matrix_steps<Cost>>(job_);
            const auto points = static_cast<double>(job_.net.points());
            job_.limits.spend(15 * points * points);
        } else if (!job_.offers.is_static) {
            additive_ = std::make_shared<additive_steps<Cost>>(job_, fidelity::exact, static_cast<std::size_t>(room_));
            if (job_.goal != objective::sum || job_.net.single_doors() || work_to_complete() < patience) return;
            const auto capacity = static_cast<std::size_t>(tabulated() ? room_ / 4 : room_);
            rough_ = std::make_shared<additive_steps<Cost>>(job_, fidelity::rough, capacity);
        }
    }

    const instance<Cost>& job_;
    direct_steps<Cost> direct_;
    // Shared pointers, because unique ones would instantiate the classes for every model.
    std::shared_ptr<matrix_steps<Cost>> matrix_;
    std::shared_ptr<additive_steps<Cost>> additive_;
    std::shared_ptr<additive_steps<Cost>> rough_;
    double room_ = 0;
    bool prepared_ = false;
};

}  // namespace megaroute::detail
