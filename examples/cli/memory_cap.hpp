// Holds reading, building a model and writing to the memory limit. The solver keeps a budget of its own.
#pragma once

#include <cstddef>
#include <optional>

namespace cli {

/// While it lives, `new` throws std::bad_alloc where it would take the resident size of the process past `bytes`.
class memory_cap {
public:
    explicit memory_cap(std::optional<std::size_t> bytes);
    memory_cap(const memory_cap&) = delete;
    memory_cap& operator=(const memory_cap&) = delete;
    ~memory_cap();
};

/// The resident size of the process, after it has handed back what the allocator holds unused.
[[nodiscard]] std::size_t trimmed_resident_bytes();

}  // namespace cli
