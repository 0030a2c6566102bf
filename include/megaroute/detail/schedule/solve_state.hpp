#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/schedule/guide.hpp>
#include <megaroute/detail/schedule/parts.hpp>
#include <megaroute/detail/search/local_search.hpp>
#include <memory>
#include <span>

namespace megaroute::detail {

/// What the activities of one automatic solve share.
template <class Cost>
struct solve_state {
    const priced_job<Cost>& job;
    step_tables<Cost>& tables;
    team& ranks;
    detail::admission& admission;
    std::span<const node_id> starts;
    word seed;
    apparent_laws laws;
    incumbent<Cost>& best;

    std::unique_ptr<fitted_model<Cost>> fitted{};    ///< the stand-in for a model that lacks a promise
    std::unique_ptr<step_form> form{};               ///< what the main search prices a plain model by
    std::unique_ptr<local_search<Cost>> search{};    ///< set by find_first_route()
    std::unique_ptr<detail::prover<Cost>> prover{};  ///< null unless admit_sweeps() has built it
    std::unique_ptr<detail::guide<Cost>> guide{};    ///< likewise, and null for a job that needs none
    std::unique_ptr<part_prover<Cost>> parts{};      ///< null unless split() has been called
    reservation search_memory{};

    /// Whether parts of the job are being proven, in place of the whole.
    [[nodiscard]] bool is_split() const noexcept { return parts && parts->can_go_on(); }
    /// Whether the job should be split now. A job is split only once.
    [[nodiscard]] bool should_split() const { return !parts && prover->splitting_pays(admission.capacity()); }
    /// Whether sweeps may still lead to a proof.
    [[nodiscard]] bool may_prove() const { return prover && (is_split() || prover->can_widen() || should_split()); }
    MEGAROUTE_DETAIL_COLD void split() {
        parts = std::make_unique<part_prover<Cost>>(job, ranks, starts, best, *prover);
        prover->retire();
    }

    /// Whether the job gets a stand-in that equals the model, as far as sampling has shown.
    [[nodiscard]] bool seems_exact() const noexcept { return fitted_model<Cost>::seems_exact(job, laws); }
    /// Whether a guide has a bound while the prover has none yet.
    [[nodiscard]] bool is_guided() const noexcept {
        return guide && guide->beams().has_bound() && !prover->beams().has_bound();
    }

    /// Returns the factor on the shares of the sweeps and of all tunings but the first. It is small if the job is large
    /// and its bound far off, so that they can only find routes, and if the search has a form or a timetable, with
    /// which it finds them sooner.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD double sweep_share() const {
        constexpr double remote_gap = 0.1;
        constexpr double remote_share = 0.1;
        const bool searches_well = job.moves != nullptr || (form && !job.resources.has_labels() && !has_few_tasks(job));
        if (!searches_well || !best.exists() || !admission.is_wide()) return 1;
        const double value = to_real(best.value());
        return to_real(best.lower_bound().value()) < value - remote_gap * std::abs(value) ? remote_share : 1;
    }

    /// Starts the main local search, on a stand-in if that seems exact, or else by a form if the model has one. The
    /// search offers its first route to `best`.
    MEGAROUTE_DETAIL_COLD void find_first_route() {
        constexpr double bytes_per_task = 1000;  // mostly for the lists of neighbours
        const double bytes = bytes_per_task * static_cast<double>(job.net.tasks());
        search_memory = bytes > small_bytes ? reservation(job.control.memory, static_cast<std::size_t>(bytes))
                                            : reservation::as_far_as_fits(job.control.memory, bytes);
        if (!job.offers.additive || !job.offers.static_travel) admission.close_order();
        if (seems_exact()) fitted = std::make_unique<fitted_model<Cost>>(job, laws);
        if (!fitted && job.moves == nullptr) find_form();
        search = fitted && job.moves == nullptr ? start_search(fitted->job, fitted->tables)
                                                : start_search(job, tables, form.get());
    }

    /// Starts a local search on the job `costs`, whose tables are `own`, and returns it once it has looked for a first
    /// route. `by` is null, or the form by which it prices moves.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::unique_ptr<local_search<Cost>> start_search(
        const priced_job<Cost>& costs, step_tables<Cost>& own, const step_form* by = nullptr) {
        auto started = std::make_unique<local_search<Cost>>(costs, own, ranks, starts, seed, best, by);
        if (started->needs_closure()) admission.close_order();
        if (started->needs_closure() && started->first_effort() > instant) job.control.require(started->first_effort());
        started->begin(std::min(instant, job.control.effort_left() / 2));
        return started;
    }

    /// Builds the tables, the prover and any guide, unless they would take too much of the time that is left.
    MEGAROUTE_DETAIL_COLD void admit_sweeps() {
        const auto nodes = static_cast<double>(job.net.nodes());
        const double to_prepare = tables.effort_to_prepare() + order_closure::bytes_for(job.net.tasks());
        const double to_bound = job.goal == objective::sum
                                    ? tuning_series<Cost>::first_effort(job, !job.offers.static_travel)
                                    : nodes * nodes * effort::threshold_cell;
        // A large job with little precedence gains nothing from sweeps unless there is time for a bound too. With a
        // resource they are needed all the same, because the local search may find no route that it allows.
        const bool needs_bound = admission.is_wide() && !has_few_tasks(job) && job.costs.resource == nullptr;
        if (needs_bound && !admission.allows(to_prepare + to_bound, admission::tuning_share)) return;
        if (!admission.allows(to_prepare, admission::table_share) || !ranks.fits([&] { admission.close_order(); }))
            return;

        tables.prepare(ranks);
        prover = std::make_unique<detail::prover<Cost>>(job, tables, ranks, starts, best);
        if (hooks_on_parts.dictate != nullptr) split();
        if (job.goal != objective::sum) return;
        if (!fitted) return start_guide(job, tables.rough_table());
        if (!admission.allows(fitted->tables.effort_to_prepare(), admission::table_share)) return;
        fitted->tables.prepare(ranks);
        step_table<Cost>* const rough = fitted->tables.rough_table();
        start_guide(fitted->job, rough != nullptr ? rough : fitted->tables.table());
    }

private:
    /// Looks for a form, unless that would hold up the first route for long or take over a tenth of what is left.
    MEGAROUTE_DETAIL_COLD void find_form() {
        if (!form_probe::suits(job)) return;
        const double sampling = form_probe::most_effort(job);
        if (sampling > effort::second || !admission.allows(10 * sampling, 1)) return;
        form = job.costs.parts.find_form(job);
        if (ranks.any(!form)) form.reset();
    }

    void start_guide(const priced_job<Cost>& costs, step_table<Cost>* table) {
        if (table != nullptr) guide = std::make_unique<detail::guide<Cost>>(costs, *table, ranks, starts, best);
    }
};

}  // namespace megaroute::detail
