#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/options.hpp>
#include <megaroute/problem/precedence.hpp>
#include <megaroute/result.hpp>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace megaroute::detail {

class activity;
class arc_lengths;
class move_pricing;
class network;
class subroute;
class team;
class timed_moves;
struct annealing_result;
struct apparent_laws;
struct step_form;
template <class Cost>
class cost_source;
template <class Cost>
class expander;
template <class Cost>
struct priced_job;
template <class Cost>
struct request;
template <class Cost>
struct solve_state;

/// The parts of the engine that only some types of model can use. The engine reaches them through these pointers alone,
/// and erased_call sets only those that the model's type allows. So a header-only build does not compile the others.
template <class Cost>
struct optional_parts {
    using source = std::unique_ptr<cost_source<Cost>>;
    using plain_call = function_ref<result<Cost>(const request<Cost>&)>;

    /// For a static model without a resource: chain_call::solve().
    std::optional<result<Cost>> (*solve_merged)(const request<Cost>&, plain_call) = nullptr;
    /// For a model with work: a new split_source.
    source (*split)(const cost_source<Cost>&, const network&, const precedence_graph&) = nullptr;
    /// For a model that is not both additive and separable: sampled_laws().
    apparent_laws (*sample_laws)(const priced_job<Cost>&) = nullptr;
    /// For a model that is not additive: a new fitted_source, and form_probe::find().
    source (*fit)(const cost_source<Cost>&, const network&, const precedence_graph&, const std::vector<task>&,
                  bool) = nullptr;
    std::unique_ptr<step_form> (*find_form)(const priced_job<Cost>&) = nullptr;
    /// For a model with a resource: expander::expand_labels(), realise_with_labels() and walk_with_labels().
    std::size_t (*expand_labels)(expander<Cost>&, std::size_t) = nullptr;
    std::optional<solution> (*realise_labels)(const priced_job<Cost>&, const std::vector<std::uint32_t>&) = nullptr;
    std::optional<solution> (*walk_labels)(const priced_job<Cost>&, std::uint32_t,
                                           function_ref<bool(double)>) = nullptr;
    /// For a model with a timetable: studied_job::of(), explain_conflict(), a search under a timed_pricing, and a new
    /// clock_activity or exhaustive_activity.
    std::shared_ptr<const priced_job<Cost>> (*study_timetable)(const priced_job<Cost>&, team&) = nullptr;
    void (*explain_conflict)(const priced_job<Cost>&, std::span<const task>, result<Cost>&) = nullptr;
    annealing_result (*search_in_time)(subroute&, arc_lengths&, const timed_moves&, bool,
                                       function_ref<annealing_result(move_pricing&&)>) = nullptr;
    activity* (*new_timed_activity)(solve_state<Cost>&) = nullptr;
};

}  // namespace megaroute::detail
