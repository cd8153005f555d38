// How much memory the machine and the cgroups allow, from made-up /proc and /sys folders.
#include <catch2/catch_test_macros.hpp>

#include "common/host.h"
#include "tests/unit/support.h"

namespace scoria::test {

TEST_CASE("Memory is bounded by the machine and by each cgroup above the process", "[settings]") {
  const TemporaryFolder root;
  root.write("proc/meminfo", "MemTotal:  1000 kB\nMemFree:  100 kB\nMemAvailable:  600 kB\n");
  const auto memory = [&] {
    const HostMemory found = hostMemory(root.path());
    return std::vector<uint64_t>{found.limitBytes, found.freeBytes};
  };
  const std::vector<uint64_t> machine = {1'024'000, 614'400};
  CHECK(memory() == machine);

  SECTION("version 2") {
    root.write("proc/self/cgroup", "0::/farm/job\n");
    root.write("sys/fs/cgroup/farm/job/memory.max", "max\n");
    CHECK(memory() == machine);
    root.write("sys/fs/cgroup/farm/job/memory.max", "500000\n");
    root.write("sys/fs/cgroup/farm/job/memory.current", "300000\n");
    root.write("sys/fs/cgroup/farm/job/memory.stat",
               "anon 250000\ninactive_file 40000\nactive_file 10000\n");
    CHECK(memory() == std::vector<uint64_t>{500'000, 250'000});
    // Other jobs have nearly filled the farm.
    root.write("sys/fs/cgroup/farm/memory.max", "800000\n");
    root.write("sys/fs/cgroup/farm/memory.current", "790000\n");
    CHECK(memory() == std::vector<uint64_t>{500'000, 10'000});
  }
  SECTION("version 1, in a container") {
    root.write("proc/self/cgroup", "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n");
    root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    CHECK(memory() == machine);
    root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "400000\n");
    root.write("sys/fs/cgroup/memory/memory.usage_in_bytes", "390000\n");
    root.write("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 90000\n");
    CHECK(memory() == std::vector<uint64_t>{400'000, 100'000});
  }
}

}  // namespace scoria::test
