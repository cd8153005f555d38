// Loops over index buffers. They are plain enough for the compiler to vectorise.
#include <algorithm>

#include "rasterizer/simd/kernel_table.h"

SCORIA_BEGIN_KERNELS
namespace {

template <typename Index>
void widen(const std::byte* __restrict source, uint32_t* __restrict target, size_t count) {
  for (size_t i = 0; i < count; ++i) target[i] = load<Index>(source + i * sizeof(Index));
}

template <typename Index>
uint32_t find(const std::byte* source, uint32_t count, uint32_t restartIndex) {
  const auto restart = static_cast<Index>(restartIndex);
  constexpr uint32_t kIndicesAtOnce = 64 / sizeof(Index);
  size_t at = 0;
  for (; at + kIndicesAtOnce <= count; at += kIndicesAtOnce) {
    Index found = 0;
    for (size_t i = 0; i < kIndicesAtOnce; ++i) {
      found |= load<Index>(source + (at + i) * sizeof(Index)) == restart;
    }
    if (found != 0) break;
  }
  while (at < count && load<Index>(source + at * sizeof(Index)) != restart) ++at;
  return static_cast<uint32_t>(at);
}

}  // namespace

void widenIndices(const std::byte* source, uint32_t indexBytes, std::span<uint32_t> target) {
  switch (indexBytes) {
    case 1: return widen<uint8_t>(source, target.data(), target.size());
    case 2: return widen<uint16_t>(source, target.data(), target.size());
    default: return widen<uint32_t>(source, target.data(), target.size());
  }
}

uint32_t findRestart(const std::byte* source, uint32_t indexBytes, uint32_t count,
                     uint32_t restartIndex) {
  switch (indexBytes) {
    case 1: return find<uint8_t>(source, count, restartIndex);
    case 2: return find<uint16_t>(source, count, restartIndex);
    default: return find<uint32_t>(source, count, restartIndex);
  }
}

IndexRange rangeOfIndices(std::span<const uint32_t> indices) {
  uint32_t lowest = UINT32_MAX;
  uint32_t highest = 0;
  for (const uint32_t index : indices) {
    lowest = std::min(lowest, index);
    highest = std::max(highest, index);
  }
  return {lowest, highest};
}

void mapIndices(const uint32_t* source, std::span<uint32_t> target, uint32_t scale,
                uint32_t shift) {
  size_t i = 0;
  for (; i + kLanes <= target.size(); i += kLanes) {
    store(&target[i], load<U32>(source + i) * scale + shift);
  }
  for (; i < target.size(); ++i) target[i] = source[i] * scale + shift;
}

SCORIA_END_KERNELS
