#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/costs/arc_cache.hpp>
#include <megaroute/detail/costs/direct_steps.hpp>
#include <megaroute/detail/costs/line_builder.hpp>
#include <megaroute/detail/simd/kernels.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Steps of an additive model. Each arc keeps the lines that no other line beats for every pending set. They are
/// built when first needed; once the cache is full, further arcs go to the caller's functions.
///
/// A packed arc is a header (the count of lines, their negative reach, padding), then for one line its terms and
/// base, and for several their bases and one row of terms per task, each padded to a common stride.
template <class Cost>
class additive_steps final : public step_table<Cost> {
    using step_costs<Cost>::job_;
    static constexpr std::size_t header = simd::padding<Cost>;

public:
    additive_steps(const instance<Cost>& job, std::size_t capacity)
        : step_table<Cost>(job), direct_(job), cache_(job.limits.memory, job.net.nodes(), capacity) {
        sample();
    }

    /// Estimates for complete().
    [[nodiscard]] double bytes_needed() const noexcept { return bytes_needed_; }
    [[nodiscard]] double work_needed() const noexcept { return work_needed_; }

    [[nodiscard]] Cost step(node_id x, node_id y, pending_set& pending) const override {
        const Cost* packed = cache_.find(x, y);
        if (packed == nullptr) [[unlikely]] {
            if (!cache_.full()) packed = cache_.store(x, y, packer(job_).pack(x, y));
            if (packed == nullptr) return direct_.step(x, y, pending);
            note_reach(packed);
        }
        const arc_lines<Cost> arc = unpack(packed);
        if (arc.count == 0) return infinite<Cost>;
        const task_list tasks = pending.list();
        if (arc.count > 1) return simd::call<simd::cheapest_line>(arc.base, arc.terms, arc.stride, tasks.data(), tasks.size());
        Cost cost = *arc.base;
        for (const auto u : tasks) cost += arc.terms[u];
        return cost;
    }

    [[nodiscard]] double pair_work() const noexcept override {
        return 10 + lines_per_arc_ * static_cast<double>(job_.net.tasks()) / 12;
    }
    [[nodiscard]] double negative_reach() const noexcept override { return negative_reach_; }
    [[nodiscard]] double lines_per_arc() const noexcept override { return lines_per_arc_; }
    [[nodiscard]] arc_lines<Cost> lines(node_id x, node_id y) const override { return unpack(cache_.find(x, y)); }

    /// Each rank builds the arcs out of some nodes and passes them to the others.
    void complete(team& ranks) override {
        if (complete_) return;
        const std::size_t nodes = job_.net.nodes();
        std::vector<packer> packers(worker_count(), packer(job_));
        const auto for_arcs_from = [&](std::size_t x, auto&& visit) {
            for (auto y = static_cast<node_id>(job_.net.starts()); x < nodes && y < nodes; ++y) {
                if (is_arc(static_cast<node_id>(x), y)) visit(static_cast<node_id>(x), y);
            }
        };
        parallel_for((nodes + ranks.size() - 1) / ranks.size(), [&](std::size_t turn, std::size_t worker) {
            for_arcs_from(turn * ranks.size() + ranks.rank(), [&](node_id x, node_id y) {
                if (cache_.find(x, y) == nullptr) keep(x, y, packers[worker].pack(x, y));
            });
        });
        std::vector<Cost> parcel;
        for (std::size_t tail = 0; tail < nodes && ranks.size() > 1; ++tail) {
            job_.limits.check();
            const std::size_t owner = tail % ranks.size();
            parcel.clear();
            if (owner == ranks.rank()) {
                for_arcs_from(tail, [&](node_id x, node_id y) {
                    const Cost* const packed = cache_.find(x, y);
                    parcel.insert(parcel.end(), packed, packed + packed_size(job_.net, unpack(packed).count));
                });
            }
            ranks.broadcast(parcel, owner);
            const Cost* packed = parcel.data();
            for_arcs_from(tail, [&](node_id x, node_id y) {
                const std::size_t size = packed_size(job_.net, unpack(packed).count);
                keep(x, y, {packed, size});
                packed += size;
            });
        }
        complete_ = true;
    }

private:
    static std::size_t packed_size(const network& net, std::size_t count) noexcept {
        if (count <= 1) return header + count * (term_width(net) + 1);
        return header + round_up(count, simd::padding<Cost>) * (net.tasks() + 1);
    }

    [[nodiscard]] arc_lines<Cost> unpack(const Cost* packed) const noexcept {
        const auto count = static_cast<std::size_t>(static_cast<std::int64_t>(packed[0]));
        const Cost* const body = packed + header;
        if (count == 0) return {};
        if (count == 1) return {body + term_width(job_.net), body, 1};
        const std::size_t stride = round_up(count, simd::padding<Cost>);
        return {body, body + stride, count, stride};
    }

    /// Builds the lines of an arc and drops the beaten ones.
    class packer {
    public:
        explicit packer(const instance<Cost>& job) : job_(&job), builder_(job) {}

        std::span<const Cost> pack(node_id x, node_id y) {
            select_lines(x, y);
            const std::size_t width = builder_.width();
            packed_.assign(packed_size(job_->net, kept_.size()), Cost{0});
            packed_[0] = static_cast<Cost>(kept_.size());
            for (const Cost* const line : kept_) {
                if (job_->offers.nonnegative) break;
                packed_[1] = std::max(packed_[1], static_cast<Cost>(negative_part(line, width + 1)));
            }
            Cost* const body = packed_.data() + header;
            if (kept_.size() == 1) std::copy_n(kept_.front(), width + 1, body);
            if (kept_.size() <= 1) return packed_;
            const std::size_t stride = round_up(kept_.size(), simd::padding<Cost>);
            std::fill_n(body, stride, infinite<Cost>);
            for (std::size_t p = 0; p < kept_.size(); ++p) {
                body[p] = kept_[p][width];
                for (task u = 0; u < job_->net.tasks(); ++u) body[(u + 1) * stride + p] = kept_[p][u];
            }
            return packed_;
        }

    private:
        void select_lines(node_id x, node_id y) {
            const std::size_t exits = job_->net.exits(x).size();
            const std::size_t entries = job_->net.entries(y).size();
            builder_.select(x, y);
            if (const std::size_t size = exits * entries * builder_.line_size(); size > lines_.size()) {
                charge_ = std::make_shared<reservation>(job_->limits.memory, size * sizeof(Cost));
                lines_.resize(size);
            }
            order_.clear();
            for (std::size_t exit = 0; exit < exits; ++exit) {
                job_->limits.check();
                for (std::size_t entry = 0; entry < entries; ++entry) {
                    Cost* const line = lines_.data() + order_.size() * builder_.line_size();
                    if (builder_.build(exit, entry, line)) order_.emplace_back(builder_.midpoint(line), line);
                }
            }
            std::sort(order_.begin(), order_.end());
            kept_.clear();
            for (const auto& [midpoint, line] : order_) {
                job_->limits.check();
                if (!simd::call<simd::any_dominates>(kept_.data(), kept_.size(), line, builder_.width())) {
                    kept_.push_back(line);
                }
            }
        }

        const instance<Cost>* job_;
        line_builder<Cost> builder_;
        std::shared_ptr<reservation> charge_;
        std::vector<Cost> lines_;
        std::vector<std::pair<double, const Cost*>> order_;
        std::vector<const Cost*> kept_;
        std::vector<Cost> packed_;
    };

    [[nodiscard]] bool is_arc(node_id x, node_id y) const noexcept {
        return can_follow(job_.order, job_.net.task_of(x), job_.net.task_of(y));
    }

    void keep(node_id x, node_id y, std::span<const Cost> packed) {
        if (cache_.store(x, y, packed) == nullptr) throw interrupted{stop_reason::memory_limit};
        note_reach(packed.data());
    }

    void note_reach(const Cost* packed) const noexcept {
        raise(negative_reach_, static_cast<double>(packed[1]));
    }

    /// Packs a few arcs, the same ones on every run, to foresee the size of the whole table.
    void sample() {
        const network& net = job_.net;
        const std::size_t heads = net.nodes() - net.starts();
        random_source random(0);
        packer probe(job_);
        double tried = 0;
        double arcs = 0;
        double lines = 0;
        for (; heads > 0 && tried < 2000 && arcs < 12 && work_needed_ < 2e7; ++tried) {
            const auto x = static_cast<node_id>(random.below(net.nodes()));
            const auto y = static_cast<node_id>(net.starts() + random.below(heads));
            if (!is_arc(x, y)) continue;
            const auto packed = probe.pack(x, y);
            const auto kept = static_cast<double>(packed[0]);
            const auto choices = static_cast<double>(net.exits(x).size() * net.entries(y).size());
            arcs += 1;
            lines += kept;
            bytes_needed_ += static_cast<double>(packed.size_bytes() + simd::widest);
            work_needed_ += 200 + choices * static_cast<double>(net.tasks()) * (6 + kept / 30);
        }
        const double pairs = static_cast<double>(net.nodes()) * static_cast<double>(heads);
        lines_per_arc_ = std::max(1.0, lines / std::max(1.0, arcs));
        bytes_needed_ = pairs * (bytes_needed_ / std::max(1.0, tried) + sizeof(void*));
        work_needed_ *= pairs / std::max(1.0, tried);
    }

    direct_steps<Cost> direct_;
    mutable arc_cache<Cost> cache_;
    mutable std::atomic<double> negative_reach_{0};
    double lines_per_arc_ = 1;
    double bytes_needed_ = 0;
    double work_needed_ = 0;
    bool complete_ = false;
};

}  // namespace megaroute::detail
