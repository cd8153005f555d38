// The SCORIA_* settings, and the limits that the host sets.
#include <catch2/catch_test_macros.hpp>
#include <map>
#include <optional>

#include "common/host.h"
#include "common/log.h"
#include "common/settings.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

struct Reading {
  Settings settings;
  std::vector<std::string> messages;
};

/// Reads the settings with these variables changed, and keeps what is logged meanwhile.
Reading readWith(const std::map<std::string, std::string>& variables) {
  std::map<std::string, std::optional<std::string>> saved;
  for (const auto& [name, value] : variables) {
    const char* old = std::getenv(name.c_str());
    saved[name] = old != nullptr ? std::optional<std::string>(old) : std::nullopt;
    setenv(name.c_str(), value.c_str(), 1);
  }
  Reading reading;
  const LogListener listener(
      [](void* user, Severity /*severity*/, const char* message) {
        static_cast<Reading*>(user)->messages.emplace_back(message);
        return true;
      },
      &reading);
  reading.settings = readSettings();
  for (const auto& [name, old] : saved) {
    old ? setenv(name.c_str(), old->c_str(), 1) : unsetenv(name.c_str());
  }
  return reading;
}

Settings accepted(const std::string& name, const std::string& value) {
  const Reading reading = readWith({{name, value}});
  CHECK(reading.messages.empty());
  return reading.settings;
}

TEST_CASE("Settings take the forms that people type", "[settings]") {
  CHECK(accepted("SCORIA_THREADS", " 7\t").threads == 7);
  for (const char* value : {"", "  ", "0", "Auto"}) {
    CHECK(accepted("SCORIA_THREADS", value).threads == usableCpus());
  }
  for (const char* off : {"off", "OFF", " Off ", "0", "no", "false"}) {
    CHECK(accepted("SCORIA_CACHE", off).cacheDirectory.empty());
    CHECK(accepted("SCORIA_TIMEOUT_MS", off).timeoutMs == 0);
    CHECK(accepted("SCORIA_TRACE", off).traceFile.empty());
    CHECK(!accepted("SCORIA_DEBUG", off).debug.ir);
  }
  CHECK(accepted("SCORIA_CACHE", " /my cache ").cacheDirectory == "/my cache");
  CHECK(accepted("SCORIA_CACHE_MB", "3").cacheLimitBytes == 3 * 1024 * 1024);
  CHECK(accepted("SCORIA_TIMEOUT_MS", "250").timeoutMs == 250);
  CHECK(accepted("SCORIA_ISA", "BASELINE").isa == Isa::Baseline);
  CHECK(accepted("SCORIA_ISA", "avx2").isa == std::min(hostIsa(), Isa::Avx2));
  CHECK(accepted("SCORIA_ISA", "avx512").isa == hostIsa());
  const DebugFlags flags = accepted("SCORIA_DEBUG", "IR, asm,").debug;
  CHECK((flags.ir && flags.assembly && !flags.llvm));
}

TEST_CASE("A bad setting gets one line that names it, and its default", "[settings]") {
  for (const auto& [name, value] :
       std::multimap<std::string, std::string>{{"SCORIA_THREADS", "-1"},
                                               {"SCORIA_THREADS", "4x"},
                                               {"SCORIA_THREADS", "99999999999"},
                                               {"SCORIA_THREADS", "1\n2"},
                                               {"SCORIA_ISA", "sse9"},
                                               {"SCORIA_TIMEOUT_MS", "1.5"},
                                               {"SCORIA_DEBUG", "ir,nonsense"}}) {
    CAPTURE(name, value);
    const Settings defaults = accepted(name, "");
    const auto [settings, messages] = readWith({{name, value}});
    REQUIRE(messages.size() == 1);
    CHECK(messages[0].starts_with(name));
    CHECK(messages[0].find('\n') == std::string::npos);
    CHECK((settings.threads == defaults.threads && settings.isa == defaults.isa &&
           settings.timeoutMs == defaults.timeoutMs && settings.debug.ir == defaults.debug.ir));
  }
}

TEST_CASE("The cache folder follows XDG_CACHE_HOME, then HOME", "[settings]") {
  const auto folder = [](const char* cacheHome, const char* home) {
    return readWith({{"SCORIA_CACHE", ""}, {"XDG_CACHE_HOME", cacheHome}, {"HOME", home}})
        .settings.cacheDirectory;
  };
  CHECK(folder("/fast", "/home/me") == "/fast/scoria");
  CHECK(folder("relative", "/home/me") == "/home/me/.cache/scoria");
  CHECK(folder("", "").empty());
}

TEST_CASE("The CPU quota is the tightest of a cgroup's ancestry, rounded up", "[settings]") {
  const TemporaryFolder root;
  CHECK(!cgroupCpuQuota(root.path()));
  SECTION("version 2") {
    root.write("proc/self/cgroup", "0::/farm/job\n");
    root.write("sys/fs/cgroup/farm/job/cpu.max", "max 100000\n");
    CHECK(!cgroupCpuQuota(root.path()));
    root.write("sys/fs/cgroup/farm/cpu.max", "250000 100000\n");
    CHECK(cgroupCpuQuota(root.path()) == 3);
    root.write("sys/fs/cgroup/cpu.max", "50000 100000\n");
    CHECK(cgroupCpuQuota(root.path()) == 1);
  }
  SECTION("version 1, in a container") {
    root.write("proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/docker/abc\n");
    root.write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    CHECK(!cgroupCpuQuota(root.path()));
    root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "400000\n");
    CHECK(cgroupCpuQuota(root.path()) == 4);
  }
}

}  // namespace
}  // namespace scoria::test
