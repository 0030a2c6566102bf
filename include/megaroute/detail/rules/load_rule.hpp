#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/rules/order_rule.hpp>
#include <megaroute/problem/precedence.hpp>

namespace megaroute::detail {

/// Keeps a load within its range, where the load follows from the set of finished tasks; see network::loads. The local
/// search prices the load itself, so this rule is for the sweeps alone.
class load_rule : public order_rule {
public:
    load_rule(const network& net, const precedence_graph& /*order*/) : net_(net) {}

    void keep_ready(const growing_set& set, word* ready) const noexcept {
        // The tasks after the end task are skipped, and leave the load as it is.
        if (net_.loads != nullptr && test_bit(set.tasks, net_.end_task()) != set.forward) keep_in_range(set, ready);
    }

private:
    MEGAROUTE_DETAIL_NOINLINE void keep_in_range(const growing_set& set, word* ready) const noexcept {
        const task_loads& loads = *net_.loads;
        std::int64_t in_set = 0;
        for (const task j : task_set_view({set.tasks, set.words})) in_set += loads.change[j];
        for (std::size_t w = 0; w < set.words; ++w) {
            for (word left = ready[w]; left != 0; left &= left - 1) {
                const task j = 64 * w + static_cast<task>(std::countr_zero(left));
                const std::int64_t after = set.forward ? loads.first + in_set + loads.change[j] : loads.last - in_set;
                if ((after < 0 || after > loads.capacity) && j != net_.end_task()) flip_bit(ready, j);
            }
        }
    }

    const network& net_;
};

}  // namespace megaroute::detail
