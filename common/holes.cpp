#include "common/holes.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "common/limits.h"
#include "common/log.h"

namespace scoria {
namespace {

std::atomic<uint8_t*>& sharedMap() {
  static constinit std::atomic<uint8_t*> map = nullptr;
  return map;
}

/// It takes 4 GiB of addresses, and memory only where there have been holes.
uint8_t* makeMap() {
  constexpr size_t kBytes = (size_t{1} << 32) + kOverreadBytes;
  void* pages = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) {
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY,
                "cannot reserve the 4 GiB of addresses that sparse residency needs");
  }
  uint8_t* earlier = nullptr;
  if (sharedMap().compare_exchange_strong(earlier, static_cast<uint8_t*>(pages))) {
    return static_cast<uint8_t*>(pages);
  }
  munmap(pages, kBytes);
  return earlier;
}

uintptr_t addressOf(const std::byte* byte) { return reinterpret_cast<uintptr_t>(byte); }

/// Calls `visit(offsetBytes, bytes, isHole)` for each longest run of one kind.
template <typename Visit>
void forEachRun(std::span<const std::byte> range, const Visit& visit) {
  const uint8_t* map = holeMap();
  const uintptr_t begin = addressOf(range.data());
  const uintptr_t end = begin + range.size();
  for (uintptr_t first = begin; first < end;) {
    if (map == nullptr) return visit(0, range.size(), false);
    const uint8_t kind = map[indexInHoleMap(first)];
    uintptr_t next = (first | (kSparseBlockBytes - 1)) + 1;
    while (next < end && map[indexInHoleMap(next)] == kind) next += kSparseBlockBytes;
    visit(first - begin, std::min(next, end) - first, kind != 0);
    first = next;
  }
}

}  // namespace

const std::atomic<uint8_t*>& holeMap() { return sharedMap(); }

void markHoles(std::span<std::byte> blocks, bool areHoles) {
  uint8_t* map = holeMap();
  if (map == nullptr) map = makeMap();
  std::memset(map + indexInHoleMap(addressOf(blocks.data())), areHoles ? 1 : 0,
              blocks.size() / kSparseBlockBytes);
}

Residency residencyOf(std::span<const std::byte> bytes) {
  size_t holeBytes = 0;
  forEachRun(bytes, [&](size_t, size_t count, bool isHole) { holeBytes += isHole ? count : 0; });
  if (holeBytes == 0) return Residency::Whole;
  return holeBytes == bytes.size() ? Residency::None : Residency::Partial;
}

void forEachResidentRun(std::span<std::byte> bytes,
                        const std::function<void(std::span<std::byte>)>& visit) {
  forEachRun(bytes, [&](size_t offset, size_t count, bool isHole) {
    if (!isHole) visit(bytes.subspan(offset, count));
  });
}

void wipe(std::span<std::byte> holes) {
  // That fails where the process has locked its memory.
  if (madvise(holes.data(), holes.size(), MADV_DONTNEED) != 0) {
    std::memset(holes.data(), 0, holes.size());
  }
}

void wipeHolesIn(std::span<std::byte> bytes) {
  const size_t before = addressOf(bytes.data()) % kSparseBlockBytes;
  const size_t after = -addressOf(bytes.data() + bytes.size()) % kSparseBlockBytes;
  const std::span blocks(bytes.data() - before, before + bytes.size() + after);
  forEachRun(blocks, [&](size_t offset, size_t count, bool isHole) {
    if (isHole) wipe(blocks.subspan(offset, count));
  });
}

}  // namespace scoria
