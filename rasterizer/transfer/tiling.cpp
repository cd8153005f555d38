// Two texels side by side, a pair, stay together in both layouts. Half a block is the pairs of two
// rows, interleaved: upper left, lower left, upper right, lower right.
#include "rasterizer/transfer/tiling.h"

#include <cstring>

#include "common/surface.h"

namespace scoria::raster {
namespace {

/// Where a pair lies in its block, in texels.
constexpr size_t pairOffset(uint32_t pair, uint32_t row) { return laneInBlock(2 * pair, row); }

template <size_t kTexelBytes>
void tilePairs(std::byte* blocks, const std::byte* rows, size_t rowPitchBytes, uint32_t count) {
  for (; count != 0; --count, blocks += 16 * kTexelBytes, rows += 4 * kTexelBytes) {
#pragma GCC unroll 8
    for (uint32_t i = 0; i < 8; ++i) {
      std::memcpy(blocks + pairOffset(i % 2, i / 2) * kTexelBytes,
                  rows + i / 2 * rowPitchBytes + i % 2 * 2 * kTexelBytes, 2 * kTexelBytes);
    }
  }
}

template <size_t kTexelBytes>
void untilePairs(std::byte* rows, const std::byte* blocks, size_t rowPitchBytes, uint32_t count) {
  for (; count != 0; --count, blocks += 16 * kTexelBytes, rows += 4 * kTexelBytes) {
#pragma GCC unroll 8
    for (uint32_t i = 0; i < 8; ++i) {
      std::memcpy(rows + i / 2 * rowPitchBytes + i % 2 * 2 * kTexelBytes,
                  blocks + pairOffset(i % 2, i / 2) * kTexelBytes, 2 * kTexelBytes);
    }
  }
}

/// Two pairs of 32-bit texels: a quad, or one row of a block.
using TwoPairs [[gnu::vector_size(16)]] = uint64_t;

/// Turns two quads into two rows, and back.
void transpose(std::byte* first, std::byte* second, const std::byte* left, const std::byte* right) {
  TwoPairs a;
  TwoPairs b;
  std::memcpy(&a, left, sizeof(a));
  std::memcpy(&b, right, sizeof(b));
  const TwoPairs low = __builtin_shufflevector(a, b, 0, 2);
  const TwoPairs high = __builtin_shufflevector(a, b, 1, 3);
  std::memcpy(first, &low, sizeof(low));
  std::memcpy(second, &high, sizeof(high));
}

void tileWords(std::byte* blocks, const std::byte* rows, size_t rowPitchBytes, uint32_t count) {
  for (; count != 0; --count, blocks += 64, rows += 16) {
    transpose(blocks, blocks + 16, rows, rows + rowPitchBytes);
    transpose(blocks + 32, blocks + 48, rows + 2 * rowPitchBytes, rows + 3 * rowPitchBytes);
  }
}

void untileWords(std::byte* rows, const std::byte* blocks, size_t rowPitchBytes, uint32_t count) {
  for (; count != 0; --count, blocks += 64, rows += 16) {
    transpose(rows, rows + rowPitchBytes, blocks, blocks + 16);
    transpose(rows + 2 * rowPitchBytes, rows + 3 * rowPitchBytes, blocks + 32, blocks + 48);
  }
}

template <size_t kTexelBytes>
constexpr TilingKernels kPairKernels = {tilePairs<kTexelBytes>, untilePairs<kTexelBytes>};

}  // namespace

TilingKernels tilingKernels(uint32_t texelBytes) {
  switch (texelBytes) {
    case 1: return kPairKernels<1>;
    case 2: return kPairKernels<2>;
    case 3: return kPairKernels<3>;
    case 4: return {tileWords, untileWords};
    case 6: return kPairKernels<6>;
    case 8: return kPairKernels<8>;
    case 12: return kPairKernels<12>;
    case 16: return kPairKernels<16>;
    case 24: return kPairKernels<24>;
    case 32: return kPairKernels<32>;
    default: return {};
  }
}

}  // namespace scoria::raster
