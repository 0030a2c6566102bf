#pragma once

// Stochastic enumeration of the layers of feasible sets, from all tasks pending down to none.
//
// A small population stands for a layer, each member with a mass: the share of the layer that it represents. A set
// of the next layer has one parent for each task that can have been done last, so a member passes to each child its
// own mass divided by that child's number of parents. The masses of the children then add up to an unbiased
// estimate of the growth of the layer, and to the true growth as long as no set has been left out. A rare set
// with very many descendants is usually missed, so a typical estimate is too low.

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/problem/detail/random_source.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

struct layer_sample {
    double growth = 1;       ///< sets in this layer for each set of the one before
    double last_weight = 0;  ///< the mean, over its sets, of the weights of the tasks that can have been done last
    std::size_t seen = 0;    ///< the number of distinct sets met, a lower bound on the size of the layer
    bool thinned = false;    ///< whether this step left sets out
};

class layer_sampler {
public:
    /// `weights` has one element per task. The population is as large as `budget` elementary steps allow.
    MEGAROUTE_DETAIL_COLD layer_sampler(const precedence_graph& order, std::span<const double> weights,
                                        std::size_t budget)
        : weights_(weights), tasks_(order.task_count()), members_(1) {
        const std::size_t n = order.task_count();
        const std::size_t pairs = link_neighbours(order);
        capacity_ = std::clamp<std::size_t>(budget / (n * (100 + n / 32) + 8 * pairs + 1), 2, 1024);
        members_[0].pending = task_set::all(n);
        members_[0].last = task_set(n);
        for (task j = 0; j < n; ++j) {
            tasks_[j].key = random_.next();
            if (tasks_[j].earlier.empty()) members_[0].ready.push_back(static_cast<index>(j));
        }
    }

    /// Moves to the layer with one task fewer. Requires a pending task.
    layer_sample advance() {
        layer_sample layer{.growth = 0};
        layer.thinned = list_children();
        MEGAROUTE_DETAIL_ASSERT(!children_.empty());
        layer.seen = children_.size();
        for (const child& set : children_) layer.growth += set.mass;
        for (child& set : children_) {
            set.mass /= layer.growth;
            layer.last_weight += set.mass * set.last_weight;
        }
        if (children_.size() > capacity_) {
            layer.thinned = true;
            resample();
        }
        if (next_.size() < children_.size()) next_.resize(children_.size());
        for (std::size_t k = 0; k < children_.size(); ++k) grow(children_[k], next_[k]);
        std::swap(members_, next_);
        population_ = children_.size();
        return layer;
    }

private:
    using index = std::uint32_t;

    struct task_links {
        std::vector<index> earlier;  ///< direct predecessors
        std::vector<index> later;    ///< direct successors
        std::uint64_t key = 0;       ///< a set's key is the exclusive or of the keys of its done tasks
    };

    struct summary {
        std::uint64_t key = 0;
        double mass = 1;
        double last_weight = 0;
        index last_count = 0;
    };

    struct member : summary {
        task_set pending;
        task_set last;  ///< the tasks that can have been done last
        std::vector<index> ready;
    };

    struct child : summary {
        index parent = 0;
        index choice = 0;  ///< a position in the parent's `ready`
    };

    static constexpr std::size_t children_per_member = 8;

    /// Links each task to its neighbours in the transitive reduction of precedence, and returns the number of links.
    MEGAROUTE_DETAIL_COLD std::size_t link_neighbours(const precedence_graph& order) {
        const auto& route = order.topological_order();
        std::size_t pairs = 0;
        std::vector<std::uint64_t> left;
        for (std::size_t k = 0; k < route.size(); ++k) {
            const auto later = order.successors(route[k]).words();
            left.assign(later.begin(), later.end());
            for (auto next = route.begin() + static_cast<std::ptrdiff_t>(k); !task_set_view(left).empty(); ++pairs) {
                next = std::find_if(next, route.end(), [&](task j) { return (left[j / 64] >> (j % 64) & 1U) != 0; });
                tasks_[route[k]].later.push_back(static_cast<index>(*next));
                tasks_[*next].earlier.push_back(static_cast<index>(route[k]));
                left[*next / 64] ^= std::uint64_t{1} << (*next % 64);
                for (std::size_t w = 0; w < left.size(); ++w) left[w] &= ~order.successors(*next).words()[w];
            }
        }
        return pairs;
    }

    /// Lists the distinct children of the population, or those of an even sample of its moves if there are too many.
    /// Returns whether it sampled.
    bool list_children() {
        std::size_t moves = 0;
        for (std::size_t k = 0; k < population_; ++k) moves += members_[k].ready.size();
        const std::size_t stride = (moves - 1) / (children_per_member * capacity_) + 1;
        children_.clear();
        child_with_key_.clear();
        for (std::size_t k = 0; k < population_; ++k) {
            const std::size_t first = stride == 1 ? 0 : static_cast<std::size_t>(random_.modulo(stride));
            for (std::size_t choice = first; choice < members_[k].ready.size(); choice += stride) {
                add_child(static_cast<index>(k), static_cast<index>(choice), static_cast<double>(stride));
            }
        }
        return stride > 1;
    }

    void add_child(index parent, index choice, double multiplicity) {
        const member& from = members_[parent];
        const task j = from.ready[choice];
        const std::uint64_t key = from.key ^ tasks_[j].key;
        const auto [entry, is_new] = child_with_key_.try_emplace(key, static_cast<index>(children_.size()));
        if (is_new) {
            child set{{key, 0, from.last_weight, from.last_count + 1}, parent, choice};
            for (const task u : tasks_[j].earlier) {
                const bool was_last = from.last.contains(u);
                set.last_count -= static_cast<index>(was_last);
                set.last_weight -= static_cast<double>(was_last) * weights_[u];
            }
            set.last_weight = std::max(set.last_weight, 0.0) + weights_[j];
            children_.push_back(set);
        }
        child& set = children_[entry->second];
        set.mass += multiplicity * from.mass / set.last_count;
    }

    /// Systematic resampling: a child survives with a chance in proportion to its mass, which is kept on average.
    void resample() {
        const double share = 1 / static_cast<double>(capacity_);
        double passed = random_.fraction() * share;
        std::size_t kept = 0;
        for (child& set : children_) {
            if (set.mass < share) {
                passed += set.mass;
                if (passed < share) continue;
                passed -= share;
                set.mass = share;
            }
            children_[kept++] = set;
        }
        children_.resize(kept);
    }

    void grow(const child& set, member& grown) const {
        grown = members_[set.parent];
        static_cast<summary&>(grown) = set;
        const task j = std::exchange(grown.ready[set.choice], grown.ready.back());
        grown.ready.pop_back();
        grown.pending.erase(j);
        grown.last.insert(j);
        for (const task u : tasks_[j].earlier) grown.last.erase(u);
        const task_set_view pending = grown.pending;
        for (const index u : tasks_[j].later) {
            const auto& needed = tasks_[u].earlier;
            if (std::none_of(needed.rbegin(), needed.rend(), [&](task v) { return pending.contains(v); })) {
                grown.ready.push_back(u);
            }
        }
    }

    std::span<const double> weights_;
    std::vector<task_links> tasks_;
    std::vector<member> members_;  ///< the first `population_` are the population; the rest keep their memory
    std::vector<member> next_;
    std::vector<child> children_;
    boost::unordered_flat_map<std::uint64_t, index> child_with_key_;  ///< positions in `children_`
    std::size_t population_ = 1;
    std::size_t capacity_ = 0;
    random_source random_{0};
};

}  // namespace megaroute::detail
