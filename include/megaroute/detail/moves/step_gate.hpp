#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/neighbours/neighbour_graph.hpp>
#include <megaroute/detail/stand_ins/step_form.hpp>
#include <megaroute/detail/subroute/subroute.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Asks a model whether steps are allowed, for a search that prices its moves by a step_form. The search asks only
/// about changes that would pay, and the first forbidden step ends the question, so the model is called far less often
/// than if it priced every move.
class step_gate {
public:
    /// `operations_per_step` is what one call of the form's cost counts for.
    MEGAROUTE_DETAIL_COLD step_gate(subroute& route, const neighbour_graph& graph, const step_form& form,
                                    double operations_per_step)
        : route_(route),
          graph_(graph),
          form_(form),
          operations_per_step_(operations_per_step),
          words_(graph.net.set_words()),
          sets_((route.end() + 2) * words_),
          set_(words_),
          last_set_(words_) {
        for (task u = 0; u < graph.net.tasks(); ++u) {
            if (route.position(u) >= static_cast<std::int32_t>(route.end())) flip_bit(last_set_.data(), u);
        }
        forbidden_ = count(1, route.end(), route.end(), [&](std::size_t k) { return route.node(k); });
    }

    // For a complete route that keeps precedence, as must any change that is asked about.

    /// Whether all steps that a move changes would be allowed.
    [[nodiscard]] bool allows(const route_move& move) {
        return count(move.first, move.last, 0, [&](std::size_t k) { return route_.node_after(move, k); }) == 0;
    }
    /// Whether the steps into and out of position `at` would be allowed with node y there.
    [[nodiscard]] bool allows(node_id y, std::size_t at) {
        return count(at, at + 1, 0, [&](std::size_t k) { return k == at ? y : route_.node(k); }) == 0;
    }

    /// The number of forbidden steps in the subroute as it was last saved.
    [[nodiscard]] std::size_t forbidden() const noexcept { return forbidden_; }
    /// Counts the forbidden steps in the subroute as it is now, but stops once there are more than `most`.
    [[nodiscard]] std::size_t count_forbidden(std::size_t most) {
        const auto [first, last] = forbidden_ == 0 ? route_.changed() : std::pair(std::size_t{0}, route_.end());
        return count(std::max<std::size_t>(first, 1), std::min(last, route_.end()), most,
                     [&](std::size_t k) { return route_.node(k); });
    }
    /// The search calls this when it saves the subroute.
    void save(std::size_t forbidden) noexcept { forbidden_ = forbidden; }

    // For a route from which tasks have been removed. Those count as done, unless precedence says that they cannot be,
    // because a model may only be asked about steps that a complete route could take.

    /// Notes the pending set at each position, for allows_detour().
    void survey() {
        std::ranges::copy(last_set_, set_at(route_.end()));
        for (std::size_t k = route_.end() - 1; k > 0; --k) {
            unite(set_at(k), set_at(k + 1), route_.task_at(k));
            add(set_at(k), route_.task_at(k));
        }
        route_.operations += static_cast<double>(route_.end() * (1 + words_));
    }
    /// Whether the step from x to y is allowed between positions k and k + 1, while the removed tasks `waiting` are
    /// pending too. So is a step that no route takes, since it only stands for removed tasks that will come between.
    [[nodiscard]] bool allows_detour(node_id x, node_id y, std::size_t k, std::span<const task> waiting) {
        const task i = graph_.task_of[x];
        if (graph_.net.is_start(x) || graph_.is_end(y) || !graph_.is_arc(i, graph_.task_of[y])) return true;
        unite(set_.data(), set_at(k + 1), i);
        for (const task u : waiting) {
            unite(set_.data(), set_.data(), u);
            add(set_.data(), u);
        }
        return ask(x, y);
    }

private:
    [[nodiscard]] word* set_at(std::size_t k) noexcept { return &sets_[k * words_]; }

    static void add(word* set, task j) noexcept { set[j / 64] |= word{1} << (j % 64); }
    /// Writes the union of a set and the successors of task j.
    void unite(word* out, const word* set, task j) const noexcept {
        const auto later = graph_.order.successors(j).words();
        for (std::size_t w = 0; w < later.size(); ++w) out[w] = set[w] | later[w];
    }

    [[nodiscard]] bool ask(node_id x, node_id y) {
        route_.operations += operations_per_step_;
        return is_finite(form_.cost(x, y, task_set_view(set_)));
    }

    /// Counts the forbidden steps into positions `first` to `last`, both included, up to one more than `most`. The
    /// nodes are node_at(k), which must be those of the subroute from `last` on. The last step of a route sees no
    /// pending task, so its length says whether it is allowed.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE std::size_t count(std::size_t first, std::size_t last, std::size_t most,
                                                              function_ref<node_id(std::size_t)> node_at) {
        if (first > last) return 0;
        set_ = last_set_;
        for (std::size_t k = last; k < route_.end(); ++k) flip_bit(set_.data(), route_.task_at(k));
        route_.operations += static_cast<double>(route_.end() - last) / 2;
        std::size_t found = 0;
        node_id to = route_.node(last);
        for (std::size_t k = last; k >= first && found <= most; --k) {
            const node_id from = node_at(k - 1);
            found += graph_.is_end(to) || ask(from, to) ? 0 : 1;
            if (k > first) flip_bit(set_.data(), graph_.task_of[from]);
            to = from;
        }
        return found;
    }

    subroute& route_;
    const neighbour_graph& graph_;
    const step_form& form_;
    double operations_per_step_;
    std::size_t words_;
    std::vector<word> sets_;      ///< by position: the pending set of the step into it, as of survey()
    std::vector<word> set_;       ///< the set that ask() asks about
    std::vector<word> last_set_;  ///< the pending set of the last step of the subroute
    std::size_t forbidden_ = 0;
};

}  // namespace megaroute::detail
