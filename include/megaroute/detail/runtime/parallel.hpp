#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/tbb.hpp>
#include <utility>

namespace megaroute::detail {

/// A reference to a callable, which it does not own. It keeps the code that uses TBB and MPI from being instantiated
/// once per lambda.
template <class Signature>
class function_ref;

template <class Result, class... Args>
class function_ref<Result(Args...)> {
public:
    template <class Function>
    function_ref(const Function& function) noexcept
        : object_(&function), call_([](const void* object, Args... args) -> Result {
              return (*static_cast<const Function*>(object))(std::forward<Args>(args)...);
          }) {}

    Result operator()(Args... args) const { return call_(object_, std::forward<Args>(args)...); }

private:
    const void* object_;
    Result (*call_)(const void*, Args...);
};

/// lower() and raise() atomically replace a value by `value` if that is less or greater.
template <class T>
void lower(std::atomic<T>& least, T value) noexcept {
    for (T known = least; value < known && !least.compare_exchange_weak(known, value);) {
    }
}
template <class T>
void raise(std::atomic<T>& most, T value) noexcept {
    for (T known = most; value > known && !most.compare_exchange_weak(known, value);) {
    }
}

[[nodiscard]] inline std::size_t worker_count() {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
}

/// The number of the calling thread, below worker_count().
[[nodiscard]] inline std::size_t this_worker() {
    return static_cast<std::size_t>(std::max(0, tbb::this_task_arena::current_thread_index()));
}

/// Calls body(item, worker) for each item below `count`. The items are handed out in rising order. Calls that overlap
/// in time have different workers, each below worker_count(). The first exception ends the loop and reaches the caller.
MEGAROUTE_DETAIL_NOINLINE inline void parallel_for(std::size_t count,
                                                   function_ref<void(std::size_t, std::size_t)> body) {
    std::atomic<std::size_t> next{0};
    const auto run_items = [&](std::size_t worker) {
        for (std::size_t item = next++; item < count; item = next++) body(item, worker);
    };
    const std::size_t workers = count > 1 ? std::min(count, worker_count()) : count;
    if (workers <= 1) return run_items(0);
    // No exception passes through TBB, which may have been built with another standard library.
    std::atomic<bool> failed{false};
    std::exception_ptr thrown;
    const auto guarded = [&](std::size_t worker) {
        // A cost function may wait for a TBB loop of its own. Without isolation, the waiting thread would take up
        // another worker of this loop, and so call the model inside its own call.
        tbb::this_task_arena::isolate([&] {
            try {
                run_items(worker);
            } catch (...) {
                next = count;
                if (!failed.exchange(true)) thrown = std::current_exception();
            }
        });
    };
    // Isolated, so that cancelling a caller's own task group cannot silently skip items and fake a proof.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    tbb::parallel_for(std::size_t{0}, workers, guarded, tbb::simple_partitioner(), context);
    if (thrown) std::rethrow_exception(thrown);
}

}  // namespace megaroute::detail
