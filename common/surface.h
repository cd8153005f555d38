// How texels lie in memory: in plain rows, or tiled. The numbers give their order:
//
//   rows     0  1  2  3  4  5  6  7        tiled    0  1  4  5 | 16 17 20 21
//            8  9 10 11 12 13 14 15                 2  3  6  7 | 18 19 22 23
//           16 17 18 19 20 21 22 23                 8  9 12 13 | 24 25 28 29
//           24 25 26 27 28 29 30 31                10 11 14 15 | 26 27 30 31
//
// In rows a texel and its right neighbour are one load, which suits shaders that read the image.
// Tiled, a block of pixels is one vector, which suits drawing to it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

namespace scoria {

/// Tiled surfaces are rows of 4x4 blocks: for 32-bit texels, one cache line and one vector.
inline constexpr uint32_t kBlockSize = 4;

/// A block holds four 2x2 quads, and both levels are in Z order. This is also the lane that
/// shades the pixel, so a block is stored as it is computed.
constexpr uint32_t laneInBlock(uint32_t x, uint32_t y) {
  return (x & 1) | (y & 1) << 1 | (x & 2) << 1 | (y & 2) << 2;
}

/// A level of an image with sparse residency is cut into boxes of texels, each of which fills one
/// sparse block of memory (common/holes.h). They follow each other along x, then y, then z. Inside
/// one, the texels lie as in any surface. A level of the mip tail is one box for each layer.
struct SparseLayout {
  /// A box's width, height and slices are 2 to these powers. All are 0 in any other image.
  std::array<uint8_t, 3> bits{};
  /// Of the level's slices, the one that the surface starts with.
  uint32_t firstSlice = 0;
  /// From one box to the next along y, and along z.
  uint32_t rowPitchBytes = 0;
  uint64_t slicePitchBytes = 0;
};

/// Some slices of one mip level of one plane. A slice is an array layer or a depth slice, and each
/// sample of a slice is a picture of its own. For a compressed format, a "texel" is one of its
/// blocks. Tiled surfaces and attachments are padded to whole blocks. The former start at a
/// multiple of 64 bytes.
struct Surface {
  std::byte* base = nullptr;
  /// A single-plane format.
  VkFormat format = VK_FORMAT_UNDEFINED;
  uint32_t texelBytes = 0;
  uint32_t width = 0;
  uint32_t height = 0;
  uint32_t slices = 0;
  uint32_t samples = 1;
  bool tiled = false;
  /// From one row of blocks to the next when tiled, otherwise from one row of texels.
  uint32_t rowPitchBytes = 0;
  uint64_t samplePitchBytes = 0;
  uint64_t slicePitchBytes = 0;
  SparseLayout sparse;

  /// Then the pitches above hold within a box, and `texel` does not apply: see
  /// rasterizer/transfer/pieces.h.
  bool isSparse() const { return sparse.bits[0] != 0; }

  std::byte* texel(uint32_t x, uint32_t y, uint32_t slice = 0, uint32_t sample = 0) const {
    std::byte* picture = base + slice * slicePitchBytes + sample * samplePitchBytes;
    if (!tiled) return picture + size_t{y} * rowPitchBytes + size_t{x} * texelBytes;
    const size_t inRow = x / kBlockSize * kBlockSize * kBlockSize + laneInBlock(x, y);
    return picture + size_t{y / kBlockSize} * rowPitchBytes + inRow * texelBytes;
  }
};

/// Whether some byte of the surface lies further from `origin` than a signed 32-bit offset reaches.
inline bool isBeyond32Bits(const Surface& surface, const std::byte* origin) {
  return surface.base - origin + surface.slices * surface.slicePitchBytes > uint64_t{1} << 31;
}

/// A box of texels; `z` and `depth` count slices.
struct Box {
  uint32_t x = 0;
  uint32_t y = 0;
  uint32_t z = 0;
  uint32_t width = 0;
  uint32_t height = 0;
  uint32_t depth = 1;
};

}  // namespace scoria
