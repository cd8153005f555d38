#include "common/host.h"

#include <sched.h>
#include <sys/mman.h>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include <algorithm>
#include <array>
#include <fstream>
#include <new>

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

/// A container often sees only the last part of its group's path mounted, at the top; the walk up
/// to the top covers that too.
uint32_t quotaOfAncestry(const std::string& mount, std::string group) {
  uint32_t quota = quotaOfGroup(mount);
  for (; group.starts_with('/'); group.erase(group.rfind('/'))) {
    quota = std::min(quota, quotaOfGroup(mount + group));
  }
  return quota;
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
  // Each line is "id:controllers:path", with no controllers for version 2.
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string path;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, path)) {
    if (controllers.empty()) {
      quota = std::min(quota, quotaOfAncestry(root + "/sys/fs/cgroup", path));
    } else if (("," + controllers + ",").find(",cpu,") != std::string::npos) {
      quota = std::min(quota, quotaOfAncestry(root + "/sys/fs/cgroup/cpu", path));
    }
  }
  return quota == kNoQuota ? std::nullopt : std::optional(quota);
}

void requireSpareMemory(size_t bytes) {
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) throw std::bad_alloc();
  munmap(probe, bytes);
}

}  // namespace scoria
