// Fills packets with the quads of covered blocks, whatever shapes they belong to, so that small
// triangles leave few lanes idle.
#pragma once

#include <span>

#include "rasterizer/tiles/packet_shader.h"

SCORIA_BEGIN_KERNELS

/// Of a block's first pixel, as `FragmentPacket::positions` has it.
SCORIA_INLINE uint32_t positionOf(const PixelRect& tile, uint32_t block) {
  return static_cast<uint32_t>(tile.minX | tile.minY << 16) +
         (blockColumn(block) | blockRow(block) << 16) * kBlockSize;
}

/// From a block's position to that of one of its quads.
SCORIA_INLINE uint32_t quadOffset(uint32_t quad) { return (quad & 1) << 1 | (quad & 2) << 16; }

/// Makes `packet` one whole block of one shape.
template <typename Mask>
SCORIA_INLINE void setBlock(jit::FragmentPacket& packet, const jit::FragmentPrimitive* primitive,
                            uint32_t position, Mask coverage) {
  packet.primitives = {primitive, primitive, primitive, primitive};
  store(&packet.positions, static_cast<int32_t>(position) + I32x4{0, 2, 2 << 16, 2 | 2 << 16});
  setCoverage(packet, coverage);
  packet.isBlock = 1;
  packet.sample = 0;
}

template <typename Mask>
class Packer {
 public:
  explicit Packer(PacketShader<Mask>& shader) : shader_(shader) {}

  /// Shades the blocks of the draw that the shader has begun. Where blocks overlap they keep their
  /// order; `disjoint` promises that none do.
  void run(std::span<CoveredBlock<Mask>> blocks, bool disjoint) {
    while (!blocks.empty()) {
      const size_t taken = disjoint ? gather<true>(blocks) : gather<false>(blocks);
      shader_.run({packets_.data(), packetCount_});
      blocks = blocks.subspan(taken);
    }
  }

 private:
  /// For each set of quads, its members.
  static constexpr auto kQuadLists = [] {
    std::array<std::array<uint32_t, 4>, 16> lists{};
    for (uint32_t quads = 0; quads < 16; ++quads) {
      for (uint32_t quad = 0, count = 0; quad < 4; ++quad) {
        if ((quads >> quad & 1) != 0) lists[quads][count++] = quad;
      }
    }
    return lists;
  }();

  /// A bit for each quad that has one of `lanes`.
  SCORIA_INLINE static uint32_t quadsOf(uint32_t lanes) {
    lanes |= lanes >> 2;
    return ((lanes | lanes >> 1) & 0x1111) * 0x1248 >> 12 & 0xf;
  }

  /// Makes the packets of one call of the shader, and returns how many blocks they took.
  template <bool kDisjoint>
  size_t gather(std::span<CoveredBlock<Mask>> blocks) {
    const PixelRect tile = shader_.job().target.tile();
    const bool ordered = shader_.state().shading.ordered;
    const bool readsCoverage = shader_.info().readsCoverage;
    // The lanes of a subgroup must be of one primitive.
    const uint32_t wholeFrom = shader_.info().usesSubgroups ? 1 : 4;
    const uint32_t lastStart = 4 * (shader_.packetsAtOnce() - 2);
    const Shape** slotShapes = shader_.slotShapes();
    const Shape* lastShape = nullptr;
    uint32_t slots = 0;
    uint32_t packets = 0;
    uint32_t quads = 0;
    uint32_t index = 0;
    if (!kDisjoint) forgetTouched();
    for (; index < blocks.size() && 4 * packets + quads <= lastStart; ++index) {
      CoveredBlock<Mask>& covered = blocks[index];
      const uint32_t lanes = lanesOf(covered.coverage);
      if (!kDisjoint &&
          !touch(covered.block, ordered ? everySample<Mask>(lanes) : covered.coverage)) {
        // All that came before goes first: in an earlier packet, or if the shader may read it, in
        // an earlier call.
        if (ordered) break;
        packets = packQuads(blocks, quads, packets);
        quads = 0;
        forgetTouched();
        touch(covered.block, covered.coverage);
      }
      slots += covered.shape != lastShape;
      slotShapes[slots - 1] = lastShape = covered.shape;
      covered.slot = static_cast<uint16_t>(slots - 1);

      const uint32_t live = quadsOf(lanes);
      const auto liveCount = static_cast<uint32_t>(std::popcount(live));
      if (liveCount >= wholeFrom) {
        jit::FragmentPacket& packet = packets_[packets++];
        setBlock(packet, shader_.primitiveOf(slots - 1), positionOf(tile, covered.block),
                 covered.coverage);
        if (readsCoverage) setSampleMasks(packet, inputCoverage(covered));
      } else {
        store(&quads_[quads], load<I32x4>(&kQuadLists[live]) + static_cast<int32_t>(index * 4));
        quads += liveCount;
      }
    }
    packetCount_ = packQuads(blocks, quads, packets);
    shader_.describe(slots);
    return index;
  }

  /// Makes packets of the waiting quads from packet `first` on, and returns their end.
  uint32_t packQuads(std::span<const CoveredBlock<Mask>> blocks, uint32_t count, uint32_t first) {
    if (count == 0) return first;
    const PixelRect tile = shader_.job().target.tile();
    const bool readsCoverage = shader_.info().readsCoverage;
    // The last packet is filled up with copies of the last quad, whose coverage is then taken away.
    store(&quads_[count], static_cast<int32_t>(quads_[count - 1]) - I32x4{});
    jit::FragmentPacket* packet = &packets_[first];
    for (const uint32_t* quads = quads_.data(); quads < quads_.data() + count; quads += 4) {
      Mask coverage = 0;
#pragma GCC unroll 4
      for (uint32_t i = 0; i < 4; ++i) {
        const CoveredBlock<Mask>& covered = blocks[quads[i] / 4];
        packet->primitives[i] = shader_.primitiveOf(covered.slot);
        packet->positions[i] = positionOf(tile, covered.block) + quadOffset(quads[i] % 4);
        coverage |= moveQuad(covered.coverage, quads[i] % 4, i);
      }
      setCoverage(*packet, coverage);
      packet->isBlock = packet->sample = 0;
      if (readsCoverage) {
        Mask input = 0;
        for (uint32_t i = 0; i < 4; ++i) {
          input |= moveQuad(inputCoverage(blocks[quads[i] / 4]), quads[i] % 4, i);
        }
        setSampleMasks(*packet, input);
      }
      ++packet;
    }
    const Mask real = everySample<Mask>(kAllLanes >> 4 * (-count % 4));
    setCoverage<Mask>(packet[-1], coverageOf<Mask>(packet[-1]) & real);
    return static_cast<uint32_t>(packet - packets_.data());
  }

  SCORIA_INLINE Mask inputCoverage(const CoveredBlock<Mask>& covered) const {
    return shader_.info().postDepthCoverage ? covered.coverage : covered.rasterized;
  }

  SCORIA_INLINE static void setSampleMasks(jit::FragmentPacket& packet, Mask coverage) {
    store(&packet.sampleMasks, convert<U16>(sampleMasksOf(coverage)));
  }

  /// Notes samples as touched, and returns whether all were new.
  SCORIA_INLINE bool touch(uint32_t block, Mask samples) {
    Touched& touched = touched_[block];
    const Mask before = touched.samples & -static_cast<Mask>(touched.era == era_);
    touched = {static_cast<Mask>(before | samples), era_};
    return (before & samples) == 0;
  }

  /// When the era wraps around, an old note could only end a packet early.
  SCORIA_INLINE void forgetTouched() { ++era_; }

  struct Touched {
    Mask samples;
    uint32_t era;
  };

  PacketShader<Mask>& shader_;
  std::array<jit::FragmentPacket, kMaxPackets> packets_;
  uint32_t packetCount_ = 0;
  /// Quads that wait for a packet: 4 times the place of their block, plus their own in it.
  std::array<uint32_t, kMaxSlots + 4> quads_;
  std::array<Touched, kBlocksInTile> touched_{};
  uint32_t era_ = 0;
};

SCORIA_END_KERNELS
