// The walk of the late tests over packets that have been shaded.
#pragma once

#include <span>

#include "rasterizer/tiles/depth_test.h"

SCORIA_BEGIN_KERNELS

struct ShadedPackets {
  std::span<jit::FragmentPacket> packets;
  /// A quad whose primitive is `primitives[i]` is of `shapes[i]`.
  const jit::FragmentPrimitive* primitives;
  const Shape* const* shapes;
  /// What the shader gave for the first packet, or null, and from there to the next packet's.
  const std::byte* depths;
  const std::byte* stencilReferences;
  size_t strideBytes;
};

/// One sample of a patch, with what the tests need to know of it.
template <size_t kCount>
struct PatchSample {
  const Shape& shape;
  uint32_t block;
  /// The patch's first lane in its block.
  uint32_t first;
  uint32_t sample;
  /// The lanes of the block that take part.
  uint32_t lanes;
  VectorOf<float, kCount> depths;
  /// The shader's stencil references for the patch, or null.
  const std::byte* references;
};

/// Tests the `kCount` lanes from `first` on of the packet whose outputs are at `offsetBytes`. They
/// lie in their block from `firstInBlock` on. It adds those that pass to `passed`.
template <size_t kCount, typename Test>
SCORIA_INLINE void testPatch(const DepthTest& depthTest, uint32_t samples,
                             const ShadedPackets& shaded, const jit::FragmentPacket& packet,
                             size_t offsetBytes, uint32_t first, uint32_t firstInBlock,
                             const Test& test, std::array<uint16_t, kMaxSamples>& passed) {
  using Vector = VectorOf<float, kCount>;
  const uint32_t quad = kCount == 4 && packet.isBlock == 0 ? first / 4 : 0;
  const Shape& shape = *shaded.shapes[packet.primitives[quad] - shaded.primitives];
  const uint32_t position = packet.positions[quad];
  const uint32_t block = (position & (kTileSize - 1)) / kBlockSize |
                         (position >> 16 & (kTileSize - 1)) / kBlockSize << 4;
  offsetBytes += first * sizeof(float);
  const bool isReplaced = shaded.depths != nullptr;
  const DepthPlane plane = DepthPlane::of(shape, depthTest);
  const Vector depths = isReplaced ? load<Vector>(shaded.depths + offsetBytes)
                                   : plane.over<Vector>(block, firstInBlock);
  const DepthRange range = isReplaced ? depthTest.shaderRange : depthTest.range;
  const std::byte* references =
      shaded.stencilReferences != nullptr ? shaded.stencilReferences + offsetBytes : nullptr;
  for (uint32_t sample = 0; sample < samples; ++sample) {
    const Vector own =
        sample == 0 || isReplaced ? depths : depths + plane.toSample(depthTest, sample);
    const uint32_t lanes = uint32_t{packet.coverage[sample]} >> first << firstInBlock;
    const uint32_t result = test(PatchSample<kCount>{shape, block, firstInBlock, sample, lanes,
                                                     clamp(own, range), references});
    passed[sample] |= static_cast<uint16_t>(result >> firstInBlock << first);
  }
}

/// Leaves each packet the samples that pass. `test(patchSample)` returns those lanes of the block.
/// A whole block goes in patches of `kBlockPatch` lanes. The quads of any other packet go one after
/// the other, since two of them may share their pixels.
template <size_t kBlockPatch, typename Test>
SCORIA_INLINE void testPackets(const DepthTest& depthTest, uint32_t samples,
                               const ShadedPackets& shaded, const Test& test) {
  size_t offsetBytes = 0;
  for (jit::FragmentPacket& packet : shaded.packets) {
    std::array<uint16_t, kMaxSamples> passed{};
    if (packet.lanes != 0 && packet.isBlock != 0) {
#pragma GCC unroll 4
      for (uint32_t first = 0; first < kLanes; first += kBlockPatch) {
        testPatch<kBlockPatch>(depthTest, samples, shaded, packet, offsetBytes, first, first, test,
                               passed);
      }
    } else if (packet.lanes != 0) {
#pragma GCC unroll 1
      for (uint32_t quad = 0; quad < 4; ++quad) {
        const uint32_t position = packet.positions[quad];
        testPatch<4>(depthTest, samples, shaded, packet, offsetBytes, 4 * quad,
                     laneInBlock(position & 2, position >> 16 & 2), test, passed);
      }
    }
    packet.lanes = 0;
    for (uint32_t sample = 0; sample < samples; ++sample) {
      packet.coverage[sample] = passed[sample];
      packet.lanes |= passed[sample];
    }
    offsetBytes += shaded.strideBytes;
  }
}

SCORIA_END_KERNELS
