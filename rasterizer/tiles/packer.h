// Fills packets with the quads of covered blocks, whatever shapes they belong to, so that small
// triangles leave few lanes idle.
#pragma once

#include <span>

#include "rasterizer/tiles/packet_shader.h"

SCORIA_BEGIN_KERNELS

/// `kBlockCorners` in the form of `FragmentPacket::positions`.
inline constexpr auto kBlockPositions = [] {
  std::array<uint32_t, kBlocksInTile> positions{};
  for (uint32_t i = 0; i < kBlocksInTile; ++i) {
    positions[i] = static_cast<uint32_t>(kBlockCorners[i].x | kBlockCorners[i].y << 16);
  }
  return positions;
}();

SCORIA_INLINE uint32_t positionOf(const PixelRect& tile, uint32_t block) {
  return static_cast<uint32_t>(tile.minX | tile.minY << 16) + kBlockPositions[block];
}

/// From a block's position to that of one of its quads.
SCORIA_INLINE uint32_t quadOffset(uint32_t quad) { return (quad & 1) << 1 | (quad & 2) << 16; }

/// Makes `packet` one whole block of one shape.
template <typename Mask>
SCORIA_INLINE void setBlock(jit::FragmentPacket& packet, const jit::FragmentPrimitive* primitive,
                            uint32_t position, Mask coverage) {
  using Pointers = uint64_t __attribute__((vector_size(sizeof(packet.primitives))));
  store(&packet.primitives, bitCast<uint64_t>(primitive) - Pointers{});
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
      size_t taken = gatherWhole(blocks);
      if (taken == 0) taken = disjoint ? gather<true>(blocks) : gather<false>(blocks);
      shader_.run({packets_.data(), packetCount_});
      blocks = blocks.subspan(taken);
    }
  }

 private:
  /// A bit for each quad that has one of `lanes`.
  SCORIA_INLINE static uint32_t quadsOf(uint32_t lanes) {
    lanes |= lanes >> 2;
    return ((lanes | lanes >> 1) & 0x1111) * 0x1248 >> 12 & 0xf;
  }

  /// The quick way through the inside of a large shape: if the next blocks are all whole and of one
  /// shape, it makes them the packets of one call and returns how many. Otherwise 0.
  size_t gatherWhole(std::span<const CoveredBlock<Mask>> blocks) {
    const size_t count = std::min<size_t>(blocks.size(), shader_.packetsAtOnce());
    const Shape* shape = blocks[0].shape;
    const Mask whole = blocks[0].coverage;
    // The blocks of a shape come one after another.
    if (blocks[count - 1].shape != shape || lanesOf(whole) != kAllLanes ||
        shader_.info().readsCoverage)
      return 0;
    const uint32_t origin = positionOf(shader_.job().target.tile(), 0);
    const jit::FragmentPrimitive* primitive = shader_.primitiveOf(0);
    for (size_t i = 0; i < count; ++i) {
      if (blocks[i].coverage != whole) return 0;
      setBlock(packets_[i], primitive, origin + kBlockPositions[blocks[i].block], whole);
    }
    packetCount_ = static_cast<uint32_t>(count);
    shader_.slotShapes()[0] = shape;
    shader_.describe(1);
    return count;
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
        using Places = uint8_t __attribute__((vector_size(4)));
        store(&quads_[quads],
              convert<I32x4>(load<Places>(&kSetBits[live])) + static_cast<int32_t>(index * 4));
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

  SCORIA_INLINE void forgetTouched() { ++era_; }

  struct Touched {
    Mask samples;
    uint64_t era;
  };

  PacketShader<Mask>& shader_;
  std::array<jit::FragmentPacket, kMaxPackets> packets_;
  uint32_t packetCount_ = 0;
  /// Quads that wait for a packet: 4 times the place of their block, plus their own in it.
  std::array<uint32_t, kMaxSlots + 4> quads_;
  std::array<Touched, kBlocksInTile> touched_{};
  uint64_t era_ = 0;
};

SCORIA_END_KERNELS
