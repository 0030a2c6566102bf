#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <deque>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/layers/expander.hpp>
#include <megaroute/detail/layers/history.hpp>
#include <megaroute/detail/layers/shard_reader.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// The dynamic programme. It builds each layer from the one before, from one end of the route to the other. Full
/// solves, proofs and beams are all this loop under different plans, on one rank or many. Requires at least one task.
template <class Cost>
class sweep {
public:
    MEGAROUTE_DETAIL_COLD sweep(const priced_job<Cost>& job, const step_costs<Cost>& steps, team& ranks,
                                const sweep_plan<Cost>& plan)
        : job_(job),
          net_(job.net),
          steps_(steps),
          ranks_(ranks),
          plan_(plan),
          forward_(plan.way == direction::forward),
          format_(net_, plan.starts.size(), plan.estimate, job.resources.label_words),
          formats_(format_, job.order, forward_),
          pool_(job.control.memory, format_.words),
          width_(job.control.memory, plan.width),
          workers_(worker_count()),
          exchange_buffers_(job.control.memory, 4 * ranks.chunk_words() * sizeof(word)) {}

    [[nodiscard]] MEGAROUTE_DETAIL_COLD sweep_outcome<Cost> run() {
        MEGAROUTE_DETAIL_ASSERT(net_.tasks() > 0 && (forward_ || job_.resources.allow_backward_sweep()));
        size_ = forward_ ? 0 : 1;
        layer current = seed();
        double growth = 4;
        const double began = job_.control.effort_spent();
        for (; size_ < net_.tasks(); ++size_) {
            if (is_finite(plan_.most_effort) && ranks_.any(job_.control.effort_spent() - began > plan_.most_effort)) {
                outcome_.complete = false;
                return std::move(outcome_);
            }
            const auto records = static_cast<double>(current.size());
            layer next(pool_, formats_.of(size_ + 1), workers_.size(), growth * records);
            const word beam_cutoff = width_.beam_cutoff();
            width_.reset(plan_.beam_cutoff_stays);
            read(current, beam_cutoff, &next);
            growth = std::clamp(static_cast<double>(next.size()) / std::max(1.0, records), 0.25, 100.0);
            current = std::move(next);
            if (width_.beam_cutoff() != priority::none) note_dropped(priority::floor(width_.beam_cutoff()));
        }
        read(current, width_.beam_cutoff(), nullptr);
        collect();
        conclude();
        return std::move(outcome_);
    }

private:
    /// A state of the last layer with its total. Ties go to the lowest start and node.
    struct final_state {
        Cost value = infinite<Cost>;
        node_id start = 0;
        node_id node = 0;
        std::uint32_t index = 0;

        auto operator<=>(const final_state&) const = default;
    };

    struct alignas(64) worker {
        worker(sweep& owner, std::size_t number)
            : reader(owner.job_.control.memory, owner.net_.nodes()),
              writer(owner.format_, owner.width_, owner.ranks_, number),
              step(owner.job_, owner.steps_, owner.plan_, owner.format_, writer, owner.leeway_),
              by_start(owner.net_.starts(), infinite<Cost>) {}

        shard_reader<> reader;
        layer_writer writer;
        expander<Cost> step;
        std::size_t states = 0;
        std::size_t pairs = 0;
        final_state best;
        std::vector<Cost> by_start;
    };

    worker& worker_at(std::size_t number) {
        if (!workers_[number]) workers_[number] = std::make_unique<worker>(*this, number);
        return *workers_[number];
    }

    /// Returns the first layer. Going forward, it holds the starts. Going backward, it holds each node that the rules
    /// let end a route, with the cost of the last step as its value.
    MEGAROUTE_DETAIL_COLD layer seed() {
        layer first(pool_, formats_.of(size_), 1, 0);
        std::vector<word> key(format_.key_words);
        std::vector<word> record(first.format().words);
        const auto put = [&](node_id start, node_id x, Cost value, double estimate) {
            if (format_.tagged) key.back() = start;
            const word hash = first.format().hash_of_whole(key.data());
            if (is_finite(value) && is_finite(estimate) && layer_writer::owner(hash, ranks_.size()) == ranks_.rank()) {
                first.format().write(record.data(), key.data(), value, {x, 0}, estimate);
                if (format_.label_words > 0) job_.costs.resource->first(start, &record[first.format().label_at]);
                first.append(0, record);
            }
        };
        std::vector<word> may_be_last(format_.set_words);
        if (!forward_) {
            for (task j = 0; j < net_.tasks(); ++j) flip_bit(may_be_last.data(), j);
            order_rules(net_, job_.order)
                .keep_ready({key.data(), format_.set_words, net_.tasks(), false}, may_be_last.data());
        }
        const lagrangian_bound* const bound = plan_.bound;
        for (const node_id start : plan_.starts.first(forward_ || format_.tagged ? plan_.starts.size() : 1)) {
            if (forward_) put(start, start, neutral<Cost>(job_.goal), bound ? bound->through(net_.tasks(), start) : 0);
            for (task j = 0; j < net_.tasks(); ++j) {
                if (!test_bit(may_be_last.data(), j)) continue;
                flip_bit(key.data(), j);
                for (node_id x = net_.first_node(j); x < net_.first_node(j + 1); ++x) {
                    job_.control.check();
                    const Cost cost = job_.best_closing(x, start).cost;
                    put(start, x, cost,
                        bound ? bound->reduced_closing(to_real(cost), x) + bound->ahead(false, 0)[x] : 0);
                }
                flip_bit(key.data(), j);
            }
        }
        return first;
    }

    /// Consumes a layer: records its history and its perimeter, and expands each set into `next`, or finishes it when
    /// there is no next.
    void read(layer& source, word beam_cutoff, layer* next) {
        const std::size_t records = source.size();
        const auto kept = static_cast<std::size_t>(std::min<word>(ranks_.sum(records), plan_.width));
        job_.control.require(state_effort_ * static_cast<double>(kept));
        history* const links = plan_.keep_route
                                   ? &histories_.emplace_back(pool_, records, most_parents_,
                                                              net_.nodes() * job_.resources.choices, workers_.size())
                                   : nullptr;
        const std::size_t pending = forward_ ? net_.tasks() - size_ : size_ - 1;
        perimeter* const rim = size_ > 0 ? plan_.leave : nullptr;
        if (rim != nullptr) rim->open(job_.control.memory, pending, kept, outcome_.reach);

        state_sample* const sample = size_ > 0 ? plan_.sample : nullptr;

        const auto read_shard = [&](std::size_t number, std::size_t shard) {
            worker& w = *workers_[number];
            w.states += w.reader.load(source, shard, beam_cutoff);
            w.step.open(formats_, size_, links);
            w.reader.for_each_set([&](std::span<const word* const> states) {
                job_.control.check();
                pending_set& tasks = w.step.load(states);
                if (rim != nullptr) remember(*rim, pending, source.format(), states, tasks, w.step.tag());
                for (std::size_t s = 0; sample != nullptr && s < states.size(); ++s)
                    sample->offer(number, tasks.words(), source.format().link_of(states[s]).node);
                if (next != nullptr) {
                    w.pairs += w.step.expand(size_);
                } else {
                    finish(w, source.format(), states, tasks);
                }
            });
            pool_.give_back(w.reader.blocks());
            ranks_.keep_moving();
        };
        // fill() is one round of the exchange between ranks: it reads shards until the outboxes are full, and returns
        // whether any are left. On one rank the outboxes stay empty, so one round reads them all.
        std::atomic<std::size_t> unread{0};
        const std::size_t share = round_words() / workers_.size();
        const auto fill = [&](std::span<parcel> parcels) {
            parallel_for(std::min(workers_.size(), source.shards()), [&](std::size_t number, std::size_t) {
                worker& w = worker_at(number);
                if (next != nullptr) w.writer.open(*next);
                for (std::size_t shard = 0; w.writer.posted_words() <= share && (shard = unread++) < source.shards();) {
                    try {
                        read_shard(number, shard);
                    } catch (...) {
                        unread = source.shards();
                        throw;
                    }
                }
                w.writer.flush();
                if (!parcels.empty()) w.writer.hand_over(parcels.subspan(number * ranks_.size(), ranks_.size()));
            });
            return unread < source.shards();
        };
        if (next == nullptr) {
            fill({});
        } else {
            ranks_.exchange({workers_.size(), fill, [&] { width_.settle(ranks_); },
                             [&](std::span<const word> arrived) { receive(*next, arrived); }});
        }
        if (rim != nullptr) rim->close(ranks_, pending);
        if (sample != nullptr) sample->count_layer(pending);
        if (links != nullptr) most_parents_ = ranks_.reduced(links->end(), team::reduction::max);
        account();
    }

    /// Returns how many words a rank posts in one round. Ranks agree on the beam cutoff only between rounds, so a beam
    /// keeps its rounds short enough to have several in each layer.
    [[nodiscard]] std::size_t round_words() const noexcept {
        const std::size_t records = std::max<std::size_t>(plan_.width / (4 * ranks_.size()), 256);
        const std::size_t chunk = ranks_.chunk_words();
        return records > chunk / format_.words ? chunk : records * format_.words;
    }

    /// Enters the states of one set in the perimeter, except those whose estimate is beyond its reach.
    void remember(perimeter& rim, std::size_t pending_count, const record_format& format,
                  std::span<const word* const> states, const pending_set& pending, word tag) const {
        const double reach = rim.reach(pending_count) + plan_.bound->margin(rim.reach(pending_count));
        for (const word* const state : states) {
            if (format.estimate(state) > reach) continue;
            const node_id node = format.link_of(state).node;
            rim.insert(pending_count, perimeter::fingerprint(net_, pending.words(), node, tag), node,
                       format.estimate(state));
        }
    }

    void receive(layer& next, std::span<const word> records) {
        const std::size_t piece = std::size_t{4096} * next.format().words;
        parallel_for((records.size() + piece - 1) / piece, [&](std::size_t k, std::size_t number) {
            worker& w = worker_at(number);
            w.writer.open(next);
            w.writer.receive(records.subspan(k * piece, std::min(piece, records.size() - k * piece)));
        });
    }

    /// Adds the states and the effort of the layer just read, over all ranks, to the totals of the solve.
    void account() {
        std::array<word, 2> sums{};
        for (const auto& w : workers_) {
            if (!w) continue;
            sums[0] += std::exchange(w->states, 0);
            sums[1] += std::exchange(w->pairs, 0);
        }
        ranks_.reduce(sums, team::reduction::sum);
        const auto states = static_cast<double>(sums[0]);
        const auto pairs = static_cast<double>(sums[1]);
        run_control& control = job_.control;
        double spent = plan_.bound != nullptr
                           ? states * effort::bounded_state(static_cast<double>(net_.nodes()), steps_.pair_effort())
                           : states * (plan_.estimate ? effort::ranked_state
                                                      : effort::plain_state(static_cast<double>(net_.tasks()))) +
                                 pairs * steps_.pair_effort();
        if (format_.label_words > 0)
            spent += pairs * job_.slowness * (plan_.bound != nullptr ? effort::bounded_label_step : effort::label_step);
        if (plan_.by_clock != nullptr) spent += states * effort::timed_state(static_cast<double>(net_.nodes()));
        state_effort_ = spent / std::max(1.0, states);
        control.spend(effort::layer + spent);
        control.counts.states += sums[0];
        control.counts.largest_layer = std::max(control.counts.largest_layer, sums[0]);
        control.state.layer = size_;
        control.state.states = sums[0];
    }

    /// Notes that the beam dropped states, none of which had an estimate below `least`.
    void note_dropped(double least) {
        outcome_.reach = std::min(outcome_.reach, least);
        outcome_.complete = false;
    }

    /// Returns how far past the route limit a state must be kept. The leeway grows with the negative values that the
    /// model has returned, so it may be larger after the sweep than before.
    [[nodiscard]] double leeway_for_limit() const {
        if (!job_.resources.has_route_limit() || std::integral<Cost>) return 0;
        return job_.resources.leeway(job_.errors(ranks_), steps_.from_terms());
    }

    /// Sets the lower bound of the outcome. Every route is either no better than the best one found, or was pruned as
    /// no better than `to_beat`, or was dropped by the beam. So the bound is the least of those three values.
    MEGAROUTE_DETAIL_COLD void conclude() {
        const error_model errors = job_.errors(ranks_);
        const auto less_error = [&](auto value) {
            return safe_bound<Cost>::below(value, errors.of_total(to_real(value), steps_.from_terms()));
        };
        outcome_.too_strict = leeway_for_limit() > leeway_;
        if (outcome_.too_strict) return void(outcome_.complete = false);
        outcome_.bound = less_error(outcome_.value);
        if (!estimates_are_bounds(job_, plan_)) {
            if (!outcome_.complete) outcome_.bound = {};
            return;
        }
        const auto dropped =
            plan_.bound != nullptr ? plan_.bound->template conclude<Cost>(outcome_.reach) : less_error(outcome_.reach);
        outcome_.bound = std::min({outcome_.bound, less_error(cutoff_for(plan_.to_beat)), dropped});
    }

    /// Completes the states of one set of the last layer by the step that they still lack: the last step in a forward
    /// sweep, and the step from a start in a backward one.
    void finish(worker& w, const record_format& format, std::span<const word* const> states, pending_set& tasks) {
        const auto tag = static_cast<node_id>(format_.tagged ? w.step.tag() : plan_.starts.front());
        const auto starts = forward_ || format_.tagged ? std::span(&tag, 1) : plan_.starts;
        for (std::size_t s = 0; s < states.size(); ++s) {
            const word* const state = states[s];
            const node_id x = format.link_of(state).node;
            for (const node_id start : starts) {
                job_.control.check();
                const Cost last =
                    forward_ ? job_.best_closing(x, start).cost : steps_.step(start, x, tasks, infinite<double>);
                const Cost total = combine(job_.goal, format.value<Cost>(state), last);
                w.by_start[start] = std::min(w.by_start[start], total);
                w.best = std::min(w.best, final_state{total, start, x, w.step.index_of(s)});
            }
        }
    }

    /// Finds the best final state and the value of each start over all workers and ranks, and traces the route.
    MEGAROUTE_DETAIL_COLD void collect() {
        final_state best;
        std::vector<word> by_start(net_.starts(), to_ordered(infinite<Cost>));
        for (const auto& w : workers_) {
            if (!w) continue;
            best = std::min(best, w->best);
            for (node_id s = 0; s < net_.starts(); ++s) by_start[s] = std::min(by_start[s], to_ordered(w->by_start[s]));
        }
        ranks_.reduce(by_start, team::reduction::min);
        for (const word value : by_start) outcome_.by_start.push_back(from_ordered<Cost>(value));
        const std::size_t holder =
            ranks_.rank_of_least(std::array<word, 3>{to_ordered(best.value), best.start, best.node});
        ranks_.broadcast(std::span(&best, 1), holder);
        outcome_.value = best.value;
        ++job_.control.counts.sweeps;
        if (plan_.keep_route && is_finite(best.value)) trace(best);
    }

    /// Follows the links back through the layers. The key of each state tells which rank holds it.
    MEGAROUTE_DETAIL_COLD void trace(const final_state& last) {
        std::vector<word> key(format_.key_words);
        std::ranges::copy(task_set::all(net_.tasks()).view().words(), key.begin());
        if (format_.tagged) key.back() = last.start;
        node_route& route = outcome_.route;
        if (!forward_) route.push_back(last.start);
        link at{0, last.index};
        for (; !histories_.empty(); histories_.pop_back()) {
            const std::size_t owner =
                layer_writer::owner(formats_.of(size_--).hash_of_whole(key.data()), ranks_.size());
            if (owner == ranks_.rank()) at = histories_.back()[at.parent];
            ranks_.broadcast(std::span(&at, 1), owner);
            route.push_back(at.node / job_.resources.choices);
            if (format_.label_words > 0) outcome_.choices.push_back(at.node % job_.resources.choices);
            if (!net_.is_start(route.back())) flip_bit(key.data(), net_.task_of(route.back()));
        }
        if (forward_) std::ranges::reverse(route);
        std::ranges::reverse(outcome_.choices);
    }

    const priced_job<Cost>& job_;
    const network& net_;
    const step_costs<Cost>& steps_;
    team& ranks_;
    const sweep_plan<Cost>& plan_;
    bool forward_;
    record_format format_;  ///< of whole keys
    layer_formats formats_;
    block_pool pool_;
    width_limit width_;
    std::vector<std::unique_ptr<worker>> workers_;
    reservation exchange_buffers_;
    std::deque<history> histories_;
    std::size_t size_ = 0;          ///< of the sets in the layer being read
    std::size_t most_parents_ = 0;  ///< above every index in the history of the layer before, on any rank
    double state_effort_ = 0;       ///< the effort per state of the layer before, which predicts that of the next
    sweep_outcome<Cost> outcome_;
    double leeway_ = leeway_for_limit();
};

}  // namespace megaroute::detail
