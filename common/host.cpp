#include "common/host.h"

#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include <algorithm>
#include <array>
#include <fstream>
#include <new>
#include <sstream>
#include <vector>

namespace scoria {
namespace {

constexpr uint32_t kNoQuota = UINT32_MAX;

/// The quota of one cgroup's folder. Version 2 has both numbers in one file, with "max" for none;
/// version 1 has two files, and -1.
uint32_t quotaOfGroup(const std::string& folder) {
  int64_t quotaUs = 0;
  int64_t periodUs = 0;
  if (std::ifstream both(folder + "/cpu.max"); both) {
    both >> quotaUs >> periodUs;
  } else {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quotaUs;
    std::ifstream(folder + "/cpu.cfs_period_us") >> periodUs;
  }
  if (quotaUs <= 0 || periodUs <= 0) return kNoQuota;
  return static_cast<uint32_t>(std::min<int64_t>((quotaUs - 1) / periodUs + 1, kNoQuota));
}

/// The folders of this process's cgroups and their ancestors, in version 2 and in version 1's
/// hierarchy for `controller`. A container often sees only the last part of its group's path
/// mounted, at the top; the walk up to the top covers that too.
std::vector<std::string> cgroupFolders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  // Each line is "id:controllers:path", with no controllers for version 2.
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string path;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, path)) {
    const bool isVersion1 =
        ("," + controllers + ",").find("," + controller + ",") != std::string::npos;
    if (!isVersion1 && !controllers.empty()) continue;
    const std::string mount = root + "/sys/fs/cgroup" + (isVersion1 ? "/" + controller : "");
    folders.push_back(mount);
    for (; path.starts_with('/'); path.erase(path.rfind('/'))) folders.push_back(mount + path);
  }
  return folders;
}

/// The number that follows `key` at the start of a line, or with no key the file's first word.
std::optional<uint64_t> readNumber(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    uint64_t number = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> number) {
      return number;
    }
  }
  return std::nullopt;
}

/// That of one cgroup's folder, if it has a limit. Version 2 has "max" for none.
std::optional<HostMemory> memoryOfGroup(const std::string& folder) {
  struct Names {
    const char* limit;
    const char* usage;
    /// In memory.stat. Version 1 has the same name without the prefix, which leaves out children.
    std::string prefix;
  };
  for (const Names& names : {Names{"/memory.max", "/memory.current", ""},
                             Names{"/memory.limit_in_bytes", "/memory.usage_in_bytes", "total_"}}) {
    const std::optional<uint64_t> limit = readNumber(folder + names.limit);
    if (!limit) continue;
    uint64_t used = readNumber(folder + names.usage).value_or(0);
    for (const char* cache : {"inactive_file ", "active_file "}) {
      used -= std::min(used, readNumber(folder + "/memory.stat", names.prefix + cache).value_or(0));
    }
    return HostMemory{*limit, *limit - std::min(*limit, used)};
  }
  return std::nullopt;
}

uint32_t cpusInAffinity() {
  // One cpu_set_t holds only 1024 CPUs.
  std::array<cpu_set_t, 8> sets{};
  if (sched_getaffinity(0, sizeof(sets), sets.data()) != 0) return 1;
  return static_cast<uint32_t>(std::max(CPU_COUNT_S(sizeof(sets), sets.data()), 1));
}

}  // namespace

Isa hostIsa() {
#if defined(__x86_64__)
  std::array<unsigned, 4> leaf{};
  const bool f16c =
      __get_cpuid(1, leaf.data(), &leaf[1], &leaf[2], &leaf[3]) != 0 && (leaf[2] & bit_F16C) != 0;
  const bool avx2 = f16c && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (avx2) return avx512 ? Isa::Avx512 : Isa::Avx2;
#endif
  return Isa::Baseline;
}

uint32_t usableCpus() { return std::min(cpusInAffinity(), cgroupCpuQuota().value_or(kNoQuota)); }

std::optional<uint32_t> cgroupCpuQuota(const std::string& root) {
  uint32_t quota = kNoQuota;
  for (const std::string& folder : cgroupFolders(root, "cpu")) {
    quota = std::min(quota, quotaOfGroup(folder));
  }
  return quota == kNoQuota ? std::nullopt : std::optional(quota);
}

HostMemory hostMemory(const std::string& root) {
  const auto machineBytes = [&](const char* key, int withoutProc) -> uint64_t {
    const std::optional<uint64_t> kibibytes = readNumber(root + "/proc/meminfo", key);
    return kibibytes ? *kibibytes * 1024 : sysconf(withoutProc) * sysconf(_SC_PAGESIZE);
  };
  HostMemory memory = {machineBytes("MemTotal:", _SC_PHYS_PAGES),
                       machineBytes("MemAvailable:", _SC_AVPHYS_PAGES)};
  for (const std::string& folder : cgroupFolders(root, "memory")) {
    const HostMemory group = memoryOfGroup(folder).value_or(memory);
    memory = {std::min(memory.limitBytes, group.limitBytes),
              std::min(memory.freeBytes, group.freeBytes)};
  }
  return memory;
}

void requireSpareMemory(size_t bytes) {
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) throw std::bad_alloc();
  munmap(probe, bytes);
}

}  // namespace scoria
