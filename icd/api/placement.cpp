#include "icd/api/placement.h"

#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <string>

#include "common/log.h"
#include "common/process_wide.h"

namespace scoria::icd {
namespace {

/// Freed addresses are not used again until all have been, since a tool may keep alive on replay
/// what the application had freed.
struct Cursor {
  /// The auxiliary vector lies on the first stack, at the top of the address space.
  const uint64_t first = std::bit_ceil<uint64_t>(getauxval(AT_RANDOM)) / 4;
  const uint64_t end = 2 * first;
  uint64_t next = first;
};

/// Never replaces a mapping that is there.
std::span<std::byte> mapAt(uint64_t address, size_t bytes, int flags) {
  void* const wanted = reinterpret_cast<void*>(address);
  void* pages = mmap(wanted, bytes, PROT_READ | PROT_WRITE, flags | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return {};
  if (pages == wanted) return {static_cast<std::byte*>(pages), bytes};
  munmap(pages, bytes);
  return {};
}

}  // namespace

std::span<std::byte> mapReplayable(size_t bytes, size_t alignment, int flags, uint64_t address) {
  alignment = std::max(alignment, static_cast<size_t>(getpagesize()));
  const ProcessWide<Cursor> cursor;
  if (address != 0) {
    const std::span<std::byte> pages = mapAt(address, bytes, flags);
    if (pages.empty()) {
      throw Error(VK_ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS,
                  "the " + std::to_string(bytes) + " bytes at a captured address are not free");
    }
    if (address < cursor->end) cursor->next = std::max(cursor->next, address + bytes);
    return pages;
  }
  // The strides past an obstacle double, so the search is short whatever its size.
  for (uint64_t stride = alignment; stride < cursor->first && bytes < cursor->first; stride *= 2) {
    address = (cursor->next + alignment - 1) / alignment * alignment;
    if (address + bytes > cursor->end) address = cursor->first;
    const std::span<std::byte> pages = mapAt(address, bytes, flags);
    cursor->next = address + (pages.empty() ? stride : bytes);
    if (!pages.empty()) return pages;
  }
  return {};
}

}  // namespace scoria::icd
