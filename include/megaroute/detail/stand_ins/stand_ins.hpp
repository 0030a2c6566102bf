#pragma once

// Additive stand-ins for a model, each as a job of its own with its own tables. A relaxation is never above the model,
// so its bound holds for the model. A fitted_model may be wrong, and is given to guides and searches only.

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/stand_ins/law_probe.hpp>
#include <megaroute/detail/steps/step_tables.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// A stand-in that is never above the model, with its job and its tables.
template <class Cost>
class relaxation {
public:
    [[nodiscard]] static bool exists_for(const priced_job<Cost>& job) noexcept {
        return job.costs.relaxation != nullptr || job.offers.submodular;
    }

    /// Uses the model's own relaxation if it has one. Otherwise the model is submodular, and its terms are fitted along
    /// `route`.
    relaxation(const priced_job<Cost>& truth, const std::vector<task>& route)
        : source_(source_for(truth, route)), job(truth.with_costs(*source_, truth.net)), tables(job, infinite<double>) {
        job.chained_terms = follows_route(truth);
        if (!follows_route(truth)) job.slowness = 1;
    }

private:
    [[nodiscard]] static bool follows_route(const priced_job<Cost>& truth) noexcept {
        return truth.costs.relaxation == nullptr;
    }

    /// The model's relaxation, but with the true cost of the last step. That step sees no pending task, so it needs no
    /// relaxing.
    class with_true_closing final : public forwarding_source<Cost> {
    public:
        explicit with_true_closing(const cost_source<Cost>& truth)
            : forwarding_source<Cost>(*truth.relaxation), truth_(truth) {
            this->offers.has_finish = truth.offers.has_finish;
        }
        [[nodiscard]] Cost closing(point_id last, point_id start) const override {
            return this->notes().cost(truth_.closing(last, start));
        }

    private:
        const cost_source<Cost>& truth_;
    };

    static std::unique_ptr<cost_source<Cost>> source_for(const priced_job<Cost>& truth,
                                                         const std::vector<task>& route) {
        if (!follows_route(truth)) return std::make_unique<with_true_closing>(truth.costs);
        return truth.costs.parts.fit(truth.costs, truth.net, truth.order, route, true);
    }

    std::unique_ptr<cost_source<Cost>> source_;

public:
    priced_job<Cost> job;
    step_tables<Cost> tables;
};

/// A stand-in that has the promises which a model seems to keep but does not make, with its job and its tables. It is
/// wrong wherever sampling has missed something.
template <class Cost>
class fitted_model {
public:
    /// Whether the stand-in equals the model, as far as sampling has shown.
    [[nodiscard]] static bool seems_exact(const priced_job<Cost>& truth, apparent_laws laws) noexcept {
        return truth.offers.additive ? merges(truth, laws) : laws.additive;
    }

    /// Requires seems_exact().
    MEGAROUTE_DETAIL_COLD fitted_model(const priced_job<Cost>& truth, apparent_laws laws)
        : net_(merges(truth, laws) ? truth.net.with_merged_tasks() : truth.net),
          split_(merges(truth, laws) ? truth.costs.parts.split(truth.costs, net_, truth.order) : nullptr),
          fit_(truth.offers.additive
                   ? nullptr
                   : truth.costs.parts.fit(split_ ? *split_ : truth.costs, net_, truth.order, {}, false)),
          job(truth.with_costs(source(), net_)),
          tables(job, patience) {}

private:
    /// A stand-in gets a rough table sooner than the true costs do, because its exact table proves nothing either.
    static constexpr double patience = 4 * effort::second;

    /// Whether the stand-in merges the nodes of each task, because the work seems separable and the job has not merged
    /// them.
    [[nodiscard]] static bool merges(const priced_job<Cost>& truth, apparent_laws laws) noexcept {
        return truth.goal == objective::sum && !truth.offers.separable && laws.separable;
    }
    [[nodiscard]] const cost_source<Cost>& source() const noexcept {
        if (fit_) return *fit_;
        return *split_;
    }

    network net_;
    std::unique_ptr<cost_source<Cost>> split_;
    std::unique_ptr<cost_source<Cost>> fit_;

public:
    priced_job<Cost> job;
    step_tables<Cost> tables;
};

}  // namespace megaroute::detail
