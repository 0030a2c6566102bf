#pragma once

#include <cstddef>
#include <cstdint>
#include <megaroute/detail/sources/model_source.hpp>
#include <megaroute/detail/stand_ins/law_probe.hpp>
#include <megaroute/problem/detail/law_checker.hpp>
#include <megaroute/problem/detail/near_misses.hpp>
#include <megaroute/problem/detail/resource_checker.hpp>
#include <megaroute/problem/laws.hpp>
#include <vector>

namespace megaroute {

struct law_check_options {
    std::size_t steps = 5000;  ///< whole routes are drawn until they have this many steps
    std::uint64_t seed = 0;
    /// Whether to list too, as advice, the laws that the model seems to keep and does not declare, and the
    /// members that are ignored because their form is slightly wrong.
    bool advise = false;
};

namespace detail {

template <class Point, class Model>
[[nodiscard]] std::vector<broken_law> find_breaches(const problem<Point>& job, const Model& costs,
                                                    const law_check_options& opts) {
    law_checker<Point, Model> checker(job, costs, opts.seed);
    for (std::size_t routes = 0; routes * (job.task_count() + 1) < opts.steps; ++routes) {
        checker.check_route(routes % 2 == 0 ? 1 : 16);
    }
    return checker.broken();
}

template <class Point, class Model>
void add_advice(const problem<Point>& job, const Model& costs, const law_check_options& opts,
                std::vector<broken_law>& list) {
    const model_source source(job, checked_costs<Model, Point>(costs, job.task_count()));
    const network net(job, source.offers, objective::sum);
    law_probe probe(source, net, job.precedence(), opts.seed);
    for (std::size_t k = 0; k < opts.steps && job.task_count() > 0; ++k) probe.sample();
    const advised_lines lines(source.offers, source.relaxation != nullptr, probe.laws());
    for (const auto& [which, line] : {std::pair(law::additive, lines.additive),
                                      {law::submodular, lines.submodular},
                                      {law::separable, lines.separable}}) {
        if (!line.empty()) list.push_back({which, line, true});
    }
    for_each_near_miss<Model, Point>([&](law which, const std::string& line) { list.push_back({which, line, true}); });
}

}  // namespace detail

/// Samples a model along random routes of a problem, and returns the first breach of each law that it declares.
/// An empty list is evidence, not proof. A step costs O(tasks) calls of the model, all on the calling thread.
template <class Point, cost_model<Point> Model>
[[nodiscard]] std::vector<broken_law> check_laws(const problem<Point>& job, const Model& costs,
                                                 const law_check_options& opts = {}) {
    std::vector<broken_law> broken = detail::find_breaches(job, costs, opts);
    if constexpr (has_relaxation<Model, Point>) {
        for (const broken_law& breach : detail::find_breaches(job, costs.relaxation(), opts))
            broken.push_back({breach.law, "in the relaxation, " + breach.message});
    }
    if constexpr (detail::carries_resource<Model>) {
        // The resource is asked only about steps that the model allows, so the model's costs must be sound first.
        const auto breach =
            broken.empty() ? detail::find_resource_breach(job, costs, opts.steps, opts.seed) : std::nullopt;
        if (breach) broken.push_back(*breach);
    }
    if (opts.advise && broken.empty()) detail::add_advice(job, costs, opts, broken);
    return broken;
}

}  // namespace megaroute
