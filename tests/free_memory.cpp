// The default memory limit, read from mock copies of Linux's files.
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <limits>
#include <megaroute/detail/runtime/free_memory.hpp>
#include <random>
#include <string>

#include "support/catch.hpp"

namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// A machine with 60,000,000 kB available, in a temporary folder.
class mock_root {
public:
    mock_root() { write("proc/meminfo", "MemTotal: 67108864 kB\nMemAvailable: 60000000 kB\n"); }
    mock_root(const mock_root&) = delete;
    mock_root& operator=(const mock_root&) = delete;
    ~mock_root() { std::filesystem::remove_all(root_); }

    void write(const std::string& path, const std::string& text) const {
        std::filesystem::create_directories((root_ / path).parent_path());
        std::ofstream(root_ / path) << text;
    }
    [[nodiscard]] std::size_t free_memory() const { return megaroute::detail::free_memory(root_.string()); }

private:
    std::filesystem::path root_ =
        std::filesystem::temp_directory_path() / ("megaroute-" + std::to_string(std::random_device()()));
};

}  // namespace

TEST_CASE("free memory is what the kernel calls available, as far as it can be addressed") {
    const mock_root root;
    root.write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 800 kB\n");
    CHECK(root.free_memory() == 800 * 1024);
    root.write("proc/meminfo", "MemAvailable: 18014398509481984 kB\n");  // 2^64 bytes
    CHECK(root.free_memory() >= std::numeric_limits<std::size_t>::max() - 1023);
}

TEST_CASE("the tightest ancestor of a version 2 cgroup limits free memory") {
    const mock_root root;
    root.write("proc/self/cgroup", "0::/jobs/one\n");
    root.write("sys/fs/cgroup/jobs/one/memory.max", "max\n");
    root.write("sys/fs/cgroup/jobs/memory.max", "5000\n");
    root.write("sys/fs/cgroup/jobs/memory.current", "3000\n");
    root.write("sys/fs/cgroup/jobs/memory.stat", "anon 2000\ninactive_file 1000\n");
    CHECK(root.free_memory() == 3000);
    root.write("sys/fs/cgroup/jobs/memory.stat", "inactive_file 400\nslab_reclaimable 600\nslab_unreclaimable 50\n");
    CHECK(root.free_memory() == 3000);
    root.write("proc/meminfo", "MemTotal: 900 kB\n");
    CHECK(root.free_memory() == 3000);
    root.write("sys/fs/cgroup/jobs/memory.high", "2500\n");
    CHECK(root.free_memory() == 500);
    root.write("sys/fs/cgroup/jobs/memory.current", "9000\n");
    CHECK(root.free_memory() == 0);
}

TEST_CASE("a version 1 cgroup counts only if its controllers include memory") {
    const mock_root root;
    root.write("sys/fs/cgroup/memory/one/memory.limit_in_bytes", "700\n");
    root.write("sys/fs/cgroup/memory/one/memory.usage_in_bytes", "100\n");
    root.write("sys/fs/cgroup/memory/memory/memory.limit_in_bytes", "5\n");
    root.write("proc/self/cgroup", "6:name=memory:/memory\n5:cpu:/memory\nbroken\n4:memory:/one\n");
    CHECK(root.free_memory() == 600);
    root.write("proc/self/cgroup", "4:cpu,memory,pids:/one\n");
    CHECK(root.free_memory() == 600);
    root.write("proc/self/cgroup", "4:cpu,memory:/two\n");
    root.write("sys/fs/cgroup/cpu,memory/two/memory.limit_in_bytes", "9223372036854771712\n");
    root.write("sys/fs/cgroup/cpu,memory/two/memory.usage_in_bytes", "100\n");
    root.write("sys/fs/cgroup/cpu,memory/two/memory.stat",
               "active_file 1\nhierarchical_memory_limit 400\ntotal_inactive_file 20\ntotal_active_file 30\n");
    CHECK(root.free_memory() == 350);
}

TEST_CASE("a cgroup's path is all that follows the second colon") {
    const mock_root root;
    root.write("proc/self/cgroup",
               "4:memory:/system.slice/containerd.service/kubepods-burstable-pod1.slice:cri-containerd:6ef1\n");
    root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n");
    root.write("sys/fs/cgroup/memory/memory.usage_in_bytes", "1048576\n");
    CHECK(root.free_memory() == 511 * mebibyte);
}

TEST_CASE("a cgroup's file cache is free memory, active or not") {
    const mock_root root;
    root.write("proc/self/cgroup", "0::/\n");
    root.write("sys/fs/cgroup/memory.max", "4294967296\n");
    root.write("sys/fs/cgroup/memory.current", "4293918720\n");
    root.write("sys/fs/cgroup/memory.stat",
               "anon 10485760\nfile 4283432960\ninactive_file 0\nactive_file 4283432960\n");
    CHECK(root.free_memory() == 4086 * mebibyte);
}
