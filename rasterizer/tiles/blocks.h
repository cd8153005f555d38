// Within a tile, work moves as 4x4 blocks, each with the samples that one shape covers in it.
//
// A `Mask` has 16 bits for each sample, one for each lane, with sample 0 lowest. It is the
// narrowest of three integer types that holds the samples, and the tile kernels are built for each.
#pragma once

#include "rasterizer/setup/shapes.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

using Mask1 = uint16_t;
using Mask4 = uint64_t;
using Mask8 = __uint128_t;

template <typename Mask>
inline constexpr uint32_t kSamplesOf = sizeof(Mask) / sizeof(uint16_t);

/// A block is numbered column | row << 4 within its tile.
inline constexpr uint32_t kBlocksInTile = 256;
static_assert(kTileSize == 16 * kBlockSize);

SCORIA_INLINE uint32_t blockColumn(uint32_t block) { return block & 15; }
SCORIA_INLINE uint32_t blockRow(uint32_t block) { return block >> 4; }

/// The first pixel of each block, within its tile. Reading it costs less than working it out.
inline constexpr auto kBlockCorners = [] {
  std::array<VkOffset2D, kBlocksInTile> corners{};
  for (int32_t i = 0; i < int32_t{kBlocksInTile}; ++i) corners[i] = {i % 16 * 4, i / 16 * 4};
  return corners;
}();

/// A block that one of kLanes shapes may touch is a word: the block, then the shape's lane.
inline constexpr uint32_t kCandidateLaneShift = 8;

SCORIA_INLINE uint32_t blockOf(uint32_t candidate) { return candidate % kBlocksInTile; }
SCORIA_INLINE uint32_t laneOf(uint32_t candidate) { return candidate >> kCandidateLaneShift; }

/// The most blocks that go through coverage and the tests at a time.
inline constexpr uint32_t kMaxCandidates = 2 * kBlocksInTile;
/// A word for each, and room for a vector more.
using BlockWords = std::array<uint32_t, kMaxCandidates + kLanes>;
/// For each sample, some lanes of each.
using SampleLanes = std::array<BlockWords, kMaxSamples>;

/// The blocks of up to kLanes shapes, on their way from coverage through the early tests.
struct BlockList {
  uint32_t count = 0;
  alignas(64) BlockWords candidates{};
  /// The lanes that the shape covers, and those of them that pass.
  SampleLanes covered{};
  SampleLanes passed{};
};

/// Up to kLanes shapes of one draw, viewport and kind, and where they lie in a tile.
struct ShapesInTile {
  /// There is one for every lane.
  const Shape* const* shapes = nullptr;
  uint32_t count = 0;
  /// From the first corner to the tile's, in subpixels.
  Lanes<int32_t> toTileX, toTileY;
  /// Their bounds, in pixels from the tile's corner and cut to the tile.
  Lanes<int32_t> minX, minY, maxX, maxY;
};

/// A block that has passed the early tests and waits to be shaded.
template <typename Mask>
struct CoveredBlock {
  const Shape* shape;
  /// The samples that are still alive and, if the shader reads them, those that rasterization gave.
  Mask coverage;
  Mask rasterized;
  uint16_t block;
  /// While it is being shaded: its shape's place in `PacketShader::callShapes`.
  uint16_t shapeIndex;
};

/// The samples to loop over. It is a constant where there can be only one.
template <typename Mask>
SCORIA_INLINE uint32_t sampleCountFor(uint32_t samples) {
  return kSamplesOf<Mask> == 1 ? 1 : samples;
}

/// All the samples of `lanes`.
template <typename Mask>
SCORIA_INLINE Mask everySample(uint32_t lanes) {
  constexpr Mask kFirstLanes = static_cast<Mask>(~Mask{0}) / kAllLanes;
  return static_cast<Mask>(kFirstLanes * lanes);
}

template <typename Mask>
SCORIA_INLINE Mask oneSample(uint32_t lanes, uint32_t sample) {
  return static_cast<Mask>(static_cast<Mask>(lanes) << kLanes * sample);
}

template <typename Mask>
SCORIA_INLINE uint32_t lanesOfSample(Mask mask, uint32_t sample) {
  return static_cast<uint16_t>(mask >> kLanes * sample);
}

/// The lanes that have any sample.
template <typename Mask>
SCORIA_INLINE uint32_t lanesOf(Mask mask) {
  if constexpr (kSamplesOf<Mask> > 4) mask |= mask >> 64;
  if constexpr (kSamplesOf<Mask> > 2) mask |= mask >> 32;
  if constexpr (kSamplesOf<Mask> > 1) mask |= mask >> 16;
  return static_cast<uint16_t>(mask);
}

/// The samples of quad `from`, as quad `to`.
template <typename Mask>
SCORIA_INLINE Mask moveQuad(Mask mask, uint32_t from, uint32_t to) {
  return static_cast<Mask>((mask >> 4 * from & everySample<Mask>(0xf)) << 4 * to);
}

template <typename Mask>
SCORIA_INLINE uint32_t countSamples(Mask mask) {
  int count = std::popcount(static_cast<uint64_t>(mask));
  if constexpr (kSamplesOf<Mask> > 4) count += std::popcount(static_cast<uint64_t>(mask >> 64));
  return static_cast<uint32_t>(count);
}

SCORIA_END_KERNELS
