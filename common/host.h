// What the machine offers this process.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "common/settings.h"

namespace scoria {

/// The best vector instructions that the CPU has and the kernel enables.
Isa hostIsa();

/// The CPUs that affinity and the cgroup CPU quota allow; at least 1.
uint32_t usableCpus();

/// The tightest CPU quota on this process's cgroup and its ancestors, rounded up to whole CPUs.
/// Reads /proc and /sys under `root`.
std::optional<uint32_t> cgroupCpuQuota(const std::string& root = "");

struct HostMemory {
  /// The machine's memory, or the tightest limit on this process's cgroup and its ancestors.
  uint64_t limitBytes = 0;
  /// What more could be used just now within all of those, if the kernel dropped its file cache.
  uint64_t freeBytes = 0;
};

/// Reads /proc and /sys under `root`.
HostMemory hostMemory(const std::string& root = "");

/// Throws std::bad_alloc unless the process could allocate `bytes` more just now. It goes before a
/// call into LLVM, which is built without exceptions and seldom survives a failed allocation.
void requireSpareMemory(size_t bytes);

}  // namespace scoria
