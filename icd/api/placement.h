// Addresses that another process can have again. A device address is a host address, so a tool
// that replays a capture needs its memory where the application had it. Such memory goes in a
// quarter of the address space that the kernel leaves empty unless it is asked:
//
//   0              1/4                 1/2                                           top
//   | fixed programs | replayable memory |      programs, heap ...   ... libraries, stack |
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace scoria::icd {

/// Where a mapping goes. By default the kernel chooses.
struct Placement {
  bool isReplayable = false;
  /// When replaying, the address that the capture had. Otherwise 0.
  uint64_t address = 0;
};

/// Maps zeroes with mmap's `flags`, at a multiple of `alignment`. It throws Error if `address` is
/// not 0 and cannot be had. Otherwise it may return nothing, where the process has other plans for
/// its addresses, as under ThreadSanitizer. Any thread may call it.
std::span<std::byte> mapReplayable(size_t bytes, size_t alignment, int flags, uint64_t address);

}  // namespace scoria::icd
